//! A map of the error over two settings, with the boundary of stability.

use std::sync::Arc;

use super::error;
use crate::figure::axis::extent;
use crate::figure::{Axis, ColorBar, ColorMap, GAP, Ink, Item, Mark, Plot, Point, Raster, Scale};
use crate::run::{Accuracy, Verdict};
use crate::study::Score;
use crate::study::map::{Cell, Map};

/// The colour bar spans at most this many powers of ten.
const DECADES: f64 = 6.0;

fn score(map: &Map, cell: Cell) -> Option<&Score> {
    map.score(cell)?.as_ref().ok()
}

/// A run that falls short gets no colour from the bar, where it might pass for a good one.
fn mark(score: &Score) -> Option<Mark> {
    match score.accuracy {
        _ if score.verdict == Verdict::Diverged => Some(Mark::Diverged),
        Some(Accuracy::Wrong) => Some(Mark::Wrong),
        Some(Accuracy::Poor) => Some(Mark::Poor),
        Some(Accuracy::Good) | None => None,
    }
}

fn color_bar(map: &Map, in_percent: bool) -> ColorBar {
    let scores = map.layout.cells().filter_map(|cell| score(map, cell));
    let sound = scores.filter(|score| score.verdict == Verdict::Stable && !score.is_inaccurate());
    let [low, high] = extent(
        sound
            .filter_map(|score| score.error(in_percent))
            .map(f64::log10),
    );
    let label = format!("max |{}|", error::label(in_percent));
    ColorBar {
        axis: Axis {
            label,
            range: [low.max(high - DECADES), high],
            scale: Scale::Log,
        },
        map: ColorMap::Sequential,
        bands: None,
    }
}

fn code(map: &Map, cell: Cell, bar: &ColorBar, in_percent: bool) -> u8 {
    match map.score(cell) {
        None => Raster::BLANK,
        Some(Err(_)) => Mark::Invalid.code(),
        Some(Ok(score)) => match score.error(in_percent).filter(|_| score.accuracy.is_some()) {
            Some(error) => mark(score).map_or_else(|| bar.code(error), Mark::code),
            None => mark(score).map_or(Raster::BLANK, Mark::code),
        },
    }
}

fn differ_in_stability(map: &Map, one: Cell, other: Cell) -> bool {
    let scores = score(map, one).zip(score(map, other));
    scores.is_some_and(|(a, b)| (a.verdict == Verdict::Stable) != (b.verdict == Verdict::Stable))
}

/// The edges between stable cells and others.
fn boundary(map: &Map, cells: impl Iterator<Item = Cell>) -> Vec<Point> {
    let mut edges = Vec::new();
    for cell @ Cell { column, row } in cells {
        let right = column as f64 + 0.5;
        let top = row as f64 + 0.5;
        if column + 1 < map.layout.columns()
            && differ_in_stability(
                map,
                cell,
                Cell {
                    column: column + 1,
                    row,
                },
            )
        {
            edges.extend([[right, top - 1.0], [right, top], GAP]);
        }
        if row + 1 < map.layout.rows()
            && differ_in_stability(
                map,
                cell,
                Cell {
                    column,
                    row: row + 1,
                },
            )
        {
            edges.extend([[right - 1.0, top], [right, top], GAP]);
        }
    }
    edges
}

pub fn plot(map: &Map, in_percent: bool) -> Plot {
    let layout = &map.layout;
    let from_the_top = (0..layout.rows()).rev().flat_map(|row| layout.row(row));
    let bar = color_bar(map, in_percent);
    let codes: Vec<u8> = from_the_top
        .clone()
        .map(|cell| code(map, cell, &bar, in_percent))
        .collect();
    let mut items =
        vec![Item::line(Ink::Bad, 2.2, boundary(map, from_the_top)).labelled("stability boundary")];
    for mark in Mark::ALL
        .into_iter()
        .filter(|mark| codes.contains(&mark.code()))
    {
        items.push(Item::boxes(mark.ink(), mark.opacity(), []).labelled(mark.label()));
    }
    let x = Axis::cells(layout.across.knob.label(), &layout.across.values);
    let y = Axis::cells(layout.up.knob.label(), &layout.up.values);
    let corners = [0, 1].map(|end| [x.range[end], y.range[end]]);
    let raster = Raster {
        size: [layout.columns(), layout.rows()],
        codes,
        corners,
        map: bar.map,
        smooth: false,
    };
    Plot {
        raster: Some(Arc::new(raster)),
        color_bar: Some(bar),
        ..Plot::new("Error and stability", x, y, items)
    }
}
