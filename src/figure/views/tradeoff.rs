//! Error against cost, with the Pareto front.

use super::error;
use crate::analysis::Sweep;
use crate::analysis::tradeoff::{pareto_front, points};
use crate::experiment::Experiment;
use crate::figure::{Axis, Ink, Item, Plot, Shape};
use crate::schedule::Kind;

/// `marked` are runs to ring, each with its colour, cost and error.
pub fn plot(sweep: &Sweep, steps: &str, in_percent: bool, marked: &[(Ink, u64, f64)]) -> Plot {
    let points = points(sweep, in_percent);
    let family = |experiment: &Experiment| (experiment.schedule.groups.len() > 1).then_some(experiment.schedule.kind);
    let front = pareto_front(points.iter().map(|point| (point.1, point.2)));
    let mut items = vec![
        Item::line(Ink::Good, 1.8, front.iter().map(|&(cost, error)| [cost as f64, error])).labelled("Pareto front"),
    ];
    let families = [
        (Some(Kind::II), "type II", Ink::Weak, true),
        (Some(Kind::I), "type I", Ink::Burst, false),
        (None, "UPD", Ink::Strong, false),
    ];
    for (kind, name, ink, hollow) in families {
        let own = points.iter().filter(|point| family(point.0) == kind).map(|point| [point.1 as f64, point.2]);
        items.push(
            Item::new(ink, Shape::Dots { points: own.collect(), radius: if hollow { 3.2 } else { 2.4 }, hollow })
                .labelled(name),
        );
    }
    items.extend(marked.iter().map(|&(ink, cost, error)| Item::ring(ink, [cost as f64, error])));
    let all = || items.iter().flat_map(Item::points);
    let x = Axis::log(format!("cost in {steps}"), all().map(|point| point[0]));
    let y = Axis::log(format!("max |{}|", error::label(in_percent)), all().map(|point| point[1]));
    Plot::new("Error against cost, stable runs", x, y, items)
}
