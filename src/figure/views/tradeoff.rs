//! Error against cost, with the Pareto front.

use super::error;
use crate::experiment::{Experiment, NamedMethod};
use crate::figure::{Anchor, Axis, Ink, Item, Plot, Point, Shape};
use crate::run::Verdict;
use crate::schedule::Kind;
use crate::study::Sweep;
use crate::study::tradeoff::{Trade, pareto_front, trades};

/// What a legend calls the runs whose accuracy falls short.
const INACCURATE: &str = "poor or wrong";
/// The size of a method's name, as fractions of the axes.
const NAME_WIDTH: f64 = 0.1;
const NAME_HEIGHT: f64 = 0.09;
/// The axes of the methods reach this factor beyond each, to leave room for its name.
const NAME_ROOM: f64 = 1.6;

fn place(trade: &Trade<'_>) -> Point {
    [trade.steps as f64, trade.error]
}

/// `None` for UPD.
fn family(experiment: &Experiment) -> Option<Kind> {
    (experiment.schedule.groups.len() > 1).then_some(experiment.schedule.kind)
}

/// `rings` mark runs of the user's own.
pub fn plot(sweep: &Sweep, steps: &str, in_percent: bool, rings: &[Item]) -> Plot {
    let (inaccurate, sound): (Vec<_>, Vec<_>) = trades(sweep, in_percent)
        .into_iter()
        .partition(|trade| trade.is_inaccurate);
    let mut items = Vec::new();
    if !sound.is_empty() {
        items.push(
            Item::line(Ink::Good, 1.8, pareto_front(&sound).iter().map(place))
                .labelled("Pareto front"),
        );
    }
    let families = [
        (Some(Kind::II), "type II", Ink::Weak, true),
        (Some(Kind::I), "type I", Ink::Burst, false),
        (None, "UPD", Ink::Strong, false),
    ];
    for (kind, name, ink, hollow) in families {
        let points: Vec<Point> = sound
            .iter()
            .filter(|trade| family(trade.experiment) == kind)
            .map(place)
            .collect();
        if !points.is_empty() {
            items.push(
                Item::new(
                    ink,
                    Shape::Dots {
                        points,
                        radius: if hollow { 3.4 } else { 2.2 },
                        hollow,
                    },
                )
                .labelled(name),
            );
        }
    }
    if !inaccurate.is_empty() {
        items.push(Item::dots(Ink::Bad, 2.2, inaccurate.iter().map(place)).labelled(INACCURATE));
    }
    items.extend_from_slice(rings);
    let points = items.iter().flat_map(Item::points);
    let x = Axis::log(
        format!("cost in {steps}"),
        points.clone().map(|&[cost, _]| cost),
    );
    let y = Axis::log(
        format!("max |{}|", error::label(in_percent)),
        points.map(|&[_, error]| error),
    );
    Plot::new("Error against cost, stable runs", x, y, items)
}

/// A stable method on the plot.
struct Dot {
    name: &'static str,
    evaluations: f64,
    error: f64,
    is_inaccurate: bool,
}

impl Dot {
    fn place(&self) -> Point {
        [self.evaluations, self.error]
    }

    /// The middle of its name, as fractions of the axes.
    fn name_middle(&self, plot: &Plot, [right, down]: Anchor) -> Point {
        [
            plot.x.fraction(self.evaluations) + NAME_WIDTH * f64::from(0.5 - right),
            plot.y.fraction(self.error) + NAME_HEIGHT * f64::from(down - 0.5),
        ]
    }
}

fn names_overlap([x, y]: Point, [other_x, other_y]: Point) -> bool {
    (x - other_x).abs() < 0.99 * NAME_WIDTH && (y - other_y).abs() < 0.99 * NAME_HEIGHT
}

/// Each name takes the first place beside its dot that is clear of the names before it.
fn add_names(plot: &mut Plot, dots: &[Dot]) {
    let mut taken = Vec::new();
    for dot in dots {
        let mut anchors = [0.5, 1.5, -0.5]
            .into_iter()
            .flat_map(|down| [[0.0, down], [1.0, down]]);
        let clear = anchors.find(|&anchor| {
            !taken
                .iter()
                .any(|&other| names_overlap(dot.name_middle(plot, anchor), other))
        });
        let anchor = clear.unwrap_or([0.0, 0.5]);
        taken.push(dot.name_middle(plot, anchor));
        let margin = "\u{a0}".repeat(3);
        plot.items.push(Item::text(
            Ink::Strong,
            dot.place(),
            anchor,
            format!("{margin}{}{margin}", dot.name),
        ));
    }
}

fn with_room(value: f64) -> [f64; 2] {
    [value / NAME_ROOM, value * NAME_ROOM]
}

/// The stable runs of a comparison of methods, against their evaluations of the right-hand side.
pub fn methods(sweep: &Sweep, in_percent: bool) -> Plot {
    let stable = sweep
        .scored()
        .filter(|(_, score)| score.verdict == Verdict::Stable);
    let dots: Vec<Dot> = stable
        .filter_map(|(experiment, score)| {
            Some(Dot {
                name: NamedMethod::of(experiment)?.label(),
                evaluations: score.evaluations?.total() as f64,
                error: score.error(in_percent)?,
                is_inaccurate: score.is_inaccurate(),
            })
        })
        .collect();
    let x = Axis::log(
        "evaluations of the right-hand side",
        dots.iter().flat_map(|dot| with_room(dot.evaluations)),
    );
    let y = Axis::log(
        format!("max |{}|", error::label(in_percent)),
        dots.iter().flat_map(|dot| with_room(dot.error)),
    );
    let mut plot = Plot::new("Error against work", x, y, Vec::new());
    for (is_inaccurate, ink, label) in [
        (false, Ink::Run(0), "stable methods"),
        (true, Ink::Bad, INACCURATE),
    ] {
        let points: Vec<Point> = dots
            .iter()
            .filter(|dot| dot.is_inaccurate == is_inaccurate)
            .map(Dot::place)
            .collect();
        if !points.is_empty() {
            plot.items
                .push(Item::dots(ink, 4.0, points).labelled(label));
        }
    }
    add_names(&mut plot, &dots);
    plot
}
