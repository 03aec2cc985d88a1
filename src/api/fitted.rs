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
}

impl Experiment {
    /// Chooses every scale and the schedule, for a `relative_error` such as 0.01.
    /// It may take some seconds.
    ///
    /// # Errors
    /// If the problem is invalid, or the error does not lie between 0 and 1.
    pub fn fit(&self, relative_error: f64) -> Result<Fitted, Error> {
        let request = Request::new(relative_error, Kept::default());
        let found = fit(
            &Lab::default(),
            &self.spec,
            request,
            &Cancel::default(),
            |_| (),
        )?;
        Ok(Fitted {
            experiment: Self {
                spec: found.experiment,
                warnings: self.warnings.clone(),
            },
            reasons: found.reasons,
            obstacle: found.obstacle,
        })
    }
}
