//! One ODE under every method that applies to it.

use crate::base::Cancel;
use crate::experiment::{Experiment, NamedMethod};

/// `experiment` under each method, with that method's own schedule and jumps.
pub fn candidates(experiment: &Experiment) -> Vec<Experiment> {
    let under = |method: NamedMethod| {
        let mut candidate = experiment.essence();
        if NamedMethod::of(experiment)? != method {
            candidate.outer = None;
            method.apply(&mut candidate);
        }
        (candidate.timing().is_ok() && candidate.system(&Cancel::default()).is_ok()).then_some(candidate)
    };
    NamedMethod::ALL.into_iter().filter_map(under).collect()
}
