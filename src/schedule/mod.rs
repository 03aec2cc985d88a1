//! Groups and jumps in one macro step. A [`Schedule`] is valid once constructed.

mod cycle;

pub use cycle::Cycle;
use serde::{Deserialize, Serialize};

use crate::base::format::{count, join, short};
use crate::base::{Error, Setting, limits};

/// Whether the last group is followed by a jump.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Kind {
    /// Every group is followed by a jump.
    #[default]
    I,
    /// The last group is not. A single group still is, which makes it UPD.
    II,
}

impl Kind {
    /// The number of jumps among `groups` groups.
    pub fn jumps(self, groups: usize) -> usize {
        if self == Self::II && groups > 1 {
            groups - 1
        } else {
            groups
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::I => "I",
            Self::II => "II",
        }
    }
}

/// How the GTTs and the extrapolation of one macro step are distributed.
#[derive(Clone, Debug, PartialEq)]
pub struct Schedule {
    groups: Vec<u32>,
    /// One for each jump: positive, and adding up to 1.
    shares: Vec<f64>,
}

impl Schedule {
    /// Without `shares`, the jumps are equal.
    pub fn new(kind: Kind, groups: &[u32], shares: Option<&[f64]>) -> Result<Self, Error> {
        if groups.is_empty() || groups.len() > limits::GROUPS {
            let message = format!(
                "there must be 1 to {} groups, not {}",
                limits::GROUPS,
                groups.len()
            );
            return Err(Error::new(Setting::Groups, message));
        }
        if let Some(size) = groups.iter().find(|&&size| size > limits::GROUP_SIZE) {
            let message = format!(
                "a group of {size} is past the limit of {}",
                count(limits::GROUP_SIZE.into())
            );
            return Err(Error::new(Setting::Groups, message));
        }
        let jumps = kind.jumps(groups.len());
        let Some(shares) = shares else {
            return Ok(Self {
                groups: groups.to_vec(),
                shares: vec![1.0 / jumps as f64; jumps],
            });
        };
        let sum: f64 = shares.iter().sum();
        let message = if shares.len() != jumps {
            let kind = kind.name();
            let groups = groups.len();
            let given = shares.len();
            format!(
                "type {kind} with {groups} group(s) has {jumps} jump(s), \
                 so it needs {jumps} share(s), not {given}"
            )
        } else if let Some(i) = shares
            .iter()
            .position(|share| !(share.is_finite() && *share > 0.0))
        {
            format!(
                "share {} is {}; each must be above 0",
                i + 1,
                short(shares[i])
            )
        } else if (sum - 1.0).abs() > 1e-5 {
            format!(
                "they add up to {}, and must add up to 1 (100 %)",
                short(sum)
            )
        } else {
            return Ok(Self {
                groups: groups.to_vec(),
                shares: normalised(shares),
            });
        };
        Err(Error::new(Setting::Shares, message))
    }

    pub fn shares(&self) -> &[f64] {
        &self.shares
    }

    /// k, the GTTs of all groups together.
    pub fn total(&self) -> u64 {
        total(&self.groups)
    }

    /// The largest Nt whose macro step has room for the GTTs. Zero if even one step has none.
    pub fn max_nt(&self, t_end: f64, tau: f64) -> u64 {
        ((t_end / (self.total() as f64 * tau) * (1.0 + cycle::SLACK)) as u64).min(limits::NT)
    }
}

pub fn total(groups: &[u32]) -> u64 {
    groups.iter().map(|&size| u64::from(size)).sum()
}

/// `total` GTTs in `groups` groups that are as equal as they can be, the larger ones first.
pub fn split_evenly(total: u64, groups: usize) -> Vec<u32> {
    let l = groups as u64;
    (0..l)
        .map(|i| u32::try_from(total / l + u64::from(i < total % l)).unwrap_or(u32::MAX))
        .collect()
}

/// `weights` scaled to add up to 1.
pub fn normalised(weights: &[f64]) -> Vec<f64> {
    let sum: f64 = weights.iter().sum();
    weights.iter().map(|weight| weight / sum).collect()
}

/// Groups in braces, with long runs shortened: `{8, 8, 8}`, `{24 × 1}`.
pub fn describe(groups: &[u32]) -> String {
    let mut parts = Vec::new();
    for run in groups.chunk_by(|a, b| a == b) {
        parts.push(if run.len() > 4 {
            format!("{} × {}", run.len(), run[0])
        } else {
            join(run, ", ")
        });
    }
    if parts.len() > 8 {
        parts.truncate(7);
        parts.push("…".into());
    }
    format!("{{{}}}", parts.join(", "))
}
