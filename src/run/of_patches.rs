//! Patch dynamics as a [`Model`] and as [`Dynamics`].

use std::cell::RefCell;
use std::sync::Arc;

use super::cautions::{self, THIN};
use super::dynamics::{Course, Forecast, Model};
use super::explain::Case;
use super::trace::Tracer;
use super::{Cause, Dynamics};

use crate::base::{Cancel, Error, Halt, Setting};
use crate::experiment::Perturbation;
use crate::integrate::adaptive::Ahead;
use crate::integrate::{GapTooth, March, Stepper, Timing};
use crate::model::expr::Expr;
use crate::model::{Channels, Means, Place, Region, Side};
use crate::patch::{
    Boundary, CellCoupling, CouplingKind, Edge, PatchSolver, Scheme, Stencil, direct_for,
    solver_for,
};
use crate::reference::Reference;
use crate::reference::features::{self, Landscape};
use crate::stability::{Snapshot, Stability};

/// Seconds for one FTCS update, for lifting and restricting one node, and for each patch of a
/// stencil's step.
const PER_UPDATE: f64 = 2e-10;
const PER_NODE: f64 = 1e-9;
const PER_STENCIL_PATCH: f64 = 5e-10;
const PER_STENCIL_STEP: f64 = 1e-8;
/// Seconds for coupling one patch, and for the source in one cell.
const PER_PATCH: f64 = 3e-8;
const PER_CELL: f64 = 8e-8;
/// An update in flux form takes this many times as long.
const FLUX_FORM_FACTOR: f64 = 6.0;
/// Lifting in flux form also finds the flux and the diffusivity, in this many seconds a node.
const PER_FLUX_NODE: f64 = 8e-9;
/// Seconds for measuring a level, and for each patch in it.
pub(super) const PER_LEVEL: f64 = 5e-8;
pub(super) const PER_MEASURED_PATCH: f64 = 4e-9;
/// This many operations of a nonlinear term cost as much as the FTCS update itself.
const OPERATIONS_PER_UPDATE: f64 = 4.0;
/// Each costs a dense eigenvalue problem.
const SNAPSHOTS: usize = 8;

/// A second difference of the reference above this fraction of its range is a feature that the grid
/// cannot carry.
const ROUGH: f64 = 0.1;

/// First-order edges err in the diffusivity by about 1/n.
/// With fewer intervals than this, that shows.
const CRUDE_INTERVALS: usize = 50;

/// Only a solver that follows the typed equation knows its flux.
pub(super) fn check_coupling(
    coupling: CouplingKind,
    follows_the_equation: bool,
) -> Result<(), Error> {
    if coupling == CouplingKind::Flux && !follows_the_equation {
        return Err(Error::new(
            Setting::Coupling,
            "a micro model written in Rust gives no flux, so it needs slopes",
        ));
    }
    Ok(())
}

impl Model for Scheme {
    fn channels(&self) -> Channels {
        self.channels()
    }

    fn forecast(&self, timing: &Timing) -> Forecast {
        let patches = self.patch_count() as f64;
        let direct = direct_seconds(self);
        let per_monomial = match self.pde.has_fixed_operator() && !self.has_closed_form() {
            true if self.pde.is_uniform() && !self.needs_flux_form() => direct / patches,
            true => direct,
            false => 0.0,
        };
        let step = self.step_seconds();
        let responses = self.split_forcing().map_or(0, |split| split.responses());
        Forecast {
            preparing: per_monomial * self.degree.points() as f64 + direct * responses as f64,
            running: timing.gtts() as f64 * step
                + timing.nt as f64 * (PER_LEVEL + patches * PER_MEASURED_PATCH),
        }
    }

    fn step_seconds(&self) -> f64 {
        // The weight of a patch is that of a stencil of three points.
        let width = self.degree.points() as f64 / 3.0;
        let of_stencil = PER_STENCIL_STEP + self.patch_count() as f64 * width * PER_STENCIL_PATCH;
        if self.uses_stencil() {
            return of_stencil;
        }
        match self.split_forcing() {
            Some(split) => of_stencil + split.seconds(self.steps.count, self.patch_count()),
            None => direct_seconds(self),
        }
    }

    fn update_seconds(&self) -> f64 {
        let pde = &self.pde;
        let transport = pde.flux.transport.iter().map(|transport| &transport.expr);
        let operations = transport
            .chain(&pde.terms.rest)
            .map(Expr::operations)
            .sum::<usize>() as f64;
        PER_UPDATE
            * (operations / OPERATIONS_PER_UPDATE
                + if self.needs_flux_form() {
                    FLUX_FORM_FACTOR
                } else {
                    1.0
                })
    }

    fn warnings(&self, cancel: &Cancel) -> Result<Vec<String>, Halt> {
        cautions::all(self, cancel)
    }

    fn reference(&self, t_end: f64, cancel: &Cancel) -> Result<Reference, Halt> {
        Reference::of_pde(&self.pde, &self.channels(), self.cells(), t_end, cancel)?.with_totals(
            &self.pde.as_system(),
            t_end,
            cancel,
        )
    }

    fn shortest_period(&self) -> Option<f64> {
        features::shortest_period(&self.pde)
    }

    fn prepare(&self, cancel: &Cancel) -> Result<Box<dyn Dynamics + Send + Sync>, Halt> {
        Ok(Box::new(PatchDynamics::new(
            self,
            solver_for(self, cancel)?,
            cancel,
        )?))
    }

    fn prepare_in_haste(&self, cancel: &Cancel) -> Result<Box<dyn Dynamics + Send + Sync>, Halt> {
        Ok(Box::new(PatchDynamics::unjudged(
            self,
            direct_for(self, cancel)?,
            cancel,
        )?))
    }
}

/// Roughly how long one GTT takes when the micro solver really runs.
fn direct_seconds(scheme: &Scheme) -> f64 {
    let has_cell_source = scheme.coupling == CouplingKind::Flux && !scheme.pde.rhs.is_zero();
    let per_patch = PER_PATCH
        + scheme.tooth.rows() as f64
            * if scheme.needs_flux_form() {
                PER_FLUX_NODE
            } else {
                PER_NODE
            }
        + if has_cell_source { PER_CELL } else { 0.0 };
    scheme.updates() * scheme.update_seconds() + scheme.patch_count() as f64 * per_patch
}

/// The coarse state at t = 0, without its ends: point values, or means over the cells.
fn sampled_start(scheme: &Scheme, cancel: &Cancel) -> Result<Vec<f64>, Halt> {
    let pde = &scheme.pde;
    let means = (scheme.coupling == CouplingKind::Flux)
        .then(|| Means::new(pde.space(), &pde.initial, cancel))
        .transpose()?;
    let mut u = vec![0.0; scheme.intervals + 1];
    for j in scheme.updated() {
        u[j] = match &means {
            Some(means) => means.over(scheme.cell(j))?,
            None => pde.value_at(&pde.initial, pde.point(j, scheme.intervals))?,
        };
    }
    Ok(u)
}

/// Where the reference bends most sharply at the time of the worst error, if the grid cannot carry
/// that.
pub(super) fn rough_place(channels: &Channels, case: &Case<'_>) -> Option<Place> {
    let worst = case.summary.judgement.worst?;
    let field = channels.owner(worst.index);
    let mut values = vec![0.0; channels.len()];
    case.reference.reader().read(worst.t, &mut values);
    let shape = channels.shape();
    let bends = Region::new(0..shape.x, 0..shape.y, shape.x)
        .moved_by(channels.all[field].values.start)
        .triples()
        .map(|[before, here, after]| {
            (
                here,
                (values[before] - 2.0 * values[here] + values[after]).abs(),
            )
        });
    let (index, bend) = bends
        .filter(|(_, bend)| bend.is_finite())
        .max_by(|(_, a), (_, b)| a.total_cmp(b))?;
    channels
        .place(index)
        .filter(|_| bend > ROUGH * case.reference.outline.ranges[field].width())
}

/// Patches whose GTT is computed by `S`.
pub struct PatchDynamics<S> {
    scheme: Scheme,
    solver: S,
    channels: Channels,
    stability: Option<Arc<Stability>>,
    start: Vec<f64>,
    /// Under flux coupling, what finds the field's own value at an open end.
    coupling: Option<CellCoupling>,
}

impl<S: PatchSolver> PatchDynamics<S> {
    pub fn new(scheme: &Scheme, solver: S, cancel: &Cancel) -> Result<Self, Halt> {
        let mut dynamics = Self::unjudged(scheme, solver, cancel)?;
        if dynamics.solver.follows_the_equation() && scheme.pde.is_linear() {
            let any_state = Snapshot::of_zeros(dynamics.channels.state_len);
            dynamics.stability = dynamics.linearise(&[any_state], cancel)?.map(Arc::new);
        }
        Ok(dynamics)
    }

    /// Without the spectrum that a linear model has beforehand.
    fn unjudged(scheme: &Scheme, solver: S, cancel: &Cancel) -> Result<Self, Halt> {
        check_coupling(scheme.coupling, solver.follows_the_equation())?;
        let is_of_cells = scheme.coupling == CouplingKind::Flux;
        Ok(Self {
            scheme: scheme.clone(),
            solver,
            channels: scheme.channels(),
            stability: None,
            start: sampled_start(scheme, cancel)?,
            coupling: is_of_cells.then(|| CellCoupling::new(scheme)),
        })
    }

    /// What the typed equation has between the patches, where no patch sees it.
    fn unseen_feature(&self, cancel: &Cancel) -> Result<Option<Cause>, Halt> {
        let scheme = &self.scheme;
        if features::shortest_period(&scheme.pde)
            .is_some_and(|period| cautions::misses_the_medium(scheme, period))
        {
            return Ok(Some(Cause::FineMedium));
        }
        // Cells take in all that lies between the points.
        if scheme.coupling == CouplingKind::Flux {
            return Ok(None);
        }
        let landscape = Landscape::survey(&scheme.pde, cancel)?;
        let steep = landscape
            .diffusivity
            .finest
            .filter(|finest| finest.spacing < scheme.dx() && !scheme.tooth.is_buffered());
        if let Some(x) = landscape
            .layer_edges()
            .next()
            .or(steep.map(|finest| finest.x))
        {
            return Ok(Some(Cause::CoefficientChanges { at: x.into() }));
        }
        if cautions::unfair_start(scheme, cancel)?.is_some() {
            return Ok(Some(Cause::UnfairStart));
        }
        let mut others = [landscape.initial.finest, landscape.rhs.finest]
            .into_iter()
            .flatten();
        if let Some(thin) = others.find(|finest| finest.spacing < THIN * scheme.dx()) {
            return Ok(Some(Cause::ThinFeature { at: thin.x.into() }));
        }
        Ok(landscape
            .rhs
            .jumps
            .first()
            .map(|&x| Cause::CoefficientChanges { at: x.into() }))
    }
}

impl<S: PatchSolver> Dynamics for PatchDynamics<S> {
    fn channels(&self) -> &Channels {
        &self.channels
    }

    fn start(&self, noise: Option<Perturbation>) -> Result<Vec<f64>, Error> {
        let mut u = self.start.clone();
        for j in self.scheme.updated() {
            u[j] += noise.map_or(0.0, |noise| noise.at(j));
        }
        Boundary::new(&self.scheme).impose(0.0, &mut u)?;
        Ok(u)
    }

    /// At an open end the state holds a half cell's mean, and the channel the field's own value.
    fn present(&self, t: f64, state: &mut [f64]) {
        let Some(coupling) = &self.coupling else {
            return;
        };
        for side in Side::BOTH {
            let point = side.node(self.scheme.intervals);
            // A condition without a value is for the next GTT to report.
            if self.channels.all[0].free_ends.contains(&point)
                && let Ok(Some(end)) = coupling.end(side, t, state)
            {
                state[point] = end.value;
            }
        }
    }

    fn march<'a>(
        &'a self,
        timing: &'a Timing,
        start: Vec<f64>,
        _: Option<&'a RefCell<Tracer>>,
        cancel: &'a Cancel,
    ) -> Result<Box<dyn March + 'a>, Halt> {
        let stepper = GapTooth::new(&self.scheme, self.solver.gtt(&self.scheme, cancel), cancel);
        Course {
            timing,
            channels: &self.channels,
            start,
            cancel,
        }
        .march(stepper, || Ahead::of_forcings(self.scheme.pde.forcings()))
    }

    fn stepper<'a>(&'a self, cancel: &'a Cancel) -> Box<dyn Stepper + 'a> {
        Box::new(GapTooth::new(
            &self.scheme,
            self.solver.gtt(&self.scheme, cancel),
            cancel,
        ))
    }

    fn fixed_stability(&self) -> Option<Arc<Stability>> {
        self.stability.clone()
    }

    fn linearise(
        &self,
        snapshots: &[Snapshot],
        cancel: &Cancel,
    ) -> Result<Option<Stability>, Halt> {
        Stability::of_patches(&self.scheme, &self.solver, snapshots, cancel)
    }

    fn affordable_snapshots(&self) -> usize {
        SNAPSHOTS
    }

    fn forcings(&self) -> Vec<&Expr> {
        self.scheme.pde.forcings().collect()
    }

    fn suspect(&self, case: &Case<'_>, cancel: &Cancel) -> Result<Option<Cause>, Halt> {
        let is_typed = self.solver.follows_the_equation();
        let unseen = if is_typed {
            let system = self.scheme.pde.as_system();
            let thin = cautions::thin_peak(&system, [self.scheme.grid()], case.summary.t, cancel)?;
            self.unseen_feature(cancel)?.or(thin)
        } else {
            None
        };
        let tooth = &self.scheme.tooth;
        let is_crude =
            is_typed && tooth.edge == Edge::OneSided && tooth.intervals < CRUDE_INTERVALS;
        let rough = rough_place(&self.channels, case).map(|at| Cause::ThinFeature { at });
        Ok(unseen.or(rough).or(is_crude.then_some(Cause::CrudeEdges)))
    }

    fn engine(&self) -> Option<&'static str> {
        Some(self.solver.name())
    }

    fn has_a_model(&self) -> bool {
        !self.solver.follows_the_equation()
    }

    fn stencil(&self) -> Option<&Stencil> {
        self.solver.stencil()
    }
}
