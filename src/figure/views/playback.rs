//! Plots at one moment of a run, for an animation.

use super::fields::FOR_SCREEN;
use super::plane::Maps;
use super::{Runs, ode, profiles};
use crate::figure::{Ink, Item, Plot};

/// Marks the time `t` on whichever axis of `plot` is time's.
pub fn with_cursor(mut plot: Plot, t: f64) -> Plot {
    if plot.x.label == "t" {
        plot.items.push(Item::vertical(Ink::Strong, t));
    } else if plot.y.label == "t" {
        plot.items.push(Item::line(
            Ink::Strong,
            2.0,
            [[f64::NEG_INFINITY, t], [f64::INFINITY, t]],
        ));
    }
    plot
}

/// A field's profile or its maps at `t`, or each variable against time with `t` marked.
pub fn solution(runs: &Runs<'_>, t: f64) -> Vec<Plot> {
    let run = runs.live.run;
    if run.channels().is_plane() {
        return Maps::of(run, &runs.scales).row(run, false, t, FOR_SCREEN);
    }
    if run.channels().has_space() {
        return vec![profiles::solution(
            runs,
            profiles::range(run, &runs.scales),
            &[],
            Some(t),
        )];
    }
    (0..run.channels().all.len())
        .map(|channel| with_cursor(ode::against_time(runs, channel), t))
        .collect()
}

/// The time that a `part` of an animation shows. Maps end with their run, so that the frames of one
/// that diverges go to its divergence.
pub fn moment(runs: &Runs<'_>, part: f64) -> f64 {
    let run = runs.live.run;
    let reached = runs
        .scales
        .time_axis()
        .fraction(run.summary.t)
        .clamp(0.0, 1.0);
    runs.scales.time_at(if run.channels().is_plane() {
        reached * part
    } else {
        part
    })
}
