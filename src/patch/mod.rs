//! The gap-tooth timestep (GTT): couple, lift, evolve, restrict.

mod block;
mod boundary;
mod couple;
mod custom;
mod direct;
mod evolve;
mod folded;
mod lanes;
mod lift;
pub mod micro_steps;
mod modal;
mod restrict;
mod stencil;
mod tooth;

use std::ops::Range;
use std::sync::Arc;

pub use boundary::Boundary;
pub use couple::{Coupling, Degree};
pub use custom::{Custom, MicroModel, Patch};
pub use direct::{Direct, Patches, Profile};
pub use evolve::Weights;
pub use lift::Polynomial;
pub use micro_steps::MicroSteps;
pub use stencil::Stencil;
pub use tooth::{Edge, Tooth};

use crate::base::Halt;
use crate::model::Pde;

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
}

impl Scheme {
    /// Δx.
    pub fn dx(&self) -> f64 {
        self.pde.length() / self.intervals as f64
    }

    /// The coarse points.
    pub fn points(&self) -> Vec<f64> {
        (0..=self.intervals).map(|j| self.pde.point(j, self.intervals)).collect()
    }

    /// The coarse points that carry a patch.
    pub fn patches(&self) -> Range<usize> {
        usize::from(!self.pde.is_periodic())..self.intervals
    }

    pub fn centres(&self) -> Vec<f64> {
        self.points()[self.patches()].to_vec()
    }

    /// The micro nodes that one direct GTT updates, counted once for each micro step.
    pub fn updates(&self) -> f64 {
        self.patches().len() as f64 * self.tooth.updated_rows() as f64 * self.steps.count as f64
    }

    /// Whether one fixed stencil is exactly the GTT.
    pub fn has_stencil(&self) -> bool {
        self.pde.terms.rest.is_none()
    }

    /// Whether the micro steps can be summed in closed form.
    pub fn has_closed_form(&self) -> bool {
        self.pde.is_uniform() && self.pde.terms.coefficients[1].as_constant() == Some(0.0) && !self.tooth.is_buffered()
    }
}

/// Lifts, evolves and restricts in every patch.
pub trait Micro {
    /// The change of each patch's average over the τ after `t`, from its coupling polynomial.
    fn increments(&mut self, t: f64, polynomials: &[Polynomial], out: &mut [f64]) -> Result<(), Halt>;
}

/// A GTT as a function of the coarse state.
pub trait Gtt {
    /// `GTT(u) − u` at the patches. Subtracting two states instead would lose about five digits.
    fn increment(&mut self, t: f64, u: &[f64], out: &mut [f64]) -> Result<(), Halt>;
}

/// The GTT that really runs a micro solver in every patch.
pub struct Simulated<M> {
    coupling: Coupling,
    polynomials: Vec<Polynomial>,
    micro: M,
}

impl<M: Micro> Simulated<M> {
    pub fn new(scheme: &Scheme, micro: M) -> Self {
        Self { coupling: Coupling::new(scheme), polynomials: Vec::new(), micro }
    }
}

impl<M: Micro> Gtt for Simulated<M> {
    #[inline]
    fn increment(&mut self, t: f64, u: &[f64], out: &mut [f64]) -> Result<(), Halt> {
        self.coupling.couple_all(u, &mut self.polynomials);
        self.micro.increments(t, &self.polynomials, out)
    }
}
