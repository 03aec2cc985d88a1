//! Patches and ODE systems as two values of one idea: something with a state, a stepper, a
//! reference and a linearisation. Nothing else in a run asks which it has.

use std::cell::RefCell;
use std::sync::Arc;

use super::Cause;
use super::explain::Case;
use super::trace::Tracer;
use crate::base::{Cancel, Error, Halt};
use crate::experiment::{Perturbation, System};
use crate::integrate::adaptive::{AdaptiveMarch, Ahead, Gauge};
use crate::integrate::{FixedMarch, March, Stepper, Timing};
use crate::model::Channels;
use crate::model::expr::{Expr, Tape};
use crate::patch::Stencil;
use crate::reference::Reference;
use crate::stability::{Snapshot, Stability};

/// Rough times, in seconds on an ordinary core.
#[derive(Clone, Copy, Debug)]
pub struct Forecast {
    pub preparing: f64,
    pub running: f64,
}

impl Forecast {
    /// Whether preparing takes long enough for someone who drags a slider to notice.
    pub fn is_slow_to_start(&self) -> bool {
        const NOTICED: f64 = 0.03;
        self.preparing > NOTICED
    }
}

/// A checked system, before any costly work on it.
pub trait Model {
    fn channels(&self) -> Channels;

    fn forecast(&self, timing: &Timing) -> Forecast;

    /// The part of that which one step of τ takes.
    fn step_seconds(&self) -> f64;

    /// The work of updating one micro node, for a model whose micro steps can multiply in a run.
    fn update_seconds(&self) -> f64 {
        0.0
    }

    /// Settings that are valid but likely to mislead.
    fn warnings(&self, cancel: &Cancel) -> Result<Vec<String>, Halt>;

    fn reference(&self, t_end: f64, cancel: &Cancel) -> Result<Reference, Halt>;

    /// That of its diffusivity, if it has a periodic one.
    fn shortest_period(&self) -> Option<f64> {
        None
    }

    /// Does whatever serves every schedule.
    fn prepare(&self, cancel: &Cancel) -> Result<Box<dyn Dynamics + Send + Sync>, Halt>;

    /// Does only what the first steps need, where all of that would be long to wait for.
    fn prepare_in_haste(&self, cancel: &Cancel) -> Result<Box<dyn Dynamics + Send + Sync>, Halt> {
        self.prepare(cancel)
    }
}

impl System {
    pub fn model(&self) -> &dyn Model {
        match self {
            Self::Patches(scheme) => scheme,
            Self::Fields(scheme) => scheme,
            Self::Ode(scheme) => scheme,
        }
    }
}

/// A model that is ready to run under any schedule.
pub trait Dynamics {
    fn channels(&self) -> &Channels;

    /// The state at t = 0.
    fn start(&self, noise: Option<Perturbation>) -> Result<Vec<f64>, Error>;

    /// Turns the `state` at time `t` into the values that its channels stand for, where they
    /// differ.
    fn present(&self, _t: f64, _state: &mut [f64]) {}

    /// Fills `values` with the level that `state` is at time `t`.
    /// `observer` is [`Self::observer`]'s.
    #[inline]
    fn show(&self, t: f64, state: &[f64], observer: Option<&mut Tape>, values: &mut [f64]) {
        let (shown, observable) = values.split_at_mut(state.len());
        shown.copy_from_slice(state);
        self.present(t, shown);
        if let Some(observer) = observer {
            observer.eval(t, shown, observable);
        }
    }

    /// A run from `start`. The `tracer` is shown what happens within the macro steps.
    fn march<'a>(
        &'a self,
        timing: &'a Timing,
        start: Vec<f64>,
        tracer: Option<&'a RefCell<Tracer>>,
        cancel: &'a Cancel,
    ) -> Result<Box<dyn March + 'a>, Halt>;

    /// Its step of τ, for a march of another kind.
    fn stepper<'a>(&'a self, cancel: &'a Cancel) -> Box<dyn Stepper + 'a>;

    /// Its stability, if one matrix describes the whole run.
    fn fixed_stability(&self) -> Option<Arc<Stability>>;

    /// Its stability about the given states, unless it has a derivative at none of them.
    fn linearise(&self, snapshots: &[Snapshot], cancel: &Cancel)
    -> Result<Option<Stability>, Halt>;

    /// At how many states of the reference it can afford to be linearised.
    fn affordable_snapshots(&self) -> usize;

    /// The expressions through which time acts on it.
    fn forcings(&self) -> Vec<&Expr>;

    /// A likely cause of a bad result that only this kind of model can have.
    fn suspect(&self, case: &Case<'_>, cancel: &Cancel) -> Result<Option<Cause>, Halt>;

    /// What computes the channels that are not state.
    fn observer(&self) -> Option<Tape> {
        None
    }

    /// The name of what computes its GTT, if it has patches.
    fn engine(&self) -> Option<&'static str> {
        None
    }

    /// Whether a user's micro model takes the place of the typed equation.
    fn has_a_model(&self) -> bool {
        false
    }

    /// The stencil that it steps with, if it has one field and does.
    fn stencil(&self) -> Option<&Stencil> {
        None
    }
}

/// What a run is made from, whatever its stepper.
pub struct Course<'a> {
    pub timing: &'a Timing,
    pub channels: &'a Channels,
    pub start: Vec<f64>,
    pub cancel: &'a Cancel,
}

impl<'a> Course<'a> {
    /// The fixed or the adaptive march. Only the second needs to look `ahead`.
    pub fn march(
        self,
        stepper: impl Stepper + 'a,
        ahead: impl FnOnce() -> Ahead,
    ) -> Result<Box<dyn March + 'a>, Halt> {
        let Self {
            timing,
            channels,
            start,
            cancel,
        } = self;
        Ok(match timing.tolerance {
            None => Box::new(FixedMarch::new(stepper, timing, start, cancel)?),
            Some(tolerance) => Box::new(AdaptiveMarch::new(
                stepper,
                timing,
                start,
                Gauge::new(channels, tolerance),
                ahead(),
                cancel,
            )?),
        })
    }
}
