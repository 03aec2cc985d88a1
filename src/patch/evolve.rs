//! One FTCS step across a block of patches.
//!
//! A block is stored row by row, one lane for each patch, so a node's neighbours lie `lanes`
//! before and after it. One flat loop then serves many short patches and one long patch alike.

use pulp::Simd;

use crate::model::expr::Stream;

/// Three numbers for each node: for its left neighbour, itself and its right neighbour.
#[derive(Clone, Debug)]
pub enum Weights {
    Uniform([f64; 3]),
    Varying([Vec<f64>; 3]),
}

impl Default for Weights {
    fn default() -> Self {
        Self::Uniform([0.0; 3])
    }
}

impl Weights {
    /// The rates `[l, c, r]` of `u_t = l·(u[i−1] − u[i]) + c·u[i] + r·(u[i+1] − u[i])`, from the
    /// coefficients of u, u_x and u_xx and the diffusivities half a node to each side.
    pub fn rates([c0, c1, c2]: [f64; 3], [left, right]: [f64; 2], dx: f64) -> [f64; 3] {
        [(c2 + left) / (dx * dx) - c1 / (2.0 * dx), c0, (c2 + right) / (dx * dx) + c1 / (2.0 * dx)]
    }

    #[inline(always)]
    pub fn at(&self, i: usize) -> [f64; 3] {
        match self {
            Self::Uniform(weights) => *weights,
            Self::Varying([left, centre, right]) => [left[i], centre[i], right[i]],
        }
    }

    /// Becomes the weights of one step `dt` at these `rates`.
    #[inline(always)]
    pub fn set_step(&mut self, rates: &Self, dt: f64) {
        let step = |[l, c, r]: [f64; 3]| [dt * l, 1.0 + dt * (c - l - r), dt * r];
        match (&mut *self, rates) {
            (_, Self::Uniform(rates)) => *self = Self::Uniform(step(*rates)),
            (Self::Varying([left, centre, right]), Self::Varying([l, c, r])) if left.len() >= l.len() => {
                for i in 0..l.len() {
                    [left[i], centre[i], right[i]] = step([l[i], c[i], r[i]]);
                }
            }
            _ => {
                *self = rates.clone();
                self.set_step(rates, dt);
            }
        }
    }
}

/// `out[i] = w₋·now[i] + w₀·now[i + lanes] + w₊·now[i + 2·lanes] + forcing[i]`.
/// The length of `out` is a whole number of registers.
#[inline(always)]
pub fn evolve<S: Simd>(simd: S, weights: &Weights, now: &[f64], lanes: usize, forcing: Stream<'_>, out: &mut [f64]) {
    let len = out.len();
    let out = S::as_mut_simd_f64s(out).0;
    let count = out.len();
    macro_rules! registers {
        ($values:expr) => {
            &S::as_simd_f64s(&$values[..len]).0[..count]
        };
    }
    let (left, centre, right) = (registers!(now), registers!(now[lanes..]), registers!(now[2 * lanes..]));
    let (extra, scale, offset) =
        (registers!(forcing.values), simd.splat_f64s(forcing.scale), simd.splat_f64s(forcing.offset));
    macro_rules! sweep {
        (|$i:ident| $l:expr, $c:expr, $r:expr) => {
            for $i in 0..count {
                let sum = simd.mul_add_e_f64s(scale, extra[$i], offset);
                let sum = simd.mul_add_e_f64s($l, left[$i], sum);
                let sum = simd.mul_add_e_f64s($r, right[$i], sum);
                out[$i] = simd.mul_add_e_f64s($c, centre[$i], sum);
            }
        };
    }
    match weights {
        Weights::Uniform([l, c, r]) => {
            let (l, c, r) = (simd.splat_f64s(*l), simd.splat_f64s(*c), simd.splat_f64s(*r));
            sweep!(|i| l, c, r);
        }
        Weights::Varying([l, c, r]) => {
            let (l, c, r) = (registers!(l), registers!(c), registers!(r));
            sweep!(|i| l[i], c[i], r[i]);
        }
    }
}
