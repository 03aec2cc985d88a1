//! Cards, and the grids in which they lie.

use egui::{Rect, ScrollArea, Ui, UiBuilder, Vec2, vec2};

use super::theme;

/// A plot needs about this much room to be read.
pub const LEAST_PLOT: Vec2 = vec2(240.0, 170.0);

/// A plot against time can do with this width, if that saves a row.
const NARROW_PLOT: f32 = 225.0;
pub const GAP: f32 = 6.0;

/// `columns` by `rows` equal cells in `area`, row by row.
pub fn cells(area: Rect, columns: usize, rows: usize) -> impl Iterator<Item = Rect> {
    let pitch = (area.size() + vec2(GAP, GAP)) / vec2(columns as f32, rows as f32);
    (0..columns * rows).map(move |i| {
        Rect::from_min_size(
            area.min + pitch * vec2((i % columns) as f32, (i / columns) as f32),
            pitch - vec2(GAP, GAP),
        )
    })
}

/// Runs `contents` on a card that fills `rect`.
pub fn on_card<T>(ui: &mut Ui, name: &str, rect: Rect, contents: impl FnOnce(&mut Ui) -> T) -> T {
    let card = theme::card(ui);
    let inner = rect.shrink(8.0);
    ui.painter().rect(
        rect,
        card.corner_radius,
        card.fill,
        card.stroke,
        egui::StrokeKind::Inside,
    );
    let mut ui = ui.new_child(
        UiBuilder::new()
            .id_salt(name)
            .max_rect(inner)
            .layout(egui::Layout::top_down(egui::Align::LEFT)),
    );
    ui.shrink_clip_rect(rect.shrink(1.0));
    contents(&mut ui)
}

/// Gives `contents` the width of `area` and `rows` rows, which scroll if they would otherwise be
/// too low.
pub fn in_rows(
    ui: &mut Ui,
    area: Rect,
    rows: usize,
    least_height: f32,
    contents: impl FnOnce(&mut Ui, Rect),
) {
    let visible = ((area.height() / least_height) as usize).clamp(1, rows);
    // A strip of the next row shows that there is more.
    let peek = if visible < rows { 2.0 * GAP } else { 0.0 };
    let height = (area.height() - peek + GAP) * rows as f32 / visible as f32 - GAP;
    let mut ui = ui.new_child(UiBuilder::new().max_rect(area));
    ScrollArea::vertical()
        .auto_shrink(false)
        .show(&mut ui, |ui| {
            let (_, rect) = ui.allocate_space(vec2(ui.available_width(), height - 1.0));
            contents(ui, rect);
        });
}

/// Lays out `count` plots in up to three columns, or seven of them in two rows, and calls `show`
/// with the number and place of each.
pub fn tile(ui: &mut Ui, area: Rect, count: usize, mut show: impl FnMut(&mut Ui, usize, Rect)) {
    let liked = if count > 4 { 3 } else { 2 };
    let has_four = count == 7 && area.width() >= 4.0 * NARROW_PLOT;
    let columns = if has_four {
        4
    } else {
        ((area.width() / LEAST_PLOT.x) as usize).clamp(1, liked)
    };
    let rows = count.div_ceil(columns);
    in_rows(ui, area, rows, LEAST_PLOT.y, |ui, whole| {
        let places = cells(whole, 1, rows)
            .enumerate()
            .flat_map(|(row, rect)| cells(rect, columns.min(count - row * columns), 1));
        for (number, rect) in places.enumerate() {
            show(ui, number, rect);
        }
    });
}
