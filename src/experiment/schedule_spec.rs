//! A schedule as the user gave it.

use serde::{Deserialize, Serialize};

use super::preset;
use crate::base::format::join;
use crate::schedule::{self, Kind};

/// More equal groups than this are easier to read as a count, such as `24x1`, than as a list.
const LONGEST_LIST: usize = 6;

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
}
