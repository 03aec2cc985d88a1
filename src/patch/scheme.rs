//! The grids and scales of one GTT.

use std::ops::Range;
use std::sync::Arc;

use super::{Degree, MicroSteps, Tooth};
use crate::model::{Channel, Channels, End, Pde};

/// Everything that defines one GTT.
#[derive(Clone, Debug)]
pub struct Scheme {
    pub pde: Arc<Pde>,
    /// N. The coarse state has N + 1 values; if periodic, the last repeats the first.
    pub intervals: usize,
    pub degree: Degree,
    pub tooth: Tooth,
    pub tau: f64,
    pub steps: MicroSteps,
    /// Whether FTCS is to run in every patch even where a stencil would do.
    pub insists_on_direct: bool,
}

impl Scheme {
    /// Δx.
    pub fn dx(&self) -> f64 {
        self.pde.length() / self.intervals as f64
    }

    /// The coarse points.
    pub fn points(&self) -> Vec<f64> {
        (0..=self.intervals)
            .map(|j| self.pde.point(j, self.intervals))
            .collect()
    }

    /// The coarse points that carry a patch.
    pub fn patches(&self) -> Range<usize> {
        usize::from(!self.pde.is_periodic())..self.intervals
    }

    pub fn centres(&self) -> Vec<f64> {
        self.points()[self.patches()].to_vec()
    }

    pub fn channels(&self) -> Channels {
        let state_len = self.intervals + 1;
        let field = Channel {
            name: Pde::FIELD.into(),
            values: 0..state_len,
            measured: self.patches(),
            free_ends: self.free_ends(),
        };
        Channels {
            all: vec![field],
            points: self.points(),
            state_len,
        }
    }

    /// The micro nodes that one direct GTT updates, counted once for each micro step.
    pub fn updates(&self) -> f64 {
        self.patches().len() as f64 * self.tooth.updated_rows() as f64 * self.steps.count as f64
    }

    /// Whether one fixed stencil is exactly the GTT.
    pub fn has_stencil(&self) -> bool {
        self.pde.terms.rest.is_none()
    }

    /// Whether a run steps with that stencil.
    pub fn uses_stencil(&self) -> bool {
        self.has_stencil() && !self.insists_on_direct
    }

    /// Whether the micro steps can be summed in closed form.
    pub fn has_closed_form(&self) -> bool {
        let has_advection = self.pde.terms.coefficients.u_x.as_constant() != Some(0.0);
        self.pde.is_uniform() && !has_advection && !self.tooth.is_buffered()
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
