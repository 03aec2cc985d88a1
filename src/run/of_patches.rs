//! Patch dynamics as a [`Model`] and as [`Dynamics`].

use std::cell::RefCell;
use std::sync::Arc;

use super::dynamics::{Forecast, Model};
use super::explain::Case;
use super::trace::Tracer;
use super::{Cause, Dynamics};
use crate::base::format::significant;
use crate::base::{Cancel, Error, Halt};
use crate::experiment::Perturbation;
use crate::integrate::{FixedMarch, GapTooth, March, Timing};
use crate::model::Channels;
use crate::model::expr::Expr;
use crate::patch::{Boundary, Edge, PatchSolver, Patches, Scheme, Stencil};
use crate::reference::Reference;
use crate::reference::features::{self, Landscape};
use crate::stability::{Snapshot, Stability};

/// Seconds for one FTCS update, for lifting and restricting one node, and for each patch of a
/// stencil's step.
const PER_UPDATE: f64 = 2e-10;
const PER_NODE: f64 = 1e-9;
const PER_STENCIL_PATCH: f64 = 5e-10;
const PER_STENCIL_STEP: f64 = 1e-8;
/// Seconds for measuring a level, and for each patch in it.
const PER_LEVEL: f64 = 5e-8;
const PER_MEASURED_PATCH: f64 = 4e-9;
/// This many operations of a nonlinear term cost as much as the FTCS update itself.
const OPERATIONS_PER_UPDATE: f64 = 4.0;
/// Each costs a dense eigenvalue problem.
const SNAPSHOTS: usize = 8;
/// A medium is fine if its period is about 2Δx or less, and resolved if that holds about 8 micro
/// intervals.
const FINE_PERIOD: f64 = 2.1;
const RESOLVED_PERIOD: f64 = 7.9;
/// A second difference of the reference above this fraction of its range is a feature that the grid
/// cannot carry.
const ROUGH: f64 = 0.1;
/// A start or a source is too thin for the grid if resolving it needs a spacing below this fraction
/// of Δx.
const THIN: f64 = 0.3;
/// First-order edges err in the diffusivity by about 1/n.
/// With fewer intervals than this, that shows.
const CRUDE_INTERVALS: usize = 50;

impl Model for Scheme {
    fn channels(&self) -> Channels {
        self.channels()
    }

    fn forecast(&self, timing: &Timing) -> Forecast {
        let patches = self.patches().len() as f64;
        let operations = self.pde.terms.rest.as_ref().map_or(0, Expr::root) as f64;
        let direct = self.updates() * PER_UPDATE * (1.0 + operations / OPERATIONS_PER_UPDATE)
            + patches * self.tooth.rows() as f64 * PER_NODE;
        let per_monomial = match self.pde.terms.has_fixed_operator && !self.has_closed_form() {
            true if self.pde.is_uniform() => direct / patches,
            true => direct,
            false => 0.0,
        };
        let step = if self.uses_stencil() {
            PER_STENCIL_STEP + patches * PER_STENCIL_PATCH
        } else {
            direct
        };
        Forecast {
            preparing: per_monomial * self.degree.points() as f64,
            running: timing.gtts() as f64 * step
                + timing.nt as f64 * (PER_LEVEL + patches * PER_MEASURED_PATCH),
        }
    }

    fn warnings(&self) -> Vec<String> {
        let Some(period) = features::shortest_period(&self.pde) else {
            return Vec::new();
        };
        let about = format!(
            "The diffusivity varies rapidly (period about {})",
            significant(period, 2)
        );
        let mut warnings = Vec::new();
        if lacks_buffers(self, period) {
            let width = significant(2.0 * self.tooth.width, 3);
            warnings.push(format!(
                "{about}, and patches without buffers see only its value at their edges. \
                 Add buffers (--buffer {width})."
            ));
        }
        if period < RESOLVED_PERIOD * self.tooth.spacing() {
            let wanted = 2.0 * (8.0 * self.tooth.width / period).round();
            warnings.push(format!(
                "{about} and is not resolved by the micro grid. Use about {wanted} micro intervals."
            ));
        }
        warnings
    }

    fn reference(&self, t_end: f64, cancel: &Cancel) -> Result<Reference, Halt> {
        Reference::of_pde(&self.pde, &self.channels(), t_end, cancel)
    }

    fn prepare(&self, cancel: &Cancel) -> Result<Box<dyn Dynamics + Send + Sync>, Halt> {
        if self.uses_stencil() {
            Ok(Box::new(PatchDynamics::new(
                self,
                Stencil::derive(self, cancel)?,
                cancel,
            )?))
        } else {
            Ok(Box::new(PatchDynamics::new(
                self,
                Patches::new(self, cancel)?,
                cancel,
            )?))
        }
    }
}

fn lacks_buffers(scheme: &Scheme, period: f64) -> bool {
    period < FINE_PERIOD * scheme.dx() && !scheme.tooth.is_buffered()
}

/// Patches whose GTT is computed by `S`.
pub struct PatchDynamics<S> {
    scheme: Scheme,
    solver: S,
    channels: Channels,
    stability: Option<Arc<Stability>>,
}

impl<S: PatchSolver> PatchDynamics<S> {
    pub fn new(scheme: &Scheme, solver: S, cancel: &Cancel) -> Result<Self, Halt> {
        let channels = scheme.channels();
        let mut stability = None;
        if solver.follows_the_equation() && scheme.pde.terms.has_fixed_operator {
            let any_state = Snapshot {
                t: 0.0,
                state: vec![0.0; channels.state_len],
            };
            stability = Stability::of_patches(scheme, &solver, &[any_state], cancel)?.map(Arc::new);
        }
        Ok(Self {
            scheme: scheme.clone(),
            solver,
            channels,
            stability,
        })
    }

    /// Where the reference bends most sharply at the time of the worst error, if the grid cannot
    /// carry that.
    fn rough_place(&self, case: &Case<'_>) -> Option<f64> {
        let worst = case.summary.judgement.worst?;
        let mut values = vec![0.0; self.channels.len()];
        case.reference.reader().read(worst.t, &mut values);
        let bends = values
            .array_windows()
            .map(|[left, here, right]| (left - 2.0 * here + right).abs());
        let (i, bend) = bends
            .enumerate()
            .filter(|(_, bend)| bend.is_finite())
            .max_by(|(_, a), (_, b)| a.total_cmp(b))?;
        (bend > ROUGH * case.reference.outline.ranges[0].width())
            .then(|| self.channels.points[i + 1])
    }

    /// What the typed equation has between the patches, where no patch sees it.
    fn unseen_feature(&self, cancel: &Cancel) -> Result<Option<Cause>, Halt> {
        let scheme = &self.scheme;
        if features::shortest_period(&scheme.pde)
            .is_some_and(|period| lacks_buffers(scheme, period))
        {
            return Ok(Some(Cause::FineMedium));
        }
        let landscape = Landscape::survey(&scheme.pde, cancel)?;
        let steep = landscape
            .diffusivity
            .finest
            .filter(|finest| finest.spacing < scheme.dx() && !scheme.tooth.is_buffered());
        if let Some(x) = landscape
            .diffusivity
            .jumps
            .first()
            .copied()
            .or(steep.map(|finest| finest.x))
        {
            return Ok(Some(Cause::CoefficientChanges { x }));
        }
        let mut others = [landscape.initial.finest, landscape.rhs.finest]
            .into_iter()
            .flatten();
        if let Some(thin) = others.find(|finest| finest.spacing < THIN * scheme.dx()) {
            return Ok(Some(Cause::ThinFeature { x: thin.x }));
        }
        Ok(landscape
            .rhs
            .jumps
            .first()
            .map(|&x| Cause::CoefficientChanges { x }))
    }
}

impl<S: PatchSolver> Dynamics for PatchDynamics<S> {
    fn channels(&self) -> &Channels {
        &self.channels
    }

    fn start(&self, noise: Option<Perturbation>) -> Result<Vec<f64>, Error> {
        let pde = &self.scheme.pde;
        let mut u = vec![0.0; self.channels.state_len];
        for j in self.scheme.patches() {
            u[j] = pde.value_at(&pde.initial, self.channels.points[j])?
                + noise.map_or(0.0, |noise| noise.at(j));
        }
        Boundary::new(&self.scheme).impose(0.0, &mut u)?;
        Ok(u)
    }

    fn march<'a>(
        &'a self,
        timing: &'a Timing,
        start: Vec<f64>,
        _: Option<&'a RefCell<Tracer>>,
        cancel: &'a Cancel,
    ) -> Result<Box<dyn March + 'a>, Halt> {
        let stepper = GapTooth::new(&self.scheme, self.solver.gtt(&self.scheme, cancel), cancel);
        Ok(Box::new(FixedMarch::new(stepper, timing, start, cancel)?))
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
            self.unseen_feature(cancel)?
        } else {
            None
        };
        let tooth = &self.scheme.tooth;
        let is_crude =
            is_typed && tooth.edge == Edge::OneSided && tooth.intervals < CRUDE_INTERVALS;
        let rough = self.rough_place(case).map(|x| Cause::ThinFeature { x });
        Ok(unseen.or(rough).or(is_crude.then_some(Cause::CrudeEdges)))
    }

    fn solver(&self) -> Option<&dyn PatchSolver> {
        Some(&self.solver)
    }

    fn space_share(&self) -> f64 {
        let scheme = &self.scheme;
        scheme.patches().len() as f64 * scheme.tooth.simulated_width() / scheme.pde.length()
    }
}
