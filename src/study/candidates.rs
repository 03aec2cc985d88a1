//! The schedules that a search tries.

use std::f64::consts::PI;

use crate::experiment::ScheduleSpec;
use crate::schedule::{Kind, normalised};

const GROUP_COUNTS: [usize; 8] = [1, 2, 3, 4, 6, 8, 12, 24];
/// Added to the least group size.
const EXTRA_SIZES: [u32; 11] = [0, 1, 2, 3, 5, 7, 11, 15, 23, 47, 95];
/// From nearly equal jumps to very unequal ones.
const DAMPINGS: [f64; 5] = [0.5, 0.25, 0.1, 0.03, 0.01];
/// Shares are whole numbers of one part in this many, which are short to print.
const PARTS: f64 = 1e4;

/// Shares that add up to exactly 1.
fn tidy(weights: &[f64]) -> Option<Vec<f64>> {
    let mut parts: Vec<f64> = normalised(weights)
        .iter()
        .map(|share| (share * PARTS).round().max(1.0))
        .collect();
    let largest = (0..parts.len()).max_by(|&a, &b| parts[a].total_cmp(&parts[b]))?;
    parts[largest] += PARTS - parts.iter().sum::<f64>();
    Some(parts.iter().map(|part| part / PARTS).collect())
}

/// The reciprocals of Chebyshev nodes on `[damping, 1]`: unequal jumps that are stable as a set
/// although the longest alone is not.
fn chebyshev(jumps: usize, damping: f64) -> Option<Vec<f64>> {
    // They take turns from both ends, which keeps round-off small.
    let order = (0..jumps).map(|i| if i % 2 == 0 { i / 2 } else { jumps - 1 - i / 2 });
    let angles = order.map(|i| PI * (i as f64 + 0.5) / jumps as f64);
    let nodes = angles.map(|angle| 1.0 + damping + (1.0 - damping) * angle.cos());
    tidy(&nodes.map(|node| 1.0 / node).collect::<Vec<_>>())
}

fn uniform(min_group: u32) -> Vec<ScheduleSpec> {
    let mut all = Vec::new();
    for groups in GROUP_COUNTS {
        for size in EXTRA_SIZES.map(|extra| min_group + extra) {
            all.push(ScheduleSpec {
                kind: Kind::I,
                groups: vec![size; groups],
                shares: None,
            });
            if groups > 1 && size > 0 {
                all.push(ScheduleSpec {
                    kind: Kind::II,
                    groups: vec![size; groups],
                    shares: None,
                });
            }
        }
    }
    all
}

/// Equal groups with equal jumps, then the user's `own`, then equal groups with unequal jumps.
pub fn candidates(own: &ScheduleSpec, min_group: u32) -> Vec<ScheduleSpec> {
    let uniform = uniform(min_group);
    let mut all = uniform.clone();
    if own.groups.iter().all(|&size| size >= min_group) {
        all.push(own.clone());
    }
    for damping in DAMPINGS {
        for spec in uniform.iter().filter(|spec| spec.jumps() > 1) {
            all.push(ScheduleSpec {
                shares: chebyshev(spec.jumps(), damping),
                ..spec.clone()
            });
        }
    }
    all
}
