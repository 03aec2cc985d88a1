//! Walks a schedule over any stepper: a GTT, an ODE's micro step, or the modes of either.

pub mod adaptive;
pub mod chebyshev;
pub mod flow;
mod gap_tooth;
mod macro_step;
mod march;
pub mod method;
mod micro_ode;
mod ode_scheme;
mod outer;
mod propagator;
mod timing;

use std::ops::Range;

pub use gap_tooth::{FieldSteps, GapTooth};
pub use macro_step::{Integrator, Memory};
pub use march::{FixedMarch, March, TimeLevel};
pub use method::{Kernel, Method, MicroSolver};
pub use micro_ode::{Bursts, OdeStepper};
pub use ode_scheme::{Field, OdeScheme, Part, Parts, Rates};
pub use outer::{Outer, Slope};
pub use timing::Timing;

use crate::base::Halt;
pub use crate::base::magnitude::add_scaled;

/// The fine-scale half of a multiscale method.
pub trait Stepper {
    /// Takes `steps` steps of τ from time `t`.
    fn burst(&mut self, t: f64, steps: u32, u: &mut [f64]) -> Result<(), Halt>;

    /// Estimates the rate of change at `u`, and returns how many extra steps that took.
    fn slope(&mut self, t: f64, u: &[f64], out: &mut [f64]) -> Result<u32, Halt>;

    /// A burst on a trial state, which is no part of the run's own path.
    fn relax(&mut self, t: f64, steps: u32, trial: &mut [f64]) -> Result<(), Halt> {
        self.burst(t, steps, trial)
    }

    /// Restores what a jump does not keep, such as boundary values.
    fn settle(&mut self, _t: f64, _u: &mut [f64]) -> Result<(), Halt> {
        Ok(())
    }

    /// Brings what the last jump left behind up to time `t`, and returns how many extra steps that
    /// took.
    fn catch_up(&mut self, _t: f64, _u: &mut [f64]) -> Result<u32, Halt> {
        Ok(0)
    }

    /// Is told of a step on the run's own path that was made from its slope, and not by a burst.
    fn stepped(&mut self, _t: f64, _u: &[f64]) {}

    /// Is told that such steps end on `u`, since a jump follows.
    fn burst_ended(&mut self, _t: f64, _u: &[f64]) {}

    /// Is told that a jump of `length` has landed on `u`.
    fn landed(&mut self, _t: f64, _length: f64, _u: &[f64]) {}

    /// The free values, if a step is affine in them and the same at every time.
    fn affine_in(&self) -> Option<Range<usize>> {
        None
    }

    /// How often it has evaluated each right-hand side, if it counts them.
    fn evaluations(&self) -> Option<Parts<u64>> {
        None
    }
}

/// What a run has cost so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Work {
    /// GTTs or micro steps, the extra ones included.
    pub steps: u64,
    pub jumps: u64,
}
