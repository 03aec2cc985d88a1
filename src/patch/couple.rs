//! Coupling: the polynomial whose averages over neighbouring patches equal their coarse values.

use std::ops::Range;

use pulp::Simd;
use serde::{Deserialize, Serialize};

use super::lanes::{load, store};
use super::{Polynomial, Scheme, Windows};
use crate::model::expr::{LANES, padded};

/// What ties the patches together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum CouplingKind {
    /// The paper's: a patch on each point, with the slopes of a polynomial at its edges.
    Slopes,
    /// Finite volumes: a patch on each face between two cells, which finds the flux through it.
    Flux,
}

impl CouplingKind {
    pub const ALL: [(&str, Self); 2] = [("slopes", Self::Slopes), ("flux", Self::Flux)];
}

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

/// The Lagrange polynomials of `points` nodes `dx` apart, about the place `centre` among them,
/// without any terms that a [`Polynomial`] has no room for.
pub fn lagrange(points: usize, centre: f64, dx: f64) -> Vec<Polynomial> {
    let mut basis = Vec::new();
    for node in 0..points {
        let mut product = Polynomial::monomial(0);
        for other in (0..points).filter(|&other| other != node) {
            // Multiply by (ξ/dx − root)/gap, which is 1 at this node and 0 at the other.
            let root = other as f64 - centre;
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
pub fn without_averaging(averages: Polynomial, h: f64) -> Polynomial {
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

/// Coupling by slopes.
#[derive(Clone, Debug)]
pub struct Coupling {
    pub windows: Windows,
    /// For each place of the patch in its window, the polynomial of a unit value at each point.
    bases: Vec<Vec<Polynomial>>,
}

impl Coupling {
    pub fn new(scheme: &Scheme) -> Self {
        let points = scheme.degree.points();
        let bases = (0..points).map(|place| {
            let interpolants = lagrange(points, place as f64, scheme.dx());
            interpolants
                .into_iter()
                .map(|averages| without_averaging(averages, scheme.tooth.width))
                .collect()
        });
        Self {
            windows: Windows::new(scheme),
            bases: bases.collect(),
        }
    }

    /// The polynomial of patch `j` for a unit value at each point of its window.
    #[inline]
    pub fn basis(&self, j: usize) -> &[Polynomial] {
        &self.bases[self.windows.place(j)]
    }

    /// Step 1 of a GTT: the polynomial of patch `j`.
    #[inline]
    pub fn couple(&self, u: &[f64], j: usize) -> Polynomial {
        // Built from differences, so that a constant state couples to exactly a constant.
        let mut sum = Polynomial::default();
        for (point, basis) in self.windows.of(j).zip(self.basis(j)) {
            sum.add_scaled(u[point] - u[j], basis);
        }
        sum.coefficients[0] += u[j];
        sum
    }

    pub fn couple_all(&self, u: &[f64], out: &mut Vec<Polynomial>) {
        out.clear();
        out.extend(self.windows.updated.clone().map(|j| self.couple(u, j)));
    }
}

/// The polynomials of some consecutive patches: first every constant, then every slope, and so on.
#[derive(Clone, Debug)]
pub struct ByPower {
    coefficients: Vec<f64>,
    points: usize,
    /// Room for the patches in whole registers, and for one that overlaps them at each end.
    stride: usize,
    /// The first of the patches in hand.
    first: usize,
}

impl ByPower {
    /// For up to so many `patches` at a time.
    pub fn new(points: usize, patches: usize) -> Self {
        let stride = padded(patches) + 2 * LANES;
        Self {
            coefficients: vec![0.0; points * stride],
            points,
            stride,
            first: 0,
        }
    }

    #[inline(always)]
    fn index(&self, power: usize, patch: usize) -> usize {
        power * self.stride + LANES + patch - self.first
    }

    /// η + 1.
    #[inline(always)]
    pub fn points(&self) -> usize {
        self.points
    }

    /// One register of coefficients, from `patch` on.
    #[inline(always)]
    pub fn load<S: Simd>(&self, power: usize, patch: usize) -> S::f64s {
        load::<S>(&self.coefficients, self.index(power, patch))
    }

    /// Couples the `patches` in SIMD lanes. Each gets the same digits, whichever others come with it.
    #[inline(always)]
    pub fn couple<S: Simd>(
        &mut self,
        simd: S,
        coupling: &Coupling,
        u: &[f64],
        patches: Range<usize>,
    ) {
        match self.points {
            3 => self.fill::<S, 3>(simd, coupling, u, patches),
            5 => self.fill::<S, 5>(simd, coupling, u, patches),
            _ => self.fill::<S, 7>(simd, coupling, u, patches),
        }
    }

    #[inline(always)]
    fn fill<S: Simd, const POINTS: usize>(
        &mut self,
        simd: S,
        coupling: &Coupling,
        u: &[f64],
        patches: Range<usize>,
    ) {
        self.first = patches.start;
        let updated = coupling.windows.updated.clone();
        let middle = POINTS / 2;
        // Only windows that are centred and do not wrap round lie side by side.
        let skipped = middle - updated.start;
        let centred = Some((u.len() - 2 * middle).min(updated.len() - skipped))
            .filter(|&len| len >= S::F64_LANES)
            .unwrap_or(0);
        let basis = &coupling.bases[middle][..POINTS];
        let [from, to] =
            [skipped, skipped + centred].map(|patch| patch.clamp(patches.start, patches.end));
        for patch in (from..to).step_by(S::F64_LANES) {
            let at = (patch - skipped).min(centred - S::F64_LANES);
            let own = load::<S>(u, at + middle);
            let mut sums = [simd.splat_f64s(0.0); POINTS];
            for point in (0..POINTS).filter(|&point| point != middle) {
                let difference = simd.sub_f64s(load::<S>(u, at + point), own);
                for (sum, &weight) in sums.iter_mut().zip(&basis[point].coefficients) {
                    *sum = simd.mul_add_e_f64s(simd.splat_f64s(weight), difference, *sum);
                }
            }
            sums[0] = simd.add_f64s(sums[0], own);
            for (power, &sum) in sums.iter().enumerate() {
                let index = self.index(power, skipped + at);
                store::<S>(&mut self.coefficients, index, sum);
            }
        }
        for patch in (patches.start..from).chain(to..patches.end) {
            let polynomial = coupling.couple(u, updated.start + patch);
            for power in 0..POINTS {
                let index = self.index(power, patch);
                self.coefficients[index] = polynomial.coefficients[power];
            }
        }
    }
}
