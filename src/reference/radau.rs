//! One step of the three-stage Radau IIA method: implicit, L-stable and of order 5.
//!
//! A step is the cubic that solves the system exactly at three times. Its error is read off how
//! far it is from solving the system at two others, so the cubic is as good between the steps as
//! the tolerance says. Each variable is held to its own scale.

use crate::base::dense::Dense;
use crate::base::interpolate::lagrange_weights;
use crate::base::magnitude::are_finite;
use crate::model::Ode;
use crate::model::expr::{Interval, Path, T, Tape};

pub const STAGES: usize = 3;
const ROOT_6: f64 = 2.449_489_742_783_178;
/// The start of a step and its three stages, as fractions of its length.
pub const NODES: [f64; STAGES + 1] = [0.0, (4.0 - ROOT_6) / 10.0, (4.0 + ROOT_6) / 10.0, 1.0];
/// Butcher's matrix.
const BUTCHER: [[f64; STAGES]; STAGES] = [
    [
        (88.0 - 7.0 * ROOT_6) / 360.0,
        (296.0 - 169.0 * ROOT_6) / 1800.0,
        (-2.0 + 3.0 * ROOT_6) / 225.0,
    ],
    [
        (296.0 + 169.0 * ROOT_6) / 1800.0,
        (88.0 + 7.0 * ROOT_6) / 360.0,
        (-2.0 - 3.0 * ROOT_6) / 225.0,
    ],
    [(16.0 - ROOT_6) / 36.0, (16.0 + ROOT_6) / 36.0, 1.0 / 9.0],
];
/// Where the defect is taken: at the start, and in the widest gap between the stages.
const CHECKPOINTS: [f64; 2] = [0.0, 0.4];
/// A defect acts for about this fraction of the step.
const DEFECT_SHARE: f64 = 0.25;
const NEWTON_ITERATIONS: usize = 10;
/// Newton's method stops at this fraction of the error allowed.
const NEWTON_TOLERANCE: f64 = 0.03;
/// No variable is asked to be more accurate than this many times what rounding does to it.
const ROUNDING_MARGIN: f64 = 30.0;

/// The state over one step: `start + a·s + b·s² + c·s³`, where s runs from 0 to 1.
#[derive(Clone, Debug)]
pub struct Cubic {
    pub span: Interval,
    pub start: Vec<f64>,
    /// a, b and c of each variable.
    terms: Vec<[f64; STAGES]>,
}

impl Cubic {
    /// Becomes `other`, which has as many variables, without allocating.
    pub fn copy_from(&mut self, other: &Self) {
        self.span = other.span;
        self.start.copy_from_slice(&other.start);
        self.terms.copy_from_slice(&other.terms);
    }

    /// The change of variable `i` from the start to the fraction `s` of the step.
    #[inline]
    pub fn change(&self, i: usize, s: f64) -> f64 {
        let [a, b, c] = self.terms[i];
        s * (a + s * (b + s * c))
    }

    /// The derivative of that by `s`.
    #[inline]
    fn slope(&self, i: usize, s: f64) -> f64 {
        let [a, b, c] = self.terms[i];
        a + s * (2.0 * b + s * 3.0 * c)
    }

    /// The state at the fraction `s` of the step.
    pub fn state(&self, s: f64) -> impl Iterator<Item = f64> {
        self.start
            .iter()
            .enumerate()
            .map(move |(i, start)| start + self.change(i, s))
    }

    /// The time at the fraction `s` of the step.
    /// It never rounds past the end, where a switch may lie.
    pub fn time(&self, s: f64) -> f64 {
        if s == 1.0 {
            self.span.high
        } else {
            self.span.low + s * self.span.width()
        }
    }
}

impl Path for Cubic {
    fn bound(&self, span: Interval, variables: &mut [Interval]) {
        let from = (span.low - self.span.low) / self.span.width();
        let to = (span.high - self.span.low) / self.span.width();
        variables[T] = span;
        for (i, (variable, start)) in variables[T + 1..].iter_mut().zip(&self.start).enumerate() {
            // A cubic stays among the four control points of its Bézier form.
            let first = start + self.change(i, from);
            let last = start + self.change(i, to);
            let third = (to - from) / 3.0;
            *variable = Interval::around([
                first,
                first + third * self.slope(i, from),
                last - third * self.slope(i, to),
                last,
            ]);
        }
    }
}

pub struct Radau {
    rates: Tape,
    derivatives: Tape,
    tolerance: f64,
    /// For each variable, the size below which its error is absolute rather than relative.
    pub floors: Vec<f64>,
    /// The step that was last attempted.
    pub step: Cubic,
    /// At the start of the step: the rates, what rounding does to them, and their Jacobian, row by
    /// row.
    start_rates: Vec<f64>,
    rounding: Vec<f64>,
    jacobian: Vec<f64>,
    /// The size of each variable, in units of which the linear systems are solved.
    units: Vec<f64>,
    newton: Dense,
    filter: Dense,
    /// Stage by stage: the change from the start, the rates there, and Newton's correction.
    changes: Vec<f64>,
    stage_rates: Vec<f64>,
    correction: Vec<f64>,
    state: Vec<f64>,
    scratch: Vec<f64>,
}

impl Radau {
    pub fn new(ode: &Ode, tolerance: f64, floors: Vec<f64>) -> Self {
        let len = ode.dimension();
        Self {
            rates: ode.rates(),
            derivatives: ode.jacobian(),
            tolerance,
            floors,
            step: Cubic {
                span: Interval::point(0.0),
                start: ode.start(),
                terms: vec![[0.0; STAGES]; len],
            },
            start_rates: vec![0.0; len],
            rounding: vec![0.0; len],
            jacobian: vec![0.0; len * len],
            units: vec![1.0; len],
            newton: Dense::new(STAGES * len),
            filter: Dense::new(len),
            changes: vec![0.0; STAGES * len],
            stage_rates: vec![0.0; STAGES * len],
            correction: vec![0.0; STAGES * len],
            state: vec![0.0; len],
            scratch: Vec::new(),
        }
    }

    /// Prepares steps from `state` at time `t`. Says whether the rates have values there.
    pub fn start_from(&mut self, t: f64, state: &[f64]) -> bool {
        self.step.span = Interval::point(t);
        self.step.start.copy_from_slice(state);
        self.rates.eval(t, state, &mut self.start_rates);
        self.rates.rounding(&mut self.scratch, &mut self.rounding);
        self.derivatives.eval(t, state, &mut self.jacobian);
        // A root has no slope at zero. Newton's method only needs a guess.
        for value in self
            .jacobian
            .iter_mut()
            .chain(&mut self.rounding)
            .filter(|value| !value.is_finite())
        {
            *value = 0.0;
        }
        for ((unit, value), floor) in self.units.iter_mut().zip(state).zip(&self.floors) {
            let size = value.abs().max(*floor);
            *unit = if size > 1e-150 { size } else { 1.0 };
        }
        are_finite(&self.start_rates)
    }

    /// The Jacobian's entry in units of the variables' sizes.
    #[inline]
    fn scaled(jacobian: &[f64], units: &[f64], row: usize, column: usize) -> f64 {
        jacobian[row * units.len() + column] * units[column] / units[row]
    }

    /// Factors `1 − duration·J`, which turns a rate that acts for `duration` into the change that
    /// it leaves.
    fn factor_filter(&mut self, duration: f64) {
        let Self {
            filter,
            jacobian,
            units,
            ..
        } = self;
        filter.factor(|row, column| {
            f64::from(row == column) - duration * Self::scaled(jacobian, units, row, column)
        });
    }

    /// The error allowed in variable `i`. One that has so far been exactly zero has no scale yet.
    #[inline]
    fn allowed(&self, i: usize) -> f64 {
        let len = self.state.len();
        let start = self.step.start[i];
        let known_size = start.abs().max(self.floors[i]);
        if known_size == 0.0 {
            return f64::INFINITY;
        }
        let end = start + self.changes[(STAGES - 1) * len + i];
        let length = self.step.span.width();
        let damping = 1.0 + length * (-self.jacobian[i * len + i]).max(0.0);
        self.tolerance * known_size.max(end.abs())
            + ROUNDING_MARGIN * self.rounding[i] * length / damping
    }

    /// The largest of the `errors`, which are in units, over what is allowed. NaN if one is.
    fn excess(&self, errors: &[f64]) -> f64 {
        let mut largest = 0.0;
        for (i, unit) in self.units.iter().enumerate() {
            let allowed = self.allowed(i);
            for error in errors[i..].iter().step_by(self.units.len()) {
                let excess = error.abs() * unit / allowed;
                if excess > largest || excess.is_nan() {
                    largest = excess;
                }
            }
        }
        largest
    }

    /// Steps to `end` by linearly implicit Euler. It needs no iteration, so it can cross a switch.
    pub fn leap(&mut self, end: f64) {
        self.step.span.high = end;
        let length = self.step.span.width();
        self.factor_filter(length);
        for ((change, rate), unit) in self
            .state
            .iter_mut()
            .zip(&self.start_rates)
            .zip(&self.units)
        {
            *change = length * rate / unit;
        }
        self.filter.solve(&mut self.state);
        for ((terms, change), unit) in self.step.terms.iter_mut().zip(&self.state).zip(&self.units)
        {
            *terms = [change * unit, 0.0, 0.0];
        }
    }

    /// Attempts a step to `end`, guessing that it goes on as `before` did.
    /// Returns its error over the error allowed, or `None` if the stages cannot be solved for.
    pub fn attempt(&mut self, end: f64, before: Option<&Cubic>) -> Option<f64> {
        self.step.span.high = end;
        self.guess(before);
        self.solve_stages()?;
        self.fit_cubic();
        self.factor_filter(DEFECT_SHARE * self.step.span.width());
        let [first, second] = CHECKPOINTS.map(|s| self.error_at(s));
        (first + second).is_finite().then(|| first.max(second))
    }

    fn guess(&mut self, before: Option<&Cubic>) {
        let Some(before) = before else {
            return self.changes.fill(0.0);
        };
        let ratio = self.step.span.width() / before.span.width();
        for (changes, node) in self
            .changes
            .chunks_exact_mut(self.state.len())
            .zip(&NODES[1..])
        {
            for (i, change) in changes.iter_mut().enumerate() {
                *change = before.change(i, 1.0 + node * ratio) - before.change(i, 1.0);
            }
        }
    }

    /// Newton's method, with the Jacobian of the start, on `change = length·BUTCHER·rates(start +
    /// change)`.
    fn solve_stages(&mut self) -> Option<()> {
        let len = self.state.len();
        let length = self.step.span.width();
        let Self {
            newton,
            jacobian,
            units,
            ..
        } = self;
        newton.factor(|row, column| {
            let coupling = BUTCHER[row / len][column / len]
                * Self::scaled(jacobian, units, row % len, column % len);
            f64::from(row == column) - length * coupling
        });
        let mut previous = f64::INFINITY;
        for _ in 0..NEWTON_ITERATIONS {
            self.find_residual();
            self.newton.solve(&mut self.correction);
            let corrections = self.correction.iter().zip(self.units.iter().cycle());
            for (change, (correction, unit)) in self.changes.iter_mut().zip(corrections) {
                *change += correction * unit;
            }
            let size = self.excess(&self.correction);
            if size <= NEWTON_TOLERANCE {
                return Some(());
            }
            if size.is_nan() || size > 2.0 * previous {
                return None;
            }
            previous = size;
        }
        None
    }

    /// Leaves in `correction` how far the stages are from solving their equations.
    fn find_residual(&mut self) {
        let len = self.state.len();
        let stages = self
            .changes
            .chunks_exact(len)
            .zip(self.stage_rates.chunks_exact_mut(len));
        for ((changes, rates), &node) in stages.zip(&NODES[1..]) {
            for ((value, start), change) in self.state.iter_mut().zip(&self.step.start).zip(changes)
            {
                *value = start + change;
            }
            self.rates.eval(self.step.time(node), &self.state, rates);
        }
        let length = self.step.span.width();
        for (stage, weights) in BUTCHER.iter().enumerate() {
            for i in 0..len {
                let mean_rate: f64 = (0..STAGES)
                    .map(|k| weights[k] * self.stage_rates[k * len + i])
                    .sum();
                self.correction[stage * len + i] =
                    (length * mean_rate - self.changes[stage * len + i]) / self.units[i];
            }
        }
    }

    /// The cubic through the stages. Its change over `s` is a parabola, which three values fix.
    fn fit_cubic(&mut self) {
        let len = self.state.len();
        let [behind, here, ahead] = [-1.0, 0.0, 1.0].map(|s| lagrange_weights(&NODES[1..], s));
        for (i, terms) in self.step.terms.iter_mut().enumerate() {
            *terms = [0.0; STAGES];
            for stage in 0..STAGES {
                let mean_slope = self.changes[stage * len + i] / NODES[stage + 1];
                terms[0] += mean_slope * here[stage];
                terms[1] += mean_slope * (ahead[stage] - behind[stage]) / 2.0;
                terms[2] += mean_slope * (ahead[stage].midpoint(behind[stage]) - here[stage]);
            }
        }
    }

    /// The error that the cubic's defect at the fraction `s` stands for, over the error allowed.
    fn error_at(&mut self, s: f64) -> f64 {
        let len = self.state.len();
        for (value, on_cubic) in self.state.iter_mut().zip(self.step.state(s)) {
            *value = on_cubic;
        }
        let errors = &mut self.correction[..len];
        self.rates.eval(self.step.time(s), &self.state, errors);
        for (i, error) in errors.iter_mut().enumerate() {
            let defect = self.step.span.width() * *error - self.step.slope(i, s);
            *error = DEFECT_SHARE * defect / self.units[i];
        }
        self.filter.solve(errors);
        self.excess(&self.correction[..len])
    }
}
