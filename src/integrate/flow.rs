//! Following a stepper's slope as an ODE, closely, by the embedded pair of Dormand and Prince.

use std::ops::Range;

use super::{Stepper, add_scaled};
use crate::base::magnitude::{are_finite, largest};
use crate::base::{Cancel, Halt};

pub const STAGES: usize = 7;
/// The stable steps on the real axis reach this over the fastest rate.
pub const STABLE_LENGTH: f64 = 3.3;
/// The fraction of the step at which each stage after the first lies, and its weights of those
/// before.
const NODES: [f64; STAGES - 1] = [0.2, 0.3, 0.8, 8.0 / 9.0, 1.0, 1.0];
const WEIGHTS: [&[f64]; STAGES - 1] = [
    &[0.2],
    &[3.0 / 40.0, 9.0 / 40.0],
    &[44.0 / 45.0, -56.0 / 15.0, 32.0 / 9.0],
    &[
        19372.0 / 6561.0,
        -25360.0 / 2187.0,
        64448.0 / 6561.0,
        -212.0 / 729.0,
    ],
    &[
        9017.0 / 3168.0,
        -355.0 / 33.0,
        46732.0 / 5247.0,
        49.0 / 176.0,
        -5103.0 / 18656.0,
    ],
    &[
        35.0 / 384.0,
        0.0,
        500.0 / 1113.0,
        125.0 / 192.0,
        -2187.0 / 6784.0,
        11.0 / 84.0,
    ],
];
/// The result of order 5, less that of order 4.
const ERROR_WEIGHTS: [f64; STAGES] = [
    71.0 / 57600.0,
    0.0,
    -71.0 / 16695.0,
    71.0 / 1920.0,
    -17253.0 / 339_200.0,
    22.0 / 525.0,
    -1.0 / 40.0,
];

/// A quantity is held to its present size, down to this fraction of its largest.
const DEPTH: f64 = 1e-6;
/// No step across a switch is short enough, so one this short beside the stretch is let through.
const LEAP: f64 = 1e-9;

/// A state on its way, and the choice of its steps, whatever their formula.
pub struct Control<'a> {
    pub t: f64,
    pub state: Vec<f64>,
    /// The steps of τ that it has taken.
    pub work: u64,
    /// The values of each quantity, and its largest size so far.
    quantities: Vec<Range<usize>>,
    peaks: Vec<f64>,
    /// The error of one step, as a fraction of a quantity's size.
    tolerance: f64,
    length: f64,
    cancel: &'a Cancel,
}

/// One attempt.
#[derive(Clone, Copy)]
pub struct Step {
    pub length: f64,
    end: f64,
    is_leap: bool,
}

impl<'a> Control<'a> {
    pub fn new(
        start: Vec<f64>,
        quantities: Vec<Range<usize>>,
        tolerance: f64,
        cancel: &'a Cancel,
    ) -> Self {
        Self {
            t: 0.0,
            state: start,
            work: 0,
            peaks: vec![0.0; quantities.len()],
            quantities,
            tolerance,
            length: f64::INFINITY,
            cancel,
        }
    }

    /// Whether its next step toward `stop` is let through whatever its error.
    pub fn is_leaping(&self, stop: f64) -> bool {
        self.length < LEAP * stop
    }

    /// The first of equal steps toward `stop`.
    pub fn next_step(&self, stop: f64, longest: f64) -> Step {
        let left = stop - self.t;
        let length = left
            / (left / self.length.max(LEAP * stop).min(longest))
                .ceil()
                .max(1.0);
        Step {
            length,
            end: if length == left {
                stop
            } else {
                self.t + length
            },
            is_leap: self.is_leaping(stop),
        }
    }

    /// The `errors` of a step that ends on `trial`, over the error allowed.
    pub fn excess(&mut self, trial: &[f64], errors: &[f64]) -> Result<f64, Halt> {
        if !are_finite(errors) {
            return Err(Halt::Overflow);
        }
        let mut excess = 0.0_f64;
        for (values, peak) in self.quantities.iter().zip(&mut self.peaks) {
            let before = largest(&self.state[values.clone()]);
            *peak = peak.max(before);
            let size = before
                .max(largest(&trial[values.clone()]))
                .max(DEPTH * *peak);
            excess = excess.max(largest(&errors[values.clone()]) / (self.tolerance * size));
        }
        Ok(excess)
    }

    /// Takes in the excess of a `step`, which goes as its length to some `power`.
    /// Says whether the state has moved on to `trial`.
    pub fn conclude(
        &mut self,
        step: Step,
        outcome: Result<f64, Halt>,
        power: f64,
        trial: &[f64],
    ) -> Result<bool, Halt> {
        self.cancel.check()?;
        let Step {
            length,
            end,
            is_leap,
        } = step;
        let excess = match outcome {
            Err(halt) if is_leap => return Err(halt),
            // A step that is too long may land where the model has no value.
            Err(_) => f64::INFINITY,
            Ok(excess) => excess,
        };
        if is_leap && !excess.is_finite() {
            return Err(Halt::Overflow);
        }
        let factor = if excess.is_nan() {
            0.1
        } else {
            (0.9 * excess.powf(-1.0 / power)).clamp(0.1, 5.0)
        };
        // A step that only fills the rest of a stretch says little about a longer one.
        self.length = if excess <= 1.0 && factor > 1.0 {
            (factor * length).max(self.length.min(1e3 * length))
        } else {
            factor * length
        };
        let is_accepted = excess <= 1.0 || is_leap;
        if is_accepted {
            self.t = end;
            self.state.copy_from_slice(trial);
        }
        Ok(is_accepted)
    }
}

/// A way to follow a stepper's slope.
pub trait Follower<'a> {
    fn control(&mut self) -> &mut Control<'a>;

    /// Takes the slope anew, as it must after the time was moved past a switch.
    fn restart(&mut self) -> Result<(), Halt>;

    /// Tries one step toward `stop`.
    fn step_toward(&mut self, stop: f64) -> Result<(), Halt>;
}

pub struct Flow<'a> {
    stepper: &'a mut dyn Stepper,
    pub control: Control<'a>,
    /// The slope is taken this long before its time.
    /// At τ/2, the path is that of the steps of τ themselves.
    lag: f64,
    slopes: [Vec<f64>; STAGES],
    trial: Vec<f64>,
    earlier: Vec<f64>,
}

impl<'a> Follower<'a> for Flow<'a> {
    fn control(&mut self) -> &mut Control<'a> {
        &mut self.control
    }

    fn restart(&mut self) -> Result<(), Halt> {
        self.trial.copy_from_slice(&self.control.state);
        self.find_slope(0, self.control.t)?;
        self.control.state.copy_from_slice(&self.trial);
        Ok(())
    }

    fn step_toward(&mut self, stop: f64) -> Result<(), Halt> {
        const ORDER_OF_THE_ERROR: f64 = 5.0;
        let step = self.control.next_step(stop, f64::INFINITY);
        let outcome = self.attempt(step.length);
        if self
            .control
            .conclude(step, outcome, ORDER_OF_THE_ERROR, &self.trial)?
        {
            self.slopes.swap(0, STAGES - 1);
        }
        Ok(())
    }
}

impl<'a> Flow<'a> {
    pub fn new(stepper: &'a mut dyn Stepper, control: Control<'a>, lag: f64) -> Result<Self, Halt> {
        let zero = vec![0.0; control.state.len()];
        let mut flow = Self {
            stepper,
            control,
            lag,
            slopes: std::array::from_fn(|_| zero.clone()),
            trial: zero.clone(),
            earlier: zero,
        };
        flow.restart()?;
        Ok(flow)
    }

    /// That of `trial`, which is at time `t`.
    fn find_slope(&mut self, stage: usize, t: f64) -> Result<(), Halt> {
        let slope = &mut self.slopes[stage];
        self.stepper.settle(t, &mut self.trial)?;
        self.control.work += u64::from(self.stepper.slope(t, &self.trial, slope)?);
        let lag = self.lag.min(t);
        if lag > 0.0 {
            self.earlier.copy_from_slice(&self.trial);
            add_scaled(&mut self.earlier, -lag, slope);
            self.stepper.settle(t - lag, &mut self.earlier)?;
            self.control.work += u64::from(self.stepper.slope(t - lag, &self.earlier, slope)?);
        }
        Ok(())
    }

    /// Leaves the end of the step in `trial`, and returns its error over the error allowed.
    fn attempt(&mut self, length: f64) -> Result<f64, Halt> {
        for (stage, (node, weights)) in (1..).zip(NODES.into_iter().zip(WEIGHTS)) {
            self.trial.copy_from_slice(&self.control.state);
            for (weight, slope) in weights.iter().zip(&self.slopes) {
                add_scaled(&mut self.trial, length * weight, slope);
            }
            self.find_slope(stage, self.control.t + node * length)?;
        }
        self.earlier.fill(0.0);
        for (weight, slope) in ERROR_WEIGHTS.iter().zip(&self.slopes) {
            add_scaled(&mut self.earlier, length * weight, slope);
        }
        self.control.excess(&self.trial, &self.earlier)
    }
}
