//! Cures for a run that is unstable or inaccurate. Each is run before it is offered.

mod remedies;

use std::sync::Arc;

use super::fit::{Evidence, choose};
use super::trials::{Trial, Trials, Tried};
use crate::base::format::{round, short};
use crate::base::{Cancel, Halt};
use crate::experiment::{Experiment, Kept};
use crate::run::{Case, Cause, GOOD, Lab, Prepared, Run, Summary};
use remedies::Remedy;

const MOST_CURES: usize = 3;
/// The single changes may take the [work](crate::base::work) of this many runs of the user's own,
/// within these bounds.
const OWN_RUNS: f64 = 60.0;
const WORK: std::ops::RangeInclusive<f64> = 2.0..=6.0;
/// The work that a fit of all scales may take. One with a viscosity follows no single changes, and
/// so may take their work too.
const WORK_OF_A_FIT: f64 = 8.0;
/// The multiples of the suggested viscosity that are tried.
const VISCOSITIES: [f64; 2] = [1.0, 5.0];

/// Settings under which the run is stable and, if there is a reference, good.
#[derive(Clone, Debug)]
pub struct Cure {
    /// What it cures.
    pub cause: Cause,
    /// What it changes, in a few words.
    pub change: String,
    /// The settings, and how their run went.
    pub tried: Tried,
}

/// Up to three cures, which address the run's likely cause. There are none if it needs none.
pub fn advise(lab: &Lab, run: &Run, cancel: &Cancel) -> Result<Vec<Cure>, Halt> {
    let Some(explanation) = &run.explanation else {
        return Ok(Vec::new());
    };
    let diagnosis = Diagnosis {
        experiment: &run.experiment,
        prepared: run.prepared.clone(),
        cause: explanation.cause,
    };
    diagnosis.cures(lab, cancel)
}

/// Settings whose run went wrong, with the likely cause.
pub(super) struct Diagnosis<'a> {
    experiment: &'a Experiment,
    prepared: Arc<Prepared>,
    cause: Cause,
}

impl<'a> Diagnosis<'a> {
    /// `None` if nothing is amiss with the run of `experiment` that ended in `summary`.
    pub(super) fn of_a_trial(
        lab: &Lab,
        experiment: &'a Experiment,
        summary: &Summary,
        cancel: &Cancel,
    ) -> Result<Option<Self>, Halt> {
        let prepared = lab.prepare(experiment, cancel)?;
        let explanation = prepared
            .simulation(&experiment.timing()?, cancel)
            .explain(experiment, summary)?;
        Ok(explanation.map(|explanation| Self {
            experiment,
            prepared,
            cause: explanation.cause,
        }))
    }

    pub(super) fn cures(&self, lab: &Lab, cancel: &Cancel) -> Result<Vec<Cure>, Halt> {
        if let Cause::UndampedFront { .. } = self.cause {
            return Ok(Vec::from_iter(self.by_a_viscosity(lab, cancel)?));
        }
        let own_run = self.prepared.seconds(&self.experiment.timing()?);
        let work = (OWN_RUNS * own_run).clamp(*WORK.start(), *WORK.end());
        let mut unreported = |_| ();
        let mut trials = Trials::new(lab, GOOD, work, cancel, &mut unreported);
        let aimed = Remedy::aimed_at(self.cause, self.experiment);
        let mut cures = self.by_remedies(aimed, &mut trials)?;
        // If no remedy for an estimated cause works, the estimate was wrong or there are two causes.
        if cures.is_empty() && !self.is_certain() {
            cures = self.by_remedies(&Remedy::apart_from(aimed), &mut trials)?;
        }
        // Fitting ODEs is quick, and often gives a far cheaper cure than any single change.
        let is_worth_a_fit = self.experiment.ode().is_some() && self.cause != Cause::Singularity;
        if cures.is_empty() || (cures.len() < MOST_CURES && is_worth_a_fit) {
            let change = "Fit all scales to the problem".into();
            cures.extend(self.by_a_fit(
                &trials.lab,
                self.experiment,
                WORK_OF_A_FIT,
                change,
                cancel,
            )?);
        }
        Ok(cures)
    }

    /// Whether the cause was read from the problem, and not estimated from the run's errors.
    fn is_certain(&self) -> bool {
        self.cause == Cause::Singularity || is_unseen_by_the_patches(self.cause)
    }

    /// Offers `tried` as a cure, unless its patches still miss what the run's own did.
    /// Such a run is good only by luck, as when every patch lies at the same phase of a medium.
    fn unless_lucky(
        &self,
        lab: &Lab,
        tried: Tried,
        change: String,
        cancel: &Cancel,
    ) -> Result<Option<Cure>, Halt> {
        // Without a reference, a stable run passes for a cure. Its totals may still show that it is none.
        if tried.summary.judgement.total_error() > Some(GOOD) {
            return Ok(None);
        }
        if is_unseen_by_the_patches(self.cause) {
            let prepared = lab.prepare(&tried.experiment, cancel)?;
            let case = Case {
                summary: &tried.summary,
                reference: &prepared.reference,
            };
            if prepared
                .dynamics
                .suspect(&case, cancel)?
                .is_some_and(is_unseen_by_the_patches)
            {
                return Ok(None);
            }
        }
        Ok(Some(Cure {
            cause: self.cause,
            change,
            tried,
        }))
    }

    fn by_remedies(&self, remedies: &[Remedy], trials: &mut Trials<'_>) -> Result<Vec<Cure>, Halt> {
        let mut cures = Vec::new();
        for &remedy in remedies
            .iter()
            .filter(|remedy| remedy.applies_to(self.experiment))
        {
            if cures.len() == MOST_CURES || trials.used() >= 1.0 {
                break;
            }
            cures.extend(self.by_the_mildest_dose(remedy, trials)?);
        }
        Ok(cures)
    }

    fn by_the_mildest_dose(
        &self,
        remedy: Remedy,
        trials: &mut Trials<'_>,
    ) -> Result<Option<Cure>, Halt> {
        for dose in remedy.doses(self.experiment, &self.prepared, trials)? {
            let tried = match trials.run_while_it_may_do(&dose)? {
                Trial::Met | Trial::Unjudged => trials.last.take(),
                Trial::Missed(_) | Trial::Failed { .. } | Trial::BlowsUp => None,
                Trial::TooCostly => break,
            };
            let change = remedy.describe(self.experiment, &dose);
            if let Some(tried) = tried
                && let Some(cure) = self.unless_lucky(&trials.lab, tried, change, trials.cancel)?
            {
                return Ok(Some(cure));
            }
        }
        Ok(None)
    }

    /// Fits all scales to `problem`, which is the run's own or one with a viscosity.
    fn by_a_fit(
        &self,
        lab: &Lab,
        problem: &Experiment,
        work: f64,
        change: String,
        cancel: &Cancel,
    ) -> Result<Option<Cure>, Halt> {
        let choice = match choose(
            lab,
            problem,
            GOOD,
            Kept::default(),
            work,
            cancel,
            &mut |_| (),
        ) {
            Ok(choice) => choice,
            Err(Halt::Cancelled) => return Err(Halt::Cancelled),
            Err(_) => return Ok(None),
        };
        let Evidence::Stable(tried) = choice.evidence else {
            return Ok(None);
        };
        // With no reference, stability is all that a cure for the same problem can show.
        let cannot_be_judged = problem == self.experiment && !self.prepared.has_a_reference();
        if cannot_be_judged || (tried.is_judged && tried.error <= GOOD) {
            self.unless_lucky(&choice.lab, *tried, change, cancel)
        } else {
            Ok(None)
        }
    }

    /// No setting resolves a front with no diffusion, so the cure changes the problem.
    fn by_a_viscosity(&self, lab: &Lab, cancel: &Cancel) -> Result<Option<Cure>, Halt> {
        let Some(front) = self.experiment.undamped_front() else {
            return Ok(None);
        };
        let suggested = self.experiment.viscosity_for(&front);
        for viscosity in suggested
            .iter()
            .flat_map(|least| VISCOSITIES.map(|factor| round(factor * least, 2)))
        {
            let change = format!(
                "Add a viscosity of {}, and fit all scales",
                short(viscosity)
            );
            if let Some(viscous) = self.experiment.with_viscosity(&front, viscosity)
                && let Some(cure) =
                    self.by_a_fit(lab, &viscous, WORK_OF_A_FIT + WORK.end(), change, cancel)?
            {
                return Ok(Some(cure));
            }
        }
        Ok(None)
    }
}

/// Whether `cause` is a part of the problem that lies between the patches, where none sees it.
fn is_unseen_by_the_patches(cause: Cause) -> bool {
    matches!(
        cause,
        Cause::FineMedium
            | Cause::UnfairStart
            | Cause::CoefficientChanges { .. }
            | Cause::CouplingGrows { at: Some(_) }
    )
}
