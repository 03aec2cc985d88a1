//! One view to a file, each a function from results to plots.

pub mod amplification;
pub mod budget;
pub mod choices;
pub mod convergence;
pub mod error;
pub mod fields;
pub mod map;
pub mod mass;
#[cfg(feature = "gui")]
pub mod methods;
pub mod ode;
pub mod patches;
pub mod plane;
pub mod playback;
pub mod profiles;
mod scales;
pub mod schedule;
pub mod stability;
pub mod surface;
pub mod tradeoff;

pub use scales::{ColorScale, Scales};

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
    pub scales: Scales,
}

impl<'a> Runs<'a> {
    /// With the scales that its own experiment asks for.
    pub fn alone(run: &'a Run, name: &'a str) -> Self {
        Self::scaled(run, name, Scales::of(run, &run.experiment.display))
    }

    pub fn scaled(run: &'a Run, name: &'a str, scales: Scales) -> Self {
        Self {
            live: Shown {
                run,
                name,
                ink: Ink::Run(0),
            },
            pins: Vec::new(),
            scales,
        }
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

fn space_axis(run: &Run) -> Axis {
    Axis::linear("x", extent(run.history.x.iter().copied()))
}

/// A range for `values` that stays readable when they blow up: it then follows the `trusted` ones.
fn readable(
    run: &Run,
    values: impl Iterator<Item = f64>,
    trusted: impl Iterator<Item = f64>,
    room: f64,
) -> [f64; 2] {
    let all @ [low, high] = extent(values);
    let mut trusted = trusted.filter(|value| value.is_finite()).peekable();
    if trusted.peek().is_none() {
        return all;
    }
    let trusted @ [trusted_low, trusted_high] = extent(trusted);
    let [least, most] = if run.summary.verdict == Verdict::Stable {
        [f64::MIN, f64::MAX]
    } else {
        widened(trusted, room)
    };
    [
        low.clamp(least, trusted_low),
        high.clamp(trusted_high, most),
    ]
}

/// The range of a PDE run's solution, at the times that are shown.
pub fn whole_range(run: &Run, scales: &Scales, room: f64) -> [f64; 2] {
    let history = &run.history;
    let values = history
        .levels()
        .filter(|level| scales.shows(level.t))
        .flat_map(|level| level.u);
    let references = history
        .levels_to_the_end()
        .filter(|level| scales.shows(level.t))
        .flat_map(|level| level.reference);
    // With no reference, the start is all that can be trusted of an unstable run.
    let start = history
        .levels()
        .take(usize::from(run.summary.verdict != Verdict::Stable))
        .flat_map(|level| level.u);
    readable(run, values.copied(), references.chain(start).copied(), room)
}
