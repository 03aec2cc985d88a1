//! A field along a straight line across its rectangle.

use crate::figure::axis::widened;
use crate::figure::views::fields::Quantity;
use crate::figure::views::{Runs, brief, readable};
use crate::figure::{Axis, Ink, Item, Plot, Point};
use crate::run::Run;

use super::Maps;

/// The places at which the line is read, for each coarse interval that it crosses, within these.
const PER_INTERVAL: usize = 4;
const SAMPLES: std::ops::RangeInclusive<usize> = 80..=600;
/// A diverged run's axis reaches this far beyond its reference, as a fraction of that one's range.
const ROOM: f64 = 1.0;

/// What the place along the line is told by: x or y if only that changes, and else the distance.
fn axis_along([from, to]: [Point; 2]) -> Axis {
    match [from[0] == to[0], from[1] == to[1]] {
        [false, true] => Axis::linear("x", [from[0], to[0]]),
        [true, false] => Axis::linear("y", [from[1], to[1]]),
        _ => Axis::linear(
            "distance along the cut",
            [0.0, (to[0] - from[0]).hypot(to[1] - from[1])],
        ),
    }
}

fn curve(run: &Run, values: &[f64], [from, to]: [Point; 2], axis: &Axis) -> Vec<Point> {
    let shape = run.history.shape();
    let count = (PER_INTERVAL * (shape.x.max(shape.y) - 1)).clamp(*SAMPLES.start(), *SAMPLES.end());
    let between = |[low, high]: [f64; 2], part: f64| low + part * (high - low);
    (0..=count)
        .map(|i| i as f64 / count as f64)
        .map(|part| {
            let at = [0, 1].map(|coordinate| between([from[coordinate], to[coordinate]], part));
            [between(axis.range, part), run.history.between(values, at)]
        })
        .collect()
}

/// Between the two `ends`, at each of the `times`. Several have colours of their own.
pub fn cut(runs: &Runs<'_>, maps: &Maps, mut ends: [Point; 2], times: &[f64]) -> Plot {
    let live = runs.live.run;
    if ends[0] > ends[1] {
        ends.reverse();
    }
    let axis = axis_along(ends);
    let mut references = Vec::new();
    let mut own = Vec::new();
    let mut trusted = Vec::new();
    let mut title = format!("{} along the cut", live.symbol());
    for (number, level) in times
        .iter()
        .filter_map(|&t| live.history.nearest(t))
        .enumerate()
    {
        let bar = maps.color_bar(live, Quantity::Solution, &level);
        trusted.extend(bar.axis.range.map(|place| bar.axis.value(place)));
        let reference = curve(live, level.reference, ends, &axis);
        if reference.iter().any(|[_, value]| value.is_finite()) {
            references.push(Item::reference(reference).labelled(live.source().label()));
        }
        for pin in &runs.pins {
            let theirs = pin
                .run
                .history
                .nearest(level.t)
                .filter(|_| level.t <= pin.run.summary.t);
            own.extend(theirs.map(|theirs| {
                Item::line(pin.ink, 1.7, curve(pin.run, theirs.u, ends, &axis)).labelled(pin.name)
            }));
        }
        let points = curve(live, level.u, ends, &axis);
        let when = format!("t = {}", brief(level.t));
        own.push(if times.len() > 1 {
            let part = usize::from(u8::MAX) * number / (times.len() - 1);
            Item::line(Ink::Time(part as u8), 1.7, points).labelled(when)
        } else {
            title = format!("{title} at {when}");
            Item::line(runs.live.ink, 2.0, points).labelled(runs.live.name)
        });
    }
    let values = own.iter().flat_map(Item::points).map(|&[_, value]| value);
    let range = readable(live, values, trusted.into_iter(), ROOM);
    references.append(&mut own);
    Plot::new(
        title,
        axis,
        Axis::linear(live.symbol(), widened(range, 0.05)),
        references,
    )
}
