//! The patches of a rectangle to scale, and the micro field in one of them.

use std::sync::Arc;

use super::Maps;
use crate::base::format::significant;
use crate::base::magnitude::{largest, nearest_index};
use crate::figure::axis::extent;
use crate::figure::contour::Grid;
use crate::figure::views::brief;
use crate::figure::views::fields::{Quantity, about_zero, between_bands, in_bands};
use crate::figure::{ColorBar, Ink, Item, Plot, Point, Shape};
use crate::model::{ByAxis, Place};
use crate::run::{PatchInThePlane, Run};

/// With more coarse points than this each way, only those near the chosen patch are drawn.
const MOST_POINTS: usize = 49;
/// The field between the patches, which is not simulated, is hidden by this much.
const VEIL: f32 = 0.72;
/// Of the image of a micro field, each way.
const PIXELS: usize = 240;
/// With more micro nodes than this, dots on them would run together.
const MOST_DOTS: usize = 17 * 17;

/// The corners of a square, once round and back to the first.
fn square([x, y]: Point, width: f64) -> [Point; 5] {
    let half = width / 2.0;
    [
        [-half, -half],
        [half, -half],
        [half, half],
        [-half, half],
        [-half, -half],
    ]
    .map(|[dx, dy]| [x + dx, y + dy])
}

/// A frame round the patch at `centre`.
pub fn mark(run: &Run, centre: Place) -> Option<Item> {
    let grid = run.prepared.system.grid()?;
    let width = grid.tooth.simulated_width().midpoint(grid.dx());
    Some(Item::line(
        Ink::Bad,
        2.0,
        square([centre.x, centre.y?], width),
    ))
}

/// Each patch in the colour of its U at `t`. If there are many, those `around` a point.
pub fn to_scale(run: &Run, maps: &Maps, t: f64, around: Point) -> Option<Plot> {
    let history = &run.history;
    let level = history.nearest(t)?;
    let system = &run.prepared.system;
    let grids = ByAxis {
        x: system.grid()?,
        y: system.grid_y()?,
    };
    let tooth = grids.x.tooth;
    let near = |points: &[f64], at: f64| {
        let last = (nearest_index(points, at) + MOST_POINTS / 2 + 1)
            .max(MOST_POINTS)
            .min(points.len());
        last.saturating_sub(MOST_POINTS)..last
    };
    let shown = ByAxis {
        x: near(&history.x, around[0]),
        y: near(&history.y, around[1]),
    };
    let bar = ColorBar {
        bands: None,
        ..maps.color_bar(run, Quantity::Solution, &level)
    };
    let mut patches = Vec::new();
    let mut buffers = Vec::new();
    for y in grids.y.inner_points().filter(|y| shown.y.contains(y)) {
        for x in grids.x.inner_points().filter(|x| shown.x.contains(x)) {
            let centre = [history.x[x], history.y[y]];
            let [corners @ .., _] = square(centre, tooth.width);
            patches.push((
                corners,
                bar.place(level.u[history.shape().index_of(ByAxis { x, y })]),
                1.0,
            ));
            let [low, _, high, ..] = square(centre, tooth.simulated_width());
            buffers.extend(tooth.is_buffered().then_some([low, high]));
        }
    }
    let everything = [[f64::NEG_INFINITY; 2], [f64::INFINITY; 2]];
    let mut items = vec![Item::boxes(Ink::Background, VEIL, [everything])];
    items.extend(
        tooth
            .is_buffered()
            .then(|| Item::boxes(Ink::Weak, 0.3, buffers).labelled("buffers")),
    );
    items.push(Item::new(Ink::Strong, Shape::Facets(patches)));
    let title = format!("Simulated: {}", crate::figure::views::patches::shares(run));
    let columns = |y| shown.x.clone().map(move |x| ByAxis { x, y });
    let field = Grid {
        x: history.x[shown.x.clone()].to_vec(),
        y: history.y[shown.y.clone()].to_vec(),
        values: shown
            .y
            .clone()
            .flat_map(columns)
            .map(|point| level.u[history.shape().index_of(point)])
            .collect(),
    };
    let mut plot = super::over(title, &field.x, &field.y, bar.clone(), items);
    plot.raster = field.raster(&bar, &plot.y, [PIXELS / 2; 2]).map(Arc::new);
    Some(plot)
}

fn micro_map(view: &PatchInThePlane, title: String, values: Vec<f64>, bar: ColorBar) -> Plot {
    let nodes = &view.micro.nodes;
    let grid = Grid {
        x: nodes.x.clone(),
        y: nodes.y.clone(),
        values,
    };
    let mut items = Vec::from_iter(
        between_bands(&bar).map(|levels| Item::line(Ink::Contour, 0.8, grid.contours(&levels))),
    );
    if grid.values.len() <= MOST_DOTS {
        let all = nodes
            .y
            .iter()
            .flat_map(|&y| nodes.x.iter().map(move |&x| [x, y]));
        items.push(Item::dots(Ink::Weak, 1.6, all));
    }
    if view.centre.x - nodes.x[0] > 0.501 * view.width {
        let within_h = square(
            [view.centre.x, view.centre.y.unwrap_or_default()],
            view.width,
        );
        items.push(Item::dashed(Ink::Strong, within_h).labelled("restricted"));
    }
    let mut plot = super::over(title, &grid.x, &grid.y, bar.clone(), items);
    plot.raster = grid.raster(&bar, &plot.y, [PIXELS; 2]).map(Arc::new);
    plot
}

/// The micro field after one GTT, and what that GTT has changed of it.
pub fn close_up(view: &PatchInThePlane) -> [Plot; 2] {
    let micro = &view.micro;
    let evolved: Vec<f64> = micro
        .lifted
        .iter()
        .zip(&micro.change)
        .map(|(lifted, change)| lifted + change)
        .collect();
    let centre = [view.centre.x, view.centre.y.unwrap_or_default()]
        .map(|coordinate| significant(coordinate, 4));
    let title = format!(
        "Micro field at ({}), t = {}",
        centre.join(", "),
        brief(view.t)
    );
    let bar = in_bands(&view.name, extent(evolved.iter().copied()));
    let size = Some(largest(&micro.change))
        .filter(|size| size.is_normal())
        .unwrap_or(1.0);
    [
        micro_map(view, title, evolved, bar),
        micro_map(
            view,
            "The change that is restricted".into(),
            micro.change.clone(),
            about_zero(&format!("change in {}", view.name), size),
        ),
    ]
}
