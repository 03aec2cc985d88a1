//! The methods for an ODE, by error against work.

use super::error;
use super::tradeoff::INACCURATE;
use crate::experiment::NamedMethod;
use crate::figure::{Axis, Ink, Item, Plot, Point};
use crate::run::Verdict;
use crate::study::Sweep;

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
    plot.items.extend(
        dots.iter()
            .map(|dot| Item::label(Ink::Strong, vec![dot.place()], dot.name)),
    );
    plot
}
