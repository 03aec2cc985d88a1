//! The solution, its reference and its error over (x, y), with their contours.

use std::sync::Arc;

use crate::base::magnitude::largest;
use crate::figure::axis::{extent, multiples, nice_step};
use crate::figure::contour::Grid;
use crate::figure::views::fields::{
    Quantity, about_zero, between_bands, in_bands, in_decades, trusted_values,
};
use crate::figure::views::{ColorScale, Scales, brief, error};
use crate::figure::{ColorBar, Ink, Item, Plot, Point};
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
        let bar = self.color_bar(run, quantity, &level);
        let grid = self.grid(run, quantity, &level).refined(CELLS * detail);
        let mut items = Vec::from_iter(contours(&grid, &bar, detail));
        let is_blank = grid.values.iter().all(|value| value.is_nan());
        let mut plot = super::over(
            self.title(run, quantity, level.t),
            &grid.x,
            &grid.y,
            bar.clone(),
            Vec::new(),
        );
        if is_blank {
            let middle = [plot.x.range, plot.y.range].map(|[low, high]| low.midpoint(high));
            items.push(Item::text(
                Ink::Weak,
                middle,
                [0.5, 0.5],
                error::why_none(run, &level),
            ));
        }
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
        None => (Ink::Weak, of_an_error(&grid, bar)),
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
fn of_an_error(grid: &Grid, bar: &ColorBar) -> Vec<f64> {
    let known = grid
        .values
        .iter()
        .copied()
        .filter(|value| value.is_finite());
    let spread = known.clone().fold(f64::MIN, f64::max) - known.fold(f64::MAX, f64::min);
    let [low, high] = bar.axis.range;
    if spread <= LEVEL * largest(&grid.values) {
        return Vec::new();
    }
    let places = multiples([low, high], nice_step(high - low, ERROR_LINES));
    places
        .map(|place| bar.axis.value(place))
        .filter(|&level| level != 0.0)
        .collect()
}
