//! The methods for an ODE, by error against work.

use super::error;
use super::tradeoff::INACCURATE;
use crate::experiment::NamedMethod;
use crate::figure::{Anchor, Axis, Ink, Item, Plot, Point};
use crate::run::Verdict;
use crate::study::Sweep;

/// The size of a method's name, as fractions of the axes.
const NAME_WIDTH: f64 = 0.1;
const NAME_HEIGHT: f64 = 0.09;
/// The axes of the methods reach this factor beyond each, to leave room for its name.
const NAME_ROOM: f64 = 1.6;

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
pub fn plot(sweep: &Sweep, in_percent: bool) -> Plot {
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
