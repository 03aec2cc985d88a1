//! The m micro steps of `u_t = D·u_xx + c·u + source(x)`, summed in closed form.
//!
//! The change v from the lifted profile obeys `v ← (1 + μ)·v + δt·forcing` in each cosine mode of
//! the discrete Neumann problem, so after m steps it is `δt·forcing·((1 + μ)^m − 1)/μ`. These are
//! the very steps that the direct engine takes, at a cost that does not depend on m.

use std::f64::consts::PI;

use super::restrict::weight;
use super::workspace::Workspace;
use super::{Edge, Scheme};
use crate::base::{Cancel, Halt};
use crate::model::Sides;
use crate::model::expr::Expr;

/// The increment of a patch's average as a weighted sum of its forcing and its edge offsets.
#[derive(Clone, Debug)]
pub struct Modal {
    of_forcing: Vec<f64>,
    of_edges: f64,
}

/// The FTCS operator on the updated rows, in its eigenbasis.
struct Modes {
    rows: usize,
    is_one_sided: bool,
    dt: f64,
    /// D/δx².
    coupling: f64,
    /// c.
    reaction: f64,
    steps: u64,
}

/// The change that a constant forcing leaves in each row.
struct Changes {
    /// If it acts in every step.
    of_all_steps: Vec<f64>,
    /// If it acts as the edge offsets do: one-sided edges miss the first step.
    of_edge_steps: Vec<f64>,
}

/// Which modes a forcing has.
#[derive(Clone, Copy)]
enum Symmetry {
    Even,
    Any,
}

fn constant(expr: &Expr) -> f64 {
    expr.as_constant().unwrap_or(f64::NAN)
}

impl Modes {
    fn new(scheme: &Scheme) -> Self {
        let pde = &scheme.pde;
        let diffusivity = constant(&pde.terms.coefficients.u_xx)
            + pde.flux.diffusivity.as_ref().map_or(0.0, constant);
        Self {
            rows: scheme.tooth.updated_rows(),
            is_one_sided: scheme.tooth.edge == Edge::OneSided,
            dt: scheme.tau / scheme.steps.count as f64,
            coupling: diffusivity / scheme.tooth.spacing().powi(2),
            reaction: constant(&pde.terms.coefficients.u),
            steps: scheme.steps.count,
        }
    }

    /// The weight of a row in the inner product under which the modes are orthogonal.
    fn measure(&self, row: usize) -> f64 {
        if !self.is_one_sided && (row == 0 || row == self.rows - 1) {
            0.5
        } else {
            1.0
        }
    }

    /// Mode k is cos(πk(i + ½)/cells) with one-sided edges, and cos(πk·i/cells) with ghosts.
    fn cells(&self) -> usize {
        self.rows - usize::from(!self.is_one_sided)
    }

    /// Reads mode `k` off one whole period of `cosines`, in steps of half a cell.
    fn fill_mode(&self, k: usize, cosines: &[f64], mode: &mut [f64]) {
        let mut phase = if self.is_one_sided { k } else { 0 };
        for value in mode {
            *value = cosines[phase];
            phase += 2 * k;
            if phase >= cosines.len() {
                phase -= cosines.len();
            }
        }
    }

    /// μ: one step multiplies mode `k` by 1 + μ.
    fn mu(&self, k: usize) -> f64 {
        let sine = (PI * k as f64 / (2 * self.cells()) as f64).sin();
        self.dt * (self.reaction - 4.0 * self.coupling * sine * sine)
    }

    fn accumulate(
        &self,
        forcing: &[f64],
        symmetry: Symmetry,
        cancel: &Cancel,
    ) -> Result<Changes, Halt> {
        let cells = self.cells();
        let cosines: Vec<f64> = (0..4 * cells)
            .map(|i| (PI * i as f64 / (2 * cells) as f64).cos())
            .collect();
        let weighted: Vec<f64> = forcing
            .iter()
            .enumerate()
            .map(|(row, value)| value * self.measure(row))
            .collect();
        let edge_steps = self.steps - u64::from(self.is_one_sided);
        let stride = match symmetry {
            Symmetry::Even => 2,
            Symmetry::Any => 1,
        };
        let mut mode = vec![0.0; self.rows];
        let mut changes = Changes {
            of_all_steps: mode.clone(),
            of_edge_steps: mode.clone(),
        };
        for k in (0..self.rows).step_by(stride) {
            cancel.check()?;
            self.fill_mode(k, &cosines, &mut mode);
            let norm = if k == 0 || k == cells {
                cells as f64
            } else {
                cells as f64 / 2.0
            };
            let projection: f64 = mode
                .iter()
                .zip(&weighted)
                .map(|(mode, forcing)| mode * forcing)
                .sum();
            let amplitude = self.dt * projection / norm;
            let mu = self.mu(k);
            for (change, steps) in [
                (&mut changes.of_all_steps, self.steps),
                (&mut changes.of_edge_steps, edge_steps),
            ] {
                let size = amplitude * geometric_sum(mu, steps);
                for (value, mode) in change.iter_mut().zip(&mode) {
                    *value += size * mode;
                }
            }
        }
        Ok(changes)
    }
}

/// `Σ (1 + mu)^s` over `s < terms`, accurate also for tiny `mu`.
fn geometric_sum(mu: f64, terms: u64) -> f64 {
    let n = terms as f64;
    match mu {
        0.0 => n,
        _ if mu > -1.0 => (n * mu.ln_1p()).exp_m1() / mu,
        _ => ((1.0 + mu).powf(n) - 1.0) / mu,
    }
}

impl Modal {
    /// The scheme must have a closed form.
    pub fn new(scheme: &Scheme, cancel: &Cancel) -> Result<Self, Halt> {
        let modes = Modes::new(scheme);
        let n = scheme.tooth.intervals;
        let first_node = usize::from(modes.is_one_sided);
        let mut simpson: Vec<f64> = (0..modes.rows)
            .map(|row| weight(row + first_node, n) / modes.measure(row))
            .collect();
        // A one-sided edge node is its neighbour plus the offset, so its weight goes to both.
        let edge_weight = if modes.is_one_sided {
            weight(0, n)
        } else {
            0.0
        };
        simpson[0] += edge_weight;
        simpson[modes.rows - 1] += edge_weight;
        // The operator is self-adjoint, so evolving the weights once serves every forcing.
        let evolved = modes.accumulate(&simpson, Symmetry::Even, cancel)?;
        Ok(Self {
            of_forcing: evolved
                .of_all_steps
                .iter()
                .enumerate()
                .map(|(row, value)| value * modes.measure(row))
                .collect(),
            of_edges: evolved.of_edge_steps[0] * modes.measure(0) * modes.coupling + edge_weight,
        })
    }

    /// The increments of the block that was lifted into `work`.
    pub fn increments(&self, work: &Workspace, out: &mut [f64]) {
        let lanes = out.len();
        for (lane, out) in out.iter_mut().enumerate() {
            let forcing = work.forcing[lane..].iter().step_by(lanes);
            let inside: f64 = forcing
                .zip(&self.of_forcing)
                .map(|(forcing, weight)| forcing * weight)
                .sum();
            *out = inside + self.of_edges * (work.edges.left[lane] + work.edges.right[lane]);
        }
    }

    /// The change in every row of the single patch that was lifted into `work`.
    pub fn change(scheme: &Scheme, work: &Workspace, cancel: &Cancel) -> Result<Vec<f64>, Halt> {
        let modes = Modes::new(scheme);
        let last = modes.rows - 1;
        let offsets = Sides::from_fn(|side| work.edges[side][0]);
        let mut at_edges = vec![0.0; modes.rows];
        at_edges[0] += modes.coupling * offsets.left;
        at_edges[last] += modes.coupling * offsets.right;
        let from_inside = modes
            .accumulate(&work.forcing[..modes.rows], Symmetry::Any, cancel)?
            .of_all_steps;
        let from_edges = modes
            .accumulate(&at_edges, Symmetry::Any, cancel)?
            .of_edge_steps;
        let updated: Vec<f64> = from_inside
            .iter()
            .zip(from_edges)
            .map(|(inside, edges)| inside + edges)
            .collect();
        let inward = usize::from(!modes.is_one_sided);
        Ok([
            &[updated[inward] + offsets.left],
            &updated[..],
            &[updated[last - inward] + offsets.right],
        ]
        .concat())
    }
}
