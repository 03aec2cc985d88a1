//! A system of PDEs in one space dimension, with derivatives up to the fourth.

use super::expr::{Expr, Reads, T, X};
use super::residual::{PLACES, TIMES, agree};
use super::{Side, Sides, Space, Symbols};
use crate::base::quadrature::GAUSS;

pub const HIGHEST_ORDER: usize = 4;
/// A field and its derivatives.
pub const ORDERS: usize = HIGHEST_ORDER + 1;

/// One derivative that is prescribed at an end.
/// It may depend on t, and on the fields' values there.
#[derive(Clone, Debug)]
pub struct Condition {
    pub order: usize,
    pub datum: Expr,
}

/// `name_t = rhs − flux_x`.
#[derive(Clone, Debug)]
pub struct Field {
    pub name: String,
    pub rhs: Expr,
    pub flux: Expr,
    pub initial: Expr,
    pub exact: Option<Expr>,
    pub ends: Sides<Vec<Condition>>,
}

impl Field {
    pub fn is_held(&self, side: Side) -> bool {
        self.ends[side].iter().any(|condition| condition.order == 0)
    }
}

#[derive(Clone, Debug)]
pub struct PdeSystem {
    pub symbols: Symbols,
    pub fields: Vec<Field>,
    pub space: Space,
}

impl PdeSystem {
    /// Each field's right-hand side and flux.
    pub fn terms(&self) -> impl Iterator<Item = &Expr> {
        self.fields
            .iter()
            .flat_map(|field| [&field.rhs, &field.flux])
    }

    pub fn conditions(&self) -> impl Iterator<Item = &Condition> {
        self.fields
            .iter()
            .flat_map(|field| field.ends.left.iter().chain(&field.ends.right))
    }

    /// The expressions through which time can act.
    pub fn forcings(&self) -> impl Iterator<Item = &Expr> {
        self.terms()
            .chain(self.conditions().map(|condition| &condition.datum))
    }

    /// The highest derivative of a field that any equation takes.
    pub fn order_of(&self, field: usize) -> usize {
        let highest = |expr: &Expr| {
            (0..ORDERS).rfind(|&order| expr.depends_on(self.symbols.slot(field, order)))
        };
        let orders = self.fields.iter().flat_map(|other| {
            [
                highest(&other.rhs),
                highest(&other.flux).map(|order| order + 1),
            ]
        });
        orders.flatten().max().unwrap_or(0)
    }

    pub fn order(&self) -> usize {
        (0..self.fields.len())
            .map(|field| self.order_of(field))
            .max()
            .unwrap_or(0)
    }

    /// Whether `expr` is a sum of the state's variables with steady factors, and of a source.
    pub fn is_affine(&self, expr: &Expr) -> bool {
        let state = self.symbols.state();
        let mut slots = self
            .symbols
            .state_slots()
            .filter(|&slot| expr.depends_on(slot));
        expr.is_smooth_in(state)
            && slots.all(|slot| !expr.partial(slot).reads().overlaps(state | Reads::only(T)))
    }

    /// Whether one matrix describes the whole run.
    pub fn is_linear(&self) -> bool {
        self.forcings().all(|expr| self.is_affine(expr))
    }

    /// Whether it is linear and steady, its ends apart, so that one fixed stencil is exactly its
    /// GTT.
    pub fn has_stencil(&self) -> bool {
        self.terms()
            .all(|expr| self.is_affine(expr) && !expr.depends_on(T))
    }

    /// Whether a condition depends on a field.
    pub fn has_feedback(&self) -> bool {
        self.conditions()
            .any(|condition| condition.datum.reads().overlaps(self.symbols.state()))
    }

    /// The slots of the derivatives of every field.
    pub fn derivative_slots(&self) -> impl Iterator<Item = usize> {
        (0..self.fields.len())
            .flat_map(move |field| (1..ORDERS).map(move |order| self.symbols.slot(field, order)))
    }

    /// The same system with terms moved into the fluxes: constant multiples of derivatives, and
    /// slopes times a polynomial in their own field.
    pub fn in_flux_form(&self) -> Self {
        let mut moved = self.clone();
        for field in &mut moved.fields {
            for slot in self.derivative_slots() {
                if let Some(antiderivative) = self.antiderivative(&field.rhs, slot) {
                    field.flux = antiderivative.scaled(-1.0).plus(&field.flux);
                    field.rhs = field.rhs.substituted(slot, &field.rhs.constant(0.0));
                }
            }
        }
        moved
    }

    /// Of the term of `rhs` with the derivative in `slot`, if it has one that is plain to see.
    fn antiderivative(&self, rhs: &Expr, slot: usize) -> Option<Expr> {
        if !rhs.depends_on(slot) || !rhs.is_smooth_in(self.symbols.state()) {
            return None;
        }
        let factor = rhs.partial(slot);
        let lower = rhs.variable(slot - 1);
        if factor.as_constant().is_some() {
            return Some(factor.times(&lower));
        }
        if factor.reads() != Reads::only(slot - 1) {
            return None;
        }
        let is_a_cubic = (0..4)
            .fold(factor.clone(), |derivative, _| derivative.partial(slot - 1))
            .is_zero();
        let samples = GAUSS.iter().map(|node| {
            factor
                .substituted(slot - 1, &lower.scaled(node.place))
                .scaled(node.weight)
        });
        is_a_cubic.then(|| {
            samples
                .fold(rhs.constant(0.0), |sum, sample| sum.plus(&sample))
                .times(&lower)
        })
    }

    /// Each of the `profiles` with its derivatives in x, in the order of their slots.
    pub fn with_derivatives<'a>(profiles: impl Iterator<Item = &'a Expr>) -> Vec<Expr> {
        profiles
            .flat_map(|profile| {
                std::iter::successors(Some(profile.clone()), |lower| Some(lower.partial(X)))
                    .take(ORDERS)
            })
            .collect()
    }

    /// Whether every field has an exact solution, and together they solve the system.
    pub fn exact_solves(&self, t_end: f64) -> bool {
        let Some(exact) = self
            .fields
            .iter()
            .map(|field| field.exact.as_ref())
            .collect::<Option<Vec<_>>>()
        else {
            return false;
        };
        let state = Self::with_derivatives(exact.iter().copied());
        let on_the_solution = |expr: &Expr| {
            let slots = self
                .symbols
                .state_slots()
                .zip(&state)
                .filter(|(slot, _)| expr.depends_on(*slot));
            slots.fold(expr.clone(), |expr, (slot, value)| {
                expr.substituted(slot, value)
            })
        };
        let times = TIMES.map(|part| part * t_end);
        let places = PLACES.map(|part| self.space.domain.at(part));
        let inside: Vec<[f64; 2]> = times.iter().flat_map(|&t| places.map(|x| [t, x])).collect();
        self.fields
            .iter()
            .zip(state.chunks(ORDERS))
            .all(|(field, own)| {
                let size = inside
                    .iter()
                    .map(|at| own[0].eval(at).abs())
                    .fold(0.0, f64::max);
                let rate =
                    on_the_solution(&field.rhs).minus(&on_the_solution(&field.flux).partial(X));
                let change = own[0].partial(T);
                let starts_right = places
                    .iter()
                    .all(|&x| agree(own[0].eval(&[0.0, x]), field.initial.eval(&[0.0, x]), size));
                let solves = inside
                    .iter()
                    .all(|at| agree(change.eval(at), rate.eval(at), size / t_end));
                let meets_its_ends = times.iter().all(|&t| {
                    Side::BOTH.into_iter().all(|side| {
                        let here = [t, side.of(self.space.domain)];
                        let scale = |order: usize| size / self.space.length().powi(order as i32);
                        if self.space.is_periodic {
                            let there = [t, side.opposite().of(self.space.domain)];
                            return (0..2).all(|order| {
                                agree(
                                    own[order].eval(&here),
                                    own[order].eval(&there),
                                    scale(order),
                                )
                            });
                        }
                        field.ends[side].iter().all(|condition| {
                            agree(
                                own[condition.order].eval(&here),
                                on_the_solution(&condition.datum).eval(&here),
                                scale(condition.order),
                            )
                        })
                    })
                });
                starts_right && solves && meets_its_ends
            })
    }
}
