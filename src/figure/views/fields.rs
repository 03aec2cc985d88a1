//! A PDE's solution and error over (x, t).

use std::sync::Arc;

use super::{ColorScale, Scales, brief, error, space_axis, whole_range};
use crate::base::magnitude::largest;
use crate::figure::axis::{extent, nice_step};
use crate::figure::contour::Grid;
use crate::figure::{Axis, ColorBar, ColorMap, Ink, Item, Plot, Scale};
use crate::model::expr::Interval;
use crate::run::{Level, Run};

const MOST_BANDS: f64 = 13.0;
/// A logarithmic bar spans at most as many powers of ten as a number has digits.
const MOST_DECADES: f64 = 16.0;
/// As a fraction of a band.
const HAIR: f64 = 0.05;

/// A line lies this fraction of the bar below its level.
/// A field at rest on that level would otherwise draw its noise.
const BELOW_NOISE: f64 = 1e-9;
/// The rows of a grid for the screen, and the pixels of its image.
const ROWS: usize = 240;
const PIXELS: [usize; 2] = [400, 240];

/// How many times finer than that a plot is drawn.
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

    pub fn title(self, run: &Run, scales: &Scales) -> String {
        match self {
            Self::Solution => run.about_its_field("Scheme"),
            Self::Reference => run.about_its_field(&format!("Reference: {}", run.source().label())),
            Self::Error { .. } if scales.is_error_map_log => {
                run.about_its_field("Size of the error")
            }
            Self::Error { .. } => run.about_its_field("Signed error"),
        }
    }

    pub(super) fn scale(self, scales: &Scales) -> ColorScale {
        match self {
            Self::Error { .. } if scales.is_error_map_log => ColorScale::Log,
            Self::Error { .. } => ColorScale::Linear,
            Self::Solution | Self::Reference => scales.colors,
        }
    }

    /// The levels within the `time` axis, and one more on each side so that they fill it.
    fn levels<'a>(self, run: &'a Run, time: &Axis) -> Vec<Level<'a>> {
        let mut levels: Vec<Level<'_>> = match self {
            Self::Reference => run.history.levels_to_the_end().collect(),
            _ => run.history.levels().collect(),
        };
        levels.retain(|level| time.place(level.t).is_finite());
        let first = levels
            .partition_point(|level| time.fraction(level.t) <= 0.0)
            .saturating_sub(1);
        let last = levels.partition_point(|level| time.fraction(level.t) < 1.0);
        levels.truncate(last + 1);
        levels.split_off(first)
    }

    /// On at most about `rows` levels.
    /// Of the levels that one row stands for, an error shows the worst.
    pub(super) fn grid(self, run: &Run, scales: &Scales, time: &Axis, rows: usize) -> Grid {
        let levels = self.levels(run, time);
        let reach = levels
            .last()
            .map_or(1.0, |level| time.fraction(level.t))
            .clamp(f64::MIN_POSITIVE, 1.0);
        let numbered: Vec<(i64, Level<'_>)> = levels
            .into_iter()
            .map(|level| {
                (
                    (time.fraction(level.t) / reach * rows as f64).ceil() as i64,
                    level,
                )
            })
            .collect();
        let scale = self.scale(scales);
        let mut grid = Grid {
            x: run.history.x.clone(),
            ..Grid::default()
        };
        for group in numbered.chunk_by(|(a, _), (b, _)| a == b) {
            let (_, last) = &group[group.len() - 1];
            let group = if matches!(self, Self::Error { .. }) {
                group
            } else {
                &group[group.len() - 1..]
            };
            let size = if scale == ColorScale::PerTime {
                size_of_level(last).max(f64::MIN_POSITIVE)
            } else {
                1.0
            };
            grid.y.push(last.t);
            for column in 0..last.u.len() {
                let values = group.iter().map(|(_, level)| self.at(level, column));
                let worst = values.reduce(|a, b| if b.abs() > a.abs() { b } else { a });
                let value = worst.filter(|value| value.is_finite()).unwrap_or(f64::NAN);
                grid.values.push(if scale == ColorScale::Log {
                    value.abs()
                } else {
                    value / size
                });
            }
        }
        grid
    }

    /// The solution and its reference share one bar.
    /// That of a signed error is symmetric about zero.
    pub(super) fn color_bar(self, run: &Run, scales: &Scales) -> ColorBar {
        // After a run has diverged its values are off any useful scale, so they saturate.
        let until = run.summary.diverged_at.unwrap_or(f64::INFINITY);
        let sound = run
            .history
            .levels()
            .enumerate()
            .filter(|(i, level)| *i < 2 || level.t <= until);
        let sound = sound
            .map(|(_, level)| level)
            .filter(|level| scales.shows(level.t));
        let Self::Error { in_percent } = self else {
            let later = run
                .history
                .levels_to_the_end()
                .filter(|level| level.t > until && scales.shows(level.t));
            let levels = sound.chain(later.filter(|level| largest(level.reference) > 0.0));
            return match scales.colors {
                ColorScale::Linear => in_bands(&run.symbol(), whole_range(run, scales, 0.0)),
                ColorScale::Log => {
                    let changes_sign = run.prepared.reference.outline.ranges[run.field].low < 0.0;
                    in_decades(
                        &if changes_sign {
                            format!("|{}|", run.symbol())
                        } else {
                            run.symbol()
                        },
                        levels.map(|level| size_of_level(&level)),
                    )
                }
                ColorScale::PerTime => {
                    let shapes = levels.flat_map(|level| {
                        let size = size_of_level(&level);
                        trusted_values(&level).iter().map(move |value| value / size)
                    });
                    in_bands(&format!("{} / its size at t", run.symbol()), extent(shapes))
                }
            };
        };
        let sizes = sound
            .filter(|level| level.t > 0.0)
            .map(|level| level.errors.get(in_percent).abs());
        if scales.is_error_map_log {
            return ColorBar {
                bands: None,
                ..in_decades(&format!("|{}|", error::label(in_percent)), sizes)
            };
        }
        about_zero(error::label(in_percent), sizes.fold(0.0, f64::max))
    }

    /// The lines between the bands of `bar`.
    fn contours(self, run: &Run, grid: &Grid, bar: &ColorBar) -> Option<Item> {
        let levels = between_bands(bar)?;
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
        Some(Item::line(Ink::Contour, 0.9, sound.contours(&levels)))
    }

    /// As filled contours, or a smooth map if it is an error.
    pub fn plot(self, run: &Run, scales: &Scales, detail: usize) -> Plot {
        let x = space_axis(run);
        let y = if matches!(self, Self::Error { .. }) {
            scales.own_time_axis(run)
        } else {
            scales.time_axis()
        };
        let grid = self.grid(run, scales, &y, ROWS * detail);
        let bar = self.color_bar(run, scales);
        let mut items = Vec::from_iter(self.contours(run, &grid, &bar));
        let reached = y.fraction(run.summary.t).max(0.0);
        if self != Self::Reference && run.is_finished && reached < 0.85 {
            let [first, last] = y.range;
            let place = [
                x.range[0].midpoint(x.range[1]),
                y.value(first + reached.midpoint(1.0) * (last - first)),
            ];
            items.push(Item::text(
                Ink::Weak,
                place,
                [0.5, 0.5],
                format!("stopped at t = {}", brief(run.summary.t)),
            ));
        }
        if run.is_finished && grid.values.iter().all(|value| value.is_nan()) && reached >= 0.85 {
            let [first, last] = y.range;
            let middle = [
                x.range[0].midpoint(x.range[1]),
                y.value(first.midpoint(last)),
            ];
            let has_a_reference = run.prepared.reference.outline.ranges[run.field]
                .low
                .is_finite();
            items.push(Item::text(
                Ink::Weak,
                middle,
                [0.5, 0.5],
                if has_a_reference {
                    "no percentages"
                } else {
                    "no reference"
                },
            ));
        }
        // Smooth colours on a coarse grid can be stretched; the edges of bands cannot.
        let [width, height] = PIXELS;
        let columns = if bar.bands.is_none() && grid.x.len() <= width / 8 {
            width / 4
        } else {
            width
        };
        let raster = grid
            .raster(&bar, &y, [columns * detail, height * detail])
            .map(Arc::new);
        Plot {
            raster,
            color_bar: Some(bar),
            ..Plot::new(self.title(run, scales), x, y, items)
        }
    }
}

/// The values at which the colour of `bar` changes, if it has bands.
pub(super) fn between_bands(bar: &ColorBar) -> Option<Vec<f64>> {
    let bands = bar.bands?;
    let [low, high] = bar.axis.range;
    let places =
        (1..bands).map(|band| low + (high - low) * (band as f64 / bands as f64 - BELOW_NOISE));
    Some(places.map(|place| bar.axis.value(place)).collect())
}

/// For a signed quantity of this `size`.
pub(super) fn about_zero(label: &str, size: f64) -> ColorBar {
    ColorBar {
        axis: Axis::linear(label, [-size, size]),
        map: ColorMap::Diverging,
        bands: None,
    }
}

/// The reference, or the run where there is none.
pub(super) fn trusted_values<'a>(level: &Level<'a>) -> &'a [f64] {
    if largest(level.reference) > 0.0 {
        level.reference
    } else {
        level.u
    }
}

fn size_of_level(level: &Level<'_>) -> f64 {
    largest(trusted_values(level))
}

pub(super) fn in_bands(label: &str, [low, high]: [f64; 2]) -> ColorBar {
    let step = nice_step(high - low, MOST_BANDS);
    // A hair over a round number does not earn a band of its own.
    let first = (low / step + HAIR).floor();
    let last = (high / step - HAIR).ceil();
    ColorBar {
        axis: Axis::linear(label, [first * step, last * step]),
        map: ColorMap::Sequential,
        bands: Some(((last - first) as usize).max(1)),
    }
}

/// From the largest of `sizes` to well below the least.
pub(super) fn in_decades(label: &str, sizes: impl Iterator<Item = f64>) -> ColorBar {
    let powers = sizes
        .map(f64::log10)
        .filter(|power| power.is_finite())
        .fold(Interval::EMPTY, Interval::including);
    let powers = if powers.low <= powers.high {
        powers
    } else {
        Interval::point(0.0)
    };
    let high = (powers.high - HAIR).ceil();
    let low = (powers.low - 1.0)
        .floor()
        .clamp(high - MOST_DECADES, high - 2.0);
    let decades = high - low;
    let bands = if 2.0 * decades <= MOST_BANDS {
        2.0 * decades
    } else {
        decades
    };
    ColorBar {
        axis: Axis {
            label: label.into(),
            range: [low, high],
            scale: Scale::Log,
        },
        map: ColorMap::Sequential,
        bands: Some(bands as usize),
    }
}
