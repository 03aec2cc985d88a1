//! An ODE's variables against time and against each other.

use super::{Runs, readable, time_axis};
use crate::experiment::System;
use crate::figure::{Axis, GAP, Ink, Item, Plot, Point, Shape};
use crate::reference::Source;
use crate::run::{Arrival, Run};

/// With more bursts than this, marking them would hide the curve.
const MARKED_BURSTS: usize = 250;
/// A portrait draws at most this many points of each run.
const PORTRAIT_POINTS: usize = 12_000;

/// The names of a run's variables, then its observable.
pub fn channels(run: &Run) -> Vec<String> {
    if let System::Ode(scheme) = &run.prepared.system { scheme.ode.channels() } else { Vec::new() }
}

fn axis(run: &Run, channel: usize, name: &str) -> Axis {
    let (values, references) =
        (run.trace.points().map(|point| point.2[channel]), run.trace.points().map(|point| point.3[channel]));
    Axis::around(name, readable(run, values, references, 0.5))
}

/// The runs' curves. `names` are the channels along each axis; `None` is time.
fn curves(runs: &Runs<'_>, names: [Option<&str>; 2]) -> Vec<Item> {
    let mut items = Vec::new();
    for shown in runs.all() {
        let (trace, own) = (&shown.run.trace, channels(shown.run));
        let [x, y] = names.map(|name| name.map(|name| own.iter().position(|own| own == name)));
        if [x, y].contains(&Some(None)) {
            continue;
        }
        let place =
            |t: f64, values: &[f64]| [x, y].map(|channel| channel.flatten().map_or(t, |channel| values[channel]));
        let points: Vec<(Arrival, Point)> = trace.points().map(|(t, arrival, z, _)| (arrival, place(t, z))).collect();
        let bursts = || points.chunk_by(|_, next| next.0 == Arrival::Burst).filter(|burst| burst.len() > 1);
        let is_marked = shown.ink == runs.live.ink && trace.is_distinct && bursts().count() <= MARKED_BURSTS;
        // Joining points that are turns apart would draw chords across a portrait.
        if x.is_some() && !is_marked {
            let every = points.len().div_ceil(PORTRAIT_POINTS).max(1);
            items.push(
                Item::dots(shown.ink, 1.2, points.iter().step_by(every).map(|point| point.1)).labelled(shown.name),
            );
        } else {
            let label = if is_marked && runs.pins.is_empty() { "jumps" } else { shown.name };
            items.push(Item::line(shown.ink, 1.6, points.iter().map(|point| point.1)).labelled(label));
        }
        if is_marked && bursts().next().is_some() {
            let lines = bursts().flat_map(|burst| burst.iter().map(|point| point.1).chain([GAP]));
            // The marks shrink as they crowd, so that the jumps between them still show.
            let size = (110.0 / bursts().count() as f32).clamp(1.2, 2.2);
            items.push(Item::line(Ink::Burst, 1.2 + size, lines).labelled("bursts"));
            items.push(Item::dots(Ink::Burst, size, bursts().map(|burst| burst[burst.len() - 1].1)));
        }
    }
    let (live, own) = (runs.live.run, channels(runs.live.run));
    let index = names.map(|name| own.iter().position(|own| Some(own.as_str()) == name));
    let reference: Vec<Point> =
        live.trace.points().map(|(t, _, _, wanted)| index.map(|i| i.map_or(t, |i| wanted[i]))).collect();
    let is_portrait_of_dots = names[0].is_some()
        && items.last().is_some_and(|item| item.label.is_some() && matches!(item.shape, Shape::Dots { .. }));
    if live.source() != Source::None
        && !is_portrait_of_dots
        && reference.iter().any(|point| (point[0] + point[1]).is_finite())
    {
        // Over bursts and jumps, a dashed line would blur their two colours.
        let place = if items.iter().any(|item| item.ink == Ink::Burst) { 0 } else { items.len() };
        items.insert(place, Item::dashed(Ink::Strong, reference).labelled(live.source().label()));
    }
    items
}

/// One channel against time, with bursts and jumps told apart where there is room.
pub fn against_time(runs: &Runs<'_>, channel: usize) -> Plot {
    let (live, name) = (runs.live.run, &channels(runs.live.run)[channel]);
    Plot::new(format!("{name} against t"), time_axis(live), axis(live, channel, name), curves(runs, [None, Some(name)]))
}

/// One channel against another.
pub fn portrait(runs: &Runs<'_>, [across, up]: [usize; 2]) -> Plot {
    let (live, names) = (runs.live.run, channels(runs.live.run));
    let items = curves(runs, [Some(&names[across]), Some(&names[up])]);
    Plot::new("Phase portrait", axis(live, across, &names[across]), axis(live, up, &names[up]), items)
}
