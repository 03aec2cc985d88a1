//! One macro step as a timeline of GTTs, extra GTTs and jumps.

use super::brief;
use crate::base::format::{minus, significant};
use crate::experiment::Experiment;
use crate::figure::{Axis, Ink, Item, Plot, Shape};
use crate::integrate::{Method, Slope, Timing};
use crate::model::expr::Interval;
use crate::schedule::Cycle;

/// Steps are drawn wide enough to take this much of the timeline, or this much each, whichever is
/// less.
const LEAST_SHARE: f64 = 0.3;
const LEAST_WIDTH: f64 = 0.0125;
/// With more groups than this, only the lengths of the jumps are drawn.
pub const DISTINCT_GROUPS: usize = 64;
/// They are then bars between these heights, and at most this many.
pub const BARS: Interval = Interval {
    low: 0.2,
    high: 0.95,
};
const MOST_BARS: usize = 300;

/// Where each stage lies on a timeline from 0 to 1, with steps widened so that they can be seen.
#[derive(Clone, Debug, PartialEq)]
pub struct Timeline {
    /// For each stage: where its group starts, where its jump starts, and where that ends.
    pub stages: Vec<[f64; 3]>,
    /// The drawn width of one step, and of all jumps together.
    pub step: f64,
    pub jumps: f64,
    /// How many times the steps are enlarged.
    pub enlargement: f64,
}

impl Timeline {
    pub fn new(cycle: &Cycle) -> Self {
        let k = cycle.steps() as f64;
        let true_step = cycle.tau() / cycle.dt();
        let step = true_step.max(LEAST_WIDTH.min(LEAST_SHARE / k));
        let jumps = 1.0 - k * step;
        let gap = cycle.dt() - k * cycle.tau();
        let mut at = 0.0;
        let stages = cycle.stages().iter().map(|stage| {
            let start = at;
            let middle = at + f64::from(stage.steps) * step;
            at = middle + stage.jump.map_or(0.0, |jump| jump / gap * jumps);
            [start, middle, at]
        });
        Self {
            stages: stages.collect(),
            step,
            jumps,
            enlargement: step / true_step,
        }
    }

    /// Says how the scale is distorted, if it is.
    pub fn caveat(&self, steps: &str) -> String {
        match self.enlargement {
            factor if factor > 1.05 => {
                format!("{steps} enlarged {}×", significant(factor, 2))
            }
            _ => "to scale".into(),
        }
    }
}

/// Many groups as one bar for each jump, in their order.
fn bars(cycle: &Cycle, steps: &str, x: Axis, y: Axis) -> Plot {
    let stages = cycle.stages();
    let longest = stages
        .iter()
        .filter_map(|stage| stage.jump)
        .fold(f64::MIN_POSITIVE, f64::max);
    let every = stages.len().div_ceil(MOST_BARS);
    let width = 0.75 * every as f64 / stages.len() as f64;
    let mut groups = Vec::new();
    let mut jumps = Vec::new();
    for (i, stage) in stages.iter().enumerate().step_by(every) {
        let left = i as f64 / stages.len() as f64;
        let top = BARS.low + BARS.width() * stage.jump.unwrap_or(0.0) / longest;
        groups.push([[left, 0.0], [left + width, 0.8 * BARS.low]]);
        jumps.push([[left, BARS.low], [left + width, top]]);
    }
    let items = vec![
        Item::boxes(Ink::Burst, 1.0, groups).labelled(steps),
        Item::boxes(Ink::Run(0), 0.8, jumps)
            .labelled(format!("jump lengths, up to {}", brief(longest))),
    ];
    Plot::new(
        format!("One Δt = {}, in {} groups", brief(cycle.dt()), stages.len()),
        x,
        y,
        items,
    )
}

/// The timeline. `long` marks the jumps that are too long.
pub fn timeline(experiment: &Experiment, timing: &Timing, long: &[bool]) -> Plot {
    let cycle = &timing.cycle;
    let line = Timeline::new(&timing.cycle);
    let name = experiment.step_name();
    let title = format!("One Δt = {} ({})", brief(cycle.dt()), line.caveat(name));
    let x = Axis::hidden("", [-0.002, 1.002]);
    let y = Axis::hidden("", [0.0, 1.0]);

    if line.stages.len() > DISTINCT_GROUPS {
        return bars(cycle, name, x, y);
    }
    let has_extra = experiment
        .ode()
        .is_none_or(|ode| ode.method == Method::Projective);
    let mut steps = Vec::new();
    let mut extras = Vec::new();
    let mut arrows = [Vec::new(), Vec::new()];
    let mut labels = Vec::new();
    for (i, (stage, &[start, middle, end])) in cycle.stages().iter().zip(&line.stages).enumerate() {
        let tiles = if line.step < 0.004 {
            stage.steps.min(1)
        } else {
            stage.steps
        };
        let width = (middle - start) / f64::from(tiles);
        let tile = |n: u32| {
            [
                [start + f64::from(n) * width, 0.36],
                [
                    start + f64::from(n + 1) * width - (0.15 * width).min(0.0015),
                    1.0,
                ],
            ]
        };
        steps.extend((0..tiles).map(tile));
        let Some(jump) = stage.jump else { continue };
        let is_long = long.get(i) == Some(&true);
        arrows[usize::from(is_long)].push([[middle, 0.5], [end, 0.5]]);
        for Slope { fraction, .. } in timing.outer.stages().iter().filter(|_| has_extra) {
            let width = 0.85 * line.step.max(0.003);
            let beside = if extras
                .last()
                .is_some_and(|last: &[[f64; 2]; 2]| *fraction == 0.5 && last[0][0] > middle)
            {
                1.2 * width
            } else {
                0.0
            };
            let left = middle + fraction * (end - middle - 1.2 * width).max(0.0) + beside;
            extras.push([[left, 0.0], [left + width, 0.3]]);
        }
        if end - middle > 0.085 {
            let ink = if is_long { Ink::Bad } else { Ink::Weak };
            labels.push(Item::text(
                ink,
                [middle.midpoint(end), 0.55],
                [0.5, 1.0],
                minus(&significant(jump, 3)),
            ));
        }
    }
    let [short, long] = arrows;
    let kinds = [
        (
            steps.is_empty(),
            Item::boxes(Ink::Burst, 1.0, steps).labelled(name),
        ),
        (
            extras.is_empty(),
            Item::boxes(Ink::Burst, 0.4, extras).labelled("extra, for the slope"),
        ),
        (
            short.is_empty(),
            Item::new(Ink::Run(0), Shape::Arrows(short)).labelled("jumps"),
        ),
        (
            long.is_empty(),
            Item::new(Ink::Bad, Shape::Arrows(long)).labelled("too long"),
        ),
    ];
    Plot::new(
        title,
        x,
        y,
        kinds
            .into_iter()
            .filter(|kind| !kind.0)
            .map(|kind| kind.1)
            .chain(labels)
            .collect(),
    )
}
