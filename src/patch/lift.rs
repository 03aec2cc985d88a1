//! Lifting: the micro state that a patch starts from is its coupling polynomial.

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

/// Lifts several patches at one offset `xi`. `coefficients[q]` holds that of ξ^q for each patch.
#[inline(always)]
pub fn lift(coefficients: &[Vec<f64>], xi: f64, row: &mut [f64]) {
    let lanes = row.len();
    let [c0, c1, c2] = [0, 1, 2].map(|q| &coefficients[q][..lanes]);
    for lane in 0..lanes {
        row[lane] = (c2[lane] * xi + c1[lane]) * xi + c0[lane];
    }
    let mut power = xi * xi;
    for higher in &coefficients[3..] {
        power *= xi;
        row.iter_mut().zip(higher).for_each(|(value, c)| *value += c * power);
    }
}
