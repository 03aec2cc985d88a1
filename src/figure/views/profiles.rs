//! A PDE's solution against x at a few times, and against t at a few places.

use super::{Runs, Scales, brief, readable, space_axis, whole_range};
use crate::base::format::{minus, significant};
use crate::figure::axis::widened;
use crate::figure::{Axis, Ink, Item, Plot, Point, Shape};
use crate::model::Place;
use crate::run::{Level, Probe, Run};

/// A diverged run's axes reach this far beyond its reference, as a fraction of that one's range.
const ROOM: f64 = 0.5;
/// With more coarse points than this, dots on them would run together.
const MOST_DOTS: usize = 81;
/// A label is offered this many places along its curve.
const LABEL_PLACES: usize = 24;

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
        .filter(|_| t <= run.summary.t + run.timing.dt() / 2.0)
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
pub fn range(run: &Run, scales: &Scales) -> [f64; 2] {
    whole_range(run, scales, ROOM)
}

/// Points along `curve`, evenly spaced on the axis, beginning with those nearest to a `favourite`
/// part of it.
fn label_places(curve: &[Point], axis: &Axis, favourite: f64) -> Vec<Point> {
    let [low, high] = axis.range;
    let mut parts: Vec<f64> = (1..LABEL_PLACES)
        .map(|i| i as f64 / LABEL_PLACES as f64)
        .collect();
    parts.sort_by(|a, b| (a - favourite).abs().total_cmp(&(b - favourite).abs()));
    let places = parts.into_iter().filter_map(|part| {
        let x = axis.value(low + part * (high - low));
        let next = curve.partition_point(|&[known, _]| known < x);
        let [x0, y0] = *curve.get(next.checked_sub(1)?)?;
        let [x1, y1] = *curve.get(next)?;
        Some([x, y0 + (y1 - y0) * (x - x0) / (x1 - x0)])
    });
    places.collect()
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

/// One time at which U is drawn.
#[derive(Clone, Copy)]
struct Moment {
    t: f64,
    /// Of the live run.
    ink: Ink,
    width: f32,
    has_dots: bool,
}

/// Adds the runs' profiles to `plot`, over all references.
fn add_profile(plot: &mut Plot, runs: &Runs<'_>, moment: Moment) {
    let live = runs.live.run;
    let reference = reference_level_at(live, moment.t).map(|level| level.reference);
    if let Some(reference) = reference.filter(|values| values.iter().any(|value| value.is_finite()))
    {
        plot.items.insert(
            0,
            Item::reference(across(live, reference)).labelled(live.source().label()),
        );
    }
    for shown in runs.all() {
        let Some(level) = level_at(shown.run, moment.t) else {
            continue;
        };
        let ink = if shown.ink == runs.live.ink {
            moment.ink
        } else {
            shown.ink
        };
        let points = across(shown.run, level.u);
        if moment.has_dots && points.len() <= MOST_DOTS {
            plot.items.push(Item::dots(ink, 2.4, points.clone()));
        }
        plot.items
            .push(Item::line(ink, moment.width, points).labelled(shown.name));
    }
}

fn time_label(run: &Run, axis: &Axis, moment: Moment) -> Option<Item> {
    let level = reference_level_at(run, moment.t)?;
    let curve = across(
        run,
        if level_at(run, moment.t).is_some() {
            level.u
        } else {
            level.reference
        },
    );
    let &[summit, _] = curve.iter().max_by(|[_, a], [_, b]| a.total_cmp(b))?;
    let places = label_places(&curve, axis, axis.fraction(summit));
    Some(Item::label(
        moment.ink,
        places,
        format!("t = {}", brief(level.t)),
    ))
}

/// U against x, at the chosen `times` and in bold at the `cursor`.
/// The times have colours of their own, unless colour is needed to tell runs apart.
pub fn solution(runs: &Runs<'_>, range: [f64; 2], times: &[f64], cursor: Option<f64>) -> Plot {
    let live = runs.live.run;
    let symbol = live.symbol();
    let title = cursor.map_or(format!("{symbol} against x"), |t| {
        format!(
            "{symbol} against x, bold at t = {}",
            minus(&significant(t, 3))
        )
    });
    let mut plot = Plot::new(
        title,
        space_axis(live),
        Axis::linear(&symbol, widened(range, 0.08)),
        Vec::new(),
    );
    let mut times = times.to_vec();
    times.sort_by(f64::total_cmp);
    let mut labels = Vec::new();
    for (i, &t) in times.iter().enumerate() {
        let part = (usize::from(u8::MAX) * i / (times.len() - 1).max(1)) as u8;
        let ink = if runs.pins.is_empty() {
            Ink::Time(part)
        } else {
            runs.live.ink
        };
        let moment = Moment {
            t,
            ink,
            width: 1.5,
            has_dots: cursor.is_none(),
        };
        add_profile(&mut plot, runs, moment);
        labels.extend(time_label(live, &plot.x, moment));
    }
    if let Some(t) = cursor {
        add_profile(
            &mut plot,
            runs,
            Moment {
                t,
                ink: runs.live.ink,
                width: 2.2,
                has_dots: true,
            },
        );
    }
    plot.items.extend(blowing_up(live, &plot.y));
    plot.items.extend(labels);
    plot
}

/// The live run's profile at `t`, faintly, to show a time that is pointed at elsewhere.
#[cfg(feature = "gui")]
pub fn glimpse(run: &Run, t: f64) -> Option<Item> {
    Some(Item::dashed(Ink::Strong, across(run, level_at(run, t)?.u)))
}

fn probe_label(run: &Run, probe: &Probe, axis: &Axis, favourite: f64) -> Item {
    let has_reference = probe.reference.iter().all(|[_, u]| u.is_finite());
    let curve = if run.summary.diverged_at.is_some() && has_reference {
        &probe.reference
    } else {
        &probe.run
    };
    let places = label_places(curve, axis, favourite);
    Item::new(
        Ink::Strong,
        Shape::Label {
            places,
            text: match probe.place.y {
                Some(y) => format!("({}, {})", brief(probe.place.x), brief(y)),
                None => format!("x = {}", brief(probe.place.x)),
            },
            has_dot: true,
        },
    )
}

/// Where along the axis the probes' curves are farthest apart, so that a label names only one.
fn widest_part(probes: &[Probe], axis: &Axis) -> f64 {
    let [first, .., last] = probes else {
        return 0.3;
    };
    let gaps = first
        .reference
        .iter()
        .zip(&last.reference)
        .map(|(&[t, a], &[_, b])| (t, (a - b).abs()));
    let widest = gaps
        .filter(|(_, gap)| gap.is_finite())
        .max_by(|(_, a), (_, b)| a.total_cmp(b));
    widest.map_or(0.3, |(t, _)| axis.fraction(t).clamp(0.0, 1.0))
}

/// U against t, at the given places.
pub fn history(runs: &Runs<'_>, places: &[Place]) -> Plot {
    let live = runs.live.run;
    let time = runs.scales.time_axis();
    let probes: Vec<Probe> = places
        .iter()
        .filter_map(|&place| live.probe(place))
        .collect();
    let favourite = widest_part(&probes, &time);
    let mut items = Vec::new();
    for probe in &probes {
        if probe.reference.iter().any(|[_, u]| u.is_finite()) {
            items.insert(
                0,
                Item::reference(probe.reference.clone()).labelled(live.source().label()),
            );
        }
        for pin in &runs.pins {
            items.extend(
                pin.run
                    .probe(probe.place)
                    .map(|theirs| Item::line(pin.ink, 1.7, theirs.run).labelled(pin.name)),
            );
        }
        items.push(Item::line(runs.live.ink, 1.7, probe.run.clone()).labelled(runs.live.name));
        items.push(probe_label(live, probe, &time, favourite));
    }
    let values = probes
        .iter()
        .flat_map(|probe| runs.scales.shown_values(&probe.run));
    let references = probes
        .iter()
        .flat_map(|probe| runs.scales.shown_values(&probe.reference));
    let range = readable(live, values, references, ROOM);
    Plot::new(
        format!("{} against t at the probes", live.symbol()),
        time,
        Axis::around(live.symbol(), range),
        items,
    )
}
