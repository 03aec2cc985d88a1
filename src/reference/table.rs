//! A simulated reference, stored at the steps that its solver took, with an estimate of its error.

use std::ops::Range;

use crate::base::interpolate::{CUBIC, lagrange_weights, on_even_grid};
use crate::model::expr::{Change, Interval};

/// 128 MB of values.
const CAPACITY: usize = 16_000_000;
/// A time this little past the last step, as a fraction, is that step's time rounded another way.
const ROUNDING: f64 = 1e-12;
/// Two solutions blow up at the same time if their ends differ by less than this fraction.
const SAME_TIME: f64 = 0.01;

/// What the columns stand for.
#[derive(Clone, Copy, Debug)]
pub enum Columns {
    /// The variables of an ODE system.
    Variables(usize),
    /// Fields one after another, each at both ends of equal intervals across the domain.
    Fields {
        count: usize,
        intervals: usize,
        domain: Interval,
    },
    /// Fields one after another, each at the coarse points of a rectangle.
    Plane { count: usize, width: usize },
}

impl Columns {
    fn len(self) -> usize {
        match self {
            Self::Variables(count) => count,
            Self::Plane { count, width } => count * width,
            Self::Fields {
                count, intervals, ..
            } => count * (intervals + 1),
        }
    }

    fn channels(self) -> usize {
        match self {
            Self::Variables(count) | Self::Fields { count, .. } | Self::Plane { count, .. } => {
                count
            }
        }
    }
}

/// One step of the solver.
struct Piece {
    end: f64,
    /// The rows whose polynomial holds from the end of the piece before. They never span a switch.
    rows: Range<usize>,
}

/// The rows that give the values at one time, with their weights.
struct Blend {
    rows: Range<usize>,
    weights: [f64; CUBIC],
}

pub struct Table {
    columns: Columns,
    /// Of each row.
    times: Vec<f64>,
    values: Vec<f64>,
    pieces: Vec<Piece>,
    /// For each piece, the estimated error of each channel. Empty until there is an estimate.
    own_errors: Vec<f64>,
    /// The errors where there is no estimate.
    unknown_errors: Vec<f64>,
    early_end: Option<String>,
    /// Whether this solution blew up at the same time as a rougher one. One solver that gives up
    /// proves nothing, since its grid or its tolerance may be to blame.
    pub meets_a_singularity: bool,
    /// The switches and pulses that the solver met.
    pub events: Vec<Change>,
    /// Roughly how long a field took to solve for, the passes before this one included.
    pub seconds: f64,
}

impl Table {
    pub fn new(columns: Columns) -> Self {
        Self {
            columns,
            times: Vec::new(),
            values: Vec::new(),
            pieces: Vec::new(),
            own_errors: Vec::new(),
            unknown_errors: vec![f64::INFINITY; columns.channels()],
            early_end: None,
            meets_a_singularity: false,
            events: Vec::new(),
            seconds: 0.0,
        }
    }

    pub fn push_row(&mut self, t: f64, row: impl IntoIterator<Item = f64>) {
        self.times.push(t);
        self.values.extend(row);
    }

    /// Ends a piece at the last row. It is interpolated through the last `rows` rows, at most four.
    pub fn end_piece(&mut self, rows: usize) {
        let count = self.times.len();
        self.pieces.push(Piece {
            end: self.times[count - 1],
            rows: count - rows.min(CUBIC)..count,
        });
    }

    pub fn steps(&self) -> usize {
        self.pieces.len()
    }

    /// The time that it has reached.
    pub fn end(&self) -> f64 {
        self.pieces.last().map_or(0.0, |piece| piece.end)
    }

    pub fn is_full(&self) -> bool {
        self.values.len() >= CAPACITY
    }

    /// Marks the table as ending before the final time.
    pub fn cut_short(self, cause: impl Into<String>) -> Self {
        Self {
            early_end: Some(cause.into()),
            ..self
        }
    }

    pub fn early_end(&self) -> Option<&str> {
        self.early_end.as_deref()
    }

    /// Whether the table ends early, after a change in the last tenth of its time that is several
    /// times the change before.
    pub fn has_blown_up(&self) -> bool {
        /// A logarithmic singularity, the weakest that is common, gives about ten.
        const ACCELERATION: f64 = 4.0;
        if self.early_end.is_none() || self.pieces.is_empty() {
            return false;
        }
        let [start, before, last] = [0.0, 0.9, 1.0].map(|part| {
            let mut values = vec![0.0; self.columns.len()];
            self.read(part * self.end(), &mut values);
            values
        });
        distance(&last, &before) > ACCELERATION * distance(&before, &start)
    }

    /// The ends of up to `most` pieces, spread evenly among them.
    pub fn step_times(&self, most: usize) -> Vec<f64> {
        let stride = self.pieces.len().div_ceil(most.max(1)).max(1);
        self.pieces
            .iter()
            .step_by(stride)
            .take(most)
            .map(|piece| piece.end)
            .collect()
    }

    /// The values that each channel takes.
    pub fn ranges(&self) -> Vec<Interval> {
        let mut ranges = vec![Interval::EMPTY; self.columns.channels()];
        let per_channel = self.columns.len() / ranges.len();
        for (values, channel) in self
            .values
            .chunks(per_channel)
            .zip((0..ranges.len()).cycle())
        {
            ranges[channel] = values
                .iter()
                .copied()
                .fold(ranges[channel], Interval::including);
        }
        ranges
    }

    /// The piece that holds `t`, if the table reaches that far.
    fn piece_at(&self, t: f64) -> Option<usize> {
        let last = self.pieces.len().checked_sub(1)?;
        (t <= self.end() * (1.0 + ROUNDING))
            .then(|| self.pieces.partition_point(|piece| piece.end < t).min(last))
    }

    fn blend(&self, piece: usize, t: f64) -> Blend {
        let rows = self.pieces[piece].rows.clone();
        Blend {
            weights: lagrange_weights(&self.times[rows.clone()], t),
            rows,
        }
    }

    #[inline]
    fn column(&self, blend: &Blend, column: usize) -> f64 {
        // Built from differences, so that a constant reads as exactly that constant.
        let width = self.columns.len();
        let first = self.values[blend.rows.start * width + column];
        let rows = blend.rows.clone().zip(blend.weights);
        first
            + rows
                .map(|(row, weight)| weight * (self.values[row * width + column] - first))
                .sum::<f64>()
    }

    /// [`Self::column`] for every `stride`th column from `start`, with the rows looked up only
    /// once.
    fn read_columns(&self, blend: &Blend, start: usize, stride: usize, out: &mut [f64]) {
        let width = self.columns.len();
        // A piece of fewer rows repeats its last, with no weight.
        let [first, second, third, fourth] = [0, 1, 2, 3].map(|i| {
            let row = (blend.rows.start + i).min(blend.rows.end - 1);
            &self.values[row * width..][..width]
        });
        let [_, second_weight, third_weight, fourth_weight] = blend.weights;
        for (j, out) in out.iter_mut().enumerate() {
            let column = start + j * stride;
            let base = first[column];
            *out = base
                + (second_weight * (second[column] - base)
                    + third_weight * (third[column] - base)
                    + fourth_weight * (fourth[column] - base));
        }
    }

    /// Fills `out` with the variables at `t`, or with the field at equally spaced points; NaN past
    /// the end.
    /// Returns the estimated error of each channel.
    pub fn read(&self, t: f64, out: &mut [f64]) -> &[f64] {
        let Some(piece) = self.piece_at(t) else {
            out.fill(f64::NAN);
            return &[];
        };
        let blend = self.blend(piece, t);
        match self.columns {
            Columns::Variables(_) | Columns::Plane { .. } => self.read_columns(&blend, 0, 1, out),
            Columns::Fields {
                count, intervals, ..
            } => {
                for (field, out) in out.chunks_mut(out.len() / count).enumerate() {
                    self.read_field(&blend, field * (intervals + 1), intervals, out);
                }
            }
        }
        let channels = self.columns.channels();
        self.own_errors
            .get(piece * channels..(piece + 1) * channels)
            .unwrap_or(&self.unknown_errors)
    }

    /// The field whose columns begin at `start`, at equally spaced points.
    fn read_field(&self, blend: &Blend, start: usize, intervals: usize, out: &mut [f64]) {
        let gaps = (out.len() - 1).max(1);
        if intervals.is_multiple_of(gaps) {
            return self.read_columns(blend, start, intervals / gaps, out);
        }
        for (j, out) in out.iter_mut().enumerate() {
            let place = (j * intervals) as f64 / gaps as f64;
            *out = on_even_grid(intervals + 1, place, |column| {
                self.column(blend, start + column)
            });
        }
    }

    pub fn field_at(&self, field: usize, t: f64, x: f64) -> f64 {
        let Columns::Fields {
            intervals, domain, ..
        } = self.columns
        else {
            return f64::NAN;
        };
        let Some(piece) = self.piece_at(t) else {
            return f64::NAN;
        };
        let blend = self.blend(piece, t);
        let place = (x - domain.low) / domain.width() * intervals as f64;
        on_even_grid(intervals + 1, place, |column| {
            self.column(&blend, field * (intervals + 1) + column)
        })
    }

    /// Takes its distance from a `rougher` solution as its error, in the middle of each piece.
    /// That overstates it, since most of the distance is the other's error.
    /// `width` is that of the levels that will be read.
    pub fn estimate_errors(&mut self, rougher: &Self, width: usize) {
        let mut own = vec![0.0; width];
        let mut other = vec![0.0; width];
        let per_channel = width / self.columns.channels();
        let mut errors = Vec::new();
        let mut start = 0.0_f64;
        for piece in &self.pieces {
            let t = start.midpoint(piece.end);
            self.read(t, &mut own);
            rougher.read(t, &mut other);
            errors.extend(
                own.chunks(per_channel)
                    .zip(other.chunks(per_channel))
                    .map(|(own, other)| distance(own, other)),
            );
            start = piece.end;
        }
        self.own_errors = errors;
        self.meets_a_singularity = self.has_blown_up()
            && rougher.has_blown_up()
            && (self.end() - rougher.end()).abs() <= SAME_TIME * self.end();
    }

    /// The largest estimated error from time `from` on, as a fraction of its channel's range.
    pub fn relative_error(&self, from: f64) -> f64 {
        if self.own_errors.is_empty() {
            return f64::INFINITY;
        }
        let ranges = self.ranges();
        let first = self.pieces.partition_point(|piece| piece.end < from);
        let errors = self.own_errors[first * ranges.len()..]
            .iter()
            .zip(ranges.iter().cycle());
        errors
            .map(|(error, range)| error / range.width().max(1e-6 * range.size()))
            .fold(0.0, f64::max)
    }
}

/// The largest difference; infinite if a value is missing.
fn distance(a: &[f64], b: &[f64]) -> f64 {
    let gaps = a.iter().zip(b).map(|(a, b)| (a - b).abs());
    gaps.map(|gap| if gap.is_nan() { f64::INFINITY } else { gap })
        .fold(0.0, f64::max)
}
