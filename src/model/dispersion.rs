//! What a system does to waves, with its coefficients frozen at one place.

use num_complex::Complex64;

use super::expr::{T, Tape};
use super::{ORDERS, PdeSystem, Side};
use crate::base::eigen;

/// The start is looked at in this many places, and at both ends.
const PLACES: usize = 32;
/// Ill-posedness is looked for at up to this power of ten of waves across the domain.
const MOST_DECADES: i32 = 12;
/// A real part is rounding below this fraction of the largest rate.
const RESOLVED: f64 = 1e-7;
/// An ill-posed rate of growth rises by at least this factor as waves get ten times shorter.
const RISE: f64 = 3.0;

/// `field_t = Σ coefficient·(a derivative of a field)`.
pub struct Frozen {
    pub x: f64,
    count: usize,
    /// For each equation and field, by order.
    coefficients: Vec<[f64; ORDERS]>,
}

/// Finds the coefficients at any state.
pub struct Freezer {
    tape: Tape,
    count: usize,
}

impl Freezer {
    pub fn new(system: &PdeSystem) -> Self {
        let outputs = system.terms().map(|term| vec![term]);
        Self {
            tape: Tape::jacobian(system.symbols.len(), outputs, system.symbols.state_slots()),
            count: system.fields.len(),
        }
    }

    /// `arguments` are those of an equation. Where it has no derivative, the coefficient is zero.
    pub fn at(&mut self, arguments: &[f64]) -> Frozen {
        let width = self.count * ORDERS;
        let mut partials = vec![0.0; 2 * self.count * width];
        self.tape
            .eval(arguments[T], &arguments[T + 1..], &mut partials);
        partials
            .iter_mut()
            .filter(|partial| !partial.is_finite())
            .for_each(|partial| *partial = 0.0);
        let mut coefficients = Vec::new();
        for equation in partials.chunks(2 * width) {
            let (of_rhs, of_flux) = equation.split_at(width);
            for (rhs, flux) in of_rhs.chunks(ORDERS).zip(of_flux.chunks(ORDERS)) {
                coefficients.push(std::array::from_fn(|order| {
                    rhs[order] - order.checked_sub(1).map_or(0.0, |lower| flux[lower])
                }));
            }
        }
        Frozen {
            x: arguments[T + 1],
            count: self.count,
            coefficients,
        }
    }
}

impl PdeSystem {
    /// At t = 0, from the left end to the right one.
    pub fn frozen_at_the_start(&self) -> Vec<Frozen> {
        let state = Self::with_derivatives(self.fields.iter().map(|field| &field.initial));
        let mut freezer = Freezer::new(self);
        let places = (0..=PLACES).map(|i| self.space.point(i, PLACES));
        places
            .map(|x| {
                let values = state.iter().map(|expr| expr.eval(&[0.0, x]));
                freezer.at(&[0.0, x].into_iter().chain(values).collect::<Vec<_>>())
            })
            .collect()
    }
}

impl Frozen {
    pub fn coefficient(&self, equation: usize, field: usize, order: usize) -> f64 {
        self.coefficients[equation * self.count + field][order]
    }

    /// The rates of a wave on which each derivative acts as one of the `factors`.
    pub fn rates(&self, factors: [Complex64; ORDERS]) -> Vec<Complex64> {
        let entry = |row: usize, column: usize| {
            self.coefficients[row * self.count + column]
                .iter()
                .zip(factors)
                .map(|(coefficient, factor)| coefficient * factor)
                .sum()
        };
        eigen::complex(self.count, entry).unwrap_or_default()
    }

    fn rates_at(&self, wavenumber: f64) -> Vec<Complex64> {
        self.rates(std::array::from_fn(|order| {
            Complex64::new(0.0, wavenumber).powi(order as i32)
        }))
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
    pub fn incoming(&self, fields: &[usize], side: Side) -> usize {
        let speeds = eigen::dense(fields.len(), |row, column| {
            self.coefficient(fields[row], fields[column], 1)
        })
        .unwrap_or_default();
        let rounding = RESOLVED * speeds.iter().map(|speed| speed.norm()).fold(0.0, f64::max);
        speeds
            .iter()
            .filter(|speed| speed.re * side.outward() > rounding)
            .count()
    }
}
