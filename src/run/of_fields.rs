//! Patch dynamics of a system of fields, as a [`Model`] and as [`Dynamics`].

use std::cell::RefCell;
use std::sync::Arc;

use super::cautions::thin_peak;
use super::dynamics::{Course, Forecast, Model};
use super::explain::Case;
use super::of_patches::{PER_LEVEL, PER_MEASURED_PATCH, check_coupling, rough_place};
use super::trace::Tracer;
use super::{Cause, Dynamics};
use crate::base::format::significant;
use crate::base::{Cancel, Error, Halt};
use crate::experiment::Perturbation;
use crate::integrate::adaptive::Ahead;
use crate::integrate::{FieldSteps, March, Stepper, Timing};
use crate::model::expr::Expr;
use crate::model::{Channels, Means};
use crate::patch::CouplingKind;
use crate::patch::fields::{Bands, Direct, FieldGtt, FieldScheme, FieldSolver, Forced};
use crate::reference::Reference;
use crate::reference::features::InSpace;
use crate::reference::plane::sections;
use crate::stability::{Snapshot, Stability};

/// Seconds for the ends of one field, and for its half cells.
const PER_BOUNDED_FIELD: f64 = 4e-7;
const PER_FIELD_OF_CELLS: f64 = 3e-6;
/// Seconds for one value on a side of a rectangle, and for one whose condition reads the fields.
const PER_SIDE_VALUE: f64 = 4e-9;
const PER_SIDE_VALUE_WITH_FEEDBACK: f64 = 4e-8;
/// Seconds for one pass over a field, and for one weight of a stencil or of a lifting.
const PER_FIELD: f64 = 1e-7;
const PER_WEIGHT: f64 = 1.5e-10;
/// For one operation of an equation at one micro node.
/// Moving a field there costs as many as the second.
const PER_OPERATION: f64 = 1.2e-10;
const OPERATIONS_PER_FIELD: usize = 4;
/// Each costs a dense eigenvalue problem.
const SNAPSHOTS: usize = 8;

/// Roughly how long one GTT takes when the micro solver really runs.
fn direct_seconds(scheme: &FieldScheme) -> f64 {
    let system = &scheme.system;
    let inputs = system
        .symbols
        .state_slots()
        .filter(|&slot| system.terms().any(|term| term.depends_on(slot)))
        .count();
    let operations =
        system.terms().map(Expr::operations).sum::<usize>() + OPERATIONS_PER_FIELD * scheme.count();
    let stages = scheme.steps as f64 * scheme.stepping.stages().len() as f64;
    let nodes: usize = scheme
        .grids()
        .map(|grid| grid.tooth.real_rows().count())
        .product();
    let per_node = (inputs * scheme.grids().count() * scheme.grid.degree.points()) as f64
        * PER_WEIGHT
        + stages * operations as f64 * PER_OPERATION;
    (scheme.patch_count() * nodes) as f64 * per_node
        + (1.0 + stages) * scheme.count() as f64 * PER_FIELD
}

impl Model for FieldScheme {
    fn channels(&self) -> Channels {
        self.channels()
    }

    fn forecast(&self, timing: &Timing) -> Forecast {
        let is_uniform = self.system.is_plane() && self.system.has_constant_coefficients();
        let share = if is_uniform {
            1.0 / self.patch_count() as f64
        } else {
            1.0
        };
        let colours = share * (self.count() * self.lattice().window().product()) as f64;
        let per_level = PER_LEVEL + (self.count() * self.width()) as f64 * PER_MEASURED_PATCH;
        Forecast {
            preparing: if self.uses_stencil() {
                colours * direct_seconds(self)
            } else {
                self.split_forcing().map_or(0.0, |split| {
                    (colours + split.responses() as f64) * direct_seconds(self)
                })
            },
            running: timing.gtts() as f64 * self.step_seconds() + timing.nt as f64 * per_level,
        }
    }

    fn step_seconds(&self) -> f64 {
        let per_field = match self.grid.coupling {
            _ if self.grid.space.is_periodic => 0.0,
            _ if self.system.is_plane() => {
                let values: usize = self.grids().map(|grid| 2 * grid.intervals).sum();
                values as f64
                    * if self.system.has_feedback() {
                        PER_SIDE_VALUE_WITH_FEEDBACK
                    } else {
                        PER_SIDE_VALUE
                    }
            }
            CouplingKind::Slopes => PER_BOUNDED_FIELD,
            CouplingKind::Flux => PER_FIELD_OF_CELLS,
        };
        let ends = self.count() as f64 * per_field;
        let of_forcing = if self.uses_stencil() {
            0.0
        } else if let Some(split) = self.split_forcing() {
            split.seconds(self.steps, self.count() * self.width())
        } else {
            return ends + direct_seconds(self);
        };
        let weights = self.count() * self.lattice().window().product() * self.width();
        ends + of_forcing + self.count() as f64 * (PER_FIELD + weights as f64 * PER_WEIGHT)
    }

    fn warnings(&self, cancel: &Cancel) -> Result<Vec<String>, Halt> {
        let system = &self.system;
        if system.is_plane() {
            let warning = unseen_in_the_plane(self, cancel)?.map(|cause| match cause {
                Cause::FineMedium => format!("Here {cause}. Give them buffers (--buffer)."),
                _ => format!("Here {cause}, so the flux through it is not kept."),
            });
            return Ok(Vec::from_iter(warning));
        }
        let mut warnings = Vec::new();
        for field in &system.fields {
            let name = &field.name;
            if self.grid.coupling == CouplingKind::Flux {
                let has_derivatives = system
                    .derivative_slots()
                    .any(|slot| field.rhs.depends_on(slot));
                if has_derivatives {
                    warnings.push(format!(
                        "The right-hand side of {name} has derivatives that are not plainly those \
                         of a flux. They act as a source, so its mass may not be kept."
                    ));
                }
            } else if let Some(&x) = InSpace::within(system.space.domain, &field.flux.x, cancel)?
                .inner_jumps(system.space.domain)
                .first()
            {
                warnings.push(format!(
                    "The flux of {name} jumps at x = {}, and patches that are coupled by slopes \
                     do not keep it there. Couple by fluxes (--coupling flux).",
                    significant(x, 4)
                ));
            }
        }
        Ok(warnings)
    }

    fn reference(&self, _: f64, cancel: &Cancel) -> Result<Reference, Halt> {
        Reference::of_fields(self, cancel)?.with_totals(&self.typed, self.t_end, cancel)
    }

    fn shortest_period(&self) -> Option<f64> {
        self.grid_y
            .and_then(|_| sections::shortest_period(&self.system))
    }

    fn prepare(&self, cancel: &Cancel) -> Result<Box<dyn Dynamics + Send + Sync>, Halt> {
        Ok(if self.uses_stencil() {
            Box::new(FieldDynamics::new(
                self,
                Bands::derive(self, cancel)?,
                cancel,
            )?)
        } else if let Some(forced) = Forced::derive(self, cancel)? {
            Box::new(FieldDynamics::new(self, forced, cancel)?)
        } else {
            Box::new(FieldDynamics::new(self, Direct, cancel)?)
        })
    }

    fn prepare_in_haste(&self, cancel: &Cancel) -> Result<Box<dyn Dynamics + Send + Sync>, Halt> {
        Ok(Box::new(FieldDynamics::unjudged(self, Direct, cancel)?))
    }
}

/// What a diffusivity does between the patches of a rectangle, where none of them sees it.
fn unseen_in_the_plane(scheme: &FieldScheme, cancel: &Cancel) -> Result<Option<Cause>, Halt> {
    /// A medium needs this many coarse points to a period, unless the patches average it.
    const POINTS_PER_PERIOD: f64 = 4.0;
    if !scheme.system.is_plane() {
        return Ok(None);
    }
    if scheme
        .shortest_period()
        .is_some_and(|period| period < POINTS_PER_PERIOD * scheme.grid.dx())
    {
        return Ok((!scheme.grid.tooth.is_buffered()).then_some(Cause::FineMedium));
    }
    Ok(sections::layer_edge(&scheme.system, cancel)?.map(|at| Cause::CoefficientChanges { at }))
}

/// The coarse state at t = 0, without the values that follow: point values, or means over the
/// cells.
fn sampled_start(scheme: &FieldScheme, cancel: &Cancel) -> Result<Vec<f64>, Halt> {
    let space = scheme.grid.space;
    let places = scheme.places();
    let mut u = vec![0.0; scheme.count() * scheme.width()];
    for (number, (field, values)) in scheme
        .system
        .fields
        .iter()
        .zip(u.chunks_mut(scheme.width()))
        .enumerate()
    {
        let means = scheme
            .cells(number)
            .map(|cells| Ok::<_, Halt>((cells, Means::new(space, &field.initial, cancel)?)))
            .transpose()?;
        for j in scheme.updated(number).indices() {
            let place = places[j];
            values[j] = match &means {
                Some((cells, means)) => means.over(cells.around(place.x))?,
                None => field
                    .initial
                    .eval_finite(&place.arguments(0.0), || place.to_string())?,
            };
        }
    }
    Ok(u)
}

/// A system whose GTT is computed by `S`.
pub struct FieldDynamics<S> {
    scheme: FieldScheme,
    solver: S,
    channels: Channels,
    stability: Option<Arc<Stability>>,
    start: Vec<f64>,
}

impl<S: FieldSolver> FieldDynamics<S> {
    pub fn new(scheme: &FieldScheme, solver: S, cancel: &Cancel) -> Result<Self, Halt> {
        let mut dynamics = Self::unjudged(scheme, solver, cancel)?;
        if dynamics.solver.follows_the_equation() && scheme.system.is_linear() {
            let any_state = Snapshot::of_zeros(dynamics.channels.state_len);
            dynamics.stability = dynamics.linearise(&[any_state], cancel)?.map(Arc::new);
        }
        Ok(dynamics)
    }

    /// Without the spectrum that a linear model has beforehand.
    fn unjudged(scheme: &FieldScheme, solver: S, cancel: &Cancel) -> Result<Self, Halt> {
        check_coupling(scheme.grid.coupling, solver.follows_the_equation())?;
        Ok(Self {
            scheme: scheme.clone(),
            solver,
            channels: scheme.channels(),
            stability: None,
            start: sampled_start(scheme, cancel)?,
        })
    }

    fn steps<'a>(&'a self, cancel: &'a Cancel) -> FieldSteps<'a> {
        FieldSteps::new(
            FieldGtt::new(&self.scheme, self.solver.kernel(&self.scheme, cancel)),
            cancel,
        )
    }
}

impl<S: FieldSolver> Dynamics for FieldDynamics<S> {
    fn channels(&self) -> &Channels {
        &self.channels
    }

    fn start(&self, noise: Option<Perturbation>) -> Result<Vec<f64>, Error> {
        let mut u: Vec<f64> = self
            .start
            .iter()
            .enumerate()
            .map(|(i, value)| value + noise.map_or(0.0, |noise| noise.at(i)))
            .collect();
        self.scheme.border().settle(0.0, &mut u)?;
        Ok(u)
    }

    fn march<'a>(
        &'a self,
        timing: &'a Timing,
        start: Vec<f64>,
        _: Option<&'a RefCell<Tracer>>,
        cancel: &'a Cancel,
    ) -> Result<Box<dyn March + 'a>, Halt> {
        Course {
            timing,
            channels: &self.channels,
            start,
            cancel,
        }
        .march(self.steps(cancel), || {
            Ahead::of_forcings(self.scheme.system.forcings())
        })
    }

    fn stepper<'a>(&'a self, cancel: &'a Cancel) -> Box<dyn Stepper + 'a> {
        Box::new(self.steps(cancel))
    }

    fn fixed_stability(&self) -> Option<Arc<Stability>> {
        self.stability.clone()
    }

    fn linearise(
        &self,
        snapshots: &[Snapshot],
        cancel: &Cancel,
    ) -> Result<Option<Stability>, Halt> {
        Stability::of_fields(&self.scheme, &self.solver, snapshots, cancel)
    }

    fn affordable_snapshots(&self) -> usize {
        SNAPSHOTS
    }

    fn forcings(&self) -> Vec<&Expr> {
        self.scheme.system.forcings().collect()
    }

    fn suspect(&self, case: &Case<'_>, cancel: &Cancel) -> Result<Option<Cause>, Halt> {
        let rough = rough_place(&self.channels, case).map(|at| Cause::ThinFeature { at });
        let scheme = &self.scheme;
        let thin = thin_peak(&scheme.typed, scheme.grids(), scheme.t_end, cancel)?;
        Ok(unseen_in_the_plane(scheme, cancel)?.or(thin).or(rough))
    }

    fn engine(&self) -> Option<&'static str> {
        Some(self.solver.name())
    }

    fn has_a_model(&self) -> bool {
        !self.solver.follows_the_equation()
    }
}
