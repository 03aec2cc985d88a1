//! Edits of a schedule that keep its groups and shares in step.

use crate::base::format::round;
use crate::experiment::ScheduleSpec;
use crate::schedule::{self, Kind};

/// Enough for shares to add up to 1, and few enough to hide round-off.
const SHARE_DIGITS: usize = 12;

fn is_usable(share: &f64) -> bool {
    share.is_finite() && *share > 0.0
}

impl ScheduleSpec {
    /// Gives every jump a share, a missing or unusable one the mean, and scales them to add up to
    /// 1.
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
