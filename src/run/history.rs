//! The macro time levels that are kept for plotting: bounded in number and width, peaks intact.

use super::peaks::Peaks;
use super::{Errors, Sample};
use crate::base::interpolate::on_even_grid;
use crate::base::limits::KEPT_COLUMNS;
use crate::base::magnitude::nearest_index;
use crate::integrate::Timing;
use crate::model::Channels;
use crate::model::expr::Interval;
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
    /// If the columns are thinned, the places at which the whole state was read. Otherwise `None`.
    pub probes: Option<Vec<f64>>,
    rows: Vec<f64>,
    /// Rows past the end of the run, which hold only a reference.
    later_rows: Vec<f64>,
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
    fn width(&self) -> usize {
        HEADER + 2 * self.x.len() + self.probes.as_ref().map_or(0, Vec::len)
    }

    fn read<'a>(&self, row: &'a [f64]) -> Level<'a> {
        let (u, rest) = row[HEADER..].split_at(self.x.len());
        let (reference, probes) = rest.split_at(self.x.len());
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
        self.rows
            .chunks_exact(self.width())
            .map(|row| self.read(row))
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
        nearest(self.levels(), t)
    }

    /// The same among [`Self::levels_to_the_end`].
    pub fn nearest_to_the_end(&self, t: f64) -> Option<Level<'_>> {
        nearest(self.levels_to_the_end(), t)
    }

    /// The column that is nearest to `x`.
    pub fn column(&self, x: f64) -> usize {
        nearest_index(&self.x, x)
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
    peaks: Peaks,
    row: Vec<f64>,
}

impl Recorder {
    pub fn new(channels: &Channels, timing: &Timing, times: &[f64], probes: &[f64]) -> Self {
        let points = &channels.points;
        let mut blank = History {
            x: points.clone(),
            ..History::default()
        };
        let mut pairs = Vec::new();
        let mut probe_places = Vec::new();
        if !channels.has_space() {
            blank.x = (0..channels.len()).map(|i| i as f64).collect();
        } else if points.len() > KEPT_COLUMNS {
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
        let buckets = (CAPACITY / (2 * WATCHED.len() * width)).min(MOST_BUCKETS) as u64;
        let peaks = Peaks::new(width, WATCHED, timing.nt + 1, buckets);
        Self {
            blank,
            pairs,
            probe_places,
            awaited,
            last_t: 0.0,
            peaks,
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
        self.peaks.push(&self.row, is_awaited);
    }

    /// Of a wide state, each pair of columns takes the points where `guide` is lowest and highest.
    #[inline]
    fn fill_row(&mut self, sample: &Sample<'_>, guide: &[f64]) {
        let (header, values) = self.row.split_at_mut(HEADER);
        let (u, rest) = values.split_at_mut(self.blank.x.len());
        let (reference, probes) = rest.split_at_mut(self.blank.x.len());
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
        let range = u.iter().copied().fold(Interval::EMPTY, Interval::including);
        header[TIME] = sample.t;
        header[ABSOLUTE_ERROR] = sample.errors.absolute;
        header[PERCENT_ERROR] = sample.errors.percent;
        header[FLOOR] = sample.floors[0];
        header[MEAN] = trapezoid_mean(sample.u);
        header[REFERENCE_MEAN] = trapezoid_mean(sample.reference);
        header[LEAST] = range.low;
        header[GREATEST] = range.high;
    }

    pub fn history(&self) -> History {
        History {
            rows: self.peaks.rows(&self.row),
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
        let mut times: Vec<f64> = (1..=LATER_LEVELS)
            .map(|i| from + (t_end - from) * i as f64 / LATER_LEVELS as f64)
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
