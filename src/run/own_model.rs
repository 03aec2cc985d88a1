//! A user's micro model in the place of the typed equation.

use super::Dynamics;
use super::of_fields::FieldDynamics;
use super::of_patches::PatchDynamics;
use crate::base::{Cancel, Error, Halt, Setting};
use crate::experiment::System;
use crate::patch::PatchSolver;
use crate::patch::fields::FieldSolver;
use crate::reference::Reference;

pub fn needs_a_pde() -> Error {
    Error::other("a micro model runs in patches, so the experiment must be a PDE")
}

/// One field or several, around a model that `S` runs.
pub enum AroundAModel<S> {
    Patches(Box<PatchDynamics<S>>),
    Fields(Box<FieldDynamics<S>>),
}

pub fn around_a_model<S: PatchSolver + FieldSolver>(
    system: &System,
    solver: S,
    cancel: &Cancel,
) -> Result<AroundAModel<S>, Halt> {
    Ok(match system {
        System::Patches(scheme) => {
            AroundAModel::Patches(Box::new(PatchDynamics::new(scheme, solver, cancel)?))
        }
        System::Fields(scheme) if scheme.system.is_plane() => {
            let message = "a micro model written in Rust runs in patches of one dimension";
            return Err(Error::new(Setting::DomainY, message).into());
        }
        System::Fields(scheme) => {
            AroundAModel::Fields(Box::new(FieldDynamics::new(scheme, solver, cancel)?))
        }
        System::Ode(_) => return Err(needs_a_pde().into()),
    })
}

impl<S: PatchSolver + FieldSolver> AroundAModel<S> {
    pub fn dynamics(&self) -> &dyn Dynamics {
        match self {
            Self::Patches(dynamics) => &**dynamics,
            Self::Fields(dynamics) => &**dynamics,
        }
    }

    pub fn shared(self) -> Box<dyn Dynamics + Send + Sync>
    where
        S: Send + Sync + 'static,
    {
        match self {
            Self::Patches(dynamics) => dynamics,
            Self::Fields(dynamics) => dynamics,
        }
    }
}

/// Only an exact solution can be that, and it cannot be checked.
pub fn reference_for_a_model(system: &System, t_end: f64) -> Result<Reference, Error> {
    match system {
        System::Patches(scheme) => Ok(Reference::as_typed(&scheme.pde, &scheme.channels(), t_end)),
        System::Fields(scheme) => Ok(Reference::of_fields_as_typed(scheme)),
        System::Ode(_) => Err(needs_a_pde()),
    }
}
