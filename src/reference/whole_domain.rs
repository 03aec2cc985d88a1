//! The micro model simulated across the whole domain: central differences on a fine grid, and the
//! L-stable Rosenbrock method RODAS3 (Sandu and others) with adaptive steps.

use super::banded::Tridiagonal;
use super::lines::Lines;
use super::{Source, Table, breakpoints};
use crate::base::magnitude::largest;
use crate::base::{Cancel, Halt};
use crate::experiment::shortest_period;
use crate::model::{End, Pde};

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

/// One step of RODAS3: the new state, and the size of its local error.
fn step(lines: &mut Lines<'_>, matrix: &mut Tridiagonal, t: f64, h: f64, u: &[f64], size: f64) -> (Vec<f64>, f64) {
    let [mut start, mut drift, mut third, mut fourth] = [(); 4].map(|()| vec![0.0; u.len()]);
    // Both samples of the drift in time lie after t, where a forcing may just have jumped.
    let nudge = (t + 1e-4 * h).max(t.next_up()) - t;
    lines.rates(t + 2.0 * nudge, u, &mut drift);
    lines.rates(t + nudge, u, &mut start);
    drift.iter_mut().zip(&start).for_each(|(later, earlier)| *later = h * (*later - earlier) / nudge);
    lines.rates(t, u, &mut start);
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
    let (intervals, t_end, mut u) = (lines.intervals, stops[stops.len() - 1], lines.start());
    let (mut table, mut matrix) = (Table::new(Source::Resolved, stored + 1), Tridiagonal::default());
    let keep =
        |table: &mut Table, t, u: &[f64]| table.push(t, (0..=stored).map(|j| u[j * (intervals / stored) % u.len()]));
    keep(&mut table, 0.0, &u);
    // The error is relative to the solution as it decays, down to this floor.
    let floor = if largest(&u) > 0.0 { 1e-12 * largest(&u) } else { 1e-3 };
    let (mut t, mut h, mut rough, mut work, mut leaps) = (0.0, 1e-7 * t_end, false, 0, 0);
    for &stop in stops {
        while t < stop {
            cancel.check()?;
            work += intervals;
            if work > BUDGET || table.is_full() {
                return Ok((table.cut_short("resolving the rest would take too long"), rough));
            }
            // No step across a jump in the data may be short enough, so a few are let through. A singularity needs more.
            let is_leap = h < 1e-13 * t_end;
            (h, leaps) =
                if is_leap { (1e-13 * t_end, leaps + 1) } else { (h, if h > 1e-9 * t_end { 0 } else { leaps }) };
            if leaps > 8 {
                return Ok((table.cut_short("the solution blows up or has no value there"), rough));
            }
            // Equal steps up to the stop, since a sliver of a step would spoil the interpolation.
            let left = ((stop - t) / h).ceil();
            let (length, size) = ((stop - t) / left, largest(&u).max(floor));
            let (next, error) = step(&mut lines, &mut matrix, t, length, &u, size);
            let excess = error / (TOLERANCE * size.max(largest(&next)));
            let is_finite = excess.is_finite() && next.iter().all(|value| value.is_finite());
            h = length
                * if is_finite { (0.9 / excess.cbrt()).clamp(if is_leap { 2.0 } else { 0.1 }, 2.0) } else { 0.1 };
            if is_finite && (excess <= 1.0 || is_leap) {
                (t, u) = (if left <= 1.0 { stop } else { t + length }, next);
                keep(&mut table, t, &u);
            }
        }
        let bend = |near: &[f64]| (near[0] - 2.0 * near[1] + near[2]).abs();
        rough |= t > 0.02 * t_end && u.windows(3).map(bend).fold(0.0, f64::max) > ROUGH * largest(&u).max(floor);
    }
    Ok((table, rough))
}
