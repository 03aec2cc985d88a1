//! Runs that try settings against a target, within a budget of time.
//!
//! The time is that of the forecasts, so that the outcome is the same on every machine.
//! Only where they prove far too low does the clock cut a search short.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::Score;
use crate::base::{Cancel, Error, Halt};
use crate::experiment::{Experiment, ScheduleSpec};
use crate::reference::Reference;
use crate::run::{Lab, Observer, Prepared, Sample, Summary, Verdict};
use crate::schedule::Kind;
use crate::stability::Stability;

/// No one run may take more than this share of the whole budget.
const LARGEST_SHARE: f64 = 0.4;
/// The real time may be this many times the budget.
const CLOCK_ALLOWANCE: f64 = 1.2;
/// Seconds for the spectra of any run, so that the number of runs is bounded too.
const LEAST_SECONDS: f64 = 5e-4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Trial {
    /// It is stable, and within the target.
    Met,
    /// It is stable, with this relative error.
    Missed(f64),
    /// It is stable, and there is no reference to say more.
    Unjudged,
    /// It is invalid, unstable or was given up, after this fraction of the run.
    Failed {
        reached: f64,
    },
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
    /// Its relative error; infinite if that is unknown.
    pub error: f64,
    /// That of its reference.
    pub reference_error: f64,
    /// How far a curve through its last coarse values may be from the field between them.
    pub roughness: f64,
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
    /// For an adaptive run, whose cost no forecast knows.
    deadline: Option<Instant>,
}

impl Observer for Lookout {
    fn level(&mut self, sample: &Sample<'_>, _: &dyn Fn() -> Summary) -> Result<(), Halt> {
        self.t = sample.t;
        self.largest = self.largest.max(sample.relative_error);
        if self.largest > self.limit
            || self
                .deadline
                .is_some_and(|deadline| Instant::now() > deadline)
        {
            Err(Halt::Overflow)
        } else {
            Ok(())
        }
    }
}

pub struct Trials<'a> {
    /// Its own, so that the caller's cache stays as it is.
    pub lab: Lab,
    pub target: f64,
    seconds: f64,
    spent: f64,
    started: Instant,
    /// The references whose time has been counted.
    paid_for: Vec<Arc<Reference>>,
    /// The most accurate so far, and the last.
    pub best: Option<Tried>,
    pub last: Option<Tried>,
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
        seconds: f64,
        cancel: &'a Cancel,
        report: &'a mut dyn FnMut(f32),
    ) -> Self {
        Self {
            lab: lab.apart(),
            target,
            seconds,
            spent: 0.0,
            started: Instant::now(),
            paid_for: Vec::new(),
            best: None,
            last: None,
            first_fault: None,
            runs: 0,
            cancel,
            report,
        }
    }

    /// The fraction of the budget that is spent.
    pub fn used(&self) -> f64 {
        self.spent.max(self.by_the_clock()) / self.seconds
    }

    fn by_the_clock(&self) -> f64 {
        self.started.elapsed().as_secs_f64() / CLOCK_ALLOWANCE
    }

    fn spend(&mut self, seconds: f64) {
        self.spent += seconds;
        let used = self.used().min(1.0) as f32;
        (self.report)(used);
    }

    fn can_afford(&self, seconds: f64) -> bool {
        // The first second says little of how good the forecasts are.
        let slowness = (self.by_the_clock() / self.spent.max(1.0)).max(1.0);
        slowness * seconds <= LARGEST_SHARE.min(1.0 - self.used()) * self.seconds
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

    /// Roughly how long preparing and running would take. `None` if `experiment` is invalid.
    pub fn forecast(&mut self, experiment: &Experiment) -> Result<Option<f64>, Halt> {
        let forecast = experiment
            .timing()
            .map_err(Halt::from)
            .and_then(|timing| Ok(experiment.system(self.cancel)?.model().forecast(&timing)));
        Ok(self
            .unless_faulty(forecast)?
            .map(|forecast| forecast.preparing + forecast.running))
    }

    /// `None` if the system is invalid, or even its stencil would take too long.
    pub fn prepare(&mut self, experiment: &Experiment) -> Result<Option<Arc<Prepared>>, Halt> {
        let Some(seconds) = self.forecast(&experiment.with_one_jump())? else {
            return Ok(None);
        };
        if !self.can_afford(seconds) {
            return Ok(None);
        }
        let Some(prepared) = self.unless_faulty(self.lab.prepare(experiment, self.cancel))? else {
            return Ok(None);
        };
        if !self
            .paid_for
            .iter()
            .any(|known| Arc::ptr_eq(known, &prepared.reference))
        {
            self.spend(prepared.reference.seconds() + seconds);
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
        Ok(self
            .unless_faulty(prepared.expected_stability(experiment.t_end, self.cancel))?
            .flatten())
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
        let Some(seconds) = self.forecast(experiment)? else {
            return Ok(failed);
        };
        if !self.can_afford(seconds) {
            return Ok(Trial::TooCostly);
        }
        let Some(prepared) = self.prepare(experiment)? else {
            return Ok(failed);
        };
        let timing = experiment.timing()?;
        let has_a_reference = prepared.has_a_reference();
        let mut lookout = Lookout {
            limit: if has_a_reference {
                limit
            } else {
                f64::INFINITY
            },
            largest: 0.0,
            t: 0.0,
            deadline: experiment
                .adapt
                .map(|_| Instant::now() + Duration::from_secs_f64(LARGEST_SHARE * self.seconds)),
        };
        let started = Instant::now();
        let ended = self.lab.observe(experiment, &mut lookout, self.cancel);
        let reached = lookout.t / timing.t_end;
        self.runs += 1;
        self.spend(LEAST_SECONDS + seconds * (reached + 1.0 / timing.nt as f64));
        let Some(summary) = self
            .unless_given_up(ended)?
            .filter(|summary| summary.verdict == Verdict::Stable && summary.fault.is_none())
        else {
            return Ok(Trial::Failed { reached });
        };
        let judged = summary.judgement.relative_error();
        let error = if has_a_reference {
            judged.unwrap_or(lookout.largest)
        } else {
            f64::INFINITY
        };
        let score = Score::new(&summary, started.elapsed().as_secs_f64());
        self.keep(Tried {
            experiment: experiment.clone(),
            score,
            error,
            reference_error: summary.judgement.reference_error.unwrap_or(0.0),
            roughness: roughness(&summary, &prepared),
        });
        Ok(match judged {
            _ if !has_a_reference => Trial::Unjudged,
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

    fn keep(&mut self, tried: Tried) {
        if self
            .best
            .as_ref()
            .is_none_or(|best| tried.merit(self.target) < best.merit(self.target))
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
