//! Following a stepper's slope as an ODE, closely, by the embedded pair of Dormand and Prince.

use crate::base::magnitude::largest;
use crate::base::{Cancel, Halt};
use crate::integrate::{Stepper, add_scaled};
use crate::model::Channels;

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

/// The error of one step, as a fraction of its channel's present size, down to a fraction of its
/// largest.
const TOLERANCE: f64 = 1e-10;
const DEPTH: f64 = 1e-6;
/// No step across a switch is short enough, so one this short beside the stretch is let through.
const LEAP: f64 = 1e-9;

pub struct Flow<'a> {
    stepper: &'a mut dyn Stepper,
    channels: &'a Channels,
    /// The slope is taken this long before its time.
    /// At τ/2, the path is that of the steps of τ themselves.
    lag: f64,
    pub t: f64,
    pub state: Vec<f64>,
    slopes: [Vec<f64>; STAGES],
    trial: Vec<f64>,
    earlier: Vec<f64>,
    /// The largest size of each channel so far.
    peaks: Vec<f64>,
    length: f64,
    /// The steps of τ that it has taken.
    pub work: u64,
}

impl<'a> Flow<'a> {
    pub fn new(
        stepper: &'a mut dyn Stepper,
        channels: &'a Channels,
        start: Vec<f64>,
        lag: f64,
    ) -> Result<Self, Halt> {
        let mut flow = Self {
            stepper,
            channels,
            lag,
            t: 0.0,
            slopes: std::array::from_fn(|_| vec![0.0; start.len()]),
            trial: start.clone(),
            earlier: start.clone(),
            state: start,
            peaks: vec![0.0; channels.all.len()],
            length: f64::INFINITY,
            work: 0,
        };
        flow.find_slope(0, 0.0)?;
        Ok(flow)
    }

    /// That of `trial`, which is at time `t`.
    fn find_slope(&mut self, stage: usize, t: f64) -> Result<(), Halt> {
        let slope = &mut self.slopes[stage];
        self.stepper.settle(t, &mut self.trial)?;
        self.work += u64::from(self.stepper.slope(t, &self.trial, slope)?);
        let lag = self.lag.min(t);
        if lag > 0.0 {
            self.earlier.copy_from_slice(&self.trial);
            add_scaled(&mut self.earlier, -lag, slope);
            self.stepper.settle(t - lag, &mut self.earlier)?;
            self.work += u64::from(self.stepper.slope(t - lag, &self.earlier, slope)?);
        }
        Ok(())
    }

    /// Tries one step toward `stop`.
    pub fn step_toward(&mut self, stop: f64, cancel: &Cancel) -> Result<(), Halt> {
        cancel.check()?;
        let left = stop - self.t;
        let is_leap = self.length < LEAP * stop;
        let length = left / (left / self.length.max(LEAP * stop)).ceil().max(1.0);
        let excess = match self.attempt(length) {
            Err(Halt::Cancelled) => return Err(Halt::Cancelled),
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
            (0.9 * excess.powf(-0.2)).clamp(0.1, 5.0)
        };
        // A step that only fills the rest of a stretch says little about a longer one.
        self.length = if excess <= 1.0 && factor > 1.0 {
            (factor * length).max(self.length.min(1e3 * length))
        } else {
            factor * length
        };
        if excess <= 1.0 || is_leap {
            self.t = if length == left {
                stop
            } else {
                self.t + length
            };
            self.state.copy_from_slice(&self.trial);
            self.slopes.swap(0, STAGES - 1);
        }
        Ok(())
    }

    /// Leaves the end of the step in `trial`, and returns its error over the error allowed.
    fn attempt(&mut self, length: f64) -> Result<f64, Halt> {
        for (stage, (node, weights)) in (1..).zip(NODES.into_iter().zip(WEIGHTS)) {
            self.trial.copy_from_slice(&self.state);
            for (weight, slope) in weights.iter().zip(&self.slopes) {
                add_scaled(&mut self.trial, length * weight, slope);
            }
            self.find_slope(stage, self.t + node * length)?;
        }
        self.earlier.fill(0.0);
        for (weight, slope) in ERROR_WEIGHTS.iter().zip(&self.slopes) {
            add_scaled(&mut self.earlier, length * weight, slope);
        }
        if !self.earlier.iter().all(|error| error.is_finite()) {
            return Err(Halt::Overflow);
        }
        let mut excess = 0.0_f64;
        let of_state = self
            .channels
            .all
            .iter()
            .filter(|channel| channel.values.end <= self.state.len());
        for (channel, peak) in of_state.zip(&mut self.peaks) {
            let before = largest(&self.state[channel.values.clone()]);
            *peak = peak.max(before);
            let size = before
                .max(largest(&self.trial[channel.values.clone()]))
                .max(DEPTH * *peak);
            excess =
                excess.max(largest(&self.earlier[channel.values.clone()]) / (TOLERANCE * size));
        }
        Ok(excess)
    }
}
