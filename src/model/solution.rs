//! Whether the exact solutions of a system solve it, by putting them into it at scattered points.

use super::expr::{Expr, T};
use super::residual::agree;
use super::{Axis, Field, PdeSystem, Side, Space};

/// The exact solution of one field, among those of all.
struct Candidate<'a> {
    system: &'a PdeSystem,
    field: &'a Field,
    exact: &'a Expr,
    /// Of every variable of the state.
    state: &'a [Expr],
    /// The times and places at which it is tested.
    points: &'a [[f64; 3]],
    /// The largest magnitude that it takes.
    size: f64,
}

impl Candidate<'_> {
    fn on_the_solution(&self, expr: &Expr) -> Expr {
        self.system.on_state(expr, self.state)
    }

    fn starts_right(&self, [_, x, y]: [f64; 3]) -> bool {
        let at = [0.0, x, y];
        agree(
            self.exact.eval(&at),
            self.field.initial.eval(&at),
            self.size,
        )
    }

    fn solves_the_equation(&self, t_end: f64) -> bool {
        let mut rate = self.on_the_solution(&self.field.rhs);
        for (axis, _) in self.system.axes() {
            rate = rate.minus(
                &self
                    .on_the_solution(&self.field.flux[axis])
                    .partial(axis.slot()),
            );
        }
        let change = self.exact.partial(T);
        self.points
            .iter()
            .all(|at| agree(change.eval(at), rate.eval(at), self.size / t_end))
    }

    /// The test points, moved onto one side of the domain.
    fn on_side(&self, axis: Axis, space: Space, side: Side) -> impl Iterator<Item = [f64; 3]> {
        self.points.iter().copied().map(move |mut point| {
            point[axis.slot()] = side.of(space.domain);
            point
        })
    }

    fn meets_the_side(&self, axis: Axis, space: Space, side: Side) -> bool {
        let derivative =
            |order| (0..order).fold(self.exact.clone(), |lower, _| lower.partial(axis.slot()));
        let scale = |order: usize| self.size / space.length().powi(order as i32);
        if space.is_periodic {
            return (0..2).all(|order| {
                let own = derivative(order);
                self.on_side(axis, space, side)
                    .zip(self.on_side(axis, space, side.opposite()))
                    .all(|(here, there)| agree(own.eval(&here), own.eval(&there), scale(order)))
            });
        }
        self.field.ends[axis][side].iter().all(|condition| {
            let own = derivative(condition.order);
            let datum = self.on_the_solution(&condition.datum);
            self.on_side(axis, space, side)
                .all(|at| agree(own.eval(&at), datum.eval(&at), scale(condition.order)))
        })
    }
}

impl PdeSystem {
    /// One of the `profiles` for each field, each with its derivatives, in the order of their slots.
    pub fn with_derivatives<'a>(&self, profiles: impl Iterator<Item = &'a Expr>) -> Vec<Expr> {
        let profiles: Vec<&Expr> = profiles.collect();
        let mut state: Vec<Expr> = Vec::new();
        for symbol in self.symbols.of_the_state() {
            let axis = if symbol.order.y > 0 { Axis::Y } else { Axis::X };
            let mut lower = symbol.order;
            lower[axis] = lower[axis].saturating_sub(1);
            let known = self
                .symbols
                .slot_of(symbol.field, lower)
                .filter(|&slot| slot < symbol.slot);
            state.push(match known {
                Some(slot) => state[slot - self.symbols.state_slots().start].partial(axis.slot()),
                None => profiles[symbol.field].clone(),
            });
        }
        state
    }

    /// `expr` as a function of time and place, where its variables are those of `state`.
    pub fn on_state(&self, expr: &Expr, state: &[Expr]) -> Expr {
        let slots = self.symbols.state_slots().zip(state);
        slots
            .filter(|(slot, _)| expr.depends_on(*slot))
            .fold(expr.clone(), |expr, (slot, value)| {
                expr.substituted(slot, value)
            })
    }

    /// Whether every field has an exact solution, and together they solve the system.
    pub fn exact_solves(&self, t_end: f64) -> bool {
        let exact = self.fields.iter().map(|field| field.exact.as_ref());
        let Some(exact) = exact.collect::<Option<Vec<_>>>() else {
            return false;
        };
        let state = self.with_derivatives(exact.iter().copied());
        let points = self.test_points(t_end);
        self.fields.iter().zip(exact).all(|(field, exact)| {
            let candidate = Candidate {
                system: self,
                field,
                exact,
                state: &state,
                points: &points,
                size: points
                    .iter()
                    .map(|at| exact.eval(at).abs())
                    .fold(0.0, f64::max),
            };
            let meets_its_sides = self.axes().all(|(axis, space)| {
                Side::BOTH
                    .into_iter()
                    .all(|side| candidate.meets_the_side(axis, space, side))
            });
            points.iter().all(|&point| candidate.starts_right(point))
                && candidate.solves_the_equation(t_end)
                && meets_its_sides
        })
    }
}
