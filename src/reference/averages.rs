//! A true solution as flux coupling sees it: by its means over cells.

use crate::base::interpolate::on_even_grid;
use crate::base::{Cancel, Halt};
use crate::model::expr::{Expr, Interval, Program, Registers};
use crate::model::{Cells, Means, Pde};

/// Replaces `values`, which are the start at equally spaced points, by its means about them.
/// A cell without width keeps its value.
pub fn average_the_start(
    pde: &Pde,
    cells: Cells,
    values: &mut [f64],
    cancel: &Cancel,
) -> Result<(), Halt> {
    let means = Means::new(pde.space(), &pde.initial, cancel)?;
    let intervals = values.len() - 1;
    for (j, value) in values.iter_mut().enumerate() {
        let cell = cells.around(pde.point(j, intervals));
        if has_width(cell, pde.domain) {
            *value = means.over(cell).unwrap_or(f64::NAN);
        }
    }
    Ok(())
}

/// The last point may round to just inside the domain.
fn has_width(cell: Interval, domain: Interval) -> bool {
    cell.width() > 1e-7 * domain.width().max(1e-7 * domain.size())
}

/// The means at the ends of `stored` equal intervals of a field that is known on a fine grid.
/// On a periodic domain, `u` lacks its last node.
pub fn of_nodes(pde: &Pde, cells: Cells, u: &[f64], stored: usize) -> Vec<f64> {
    let intervals = u.len() - usize::from(!pde.is_periodic());
    // Taking a constant off keeps the digits of a field that has a large one.
    let node = |i: usize| u[i % u.len()] - u[0];
    let mut integrals = vec![0.0; intervals + 1];
    for i in 0..intervals {
        integrals[i + 1] = integrals[i] + node(i).midpoint(node(i + 1));
    }
    let count = intervals as f64;
    let integral_to = |place: f64| {
        let periods = (place / count).floor();
        let within = place - periods * count;
        let i = (within as usize).min(intervals - 1);
        let part = within - i as f64;
        periods * integrals[intervals]
            + integrals[i]
            + part * (node(i) + 0.5 * part * (node(i + 1) - node(i)))
    };
    let means = (0..=stored).map(|j| {
        let cell = cells.around(pde.point(j, stored));
        let [from, to] = [cell.low, cell.high].map(|x| (x - pde.domain.low) / pde.length() * count);
        if has_width(cell, pde.domain) {
            u[0] + (integral_to(to) - integral_to(from)) / (to - from)
        } else {
            on_even_grid(intervals + 1, from.max(0.0), |i| u[i % u.len()])
        }
    });
    means.collect()
}

/// An exact solution's means.
pub struct ExactMeans {
    pde: Pde,
    expr: Expr,
    cells: Cells,
    program: Program,
    /// Its parts in x, at the nodes of each coarse cell.
    tables: Vec<Vec<f64>>,
    weights: Vec<f64>,
    /// At t = 0, where it may jump anywhere within a cell.
    start: Vec<f64>,
}

impl ExactMeans {
    pub fn new(
        pde: &Pde,
        expr: &Expr,
        cells: Cells,
        points: &[f64],
        cancel: &Cancel,
    ) -> Result<Self, Halt> {
        let nodes: Vec<_> = points
            .iter()
            .flat_map(|&x| Cells::nodes(cells.around(x)))
            .collect();
        let program = Program::new(expr);
        let mut start: Vec<f64> = points.iter().map(|&x| expr.eval(&[0.0, x])).collect();
        average_the_start(pde, cells, &mut start, cancel)?;
        Ok(Self {
            pde: pde.clone(),
            expr: expr.clone(),
            cells,
            tables: program.tabulate(
                &nodes
                    .iter()
                    .map(|node| pde.inside(node.place))
                    .collect::<Vec<_>>(),
            ),
            program,
            weights: nodes.iter().map(|node| node.weight).collect(),
            start,
        })
    }

    pub fn at(&self, t: f64, x: f64) -> f64 {
        Cells::nodes(self.cells.around(x))
            .map(|node| node.weight * self.expr.eval(&[t, self.pde.inside(node.place)]))
            .sum()
    }

    pub fn read(&self, t: f64, registers: &mut Registers, out: &mut [f64]) {
        if t == 0.0 {
            return out.copy_from_slice(&self.start);
        }
        self.program.fit(registers, self.weights.len());
        let values = self
            .program
            .eval(pulp::Scalar::new(), t, &self.tables, &[], registers);
        out.fill(0.0);
        for (i, (value, weight)) in values.iter().zip(&self.weights).enumerate() {
            out[i / Cells::NODES] += weight * value;
        }
    }
}
