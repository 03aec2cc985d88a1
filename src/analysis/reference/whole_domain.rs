//! The micro model simulated across the whole domain: central differences on a fine grid, and the
//! L-stable Rosenbrock method RODAS3 (Sandu and others) with adaptive steps.

use super::banded::Tridiagonal;
use super::{Source, Table, breakpoints};
use crate::base::format::short;
use crate::base::{Cancel, Error, Halt};
use crate::experiment::shortest_period;
use crate::model::expr::{Program, Registers, padded};
use crate::model::{End, Pde, slot};
use crate::patch::Weights;

/// The local error allowed, relative to the size of the solution.
const TOLERANCE: f64 = 3e-7;
const MOST_NODES: usize = 70_000;
/// Nodes times steps: several seconds of work.
const BUDGET: usize = 120_000_000;
/// A second difference above this fraction of the solution's size means that the grid is too coarse.
const ROUGH: f64 = 0.01;

/// Solves `pde`, for comparison with a coarse grid of `intervals`.
pub fn solve(pde: &Pde, intervals: usize, t_end: f64, cancel: &Cancel) -> Result<Table, Halt> {
    let stored = if intervals <= 1024 { intervals * 64_usize.div_ceil(intervals) } else { 1024 };
    let for_medium = shortest_period(pde).map_or(0.0, |period| 15.9 * pde.length() / period) as usize;
    let mut nodes = (4 * intervals).clamp(1000, 8192).max(for_medium.min(2 * MOST_NODES)).next_multiple_of(stored);
    if nodes > MOST_NODES {
        return Ok(Table::new(Source::Resolved, 1).cut_short("the medium is too fine to resolve across the domain"));
    }
    let exprs = pde.conditions().iter().map(End::expr).chain([&pde.rhs]);
    let stops = breakpoints::find(exprs, t_end, cancel)?;
    loop {
        let (mut table, rough) = match Lines::new(pde, nodes) {
            Ok(lines) => march(lines, stored, &stops, cancel)?,
            // The patches may never visit the place where the model has no value.
            Err(cause) => (Table::new(Source::Resolved, 1).cut_short(&cause.to_string()), false),
        };
        if !rough || table.warning.is_some() {
            return Ok(table);
        }
        if nodes > 8192 {
            table.warning = Some(format!("The reference has fronts that even its {nodes} intervals do not resolve."));
            return Ok(table);
        }
        nodes *= 4;
    }
}

/// The method of lines.
struct Lines<'a> {
    pde: &'a Pde,
    dx: f64,
    intervals: usize,
    /// The rates and the source of each node.
    linear: Vec<([f64; 3], f64)>,
    rest: Option<(Program, Vec<Vec<f64>>)>,
    registers: Registers,
    /// The state, with a ghost node at each end.
    extended: Vec<f64>,
    inputs: [Vec<f64>; 3],
}

impl<'a> Lines<'a> {
    fn new(pde: &'a Pde, intervals: usize) -> Result<Self, Error> {
        let (dx, terms) = (pde.length() / intervals as f64, &pde.terms);
        let x: Vec<f64> = (0..intervals + usize::from(!pde.is_periodic())).map(|i| pde.point(i, intervals)).collect();
        let node = |(i, &x): (usize, &f64)| {
            let is_given = |(end, node): (&End, usize)| matches!(end, End::Value(_)) && node == i;
            if pde.conditions().iter().zip([0, intervals]).any(is_given) {
                return Ok(([0.0; 3], 0.0));
            }
            let value = |expr: &crate::model::expr::Expr| expr.eval_finite(&[0.0, x], || format!("x = {}", short(x)));
            let [c0, c1, c2] = &terms.coefficients;
            let mut sides = [pde.diffusivity_at(x - dx / 2.0)?, pde.diffusivity_at(x + dx / 2.0)?];
            // Beyond an end the diffusivity may have no value, so it is extrapolated.
            if let Some(outer) = [0, intervals].iter().position(|&end| end == i && !pde.is_periodic()) {
                sides[outer] = 2.0 * pde.diffusivity_at(x)? - sides[1 - outer];
            }
            let rates = Weights::rates([value(c0)?, value(c1)?, value(c2)?], sides, dx);
            Ok((rates, terms.source.as_ref().map_or(Ok(0.0), value)?))
        };
        let linear = x.iter().enumerate().map(node).collect::<Result<_, Error>>()?;
        let (mut registers, program) = (Registers::default(), terms.rest.as_ref().map(Program::new));
        let rest = program.map(|program| {
            program.fit(&mut registers, x.len());
            let tables = program.tabulate(&x);
            (program, tables)
        });
        let (extended, inputs) = (vec![0.0; x.len() + 2], [(); 3].map(|()| vec![0.0; padded(x.len())]));
        Ok(Self { pde, dx, intervals, linear, rest, registers, extended, inputs })
    }

    /// Each end's condition, its x, its node, and the direction out of the domain.
    fn ends(&self) -> impl Iterator<Item = (&'a End, f64, usize, f64)> + use<'a> {
        let places = [(self.pde.domain[0], 0, -1.0), (self.pde.domain[1], self.intervals, 1.0)];
        self.pde.conditions().iter().zip(places).map(|(end, (x, node, outward))| (end, x, node, outward))
    }

    fn impose(&self, t: f64, u: &mut [f64]) {
        for (end, x, node, _) in self.ends() {
            if let End::Value(value) = end {
                u[node] = value.eval(&[t, x]);
            }
        }
    }

    fn add_rest(&mut self, t: f64, out: &mut [f64]) {
        if let Some((program, tables)) = &self.rest {
            let inputs = [&self.inputs[0][..], &self.inputs[1], &self.inputs[2]];
            let rest = program.eval(pulp::Scalar::new(), t, tables, inputs, &mut self.registers);
            out.iter_mut().zip(rest.iter()).for_each(|(out, rest)| *out += rest);
        }
    }

    fn rates(&mut self, t: f64, u: &[f64], out: &mut [f64]) {
        let (len, mut extended) = (u.len(), std::mem::take(&mut self.extended));
        extended[1..=len].copy_from_slice(u);
        self.impose(t, &mut extended[1..=len]);
        (extended[0], extended[len + 1]) = (u[len - 1], u[0]);
        for (end, x, node, outward) in self.ends() {
            let [ghost, mirror] = if node == 0 { [0, 2] } else { [len + 1, len - 1] };
            extended[ghost] = extended[mirror] + 2.0 * outward * self.dx * end.expr().eval(&[t, x]);
        }
        for (out, (near, ([l, c, r], source))) in out.iter_mut().zip(extended.windows(3).zip(&self.linear)) {
            *out = l * (near[0] - near[1]) + r * (near[2] - near[1]) + c * near[1] + source;
        }
        if self.rest.is_some() {
            let ([value, slope, curvature], scale) = (&mut self.inputs, 1.0 / self.dx);
            for (i, near) in extended.windows(3).enumerate() {
                (value[i], slope[i]) = (near[1], (near[2] - near[0]) * 0.5 * scale);
                curvature[i] = ((near[0] - near[1]) + (near[2] - near[1])) * scale * scale;
            }
            self.add_rest(t, out);
        }
        self.extended = extended;
        self.ends().filter(|end| matches!(end.0, End::Value(_))).for_each(|end| out[end.2] = 0.0);
    }

    /// The Jacobian at the state that [`Self::rates`] last saw.
    fn jacobian(&mut self, t: f64, size: f64) -> Vec<[f64; 3]> {
        let len = self.linear.len();
        let mut rows: Vec<[f64; 3]> = self.linear.iter().map(|&([l, c, r], _)| [l, c - l - r, r]).collect();
        let read = |k: &usize| self.pde.terms.rest.as_ref().is_some_and(|rest| rest.depends_on(slot::U + k));
        for k in (0..3).filter(read).collect::<Vec<_>>() {
            let (mut before, mut after, saved) = (vec![0.0; len], vec![0.0; len], self.inputs[k].clone());
            let step = |value: f64| 1e-7 * (value.abs() + size / self.pde.length().powi(k as i32));
            let steps: Vec<f64> = saved.iter().map(|&value| step(value)).collect();
            self.add_rest(t, &mut before);
            self.inputs[k].iter_mut().zip(&steps).for_each(|(value, step)| *value += step);
            self.add_rest(t, &mut after);
            self.inputs[k] = saved;
            let [l, c, r] = Weights::rates(std::array::from_fn(|i| f64::from(i == k)), [0.0; 2], self.dx);
            for (i, row) in rows.iter_mut().enumerate() {
                let partial = (after[i] - before[i]) / steps[i];
                *row = [row[0] + partial * l, row[1] + partial * (c - l - r), row[2] + partial * r];
            }
        }
        for (end, _, node, _) in self.ends() {
            let [l, c, r] = rows[node];
            rows[node] = match end {
                End::Value(_) => [0.0; 3],
                End::Slope(_) if node == 0 => [0.0, c, l + r],
                End::Slope(_) => [l + r, c, 0.0],
            };
        }
        rows
    }
}

fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |size: f64, value| if value.abs() > size || value.is_nan() { value.abs() } else { size })
}

/// One step of RODAS3: the new state, and the size of its local error.
fn step(lines: &mut Lines<'_>, matrix: &mut Tridiagonal, t: f64, h: f64, u: &[f64], size: f64) -> (Vec<f64>, f64) {
    let [mut start, mut drift, mut third, mut fourth] = [(); 4].map(|()| vec![0.0; u.len()]);
    let nudge = (t + 1e-4 * h).max(t.next_up()) - t;
    lines.rates(t + nudge, u, &mut drift);
    lines.rates(t, u, &mut start);
    drift.iter_mut().zip(&start).for_each(|(drift, start)| *drift = h * (*drift - start) / nudge);
    matrix.factor(lines.jacobian(t, size).into_iter().map(|[l, c, r]| [-l, 2.0 / h - c, -r]));
    let each = |value: &dyn Fn(usize) -> f64| (0..u.len()).map(value).collect::<Vec<f64>>();
    let solved = |mut right: Vec<f64>| {
        matrix.solve(&mut right);
        right
    };
    let k1 = solved(each(&|i| start[i] + 0.5 * drift[i]));
    let k2 = solved(each(&|i| start[i] + 4.0 / h * k1[i] + 1.5 * drift[i]));
    lines.rates(t + h, &each(&|i| u[i] + 2.0 * k1[i]), &mut third);
    let k3 = solved(each(&|i| third[i] + (k1[i] - k2[i]) / h));
    let mut next = each(&|i| u[i] + 2.0 * k1[i] + k3[i]);
    lines.rates(t + h, &next, &mut fourth);
    let k4 = solved(each(&|i| fourth[i] + (k1[i] - k2[i] - 8.0 / 3.0 * k3[i]) / h));
    next.iter_mut().zip(&k4).for_each(|(next, k4)| *next += k4);
    lines.impose(t + h, &mut next);
    (next, largest(&k4))
}

/// The table, and whether the solution was ever too rough for the grid.
fn march(mut lines: Lines<'_>, stored: usize, stops: &[f64], cancel: &Cancel) -> Result<(Table, bool), Halt> {
    let (pde, intervals, t_end) = (lines.pde, lines.intervals, stops[stops.len() - 1]);
    let mut u: Vec<f64> = (0..lines.linear.len()).map(|i| pde.initial.eval(&[0.0, pde.point(i, intervals)])).collect();
    lines.impose(0.0, &mut u);
    let (mut table, mut matrix) = (Table::new(Source::Resolved, stored + 1), Tridiagonal::default());
    let keep =
        |table: &mut Table, t, u: &[f64]| table.push(t, (0..=stored).map(|j| u[j * (intervals / stored) % u.len()]));
    keep(&mut table, 0.0, &u);
    // The error is relative to the solution as it decays, down to this floor.
    let floor = if largest(&u) > 0.0 { 1e-12 * largest(&u) } else { 1e-3 };
    let (mut t, mut h, mut rough, mut work) = (0.0, 1e-7 * t_end, false, 0);
    for &stop in stops {
        while t < stop {
            cancel.check()?;
            work += intervals;
            if work > BUDGET || table.is_full() {
                return Ok((table.cut_short("resolving the rest would take too long"), rough));
            }
            if h < 1e-14 * t_end {
                return Ok((table.cut_short("the solution blows up or has no value there"), rough));
            }
            // Equal steps up to the stop, since a sliver of a step would spoil the interpolation.
            let left = ((stop - t) / h).ceil();
            let (length, size) = ((stop - t) / left, largest(&u).max(floor));
            let (next, error) = step(&mut lines, &mut matrix, t, length, &u, size);
            let excess = error / (TOLERANCE * size.max(largest(&next)));
            let is_finite = excess.is_finite() && largest(&next).is_finite();
            h = length * if is_finite { (0.9 / excess.cbrt()).clamp(0.1, 2.0) } else { 0.1 };
            if is_finite && excess <= 1.0 {
                (t, u) = (if left <= 1.0 { stop } else { t + length }, next);
                keep(&mut table, t, &u);
            }
        }
        let bend = |near: &[f64]| (near[0] - 2.0 * near[1] + near[2]).abs();
        rough |= t > 0.02 * t_end && u.windows(3).map(bend).fold(0.0, f64::max) > ROUGH * largest(&u).max(floor);
    }
    Ok((table, rough))
}
