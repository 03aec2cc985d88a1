//! Values on a rectangular grid: their contour lines and their image.

use std::collections::BTreeMap;

use super::{Axis, ColorBar, GAP, Point, Raster, Scale};
use crate::base::interpolate::{CUBIC, lagrange_weights};
use crate::base::magnitude::add_scaled;

/// Noise has contours without end. Past this many points, further levels are left out.
const MOST_POINTS: usize = 12_000;

/// At least two points along x, and any number along y, both rising.
#[derive(Clone, Debug, Default)]
pub struct Grid {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    /// Row by row.
    pub values: Vec<f64>,
}

/// The two grid points at the ends of a cell's side.
type Side = (usize, usize);

/// The weights of `count` evenly spaced values at a place that is `factor` times finer: where they
/// start, and those of a cubic.
fn cubic_at(count: usize, factor: usize, place: usize) -> (usize, [f64; CUBIC]) {
    let first = (place / factor).saturating_sub(1).min(count - CUBIC);
    (
        first,
        lagrange_weights(
            &[0.0, 1.0, 2.0, 3.0],
            place as f64 / factor as f64 - first as f64,
        ),
    )
}

impl Grid {
    /// An even grid with up to about so many `cells` each way, filled in by cubics.
    /// One with a value missing stays as it is.
    pub fn refined(self, cells: usize) -> Self {
        const MOST: usize = 6;
        let counts = [self.x.len(), self.y.len()];
        if counts.iter().any(|&count| count < CUBIC)
            || self.values.iter().any(|value| value.is_nan())
        {
            return self;
        }
        let [across, up] = counts.map(|count| {
            let factor = (cells / (count - 1)).clamp(1, MOST);
            Vec::from_iter((0..=factor * (count - 1)).map(|place| cubic_at(count, factor, place)))
        });
        let along = |values: &[f64], cubics: &[(usize, [f64; CUBIC])]| -> Vec<f64> {
            let dot = |&(first, weights): &(usize, [f64; CUBIC])| {
                (0..CUBIC).map(|i| weights[i] * values[first + i]).sum()
            };
            cubics.iter().map(dot).collect()
        };
        let rows: Vec<Vec<f64>> = self
            .values
            .chunks(counts[0])
            .map(|row| along(row, &across))
            .collect();
        let mut values = vec![0.0; across.len() * up.len()];
        for (out, (first, weights)) in values.chunks_mut(across.len()).zip(&up) {
            for (weight, row) in weights.iter().zip(&rows[*first..]) {
                add_scaled(out, *weight, row);
            }
        }
        Self {
            x: along(&self.x, &across),
            y: along(&self.y, &up),
            values,
        }
    }

    /// With at most so many `cells` each way.
    pub fn thinned(&self, cells: usize) -> Self {
        let [columns, rows] = [self.x.len(), self.y.len()].map(|count| {
            let cells = cells.min(count - 1);
            Vec::from_iter((0..=cells).map(|i| i * (count - 1) / cells))
        });
        let values = rows.iter().flat_map(|row| {
            columns
                .iter()
                .map(move |column| self.values[row * self.x.len() + column])
        });
        Self {
            x: columns.iter().map(|&column| self.x[column]).collect(),
            y: rows.iter().map(|&row| self.y[row]).collect(),
            values: values.collect(),
        }
    }

    /// The lines on which the values equal each of `levels`, by marching squares, with gaps between
    /// them.
    pub fn contours(&self, levels: &[f64]) -> Vec<Point> {
        let mut points = Vec::new();
        for &level in levels {
            if points.len() < MOST_POINTS {
                self.trace(level, &mut points);
            }
        }
        points
    }

    fn trace(&self, level: f64, points: &mut Vec<Point>) {
        let width = self.x.len();
        let values = &self.values;
        // Each segment leads from the side where the values rise, going round the cell, to one
        // where they fall.
        let mut next: BTreeMap<Side, Side> = BTreeMap::new();
        for first in
            (0..self.y.len().saturating_sub(1)).flat_map(|row| row * width..(row + 1) * width - 1)
        {
            let corners = [first, first + 1, first + width + 1, first + width];
            let above = corners.map(|corner| values[corner] > level);
            let sum: f64 = corners.iter().map(|&corner| values[corner]).sum();
            if above == [above[0]; 4] || sum.is_nan() {
                continue;
            }
            let side = |i: usize| {
                (
                    corners[i].min(corners[(i + 1) % 4]),
                    corners[i].max(corners[(i + 1) % 4]),
                )
            };
            // At a saddle, the middle of the cell decides which corners are joined.
            let order = if sum / 4.0 > level {
                [3, 2, 1]
            } else {
                [1, 2, 3]
            };
            for rise in (0..4).filter(|&i| !above[i] && above[(i + 1) % 4]) {
                let fall = order
                    .into_iter()
                    .map(|turn| (rise + turn) % 4)
                    .find(|&i| above[i] && !above[(i + 1) % 4]);
                next.extend(fall.map(|fall| (side(rise), side(fall))));
            }
        }
        let crossing = |(a, b): Side| {
            let part = (level - values[a]) / (values[b] - values[a]);
            let between = |from: f64, to: f64| from + part * (to - from);
            [
                between(self.x[a % width], self.x[b % width]),
                between(self.y[a / width], self.y[b / width]),
            ]
        };
        let ends: std::collections::BTreeSet<Side> = next.values().copied().collect();
        let mut open: Vec<Side> = next
            .keys()
            .filter(|side| !ends.contains(side))
            .copied()
            .collect();
        while let Some(start) = open.pop().or_else(|| next.keys().next().copied()) {
            points
                .extend(std::iter::successors(Some(start), |side| next.remove(side)).map(crossing));
            points.push(GAP);
        }
    }

    /// The grid interpolated onto `size` pixels that fill as much of the `y_axis` as it reaches.
    /// `None` if that has no area.
    pub fn raster(
        &self,
        bar: &ColorBar,
        y_axis: &Axis,
        size @ [columns, rows]: [usize; 2],
    ) -> Option<Raster> {
        let width = self.x.len();
        let [axis_low, axis_high] = y_axis.range;
        let bottom = y_axis.place(*self.y.first()?).max(axis_low);
        let top = y_axis.place(*self.y.get(1..)?.last()?).min(axis_high);
        if bottom >= top {
            return None;
        }
        let across: Vec<Between> = middles(self.x[0], self.x[width - 1], columns)
            .map(|x| Between::among(&self.x, x))
            .collect();
        let shades = Shades::of(bar);
        let places: Vec<f32> = self
            .values
            .iter()
            .map(|&value| shades.place(value))
            .collect();
        let mut codes = Vec::with_capacity(columns * rows);
        let mut line = vec![0.0; width];
        for y in middles(top, bottom, rows) {
            let up = Between::among(&self.y, y_axis.value(y));
            let (lower, upper) = places[up.node * width..].split_at(width);
            for (place, (&lower, &upper)) in line.iter_mut().zip(lower.iter().zip(upper)) {
                *place = up.blend(lower, upper);
            }
            let pixels = across
                .iter()
                .map(|at| at.blend(line[at.node], line[at.node + 1]));
            shades.append_codes(pixels, &mut codes);
        }
        Some(Raster {
            size,
            codes,
            corners: [[self.x[0], bottom], [self.x[width - 1], top]],
            map: bar.map,
            smooth: true,
        })
    }
}

/// The middles of `count` equal parts.
fn middles(from: f64, to: f64, count: usize) -> impl Iterator<Item = f64> {
    (0..count).map(move |i| from + (to - from) * (i as f64 + 0.5) / count as f64)
}

/// A place between a node and the next.
#[derive(Clone, Copy)]
struct Between {
    node: usize,
    part: f32,
}

impl Between {
    fn among(nodes: &[f64], at: f64) -> Self {
        let node = nodes
            .partition_point(|&node| node < at)
            .clamp(1, nodes.len() - 1)
            - 1;
        Self {
            node,
            part: ((at - nodes[node]) / (nodes[node + 1] - nodes[node])) as f32,
        }
    }

    /// Next to a point without a value, the nearer point decides.
    #[inline]
    fn blend(self, a: f32, b: f32) -> f32 {
        match a + self.part * (b - a) {
            value if !value.is_nan() => value,
            _ if self.part < 0.5 => a,
            _ => b,
        }
    }
}

/// A colour bar as a table, so that a pixel costs one blend and one look-up.
struct Shades {
    codes: Vec<u8>,
    is_log: bool,
    /// A value's place is its distance from `origin`, times `factor`.
    origin: f64,
    factor: f64,
}

impl Shades {
    /// A float's leading bits are nearly its logarithm. Dropping this many leaves 128 steps to each doubling.
    const DROPPED_BITS: u32 = 16;
    const PER_BAND: usize = 32;

    fn of(bar: &ColorBar) -> Self {
        let [low, high] = bar.axis.range;
        if bar.axis.scale == Scale::Log {
            let origin = bar.axis.value(low);
            let last = Self::log_index(bar.axis.value(high - low) as f32);
            let values = (0..=last as u32).map(|i| {
                f32::from_bits(1_f32.to_bits() + ((2 * i + 1) << (Self::DROPPED_BITS - 1)))
            });
            let codes = values
                .map(|ratio| bar.code(origin * f64::from(ratio)))
                .collect();
            return Self {
                codes,
                is_log: true,
                origin: 0.0,
                factor: 1.0 / origin,
            };
        }
        let count = Self::PER_BAND * bar.bands.unwrap_or(Self::PER_BAND);
        let codes = middles(low, high, count)
            .map(|value| bar.code(value))
            .collect();
        Self {
            codes,
            is_log: false,
            origin: low,
            factor: count as f64 / (high - low),
        }
    }

    /// Linear in the value, so that places can be blended.
    fn place(&self, value: f64) -> f32 {
        ((value - self.origin) * self.factor).clamp(-1e30, 1e30) as f32
    }

    #[inline]
    fn log_index(place: f32) -> usize {
        ((place.max(1.0).to_bits() - 1_f32.to_bits()) >> Self::DROPPED_BITS) as usize
    }

    #[inline]
    fn append_codes(&self, places: impl Iterator<Item = f32>, out: &mut Vec<u8>) {
        if self.is_log {
            out.extend(places.map(|place| self.code(place, Self::log_index(place))));
        } else {
            out.extend(places.map(|place| self.code(place, usize::from(place as u16))));
        }
    }

    #[inline]
    fn code(&self, place: f32, index: usize) -> u8 {
        if place.is_nan() {
            Raster::BLANK
        } else {
            self.codes[index.min(self.codes.len() - 1)]
        }
    }
}
