//! The GTT in finite-volume form: each cell gains what flows in through its faces, and its source.

use super::CellCoupling;
use super::micro::{Engine, diagnose};
use super::source::{Scratch, Source};
use crate::base::{Cancel, Halt};
use crate::model::expr::Expr;
use crate::model::{ByOrder, Pde, Side, Sides};
use crate::patch::{Gtt, Micro, Polynomial, Scheme};

/// What is fixed about the cells of a scheme.
pub struct Volumes {
    scheme: Scheme,
    pub coupling: CellCoupling,
    source: Source,
    flux: Expr,
    /// Whether nothing passes each end. Its flux is then zero, and not its rounding.
    are_closed: Sides<bool>,
}

impl Volumes {
    pub fn new(scheme: &Scheme, cancel: &Cancel) -> Result<Self, Halt> {
        Ok(Self {
            scheme: scheme.clone(),
            coupling: CellCoupling::new(scheme),
            source: Source::new(scheme, cancel)?,
            flux: scheme.pde.whole_flux(),
            are_closed: Sides::from_fn(|side| scheme.pde.is_closed(side)),
        })
    }

    /// The flux through the end on `side`, where no patch lies.
    fn through_end(&self, side: Side, t: f64, u: &[f64], slopes: Sides<f64>) -> Result<f64, Halt> {
        if self.are_closed[side] || !self.coupling.has_a_slope(side) {
            return Ok(0.0);
        }
        let pde = &self.scheme.pde;
        let value = self
            .coupling
            .in_cell(side.node(self.scheme.intervals), u, slopes)
            .constant();
        let arguments = Pde::arguments(
            t,
            side.of(pde.domain),
            ByOrder {
                u: value,
                u_x: slopes[side],
                u_xx: 0.0,
            },
        );
        let flux = self.flux.eval(&arguments);
        if flux.is_finite() {
            Ok(flux)
        } else {
            Err(diagnose(pde, arguments))
        }
    }
}

pub struct Balance<'a> {
    volumes: &'a Volumes,
    engine: Engine<'a>,
    polynomials: Vec<Polynomial>,
    /// Through the left of each cell, and the right of the last.
    fluxes: Vec<f64>,
    scratch: Scratch,
}

impl<'a> Balance<'a> {
    pub fn new(volumes: &'a Volumes, engine: Engine<'a>) -> Self {
        Self {
            volumes,
            engine,
            polynomials: Vec::new(),
            fluxes: vec![0.0; volumes.scheme.intervals + 2],
            scratch: Scratch::default(),
        }
    }

    /// The increments where the field has these `slopes` at the ends that take one.
    pub fn increment_with(
        &mut self,
        t: f64,
        u: &[f64],
        slopes: Sides<f64>,
        out: &mut [f64],
    ) -> Result<(), Halt> {
        let Volumes {
            scheme,
            coupling,
            source,
            ..
        } = self.volumes;
        let n = scheme.intervals;
        self.polynomials.clear();
        self.polynomials
            .extend((0..n).map(|j| coupling.on_face(j, u, slopes)));
        self.engine
            .increments(t, &self.polynomials, &mut self.fluxes[1..=n])?;
        for side in Side::BOTH {
            self.fluxes[side.node(n + 1)] = self.volumes.through_end(side, t, u, slopes)?;
        }
        let is_periodic = scheme.pde.is_periodic();
        if is_periodic {
            self.fluxes[0] = self.fluxes[n];
        }
        source.means(coupling, t, u, slopes, &mut self.scratch, out)?;
        let per_width = 1.0 / scheme.dx();
        for (out, j) in out.iter_mut().zip(scheme.updated()) {
            let is_half = !is_periodic && (j == 0 || j == n);
            let inflow = (self.fluxes[j] - self.fluxes[j + 1]) * per_width;
            *out = scheme.tau * (*out + if is_half { 2.0 * inflow } else { inflow });
        }
        Ok(())
    }
}

impl Gtt for Balance<'_> {
    fn increment(&mut self, t: f64, u: &[f64], out: &mut [f64]) -> Result<(), Halt> {
        self.increment_with(t, u, self.volumes.coupling.slopes(t, u)?, out)
    }
}
