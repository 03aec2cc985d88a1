//! A schedule as the user gave it, and the edits that keep its groups and shares in step.

use serde::{Deserialize, Serialize};

use super::preset;
use crate::base::format::{join, round};
use crate::schedule::{self, Kind};

/// More equal groups than this are easier to read as a count, such as `24x1`, than as a list.
const LONGEST_LIST: usize = 6;
/// Enough for shares to add up to 1, and few enough to hide round-off.
const SHARE_DIGITS: usize = 12;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ScheduleSpec {
    #[serde(rename = "type")]
    pub kind: Kind,
    #[serde(deserialize_with = "preset::wholes")]
    pub groups: Vec<u32>,
    /// Without them the jumps are equal, or follow the kernel under VSHMM.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shares: Option<Vec<f64>>,
}

impl Default for ScheduleSpec {
    fn default() -> Self {
        Self::uniform(Kind::I, 24, 1)
    }
}

fn equal_groups_text(groups: &[u32]) -> String {
    match groups {
        [size, ..] if groups.len() > LONGEST_LIST => format!("{}x{size}", groups.len()),
        _ => join(groups, ","),
    }
}

fn is_usable(share: &f64) -> bool {
    share.is_finite() && *share > 0.0
}

impl ScheduleSpec {
    pub fn uniform(kind: Kind, total: u64, groups: usize) -> Self {
        Self {
            kind,
            groups: schedule::split_evenly(total, groups),
            shares: None,
        }
    }

    /// k.
    pub fn total(&self) -> u64 {
        schedule::total(&self.groups)
    }

    pub fn jumps(&self) -> usize {
        self.kind.jumps(self.groups.len())
    }

    /// The groups as they can be typed: `8,8,8` or `24x1`.
    pub fn groups_text(&self) -> String {
        join(
            self.groups.chunk_by(|a, b| a == b).map(equal_groups_text),
            ",",
        )
    }

    /// Gives every jump a share, a missing or unusable one the mean, and scales them to add up to 1.
    pub fn normalise(&mut self) {
        let jumps = self.jumps();
        let Some(shares) = &mut self.shares else {
            return;
        };
        shares.truncate(jumps);
        let usable: Vec<f64> = shares.iter().copied().filter(is_usable).collect();
        let mean = if usable.is_empty() {
            1.0
        } else {
            usable.iter().sum::<f64>() / usable.len() as f64
        };
        let weights: Vec<f64> = (0..jumps)
            .map(|i| shares.get(i).copied().filter(is_usable).unwrap_or(mean))
            .collect();
        *shares = schedule::normalised(&weights)
            .into_iter()
            .map(|share| round(share, SHARE_DIGITS))
            .collect();
    }

    pub fn set_kind(&mut self, kind: Kind) {
        self.kind = kind;
        self.normalise();
    }

    /// Appends a group like the last.
    pub fn add_group(&mut self) {
        self.groups.push(self.groups.last().copied().unwrap_or(1));
        self.normalise();
    }

    pub fn remove_group(&mut self, i: usize) {
        self.groups.remove(i);
        if let Some(shares) = self.shares.as_mut().filter(|shares| i < shares.len()) {
            shares.remove(i);
        }
        self.normalise();
    }

    /// Swaps group `i` with the next, and their shares if both have one.
    pub fn swap_groups(&mut self, i: usize) {
        self.groups.swap(i, i + 1);
        if let Some(shares) = self.shares.as_mut().filter(|shares| i + 1 < shares.len()) {
            shares.swap(i, i + 1);
        }
    }
}
