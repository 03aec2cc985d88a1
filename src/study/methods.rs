//! One ODE under every method that applies to it.

use crate::base::Cancel;
use crate::experiment::{Experiment, NamedMethod};

/// `experiment` under each method, with that method's own schedule and jumps.
pub fn candidates(experiment: &Experiment) -> Vec<Experiment> {
    NamedMethod::ALL
        .into_iter()
        .filter_map(|method| under(method, experiment))
        .collect()
}

/// `None` if the method does not apply.
fn under(method: NamedMethod, experiment: &Experiment) -> Option<Experiment> {
    let mut candidate = experiment.essence();
    if NamedMethod::of(experiment)? != method {
        candidate.outer = None;
        method.apply(&mut candidate);
    }
    let is_valid = candidate.timing().is_ok() && candidate.system(&Cancel::default()).is_ok();
    is_valid.then_some(candidate)
}
