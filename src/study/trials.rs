//! Runs that try settings against a target, within a budget of [work](crate::base::work).
//!
//! A run is charged its forecast, and whatever a meter counts beyond that. No clock is consulted,
//! so the outcome is the same on every machine, however busy it is.

use std::sync::Arc;
use std::time::Instant;

use super::Score;
use crate::base::work::{Weights, WorkMeter};
use crate::base::{Cancel, Error, Halt};
use crate::experiment::{Experiment, Problem, ScheduleSpec};
use crate::reference::Reference;
use crate::run::{Lab, Observer, Prepared, Sample, Summary, Verdict};
use crate::schedule::Kind;
use crate::stability::Stability;

/// One run may take this share of the whole budget, unless a search allows more.
const LARGEST_SHARE: f64 = 0.4;
/// A run may take this share whatever is left, so that a costly reference is not found in vain.
const ALWAYS_AFFORDABLE: f64 = 0.05;
/// Every run is charged at least this work, so that the number of runs is bounded too.
const LEAST_WORK: f64 = 5e-4;
/// The work of one stage of a jump, and what each value of the state adds to it.
const PER_STAGE: f64 = 2e-8;
const PER_STAGE_AND_VALUE: f64 = 4e-10;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Trial {
    /// It is stable, and within the target.
    Met,
    /// It is stable, with this relative error.
    Missed(f64),
    /// It is stable, and there is no reference to say more.
    Unjudged,
    /// It is invalid, unstable or was given up, after this fraction of the run.
    Failed { reached: f64 },
    /// It diverged where the model itself blows up, so no other settings would do better.
    BlowsUp,
    /// The budget does not allow it, so it was not started or not finished.
    TooCostly,
}

impl Trial {
    /// Infinite if it has none to speak of.
    pub fn error(self) -> f64 {
        if let Self::Missed(error) = self {
            error
        } else {
            f64::INFINITY
        }
    }
}

/// A stable run.
#[derive(Clone, Debug)]
pub struct Tried {
    pub experiment: Experiment,
    pub score: Score,
    /// The error that its grade rests on, or that of its reference if that is too poor to judge it.
    /// It is infinite if there is no reference.
    pub error: f64,
    /// Whether its reference is good enough for that error to be believed.
    pub is_judged: bool,
    /// The relative error of its reference.
    pub reference_error: f64,
    pub summary: Summary,
    /// How far a curve through its last coarse values may be from the field between them.
    pub roughness: f64,
}

/// A run that was unstable, or that met a state at which the model has no value.
#[derive(Clone, Debug)]
pub struct Unstable {
    pub experiment: Experiment,
    pub summary: Summary,
}

impl Tried {
    /// Smaller is better: within the `target` before all else, and then in what a plot would show.
    fn merit(&self, target: f64) -> (bool, f64) {
        if self.error <= target {
            (false, self.error.max(self.roughness))
        } else {
            (true, self.error)
        }
    }
}

/// The error of cubic interpolation in the last state of any field, as a fraction of its range.
fn roughness(summary: &Summary, prepared: &Prepared) -> f64 {
    /// Midway between two points it is this times the fourth difference.
    const CUBIC_ERROR: f64 = 3.0 / 128.0;
    let row = prepared.dynamics.channels().points.len();
    let fields = prepared
        .dynamics
        .channels()
        .fields(&summary.state)
        .zip(&prepared.reference.outline.ranges);
    let errors = fields
        .filter(|(_, range)| range.width() > 1e-9 * range.size())
        .map(|((_, values), range)| {
            let bend = |[a, b, c, d, e]: [f64; 5]| (a - 4.0 * b + 6.0 * c - 4.0 * d + e).abs();
            let along = values
                .chunks(row)
                .flat_map(|row| row.array_windows())
                .map(|&five| bend(five));
            let across = (4 * row..values.len())
                .map(|last| bend(std::array::from_fn(|back| values[last - back * row])));
            CUBIC_ERROR * along.chain(across).fold(0.0, f64::max) / range.width()
        });
    errors.fold(0.0, f64::max)
}

/// Follows the largest relative error, and ends a run that passes `limit`.
struct Lookout {
    limit: f64,
    largest: f64,
    t: f64,
}

impl Observer for Lookout {
    fn level(&mut self, sample: &Sample<'_>, _: &dyn Fn() -> Summary) -> Result<(), Halt> {
        self.t = sample.t;
        self.largest = self.largest.max(sample.relative_error);
        if self.largest > self.limit {
            Err(Halt::Overflow)
        } else {
            Ok(())
        }
    }
}

pub struct Trials<'a> {
    /// A lab of its own, so that the caller's cache stays as it is.
    pub lab: Lab,
    /// The error that a run must meet. A search may move it while it works toward the `goal`.
    pub target: f64,
    /// The first target, by which the best run is chosen.
    goal: f64,
    budget: f64,
    spent: f64,
    /// The share of the budget that one run may take.
    pub largest_share: f64,
    /// The references whose work has been counted, and the problem that was last prepared.
    paid_for: Vec<Arc<Reference>>,
    last_problem: Option<Problem>,
    /// The most accurate run so far, and the last stable one.
    pub best: Option<Tried>,
    pub last: Option<Tried>,
    /// Of the unstable runs, the last of those that went furthest.
    pub furthest_unstable: Option<Unstable>,
    /// Why the first settings that could not be run could not.
    pub first_fault: Option<Error>,
    pub runs: usize,
    pub cancel: &'a Cancel,
    /// Is told what fraction of the budget is spent.
    report: &'a mut dyn FnMut(f32),
}

impl<'a> Trials<'a> {
    pub fn new(
        lab: &Lab,
        target: f64,
        budget: f64,
        cancel: &'a Cancel,
        report: &'a mut dyn FnMut(f32),
    ) -> Self {
        Self {
            lab: lab.apart(),
            target,
            goal: target,
            budget,
            spent: 0.0,
            largest_share: LARGEST_SHARE,
            paid_for: Vec::new(),
            last_problem: None,
            best: None,
            last: None,
            furthest_unstable: None,
            first_fault: None,
            runs: 0,
            cancel,
            report,
        }
    }

    /// The fraction of the budget that is spent.
    pub fn used(&self) -> f64 {
        self.spent / self.budget
    }

    /// The work that the next run may take.
    pub fn available(&self) -> f64 {
        let share = self.largest_share.min(1.0 - self.used());
        share.max(ALWAYS_AFFORDABLE) * self.budget
    }

    /// The error of the best run so far. It is infinite if no run has a known one.
    pub fn least_error(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |best| best.error)
    }

    fn spend(&mut self, work: f64) {
        self.spent += work;
        let used = self.used().min(1.0) as f32;
        (self.report)(used);
    }

    /// Only cancellation is an error. Any other is remembered.
    fn unless_faulty<T>(&mut self, result: Result<T, Halt>) -> Result<Option<T>, Halt> {
        match result {
            Ok(value) => Ok(Some(value)),
            Err(Halt::Cancelled) => Err(Halt::Cancelled),
            Err(halt) => {
                self.first_fault.get_or_insert(halt.into());
                Ok(None)
            }
        }
    }

    /// The work of preparing `experiment` and running it. `None` if it is invalid.
    pub fn forecast(&mut self, experiment: &Experiment) -> Result<Option<f64>, Halt> {
        let work = experiment.timing().map_err(Halt::from).and_then(|timing| {
            let system = experiment.system(self.cancel)?;
            let forecast = system.model().forecast(&timing);
            // A model forecasts its own steps. With short bursts, the jumps cost as much again.
            let stages =
                (timing.nt * timing.cycle.jumps()) as f64 * timing.outer.stages().len() as f64;
            let values = system.model().channels().len() as f64;
            Ok(forecast.preparing
                + forecast.running
                + stages * (PER_STAGE + values * PER_STAGE_AND_VALUE))
        });
        self.unless_faulty(work)
    }

    /// Whether the budget allows the stencil and the reference of `experiment`, if it is valid.
    pub fn can_prepare(&mut self, experiment: &Experiment) -> Result<bool, Halt> {
        let work = self.forecast(&experiment.with_one_jump())?;
        Ok(work.is_none_or(|work| self.allows_preparing(experiment, work)))
    }

    /// The work of a reference is known only afterwards, so none is begun once the budget is spent.
    fn allows_preparing(&self, experiment: &Experiment, work: f64) -> bool {
        let has_its_reference = self.last_problem.as_ref() == Some(&experiment.problem);
        work <= self.available() && (has_its_reference || self.used() < 1.0)
    }

    /// `None` if the system is invalid, or the budget does not allow even its preparation.
    pub fn prepare(&mut self, experiment: &Experiment) -> Result<Option<Arc<Prepared>>, Halt> {
        let Some(work) = self.forecast(&experiment.with_one_jump())? else {
            return Ok(None);
        };
        if !self.allows_preparing(experiment, work) {
            return Ok(None);
        }
        let Some(prepared) = self.unless_faulty(self.lab.prepare(experiment, self.cancel))? else {
            return Ok(None);
        };
        self.last_problem = Some(experiment.problem.clone());
        if !self
            .paid_for
            .iter()
            .any(|known| Arc::ptr_eq(known, &prepared.reference))
        {
            self.spend(prepared.reference.seconds() + work);
            self.paid_for.push(prepared.reference.clone());
            self.paid_for
                .drain(..self.paid_for.len().saturating_sub(Lab::KEPT_REFERENCES));
        }
        Ok(Some(prepared))
    }

    /// What the schedules of `experiment` can be judged by before any is run.
    pub fn stability(&mut self, experiment: &Experiment) -> Result<Option<Arc<Stability>>, Halt> {
        let Some(prepared) = self.prepare(experiment)? else {
            return Ok(None);
        };
        let found = prepared.expected_stability(experiment.t_end, self.cancel);
        Ok(self.unless_faulty(found)?.flatten())
    }

    /// Runs `experiment` to its end.
    pub fn run(&mut self, experiment: &Experiment) -> Result<Trial, Halt> {
        self.run_within(experiment, f64::INFINITY)
    }

    /// Runs `experiment` for as long as it may still meet the target.
    pub fn run_while_it_may_do(&mut self, experiment: &Experiment) -> Result<Trial, Halt> {
        self.run_within(experiment, self.target)
    }

    fn run_within(&mut self, experiment: &Experiment, limit: f64) -> Result<Trial, Halt> {
        let failed = Trial::Failed { reached: 0.0 };
        // The steps of an adaptive run cannot be forecast, so the meter counts all of them.
        let foreseen = match experiment.adapt {
            Some(_) => self
                .forecast(experiment)?
                .and(self.forecast(&experiment.with_one_jump())?),
            None => self.forecast(experiment)?,
        };
        let Some(foreseen) = foreseen else {
            return Ok(failed);
        };
        if foreseen > self.available() || !self.can_prepare(experiment)? {
            return Ok(Trial::TooCostly);
        }
        let spare = self.available() - foreseen;
        let Some(prepared) = self.prepare(experiment)? else {
            return Ok(failed);
        };
        let timing = experiment.timing()?;
        let mut lookout = Lookout {
            limit: if prepared.has_a_reference() {
                limit
            } else {
                f64::INFINITY
            },
            largest: 0.0,
            t: 0.0,
        };
        let weights = Weights {
            adaptive_step: prepared.system.model().step_seconds(),
            micro_update: prepared.system.model().update_seconds(),
        };
        let meter = Arc::new(WorkMeter::new(weights, spare));
        // The time is only reported with the score.
        let started = Instant::now();
        let metered = self.cancel.with_meter(meter.clone());
        let ended = self.lab.observe(experiment, &mut lookout, &metered);
        let reached = lookout.t / timing.t_end;
        self.spend(LEAST_WORK + foreseen * (reached + 1.0 / timing.nt as f64) + meter.work());
        if meter.is_exhausted() {
            self.cancel.check()?;
            return Ok(Trial::TooCostly);
        }
        self.runs += 1;
        let Some(summary) = self.unless_given_up(ended)? else {
            return Ok(Trial::Failed { reached });
        };
        let experiment = experiment.clone();
        if summary.verdict != Verdict::Stable || summary.fault.is_some() {
            let has_outlived_its_reference = summary.levels > 0 && summary.last_error.is_none();
            let blows_up = prepared.reference.meets_a_singularity() && has_outlived_its_reference;
            let furthest = self.furthest_unstable.as_ref();
            if furthest.is_none_or(|furthest| summary.t >= furthest.summary.t) {
                self.furthest_unstable = Some(Unstable {
                    experiment,
                    summary,
                });
            }
            return Ok(if blows_up {
                Trial::BlowsUp
            } else {
                Trial::Failed { reached }
            });
        }
        let judged = summary
            .judgement
            .worst
            .and(summary.judgement.deciding())
            .map(|(_, error)| error);
        let reference_error = summary.judgement.reference_error.unwrap_or(0.0);
        let error = if prepared.has_a_reference() {
            judged.unwrap_or(lookout.largest.max(reference_error))
        } else {
            f64::INFINITY
        };
        self.keep(Tried {
            experiment,
            score: Score::new(&summary, started.elapsed().as_secs_f64()),
            error,
            is_judged: judged.is_some() && prepared.has_a_reference(),
            reference_error,
            roughness: roughness(&summary, &prepared),
            summary,
        });
        Ok(match judged {
            _ if !prepared.has_a_reference() => Trial::Unjudged,
            Some(error) if error <= self.target => Trial::Met,
            _ => Trial::Missed(error),
        })
    }

    fn unless_given_up(&mut self, ended: Result<Summary, Halt>) -> Result<Option<Summary>, Halt> {
        if matches!(ended, Err(Halt::Overflow)) {
            return Ok(None);
        }
        let summary = self.unless_faulty(ended)?;
        if let Some(failure) = summary.as_ref().and_then(Summary::failure) {
            self.first_fault.get_or_insert(failure.clone());
        }
        Ok(summary)
    }

    /// Makes `tried` the last run, and the best if it is.
    fn keep(&mut self, tried: Tried) {
        if self
            .best
            .as_ref()
            .is_none_or(|best| tried.merit(self.goal) < best.merit(self.goal))
        {
            self.best = Some(tried.clone());
        }
        self.last = Some(tried);
    }
}

impl Experiment {
    /// Its system under the cheapest schedule there is.
    fn with_one_jump(&self) -> Self {
        let schedule = ScheduleSpec::uniform(Kind::I, 1, 1);
        Self {
            nt: 1,
            t_end: self.t_end.max(self.tau),
            schedule,
            ..self.without_adapting()
        }
    }
}
