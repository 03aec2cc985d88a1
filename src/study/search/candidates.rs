//! The schedules that a search tries.

use std::f64::consts::PI;

use crate::experiment::{Experiment, ScheduleSpec};
use crate::schedule::{Kind, normalised};

const GROUP_COUNTS: [usize; 8] = [1, 2, 3, 4, 6, 8, 12, 24];
/// Added to the least group size.
const EXTRA_SIZES: [u32; 11] = [0, 1, 2, 3, 5, 7, 11, 15, 23, 47, 95];
const SINGLE_STEPS: [usize; 9] = [1, 2, 4, 8, 16, 32, 64, 128, 256];
/// With more groups than this, changing each alone would take too long.
const MOST_UNEQUAL: usize = 24;
const SHARE_FACTORS: [f64; 4] = [0.7, 0.93, 1.07, 1.4];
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

fn is_split(experiment: &Experiment) -> bool {
    experiment.ode().is_some_and(|ode| ode.method.needs_split())
}

/// For the methods that take one step between their jumps.
fn of_single_steps(own: &ScheduleSpec, min_group: u32) -> Vec<ScheduleSpec> {
    let counts = std::iter::once(own.groups.len()).chain(SINGLE_STEPS);
    counts
        .map(|groups| ScheduleSpec {
            kind: Kind::I,
            groups: vec![min_group.max(1); groups],
            shares: None,
        })
        .collect()
}

/// Enough to tell one choice of scales from another.
pub fn few(own: &Experiment, min_group: u32) -> Vec<ScheduleSpec> {
    if is_split(own) {
        return of_single_steps(&own.schedule, min_group)
            .into_iter()
            .step_by(3)
            .collect();
    }
    let sizes = EXTRA_SIZES.iter().map(|extra| min_group + extra);
    sizes
        .map(|size| ScheduleSpec {
            kind: Kind::I,
            groups: vec![size],
            shares: None,
        })
        .collect()
}

/// Those that differ from `spec` in one group, or in one share.
pub fn near(spec: &ScheduleSpec, min_group: u32) -> Vec<ScheduleSpec> {
    let mut near = Vec::new();
    if spec.groups.len() > MOST_UNEQUAL || spec.groups.iter().any(|&size| size < min_group) {
        return near;
    }
    for (i, &size) in spec.groups.iter().enumerate() {
        let mut sizes = vec![size / 2, size - size / 4, size.saturating_sub(1), size + 1];
        sizes.dedup();
        for other in sizes
            .into_iter()
            .filter(|&other| other >= min_group && other != size)
        {
            let mut changed = spec.clone();
            changed.groups[i] = other;
            near.push(changed);
        }
    }
    let shares = spec.shares.clone().unwrap_or(vec![1.0; spec.jumps()]);
    for i in (0..shares.len()).filter(|_| shares.len() > 1) {
        for factor in SHARE_FACTORS {
            let mut weights = shares.clone();
            weights[i] *= factor;
            near.push(ScheduleSpec {
                shares: tidy(&weights),
                ..spec.clone()
            });
        }
    }
    near
}

/// Equal groups with equal jumps, then the user's own, then equal groups with unequal jumps.
pub fn all(experiment: &Experiment, min_group: u32) -> Vec<ScheduleSpec> {
    let own = &experiment.schedule;
    if is_split(experiment) {
        return of_single_steps(own, min_group);
    }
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
