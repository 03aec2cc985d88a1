//! The cells over which flux coupling averages a field.

use super::expr::{Expr, Interval, X};
use super::integral::{adaptive_mean, breaks};
use super::{Pde, Side, Sides, Space};
use crate::base::quadrature::{GAUSS, Node};
use crate::base::{Cancel, Error, Halt};

/// The tolerance of [`adaptive_mean`] that leaves a mean right to round-off.
const TOLERANCE: f64 = 1e-6;

/// What a coarse value stands for under flux coupling: the mean over Δx about its point.
///
/// At a closed end that is the half cell, so that the values carry the whole mass.
/// At any other end it is the field's own value there.
#[derive(Clone, Copy, Debug)]
pub struct Cells {
    domain: Interval,
    /// Δx.
    width: f64,
    /// `None` if the domain is periodic.
    are_closed: Option<Sides<bool>>,
}

impl Cells {
    /// The nodes of [`Self::nodes`].
    pub const NODES: usize = 2 * GAUSS.len();

    pub fn new(pde: &Pde, intervals: usize) -> Self {
        Self::across(
            pde.space(),
            intervals,
            Sides::from_fn(|side| pde.is_closed(side)),
        )
    }

    /// With a half cell at each end that `has_a_half`.
    pub fn across(space: Space, intervals: usize, has_a_half: Sides<bool>) -> Self {
        Self {
            domain: space.domain,
            width: space.length() / intervals as f64,
            are_closed: (!space.is_periodic).then_some(has_a_half),
        }
    }

    pub fn is_closed(&self, side: Side) -> bool {
        self.are_closed.is_some_and(|are_closed| are_closed[side])
    }

    /// The cell about `x`. On a periodic domain it may reach past an end.
    pub fn around(&self, x: f64) -> Interval {
        let mut reach = self.width / 2.0;
        let Some(are_closed) = self.are_closed else {
            return Interval {
                low: x - reach,
                high: x + reach,
            };
        };
        for side in Side::BOTH.into_iter().filter(|&side| !are_closed[side]) {
            reach = reach.min((x - side.of(self.domain)).abs());
        }
        Interval {
            low: (x - reach).max(self.domain.low),
            high: (x + reach).min(self.domain.high),
        }
    }

    /// A rule for the mean over `cell`. It takes the two halves apart, since a kink often lies
    /// on a coarse point.
    pub fn nodes(cell: Interval) -> impl Iterator<Item = Node> {
        [0.0, 0.5].into_iter().flat_map(move |start| {
            GAUSS.map(|node| Node {
                place: cell.at(start + node.place / 2.0),
                weight: node.weight / 2.0,
            })
        })
    }
}

/// Means of a function of x that are right to round-off, wherever it jumps.
pub struct Means<'a> {
    space: Space,
    expr: &'a Expr,
    /// Where it jumps, kinks or has changed notably, and the ends, in rising order.
    breaks: Vec<f64>,
}

impl<'a> Means<'a> {
    pub fn new(space: Space, expr: &'a Expr, cancel: &Cancel) -> Result<Self, Halt> {
        let breaks = breaks(expr, &space.extent(0.0), X, cancel)?;
        Ok(Self {
            space,
            expr,
            breaks,
        })
    }

    /// `cell` must have some width. On a periodic domain it may reach past an end.
    pub fn over(&self, cell: Interval) -> Result<f64, Error> {
        let domain = self.space.domain;
        let shifts: &[f64] = if self.space.is_periodic {
            &[-1.0, 0.0, 1.0]
        } else {
            &[0.0]
        };
        let mut integral = 0.0;
        let mut width = 0.0;
        for shift in shifts.iter().map(|periods| periods * domain.width()) {
            let mut from = (cell.low + shift).max(domain.low);
            let end = (cell.high + shift).min(domain.high);
            let later = &self.breaks[self.breaks.partition_point(|&x| x <= from)..];
            for &next in later {
                if from >= end {
                    break;
                }
                let piece = Interval {
                    low: from,
                    high: next.min(end),
                };
                integral += piece.width()
                    * adaptive_mean(piece, TOLERANCE, |x| self.space.value_at(self.expr, x))?;
                width += piece.width();
                from = piece.high;
            }
        }
        Ok(integral / width)
    }
}
