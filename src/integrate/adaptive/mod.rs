//! A run that chooses its own bursts and jumps.
//!
//! A burst goes on until the curvature of the path has stopped falling, or allows the jump that is
//! wanted. The jump is as long as that curvature allows. A second burst then finds the slope where
//! it lands, and the trapezoid rule corrects it.
//! Where no jump is safe, micro steps are all there is.

mod ahead;
mod choices;
mod gauge;
mod pacing;

pub use ahead::Ahead;
pub use choices::{Choice, Choices};
pub use gauge::Gauge;

use super::{March, Parts, Stepper, TimeLevel, Timing, Work, add_scaled};
use crate::base::work::Operation;
use crate::base::{Cancel, Halt, limits};
use ahead::Obstacle;
use pacing::{Pacing, Stamina};

/// A jump of fewer steps than this saves none.
const SHORTEST_JUMP: f64 = 4.0;
/// The next jump is at most this many times the last, and after a rejection at least this fraction.
const GROWTH: f64 = 3.0;
const SHRINKAGE: f64 = 0.2;
/// A jump is rejected if its correction is above this many tolerances. It aims at one.
const REJECTED: f64 = 3.0;
/// The fast modes are still settling while a step leaves less than this fraction of the curvature.
const STILL_FALLING: f64 = 0.999;
/// A burst has done its job once it allows this fraction of the jump that is wanted.
const NEARLY: f64 = 0.85;
/// A level this little beyond the last node, as a fraction, is at that node but for rounding.
const ROUNDING: f64 = 1e-13;

/// A state on the run's own path.
#[derive(Clone)]
struct Node {
    t: f64,
    state: Vec<f64>,
}

/// The curvature of the path along a burst, in tolerances over time squared.
#[derive(Clone, Copy)]
struct Curvature {
    first: f64,
    last: f64,
    before_last: f64,
    third_last: f64,
    steps: u64,
}

impl Curvature {
    const UNKNOWN: Self = Self {
        first: f64::INFINITY,
        last: f64::INFINITY,
        before_last: f64::INFINITY,
        third_last: f64::INFINITY,
        steps: 0,
    };

    fn then(self, last: f64) -> Self {
        Self {
            first: if self.steps == 0 { last } else { self.first },
            last,
            before_last: self.last,
            third_last: self.before_last,
            steps: self.steps + 1,
        }
    }

    /// The length of the straight jump that errs by one tolerance.
    fn allows(self) -> f64 {
        (2.0 / self.last).sqrt()
    }

    /// The curvature that the steps are following. One that falls is that of a mode being damped.
    fn followed(self) -> Option<f64> {
        // The least of three counts, since a switch within a step shows in two.
        (self.steps > 2 && self.last >= self.before_last)
            .then(|| self.before_last.min(self.third_last))
    }

    /// Whether more steps would help toward a jump of `wanted`.
    fn is_settling(self, wanted: f64) -> bool {
        self.allows() < NEARLY * wanted
            && (self.steps == 0 || self.last < STILL_FALLING * self.before_last)
    }
}

/// A jump to try.
#[derive(Clone, Copy)]
struct Plan {
    length: f64,
    /// The most steps that the burst after it may take.
    most_steps: u64,
}

pub struct AdaptiveMarch<'a, S> {
    stepper: S,
    timing: &'a Timing,
    tau: f64,
    gauge: Gauge,
    ahead: Ahead,
    pacing: Pacing,
    stamina: Stamina,
    /// The last two nodes. A level lies on the line between them.
    previous: Node,
    now: Node,
    /// At `now` if `has_its_slope`, and else one micro step before.
    slope: Vec<f64>,
    has_its_slope: bool,
    /// Of the burst in progress.
    curvature: Curvature,
    wanted: f64,
    /// The steps that the burst after the last jump took.
    settling_steps: u64,
    trial: Node,
    trial_slope: Vec<f64>,
    spare: Vec<f64>,
    level: TimeLevel,
    work: Work,
    choices: Choices,
    cancel: &'a Cancel,
}

impl<'a, S: Stepper> AdaptiveMarch<'a, S> {
    /// A step of `stepper` must be τ times its slope.
    pub fn new(
        mut stepper: S,
        timing: &'a Timing,
        start: Vec<f64>,
        mut gauge: Gauge,
        ahead: Ahead,
        cancel: &'a Cancel,
    ) -> Result<Self, Halt> {
        let tau = timing.cycle.tau();
        let mut slope = vec![0.0; start.len()];
        let steps = stepper.slope(0.0, &start, &mut slope)?.into();
        gauge.follow(&start);
        let now = Node {
            t: 0.0,
            state: start.clone(),
        };
        Ok(Self {
            stepper,
            timing,
            tau,
            gauge,
            ahead,
            pacing: Pacing::new(tau),
            stamina: Stamina::new(start.len()),
            previous: now.clone(),
            trial: now.clone(),
            now,
            trial_slope: vec![0.0; start.len()],
            spare: vec![0.0; start.len()],
            slope,
            has_its_slope: true,
            curvature: Curvature::UNKNOWN,
            wanted: SHORTEST_JUMP * tau,
            settling_steps: 0,
            level: TimeLevel {
                number: 0,
                t: 0.0,
                state: start,
            },
            work: Work { steps, jumps: 0 },
            choices: Choices::default(),
            cancel,
        })
    }

    /// Makes one jump, or else one micro step.
    fn go_on(&mut self) -> Result<(), Halt> {
        self.cancel.check()?;
        self.stamina
            .check(self.work.steps, self.now.t, self.timing.t_end, self.tau)?;
        if !self.has_its_slope {
            self.measure_the_last_step()?;
        }
        if let Some(plan) = self.plan()
            && self.try_jump(plan)?
        {
            return Ok(());
        }
        self.micro_step()
    }

    fn count_steps(&mut self, steps: u32) -> Result<(), Halt> {
        self.work.steps += u64::from(steps);
        self.cancel.count(Operation::AdaptiveStep, steps.into())
    }

    fn measure_the_last_step(&mut self) -> Result<(), Halt> {
        let steps = self
            .stepper
            .slope(self.now.t, &self.now.state, &mut self.spare)?;
        self.count_steps(steps)?;
        self.curvature = self
            .curvature
            .then(self.gauge.distance(&self.spare, &self.slope) / self.tau);
        std::mem::swap(&mut self.slope, &mut self.spare);
        self.has_its_slope = true;
        if let Some(curvature) = self.curvature.followed() {
            self.choices
                .note_step_error(self.now.t, curvature * self.tau * self.tau / 2.0);
        }
        Ok(())
    }

    fn micro_step(&mut self) -> Result<(), Halt> {
        self.previous.t = self.now.t;
        self.previous.state.copy_from_slice(&self.now.state);
        add_scaled(&mut self.now.state, self.tau, &self.slope);
        self.now.t += self.tau;
        self.stepper.settle(self.now.t, &mut self.now.state)?;
        self.has_its_slope = false;
        if !self
            .now
            .state
            .iter()
            .all(|value| value.abs() < limits::MAGNITUDE)
        {
            return Err(Halt::Overflow);
        }
        self.gauge.follow(&self.now.state);
        self.stepper.stepped(self.now.t, &self.now.state);
        Ok(())
    }

    /// `None` while the burst should go on, and where no jump would pay.
    fn plan(&mut self) -> Option<Plan> {
        let shortest = SHORTEST_JUMP * self.tau;
        let mut length = self.curvature.allows().min(self.wanted);
        if length.is_nan()
            || length < shortest
            || (self.pacing.damps() && self.curvature.is_settling(self.wanted))
        {
            return None;
        }
        // A switch and the final time are approached by whole steps, so that one ends on them.
        let reserved = if self.pacing.damps() {
            self.settling_steps + 2
        } else {
            1
        };
        let reserve = reserved as f64 * self.tau;
        let left = self.timing.t_end - self.now.t;
        let reach = (2.0 * length + reserve).min(left);
        let mut room = left;
        match self
            .ahead
            .obstacle(self.now.t, &self.now.state, &self.slope, reach)
        {
            Some(Obstacle::Switch { distance }) => room = distance + ahead::JUST_PAST * self.tau,
            Some(Obstacle::Change { distance }) => length = length.min(distance),
            None => {}
        }
        length = length.min(room - reserve);
        // The burst stays short of a switch, and shorter than the jump, so that levels may lie on a
        // line.
        let for_steps = (room - length - 0.5 * self.tau).min(length);
        (length >= shortest).then(|| Plan {
            length,
            most_steps: (for_steps / self.tau) as u64,
        })
    }

    /// Says whether the jump was accepted.
    fn try_jump(&mut self, plan: Plan) -> Result<bool, Halt> {
        let error = match self.jump_the_trial(plan) {
            Err(Halt::Cancelled) => return Err(Halt::Cancelled),
            // It has landed where the model has no value.
            Err(_) => f64::INFINITY,
            Ok(error) => error,
        };
        let choice = Choice {
            t: self.now.t,
            steps: self.curvature.steps,
            length: plan.length,
        };
        let fitting = plan.length / error.sqrt();
        if error > REJECTED {
            self.choices.reject(choice);
            self.pacing.stop_probing();
            self.wanted = (NEARLY * fitting)
                .max(SHRINKAGE * plan.length)
                .max(SHORTEST_JUMP * self.tau);
            return Ok(false);
        }
        self.choices.accept(choice);
        self.work.jumps += 1;
        let has_grown = plan.length >= NEARLY * self.wanted;
        self.pacing
            .close_a_cycle(self.trial.t, self.work.steps, self.curvature, has_grown);
        let longest = (GROWTH * plan.length).max(self.wanted);
        // A fast mode that is barely damped shows in the correction too, and so hides how long
        // jumps could be.
        self.wanted = if self.pacing.probes() {
            longest
        } else {
            fitting.min(longest)
        }
        .max(SHORTEST_JUMP * self.tau);
        self.stepper.burst_ended(self.now.t, &self.now.state);
        std::mem::swap(&mut self.previous, &mut self.now);
        std::mem::swap(&mut self.now, &mut self.trial);
        std::mem::swap(&mut self.slope, &mut self.trial_slope);
        self.curvature = Curvature::UNKNOWN;
        self.gauge.follow(&self.now.state);
        self.stepper
            .landed(self.now.t, plan.length, &self.now.state);
        Ok(true)
    }

    /// Jumps, settles and corrects a copy of the state, and finds its slope.
    /// Returns the correction in tolerances.
    fn jump_the_trial(&mut self, plan: Plan) -> Result<f64, Halt> {
        self.trial.state.copy_from_slice(&self.now.state);
        self.trial.t = self.now.t + plan.length;
        add_scaled(&mut self.trial.state, plan.length, &self.slope);
        self.find_the_slope_of_the_trial()?;
        let mut curvature = Curvature::UNKNOWN;
        while self.pacing.damps()
            && curvature.steps < plan.most_steps
            && curvature.is_settling(plan.length)
        {
            self.cancel.check()?;
            self.spare.copy_from_slice(&self.trial_slope);
            add_scaled(&mut self.trial.state, self.tau, &self.trial_slope);
            self.trial.t += self.tau;
            self.find_the_slope_of_the_trial()?;
            curvature =
                curvature.then(self.gauge.distance(&self.spare, &self.trial_slope) / self.tau);
        }
        self.settling_steps = curvature.steps;

        // The two slopes are the jump and its burst apart.
        let factor = plan.length * plan.length / (2.0 * (self.trial.t - self.now.t));
        let error = factor * self.gauge.distance(&self.trial_slope, &self.slope);
        if error.is_nan() {
            return Err(Halt::Overflow);
        }
        if error <= REJECTED {
            add_scaled(&mut self.trial.state, factor, &self.trial_slope);
            add_scaled(&mut self.trial.state, -factor, &self.slope);
            self.find_the_slope_of_the_trial()?;
        }
        Ok(error)
    }

    fn find_the_slope_of_the_trial(&mut self) -> Result<(), Halt> {
        self.stepper.settle(self.trial.t, &mut self.trial.state)?;
        let steps = self
            .stepper
            .slope(self.trial.t, &self.trial.state, &mut self.trial_slope)?;
        self.count_steps(steps)
    }
}

impl<S: Stepper> March for AdaptiveMarch<'_, S> {
    fn level(&self) -> &TimeLevel {
        &self.level
    }

    fn is_finished(&self) -> bool {
        self.level.number == self.timing.nt
    }

    fn advance(&mut self) -> Result<(), Halt> {
        self.level.number += 1;
        let t = self.timing.time(self.level.number);
        self.level.t = t;
        while self.now.t < t * (1.0 - ROUNDING) {
            self.go_on()?;
        }
        // The line errs by a quarter of what the jump along it would have, uncorrected.
        let part = (t - self.previous.t) / (self.now.t - self.previous.t);
        for (value, (before, after)) in self
            .level
            .state
            .iter_mut()
            .zip(self.previous.state.iter().zip(&self.now.state))
        {
            *value = before + part * (after - before);
        }
        self.stepper.settle(t, &mut self.level.state)
    }

    fn work(&self) -> Work {
        self.work
    }

    fn evaluations(&self) -> Option<Parts<u64>> {
        self.stepper.evaluations()
    }

    fn choices(&self) -> Option<&Choices> {
        Some(&self.choices)
    }
}
