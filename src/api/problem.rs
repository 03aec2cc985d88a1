//! Equations, built in Rust. Their expressions are written as on the command line.

use std::ops::RangeInclusive;

use crate::experiment::{EndSpec, EndsSpec, PdeSpec, VariableSpec};

/// A PDE `u_t = f(u, u_x, u_xx, x, t)` with its conditions, for
/// [`Experiment::with_pde`](crate::Experiment::with_pde).
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Pde(pub(super) PdeSpec);

/// The condition at one end of the domain, as an expression in t.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum End<'a> {
    /// u is given.
    Value(&'a str),
    /// Its slope is given, and may depend on u.
    Slope(&'a str),
    /// Its second derivative is given.
    Curvature(&'a str),
    /// Its third derivative is given.
    Third(&'a str),
    /// Several of these at once, as a fourth derivative needs, or none.
    All(&'a [End<'a>]),
}

impl End<'_> {
    fn spec(self) -> EndSpec {
        match self {
            Self::Value(text) => EndSpec::Value(text.into()),
            Self::Slope(text) => EndSpec::Slope(text.into()),
            Self::Curvature(text) => EndSpec::Curvature(text.into()),
            Self::Third(text) => EndSpec::Third(text.into()),
            Self::All(all) => EndSpec::All(all.iter().map(|end| end.spec()).collect()),
        }
    }
}

impl Pde {
    /// `u_t = rhs` from `u = initial`. Unless changed, x runs from 0 to 1, and u is 0 at each end
    /// where the equation needs a condition.
    pub fn new(rhs: &str, initial: &str) -> Self {
        Self(PdeSpec {
            rhs: rhs.into(),
            initial: initial.into(),
            ..PdeSpec::default()
        })
    }

    /// Calls its field `name` and not u.
    pub fn named(mut self, name: &str) -> Self {
        self.0.field = name.into();
        self
    }

    /// Adds the fields of `other`, which must have other names.
    /// Every equation may then use them all.
    /// The domain stays this one's.
    /// A field whose ends are both 0 gets as many of them as the system needs.
    pub fn and(mut self, other: Self) -> Self {
        let mut fields = [self.0.fields(), other.0.fields()].concat();
        for field in fields
            .iter_mut()
            .filter(|field| field.left == EndSpec::zero() && field.right == EndSpec::zero())
        {
            field.left = EndSpec::Auto;
            field.right = EndSpec::Auto;
        }
        self.0.set_fields(fields);
        self
    }

    /// Adds `(a·u_x)_x`, where a is an expression in x, t and u.
    pub fn diffusivity(mut self, a: &str) -> Self {
        self.0.diffusivity = Some(a.into());
        self
    }

    /// Adds `−F_x`, where F is an expression in u, u_x, x and t.
    /// Patches are then coupled by fluxes.
    pub fn flux(mut self, flux: &str) -> Self {
        self.0.flux = Some(flux.into());
        self
    }

    /// The values that x takes.
    pub fn domain(mut self, domain: RangeInclusive<f64>) -> Self {
        self.0.domain = domain.into_inner();
        self
    }

    /// The values that y takes, which give the problem two dimensions.
    /// Its expressions may then use y, `u_y`, `u_xy`, `u_yy` and `laplace(u)`.
    pub fn domain_y(mut self, domain: RangeInclusive<f64>) -> Self {
        self.0.domain_y = Some(domain.into_inner());
        self
    }

    /// In two dimensions, the conditions on the sides of least and greatest y.
    /// Unless they are given, u is 0 there.
    pub fn bottom_and_top(mut self, bottom: End<'_>, top: End<'_>) -> Self {
        self.0.bottom = bottom.spec();
        self.0.top = top.spec();
        self
    }

    /// The conditions at the two ends.
    pub fn ends(mut self, left: End<'_>, right: End<'_>) -> Self {
        self.0.ends = EndsSpec::Bounded {
            left: left.spec(),
            right: right.spec(),
        };
        self
    }

    /// Joins the two ends.
    pub fn periodic(mut self) -> Self {
        self.0.ends = EndsSpec::Periodic;
        self
    }

    /// The exact solution, in x and t. Without one, the reference is simulated.
    pub fn exact(mut self, u: &str) -> Self {
        self.0.exact = Some(u.into());
        self
    }
}

/// One variable of a system of ODEs, for [`Experiment::with_odes`](crate::Experiment::with_odes).
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Variable(pub(super) VariableSpec);

impl Variable {
    /// `name' = rate`, from `start`.
    pub fn new(name: &str, rate: &str, start: f64) -> Self {
        Self(VariableSpec {
            name: name.into(),
            rate: rate.into(),
            start: Some(start),
            ..VariableSpec::default()
        })
    }

    /// Adds a fast part to its rate, which FLAVORS, VSHMM and boosting treat apart.
    pub fn fast(mut self, rate: &str) -> Self {
        self.0.fast = Some(rate.into());
        self
    }

    /// Its exact solution, in t.
    pub fn exact(mut self, value: &str) -> Self {
        self.0.exact = Some(value.into());
        self
    }
}
