//! The cheapest stable schedule with an error below a target.
//!
//! Each candidate is a type, a number of equal groups and a pattern of shares. Its signed error
//! moves smoothly with Nt and may pass through zero, so the least Nt is found by bracketing and
//! bisection.
//! The best cost so far bounds Nt, which rules out most candidates in two runs or by stability
//! alone.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::Score;
use super::bracket::Bracket;
use super::candidates::candidates;
use super::fit::fastest_rate;
use super::trials::Trials;
use crate::base::format::{count, round_down, short, significant};
use crate::base::{Cancel, Error, Halt, Setting, limits};
use crate::experiment::{Experiment, ScheduleSpec};
use crate::integrate::Method;
use crate::reference::Source;
use crate::run::{Lab, Prepared, Verdict};
use crate::stability::Stability;

/// A search may take as long as this many runs of the user's own, but within these forecast
/// seconds.
const OWN_RUNS: f64 = 200.0;
const SECONDS: RangeInclusive<f64> = 1.5..=40.0;
/// No one run may take more than this share of that, unless the user's own nearly does.
const LARGEST_SHARE: f64 = 0.05;
/// A search that saw less than this fraction of the candidates cannot say what stands in the way.
const LEAST_COVERAGE: f32 = 0.1;
/// The bottom of a dip is found to one part in this many of Nt.
const DIP_RESOLUTION: u64 = 200;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Goal {
    pub max_percent_error: f64,
    pub min_group: u32,
}

/// A stable run that the search made.
#[derive(Clone, Debug)]
pub struct Found {
    pub experiment: Experiment,
    pub score: Score,
    /// The magnitude of its largest percentage error.
    pub error: f64,
}

#[derive(Clone, Debug, Default)]
pub struct Finding {
    /// The cheapest that meets the goal.
    pub best: Option<Found>,
    /// The most accurate.
    pub closest: Option<Found>,
    /// If there is no `best`, what stands in the way.
    pub obstacle: Option<String>,
    /// If there is no `best`, one that another τ allows.
    pub with_another_tau: Option<Found>,
    pub runs: usize,
    /// The fraction of the candidates that were looked at before the budget ran out.
    pub coverage: f32,
}

impl Goal {
    fn check(self) -> Result<(), Error> {
        if !(self.max_percent_error > 0.0 && self.max_percent_error.is_finite()) {
            return Err(Error::new(
                Setting::Target,
                format!("it must be above 0, not {}", short(self.max_percent_error)),
            ));
        }
        if self.min_group > limits::GROUP_SIZE {
            return Err(Error::new(
                Setting::MinGroup,
                format!(
                    "it is past the limit of {}",
                    count(limits::GROUP_SIZE.into())
                ),
            ));
        }
        Ok(())
    }
}

impl Finding {
    fn add(&mut self, found: Found, goal: Goal) {
        if self
            .closest
            .as_ref()
            .is_none_or(|closest| found.error < closest.error)
        {
            self.closest = Some(found.clone());
        }
        let is_cheaper = self
            .best
            .as_ref()
            .is_none_or(|best| found.score.steps < best.score.steps);
        if found.error <= goal.max_percent_error && is_cheaper {
            self.best = Some(found);
        }
    }

    fn explain_failure(&self, goal: Goal) -> String {
        let Some(closest) = &self.closest else {
            return format!(
                "No schedule with groups of at least {} both fits in Δt and is stable. \
                 Use a smaller τ or smaller groups.",
                goal.min_group
            );
        };
        let limit = match closest.experiment.pde() {
            _ if self.coverage < LEAST_COVERAGE => {
                "The search ran out of time on runs this costly."
            }
            Some(_) => {
                "What remains is the error of the grid and the micro solver: \
                 use a smaller Δx or τ, or a higher degree."
            }
            None => "What remains is the error of the micro solver: use a smaller τ, or RK4.",
        };
        format!(
            "No schedule reaches {} %. The most accurate was {}, with {} % in {} {}. {limit}",
            short(goal.max_percent_error),
            closest.experiment.summary(),
            significant(closest.error, 4),
            count(closest.score.steps),
            closest.experiment.step_name(),
        )
    }
}

struct Search<'a> {
    lab: &'a Lab,
    goal: Goal,
    prepared: Arc<Prepared>,
    stability: Option<Arc<Stability>>,
    /// The candidate in hand.
    trial: Experiment,
    /// In forecast seconds, as is the most that one run may take.
    seconds_left: f64,
    longest_run: f64,
    finding: Finding,
    cancel: &'a Cancel,
}

impl Search<'_> {
    fn is_stable(&mut self, nt: u64) -> Result<bool, Halt> {
        self.trial.nt = nt;
        let Some(stability) = &self.stability else {
            return Ok(true);
        };
        Ok(stability
            .radius(&self.trial.timing()?, self.cancel)?
            .is_stable())
    }

    /// The magnitude of the error at `nt`; infinite if it is unstable or too costly to try.
    fn error(&mut self, nt: u64) -> Result<f64, Halt> {
        if !self.is_stable(nt)? {
            return Ok(f64::INFINITY);
        }
        let seconds = self.prepared.seconds(&self.trial.timing()?);
        if seconds > self.longest_run {
            return Ok(f64::INFINITY);
        }
        self.seconds_left -= seconds;
        self.finding.runs += 1;
        let Ok(score) = self.lab.score(&self.trial, self.cancel)? else {
            return Ok(f64::INFINITY);
        };
        let Some(error) = score
            .error(true)
            .filter(|_| score.verdict == Verdict::Stable)
        else {
            return Ok(f64::INFINITY);
        };
        self.finding.add(
            Found {
                experiment: self.trial.clone(),
                score,
                error,
            },
            self.goal,
        );
        Ok(error)
    }

    fn least_stable(&mut self, most: u64) -> Result<u64, Halt> {
        let mut bracket = Bracket {
            failing: 0,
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

    fn try_schedule(&mut self, schedule: ScheduleSpec) -> Result<(), Halt> {
        self.trial.schedule = schedule;
        self.trial.nt = 1;
        let Ok(mut most) = self.trial.max_nt() else {
            return Ok(());
        };
        let cost_to_beat = self.finding.best.as_ref().map(|best| best.score.steps);
        if let Some(cost) = cost_to_beat {
            most = most.min((cost - 1) / self.trial.timing()?.gtts());
        }
        if most == 0 || !self.is_stable(most)? {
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

/// Searches over type, groups, shares and Nt, showing `report` the finding so far.
pub fn search(
    lab: &Lab,
    experiment: &Experiment,
    goal: Goal,
    cancel: &Cancel,
    mut report: impl FnMut(&Finding),
) -> Result<Finding, Halt> {
    let mut finding = over_schedules(lab, experiment, goal, cancel, &mut report)?;
    if finding.best.is_none() && experiment.ode().is_some() {
        let mut unreported = |_| ();
        let rate = fastest_rate(
            &mut Trials::new(lab, 0.0, *SECONDS.end(), cancel, &mut unreported),
            experiment,
        )?;
        let damped = Experiment {
            tau: round_down(1.0 / rate, 2),
            ..experiment.clone()
        };
        if damped.tau != experiment.tau && damped.max_nt().is_ok() {
            finding.with_another_tau =
                over_schedules(lab, &damped, goal, cancel, &mut |_| ())?.best;
        }
    }
    if let Some((obstacle, found)) = finding
        .obstacle
        .as_mut()
        .zip(finding.with_another_tau.as_ref())
    {
        *obstacle += &format!(
            " With τ = {}, which damps the fastest mode, {} reaches {} %.",
            short(found.experiment.tau),
            found.experiment.summary(),
            significant(found.error, 2)
        );
    }
    Ok(finding)
}

fn over_schedules(
    lab: &Lab,
    experiment: &Experiment,
    goal: Goal,
    cancel: &Cancel,
    report: &mut dyn FnMut(&Finding),
) -> Result<Finding, Halt> {
    goal.check()?;
    if experiment
        .ode()
        .is_some_and(|ode| ode.method != Method::Projective)
    {
        return Err(Error::new(
            Setting::Method,
            "the search is over PI schedules; choose the method pi-gpd",
        )
        .into());
    }
    experiment.checked_schedule()?;
    let prepared = lab.prepare(experiment, cancel)?;
    if prepared.reference.source != Source::Exact
        && let Some(warning) = &prepared.reference.warning
    {
        return Err(Error::other(format!(
            "the search needs a reference for the whole run. {warning}"
        ))
        .into());
    }
    let own_run = experiment
        .timing()
        .map_or(0.0, |timing| prepared.seconds(&timing));
    let seconds = (OWN_RUNS * own_run).clamp(*SECONDS.start(), *SECONDS.end());
    let mut search = Search {
        stability: lab.initial_stability(experiment, cancel)?,
        trial: experiment.clone(),
        seconds_left: seconds,
        longest_run: (LARGEST_SHARE * seconds).max(2.0 * own_run),
        finding: Finding::default(),
        lab,
        goal,
        prepared,
        cancel,
    };
    let candidates = candidates(&experiment.schedule, goal.min_group);
    for (i, schedule) in candidates.iter().enumerate() {
        if search.seconds_left <= 0.0 {
            break;
        }
        let runs = search.finding.runs;
        search.try_schedule(schedule.clone())?;
        search.finding.coverage = (i + 1) as f32 / candidates.len() as f32;
        if search.finding.runs > runs {
            report(&search.finding);
        }
    }
    let mut finding = search.finding;
    finding.obstacle = finding
        .best
        .is_none()
        .then(|| finding.explain_failure(goal));
    Ok(finding)
}
