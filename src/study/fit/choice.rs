//! Runs the searches of a fit, and picks its settings from what they tried.

use super::{odes, patches};
use crate::base::{Cancel, Error, Halt, Setting};
use crate::experiment::{Experiment, Kept};
use crate::run::{GOOD, Lab, Summary};
use crate::study::trials::{Trial, Trials, Tried};

/// A run must be within this fraction of the target, which leaves room for its reference's error.
const AIM: f64 = 0.8;
/// The first search aims no lower than this, since its settings follow from its aim and might
/// otherwise be too costly to run at all. Each later one aims this many times lower than the best.
const LOWEST_FIRST_AIM: f64 = 8e-7;
const TIGHTENING: f64 = 10.0;
/// An aim between one that was too costly and the best error is tried if they differ by this factor.
const WORTHWHILE_GAP: f64 = 3.0;
/// Below this relative error, rounding is all that is left.
const ROUNDING: f64 = 1e-14;
const MOST_SEARCHES: usize = 12;

/// What a search has learnt, beside its trials.
#[derive(Default)]
pub struct Findings {
    /// Settings that are likely to be sound, but that the budget did not allow to be run in full.
    pub untried: Option<Experiment>,
    /// Whether finer settings were left untried for their cost.
    pub is_out_of_budget: bool,
}

/// What is known of the chosen settings.
pub enum Evidence {
    Stable(Box<Tried>),
    /// Their run was unstable, as was every other that was finished.
    Unstable(Box<Summary>),
    /// The budget allowed no run of them.
    NotRun,
    /// They are the user's own, since the search found none that can be run, for this reason.
    NoSettings(Error),
}

pub struct Choice {
    pub experiment: Experiment,
    pub evidence: Evidence,
    pub is_out_of_budget: bool,
    pub runs: usize,
    /// Holds the references of the last runs.
    pub lab: Lab,
}

impl Choice {
    pub fn stable_run(&self) -> Option<&Tried> {
        match &self.evidence {
            Evidence::Stable(run) => Some(run),
            _ => None,
        }
    }
}

/// The best settings for `experiment` that this much `work` finds.
/// Fails if there are none, and its own are invalid.
pub fn choose(
    lab: &Lab,
    experiment: &Experiment,
    target: f64,
    kept: Kept,
    work: f64,
    cancel: &Cancel,
    report: &mut dyn FnMut(f32),
) -> Result<Choice, Halt> {
    let mut trials = Trials::new(lab, AIM * target, work, cancel, report);
    let mut findings = search_in_stages(&mut trials, experiment, kept)?;
    // The settings in hand may suit the problem in a way that the search does not know.
    if trials.least_error() > target
        && trials.run(experiment)? == Trial::TooCostly
        && trials.runs == 0
    {
        findings.is_out_of_budget = true;
        findings.untried.get_or_insert_with(|| experiment.clone());
    }
    let (chosen, evidence) = if let Some(best) = trials.best {
        (best.experiment.clone(), Evidence::Stable(Box::new(best)))
    } else if let Some(untried) = findings.untried {
        (untried, Evidence::NotRun)
    } else if let Some(run) = trials.furthest_unstable {
        (run.experiment, Evidence::Unstable(Box::new(run.summary)))
    } else {
        let fault = trials.first_fault.unwrap_or_else(|| {
            Error::new(Setting::Fit, "no settings that it may choose are stable")
        });
        if experiment.check().is_err() {
            return Err(fault.into());
        }
        (experiment.clone(), Evidence::NoSettings(fault))
    };
    Ok(Choice {
        experiment: chosen,
        evidence,
        is_out_of_budget: findings.is_out_of_budget,
        runs: trials.runs,
        lab: trials.lab,
    })
}

/// Usually one search is enough. A very low target is approached in stages, and one that is too
/// costly is bisected toward the best error so far, so that the budget buys as much as it can.
fn search_in_stages(
    trials: &mut Trials<'_>,
    experiment: &Experiment,
    kept: Kept,
) -> Result<Findings, Halt> {
    let goal = trials.target.max(ROUNDING);
    let mut findings = Findings::default();
    let mut too_costly: Option<f64> = None;
    trials.target = goal.max(LOWEST_FIRST_AIM);
    for _ in 0..MOST_SEARCHES {
        let aim = trials.target;
        let found = match experiment.pde() {
            Some(pde) => patches::search(trials, experiment, pde, kept)?,
            None => odes::search(trials, experiment, kept)?,
        };
        findings.untried = found.untried.or(findings.untried);
        let reached = trials.least_error();
        if reached > aim && found.is_out_of_budget {
            too_costly = Some(aim);
        } else if reached > aim || reached <= goal {
            break;
        }
        let loosest = reached.min(GOOD);
        trials.target = match too_costly {
            _ if trials.used() >= 1.0 => {
                too_costly = Some(aim);
                break;
            }
            None => goal.max(reached / TIGHTENING),
            Some(tightest) if loosest > WORTHWHILE_GAP * tightest => (tightest * loosest).sqrt(),
            Some(_) => break,
        };
    }
    findings.is_out_of_budget = too_costly.is_some();
    Ok(findings)
}
