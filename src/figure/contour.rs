//! Values on a rectangular grid: their contour lines and their image.

use std::collections::BTreeMap;

use super::{ColorBar, GAP, Point, Raster};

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

impl Grid {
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

    /// The grid interpolated onto `size` pixels, for a linear `bar`. `None` if it has no area.
    pub fn raster(&self, bar: &ColorBar, size: [usize; 2]) -> Option<Raster> {
        let width = self.x.len();
        let corners = [
            [self.x[0], *self.y.first()?],
            [self.x[width - 1], *self.y.get(1..)?.last()?],
        ];
        let cells = |nodes: &[f64], axis: usize| -> Vec<(usize, f32)> {
            let cell = |pixel: usize| {
                let at = corners[0][axis]
                    + (corners[1][axis] - corners[0][axis]) * (pixel as f64 + 0.5)
                        / size[axis] as f64;
                let i = nodes
                    .partition_point(|&node| node < at)
                    .clamp(1, nodes.len() - 1)
                    - 1;
                (i, ((at - nodes[i]) / (nodes[i + 1] - nodes[i])) as f32)
            };
            (0..size[axis]).map(cell).collect()
        };
        // Next to a point without a value, the nearer point decides.
        let blend = |a: f32, b: f32, part: f32| match a + part * (b - a) {
            value if !value.is_nan() => value,
            _ if part < 0.5 => a,
            _ => b,
        };
        // Values become fractions of the bar first, so that a pixel costs one blend and one
        // look-up.
        let [low, high] = bar.axis.range;
        let shades = 32 * bar.bands.unwrap_or(32);
        let table: Vec<u8> = (0..shades)
            .map(|i| bar.code(low + (high - low) * (i as f64 + 0.5) / shades as f64))
            .collect();
        let places: Vec<f32> = self
            .values
            .iter()
            .map(|v| (((v - low) / (high - low)).clamp(-1e6, 1e6) * shades as f64) as f32)
            .collect();
        let code = |place: f32| {
            if place.is_nan() {
                Raster::BLANK
            } else {
                table[(place as u16 as usize).min(shades - 1)]
            }
        };
        let columns = cells(&self.x, 0);
        let mut codes = Vec::with_capacity(size[0] * size[1]);
        for (row, up) in cells(&self.y, 1).into_iter().rev() {
            let rows = places[row * width..]
                .iter()
                .zip(&places[(row + 1) * width..][..width]);
            let line: Vec<f32> = rows.map(|(&a, &b)| blend(a, b, up)).collect();
            codes.extend(
                columns
                    .iter()
                    .map(|&(i, across)| code(blend(line[i], line[i + 1], across))),
            );
        }
        Some(Raster {
            size,
            codes,
            corners,
            map: bar.map,
            smooth: true,
        })
    }
}
