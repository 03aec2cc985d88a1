//! The ways of coupling that suit a PDE, most promising first.

use super::patches::FIRST_INTERVALS;
use crate::base::{Cancel, Halt};
use crate::experiment::{Experiment, Kept, PdeSpec};
use crate::model::expr::{Change, Interval};
use crate::model::{Pde, PdeSystem};
use crate::patch::CouplingKind;
use crate::reference::Resolution;
use crate::reference::features::{self, Landscape};
use crate::reference::plane::sections;

/// A medium with more periods than this across the domain is averaged by the patches, not resolved.
const MANY_PERIODS: f64 = 150.0;
const MANY_PERIODS_IN_THE_PLANE: f64 = 30.0;
/// A grid that resolves a medium has at least this many intervals to each period.
const INTERVALS_PER_PERIOD: f64 = 4.0;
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
    /// A peak that is too narrow for the first grid. Cell averages keep its mass, and points do not.
    NarrowPeak,
    TypedFlux,
    Smooth,
    /// Two dimensions leave no choice of coupling. The `period` is that of a fine medium.
    Plane {
        period: Option<f64>,
    },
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

    /// This trait, or [`Self::NarrowPeak`] if the `peaks` call for that and nothing else for fluxes.
    fn beside(self, peaks: &Resolution) -> Self {
        if self == Self::Smooth && peaks.intervals.x > *FIRST_INTERVALS.end() {
            Self::NarrowPeak
        } else {
            self
        }
    }

    fn of_a_system(system: &PdeSystem, cancel: &Cancel) -> Result<Self, Halt> {
        let domain = system.space.domain;
        let mut found = Self::Smooth;
        for field in &system.fields {
            let has_steps = |expr| {
                Ok::<_, Halt>(
                    !features::InSpace::within(domain, expr, cancel)?
                        .inner_jumps(domain)
                        .is_empty(),
                )
            };
            if has_steps(&field.flux.x)? {
                return Ok(Self::Layers);
            }
            if has_steps(&field.initial)? || has_steps(&field.rhs)? {
                found = Self::Steps;
            } else if !field.flux.x.is_zero() && found == Self::Smooth {
                found = Self::TypedFlux;
            }
        }
        Ok(found)
    }
}

/// What a fit knows of a PDE before any run.
pub struct Survey {
    pub main_trait: Trait,
    /// The intervals that its finest feature needs.
    pub intervals: f64,
    /// Where its layers meet, as fractions of the domain.
    pub edges: Vec<f64>,
    /// The changes of its forcing in time.
    pub events: Vec<Change>,
    pub least_degree: u32,
}

impl Survey {
    pub fn of(experiment: &Experiment, spec: &PdeSpec, cancel: &Cancel) -> Result<Self, Halt> {
        let parameters = &experiment.parameters;
        let span = Interval {
            low: 0.0,
            high: experiment.t_end,
        };
        let fraction = |x: f64| (x - spec.domain.0) / spec.length();
        if spec.is_a_system(parameters) {
            let system = spec.system(parameters)?;
            if let Some(space_y) = system.space_y {
                let needed = Resolution::of(&system, span.high, cancel)?.intervals;
                let period = sections::shortest_period(&system)
                    .filter(|period| MANY_PERIODS_IN_THE_PLANE * period < spec.length());
                return Ok(Self {
                    main_trait: Trait::Plane { period },
                    intervals: needed.x.max(needed.y * spec.length() / space_y.length()),
                    edges: Vec::new(),
                    events: features::in_time(system.forcings(), span, cancel)?,
                    least_degree: 2,
                });
            }
            let mut edges = Vec::new();
            for field in &system.fields {
                edges.extend(
                    features::InSpace::within(system.space.domain, &field.flux.x, cancel)?
                        .jumps
                        .into_iter()
                        .map(fraction),
                );
            }
            return Ok(Self {
                main_trait: Trait::of_a_system(&system, cancel)?
                    .beside(&Resolution::of_peaks(&system, span.high, cancel)?),
                intervals: Resolution::of(&system, span.high, cancel)?.intervals.x,
                edges,
                events: features::in_time(system.forcings(), span, cancel)?,
                least_degree: spec.least_degree(parameters),
            });
        }
        let typed = spec.model(parameters)?;
        let landscape = Landscape::survey(&typed, cancel)?;
        let peaks = Resolution::of_peaks(&typed.as_system(), span.high, cancel)?;
        Ok(Self {
            main_trait: Trait::of(&typed, &landscape).beside(&peaks),
            intervals: landscape
                .finest()
                .map_or(0.0, |finest| typed.length() / finest.spacing),
            edges: landscape.layer_edges().map(fraction).collect(),
            events: features::in_time(typed.forcings(), span, cancel)?,
            least_degree: 2,
        })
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
    /// With fewer intervals, narrow patches would sample a fine medium and be right only by luck.
    pub fewest_intervals: f64,
}

pub fn families(survey: &Survey, spec: &PdeSpec, kept: Kept, target: f64) -> Vec<Family> {
    let flux = |degree| Family {
        coupling: CouplingKind::Flux,
        degree,
        period: None,
        fills_the_cells: false,
        fewest_intervals: 0.0,
    };
    let slopes = |degree| Family {
        coupling: CouplingKind::Slopes,
        ..flux(degree)
    };
    let high = if target < TIGHT { 6 } else { 4 };
    let liked = match survey.main_trait {
        Trait::FineMedium { period } => vec![
            Family {
                period: Some(period),
                ..flux(4)
            },
            Family {
                fewest_intervals: INTERVALS_PER_PERIOD * spec.length() / period,
                ..flux(2)
            },
        ],
        Trait::NonlinearDiffusion { is_affine: false } => vec![
            Family {
                fills_the_cells: true,
                ..flux(2)
            },
            flux(4),
        ],
        Trait::Layers | Trait::NonlinearDiffusion { .. } => vec![flux(2), flux(4)],
        Trait::Steps | Trait::NarrowPeak | Trait::TypedFlux => vec![flux(high), flux(2)],
        Trait::Smooth => vec![slopes(high), slopes(2), flux(2)],
        Trait::Plane { period: None } => vec![slopes(high), slopes(2)],
        Trait::Plane { period } => vec![Family {
            period,
            ..slopes(2)
        }],
    };
    let mut families = Vec::new();
    for mut family in liked {
        // A third or a fourth derivative loses two orders.
        family.degree = (family.degree + survey.least_degree - 2).min(6);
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
