//! The coarse values at the two ends of the domain, where a GTT does not update them.

use std::sync::Arc;

use super::Scheme;
use super::condition::SlopeCondition;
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

/// What an end value adds to the weighted sum of its neighbours.
#[derive(Clone, Debug)]
enum Datum {
    Fixed(f64),
    /// The value that is prescribed on this side, as a function of time.
    Value(Side),
    Slope(Box<SlopeCondition>),
}

#[derive(Clone, Debug)]
struct Closure {
    point: usize,
    neighbours: Vec<Neighbour>,
    datum: Datum,
}

impl Closure {
    fn of_condition(scheme: &Scheme, side: Side, end: &End) -> Self {
        let point = side.node(scheme.intervals);
        let fixed = end.expr().as_constant();
        let End::Slope(slope) = end else {
            return Self {
                point,
                neighbours: vec![],
                datum: fixed.map_or(Datum::Value(side), Datum::Fixed),
            };
        };
        // The end value gives the polynomial through the nearest values the right slope.
        // Its degree is η + 1 where there is room, so that the ends do not limit the accuracy.
        let points = (scheme.degree.points() + 1).min(scheme.intervals);
        let basis = lagrange(points, 0.0, -side.outward() * scheme.dx());
        let slopes: Vec<f64> = basis
            .iter()
            .map(|polynomial| polynomial.derivative().constant())
            .collect();
        let own_slope = slopes[0];
        let neighbours = (1..points).map(|i| Neighbour {
            point: point.abs_diff(i),
            weight: -slopes[i] / own_slope,
        });
        let gain = 1.0 / own_slope;
        let datum = match fixed {
            Some(slope) => Datum::Fixed(gain * slope),
            None => Datum::Slope(Box::new(SlopeCondition::new(
                &scheme.pde,
                side,
                slope,
                gain,
            ))),
        };
        Self {
            point,
            neighbours: neighbours.collect(),
            datum,
        }
    }

    /// The last value repeats the first.
    fn periodic(scheme: &Scheme) -> Self {
        Self {
            point: scheme.intervals,
            neighbours: vec![Neighbour {
                point: 0,
                weight: 1.0,
            }],
            datum: Datum::Fixed(0.0),
        }
    }

    #[inline]
    fn sum(&self, start: f64, u: &[f64]) -> f64 {
        self.neighbours.iter().fold(start, |sum, neighbour| {
            sum + neighbour.weight * u[neighbour.point]
        })
    }
}

#[derive(Clone, Debug)]
pub struct Boundary {
    pde: Arc<Pde>,
    closures: Vec<Closure>,
}

impl Boundary {
    pub fn new(scheme: &Scheme) -> Self {
        let updated = scheme.updated();
        let left_out = scheme
            .pde
            .conditions()
            .filter(|(side, _)| !updated.contains(&side.node(scheme.intervals)));
        let mut closures: Vec<Closure> = left_out
            .map(|(side, end)| Closure::of_condition(scheme, side, end))
            .collect();
        if scheme.pde.is_periodic() {
            closures.push(Closure::periodic(scheme));
        }
        Self {
            pde: scheme.pde.clone(),
            closures,
        }
    }

    /// For [`Self::dependence`] alone: as it acts on a small change of the state `u` at time `t`.
    pub fn linearised(mut self, t: f64, u: &[f64]) -> Self {
        for closure in &mut self.closures {
            if let Datum::Slope(condition) = &closure.datum {
                let sensitivity = condition.sensitivity(t, u[closure.point]);
                closure
                    .neighbours
                    .iter_mut()
                    .for_each(|neighbour| neighbour.weight *= sensitivity);
            }
        }
        self
    }

    /// Sets the end values of `u` for time `t`.
    #[inline]
    pub fn impose(&self, t: f64, u: &mut [f64]) -> Result<(), Error> {
        for closure in &self.closures {
            u[closure.point] = match &closure.datum {
                Datum::Fixed(datum) => closure.sum(*datum, u),
                Datum::Value(side) => self.prescribed(*side, t)?,
                Datum::Slope(condition) => condition.solve(t, closure.sum(0.0, u))?.value,
            };
        }
        Ok(())
    }

    fn prescribed(&self, side: Side, t: f64) -> Result<f64, Error> {
        self.pde
            .condition(side)
            .map_or(Ok(0.0), |end| end.at(t, side.of(self.pde.domain), 0.0))
    }

    /// Whether the end values stay as they start.
    pub fn is_fixed(&self) -> bool {
        self.closures.iter().all(|closure| {
            matches!(closure.datum, Datum::Fixed(_)) && closure.neighbours.is_empty()
        })
    }

    /// Whether the conditions are linear, and the same at every time.
    pub fn is_affine(&self) -> bool {
        self.pde.has_linear_ends()
            && self
                .pde
                .conditions()
                .all(|(_, end)| !end.expr().depends_on(T))
    }

    /// How the value at `point` follows the updated values, if it is not one of them.
    pub fn dependence(&self, point: usize) -> Option<&[Neighbour]> {
        self.closures
            .iter()
            .find(|closure| closure.point == point)
            .map(|closure| &closure.neighbours[..])
    }
}
