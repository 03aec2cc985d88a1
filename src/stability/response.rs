//! What a macro step does to any eigenvalue of its step, not only to those that the model has.

use num_complex::Complex64;

use super::{Mode, Stability, amplify};
use crate::base::{Cancel, Halt};
use crate::integrate::Timing;

/// The factor of one macro step for a step of τ with each of the `eigenvalues`.
pub fn response(
    eigenvalues: &[Complex64],
    timing: &Timing,
    cancel: &Cancel,
) -> Result<Vec<Complex64>, Halt> {
    let modes: Vec<Mode> = eigenvalues
        .iter()
        .map(|eigenvalue| Mode {
            number: 0,
            increment: eigenvalue - 1.0,
        })
        .collect();
    amplify::factors(&modes, timing, cancel)
}

impl Stability {
    /// Those of one step of τ, at the state where `timing` fares worst.
    /// `None` for the ODE methods whose jumps follow another system.
    pub fn eigenvalues(
        &self,
        timing: &Timing,
        cancel: &Cancel,
    ) -> Result<Option<Vec<Complex64>>, Halt> {
        let (state, _) = self.worst(timing, cancel)?;
        Ok(state.mixed.is_none().then(|| {
            state
                .modes
                .iter()
                .map(|mode| 1.0 + mode.increment)
                .collect()
        }))
    }
}
