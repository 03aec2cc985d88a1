//! The verdict on accuracy can be believed.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::manufactured::Problem;
use crate::{Accuracy, Verdict};

/// Judges the generated problems with seeds below `count`, and returns how many got each verdict.
fn judge(count: u64) -> BTreeMap<Option<Accuracy>, u64> {
    let judged: Vec<_> = (0..count).into_par_iter().map(judge_one).collect();
    let lies: Vec<_> = judged
        .iter()
        .filter_map(|judged| judged.as_ref().err())
        .collect();
    assert!(lies.is_empty(), "{lies:#?}");
    let mut counts = BTreeMap::new();
    for accuracy in judged.into_iter().flatten() {
        *counts.entry(accuracy).or_default() += 1;
    }
    counts
}

fn judge_one(seed: u64) -> Result<Option<Accuracy>, String> {
    let problem = Problem::new(seed);
    let outcome = problem
        .experiment
        .run()
        .map_err(|error| format!("seed {seed}: {error}"))?;
    let truth = problem.true_relative_error(&outcome);
    let is_lie = match outcome.accuracy {
        Some(Accuracy::Good) => truth > 0.1 || outcome.verdict == Verdict::Diverged,
        Some(Accuracy::Wrong) => truth < 0.05,
        Some(Accuracy::Poor) => !(0.025..=1.0).contains(&truth),
        None => false,
    };
    if is_lie {
        return Err(format!(
            "seed {seed}: {:?} and {:?} by {:?}, but truly off by {truth}",
            outcome.verdict, outcome.accuracy, outcome.relative_error
        ));
    }
    Ok(outcome.accuracy)
}

#[test]
fn generated_problems_are_judged_truly() {
    let counts = judge(60);
    // Silence would also tell no lie.
    for accuracy in [Accuracy::Good, Accuracy::Poor, Accuracy::Wrong] {
        assert!(counts.get(&Some(accuracy)) >= Some(&5), "{counts:?}");
    }
    assert!(counts.get(&None) <= Some(&2), "{counts:?}");
}

#[test]
#[ignore = "takes minutes"]
fn two_thousand_generated_problems_are_judged_truly() {
    println!("{:?}", judge(2000));
}
