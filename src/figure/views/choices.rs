//! The bursts, jumps and rejections of an adaptive run, against time.

use super::Scales;
use crate::base::format::count;
use crate::figure::{Axis, Ink, Item, Plot, Point, Shape};
use crate::integrate::adaptive::Choice;
use crate::run::Run;

/// With more jumps than this, their dots shrink.
const FEW: usize = 300;

/// `None` unless the run is adaptive.
pub fn plot(run: &Run, scales: &Scales) -> Option<Plot> {
    let choices = &run.summary.adapted.as_ref()?.choices;
    let tau = run.timing.cycle.tau();
    let accepted = &choices.accepted.kept;
    let radius = if accepted.len() > FEW { 1.3 } else { 2.0 };
    let jump = |choice: &Choice| [choice.t, choice.length];
    let bursts = accepted
        .iter()
        .map(|choice| [choice.t, choice.steps as f64 * tau]);
    let mut items = vec![
        Item::dashed(Ink::Weak, [[f64::NEG_INFINITY, tau], [f64::INFINITY, tau]]).labelled("τ"),
        Item::dots(Ink::Burst, radius, bursts).labelled("bursts"),
        Item::dots(Ink::Run(0), radius, accepted.iter().map(jump)).labelled("jumps"),
    ];
    let rejected: Vec<Point> = choices.rejected.kept.iter().map(jump).collect();
    if !rejected.is_empty() {
        items.push(
            Item::new(
                Ink::Bad,
                Shape::Dots {
                    points: rejected,
                    radius: 2.8,
                    hollow: true,
                },
            )
            .labelled("rejected"),
        );
    }
    let lengths: Vec<f64> = items
        .iter()
        .flat_map(|item| scales.shown_values(item.points()))
        .chain([tau, 10.0 * tau])
        .collect();
    let title = format!(
        "Chosen: {} jumps, {} rejected",
        count(choices.accepted.count),
        count(choices.rejected.count)
    );
    Some(Plot::new(
        title,
        scales.time_axis(),
        Axis::log("length", lengths),
        items,
    ))
}
