//! One FTCS step across a block of patches.
//!
//! A block is stored row by row, one lane for each patch, so a node's neighbours lie `lanes`
//! before and after it. One flat loop then serves many short patches and one long patch alike.

use pulp::Simd;

use super::Tooth;
use super::lanes::{load, starts, store};
use crate::model::expr::{Stream, padded};
use crate::model::{ByOrder, Rates, Row, Side, Sides};

/// The linear terms at each updated node.
#[derive(Clone, Debug)]
pub enum NodeRates {
    Uniform(Rates),
    Varying(Vec<Rates>),
}

impl NodeRates {
    #[inline(always)]
    pub fn at(&self, node: usize) -> Rates {
        match self {
            Self::Uniform(rates) => *rates,
            Self::Varying(rates) => rates[node],
        }
    }
}

/// What one step multiplies each node and its two neighbours by.
#[derive(Clone, Debug)]
pub enum Weights {
    Uniform(Row),
    Varying {
        left: Vec<f64>,
        centre: Vec<f64>,
        right: Vec<f64>,
    },
}

impl Default for Weights {
    fn default() -> Self {
        Self::Uniform(Row::default())
    }
}

impl Weights {
    /// Becomes the weights of one step `dt` at these `rates`.
    #[inline(always)]
    pub fn set_step(&mut self, rates: &NodeRates, dt: f64) {
        let all = match rates {
            NodeRates::Uniform(rates) => return *self = Self::Uniform(rates.step(dt)),
            NodeRates::Varying(all) => all,
        };
        if matches!(self, Self::Uniform(_)) {
            *self = Self::Varying {
                left: Vec::new(),
                centre: Vec::new(),
                right: Vec::new(),
            };
        }
        let Self::Varying {
            left,
            centre,
            right,
        } = self
        else {
            return;
        };
        for weights in [&mut *left, &mut *centre, &mut *right] {
            weights.resize(padded(all.len()), 0.0);
        }
        for (((left, centre), right), rates) in left.iter_mut().zip(centre).zip(right).zip(all) {
            let row = rates.step(dt);
            *left = row.left;
            *centre = row.centre;
            *right = row.right;
        }
    }
}

/// `out[i] = w₋·now[i] + w₀·now[i + lanes] + w₊·now[i + 2·lanes] + forcing[i]`.
/// The length of `out` is a whole number of registers.
#[inline(always)]
pub fn ftcs_step<S: Simd>(
    simd: S,
    weights: &Weights,
    now: &[f64],
    lanes: usize,
    forcing: Stream<'_>,
    out: &mut [f64],
) {
    let len = out.len();
    let (out, _) = S::as_mut_simd_f64s(out);
    let count = out.len();
    let to_the_left = registers::<S>(now, len, count);
    let here = registers::<S>(&now[lanes..], len, count);
    let to_the_right = registers::<S>(&now[2 * lanes..], len, count);
    let extra = registers::<S>(forcing.values, len, count);
    let scale = simd.splat_f64s(forcing.scale);
    let offset = simd.splat_f64s(forcing.offset);
    // A macro, since a closure would be compiled without the processor's SIMD features.
    macro_rules! sweep {
        (|$i:ident| $left:expr, $centre:expr, $right:expr) => {
            for $i in 0..count {
                let sum = simd.mul_add_e_f64s(scale, extra[$i], offset);
                let sum = simd.mul_add_e_f64s($left, to_the_left[$i], sum);
                let sum = simd.mul_add_e_f64s($right, to_the_right[$i], sum);
                out[$i] = simd.mul_add_e_f64s($centre, here[$i], sum);
            }
        };
    }
    match weights {
        Weights::Uniform(row) => {
            let left = simd.splat_f64s(row.left);
            let centre = simd.splat_f64s(row.centre);
            let right = simd.splat_f64s(row.right);
            sweep!(|i| left, centre, right);
        }
        Weights::Varying {
            left,
            centre,
            right,
        } => {
            let left = registers::<S>(left, len, count);
            let centre = registers::<S>(centre, len, count);
            let right = registers::<S>(right, len, count);
            sweep!(|i| left[i], centre[i], right[i]);
        }
    }
}

/// The first `len` values as `count` registers.
/// Stating both lets the sweep go without bounds checks.
#[inline(always)]
fn registers<S: Simd>(values: &[f64], len: usize, count: usize) -> &[S::f64s] {
    let (registers, _) = S::as_simd_f64s(&values[..len]);
    &registers[..count]
}

/// Sets the two outermost rows: from the rows that they follow, or to their held values.
#[inline(always)]
pub fn set_edges<S: Simd>(simd: S, tooth: &Tooth, edges: &Sides<Vec<f64>>, state: &mut [f64]) {
    let lanes = edges.left.len();
    for side in Side::BOTH {
        let outer = side.node(tooth.rows() - 1);
        for at in starts::<S>(lanes) {
            let mut value = load::<S>(&edges[side], at);
            if let Some(reach) = tooth.reach() {
                value = simd.add_f64s(value, load::<S>(state, outer.abs_diff(reach) * lanes + at));
            }
            store::<S>(state, outer * lanes + at, value);
        }
    }
}

/// Central differences for whichever of u_x and u_xx is `wanted`.
#[inline(always)]
pub fn differentiate(
    wanted: ByOrder<bool>,
    state: &[f64],
    lanes: usize,
    dx: f64,
    u_x: &mut [f64],
    u_xx: &mut [f64],
) {
    let neighbours = state.iter().zip(&state[2 * lanes..]);
    if wanted.u_x {
        let scale = 0.5 / dx;
        for (out, (left, right)) in u_x.iter_mut().zip(neighbours.clone()) {
            *out = (right - left) * scale;
        }
    }
    if wanted.u_xx {
        let scale = 1.0 / (dx * dx);
        for (out, ((left, right), u)) in u_xx.iter_mut().zip(neighbours.zip(&state[lanes..])) {
            *out = ((left - u) + (right - u)) * scale;
        }
    }
}
