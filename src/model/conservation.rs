//! Finding the part of a right-hand side that is the derivative of a flux.
//!
//! `nu*u_xx - u*u_x` and `(u^2)_xx` are conservation laws, though they are not typed as such.
//! Flux coupling keeps their mass only once they have been brought into that form.

use super::dispersion::AN_INSTANT;
use super::divergence::{antiderivative, narrow_places};
use super::expr::{Expr, Reads, X};
use super::{ByOrder, End, Pde, Side};

/// Terms cancel if what is left is below this fraction of their sizes.
const CANCELLED: f64 = 1e-11;
/// An identity is tried at these fractions of the domain and of the field's size.
const PLACES: [f64; 3] = [0.137, 0.541, 0.883];
const VALUES: [f64; 2] = [0.317, 0.773];
/// It is tried at these times, since the model does not know the final one.
const TIMES: [f64; 2] = [0.0, 0.37];
/// Each trial has slopes of these sizes, in the field's size over the domain's length, so that no
/// term can hide beside a larger one.
const STEEPNESSES: [f64; 3] = [1.3e-3, -1.7, 2.3e3];

impl Pde {
    /// The same equation, with as much of `rhs` as can be moved into the flux.
    pub fn in_flux_form(&self) -> Self {
        let moved = self
            .as_a_whole_law()
            .unwrap_or_else(|| self.with_constant_terms_moved());
        let mut flux = self.flux.clone();
        flux.add(&moved.flux, &self.symbols);
        flux.typed.push(self.rhs.clone());
        Self {
            flux,
            ..self.clone()
        }
        .with_rhs(moved.source)
    }

    /// Whether `rhs` has derivatives of the field, which no flux then accounts for.
    pub fn has_derivatives_outside_the_flux(&self) -> bool {
        let slots = self.slots();
        self.rhs.depends_on(slots.u_x) || self.rhs.depends_on(slots.u_xx)
    }

    fn with_constant_terms_moved(&self) -> Law {
        let slots = self.slots();
        let constants = self.terms.coefficients.map(Expr::as_constant);
        let advected = self
            .rhs
            .variable(slots.u)
            .scaled(-constants.u_x.unwrap_or(0.0));
        let diffused = self
            .rhs
            .variable(slots.u_x)
            .scaled(-constants.u_xx.unwrap_or(0.0));
        let kept = ByOrder {
            u: true,
            ..constants.map(Option::is_none)
        };
        Law {
            flux: advected.plus(&diffused),
            source: self.terms.sum(slots, kept),
        }
    }

    /// `rhs` as `(a(t, x, u)·u_x + B(t, u))_x` plus a source without derivatives, if it is that.
    fn as_a_whole_law(&self) -> Option<Law> {
        let slots = self.slots();
        let a = &self.partials.u_xx;
        // Smooth functions that agree at a few arbitrary points agree everywhere.
        let is_smooth =
            self.rhs.is_smooth_in(self.symbols.state()) && a.is_smooth_in(Reads::only(X));
        if !is_smooth || a.depends_on(slots.u_x) || a.depends_on(slots.u_xx) {
            return None;
        }
        let mut inside = a.times(&a.variable(slots.u_x));
        let speed = self.on_a_flat_field(&self.partials.u_x);
        if !speed.depends_on(X) && !a.depends_on(X) {
            inside = inside.plus(&antiderivative(&speed, slots.u));
        }
        let derivative = self.along_the_field(&inside);
        let source = self.on_a_flat_field(&self.rhs.minus(&derivative));
        self.is_the_sum_of(&derivative, &source).then(|| Law {
            flux: inside.scaled(-1.0),
            source,
        })
    }

    fn on_a_flat_field(&self, expr: &Expr) -> Expr {
        let slots = self.slots();
        let zero = expr.constant(0.0);
        expr.substituted(slots.u_x, &zero)
            .substituted(slots.u_xx, &zero)
    }

    fn is_the_sum_of(&self, first: &Expr, second: &Expr) -> bool {
        let narrow = narrow_places([&self.rhs, first], &self.space().extent(0.0));
        self.trial_arguments(&narrow).all(|arguments| {
            let [whole, first, second] =
                [&self.rhs, first, second].map(|expr| expr.eval(&arguments));
            (whole - first - second).abs() <= CANCELLED * (first.abs() + second.abs())
        })
    }

    /// The largest of the start and the values at the ends, or 1 if they are all zero.
    fn field_size(&self) -> f64 {
        let inside = PLACES.map(|part| self.initial.eval(&[0.0, self.domain.at(part)]));
        let at_ends = self.conditions().filter_map(|(side, end)| match end {
            End::Value(value) => Some(value.eval(&[0.0, side.of(self.domain)])),
            End::Slope(_) => None,
        });
        let values: Vec<f64> = at_ends
            .chain(inside)
            .filter(|value| value.is_finite())
            .collect();
        crate::base::magnitude::scale_of(&values)
    }

    /// The arguments at which an identity is tried, with the `narrow` places among them.
    fn trial_arguments(&self, narrow: &[[f64; 3]]) -> impl Iterator<Item = [f64; 5]> {
        let size = self.field_size();
        let mut all = Vec::new();
        for (t, value) in TIMES.into_iter().zip(VALUES) {
            let arbitrary = PLACES.map(|part| self.domain.at(part));
            for x in arbitrary
                .into_iter()
                .chain(narrow.iter().map(|place| place[X]))
            {
                for steepness in STEEPNESSES.map(|steepness| steepness / self.length()) {
                    let state = ByOrder {
                        u: value * size,
                        u_x: size * steepness,
                        u_xx: size * steepness * steepness,
                    };
                    all.push(Self::arguments(t, x, state));
                }
            }
        }
        all.into_iter()
    }

    /// Whether u = 0 can be prescribed at the end on `side` without changing the problem: the
    /// equation needs a condition there, or its solution stays zero there anyway.
    pub fn may_be_held_at_zero(&self, side: Side) -> bool {
        if !self.whole_diffusivity().is_zero() {
            return true;
        }
        let rate = self.whole_rate();
        let size = self.field_size();
        let arguments = |t, x, u| {
            let u_x = size / self.length();
            Self::arguments(t, x, ByOrder { u, u_x, u_xx: 0.0 })
        };
        let end = side.of(self.domain);
        let start = self.initial.eval(&[0.0, end]);
        let stays_zero = start.abs() <= CANCELLED * size
            && TIMES.into_iter().all(|t| {
                let rate_at = |x| rate.eval(&arguments(t, x, 0.0)).abs();
                let inside = PLACES.map(|part| rate_at(self.domain.at(part)));
                rate_at(end) <= CANCELLED * inside.into_iter().fold(0.0, f64::max)
            });
        let minus_velocity = rate.partial(self.slots().u_x);
        stays_zero || minus_velocity.eval(&arguments(AN_INSTANT, end, start)) * side.outward() > 0.0
    }

    /// Whether no flux passes the end on `side`, whatever the field is there.
    pub fn is_closed(&self, side: Side) -> bool {
        let Some(End::Slope(slope)) = self.condition(side) else {
            return false;
        };
        let flux = self.whole_flux();
        let x = side.of(self.domain);
        let size = self.field_size();
        TIMES.into_iter().zip(VALUES).all(|(t, value)| {
            let u = value * size;
            let [passing, without_slope] = [slope.eval(&[t, x, u]), 0.0]
                .map(|u_x| flux.eval(&Self::arguments(t, x, ByOrder { u, u_x, u_xx: 0.0 })));
            passing.abs() <= CANCELLED * without_slope.abs()
        })
    }
}

/// `u_t = −flux_x + source`.
struct Law {
    flux: Expr,
    source: Expr,
}
