//! The micro grid of one patch.

use std::ops::RangeInclusive;

use crate::base::format::count;
use crate::base::{Error, Setting, limits};

/// How the outermost micro nodes follow the coupling.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edge {
    /// The edge nodes are set from their neighbours and the slopes: first order.
    OneSided,
    /// Ghost nodes beyond the edges are set from the slopes: second order.
    Ghost,
    /// This many more intervals on each side, at least one, with the end values held.
    Buffered(usize),
    /// The edge nodes keep their lifted values, as under flux coupling.
    Held,
}

/// Nodes are numbered in *rows* from the outermost on the left.
/// FTCS updates all but the first and last.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tooth {
    /// h.
    pub width: f64,
    /// n, across h. It is even.
    pub intervals: usize,
    pub edge: Edge,
}

impl Tooth {
    /// δx.
    pub fn spacing(&self) -> f64 {
        self.width / self.intervals as f64
    }

    /// The rows on each side that lie outside h.
    fn margin(&self) -> usize {
        match self.edge {
            Edge::OneSided | Edge::Held => 0,
            Edge::Ghost => 1,
            Edge::Buffered(intervals) => intervals,
        }
    }

    pub fn rows(&self) -> usize {
        self.intervals + 1 + 2 * self.margin()
    }

    pub fn updated_rows(&self) -> usize {
        self.rows() - 2
    }

    /// The rows within h.
    pub fn inner_rows(&self) -> RangeInclusive<usize> {
        self.margin()..=self.margin() + self.intervals
    }

    /// All rows but the ghosts.
    pub fn real_rows(&self) -> RangeInclusive<usize> {
        if self.is_buffered() {
            0..=self.rows() - 1
        } else {
            self.inner_rows()
        }
    }

    /// ξ, the distance of a row from the patch's centre.
    pub fn offset(&self, row: usize) -> f64 {
        (row as f64 - (self.rows() / 2) as f64) * self.spacing()
    }

    /// Fails if that many `tables`, each with a value for every row, would be past the limit.
    pub fn check_tables(&self, tables: usize) -> Result<(), Error> {
        let values = tables as u64 * self.rows() as u64;
        if values <= limits::COEFFICIENT_VALUES {
            return Ok(());
        }
        let values = count(values);
        let limit = count(limits::COEFFICIENT_VALUES);
        let message = format!(
            "the terms that vary in space need {values} values, past the limit of {limit}; \
             use fewer micro intervals or a larger Δx"
        );
        Err(Error::new(Setting::MicroIntervals, message))
    }

    pub fn is_buffered(&self) -> bool {
        matches!(self.edge, Edge::Buffered(_))
    }

    /// The width that is simulated: H with buffers, else h.
    pub fn simulated_width(&self) -> f64 {
        if self.is_buffered() {
            (self.rows() - 1) as f64 * self.spacing()
        } else {
            self.width
        }
    }

    /// How many rows inward lies the node from which an outermost one is set. Held ends have none.
    pub fn reach(&self) -> Option<usize> {
        match self.edge {
            Edge::OneSided => Some(1),
            Edge::Ghost => Some(2),
            Edge::Buffered(_) | Edge::Held => None,
        }
    }
}
