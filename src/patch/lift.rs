//! Lifting: the micro state that a patch starts from is its coupling polynomial.

use pulp::Simd;

use super::Tooth;
use super::lanes::{load, starts, store};
use crate::model::Sides;

/// The coefficients of a polynomial of the highest degree.
pub const TERMS: usize = 7;

/// A polynomial in ξ, the distance from the patch's centre.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Polynomial {
    /// Of 1, ξ, ξ², ….
    pub coefficients: [f64; TERMS],
}

impl Polynomial {
    pub fn from_fn(coefficient: impl FnMut(usize) -> f64) -> Self {
        Self {
            coefficients: std::array::from_fn(coefficient),
        }
    }

    /// ξ to the given power.
    pub fn monomial(power: usize) -> Self {
        Self::from_fn(|other| f64::from(other == power))
    }

    /// Its value at the centre.
    #[inline(always)]
    pub fn constant(&self) -> f64 {
        self.coefficients[0]
    }

    pub fn at(&self, xi: f64) -> f64 {
        self.coefficients
            .iter()
            .rev()
            .fold(0.0, |sum, coefficient| sum * xi + coefficient)
    }

    pub fn derivative(&self) -> Self {
        Self::from_fn(|power| {
            self.coefficients
                .get(power + 1)
                .map_or(0.0, |higher| higher * (power + 1) as f64)
        })
    }

    #[inline]
    pub fn add_scaled(&mut self, factor: f64, other: &Self) {
        for (coefficient, other) in self.coefficients.iter_mut().zip(&other.coefficients) {
            *coefficient += factor * other;
        }
    }

    /// The Neumann conditions s− and s+ of a patch of width `h`.
    pub fn edge_slopes(&self, h: f64) -> Sides<f64> {
        let slope = self.derivative();
        Sides {
            left: slope.at(-h / 2.0),
            right: slope.at(h / 2.0),
        }
    }
}

/// Lifts a block of patches into `rows`, by Horner's rule.
/// `coefficients[q]` holds that of ξ^q for each patch.
#[inline(always)]
pub fn lift<S: Simd>(simd: S, coefficients: &[Vec<f64>], tooth: &Tooth, rows: &mut [f64]) {
    let lanes = coefficients[0].len();
    for (row, values) in rows.chunks_exact_mut(lanes).enumerate() {
        let xi = simd.splat_f64s(tooth.offset(row));
        for at in starts::<S>(lanes) {
            let mut sum = simd.splat_f64s(0.0);
            for coefficient in coefficients.iter().rev() {
                sum = simd.mul_add_e_f64s(sum, xi, load::<S>(coefficient, at));
            }
            store::<S>(values, at, sum);
        }
    }
}
