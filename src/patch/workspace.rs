//! The arrays that a block of patches is evolved in. One set serves block after block.

use super::evolve::Weights;
use crate::model::Sides;
use crate::model::expr::{LANES, Registers, aligned};

/// A state placed so that its updated rows start on a cache line.
#[derive(Clone, Debug, Default)]
pub struct State {
    memory: Vec<f64>,
    start: usize,
}

impl State {
    /// Makes room for `len` updated values between two edge rows of `lanes`.
    #[inline(always)]
    pub fn fit(&mut self, len: usize, lanes: usize) {
        self.memory.resize(len + 2 * lanes + LANES, 0.0);
        self.start = aligned(&self.memory[lanes..]);
    }

    #[inline(always)]
    pub fn values_mut(&mut self) -> &mut [f64] {
        &mut self.memory[self.start..]
    }
}

#[derive(Clone, Debug, Default)]
pub struct Workspace {
    /// For each power of ξ, its coefficient in each patch.
    pub coefficients: Vec<Vec<f64>>,
    /// The lifted profile; without its constant term when the change is evolved.
    pub lifted: Vec<f64>,
    /// The rate of the lifted profile, which drives the change.
    pub forcing: Vec<f64>,
    /// What each outermost row adds to the row that it follows, or is held at.
    pub edges: Sides<Vec<f64>>,
    /// The state, and the one that a micro step makes of it.
    pub now: State,
    pub next: State,
    pub u_x: Vec<f64>,
    pub u_xx: Vec<f64>,
    pub weights: Weights,
    pub registers: Registers,
}

impl Workspace {
    /// The evolved profile less the lifted one, row by row.
    pub fn change(&self) -> &[f64] {
        &self.now.memory[self.now.start..][..self.lifted.len()]
    }
}
