//! The total of a field at the final time, from its balance law alone.
//!
//! If `u_t = −div F + k·u + s(t, x, y)` and the boundary conditions fix the flux through the
//! boundary, then the total `M = ∫u` obeys `M' = k·M + ∫s − ∮F·n`. Its value follows from integrals
//! of the typed expressions, so it shares no grid with a run or with a reference.

use super::divergence::cancel_out;
use super::expr::{Expr, SpaceTimeBox, T};
use super::integral::integral;
use super::{Axis, Order, PdeSystem, Side};
use crate::base::{Cancel, Halt};

/// Each integral is taken to be right to this fraction of its value.
const QUADRATURE_ERROR: f64 = 1e-4;

/// The integral of a field over the domain.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Total {
    pub value: f64,
    /// A bound on the error of the quadrature.
    pub uncertainty: f64,
}

/// The terms of `M' = k·M + ∫s − ∮F·n`.
struct Balance {
    /// The constant k.
    growth_rate: f64,
    /// The source and the inflow through each side, with the regions over which they act.
    gains: Vec<(Expr, SpaceTimeBox)>,
}

impl PdeSystem {
    /// The total of the field `number` at `t_end`, if it does not depend on the solution's shape.
    pub fn total(&self, number: usize, t_end: f64, cancel: &Cancel) -> Result<Option<Total>, Halt> {
        let Some(Balance { growth_rate, gains }) = self.balance(number, t_end) else {
            return Ok(None);
        };
        let start = (self.fields[number].initial.clone(), self.extent(0.0));
        let mut total = Total {
            value: 0.0,
            uncertainty: 0.0,
        };
        for (gain, extent) in gains.into_iter().chain([start]) {
            let time_left = gain.constant(t_end).minus(&gain.variable(T));
            let weighted = gain.times(&time_left.scaled(growth_rate).exp());
            let Some(part) = integral(&weighted, &extent, cancel)? else {
                return Ok(None);
            };
            total.value += part;
            total.uncertainty += QUADRATURE_ERROR * part.abs();
        }
        Ok(Some(total))
    }

    fn balance(&self, number: usize, t_end: f64) -> Option<Balance> {
        let field = &self.fields[number];
        // The flux through an end with a given value depends on the solution. Most problems have
        // such an end, so this test comes first.
        let has_only_a_value = |(axis, side): (Axis, Side)| {
            field.is_held(axis, side)
                && field.ends[axis][side].len() == 1
                && self.order_of(number, axis) > 1
        };
        if self.sides().any(has_only_a_value) {
            return None;
        }
        let extent = self.extent(t_end);
        let form = self.divergence_form(&field.rhs, t_end)?;
        let growth_rate = self.growth_rate(number, &form.source, &extent)?;
        let zeros = vec![0.0; self.symbols.len()];
        let mut gains = vec![(self.at_state(&form.source, &zeros), extent)];
        for (axis, space) in self.axes() {
            let flux = form.flux[axis].plus(&field.flux[axis]);
            let on =
                |side: Side| flux.substituted(axis.slot(), &flux.constant(side.of(space.domain)));
            if space.is_periodic {
                // The flux that leaves by one end must be the flux that enters by the other.
                if !self.are_identical(&on(Side::Left), &on(Side::Right), &extent) {
                    return None;
                }
                continue;
            }
            for side in Side::BOTH {
                let on_the_side = extent.fixed(axis.slot(), side.of(space.domain));
                let outflow = self.prescribed_flux(&flux, axis, side, &on_the_side)?;
                gains.push((outflow.scaled(-side.outward()), on_the_side));
            }
        }
        Some(Balance { growth_rate, gains })
    }

    /// The constant k, if `source` is k times the field `number` plus a function of the coordinates.
    fn growth_rate(&self, number: usize, source: &Expr, extent: &SpaceTimeBox) -> Option<f64> {
        let rhs = self.on_uniform_fields(&self.fields[number].rhs);
        let mut own_rate = 0.0;
        for field in 0..self.fields.len() {
            let slot = self.symbols.slot(field, 0);
            if !source.depends_on(slot) {
                continue;
            }
            let (factor, typed) = (source.partial(slot), rhs.partial(slot));
            let mut factors = self
                .test_arguments(&[&factor], extent)
                .into_iter()
                .map(|at| {
                    // What the flux has taken out of the typed term may leave only rounding.
                    let (factor, typed) = (factor.eval(&at), typed.eval(&at));
                    if cancel_out(typed, typed - factor) {
                        0.0
                    } else {
                        factor
                    }
                });
            let first = factors.next()?;
            if !factors.all(|other| cancel_out(first, other)) || (field != number && first != 0.0) {
                return None;
            }
            own_rate += first;
        }
        Some(own_rate)
    }

    /// The `flux` on one side as a function of the coordinates, if the conditions there fix it.
    fn prescribed_flux(
        &self,
        flux: &Expr,
        axis: Axis,
        side: Side,
        extent: &SpaceTimeBox,
    ) -> Option<Expr> {
        let mut prescribed = flux.clone();
        // A slope may read the fields' values, so given values are put in last.
        for is_a_value in [false, true] {
            for (number, field) in self.fields.iter().enumerate() {
                let conditions = field.ends[axis][side].iter();
                for condition in conditions.filter(|given| (given.order == 0) == is_a_value) {
                    let slot = self
                        .symbols
                        .slot_of(number, Order::turned(axis, condition.order, 0))?;
                    prescribed = prescribed.substituted(slot, &condition.datum);
                }
            }
        }
        let tests = self.test_arguments(&[&prescribed], extent);
        let fixed = self.at_state(&prescribed, &tests[0]);
        // The terms of a closed wall cancel, so rounding is measured against the flux without them.
        let is_fixed = prescribed.is_smooth_in(self.symbols.state())
            && tests.iter().all(|at| {
                let size = flux.eval(at).abs().copysign(fixed.eval(at));
                cancel_out(prescribed.eval(at) + size, fixed.eval(at) + size)
            });
        is_fixed.then_some(fixed)
    }

    /// `expr` as a function of the coordinates, with the state that `arguments` hold.
    fn at_state(&self, expr: &Expr, arguments: &[f64]) -> Expr {
        let state: Vec<Expr> = arguments[self.symbols.state_slots()]
            .iter()
            .map(|&value| expr.constant(value))
            .collect();
        self.on_state(expr, &state)
    }
}
