//! The macro time levels that are kept for plotting: bounded in number and width, peaks intact.

use super::Sample;
use super::peaks::Peaks;
use crate::base::magnitude::nearest_index;
use crate::experiment::Timing;

/// Wider states are thinned to this many columns.
const COLUMNS: usize = 512;
/// t, the two errors, the floor, and the least and greatest value.
const HEADER: usize = 6;
/// Values kept at the very most: 16 MB.
const CAPACITY: usize = 2_000_000;

#[derive(Clone, Debug, Default)]
pub struct History {
    /// The place of each column: x, or the number of an ODE's channel.
    pub x: Vec<f64>,
    rows: Vec<f64>,
}

/// One kept level.
#[derive(Clone, Copy, Debug)]
pub struct Level<'a> {
    pub t: f64,
    pub u: &'a [f64],
    /// NaN where there is none.
    pub reference: &'a [f64],
    /// The signed error of largest magnitude: absolute, and in percent. NaN if there is none.
    pub errors: [f64; 2],
    floor: f64,
}

impl Level<'_> {
    /// The signed error in one column. NaN if there is none.
    pub fn error(&self, column: usize, in_percent: bool) -> f64 {
        let (error, size) = (self.u[column] - self.reference[column], self.reference[column].abs());
        match in_percent {
            false => error,
            true if size > self.floor => 100.0 * error / size,
            true => f64::NAN,
        }
    }
}

impl History {
    fn width(&self) -> usize {
        HEADER + 2 * self.x.len()
    }

    pub fn len(&self) -> usize {
        self.rows.len() / self.width()
    }

    pub fn level(&self, i: usize) -> Level<'_> {
        let (header, values) = self.rows[i * self.width()..][..self.width()].split_at(HEADER);
        let (u, reference) = values.split_at(self.x.len());
        Level { t: header[0], u, reference, errors: [header[1], header[2]], floor: header[3] }
    }

    pub fn levels(&self) -> impl DoubleEndedIterator<Item = Level<'_>> + Clone {
        (0..self.len()).map(|i| self.level(i))
    }

    /// The kept level that is nearest to time `t`.
    pub fn nearest(&self, t: f64) -> Option<Level<'_>> {
        self.levels().min_by(|a, b| (a.t - t).abs().total_cmp(&(b.t - t).abs()))
    }

    /// The column that is nearest to `x`.
    pub fn column(&self, x: f64) -> usize {
        nearest_index(&self.x, x)
    }
}

pub struct Recorder {
    x: Vec<f64>,
    /// Where each pair of columns starts in the full state, and where the last ends. Empty if not thinned.
    pairs: Vec<usize>,
    /// The levels of the start and the chosen times.
    forced: Vec<u64>,
    peaks: Peaks,
    row: Vec<f64>,
}

impl Recorder {
    pub fn new(points: Vec<f64>, timing: &Timing, times: &[f64]) -> Self {
        let starts = (0..=COLUMNS / 2).map(|pair| pair * points.len() / (COLUMNS / 2));
        let pairs: Vec<usize> = if points.len() > COLUMNS { starts.collect() } else { Vec::new() };
        let ends = pairs.windows(2).flat_map(|pair| [points[pair[0]], points[pair[1] - 1]]);
        let x: Vec<f64> = if pairs.is_empty() { points.clone() } else { ends.collect() };
        let (width, watched) = (HEADER + 2 * x.len(), vec![1, 2, 4, 5]);
        let buckets = (CAPACITY / (2 * watched.len() * width)).min(1024) as u64;
        let forced = times.iter().map(|t| (t / timing.cycle.dt()).round() as u64).chain([0]).collect();
        Self { x, pairs, forced, peaks: Peaks::new(width, watched, timing.nt + 1, buckets), row: vec![0.0; width] }
    }

    #[inline]
    pub fn push(&mut self, sample: &Sample<'_>) {
        let (header, values) = self.row.split_at_mut(HEADER);
        let (u, reference) = values.split_at_mut(self.x.len());
        if self.pairs.is_empty() {
            u.copy_from_slice(sample.u);
            reference.copy_from_slice(sample.reference);
        }
        for (pair, range) in self.pairs.windows(2).enumerate() {
            let (mut low, mut high) = (range[0], range[1] - 1);
            for j in range[0]..range[1] {
                low = if sample.u[j] < sample.u[low] { j } else { low };
                high = if sample.u[j] > sample.u[high] { j } else { high };
            }
            for (column, j) in (2 * pair..).zip([low.min(high), low.max(high)]) {
                (u[column], reference[column]) = (sample.u[j], sample.reference[j]);
            }
        }
        let (low, high) = u.iter().fold((f64::MAX, f64::MIN), |(low, high), &u| (u.min(low), u.max(high)));
        header.copy_from_slice(&[sample.t, sample.errors[0], sample.errors[1], sample.floor, low, high]);
        self.peaks.push(&self.row, self.forced.contains(&sample.n));
    }

    pub fn history(&self) -> History {
        History { x: self.x.clone(), rows: self.peaks.rows(&self.row) }
    }
}
