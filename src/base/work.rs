//! Counting the work that cannot be forecast, so that a budget can limit it without a clock.
//!
//! Work is a count of operations, each weighted by a constant. The weights are chosen so that one
//! unit takes about a second on an ordinary core, but nothing is ever timed.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// An operation whose number is known only once a run has been made.
#[derive(Clone, Copy, Debug)]
pub enum Operation {
    /// One step of τ in a run that chooses its own bursts and jumps.
    AdaptiveStep,
    /// The update of one micro node in a micro step that was added because the diffusivity grew.
    AddedMicroUpdate,
}

/// The work of one [`Operation`] of each kind.
#[derive(Clone, Copy, Debug)]
pub struct Weights {
    pub adaptive_step: f64,
    pub micro_update: f64,
}

/// Work is added up in whole multiples of this, so that the order of the additions does not matter.
const QUANTUM: f64 = 1e-10;

/// Adds up the operations of one run, up to a limit.
#[derive(Debug)]
pub struct WorkMeter {
    weights: Weights,
    limit: f64,
    quanta: AtomicU64,
}

impl WorkMeter {
    pub fn new(weights: Weights, limit: f64) -> Self {
        Self {
            weights,
            limit,
            quanta: AtomicU64::new(0),
        }
    }

    /// Adds `number` operations, and says whether the total is still within the limit.
    pub fn add(&self, operation: Operation, number: f64) -> bool {
        let weight = match operation {
            Operation::AdaptiveStep => self.weights.adaptive_step,
            Operation::AddedMicroUpdate => self.weights.micro_update,
        };
        // More than the limit would change nothing, and could overflow the total.
        let work = (weight * number).min(self.limit + 1.0);
        self.quanta.fetch_add((work / QUANTUM) as u64, Relaxed);
        !self.is_exhausted()
    }

    /// The work so far, or the limit if that has been passed.
    pub fn work(&self) -> f64 {
        self.total().min(self.limit)
    }

    pub fn is_exhausted(&self) -> bool {
        self.total() > self.limit
    }

    fn total(&self) -> f64 {
        self.quanta.load(Relaxed) as f64 * QUANTUM
    }
}
