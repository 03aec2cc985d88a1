//! Whether a schedule is stable: the spectral radius of one macro step.
//!
//! With `A = GTT − I`, a macro step is a polynomial in A under every outer integrator. So the
//! eigenvalues of A are found once, and any schedule is judged by walking it over them.

mod amplify;
mod eigen;
mod linearise;
mod spectrum;

use num_complex::Complex64;

use crate::base::{Cancel, Halt};
use crate::experiment::Timing;
use crate::integrate::OdeScheme;
use crate::schedule::Stage;

/// How far a verdict can be trusted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Basis {
    /// From the eigenvalues of the scheme's own matrix.
    Exact,
    /// From frozen coefficients and a coarser grid, since the matrix is too large.
    Estimated,
    /// From the Jacobian at a few states along a run.
    Linearised,
}

impl Basis {
    pub fn name(self) -> &'static str {
        match self {
            Self::Exact => "exact",
            Self::Estimated => "estimated",
            Self::Linearised => "linearised",
        }
    }

    pub fn about(self) -> &'static str {
        match self {
            Self::Exact => "from the eigenvalues of one macro step",
            Self::Estimated => {
                "estimated from frozen coefficients, since there are too many patches for exact eigenvalues"
            }
            Self::Linearised => "from linearising the model at up to five states along the run",
        }
    }
}

/// The spectral radius of one macro step, and the most that is stable.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Radius {
    pub rho: f64,
    /// 1, or the growth of the model itself over Δt if that is more.
    pub limit: f64,
    /// The fraction by which `rho` may pass `limit` without proving anything.
    margin: f64,
}

impl Radius {
    /// Above 1 if unstable.
    pub fn excess(self) -> f64 {
        self.rho / (self.limit * (1.0 + self.margin))
    }

    pub fn is_stable(self) -> bool {
        self.excess() <= 1.0
    }
}

/// The model's linearisation at one state.
#[derive(Clone, Debug)]
struct Linearisation {
    /// The fastest rate at which anything truly grows.
    growth: f64,
    shape: Shape,
}

#[derive(Clone, Debug)]
enum Shape {
    /// Eigenvalues of `step − I` with their numbers, from the slowest mode, which is 1.
    Modes(Vec<(usize, Complex64)>),
    /// The Jacobians of the full and the modified system, which share no eigenvectors.
    Jacobians(OdeScheme, [Vec<f64>; 2]),
}

/// Judges any schedule for one model.
#[derive(Clone, Debug)]
pub struct Stability {
    pub basis: Basis,
    margin: f64,
    /// At least one.
    states: Vec<Linearisation>,
    /// For an ODE, the times and states at which they were taken.
    pub points: Vec<(f64, Vec<f64>)>,
}

impl Stability {
    /// The radius at the state where it is worst, and that state's place.
    fn worst(&self, timing: &Timing, cancel: &Cancel) -> Result<(Radius, usize), Halt> {
        let mut worst: Option<(Radius, usize)> = None;
        for (i, state) in self.states.iter().enumerate() {
            let rho = match &state.shape {
                Shape::Modes(modes) => amplify::modes(modes, timing, cancel)?.into_iter().fold(0.0, f64::max),
                Shape::Jacobians(scheme, jacobians) => amplify::jacobians(scheme, jacobians, timing, cancel)?,
            };
            let limit = (state.growth * timing.cycle.dt()).exp().clamp(1.0, 1e300);
            let radius = Radius { rho, limit, margin: self.margin };
            worst = worst.filter(|worst| worst.0.excess() >= radius.excess()).or(Some((radius, i)));
        }
        worst.ok_or(Halt::Overflow)
    }

    pub fn radius(&self, timing: &Timing, cancel: &Cancel) -> Result<Radius, Halt> {
        Ok(self.worst(timing, cancel)?.0)
    }

    /// The factor by which one macro step multiplies each mode, by the mode's number.
    /// Empty for the ODE methods whose jumps follow another system.
    pub fn amplifications(&self, timing: &Timing, cancel: &Cancel) -> Result<Vec<(usize, f64)>, Halt> {
        let Shape::Modes(modes) = &self.states[self.worst(timing, cancel)?.1].shape else { return Ok(Vec::new()) };
        Ok(modes.iter().map(|mode| mode.0).zip(amplify::modes(modes, timing, cancel)?).collect())
    }

    /// For each group, whether its jump amplifies some mode by more than the group damps it.
    pub fn long_jumps(&self, timing: &Timing, cancel: &Cancel) -> Result<Vec<bool>, Halt> {
        let is_long = |(i, stage): (usize, &Stage)| {
            let alone = Timing { cycle: timing.cycle.only(i), ..*timing };
            Ok(stage.jump.is_some() && !self.radius(&alone, cancel)?.is_stable())
        };
        timing.cycle.stages().iter().enumerate().map(is_long).collect()
    }
}
