//! A partial differential equation in one space dimension.

use super::Terms;
use super::expr::Expr;
use crate::base::Error;
use crate::base::format::short;

/// Where each variable stands among the arguments of a PDE's expressions.
pub mod slot {
    pub const NAMES: [&str; 5] = ["t", "x", "u", "u_x", "u_xx"];
    pub const T: usize = crate::model::expr::T;
    pub const X: usize = 1;
    pub const U: usize = 2;
    pub const U_X: usize = 3;
    pub const U_XX: usize = 4;
    /// The bits of u and its derivatives.
    pub const STATE: u64 = 1 << U | 1 << U_X | 1 << U_XX;
}

/// What is prescribed at one end of the domain, as a function of (t, x).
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

    pub fn at(&self, t: f64, x: f64) -> Result<f64, Error> {
        self.expr().eval_finite(&[t, x], || format!("t = {}", short(t)))
    }
}

#[derive(Clone, Debug)]
pub enum Ends {
    Periodic,
    /// Left and right.
    Bounded(Box<[End; 2]>),
}

/// `u_t = rhs(t, x, u, u_x, u_xx) + (a(x)·u_x)_x`.
#[derive(Clone, Debug)]
pub struct Pde {
    pub rhs: Expr,
    pub terms: Terms,
    /// a(x).
    pub diffusivity: Option<Expr>,
    pub initial: Expr,
    pub exact: Option<Expr>,
    pub domain: [f64; 2],
    pub ends: Ends,
}

impl Pde {
    pub fn length(&self) -> f64 {
        self.domain[1] - self.domain[0]
    }

    pub fn is_periodic(&self) -> bool {
        matches!(self.ends, Ends::Periodic)
    }

    /// Whether the linear terms are the same everywhere.
    pub fn is_uniform(&self) -> bool {
        self.terms.coefficients.iter().chain(&self.diffusivity).all(|c| c.as_constant().is_some())
    }

    /// The conditions at the left and right ends; none if periodic.
    pub fn conditions(&self) -> &[End] {
        match &self.ends {
            Ends::Periodic => &[],
            Ends::Bounded(ends) => &ends[..],
        }
    }

    /// Point `j` of `intervals` equal ones across the domain.
    pub fn point(&self, j: usize, intervals: usize) -> f64 {
        self.domain[0] + self.length() * j as f64 / intervals as f64
    }

    /// `x` brought into the domain: wrapped round if it is periodic, and clamped if not.
    pub fn inside(&self, x: f64) -> f64 {
        let [a, b] = self.domain;
        if self.is_periodic() && !(a..=b).contains(&x) { a + (x - a).rem_euclid(b - a) } else { x.clamp(a, b) }
    }

    /// A function of x at t = 0, or an error that says where it has no value.
    pub fn value_at(&self, expr: &Expr, x: f64) -> Result<f64, Error> {
        expr.eval_finite(&[0.0, self.inside(x)], || format!("x = {}", short(x)))
    }

    /// The coefficients of u, u_x and u_xx in the linear terms.
    pub fn coefficients_at(&self, x: f64) -> Result<[f64; 3], Error> {
        let [c0, c1, c2] = &self.terms.coefficients;
        Ok([self.value_at(c0, x)?, self.value_at(c1, x)?, self.value_at(c2, x)?])
    }

    /// a(x) half a `spacing` to the left and to the right.
    pub fn diffusivities_beside(&self, x: f64, spacing: f64) -> Result<[f64; 2], Error> {
        Ok([self.diffusivity_at(x - spacing / 2.0)?, self.diffusivity_at(x + spacing / 2.0)?])
    }

    /// a(x), or zero without one.
    pub fn diffusivity_at(&self, x: f64) -> Result<f64, Error> {
        self.diffusivity.as_ref().map_or(Ok(0.0), |a| self.value_at(a, x))
    }

    /// The derivative of `rhs` by one of its variables, by a one-sided difference.
    pub fn sensitivity(&self, mut point: [f64; 5], variable: usize) -> f64 {
        let before = self.rhs.eval(&point);
        let step = 1e-5 * point[variable].abs().max(1e-2);
        point[variable] += step;
        (self.rhs.eval(&point) - before) / step
    }

    /// Whether `exact` solves this problem, as far as differences at scattered points can tell.
    pub fn is_solved_by(&self, exact: &Expr, t_end: f64) -> bool {
        let u = |t: f64, x: f64| exact.eval(&[t, x]);
        let derivative = |f: &dyn Fn(f64) -> f64, at: f64, step: f64| {
            (8.0 * (f(at + step) - f(at - step)) - (f(at + 2.0 * step) - f(at - 2.0 * step))) / (12.0 * step)
        };
        let (dx, dt) = (2e-4 * self.length(), 1e-5 * t_end);
        let u_x = |t: f64, x: f64| derivative(&|x| u(t, x), x, dx);
        let flux = |t: f64, x: f64| self.diffusivity_at(x).unwrap_or(f64::NAN) * u_x(t, x);
        let points = [0.071, 0.237, 0.419, 0.563, 0.781, 0.917].map(|s| self.domain[0] + s * self.length());
        let times = [0.003, 0.11, 0.43, 0.97].map(|s| s * t_end);
        let size = points.iter().flat_map(|&x| times.map(|t| u(t, x).abs())).fold(0.0, f64::max);
        let close = |a: f64, b: f64, scale: f64| (a - b).abs() <= 1e-5 * (a.abs() + b.abs() + scale);
        // An exact solution such as erfc(x/√t) has only a limit at t = 0.
        let starts = points.iter().all(|&x| close(u(1e-300, x), self.initial.eval(&[0.0, x]), size));
        let (slope_size, [a, b]) = (size / self.length(), self.domain);
        starts
            && times.iter().all(|&t| {
                let inside = points.iter().all(|&x| {
                    let u_xx = derivative(&|x| u_x(t, x), x, dx);
                    let rate = self.rhs.eval(&[t, x, u(t, x), u_x(t, x), u_xx]) + derivative(&|x| flux(t, x), x, dx);
                    close(derivative(&|t| u(t, x), t, dt), rate, size / t_end)
                });
                let wraps = close(u(t, a), u(t, b), size) && close(u_x(t, a), u_x(t, b), slope_size);
                let holds = |(end, x): (&End, f64)| match end {
                    End::Value(value) => close(u(t, x), value.eval(&[t, x]), size),
                    End::Slope(slope) => close(u_x(t, x), slope.eval(&[t, x]), slope_size),
                };
                inside && (wraps || !self.is_periodic()) && self.conditions().iter().zip(self.domain).all(holds)
            })
    }
}
