//! The flux F of a PDE, which adds `−F_x` to its right-hand side.

use super::expr::{Expr, T};
use super::{ByOrder, Pde, Symbols, Terms};

/// `F = transport − diffusivity·u_x`, in the two parts that solvers treat differently.
#[derive(Clone, Debug, Default)]
pub struct Flux {
    /// a(x).
    pub diffusivity: Option<Expr>,
    pub transport: Option<Transport>,
    /// What they were made of, in which a missing value can be pointed at.
    pub typed: Vec<Expr>,
}

/// All of a flux that is not steady, linear diffusion: a function of (t, x, u, u_x).
#[derive(Clone, Debug)]
pub struct Transport {
    pub expr: Expr,
    pub by_u: Expr,
    pub by_slope: Expr,
    /// Whether its derivatives are the same at every time and state.
    pub has_fixed_operator: bool,
}

impl Flux {
    /// From a typed diffusivity and a typed flux, either of which may be missing.
    pub fn new(diffusivity: Option<Expr>, flux: Option<Expr>, symbols: &Symbols) -> Self {
        let mut whole = Self {
            typed: diffusivity.iter().chain(&flux).cloned().collect(),
            ..Self::default()
        };
        match diffusivity {
            Some(a) if a.depends_on(T) || a.reads().overlaps(symbols.state()) => {
                let slope = a.variable(Pde::slots_in(symbols).u_x);
                whole.add(&a.times(&slope).scaled(-1.0), symbols);
            }
            steady => whole.diffusivity = steady,
        }
        if let Some(flux) = flux {
            whole.add(&flux, symbols);
        }
        whole
    }

    pub fn add(&mut self, more: &Expr, symbols: &Symbols) {
        let slots = Pde::slots_in(symbols);
        let sum = self
            .transport
            .take()
            .map_or_else(|| more.clone(), |known| known.expr.plus(more));
        let terms = Terms::split(&sum, symbols);
        if !terms.coefficients.u_x.is_zero() {
            let added = terms.coefficients.u_x.scaled(-1.0);
            self.diffusivity = Some(match &self.diffusivity {
                Some(known) => known.plus(&added),
                None => added,
            });
        }
        let expr = terms.sum(
            slots,
            ByOrder {
                u: true,
                u_x: false,
                u_xx: false,
            },
        );
        self.transport = (!expr.is_zero()).then(|| Transport {
            by_u: expr.partial(slots.u),
            by_slope: expr.partial(slots.u_x),
            has_fixed_operator: terms.has_fixed_operator,
            expr,
        });
    }

    /// Whether it is free of x.
    pub fn is_uniform(&self) -> bool {
        self.parts().all(|part| !part.depends_on(super::expr::X))
    }

    pub fn parts(&self) -> impl Iterator<Item = &Expr> {
        self.diffusivity
            .iter()
            .chain(self.transport.iter().map(|transport| &transport.expr))
    }

    /// Whether its diffusivity depends on the field.
    pub fn has_nonlinear_diffusion(&self, symbols: &Symbols) -> bool {
        self.transport
            .as_ref()
            .is_some_and(|transport| transport.by_slope.reads().overlaps(symbols.state()))
    }
}

impl Pde {
    /// F as one expression, which is zero if the equation has no flux.
    pub fn whole_flux(&self) -> Expr {
        let zero = self.rhs.constant(0.0);
        let transport = self
            .flux
            .transport
            .as_ref()
            .map_or(&zero, |transport| &transport.expr);
        match &self.flux.diffusivity {
            Some(a) => transport.minus(&a.times(&a.variable(self.slots().u_x))),
            None => transport.clone(),
        }
    }

    /// The derivative by x of a function of (t, x, u, u_x), along the field.
    pub fn along_the_field(&self, function: &Expr) -> Expr {
        let slots = self.slots();
        let through_u = function
            .partial(slots.u)
            .times(&function.variable(slots.u_x));
        let through_slope = function
            .partial(slots.u_x)
            .times(&function.variable(slots.u_xx));
        function
            .partial(super::expr::X)
            .plus(&through_u)
            .plus(&through_slope)
    }

    /// The whole right-hand side of `u_t`, with the derivative of the flux.
    pub fn whole_rate(&self) -> Expr {
        self.rhs.minus(&self.along_the_field(&self.whole_flux()))
    }

    /// The factor of u_xx in the whole equation.
    pub fn whole_diffusivity(&self) -> Expr {
        self.partials
            .u_xx
            .minus(&self.whole_flux().partial(self.slots().u_x))
    }
}
