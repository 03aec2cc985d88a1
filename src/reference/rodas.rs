//! One step of RODAS3 (Sandu and others): a Rosenbrock method of order 3, L-stable, with an error
//! estimate.

use crate::base::magnitude::add_scaled;
use crate::model::expr::{Expr, Interval};

/// The rates' change with time is a difference over this fraction of the step.
const NUDGE: f64 = 1e-4;

/// A system of ODEs from the method of lines.
pub trait Semidiscrete {
    type Matrix: Default;

    fn rates(&mut self, t: f64, u: &[f64], out: &mut [f64]);

    /// Factors `shift − J`, with the Jacobian at the state that [`Self::rates`] last saw.
    fn factor(&mut self, t: f64, shift: f64, matrix: &mut Self::Matrix);

    /// Overwrites the right-hand side `x` with the solution.
    fn solve(matrix: &mut Self::Matrix, x: &mut [f64]);

    /// Sets the values that are prescribed.
    fn impose(&self, t: f64, u: &mut [f64]);
}

pub struct Rodas<M> {
    /// Of the last step.
    pub matrix: M,
    /// The parts of the model through which time acts.
    clocks: Vec<Expr>,
    /// The rates at the start, and how much time alone changes them over the step.
    start: Vec<f64>,
    drift: Vec<f64>,
    stages: [Vec<f64>; 4],
    /// The state at the end of the last step.
    pub next: Vec<f64>,
}

impl<M: Default> Rodas<M> {
    /// Time acts on the system through its `forcings` alone.
    pub fn new<'a>(len: usize, forcings: impl Iterator<Item = &'a Expr>) -> Self {
        Self {
            clocks: forcings.flat_map(Expr::clocks).collect(),
            matrix: M::default(),
            start: vec![0.0; len],
            drift: vec![0.0; len],
            stages: std::array::from_fn(|_| vec![0.0; len]),
            next: vec![0.0; len],
        }
    }

    /// Steps from `u` across `span` into [`Self::next`], and returns the local error.
    pub fn step<L: Semidiscrete<Matrix = M>>(
        &mut self,
        lines: &mut L,
        span: Interval,
        u: &[f64],
    ) -> &[f64] {
        let h = span.width();
        let drifts = self.find_drift(lines, span, u);
        lines.rates(span.low, u, &mut self.start);
        lines.factor(span.low, 2.0 / h, &mut self.matrix);
        let Self {
            matrix,
            start,
            drift,
            next,
            stages: [k1, k2, k3, k4],
            ..
        } = self;

        let rate = 1.0 / h;

        k1.copy_from_slice(start);
        if drifts {
            add_scaled(k1, 0.5, drift);
        }
        L::solve(matrix, k1);

        set_sum(k2, start, 4.0 * rate, k1);
        if drifts {
            add_scaled(k2, 1.5, drift);
        }
        L::solve(matrix, k2);

        set_sum(next, u, 2.0, k1);
        lines.rates(span.high, next, k3);
        for (k3, (k1, k2)) in k3.iter_mut().zip(k1.iter().zip(&*k2)) {
            *k3 += (k1 - k2) * rate;
        }
        L::solve(matrix, k3);

        add_scaled(next, 1.0, k3);
        lines.rates(span.high, next, k4);
        for ((k4, k3), (k1, k2)) in k4.iter_mut().zip(&*k3).zip(k1.iter().zip(&*k2)) {
            *k4 += (k1 - k2 - 8.0 / 3.0 * k3) * rate;
        }
        L::solve(matrix, k4);

        add_scaled(next, 1.0, k4);
        lines.impose(span.high, next);
        k4
    }

    /// Says whether there is any. Both samples lie after the start, where a forcing may just have
    /// jumped.
    fn find_drift(&mut self, lines: &mut impl Semidiscrete, span: Interval, u: &[f64]) -> bool {
        let t = span.low;
        let nudge = (t + NUDGE * span.width()).max(t.next_up()) - t;
        let stands_still =
            |clock: &Expr| clock.eval(&[t + nudge]) == clock.eval(&[t + 2.0 * nudge]);
        if self.clocks.iter().all(stands_still) {
            return false;
        }
        lines.rates(t + 2.0 * nudge, u, &mut self.drift);
        lines.rates(t + nudge, u, &mut self.start);
        let nudges = span.width() / nudge;
        for (later, earlier) in self.drift.iter_mut().zip(&self.start) {
            *later = nudges * (*later - earlier);
        }
        true
    }
}

/// `out = base + factor·values`.
fn set_sum(out: &mut [f64], base: &[f64], factor: f64, values: &[f64]) {
    for (out, (base, value)) in out.iter_mut().zip(base.iter().zip(values)) {
        *out = base + factor * value;
    }
}
