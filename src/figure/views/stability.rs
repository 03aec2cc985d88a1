//! The spectral radius against Nt, and the amplification of each mode.

use crate::figure::{Axis, GAP, Ink, Item, Plot};
use crate::run::Run;
use crate::stability::Amplification;
use crate::study::Threshold;

/// With a ring at the `run`'s own Nt.
pub fn radius(threshold: &Threshold, run: &Run) -> Plot {
    let most = threshold.max_nt as f64;
    let centre = threshold.min_stable_nt.map_or(most, |nt| nt as f64);
    let own = run.summary.radius.map(|_| run.timing.nt as f64);
    let x = Axis::log(
        "Nt",
        [(centre / 4.0).max(1.0), (centre * 8.0).max(100.0).min(most)]
            .into_iter()
            .chain(own),
    );
    let curve = &threshold.curve;
    let limit = curve
        .iter()
        .find(|point| point.nt as f64 >= centre)
        .map_or(1.0, |point| point.radius.limit);
    let peak = run.summary.radius.map_or(0.0, |radius| radius.rho);
    let y = match peak {
        _ if peak > 4.0 * limit => Axis::log("spectral radius ρ", [0.3, peak.min(1e100) * 2.0]),
        _ => Axis::linear("spectral radius ρ", [0.0, (2.0 * limit).max(1.15 * peak)]),
    };
    let mut items = vec![
        Item::line(
            Ink::Run(0),
            2.0,
            curve
                .iter()
                .map(|point| [point.nt as f64, point.radius.rho]),
        )
        .labelled("ρ"),
        Item::dashed(
            Ink::Strong,
            curve
                .iter()
                .map(|point| [point.nt as f64, point.radius.limit]),
        )
        .labelled("limit"),
    ];
    match threshold.min_stable_nt {
        Some(1) => {}
        Some(nt) => {
            items.insert(0, Item::band(Ink::Bad, 0.0, nt as f64));
            items
                .push(Item::vertical(Ink::Bad, nt as f64).labelled(format!("threshold Nt = {nt}")));
        }
        None => items.insert(
            0,
            Item::band(Ink::Bad, 0.0, f64::INFINITY).labelled("no valid Nt is stable"),
        ),
    }
    items.extend(own.map(|nt| Item::ring(Ink::Run(0), [nt, peak]).labelled("this run")));
    Plot::new("ρ against Nt", x, y, items)
}

/// `modes` are numbered from the slowest.
pub fn modes(modes: &[Amplification], limit: f64) -> Plot {
    let label = "factor per macro step";
    let peak = modes.iter().map(|mode| mode.factor).fold(limit, f64::max);
    let y = if peak > 10.0 * limit {
        Axis::log(label, [0.01, peak.min(1e100)])
    } else {
        Axis::linear(label, [0.0, 1.12 * peak])
    };
    let count = modes.iter().map(|mode| mode.mode).max().unwrap_or(1) as f64;
    let mut items = vec![
        Item::dashed(
            Ink::Strong,
            [[f64::NEG_INFINITY, limit], [f64::INFINITY, limit]],
        )
        .labelled("limit"),
    ];
    for (grows, ink, name) in [
        (false, Ink::Run(0), "stable modes"),
        (true, Ink::Bad, "growing modes"),
    ] {
        let chosen = modes
            .iter()
            .filter(|mode| (mode.factor > limit * (1.0 + 1e-6)) == grows);
        let points: Vec<_> = chosen
            .map(|mode| [mode.mode as f64, mode.factor.min(1e100)])
            .collect();
        if !points.is_empty() {
            items.push(Item::line(
                ink,
                1.0,
                points
                    .iter()
                    .flat_map(|&point| [[point[0], 0.0], point, GAP]),
            ));
            items.push(
                Item::dots(ink, if modes.len() > 50 { 2.0 } else { 3.2 }, points).labelled(name),
            );
        }
    }
    if modes.is_empty() {
        items.push(Item::text(
            Ink::Weak,
            [1.0, 0.5 * peak],
            [0.5, 0.5],
            "This method mixes the modes",
        ));
    }
    Plot::new(
        "Amplification of each mode",
        Axis::linear("mode, from the slowest", [0.0, count + 1.0]),
        y,
        items,
    )
}
