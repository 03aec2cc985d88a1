//! The timeline of one macro step, on which groups are moved and resized.

pub mod chosen;
mod edits;

use egui::{CursorIcon, Id, Pos2, Rect, Sense, Ui, vec2};

use super::card::on_card;
use super::chart::{Charts, as_shown};
use super::results::Results;
use super::{paint, theme};
use crate::experiment::Experiment;
use crate::figure::views::schedule::{DISTINCT_GROUPS, Timeline, timeline};
use crate::figure::{Ink, Legend, Plot, Viewport};
use crate::integrate::Timing;
use edits::{Edit, Handle};

const HEIGHT: f32 = 72.0;
/// The pixels of a group's right edge that resize it: within the group, and beyond it.
const EDGE_WITHIN: f32 = 3.0;
const EDGE_BEYOND: f32 = 6.0;

#[derive(Default)]
pub struct Drag {
    edit: Option<Edit>,
    /// What was last valid, to show while the settings are not.
    last: Option<(Experiment, Timing)>,
}

fn header(ui: &mut Ui, plot: &Plot, hint: &str, charts: &mut Charts) {
    let title = |ui: &mut Ui| {
        ui.label(theme::bold(&plot.title).size(12.5))
            .on_hover_text(hint);
        ui.add_space(10.0);
        let room = paint::area(ui.available_rect_before_wrap());
        paint::primitives(
            ui.painter(),
            Legend::new(plot, room, paint::style(ui)).shapes,
        );
    };
    egui::Sides::new()
        .shrink_left()
        .truncate()
        .height(16.0)
        .show(ui, title, |ui| {
            charts.export_menu(ui, "timeline", || as_shown(plot))
        });
}

/// Where each handle can be taken hold of, and what it lights up.
fn handles(experiment: &Experiment, timing: &Timing, view: &Viewport) -> Vec<(Handle, Rect, Rect)> {
    let area = paint::rect(view.frame());
    let line = Timeline::new(&timing.cycle);
    if line.stages.len() > DISTINCT_GROUPS {
        return vec![(Handle::Shape, area, area.expand(2.0))];
    }
    let mut handles = Vec::new();
    for (i, &[start, middle, _]) in line.stages.iter().enumerate() {
        let [left, right] = [start, middle].map(|at| view.pixel([at, 0.0])[0]);
        let outline = Rect::from_x_y_ranges(
            left - 2.0..=right + 1.0,
            area.top() - 2.0..=area.top() + 0.64 * area.height() + 2.0,
        );
        let mut edge = left.min(right - EDGE_WITHIN);
        if edits::can_move(experiment, timing, i) {
            edge = right - EDGE_WITHIN;
            handles.push((
                Handle::Move(i),
                area.with_min_x(left - 5.0).with_max_x(edge),
                outline,
            ));
        }
        handles.push((
            Handle::Resize(i),
            area.with_min_x(edge).with_max_x(right + EDGE_BEYOND),
            outline,
        ));
    }
    handles
}

/// The handle whose drag begins in this frame, and where it was pressed.
fn grabbed(ui: &mut Ui, handles: Vec<(Handle, Rect, Rect)>) -> Option<(Handle, Pos2)> {
    let mut grabbed = None;
    for (handle, rect, outline) in handles {
        let (name, cursor) = match handle {
            Handle::Move(i) => (format!("Move group {}", i + 1), CursorIcon::Grab),
            Handle::Resize(i) => (
                format!("Resize group {}", i + 1),
                CursorIcon::ResizeHorizontal,
            ),
            Handle::Shape => (
                "Draw the lengths of the jumps".into(),
                CursorIcon::Crosshair,
            ),
        };
        let response = ui.interact(rect, Id::unique(handle), Sense::DRAG);
        response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Splitter, true, &name));
        let response = response
            .on_hover_cursor(cursor)
            .on_hover_text(format!("{name}: drag"));
        if response.hovered() && !response.dragged() {
            ui.painter().rect_stroke(
                outline,
                2,
                (1.5, theme::color(ui, Ink::Strong)),
                egui::StrokeKind::Middle,
            );
        }
        if response.drag_started() {
            grabbed = response
                .interact_pointer_pos()
                .map(|pointer| (handle, pointer));
        }
    }
    grabbed
}

pub fn show(
    ui: &mut Ui,
    drag: &mut Drag,
    experiment: &mut Experiment,
    results: &Results,
    charts: &mut Charts,
) {
    let (rect, _) = ui.allocate_exact_size(vec2(ui.available_width(), HEIGHT), Sense::hover());
    let timing = experiment.timing().ok();
    let is_valid = timing.is_some();
    drag.last = timing
        .map(|timing| (experiment.clone(), timing))
        .or(drag.last.take());
    let Some((shown, timing)) = &drag.last else {
        return on_card(ui, "timeline", rect, |_| ());
    };
    on_card(ui, "timeline", rect, |ui| {
        ui.multiply_opacity(if is_valid { 1.0 } else { 0.45 });
        let judged = results.live.latest().filter(|frame| {
            frame.long_jumps.len() == timing.cycle.stages().len() && results.opacity() == 1.0
        });
        let plot = timeline(shown, timing, judged.map_or(&[], |frame| &frame.long_jumps));
        header(
            ui,
            &plot,
            "Drag a group to move it, or its right edge to resize it. Of many groups, \
             draw the jumps.",
            charts,
        );
        let area = Rect::from_x_y_ranges(
            ui.max_rect().x_range(),
            rect.top() + 30.0..=rect.bottom() - 6.0,
        );
        let view = Viewport::new(
            paint::area(area),
            [plot.x.range, plot.y.range],
            theme::SMALL,
        );
        paint::primitives(ui.painter(), plot.draw(&plot.items, &view, theme::of(ui)));

        if let Some((handle, pointer)) = is_valid
            .then(|| grabbed(ui, handles(shown, timing, &view)))
            .flatten()
        {
            drag.edit = Edit::begin(handle, shown, timing, view.place(pointer.into()));
        }
        // A drag may add a group, so it goes by the pointer and not by the handle that began it.
        let pointer = ui.input(|input| {
            input
                .pointer
                .latest_pos()
                .filter(|_| input.pointer.primary_down())
        });
        match drag.edit.as_mut().zip(pointer) {
            Some((edit, pointer)) => experiment.schedule = edit.follow(view.place(pointer.into())),
            None => drag.edit = None,
        }
    });
}
