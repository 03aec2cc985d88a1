//! From a plot's items to shapes in pixels: clipped, thinned to what can be seen, and always
//! finite.

use super::labels::Lettering;
use super::palette::faded;
use super::{Area, ColorMap, Ink, Item, Plot, Point, Rgba, Scale, Shape, Theme};
use crate::model::expr::Interval;

const RIBBON_OPACITY: f32 = 0.25;
/// A line is dense if it climbs and falls by this many times the plot's height. It is then at most this wide.
const DENSE_CLIMB: f32 = 20.0;
const DENSE_WIDTH: f32 = 2.0;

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
    Polygon {
        points: Vec<Pixel>,
        color: Rgba,
    },
    /// Polygons that tile a surface, and must show no seams.
    Tiles(Vec<([Pixel; 4], Rgba)>),
    Text {
        at: Pixel,
        anchor: Anchor,
        text: String,
        color: Rgba,
    },
    /// Text that reads upward.
    Upright {
        centre: Pixel,
        text: String,
        color: Rgba,
    },
    Ribbon {
        slices: Vec<Slice>,
        color: Rgba,
    },
}

/// A cut through a ribbon.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Slice {
    pub x: f32,
    pub top: f32,
    pub bottom: f32,
}

/// Which part of a plot is shown, and where.
#[derive(Clone, Copy, Debug)]
pub struct Viewport {
    /// The ranges of x and y, in plot coordinates.
    pub ranges: [[f64; 2]; 2],
    pub top_left: Pixel,
    pub size: Pixel,
    pub font_size: f32,
}

/// Anything farther out than this many times the viewport is as good as infinitely far.
const FAR: f64 = 1e6;

impl Viewport {
    pub fn new(frame: Area, ranges: [[f64; 2]; 2], font_size: f32) -> Self {
        Self {
            ranges,
            top_left: [frame.left, frame.top],
            size: [frame.width(), frame.height()],
            font_size,
        }
    }

    pub fn frame(&self) -> Area {
        Area::new(self.top_left, self.size)
    }

    /// Where a raster lies.
    pub fn area_of(&self, raster: &super::Raster) -> Area {
        let [[left, bottom], [right, top]] = raster.corners.map(|corner| self.pixel(corner));
        Area {
            left,
            top,
            right,
            bottom,
        }
    }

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
        enter = enter.max(a.min(b));
        leave = leave.min(a.max(b));
    }
    let is_whole = !(from[0] + from[1] + to[0] + to[1]).is_nan();
    (enter <= leave && is_whole)
        .then(|| [enter, leave].map(|part| [0, 1].map(|i| from[i] + part * (to[i] - from[i]))))
}

/// Of consecutive points within one pixel column, keeps the first, the extremes and the last.
fn thinned(points: &[Pixel]) -> Vec<Pixel> {
    let mut kept: Vec<Pixel> = Vec::new();
    let mut keep = |point: Pixel| {
        if kept
            .last()
            .is_none_or(|last| (last[0] - point[0]).abs() + (last[1] - point[1]).abs() > 0.4)
        {
            kept.push(point);
        }
    };
    for column in points.chunk_by(|a, b| a[0] as i32 == b[0] as i32) {
        if column.len() <= 2 {
            column.iter().copied().for_each(&mut keep);
            continue;
        }
        let mut low = 0;
        let mut high = 0;
        for (i, &[_, height]) in column.iter().enumerate() {
            if height < column[low][1] {
                low = i;
            }
            if height >= column[high][1] {
                high = i;
            }
        }
        for i in [0, low.min(high), low.max(high), column.len() - 1] {
            keep(column[i]);
        }
    }
    kept
}

/// Of the `pixels` in each square of this `side` within `frame`, keeps the first.
fn keep_one_in_each_square(pixels: &mut Vec<Pixel>, frame: Area, side: f32) {
    let [columns, rows] =
        [frame.width(), frame.height()].map(|length| (length / side) as usize + 1);
    let mut is_taken = vec![false; columns * rows];
    pixels.retain(|&[x, y]| {
        let column = (((x - frame.left) / side) as usize).min(columns - 1);
        let row = (((y - frame.top) / side) as usize).min(rows - 1);
        !std::mem::replace(&mut is_taken[row * columns + column], true)
    });
}

/// The visible pieces of the line through `fractions`.
fn pieces(view: &Viewport, fractions: impl Iterator<Item = Point>) -> Vec<Vec<Pixel>> {
    let mut pieces = Vec::new();
    let mut piece = Vec::with_capacity(fractions.size_hint().0 + 1);
    let mut from = super::GAP;
    for to in fractions.chain([super::GAP]) {
        // A piece goes on only from a point that is inside.
        if !piece.is_empty() && is_inside(to) {
            piece.push(view.of_fraction(to));
            from = to;
            continue;
        }
        if let Some([enter, leave]) = clip(from, to) {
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

    /// `items`, which need not be this plot's own, on its axes. Text comes last, on top.
    pub fn draw(&self, items: &[Item], view: &Viewport, theme: Theme) -> Vec<Primitive> {
        let mut pen = Pen {
            plot: self,
            view,
            theme,
            out: Vec::new(),
        };
        for item in items {
            pen.shape(item);
        }
        let mut lettering =
            Lettering::new(view.frame(), view.font_size, Ink::Background.color(theme));
        for item in items {
            pen.letters(item, &mut lettering);
        }
        pen.out
    }
}

struct Pen<'a> {
    plot: &'a Plot,
    view: &'a Viewport,
    theme: Theme,
    out: Vec<Primitive>,
}

impl Pen<'_> {
    #[inline]
    fn fraction(&self, point: Point) -> Point {
        self.view.fraction(self.plot.place(point))
    }

    /// A logarithmic axis has no place for the start of time.
    #[inline]
    fn has_place(&self, x: f64) -> bool {
        x != 0.0 || self.plot.x.scale != Scale::Log
    }

    /// The pixel of a point, if it is in view.
    fn visible(&self, point: Point) -> Option<Pixel> {
        Some(self.fraction(point))
            .filter(|&fraction| is_inside(fraction))
            .map(|fraction| self.view.of_fraction(fraction))
    }

    /// The pixel in view that is nearest to a point.
    fn clamped(&self, point: Point) -> Pixel {
        self.view
            .of_fraction(self.fraction(point).map(|part| part.clamp(0.0, 1.0)))
    }

    fn shape(&mut self, item: &Item) {
        let color = item.ink.color(self.theme);
        match &item.shape {
            Shape::Line {
                points,
                width,
                dashed,
            } => self.line(points, *width, *dashed, color),
            Shape::Dots {
                points,
                radius,
                hollow,
            } => self.dots(points, *radius, *hollow, color),
            Shape::Boxes { corners, opacity } => self.boxes(corners, faded(color, *opacity)),
            Shape::Ribbon(spans) => self.ribbon(spans, faded(color, RIBBON_OPACITY)),
            Shape::Arrows(arrows) => self.arrows(arrows, color),
            Shape::Facets(facets) => self.facets(facets),
            Shape::Text { .. } | Shape::Label { .. } => {}
        }
    }

    fn letters(&mut self, item: &Item, lettering: &mut Lettering) {
        let color = item.ink.color(self.theme);
        match &item.shape {
            Shape::Text { at, anchor, text } => {
                if let Some(at) = self.visible(*at) {
                    lettering.fixed(at, *anchor, text, color, &mut self.out);
                }
            }
            Shape::Label {
                places,
                text,
                has_dot,
            } => {
                let places: Vec<Pixel> = places
                    .iter()
                    .filter_map(|&place| self.visible(place))
                    .collect();
                if let Some(centre) = lettering
                    .beside(&places, text, color, &mut self.out)
                    .filter(|_| *has_dot)
                {
                    self.out.push(Primitive::Dot {
                        centre,
                        radius: 2.5,
                        color,
                        hollow: false,
                    });
                }
            }
            _ => {}
        }
    }

    fn line(&mut self, points: &[Point], width: f32, dashed: bool, color: Rgba) {
        let fractions = points.iter().map(|&point @ [x, _]| {
            if self.has_place(x) {
                self.fraction(point)
            } else {
                super::GAP
            }
        });
        let pieces = pieces(self.view, fractions);
        let segments = pieces.iter().flat_map(|piece| piece.array_windows());
        let climb: f32 = segments.map(|[[_, from], [_, to]]| (to - from).abs()).sum();
        // Along a dense oscillation, dashes would look like noise and a wide line would be a blot.
        let is_dense = climb > DENSE_CLIMB * self.view.frame().height();
        let width = if is_dense {
            width.min(DENSE_WIDTH)
        } else {
            width
        };
        self.out
            .extend(pieces.into_iter().map(|points| Primitive::Path {
                points,
                width,
                color,
                dashed: dashed && !is_dense,
            }));
    }

    fn dots(&mut self, points: &[Point], radius: f32, hollow: bool, color: Rgba) {
        /// Fewer dots than this are all drawn.
        const CROWD: usize = 200;
        /// More dots than this merge into a cloud, and are squares, which cost far less to draw.
        const CLOUD: usize = 2000;
        let mut centres: Vec<Pixel> = points
            .iter()
            .filter_map(|&point| self.visible(point))
            .collect();
        if points.len() >= CROWD {
            keep_one_in_each_square(&mut centres, self.view.frame(), radius.max(1.0));
        }
        if centres.len() > CLOUD && !hollow {
            let square = |centre: Pixel| Area::new(centre, [0.0; 2]).grown(0.9 * radius).corners();
            return self.out.push(Primitive::Tiles(
                centres
                    .into_iter()
                    .map(|centre| (square(centre), color))
                    .collect(),
            ));
        }
        self.out
            .extend(centres.into_iter().map(|centre| Primitive::Dot {
                centre,
                radius,
                color,
                hollow,
            }));
    }

    fn boxes(&mut self, corners: &[[Point; 2]], color: Rgba) {
        for corners in corners {
            let [[left, bottom], [right, top]] = corners.map(|corner| self.clamped(corner));
            if (right - left).abs() > 0.0 && (top - bottom).abs() > 0.0 {
                let points = vec![[left, bottom], [right, bottom], [right, top], [left, top]];
                self.out.push(Primitive::Polygon { points, color });
            }
        }
    }

    fn ribbon(&mut self, spans: &[(f64, Interval)], color: Rgba) {
        let stretches =
            spans.split(|&(x, span)| !((span.low + span.high).is_finite() && self.has_place(x)));
        for stretch in stretches.collect::<Vec<_>>() {
            let mut slices: Vec<Slice> = Vec::new();
            for &(x, span) in stretch {
                let [_, bottom] = self.clamped([x, span.low]);
                let [x, top] = self.clamped([x, span.high]);
                match slices.last_mut() {
                    // One slice serves each column of pixels.
                    Some(last) if last.x as i32 == x as i32 => {
                        last.top = last.top.min(top);
                        last.bottom = last.bottom.max(bottom);
                    }
                    _ => slices.push(Slice { x, top, bottom }),
                }
            }
            if slices.len() > 1 {
                self.out.push(Primitive::Ribbon { slices, color });
            }
        }
    }

    fn arrows(&mut self, arrows: &[[Point; 2]], color: Rgba) {
        for ends in arrows {
            let [tail @ [start, _], [x, y]] = ends.map(|end| self.clamped(end));
            let neck = x - (x - start).min(8.0);
            self.out.push(Primitive::Path {
                points: vec![tail, [neck, y]],
                width: 1.6,
                color,
                dashed: false,
            });
            self.out.push(Primitive::Polygon {
                points: vec![[neck, y - 4.0], [x, y], [neck, y + 4.0]],
                color,
            });
        }
    }

    fn facets(&mut self, facets: &[([Point; 4], f32, f32)]) {
        let map = self
            .plot
            .color_bar
            .as_ref()
            .map_or(ColorMap::Sequential, |bar| bar.map);
        let tiles = facets.iter().map(|(corners, place, brightness)| {
            let [r, g, b, _] = map
                .color(*place, self.theme)
                .map(|part| (f32::from(part) * brightness) as u8);
            (corners.map(|corner| self.clamped(corner)), [r, g, b, 255])
        });
        self.out.push(Primitive::Tiles(tiles.collect()));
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
                color: faded(color, opacity.max(0.25)),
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
