//! The coarse values at the two ends of the domain, where there is no patch.

use std::sync::Arc;

use super::Scheme;
use super::couple::lagrange;
use crate::base::Error;
use crate::model::expr::T;
use crate::model::{End, Pde, Side};

/// A coarse point that an end value follows.
#[derive(Clone, Copy, Debug)]
pub struct Neighbour {
    pub point: usize,
    pub weight: f64,
}

/// `U[point] = gain·datum + Σ weight·U[neighbour]`, the datum being the prescribed value or slope.
#[derive(Clone, Debug)]
struct Closure {
    side: Side,
    point: usize,
    gain: f64,
    neighbours: Vec<Neighbour>,
    /// The datum, if it is a constant.
    fixed: Option<f64>,
}

impl Closure {
    fn of_condition(scheme: &Scheme, side: Side, end: &End) -> Self {
        let point = side.node(scheme.intervals);
        let fixed = end.expr().as_constant();
        if let End::Value(_) = end {
            return Self {
                side,
                point,
                gain: 1.0,
                neighbours: vec![],
                fixed,
            };
        }
        // The end value gives the polynomial through the nearest values the right slope.
        // Its degree is η + 1 where there is room, so that the ends do not limit the accuracy.
        let points = (scheme.degree.points() + 1).min(scheme.intervals);
        let basis = lagrange(points, 0, -side.outward() * scheme.dx());
        let slopes: Vec<f64> = basis
            .iter()
            .map(|polynomial| polynomial.derivative().constant())
            .collect();
        let own_slope = slopes[0];
        let neighbours = (1..points).map(|i| Neighbour {
            point: point.abs_diff(i),
            weight: -slopes[i] / own_slope,
        });
        Self {
            side,
            point,
            gain: 1.0 / own_slope,
            neighbours: neighbours.collect(),
            fixed,
        }
    }

    /// The last value repeats the first.
    fn periodic(scheme: &Scheme) -> Self {
        let neighbours = vec![Neighbour {
            point: 0,
            weight: 1.0,
        }];
        Self {
            side: Side::Right,
            point: scheme.intervals,
            gain: 0.0,
            neighbours,
            fixed: Some(0.0),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Boundary {
    pde: Arc<Pde>,
    closures: Vec<Closure>,
}

impl Boundary {
    pub fn new(scheme: &Scheme) -> Self {
        let closures = if scheme.pde.is_periodic() {
            vec![Closure::periodic(scheme)]
        } else {
            scheme
                .pde
                .conditions()
                .map(|(side, end)| Closure::of_condition(scheme, side, end))
                .collect()
        };
        Self {
            pde: scheme.pde.clone(),
            closures,
        }
    }

    /// Sets the end values of `u` for time `t`.
    #[inline]
    pub fn impose(&self, t: f64, u: &mut [f64]) -> Result<(), Error> {
        for closure in &self.closures {
            let datum = match (closure.fixed, self.pde.condition(closure.side)) {
                (None, Some(end)) => end.at(t, closure.side.of(self.pde.domain))?,
                (fixed, _) => fixed.unwrap_or_default(),
            };
            let mut value = closure.gain * datum;
            for neighbour in &closure.neighbours {
                value += neighbour.weight * u[neighbour.point];
            }
            u[closure.point] = value;
        }
        Ok(())
    }

    /// Whether both end values stay as they start.
    pub fn is_fixed(&self) -> bool {
        self.closures
            .iter()
            .all(|closure| closure.fixed.is_some() && closure.neighbours.is_empty())
    }

    /// Whether the conditions are the same at every time.
    pub fn is_steady(&self) -> bool {
        self.pde
            .conditions()
            .all(|(_, end)| !end.expr().depends_on(T))
    }

    /// How the value at `point` follows the patches' values, if it is an end.
    pub fn dependence(&self, point: usize) -> Option<&[Neighbour]> {
        self.closures
            .iter()
            .find(|closure| closure.point == point)
            .map(|closure| &closure.neighbours[..])
    }
}
