//! Error against cost, with the Pareto front.

use super::error;
use crate::experiment::{Experiment, NamedMethod};
use crate::figure::{Axis, Ink, Item, Plot, Shape};
use crate::run::Verdict;
use crate::schedule::Kind;
use crate::study::Sweep;
use crate::study::tradeoff::{pareto_front, points};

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
            Item::new(ink, Shape::Dots { points: own.collect(), radius: if hollow { 3.4 } else { 2.2 }, hollow })
                .labelled(name),
        );
    }
    items.extend(marked.iter().map(|&(ink, cost, error)| Item::ring(ink, [cost as f64, error])));
    let all = || items.iter().flat_map(Item::points);
    let x = Axis::log(format!("cost in {steps}"), all().map(|point| point[0]));
    let y = Axis::log(format!("max |{}|", error::label(in_percent)), all().map(|point| point[1]));
    Plot::new("Error against cost, stable runs", x, y, items)
}

/// The stable runs of a comparison of methods, against their evaluations of the right-hand side.
pub fn methods(sweep: &Sweep, in_percent: bool) -> Plot {
    let stable = sweep.scored().filter(|run| run.1.verdict == Verdict::Stable);
    let named = stable.filter_map(|(experiment, score)| {
        Some((
            NamedMethod::of(experiment)?.label(),
            [score.evaluations?.iter().sum::<u64>() as f64, score.error(in_percent)?],
        ))
    });
    let named: Vec<_> = named.collect();
    let along = |axis: usize| named.iter().flat_map(move |run| [run.1[axis] / 1.6, run.1[axis] * 1.6]);
    let x = Axis::log("evaluations of the right-hand side", along(0));
    let y = Axis::log(format!("max |{}|", error::label(in_percent)), along(1));
    let mut items = vec![Item::dots(Ink::Run(0), 4.0, named.iter().map(|run| run.1)).labelled("stable methods")];
    // Each name takes the first place beside its dot that is clear of the names before it.
    let (size, mut taken) = ([0.1, 0.09], Vec::<[f64; 2]>::new());
    for (name, at) in &named {
        let part = |axis: &Axis, value: f64| (axis.place(value) - axis.range[0]) / (axis.range[1] - axis.range[0]);
        let middle = |[right, down]: [f32; 2]| {
            [part(&x, at[0]) + size[0] * f64::from(0.5 - right), part(&y, at[1]) + size[1] * f64::from(down - 0.5)]
        };
        let is_clear = |anchor: &[f32; 2]| {
            taken.iter().all(|other| (0..2).any(|i| (middle(*anchor)[i] - other[i]).abs() >= 0.99 * size[i]))
        };
        let mut anchors = [0.5, 1.5, -0.5].into_iter().flat_map(|down| [[0.0, down], [1.0, down]]);
        let anchor = anchors.find(is_clear).unwrap_or([0.0, 0.5]);
        taken.push(middle(anchor));
        items.push(Item::text(Ink::Strong, *at, anchor, format!("{0}{name}{0}", "\u{a0}".repeat(3))));
    }
    Plot::new("Error against work", x, y, items)
}
