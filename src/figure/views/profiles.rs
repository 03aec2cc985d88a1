//! A PDE's solution against x at a few times, and against t at a few places.

use std::ops::Range;

use super::{Runs, brief, readable, space_axis, time_axis, whole_range};
use crate::figure::axis::widened;
use crate::figure::{Axis, Ink, Item, Plot, Point};
use crate::run::{Level, Probe, Run};

/// A diverged run's axes reach this far beyond its reference, as a fraction of that one's range.
const ROOM: f64 = 0.5;
/// With more coarse points than this, dots on them would run together.
const MOST_DOTS: usize = 81;
/// As fractions of the axes: where a label may stand, and how far it keeps from others.
const LABEL_PLACES: Range<f64> = 0.12..0.88;
const LABEL_WIDTH: f64 = 0.24;
const LABEL_HEIGHT: f64 = 0.08;

fn across(run: &Run, values: &[f64]) -> Vec<Point> {
    run.history
        .x
        .iter()
        .zip(values)
        .map(|(&x, &u)| [x, u])
        .collect()
}

/// The kept level at `t`, unless the run has not come that far.
fn level_at(run: &Run, t: f64) -> Option<Level<'_>> {
    run.history
        .nearest(t)
        .filter(|_| t <= run.summary.t + run.timing.cycle.dt() / 2.0)
}

/// The same, or else a level past the end of a run that has stopped, which holds only the
/// reference.
fn reference_level_at(run: &Run, t: f64) -> Option<Level<'_>> {
    level_at(run, t).or_else(|| {
        run.history
            .nearest_to_the_end(t)
            .filter(|_| run.is_finished)
    })
}

/// The range of U for [`solution`]. Finding it reads the whole history, so it is worth keeping.
pub fn range(run: &Run) -> [f64; 2] {
    whole_range(run, ROOM)
}

/// The highest point of `curve` that is clear of the labels at `taken`.
fn label_place(plot: &Plot, mut curve: Vec<Point>, taken: &[Point]) -> Option<Point> {
    curve.retain(|&[x, u]| u.is_finite() && LABEL_PLACES.contains(&plot.x.fraction(x)));
    curve.sort_by(|[_, a], [_, b]| b.total_cmp(a));
    curve.into_iter().find(|&[x, u]| {
        taken.iter().all(|&[other_x, other_u]| {
            (plot.x.fraction(x) - plot.x.fraction(other_x)).abs() > LABEL_WIDTH
                || (plot.y.fraction(u) - plot.y.fraction(other_u)).abs() > LABEL_HEIGHT
        })
    })
}

/// The last level of a diverged run that fits on the axis.
fn blowing_up(run: &Run, axis: &Axis) -> Option<Item> {
    run.summary.diverged_at?;
    let [low, high] = axis.range;
    let last = run
        .history
        .levels()
        .rfind(|level| level.u.iter().all(|u| (low..=high).contains(u)));
    let level = last
        .filter(|level| level.t > 0.0)
        .or_else(|| run.history.levels().nth(1))?;
    Some(
        Item::line(Ink::Bad, 1.5, across(run, level.u))
            .labelled(format!("blowing up, t = {}", brief(level.t))),
    )
}

/// U against x, at the chosen `times` and at the `cursor`.
pub fn solution(runs: &Runs<'_>, range: [f64; 2], times: &[f64], cursor: Option<f64>) -> Plot {
    let live = runs.live.run;
    let mut plot = Plot::new(
        "U against x",
        space_axis(live),
        Axis::linear("U", widened(range, 0.08)),
        Vec::new(),
    );
    let mut labels = Vec::new();
    let mut taken = Vec::new();
    for (t, is_cursor) in times
        .iter()
        .map(|&t| (t, false))
        .chain(cursor.map(|t| (t, true)))
    {
        for shown in runs.all() {
            let Some(level) = level_at(shown.run, t) else {
                continue;
            };
            let points = across(shown.run, level.u);
            if is_cursor == cursor.is_some() && points.len() <= MOST_DOTS {
                plot.items.push(Item::dots(shown.ink, 2.6, points.clone()));
            }
            plot.items.push(
                Item::line(shown.ink, if is_cursor { 2.6 } else { 1.5 }, points)
                    .labelled(shown.name),
            );
        }
        let Some(level) = reference_level_at(live, t) else {
            continue;
        };
        if level.reference.iter().any(|value| value.is_finite()) {
            plot.items.push(
                Item::dashed(Ink::Strong, across(live, level.reference))
                    .labelled(live.source().label()),
            );
        }
        let curve = across(
            live,
            if level_at(live, t).is_some() {
                level.u
            } else {
                level.reference
            },
        );
        if let Some(place) = label_place(&plot, curve, &taken).filter(|_| !is_cursor) {
            taken.push(place);
            labels.push(Item::text(
                Ink::Weak,
                place,
                [0.5, 1.15],
                format!("t = {}", brief(level.t)),
            ));
        }
    }
    plot.items.extend(blowing_up(live, &plot.y));
    plot.items.extend(labels);
    plot
}

fn nearest_in_time(curve: &[Point], t: f64) -> Option<Point> {
    curve
        .iter()
        .copied()
        .min_by(|[a, _], [b, _]| (a - t).abs().total_cmp(&(b - t).abs()))
}

/// Names a probe's curve at about the time `t`, on the side that the curve leaves free.
fn probe_label(run: &Run, probe: &Probe, t: f64) -> Option<[Item; 2]> {
    let has_reference = probe.reference.iter().all(|[_, u]| u.is_finite());
    let curve = if run.summary.diverged_at.is_some() && has_reference {
        &probe.reference
    } else {
        &probe.run
    };
    let place @ [_, u] = nearest_in_time(curve, t)?;
    let [_, later_u] = nearest_in_time(curve, t + 0.05 * run.timing.t_end)?;
    let anchor = if later_u < u {
        [-0.15, 0.9]
    } else {
        [-0.15, 0.0]
    };
    Some([
        Item::dots(Ink::Strong, 2.5, [place]),
        Item::text(Ink::Weak, place, anchor, format!("x = {}", brief(probe.x))),
    ])
}

/// U against t, at the given places.
pub fn history(runs: &Runs<'_>, places: &[f64]) -> Plot {
    let live = runs.live.run;
    let probes: Vec<Probe> = places.iter().filter_map(|&x| live.probe(x)).collect();
    let mut items = Vec::new();
    let mut labels = Vec::new();
    for (i, probe) in probes.iter().enumerate() {
        for pin in &runs.pins {
            items.extend(
                pin.run
                    .probe(probe.x)
                    .map(|theirs| Item::line(pin.ink, 2.0, theirs.run).labelled(pin.name)),
            );
        }
        items.push(Item::line(runs.live.ink, 2.0, probe.run.clone()).labelled(runs.live.name));
        if probe.reference.iter().any(|[_, u]| u.is_finite()) {
            items.push(
                Item::dashed(Ink::Strong, probe.reference.clone()).labelled(live.source().label()),
            );
        }
        // Each label is put beside an earlier part of its curve than the one before.
        let part = 0.03 + 0.3 * (probes.len() - 1 - i) as f64 / probes.len() as f64;
        labels.extend(
            probe_label(live, probe, part * live.timing.t_end)
                .into_iter()
                .flatten(),
        );
    }
    items.extend(labels);
    let values = probes.iter().flat_map(|probe| &probe.run).map(|&[_, u]| u);
    let references = probes
        .iter()
        .flat_map(|probe| &probe.reference)
        .map(|&[_, u]| u);
    let range = readable(live, values, references, ROOM);
    Plot::new(
        "U against t at the probes",
        time_axis(live),
        Axis::around("U", range),
        items,
    )
}
