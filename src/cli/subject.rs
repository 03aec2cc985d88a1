//! The experiment that a command works on: a preset, its settings, and a fit of the rest.

use std::path::PathBuf;

use clap::Args;

use super::{progress, say};
use crate::base::{Cancel, Error, Halt, Setting};
use crate::experiment::settings::Settings;
use crate::experiment::{Experiment, typed};
use crate::run::{Lab, Run};
use crate::study::advice::{Cure, advise};
use crate::study::fit::{Fit, Request, USUAL_TARGET, fit};

#[derive(Args)]
pub struct Subject {
    /// A preset file, the name of a built-in preset, or - for standard input
    pub preset: Option<PathBuf>,
    /// Choose every scale and schedule setting that is not given, for a relative error of at most E (0.01)
    #[arg(long, value_name = "E", require_equals = true)]
    fit: Option<Option<String>>,
    /// Let the fit do this many times its usual work
    #[arg(long, value_name = "FACTOR", allow_negative_numbers = true)]
    fit_budget: Option<String>,
    #[command(flatten)]
    pub settings: Settings,
}

/// A subject with its settings applied.
pub struct Posed<'a> {
    pub experiment: Experiment,
    pub fit: Option<Fit>,
    base: Experiment,
    settings: &'a Settings,
}

impl Posed<'_> {
    /// What to add to the command, less its `--fit`, so that it runs `other`.
    pub fn flags_to_reach(&self, other: &Experiment) -> Vec<String> {
        self.settings.flags_to_reach(&self.base, other)
    }

    /// The cures for `run`, which is that of the experiment. A fit may have found them already.
    pub fn advice(&self, lab: &Lab, run: &Run) -> Result<Vec<Cure>, Halt> {
        match self.fit.as_ref().and_then(|fit| fit.advice.clone()) {
            Some(cures) => Ok(cures),
            None => advise(lab, run, &Cancel::default()),
        }
    }

    /// The flags that repeat `experiment`, alone or after the command's own.
    pub fn flags_that_repeat(&self, experiment: &Experiment) -> Vec<String> {
        self.settings.flags_that_repeat(&self.base, experiment)
    }
}

impl Subject {
    /// What is asked of a fit, if one is asked for.
    fn fit_request(&self) -> Result<Option<Request>, Error> {
        let Some(target) = &self.fit else {
            return match self.fit_budget {
                Some(_) => Err(Error::new(
                    Setting::FitBudget,
                    "only a fit has a budget; add --fit",
                )),
                None => Ok(None),
            };
        };
        let target = target
            .as_deref()
            .map_or(Ok(USUAL_TARGET), typed::share)
            .map_err(|cause| Error::new(Setting::Fit, cause))?;
        let mut request = Request::new(target, self.settings.kept());
        if let Some(text) = &self.fit_budget {
            request.budget =
                typed::number(text).map_err(|cause| Error::new(Setting::FitBudget, cause))?;
        }
        Ok(Some(request))
    }

    pub fn pose(&self, lab: &Lab) -> Result<Posed<'_>, Halt> {
        let request = self.fit_request()?;
        let base = self
            .preset
            .as_deref()
            .map_or_else(|| Ok(Experiment::default()), Experiment::open)?;
        let applied = self.settings.apply(&base)?;
        for warning in &applied.warnings {
            say("warning", warning);
        }
        for note in applied
            .notes
            .iter()
            .chain(applied.followed.iter().filter(|_| self.fit.is_none()))
        {
            say("note", note);
        }
        let mut posed = Posed {
            experiment: applied.experiment,
            fit: None,
            base,
            settings: &self.settings,
        };
        if let Some(request) = request {
            let bar = progress::Fraction::new();
            let mut found = fit(
                lab,
                &posed.experiment,
                request,
                &Cancel::default(),
                |used| bar.show(used),
            )?;
            found.say_how_to_raise_the_budget(|budget| {
                format!("Raise the budget with --fit-budget {budget}.")
            });
            found
                .obstacle
                .iter()
                .for_each(|obstacle| say("warning", obstacle));
            posed.experiment = found.experiment.clone();
            posed.fit = Some(found);
        }
        Ok(posed)
    }

    /// For a command whose report has no place for the reasons of a fit. They go to standard error.
    pub fn experiment(&self, lab: &Lab) -> Result<Experiment, Halt> {
        let posed = self.pose(lab)?;
        posed
            .fit
            .iter()
            .flat_map(|fit| &fit.reasons)
            .for_each(|reason| say("fit", reason));
        Ok(posed.experiment)
    }
}
