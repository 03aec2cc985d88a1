//! The macro time levels that are kept for plotting: bounded in number and width, peaks intact.

use std::sync::Arc;

use super::film::Film;
use super::peaks::Peaks;
use super::{Errors, Sample};
use crate::base::interpolate::{on_even_grid, on_even_plane};
use crate::base::limits::KEPT_COLUMNS;
use crate::base::magnitude::nearest_index;
use crate::integrate::Timing;
use crate::model::expr::Interval;
use crate::model::{ByAxis, Channels, Place};
use crate::reference::Reference;

/// Where each figure stands at the head of a row.
/// The values, their references and any probes follow.
const TIME: usize = 0;
const ABSOLUTE_ERROR: usize = 1;
const PERCENT_ERROR: usize = 2;
const FLOOR: usize = 3;
const LEAST: usize = 4;
const GREATEST: usize = 5;
const MEAN: usize = 6;
const REFERENCE_MEAN: usize = 7;
const HEADER: usize = 8;
/// A long run keeps the levels on which these are highest and lowest.
const WATCHED: [usize; 4] = [ABSOLUTE_ERROR, PERCENT_ERROR, LEAST, GREATEST];
/// Values kept at the very most: 16 MB.
const CAPACITY: usize = 2_000_000;
const MOST_BUCKETS: usize = 1024;
/// After a run has stopped early, its reference is kept at this many more times.
const LATER_LEVELS: usize = 240;

#[derive(Clone, Debug, Default)]
pub struct History {
    /// The place of each column: x, or the number of an ODE's channel.
    pub x: Vec<f64>,
    /// Empty except in the plane, where there are those columns for each of these.
    pub y: Vec<f64>,
    /// If the columns are thinned, the places at which the whole state was read. Otherwise `None`.
    pub probes: Option<Vec<f64>>,
    rows: Rows,
    /// Rows past the end of the run, which hold only a reference.
    later_rows: Vec<f64>,
}

/// Long rows are shared with the histories that were taken of the run before.
#[derive(Clone, Debug)]
enum Rows {
    EndToEnd(Vec<f64>),
    Shared(Vec<Arc<[f64]>>),
}

impl Default for Rows {
    fn default() -> Self {
        Self::EndToEnd(Vec::new())
    }
}

/// What chooses the rows that are kept.
enum Keeper {
    Peaks(Peaks),
    Film(Film),
}

/// One kept level.
#[derive(Clone, Copy, Debug)]
pub struct Level<'a> {
    pub t: f64,
    pub u: &'a [f64],
    /// NaN where there is none.
    pub reference: &'a [f64],
    /// U at each of [`History::probes`].
    pub probes: &'a [f64],
    /// Those of largest magnitude, with their signs. NaN if there are none.
    pub errors: Errors<f64>,
    /// Of a field and of its reference over the whole domain: their mass, over its length.
    pub mean: f64,
    pub reference_mean: f64,
    floor: f64,
}

impl Level<'_> {
    /// The signed error of a field in one column. NaN if there is none.
    pub fn error(&self, column: usize, in_percent: bool) -> f64 {
        let error = self.u[column] - self.reference[column];
        let size = self.reference[column].abs();
        match in_percent {
            false => error,
            true if size > self.floor => 100.0 * error / size,
            true => f64::NAN,
        }
    }
}

impl History {
    pub fn shape(&self) -> ByAxis<usize> {
        ByAxis {
            x: self.x.len(),
            y: self.y.len().max(1),
        }
    }

    #[inline]
    pub fn columns(&self) -> usize {
        self.shape().product()
    }

    pub fn place(&self, column: usize) -> Place {
        let point = self.shape().locate(column);
        Place {
            x: self.x[point.x],
            y: self.y.get(point.y).copied(),
        }
    }

    fn width(&self) -> usize {
        HEADER + 2 * self.columns() + self.probes.as_ref().map_or(0, Vec::len)
    }

    fn read<'a>(&self, row: &'a [f64]) -> Level<'a> {
        let (u, rest) = row[HEADER..].split_at(self.columns());
        let (reference, probes) = rest.split_at(self.columns());
        let errors = Errors {
            absolute: row[ABSOLUTE_ERROR],
            percent: row[PERCENT_ERROR],
        };
        Level {
            t: row[TIME],
            u,
            reference,
            probes,
            errors,
            mean: row[MEAN],
            reference_mean: row[REFERENCE_MEAN],
            floor: row[FLOOR],
        }
    }

    pub fn levels(&self) -> impl DoubleEndedIterator<Item = Level<'_>> + ExactSizeIterator + Clone {
        let count = match &self.rows {
            Rows::EndToEnd(values) => values.len() / self.width(),
            Rows::Shared(rows) => rows.len(),
        };
        (0..count).map(|number| self.level(number))
    }

    #[inline]
    fn level(&self, number: usize) -> Level<'_> {
        self.read(match &self.rows {
            Rows::EndToEnd(values) => &values[number * self.width()..][..self.width()],
            Rows::Shared(rows) => &rows[number],
        })
    }

    /// The run's levels and, if it stopped early, others up to the final time on which U is NaN.
    pub fn levels_to_the_end(&self) -> impl Iterator<Item = Level<'_>> + Clone {
        self.levels().chain(
            self.later_rows
                .chunks_exact(self.width())
                .map(|row| self.read(row)),
        )
    }

    /// The kept level that is nearest to time `t`.
    pub fn nearest(&self, t: f64) -> Option<Level<'_>> {
        let count = self.levels().len();
        let mut unsure = 0..count;
        while !unsure.is_empty() {
            let middle = unsure.start.midpoint(unsure.end);
            if self.level(middle).t < t {
                unsure.start = middle + 1;
            } else {
                unsure.end = middle;
            }
        }
        let beside = unsure.start.saturating_sub(1)..count.min(unsure.start + 1);
        nearest(beside.map(|number| self.level(number)), t)
    }

    /// The same among [`Self::levels_to_the_end`].
    pub fn nearest_to_the_end(&self, t: f64) -> Option<Level<'_>> {
        let later = self
            .later_rows
            .chunks_exact(self.width())
            .map(|row| self.read(row));
        nearest(self.nearest(t).into_iter().chain(later), t)
    }

    /// The column that is nearest to `place`.
    pub fn column(&self, place: impl Into<Place>) -> usize {
        let Place { x, y } = place.into();
        self.shape().index_of(ByAxis {
            x: nearest_index(&self.x, x),
            y: y.map_or(0, |y| nearest_index(&self.y, y)),
        })
    }

    /// One of a level's fields at any point of a rectangle, by cubics each way.
    pub fn between(&self, values: &[f64], [x, y]: [f64; 2]) -> f64 {
        let place = [(&self.x, x), (&self.y, y)].map(|(points, at)| {
            let intervals = (points.len() - 1) as f64;
            ((at - points[0]) / (points[points.len() - 1] - points[0]) * intervals)
                .clamp(0.0, intervals)
        });
        on_even_plane([self.x.len(), self.y.len()], place, |column| values[column])
    }
}

fn nearest<'a>(levels: impl Iterator<Item = Level<'a>>, t: f64) -> Option<Level<'a>> {
    levels.min_by(|a, b| (a.t - t).abs().total_cmp(&(b.t - t).abs()))
}

pub struct Recorder {
    /// With no rows.
    blank: History,
    /// Where each pair of columns starts in the full state, and where the last ends.
    /// Empty if not thinned.
    pairs: Vec<usize>,
    /// Of each probe, in intervals from the left end.
    probe_places: Vec<f64>,
    /// The start and the chosen times, latest first, while their levels are still to come.
    awaited: Vec<f64>,
    last_t: f64,
    keeper: Keeper,
    row: Vec<f64>,
}

impl Recorder {
    pub fn new(channels: &Channels, timing: &Timing, times: &[f64], probes: &[f64]) -> Self {
        let points = &channels.points;
        let mut blank = History {
            x: points.clone(),
            y: channels.points_y.clone(),
            ..History::default()
        };
        let mut pairs = Vec::new();
        let mut probe_places = Vec::new();
        if !channels.has_space() {
            blank.x = (0..channels.len()).map(|i| i as f64).collect();
        } else if points.len() > KEPT_COLUMNS && !channels.is_plane() {
            let count = KEPT_COLUMNS / 2;
            pairs = (0..=count)
                .map(|pair| pair * points.len() / count)
                .collect();
            blank.x = pairs
                .array_windows()
                .flat_map(|&[first, next]| [points[first], points[next - 1]])
                .collect();
            blank.probes = Some(probes.to_vec());
            let intervals = points.len() - 1;
            let length = points[intervals] - points[0];
            probe_places = probes
                .iter()
                .map(|x| (x - points[0]) / length * intervals as f64)
                .collect();
        }
        let mut awaited = [times, &[0.0]].concat();
        awaited.sort_by(|a, b| b.total_cmp(a));
        let width = blank.width();
        let keeper = if channels.is_plane() {
            Keeper::Film(Film::new(width * channels.all.len(), timing.nt))
        } else {
            let buckets = (CAPACITY / (2 * WATCHED.len() * width)).min(MOST_BUCKETS) as u64;
            Keeper::Peaks(Peaks::new(width, WATCHED, timing.nt + 1, buckets))
        };
        Self {
            blank,
            pairs,
            probe_places,
            awaited,
            last_t: 0.0,
            keeper,
            row: vec![0.0; width],
        }
    }

    #[inline]
    pub fn push(&mut self, sample: &Sample<'_>) {
        self.fill_row(sample, sample.u);
        // A level is the nearest to a time unless the next, as far on as the last step, would be
        // nearer.
        let reach = sample.t + (sample.t - self.last_t) / 2.0;
        let mut is_awaited = false;
        while self.awaited.pop_if(|t| *t <= reach).is_some() {
            is_awaited = true;
        }
        self.last_t = sample.t;
        match &mut self.keeper {
            Keeper::Peaks(peaks) => peaks.push(&self.row, is_awaited),
            Keeper::Film(film) => film.push(&self.row, sample.errors, is_awaited),
        }
    }

    /// Of a wide state, each pair of columns takes the points where `guide` is lowest and highest.
    #[inline]
    fn fill_row(&mut self, sample: &Sample<'_>, guide: &[f64]) {
        let (header, values) = self.row.split_at_mut(HEADER);
        let (u, rest) = values.split_at_mut(self.blank.columns());
        let (reference, probes) = rest.split_at_mut(self.blank.columns());
        if self.pairs.is_empty() {
            u.copy_from_slice(sample.u);
            reference.copy_from_slice(sample.reference);
        }
        for (pair, &[first, next]) in self.pairs.array_windows().enumerate() {
            for (column, j) in (2 * pair..).zip(extremes(guide, first..next)) {
                u[column] = sample.u[j];
                reference[column] = sample.reference[j];
            }
        }
        for (probe, &place) in probes.iter_mut().zip(&self.probe_places) {
            *probe = on_even_grid(sample.u.len(), place, |j| sample.u[j]);
        }
        if matches!(self.keeper, Keeper::Peaks(_)) {
            let range = u.iter().copied().fold(Interval::EMPTY, Interval::including);
            header[LEAST] = range.low;
            header[GREATEST] = range.high;
        }
        let row = if self.blank.y.is_empty() {
            sample.u.len()
        } else {
            self.blank.x.len()
        };
        header[TIME] = sample.t;
        header[ABSOLUTE_ERROR] = sample.errors.absolute;
        header[PERCENT_ERROR] = sample.errors.percent;
        header[FLOOR] = sample.floors[0];
        header[MEAN] = mean_of_rows(sample.u, row);
        header[REFERENCE_MEAN] = mean_of_rows(sample.reference, row);
    }

    pub fn history(&self) -> History {
        History {
            rows: match &self.keeper {
                Keeper::Peaks(peaks) => Rows::EndToEnd(peaks.rows(&self.row)),
                Keeper::Film(film) => Rows::Shared(film.rows(&self.row)),
            },
            ..self.blank.clone()
        }
    }

    /// The history of a run that has ended, with the `own` values of its `reference`, among `len`,
    /// carried on to `t_end`.
    pub fn finish(
        &mut self,
        reference: &Reference,
        len: usize,
        own: std::ops::Range<usize>,
        t_end: f64,
    ) -> History {
        let mut history = self.history();
        let from = self.last_t;
        // The last level's time may round to just short of the final time.
        if from >= t_end * (1.0 - 1e-12) {
            return history;
        }
        let count = (CAPACITY / self.row.len()).clamp(1, LATER_LEVELS);
        let mut times: Vec<f64> = (1..=count)
            .map(|i| from + (t_end - from) * i as f64 / count as f64)
            .collect();
        times.append(&mut self.awaited);
        times.sort_by(f64::total_cmp);
        times.dedup();
        let mut reader = reference.reader();
        let mut wanted = vec![0.0; len];
        let missing = vec![f64::NAN; own.len()];
        let errors = Errors {
            absolute: f64::NAN,
            percent: f64::NAN,
        };
        for t in times {
            reader.read(t, &mut wanted);
            let wanted = &wanted[own.clone()];
            self.fill_row(
                &Sample {
                    number: 0,
                    t,
                    u: &missing,
                    reference: wanted,
                    errors,
                    floors: &missing,
                    relative_error: f64::NAN,
                    errors_by_channel: &[],
                },
                wanted,
            );
            history.later_rows.extend_from_slice(&self.row);
        }
        history
    }
}

/// Of a field whose rows have this `len`. The first and the last of several count half.
#[inline]
fn mean_of_rows(values: &[f64], len: usize) -> f64 {
    if values.len() == len {
        return trapezoid_mean(values);
    }
    trapezoid_mean(
        &values
            .chunks_exact(len)
            .map(trapezoid_mean)
            .collect::<Vec<_>>(),
    )
}

/// With half a cell at each end.
#[inline]
fn trapezoid_mean(values: &[f64]) -> f64 {
    let (fours, rest) = values.as_chunks::<4>();
    // Four sums side by side do not wait for each other.
    let sums = fours.iter().fold([0.0; 4], |sums, four| {
        std::array::from_fn(|i| sums[i] + four[i])
    });
    let ends = values[0].midpoint(values[values.len() - 1]);
    (sums.iter().chain(rest).sum::<f64>() - ends) / (values.len() - 1) as f64
}

/// Where `values` are lowest and highest within `stretch`, from left to right.
#[inline]
fn extremes(values: &[f64], stretch: std::ops::Range<usize>) -> [usize; 2] {
    let mut lowest = stretch.start;
    let mut highest = stretch.end - 1;
    for j in stretch {
        if values[j] < values[lowest] {
            lowest = j;
        }
        if values[j] > values[highest] {
            highest = j;
        }
    }
    [lowest.min(highest), lowest.max(highest)]
}
