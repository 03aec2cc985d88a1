//! Patch dynamics for `u_t = −F_x + source`.
//!
//! Under flux coupling, U is a cell's mean. [`reconstruct`] finds a polynomial on each face,
//! [`micro`] evolves a patch there and restricts its flux, and [`balance`] updates the cells.
//! The same micro solver serves slope coupling, where the flux is more than steady diffusion.

mod balance;
mod micro;
mod reconstruct;
mod source;

pub use micro::profile;
pub use reconstruct::CellCoupling;

use super::{CouplingKind, Gtt, PatchSolver, Scheme, Simulated, Stencil};
use crate::base::{Cancel, Halt};
use crate::model::{Side, Sides};
use balance::{Balance, Volumes};
use micro::{Engine, Layout};

/// The direct engine for a model with a flux.
pub struct FluxForm {
    intervals: usize,
    layout: Layout,
    /// Only under flux coupling.
    volumes: Option<Volumes>,
}

impl FluxForm {
    pub fn new(scheme: &Scheme, cancel: &Cancel) -> Result<Self, Halt> {
        let is_of_cells = scheme.coupling == CouplingKind::Flux;
        Ok(Self {
            intervals: scheme.intervals,
            layout: Layout::new(scheme, &scheme.centres(), cancel)?,
            volumes: is_of_cells
                .then(|| Volumes::new(scheme, cancel))
                .transpose()?,
        })
    }
}

impl PatchSolver for FluxForm {
    fn name(&self) -> &'static str {
        "direct"
    }

    fn gtt<'a>(&'a self, scheme: &'a Scheme, cancel: &'a Cancel) -> Box<dyn Gtt + 'a> {
        let engine = Engine::new(&self.layout, cancel);
        match &self.volumes {
            Some(volumes) => Box::new(Balance::new(volumes, engine)),
            None => Box::new(Simulated::new(scheme, engine)),
        }
    }

    fn linearise(
        &self,
        scheme: &Scheme,
        t: f64,
        u: &[f64],
        cancel: &Cancel,
    ) -> Result<Stencil, Halt> {
        if scheme.intervals != self.intervals {
            return Self::new(scheme, cancel)?.linearise(scheme, t, u, cancel);
        }
        Stencil::of_gtt(scheme, &mut *self.gtt(scheme, cancel), t, u)
    }
}

/// The GTT of a steady linear model under flux coupling, whatever its ends do.
pub struct FluxStencil {
    coupling: CellCoupling,
    /// The GTT where both ends have no slope.
    stencil: Stencil,
    /// What a unit slope at each end adds to the increments nearest to it.
    gains: Sides<Vec<f64>>,
}

/// A GTT with slopes at the ends that do not follow their conditions.
struct WithSlopes<'a, 'b> {
    balance: &'a mut Balance<'b>,
    slopes: Sides<f64>,
}

impl Gtt for WithSlopes<'_, '_> {
    fn increment(&mut self, t: f64, u: &[f64], out: &mut [f64]) -> Result<(), Halt> {
        self.balance.increment_with(t, u, self.slopes, out)
    }
}

impl FluxStencil {
    pub fn derive(scheme: &Scheme, cancel: &Cancel) -> Result<Self, Halt> {
        let layout = Layout::new(scheme, &scheme.centres(), cancel)?;
        let volumes = Volumes::new(scheme, cancel)?;
        let mut balance = Balance::new(&volumes, Engine::new(&layout, cancel));
        let stencil = Stencil::of_affine(
            scheme,
            &mut WithSlopes {
                balance: &mut balance,
                slopes: Sides::default(),
            },
        )?;
        let zero = vec![0.0; scheme.intervals + 1];
        let gains = Sides::try_from_fn(|side| {
            if !volumes.coupling.has_a_slope(side) {
                return Ok::<_, Halt>(Vec::new());
            }
            let steep = super::stencil::AFFINE_STEP / scheme.dx();
            let mut slopes = Sides::default();
            slopes[side] = steep;
            let mut increments = vec![0.0; scheme.updated().len()];
            balance.increment_with(0.0, &zero, slopes, &mut increments)?;
            if side == Side::Right {
                increments.reverse();
            }
            Ok(increments
                .iter()
                .take(scheme.degree.points())
                .map(|increment| increment / steep)
                .collect())
        })?;
        Ok(Self {
            coupling: volumes.coupling.clone(),
            stencil,
            gains,
        })
    }
}

impl Gtt for &FluxStencil {
    fn increment(&mut self, t: f64, u: &[f64], out: &mut [f64]) -> Result<(), Halt> {
        (&self.stencil).increment(t, u, out)?;
        let slopes = self.coupling.slopes(t, u)?;
        for (out, gain) in out.iter_mut().zip(&self.gains.left) {
            *out += gain * slopes.left;
        }
        for (out, gain) in out.iter_mut().rev().zip(&self.gains.right) {
            *out += gain * slopes.right;
        }
        Ok(())
    }

    fn is_affine(&self) -> bool {
        true
    }
}

impl PatchSolver for FluxStencil {
    fn name(&self) -> &'static str {
        "stencil"
    }

    fn gtt<'a>(&'a self, _: &'a Scheme, _: &'a Cancel) -> Box<dyn Gtt + 'a> {
        Box::new(self)
    }

    fn linearise(
        &self,
        scheme: &Scheme,
        t: f64,
        u: &[f64],
        cancel: &Cancel,
    ) -> Result<Stencil, Halt> {
        if scheme.intervals != self.coupling.intervals() {
            return Self::derive(scheme, cancel)?.linearise(scheme, t, u, cancel);
        }
        let mut gtt = self;
        Stencil::of_gtt(scheme, &mut gtt, t, u)
    }

    fn stencil(&self) -> Option<&Stencil> {
        Some(&self.stencil)
    }
}
