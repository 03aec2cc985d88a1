//! The m micro steps of `u_t = D·u_xx + c·u + source(x)`, summed in closed form.
//!
//! The change v from the lifted profile obeys `v ← (1 + μ)·v + δt·forcing` in each cosine mode of
//! the discrete Neumann problem, so after m steps it is `δt·forcing·((1 + μ)^m − 1)/μ`. These are the
//! very steps that the direct engine takes, at a cost that does not depend on m.

use std::f64::consts::PI;

use super::block::Workspace;
use super::restrict::weight;
use super::{Edge, Scheme};
use crate::base::{Cancel, Halt};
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
    one_sided: bool,
    dt: f64,
    /// D/δx².
    coupling: f64,
    /// c.
    reaction: f64,
    steps: u64,
}

impl Modes {
    fn new(scheme: &Scheme) -> Self {
        let (pde, steps) = (&scheme.pde, scheme.steps.count);
        let constant = |expr: &Expr| expr.as_constant().unwrap_or(f64::NAN);
        let diffusivity = constant(&pde.terms.coefficients[2]) + pde.diffusivity.as_ref().map_or(0.0, constant);
        Self {
            rows: scheme.tooth.updated_rows(),
            one_sided: scheme.tooth.edge == Edge::OneSided,
            dt: scheme.tau / steps as f64,
            coupling: diffusivity / scheme.tooth.spacing().powi(2),
            reaction: constant(&pde.terms.coefficients[0]),
            steps,
        }
    }

    /// The weight of a row in the inner product under which the modes are orthogonal.
    fn measure(&self, i: usize) -> f64 {
        if !self.one_sided && (i == 0 || i == self.rows - 1) { 0.5 } else { 1.0 }
    }

    /// The steps in which the edge offsets act: one-sided edges miss the first.
    fn edge_steps(&self) -> u64 {
        self.steps - u64::from(self.one_sided)
    }

    /// The change under the constant `forcing` after each of two numbers of steps.
    /// Only every `stride`-th mode is used: a symmetric forcing has no odd ones.
    fn accumulate(&self, forcing: &[f64], stride: usize, cancel: &Cancel) -> Result<[Vec<f64>; 2], Halt> {
        // Mode k is cos(πk(i + ½)/rows) with one-sided edges, and cos(πk·i/(rows − 1)) with ghosts.
        let cells = self.rows - usize::from(!self.one_sided);
        let cosines: Vec<f64> = (0..4 * cells).map(|i| (PI * i as f64 / (2 * cells) as f64).cos()).collect();
        let weighted: Vec<f64> = forcing.iter().enumerate().map(|(i, value)| value * self.measure(i)).collect();
        let (mut mode, mut changes) = (vec![0.0; self.rows], [vec![0.0; self.rows], vec![0.0; self.rows]]);
        for k in (0..self.rows).step_by(stride) {
            cancel.check()?;
            let mut phase = if self.one_sided { k } else { 0 };
            for value in &mut mode {
                *value = cosines[phase];
                phase += 2 * k;
                phase -= if phase >= cosines.len() { cosines.len() } else { 0 };
            }
            let norm = if k == 0 || k == cells { cells as f64 } else { cells as f64 / 2.0 };
            let amplitude = self.dt * mode.iter().zip(&weighted).map(|(m, f)| m * f).sum::<f64>() / norm;
            let sine = (PI * k as f64 / (2 * cells) as f64).sin();
            let mu = self.dt * (self.reaction - 4.0 * self.coupling * sine * sine);
            for (change, steps) in changes.iter_mut().zip([self.steps, self.edge_steps()]) {
                let size = amplitude * geometric_sum(mu, steps);
                change.iter_mut().zip(&mode).for_each(|(value, m)| *value += size * m);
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
        let (modes, n) = (Modes::new(scheme), scheme.tooth.intervals);
        let skipped = usize::from(modes.one_sided);
        let mut simpson: Vec<f64> = (0..modes.rows).map(|i| weight(i + skipped, n) / modes.measure(i)).collect();
        // A one-sided edge node is its neighbour plus the offset, so its weight goes to both.
        let edge_weight = if modes.one_sided { weight(0, n) } else { 0.0 };
        simpson[0] += edge_weight;
        simpson[modes.rows - 1] += edge_weight;
        // The operator is self-adjoint, so evolving the weights once serves every forcing.
        let [all, at_edges] = modes.accumulate(&simpson, 2, cancel)?;
        Ok(Self {
            of_forcing: all.iter().enumerate().map(|(i, value)| value * modes.measure(i)).collect(),
            of_edges: at_edges[0] * modes.measure(0) * modes.coupling + edge_weight,
        })
    }

    /// The increments of the block that was lifted into `work`.
    pub fn increments(&self, work: &Workspace, out: &mut [f64]) {
        let lanes = out.len();
        for (lane, out) in out.iter_mut().enumerate() {
            let forcing = work.forcing[lane..].iter().step_by(lanes);
            let inside: f64 = forcing.zip(&self.of_forcing).map(|(f, w)| f * w).sum();
            *out = inside + self.of_edges * (work.edges[0][lane] + work.edges[1][lane]);
        }
    }

    /// The change in every row of the single patch that was lifted into `work`.
    pub fn change(scheme: &Scheme, work: &Workspace, cancel: &Cancel) -> Result<Vec<f64>, Halt> {
        let modes = Modes::new(scheme);
        let (last, [left, right]) = (modes.rows - 1, [work.edges[0][0], work.edges[1][0]]);
        let mut at_edges = vec![0.0; modes.rows];
        at_edges[0] += modes.coupling * left;
        at_edges[last] += modes.coupling * right;
        let [inside, _] = modes.accumulate(&work.forcing[..modes.rows], 1, cancel)?;
        let [_, from_edges] = modes.accumulate(&at_edges, 1, cancel)?;
        let updated: Vec<f64> = inside.iter().zip(from_edges).map(|(a, b)| a + b).collect();
        let inward = usize::from(!modes.one_sided);
        Ok([&[updated[inward] + left], &updated[..], &[updated[last - inward] + right]].concat())
    }
}
