//! The GTT of a linear model under a source that changes with time: a stencil and a [`Forcing`].

use std::sync::Arc;

use super::forcing::{Forcing, Reader, Split};
use super::{CouplingKind, FluxForm, FluxStencil, Gtt, PatchSolver, Patches, Scheme, Stencil};
use crate::base::{Cancel, Halt};
use crate::model::Pde;
use crate::model::expr::Expr;

type AnySolver = Box<dyn PatchSolver + Send + Sync>;

/// The fastest way to compute the GTT of `scheme`.
pub fn solver_for(scheme: &Scheme, cancel: &Cancel) -> Result<AnySolver, Halt> {
    if scheme.uses_stencil() {
        return stencil_for(scheme, cancel);
    }
    let direct = direct_for(scheme, cancel)?;
    let Some(split) = scheme.split_forcing() else {
        return Ok(direct);
    };
    let unforced = with_rhs(scheme, split.unforced.clone());
    match stencil_for(&unforced, cancel)
        .and_then(|stencil| Ok((stencil, forcing_of(scheme, &split, cancel)?)))
    {
        Ok((stencil, forcing)) => Ok(Box::new(Forced {
            stencil,
            forcing,
            direct,
        })),
        Err(Halt::Cancelled) => Err(Halt::Cancelled),
        // The direct engine says where the model has no value, if the run gets there.
        Err(_) => Ok(direct),
    }
}

fn stencil_for(scheme: &Scheme, cancel: &Cancel) -> Result<AnySolver, Halt> {
    Ok(match scheme.coupling {
        CouplingKind::Slopes => Box::new(Stencil::derive(scheme, cancel)?),
        CouplingKind::Flux => Box::new(FluxStencil::derive(scheme, cancel)?),
    })
}

pub fn direct_for(scheme: &Scheme, cancel: &Cancel) -> Result<AnySolver, Halt> {
    Ok(if scheme.needs_flux_form() {
        Box::new(FluxForm::new(scheme, cancel)?)
    } else {
        Box::new(Patches::new(scheme, cancel)?)
    })
}

fn with_rhs(scheme: &Scheme, mut right_sides: Vec<Expr>) -> Scheme {
    Scheme {
        pde: Arc::new(Pde::clone(&scheme.pde).with_rhs(right_sides.remove(0))),
        ..scheme.clone()
    }
}

fn forcing_of(scheme: &Scheme, split: &Split, cancel: &Cancel) -> Result<Forcing, Halt> {
    let dt = scheme.tau / scheme.steps.count as f64;
    let readings = (0..=scheme.steps.count).map(|step| step as f64 * dt);
    Forcing::derive(split, readings.collect(), |right_sides| {
        let driven = with_rhs(scheme, right_sides);
        let mut response = vec![0.0; scheme.updated().len()];
        direct_for(&driven, cancel)?
            .gtt(&driven, cancel)
            .increment(0.0, &vec![0.0; scheme.intervals + 1], &mut response)?;
        Ok(response)
    })
}

impl Scheme {
    /// Its right-hand side and source apart, if a run steps with a stencil and the source's response.
    pub fn split_forcing(&self) -> Option<Split> {
        // Where m may rise during a run, the times at which the source is read are not known.
        if self.insists_on_direct || self.steps.is_watched || !self.pde.has_fixed_operator() {
            return None;
        }
        let pde = &self.pde;
        let split = Split::new([&pde.rhs], &pde.symbols, self.steps.count)?;
        let unforced = with_rhs(self, split.unforced.clone());
        unforced.uses_stencil().then_some(split)
    }
}

struct Forced {
    stencil: AnySolver,
    forcing: Forcing,
    direct: AnySolver,
}

impl PatchSolver for Forced {
    fn name(&self) -> &'static str {
        self.stencil.name()
    }

    fn gtt<'a>(&'a self, scheme: &'a Scheme, cancel: &'a Cancel) -> Box<dyn Gtt + 'a> {
        Box::new(WithForcing {
            stencil: self.stencil.gtt(scheme, cancel),
            forcing: self.forcing.reader(),
            direct: self.direct.gtt(scheme, cancel),
        })
    }

    fn linearise(
        &self,
        scheme: &Scheme,
        t: f64,
        u: &[f64],
        cancel: &Cancel,
    ) -> Result<Stencil, Halt> {
        self.stencil.linearise(scheme, t, u, cancel)
    }
}

/// What steps a run, in one field or in a system.
pub(super) struct WithForcing<'a, G> {
    pub stencil: G,
    pub forcing: Reader<'a>,
    pub direct: G,
}

impl Gtt for WithForcing<'_, Box<dyn Gtt + '_>> {
    fn increment(&mut self, t: f64, u: &[f64], out: &mut [f64]) -> Result<(), Halt> {
        self.stencil.increment(t, u, out)?;
        if self.forcing.add(t, out) {
            return Ok(());
        }
        self.direct.increment(t, u, out)
    }
}
