//! A schedule laid out in time.

use super::Schedule;
use crate::base::format::{count, round_down, short, significant};
use crate::base::{Error, Setting, limits};

/// kτ counts as equal to Δt within this fraction, so that rounding never decides.
pub(super) const SLACK: f64 = 1e-9;

/// One group, and the jump after it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stage {
    pub steps: u32,
    /// The length t_i of the jump, if there is one.
    pub jump: Option<f64>,
}

/// One macro step: stages that fill Δt exactly.
#[derive(Clone, Debug, PartialEq)]
pub struct Cycle {
    stages: Vec<Stage>,
    tau: f64,
    dt: f64,
}

impl Cycle {
    /// Lays `schedule` out in one of `nt` macro steps. `t_end` and `tau` must be positive.
    pub fn new(schedule: &Schedule, t_end: f64, nt: u64, tau: f64) -> Result<Self, Error> {
        if !(1..=limits::NT).contains(&nt) {
            let message = format!("it must be from 1 to the limit of {}, not {nt}", count(limits::NT));
            return Err(Error::new(Setting::Nt, message).with_fix(nt.clamp(1, limits::NT) as f64));
        }
        let (dt, k, most) = (t_end / nt as f64, schedule.total(), schedule.max_nt(t_end, tau));
        let bursts = k as f64 * tau;
        if nt > most {
            let cause =
                format!("kτ = {k} × {} = {} exceeds Δt = {}", short(tau), significant(bursts, 10), significant(dt, 10));
            let longest = round_down(dt / k as f64, 4);
            let cures = format!("τ ≤ {} or fewer steps in the groups", short(longest));
            return Err(match most {
                0 => Error::new(Setting::Tau, format!("{cause}; use {cures}")).with_fix(longest),
                _ => Error::new(Setting::Nt, format!("{cause}; use Nt ≤ {most}, {cures}")).with_fix(most as f64),
            });
        }
        let gap = Some(dt - bursts).filter(|gap| *gap > SLACK * dt);
        let stage =
            |(i, &steps): (usize, &u32)| Stage { steps, jump: gap.zip(schedule.shares.get(i)).map(|(g, s)| g * s) };
        Ok(Self { stages: schedule.groups.iter().enumerate().map(stage).collect(), tau, dt })
    }

    /// Stage `i` as a cycle of its own.
    pub fn only(&self, i: usize) -> Self {
        let stage = self.stages[i];
        Self { stages: vec![stage], tau: self.tau, dt: f64::from(stage.steps) * self.tau + stage.jump.unwrap_or(0.0) }
    }

    pub fn stages(&self) -> &[Stage] {
        &self.stages
    }

    pub fn tau(&self) -> f64 {
        self.tau
    }

    /// Δt.
    pub fn dt(&self) -> f64 {
        self.dt
    }

    /// k.
    pub fn steps(&self) -> u64 {
        self.stages.iter().map(|stage| u64::from(stage.steps)).sum()
    }

    pub fn jumps(&self) -> u64 {
        self.stages.iter().filter(|stage| stage.jump.is_some()).count() as u64
    }
}
