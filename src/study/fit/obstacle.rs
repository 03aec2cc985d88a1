//! Why a fit has missed its target, in words. Each sentence says only what the runs have shown.

use super::Request;
use super::choice::{Choice, Evidence};
use crate::base::format::{percent, short};
use crate::base::{Cancel, Halt};
use crate::experiment::Experiment;
use crate::model::Front;
use crate::run::{Cause, GOOD};
use crate::study::trials::Tried;

/// A reference cannot confirm an error that is less than this many times its own.
const CONFIRMABLE: f64 = 2.0;

pub fn is_limited_by_its_reference(tried: &Tried) -> bool {
    tried.error < CONFIRMABLE * tried.reference_error
}

/// Whether the target was missed for want of budget, so that a larger one may help.
pub fn is_the_budget(choice: &Choice, request: Request) -> bool {
    choice.is_out_of_budget
        && choice.stable_run().is_none_or(|run| {
            // A finer grid also brings a finer reference, which may then judge its run.
            let is_unjudged = !run.is_judged && run.error.is_finite();
            is_unjudged
                || (run.is_judged
                    && run.error > request.target
                    && !is_limited_by_its_reference(run))
        })
}

pub fn of_a_front(experiment: &Experiment, front: &Front) -> String {
    let cause = Cause::UndampedFront {
        at: front.at,
        t: front.t,
    };
    let cure = experiment.viscosity_for(front).map(|viscosity| {
        format!(
            " Add a viscosity of about {}, and fit again.",
            short(viscosity)
        )
    });
    format!(
        "Nothing was changed or run: {cause}.{}",
        cure.unwrap_or_default()
    )
}

/// `None` if a run has confirmed that the target is met.
pub fn of_a_choice(
    choice: &Choice,
    request: Request,
    cancel: &Cancel,
) -> Result<Option<String>, Halt> {
    let why = if is_the_budget(choice, request) {
        "finer settings would take more work than the budget allows"
    } else if request.kept.limits_a_fit() {
        "the settings that were given leave nothing to refine that helps"
    } else {
        "finer settings did not help"
    };
    let run = match &choice.evidence {
        Evidence::Stable(run) => run,
        Evidence::NoSettings(fault) => {
            return Ok(Some(format!("Nothing was changed: {}.", fault.cause())));
        }
        Evidence::NotRun => {
            return Ok(Some(
                "These settings have not been run, so they may be unstable or wrong: \
                 their run would take more work than the budget allows."
                    .into(),
            ));
        }
        Evidence::Unstable(_) => {
            let reference = &choice.lab.prepare(&choice.experiment, cancel)?.reference;
            if let Some(warning) = reference
                .warning
                .as_ref()
                .filter(|_| reference.meets_a_singularity())
            {
                return Ok(Some(format!(
                    "No run gets to the final time, since the model itself blows up. {warning}"
                )));
            }
            return Ok(Some(format!(
                "No stable run was found, and these settings went furthest: {why}."
            )));
        }
    };
    let of_the_reference = format!(
        "the reference itself is good only to about {}",
        percent(run.reference_error)
    );
    if run.is_judged {
        let why = if is_limited_by_its_reference(run) {
            &of_the_reference
        } else {
            why
        };
        return Ok((run.error > request.target).then(|| {
            format!(
                "The best run found is off by {}, not {}: {why}.",
                percent(run.error),
                percent(request.target)
            )
        }));
    }
    let prepared = choice.lab.prepare(&choice.experiment, cancel)?;
    let missed_total = run
        .summary
        .judgement
        .total
        .filter(|total| total.relative > GOOD);
    Ok(Some(if let Some(total) = missed_total {
        let totals = total.describe(prepared.dynamics.channels());
        format!("No settings were found that are right: {totals}.")
    } else if prepared.has_a_reference() {
        format!("These settings are not confirmed: {of_the_reference}, and {why}.")
    } else {
        let warning = prepared.reference.warning.as_deref();
        format!(
            "No reference can confirm these settings. {}",
            warning.unwrap_or("It needs an exact solution.")
        )
    }))
}
