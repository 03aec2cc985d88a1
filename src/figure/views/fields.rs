//! A PDE's solution and error over (x, t).

use std::sync::Arc;

use super::{brief, error, own_time_axis, space_axis, time_axis, whole_range};
use crate::figure::axis::{multiples, nice_step};
use crate::figure::contour::Grid;
use crate::figure::{Axis, ColorBar, ColorMap, Ink, Item, Plot};
use crate::run::{Level, Run};

/// The rows of a grid for the screen, and the pixels of its image.
const ROWS: usize = 240;
const PIXELS: [usize; 2] = [400, 240];

/// How many times finer than that a plot is drawn.
#[cfg_attr(not(feature = "gui"), allow(dead_code))]
pub const FOR_SCREEN: usize = 1;
pub const FOR_PRINT: usize = 3;

/// What is shown over (x, t).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantity {
    Solution,
    Reference,
    Error { in_percent: bool },
}

impl Quantity {
    pub fn at(self, level: &Level<'_>, column: usize) -> f64 {
        match self {
            Self::Solution => level.u[column],
            Self::Reference => level.reference[column],
            Self::Error { in_percent } => level.error(column, in_percent),
        }
    }

    pub fn label(self) -> &'static str {
        if let Self::Error { in_percent } = self {
            error::label(in_percent)
        } else {
            "U"
        }
    }

    pub fn title(self, run: &Run) -> String {
        match self {
            Self::Solution => "Scheme".into(),
            Self::Reference => format!("Reference: {}", run.source().label()),
            Self::Error { .. } => "Signed error".into(),
        }
    }

    /// On at most about `rows` levels.
    /// Of the levels that one row stands for, an error shows the worst.
    pub(super) fn grid(self, run: &Run, rows: usize) -> Grid {
        let levels: Vec<Level<'_>> = match self {
            Self::Reference => run.history.levels_to_the_end().collect(),
            _ => run.history.levels().collect(),
        };
        let end = levels
            .last()
            .map_or(0.0, |level| level.t)
            .max(f64::MIN_POSITIVE);
        let row_of = |level: &Level<'_>| (level.t / end * rows as f64).ceil() as usize;
        let mut grid = Grid {
            x: run.history.x.clone(),
            ..Grid::default()
        };
        for group in levels.chunk_by(|a, b| row_of(a) == row_of(b)) {
            let last = &group[group.len() - 1];
            let group = if matches!(self, Self::Error { .. }) {
                group
            } else {
                &group[group.len() - 1..]
            };
            let worst = |j| {
                group
                    .iter()
                    .map(|level| self.at(level, j))
                    .reduce(|a, b| if b.abs() > a.abs() { b } else { a })
            };
            grid.y.push(last.t);
            grid.values.extend((0..last.u.len()).map(|j| {
                worst(j)
                    .filter(|value| value.is_finite())
                    .unwrap_or(f64::NAN)
            }));
        }
        grid
    }

    /// The solution and its reference share one bar. That of an error is symmetric about zero.
    pub(super) fn color_bar(self, run: &Run) -> ColorBar {
        let Self::Error { in_percent } = self else {
            let [low, high] = whole_range(run, 0.0);
            let step = nice_step(high - low, 13.0);
            // A hair over a round number does not earn a band of its own.
            let [first, last] = [(low / step + 0.05).floor(), (high / step - 0.05).ceil()];
            let axis = Axis::linear("U", [first * step, last * step]);
            return ColorBar {
                axis,
                map: ColorMap::Sequential,
                bands: Some(((last - first) as usize).max(1)),
            };
        };
        // After a run has diverged its errors are off any useful scale, so they saturate.
        let until = run.summary.diverged_at.unwrap_or(f64::INFINITY);
        let levels = run
            .history
            .levels()
            .enumerate()
            .filter(|(i, level)| *i < 2 || level.t <= until);
        let size = levels
            .map(|(_, level)| level.errors.get(in_percent).abs())
            .fold(0.0, f64::max);
        ColorBar {
            axis: Axis::linear(self.label(), [-size, size]),
            map: ColorMap::Diverging,
            bands: None,
        }
    }

    /// As filled contours, or a smooth map if it is an error.
    pub fn plot(self, run: &Run, detail: usize) -> Plot {
        let grid = self.grid(run, ROWS * detail);
        let bar = self.color_bar(run);
        let mut items = Vec::new();
        if let Some(bands) = bar.bands {
            let [low, high] = bar.axis.range;
            let step = (high - low) / bands as f64;
            let levels: Vec<f64> = multiples([low + step / 2.0, high - step / 2.0], step).collect();
            // The lines of a diverged solution would cover its colours.
            let until = run
                .summary
                .diverged_at
                .filter(|_| self == Self::Solution)
                .unwrap_or(f64::INFINITY);
            let sound = Grid {
                y: grid.y.iter().copied().take_while(|&t| t <= until).collect(),
                ..grid.clone()
            };
            items.push(Item::line(Ink::Contour, 0.9, sound.contours(&levels)));
        }
        let x = space_axis(run);
        let y = if matches!(self, Self::Error { .. }) {
            own_time_axis(run)
        } else {
            time_axis(run)
        };
        if self != Self::Reference && run.is_finished && run.summary.t < 0.9 * run.timing.t_end {
            let place = [
                x.range[0].midpoint(x.range[1]),
                run.summary.t.midpoint(y.range[1]),
            ];
            items.push(Item::text(
                Ink::Weak,
                place,
                [0.5, 0.5],
                format!("the run stopped at t = {}", brief(run.summary.t)),
            ));
        }
        // Smooth colours on a coarse grid can be stretched; the edges of bands cannot.
        let columns = if bar.bands.is_none() && grid.x.len() <= PIXELS[0] / 8 {
            PIXELS[0] / 4
        } else {
            PIXELS[0]
        };
        let raster = grid
            .raster(&bar, [columns * detail, PIXELS[1] * detail])
            .map(Arc::new);
        Plot {
            raster,
            color_bar: Some(bar),
            ..Plot::new(self.title(run), x, y, items)
        }
    }
}
