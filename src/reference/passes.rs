//! What the simulations of one field and of a system share: the way from stop to stop, and when a
//! grid is fine enough.

use super::table::Table;
use crate::base::{Cancel, Halt};
use crate::model::expr::{Change, Interval, Sharpness};

/// A grid is refined while its error is above this fraction of the solution's range.
pub const GOOD_ENOUGH: f64 = 1e-3;
/// Errors count from this fraction of the run on, since no grid resolves the first moments of a
/// rough start.
pub const FIRST_MOMENTS: f64 = 0.01;
/// The fewest intervals at whose ends the solution is stored, so that a probe can be read between
/// coarse points.
pub const STORED_INTERVALS: usize = 128;
/// The first step, and the longest, as fractions of the final time.
pub const FIRST_STEP: f64 = 1e-7;
pub const LONGEST_STEP: f64 = 1.0 / 128.0;
pub const TOO_LONG: &str = "resolving the rest would take more work than a reference may do";
pub const GROWS_TOO_FAST: &str =
    "the solver gave up, since the solution on its grid grew ever faster";

/// Whether a finer grid would improve `table`: its error is too large, or it blew up where a
/// coarser grid did not, so that the grid itself may be to blame.
pub fn needs_a_finer_grid(table: &Table, t_end: f64) -> bool {
    match table.early_end() {
        None => table.relative_error(FIRST_MOMENTS * t_end) > GOOD_ENOUGH,
        Some(_) => table.has_blown_up() && !table.meets_a_singularity,
    }
}

/// A solution on its way from start to end.
pub trait Advance {
    fn time(&self) -> f64;

    /// Tries one step toward `stop`. An error says why there is no way on.
    fn step_toward(&mut self, stop: f64) -> Result<(), String>;

    /// Moves from the last time before a switch to `t`, the first after it.
    fn cross_switch(&mut self, t: f64);

    /// Steps through all `stops`. Gives the cause if it ends early.
    fn pass_through(&mut self, stops: &[Change], cancel: &Cancel) -> Result<Option<String>, Halt> {
        for stop in stops {
            let is_switch = stop.sharpness != Sharpness::Smooth;
            let end = if is_switch { stop.before } else { stop.after };
            while self.time() < end {
                cancel.check()?;
                if let Err(cause) = self.step_toward(end) {
                    return Ok(Some(cause));
                }
            }
            if is_switch && self.time() < stop.after {
                self.cross_switch(stop.after);
            }
        }
        Ok(None)
    }
}

/// The first of equal steps from `t` to `stop`, each within `length`.
/// They are equal since a sliver of a step would spoil the interpolation.
pub fn next_span(t: f64, stop: f64, length: f64) -> Interval {
    let steps = ((stop - t) / length).ceil();
    let high = if steps <= 1.0 {
        stop
    } else {
        t + (stop - t) / steps
    };
    Interval { low: t, high }
}
