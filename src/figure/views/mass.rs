//! The integral of a field over its domain, against time.

use super::{Runs, readable};
use crate::base::format::significant;
use crate::base::magnitude::largest;
use crate::figure::{Axis, Item, Plot, Point};
use crate::model::expr::Interval;
use crate::run::Run;

/// Mass is kept to round-off if it changes by less than this fraction of the field's size.
const KEPT: f64 = 1e-9;
/// The axis spans at least this fraction of that size, so that rounding does not fill the plot.
const LEAST_SPAN: f64 = 0.01;
/// A diverged run's axis reaches this far beyond its reference, as a fraction of that one's range.
const ROOM: f64 = 0.5;

fn curve(run: &Run) -> Vec<Point> {
    run.history
        .levels()
        .filter_map(|level| Some([level.t, run.mass(level.mean)?]))
        .collect()
}

pub fn plot(runs: &Runs<'_>) -> Plot {
    let live = runs.live.run;
    let levels = live.history.levels_to_the_end();
    let reference: Vec<Point> = levels
        .filter_map(|level| Some([level.t, live.mass(level.reference_mean)?]))
        .collect();
    let own = curve(live);
    let mut items = Vec::new();
    if reference.iter().any(|[_, mass]| mass.is_finite()) {
        items.push(Item::reference(reference.clone()).labelled(live.source().label()));
    }
    items.extend(
        runs.all()
            .map(|shown| Item::line(shown.ink, 1.7, curve(shown.run)).labelled(shown.name)),
    );

    let start = live
        .history
        .levels()
        .next()
        .map_or(0.0, |level| largest(level.u));
    let size = live.mass(start).unwrap_or(0.0);
    let masses = own
        .iter()
        .map(|&[_, mass]| mass)
        .fold(Interval::EMPTY, Interval::including);
    let title = match masses.width() {
        drift if drift <= KEPT * size && own.len() > 1 => format!(
            "Mass: kept to {}",
            significant(drift.max(f64::EPSILON * size), 1)
        ),
        _ => "Mass against t".into(),
    };
    let [low, high] = readable(
        live,
        runs.scales.shown_values(&own),
        runs.scales.shown_values(&reference),
        ROOM,
    );
    let least = [-0.5, 0.5].map(|part| low.midpoint(high) + part * LEAST_SPAN * size);
    Plot::new(
        live.about_its_field(&title),
        runs.scales.time_axis(),
        Axis::around("mass", [low, high].into_iter().chain(least)),
        items,
    )
}
