//! The solution, its reference and its error over (x, y), with their contours.

use std::sync::Arc;

use crate::base::format::{minus, significant};
use crate::figure::axis::{extent, multiples, nice_step};
use crate::figure::contour::Grid;
use crate::figure::views::fields::{
    Quantity, about_zero, between_bands, in_bands, in_decades, trusted_values,
};
use crate::figure::views::{ColorScale, Scales, brief, error};
use crate::figure::{ColorBar, ColorMap, Ink, Item, Plot, Point};
use crate::model::expr::Interval;
use crate::run::{Level, Run};

/// For the screen: the pixels of an image each way, the cells in which contours are traced, and the
/// points that they may have.
const PIXELS: usize = 288;
const CELLS: usize = 96;
const MOST_POINTS: usize = 3500;
/// An error has about this many contours.
const ERROR_LINES: f64 = 7.0;
/// An error that varies by less than this fraction of its size is level, and has none.
const LEVEL: f64 = 1e-3;
/// Its bar then reaches this many times as far.
const PALE: f64 = 4.0;

/// What the maps of all times share.
#[derive(Clone, Debug)]
pub struct Maps {
    /// Of the solution and its reference, unless each time has its own.
    bar: Option<ColorBar>,
    scales: Scales,
}

impl Maps {
    /// This reads the whole history, so it is worth keeping.
    pub fn of(run: &Run, scales: &Scales) -> Self {
        Self {
            bar: (scales.colors != ColorScale::PerTime)
                .then(|| Quantity::Solution.color_bar(run, scales)),
            scales: *scales,
        }
    }

    /// An error's follows the level, so that one that grows from round-off is seen all the way.
    pub fn color_bar(&self, run: &Run, quantity: Quantity, level: &Level<'_>) -> ColorBar {
        let Quantity::Error { in_percent } = quantity else {
            let own = || in_bands(&run.symbol(), extent(trusted_values(level).iter().copied()));
            return self.bar.clone().unwrap_or_else(own);
        };
        let size = level.errors.get(in_percent).abs();
        if self.scales.is_error_map_log {
            let label = format!("|{}|", error::label(in_percent));
            return ColorBar {
                bands: None,
                ..in_decades(&label, [size].into_iter())
            };
        }
        about_zero(
            error::label(in_percent),
            if size.is_normal() { size } else { 1.0 },
        )
    }

    pub fn grid(&self, run: &Run, quantity: Quantity, level: &Level<'_>) -> Grid {
        let is_log = quantity.scale(&self.scales) == ColorScale::Log;
        let values = (0..level.u.len()).map(|column| match quantity.at(level, column) {
            value if !value.is_finite() => f64::NAN,
            value if is_log => value.abs(),
            value => value,
        });
        Grid {
            x: run.history.x.clone(),
            y: run.history.y.clone(),
            values: values.collect(),
        }
    }

    pub fn title(&self, run: &Run, quantity: Quantity, t: f64) -> String {
        let what = match quantity {
            Quantity::Reference => run.about_its_field("Reference"),
            _ => quantity.title(run, &self.scales),
        };
        format!("{what} at t = {}", brief(t))
    }

    /// On the kept level that is nearest to `t`.
    pub fn plot(&self, run: &Run, quantity: Quantity, t: f64, detail: usize) -> Option<Plot> {
        let level = run.history.nearest(t)?;
        let mut bar = self.color_bar(run, quantity, &level);
        let grid = self.grid(run, quantity, &level).refined(CELLS * detail);
        let values = grid
            .values
            .iter()
            .copied()
            .fold(Interval::EMPTY, Interval::including);
        let mut items = Vec::new();
        let remark = if grid.values.iter().all(|value| value.is_nan()) {
            Some(error::why_none(run, &level).to_owned())
        } else if bar.map == ColorMap::Diverging && values.width() <= LEVEL * values.size() {
            // One colour shows nothing, so it is kept pale under a figure.
            bar.axis.range = bar.axis.range.map(|end| PALE * end);
            let unit = if quantity == (Quantity::Error { in_percent: true }) {
                " %"
            } else {
                ""
            };
            Some(format!(
                "{}{unit} everywhere",
                minus(&significant(values.high, 3))
            ))
        } else {
            items.extend(contours(&grid, &bar, detail));
            None
        };
        let mut plot = super::over(
            self.title(run, quantity, level.t),
            &grid.x,
            &grid.y,
            bar.clone(),
            Vec::new(),
        );
        // Clear of the middle, where the cut and a probe usually lie.
        let [left, right] = plot.x.range;
        let [bottom, top] = plot.y.range;
        let place = [left.midpoint(right), bottom.midpoint(top).midpoint(top)];
        items.extend(remark.map(|text| Item::text(Ink::Strong, place, [0.5, 0.5], text)));
        plot.raster = grid
            .raster(&bar, &plot.y, [PIXELS * detail; 2])
            .map(Arc::new);
        plot.items = items;
        Some(plot)
    }

    /// The scheme, the reference and the error, side by side.
    pub fn row(&self, run: &Run, in_percent: bool, t: f64, detail: usize) -> Vec<Plot> {
        [
            Quantity::Solution,
            Quantity::Reference,
            Quantity::Error { in_percent },
        ]
        .into_iter()
        .filter_map(|quantity| self.plot(run, quantity, t, detail))
        .collect()
    }
}

/// Every line that the bar calls for, or every second or fourth if they would crowd.
fn contours(grid: &Grid, bar: &ColorBar, detail: usize) -> Option<Item> {
    let grid = grid.thinned(CELLS * detail);
    let (ink, levels) = match between_bands(bar) {
        Some(levels) => (Ink::Contour, levels),
        None => (Ink::Weak, of_an_error(bar)),
    };
    let mut traced = [1, 2, 4].into_iter().map(|stride| {
        let some: Vec<f64> = levels
            .iter()
            .copied()
            .skip(stride / 2)
            .step_by(stride)
            .collect();
        grid.contours(&some)
    });
    let points: Vec<Point> = traced.find(|points| points.len() <= MOST_POINTS * detail)?;
    Some(Item::line(ink, 0.8, points))
}

/// Round levels, but not zero, about which rounding would draw its noise.
fn of_an_error(bar: &ColorBar) -> Vec<f64> {
    let [low, high] = bar.axis.range;
    let places = multiples([low, high], nice_step(high - low, ERROR_LINES));
    places
        .map(|place| bar.axis.value(place))
        .filter(|&level| level != 0.0)
        .collect()
}
