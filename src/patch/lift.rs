//! Lifting: the micro state that a patch starts from is its coupling polynomial.

use pulp::Simd;

use super::Tooth;
use super::lanes::{load, starts, store};

/// The coefficients of a polynomial of the highest degree.
pub const TERMS: usize = 7;

/// Coefficients of 1, ξ, ξ², …, where ξ is the distance from the patch's centre.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Polynomial(pub [f64; TERMS]);

impl Polynomial {
    /// ξ to the given power.
    pub fn monomial(power: usize) -> Self {
        Self(std::array::from_fn(|q| f64::from(q == power)))
    }

    pub fn at(&self, xi: f64) -> f64 {
        self.0.iter().rev().fold(0.0, |sum, c| sum * xi + c)
    }

    pub fn derivative(&self) -> Self {
        Self(std::array::from_fn(|q| self.0.get(q + 1).map_or(0.0, |c| c * (q + 1) as f64)))
    }

    /// The Neumann conditions s− and s+ of a patch of width `h`.
    pub fn edge_slopes(&self, h: f64) -> [f64; 2] {
        let slope = self.derivative();
        [slope.at(-h / 2.0), slope.at(h / 2.0)]
    }
}

/// Lifts a block of patches into `rows`. `coefficients[q]` holds that of ξ^q for each patch.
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
