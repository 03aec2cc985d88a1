//! What a system does to waves, with its coefficients frozen at one place.

use num_complex::Complex64;

use super::expr::{T, Tape, X, Y};
use super::{Axis, ByAxis, ORDERS, Order, PdeSystem, Place, Side, Symbol};
use crate::base::eigen;

/// The start is looked at in this many places, and at both ends.
const PLACES: usize = 32;
/// The same along each axis of the plane.
const PLACES_IN_THE_PLANE: usize = 10;
/// In the plane, waves are sent in this many directions.
const DIRECTIONS: usize = 8;
/// Ill-posedness is looked for at up to this power of ten of waves across the domain.
const MOST_DECADES: i32 = 12;
/// A real part is rounding below this fraction of the largest rate.
const RESOLVED: f64 = 1e-7;
/// An ill-posed rate of growth rises by at least this factor as waves get ten times shorter.
const RISE: f64 = 3.0;

/// A time above zero that is negligible in any run.
pub(super) const AN_INSTANT: f64 = 1e-40;

/// A derivative of a field in one equation, with its factor.
struct Term {
    equation: usize,
    field: usize,
    order: Order,
    coefficient: f64,
}

/// `field_t = Σ coefficient·(a derivative of a field)`.
pub struct Frozen {
    pub place: Place,
    count: usize,
    terms: Vec<Term>,
}

/// What each derivative along one axis multiplies a wave by.
pub type Factors = [Complex64; ORDERS];

/// Finds the coefficients at any state.
pub struct Freezer {
    tape: Tape,
    count: usize,
    is_plane: bool,
    /// What each output of the tape is the factor of, and whether it is that in a flux.
    outputs: Vec<(usize, Symbol, Option<Axis>)>,
}

impl Freezer {
    pub fn new(system: &PdeSystem) -> Self {
        let mut outputs = Vec::new();
        for equation in 0..system.fields.len() {
            for flux in [None]
                .into_iter()
                .chain(system.axes().map(|(axis, _)| Some(axis)))
            {
                outputs.extend(
                    system
                        .symbols
                        .of_the_state()
                        .map(|symbol| (equation, symbol, flux)),
                );
            }
        }
        let terms = system.terms().map(|term| vec![term]);
        Self {
            tape: Tape::jacobian(system.symbols.len(), terms, system.symbols.state_slots()),
            count: system.fields.len(),
            is_plane: system.is_plane(),
            outputs,
        }
    }

    /// `arguments` are those of an equation. Where it has no derivative, the coefficient is zero.
    pub fn at(&mut self, arguments: &[f64]) -> Frozen {
        let mut partials = vec![0.0; self.outputs.len()];
        self.tape
            .eval(arguments[T], &arguments[T + 1..], &mut partials);
        let mut terms = Vec::new();
        for (&(equation, symbol, flux), partial) in self.outputs.iter().zip(partials) {
            let mut term = Term {
                equation,
                field: symbol.field,
                order: symbol.order,
                coefficient: partial,
            };
            if let Some(axis) = flux {
                term.order[axis] += 1;
                term.coefficient = -partial;
            }
            if partial.is_finite() && partial != 0.0 {
                terms.push(term);
            }
        }
        Frozen {
            place: Place {
                x: arguments[X],
                y: self.is_plane.then(|| arguments[Y]),
            },
            count: self.count,
            terms,
        }
    }
}

impl PdeSystem {
    /// At t = 0, all over the domain and on its sides.
    pub fn frozen_at_the_start(&self) -> Vec<Frozen> {
        self.frozen_everywhere(0.0)
    }

    /// The coefficients all over the domain, an instant after the start. A flow that sets out from
    /// rest already has its direction then.
    pub fn frozen_just_after_the_start(&self) -> Vec<Frozen> {
        self.frozen_everywhere(AN_INSTANT)
    }

    fn frozen_everywhere(&self, t: f64) -> Vec<Frozen> {
        let intervals = if self.is_plane() {
            PLACES_IN_THE_PLANE
        } else {
            PLACES
        };
        let shape = ByAxis::from_fn(|axis| self.space_along(axis).map_or(1, |_| intervals + 1));
        let parts = shape
            .points()
            .map(|point| ByAxis::from_fn(|axis| point[axis] as f64 / intervals as f64));
        self.frozen_at(t, parts.map(|parts| self.place_at(parts)))
    }

    /// The coefficients at time `t` and at the `places`, on the initial state.
    pub fn frozen_at(&self, t: f64, places: impl Iterator<Item = Place>) -> Vec<Frozen> {
        let state = self.with_derivatives(self.fields.iter().map(|field| &field.initial));
        let mut freezer = Freezer::new(self);
        places
            .map(|place| {
                let mut arguments: Vec<f64> = [t].into_iter().chain(place.coordinates()).collect();
                arguments.extend(state.iter().map(|expr| expr.eval(&place.arguments(0.0))));
                freezer.at(&arguments)
            })
            .collect()
    }
}

impl Frozen {
    /// Of the coefficients `all` over a domain, those on one of its sides.
    pub fn on_side(all: &[Self], axis: Axis, side: Side) -> Vec<&Self> {
        let coordinate = |frozen: &Self| frozen.place.arguments(0.0)[axis.slot()];
        let end = coordinate(&all[side.node(all.len() - 1)]);
        all.iter()
            .filter(|frozen| coordinate(frozen) == end)
            .collect()
    }

    /// Of a derivative along one `axis`.
    pub fn coefficient(&self, equation: usize, field: usize, axis: Axis, order: usize) -> f64 {
        let order = Order::turned(axis, order, 0);
        self.terms
            .iter()
            .filter(|term| term.equation == equation && term.field == field && term.order == order)
            .map(|term| term.coefficient)
            .sum()
    }

    /// The rates of a wave on which each derivative acts as one of the `factors`.
    pub fn rates(&self, factors: ByAxis<Factors>) -> Vec<Complex64> {
        let mut matrix = vec![Complex64::ZERO; self.count * self.count];
        for term in &self.terms {
            matrix[term.equation * self.count + term.field] +=
                term.coefficient * factors.x[term.order.x] * factors.y[term.order.y];
        }
        eigen::complex(self.count, |row, column| matrix[row * self.count + column])
            .unwrap_or_default()
    }

    /// Of the waves of this length, in any direction.
    fn rates_at(&self, wavenumber: f64) -> Vec<Complex64> {
        let directions = if self.place.y.is_some() {
            DIRECTIONS
        } else {
            1
        };
        let factors = |wavenumber: f64| {
            std::array::from_fn(|order| Complex64::new(0.0, wavenumber).powi(order as i32))
        };
        (0..directions)
            .map(|number| std::f64::consts::PI * number as f64 / directions as f64)
            .flat_map(|angle| {
                self.rates(ByAxis {
                    x: factors(wavenumber * angle.cos()),
                    y: factors(wavenumber * angle.sin()),
                })
            })
            .collect()
    }

    /// The fastest growth of a wave. It is negative if all decay.
    pub fn growth(&self, wavenumber: f64) -> f64 {
        self.rates_at(wavenumber)
            .iter()
            .map(|rate| rate.re)
            .fold(f64::NEG_INFINITY, f64::max)
    }

    /// Whether ever shorter waves grow ever faster, on a domain of this `length`.
    pub fn is_ill_posed(&self, length: f64) -> bool {
        // The growth that shorter waves could have had without its showing.
        let mut hidden = f64::INFINITY;
        for decade in (1..=MOST_DECADES).rev() {
            let wavenumber = 10_f64.powi(decade) / length;
            let growth = self.growth(wavenumber);
            let rounding = RESOLVED
                * self
                    .rates_at(wavenumber)
                    .iter()
                    .map(|rate| rate.norm())
                    .fold(0.0, f64::max);
            if growth.abs() > rounding {
                let before = self.growth(wavenumber / 10.0);
                return before > 0.0 && growth > RISE * before && RISE * growth < hidden;
            }
            hidden = rounding;
        }
        false
    }

    /// How many waves come in through the end on `side`, among `fields` of first order.
    pub fn incoming(&self, fields: &[usize], axis: Axis, side: Side) -> usize {
        let speeds = eigen::dense(fields.len(), |row, column| {
            self.coefficient(fields[row], fields[column], axis, 1)
        })
        .unwrap_or_default();
        let rounding = RESOLVED * speeds.iter().map(|speed| speed.norm()).fold(0.0, f64::max);
        speeds
            .iter()
            .filter(|speed| speed.re * side.outward() > rounding)
            .count()
    }
}
