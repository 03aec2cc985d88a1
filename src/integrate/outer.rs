//! The outer integrators, which make the jumps.

use serde::{Deserialize, Serialize};

use super::{Integrator, Stepper};
use crate::base::Halt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Outer {
    Euler,
    /// Adams-Bashforth of order 2. Its first jump is Euler's.
    Ab2,
    /// Heun's method.
    Rk2,
    /// The classical Runge-Kutta method.
    Rk4,
}

impl Outer {
    pub const ALL: [(&str, Self); 4] =
        [("euler", Self::Euler), ("ab2", Self::Ab2), ("rk2", Self::Rk2), ("rk4", Self::Rk4)];

    pub fn label(self) -> &'static str {
        match self {
            Self::Euler => "Euler",
            Self::Ab2 => "AB2",
            Self::Rk2 => "RK2",
            Self::Rk4 => "RK4",
        }
    }

    /// For each slope, the fraction of the jump at which it is taken, and its weight.
    /// Each trial state is reached along the slope before it.
    pub fn stages(self) -> &'static [(f64, f64)] {
        match self {
            Self::Euler | Self::Ab2 => &[(0.0, 1.0)],
            Self::Rk2 => &[(0.0, 0.5), (1.0, 0.5)],
            Self::Rk4 => &[(0.0, 1.0 / 6.0), (0.5, 1.0 / 3.0), (0.5, 1.0 / 3.0), (1.0, 1.0 / 6.0)],
        }
    }
}

#[inline(always)]
pub(super) fn add_scaled(to: &mut [f64], factor: f64, values: &[f64]) {
    to.iter_mut().zip(values).for_each(|(to, value)| *to += factor * value);
}

impl Integrator {
    /// Jumps from `u` itself. The steps that find the slope cost work but do not advance time.
    #[inline]
    pub(super) fn jump(&mut self, stepper: &mut impl Stepper, t: f64, length: f64, u: &mut [f64]) -> Result<(), Halt> {
        self.work.steps += u64::from(stepper.slope(t, u, &mut self.slope)?);
        match self.outer {
            Outer::Euler => add_scaled(u, length, &self.slope),
            Outer::Ab2 => {
                add_scaled(u, length, &self.slope);
                let (then, before) = self.previous.get_or_insert_with(|| (t, self.slope.clone()));
                // The two slopes are a jump and a burst apart, whatever the length of this jump.
                if t > *then {
                    let factor = length * length / (2.0 * (t - *then));
                    for (u, (now, before)) in u.iter_mut().zip(self.slope.iter().zip(&*before)) {
                        *u += factor * (now - before);
                    }
                }
                *then = t;
                before.copy_from_slice(&self.slope);
            }
            Outer::Rk2 | Outer::Rk4 => {
                let stages = self.outer.stages();
                self.sum.fill(0.0);
                add_scaled(&mut self.sum, stages[0].1, &self.slope);
                for &(fraction, weight) in &stages[1..] {
                    self.trial.copy_from_slice(u);
                    add_scaled(&mut self.trial, fraction * length, &self.slope);
                    stepper.settle(t + fraction * length, &mut self.trial)?;
                    self.work.steps += u64::from(stepper.slope(t + fraction * length, &self.trial, &mut self.slope)?);
                    add_scaled(&mut self.sum, weight, &self.slope);
                }
                add_scaled(u, length, &self.sum);
            }
        }
        Ok(())
    }
}
