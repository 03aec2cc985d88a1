//! Error against cost, with the Pareto front.

use super::error;
use crate::experiment::Experiment;
use crate::figure::{Axis, Ink, Item, Plot, Point, Shape};
use crate::schedule::Kind;
use crate::study::Sweep;
use crate::study::tradeoff::{Trade, pareto_front, trades};

/// What a legend calls the runs whose accuracy falls short.
pub(super) const INACCURATE: &str = "poor or wrong";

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
