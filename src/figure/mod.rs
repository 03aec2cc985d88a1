//! Plots as data, without a toolkit. The window and the exporters draw the same [`Plot`]s.

mod area;
mod axis;
pub mod comparison;
mod contour;
mod draw;
pub mod export;
mod labels;
mod legend;
mod palette;
mod panel;
mod raster;
mod text;
pub mod views;

use std::sync::Arc;

use crate::model::expr::Interval;

pub use area::Area;
pub use axis::{Axis, Scale};
pub use draw::{Anchor, Primitive, Viewport};
pub use legend::Legend;
pub use palette::{ColorMap, Ink, Rgba, Theme};
pub use panel::{Panel, Style};
pub use raster::{ColorBar, Mark, Raster};

/// Inter, cut down to the scripts and symbols of mathematics. Its licence lies beside it.
pub const FONT: &[u8] = include_bytes!("../../assets/fonts/Inter-Regular.otf");

/// (x, y) in the units of the data.
pub type Point = [f64; 2];

/// Parts the pieces of a line.
pub const GAP: Point = [f64::NAN; 2];

#[derive(Clone, Debug)]
pub struct Plot {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    /// Drawn in order, over the raster.
    pub items: Vec<Item>,
    pub raster: Option<Arc<Raster>>,
    pub color_bar: Option<ColorBar>,
    /// Whether a unit is as long across as it is up.
    pub has_equal_aspect: bool,
}

#[derive(Clone, Debug)]
pub struct Item {
    /// Its entry in the legend. Items may share one.
    pub label: Option<String>,
    pub ink: Ink,
    pub shape: Shape,
}

#[derive(Clone, Debug)]
pub enum Shape {
    Line {
        points: Vec<Point>,
        width: f32,
        dashed: bool,
    },
    Dots {
        points: Vec<Point>,
        radius: f32,
        hollow: bool,
    },
    /// Rectangles by two opposite corners, which may be infinite.
    Boxes {
        corners: Vec<[Point; 2]>,
        opacity: f32,
    },
    /// All between two curves: for each x, in rising order, the lower and the upper y.
    Ribbon(Vec<(f64, Interval)>),
    /// Text beside whichever of the `places` has room for it, the earlier the better.
    Label {
        places: Vec<Point>,
        text: String,
        has_dot: bool,
    },
    /// Horizontal arrows, from tail to head.
    Arrows(Vec<[Point; 2]>),
    /// Quadrilaterals from back to front, each with its place on the colour bar and its brightness.
    Facets(Vec<([Point; 4], f32, f32)>),
    /// `anchor` is the part of the text that lies at `at`.
    Text {
        at: Point,
        anchor: Anchor,
        text: String,
    },
}

impl Item {
    pub fn new(ink: Ink, shape: Shape) -> Self {
        Self {
            label: None,
            ink,
            shape,
        }
    }

    pub fn line(ink: Ink, width: f32, points: impl IntoIterator<Item = Point>) -> Self {
        Self::new(
            ink,
            Shape::Line {
                points: points.into_iter().collect(),
                width,
                dashed: false,
            },
        )
    }

    pub fn dashed(ink: Ink, points: impl IntoIterator<Item = Point>) -> Self {
        Self::new(
            ink,
            Shape::Line {
                points: points.into_iter().collect(),
                width: 1.2,
                dashed: true,
            },
        )
    }

    /// A wide, pale line to go under a run's, so that it shows even where the two coincide.
    pub fn reference(points: impl IntoIterator<Item = Point>) -> Self {
        Self::line(Ink::Reference, 5.5, points)
    }

    pub fn label(ink: Ink, places: Vec<Point>, text: impl Into<String>) -> Self {
        Self::new(
            ink,
            Shape::Label {
                places,
                text: text.into(),
                has_dot: false,
            },
        )
    }

    pub fn dots(ink: Ink, radius: f32, points: impl IntoIterator<Item = Point>) -> Self {
        Self::new(
            ink,
            Shape::Dots {
                points: points.into_iter().collect(),
                radius,
                hollow: false,
            },
        )
    }

    pub fn ring(ink: Ink, at: Point) -> Self {
        Self::new(
            ink,
            Shape::Dots {
                points: vec![at],
                radius: 5.5,
                hollow: true,
            },
        )
    }

    pub fn boxes(ink: Ink, opacity: f32, corners: impl IntoIterator<Item = [Point; 2]>) -> Self {
        Self::new(
            ink,
            Shape::Boxes {
                corners: corners.into_iter().collect(),
                opacity,
            },
        )
    }

    /// A band over the full height.
    pub fn band(ink: Ink, from: f64, to: f64) -> Self {
        Self::boxes(
            ink,
            0.13,
            [[[from, f64::NEG_INFINITY], [to, f64::INFINITY]]],
        )
    }

    pub fn vertical(ink: Ink, x: f64) -> Self {
        Self::line(ink, 1.0, [[x, f64::NEG_INFINITY], [x, f64::INFINITY]])
    }

    pub fn horizontal(ink: Ink, y: f64) -> Self {
        Self::line(ink, 1.0, [[f64::NEG_INFINITY, y], [f64::INFINITY, y]])
    }

    pub fn text(ink: Ink, at: Point, anchor: Anchor, text: impl Into<String>) -> Self {
        Self::new(
            ink,
            Shape::Text {
                at,
                anchor,
                text: text.into(),
            },
        )
    }

    pub fn labelled(self, label: impl Into<String>) -> Self {
        Self {
            label: Some(label.into()),
            ..self
        }
    }

    /// Its data points, if it is a line or dots.
    pub fn points(&self) -> &[Point] {
        match &self.shape {
            Shape::Line { points, .. } | Shape::Dots { points, .. } => points,
            _ => &[],
        }
    }
}

impl Plot {
    pub fn new(title: impl Into<String>, x: Axis, y: Axis, items: Vec<Item>) -> Self {
        Self {
            title: title.into(),
            x,
            y,
            items,
            raster: None,
            color_bar: None,
            has_equal_aspect: false,
        }
    }

    /// The first item with each label, those of the live run first.
    pub fn legend(&self) -> Vec<(&str, &Item)> {
        let mut entries: Vec<(&str, &Item)> = Vec::new();
        for (label, item) in self
            .items
            .iter()
            .filter_map(|item| Some((item.label.as_deref()?, item)))
        {
            match entries.iter_mut().find(|(known, _)| *known == label) {
                Some((_, shown))
                    if item.ink == Ink::Run(0) && matches!(shown.ink, Ink::Time(_)) =>
                {
                    *shown = item
                }
                Some(_) => {}
                None => entries.push((label, item)),
            }
        }
        entries.sort_by_key(|(_, item)| !matches!(item.ink, Ink::Run(0) | Ink::Time(_)));
        entries
    }

    /// The ranges of x and y that show all of it in `frame`.
    pub fn ranges_in(&self, frame: Area) -> [[f64; 2]; 2] {
        let ranges = [self.x.range, self.y.range];
        if !self.has_equal_aspect {
            return ranges;
        }
        let lengths = [frame.width(), frame.height()].map(|length| f64::from(length.max(1.0)));
        let [across, up] = [0, 1].map(|i| (ranges[i][1] - ranges[i][0]) / lengths[i]);
        [0, 1].map(|i| {
            let [low, high] = ranges[i];
            let half = across.max(up) * lengths[i] / 2.0;
            [low.midpoint(high) - half, low.midpoint(high) + half]
        })
    }

    /// Whether it shows colours over a rectangle, whose frame has that rectangle's proportions.
    pub fn is_map(&self) -> bool {
        self.has_equal_aspect && self.color_bar.is_some() && self.y.label == "y"
    }

    /// Whether it is a drawing, with no axes of the usual kind.
    pub fn is_drawing(&self) -> bool {
        self.x.scale == Scale::Hidden
    }
}
