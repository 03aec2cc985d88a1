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
        check_nt(nt)?;
        let dt = t_end / nt as f64;
        let most = schedule.max_nt(t_end, tau);
        if nt > most {
            return Err(no_room(schedule.total(), tau, dt, most));
        }
        let gap = Some(dt - schedule.total() as f64 * tau).filter(|gap| *gap > SLACK * dt);
        let stages = schedule.groups.iter().enumerate().map(|(i, &steps)| {
            let jump = gap
                .zip(schedule.shares.get(i))
                .map(|(gap, share)| gap * share);
            Stage { steps, jump }
        });
        Ok(Self {
            stages: stages.collect(),
            tau,
            dt,
        })
    }

    /// One group of at most `most_steps`, that fills a macro step as nearly as it can.
    pub fn of_steps_alone(t_end: f64, nt: u64, tau: f64, most_steps: u32) -> Result<Self, Error> {
        check_nt(nt)?;
        if tau > t_end {
            let message = format!(
                "{} is longer than the whole run, {}",
                short(tau),
                short(t_end)
            );
            return Err(
                Error::new(Setting::Tau, message).with_fix(round_down(t_end / nt as f64, 1))
            );
        }
        let steps = ((t_end / nt as f64 / tau).round() as u32).clamp(1, most_steps);
        Ok(Self {
            stages: vec![Stage { steps, jump: None }],
            tau,
            dt: f64::from(steps) * tau,
        })
    }

    /// Stage `i` as a cycle of its own.
    pub fn only(&self, i: usize) -> Self {
        let stage = self.stages[i];
        Self {
            stages: vec![stage],
            tau: self.tau,
            dt: f64::from(stage.steps) * self.tau + stage.jump.unwrap_or(0.0),
        }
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

    /// Zero if there is none.
    pub fn longest_jump(&self) -> f64 {
        self.stages
            .iter()
            .filter_map(|stage| stage.jump)
            .fold(0.0, f64::max)
    }

    /// Whether the time `elapsed` since the start of Δt lies well within a jump, and not at one of
    /// its ends.
    pub fn is_jumping(&self, elapsed: f64) -> bool {
        let mut start = 0.0;
        for stage in &self.stages {
            start += f64::from(stage.steps) * self.tau;
            let end = start + stage.jump.unwrap_or(0.0);
            if elapsed < end - SLACK * self.dt {
                return elapsed > start + SLACK * self.dt;
            }
            start = end;
        }
        false
    }

    pub fn jumps(&self) -> u64 {
        self.stages
            .iter()
            .filter(|stage| stage.jump.is_some())
            .count() as u64
    }
}

fn check_nt(nt: u64) -> Result<(), Error> {
    if (1..=limits::NT).contains(&nt) {
        return Ok(());
    }
    let message = format!(
        "it must be from 1 to the limit of {}, not {nt}",
        count(limits::NT)
    );
    Err(Error::new(Setting::Nt, message).with_fix(nt.clamp(1, limits::NT) as f64))
}

/// The error for `k` steps of `tau` that do not fit in `dt`. They would with `most_nt` macro steps,
/// if that is not zero.
fn no_room(k: u64, tau: f64, dt: f64, most_nt: u64) -> Error {
    let bursts = significant(k as f64 * tau, 10);
    let cause = format!(
        "kτ = {k} × {} = {bursts} exceeds Δt = {}",
        short(tau),
        significant(dt, 10)
    );
    let longest_tau = round_down(dt / k as f64, 4);
    let cures = format!("τ ≤ {} or fewer steps in the groups", short(longest_tau));
    match most_nt {
        0 => Error::new(Setting::Tau, format!("{cause}; use {cures}")).with_fix(longest_tau),
        _ => Error::new(Setting::Nt, format!("{cause}; use Nt ≤ {most_nt}, {cures}"))
            .with_fix(most_nt as f64),
    }
}
