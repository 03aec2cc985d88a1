//! The cheapest stable settings with an error below a target.

mod candidates;
mod schedules;
mod variants;

use std::ops::RangeInclusive;
use std::sync::Arc;

pub use variants::Free;

use super::Score;
use super::fit::fastest_rate;
use super::trials::Trials;
use crate::base::format::{count, round_down, short, significant};
use crate::base::{Cancel, Error, Halt, Setting, limits};
use crate::experiment::{Experiment, ScheduleSpec};
use crate::reference::Source;
use crate::run::Lab;
use schedules::Search;
use variants::Variant;

/// A search may take as long as this many runs of the user's own, but within these forecast
/// seconds.
const OWN_RUNS: f64 = 200.0;
const SECONDS: RangeInclusive<f64> = 1.5..=40.0;
/// One that changes more than the schedule gets at least this many.
const SECONDS_IF_FREE: f64 = 3.0;
/// No one run may take more than this share of that, unless the user's own nearly does.
const LARGEST_SHARE: f64 = 0.05;
/// The share of the time that may go to choosing among the variants.
const SHARE_OF_THE_VARIANTS: f64 = 0.6;
/// A search that saw less than this fraction of the candidates cannot say what stands in the way.
const LEAST_COVERAGE: f32 = 0.1;
/// The best schedule is made unequal in at most this many rounds of small changes.
const MOST_ROUNDS: usize = 40;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Goal {
    pub max_percent_error: f64,
    pub min_group: u32,
    /// Whether the error is the sum of the sizes of its parts.
    pub forbids_cancellation: bool,
    pub free: Free,
}

/// A stable run that the search made.
#[derive(Clone, Debug)]
pub struct Found {
    pub experiment: Experiment,
    pub score: Score,
    /// The magnitude of its largest percentage error, as the goal counts it.
    pub error: f64,
    /// In GTTs of the user's own patches, or in evaluations of an ODE's right-hand side.
    pub cost: f64,
}

#[derive(Clone, Debug, Default)]
pub struct Finding {
    /// The cheapest that meets the goal.
    pub best: Option<Found>,
    /// The most accurate.
    pub closest: Option<Found>,
    /// If there is no `best`, what stands in the way.
    pub obstacle: Option<String>,
    pub runs: usize,
    /// The fraction of the candidates that were looked at before the budget ran out.
    pub coverage: f32,
    /// The least error, without cancellation, that any variant has before it jumps.
    floor: Option<f64>,
}

impl Goal {
    /// By the error itself, over schedules alone.
    pub fn plain(max_percent_error: f64, min_group: u32) -> Self {
        Self {
            max_percent_error,
            min_group,
            forbids_cancellation: false,
            free: Free::default(),
        }
    }

    fn is_plain(self) -> bool {
        self == Self::plain(self.max_percent_error, self.min_group)
    }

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
        let is_cheaper = self.best.as_ref().is_none_or(|best| found.cost < best.cost);
        if found.error <= goal.max_percent_error && is_cheaper {
            self.best = Some(found);
        }
    }

    fn cost(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |best| best.cost)
    }

    fn explain_failure(&self, goal: Goal) -> String {
        let target = short(goal.max_percent_error);
        if let Some(floor) = self.floor.filter(|&floor| floor > goal.max_percent_error) {
            return format!(
                "No schedule reaches {target} % without cancellation: the parts other \
                 than the jumps' \
                 are {} % by themselves. Let the search change more than the schedule \
                 (--free outer,degree,tau,dx).",
                significant(floor, 3)
            );
        }
        let Some(closest) = &self.closest else {
            return format!(
                "No schedule with groups of at least {} both fits in Δt and is stable. \
                 Use a smaller τ or smaller groups.",
                goal.min_group
            );
        };
        let limit = match closest.experiment.pde() {
            _ if self.coverage < LEAST_COVERAGE => {
                "The search used up its budget of work on runs this costly."
            }
            Some(_) => {
                "What remains is the error of the grid and the micro solver: \
                 use a smaller Δx or τ, or a higher degree."
            }
            None => "What remains is the error of the micro solver: use a smaller τ, or RK4.",
        };
        format!(
            "No schedule reaches {target} %. The most accurate was {}, with {} % in {} {}. {limit}",
            closest.experiment.summary(),
            significant(closest.error, 4),
            count(closest.score.steps),
            closest.experiment.step_name()
        )
    }
}

/// Searches over type, groups, shares, Nt and whatever the goal sets free.
/// `report` is shown the finding so far.
pub fn search(
    lab: &Lab,
    experiment: &Experiment,
    goal: Goal,
    cancel: &Cancel,
    mut report: impl FnMut(&Finding),
) -> Result<Finding, Halt> {
    goal.check()?;
    let experiment = &experiment.without_adapting();
    let mut finding = search_once(lab, experiment, goal, cancel, &mut report)?;
    if finding.best.is_none() {
        let other = if goal.free.tau {
            None
        } else {
            with_a_damping_tau(lab, experiment, goal, cancel)?
        };
        let hint = other.map(|found| {
            format!(
                " With --tau {}, which damps the fastest mode, {} reaches {} %.",
                short(found.experiment.tau),
                found.experiment.summary(),
                significant(found.error, 2)
            )
        });
        finding.obstacle = Some(finding.explain_failure(goal) + &hint.unwrap_or_default());
    }
    Ok(finding)
}

fn with_a_damping_tau(
    lab: &Lab,
    experiment: &Experiment,
    goal: Goal,
    cancel: &Cancel,
) -> Result<Option<Found>, Halt> {
    if experiment.ode().is_none() {
        return Ok(None);
    }
    let mut unreported = |_| ();
    let rate = fastest_rate(
        &mut Trials::new(lab, 0.0, *SECONDS.end(), cancel, &mut unreported),
        experiment,
    )?;
    let damped = Experiment {
        tau: round_down(1.0 / rate, 2),
        ..experiment.clone()
    };
    if damped.tau == experiment.tau || damped.max_nt().is_err() {
        return Ok(None);
    }
    Ok(search_once(lab, &damped, goal, cancel, &mut |_| ())?.best)
}

fn search_once(
    lab: &Lab,
    experiment: &Experiment,
    goal: Goal,
    cancel: &Cancel,
    report: &mut dyn FnMut(&Finding),
) -> Result<Finding, Halt> {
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
    let least = if goal.free.is_any() {
        SECONDS_IF_FREE
    } else {
        *SECONDS.start()
    };
    let seconds = (OWN_RUNS * own_run).clamp(least, *SECONDS.end());
    let lab = &lab.apart();
    let variant = Arc::new(Variant::own(lab, experiment, goal, cancel)?);
    let finding = Finding {
        floor: variant.floor,
        ..Finding::default()
    };
    let mut search = Search {
        lab,
        goal,
        variant,
        trial: experiment.clone(),
        seconds_left: seconds,
        longest_run: (LARGEST_SHARE * seconds).max(2.0 * own_run),
        finding,
        cancel,
    };
    if !goal.is_plain() {
        search.try_as_it_is(experiment)?;
    }
    let mut covered = 0.0;
    if goal.free.is_any() {
        search.choose_a_variant(experiment, (1.0 - SHARE_OF_THE_VARIANTS) * seconds, report)?;
        covered = search.finding.coverage;
    }
    if search.variant.can_meet(goal) {
        if !goal.is_plain() {
            // Costly runs leave time for few candidates, and those near the user's own are the
            // likeliest.
            search.try_all(
                &candidates::near(&experiment.schedule, goal.min_group),
                covered..=covered,
                report,
            )?;
        }
        search.try_all(
            &candidates::all(experiment, goal.min_group),
            covered..=1.0,
            report,
        )?;
        if !goal.is_plain() {
            search.make_unequal(report)?;
        }
    }
    Ok(search.finding)
}

impl Search<'_> {
    /// The `coverage` runs through the given stretch.
    fn try_all(
        &mut self,
        schedules: &[ScheduleSpec],
        coverage: RangeInclusive<f32>,
        report: &mut dyn FnMut(&Finding),
    ) -> Result<(), Halt> {
        for (i, schedule) in schedules.iter().enumerate() {
            if self.seconds_left <= 0.0 {
                break;
            }
            let runs = self.finding.runs;
            self.try_schedule(schedule.clone())?;
            self.finding.coverage = coverage.start()
                + (coverage.end() - coverage.start()) * (i + 1) as f32 / schedules.len() as f32;
            if self.finding.runs > runs {
                report(&self.finding);
            }
        }
        Ok(())
    }

    /// Tries a few plain schedules on every variant, until `reserve` seconds are left, and stays
    /// with the best.
    fn choose_a_variant(
        &mut self,
        own: &Experiment,
        reserve: f64,
        report: &mut dyn FnMut(&Finding),
    ) -> Result<(), Halt> {
        let goal = self.goal;
        let schedules = candidates::few(own, goal.min_group);
        let experiments = variants::all(self.lab, own, goal.free, self.cancel)?;
        let mut chosen_variant = self.variant.clone();
        let mut chosen_trial = self.trial.clone();
        for (i, experiment) in experiments.iter().enumerate() {
            if self.seconds_left <= reserve {
                break;
            }
            let Some(variant) = Variant::other(
                self.lab,
                experiment,
                own,
                goal,
                self.finding.cost(),
                self.cancel,
            )?
            else {
                continue;
            };
            self.seconds_left -= variant.seconds;
            self.finding.floor = self
                .finding
                .floor
                .into_iter()
                .chain(variant.floor)
                .reduce(f64::min);
            if !variant.can_meet(goal) {
                continue;
            }
            self.variant = Arc::new(variant);
            let covered = SHARE_OF_THE_VARIANTS as f32 * (i + 1) as f32 / experiments.len() as f32;
            for outer in variants::outers(own, goal.free) {
                let before = self.finding.merit();
                self.trial = experiment.clone();
                self.trial.set_outer(outer);
                self.try_all(&schedules, covered..=covered, report)?;
                if self.finding.merit() < before {
                    chosen_variant = self.variant.clone();
                    chosen_trial = self.trial.clone();
                }
            }
        }
        self.variant = chosen_variant;
        self.trial = chosen_trial;
        Ok(())
    }

    /// Changes single groups and shares, of the best schedule, while that saves cost.
    fn make_unequal(&mut self, report: &mut dyn FnMut(&Finding)) -> Result<(), Halt> {
        let coverage = self.finding.coverage..=self.finding.coverage;

        for _ in 0..MOST_ROUNDS {
            let Some(best) = self.finding.best.clone() else {
                break;
            };
            self.try_all(
                &candidates::near(&best.experiment.schedule, self.goal.min_group),
                coverage.clone(),
                report,
            )?;
            if self.finding.cost() >= best.cost {
                break;
            }
        }
        Ok(())
    }
}

impl Finding {
    /// Smaller is better: the cost or, while nothing meets the goal, the error.
    fn merit(&self) -> [f64; 2] {
        let error = self
            .closest
            .as_ref()
            .map_or(f64::INFINITY, |closest| closest.error);
        [self.cost(), if self.best.is_some() { 0.0 } else { error }]
    }
}
