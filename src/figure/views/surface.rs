//! A quantity over (x, t), or over (x, y) at one time, as a surface, seen from any side.

use super::fields::Quantity;
use super::plane::Maps;
use super::{Scales, space_axis};
use crate::figure::axis::extent;
use crate::figure::contour::Grid;
use crate::figure::{Axis, ColorBar, Ink, Item, Plot, Point, Scale, Shape};
use crate::run::Run;

/// The most facets along each side.
const FACETS: usize = 60;
const FACETS_IN_THE_PLANE: usize = 48;
/// The height of the box, whose floor is a unit square.
const HEIGHT: f64 = 0.7;
/// A facet that spans this much of the colour bar is drawn in quarters, each in the colour of its
/// corner. Its mean would show a checkerboard as all one colour.
const ROUGH: f32 = 0.15;

/// Where the eye is, in radians: round the vertical, and above the floor.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Camera {
    pub yaw: f64,
    pub pitch: f64,
}

impl Default for Camera {
    fn default() -> Self {
        Self {
            yaw: 2.2,
            pitch: 0.45,
        }
    }
}

impl Camera {
    /// A point of the unit box on the page, and its distance from the eye.
    fn project(self, [x, y, z]: [f64; 3]) -> (Point, f64) {
        let (sin, cos) = self.yaw.sin_cos();
        let (rise, level) = self.pitch.sin_cos();
        let x = x - 0.5;
        let y = y - 0.5;
        let z = (z - 0.5) * HEIGHT;
        let away = y * cos - x * sin;
        (
            [x * cos + y * sin, z * level + away * rise],
            away * level - z * rise,
        )
    }
}

/// The quarter of a facet that lies at one of its `corners`.
fn quarter(corners: [[f64; 3]; 4], own: usize) -> [[f64; 3]; 4] {
    let between = |a: [f64; 3], b: [f64; 3]| [0, 1, 2].map(|axis| a[axis].midpoint(b[axis]));
    let [own, next, opposite, last] = [0, 1, 2, 3].map(|turn| corners[(own + turn) % 4]);
    let centre = between(between(own, opposite), between(next, last));
    [own, between(own, next), centre, between(own, last)]
}

/// What does not depend on the camera.
#[derive(Clone, Debug)]
pub struct Surface {
    title: String,
    /// In plot coordinates.
    grid: Grid,
    axes: [Axis; 3],
    bar: ColorBar,
}

impl Surface {
    pub fn new(run: &Run, scales: &Scales, quantity: Quantity) -> Self {
        let time = scales.own_time_axis(run);
        let bar = ColorBar {
            bands: None,
            ..quantity.color_bar(run, scales)
        };
        let mut grid = quantity.grid(run, scales, &time, FACETS);
        for t in &mut grid.y {
            *t = time.place(*t);
        }
        Self::of_grid(
            quantity.title(run, scales),
            grid,
            [space_axis(run), time],
            bar,
            &[],
        )
    }

    /// Over a rectangle, on the kept level that is nearest to `t`.
    pub fn in_plane(run: &Run, maps: &Maps, quantity: Quantity, t: f64) -> Option<Self> {
        let level = run.history.nearest(t)?;
        let bar = ColorBar {
            bands: None,
            ..maps.color_bar(run, quantity, &level)
        };
        let grid = maps
            .grid(run, quantity, &level)
            .refined(FACETS_IN_THE_PLANE)
            .thinned(FACETS_IN_THE_PLANE);
        let floor = [
            space_axis(run),
            Axis::linear("y", extent(grid.y.iter().copied())),
        ];
        // The height keeps its scale while the colours do.
        let spanned = if quantity == Quantity::Solution {
            bar.axis.range.to_vec()
        } else {
            vec![0.0]
        };
        Some(Self::of_grid(
            maps.title(run, quantity, level.t),
            grid,
            floor,
            bar,
            &spanned,
        ))
    }

    /// Its height reaches at least the places that are `spanned`.
    fn of_grid(
        title: String,
        mut grid: Grid,
        [across, along]: [Axis; 2],
        bar: ColorBar,
        spanned: &[f64],
    ) -> Self {
        let [low, high] = bar.axis.range;
        let floor = if bar.axis.scale == Scale::Log {
            low
        } else {
            f64::NEG_INFINITY
        };
        for value in &mut grid.values {
            *value = bar.axis.place(*value).clamp(floor, f64::INFINITY);
        }
        let range = extent(
            grid.values
                .iter()
                .chain(spanned)
                .map(|value| value.clamp(2.0 * low - high, 2.0 * high - low)),
        );
        let height = Axis {
            range,
            ..bar.axis.clone()
        };
        Self {
            title,
            axes: [across, along, height],
            grid,
            bar,
        }
    }

    fn unit(&self, axis: usize, value: f64) -> f64 {
        let [low, high] = self.axes[axis].range;
        ((value - low) / (high - low)).clamp(0.0, 1.0)
    }

    fn facets(&self, camera: Camera) -> Item {
        let Grid { x, y, values } = &self.grid;
        let mut columns: Vec<usize> = (0..=FACETS).map(|i| i * (x.len() - 1) / FACETS).collect();
        columns.dedup();
        let mut facets = Vec::new();
        for (row, pair) in
            (1..y.len()).flat_map(|row| columns.windows(2).map(move |pair| (row, pair)))
        {
            let nodes = [
                (pair[0], row - 1),
                (pair[1], row - 1),
                (pair[1], row),
                (pair[0], row),
            ];
            let heights = nodes.map(|(i, k)| values[k * x.len() + i]);
            let mean = heights.iter().sum::<f64>() / 4.0;
            if mean.is_nan() {
                continue;
            }
            let corners = [0, 1, 2, 3].map(|c| {
                [
                    self.unit(0, x[nodes[c].0]),
                    self.unit(1, y[nodes[c].1]),
                    self.unit(2, heights[c]),
                ]
            });
            let slope = |to: usize, axis: usize| {
                HEIGHT * (corners[to][2] - corners[0][2]) / (corners[to][axis] - corners[0][axis])
            };
            let across = slope(1, 0);
            let along = slope(3, 1);
            let light = (1.0 - 0.3 * across - 0.3 * along)
                / (1.18 * (1.0 + across * across + along * along)).sqrt();
            let brightness = (0.8 + 0.2 * light - 0.035 * (row % 2) as f64) as f32;
            let mut add = |corners: [[f64; 3]; 4], place: f32| {
                // Facets are ordered by where they stand on the floor, which is right for any
                // height field.
                let [x, y] = [0, 1].map(|axis| corners[0][axis].midpoint(corners[2][axis]));
                let (_, depth) = camera.project([x, y, 0.0]);
                let outline = corners.map(|corner| camera.project(corner).0);
                facets.push((depth, (outline, place, brightness)));
            };
            let place_of = |height| self.bar.place(self.bar.axis.value(height));
            let places = heights.map(place_of);
            let lowest = places.into_iter().fold(1.0, f32::min);
            if places.iter().any(|place| place - lowest > ROUGH) {
                (0..4).for_each(|own| add(quarter(corners, own), places[own]));
            } else {
                add(corners, place_of(mean));
            }
        }
        facets.sort_by(|a, b| b.0.total_cmp(&a.0));
        Item::new(
            Ink::Strong,
            Shape::Facets(facets.into_iter().map(|facet| facet.1).collect()),
        )
    }

    /// The names and values of x, t and the height, at the foremost grid point that is drawn near
    /// `at`.
    #[cfg_attr(not(feature = "gui"), allow(dead_code))]
    pub fn nearest(&self, camera: Camera, at: Point) -> Option<[(&str, f64); 3]> {
        let Grid { x, y, values } = &self.grid;
        let near = values.iter().enumerate().filter_map(|(i, &value)| {
            let point = [x[i % x.len()], y[i / x.len()], value];
            let (page, depth) = camera.project([0, 1, 2].map(|axis| self.unit(axis, point[axis])));
            let miss = (page[0] - at[0]).hypot(page[1] - at[1]);
            (miss < 0.04).then_some((miss + 0.2 * depth, point))
        });
        let (_, point) = near.min_by(|a, b| a.0.total_cmp(&b.0))?;
        Some([0, 1, 2].map(|axis| {
            (
                self.axes[axis].label.as_str(),
                self.axes[axis].value(point[axis]),
            )
        }))
    }

    pub fn plot(&self, camera: Camera) -> Plot {
        let page = |point| camera.project(point).0;
        let floor = [
            [0.0, 0.0, 0.0],
            [1.0, 0.0, 0.0],
            [1.0, 1.0, 0.0],
            [0.0, 1.0, 0.0],
        ];
        let least = |key: &dyn Fn([f64; 3]) -> f64| {
            floor
                .into_iter()
                .min_by(|a, b| key(*a).total_cmp(&key(*b)))
                .unwrap_or(floor[0])
        };
        let near = least(&|corner| camera.project(corner).1);
        let left = least(&|corner| page(corner)[0]);
        let mut behind = Vec::new();
        let mut labels = Vec::new();
        for (index, axis) in self.axes.iter().enumerate() {
            let with = |mut point: [f64; 3], axis: usize, value: f64| {
                point[axis] = value;
                point
            };
            let edge = |part: f64| with(if index == 2 { left } else { near }, index, part);
            let outward = |part: f64, distance: f64| match index {
                2 => [page(edge(part))[0] - distance, page(edge(part))[1]],
                _ => page(with(
                    edge(part),
                    1 - index,
                    near[1 - index] + distance * (2.0 * near[1 - index] - 1.0),
                )),
            };
            for (value, text) in axis.ticks(axis.range, 300.0, 60.0) {
                let part = self.unit(index, value);
                let far = [1.0 - near[0], 1.0 - near[1], 0.0];
                let line = match index {
                    2 => [with(far, 0, near[0]), far, with(far, 1, near[1])]
                        .map(|point| with(point, 2, part)),
                    _ => [
                        edge(part),
                        with(far, index, part),
                        with(with(far, index, part), 2, 1.0),
                    ],
                };
                behind.push(Item::line(Ink::Grid, 1.0, line.map(page)));
                let (distance, anchor) = if index == 2 {
                    (0.02, [1.0, 0.5])
                } else {
                    (0.09, [0.5, 0.3])
                };
                labels.push(Item::text(Ink::Weak, outward(part, distance), anchor, text));
            }
            behind.push(Item::line(
                Ink::Weak,
                1.2,
                [page(edge(0.0)), page(edge(1.0))],
            ));
            let (place, anchor) = if index == 2 {
                (outward(1.08, 0.0), [0.5, 1.0])
            } else {
                (outward(0.5, 0.24), [0.5, 0.3])
            };
            // Where two texts would meet, the earlier stays.
            labels.insert(0, Item::text(Ink::Strong, place, anchor, &axis.label));
        }
        let items = behind
            .into_iter()
            .chain([self.facets(camera)])
            .chain(labels)
            .collect();
        let plot = Plot::new(
            &self.title,
            Axis::hidden("", [-0.95, 0.85]),
            Axis::hidden("", [-0.86, 0.8]),
            items,
        );
        Plot {
            color_bar: Some(self.bar.clone()),
            ..plot
        }
    }
}
