//! The typed exact solution of one field of a system.

use crate::model::expr::{Expr, Program, Registers};
use crate::model::{Cells, Place};
use crate::patch::fields::FieldScheme;

pub struct ExactField {
    expr: Expr,
    cells: Option<Cells>,
    program: Program,
    /// Its parts in x, at the nodes of each coarse value in turn.
    tables: Vec<Vec<f64>>,
    /// Of the nodes of one coarse value.
    weights: Vec<f64>,
}

/// The places and the weights of what a coarse value at `x` stands for.
pub fn nodes(cells: Option<Cells>, x: f64) -> Vec<(f64, f64)> {
    cells.map_or(vec![(x, 1.0)], |cells| {
        Cells::nodes(cells.around(x))
            .map(|node| (node.place, node.weight))
            .collect()
    })
}

impl ExactField {
    pub fn new(scheme: &FieldScheme, field: usize) -> Option<Self> {
        let expr = scheme.system.fields[field].exact.clone()?;
        let cells = scheme.cells(field);
        let points = scheme.places();
        let places: Vec<Place> = points
            .iter()
            .flat_map(|&point| {
                let inside = move |(x, _)| Place {
                    x: scheme.grid.space.inside(x),
                    ..point
                };
                nodes(cells, point.x).into_iter().map(inside)
            })
            .collect();
        let program = Program::in_space(&expr, scheme.system.is_plane());
        let weights = nodes(cells, points[0].x)
            .into_iter()
            .map(|(_, weight)| weight)
            .collect();
        Some(Self {
            tables: program.tabulate(&places),
            expr,
            cells,
            program,
            weights,
        })
    }

    /// On a line.
    pub fn at(&self, t: f64, x: f64) -> f64 {
        nodes(self.cells, x)
            .into_iter()
            .map(|(x, weight)| weight * self.expr.eval(&[t, x]))
            .sum()
    }

    pub fn read(&self, t: f64, registers: &mut Registers, out: &mut [f64]) {
        self.program.fit(registers, out.len() * self.weights.len());
        let mut values = self
            .program
            .eval(pulp::Scalar::new(), t, &self.tables, &[], registers)
            .iter();
        if self.cells.is_none() {
            return out
                .iter_mut()
                .zip(values)
                .for_each(|(out, value)| *out = value);
        }
        for out in out {
            *out = self
                .weights
                .iter()
                .zip(&mut values)
                .map(|(weight, value)| weight * value)
                .sum();
        }
    }
}
