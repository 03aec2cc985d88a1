//! The cheapest stable schedule with an error below a target.
//!
//! Each candidate is a type, a number of equal groups and a pattern of shares. Its signed error moves
//! smoothly with Nt and may pass through zero, so the least Nt is found by bracketing and bisection.
//! The best cost so far bounds Nt, which rules out most candidates in two runs or by stability alone.

use std::f64::consts::PI;
use std::sync::Arc;

use super::Score;
use crate::base::format::{count, short, significant};
use crate::base::{Cancel, Error, Halt, Setting, limits};
use crate::experiment::{Experiment, ScheduleSpec};
use crate::integrate::Method;
use crate::reference::Source;
use crate::run::forecast;
use crate::run::{Lab, Prepared, Verdict};
use crate::schedule::{Kind, normalised};
use crate::stability::Stability;

const GROUP_COUNTS: [usize; 8] = [1, 2, 3, 4, 6, 8, 12, 24];
/// Added to the least group size.
const EXTRA_SIZES: [u32; 11] = [0, 1, 2, 3, 5, 7, 11, 15, 23, 47, 95];
/// The forecast seconds that a search may spend: this many runs of the user's own, within bounds.
const BUDGET: (f64, [f64; 2]) = (200.0, [1.5, 40.0]);

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Goal {
    pub max_percent_error: f64,
    pub min_group: u32,
}

#[derive(Clone, Debug, Default)]
pub struct Finding {
    /// The cheapest that meets the goal.
    pub best: Option<(Experiment, Score)>,
    /// The most accurate stable run.
    pub closest: Option<(Experiment, Score)>,
    /// If there is no `best`, what stands in the way.
    pub obstacle: Option<String>,
    pub runs: usize,
    /// The fraction of the candidates that were looked at before the budget ran out.
    pub coverage: f32,
}

/// Shares that are short to print and add up to exactly 1.
fn tidy(weights: Vec<f64>) -> Option<Vec<f64>> {
    let mut parts: Vec<f64> = normalised(&weights).iter().map(|share| (share * 1e4).round().max(1.0)).collect();
    let largest = (0..parts.len()).max_by(|&a, &b| parts[a].total_cmp(&parts[b]))?;
    parts[largest] += 1e4 - parts.iter().sum::<f64>();
    Some(parts.iter().map(|part| part / 1e4).collect())
}

/// The reciprocals of Chebyshev nodes on `[damping, 1]`: unequal jumps that are stable as a set
/// although the longest alone is not. They take turns from both ends, which keeps round-off small.
fn chebyshev(jumps: usize, damping: f64) -> Option<Vec<f64>> {
    let node = |i: usize| 1.0 + damping + (1.0 - damping) * (PI * (i as f64 + 0.5) / jumps as f64).cos();
    tidy((0..jumps).map(|i| 1.0 / node(if i % 2 == 0 { i / 2 } else { jumps - 1 - i / 2 })).collect())
}

fn candidates(own: &ScheduleSpec, min_group: u32) -> Vec<ScheduleSpec> {
    let mut uniform = Vec::new();
    for groups in GROUP_COUNTS {
        for size in EXTRA_SIZES.map(|extra| min_group + extra) {
            uniform.push(ScheduleSpec { kind: Kind::I, groups: vec![size; groups], shares: None });
            if groups > 1 && size > 0 {
                uniform.push(ScheduleSpec { kind: Kind::II, groups: vec![size; groups], shares: None });
            }
        }
    }
    let shaped = [0.5, 0.25, 0.1, 0.03, 0.01].into_iter().flat_map(|damping| {
        let several = uniform.iter().filter(|spec| spec.jumps() > 1);
        several.map(move |spec| ScheduleSpec { shares: chebyshev(spec.jumps(), damping), ..spec.clone() })
    });
    let own = Some(own.clone()).filter(|own| own.groups.iter().all(|&size| size >= min_group));
    uniform.iter().cloned().chain(own).chain(shaped).collect()
}

struct Search<'a> {
    lab: &'a Lab,
    goal: Goal,
    prepared: Arc<Prepared>,
    stability: Option<Arc<Stability>>,
    /// The candidate in hand.
    trial: Experiment,
    /// The forecast seconds left, and the most that one run may take.
    seconds: (f64, f64),
    finding: Finding,
    cancel: &'a Cancel,
}

impl Search<'_> {
    fn is_stable(&mut self, nt: u64) -> Result<bool, Halt> {
        self.trial.nt = nt;
        let Some(stability) = &self.stability else { return Ok(true) };
        Ok(stability.radius(&self.trial.timing()?, self.cancel)?.is_stable())
    }

    /// The magnitude of the error at `nt`; infinite if it is unstable or too costly to try.
    fn error(&mut self, nt: u64) -> Result<f64, Halt> {
        if !self.is_stable(nt)? {
            return Ok(f64::INFINITY);
        }
        let seconds = forecast(&self.trial, &self.prepared.system, &self.trial.timing()?).1;
        if seconds > self.seconds.1 {
            return Ok(f64::INFINITY);
        }
        self.seconds.0 -= seconds;
        self.finding.runs += 1;
        let score = self.lab.score(&self.trial, self.cancel)?.ok().filter(|score| score.verdict == Verdict::Stable);
        let Some((score, error)) = score.and_then(|score| Some((score, score.error(true)?))) else {
            return Ok(f64::INFINITY);
        };
        let Finding { best, closest, .. } = &mut self.finding;
        if closest.as_ref().is_none_or(|closest| Some(error) < closest.1.error(true)) {
            *closest = Some((self.trial.clone(), score));
        }
        if error <= self.goal.max_percent_error && best.as_ref().is_none_or(|best| score.steps < best.1.steps) {
            *best = Some((self.trial.clone(), score));
        }
        Ok(error)
    }

    /// The least Nt in `(failing, passing]` for which `passes` holds.
    fn bisect(
        &mut self,
        mut failing: u64,
        mut passing: u64,
        passes: fn(&mut Self, u64) -> Result<bool, Halt>,
    ) -> Result<u64, Halt> {
        while passing - failing > 1 {
            let middle = failing.midpoint(passing);
            if passes(self, middle)? { passing = middle } else { failing = middle }
        }
        Ok(passing)
    }

    /// An Nt that meets the goal at the bottom of the dip between `low` and `high`, if there is one.
    fn dip(&mut self, mut low: u64, mut high: u64) -> Result<Option<u64>, Halt> {
        while high - low > 2.max(low / 200) {
            let (left, right) = (low + (high - low) * 2 / 5, high - (high - low) * 2 / 5);
            let (at_left, at_right) = (self.error(left)?, self.error(right)?);
            if at_left.min(at_right) <= self.goal.max_percent_error {
                return Ok(Some(if at_left <= at_right { left } else { right }));
            }
            if at_left <= at_right && at_left.is_finite() { high = right } else { low = left }
        }
        Ok(None)
    }

    fn try_schedule(&mut self, schedule: ScheduleSpec) -> Result<(), Halt> {
        (self.trial.schedule, self.trial.nt) = (schedule, 1);
        let (Ok(mut most), Ok(timing)) = (self.trial.max_nt(), self.trial.timing()) else { return Ok(()) };
        let (target, bound) = (self.goal.max_percent_error, self.finding.best.as_ref().map(|best| best.1.steps));
        if let Some(bound) = bound {
            most = most.min((bound - 1) / timing.gtts());
        }
        if most == 0 || !self.is_stable(most)? {
            return Ok(());
        }
        let least = self.bisect(0, most, Self::is_stable)?;
        let meets: fn(&mut Self, u64) -> _ = |search, nt| Ok(search.error(nt)? <= search.goal.max_percent_error);
        if bound.is_some() {
            let at_most = self.error(most)?;
            if at_most <= target {
                return self.bisect(least - 1, most, meets).map(drop);
            }
            // Still falling at the highest cost allowed, so no cheaper Nt will do.
            if most == least || self.error((most - most.div_ceil(10)).max(least))? > at_most {
                return Ok(());
            }
        }
        let (mut tried, mut before, mut nt) = ([least - 1; 2], f64::INFINITY, least);
        loop {
            let error = self.error(nt)?;
            let found = if error <= target {
                Some((tried[1], nt))
            } else if error > before && error.is_finite() {
                let Some(nt) = self.dip(tried[0].max(least), nt)? else { return Ok(()) };
                Some((tried[0], nt))
            } else {
                None
            };
            if let Some((failing, passing)) = found {
                return self.bisect(failing, passing, meets).map(drop);
            }
            // What is left to gain is at most the last gain again, since Nt doubles.
            let is_hopeless = error - 1.5 * (before - error) > target && error > 0.9 * before;
            if nt == most || is_hopeless || error > before {
                return Ok(());
            }
            (tried, before, nt) = ([tried[1], nt], error, (2 * nt).min(most));
        }
    }

    fn obstacle(&self) -> String {
        let Some((closest, score)) = &self.finding.closest else {
            return format!(
                "No schedule with groups of at least {} both fits in Δt and is stable. Use a smaller τ or smaller groups.",
                self.goal.min_group
            );
        };
        let limit = match closest.pde() {
            _ if self.finding.coverage < 0.1 => "The search ran out of time on runs this costly.",
            Some(_) => {
                "What remains is the error of the grid and the micro solver: use a smaller Δx or τ, or a higher degree."
            }
            None => "What remains is the error of the micro solver: use a smaller τ, or RK4.",
        };
        format!(
            "No schedule reaches {} %. The most accurate was {}, with {} % in {} {}. {limit}",
            short(self.goal.max_percent_error),
            closest.summary(),
            significant(score.error(true).unwrap_or(f64::NAN), 4),
            count(score.steps),
            closest.step_name(),
        )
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
    if !(goal.max_percent_error > 0.0 && goal.max_percent_error.is_finite()) {
        return Err(
            Error::new(Setting::Target, format!("it must be above 0, not {}", short(goal.max_percent_error))).into()
        );
    }
    if goal.min_group > limits::GROUP_SIZE {
        return Err(Error::new(
            Setting::MinGroup,
            format!("it is past the limit of {}", count(limits::GROUP_SIZE.into())),
        )
        .into());
    }
    if experiment.ode().is_some_and(|ode| ode.method != Method::Projective) {
        return Err(Error::new(Setting::Method, "the search is over PI schedules; choose the method pi-gpd").into());
    }
    experiment.checked_schedule()?;
    let prepared = lab.prepare(experiment, cancel)?;
    if prepared.reference.source() != Source::Exact
        && let Some(warning) = prepared.reference.warning()
    {
        return Err(Error::other(format!("the search needs a reference for the whole run. {warning}")).into());
    }
    let own = experiment.timing().map_or(0.0, |timing| forecast(experiment, &prepared.system, &timing).1);
    let seconds = (BUDGET.0 * own).clamp(BUDGET.1[0], BUDGET.1[1]);
    let mut search = Search {
        stability: lab.initial_stability(experiment, cancel)?,
        trial: experiment.clone(),
        seconds: (seconds, (seconds / 20.0).max(2.0 * own)),
        finding: Finding::default(),
        lab,
        goal,
        prepared,
        cancel,
    };
    let candidates = candidates(&experiment.schedule, goal.min_group);
    for (i, schedule) in candidates.iter().enumerate() {
        if search.seconds.0 <= 0.0 {
            break;
        }
        let runs = search.finding.runs;
        search.try_schedule(schedule.clone())?;
        search.finding.coverage = (i + 1) as f32 / candidates.len() as f32;
        if search.finding.runs > runs {
            report(&search.finding);
        }
    }
    search.finding.obstacle = search.finding.best.is_none().then(|| search.obstacle());
    Ok(search.finding)
}
