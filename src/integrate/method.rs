//! The multiscale methods for ODEs differ in what a jump uses as its slope.

use std::f64::consts::PI;

use serde::{Deserialize, Serialize};

use super::Outer;
use crate::schedule::normalised;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Method {
    /// The difference over one extra micro step: PI, PI-UPD and PI-GPD.
    #[default]
    Projective,
    /// The force on the slow variables, averaged over the burst with a kernel.
    Hmm,
    /// The system with its fast part switched off.
    Flavors,
    /// As FLAVORS, with jumps that follow a kernel across the macro step.
    Vshmm,
    /// The system with a larger ε.
    Boosting,
}

impl Method {
    /// Whether the jump is a step of a modified system, which needs the slow-fast split.
    pub fn needs_split(self) -> bool {
        matches!(self, Self::Flavors | Self::Vshmm | Self::Boosting)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum MicroSolver {
    #[default]
    Euler,
    Rk4,
}

impl MicroSolver {
    pub const ALL: [(&str, Self); 2] = [("euler", Self::Euler), ("rk4", Self::Rk4)];

    /// The same formula as an outer integrator.
    pub fn formula(self) -> Outer {
        match self {
            Self::Euler => Outer::Euler,
            Self::Rk4 => Outer::Rk4,
        }
    }
}

/// A weight on (0, 1): HMM averages with it, and VSHMM shapes its jumps by it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Kernel {
    /// `1 − cos 2πs`.
    #[default]
    Cosine,
    /// `exp(−5/(16·s·(1 − s)))`, all of whose derivatives vanish at the ends.
    Exponential,
    Uniform,
}

impl Kernel {
    pub const ALL: [(&str, Self); 3] = [
        ("cosine", Self::Cosine),
        ("exponential", Self::Exponential),
        ("uniform", Self::Uniform),
    ];

    /// The weight of sample `i` of `count`, up to a common factor. It is always positive.
    #[inline]
    pub fn weight(self, i: u32, count: u32) -> f64 {
        let s = (f64::from(i) + 0.5) / f64::from(count);
        match self {
            Self::Cosine => (PI * s).sin().powi(2),
            Self::Exponential => (-5.0 / (16.0 * s * (1.0 - s))).exp().max(1e-12),
            Self::Uniform => 1.0,
        }
    }

    /// `count` weights that add up to 1.
    pub fn shares(self, count: usize) -> Vec<f64> {
        normalised(
            &(0..count as u32)
                .map(|i| self.weight(i, count as u32))
                .collect::<Vec<_>>(),
        )
    }
}
