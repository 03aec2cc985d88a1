//! The error of a run without jumps, at fixed times.

use crate::base::{Cancel, Halt, limits};
use crate::experiment::{Engine, Experiment, PdeSpec, ScheduleSpec, System};
use crate::integrate::Method;
use crate::integrate::flow::{self, Control, Flow, Follower};
use crate::model::expr::{Interval, Tape};
use crate::reference::{Reader, Reference, features};
use crate::run::{Dynamics, Prepared};
use crate::schedule::Kind;
use crate::study::regrid::averages_a_medium;

/// The times are this many even ones, and as many where the solution is busy and at its events.
const TIMES: usize = 1024;
/// They also close in on the start, by this ratio, for an initial layer.
const EARLY_RATIO: f64 = 0.87;
const EARLY_TIMES: i32 = 100;
/// A wide state has fewer times, to keep within this many values.
const CAPACITY: usize = 1 << 20;
/// Steps of τ follow a smooth path if τ times the fastest rate is below this.
const SMOOTH: f64 = 0.05;
/// The τ that stands for zero: a fraction of the final time, and of the fastest time.
/// A shorter one would lose a nonlinear model's change in rounding.
const VANISHING_TAU: f64 = 1e-8;
const OF_THE_FASTEST: f64 = 1e-4;
/// With this many micro intervals and twice as many, extrapolation leaves about 1e-8.
const FEWEST_INTERVALS: usize = 8;
const NODES_PER_PERIOD: f64 = 16.0;
/// The error of one step along a smooth path, as a fraction of its channel's size.
const TOLERANCE: f64 = 1e-10;

/// Why a track is missing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lost {
    TooCostly,
    /// It diverges, or cannot be run.
    Fails,
}

/// How a track gets from one time to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Way {
    /// By steps of τ.
    Steps,
    /// Along their slope, as an ODE.
    /// Jumps of a high order tend to this path, which is O(τ) from that.
    Slopes,
}

/// A value less its reference, time by time.
#[derive(Clone, Debug)]
pub struct Track(pub Vec<f64>);

pub type Found = Result<Track, Lost>;

impl Track {
    /// `self + factor·(self − other)`.
    pub fn extrapolated(&self, other: &Self, factor: f64) -> Self {
        Self(
            self.0
                .iter()
                .zip(&other.0)
                .map(|(own, other)| own + factor * (own - other))
                .collect(),
        )
    }
}

/// Makes tracks of one problem on one grid.
pub struct Tracker<'a> {
    /// With the micro solver's own steps, whatever its method.
    pub experiment: Experiment,
    pub reference: &'a Reference,
    pub times: Vec<f64>,
    /// The fastest along the solution.
    rate: f64,
    period: Option<f64>,
    /// Whether the patches average a medium, which takes them a τ that is not short.
    pub averages_a_medium: bool,
    /// In forecast seconds.
    pub seconds_left: f64,
    /// The micro intervals from which a converged solver is extrapolated, unless a medium needs
    /// more.
    pub micro_intervals: usize,
    cancel: &'a Cancel,
}

impl<'a> Tracker<'a> {
    /// The times are whole numbers of `unit`, which must be one of τ.
    pub fn new(
        experiment: &Experiment,
        prepared: &'a Prepared,
        unit: f64,
        seconds: f64,
        cancel: &'a Cancel,
    ) -> Result<Self, Halt> {
        let mut plain = Experiment {
            nt: 1,
            schedule: ScheduleSpec::uniform(Kind::I, 0, 1),
            outer: None,
            ..experiment.without_adapting()
        };
        if let Some(ode) = plain.ode_mut() {
            ode.method = Method::Projective;
        }
        let stability = prepared.expected_stability(experiment.t_end, cancel)?;
        Ok(Self {
            times: times(experiment.t_end, unit, prepared, cancel)?,
            rate: stability.map_or(0.0, |stability| stability.largest_change() / experiment.tau),
            period: prepared.system.model().shortest_period(),
            averages_a_medium: averages_a_medium(experiment, prepared),
            experiment: plain,
            reference: &prepared.reference,
            seconds_left: seconds,
            micro_intervals: FEWEST_INTERVALS,
            cancel,
        })
    }

    pub fn vanishing_tau(&self) -> f64 {
        (VANISHING_TAU * self.experiment.t_end)
            .min(OF_THE_FASTEST / self.rate)
            .min(self.experiment.tau / 2.0)
    }

    /// Steps of `tau` alone, with a micro solver that is extrapolated from two of second order.
    pub fn converged(&mut self, tau: f64) -> Result<Found, Halt> {
        let Some(pde) = self.experiment.pde() else {
            return Ok(Err(Lost::Fails));
        };
        let for_medium = self.period.map_or(0, |period| {
            (NODES_PER_PERIOD * pde.h / period).round() as usize
        });
        let intervals = for_medium.max(self.micro_intervals).next_multiple_of(2);
        let coarse = self.with_micro(tau, intervals, None);
        let Ok(system) = coarse.system(self.cancel) else {
            self.cancel.check()?;
            return Ok(Err(Lost::Fails));
        };
        // Its errors go as δx² and as δt, so both must fall by four.
        // A diffusivity that grows sets its own steps.
        let steps = steady_steps(&system).map(|steps| 4 * steps);
        let fine = self.with_micro(tau, 2 * intervals, steps);
        let fine = if fine.system(self.cancel).is_ok() {
            fine
        } else {
            self.with_micro(tau, 2 * intervals, None)
        };
        let finer = self.steps_alone(&fine)?;
        if finer.is_err() {
            return Ok(finer);
        }
        let rougher = self.steps_alone(&coarse)?;
        Ok(finer.and_then(|finer| Ok(finer.extrapolated(&rougher?, 1.0 / 3.0))))
    }

    /// With second-order edges.
    fn with_micro(&self, tau: f64, intervals: usize, steps: Option<u64>) -> Experiment {
        let mut experiment = Experiment {
            tau,
            ..self.with_micro_grid(intervals, steps)
        };
        if let Some(PdeSpec { micro, .. }) = experiment.pde_mut() {
            micro.edge_order = 2;
        }
        experiment
    }

    pub fn with_micro_grid(&self, intervals: usize, steps: Option<u64>) -> Experiment {
        let mut experiment = self.experiment.clone();
        if let Some(PdeSpec { micro, .. }) = experiment.pde_mut() {
            micro.intervals = intervals;
            micro.steps = steps;
        }
        experiment
    }

    /// The steps of `experiment`, one after another, or their smooth path where that is cheaper.
    pub fn steps_alone(&mut self, experiment: &Experiment) -> Result<Found, Halt> {
        self.follow(experiment, Way::Steps)
    }

    pub fn follow(&mut self, experiment: &Experiment, way: Way) -> Result<Found, Halt> {
        match self.try_to_follow(experiment, way) {
            Err(Halt::Cancelled) => Err(Halt::Cancelled),
            outcome => Ok(outcome.unwrap_or(Err(Lost::Fails))),
        }
    }

    fn try_to_follow(&mut self, experiment: &Experiment, way: Way) -> Result<Found, Halt> {
        // The stencil gives the same numbers, far sooner.
        let mut experiment = experiment.clone();
        if let Some(pde) = experiment.pde_mut() {
            pde.micro.engine = Engine::Auto;
        }
        let system = experiment.system(self.cancel)?;
        let forecast = system.model().forecast(&experiment.timing()?);
        let tau = experiment.tau;
        let lag = if way == Way::Steps && tau > self.vanishing_tau() {
            tau / 2.0
        } else {
            0.0
        };
        let stepwise = experiment.t_end / tau;
        let lengths =
            (self.rate * experiment.t_end / flow::STABLE_LENGTH).max(self.times.len() as f64);
        let smoothly = lengths * flow::STAGES as f64 * if lag > 0.0 { 2.0 } else { 1.0 };
        let is_smooth = way == Way::Slopes || (tau * self.rate < SMOOTH && smoothly < stepwise);
        let per_step = system.model().step_seconds();
        self.seconds_left -= forecast.preparing;
        if per_step * if is_smooth { smoothly } else { stepwise } > self.seconds_left {
            self.seconds_left += forecast.preparing;
            return Ok(Err(Lost::TooCostly));
        }
        let dynamics = system.model().prepare(self.cancel)?;
        let start = dynamics.start(experiment.perturbation)?;
        if is_smooth {
            return self.smoothly(&*dynamics, start, lag, per_step);
        }
        self.seconds_left -= per_step * stepwise;
        self.stepwise(&*dynamics, start, tau)
    }

    fn stepwise(
        &self,
        dynamics: &dyn Dynamics,
        mut state: Vec<f64>,
        tau: f64,
    ) -> Result<Found, Halt> {
        let mut stepper = dynamics.stepper(self.cancel);
        let mut sampler = Sampler::new(dynamics, self.reference);
        let mut done = 0_u64;
        for &t in &self.times {
            let due = (t / tau).round() as u64;
            while done < due {
                let steps = (due - done).min(u32::MAX.into());
                stepper.burst(done as f64 * tau, steps as u32, &mut state)?;
                done += steps;
            }
            sampler.push(t, &state)?;
        }
        Ok(Ok(sampler.track))
    }

    fn smoothly(
        &mut self,
        dynamics: &dyn Dynamics,
        start: Vec<f64>,
        lag: f64,
        per_step: f64,
    ) -> Result<Found, Halt> {
        let mut stepper = dynamics.stepper(self.cancel);
        let channels = dynamics
            .channels()
            .all
            .iter()
            .map(|channel| channel.values.clone());
        let of_state = channels
            .filter(|values| values.end <= start.len())
            .collect();
        let mut flow = Flow::new(
            &mut *stepper,
            Control::new(start, of_state, TOLERANCE, self.cancel),
            lag,
        )?;
        let mut sampler = Sampler::new(dynamics, self.reference);
        for &t in &self.times {
            while flow.control.t < t {
                flow.step_toward(t)?;
                if flow.control.work as f64 * per_step > self.seconds_left {
                    self.seconds_left = 0.0;
                    return Ok(Err(Lost::TooCostly));
                }
            }
            sampler.push(t, &flow.control.state)?;
        }
        self.seconds_left -= flow.control.work as f64 * per_step;
        Ok(Ok(sampler.track))
    }
}

/// m, unless it rises during a run.
pub fn steady_steps(system: &System) -> Option<u64> {
    system.micro_steps().filter(|_| {
        system
            .patches()
            .is_none_or(|scheme| !scheme.steps.is_watched)
    })
}

/// In rising order, from zero.
fn times(t_end: f64, unit: f64, prepared: &Prepared, cancel: &Cancel) -> Result<Vec<f64>, Halt> {
    let count = (CAPACITY / 3 / prepared.dynamics.channels().len()).clamp(4, TIMES);
    let even = (0..=count).map(|i| t_end * i as f64 / count as f64);
    let early = (1..=EARLY_TIMES.min(count as i32))
        .map(|i| t_end / count as f64 * 8.0 * EARLY_RATIO.powi(i));
    let events = features::in_time(
        prepared.dynamics.forcings(),
        Interval {
            low: 0.0,
            high: t_end,
        },
        cancel,
    )?;
    // A step after each, a pulse is on.
    let at_events = events
        .iter()
        .chain(prepared.reference.events())
        .take(count)
        .flat_map(|event| [event.before, event.after + unit]);
    let all = even
        .chain(early)
        .chain(at_events)
        .chain(prepared.reference.busy_times(count));
    let whole = |t: f64| (t.min(t_end) / unit * (1.0 + 1e-12)).floor() * unit;
    let mut times: Vec<f64> = all.map(whole).collect();
    times.sort_by(f64::total_cmp);
    times.dedup_by(|later, earlier| *later - *earlier <= 1e-9 * *later);
    Ok(times)
}

/// Turns states into errors.
struct Sampler<'a> {
    dynamics: &'a dyn Dynamics,
    reader: Reader<'a>,
    observer: Option<Tape>,
    values: Vec<f64>,
    wanted: Vec<f64>,
    track: Track,
}

impl<'a> Sampler<'a> {
    fn new(dynamics: &'a dyn Dynamics, reference: &'a Reference) -> Self {
        let zero = vec![0.0; dynamics.channels().len()];
        Self {
            dynamics,
            reader: reference.reader(),
            observer: dynamics.observer(),
            values: zero.clone(),
            wanted: zero,
            track: Track(Vec::new()),
        }
    }

    fn push(&mut self, t: f64, state: &[f64]) -> Result<(), Halt> {
        if !state.iter().all(|value| value.abs() < limits::MAGNITUDE) {
            return Err(Halt::Overflow);
        }
        self.dynamics
            .show(t, state, self.observer.as_mut(), &mut self.values);
        self.reader.read(t, &mut self.wanted);
        self.track.0.extend(
            self.values
                .iter()
                .zip(&self.wanted)
                .map(|(value, wanted)| value - wanted),
        );
        Ok(())
    }
}
