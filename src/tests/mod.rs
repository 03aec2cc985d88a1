//! Tests of everything but the window, in the library's one test binary.

mod accuracy;
mod adaptive;
mod advice;
mod api;
mod budget;
mod conditions;
mod engines;
mod exports;
mod expressions;
mod fields;
mod figures;
mod files;
mod fit;
mod flags;
mod flux;
mod follow;
mod fronts;
mod hard_problems;
mod hidden_features;
mod higher_orders;
mod input;
mod manufactured;
mod models;
mod odes;
mod paper;
mod plane;
mod presets;
mod readers;
mod references;
mod routes;
mod search;
mod stability;
mod validation;
mod verdicts;

use proptest::test_runner::{Config, RngSeed};

use crate::base::{Cancel, Error};
use crate::experiment::Experiment;
use crate::experiment::settings::Settings;
use crate::run::{Lab, Run};

/// Robertson's stiff kinetics, whose variables differ in size by a factor of 100,000.
pub const ROBERTSON: &str = "paper --ode a=-0.04*a+1e4*b*c --ode b=0.04*a-1e4*b*c-3e7*b^2 \
    --ode c=3e7*b^2 \
                             --start a=1 --start b=0 --start c=0 --t-end 40";

/// A built-in preset with flags, as in `paper --nt 600 --rhs u_xx + u`. A value runs up to the next
/// flag.
pub fn try_experiment(line: &str) -> Result<Experiment, Error> {
    let preset = Experiment::open(line.split(" --").next().unwrap().as_ref())?;
    Ok(settings(line)?.apply(&preset)?.experiment)
}

fn settings(line: &str) -> Result<Settings, Error> {
    Settings::from_pairs(
        line.split(" --")
            .skip(1)
            .map(|part| part.split_once([' ', '=']).unwrap_or((part, ""))),
    )
}

pub fn experiment(line: &str) -> Experiment {
    try_experiment(line).unwrap_or_else(|error| panic!("{line}: {error}"))
}

fn try_run(experiment: &Experiment) -> Result<Run, Error> {
    let run = Lab::default().record(experiment, &Cancel::default(), |_| Ok(()))?;
    run.summary.failure().cloned().map_or(Ok(run), Err)
}

pub fn run(line: &str) -> Run {
    try_run(&experiment(line)).unwrap_or_else(|error| panic!("{line}: {error}"))
}

/// The message with which `line` is refused.
fn refusal(line: &str) -> String {
    try_experiment(line)
        .and_then(|experiment| try_run(&experiment))
        .err()
        .unwrap_or_else(|| panic!("{line} ran"))
        .to_string()
}

fn percent(line: &str) -> f64 {
    run(line)
        .summary
        .errors()
        .percent
        .unwrap_or_else(|| panic!("{line} has no error"))
        .abs()
}

fn absolute(line: &str) -> f64 {
    run(line)
        .summary
        .errors()
        .absolute
        .unwrap_or_else(|| panic!("{line} has no error"))
        .abs()
}

fn threshold(line: &str) -> Option<u64> {
    Lab::default()
        .threshold(&experiment(line), &Cancel::default())
        .unwrap()
        .min_stable_nt
}

#[track_caller]
pub fn assert_close(actual: f64, expected: f64, tolerance: f64) {
    assert!(
        (actual - expected).abs() <= tolerance,
        "{actual} is not within {tolerance} of {expected}"
    );
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    a.iter()
        .zip(b)
        .map(|(a, b)| (a - b).abs())
        .fold(0.0, |most, gap| {
            if gap > most || gap.is_nan() {
                gap
            } else {
                most
            }
        })
}

/// The same cases on every run.
fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(2024),
        failure_persistence: None,
        ..Config::default()
    }
}
