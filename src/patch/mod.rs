//! The gap-tooth timestep (GTT): couple, lift, evolve, restrict.
//!
//! [`Simulated`] is the GTT as the method describes it. It couples ([`couple`]), and hands each
//! patch's polynomial to a [`Micro`] solver, which lifts ([`lift`]), evolves ([`evolve`]) and
//! restricts ([`restrict`]). The [`Stencil`] is the same GTT, worked out once for a linear model,
//! and [`forced`] adds a source that changes with time to it.
//! [`flux`] has the GTT in finite-volume form, and the micro solver for any flux.
//! [`fields`] has all of that for systems, and for derivatives above the second.

mod block;
mod boundary;
mod columns;
mod condition;
mod couple;
mod custom;
mod direct;
mod evolve;
pub mod fields;
mod flux;
mod folded;
mod forced;
mod forcing;
mod grid;
mod lanes;
mod lift;
mod micro_steps;
mod modal;
mod restrict;
mod scheme;
mod stencil;
mod tooth;
mod windows;
mod workspace;

pub use boundary::Boundary;
pub use couple::{Coupling, CouplingKind, Degree, lagrange};
pub use custom::{MicroModel, Parallel, Patch, PatchField, Serial};
pub use direct::{Patches, Profile};
pub use flux::{CellCoupling, FluxForm, FluxStencil};
pub use forced::{direct_for, solver_for};
pub use grid::Grid;
pub use lift::Polynomial;
pub use micro_steps::MicroSteps;
pub use scheme::Scheme;
pub use stencil::{AFFINE_STEP, Entry, Stencil};
pub use tooth::{Edge, Tooth};
pub use windows::Windows;

use crate::base::{Cancel, Halt};

/// A way to compute the GTT: by a stencil, by the direct engine, or by the user's own model.
pub trait PatchSolver {
    /// Its name in reports.
    fn name(&self) -> &'static str;

    /// The GTT of `scheme`, which must be the one that this solver was made for.
    fn gtt<'a>(&'a self, scheme: &'a Scheme, cancel: &'a Cancel) -> Box<dyn Gtt + 'a>;

    /// The Jacobian of the GTT's increment at the state `u`. `scheme` may have a coarser grid than
    /// its own.
    fn linearise(
        &self,
        scheme: &Scheme,
        t: f64,
        u: &[f64],
        cancel: &Cancel,
    ) -> Result<Stencil, Halt>;

    /// The stencil that it steps with, if it does.
    fn stencil(&self) -> Option<&Stencil> {
        None
    }

    /// Whether what it evolves is the typed equation, of which more is known than its GTT.
    fn follows_the_equation(&self) -> bool {
        true
    }
}

impl<S: PatchSolver + ?Sized> PatchSolver for Box<S> {
    fn name(&self) -> &'static str {
        S::name(self)
    }

    fn gtt<'a>(&'a self, scheme: &'a Scheme, cancel: &'a Cancel) -> Box<dyn Gtt + 'a> {
        S::gtt(self, scheme, cancel)
    }

    fn linearise(
        &self,
        scheme: &Scheme,
        t: f64,
        u: &[f64],
        cancel: &Cancel,
    ) -> Result<Stencil, Halt> {
        S::linearise(self, scheme, t, u, cancel)
    }

    fn stencil(&self) -> Option<&Stencil> {
        S::stencil(self)
    }

    fn follows_the_equation(&self) -> bool {
        S::follows_the_equation(self)
    }
}

/// A GTT as a function of the coarse state.
pub trait Gtt {
    /// `GTT(u) − u` at the patches. Subtracting two states instead would lose about five digits.
    fn increment(&mut self, t: f64, u: &[f64], out: &mut [f64]) -> Result<(), Halt>;

    /// Whether it is known to be affine in `u`, and the same at every time.
    fn is_affine(&self) -> bool {
        false
    }
}

/// Lifts, evolves and restricts in every patch.
trait Micro {
    /// The change of each patch's average over the τ after `t`, from its coupling polynomial.
    fn increments(
        &mut self,
        t: f64,
        polynomials: &[Polynomial],
        out: &mut [f64],
    ) -> Result<(), Halt>;
}

/// The GTT that really runs a micro solver in every patch.
struct Simulated<M> {
    coupling: Coupling,
    polynomials: Vec<Polynomial>,
    micro: M,
}

impl<M: Micro> Simulated<M> {
    fn new(scheme: &Scheme, micro: M) -> Self {
        Self {
            coupling: Coupling::new(scheme),
            polynomials: Vec::new(),
            micro,
        }
    }
}

impl<M: Micro> Gtt for Simulated<M> {
    fn increment(&mut self, t: f64, u: &[f64], out: &mut [f64]) -> Result<(), Halt> {
        self.coupling.couple_all(u, &mut self.polynomials);
        self.micro.increments(t, &self.polynomials, out)
    }
}
