//! A simulated reference, stored at the steps that its solver took.

use super::{Source, stiff, whole_domain};
use crate::base::format::short;
use crate::base::{Cancel, Halt};
use crate::experiment::System;

/// 48 MB of values.
const CAPACITY: usize = 6_000_000;
/// Interpolation is cubic.
const POINTS: usize = 4;

pub struct Table {
    pub source: Source,
    pub warning: Option<String>,
    width: usize,
    times: Vec<f64>,
    values: Vec<f64>,
}

/// The Lagrange weights of `nodes` at `at`.
fn weights(nodes: &[f64], at: f64) -> [f64; POINTS] {
    std::array::from_fn(|i| {
        let others = nodes.iter().enumerate().filter(|(k, _)| *k != i);
        nodes.get(i).map_or(0.0, |node| others.map(|(_, other)| (at - other) / (node - other)).product())
    })
}

impl Table {
    pub fn solve(system: &System, t_end: f64, cancel: &Cancel) -> Result<Self, Halt> {
        match system {
            System::Patches(scheme) => whole_domain::solve(&scheme.pde, scheme.intervals, t_end, cancel),
            System::Ode(scheme) => stiff::solve(&scheme.ode, t_end, cancel),
        }
    }

    pub(super) fn new(source: Source, width: usize) -> Self {
        Self { source, warning: None, width, times: Vec::new(), values: Vec::new() }
    }

    pub(super) fn push(&mut self, t: f64, row: impl Iterator<Item = f64>) {
        self.times.push(t);
        self.values.extend(row);
    }

    pub(super) fn steps(&self) -> usize {
        self.times.len()
    }

    pub(super) fn is_full(&self) -> bool {
        self.values.len() >= CAPACITY
    }

    /// Marks the table as ending before the final time.
    pub(super) fn cut_short(mut self, cause: &str) -> Self {
        let (label, last) = (self.source.label(), short(self.times.last().copied().unwrap_or(0.0)));
        self.warning =
            Some(format!("The reference ({label}) stops at t = {last}: {cause}. There are no errors beyond it."));
        self
    }

    /// Interpolates at `t`, onto equally spaced points if the rows run across a domain.
    pub fn read(&self, t: f64, out: &mut [f64]) {
        if self.times.last().is_none_or(|last| t > last * (1.0 + 1e-12)) {
            return out.fill(f64::NAN);
        }
        // Looking back from the step that holds `t` never reaches across a kink that lies ahead.
        let last = self.times.partition_point(|&time| time < t).min(self.times.len() - 1);
        let first = (last + 1).saturating_sub(POINTS);
        let in_time = weights(&self.times[first..=last], t);
        let at = |column: usize| -> f64 {
            (first..=last).zip(in_time).map(|(row, weight)| weight * self.values[row * self.width + column]).sum()
        };
        let (stored, wanted) = (self.width - 1, out.len() - 1);
        for (j, out) in out.iter_mut().enumerate() {
            *out = if wanted == 0 || (j * stored).is_multiple_of(wanted) {
                at(j * stored / wanted.max(1))
            } else {
                let place = (j * stored) as f64 / wanted as f64;
                let left = (place as usize).saturating_sub(1).min(self.width - POINTS);
                let in_space = weights(&[0.0, 1.0, 2.0, 3.0], place - left as f64);
                (left..).zip(in_space).map(|(column, weight)| weight * at(column)).sum()
            };
        }
    }
}
