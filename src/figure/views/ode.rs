//! An ODE's variables against time and against each other.

use super::{Runs, Scales, Shown, readable};
use crate::experiment::Display;
use crate::figure::{Axis, GAP, Ink, Item, Plot, Point, Shape};
use crate::run::{Arrival, Run, TracePoint};

/// With more bursts than this, marking them would hide the curve.
const MARKED_BURSTS: usize = 250;
/// A portrait draws at most this many points of each run.
const PORTRAIT_POINTS: usize = 12_000;
/// A diverged run's axes reach this far beyond its reference, as a fraction of that one's range.
const ROOM: f64 = 0.5;
/// The axes of a portrait are alike, and share one scale, if their ranges are within this factor.
const ALIKE: f64 = 2.0;

/// The channels along the axes of a phase portrait.
#[derive(Clone, Copy, Debug)]
pub struct Plane {
    pub across: usize,
    pub up: usize,
}

impl Plane {
    /// The pair that the user chose, as long as the run has both. Otherwise the first two.
    pub fn of(run: &Run, display: &Display) -> Self {
        let names = run.channels().names();
        let chosen = display.portrait.as_ref().and_then(|(across, up)| {
            Some(Self {
                across: names.iter().position(|name| name == across)?,
                up: names.iter().position(|name| name == up)?,
            })
        });
        chosen.unwrap_or(Self {
            across: 0,
            up: 1.min(names.len() - 1),
        })
    }

    /// A ring where the run is at time `t`.
    pub fn mark(self, run: &Run, t: f64, ink: Ink) -> Option<Item> {
        let now = run.trace.points().take_while(|point| point.t <= t).last()?;
        Some(Item::ring(
            ink,
            [now.values[self.across], now.values[self.up]],
        ))
    }
}

/// The channels along the axes of any plot of ODEs. Time lies across if no channel does.
#[derive(Clone, Copy)]
struct Projection {
    across: Option<usize>,
    up: usize,
}

impl Projection {
    fn place(self, point: TracePoint<'_>) -> Point {
        [
            self.across.map_or(point.t, |channel| point.values[channel]),
            point.values[self.up],
        ]
    }

    /// A portrait has no axis to hide the times that are not shown, so it leaves them out.
    fn keeps(self, point: &TracePoint<'_>, scales: &Scales) -> bool {
        self.across.is_none() || scales.shows(point.t)
    }

    fn line<'a>(self, points: impl Iterator<Item = TracePoint<'a>>, scales: &Scales) -> Vec<Point> {
        let mut line = Vec::with_capacity(points.size_hint().0);
        line.extend(
            points
                .filter(|point| self.keeps(point, scales))
                .map(|point| self.place(point)),
        );
        line
    }

    /// The channels of `other` that have the names of these in `run`.
    fn carried_over(self, run: &Run, other: &Run) -> Option<Self> {
        let across = match self.across {
            Some(channel) => Some(namesake(run, channel, other)?),
            None => None,
        };
        Some(Self {
            across,
            up: namesake(run, self.up, other)?,
        })
    }
}

fn name(run: &Run, channel: usize) -> &str {
    &run.channels().all[channel].name
}

fn namesake(run: &Run, channel: usize, other: &Run) -> Option<usize> {
    other
        .channels()
        .all
        .iter()
        .position(|theirs| theirs.name == name(run, channel))
}

fn axis(runs: &Runs<'_>, channel: usize) -> Axis {
    let run = runs.live.run;
    let values = run
        .trace
        .points()
        .filter(|point| runs.scales.shows(point.t))
        .map(|point| point.values[channel]);
    let references = run
        .trace
        .reference()
        .filter(|point| runs.scales.shows(point.t))
        .map(|point| point.values[channel]);
    Axis::around(name(run, channel), readable(run, values, references, ROOM))
}

/// Each burst as a line, with the point that it starts from. `None` if there are too many to mark.
fn bursts(run: &Run, projection: Projection, scales: &Scales) -> Option<Vec<Vec<Point>>> {
    let mut bursts: Vec<Vec<Point>> = Vec::new();
    let mut before: Option<Point> = None;
    let mut is_within = false;
    for point in run
        .trace
        .points()
        .filter(|point| projection.keeps(point, scales))
    {
        let place = projection.place(point);
        let start = before
            .replace(place)
            .filter(|_| point.arrival == Arrival::Burst);
        match (start, bursts.last_mut()) {
            (Some(_), Some(burst)) if is_within => burst.push(place),
            (Some(start), _) => bursts.push(vec![start, place]),
            (None, _) => {}
        }
        is_within = start.is_some();
        if bursts.len() > MARKED_BURSTS {
            return None;
        }
    }
    Some(bursts)
}

fn burst_marks(bursts: &[Vec<Point>]) -> [Item; 2] {
    let lines = bursts
        .iter()
        .flat_map(|burst| burst.iter().copied().chain([GAP]));
    // The marks shrink as they crowd, so that the jumps between them still show.
    let size = (110.0 / bursts.len() as f32).clamp(1.2, 2.2);
    [
        Item::line(Ink::Burst, 1.2 + size, lines).labelled("bursts"),
        Item::dots(
            Ink::Burst,
            size,
            bursts.iter().filter_map(|burst| burst.last().copied()),
        ),
    ]
}

fn curve(runs: &Runs<'_>, shown: &Shown<'_>, projection: Projection) -> Vec<Item> {
    let points = projection.line(shown.run.trace.points(), &runs.scales);
    let can_mark = shown.ink == runs.live.ink && shown.run.trace.is_distinct;
    match can_mark
        .then(|| bursts(shown.run, projection, &runs.scales))
        .flatten()
    {
        Some(bursts) => {
            let label = if runs.pins.is_empty() {
                "jumps"
            } else {
                shown.name
            };
            let mut items = vec![Item::line(shown.ink, 1.6, points).labelled(label)];
            if !bursts.is_empty() {
                items.extend(burst_marks(&bursts));
            }
            items
        }
        // Joining points that are turns apart would draw chords across a portrait.
        None if projection.across.is_some() => {
            let every = points.len().div_ceil(PORTRAIT_POINTS).max(1);
            vec![Item::dots(shown.ink, 1.2, points.into_iter().step_by(every)).labelled(shown.name)]
        }
        None => vec![Item::line(shown.ink, 1.6, points).labelled(shown.name)],
    }
}

/// The runs' curves and the reference. `projection` names channels of the live run.
fn curves(runs: &Runs<'_>, projection: Projection) -> Vec<Item> {
    let live = runs.live.run;
    let mut items = Vec::new();
    for shown in runs.all() {
        if let Some(own) = projection.carried_over(live, shown.run) {
            items.extend(curve(runs, shown, own));
        }
    }
    let reference = projection.line(live.trace.reference(), &runs.scales);
    let is_portrait_of_dots = items
        .last()
        .is_some_and(|item| item.label.is_some() && matches!(item.shape, Shape::Dots { .. }));
    if !is_portrait_of_dots && reference.iter().any(|[x, y]| (x + y).is_finite()) {
        items.insert(
            0,
            Item::reference(reference).labelled(live.source().label()),
        );
    }
    items
}

/// One channel against time, with bursts and jumps told apart where there is room.
pub fn against_time(runs: &Runs<'_>, channel: usize) -> Plot {
    let live = runs.live.run;
    let items = curves(
        runs,
        Projection {
            across: None,
            up: channel,
        },
    );
    Plot::new(
        format!("{} against t", name(live, channel)),
        runs.scales.time_axis(),
        axis(runs, channel),
        items,
    )
}

/// One channel against another.
pub fn portrait(runs: &Runs<'_>, plane: Plane) -> Plot {
    let items = curves(
        runs,
        Projection {
            across: Some(plane.across),
            up: plane.up,
        },
    );
    let x = axis(runs, plane.across);
    let y = axis(runs, plane.up);
    let [width, height] = [x.range, y.range].map(|[low, high]| high - low);
    Plot {
        has_equal_aspect: width.max(height) <= ALIKE * width.min(height),
        ..Plot::new("Phase portrait", x, y, items)
    }
}
