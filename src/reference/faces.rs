//! The part of a flux that is not steady diffusion, between the nodes of a fine grid.

use super::lines::AtNodes;
use crate::model::expr::padded;
use crate::model::{ByOrder, Pde, Row, Side, Sides, Transport};

/// Face i lies to the left of node i. On a bounded domain the first and the last are its ends.
pub struct Faces {
    value: AtNodes,
    by_u: AtNodes,
    by_slope: AtNodes,
    inputs: ByOrder<Vec<f64>>,
    /// Whatever was last evaluated on them.
    values: Vec<f64>,
    dx: f64,
    is_bounded: bool,
}

impl Faces {
    pub fn new(pde: &Pde, transport: &Transport, nodes: usize, dx: f64) -> Self {
        let x: Vec<f64> = (0..=nodes)
            .map(|i| pde.inside(pde.domain.low + (i as f64 - 0.5) * dx))
            .collect();
        Self {
            value: AtNodes::new(&transport.expr, &x),
            by_u: AtNodes::new(&transport.by_u, &x),
            by_slope: AtNodes::new(&transport.by_slope, &x),
            inputs: pde.slots().map(|_| vec![0.0; padded(x.len())]),
            values: vec![0.0; x.len()],
            dx,
            is_bounded: !pde.is_periodic(),
        }
    }

    /// One over the width of the cell about `node`, which at an end is half a cell.
    #[inline]
    fn per_width(&self, node: usize) -> f64 {
        let is_end = self.is_bounded && (node == 0 || node + 2 == self.values.len());
        if is_end { 2.0 / self.dx } else { 1.0 / self.dx }
    }

    /// Adds `−F_x` to `rates`. `extended` is the state between its two ghost nodes.
    pub fn add_rates(&mut self, t: f64, extended: &[f64], rates: &mut [f64]) {
        for (i, &[left, right]) in extended.array_windows().enumerate() {
            self.inputs.u[i] = 0.5 * (left + right);
            self.inputs.u_x[i] = (right - left) / self.dx;
        }
        for side in Side::BOTH.into_iter().filter(|_| self.is_bounded) {
            let ghost = side.node(extended.len() - 1);
            let face = side.node(rates.len());
            self.inputs.u[face] = extended[ghost.abs_diff(1)];
            self.inputs.u_x[face] =
                side.outward() * (extended[ghost] - extended[ghost.abs_diff(2)]) / (2.0 * self.dx);
        }
        for (kept, flux) in self.values.iter_mut().zip(self.value.eval(t, &self.inputs)) {
            *kept = flux;
        }
        for (node, (rate, &[left, right])) in rates
            .iter_mut()
            .zip(self.values.array_windows())
            .enumerate()
        {
            *rate += (left - right) * self.per_width(node);
        }
    }

    /// Adds the derivatives of that, at the state that it last saw.
    /// `gains` say how each end's slope moves with its value.
    pub fn add_jacobian(&mut self, t: f64, gains: Sides<f64>, rows: &mut [Row]) {
        // A root has no slope at zero.
        let finite = |value: f64| if value.is_finite() { value } else { 0.0 };
        let partials = self
            .by_u
            .eval(t, &self.inputs)
            .map(finite)
            .zip(self.by_slope.eval(t, &self.inputs).map(finite));
        let mut by_side: Vec<Sides<f64>> = Vec::with_capacity(rows.len() + 1);
        for (face, (by_u, by_slope)) in partials.take(rows.len() + 1).enumerate() {
            by_side.push(match face {
                0 if self.is_bounded => Sides {
                    left: 0.0,
                    right: by_u + by_slope * gains.left,
                },
                _ if self.is_bounded && face == rows.len() => Sides {
                    left: by_u + by_slope * gains.right,
                    right: 0.0,
                },
                _ => Sides::from_fn(|side| 0.5 * by_u + side.outward() * by_slope / self.dx),
            });
        }
        for (node, (row, [before, after])) in
            rows.iter_mut().zip(by_side.array_windows()).enumerate()
        {
            row.add_scaled(
                self.per_width(node),
                Row {
                    left: before.left,
                    centre: before.right - after.left,
                    right: -after.right,
                },
            );
        }
    }
}
