//! The gallery of presets, with the user's recent files beside it.

pub mod lessons;

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use egui::{Context, Id, Label, Modal, Rect, RichText, ScrollArea, Sense, Ui, UiBuilder, vec2};

use super::card::{cells, on_card};
use super::chart::Charts;
use super::files::{Files, Request};
use super::theme;
use crate::base::Halt;
use crate::experiment::{Experiment, builtin};
use crate::figure::views::fields::{FOR_SCREEN, Quantity};
use crate::figure::views::plane::Maps;
use crate::figure::views::schedule::timeline;
use crate::figure::views::{Runs, ode};
use crate::figure::{Ink, Plot};
use crate::run::Lab;
use crate::worker::{Reporter, Task, Waker};
use lessons::{LESSONS, Lesson};

/// In pixels.
const LARGEST: egui::Vec2 = vec2(1240.0, 940.0);
const RECENT_WIDTH: f32 = 180.0;
const CARD: egui::Vec2 = vec2(190.0, 160.0);
const PICTURE_HEIGHT: f32 = 70.0;
const STRIP_HEIGHT: f32 = 14.0;

/// A preset's result, over its schedule.
struct Thumbnail {
    picture: Plot,
    schedule: Plot,
}

type Thumbnails = HashMap<&'static str, Arc<Thumbnail>>;

/// Runs every preset, and reports each thumbnail as it comes.
fn make_thumbnails(reporter: &Reporter<Thumbnails>) -> Result<Thumbnails, Halt> {
    let lab = Lab::default();
    let mut made = Thumbnails::new();
    for lesson in LESSONS {
        for &(id, _) in lesson.presets {
            made.insert(
                id,
                Arc::new(thumbnail(
                    &lab,
                    &builtin::find(id)?,
                    lesson.shows,
                    reporter,
                )?),
            );
            reporter.partial(made.clone());
        }
    }
    Ok(made)
}

fn thumbnail(
    lab: &Lab,
    preset: &Experiment,
    shows: Quantity,
    reporter: &Reporter<Thumbnails>,
) -> Result<Thumbnail, Halt> {
    let run = lab.record(preset, &reporter.cancel, |_| Ok(()))?;
    let runs = Runs::alone(&run, "");
    let last_time = preset
        .chosen_times()
        .last()
        .copied()
        .filter(|_| preset.is_plane());
    let map = last_time.and_then(|t| Maps::of(&run, &runs.scales).plot(&run, shows, t, FOR_SCREEN));
    let picture = if let Some(map) = map {
        map
    } else if run.channels().has_space() {
        shows.plot(&run, &runs.scales, FOR_SCREEN)
    } else {
        ode::against_time(&runs, 0)
    };
    Ok(Thumbnail {
        picture,
        schedule: timeline(preset, &run.timing, &[]),
    })
}

pub struct Gallery {
    pub is_open: bool,
    presets: HashMap<&'static str, Experiment>,
    thumbnails: Task<(), Thumbnails>,
}

impl Gallery {
    pub fn new(waker: &Waker) -> Self {
        Self {
            is_open: false,
            presets: HashMap::new(),
            thumbnails: Task::new(waker),
        }
    }

    pub fn is_busy(&self) -> bool {
        self.thumbnails.is_running()
    }

    pub fn show(&mut self, context: &Context, charts: &mut Charts, files: &mut Files) {
        self.thumbnails.suspend_unless(self.is_open);
        if !self.is_open {
            return;
        }
        self.thumbnails
            .ask((), |(), reporter| make_thumbnails(reporter));
        let size = (context.content_rect().size() - vec2(60.0, 70.0)).min(LARGEST);
        let modal = Modal::new(Id::unique("gallery")).show(context, |ui| {
            let (whole, _) = ui.allocate_exact_size(size, Sense::hover());
            let split = whole.right() - RECENT_WIDTH;
            let mut left = ui.new_child(UiBuilder::new().max_rect(whole.with_max_x(split - 12.0)));
            let preset = ScrollArea::vertical()
                .auto_shrink(false)
                .show(&mut left, |ui| self.lessons(ui, charts))
                .inner;
            let mut right = ui.new_child(UiBuilder::new().max_rect(whole.with_min_x(split)));
            let (is_closed, file) = own_files(&mut right, files);
            let request = preset.map(Request::preset).or(file);
            self.is_open = !is_closed && request.is_none();
            files.requests.extend(request);
        });
        self.is_open &= !modal.should_close();
    }

    /// Gives the preset that is clicked.
    fn lessons(&mut self, ui: &mut Ui, charts: &mut Charts) -> Option<Experiment> {
        let width = ui.available_width() - 10.0;
        let columns = ((width / CARD.x) as usize).clamp(1, 4);
        let mut chosen = None;
        for Lesson { title, presets, .. } in LESSONS {
            ui.label(theme::bold(*title).size(14.0));
            for row in presets.chunks(columns) {
                let (_, rect) = ui.allocate_space(vec2(width, CARD.y));
                for (&(id, hint), rect) in row.iter().zip(cells(rect, columns, 1)) {
                    chosen = self.card(ui, charts, rect, id, hint).or(chosen);
                }
            }
            ui.add_space(6.0);
        }
        chosen
    }

    fn card(
        &mut self,
        ui: &mut Ui,
        charts: &mut Charts,
        rect: Rect,
        id: &'static str,
        hint: &str,
    ) -> Option<Experiment> {
        let preset = self
            .presets
            .entry(id)
            .or_insert_with(|| builtin::find(id).unwrap_or_default());
        on_card(ui, id, rect, |ui| {
            let [picture, strip] = [PICTURE_HEIGHT, STRIP_HEIGHT]
                .map(|height| ui.allocate_space(vec2(ui.available_width(), height)).1);
            if let Some(thumbnail) = self
                .thumbnails
                .latest()
                .and_then(|made| made.get(id))
                .filter(|_| ui.is_rect_visible(rect))
            {
                charts.thumbnail(
                    ui,
                    &format!("thumbnail of {id}"),
                    picture,
                    &thumbnail.picture,
                );
                charts.thumbnail(ui, id, strip, &thumbnail.schedule);
            }
            ui.spacing_mut().item_spacing.y = 2.0;
            ui.add(Label::new(theme::bold(&preset.name).size(12.5)).truncate());
            theme::note(ui, Ink::Weak, hint);
        });
        let response = ui.interact(rect, Id::unique(("preset", id)), Sense::click());
        response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Button, true, &preset.name));
        if response.gained_focus() {
            response.scroll_to_me(None);
        }
        if response.hovered() || response.has_focus() {
            ui.painter().rect_stroke(
                rect,
                6,
                (1.5, theme::color(ui, Ink::Run(0))),
                egui::StrokeKind::Inside,
            );
        }
        response
            .on_hover_text(&preset.about)
            .clicked()
            .then(|| preset.clone())
    }
}

/// Gives whether the gallery was closed, and the user's request for a file.
fn own_files(ui: &mut Ui, files: &Files) -> (bool, Option<Request>) {
    let title = |ui: &mut Ui| ui.label(theme::bold("Your files").size(14.0));
    let (_, is_closed) = egui::Sides::new().show(ui, title, |ui| ui.button("Close").clicked());
    let mut request = ui
        .button("Open a file…")
        .clicked()
        .then_some(Request::Browse);
    ui.add_space(6.0);
    if files.recent.is_empty() {
        theme::note(
            ui,
            Ink::Weak,
            "Presets that you save or open will be listed here.",
        );
    }
    for path in &files.recent {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        if ui
            .add(egui::Button::new(name).truncate())
            .on_hover_text(path.to_string_lossy())
            .clicked()
        {
            request = Some(Request::OpenFile(path.clone()));
        }
        let folder = path.parent().map(Path::to_string_lossy).unwrap_or_default();
        ui.add(Label::new(RichText::new(folder).small().weak()).truncate());
    }
    (is_closed, request)
}
