//! One step of RODAS3 (Sandu and others): a Rosenbrock method of order 3, L-stable, with an error
//! estimate.

use crate::model::expr::Interval;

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
    /// The rates at the start, and how much time alone changes them over the step.
    start: Vec<f64>,
    drift: Vec<f64>,
    stages: [Vec<f64>; 4],
    /// The state at the end of the last step.
    pub next: Vec<f64>,
}

impl<M: Default> Rodas<M> {
    pub fn new(len: usize) -> Self {
        Self {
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
        self.find_drift(lines, span, u);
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

        fill(k1, |i| start[i] + 0.5 * drift[i]);
        L::solve(matrix, k1);

        fill(k2, |i| start[i] + 4.0 / h * k1[i] + 1.5 * drift[i]);
        L::solve(matrix, k2);

        fill(next, |i| u[i] + 2.0 * k1[i]);
        lines.rates(span.high, next, k3);
        add(k3, |i| (k1[i] - k2[i]) / h);
        L::solve(matrix, k3);

        add(next, |i| k3[i]);
        lines.rates(span.high, next, k4);
        add(k4, |i| (k1[i] - k2[i] - 8.0 / 3.0 * k3[i]) / h);
        L::solve(matrix, k4);

        add(next, |i| k4[i]);
        lines.impose(span.high, next);
        k4
    }

    /// Both samples lie after the start, where a forcing may just have jumped.
    fn find_drift(&mut self, lines: &mut impl Semidiscrete, span: Interval, u: &[f64]) {
        let t = span.low;
        let nudge = (t + NUDGE * span.width()).max(t.next_up()) - t;
        lines.rates(t + 2.0 * nudge, u, &mut self.drift);
        lines.rates(t + nudge, u, &mut self.start);
        for (later, earlier) in self.drift.iter_mut().zip(&self.start) {
            *later = span.width() * (*later - earlier) / nudge;
        }
    }
}

#[inline]
fn fill(values: &mut [f64], value: impl Fn(usize) -> f64) {
    for (i, place) in values.iter_mut().enumerate() {
        *place = value(i);
    }
}

#[inline]
fn add(values: &mut [f64], term: impl Fn(usize) -> f64) {
    for (i, place) in values.iter_mut().enumerate() {
        *place += term(i);
    }
}
