//! The parts of the error: as a waterfall at one point, and against time.

use super::{Scales, error};
use crate::base::format::{minus, significant};
use crate::figure::axis::{extent, widened};
use crate::figure::{Axis, Ink, Item, Plot};
use crate::study::budget::{Budget, Part, Point};

/// Half the thickness of a bar, where the bars are one apart.
const HALF_BAR: f64 = 0.3;

fn ink(part: Part) -> Ink {
    match part {
        Part::Grid => Ink::Run(1),
        Part::Tau => Ink::Run(4),
        Part::Micro => Ink::Run(2),
        Part::Jumps => Ink::Burst,
    }
}

fn signed(value: f64) -> String {
    minus(&format!(
        "{}{}",
        if value > 0.0 { "+" } else { "" },
        significant(value, 3)
    ))
}

/// Each bar starts where the one above it ends, and is named with the settings that shrink it.
pub fn waterfall(budget: &Budget<'_>, point: Point) -> Plot {
    let split = budget.at(point);
    let parts = Part::of(budget.run.channels());
    let mut bars = Vec::new();
    let mut reached = 0.0;
    for &part in parts {
        let is_known = !budget.limits.unknown.contains(&part);
        let name = if part == Part::Tau {
            "τ".into()
        } else {
            format!("{}: {}", part.label(), part.shrunk_by(budget.run))
        };
        bars.push(Bar {
            name,
            ink: ink(part),
            from: reached,
            size: split.part(part),
            is_known,
        });
        reached += split.part(part);
    }
    bars.push(Bar {
        name: "total".into(),
        ink: Ink::Run(0),
        from: 0.0,
        size: split.total(),
        is_known: true,
    });
    let range = extent(
        bars.iter()
            .flat_map(|bar| [bar.from, bar.from + bar.size])
            .chain([0.0]),
    );
    let mut items = vec![Item::vertical(Ink::Weak, 0.0)];
    for (row, bar) in bars.iter().rev().enumerate() {
        items.extend(bar.items(row as f64, range));
    }
    let ratio = split.cancellation();
    let cancels = if ratio >= 1.5 {
        format!(
            ", cancelling {}×",
            significant(ratio, if ratio < 100.0 { 2 } else { 3 })
        )
    } else {
        String::new()
    };
    let title = format!("Parts at {}{cancels}", minus(&budget.describe(point)));
    let x = Axis::linear(
        error::label(budget.in_percent),
        widened(range, ROOM_FOR_FIGURES),
    );
    Plot::new(
        title,
        x,
        Axis::names("", bars.into_iter().rev().map(|bar| bar.name).collect()),
        items,
    )
}

/// The axis reaches this fraction beyond the bars, on each side.
const ROOM_FOR_FIGURES: f64 = 0.08;

struct Bar {
    name: String,
    ink: Ink,
    from: f64,
    size: f64,
    is_known: bool,
}

impl Bar {
    fn items(&self, y: f64, [low, high]: [f64; 2]) -> Vec<Item> {
        if !self.is_known || !self.size.is_finite() {
            return vec![Item::text(
                Ink::Weak,
                [low.midpoint(high), y],
                [0.5, 0.5],
                if self.is_known {
                    "no percentage"
                } else {
                    "not known apart"
                },
            )];
        }
        let [left, right] = if self.size < 0.0 {
            [self.from + self.size, self.from]
        } else {
            [self.from, self.from + self.size]
        };
        let gap = 0.015 * (high - low);
        // The figure stands in a long bar, and else on the side that has more room.
        let figure = match right - left {
            length if length > 0.45 * (high - low) => Item::text(
                Ink::Strong,
                [left.midpoint(right), y],
                [0.5, 0.5],
                signed(self.size),
            ),
            _ if high - right >= left - low => {
                Item::text(Ink::Strong, [right + gap, y], [0.0, 0.5], signed(self.size))
            }
            _ => Item::text(Ink::Strong, [left - gap, y], [1.0, 0.5], signed(self.size)),
        };
        let end = self.from + self.size;
        vec![
            Item::boxes(
                self.ink,
                0.5,
                [[[left, y - HALF_BAR], [right, y + HALF_BAR]]],
            ),
            Item::line(self.ink, 2.0, [[end, y - HALF_BAR], [end, y + HALF_BAR]]),
            figure,
        ]
    }
}

/// In the column of `point`.
pub fn against_time(budget: &Budget<'_>, point: Point, scales: &Scales) -> Plot {
    let splits = budget.against_time(point.column);
    let known = Part::of(budget.run.channels())
        .iter()
        .filter(|part| !budget.limits.unknown.contains(part));
    let mut items: Vec<Item> = known
        .map(|&part| {
            Item::line(
                ink(part),
                1.6,
                splits.iter().map(|(t, split)| [*t, split.part(part)]),
            )
            .labelled(part.label())
        })
        .collect();
    items.push(
        Item::line(
            Ink::Run(0),
            2.2,
            splits.iter().map(|(t, split)| [*t, split.total()]),
        )
        .labelled("total"),
    );
    let values: Vec<f64> = items
        .iter()
        .flat_map(|item| scales.shown_values(item.points()))
        .chain([0.0])
        .collect();
    items.insert(0, Item::horizontal(Ink::Weak, 0.0));
    let title = format!("Parts against t, at {}", minus(&budget.place(point.column)));
    Plot::new(
        title,
        scales.own_time_axis(budget.run),
        Axis::around(error::label(budget.in_percent), values),
        items,
    )
}
