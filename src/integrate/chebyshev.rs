//! Following a stiff slope whose spectrum is nearly real, by the Runge-Kutta-Chebyshev method of
//! second order (Sommeijer, Shampine and Verwer, 1997). Its s stages reach about 0.65·s² along the
//! real axis, so diffusion on a fine grid needs no linear solver.

use super::flow::{Control, Follower};
use super::{Stepper, add_scaled};
use crate::base::Halt;
use crate::base::magnitude::{largest, scale_of};

/// The method's own damping, which gives its region of stability some height.
const DAMPING: f64 = 2.0 / 13.0;
/// s² is at least this times the step and the fastest rate.
const STAGES_SQUARED: f64 = 1.54;
/// Rounding grows as their square.
const MOST_STAGES: f64 = 250.0;
/// The fastest rate is found by this many rounds of the power method at first, and again by fewer
/// after a failure or after so many steps.
const FIRST_ROUNDS: usize = 24;
const LATER_ROUNDS: usize = 4;
const STEPS_BETWEEN: usize = 20;
/// The power method comes from below.
const SAFETY: f64 = 1.2;
/// Its differences move the state by this fraction of its size.
const NUDGE: f64 = 1e-7;

/// A Chebyshev polynomial and its first two derivatives, at one place.
#[derive(Clone, Copy)]
struct Polynomial {
    value: f64,
    slope: f64,
    curvature: f64,
}

/// Of the degrees from 0 to `last`, at `z`.
fn polynomials(last: usize, z: f64) -> Vec<Polynomial> {
    let mut all = vec![
        Polynomial {
            value: 1.0,
            slope: 0.0,
            curvature: 0.0,
        },
        Polynomial {
            value: z,
            slope: 1.0,
            curvature: 0.0,
        },
    ];
    for degree in 2..=last {
        let older = all[degree - 2];
        let old = all[degree - 1];
        all.push(Polynomial {
            value: 2.0 * z * old.value - older.value,
            slope: 2.0 * (old.value + z * old.slope) - older.slope,
            curvature: 4.0 * old.slope + 2.0 * z * old.curvature - older.curvature,
        });
    }
    all
}

pub struct Chebyshev<'a> {
    stepper: &'a mut dyn Stepper,
    control: Control<'a>,
    first_slope: Vec<f64>,
    slope: Vec<f64>,
    /// The last stage and the one before, less the state.
    moved: Vec<f64>,
    moved_before: Vec<f64>,
    trial: Vec<f64>,
    fastest_mode: Vec<f64>,
    fastest_rate: f64,
    steps_on_that_rate: usize,
}

impl<'a> Chebyshev<'a> {
    pub fn new(stepper: &'a mut dyn Stepper, control: Control<'a>) -> Result<Self, Halt> {
        let zero = vec![0.0; control.state.len()];
        let mut random = fastrand::Rng::with_seed(0);
        let mut method = Self {
            stepper,
            control,
            fastest_mode: zero.iter().map(|_| random.f64() - 0.5).collect(),
            first_slope: zero.clone(),
            slope: zero.clone(),
            moved: zero.clone(),
            moved_before: zero.clone(),
            trial: zero,
            fastest_rate: 0.0,
            steps_on_that_rate: 0,
        };
        method.restart()?;
        method.find_fastest_rate(FIRST_ROUNDS)?;
        Ok(method)
    }

    /// That of `trial`, which is at time `t`.
    fn find_slope(&mut self, t: f64) -> Result<(), Halt> {
        self.control.work += u64::from(self.stepper.slope(t, &self.trial, &mut self.slope)?);
        Ok(())
    }

    fn find_fastest_rate(&mut self, rounds: usize) -> Result<(), Halt> {
        let norm = |values: &[f64]| {
            let scale = scale_of(values);
            scale
                * values
                    .iter()
                    .map(|value| (value / scale).powi(2))
                    .sum::<f64>()
                    .sqrt()
        };
        self.steps_on_that_rate = 0;
        for _ in 0..rounds {
            let nudge = NUDGE * scale_of(&self.control.state) / scale_of(&self.fastest_mode);
            self.trial.copy_from_slice(&self.control.state);
            add_scaled(&mut self.trial, nudge, &self.fastest_mode);
            self.stepper.settle(self.control.t, &mut self.trial)?;
            // The model may have no value just beside its state.
            if self.find_slope(self.control.t).is_err() {
                break;
            }
            add_scaled(&mut self.slope, -1.0, &self.first_slope);
            let rate = norm(&self.slope) / (nudge * norm(&self.fastest_mode));
            if !rate.is_normal() {
                break;
            }
            self.fastest_rate = SAFETY * rate;
            self.fastest_mode.copy_from_slice(&self.slope);
        }
        Ok(())
    }

    /// Leaves the end of the step in `trial` and its slope in `slope`, and returns its error over the
    /// error allowed.
    fn attempt(&mut self, length: f64) -> Result<f64, Halt> {
        let t = self.control.t;
        let stages = 1 + (1.0 + STAGES_SQUARED * length * self.fastest_rate).sqrt() as usize;
        let shift = 1.0 + DAMPING / (stages * stages) as f64;
        let all = polynomials(stages, shift);
        let stretch = all[stages].slope / all[stages].curvature;
        let b = |stage: usize| all[stage.max(2)].curvature / all[stage.max(2)].slope.powi(2);
        self.moved.fill(0.0);
        self.moved_before.fill(0.0);
        add_scaled(&mut self.moved, b(1) * stretch * length, &self.first_slope);
        self.trial.copy_from_slice(&self.control.state);
        add_scaled(&mut self.trial, 1.0, &self.moved);
        for stage in 2..=stages {
            let reached = stretch * b(stage - 1) * all[stage - 1].slope;
            self.find_slope(t + reached * length)?;
            let of_last = 2.0 * shift * b(stage) / b(stage - 1);
            let of_before = -b(stage) / b(stage - 2);
            let of_slope = length * of_last * stretch / shift;
            let of_first = of_slope * (b(stage - 1) * all[stage - 1].value - 1.0);
            let slopes = self.slope.iter().zip(&self.first_slope);
            let states = self.trial.iter_mut().zip(&self.control.state);
            let moves = self.moved_before.iter_mut().zip(&self.moved);
            for (((before, last), (slope, first)), (trial, state)) in moves.zip(slopes).zip(states)
            {
                *before =
                    of_last * last + of_before * *before + of_slope * slope + of_first * first;
                *trial = state + *before;
            }
            std::mem::swap(&mut self.moved, &mut self.moved_before);
        }
        self.stepper.settle(t + length, &mut self.trial)?;
        self.find_slope(t + length)?;
        // How far the step is from the trapezoid rule.
        for (error, (first, last)) in self
            .moved
            .iter_mut()
            .zip(self.first_slope.iter().zip(&self.slope))
        {
            *error = 0.8 * (length * first.midpoint(*last) - *error);
        }
        self.control.excess(&self.trial, &self.moved)
    }
}

impl<'a> Follower<'a> for Chebyshev<'a> {
    fn control(&mut self) -> &mut Control<'a> {
        &mut self.control
    }

    fn restart(&mut self) -> Result<(), Halt> {
        self.stepper
            .settle(self.control.t, &mut self.control.state)?;
        self.stepper
            .slope(self.control.t, &self.control.state, &mut self.first_slope)?;
        Ok(())
    }

    fn step_toward(&mut self, stop: f64) -> Result<(), Halt> {
        const ORDER_OF_THE_ERROR: f64 = 3.0;
        if self.steps_on_that_rate >= STEPS_BETWEEN && largest(&self.first_slope) > 0.0 {
            self.find_fastest_rate(LATER_ROUNDS)?;
        }
        let longest = MOST_STAGES.powi(2) / (STAGES_SQUARED * self.fastest_rate);
        let step = self.control.next_step(stop, longest);
        let outcome = self.attempt(step.length);
        if self
            .control
            .conclude(step, outcome, ORDER_OF_THE_ERROR, &self.trial)?
        {
            std::mem::swap(&mut self.first_slope, &mut self.slope);
            self.steps_on_that_rate += 1;
        } else {
            self.steps_on_that_rate = STEPS_BETWEEN;
        }
        Ok(())
    }
}
