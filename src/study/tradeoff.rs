//! Error against cost, across Nt and distributions.

use std::ops::RangeInclusive;

use super::Sweep;
use crate::base::format::round;
use crate::experiment::{Experiment, ScheduleSpec};
use crate::run::Verdict;
use crate::schedule::Kind;

/// The numbers of groups that the paper's first table tries.
pub const GROUP_COUNTS: [usize; 9] = [1, 2, 3, 4, 5, 6, 8, 12, 24];
/// Nt goes from a twentieth of the experiment's to ten times it, in tenths of a power of ten.
const TENTHS: RangeInclusive<i32> = -13..=10;

const TOLERANCES: [f64; 5] = [1e-2, 1e-3, 1e-4, 1e-5, 1e-6];

/// UPD and both GPD types with the experiment's k, for values of Nt `around` one, and adaptive
/// runs.
pub fn candidates(experiment: &Experiment, around: u64) -> Vec<Experiment> {
    let total = experiment.schedule.total();
    let factors = TENTHS.map(|tenths| 10_f64.powf(f64::from(tenths) / 10.0));
    let mut counts: Vec<u64> = factors
        .map(|factor| round(around as f64 * factor, 2).max(1.0) as u64)
        .collect();
    counts.dedup();
    let mut all = Vec::new();
    for groups in GROUP_COUNTS
        .into_iter()
        .filter(|&groups| groups as u64 <= total.max(1))
    {
        // A single group of type II would have no jump.
        for kind in [Kind::I, Kind::II]
            .into_iter()
            .filter(|&kind| kind == Kind::I || groups > 1)
        {
            let schedule = ScheduleSpec::uniform(kind, total, groups);
            all.extend(counts.iter().map(|&nt| Experiment {
                nt,
                schedule: schedule.clone(),
                adapt: None,
                ..experiment.essence()
            }));
        }
    }
    all.extend(TOLERANCES.map(|tolerance| Experiment {
        adapt: Some(tolerance),
        nt: around,
        ..experiment.essence()
    }));
    all.retain(|candidate| candidate.timing().is_ok());
    all
}

/// A stable run, by what it costs and how far off it is.
#[derive(Clone, Copy, Debug)]
pub struct Trade<'a> {
    pub experiment: &'a Experiment,
    pub steps: u64,
    pub error: f64,
    /// Whether its accuracy is poor or wrong.
    pub is_inaccurate: bool,
}

pub fn trades(sweep: &Sweep, in_percent: bool) -> Vec<Trade<'_>> {
    let stable = sweep
        .scored()
        .filter(|(_, score)| score.verdict == Verdict::Stable);
    stable
        .filter_map(|(experiment, score)| {
            Some(Trade {
                experiment,
                steps: score.steps,
                error: score.judged_error(in_percent)?,
                is_inaccurate: score.is_inaccurate(),
            })
        })
        .collect()
}

/// Those that no other beats in both cost and error, by rising cost.
pub fn pareto_front<'a>(trades: &[Trade<'a>]) -> Vec<Trade<'a>> {
    let mut front = trades.to_vec();
    front.sort_by(|a, b| a.steps.cmp(&b.steps).then(a.error.total_cmp(&b.error)));
    let mut best = f64::INFINITY;
    front.retain(|trade| {
        let is_better = trade.error < best;
        best = best.min(trade.error);
        is_better
    });
    front
}
