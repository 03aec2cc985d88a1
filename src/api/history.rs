//! The time levels of a run, for a Rust program to read.

use std::fmt;

use crate::base::Halt;
use crate::run::{Observer, Sample, Summary};

/// The values that a history holds at most: 256 MB.
const CAPACITY: u64 = 1 << 25;

/// The macro time levels of a run, from its start.
///
/// Every level is there unless that would take more than 256 MB: see [`stride`](Self::stride).
#[derive(Clone)]
pub struct History {
    state_len: usize,
    stride: u64,
    /// For each level its time, its state and its reference.
    rows: Vec<f64>,
}

/// One macro time level.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Level<'a> {
    /// Its time.
    pub t: f64,
    /// The state: at the coarse points, field after field, or variable by variable.
    pub u: &'a [f64],
    /// The true solution, value by value. NaN where it is not known.
    pub reference: &'a [f64],
}

impl History {
    pub(super) fn new(state_len: usize, nt: u64) -> Self {
        let mut history = Self {
            state_len,
            stride: 1,
            rows: Vec::new(),
        };
        history.stride = (nt + 1).div_ceil((CAPACITY / history.width() as u64).max(1));
        history
    }

    fn width(&self) -> usize {
        1 + 2 * self.state_len
    }

    /// The levels, in the order of time.
    #[must_use]
    pub fn levels(&self) -> impl DoubleEndedIterator<Item = Level<'_>> + ExactSizeIterator + Clone {
        self.rows.chunks_exact(self.width()).map(|row| {
            let (u, reference) = row[1..].split_at(self.state_len);
            Level {
                t: row[0],
                u,
                reference,
            }
        })
    }

    /// The macro steps from one level to the next: 1, unless the run was too large to be kept
    /// whole.
    #[must_use]
    pub fn stride(&self) -> u64 {
        self.stride
    }
}

impl Observer for History {
    fn level(&mut self, sample: &Sample<'_>, _: &dyn Fn() -> Summary) -> Result<(), Halt> {
        if sample.number.is_multiple_of(self.stride) {
            self.rows.push(sample.t);
            self.rows.extend_from_slice(&sample.u[..self.state_len]);
            self.rows
                .extend_from_slice(&sample.reference[..self.state_len]);
        }
        Ok(())
    }
}

/// A missing reference equals another, so that a run equals its repetition.
impl PartialEq for History {
    fn eq(&self, other: &Self) -> bool {
        let mut pairs = self.rows.iter().zip(&other.rows);
        self.state_len == other.state_len
            && self.rows.len() == other.rows.len()
            && pairs.all(|(a, b)| a == b || (a.is_nan() && b.is_nan()))
    }
}

impl fmt::Debug for History {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("History")
            .field("levels", &self.levels().len())
            .field("stride", &self.stride)
            .finish_non_exhaustive()
    }
}
