//! Laying a number of jumps out as groups and macro steps, and finding how many are stable.

use crate::base::format::round_up_count;
use crate::base::{Cancel, Halt, limits};
use crate::experiment::{Experiment, Kept, ScheduleSpec};
use crate::schedule::Kind;
use crate::stability::Stability;

/// Jumps that were this many times longer would still be stable.
pub const MARGIN: f64 = 1.2;
/// With fewer levels than this, a plot against time would show its corners.
pub const FEWEST_LEVELS: u64 = 50;
/// The least stable number of jumps is found to this ratio.
const RESOLUTION: f64 = 1.03;
/// More jumps than this could not be run in any case.
const MOST_JUMPS: f64 = 1e11;

/// The ways to cover one experiment's time with equal jumps.
#[derive(Clone)]
pub struct Spacing {
    pub experiment: Experiment,
    pub kept: Kept,
    /// The steps before each jump, unless the groups are kept.
    pub burst: u32,
    /// Beyond about this many jumps, several share a macro step.
    pub levels: u64,
}

impl Spacing {
    /// With at least this many jumps, as far as what is kept allows.
    pub fn with_jumps(&self, jumps: u64) -> Experiment {
        let mut experiment = self.experiment.clone();
        if !self.kept.groups {
            let per_step = if self.kept.nt {
                jumps.div_ceil(experiment.nt.max(1))
            } else {
                jumps / self.levels
            };
            let kind = if self.kept.kind {
                experiment.schedule.kind
            } else {
                Kind::I
            };
            let groups =
                (per_step as usize + usize::from(kind == Kind::II)).clamp(1, limits::GROUPS);
            experiment.schedule = ScheduleSpec {
                kind,
                groups: vec![self.burst; groups],
                shares: None,
            };
        }
        if !self.kept.nt {
            let per_step = experiment.schedule.jumps().max(1) as u64;
            experiment.nt =
                round_up_count(jumps.div_ceil(per_step)).clamp(FEWEST_LEVELS, limits::NT);
        }
        experiment
    }

    /// The same jumps as [`Self::with_jumps`], in the form that is quickest to judge.
    fn one_by_one(&self, jumps: f64) -> Experiment {
        let mut experiment = self.experiment.clone();
        if !self.kept.groups {
            experiment.schedule = ScheduleSpec {
                kind: Kind::I,
                groups: vec![self.burst],
                shares: None,
            };
        }
        // A shorter run with as long a Δt stays within the limit on Nt.
        experiment.t_end *= experiment.schedule.jumps() as f64 / jumps;
        experiment.nt = 1;
        experiment
    }

    /// `None` if the bursts no longer fit.
    fn is_stable(
        &self,
        stability: &Stability,
        jumps: f64,
        cancel: &Cancel,
    ) -> Result<Option<bool>, Halt> {
        let Ok(mut timing) = self.one_by_one(jumps).timing() else {
            return Ok(None);
        };
        // Whether a growth is negligible depends on the length of the real run.
        timing.t_end = self.experiment.t_end;
        stability.allows(&timing, cancel).map(Some)
    }

    /// Whether that many jumps fit, and are stable with a margin.
    pub fn is_safe(
        &self,
        stability: &Stability,
        jumps: u64,
        cancel: &Cancel,
    ) -> Result<bool, Halt> {
        for jumps in [jumps as f64 / MARGIN, jumps as f64] {
            if self.is_stable(stability, jumps, cancel)? != Some(true) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The fewest jumps from `least` on that are stable with a margin, if any fit.
    pub fn fewest_safe(
        &self,
        stability: &Stability,
        least: u64,
        cancel: &Cancel,
    ) -> Result<Option<u64>, Halt> {
        let mut failing = least as f64 / MARGIN;
        let mut passing = failing;
        loop {
            match self.is_stable(stability, passing, cancel)? {
                Some(true) => break,
                Some(false) if passing < MOST_JUMPS => failing = passing,
                _ => return Ok(None),
            }
            passing *= 1.5;
        }
        while passing > RESOLUTION * failing {
            let middle = (passing * failing).sqrt();
            if self.is_stable(stability, middle, cancel)? == Some(true) {
                passing = middle
            } else {
                failing = middle
            }
        }
        Ok(Some((MARGIN * passing).round() as u64))
    }
}

impl Experiment {
    /// The jumps of a whole run.
    pub(super) fn jumps(&self) -> u64 {
        self.nt.saturating_mul(self.schedule.jumps() as u64)
    }
}
