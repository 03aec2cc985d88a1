//! How a run covers its time.

use super::Outer;
use crate::schedule::Cycle;

/// An adaptive run often takes about this many steps, over the root of its tolerance.
const ADAPTIVE_STEPS: f64 = 200.0;

/// Nt equal macro steps, each of them one cycle.
#[derive(Clone, Debug)]
pub struct Timing {
    pub t_end: f64,
    pub nt: u64,
    pub cycle: Cycle,
    pub outer: Outer,
    /// Whether each later stage of a Runge-Kutta jump gets a burst like its group's before its
    /// slope is taken.
    /// An ODE needs that, since a stage lands off the slow manifold.
    /// A patch is lifted anew for every slope.
    pub relaxes_stages: bool,
    /// With one, bursts and jumps are chosen as the run goes, and Nt only spaces the levels.
    /// The cycle is then of steps alone, on whose stability that choice relies.
    pub tolerance: Option<f64>,
}

impl Timing {
    /// Δt, from one level to the next.
    pub fn dt(&self) -> f64 {
        self.t_end / self.nt as f64
    }

    /// The time of macro level `number`. Everything above this module reads it off a time level.
    pub(super) fn time(&self, number: u64) -> f64 {
        self.t_end * number as f64 / self.nt as f64
    }

    /// The GTTs of a whole run in which each slope costs one more. For an adaptive run, a guess.
    pub fn gtts(&self) -> u64 {
        if let Some(tolerance) = self.tolerance {
            return (self.t_end / self.cycle.tau()).min(ADAPTIVE_STEPS / tolerance.sqrt()) as u64;
        }
        let slopes = self.outer.stages().len() as u64;
        let before_jumps = self
            .cycle
            .stages()
            .iter()
            .filter(|stage| stage.jump.is_some());
        let repeated: u64 = before_jumps.map(|stage| u64::from(stage.steps)).sum();
        let relaxing = if self.relaxes_stages {
            (slopes - 1) * repeated
        } else {
            0
        };
        self.nt
            .saturating_mul(self.cycle.steps() + self.cycle.jumps() * slopes + relaxing)
    }
}
