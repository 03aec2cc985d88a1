//! The grids and scales of one GTT.

use std::ops::Range;
use std::sync::Arc;

use super::{CouplingKind, Degree, Grid, MicroSteps, Tooth};
use crate::model::expr::Interval;
use crate::model::{Cells, Channel, Channels, End, Pde, Side};

/// Everything that defines one GTT.
#[derive(Clone, Debug)]
pub struct Scheme {
    pub pde: Arc<Pde>,
    /// N. The coarse state has N + 1 values; if periodic, the last repeats the first.
    pub intervals: usize,
    pub coupling: CouplingKind,
    pub degree: Degree,
    pub tooth: Tooth,
    pub tau: f64,
    pub steps: MicroSteps,
    /// Whether FTCS is to run in every patch even where a stencil would do.
    pub insists_on_direct: bool,
}

impl Scheme {
    pub fn grid(&self) -> Grid {
        Grid {
            space: self.pde.space(),
            intervals: self.intervals,
            coupling: self.coupling,
            degree: self.degree,
            tooth: self.tooth,
        }
    }

    /// Δx.
    pub fn dx(&self) -> f64 {
        self.pde.length() / self.intervals as f64
    }

    /// The coarse points.
    pub fn points(&self) -> Vec<f64> {
        self.grid().points()
    }

    /// The coarse values that a GTT changes. The others follow from them and the conditions.
    pub fn updated(&self) -> Range<usize> {
        let is_updated = |side| {
            self.coupling == CouplingKind::Flux
                && matches!(self.pde.condition(side), Some(End::Slope(_)))
        };
        self.with_ends(is_updated)
    }

    /// The inner points, and the ends that `is_included`.
    fn with_ends(&self, is_included: impl Fn(Side) -> bool) -> Range<usize> {
        let has_first = self.pde.is_periodic() || is_included(Side::Left);
        usize::from(!has_first)..self.intervals + usize::from(is_included(Side::Right))
    }

    pub fn patch_count(&self) -> usize {
        self.grid().patch_count()
    }

    /// Where the patches lie.
    pub fn centres(&self) -> Vec<f64> {
        self.grid().centres()
    }

    /// Under flux coupling, the part of the domain that the updated value `j` is the mean of.
    pub fn cell(&self, j: usize) -> Interval {
        let x = self.pde.point(j, self.intervals);
        let ends = [x - self.dx() / 2.0, x + self.dx() / 2.0];
        Interval::around(if self.pde.is_periodic() {
            ends
        } else {
            ends.map(|end| self.pde.inside(end))
        })
    }

    /// What the coarse values are means over, unless they stand for points.
    pub fn cells(&self) -> Option<Cells> {
        (self.coupling == CouplingKind::Flux).then(|| Cells::new(&self.pde, self.intervals))
    }

    /// Whether the micro solver must evaluate a flux, beyond the steady diffusivity that its
    /// weights hold.
    pub fn needs_flux_form(&self) -> bool {
        self.coupling == CouplingKind::Flux || self.pde.flux.transport.is_some()
    }

    pub fn channels(&self) -> Channels {
        let cells = self.cells();
        let measured = self.with_ends(|side| cells.is_some_and(|cells| cells.is_closed(side)));
        let mut free_ends = self.free_ends();
        free_ends.retain(|point| !measured.contains(point));
        let state_len = self.intervals + 1;
        let field = Channel {
            name: self.pde.name().into(),
            values: 0..state_len,
            measured: measured.into(),
            free_ends,
        };
        Channels {
            all: vec![field],
            points: self.points(),
            points_y: Vec::new(),
            state_len,
        }
    }

    /// The micro nodes that one direct GTT updates, counted once for each micro step.
    pub fn updates(&self) -> f64 {
        self.patch_count() as f64 * self.tooth.updated_rows() as f64 * self.steps.count as f64
    }

    /// Whether a run steps with a stencil.
    pub fn uses_stencil(&self) -> bool {
        self.pde.has_stencil() && !self.insists_on_direct
    }

    /// Whether the micro steps can be summed in closed form.
    pub fn has_closed_form(&self) -> bool {
        let has_advection = self.pde.terms.coefficients.u_x.as_constant() != Some(0.0);
        self.pde.is_uniform()
            && !has_advection
            && !self.tooth.is_buffered()
            && !self.needs_flux_form()
    }

    /// The coarse points at the ends where a slope is given.
    fn free_ends(&self) -> Vec<usize> {
        let free = self
            .pde
            .conditions()
            .filter(|(_, end)| matches!(end, End::Slope(_)));
        free.map(|(side, _)| side.node(self.intervals)).collect()
    }
}
