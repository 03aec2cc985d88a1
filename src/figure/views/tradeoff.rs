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

#[derive(Clone, Copy, PartialEq)]
enum Family {
    Upd,
    Gpd(Kind),
    Adaptive,
}

fn family(experiment: &Experiment) -> Family {
    match experiment.schedule.groups.len() {
        _ if experiment.adapt.is_some() => Family::Adaptive,
        1 => Family::Upd,
        _ => Family::Gpd(experiment.schedule.kind),
    }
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
        (Family::Gpd(Kind::II), "type II", Ink::Weak, true),
        (Family::Gpd(Kind::I), "type I", Ink::Burst, false),
        (Family::Upd, "UPD", Ink::Strong, false),
        (Family::Adaptive, "adaptive", Ink::Run(4), true),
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
    let is_honest = sweep.scored().any(|(_, score)| score.sums.is_some());
    let label = if is_honest {
        format!("sum of the parts of the {}", error::label(in_percent))
    } else {
        format!("max |{}|", error::label(in_percent))
    };
    let y = Axis::log(label, points.map(|&[_, error]| error));
    Plot::new("Error against cost, stable runs", x, y, items)
}
