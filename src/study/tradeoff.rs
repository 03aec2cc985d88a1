//! Error against cost, across Nt and distributions.

use super::Sweep;
use crate::base::format::round;
use crate::experiment::{Experiment, ScheduleSpec};
use crate::run::Verdict;
use crate::schedule::Kind;

/// The numbers of groups that the paper's first table tries.
pub const GROUP_COUNTS: [usize; 9] = [1, 2, 3, 4, 5, 6, 8, 12, 24];

/// UPD and both GPD types with the experiment's k, for Nt from a twentieth of `around` to ten times it.
pub fn candidates(experiment: &Experiment, around: u64) -> Vec<Experiment> {
    let total = experiment.schedule.total();
    let mut counts: Vec<u64> =
        (-13..=10).map(|i| round(around as f64 * 10_f64.powf(f64::from(i) / 10.0), 2).max(1.0) as u64).collect();
    counts.dedup();
    let kinds = GROUP_COUNTS.iter().flat_map(|&groups| [(Kind::I, groups), (Kind::II, groups)]);
    let schedules = kinds.filter(|&(kind, groups)| (kind, groups) != (Kind::II, 1) && groups as u64 <= total.max(1));
    let across_nt = |(kind, groups)| {
        let schedule = ScheduleSpec::uniform(kind, total, groups);
        counts.iter().map(move |&nt| Experiment { nt, schedule: schedule.clone(), ..experiment.essence() })
    };
    schedules.flat_map(across_nt).filter(|candidate| candidate.timing().is_ok()).collect()
}

/// The stable runs as (experiment, cost, error).
pub fn points(sweep: &Sweep, in_percent: bool) -> Vec<(&Experiment, u64, f64)> {
    let stable = sweep.scored().filter(|(_, score)| score.verdict == Verdict::Stable);
    stable.filter_map(|(experiment, score)| Some((experiment, score.steps, score.error(in_percent)?))).collect()
}

/// The (cost, error) pairs that no other beats in both, by rising cost.
pub fn pareto_front(points: impl Iterator<Item = (u64, f64)>) -> Vec<(u64, f64)> {
    let mut front: Vec<(u64, f64)> = points.collect();
    front.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    let mut best = f64::INFINITY;
    front.retain(|&(_, error)| {
        let is_better = error < best;
        best = best.min(error);
        is_better
    });
    front
}
