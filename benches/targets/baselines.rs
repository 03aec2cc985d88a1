//! Hand-written kernels that do the same arithmetic as patchscope's, for comparison.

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
    let start: State = std::array::from_fn(|j| (std::f64::consts::PI * DX * j as f64).sin());
    let (n, m) = std::hint::black_box((600, 18_000));
    (0..count).fold(start, |u, _| plain_gtt(&u, n, m, 0, |u| u))[10]
}

fn front(x: f64, t: f64) -> f64 {
    (1.0 + (x - 5.0 * t).exp()).powi(-2)
}

/// The Fisher-KPP preset's run, and then U at x = 1/2.
#[inline(always)]
fn fisher(mut gtt: impl FnMut(&State) -> State) -> f64 {
    let (mut u, mut t, jump): (State, _, _) = (
        std::array::from_fn(|j| front(DX * j as f64, 0.0)),
        0.0,
        (1e-3 - 24.0 * TAU) / 3.0,
    );
    for step in 0..27_000 {
        let next = gtt(&u);
        let length = if step % 9 == 8 { jump } else { TAU };
        t += length;
        u = std::array::from_fn(|j| u[j] + (next[j] - u[j]) * (length / TAU));
        (u[0], u[PATCHES + 1]) = (front(0.0, t), front(1.0, t));
    }
    u[10]
}

pub fn fisher_plain() -> f64 {
    let (n, m) = std::hint::black_box((16, 13));
    fisher(|u| plain_gtt(u, n, m, 1, |u| 6.0 * u * (1.0 - u)))
}

/// With the patches in SIMD lanes, on the widest instructions that the processor has.
pub fn fisher_vectorised() -> f64 {
    Arch::new().dispatch(Vectorised)
}

struct Vectorised;

/// The 19 patches, rounded up to whole registers.
const LANES: usize = 24;

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Row([f64; LANES]);

#[inline(always)]
fn lanes_gtt<S: Simd>(simd: S, u: &State) -> State {
    let dx = H / 16.0;
    let dt = TAU / 13.0;
    let [mut d0, mut d1, mut d2] = [[0.0; LANES]; 3];
    let mut rows = [Row([0.0; LANES]); 19];
    for p in 0..PATCHES {
        [d0[p], d1[p], d2[p]] = couple(u, p + 1);
    }
    for (i, row) in rows.iter_mut().enumerate() {
        let xi = (i as f64 - 9.0) * dx;
        for p in 0..LANES {
            row.0[p] = d0[p] + xi * (d1[p] + d2[p] * (xi / 2.0));
        }
    }
    let [ratio, centre, growth] = [
        dt / (dx * dx),
        1.0 - 2.0 * dt / (dx * dx) + 6.0 * dt,
        -6.0 * dt,
    ]
    .map(|c| simd.splat_f64s(c));
    for _ in 0..13 {
        let mut left = rows[0];
        for i in 1..18 {
            let here = rows[i];
            let right = rows[i + 1];
            let [l, c, r] = [&left, &here, &right].map(|row| S::as_simd_f64s(&row.0).0);
            for (k, out) in S::as_mut_simd_f64s(&mut rows[i].0).0.iter_mut().enumerate() {
                let own = simd.mul_f64s(c[k], simd.mul_add_e_f64s(growth, c[k], centre));
                *out = simd.mul_add_e_f64s(ratio, simd.add_f64s(l[k], r[k]), own);
            }
            left = here;
        }
        for p in 0..LANES {
            rows[0].0[p] = rows[2].0[p] - 2.0 * dx * (d1[p] - d2[p] * (H / 2.0));
            rows[18].0[p] = rows[16].0[p] + 2.0 * dx * (d1[p] + d2[p] * (H / 2.0));
        }
    }
    let mut sums = [0.0; LANES];
    for (i, row) in rows[1..18].iter().enumerate() {
        sums.iter_mut()
            .zip(row.0)
            .for_each(|(sum, value)| *sum += simpson(i, 16) * value);
    }
    let mut out = *u;
    out[1..=PATCHES].copy_from_slice(&sums[..PATCHES]);
    out
}

impl WithSimd for Vectorised {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f64 {
        fisher(
            #[inline(always)]
            |u| lanes_gtt(simd, u),
        )
    }
}
