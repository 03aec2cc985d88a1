//! Hand-written kernels that do the same arithmetic as patchscope's, for comparison.

use std::f64::consts::{LN_2, LOG2_E, PI};

use pulp::{Arch, Simd, WithSimd};

const DX: f64 = 0.05;
const H: f64 = 0.02;
const TAU: f64 = 1e-5;
const PATCHES: usize = 19;

type State = [f64; PATCHES + 2];

/// D0, D1 and D2 of patch `j`.
#[inline(always)]
fn couple(u: &State, j: usize) -> [f64; 3] {
    let d2 = (u[j + 1] - 2.0 * u[j] + u[j - 1]) / (DX * DX);
    [
        u[j] - H * H * d2 / 24.0,
        (u[j + 1] - u[j - 1]) / (2.0 * DX),
        d2,
    ]
}

#[inline(always)]
fn simpson(i: usize, n: usize) -> f64 {
    (if i == 0 || i == n {
        1.0
    } else {
        [2.0, 4.0][i % 2]
    }) / (3 * n) as f64
}

/// One GTT, a patch and a node at a time. `ghosts` is 1 for edge order 2, else 0.
#[inline(always)]
fn plain_gtt(u: &State, n: usize, m: usize, ghosts: usize, reaction: impl Fn(f64) -> f64) -> State {
    let dx = H / n as f64;
    let dt = TAU / m as f64;
    let last = n + 2 * ghosts;
    let mut out = *u;
    let ratio = dt / (dx * dx);
    let reach = ghosts + 1;
    for (j, out) in out.iter_mut().enumerate().skip(1).take(PATCHES) {
        let [d0, d1, d2] = couple(u, j);
        let lifted = |i: usize| (i as f64 - (last / 2) as f64) * dx;
        let mut v: Vec<f64> = (0..=last)
            .map(lifted)
            .map(|xi| d0 + d1 * xi + d2 * xi * xi / 2.0)
            .collect();
        for _ in 0..m {
            let mut left = v[0];
            for i in 1..last {
                let here = v[i];
                v[i] = here + ratio * (left - 2.0 * here + v[i + 1]) + dt * reaction(here);
                left = here;
            }
            v[0] = v[reach] - reach as f64 * dx * (d1 - d2 * H / 2.0);
            v[last] = v[last - reach] + reach as f64 * dx * (d1 + d2 * H / 2.0);
        }
        *out = (0..=n).map(|i| simpson(i, n) * v[i + ghosts]).sum();
    }
    out
}

/// `count` GTTs of the paper's problem at n = 600, and then U at x = 1/2.
pub fn paper_gtts(count: usize) -> f64 {
    let start: State = std::array::from_fn(|j| (PI * DX * j as f64).sin());
    let (n, m) = std::hint::black_box((600, 18_000));
    (0..count).fold(start, |u, _| plain_gtt(&u, n, m, 0, |u| u))[10]
}

/// A nonlinear problem on the grids of the Fisher-KPP preset.
pub trait Problem {
    /// m.
    const STEPS: usize;

    fn start(x: f64) -> f64;

    fn end(_x: f64, _t: f64) -> f64 {
        0.0
    }

    /// One micro step of a node, from its value and those to its left and right.
    fn step(left: f64, here: f64, right: f64) -> f64;
}

const MICRO_DX: f64 = H / 16.0;

pub struct Fisher;

impl Problem for Fisher {
    const STEPS: usize = 13;

    fn start(x: f64) -> f64 {
        Self::end(x, 0.0)
    }

    fn end(x: f64, t: f64) -> f64 {
        (1.0 + (x - 5.0 * t).exp()).powi(-2)
    }

    #[inline(always)]
    fn step(left: f64, here: f64, right: f64) -> f64 {
        let dt = TAU / Self::STEPS as f64;
        let ratio = dt / (MICRO_DX * MICRO_DX);
        let own = here * here.mul_add(-6.0 * dt, 1.0 - 2.0 * ratio + 6.0 * dt);
        ratio.mul_add(left + right, own)
    }
}

pub struct Burgers;

impl Burgers {
    const NU: f64 = 0.1;
}

impl Problem for Burgers {
    const STEPS: usize = 2;

    fn start(x: f64) -> f64 {
        2.0 * Self::NU * PI * (PI * x).sin() / (2.0 + (PI * x).cos())
    }

    #[inline(always)]
    fn step(left: f64, here: f64, right: f64) -> f64 {
        let dt = TAU / Self::STEPS as f64;
        let ratio = Self::NU * dt / (MICRO_DX * MICRO_DX);
        let own = here * (right - left).mul_add(-0.5 * dt / MICRO_DX, 1.0 - 2.0 * ratio);
        ratio.mul_add(left + right, own)
    }
}

/// `u_t = u_xx + exp(u)`.
pub struct Ignition;

impl Problem for Ignition {
    const STEPS: usize = 13;

    fn start(x: f64) -> f64 {
        (PI * x).sin()
    }

    #[inline(always)]
    fn step(left: f64, here: f64, right: f64) -> f64 {
        let dt = TAU / Self::STEPS as f64;
        let ratio = dt / (MICRO_DX * MICRO_DX);
        ratio.mul_add(
            left + right,
            exp(here).mul_add(dt, (1.0 - 2.0 * ratio) * here),
        )
    }
}

/// To round-off, for an `x` of moderate size, in a form that vectorises.
#[inline(always)]
fn exp(x: f64) -> f64 {
    const ROUNDER: f64 = 6_755_399_441_055_744.0;
    const TERMS: [f64; 13] = {
        let mut terms = [1.0; 13];
        let mut k = 1;
        while k < terms.len() {
            terms[k] = terms[k - 1] / k as f64;
            k += 1;
        }
        terms
    };
    let rounded = x.mul_add(LOG2_E, ROUNDER);
    let rest = (rounded - ROUNDER).mul_add(-LN_2, x);
    let mut sum = TERMS[12];
    for k in (0..12).rev() {
        sum = sum.mul_add(rest, TERMS[k]);
    }
    f64::from_bits(sum.to_bits().wrapping_add(rounded.to_bits() << 52))
}

/// A thousand macro steps of {8, 8, 8}, and then U at x = 1/2.
#[inline(always)]
fn march<P: Problem>(mut gtt: impl FnMut(&State) -> State) -> f64 {
    let jump = (1e-3 - 24.0 * TAU) / 3.0;
    let mut u: State = std::array::from_fn(|j| P::start(DX * j as f64));
    let mut t = 0.0;
    for step in 0..27_000 {
        let next = gtt(&u);
        let length = if step % 9 == 8 { jump } else { TAU };
        t += length;
        u = std::array::from_fn(|j| u[j] + (next[j] - u[j]) * (length / TAU));
        u[0] = P::end(0.0, t);
        u[PATCHES + 1] = P::end(1.0, t);
    }
    u[10]
}

pub fn fisher_plain() -> f64 {
    let (n, m) = std::hint::black_box((16, Fisher::STEPS));
    march::<Fisher>(|u| plain_gtt(u, n, m, 1, |u| 6.0 * u * (1.0 - u)))
}

/// With the patches in SIMD lanes, on the widest instructions that the processor has.
pub fn vectorised(problem: impl Problem) -> f64 {
    Arch::new().dispatch(Vectorised(problem))
}

struct Vectorised<P>(P);

/// The 19 patches, rounded up to whole registers of AVX2.
const LANES: usize = 20;

#[derive(Clone, Copy)]
#[repr(align(32))]
struct Row([f64; LANES]);

#[inline(always)]
#[expect(
    clippy::needless_range_loop,
    reason = "each lane is one of several arrays"
)]
fn lanes_gtt<P: Problem>(u: &State) -> State {
    let [mut d0, mut d1, mut d2] = [[0.0; LANES]; 3];
    let mut rows = [Row([0.0; LANES]); 19];
    for p in 0..PATCHES {
        [d0[p], d1[p], d2[p]] = couple(u, p + 1);
    }
    for (i, row) in rows.iter_mut().enumerate() {
        let xi = (i as f64 - 9.0) * MICRO_DX;
        for p in 0..LANES {
            row.0[p] = d2[p].mul_add(xi / 2.0, d1[p]).mul_add(xi, d0[p]);
        }
    }
    for _ in 0..P::STEPS {
        let mut left = rows[0];
        for i in 1..18 {
            let here = rows[i];
            let right = rows[i + 1];
            for p in 0..LANES {
                rows[i].0[p] = P::step(left.0[p], here.0[p], right.0[p]);
            }
            left = here;
        }
        for p in 0..LANES {
            rows[0].0[p] = rows[2].0[p] - 2.0 * MICRO_DX * (d1[p] - d2[p] * (H / 2.0));
            rows[18].0[p] = rows[16].0[p] + 2.0 * MICRO_DX * (d1[p] + d2[p] * (H / 2.0));
        }
    }
    let mut sums = [0.0; LANES];
    for (i, row) in rows[1..18].iter().enumerate() {
        for p in 0..LANES {
            sums[p] = simpson(i, 16).mul_add(row.0[p], sums[p]);
        }
    }
    let mut out = *u;
    out[1..=PATCHES].copy_from_slice(&sums[..PATCHES]);
    out
}

impl<P: Problem> WithSimd for Vectorised<P> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> f64 {
        march::<P>(
            #[inline(always)]
            |u| lanes_gtt::<P>(u),
        )
    }
}

/// The Michaelis-Menten preset with two groups of `sizes` in each of 60 macro steps, and then x.
pub fn michaelis_menten(sizes: [u32; 2], tau: f64) -> f64 {
    let eps = std::hint::black_box(1e-5);
    let jump = (0.1 - f64::from(sizes[0] + sizes[1]) * tau) / 2.0;
    let step = |[x, y]: [f64; 2], length: f64| {
        [
            x + length * (-x + (x + 0.5) * y),
            y + length * ((x - (x + 1.0) * y) / eps),
        ]
    };
    let mut z = [1.0, 0.0];
    for size in sizes.into_iter().cycle().take(120) {
        z = (0..size).fold(z, |z, _| step(z, tau));
        z = step(z, jump);
    }
    z[0]
}
