//! Looking along a jump for what the slopes at its two ends would not show.

use crate::model::expr::{Expr, Interval, Path, Reads, Sharpness, T, Watch};
use crate::model::{Ode, Variable};

/// A step starts this fraction of τ after a switch, so that rounding cannot put it before.
pub const JUST_PAST: f64 = 1e-6;

pub enum Obstacle {
    /// The equation jumps or has a kink.
    Switch { distance: f64 },
    /// A smooth pulse or wave has moved notably.
    Change { distance: f64 },
}

pub struct Ahead(Watch);

/// The state along a straight jump.
struct Line<'a> {
    t: f64,
    state: &'a [f64],
    slope: &'a [f64],
}

impl Path for Line<'_> {
    fn bound(&self, span: Interval, variables: &mut [Interval]) {
        variables[T] = span;
        for (variable, (value, slope)) in variables[T + 1..]
            .iter_mut()
            .zip(self.state.iter().zip(self.slope))
        {
            *variable =
                Interval::around([span.low, span.high].map(|t| value + (t - self.t) * slope));
        }
    }
}

impl Ahead {
    /// For the switches and pulses in time and in the state.
    pub fn of_ode(ode: &Ode) -> Self {
        Self(Watch::new(
            ode.inputs(),
            ode.variables.iter().flat_map(Variable::parts),
            |_, _| true,
        ))
    }

    /// For those in time alone.
    pub fn of_forcings<'a>(forcings: impl IntoIterator<Item = &'a Expr>) -> Self {
        Self(Watch::new(T + 1, forcings, |reads, _| {
            reads == Reads::only(T)
        }))
    }

    /// The first within `reach` of time `t`.
    pub fn obstacle(
        &mut self,
        t: f64,
        state: &[f64],
        slope: &[f64],
        reach: f64,
    ) -> Option<Obstacle> {
        let change = self.0.first_change(
            &Line { t, state, slope },
            Interval {
                low: t,
                high: t + reach,
            },
        )?;
        let distance = change.after - t;
        Some(if change.sharpness == Sharpness::Smooth {
            Obstacle::Change { distance }
        } else {
            Obstacle::Switch { distance }
        })
    }
}
