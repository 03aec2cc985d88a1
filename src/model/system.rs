//! A system of PDEs: on a line with derivatives up to the fourth, or in the plane up to the second.

use super::divergence::antiderivative;
use super::expr::{Expr, Op, Reads, SpaceTimeBox, T, Y};
use super::{Axis, ByAxis, Place, Side, Sides, Space, Symbols};
use crate::base::Halt;
use crate::base::format::{join, short};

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

/// `name_t = rhs − (flux.x)_x − (flux.y)_y`. On a line, nothing lies along y.
#[derive(Clone, Debug)]
pub struct Field {
    pub name: String,
    pub rhs: Expr,
    pub flux: ByAxis<Expr>,
    pub initial: Expr,
    pub exact: Option<Expr>,
    pub ends: ByAxis<Sides<Vec<Condition>>>,
}

impl Field {
    fn has_a_flux(&self) -> bool {
        !self.flux.x.is_zero() || !self.flux.y.is_zero()
    }

    pub fn is_held(&self, axis: Axis, side: Side) -> bool {
        self.ends[axis][side]
            .iter()
            .any(|condition| condition.order == 0)
    }
}

#[derive(Clone, Debug)]
pub struct PdeSystem {
    pub symbols: Symbols,
    pub fields: Vec<Field>,
    pub space: Space,
    /// In the plane.
    pub space_y: Option<Space>,
}

impl PdeSystem {
    pub fn is_plane(&self) -> bool {
        self.space_y.is_some()
    }

    pub fn space_along(&self, axis: Axis) -> Option<Space> {
        ByAxis {
            x: Some(self.space),
            y: self.space_y,
        }[axis]
    }

    /// Each axis that it has, with its space.
    pub fn axes(&self) -> impl Iterator<Item = (Axis, Space)> + Clone {
        Axis::BOTH
            .into_iter()
            .filter_map(|axis| Some((axis, self.space_along(axis)?)))
    }

    /// The domain from t = 0 to `t_end`.
    pub fn extent(&self, t_end: f64) -> SpaceTimeBox {
        let mut extent = self.space.extent(t_end);
        if let Some(space) = self.space_y {
            extent.intervals[Y] = space.domain;
            extent.is_plane = true;
        }
        extent
    }

    /// Every start, equation and boundary condition, with the region in which it acts.
    pub fn expressions(&self, t_end: f64) -> Vec<(&Expr, SpaceTimeBox)> {
        let extent = self.extent(t_end);
        let mut all: Vec<_> = self.terms().map(|term| (term, extent)).collect();
        for field in &self.fields {
            all.push((&field.initial, self.extent(0.0)));
            for (axis, side) in self.sides() {
                let on_the_side = extent.fixed(axis.slot(), side.of(extent.intervals[axis.slot()]));
                let conditions = field.ends[axis][side].iter();
                all.extend(conditions.map(|condition| (&condition.datum, on_the_side)));
            }
        }
        all
    }

    /// The ends of a line or the sides of a rectangle. A periodic domain has none.
    pub fn sides(&self) -> impl Iterator<Item = (Axis, Side)> + use<> {
        let axes: Vec<Axis> = self
            .axes()
            .filter(|(_, space)| !space.is_periodic)
            .map(|(axis, _)| axis)
            .collect();
        axes.into_iter()
            .flat_map(|axis| Side::BOTH.map(|side| (axis, side)))
    }

    /// The field whose time derivative is the field `derivative`, as u is for `u_t`.
    pub fn field_with_time_derivative(&self, derivative: usize) -> Option<usize> {
        let variable = Op::Variable(self.symbols.slot(derivative, 0));
        let found = self.fields.iter().position(|field| {
            field.rhs.graph().nodes()[field.rhs.root()].op == variable && !field.has_a_flux()
        });
        found.filter(|&field| field != derivative)
    }

    /// The total time derivative of a function of time, place and the fields' values, by the chain
    /// rule. `None` if it would read a derivative in space.
    pub fn time_derivative(&self, function: &Expr) -> Option<Expr> {
        let mut total = function.partial(T);
        for (number, field) in self.fields.iter().enumerate() {
            let slot = self.symbols.slot(number, 0);
            if !function.depends_on(slot) {
                continue;
            }
            if field.has_a_flux()
                || self
                    .derivative_slots()
                    .any(|slot| field.rhs.depends_on(slot))
            {
                return None;
            }
            total = total.plus(&function.partial(slot).times(&field.rhs));
        }
        Some(total)
    }

    /// The point that lies these fractions of the way across the domain.
    pub fn place_at(&self, parts: ByAxis<f64>) -> Place {
        Place {
            x: self.space.domain.at(parts.x),
            y: self.space_y.map(|space| space.domain.at(parts.y)),
        }
    }

    /// Each field's right-hand side, and its flux along each axis.
    pub fn terms(&self) -> impl Iterator<Item = &Expr> {
        self.fields.iter().flat_map(|field| {
            let fluxes = self.axes().map(|(axis, _)| &field.flux[axis]);
            [&field.rhs].into_iter().chain(fluxes)
        })
    }

    pub fn conditions(&self) -> impl Iterator<Item = &Condition> {
        self.fields
            .iter()
            .flat_map(|field| [&field.ends.x, &field.ends.y])
            .flat_map(|ends| ends.left.iter().chain(&ends.right))
    }

    /// The expressions through which time can act.
    pub fn forcings(&self) -> impl Iterator<Item = &Expr> {
        self.terms()
            .chain(self.conditions().map(|condition| &condition.datum))
    }

    /// The highest derivative of a field along `axis` that any equation takes.
    pub fn order_of(&self, field: usize, axis: Axis) -> usize {
        let own = self
            .symbols
            .of_the_state()
            .filter(|symbol| symbol.field == field);
        let highest = |expr: &Expr| {
            let read = own.clone().filter(|symbol| expr.depends_on(symbol.slot));
            read.map(|symbol| symbol.order[axis]).max()
        };
        let orders = self.fields.iter().flat_map(|other| {
            [
                highest(&other.rhs),
                highest(&other.flux[axis]).map(|order| order + 1),
                highest(&other.flux[axis.other()]),
            ]
        });
        orders.flatten().max().unwrap_or(0)
    }

    pub fn order(&self) -> usize {
        (0..self.fields.len())
            .flat_map(|field| Axis::BOTH.map(|axis| self.order_of(field, axis)))
            .max()
            .unwrap_or(0)
    }

    /// Whether a coefficient or a source changes along `axis`.
    pub fn varies_along(&self, axis: Axis) -> bool {
        self.space_along(axis).is_some() && self.terms().any(|term| term.depends_on(axis.slot()))
    }

    /// Whether what it does to the state is the same everywhere.
    pub fn has_constant_coefficients(&self) -> bool {
        let place = self.axes().fold(Reads::NOTHING, |reads, (axis, _)| {
            reads | Reads::only(axis.slot())
        });
        self.terms().all(|term| {
            let mut slots = self
                .symbols
                .state_slots()
                .filter(|&slot| term.depends_on(slot));
            slots.all(|slot| !term.partial(slot).reads().overlaps(place))
        })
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
        self.symbols
            .of_the_state()
            .filter(|symbol| symbol.order.x + symbol.order.y > 0)
            .map(|symbol| symbol.slot)
    }

    /// The same system on a line, with terms moved into the fluxes: constant multiples of
    /// derivatives, slopes times a polynomial in their own field, and then all other terms with
    /// derivatives if together they are a divergence up to the time `t_end`.
    pub fn in_flux_form(&self, t_end: f64) -> Self {
        let mut moved = self.clone();
        for field in &mut moved.fields {
            for slot in self.derivative_slots() {
                if let Some(antiderivative) = self.antiderivative(&field.rhs, slot) {
                    field.flux.x = antiderivative.scaled(-1.0).plus(&field.flux.x);
                    field.rhs = field.rhs.substituted(slot, &field.rhs.constant(0.0));
                }
            }
            let source = self.on_uniform_fields(&field.rhs);
            let form = self.divergence_form(&field.rhs, t_end);
            if let Some(form) =
                form.filter(|form| self.are_identical(&form.source, &source, &self.extent(t_end)))
            {
                field.flux.x = field.flux.x.plus(&form.flux.x);
                field.rhs = source;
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
        let is_a_cubic = || {
            (0..4)
                .fold(factor.clone(), |derivative, _| derivative.partial(slot - 1))
                .is_zero()
        };
        let is_plain = !factor.reads().goes_beyond(Reads::only(slot - 1)) && is_a_cubic();
        is_plain.then(|| antiderivative(&factor, slot - 1))
    }

    /// Fails if one of `exprs` has no value at these `arguments`, and says why.
    #[cold]
    pub fn check_values<'a>(
        &self,
        exprs: impl IntoIterator<Item = &'a Expr>,
        arguments: &[f64],
    ) -> Result<(), Halt> {
        let Some(faulty) = exprs
            .into_iter()
            .find(|expr| !expr.eval(arguments).is_finite())
        else {
            return Ok(());
        };
        let named = self.symbols.names().into_iter().zip(arguments).enumerate();
        let shown = named
            .filter(|(slot, _)| {
                *slot < self.symbols.state_slots().start || faulty.depends_on(*slot)
            })
            .map(|(_, (name, value))| format!("{name} = {}", short(*value)));
        Err(faulty
            .diagnose(arguments, &join(shown, ", "))
            .unwrap_or(Halt::Overflow))
    }
}
