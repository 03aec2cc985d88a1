//! The error against time.

use super::{Runs, Shown, brief};
use crate::figure::{Axis, GAP, Ink, Item, Plot, Shape};
use crate::reference::Source;
use crate::run::{Level, Run};

pub fn label(in_percent: bool) -> &'static str {
    if in_percent { "error (%)" } else { "error" }
}

/// Why a `level` has no error to draw.
pub fn why_none(run: &Run, level: &Level<'_>) -> &'static str {
    match run.source() {
        Source::Pending => "computing the reference",
        _ if level.reference.iter().any(|value| value.is_finite()) => "no percentages",
        _ => "no reference",
    }
}

/// The band from the least to the greatest signed error, and its two edges.
fn band(shown: &Shown<'_>, in_percent: bool) -> Vec<Item> {
    let spans: Vec<_> = shown
        .run
        .error_band()
        .iter()
        .map(|spread| (spread.t, spread.errors.get(in_percent)))
        .collect();
    let mut edges = Vec::new();
    let known = spans.iter().map(|&(t, span)| {
        if span.low <= span.high {
            [t, span.low, span.high]
        } else {
            [f64::NAN; 3]
        }
    });
    edges.extend(known.clone().map(|[t, low, _]| [t, low]));
    edges.push(GAP);
    edges.extend(known.map(|[t, _, high]| [t, high]));
    vec![
        Item::new(shown.ink, Shape::Ribbon(spans)),
        Item::line(shown.ink, 1.5, edges).labelled(shown.name),
    ]
}

/// The largest magnitude. The start is left out: its error is zero, or rounding.
fn magnitude(shown: &Shown<'_>, in_percent: bool) -> Vec<Item> {
    let levels = shown.run.history.levels().skip(1);
    let points = levels.map(|level| [level.t, level.errors.get(in_percent).abs()]);
    vec![Item::line(shown.ink, 1.8, points).labelled(shown.name)]
}

/// Signed on a linear axis. On a logarithmic one, which shows divergence as a straight line, its
/// magnitude.
pub fn against_time(runs: &Runs<'_>, in_percent: bool) -> Plot {
    let live = runs.live.run;
    let is_log = runs.scales.is_error_log;
    let mut items = Vec::new();
    let mut values = Vec::new();
    for shown in runs.all() {
        let own = if is_log {
            magnitude(shown, in_percent)
        } else {
            band(shown, in_percent)
        };
        // A pinned run that diverged must not flatten the others.
        if live.summary.diverged_at.is_some() || shown.run.summary.diverged_at.is_none() {
            values.extend(
                own.iter()
                    .flat_map(|item| runs.scales.shown_values(item.points())),
            );
        }
        items.extend(own);
    }
    let x = runs.scales.own_time_axis(live);
    if !values.iter().any(|value| value.is_finite()) {
        let why = live
            .history
            .levels()
            .next_back()
            .map_or("", |level| why_none(live, &level));
        let [low, high] = x.range;
        items.push(Item::text(
            Ink::Weak,
            [x.value(low.midpoint(high)), 0.5],
            [0.5, 0.5],
            why,
        ));
        return Plot::new(
            live.about_its_field("Error against t"),
            x,
            Axis::linear(label(in_percent), [0.0, 1.0]),
            items,
        );
    }
    if let Some(t) = live.summary.diverged_at {
        items.push(Item::vertical(Ink::Bad, t).labelled(format!("diverged at t = {}", brief(t))));
    }
    if is_log {
        return Plot::new(
            live.about_its_field("Largest |error| against t"),
            x,
            Axis::log(format!("|{}|", label(in_percent)), values),
            items,
        );
    }
    items.insert(0, Item::horizontal(Ink::Weak, 0.0));
    values.push(0.0);
    Plot::new(
        live.about_its_field("Error range against t"),
        x,
        Axis::around(label(in_percent), values),
        items,
    )
}
