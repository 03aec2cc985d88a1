//! An ODE system as a [`Model`] and as [`Dynamics`].

use std::cell::RefCell;
use std::sync::Arc;

use super::dynamics::{Course, Forecast, Model};
use super::explain::Case;
use super::trace::Tracer;
use super::{Cause, Dynamics};
use crate::base::{Cancel, Error, Halt};
use crate::experiment::Perturbation;
use crate::integrate::adaptive::Ahead;
use crate::integrate::{March, Method, OdeScheme, OdeStepper, Rates, Stepper, Timing};
use crate::model::expr::{Expr, Tape};
use crate::model::{Channels, Variable};
use crate::reference::Reference;
use crate::stability::{Snapshot, Stability};

/// Seconds for one evaluation of the system, for each operation in it, and for measuring a level.
const PER_EVALUATION: f64 = 1e-8;
const PER_OPERATION: f64 = 2e-9;
const PER_LEVEL: f64 = 1e-7;
/// Snapshots along the reference.
/// A method that mixes the modes walks the schedule in full for each, so it gets fewer.
const SNAPSHOTS: usize = 64;
const SNAPSHOTS_IF_MIXED: usize = 8;

impl Model for OdeScheme {
    fn channels(&self) -> Channels {
        self.ode.channels()
    }

    fn forecast(&self, timing: &Timing) -> Forecast {
        let per_jump = if self.method == Method::Projective {
            0
        } else {
            timing.outer.stages().len()
        };
        let evaluations =
            timing.gtts() as f64 * self.solver.formula().stages().len().max(per_jump) as f64;
        let each = self.step_seconds() / self.solver.formula().stages().len() as f64;
        Forecast {
            preparing: 0.0,
            running: evaluations * each + timing.nt as f64 * PER_LEVEL,
        }
    }

    fn step_seconds(&self) -> f64 {
        (PER_EVALUATION + self.ode.rates().cost() as f64 * PER_OPERATION)
            * self.solver.formula().stages().len() as f64
    }

    fn warnings(&self, _: &Cancel) -> Result<Vec<String>, Halt> {
        Ok(Vec::new())
    }

    fn reference(&self, t_end: f64, cancel: &Cancel) -> Result<Reference, Halt> {
        Reference::of_ode(&self.ode, &self.ode.channels(), t_end, cancel)
    }

    fn prepare(&self, _: &Cancel) -> Result<Box<dyn Dynamics + Send + Sync>, Halt> {
        let start = Snapshot {
            t: 0.0,
            state: self.ode.start(),
        };
        let stability = self
            .ode
            .has_fixed_jacobian()
            .then(|| Stability::of_ode(self, &[start]))
            .flatten();
        Ok(Box::new(OdeDynamics {
            scheme: self.clone(),
            channels: self.ode.channels(),
            stability: stability.map(Arc::new),
        }))
    }
}

struct OdeDynamics {
    scheme: OdeScheme,
    channels: Channels,
    stability: Option<Arc<Stability>>,
}

impl Dynamics for OdeDynamics {
    fn channels(&self) -> &Channels {
        &self.channels
    }

    fn start(&self, noise: Option<Perturbation>) -> Result<Vec<f64>, Error> {
        let start = self.scheme.ode.start().into_iter().enumerate();
        Ok(start
            .map(|(i, value)| value + noise.map_or(0.0, |noise| noise.at(i)))
            .collect())
    }

    fn march<'a>(
        &'a self,
        timing: &'a Timing,
        start: Vec<f64>,
        tracer: Option<&'a RefCell<Tracer>>,
        cancel: &'a Cancel,
    ) -> Result<Box<dyn March + 'a>, Halt> {
        let stepper = OdeStepper::new(&self.scheme, Rates::new(&self.scheme), tracer, cancel);
        Course {
            timing,
            channels: &self.channels,
            start,
            cancel,
        }
        .march(stepper, || Ahead::of_ode(&self.scheme.ode))
    }

    fn stepper<'a>(&'a self, cancel: &'a Cancel) -> Box<dyn Stepper + 'a> {
        Box::new(OdeStepper::new(
            &self.scheme,
            Rates::new(&self.scheme),
            (),
            cancel,
        ))
    }

    fn fixed_stability(&self) -> Option<Arc<Stability>> {
        self.stability.clone()
    }

    fn linearise(&self, snapshots: &[Snapshot], _: &Cancel) -> Result<Option<Stability>, Halt> {
        Ok(Stability::of_ode(&self.scheme, snapshots))
    }

    fn affordable_snapshots(&self) -> usize {
        if self.scheme.method == Method::Projective {
            SNAPSHOTS
        } else {
            SNAPSHOTS_IF_MIXED
        }
    }

    fn forcings(&self) -> Vec<&Expr> {
        self.scheme
            .ode
            .variables
            .iter()
            .flat_map(Variable::parts)
            .collect()
    }

    fn suspect(&self, case: &Case<'_>, _: &Cancel) -> Result<Option<Cause>, Halt> {
        let worst = case
            .summary
            .judgement
            .worst
            .and_then(|worst| self.scheme.ode.variables.get(worst.index));
        let has_fast_part = worst.is_some_and(|variable| variable.fast.is_some());
        Ok((has_fast_part && self.scheme.method.needs_split()).then_some(Cause::FastPartAltered))
    }

    fn observer(&self) -> Option<Tape> {
        self.scheme.ode.observer()
    }
}
