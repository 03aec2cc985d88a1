//! A PDE's solution against x at a few times, and against t at a few places.

use super::{Runs, brief, solution_range, space_axis, time_axis, whole_range};
use crate::figure::axis::{extent, widened};
use crate::figure::{Axis, Ink, Item, Plot, Point};
use crate::run::{Level, Run};

/// A diverged run's axes reach this far beyond its reference, as a fraction of that one's range.
const ROOM: f64 = 0.5;

fn across(run: &Run, values: &[f64]) -> Vec<Point> {
    run.history.x.iter().zip(values).map(|(&x, &u)| [x, u]).collect()
}

/// The kept level at `t`, unless the run has not come that far.
fn level_at(run: &Run, t: f64) -> Option<Level<'_>> {
    run.history.nearest(t).filter(|_| t <= run.summary.t + run.timing.cycle.dt() / 2.0)
}

/// The range of U for [`solution`]. Finding it reads the whole history, so it is worth keeping.
pub fn range(run: &Run) -> [f64; 2] {
    whole_range(run, ROOM)
}

/// U against x, at the chosen `times` and at the `cursor`.
pub fn solution(runs: &Runs<'_>, range: [f64; 2], times: &[f64], cursor: Option<f64>) -> Plot {
    let (live, y) = (runs.live.run, Axis::linear("U", widened(range, 0.08)));
    let (mut items, mut labels, mut marked) = (Vec::new(), Vec::new(), Vec::<Point>::new());
    let x = space_axis(live);
    for (t, is_cursor) in times.iter().map(|&t| (t, false)).chain(cursor.map(|t| (t, true))) {
        for shown in runs.all() {
            let Some(level) = level_at(shown.run, t) else { continue };
            let points = across(shown.run, level.u);
            if is_cursor == cursor.is_some() && points.len() <= 81 {
                items.push(Item::dots(shown.ink, 2.6, points.clone()));
            }
            items.push(Item::line(shown.ink, if is_cursor { 2.6 } else { 1.5 }, points).labelled(shown.name));
        }
        let Some(level) = level_at(live, t) else { continue };
        if level.reference.iter().any(|value| value.is_finite()) {
            items.push(Item::dashed(Ink::Strong, across(live, level.reference)).labelled(live.source().label()));
        }
        // The label goes on the highest part of the curve that is clear of the labels before it.
        let mut places = across(live, level.u);
        places.retain(|place| (0.12..0.88).contains(&((place[0] - x.range[0]) / (x.range[1] - x.range[0]))));
        places.sort_by(|a, b| b[1].total_cmp(&a[1]));
        let apart = |a: &Point, b: &Point, i: usize, range: [f64; 2]| (a[i] - b[i]).abs() / (range[1] - range[0]);
        let is_clear =
            |a: &Point| marked.iter().all(|b| apart(a, b, 0, x.range) > 0.24 || apart(a, b, 1, y.range) > 0.08);
        if let Some(place) = places.into_iter().find(is_clear).filter(|_| !is_cursor) {
            marked.push(place);
            labels.push(Item::text(Ink::Weak, place, [0.5, 1.15], format!("t = {}", brief(level.t))));
        }
    }
    if live.summary.diverged_at.is_some() {
        let fits = |level: &Level<'_>| level.u.iter().all(|u| (y.range[0]..=y.range[1]).contains(u));
        let last = live.history.levels().rfind(fits).filter(|level| level.t > 0.0);
        let last = last.or_else(|| live.history.levels().nth(1));
        items.extend(last.map(|level| {
            Item::line(Ink::Bad, 1.5, across(live, level.u)).labelled(format!("blowing up, t = {}", brief(level.t)))
        }));
    }
    items.extend(labels);
    Plot::new("U against x", x, y, items)
}

/// U against t, at the coarse points nearest to the `probes`.
pub fn history(runs: &Runs<'_>, probes: &[f64]) -> Plot {
    let live = runs.live.run;
    let columns: Vec<usize> = probes.iter().map(|&x| live.history.column(x)).collect();
    let range = if columns.is_empty() { extent([]) } else { solution_range(live, &columns, ROOM) };
    let (mut items, mut labels) = (Vec::new(), Vec::new());
    for (i, &j) in columns.iter().enumerate() {
        let x = live.history.x[j];
        for shown in runs.all() {
            let (history, j) = (&shown.run.history, shown.run.history.column(x));
            items.push(
                Item::line(shown.ink, 2.0, history.levels().map(|level| [level.t, level.u[j]])).labelled(shown.name),
            );
        }
        if live.history.level(0).reference[j].is_finite() {
            let reference = live.history.levels().map(|level| [level.t, level.reference[j]]);
            items.push(Item::dashed(Ink::Strong, reference).labelled(live.source().label()));
        }
        // Each label is put beside a later part of its curve than the one before.
        let later = (0.03 + 0.3 * (columns.len() - 1 - i) as f64 / columns.len() as f64) * live.timing.t_end;
        let place = live.history.nearest(later).map(|level| [level.t, level.u[j]]);
        let is_falling = live
            .history
            .nearest(later + 0.05 * live.timing.t_end)
            .zip(place)
            .is_some_and(|(next, at)| next.u[j] < at[1]);
        let anchor = if is_falling { [-0.15, 0.9] } else { [-0.15, 0.0] };
        labels.extend(place.map(|place| Item::dots(Ink::Strong, 2.5, [place])));
        labels.extend(place.map(|place| Item::text(Ink::Weak, place, anchor, format!("x = {}", brief(x)))));
    }
    items.extend(labels);
    Plot::new("U against t at the probes", time_axis(live), Axis::around("U", range), items)
}
