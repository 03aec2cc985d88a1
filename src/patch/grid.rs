//! Where the patches lie, whatever runs in them.

use super::{CouplingKind, Degree, Tooth};
use crate::model::Space;

#[derive(Clone, Copy, Debug)]
pub struct Grid {
    pub space: Space,
    /// N.
    pub intervals: usize,
    pub coupling: CouplingKind,
    pub degree: Degree,
    pub tooth: Tooth,
}

impl Grid {
    /// Δx.
    pub fn dx(&self) -> f64 {
        self.space.length() / self.intervals as f64
    }

    /// The coarse points.
    pub fn points(&self) -> Vec<f64> {
        (0..=self.intervals)
            .map(|j| self.space.point(j, self.intervals))
            .collect()
    }

    pub fn inner_points(&self) -> std::ops::Range<usize> {
        self.space.inner_points(self.intervals)
    }

    pub fn patch_count(&self) -> usize {
        if self.coupling == CouplingKind::Flux {
            self.intervals
        } else {
            self.inner_points().len()
        }
    }

    /// The middles of the patches.
    pub fn centres(&self) -> Vec<f64> {
        let n = self.intervals;
        match self.coupling {
            CouplingKind::Slopes => self
                .inner_points()
                .map(|j| self.space.point(j, n))
                .collect(),
            CouplingKind::Flux => (0..n).map(|j| self.space.point(2 * j + 1, 2 * n)).collect(),
        }
    }

    /// The fraction of the domain in which the micro model runs.
    pub fn space_share(&self) -> f64 {
        self.patch_count() as f64 * self.tooth.simulated_width() / self.space.length()
    }
}
