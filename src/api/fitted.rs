//! Settings that are chosen to suit a problem.

use super::Experiment;
use crate::base::{Cancel, Error};
use crate::experiment::Kept;
use crate::run::Lab;
use crate::study::fit::{Request, fit};

/// What [`Experiment::fit`] chose.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fitted {
    /// The same problem, with the best scales and schedule that were found.
    pub experiment: Experiment,
    /// What was chosen and why, a sentence each.
    pub reasons: Vec<String>,
    /// Why the target was not met, if it was not.
    pub obstacle: Option<String>,
    /// A budget to give [`Experiment::fit_with_budget`], if the fit ran out of its own.
    pub larger_budget: Option<f64>,
}

impl Experiment {
    /// Chooses every scale and the schedule, for a `relative_error` such as 0.01.
    /// It may take some seconds, but the result does not depend on the speed of the machine.
    ///
    /// # Errors
    /// If the problem is invalid, or the error does not lie between 0 and 1.
    pub fn fit(&self, relative_error: f64) -> Result<Fitted, Error> {
        self.fit_with_budget(relative_error, 1.0)
    }

    /// Fits as [`Self::fit`] does, but may do `budget` times as much work.
    ///
    /// # Errors
    /// As for [`Self::fit`], or if the budget is not from 0.001 to 10,000.
    pub fn fit_with_budget(&self, relative_error: f64, budget: f64) -> Result<Fitted, Error> {
        let request = Request {
            budget,
            ..Request::new(relative_error, Kept::default())
        };
        let mut found = fit(
            &Lab::default(),
            &self.spec,
            request,
            &Cancel::default(),
            |_| (),
        )?;
        found.say_how_to_raise_the_budget(|budget| {
            format!("Call `fit_with_budget` with a budget of {budget}.")
        });
        Ok(Fitted {
            experiment: Self {
                spec: found.experiment,
                warnings: self.warnings.clone(),
            },
            reasons: found.reasons,
            obstacle: found.obstacle,
            larger_budget: found.larger_budget,
        })
    }
}
