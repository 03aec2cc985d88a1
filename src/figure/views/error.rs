//! The error against time.

use super::{Runs, brief, own_time_axis};
use crate::figure::{Axis, Ink, Item, Plot};
use crate::run::Level;

pub fn label(in_percent: bool) -> &'static str {
    if in_percent { "error (%)" } else { "error" }
}

/// The error of largest magnitude on each level, with its sign. If the live run diverged, its
/// magnitude on a logarithmic axis, which shows the growth as a straight line.
pub fn against_time(runs: &Runs<'_>, in_percent: bool) -> Plot {
    let live = runs.live.run;
    let diverged_at = live.summary.diverged_at;
    let mut items = Vec::new();
    let mut values = Vec::new();
    for shown in runs.all() {
        let point = |level: Level<'_>| {
            let error = level.errors.get(in_percent);
            [
                level.t,
                if diverged_at.is_some() {
                    error.abs()
                } else {
                    error
                },
            ]
        };
        let item = Item::line(
            shown.ink,
            1.8,
            shown
                .run
                .history
                .levels()
                .skip(usize::from(diverged_at.is_some()))
                .map(point),
        );
        // A pinned run that diverged must not flatten the others.
        if diverged_at.is_some() || shown.run.summary.diverged_at.is_none() {
            values.extend(item.points().iter().map(|point| point[1]));
        }
        items.push(item.labelled(shown.name));
    }
    let x = own_time_axis(live);
    if !values.iter().any(|value| value.is_finite()) {
        let why = if in_percent {
            "No percentages: the reference is zero or missing"
        } else {
            "There is no reference"
        };
        items.push(Item::text(
            Ink::Weak,
            [x.range[1] / 2.0, 0.5],
            [0.5, 0.5],
            why,
        ));
        return Plot::new(
            "Error against t",
            x,
            Axis::linear(label(in_percent), [0.0, 1.0]),
            items,
        );
    }
    let Some(t) = diverged_at else {
        items.insert(0, Item::horizontal(Ink::Weak, 0.0));
        values.push(0.0);
        return Plot::new(
            "Largest error against t",
            x,
            Axis::around(label(in_percent), values),
            items,
        );
    };
    items.push(Item::vertical(Ink::Bad, t).labelled(format!("diverged at t = {}", brief(t))));
    Plot::new(
        "Largest |error| against t",
        x,
        Axis::log(format!("|{}|", label(in_percent)), values),
        items,
    )
}
