//! One part of the error against its setting, on logarithmic axes.

use crate::base::format::{minus, significant};
use crate::figure::{Axis, Ink, Item, Plot, Point, Shape};
use crate::study::budget::convergence::{Convergence, Row};

fn place(row: &Row) -> Point {
    [row.value, row.error.max(f64::EPSILON)]
}

pub fn plot(found: &Convergence) -> Plot {
    let sound: Vec<Point> = found
        .rows
        .iter()
        .filter(|row| !row.is_noise)
        .map(place)
        .collect();
    let noise: Vec<Point> = found
        .rows
        .iter()
        .filter(|row| row.is_noise)
        .map(place)
        .collect();
    let mut items = Vec::new();
    if let Some(&[finest, error]) = sound.last() {
        let expected = sound.iter().map(|&[value, _]| {
            [
                value,
                0.6 * error * (value / finest).powf(found.expected_order),
            ]
        });
        items.push(
            Item::dashed(Ink::Strong, expected)
                .labelled(format!("expected order {}", found.expected_order)),
        );
    }
    let observed = found.observed_order().map_or("observed".into(), |order| {
        minus(&format!("observed order {order:.2}"))
    });
    items.push(Item::line(Ink::Run(0), 1.8, sound.clone()).labelled(observed));
    items.push(Item::dots(Ink::Run(0), 3.2, sound));
    if !noise.is_empty() {
        items.push(
            Item::new(
                Ink::Weak,
                Shape::Dots {
                    points: noise,
                    radius: 3.2,
                    hollow: true,
                },
            )
            .labelled("noise"),
        );
    }
    let points = items.iter().flat_map(Item::points);
    let x = Axis::log(
        found.refined.label(),
        points.clone().map(|&[value, _]| value),
    );
    let y = Axis::log("part / range", points.map(|&[_, error]| error));
    Plot::new(
        format!(
            "The {} part against {}",
            found.part.label(),
            found.refined.label()
        ),
        x,
        y,
        items,
    )
}

/// The headings and the rows, for reading.
pub fn table(found: &Convergence) -> Vec<Vec<String>> {
    let headings = [
        found.refined.label(),
        &format!("{} part / range", found.part.label()),
        "observed order",
        "expected order",
    ]
    .map(String::from);
    let rows = found.rows.iter().enumerate().map(|(i, row)| {
        let order = found
            .order_at(i)
            .map_or("–".into(), |order| format!("{order:.2}"));
        vec![
            significant(row.value, 4),
            format!("{:.3e}", row.error),
            order,
            found.expected_order.to_string(),
        ]
    });
    std::iter::once(headings.to_vec()).chain(rows).collect()
}
