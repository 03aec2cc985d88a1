//! Choosing every scale and the schedule for a problem, so that a run meets a target of accuracy.
//!
//! The choice starts from the problem: its spectrum along the reference, its finest feature and its
//! events. Real runs then confirm it, or say what to refine.

mod families;
mod odes;
mod patches;
mod reasons;
mod spacing;

pub(super) use odes::fastest_rate;

use super::Score;
use super::trials::{Trial, Trials, Tried};
use crate::base::format::{percent, short};
use crate::base::{Cancel, Error, Halt, Setting};
use crate::experiment::{Experiment, Kept};
use crate::run::Lab;

/// The relative error that is asked for unless another is.
pub const USUAL_TARGET: f64 = 0.01;
/// A run must be within this fraction of the target, which leaves room for its reference's error.
const AIM: f64 = 0.8;
/// The forecast seconds that all its runs and references may take.
const SECONDS: f64 = 14.0;
/// A reference cannot confirm an error that is less than this many times its own.
const CONFIRMABLE: f64 = 2.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Request {
    /// The largest relative error.
    pub target: f64,
    pub kept: Kept,
    pub seconds: f64,
}

impl Request {
    pub fn new(target: f64, kept: Kept) -> Self {
        Self {
            target,
            kept,
            seconds: SECONDS,
        }
    }

    fn check(self) -> Result<(), Error> {
        if self.target > 0.0 && self.target < 1.0 {
            return Ok(());
        }
        let message = format!(
            "it is a fraction of the solution's range, such as 0.01, \
             and must lie between 0 and 1, not {}",
            short(self.target)
        );
        Err(Error::new(Setting::Fit, message))
    }
}

#[derive(Clone, Debug)]
pub struct Fit {
    /// The best that was found.
    pub experiment: Experiment,
    /// Of its run, if that was stable.
    pub score: Option<Score>,
    /// What was chosen and why, a sentence each.
    pub reasons: Vec<String>,
    /// Why the target was not met, if it was not.
    pub obstacle: Option<String>,
}

/// What a search has learnt, beside its trials.
#[derive(Default)]
struct Findings {
    /// Settings that are likely to be sound, in case no run confirms any.
    guess: Option<Experiment>,
    /// Whether finer settings were left untried for their cost.
    is_out_of_time: bool,
}

/// `report` is told what fraction of the time allowed is spent.
pub fn fit(
    lab: &Lab,
    experiment: &Experiment,
    mut request: Request,
    cancel: &Cancel,
    mut report: impl FnMut(f32),
) -> Result<Fit, Halt> {
    request.check()?;
    experiment.check_problem()?;
    if lab.has_model() {
        request.kept = request.kept.with_the_patches();
    }
    let mut trials = Trials::new(
        lab,
        AIM * request.target,
        request.seconds,
        cancel,
        &mut report,
    );
    let findings = match experiment.pde() {
        Some(pde) => patches::search(&mut trials, experiment, pde, request.kept)?,
        None => odes::search(&mut trials, experiment, request.kept)?,
    };
    if !trials
        .best
        .as_ref()
        .is_some_and(|best| best.error <= request.target)
    {
        // The settings in hand may suit the problem in a way that the search does not know.
        if trials.run(experiment)? == Trial::TooCostly && findings.guess.is_none() {
            experiment.check()?;
        }
    }
    let best = trials.best.take();
    let Some(chosen) = best
        .as_ref()
        .map(|best| best.experiment.clone())
        .or(findings.guess.clone())
    else {
        let fault = trials.first_fault.take().unwrap_or_else(|| {
            Error::new(Setting::Fit, "no settings that it may choose are stable")
        });
        return experiment.check().map_or(Err(fault.clone().into()), |()| {
            Ok(Fit {
                experiment: experiment.clone(),
                score: None,
                reasons: Vec::new(),
                obstacle: Some(format!("Nothing was changed: {}.", fault.cause())),
            })
        });
    };
    let prepared = trials.lab.prepare(&chosen, cancel)?;
    lab.adopt(&chosen, &prepared);
    let obstacle = match &best {
        Some(best) if best.error <= request.target => None,
        _ if !prepared.has_a_reference() => {
            let why = prepared
                .reference
                .warning
                .clone()
                .unwrap_or_else(|| "It needs an exact solution.".into());
            Some(format!("No reference can confirm these settings. {why}"))
        }
        None if trials.runs == 0 && findings.is_out_of_time => Some(
            "These settings are not confirmed: a run of them would take too long to try.".into(),
        ),
        _ => Some(obstacle(best.as_ref(), &findings, request)),
    };
    let mut reasons = reasons::all(&chosen, &prepared, request.kept, cancel)?;
    reasons.extend(
        best.as_ref()
            .and_then(|best| reasons::confirmation(best, trials.runs)),
    );
    let is_changed = chosen.essence() != experiment.essence();
    let experiment = if is_changed {
        Experiment {
            name: String::new(),
            about: String::new(),
            ..chosen
        }
    } else {
        chosen
    };
    Ok(Fit {
        experiment,
        score: best.map(|best| best.score),
        reasons,
        obstacle,
    })
}

fn is_limited_by_its_reference(tried: &Tried) -> bool {
    tried.error < CONFIRMABLE * tried.reference_error
}

fn obstacle(best: Option<&Tried>, findings: &Findings, request: Request) -> String {
    let outcome = match best {
        Some(best) => format!(
            "The best run found is off by {}, not {}",
            percent(best.error),
            percent(request.target)
        ),
        None => "No run that was tried is stable".into(),
    };
    let why = match best {
        Some(best) if is_limited_by_its_reference(best) => format!(
            "the reference itself is good only to about {}",
            percent(best.reference_error)
        ),
        _ if findings.is_out_of_time => "finer settings would take too long to try".into(),
        _ if request.kept.limits_a_fit() => {
            "the settings that were given leave nothing to refine that helps".into()
        }
        _ => "finer settings no longer lessen the error".to_owned(),
    };
    format!("{outcome}: {why}.")
}
