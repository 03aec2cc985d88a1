//! One view to a file, each a function from results to plots.

pub mod error;
pub mod fields;
pub mod map;
pub mod ode;
pub mod patches;
pub mod profiles;
pub mod schedule;
pub mod stability;
pub mod surface;
pub mod tradeoff;

use super::axis::{extent, widened};
use super::{Axis, Ink};
use crate::base::format::{minus, significant};
use crate::run::{Run, Verdict};

/// A run as it appears among others.
#[derive(Clone, Copy)]
pub struct Shown<'a> {
    pub run: &'a Run,
    pub name: &'a str,
    pub ink: Ink,
}

/// The live run, and those pinned over it that are of its kind.
#[derive(Clone)]
pub struct Runs<'a> {
    pub live: Shown<'a>,
    pub pins: Vec<Shown<'a>>,
}

impl<'a> Runs<'a> {
    pub fn alone(run: &'a Run, name: &'a str) -> Self {
        Self { live: Shown { run, name, ink: Ink::Run(0) }, pins: Vec::new() }
    }

    /// The live run last, so that it is drawn on top.
    fn all(&self) -> impl Iterator<Item = &Shown<'a>> {
        self.pins.iter().chain([&self.live])
    }
}

/// A number in a label.
fn brief(value: f64) -> String {
    minus(&significant(value, 4))
}

/// The whole run, unless it ended so early that nothing of it would be seen.
fn time_axis(run: &Run) -> Axis {
    let (reached, t_end) = (run.summary.t.max(run.timing.cycle.dt()), run.timing.t_end);
    Axis::linear("t", [0.0, if run.is_finished && reached < 0.2 * t_end { 1.6 * reached } else { t_end }])
}

fn space_axis(run: &Run) -> Axis {
    Axis::linear("x", extent(run.history.x.iter().copied()))
}

/// A range for `values` that stays readable when they blow up: it then follows the `trusted` ones.
fn readable(run: &Run, values: impl Iterator<Item = f64>, trusted: impl Iterator<Item = f64>, room: f64) -> [f64; 2] {
    let (mut trusted, all) = (trusted.filter(|value| value.is_finite()).peekable(), extent(values));
    if trusted.peek().is_none() {
        return all;
    }
    let trusted = extent(trusted);
    let [least, most] =
        if run.summary.verdict == Verdict::Stable { [f64::MIN, f64::MAX] } else { widened(trusted, room) };
    [all[0].clamp(least, trusted[0]), all[1].clamp(trusted[1], most)]
}

/// The range of a PDE run's solution in the given columns.
fn solution_range(run: &Run, columns: &[usize], room: f64) -> [f64; 2] {
    let levels = run.history.levels();
    let values = levels.clone().flat_map(|level| columns.iter().map(move |&j| level.u[j]));
    let start = levels.clone().take(1).flat_map(|level| level.u.iter().copied());
    let references = levels.flat_map(|level| columns.iter().map(move |&j| level.reference[j]));
    readable(
        run,
        values,
        references.chain(start.filter(|_| columns.len() > 2 && run.summary.verdict != Verdict::Stable)),
        room,
    )
}

/// The range of a PDE run's whole solution.
pub fn whole_range(run: &Run, room: f64) -> [f64; 2] {
    solution_range(run, &(0..run.history.x.len()).collect::<Vec<_>>(), room)
}
