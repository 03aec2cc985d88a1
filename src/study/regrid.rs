//! The same experiment on another coarse grid.

use crate::base::format::round;
use crate::experiment::{Experiment, Kept};
use crate::run::Prepared;

/// Whether the patches of `experiment` hold enough of a fine medium to average it.
/// The medium then sets their width, and τ must give it time to settle.
pub fn averages_a_medium(experiment: &Experiment, prepared: &Prepared) -> bool {
    let period = prepared.system.model().shortest_period();
    period
        .zip(experiment.pde())
        .is_some_and(|(period, pde)| period < 2.0 * pde.h)
}

/// `experiment` with the coarse spacing `dx`. The patches keep their proportion to Δx, and τ its
/// proportion to the time of diffusion across a patch, unless a medium sets both.
pub fn with_spacing(experiment: &Experiment, prepared: &Prepared, dx: f64) -> Experiment {
    let is_set_by_a_medium = averages_a_medium(experiment, prepared);
    let mut regridded = experiment.clone();
    let Some(pde) = regridded.pde_mut() else {
        return regridded;
    };
    let factor = dx / pde.dx;
    let kept = Kept {
        h: is_set_by_a_medium,
        ..Kept::default()
    };
    pde.set_spacing(dx, kept);
    if !is_set_by_a_medium {
        regridded.tau = round(
            experiment.tau * factor.powi(prepared.system.order() as i32),
            6,
        );
    }
    regridded
}
