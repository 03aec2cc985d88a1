//! From a plot's items to shapes in pixels: clipped, thinned to what can be seen, and always
//! finite.

use super::{Item, Plot, Point, Rgba, Shape, Theme};

/// Where a point lies in a text: 0 is its left or top, and 1 its right or bottom.
pub type Anchor = [f32; 2];

/// Pixels, with y pointing down.
pub type Pixel = [f32; 2];

#[derive(Clone, Debug, PartialEq)]
pub enum Primitive {
    Path {
        points: Vec<Pixel>,
        width: f32,
        color: Rgba,
        dashed: bool,
    },
    Dot {
        centre: Pixel,
        radius: f32,
        color: Rgba,
        hollow: bool,
    },
    /// A triangle, or an upright rectangle.
    Polygon { points: Vec<Pixel>, color: Rgba },
    /// Polygons that tile a surface, and must show no seams.
    Tiles(Vec<([Pixel; 4], Rgba)>),
    Text {
        at: Pixel,
        anchor: Anchor,
        text: String,
        color: Rgba,
    },
}

/// Which part of a plot is shown, and where.
#[derive(Clone, Copy, Debug)]
pub struct Viewport {
    /// The ranges of x and y, in plot coordinates.
    pub ranges: [[f64; 2]; 2],
    pub top_left: Pixel,
    pub size: Pixel,
}

/// Anything farther out than this many times the viewport is as good as infinitely far.
const FAR: f64 = 1e6;

impl Viewport {
    /// Plot coordinates as fractions of the viewport, from its bottom left.
    #[inline]
    fn fraction(&self, place: Point) -> Point {
        [0, 1].map(|i| {
            ((place[i] - self.ranges[i][0]) / (self.ranges[i][1] - self.ranges[i][0]))
                .clamp(-FAR, FAR)
        })
    }

    #[inline]
    fn of_fraction(&self, [x, y]: Point) -> Pixel {
        [
            self.top_left[0] + self.size[0] * x as f32,
            self.top_left[1] + self.size[1] * (1.0 - y as f32),
        ]
    }

    /// The plot coordinates of a pixel.
    #[cfg_attr(not(feature = "gui"), allow(dead_code))]
    pub fn place(&self, pixel: Pixel) -> Point {
        let [x, y] = [0, 1].map(|i| f64::from((pixel[i] - self.top_left[i]) / self.size[i]));
        [(0, x), (1, 1.0 - y)]
            .map(|(i, part)| self.ranges[i][0] + part * (self.ranges[i][1] - self.ranges[i][0]))
    }

    /// The pixel at some plot coordinates.
    pub fn pixel(&self, place: Point) -> Pixel {
        self.of_fraction(self.fraction(place))
    }
}

fn is_inside(fraction: Point) -> bool {
    fraction.iter().all(|part| (-0.01..=1.01).contains(part))
}

/// The part of a segment that lies in the viewport, by Liang and Barsky's method.
fn clip(from: Point, to: Point) -> Option<[Point; 2]> {
    let mut enter = 0.0_f64;
    let mut leave = 1.0_f64;
    for i in 0..2 {
        let [a, b] = [-0.01, 1.01].map(|edge| (edge - from[i]) / (to[i] - from[i]));
        (enter, leave) = (enter.max(a.min(b)), leave.min(a.max(b)));
    }
    let is_whole = !(from[0] + from[1] + to[0] + to[1]).is_nan();
    (enter <= leave && is_whole)
        .then(|| [enter, leave].map(|part| [0, 1].map(|i| from[i] + part * (to[i] - from[i]))))
}

/// Of consecutive points within one pixel column, keeps the first, the extremes and the last.
fn thinned(points: &[Pixel]) -> Vec<Pixel> {
    let mut kept: Vec<Pixel> = Vec::new();
    for column in points.chunk_by(|a, b| a[0] as i32 == b[0] as i32) {
        let by_height = |a: &usize, b: &usize| column[*a][1].total_cmp(&column[*b][1]);
        let [low, high] = [
            (0..column.len()).min_by(by_height),
            (0..column.len()).max_by(by_height),
        ]
        .map(|i| i.unwrap_or(0));
        for point in [0, low.min(high), low.max(high), column.len() - 1].map(|i| column[i]) {
            if kept
                .last()
                .is_none_or(|last| (last[0] - point[0]).abs() + (last[1] - point[1]).abs() > 0.4)
            {
                kept.push(point);
            }
        }
    }
    kept
}

/// The visible pieces of the line through `fractions`.
fn pieces(view: &Viewport, fractions: impl Iterator<Item = Point>) -> Vec<Vec<Pixel>> {
    let mut pieces = Vec::new();
    let mut piece = Vec::new();
    let mut from = super::GAP;
    for to in fractions.chain([super::GAP]) {
        if is_inside(from) && is_inside(to) && !piece.is_empty() {
            piece.push(view.of_fraction(to));
        } else if let Some([enter, leave]) = clip(from, to) {
            if piece.is_empty() {
                piece.push(view.of_fraction(enter));
            }
            piece.push(view.of_fraction(leave));
        }
        if !is_inside(to) && !piece.is_empty() {
            pieces.extend(Some(thinned(&piece)).filter(|piece| piece.len() > 1));
            piece.clear();
        }
        from = to;
    }
    pieces
}

impl Plot {
    /// The plot coordinates of a data point.
    #[inline]
    pub fn place(&self, [x, y]: Point) -> Point {
        [self.x.place(x), self.y.place(y)]
    }

    /// `items`, which need not be this plot's own, on its axes.
    pub fn draw(&self, items: &[Item], view: &Viewport, theme: Theme) -> Vec<Primitive> {
        let fraction = |point: &Point| view.fraction(self.place(*point));
        let clamped =
            |point: &Point| view.of_fraction(fraction(point).map(|part| part.clamp(0.0, 1.0)));
        let mut out = Vec::new();
        for item in items {
            let color = item.ink.color(theme);
            match &item.shape {
                &Shape::Line {
                    ref points,
                    width,
                    dashed,
                } => {
                    let pieces = pieces(view, points.iter().map(fraction));
                    // Dashes along a dense oscillation would be countless, and look like noise.
                    let length = |piece: &Vec<Pixel>| {
                        piece
                            .windows(2)
                            .map(|p| (p[1][1] - p[0][1]).abs())
                            .sum::<f32>()
                    };
                    let dashed =
                        dashed && pieces.iter().map(length).sum::<f32>() < 20.0 * view.size[1];
                    out.extend(pieces.into_iter().map(|points| Primitive::Path {
                        points,
                        width,
                        color,
                        dashed,
                    }));
                }
                &Shape::Dots {
                    ref points,
                    radius,
                    hollow,
                } => {
                    let mut centres: Vec<Pixel> = points
                        .iter()
                        .map(fraction)
                        .filter(|f| is_inside(*f))
                        .map(|f| view.of_fraction(f))
                        .collect();
                    let mut seen = std::collections::HashSet::new();
                    centres
                        .retain(|centre| seen.insert(centre.map(|pixel| (pixel / radius) as i32)));
                    out.extend(centres.into_iter().map(|centre| Primitive::Dot {
                        centre,
                        radius,
                        color,
                        hollow,
                    }));
                }
                Shape::Boxes { corners, opacity } => {
                    let color = [color[0], color[1], color[2], (255.0 * opacity) as u8];
                    let rectangles = corners
                        .iter()
                        .map(|corners| corners.each_ref().map(clamped));
                    let visible = rectangles
                        .filter(|[a, b]| (a[0] - b[0]).abs() > 0.0 && (a[1] - b[1]).abs() > 0.0);
                    out.extend(visible.map(|[a, b]| Primitive::Polygon {
                        points: vec![a, [b[0], a[1]], b, [a[0], b[1]]],
                        color,
                    }));
                }
                Shape::Arrows(arrows) => {
                    for [tail, tip] in arrows.iter().map(|ends| ends.each_ref().map(clamped)) {
                        let head = (tip[0] - tail[0]).min(8.0);
                        let neck = tip[0] - head;
                        let [x, y] = tip;
                        out.push(Primitive::Path {
                            points: vec![tail, [neck, y]],
                            width: 1.6,
                            color,
                            dashed: false,
                        });
                        out.push(Primitive::Polygon {
                            points: vec![[neck, y - 4.0], [x, y], [neck, y + 4.0]],
                            color,
                        });
                    }
                }
                Shape::Facets(facets) => {
                    let map = self
                        .color_bar
                        .as_ref()
                        .map_or(super::ColorMap::Sequential, |bar| bar.map);
                    let tile = |(corners, place, brightness): &([Point; 4], f32, f32)| {
                        let [r, g, b, _] = map
                            .color(*place, theme)
                            .map(|part| (f32::from(part) * brightness) as u8);
                        (corners.each_ref().map(clamped), [r, g, b, 255])
                    };
                    out.push(Primitive::Tiles(facets.iter().map(tile).collect()));
                }
                Shape::Text { at, anchor, text } if is_inside(fraction(at)) => {
                    out.push(Primitive::Text {
                        at: clamped(at),
                        anchor: *anchor,
                        text: text.clone(),
                        color,
                    });
                }
                Shape::Text { .. } => {}
            }
        }
        out
    }
}

impl Item {
    /// A sample of it for a legend, 18 pixels wide from `left`.
    pub fn swatch(&self, [x, y]: Pixel, theme: Theme) -> Primitive {
        let color = self.ink.color(theme);
        let across = vec![[x, y], [x + 18.0, y]];
        match self.shape {
            Shape::Line { width, dashed, .. } => Primitive::Path {
                points: across,
                width: width.max(1.2),
                color,
                dashed,
            },
            Shape::Dots { radius, hollow, .. } => Primitive::Dot {
                centre: [x + 9.0, y],
                radius: radius.clamp(3.0, 4.5),
                color,
                hollow,
            },
            Shape::Boxes { opacity, .. } => Primitive::Polygon {
                points: vec![
                    [x + 4.0, y - 5.0],
                    [x + 15.0, y - 5.0],
                    [x + 15.0, y + 5.0],
                    [x + 4.0, y + 5.0],
                ],
                color: [
                    color[0],
                    color[1],
                    color[2],
                    (255.0 * opacity.max(0.25)) as u8,
                ],
            },
            _ => Primitive::Path {
                points: across,
                width: 1.6,
                color,
                dashed: false,
            },
        }
    }
}
