//! The method of lines: a PDE on a fine grid, by central differences, as a system of ODEs.

use std::convert::Infallible;
use std::ops::Range;

use super::banded::Tridiagonal;
use super::faces::Faces;
use super::features::Landscape;
use super::rodas::Semidiscrete;
use crate::base::Error;
use crate::model::expr::{Expr, Interval, Program, Registers, padded};
use crate::model::{ByOrder, End, Pde, Rates, Row, Side, Sides};

/// At an end the model is read this many intervals inside, since it may have only a limit there,
/// as a sphere has at its centre.
const INSET: f64 = 1e-6;

/// The linear terms at one node.
#[derive(Clone, Copy, Default, PartialEq)]
struct Linear {
    rates: Rates,
    source: f64,
}

impl Linear {
    #[inline(always)]
    fn of(self, &[left, u, right]: &[f64; 3]) -> f64 {
        self.rates.left * (left - u)
            + self.rates.right * (right - u)
            + self.rates.reaction * u
            + self.source
    }
}

/// An expression of the state, ready to be evaluated at every node.
pub(super) struct AtNodes {
    program: Program,
    tables: Vec<Vec<f64>>,
    registers: Registers,
}

impl AtNodes {
    pub fn new(expr: &Expr, x: &[f64]) -> Self {
        let program = Program::new(expr);
        let mut registers = Registers::default();
        program.fit(&mut registers, x.len());
        Self {
            tables: program.tabulate(x),
            program,
            registers,
        }
    }

    pub fn eval<'a>(
        &'a mut self,
        t: f64,
        inputs: &'a ByOrder<Vec<f64>>,
    ) -> impl Iterator<Item = f64> {
        let inputs = inputs.as_array().map(Vec::as_slice);
        self.program
            .eval(
                pulp::Scalar::new(),
                t,
                &self.tables,
                &inputs,
                &mut self.registers,
            )
            .iter()
    }
}

/// What is nonlinear or depends on time.
struct Rest {
    value: AtNodes,
    /// Its derivatives by u, u_x and u_xx, where they are not zero.
    partials: ByOrder<Option<AtNodes>>,
    /// u, u_x and u_xx at each node.
    inputs: ByOrder<Vec<f64>>,
}

/// One end of the domain.
#[derive(Clone, Copy)]
struct Bound<'a> {
    condition: &'a End,
    side: Side,
    node: usize,
    x: f64,
    /// The signed distance from the node at which the model is read.
    inset: f64,
}

pub struct Lines<'a> {
    pde: &'a Pde,
    landscape: &'a Landscape,
    pub intervals: usize,
    dx: f64,
    bounds: Vec<Bound<'a>>,
    linear: Vec<Linear>,
    /// Whether those are the same at every node but the first and last.
    is_uniform: bool,
    /// Whether the Jacobian is the same at every time and state.
    is_linear: bool,
    rest: Option<Rest>,
    faces: Option<Faces>,
    /// The derivative by u of each slope that depends on it.
    gains: Sides<Option<Expr>>,
    /// The state, with a ghost node at each end.
    extended: Vec<f64>,
}

impl<'a> Lines<'a> {
    pub fn new(pde: &'a Pde, landscape: &'a Landscape, intervals: usize) -> Result<Self, Error> {
        let dx = pde.length() / intervals as f64;
        let len = intervals + usize::from(!pde.is_periodic());
        let bounds = pde.conditions().map(|(side, condition)| {
            let x = side.of(pde.domain);
            let inside = x - side.outward() * INSET * dx;
            let inset = inside - x;
            Bound {
                condition,
                side,
                node: side.node(intervals),
                x,
                inset,
            }
        });
        let mut lines = Self {
            pde,
            landscape,
            intervals,
            dx,
            bounds: bounds.collect(),
            linear: Vec::new(),
            is_uniform: false,
            is_linear: pde.is_linear(),
            rest: None,
            faces: pde
                .flux
                .transport
                .as_ref()
                .map(|transport| Faces::new(pde, transport, len, dx)),
            gains: Sides::from_fn(|side| {
                let slot = pde.slots().u;
                pde.condition(side)
                    .map(End::expr)
                    .filter(|expr| expr.depends_on(slot))
                    .map(|expr| expr.partial(slot))
            }),
            extended: vec![0.0; len + 2],
        };
        lines.linear = (0..len)
            .map(|node| lines.linear_terms(node))
            .collect::<Result<_, _>>()?;
        lines.is_uniform = lines.linear[1..len - 1]
            .iter()
            .all(|linear| *linear == lines.linear[1]);
        lines.rest = pde.terms.rest.as_ref().map(|rest| lines.tabulate(rest));
        Ok(lines)
    }

    /// The number of nodes.
    pub fn len(&self) -> usize {
        self.linear.len()
    }

    /// The nodes whose values are not prescribed.
    pub fn free_nodes(&self) -> Range<usize> {
        let is_held = |node| {
            self.bound_at(node)
                .is_some_and(|bound| matches!(bound.condition, End::Value(_)))
        };
        usize::from(is_held(0))..self.len() - usize::from(is_held(self.intervals))
    }

    fn bound_at(&self, node: usize) -> Option<&Bound<'a>> {
        self.bounds.iter().find(|bound| bound.node == node)
    }

    /// Where the model is read for a node.
    pub fn place(&self, node: usize) -> f64 {
        self.bound_at(node).map_or_else(
            || self.pde.point(node, self.intervals),
            |bound| bound.x + bound.inset,
        )
    }

    /// What lies within the domain of one interval about `x`.
    fn cell(&self, x: f64) -> Interval {
        Interval {
            low: (x - self.dx / 2.0).max(self.pde.domain.low),
            high: (x + self.dx / 2.0).min(self.pde.domain.high),
        }
    }

    /// Between two nodes. Layers in series conduct as their harmonic mean.
    fn diffusivity(&self, x: f64) -> Result<f64, Error> {
        let features = &self.landscape.diffusivity;
        if features.jumps.is_empty() {
            return self.pde.diffusivity_at(x);
        }
        let x = self.pde.inside(x);
        Ok(1.0
            / features.mean(x, self.cell(x), |x| {
                self.pde.diffusivity_at(x).map(f64::recip)
            })?)
    }

    /// A part of the equation that reads only x, for the node at `x`.
    fn mean(&self, expr: &Expr, x: f64) -> Result<f64, Error> {
        self.landscape
            .rhs
            .mean(x, self.cell(x), |x| self.pde.value_at(expr, x))
    }

    fn linear_terms(&self, node: usize) -> Result<Linear, Error> {
        let bound = self.bound_at(node);
        if bound.is_some_and(|bound| matches!(bound.condition, End::Value(_))) {
            return Ok(Linear::default());
        }
        let pde = self.pde;
        let x = self.place(node);

        let mut coefficients = pde.terms.coefficients.try_map(|expr| self.mean(expr, x))?;
        let mut diffusivities =
            Sides::try_from_fn(|side| self.diffusivity(x + side.outward() * self.dx / 2.0))?;
        if let Some(bound) = bound {
            // Beyond an end the diffusivity may have no value, so it is extrapolated.
            diffusivities[bound.side] =
                2.0 * pde.diffusivity_at(x)? - diffusivities[bound.side.opposite()];
            coefficients = bound.shifted(coefficients);
        }
        let source = pde
            .terms
            .source
            .as_ref()
            .map_or(Ok(0.0), |expr| self.mean(expr, x))?;
        Ok(Linear {
            rates: Rates::new(coefficients, diffusivities, self.dx),
            source,
        })
    }

    fn tabulate(&self, rest: &Expr) -> Rest {
        let x: Vec<f64> = (0..self.len()).map(|node| self.place(node)).collect();
        let slots = self.pde.slots();
        Rest {
            value: AtNodes::new(rest, &x),
            partials: slots.map(|&slot| {
                rest.depends_on(slot)
                    .then(|| AtNodes::new(&rest.partial(slot), &x))
            }),
            inputs: slots.map(|_| vec![0.0; padded(x.len())]),
        }
    }

    /// The initial condition at `x`. At an end where it has only a limit, as sin(x)/x has, that
    /// limit.
    pub fn initial_at(&self, x: f64) -> f64 {
        let value = self.pde.initial.eval(&[0.0, x]);
        match self
            .bounds
            .iter()
            .find(|bound| bound.x == x && !value.is_finite())
        {
            Some(bound) => self.pde.initial.eval(&[0.0, x + bound.inset]),
            None => value,
        }
    }

    /// The state at t = 0.
    pub fn start(&self) -> Vec<f64> {
        let mut u = Vec::new();
        for node in 0..self.len() {
            let x = self
                .bound_at(node)
                .map_or_else(|| self.place(node), |bound| bound.x);
            let Ok(mean) = self
                .landscape
                .initial
                .mean(x, self.cell(x), |x| Ok::<_, Infallible>(self.initial_at(x)));
            u.push(mean);
        }
        self.impose(0.0, &mut u);
        u
    }

    /// Sets the first or last of `u` where its value is prescribed.
    pub fn impose(&self, t: f64, u: &mut [f64]) {
        for bound in &self.bounds {
            if let End::Value(value) = bound.condition {
                u[bound.side.node(u.len() - 1)] = value.eval(&[t, bound.x]);
            }
        }
    }

    /// Copies `u` between ghost nodes that give it the prescribed slopes, or that wrap it round.
    fn extend(&mut self, t: f64, u: &[f64]) {
        let len = u.len();
        let mut extended = std::mem::take(&mut self.extended);
        extended[1..=len].copy_from_slice(u);
        self.impose(t, &mut extended[1..=len]);
        extended[0] = u[len - 1];
        extended[len + 1] = u[0];
        for bound in &self.bounds {
            let ghost = bound.side.node(len + 1);
            let slope = bound
                .condition
                .expr()
                .eval(&[t, bound.x, extended[bound.node + 1]]);
            let rise = 2.0 * bound.side.outward() * self.dx * slope;
            extended[ghost] = extended[ghost.abs_diff(2)] + rise;
        }
        self.extended = extended;
    }

    pub fn rates(&mut self, t: f64, u: &[f64], out: &mut [f64]) {
        self.extend(t, u);
        let windows = self.extended.array_windows();
        if self.is_uniform {
            let inside = self.linear[1];
            for (out, window) in out.iter_mut().zip(windows) {
                *out = inside.of(window);
            }
            for node in [0, u.len() - 1] {
                out[node] = self.linear[node].of(&std::array::from_fn(|i| self.extended[node + i]));
            }
        } else {
            for (out, (window, linear)) in out.iter_mut().zip(windows.zip(&self.linear)) {
                *out = linear.of(window);
            }
        }
        if let Some(Rest {
            value,
            partials,
            inputs,
        }) = &mut self.rest
        {
            if partials.u.is_some() {
                inputs.u[..u.len()].copy_from_slice(&self.extended[1..=u.len()]);
            }
            if partials.u_x.is_some() || partials.u_xx.is_some() {
                let scale = 1.0 / self.dx;
                let derivatives = inputs.u_x.iter_mut().zip(&mut inputs.u_xx);
                for ((u_x, u_xx), &[left, u, right]) in
                    derivatives.zip(self.extended.array_windows())
                {
                    *u_x = (right - left) * 0.5 * scale;
                    *u_xx = ((left - u) + (right - u)) * scale * scale;
                }
            }
            for bound in &self.bounds {
                inputs.u_x[bound.node] += bound.inset * inputs.u_xx[bound.node];
            }
            for (out, rest) in out.iter_mut().zip(value.eval(t, inputs)) {
                *out += rest;
            }
        }
        if let Some(faces) = &mut self.faces {
            faces.add_rates(t, &self.extended, out);
        }
        let free = self.free_nodes();
        out[..free.start].fill(0.0);
        out[free.end..].fill(0.0);
    }

    /// The Jacobian at the state that [`Self::rates`] last saw.
    pub fn jacobian(&mut self, t: f64, rows: &mut Vec<Row>) {
        rows.clear();
        rows.extend(self.linear.iter().map(|linear| linear.rates.row()));
        if let Some(Rest {
            partials, inputs, ..
        }) = &mut self.rest
        {
            for (partial, unit) in partials.as_array_mut().into_iter().zip(ByOrder::UNITS) {
                let Some(partial) = partial else { continue };
                let inside = Rates::new(unit, Sides::default(), self.dx).row();
                let mut at_ends = Sides::from_fn(|_| inside);
                for bound in &self.bounds {
                    at_ends[bound.side] =
                        Rates::new(bound.shifted(unit), Sides::default(), self.dx).row();
                }
                let last = rows.len() - 1;
                for (node, (row, factor)) in
                    rows.iter_mut().zip(partial.eval(t, inputs)).enumerate()
                {
                    let shape = match node {
                        0 => at_ends.left,
                        _ if node == last => at_ends.right,
                        _ => inside,
                    };
                    // A root has no slope at zero.
                    row.add_scaled(if factor.is_finite() { factor } else { 0.0 }, shape);
                }
            }
        }
        self.close_jacobian(t, rows);
    }

    /// Folds the ghost nodes into the rows at the ends, and adds the faces.
    fn close_jacobian(&mut self, t: f64, rows: &mut [Row]) {
        let mut gains = Sides::default();
        for bound in &self.bounds {
            let arguments = [t, bound.x, self.extended[bound.node + 1]];
            let gain = self.gains[bound.side]
                .as_ref()
                .map(|gain| gain.eval(&arguments));
            gains[bound.side] = gain.filter(|gain| gain.is_finite()).unwrap_or(0.0);
            let rise = 2.0 * bound.side.outward() * self.dx * gains[bound.side];
            let Row {
                left,
                centre,
                right,
            } = rows[bound.node];
            rows[bound.node] = match bound.side {
                Side::Left => Row {
                    left: 0.0,
                    centre: centre + left * rise,
                    right: left + right,
                },
                Side::Right => Row {
                    left: left + right,
                    centre: centre + right * rise,
                    right: 0.0,
                },
            };
        }
        if let Some(faces) = &mut self.faces {
            faces.add_jacobian(t, gains, rows);
        }
        let free = self.free_nodes();
        rows[..free.start].fill(Row::default());
        rows[free.end..].fill(Row::default());
    }
}

impl Bound<'_> {
    /// At the inset, the slope is the end's plus `inset·u_xx`. So `(2/x)·u_x` becomes `2·u_xx`, as
    /// l'Hôpital has it.
    fn shifted(&self, coefficients: ByOrder<f64>) -> ByOrder<f64> {
        ByOrder {
            u_xx: coefficients.u_xx + self.inset * coefficients.u_x,
            ..coefficients
        }
    }
}

/// A Jacobian, and its shifted factors.
#[derive(Default)]
pub struct Factored {
    jacobian: Vec<Row>,
    factors: Tridiagonal,
}

impl Factored {
    /// How fast a uniform disturbance grows where |u| is `size`, its largest.
    pub fn growth_at_the_peak(&self, u: &[f64], size: f64) -> f64 {
        u.iter()
            .position(|value| value.abs() == size)
            .map_or(0.0, |peak| self.jacobian[peak].sum())
    }
}

impl Semidiscrete for Lines<'_> {
    type Matrix = Factored;

    fn rates(&mut self, t: f64, u: &[f64], out: &mut [f64]) {
        Lines::rates(self, t, u, out);
    }

    fn factor(&mut self, t: f64, shift: f64, matrix: &mut Factored) {
        if !self.is_linear || matrix.jacobian.is_empty() {
            self.jacobian(t, &mut matrix.jacobian);
        }
        matrix.factors.factor_shifted(shift, &matrix.jacobian);
    }

    fn solve(matrix: &mut Factored, x: &mut [f64]) {
        matrix.factors.solve(x);
    }

    fn impose(&self, t: f64, u: &mut [f64]) {
        Lines::impose(self, t, u);
    }
}
