//! Where the micro model really runs, and what happens in one patch.

use super::brief;
use super::schedule::{DISTINCT_GROUPS, Timeline};
use crate::base::format::significant;

use crate::figure::{Axis, GAP, Ink, Item, Plot, Point};
use crate::run::{CloseUp, Run};

/// With more patches than this, only those near the chosen one are drawn.
const MOST_PATCHES: f64 = 60.0;

/// Of space, of time and of both, in which the micro model runs.
pub(super) fn shares(run: &Run) -> String {
    let percent = |share: f64| significant(100.0 * share, 3);
    format!(
        "{} % of space × {} % of time = {} %",
        percent(run.space_share()),
        percent(run.work_share() / run.space_share()),
        percent(run.work_share())
    )
}

/// Teeth and gaps over one macro step, with the patch at `chosen` marked.
pub fn teeth(run: &Run, chosen: f64) -> Option<Plot> {
    let scheme = run.prepared.system.grid()?;
    let line = Timeline::new(&run.timing.cycle);
    let domain = scheme.space.domain;
    let span = (MOST_PATCHES * scheme.dx()).min(domain.width());
    let from = (chosen - span / 2.0)
        .min(domain.high - span)
        .max(domain.low);
    let centres: Vec<f64> = scheme
        .centres()
        .into_iter()
        .filter(|x| (from..=from + span).contains(x))
        .collect();
    let bursts = line
        .stages
        .iter()
        .step_by(line.stages.len().div_ceil(DISTINCT_GROUPS));
    let boxes = |width: f64| {
        let row = |stage: &[f64; 3]| {
            centres
                .iter()
                .map(|x| [[x - width / 2.0, stage[0]], [x + width / 2.0, stage[1]]])
                .collect::<Vec<_>>()
        };
        bursts.clone().flat_map(row).collect::<Vec<_>>()
    };
    let extras = line
        .stages
        .iter()
        .take(DISTINCT_GROUPS)
        .filter(|stage| stage[2] > stage[1])
        .flat_map(|stage| {
            let half = scheme.tooth.width / 2.0;
            let top = stage[1] + line.step;
            centres
                .iter()
                .map(move |x| [[x - half, stage[1]], [x + half, top]])
        });
    let mut items = vec![
        Item::band(
            Ink::Run(0),
            chosen - scheme.dx() / 2.0,
            chosen + scheme.dx() / 2.0,
        )
        .labelled("shown close up"),
        Item::boxes(Ink::Burst, 1.0, boxes(scheme.tooth.width))
            .labelled(format!("teeth ({})", line.caveat("GTTs"))),
        Item::boxes(Ink::Burst, 0.4, extras).labelled("extra GTTs"),
    ];
    if scheme.tooth.is_buffered() {
        items.insert(
            1,
            Item::boxes(Ink::Weak, 0.45, boxes(scheme.tooth.simulated_width())).labelled("buffers"),
        );
    }
    let title = format!("Simulated: {}", shares(run));
    let y = Axis::hidden("t, over one Δt", [0.0, 1.0]);
    Some(Plot::new(
        title,
        Axis::linear("x", [from, from + span]),
        y,
        items,
    ))
}

fn framed(title: String, y: &str, items: Vec<Item>) -> Plot {
    let along = |axis: usize| {
        items
            .iter()
            .flat_map(Item::points)
            .map(move |point| point[axis])
    };
    Plot::new(
        title,
        Axis::around("x", along(0)),
        Axis::around(y, along(1)),
        items.clone(),
    )
}

/// The coupling, the patch before and after one GTT, and the difference between the two.
pub fn close_up(view: &CloseUp) -> [Plot; 3] {
    let profile = &view.profile;
    let half = view.width / 2.0;
    let along = |value: &dyn Fn(usize) -> f64| {
        (0..profile.x.len())
            .map(|i| [profile.x[i], value(i)])
            .collect::<Vec<Point>>()
    };
    let reach = view.cell_width.map_or(half, |width| width / 2.0);
    let from = view.neighbours[0][0] - reach;
    let to = view.neighbours[view.neighbours.len() - 1][0] + reach;
    let polynomial = (0..=100)
        .map(|i| from + (to - from) * f64::from(i) / 100.0)
        .map(|x| [x, view.polynomial.at(x - view.centre)]);
    let tooth = |x: f64| Item::band(Ink::Burst, x - half, x + half);
    let mut coupling: Vec<Item> = if view.cell_width.is_some() {
        let means = view
            .neighbours
            .iter()
            .flat_map(|&[x, u]| [[x - reach, u], [x + reach, u], GAP]);
        vec![tooth(view.centre), Item::line(Ink::Run(0), 1.5, means)]
    } else {
        view.neighbours.iter().map(|&[x, _]| tooth(x)).collect()
    };
    coupling.push(Item::line(Ink::Strong, 1.3, polynomial).labelled("polynomial"));
    coupling.push(
        Item::dots(Ink::Run(0), 3.5, view.neighbours.clone()).labelled(view.name.to_uppercase()),
    );
    let profiles = vec![
        tooth(view.centre),
        Item::line(
            Ink::Run(0),
            2.0,
            along(&|i| profile.lifted[i] + profile.change[i]),
        )
        .labelled("evolved"),
        Item::dashed(Ink::Strong, along(&|i| profile.lifted[i])).labelled("lifted"),
    ];
    let change = vec![
        tooth(view.centre),
        Item::line(Ink::Weak, 1.0, along(&|_| 0.0)),
        Item::line(Ink::Run(0), 2.0, along(&|i| profile.change[i])).labelled("evolved − lifted"),
    ];
    [
        framed(
            format!(
                "Couple at x = {}, t = {}",
                brief(view.centre),
                brief(view.t)
            ),
            &view.name,
            coupling,
        ),
        framed("Lift, then evolve for τ".into(), &view.name, profiles),
        match &profile.flux {
            None => framed(
                "The change that is restricted".into(),
                &format!("change in {}", view.name),
                change,
            ),
            Some(flux) => {
                let points = profile
                    .x
                    .array_windows()
                    .zip(flux)
                    .map(|([left, right], &flux)| [left.midpoint(*right), flux]);
                let line = Item::line(Ink::Run(0), 2.0, points).labelled("mean over τ");
                framed(
                    "The flux that is restricted".into(),
                    "F",
                    vec![tooth(view.centre), line],
                )
            }
        },
    ]
}
