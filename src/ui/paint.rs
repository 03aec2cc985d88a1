//! A figure's shapes, painted by egui.

use egui::{FontId, Mesh, Painter, Pos2, Rect, Shape, Stroke, Ui, pos2, vec2};

use super::theme::{self, rgba};
use crate::figure::{ColorBar, Ink, Plot, Primitive, Viewport};

/// Dashing a line of more points than this costs more than it tells.
const DASHED_POINTS: usize = 2500;

pub fn font() -> FontId {
    FontId::proportional(theme::SMALL)
}

pub fn viewport(rect: Rect, ranges: [[f64; 2]; 2]) -> Viewport {
    Viewport {
        ranges,
        top_left: rect.min.into(),
        size: rect.size().into(),
    }
}

pub fn primitive(painter: &Painter, primitive: Primitive) {
    let positions = |points: Vec<[f32; 2]>| points.into_iter().map(Pos2::from).collect::<Vec<_>>();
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
        Primitive::Tiles(tiles) => {
            let mut mesh = Mesh::default();
            for (first, (corners, color)) in (0..).step_by(4).zip(tiles) {
                corners
                    .into_iter()
                    .for_each(|corner| mesh.colored_vertex(corner.into(), rgba(color)));
                mesh.add_triangle(first, first + 1, first + 2);
                mesh.add_triangle(first, first + 2, first + 3);
            }
            painter.add(mesh);
        }
        Primitive::Text {
            at,
            anchor,
            text,
            color,
        } => {
            let galley = painter.layout_no_wrap(text, font(), rgba(color));
            painter.galley(
                Pos2::from(at) - galley.size() * egui::Vec2::from(anchor),
                galley,
                rgba(color),
            );
        }
    }
}

/// The legend, in as many rows as it needs.
pub fn legend(ui: &mut Ui, plot: &Plot) {
    const ROW: f32 = 15.0;
    let origin = ui.cursor().min;
    let width = ui.available_width();
    let mut at = vec2(0.0, 0.0);
    let entries = plot.legend();
    // With many entries, the names are cut so that two fit in a row.
    let most = if entries.len() > 6 {
        (width / 2.0).max(140.0)
    } else {
        width
    } - 32.0;
    for (label, item) in &entries {
        let mut job = egui::text::LayoutJob::simple_singleline(
            (*label).to_owned(),
            font(),
            theme::color(ui, Ink::Weak),
        );
        job.wrap = egui::text::TextWrapping::truncate_at_width(most);
        let galley = ui.painter().layout_job(job);
        if at.x > 0.0 && at.x + 22.0 + galley.size().x > width {
            at = vec2(0.0, at.y + ROW);
        }
        let left = origin + at;
        let advance = galley.size().x + 31.0;
        primitive(
            ui.painter(),
            item.swatch([left.x, left.y + ROW / 2.0], theme::of(ui)),
        );
        ui.painter()
            .galley(left + vec2(22.0, 0.5), galley, theme::color(ui, Ink::Weak));
        at.x += advance;
    }
    if !entries.is_empty() {
        ui.allocate_space(vec2(width, at.y + ROW));
    }
}

/// The width that [`color_bar`] needs.
pub fn color_bar_width(ui: &Ui, bar: &ColorBar) -> f32 {
    let width = |(_, text): (f64, String)| {
        ui.painter()
            .layout_no_wrap(text, font(), egui::Color32::WHITE)
            .size()
            .x
    };
    36.0 + bar
        .axis
        .ticks(bar.axis.range, 200.0, 30.0)
        .into_iter()
        .map(width)
        .fold(18.0, f32::max)
}

pub fn color_bar(ui: &Ui, bar: &ColorBar, area: Rect) {
    let painter = ui.painter();
    let stripes = bar.stripes(theme::of(ui));
    let [low, high] = bar.axis.range;
    let left = area.left() + 7.0;
    let weak = theme::color(ui, Ink::Weak);
    let level = |part: f32| area.bottom() - area.height() * part;
    let stripe = |(i, color): (usize, &[u8; 4])| {
        let [from, to] = [i, i + 1].map(|i| level(i as f32 / stripes.len() as f32));
        (
            [
                [left, from],
                [left + 9.0, from],
                [left + 9.0, to],
                [left, to],
            ],
            *color,
        )
    };
    primitive(
        painter,
        Primitive::Tiles(stripes.iter().enumerate().map(stripe).collect()),
    );
    for (place, text) in bar.axis.ticks(bar.axis.range, area.height().into(), 30.0) {
        painter.text(
            pos2(left + 12.0, level(((place - low) / (high - low)) as f32)),
            egui::Align2::LEFT_CENTER,
            text,
            font(),
            weak,
        );
    }
    let galley = painter.layout_no_wrap(bar.axis.label.clone(), font(), weak);
    let corner = pos2(area.right() - 13.0, area.center().y + galley.size().x / 2.0);
    painter.add(
        egui::epaint::TextShape::new(corner, galley, weak).with_angle(-std::f32::consts::FRAC_PI_2),
    );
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
