//! Coupling: the polynomial whose averages over neighbouring patches equal their coarse values.

use std::ops::Range;

use super::{Polynomial, Scheme};

/// η.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Degree {
    Two = 2,
    Four = 4,
    Six = 6,
}

impl Degree {
    pub fn new(degree: u32) -> Option<Self> {
        [Self::Two, Self::Four, Self::Six]
            .into_iter()
            .find(|&known| known as u32 == degree)
    }

    /// η + 1, the coarse values that one polynomial uses.
    pub fn points(self) -> usize {
        self as usize + 1
    }
}

/// The Lagrange polynomials of `points` nodes `dx` apart, about node `centre`,
/// without any terms that a [`Polynomial`] has no room for.
pub fn lagrange(points: usize, centre: usize, dx: f64) -> Vec<Polynomial> {
    let mut basis = Vec::new();
    for node in 0..points {
        let mut product = Polynomial::monomial(0);
        for other in (0..points).filter(|&other| other != node) {
            // Multiply by (ξ/dx − root)/gap, which is 1 at this node and 0 at the other.
            let root = other as f64 - centre as f64;
            let gap = node as f64 - other as f64;
            let before = product.coefficients;
            product = Polynomial::from_fn(|power| {
                let raised = if power > 0 {
                    before[power - 1] / dx
                } else {
                    0.0
                };
                (raised - root * before[power]) / gap
            });
        }
        basis.push(product);
    }
    basis
}

/// The polynomial whose moving average over a width `h` is `averages`.
fn without_averaging(averages: Polynomial, h: f64) -> Polynomial {
    // Averaging is the operator sinh(z)/z with z = (h/2)·d/dξ. These are the terms of its inverse.
    let series = [
        -h.powi(2) / 24.0,
        7.0 * h.powi(4) / 5760.0,
        -31.0 * h.powi(6) / 967_680.0,
    ];
    let mut sum = averages;
    let mut derivative = averages;
    for factor in series {
        derivative = derivative.derivative().derivative();
        sum.add_scaled(factor, &derivative);
    }
    sum
}

/// Next to a boundary the window of η + 1 points shifts inward, so the degree stays η.
#[derive(Clone, Debug)]
pub struct Coupling {
    intervals: usize,
    periodic: bool,
    patches: Range<usize>,
    /// For each place of the patch in its window, the polynomial of a unit value at each point.
    bases: Vec<Vec<Polynomial>>,
}

impl Coupling {
    pub fn new(scheme: &Scheme) -> Self {
        let points = scheme.degree.points();
        let bases = (0..points).map(|place| {
            let interpolants = lagrange(points, place, scheme.dx());
            interpolants
                .into_iter()
                .map(|averages| without_averaging(averages, scheme.tooth.width))
                .collect()
        });
        Self {
            intervals: scheme.intervals,
            periodic: scheme.pde.is_periodic(),
            patches: scheme.patches(),
            bases: bases.collect(),
        }
    }

    pub fn patches(&self) -> Range<usize> {
        self.patches.clone()
    }

    /// η + 1.
    pub fn points(&self) -> usize {
        self.bases.len()
    }

    /// Where patch `j` stands in its window.
    #[inline]
    fn place(&self, j: usize) -> usize {
        let degree = self.points() - 1;
        let centred = degree / 2;
        if self.periodic {
            return centred;
        }
        let past_the_right_end = (j + degree).saturating_sub(self.intervals);
        centred.min(j).max(past_the_right_end)
    }

    /// The coarse points that patch `j` reads, from left to right.
    #[inline]
    pub fn window(&self, j: usize) -> impl Iterator<Item = usize> {
        let n = self.intervals;
        // Counted from a period to the left, so that no index is negative.
        let first = j + n - self.place(j);
        (first..first + self.points()).map(move |shifted| match shifted {
            _ if shifted < n => shifted,
            _ if self.periodic && shifted >= 2 * n => shifted - 2 * n,
            _ => shifted - n,
        })
    }

    /// The polynomial of patch `j` for a unit value at each point of its window.
    #[inline]
    pub fn basis(&self, j: usize) -> &[Polynomial] {
        &self.bases[self.place(j)]
    }

    /// Step 1 of a GTT: the polynomial of patch `j`.
    #[inline]
    pub fn couple(&self, u: &[f64], j: usize) -> Polynomial {
        // Built from differences, so that a constant state couples to exactly a constant.
        let mut sum = Polynomial::default();
        for (point, basis) in self.window(j).zip(self.basis(j)) {
            sum.add_scaled(u[point] - u[j], basis);
        }
        sum.coefficients[0] += u[j];
        sum
    }

    pub fn couple_all(&self, u: &[f64], out: &mut Vec<Polynomial>) {
        out.clear();
        out.extend(self.patches().map(|j| self.couple(u, j)));
    }
}
