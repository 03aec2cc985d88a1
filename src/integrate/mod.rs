//! Walks a schedule over any stepper: a GTT, an ODE's micro step, or the modes of either.

mod gtt;
pub mod method;
mod micro_ode;
mod outer;
mod propagator;

pub use gtt::GapTooth;
pub use method::{Kernel, Method, MicroSolver};
pub use micro_ode::{Bursts, Field, OdeScheme, OdeStepper, Part, Rates};
pub use outer::Outer;
pub use propagator::Propagator;

use crate::base::{Cancel, Halt};
use crate::schedule::Cycle;

/// The fine-scale half of a multiscale method.
pub trait Stepper {
    /// Takes `steps` steps of τ from time `t`.
    fn burst(&mut self, t: f64, steps: u32, u: &mut [f64]) -> Result<(), Halt>;

    /// Estimates the rate of change at `u`, and returns how many extra steps that took.
    fn slope(&mut self, t: f64, u: &[f64], out: &mut [f64]) -> Result<u32, Halt>;

    /// Restores what a jump does not keep, such as boundary values.
    fn settle(&mut self, _t: f64, _u: &mut [f64]) -> Result<(), Halt> {
        Ok(())
    }

    /// Is told that a jump has landed on `u`.
    fn landed(&mut self, _t: f64, _u: &[f64]) {}
}

/// What a run has cost so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Work {
    /// GTTs or micro steps, the extra ones included.
    pub steps: u64,
    pub jumps: u64,
}

/// The one loop of every method here. UPD, PI and the rest differ in its cycle and its stepper.
pub struct Integrator {
    outer: Outer,
    slope: Vec<f64>,
    sum: Vec<f64>,
    trial: Vec<f64>,
    /// The slope of the previous jump, and when it was taken. Only Adams-Bashforth keeps it.
    pub previous: Option<(f64, Vec<f64>)>,
    pub work: Work,
}

impl Integrator {
    pub fn new(outer: Outer, len: usize) -> Self {
        let zero = vec![0.0; len];
        Self { outer, slope: zero.clone(), sum: zero.clone(), trial: zero, previous: None, work: Work::default() }
    }

    /// Advances `u` by one macro step from time `t`.
    #[inline]
    pub fn macro_step(
        &mut self,
        stepper: &mut impl Stepper,
        cycle: &Cycle,
        mut t: f64,
        u: &mut [f64],
        cancel: &Cancel,
    ) -> Result<(), Halt> {
        for stage in cycle.stages() {
            cancel.check()?;
            stepper.burst(t, stage.steps, u)?;
            self.work.steps += u64::from(stage.steps);
            t += f64::from(stage.steps) * cycle.tau();
            if let Some(length) = stage.jump {
                self.jump(stepper, t, length, u)?;
                t += length;
                stepper.settle(t, u)?;
                stepper.landed(t, u);
                self.work.jumps += 1;
            }
        }
        Ok(())
    }
}
