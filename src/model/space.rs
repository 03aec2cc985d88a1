//! The domain of a PDE, and whether its ends are joined.

use super::expr::{Expr, Interval, SpaceTimeBox};
use crate::base::Error;
use crate::base::format::short;

#[derive(Clone, Copy, Debug)]
pub struct Space {
    pub domain: Interval,
    pub is_periodic: bool,
}

impl Space {
    pub fn length(self) -> f64 {
        self.domain.width()
    }

    /// The line from t = 0 to `t_end`.
    pub fn extent(self, t_end: f64) -> SpaceTimeBox {
        let run = Interval {
            low: 0.0,
            high: t_end,
        };
        SpaceTimeBox {
            intervals: [run, self.domain, Interval::point(0.0)],
            is_plane: false,
        }
    }

    /// Point `j` of `intervals` equal ones across the domain.
    pub fn point(self, j: usize, intervals: usize) -> f64 {
        self.domain.low + self.length() * j as f64 / intervals as f64
    }

    /// The points that are no end of the domain and repeat no other.
    pub fn inner_points(self, intervals: usize) -> std::ops::Range<usize> {
        usize::from(!self.is_periodic)..intervals
    }

    /// `x` brought into the domain: wrapped round if it is periodic, and clamped if not.
    pub fn inside(self, x: f64) -> f64 {
        let Interval { low, high } = self.domain;
        if self.is_periodic && !self.domain.contains(x) {
            low + (x - low).rem_euclid(high - low)
        } else {
            x.clamp(low, high)
        }
    }

    /// A function of x at t = 0, or an error that says where it has no value.
    pub fn value_at(self, expr: &Expr, x: f64) -> Result<f64, Error> {
        expr.eval_finite(&[0.0, self.inside(x)], || format!("x = {}", short(x)))
    }
}
