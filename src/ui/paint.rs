//! A figure's shapes, painted by egui.

use egui::{FontId, Mesh, Painter, Pos2, Rect, Shape, Stroke, Ui, pos2, vec2};

use super::theme::{self, rgba};
use crate::figure::{Area, Ink, Primitive, Style};

/// Dashing a line of more points than this costs more than it tells.
const DASHED_POINTS: usize = 2500;

pub fn font() -> FontId {
    FontId::proportional(theme::SMALL)
}

pub fn style(ui: &Ui) -> Style {
    Style {
        font_size: theme::SMALL,
        theme: theme::of(ui),
        small_print: Ink::Weak,
    }
}

pub fn area(rect: Rect) -> Area {
    Area::new(rect.min.into(), rect.size().into())
}

pub fn rect(area: Area) -> Rect {
    Rect::from_x_y_ranges(area.left..=area.right, area.top..=area.bottom)
}

pub fn primitives(painter: &Painter, primitives: Vec<Primitive>) {
    for each in primitives {
        primitive(painter, each);
    }
}

fn positions(points: Vec<[f32; 2]>) -> Vec<Pos2> {
    points.into_iter().map(Pos2::from).collect()
}

fn tiles(tiles: impl IntoIterator<Item = ([[f32; 2]; 4], [u8; 4])>) -> Mesh {
    let tiles = tiles.into_iter();
    let mut mesh = Mesh::default();
    mesh.reserve_vertices(4 * tiles.size_hint().0);
    mesh.reserve_triangles(2 * tiles.size_hint().0);
    for (first, (corners, color)) in (0..).step_by(4).zip(tiles) {
        for corner in corners {
            mesh.colored_vertex(corner.into(), rgba(color));
        }
        mesh.add_triangle(first, first + 1, first + 2);
        mesh.add_triangle(first, first + 2, first + 3);
    }
    mesh
}

fn primitive(painter: &Painter, primitive: Primitive) {
    match primitive {
        Primitive::Path {
            points,
            width,
            color,
            dashed: true,
        } if points.len() < DASHED_POINTS => {
            painter.extend(Shape::dashed_line(
                &positions(points),
                Stroke::new(width, rgba(color)),
                5.0,
                4.0,
            ));
        }
        Primitive::Path {
            points,
            width,
            color,
            ..
        } => {
            painter.line(positions(points), Stroke::new(width, rgba(color)));
        }
        Primitive::Dot {
            centre,
            radius,
            color,
            hollow: true,
        } => {
            painter.circle_stroke(
                centre.into(),
                radius,
                Stroke::new((radius / 3.0).max(1.0), rgba(color)),
            );
        }
        Primitive::Dot {
            centre,
            radius,
            color,
            ..
        } => {
            painter.circle_filled(centre.into(), radius, rgba(color));
        }
        Primitive::Polygon { points, color } if points.len() == 4 => {
            let rect = Rect::from_two_pos(points[0].into(), points[2].into());
            painter.rect_filled(
                Rect::from_min_size(rect.min, rect.size().max(vec2(1.0, 1.0))),
                0,
                rgba(color),
            );
        }
        Primitive::Polygon { points, color } => {
            painter.add(Shape::convex_polygon(
                positions(points),
                rgba(color),
                Stroke::NONE,
            ));
        }
        Primitive::Tiles(all) => drop(painter.add(tiles(all))),
        Primitive::Ribbon { slices, color } => {
            let strips = slices
                .array_windows()
                .map(|[a, b]| [[a.x, a.top], [b.x, b.top], [b.x, b.bottom], [a.x, a.bottom]]);
            painter.add(tiles(strips.map(|corners| (corners, color))));
        }
        Primitive::Text {
            at,
            anchor,
            text,
            color,
        } => {
            let galley = painter.layout_no_wrap(text, font(), rgba(color));
            let corner = Pos2::from(at) - galley.size() * egui::Vec2::from(anchor);
            painter.galley(corner, galley, rgba(color));
        }
        Primitive::Upright {
            centre,
            text,
            color,
        } => {
            let galley = painter.layout_no_wrap(text, font(), rgba(color));
            let corner = Pos2::from(centre) + vec2(-galley.size().y, galley.size().x) / 2.0;
            painter.add(
                egui::epaint::TextShape::new(corner, galley, rgba(color))
                    .with_angle(-std::f32::consts::FRAC_PI_2),
            );
        }
    }
}

/// A read-out beside the pointer, kept within `frame`.
pub fn read_out(ui: &Ui, frame: Rect, pointer: Pos2, text: String) {
    let painter = ui.ctx().layer_painter(egui::LayerId::new(
        egui::Order::Tooltip,
        egui::Id::unique("read-out"),
    ));
    let galley = painter.layout(text, font(), theme::color(ui, Ink::Strong), 260.0);
    let size = galley.size() + vec2(12.0, 8.0);
    let beside = |at: f32, size: f32, end: f32| {
        if at + 14.0 + size > end {
            at - 12.0 - size
        } else {
            at + 14.0
        }
    };
    let corner = pos2(
        beside(pointer.x, size.x, frame.right()),
        beside(pointer.y, size.y, frame.bottom()),
    );
    painter.rect(
        Rect::from_min_size(corner, size),
        4,
        ui.visuals().window_fill,
        ui.visuals().window_stroke,
        egui::StrokeKind::Inside,
    );
    painter.galley(
        corner + vec2(6.0, 4.0),
        galley,
        theme::color(ui, Ink::Strong),
    );
}
