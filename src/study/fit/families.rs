//! The ways of coupling that suit a PDE, most promising first.

use crate::base::{Cancel, Halt};
use crate::experiment::{Kept, PdeSpec};
use crate::model::Pde;
use crate::patch::CouplingKind;
use crate::reference::features::{self, Landscape};

/// A medium with more periods than this across the domain is averaged by the patches, not resolved.
const MANY_PERIODS: f64 = 150.0;
/// Below this target, degree 6 needs far fewer patches than degree 4.
const TIGHT: f64 = 2e-4;

/// What in a PDE decides its coupling.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Trait {
    FineMedium {
        period: f64,
    },
    Layers,
    /// It may vanish at a front, which a polynomial of higher degree would undershoot.
    NonlinearDiffusion {
        /// Whether its mean over a range of u is its value in the middle.
        is_affine: bool,
    },
    /// In the start or a source.
    Steps,
    TypedFlux,
    Smooth,
}

impl Trait {
    pub fn of(typed: &Pde, landscape: &Landscape) -> Self {
        let has_steps =
            |features: &features::InSpace| !features.inner_jumps(typed.domain).is_empty();
        let law = typed.in_flux_form();
        match features::shortest_period(typed)
            .filter(|period| MANY_PERIODS * period < typed.length())
        {
            Some(period) => Self::FineMedium { period },
            None if has_steps(&landscape.diffusivity) || has_steps(&landscape.transport) => {
                Self::Layers
            }
            None if law.flux.has_nonlinear_diffusion(&law.symbols) => {
                let slot = law.slots().u;
                Self::NonlinearDiffusion {
                    is_affine: law
                        .whole_diffusivity()
                        .partial(slot)
                        .partial(slot)
                        .is_zero(),
                }
            }
            None if has_steps(&landscape.initial) || has_steps(&landscape.rhs) => Self::Steps,
            None if typed.flux.transport.is_some() => Self::TypedFlux,
            None => Self::Smooth,
        }
    }

    pub fn find(typed: &Pde, cancel: &Cancel) -> Result<Self, Halt> {
        Ok(Self::of(typed, &Landscape::survey(typed, cancel)?))
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Family {
    pub coupling: CouplingKind,
    pub degree: u32,
    /// Of a medium that each patch is to average.
    pub period: Option<f64>,
    /// Whether h is Δx, so that a patch sees all that a diffusivity does across a steep front.
    pub fills_the_cells: bool,
}

pub fn families(of: Trait, spec: &PdeSpec, kept: Kept, target: f64) -> Vec<Family> {
    let flux = |degree| Family {
        coupling: CouplingKind::Flux,
        degree,
        period: None,
        fills_the_cells: false,
    };
    let slopes = |degree| Family {
        coupling: CouplingKind::Slopes,
        ..flux(degree)
    };
    let high = if target < TIGHT { 6 } else { 4 };
    let liked = match of {
        Trait::FineMedium { period } => vec![
            Family {
                period: Some(period),
                ..flux(4)
            },
            flux(2),
        ],
        Trait::NonlinearDiffusion { is_affine: false } => vec![
            Family {
                fills_the_cells: true,
                ..flux(2)
            },
            flux(4),
        ],
        Trait::Layers | Trait::NonlinearDiffusion { .. } => vec![flux(2), flux(4)],
        Trait::Steps | Trait::TypedFlux => vec![flux(high), flux(2)],
        Trait::Smooth => vec![slopes(high), slopes(2), flux(2)],
    };
    let mut families = Vec::new();
    for mut family in liked {
        if kept.coupling {
            family.coupling = spec.coupling();
        }
        if kept.degree {
            family.degree = spec.degree;
        }
        if !families.contains(&family) {
            families.push(family);
        }
    }
    families
}
