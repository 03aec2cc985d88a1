//! The value and the slope at an end whose slope may depend on its value.

use crate::base::format::short;
use crate::base::{Error, Setting};
use crate::model::expr::Expr;
use crate::model::{Pde, Side, Sides};

/// Newton's method stops at a correction of this fraction, since the next would be its square.
const SETTLED: f64 = 1e-9;
/// From far off it gains only a fixed factor a step on a fourth power.
const NEWTON_STEPS: usize = 60;
/// A bracket grows from the last digit of the value to far beyond its size in this many doublings.
const DOUBLINGS: i32 = 120;

#[derive(Clone, Copy, Debug, Default)]
pub struct EndState {
    pub value: f64,
    pub slope: f64,
}

/// `slope = g(t, value)`, where the coupling has it that `value = base + gain·slope`.
#[derive(Clone, Debug)]
pub struct SlopeCondition {
    slope: Expr,
    /// Its derivative by u. `None` if it does not read u.
    by_u: Option<Expr>,
    side: Side,
    x: f64,
    gain: f64,
}

impl SlopeCondition {
    pub fn new(pde: &Pde, side: Side, slope: &Expr, gain: f64) -> Self {
        let slot = pde.slots().u;
        Self {
            slope: slope.clone(),
            by_u: slope.depends_on(slot).then(|| slope.partial(slot)),
            side,
            x: side.of(pde.domain),
            gain,
        }
    }

    #[inline]
    pub fn solve(&self, t: f64, base: f64) -> Result<EndState, Error> {
        let Some(by_u) = &self.by_u else {
            let slope = self.slope_at(t, base)?;
            return Ok(EndState {
                value: base + self.gain * slope,
                slope,
            });
        };
        // A state that has overflowed is the run's to report.
        if !base.is_finite() {
            return Ok(EndState {
                value: base,
                slope: base,
            });
        }
        if let Some(value) = self.by_newton(by_u, t, base) {
            return Ok(EndState {
                value,
                slope: self.slope_at(t, value)?,
            });
        }
        self.slope_at(t, base)?;
        let value = self
            .by_bisection(t, base)
            .ok_or_else(|| self.unsolvable(t))?;
        // On a switch, as of a thermostat, the slope lies between the two that the condition has.
        Ok(EndState {
            value,
            slope: (value - base) / self.gain,
        })
    }

    /// The value of an end with this `slope`, less what it would be with none.
    pub fn rise(&self, t: f64, value: f64) -> Result<f64, Error> {
        Ok(self.gain * self.slope_at(t, value)?)
    }

    /// How much the end's `value` moves when `base` does.
    pub fn sensitivity(&self, t: f64, value: f64) -> f64 {
        let by_u = self
            .by_u
            .as_ref()
            .map_or(0.0, |by_u| by_u.eval(&[t, self.x, value]));
        1.0 / (1.0 - self.gain * by_u)
    }

    fn slope_at(&self, t: f64, value: f64) -> Result<f64, Error> {
        self.slope
            .eval_finite(&[t, self.x, value], || format!("t = {}", short(t)))
    }

    fn residual(&self, t: f64, base: f64, value: f64) -> f64 {
        value - base - self.gain * self.slope.eval(&[t, self.x, value])
    }

    fn by_newton(&self, by_u: &Expr, t: f64, base: f64) -> Option<f64> {
        let mut value = base;
        for _ in 0..NEWTON_STEPS {
            let correction =
                self.residual(t, base, value) / (1.0 - self.gain * by_u.eval(&[t, self.x, value]));
            value -= correction;
            if !value.is_finite() {
                return None;
            }
            if correction.abs() <= SETTLED * value.abs().max(base.abs()) {
                return Some(value);
            }
        }
        None
    }

    /// The nearest place where the residual changes its sign, on the side to which it points.
    fn by_bisection(&self, t: f64, base: f64) -> Option<f64> {
        let first = self.residual(t, base, base);
        let has_crossed = |value: f64| self.residual(t, base, value) * first.signum() <= 0.0;
        let distances =
            (0..DOUBLINGS).map(|doublings| -first * f64::EPSILON * 2_f64.powi(doublings));
        let mut beyond = distances
            .map(|distance| base + distance)
            .find(|&value| has_crossed(value))?;
        let mut before = base;
        for _ in 0..DOUBLINGS {
            let middle = before.midpoint(beyond);
            if has_crossed(middle) {
                beyond = middle
            } else {
                before = middle
            }
        }
        Some(beyond)
    }

    fn unsolvable(&self, t: f64) -> Error {
        let setting = Sides {
            left: Setting::Left,
            right: Setting::Right,
        };
        let message = format!(
            "no value of the field meets this condition at t = {}; \
             the solution may blow up at this end, or Δx is too coarse for it",
            short(t)
        );
        Error::new(setting[self.side].clone(), message).of_the_state(true)
    }
}
