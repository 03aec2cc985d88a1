//! Patch runs beside the same micro solver on the whole domain, written by hand and vectorised.
//!
//! Both run on one thread. Errors are from the exact solution, as a fraction of its range.

use std::f64::consts::PI;

use pulp::{Arch, Simd, WithSimd};

use super::{cold, on_one_thread, report, stepped, time};

/// What a simulation took, in seconds, and its error.
struct Cost {
    seconds: f64,
    error: f64,
}

/// `shortened` makes the `preset`'s run `parts` times shorter.
fn compare(preset: &str, (shortened, parts): (&str, f64), whole: Cost) {
    let (stencil, run) = on_one_thread(|| time(3, || cold(preset)));
    let direct =
        on_one_thread(|| stepped(2, &format!("{preset} --engine direct {shortened}")).0) * parts;
    report(
        &format!("{preset}: the whole domain"),
        whole.seconds,
        "s",
        ..,
    );
    report("  its error", 100.0 * whole.error, "%", ..);
    report(
        "  patches, with the micro solver in each",
        direct / 1e3,
        "s",
        ..,
    );
    report(
        "  patches, by their stencil and from cold",
        stencil,
        "ms",
        ..,
    );
    report(
        "  their error",
        100.0 * run.summary.judgement.relative_error().unwrap(),
        "%",
        ..,
    );
}

pub fn all() {
    compare(
        "heterogeneous",
        ("--nt 1 --t-end 1e-3", 1e3),
        heterogeneous(),
    );
    compare("kinetic", ("", 1.0), kinetic());
    compare("square", ("--nt 20 --t-end 0.02", 50.0), square());
}

/// Its thousand million steps would take hours. So some are timed, and the error is that of
/// Crank and Nicolson's steps on the same grid, of which FTCS with so short a step is the limit too.
fn heterogeneous() -> Cost {
    const INTERVALS: usize = 16_000;
    const TIMED_STEPS: usize = 20_000;
    const IMPLICIT_STEPS: usize = 2000;
    let dx = 1.0 / INTERVALS as f64;
    let medium = |x: f64| 1.1 + (2.0 * PI * x / 1e-3).sin();
    let links: Vec<f64> = (0..INTERVALS)
        .map(|i| medium((i as f64 + 0.5) * dx) / (dx * dx))
        .collect();
    let start: Vec<f64> = (0..=INTERVALS)
        .map(|i| (PI * i as f64 * dx).sin())
        .collect();
    let dt = 1.0
        / links
            .array_windows()
            .map(|[left, right]| left + right)
            .fold(0.0, f64::max);
    let (took, _) = time(3, || {
        let mut u = start.clone();
        let mut next = start.clone();
        for _ in 0..TIMED_STEPS {
            Arch::new().dispatch(Conduction {
                links: &links,
                dt,
                u: &u,
                next: &mut next,
            });
            std::mem::swap(&mut u, &mut next);
        }
        u
    });

    let half = 0.5 / IMPLICIT_STEPS as f64;
    let mut u = start.clone();
    let mut error = 0.0_f64;
    let mut next = vec![0.0; INTERVALS + 1];
    let mut gains = vec![0.0; INTERVALS];
    for step in 1..=IMPLICIT_STEPS {
        Arch::new().dispatch(Conduction {
            links: &links,
            dt: half,
            u: &u,
            next: &mut next,
        });
        for i in 1..INTERVALS {
            let left = half * links[i - 1];
            let pivot = 1.0 + left + half * links[i] - left * gains[i - 1];
            gains[i] = half * links[i] / pivot;
            next[i] = (next[i] + left * next[i - 1]) / pivot;
        }
        for i in (1..INTERVALS).rev() {
            u[i] = next[i] + gains[i] * u[i + 1];
        }
        let decay = (-0.21_f64.sqrt() * PI * PI * 2.0 * half * step as f64).exp();
        let at_points = u.iter().zip(&start).step_by(INTERVALS / 20);
        error = at_points.fold(error, |error, (u, start)| {
            error.max((u - start * decay).abs())
        });
    }
    Cost {
        seconds: took / 1e3 / (TIMED_STEPS as f64 * dt),
        error,
    }
}

/// One step of FTCS, with a conductance for each link.
struct Conduction<'a> {
    links: &'a [f64],
    dt: f64,
    u: &'a [f64],
    next: &'a mut [f64],
}

impl WithSimd for Conduction<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        let nodes = self.u.array_windows().zip(self.links.array_windows());
        for (next, ([left, here, right], [before, after])) in self.next[1..].iter_mut().zip(nodes) {
            *next = self
                .dt
                .mul_add(before.mul_add(left - here, after * (right - here)), *here);
        }
    }
}

fn kinetic() -> Cost {
    let (took, error) = time(3, || Arch::new().dispatch(Kinetic));
    Cost {
        seconds: took / 1e3,
        error,
    }
}

/// The whole run by RK4, and its error.
struct Kinetic;

impl WithSimd for Kinetic {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> f64 {
        const NODES: usize = 800;
        const DX: f64 = 2.0 / NODES as f64;
        const DT: f64 = 2.5e-6;
        const EPS: f64 = 1e-5;
        // r and j, each with a value from across the ring on both sides.
        let start: [f64; NODES + 2] = std::array::from_fn(|i| (PI * DX * (i as f64 - 1.0)).sin());
        let mut state = [start, [0.0; _]];
        let mut trials = [state; 2];
        let mut error = 0.0_f64;
        for step in 1..=40_000 {
            // For a linear system, RK4 is Horner's rule for four terms of the exponential.
            let [mut from, mut to] = trials.each_mut();
            for (stage, length) in [DT / 4.0, DT / 3.0, DT / 2.0, DT].into_iter().enumerate() {
                let [r, j] = if stage == 0 { &state } else { &*from };
                for i in 1..=NODES {
                    to[0][i] = (j[i + 1] - j[i - 1]).mul_add(-0.5 * length / DX, state[0][i]);
                    let lag = (r[i + 1] - r[i - 1]).mul_add(0.5 / DX, j[i]);
                    to[1][i] = lag.mul_add(-length / EPS, state[1][i]);
                }
                for field in to.iter_mut() {
                    field[0] = field[NODES];
                    field[NODES + 1] = field[1];
                }
                std::mem::swap(&mut from, &mut to);
            }
            state = *from;
            if step % 400 == 0 {
                let crest = state[0][1 + NODES / 4];
                error = error.max((crest - (-PI * PI * DT * f64::from(step)).exp()).abs());
            }
        }
        error / 2.0
    }
}

/// Some steps are timed. Each multiplies the start by one factor, from which the error follows.
fn square() -> Cost {
    const STEPS: i32 = 800_000;
    const TIMED_STEPS: i32 = 2000;
    let (took, crest) = time(3, || Arch::new().dispatch(Square { steps: TIMED_STEPS }));
    let factor = |steps: i32| crest.powf(f64::from(steps) / f64::from(TIMED_STEPS));
    let exact = |steps: i32| ((1.0 - 2.0 * PI * PI) * Square::DT * f64::from(steps)).exp();
    Cost {
        seconds: took / 1e3 * f64::from(STEPS / TIMED_STEPS),
        error: (0..=STEPS)
            .step_by(800)
            .map(|steps| (factor(steps) - exact(steps)).abs())
            .fold(0.0, f64::max),
    }
}

/// FTCS on the square, and then u at its middle.
struct Square {
    steps: i32,
}

impl Square {
    const SIDE: usize = 401;
    const DX: f64 = 1.0 / 400.0;
    const DT: f64 = 1.25e-6;
}

impl WithSimd for Square {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> f64 {
        let ratio = Self::DT / (Self::DX * Self::DX);
        let wave: [f64; Self::SIDE] = std::array::from_fn(|i| (PI * Self::DX * i as f64).sin());
        let mut u: Vec<[f64; Self::SIDE]> = wave
            .iter()
            .map(|height| wave.map(|value| height * value))
            .collect();
        let mut next = u.clone();
        for _ in 0..self.steps {
            for (next, [below, row, above]) in next[1..].iter_mut().zip(u.array_windows()) {
                for i in 1..Self::SIDE - 1 {
                    let around = (row[i - 1] + row[i + 1]) + (below[i] + above[i]);
                    next[i] = ratio.mul_add(around, (1.0 - 4.0 * ratio + Self::DT) * row[i]);
                }
            }
            std::mem::swap(&mut u, &mut next);
        }
        u[Self::SIDE / 2][Self::SIDE / 2]
    }
}
