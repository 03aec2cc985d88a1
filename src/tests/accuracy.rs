//! The verdict on accuracy can be believed.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::manufactured::Problem;
use crate::{Accuracy, Verdict};

/// What was said of a run, if it was no lie.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Said {
    Graded(Accuracy),
    Unknown,
    /// It is unstable, and that shows: its error passed the solution at a time when that was tiny
    /// beside its range, or it ends as a zigzag.
    /// So it has diverged, and a diverged run is wrong whatever its relative error.
    DivergedWhileSmall,
}

/// Judges the generated problems with seeds below `count`, and returns how often each thing was
/// said.
fn judge(count: u64) -> BTreeMap<Said, u64> {
    let judged: Vec<_> = (0..count).into_par_iter().map(judge_one).collect();
    let lies: Vec<_> = judged
        .iter()
        .filter_map(|judged| judged.as_ref().err())
        .collect();
    assert!(lies.is_empty(), "{lies:#?}");
    let mut counts = BTreeMap::new();
    for said in judged.into_iter().flatten() {
        *counts.entry(said).or_default() += 1;
    }
    counts
}

fn judge_one(seed: u64) -> Result<Said, String> {
    let problem = Problem::new(seed);
    let outcome = problem
        .experiment
        .run()
        .map_err(|error| format!("seed {seed}: {error}"))?;
    let truth = problem.true_relative_error(&outcome);
    let harshest = problem.harshest_error(&outcome);
    let has_diverged = outcome.verdict == Verdict::Diverged;
    match outcome.accuracy {
        None => Ok(Said::Unknown),
        Some(grade @ Accuracy::Good) if truth <= 0.1 && !has_diverged => Ok(Said::Graded(grade)),
        Some(grade @ Accuracy::Poor) if harshest >= 0.025 && truth <= 1.0 => {
            Ok(Said::Graded(grade))
        }
        Some(grade @ Accuracy::Wrong) if harshest >= 0.05 => Ok(Said::Graded(grade)),
        Some(Accuracy::Wrong)
            if has_diverged
                && (problem.error_passes_the_solution(&outcome)
                    || problem.error_ends_as_a_zigzag(&outcome)) =>
        {
            Ok(Said::DivergedWhileSmall)
        }
        Some(grade) => Err(format!(
            "seed {seed}: {:?} and {grade:?}, but off by {truth}, and by {harshest} at the most",
            outcome.verdict
        )),
    }
}

#[test]
fn generated_problems_are_judged_truly() {
    let counts = judge(60);
    // Silence would also tell no lie.
    for grade in [Accuracy::Good, Accuracy::Poor, Accuracy::Wrong] {
        assert!(counts.get(&Said::Graded(grade)) >= Some(&5), "{counts:?}");
    }
    assert!(counts.get(&Said::Unknown) <= Some(&2), "{counts:?}");
}

#[test]
fn a_small_zigzag_of_a_nonlinear_run_is_not_called_wrong() {
    assert_eq!(judge_one(1149), Ok(Said::Graded(Accuracy::Good)));
}

#[test]
fn an_instability_that_ends_as_a_small_zigzag_has_diverged() {
    for seed in [1363, 1534, 1983] {
        assert_eq!(judge_one(seed), Ok(Said::DivergedWhileSmall));
    }
}

#[test]
#[ignore = "takes minutes"]
fn two_thousand_generated_problems_are_judged_truly() {
    println!("{:?}", judge(2000));
}
