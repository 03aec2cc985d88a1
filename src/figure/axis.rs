//! Axes: their ranges, which are always finite, and their ticks.

use crate::base::format::{minus, round, significant};
use crate::model::expr::Interval;

#[derive(Clone, Debug, PartialEq)]
pub enum Scale {
    Linear,
    Log,
    /// Cell i, at coordinate i, stands for the i-th of these values.
    Cells(Vec<f64>),
    /// Thing i, at coordinate i, has the i-th of these names.
    Names(Vec<String>),
    /// No ticks.
    Hidden,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Axis {
    pub label: String,
    /// In plot coordinates: see [`Axis::place`].
    pub range: [f64; 2],
    pub scale: Scale,
}

/// The least and greatest of the finite `values`, moved apart if they coincide.
pub fn extent(values: impl IntoIterator<Item = f64>) -> [f64; 2] {
    let finite = values.into_iter().filter(|value| value.is_finite());
    let Interval { low, high } = finite.fold(Interval::EMPTY, Interval::including);
    let [low, high] = if low > high {
        [0.0, 1.0]
    } else {
        [low.clamp(-1e200, 1e200), high.clamp(-1e200, 1e200)]
    };
    match high.abs().max(low.abs()) {
        size if size < 1e-200 => [-1.0, 1.0],
        size if high - low < 1e-11 * size => [low - 0.05 * size, high + 0.05 * size],
        _ => [low, high],
    }
}

pub fn widened([low, high]: [f64; 2], fraction: f64) -> [f64; 2] {
    [
        low - fraction * (high - low),
        high + fraction * (high - low),
    ]
}

/// A step of 1, 2 or 5 times a power of ten that cuts `span` into at most about `count` parts.
pub fn nice_step(span: f64, count: f64) -> f64 {
    let least = span / count.max(1.0);
    let power = 10_f64.powf(least.log10().floor());
    [1.0, 2.0, 5.0, 10.0]
        .into_iter()
        .map(|step| step * power)
        .find(|step| *step >= least * 0.999)
        .unwrap_or(least)
}

pub fn multiples([low, high]: [f64; 2], step: f64) -> impl Iterator<Item = f64> {
    let first = (low / step - 1e-9).ceil();
    let last = (high / step + 1e-9).floor();
    (0..60)
        .map(move |i| first + f64::from(i))
        .take_while(move |i| *i <= last)
        .map(move |i| i * step)
}

impl Axis {
    pub fn linear(label: impl Into<String>, range: [f64; 2]) -> Self {
        Self {
            label: label.into(),
            range: extent(range),
            scale: Scale::Linear,
        }
    }

    /// A linear axis that holds `values`, with a margin.
    pub fn around(label: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Self {
        Self::linear(label, widened(extent(values), 0.06))
    }

    /// A logarithmic axis that holds the positive `values`, with a margin.
    pub fn log(label: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Self {
        Self {
            scale: Scale::Log,
            ..Self::around(label, values.into_iter().map(f64::log10))
        }
    }

    pub fn cells(label: impl Into<String>, values: &[f64]) -> Self {
        Self {
            label: label.into(),
            range: [-0.5, values.len() as f64 - 0.5],
            scale: Scale::Cells(values.to_vec()),
        }
    }

    pub fn names(label: impl Into<String>, names: Vec<String>) -> Self {
        Self {
            label: label.into(),
            range: [-0.6, names.len() as f64 - 0.4],
            scale: Scale::Names(names),
        }
    }

    pub fn hidden(label: impl Into<String>, range: [f64; 2]) -> Self {
        Self {
            label: label.into(),
            range,
            scale: Scale::Hidden,
        }
    }

    /// The plot coordinate of a data value.
    #[inline]
    pub fn place(&self, value: f64) -> f64 {
        if self.scale == Scale::Log {
            if value < 0.0 {
                f64::NEG_INFINITY
            } else {
                value.log10()
            }
        } else {
            value
        }
    }

    /// The data value at a plot coordinate.
    pub fn value(&self, place: f64) -> f64 {
        if self.scale == Scale::Log {
            10_f64.powf(place)
        } else {
            place
        }
    }

    /// How far along the axis a data value lies, from 0 to 1 within its range.
    pub fn fraction(&self, value: f64) -> f64 {
        let [low, high] = self.range;
        (self.place(value) - low) / (high - low)
    }

    /// Ticks within `range` for an axis `pixels` long, as (plot coordinate, text).
    pub fn ticks(&self, range: [f64; 2], pixels: f64, spacing: f64) -> Vec<(f64, String)> {
        let span = range[1] - range[0];
        let count = (pixels / spacing).clamp(2.0, 12.0);
        let text = |value: f64| minus(&significant(value, 12));
        let evenly = |range: [f64; 2]| {
            let steps = [1.0, 1.5, 2.0].map(|more| nice_step(range[1] - range[0], more * count));
            multiples(range, coarsest_with_two_ticks(range, steps))
        };
        match &self.scale {
            _ if !(span > 0.0 && span.is_finite()) => Vec::new(),
            Scale::Hidden => Vec::new(),
            Scale::Names(names) => (0..)
                .map(f64::from)
                .zip(names.iter().cloned())
                .filter(|(place, _)| (range[0]..=range[1]).contains(place))
                .collect(),
            Scale::Linear => {
                // One notation for the whole axis.
                let is_tiny = range[0].abs().max(range[1].abs()) < 5e-3;
                let tiny = |value: f64| minus(&format!("{:e}", round(value, 12)));
                evenly(range)
                    .map(|value| {
                        (
                            value,
                            if is_tiny && value != 0.0 {
                                tiny(value)
                            } else {
                                text(value)
                            },
                        )
                    })
                    .collect()
            }
            Scale::Log if span < 0.9 => evenly(range.map(|end| 10_f64.powf(end)))
                .map(|v| (v.log10(), text(v)))
                .collect(),
            Scale::Log => {
                let mantissas: &[f64] = if 3.0 * span <= 1.4 * count {
                    &[1.0, 2.0, 5.0]
                } else {
                    &[1.0]
                };
                let steps = [1.3, 2.0, 3.0].map(|more| nice_step(span, more * count).max(1.0));
                let step = coarsest_with_two_ticks(range, steps);
                let decades = multiples([range[0].floor(), range[1]], step);
                let values = decades
                    .flat_map(|decade| mantissas.iter().map(move |m| m * 10_f64.powf(decade)));
                // One notation for the whole axis.
                let is_plain = -4.0 < range[0] && range[1] < 5.0;
                let label = |v: f64| {
                    if is_plain || v == 1.0 {
                        text(v)
                    } else {
                        minus(&format!("{:e}", round(v, 12)))
                    }
                };
                values
                    .map(|v| (v.log10(), label(v)))
                    .filter(|tick| (range[0]..=range[1]).contains(&tick.0))
                    .collect()
            }
            Scale::Cells(values) if values.len() <= 4 => (0..)
                .map(f64::from)
                .zip(values.iter().map(|&v| text(round(v, 4))))
                .collect(),
            Scale::Cells(values) => {
                // Round values, each placed between the cells that it lies between.
                let first = values[0];
                let middle = values[values.len() / 2];
                let last = values[values.len() - 1];
                let is_geometric = first > 0.0 && middle < 0.8 * first.midpoint(last);
                let plain = Self {
                    label: String::new(),
                    range,
                    scale: if is_geometric {
                        Scale::Log
                    } else {
                        Scale::Linear
                    },
                };
                let places: Vec<f64> = values.iter().map(|&value| plain.place(value)).collect();
                let ticks = plain.ticks(
                    [plain.place(first), plain.place(last)],
                    pixels * values.len() as f64 / span,
                    spacing,
                );
                let cell = |(place, text): (f64, String)| {
                    let i = places
                        .partition_point(|&known| known < place)
                        .clamp(1, places.len() - 1);
                    (
                        i as f64 - (places[i] - place) / (places[i] - places[i - 1]),
                        text,
                    )
                };
                ticks
                    .into_iter()
                    .map(cell)
                    .filter(|tick| (range[0]..=range[1]).contains(&tick.0))
                    .collect()
            }
        }
    }
}

/// One tick alone gives no scale, so a short axis gets one of the finer `steps`.
fn coarsest_with_two_ticks(range: [f64; 2], steps @ [.., finest]: [f64; 3]) -> f64 {
    let enough = steps
        .into_iter()
        .find(|&step| multiples(range, step).count() > 1);
    enough.unwrap_or(finest)
}
