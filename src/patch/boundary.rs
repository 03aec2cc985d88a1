//! The coarse values at the two ends of the domain, where there is no patch.

use std::sync::Arc;

use super::Scheme;
use super::couple::lagrange;
use crate::base::Error;
use crate::model::{End, Pde};

/// `U[point] = gain·datum + Σ weight·U[neighbour]`, the datum being the prescribed value or slope.
#[derive(Clone, Debug)]
struct Closure {
    point: usize,
    gain: f64,
    neighbours: Vec<(usize, f64)>,
    /// The datum, if it never changes.
    fixed: Option<f64>,
}

#[derive(Clone, Debug)]
pub struct Boundary {
    pde: Arc<Pde>,
    closures: Vec<Closure>,
}

impl Boundary {
    pub fn new(scheme: &Scheme) -> Self {
        let n = scheme.intervals;
        let closure = |(side, end): (usize, &End)| {
            let (point, fixed) = (side * n, end.expr().as_constant());
            if let End::Value(_) = end {
                return Closure { point, gain: 1.0, neighbours: vec![], fixed };
            }
            // The end value gives the polynomial through the nearest values the right slope.
            // Its degree is η + 1 where there is room, so that the ends do not limit the accuracy.
            let points = (scheme.degree.points() + 1).min(n);
            let inward = if side == 0 { scheme.dx() } else { -scheme.dx() };
            let slopes: Vec<f64> = lagrange(points, 0, inward).iter().map(|p| p.0[1]).collect();
            let neighbours = (1..slopes.len()).map(|i| (point.abs_diff(i), -slopes[i] / slopes[0])).collect();
            Closure { point, gain: 1.0 / slopes[0], neighbours, fixed }
        };
        let mut closures: Vec<_> = scheme.pde.conditions().iter().enumerate().map(closure).collect();
        if scheme.pde.is_periodic() {
            closures.push(Closure { point: n, gain: 0.0, neighbours: vec![(0, 1.0)], fixed: Some(0.0) });
        }
        Self { pde: scheme.pde.clone(), closures }
    }

    /// Sets the end values of `u` for time `t`.
    #[inline]
    pub fn impose(&self, t: f64, u: &mut [f64]) -> Result<(), Error> {
        for (side, closure) in self.closures.iter().enumerate() {
            let datum = match closure.fixed {
                Some(datum) => datum,
                None => self.pde.conditions()[side].at(t, self.pde.domain[side])?,
            };
            u[closure.point] = closure.neighbours.iter().fold(closure.gain * datum, |sum, &(j, w)| sum + w * u[j]);
        }
        Ok(())
    }

    /// Whether both end values stay as they start.
    pub fn is_fixed(&self) -> bool {
        self.closures.iter().all(|closure| closure.fixed.is_some() && closure.neighbours.is_empty())
    }

    /// How the value at `point` follows the patches' values, if it is an end.
    pub fn dependence(&self, point: usize) -> Option<&[(usize, f64)]> {
        self.closures.iter().find(|closure| closure.point == point).map(|closure| &closure.neighbours[..])
    }
}
