//! How a run covers its time.

use super::Outer;
use crate::schedule::Cycle;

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
}

impl Timing {
    /// The time of macro level `number`. Everything above this module reads it off a time level.
    pub(super) fn time(&self, number: u64) -> f64 {
        self.t_end * number as f64 / self.nt as f64
    }

    /// The GTTs of a whole run in which each slope costs one more.
    pub fn gtts(&self) -> u64 {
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
