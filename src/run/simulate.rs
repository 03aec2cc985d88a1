//! One run from start to verdict.

use std::cell::RefCell;
use std::sync::{Arc, OnceLock};

use super::along_reference::AlongReference;
use super::measure::Meter;
use super::summary::Adapted;
use super::totals::worst_total;
use super::trace::Tracer;
use super::{Accuracy, Dynamics, Judgement, Sample, Summary, Verdict};
use crate::base::magnitude::largest;
use crate::base::{Cancel, Halt, limits};
use crate::experiment::Perturbation;
use crate::integrate::{March, TimeLevel, Timing};
use crate::model::expr::Tape;
use crate::reference::{Reader, Reference, Source};
use crate::stability::{Basis, Radius, Snapshot, Stability};

/// A run stops once a variable is this many times larger than its start and its reference ever are.
const BLOW_UP: f64 = 1e3;
/// A model that changes along the run is linearised at the start, and after each of this many equal
/// parts.
const PARTS: f64 = 4.0;
/// A level this little before the end of such a part, as a fraction, is at its end but for
/// rounding.
const ROUNDING: f64 = 1e-12;
/// Is shown every level of a run, with a way to ask for the summary so far.
pub trait Observer {
    fn level(&mut self, sample: &Sample<'_>, so_far: &dyn Fn() -> Summary) -> Result<(), Halt>;
}

impl Observer for () {
    fn level(&mut self, _: &Sample<'_>, _: &dyn Fn() -> Summary) -> Result<(), Halt> {
        Ok(())
    }
}

/// The inputs of a run.
#[derive(Clone, Copy)]
pub struct Simulation<'a> {
    pub dynamics: &'a dyn Dynamics,
    pub reference: &'a Reference,
    /// Keeps the stability along the reference for other runs of the same model.
    pub along_reference: &'a OnceLock<Option<Arc<Stability>>>,
    pub timing: &'a Timing,
    pub noise: Option<Perturbation>,
    pub cancel: &'a Cancel,
}

/// Why a run ended before the final time.
struct Stop {
    cause: Halt,
    t: f64,
}

impl<'a> Simulation<'a> {
    /// Runs to the final time, or until the run blows up or meets a fault.
    pub fn march(
        &self,
        observer: &mut dyn Observer,
        tracer: Option<&'a RefCell<Tracer>>,
    ) -> Result<Summary, Halt> {
        let start = self.dynamics.start(self.noise)?;
        let mut log = Log::new(*self, &start)?;
        let mut march = self
            .dynamics
            .march(self.timing, start, tracer, self.cancel)?;
        let stop = loop {
            log.measure(march.level());
            observer.level(&log.sample(), &|| log.summary(&*march, false))?;
            log.keep_snapshot(march.level());
            if log.has_blown_up() {
                break Some(Stop {
                    cause: Halt::Overflow,
                    t: march.level().t,
                });
            }
            if march.is_finished() {
                break None;
            }
            if let Err(cause) = step(&mut *march) {
                break Some(Stop {
                    cause,
                    t: march.level().t,
                });
            }
        };
        self.cancel.check()?;
        self.conclude(log.summary(&*march, stop.is_none()), stop, &log)
    }

    /// The stability of the true solution, which no schedule changes.
    /// `None` without a reference for the state.
    pub fn stability_along_reference(&self) -> Result<Option<Arc<Stability>>, Halt> {
        let along = AlongReference {
            dynamics: self.dynamics,
            reference: self.reference,
            known: self.along_reference,
            t_end: self.timing.t_end,
        };
        along.stability(self.cancel)
    }

    /// Linearises a nonlinear run along its own path.
    /// If it has left the true one, which may be harder, along that too.
    fn judge_stability(&self, summary: &mut Summary, snapshots: &[Snapshot]) -> Result<(), Halt> {
        summary.stability = self
            .dynamics
            .linearise(snapshots, self.cancel)?
            .map(Arc::new);
        summary.radius = self.radius(summary.stability.as_deref())?;
        if summary.judgement.accuracy == Some(Accuracy::Good)
            || !summary.radius.is_none_or(Radius::is_stable)
        {
            return Ok(());
        }
        let truth = self.stability_along_reference()?;
        let radius = self.radius(truth.as_deref())?;
        if !radius.is_none_or(Radius::is_stable) {
            summary.stability = truth;
            summary.radius = radius;
        }
        Ok(())
    }

    /// Whether the true solution is known to go on up to time `t`.
    fn reference_passes(&self, t: f64) -> bool {
        let channels = self.dynamics.channels();
        let mut values = vec![0.0; channels.len()];
        self.reference.reader().read(t, &mut values);
        let mut state = channels
            .all
            .iter()
            .flat_map(|channel| channel.measured.of(&values).flatten());
        self.reference.is_believed && state.all(|value| value.is_finite())
    }

    fn radius(&self, stability: Option<&Stability>) -> Result<Option<Radius>, Halt> {
        stability
            .map(|stability| stability.radius(self.timing, self.cancel))
            .transpose()
    }

    fn conclude(
        &self,
        mut summary: Summary,
        stop: Option<Stop>,
        log: &Log<'_>,
    ) -> Result<Summary, Halt> {
        if summary.stability.is_none() {
            self.judge_stability(&mut summary, &log.snapshots)?;
        }
        let is_unstable = !summary.radius.is_none_or(Radius::is_stable);
        // A linearisation proves nothing, so beside it a zigzag in a run that is still good may be
        // the grid's own error.
        let is_linearised = summary
            .stability
            .as_ref()
            .is_some_and(|found| found.basis == Basis::Linearised);
        let is_harmless = is_linearised
            && !log.meter.is_spoilt
            && summary.judgement.accuracy == Some(Accuracy::Good);
        let visible_at = log
            .meter
            .visible_at()
            .filter(|_| is_unstable && !is_harmless);
        summary.diverged_at = match stop {
            None => visible_at,
            Some(Stop {
                cause: Halt::Cancelled,
                ..
            }) => return Err(Halt::Cancelled),
            Some(Stop {
                cause: Halt::Overflow,
                t,
            }) => visible_at.or(Some(t)),
            Some(Stop {
                cause: Halt::Fault(fault),
                t,
            }) => {
                let has_strayed = fault.is_of_the_state() && self.reference_passes(t);
                summary.fault = Some(fault);
                // A scheme can carry the state out of the model's domain.
                let is_to_blame = has_strayed || (is_unstable && summary.levels > 0);
                visible_at.or(is_to_blame.then_some(t))
            }
        };
        summary.verdict = if is_unstable {
            Verdict::Unstable
        } else {
            Verdict::Stable
        };
        if summary.diverged_at.is_some() {
            summary.verdict = Verdict::Diverged;
            summary.judgement.accuracy = Some(Accuracy::Wrong);
            // A linearisation that saw nothing coming says nothing about this run.
            if !is_unstable
                && summary
                    .stability
                    .take_if(|found| found.basis == Basis::Linearised)
                    .is_some()
            {
                summary.radius = None;
            }
        }
        Ok(summary)
    }
}

/// One macro step, which fails if it leaves the range of floating point.
fn step(march: &mut dyn March) -> Result<(), Halt> {
    march.advance()?;
    let is_bounded = march
        .level()
        .state
        .iter()
        .all(|value| value.abs() < limits::MAGNITUDE);
    if is_bounded {
        Ok(())
    } else {
        Err(Halt::Overflow)
    }
}

/// What has been seen of a run, up to its last sound level.
struct Log<'a> {
    simulation: Simulation<'a>,
    reader: Reader<'a>,
    observer: Option<Tape>,
    meter: Meter<'a>,
    /// Known beforehand if one matrix describes the whole run.
    stability: Option<Arc<Stability>>,
    radius: Option<Radius>,
    /// The last level: its number, its values and its reference.
    number: u64,
    values: Vec<f64>,
    wanted: Vec<f64>,
    snapshots: Vec<Snapshot>,
    /// The parts of the run whose end has had its snapshot.
    parts_done: f64,
}

impl<'a> Log<'a> {
    fn new(simulation: Simulation<'a>, start: &[f64]) -> Result<Self, Halt> {
        let Simulation {
            dynamics,
            reference,
            ..
        } = simulation;
        let stability = dynamics.fixed_stability();
        let len = dynamics.channels().len();
        Ok(Self {
            simulation,
            reader: reference.reader(),
            observer: dynamics.observer(),
            meter: Meter::new(
                dynamics.channels(),
                reference,
                start,
                simulation.timing.t_end,
            ),
            radius: simulation.radius(stability.as_deref())?,
            stability,
            number: 0,
            values: vec![0.0; len],
            wanted: vec![0.0; len],
            snapshots: Vec::new(),
            parts_done: -1.0,
        })
    }

    fn measure(&mut self, level: &TimeLevel) {
        self.number = level.number;
        self.simulation.dynamics.show(
            level.t,
            &level.state,
            self.observer.as_mut(),
            &mut self.values,
        );
        let own_errors = self.reader.read(level.t, &mut self.wanted);
        self.meter
            .measure(level.t, &self.values, &self.wanted, own_errors);
    }

    fn sample(&self) -> Sample<'_> {
        self.meter.sample(self.number, &self.values, &self.wanted)
    }

    fn is_measured(&self) -> bool {
        !self.meter.last.absolute.is_nan()
    }

    /// Keeps the first level of each part of the run, for as long as the state still resembles the
    /// solution.
    fn keep_snapshot(&mut self, level: &TimeLevel) {
        if self.stability.is_some() || self.meter.is_swamped {
            return;
        }
        let parts = (PARTS * level.t / self.simulation.timing.t_end * (1.0 + ROUNDING)).floor();
        if parts > self.parts_done {
            self.parts_done = parts;
            self.snapshots.push(Snapshot {
                t: level.t,
                state: level.state.clone(),
            });
        }
    }

    /// Whether the run is so far beyond any true value that going on would show nothing more.
    fn has_blown_up(&self) -> bool {
        let channels = &self.simulation.dynamics.channels().all;
        let tallies = &self.meter.tallies;
        match self.radius {
            Some(radius) if radius.is_stable() => false,
            _ if self.is_measured() => channels.iter().zip(tallies).any(|(channel, tally)| {
                let is_known = channel
                    .measured
                    .first()
                    .is_some_and(|first| self.wanted[first].is_finite());
                is_known
                    && !tally.is_zero()
                    && largest(&self.values[channel.values.clone()]) > BLOW_UP * tally.size()
            }),
            // With no reference to show it, the true solution may have grown as fast as the limit
            // says.
            Some(radius) => {
                let size = tallies.iter().map(|tally| tally.size()).fold(0.0, f64::max);
                size > 0.0
                    && largest(&self.values)
                        > BLOW_UP * size * radius.limit.powf(self.number as f64)
            }
            None => false,
        }
    }

    /// `is_complete` if the run has reached the final time.
    fn summary(&self, march: &dyn March, is_complete: bool) -> Summary {
        let Simulation {
            dynamics,
            reference,
            ..
        } = self.simulation;
        let is_exact = reference.source == Source::Exact;
        // Past the end of a simulated reference, the worst so far is no maximum.
        let has_maximum = self.is_measured() || is_exact;
        let has_stepped = self.number > 0;
        let judgement = if reference.is_believed && has_stepped {
            Judgement::new(&self.meter.tallies, !is_exact, is_complete && has_maximum)
        } else {
            Judgement::default()
        };
        let is_judged = judgement.accuracy.is_some();
        let total = is_complete.then(|| {
            let scale = |field| is_judged.then(|| self.meter.late_scale(field));
            worst_total(reference, dynamics.channels(), &self.values, scale)
        });
        Summary {
            verdict: if self.radius.is_none_or(Radius::is_stable) {
                Verdict::Stable
            } else {
                Verdict::Unstable
            },
            judgement: judgement.with_total(total.flatten()),
            missed_extremum: (is_complete && judgement.accuracy == Some(Accuracy::Good))
                .then(|| self.meter.missed_extremum())
                .flatten(),
            diverged_at: None,
            fault: None,
            levels: self.number,
            t: self.sample().t,
            state: self.values[..dynamics.channels().state_len].to_vec(),
            work: march.work(),
            evaluations: march.evaluations(),
            adapted: self.simulation.timing.tolerance.zip(march.choices()).map(
                |(tolerance, choices)| Adapted {
                    tolerance,
                    choices: choices.clone(),
                },
            ),
            absolute: self.meter.worst.absolute.filter(|_| has_maximum),
            percent: self.meter.worst.percent.filter(|_| has_maximum),
            last_error: (self.is_measured() && has_stepped).then_some(self.meter.last.absolute),
            steepest: self.meter.steepest,
            radius: self.radius,
            stability: self.stability.clone(),
        }
    }
}
