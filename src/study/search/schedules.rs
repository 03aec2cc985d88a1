//! The least Nt at which one schedule meets the goal.
//!
//! Its signed error moves smoothly with Nt and may pass through zero, so that Nt is found by
//! bracketing and bisection. The best cost so far bounds Nt, which rules out most candidates in two
//! runs or by stability alone.

use std::sync::Arc;

use super::variants::Variant;
use super::{Finding, Found, Goal};
use crate::base::{Cancel, Halt};
use crate::experiment::{Experiment, ScheduleSpec};
use crate::integrate::Method;
use crate::run::{Lab, Verdict};
use crate::study::bracket::Bracket;

/// The bottom of a dip is found to one part in this many of Nt.
const DIP_RESOLUTION: u64 = 200;

/// Errors are measured on the macro levels, so with fewer than this a small one may be chance.
const FEWEST_LEVELS: u64 = 10;

pub struct Search<'a> {
    pub lab: &'a Lab,
    pub goal: Goal,
    pub variant: Arc<Variant>,
    /// The candidate in hand: the variant, with a schedule and an outer integrator.
    pub trial: Experiment,
    /// In forecast seconds, as is the most that one run may take.
    pub seconds_left: f64,
    pub longest_run: f64,
    pub finding: Finding,
    pub cancel: &'a Cancel,
}

impl Search<'_> {
    fn is_stable(&mut self, nt: u64) -> Result<bool, Halt> {
        self.trial.nt = nt;
        let Some(stability) = &self.variant.stability else {
            return Ok(true);
        };
        stability.allows(&self.trial.timing()?, self.cancel)
    }

    /// The magnitude of the error at `nt`; infinite if it is unstable or too costly to try.
    fn error(&mut self, nt: u64) -> Result<f64, Halt> {
        if !self.is_stable(nt)? {
            return Ok(f64::INFINITY);
        }
        let seconds = self.variant.prepared.seconds(&self.trial.timing()?);
        if seconds > self.longest_run {
            return Ok(f64::INFINITY);
        }
        self.seconds_left -= seconds;
        self.finding.runs += 1;
        let Ok(score) =
            self.lab
                .score_with(&self.trial, self.variant.limits.as_deref(), self.cancel)?
        else {
            return Ok(f64::INFINITY);
        };
        let Some(error) = score
            .judged_error(true)
            .filter(|_| score.verdict == Verdict::Stable)
        else {
            return Ok(f64::INFINITY);
        };
        let cost = self.variant.cost(&self.trial)?;
        self.finding.add(
            Found {
                experiment: self.trial.clone(),
                score,
                error,
                cost,
            },
            self.goal,
        );
        Ok(error)
    }

    /// A plain search of PI schedules may use any number.
    fn fewest_levels(&self) -> u64 {
        let is_projective = self
            .trial
            .ode()
            .is_none_or(|ode| ode.method == Method::Projective);
        if self.goal.is_plain() && is_projective {
            1
        } else {
            FEWEST_LEVELS
        }
    }

    /// The user's `own` run may rest on its Nt, as where bursts meet pulses.
    /// Bisection would miss that.
    pub fn try_as_it_is(&mut self, own: &Experiment) -> Result<(), Halt> {
        let is_allowed = own
            .schedule
            .groups
            .iter()
            .all(|&size| size >= self.goal.min_group);
        if is_allowed && own.timing().is_ok() {
            self.trial = own.clone();
            self.error(own.nt)?;
        }
        Ok(())
    }

    fn least_stable(&mut self, most: u64) -> Result<u64, Halt> {
        let mut bracket = Bracket {
            failing: self.fewest_levels().min(most) - 1,
            passing: most,
        };
        while let Some(nt) = bracket.middle() {
            bracket.narrow(nt, self.is_stable(nt)?);
        }
        Ok(bracket.passing)
    }

    /// Closes in on the least Nt that meets the goal. The finding keeps it.
    fn cheapen(&mut self, mut bracket: Bracket) -> Result<(), Halt> {
        while let Some(nt) = bracket.middle() {
            bracket.narrow(nt, self.error(nt)? <= self.goal.max_percent_error);
        }
        Ok(())
    }

    /// An Nt that meets the goal at the bottom of the dip between `low` and `high`, if there is
    /// one.
    fn dip(&mut self, mut low: u64, mut high: u64) -> Result<Option<u64>, Halt> {
        while high - low > 2.max(low / DIP_RESOLUTION) {
            let inset = (high - low) * 2 / 5;
            let left = low + inset;
            let right = high - inset;
            let at_left = self.error(left)?;
            let at_right = self.error(right)?;
            if at_left.min(at_right) <= self.goal.max_percent_error {
                return Ok(Some(if at_left <= at_right { left } else { right }));
            }
            if at_left <= at_right && at_left.is_finite() {
                high = right
            } else {
                low = left
            }
        }
        Ok(None)
    }

    pub fn try_schedule(&mut self, schedule: ScheduleSpec) -> Result<(), Halt> {
        self.trial.schedule = schedule;
        self.trial.nt = 1;
        let Ok(mut most) = self.trial.max_nt() else {
            return Ok(());
        };
        let cost_to_beat = self.finding.best.as_ref().map(|best| best.cost);
        if let Some(cost) = cost_to_beat {
            // A hair less, so that an equal cost is not taken for a lower one.
            most = most.min((cost * (1.0 - 1e-12) / self.variant.cost(&self.trial)?) as u64);
        }
        if most < self.fewest_levels() || !self.is_stable(most)? {
            return Ok(());
        }
        let least = self.least_stable(most)?;
        if cost_to_beat.is_some() {
            let at_most = self.error(most)?;
            if at_most <= self.goal.max_percent_error {
                return self.cheapen(Bracket {
                    failing: least - 1,
                    passing: most,
                });
            }
            // Still falling at the highest cost allowed, so no cheaper Nt will do.
            if most == least || self.error((most - most.div_ceil(10)).max(least))? > at_most {
                return Ok(());
            }
        }
        self.climb(least, most)
    }

    /// Doubles Nt from `least` until the goal is met, or the error passes its dip or levels off.
    fn climb(&mut self, least: u64, most: u64) -> Result<(), Halt> {
        let target = self.goal.max_percent_error;
        let mut second_last_nt = least - 1;
        let mut last_nt = least - 1;
        let mut last_error = f64::INFINITY;
        let mut nt = least;
        loop {
            let error = self.error(nt)?;
            if error <= target {
                return self.cheapen(Bracket {
                    failing: last_nt,
                    passing: nt,
                });
            }
            if error > last_error && error.is_finite() {
                let Some(passing) = self.dip(second_last_nt.max(least), nt)? else {
                    return Ok(());
                };
                return self.cheapen(Bracket {
                    failing: second_last_nt,
                    passing,
                });
            }
            // What is left to gain is at most the last gain again, since Nt doubles.
            let is_hopeless =
                error - 1.5 * (last_error - error) > target && error > 0.9 * last_error;
            if nt == most || is_hopeless || error > last_error {
                return Ok(());
            }
            second_last_nt = last_nt;
            last_nt = nt;
            last_error = error;
            nt = (2 * nt).min(most);
        }
    }
}
