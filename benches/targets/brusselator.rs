//! The Brusselator preset on a ring, by hand, with the patches in SIMD lanes.

use std::f64::consts::PI;

use pulp::{Arch, Simd, WithSimd};

const PATCHES: usize = 80;
const DX: f64 = 0.25;
const H: f64 = 0.05;
const MICRO_DX: f64 = H / 4.0;
const TAU: f64 = 8e-6;
const A: f64 = 3.0;
const B: f64 = 6.0;
const DIFFUSIVITIES: [f64; 2] = [1.0, 8.0];
const SIMPSON: [f64; NODES] = [1.0 / 12.0, 4.0 / 12.0, 2.0 / 12.0, 4.0 / 12.0, 1.0 / 12.0];
const NODES: usize = 5;
/// The nodes, and a ghost on each side.
const ROWS: usize = NODES + 2;
/// The patches that are evolved together.
const LANES: usize = 8;

/// With two values from across the ring on each side.
type Field = [f64; PATCHES + 4];
type Lanes = [f64; LANES];

/// The quartic whose averages over the patches of a `window` are its values, at every row.
#[inline(always)]
fn lift(window: &[f64; LANES + 4]) -> [Lanes; ROWS] {
    let mut rows = [[0.0; LANES]; ROWS];
    let mut terms = [[0.0; LANES]; 5];
    for p in 0..LANES {
        let here = window[p + 2];
        let near_odd = window[p + 3] - window[p + 1];
        let far_odd = window[p + 4] - window[p];
        let near_even = (window[p + 3] - here) + (window[p + 1] - here);
        let far_even = (window[p + 4] - here) + (window[p] - here);
        let linear = near_odd.mul_add(8.0, -far_odd) * (1.0 / (12.0 * DX));
        let square = near_even.mul_add(16.0, -far_even) * (1.0 / (24.0 * DX * DX));
        let cube = near_odd.mul_add(-2.0, far_odd) * (1.0 / (12.0 * DX * DX * DX));
        let fourth = near_even.mul_add(-4.0, far_even) * (1.0 / (24.0 * DX * DX * DX * DX));
        terms[0][p] = fourth.mul_add(
            7.0 * H * H * H * H / 240.0,
            square.mul_add(-H * H / 12.0, here),
        );
        terms[1][p] = cube.mul_add(-H * H / 4.0, linear);
        terms[2][p] = fourth.mul_add(-H * H / 2.0, square);
        terms[3][p] = cube;
        terms[4][p] = fourth;
    }
    for (i, row) in rows.iter_mut().enumerate() {
        let xi = (i as f64 - 3.0) * MICRO_DX;
        *row = terms[4];
        for term in terms[..4].iter().rev() {
            for p in 0..LANES {
                row[p] = row[p].mul_add(xi, term[p]);
            }
        }
    }
    rows
}

/// `GTT(U) − U` for both fields of some patches, in `STEPS` micro steps.
#[inline(always)]
fn increments<const STEPS: usize>(windows: [&[f64; LANES + 4]; 2]) -> [Lanes; 2] {
    let dt = TAU / STEPS as f64;
    let lifted = [lift(windows[0]), lift(windows[1])];
    let mut now = lifted;
    for _ in 0..STEPS {
        let before = now;
        for i in 1..=NODES {
            for p in 0..LANES {
                let u = before[0][i][p];
                let converted = u * u.mul_add(before[1][i][p], -B);
                let reactions = [A - u + converted, -converted];
                for field in 0..2 {
                    let ratio = DIFFUSIVITIES[field] * dt / (MICRO_DX * MICRO_DX);
                    let here = before[field][i][p];
                    let bend =
                        here.mul_add(-2.0, before[field][i - 1][p] + before[field][i + 1][p]);
                    now[field][i][p] = ratio.mul_add(bend, dt.mul_add(reactions[field], here));
                }
            }
        }
        // A ghost mirrors the change.
        for field in 0..2 {
            for (ghost, mirror) in [(0, 2), (ROWS - 1, ROWS - 3)] {
                for p in 0..LANES {
                    now[field][ghost][p] = lifted[field][ghost][p]
                        + (now[field][mirror][p] - lifted[field][mirror][p]);
                }
            }
        }
    }
    let mut sums = [[0.0; LANES]; 2];
    for field in 0..2 {
        for i in 1..=NODES {
            for p in 0..LANES {
                sums[field][p] =
                    SIMPSON[i - 1].mul_add(now[field][i][p] - lifted[field][i][p], sums[field][p]);
            }
        }
    }
    sums
}

struct Ring<const STEPS: usize>;

impl<const STEPS: usize> WithSimd for Ring<STEPS> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> f64 {
        let start = |j: usize| A + 0.2 * (0.3 * PI * DX * (j as f64 - 2.0)).cos();
        let mut state: [Field; 2] = [std::array::from_fn(start), [B / A; _]];
        let jump = (10.0 / 600.0 - 8.0 * TAU) / 8.0;
        for step in 0..600 * 16 {
            let stretch = if step % 2 == 0 { 1.0 } else { jump / TAU };
            let before = state;
            for first in (0..PATCHES).step_by(LANES) {
                let windows = [
                    before[0][first..].first_chunk().unwrap(),
                    before[1][first..].first_chunk().unwrap(),
                ];
                for (field, gains) in state.iter_mut().zip(increments::<STEPS>(windows)) {
                    for (value, gain) in field[first + 2..][..LANES].iter_mut().zip(gains) {
                        *value += stretch * gain;
                    }
                }
            }
            for field in &mut state {
                field.copy_within(PATCHES..PATCHES + 2, 0);
                field.copy_within(2..4, PATCHES + 2);
            }
        }
        state[0][2]
    }
}

/// The whole run, and then u at x = 0.
pub fn vectorised<const STEPS: usize>() -> f64 {
    Arch::new().dispatch(Ring::<STEPS>)
}
