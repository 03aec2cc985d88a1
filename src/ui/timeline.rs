//! The timeline of one macro step, on which groups are moved and resized.

use egui::{CursorIcon, Id, Rect, Sense, Ui, vec2};

use super::chart::{Charts, as_shown, on_card};
use super::results::Results;
use super::{paint, theme};
use crate::base::format::round;
use crate::base::limits;
use crate::experiment::{Experiment, ScheduleSpec};
use crate::figure::Ink;
use crate::figure::views::schedule::{DISTINCT_GROUPS, Timeline, timeline};
use crate::integrate::Timing;

const HEIGHT: f32 = 72.0;
/// A dragged group leaves each jump at least this share.
const LEAST_SHARE: f64 = 0.001;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Handle {
    Move(usize),
    Resize(usize),
}

/// How things stood when a drag began.
struct Start {
    spec: ScheduleSpec,
    shares: Vec<f64>,
    line: Timeline,
    /// The pointer's x.
    from: f32,
}

#[derive(Default)]
pub struct Drag {
    start: Option<Start>,
    /// What was last valid, to show while the settings are not.
    last: Option<(Experiment, Timing)>,
}

/// The schedule after `handle` was dragged by a fraction of the timeline's width.
fn dragged(
    Start {
        spec, shares, line, ..
    }: &Start,
    handle: Handle,
    by: f64,
    room: u64,
) -> ScheduleSpec {
    let mut spec = spec.clone();
    match handle {
        Handle::Resize(i) => {
            let most = (room.saturating_sub(spec.total()) + u64::from(spec.groups[i]))
                .min(limits::GROUP_SIZE.into());
            spec.groups[i] = (f64::from(spec.groups[i]) + by / line.step)
                .round()
                .clamp(0.0, most as f64) as u32;
        }
        Handle::Move(i) => {
            let (mut shares, both) = (shares.clone(), shares[i - 1] + shares[i]);
            let least = LEAST_SHARE.min(both / 2.0);
            shares[i - 1] = (((shares[i - 1] + by / line.jumps) * 1e3).round() / 1e3)
                .clamp(least, both - least);
            shares[i] = round(both - shares[i - 1], 12);
            spec.shares = Some(shares);
        }
    }
    spec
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
    on_card(ui, "timeline", rect, |ui| {
        let Some((shown, timing)) = &drag.last else {
            return;
        };
        ui.multiply_opacity(if is_valid { 1.0 } else { 0.45 });
        let judged = results.live.latest().filter(|frame| {
            frame.long_jumps.len() == timing.cycle.stages().len() && results.opacity() == 1.0
        });
        let plot = timeline(shown, timing, judged.map_or(&[], |frame| &frame.long_jumps));
        let header = |ui: &mut Ui| {
            ui.label(theme::bold(&plot.title).size(12.5))
                .on_hover_text("Drag a group to move it, or its right edge to resize it.");
            ui.add_space(10.0);
            paint::legend(ui, &plot);
        };
        let maker = || as_shown(&plot);
        egui::Sides::new()
            .shrink_left()
            .height(16.0)
            .show(ui, header, |ui| charts.export_menu(ui, "timeline", maker));
        let area = Rect::from_x_y_ranges(
            ui.max_rect().x_range(),
            rect.top() + 30.0..=rect.bottom() - 6.0,
        );
        let view = paint::viewport(area, [plot.x.range, plot.y.range]);
        plot.draw(&plot.items, &view, theme::of(ui))
            .into_iter()
            .for_each(|primitive| paint::primitive(ui.painter(), primitive));
        let line = Timeline::new(&timing.cycle);
        let room = (timing.cycle.dt() / timing.cycle.tau()) as u64;
        if !is_valid || line.stages.len() > DISTINCT_GROUPS {
            return;
        }
        for (i, (stage, at)) in timing.cycle.stages().iter().zip(&line.stages).enumerate() {
            let [left, right] = [at[0], at[1]].map(|at| view.pixel([at, 0.0])[0]);
            // A group moves by trading time between the jumps on its two sides, so it needs both.
            let body = (i > 0 && stage.jump.is_some())
                .then_some((Handle::Move(i), left - 5.0..=right - 3.0));
            let edge = (
                Handle::Resize(i),
                if body.is_some() {
                    right - 3.0
                } else {
                    left.min(right - 3.0)
                }..=right + 6.0,
            );
            for (handle, across) in body.into_iter().chain([edge]) {
                let (name, cursor) = match handle {
                    Handle::Move(_) => (format!("Move group {}", i + 1), CursorIcon::Grab),
                    Handle::Resize(_) => (
                        format!("Resize group {}", i + 1),
                        CursorIcon::ResizeHorizontal,
                    ),
                };
                let response = ui.interact(
                    Rect::from_x_y_ranges(across, area.y_range()),
                    Id::unique(handle),
                    Sense::DRAG,
                );
                response
                    .widget_info(|| egui::WidgetInfo::labeled(egui::Role::Splitter, true, &name));
                let response = response
                    .on_hover_cursor(cursor)
                    .on_hover_text(format!("{name}: drag"));
                if response.hovered() || response.dragged() {
                    let outline = Rect::from_x_y_ranges(
                        left - 2.0..=right + 1.0,
                        area.top() - 2.0..=area.top() + 0.64 * area.height() + 2.0,
                    );
                    ui.painter().rect_stroke(
                        outline,
                        2,
                        (1.5, theme::color(ui, Ink::Strong)),
                        egui::StrokeKind::Middle,
                    );
                }
                let Some(pointer) = response
                    .interact_pointer_pos()
                    .filter(|_| response.dragged())
                else {
                    continue;
                };
                if response.drag_started() {
                    let shares = experiment
                        .checked_schedule()
                        .map(|schedule| schedule.shares().to_vec())
                        .unwrap_or_default();
                    drag.start = Some(Start {
                        spec: experiment.schedule.clone(),
                        shares,
                        line: line.clone(),
                        from: pointer.x,
                    });
                }
                if let Some(start) = drag
                    .start
                    .as_ref()
                    .filter(|start| start.line.stages.len() == line.stages.len())
                {
                    let by = f64::from((pointer.x - start.from) / area.width());
                    experiment.schedule = if by == 0.0 {
                        start.spec.clone()
                    } else {
                        dragged(start, handle, by, room.saturating_sub(1))
                    };
                }
            }
        }
    });
}
