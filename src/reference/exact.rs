//! Whether a typed exact solution belongs to its problem.

use super::{features, stiff};
use crate::base::{Cancel, Halt};
use crate::model::expr::{Expr, Interval};
use crate::model::{Ode, Pde};

/// The steps that the stiff solver may take to check an exact solution: some milliseconds.
const SKETCH_STEPS: usize = 3_000;
const SAMPLES: usize = 64;
/// How far the solver may be from an exact solution, as a fraction of that one's range.
const STRICT: f64 = 1e-4;
/// The same for a system with fast scales, whose exact solution may be only their limit.
const AS_A_LIMIT: f64 = 0.02;

pub fn suits_pde(pde: &Pde, exact: &Expr, t_end: f64) -> bool {
    // A homogenised solution is meant not to solve the micro equation.
    features::shortest_period(pde).is_some() || pde.is_solved_by(exact, t_end)
}

pub fn suits_ode(ode: &Ode, t_end: f64, cancel: &Cancel) -> Result<bool, Halt> {
    if ode.exact_solves(t_end) && ode.observable_exact.is_none() {
        return Ok(true);
    }
    // Differences cannot check a limit, a kink, an observable, or some variables without the
    // others.
    let sketch = stiff::sketch(ode, t_end, SKETCH_STEPS, cancel)?;
    let has_fast_scales = sketch.early_end().is_some()
        || ode.variables.iter().any(|variable| variable.fast.is_some());
    let tolerance = if has_fast_scales { AS_A_LIMIT } else { STRICT };
    let curves = ode.exact_curves();
    let allowed: Vec<f64> = curves
        .iter()
        .map(|curve| {
            curve
                .as_ref()
                .map_or(0.0, |curve| tolerance * scale(curve, t_end))
        })
        .collect();
    let mut observer = ode.observer();
    let mut solved = vec![0.0; curves.len()];
    for t in sample_times(sketch.end()) {
        let (state, observable) = solved.split_at_mut(ode.dimension());
        sketch.read(t, state);
        if let Some(observer) = &mut observer {
            observer.eval(t, state, observable);
        }
        for ((curve, solved), allowed) in curves.iter().zip(&solved).zip(&allowed) {
            // Against an exact zero, only what rounding cannot explain counts.
            if curve
                .as_ref()
                .is_some_and(|curve| (curve.eval(&[t]) - solved).abs() > allowed.max(1e-14))
            {
                return Ok(false);
            }
        }
    }
    Ok(true)
}

/// They leave out t = 0, where a limit may miss an initial layer.
fn sample_times(end: f64) -> impl Iterator<Item = f64> {
    (1..=SAMPLES).map(move |i| end * i as f64 / SAMPLES as f64)
}

/// The range of `curve`, or a part of its size if it hardly changes.
fn scale(curve: &Expr, t_end: f64) -> f64 {
    let values = sample_times(t_end).chain([0.0]).map(|t| curve.eval(&[t]));
    let range = values
        .filter(|value| value.is_finite())
        .fold(Interval::EMPTY, Interval::including);
    if range.width() > 1e-6 * range.size() {
        range.width()
    } else {
        range.size()
    }
}
