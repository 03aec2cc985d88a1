//! A partial differential equation in one space dimension.

use super::expr::{Expr, Interval, T};
use super::{
    ByAxis, ByOrder, Condition, Field, Flux, PdeSystem, Side, Sides, Space, Symbols, Terms,
};
use crate::base::Error;
use crate::base::format::short;

/// What is prescribed at one end of the domain, as a function of (t, x).
/// A slope may also depend on the value u there.
#[derive(Clone, Debug)]
pub enum End {
    Value(Expr),
    Slope(Expr),
}

impl End {
    pub fn expr(&self) -> &Expr {
        let (Self::Value(expr) | Self::Slope(expr)) = self;
        expr
    }

    pub fn at(&self, t: f64, x: f64, u: f64) -> Result<f64, Error> {
        self.expr()
            .eval_finite(&[t, x, u], || format!("t = {}", short(t)))
    }
}

#[derive(Clone, Debug)]
pub enum Ends {
    Periodic,
    Bounded(Box<Sides<End>>),
}

/// `u_t = rhs(t, x, u, u_x, u_xx) − flux(t, x, u, u_x)_x`.
#[derive(Clone, Debug)]
pub struct Pde {
    /// The variables of `rhs`.
    pub symbols: Symbols,
    pub rhs: Expr,
    pub terms: Terms,
    /// The derivatives of `rhs` by u, u_x and u_xx.
    pub partials: ByOrder<Expr>,
    pub flux: Flux,
    pub initial: Expr,
    pub exact: Option<Expr>,
    pub domain: Interval,
    pub ends: Ends,
}

impl Pde {
    /// The usual name of the unknown.
    pub const FIELD: &str = "u";

    /// The variables of an equation: one field, up to its second derivative.
    pub fn symbols() -> Symbols {
        Self::symbols_named(Self::FIELD)
    }

    /// The variables of an equation whose field has this `name`.
    pub fn symbols_named(name: &str) -> Symbols {
        Symbols::new(&[name], 2)
    }

    /// The name of its field.
    pub fn name(&self) -> &str {
        self.symbols.names()[self.slots().u]
    }

    /// A place, a time and the value there of the field `name`, as a message gives them.
    pub fn describe(name: &str, x: f64, t: f64, u: f64) -> String {
        let [x, t, u] = [x, t, u].map(short);
        format!("x = {x}, t = {t}, {name} = {u}")
    }

    /// The same problem as a system of one field, for the analyses that serve any system.
    pub fn as_system(&self) -> PdeSystem {
        let ends = Sides::from_fn(|side| {
            Vec::from_iter(self.condition(side).map(|end| Condition {
                order: usize::from(matches!(end, End::Slope(_))),
                datum: end.expr().clone(),
            }))
        });
        let field = Field {
            name: self.name().into(),
            rhs: self.rhs.clone(),
            flux: ByAxis {
                x: self.whole_flux(),
                y: self.rhs.constant(0.0),
            },
            initial: self.initial.clone(),
            exact: self.exact.clone(),
            ends: ByAxis {
                x: ends,
                y: Sides::default(),
            },
        };
        PdeSystem {
            symbols: self.symbols.clone(),
            fields: vec![field],
            space: self.space(),
            space_y: None,
        }
    }

    /// This problem with another right-hand side beside its flux.
    pub fn with_rhs(self, rhs: Expr) -> Self {
        Self {
            terms: Terms::split(&rhs, &self.symbols),
            partials: self.slots().map(|&slot| rhs.partial(slot)),
            rhs,
            ..self
        }
    }

    /// Whether one matrix describes what the equation does to the state, its ends apart.
    pub fn has_fixed_operator(&self) -> bool {
        self.terms.has_fixed_operator
            && self
                .flux
                .transport
                .as_ref()
                .is_none_or(|transport| transport.has_fixed_operator)
    }

    /// Whether one matrix describes what the conditions at the ends do to it.
    pub fn has_linear_ends(&self) -> bool {
        self.conditions()
            .all(|(_, end)| Terms::split(end.expr(), &self.symbols).has_fixed_operator)
    }

    /// Whether it is linear and steady, its ends apart, so that one fixed stencil is exactly its
    /// GTT.
    pub fn has_stencil(&self) -> bool {
        self.terms.rest.is_none()
            && self.has_fixed_operator()
            && self.flux.parts().all(|part| !part.depends_on(T))
    }

    pub fn is_linear(&self) -> bool {
        self.has_fixed_operator() && self.has_linear_ends()
    }

    /// Where u and its derivatives stand among `symbols`.
    pub fn slots_in(symbols: &Symbols) -> ByOrder<usize> {
        ByOrder {
            u: symbols.slot(0, 0),
            u_x: symbols.slot(0, 1),
            u_xx: symbols.slot(0, 2),
        }
    }

    pub fn slots(&self) -> ByOrder<usize> {
        Self::slots_in(&self.symbols)
    }

    /// The arguments of `rhs`, in the order of their slots.
    #[inline]
    pub fn arguments(t: f64, x: f64, state: ByOrder<f64>) -> [f64; 5] {
        [t, x, state.u, state.u_x, state.u_xx]
    }

    pub fn length(&self) -> f64 {
        self.domain.width()
    }

    pub fn is_periodic(&self) -> bool {
        matches!(self.ends, Ends::Periodic)
    }

    /// Whether the linear terms are the same everywhere.
    pub fn is_uniform(&self) -> bool {
        let mut coefficients = self.terms.coefficients.as_array().into_iter();
        coefficients.all(|coefficient| coefficient.as_constant().is_some())
            && self.flux.is_uniform()
    }

    /// The condition at one end; none if the domain is periodic.
    pub fn condition(&self, side: Side) -> Option<&End> {
        match &self.ends {
            Ends::Periodic => None,
            Ends::Bounded(ends) => Some(&ends[side]),
        }
    }

    pub fn conditions(&self) -> impl Iterator<Item = (Side, &End)> {
        Side::BOTH
            .into_iter()
            .filter_map(|side| Some((side, self.condition(side)?)))
    }

    /// The expressions through which time can act: the equation and the conditions.
    pub fn forcings(&self) -> impl Iterator<Item = &Expr> {
        self.conditions()
            .map(|(_, end)| end.expr())
            .chain([&self.rhs])
            .chain(self.flux.parts())
    }

    pub fn space(&self) -> Space {
        Space {
            domain: self.domain,
            is_periodic: self.is_periodic(),
        }
    }

    pub fn point(&self, j: usize, intervals: usize) -> f64 {
        self.space().point(j, intervals)
    }

    pub fn inside(&self, x: f64) -> f64 {
        self.space().inside(x)
    }

    pub fn value_at(&self, expr: &Expr, x: f64) -> Result<f64, Error> {
        self.space().value_at(expr, x)
    }

    /// The coefficients of the linear terms.
    pub fn coefficients_at(&self, x: f64) -> Result<ByOrder<f64>, Error> {
        self.terms
            .coefficients
            .try_map(|coefficient| self.value_at(coefficient, x))
    }

    /// a(x) half a `spacing` to each side.
    pub fn diffusivities_beside(&self, x: f64, spacing: f64) -> Result<Sides<f64>, Error> {
        Sides::try_from_fn(|side| self.diffusivity_at(x + side.outward() * spacing / 2.0))
    }

    /// a(x), or zero without one.
    pub fn diffusivity_at(&self, x: f64) -> Result<f64, Error> {
        self.flux
            .diffusivity
            .as_ref()
            .map_or(Ok(0.0), |diffusivity| self.value_at(diffusivity, x))
    }
}
