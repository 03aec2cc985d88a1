//! Cures for a run that is unstable or inaccurate. Each is run before it is offered.

mod remedies;

use super::Score;
use super::fit::{Request, fit};
use super::trials::{Trial, Trials};
use crate::base::{Cancel, Halt};
use crate::experiment::{Experiment, Kept};
use crate::run::{Cause, GOOD, Lab, Run};
use remedies::Remedy;

const MOST_CURES: usize = 3;
/// The single changes may take as long as this many runs of the user's own, within these seconds.
const OWN_RUNS: f64 = 60.0;
const SECONDS: std::ops::RangeInclusive<f64> = 2.0..=6.0;
/// A fit may take this many.
const FIT_SECONDS: f64 = 8.0;

/// Settings under which the run is stable and, if there is a reference, good.
#[derive(Clone, Debug)]
pub struct Cure {
    /// What it cures.
    pub cause: Cause,
    /// What it changes, in a few words.
    pub change: String,
    pub experiment: Experiment,
    pub score: Score,
}

/// Up to three, those that go to the likely cause first. None if the run needs none.
pub fn advise(lab: &Lab, run: &Run, cancel: &Cancel) -> Result<Vec<Cure>, Halt> {
    let Some(cause) = run
        .explanation
        .as_ref()
        .map(|explanation| explanation.cause)
    else {
        return Ok(Vec::new());
    };
    let seconds =
        (OWN_RUNS * run.prepared.seconds(&run.timing)).clamp(*SECONDS.start(), *SECONDS.end());
    let mut unreported = |_| ();
    let mut trials = Trials::new(lab, GOOD, seconds, cancel, &mut unreported);
    let mut cures = Vec::new();
    for remedy in Remedy::in_order(cause, &run.experiment) {
        if cures.len() == MOST_CURES || trials.used() >= 1.0 {
            break;
        }
        cures.extend(try_remedy(remedy, cause, run, &mut trials)?);
    }
    // Fitting ODEs is quick, and often gives a far cheaper cure than any single change.
    if cures.is_empty()
        || (cures.len() < MOST_CURES
            && run.experiment.ode().is_some()
            && cause != Cause::Singularity)
    {
        cures.extend(by_a_fit(&trials.lab, run, cause, cancel)?);
    }
    Ok(cures)
}

/// The mildest dose of `remedy` that cures the run.
fn try_remedy(
    remedy: Remedy,
    cause: Cause,
    run: &Run,
    trials: &mut Trials<'_>,
) -> Result<Option<Cure>, Halt> {
    for dose in remedy.doses(run, trials)? {
        match trials.run_while_it_may_do(&dose)? {
            Trial::Met | Trial::Unjudged => {
                let change = remedy.describe(&run.experiment, &dose);
                return Ok(trials.last.take().map(|tried| Cure {
                    cause,
                    change,
                    experiment: dose,
                    score: tried.score,
                }));
            }
            Trial::TooCostly => break,
            Trial::Missed(_) | Trial::Failed { .. } => {}
        }
    }
    Ok(None)
}

fn by_a_fit(lab: &Lab, run: &Run, cause: Cause, cancel: &Cancel) -> Result<Option<Cure>, Halt> {
    let request = Request {
        seconds: FIT_SECONDS,
        ..Request::new(GOOD, Kept::default())
    };
    let found = match fit(lab, &run.experiment, request, cancel, |_| ()) {
        Ok(found) => found,
        Err(Halt::Cancelled) => return Err(Halt::Cancelled),
        Err(_) => return Ok(None),
    };
    let is_cured = found.obstacle.is_none() || !run.prepared.has_a_reference();
    let score = found.score.filter(|_| is_cured);
    Ok(score.map(|score| Cure {
        cause,
        change: "Fit all scales to the problem".into(),
        experiment: found.experiment,
        score,
    }))
}
