//! The window's state, and the order of one frame.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use egui::{CentralPanel, Context, Panel, ThemePreference, Ui, ViewportCommand};

use super::chart::Charts;
use super::document::{Document, Origin};
use super::files::{Files, Request};
use super::fitting::Fitting;
use super::form::{Drafts, Form};
use super::gallery::Gallery;
use super::look::{Appearance, Look};
use super::results::Results;
use super::saved_state::{Keeper, Restored, State};
use super::views::{Scene, Views};
use super::{help, menu, panel, status, theme, timeline, transport};
use crate::experiment::Experiment;
use crate::run::{Lab, SharedModel};

/// Seconds between two writes of the saved state.
const KEEP_EVERY: f64 = 2.0;
/// A pause in typing of this many seconds ends an undo step.
const TYPING_PAUSE: f64 = 1.0;

/// How the window starts. By default it keeps no state and asks for paths itself.
#[derive(Clone, Default)]
pub struct Setup {
    pub restored: Restored,
    /// A preset to open, with the file that it came from.
    pub preset: Option<(Experiment, Option<PathBuf>)>,
    pub native_dialogs: bool,
    /// What runs in the patches in place of the typed equation.
    pub model: Option<SharedModel>,
}

/// The window.
pub struct App {
    pub(super) document: Document,
    pub(super) results: Results,
    pub(super) look: Look,
    pub(super) files: Files,
    pub(super) charts: Charts,
    pub(super) views: Views,
    pub(super) drafts: Drafts,
    pub(super) is_playing: bool,
    pub(super) shows_help: bool,
    pub(super) gallery: Gallery,
    pub(super) fitting: Fitting,
    timeline: timeline::Drag,
    keeper: Keeper,
    window: [f32; 2],
    title: String,
    /// The widget that had the keyboard in the last frame.
    focus: Option<egui::Id>,
    /// When the experiment was last edited, and when the state was last kept.
    edited_at: f64,
    kept_at: f64,
}

impl App {
    /// Starts from `setup`, and installs the fonts and styles.
    pub fn new(context: &Context, setup: Setup) -> Self {
        theme::install(context);
        let Restored {
            state,
            path,
            notice,
        } = setup.restored;
        let repaint = context.clone();
        let results = Results::new(
            Lab::with_model(setup.model),
            Arc::new(move || repaint.request_repaint()),
        );
        let mut files = Files::new(&results.waker, state.recent, setup.native_dialogs);
        notice.into_iter().for_each(|notice| files.warn(notice));
        files.requests.extend(
            setup
                .preset
                .map(|(experiment, path)| Request::Open(Box::new(Origin { experiment, path }))),
        );
        Self {
            document: Document::new(state.experiment, state.pins, state.origin),
            views: Views::new(&results.waker),
            gallery: Gallery::new(&results.waker),
            fitting: Fitting::new(&results.waker),
            results,
            look: state.look,
            files,
            charts: Charts::default(),
            drafts: Drafts::default(),
            is_playing: false,
            shows_help: false,
            timeline: timeline::Drag::default(),
            keeper: Keeper::new(path),
            window: state.window,
            title: String::new(),
            focus: None,
            edited_at: 0.0,
            kept_at: f64::MIN,
        }
    }

    /// Whether anything is being computed or written.
    pub fn is_busy(&self) -> bool {
        self.results.is_busy()
            || self.views.is_busy()
            || self.files.is_busy()
            || self.gallery.is_busy()
            || self.fitting.is_busy()
    }

    fn keep_state(&mut self) {
        let desk = &self.document.desk;
        let recent = self.files.recent.clone();
        let experiment = desk.experiment.clone();
        let pins = desk.pins.clone();
        let origin = self.document.origin();
        self.keeper.keep(State {
            version: State::VERSION,
            experiment,
            origin,
            pins,
            recent,
            look: self.look,
            window: self.window,
        });
    }

    fn tend_files(&mut self, context: &Context) {
        let would_lose_changes = !self.keeper.is_working() && self.document.is_modified();
        self.files.tend(context, would_lose_changes);
    }

    /// Draws one frame.
    pub fn show(&mut self, ui: &mut Ui) {
        let context = ui.ctx().clone();
        let epoch = self.document.epoch;
        context.set_theme(match self.look.appearance {
            Appearance::System => ThemePreference::System,
            Appearance::Light => ThemePreference::Light,
            Appearance::Dark => ThemePreference::Dark,
        });
        menu::shortcuts(&context, self);
        Panel::top("menu").show(ui, |ui| menu::bar(ui, self));
        self.tend_files(&context);
        self.files.show(ui, &mut self.document, &self.results);
        if self.document.epoch != epoch {
            self.drafts = Drafts::default();
            self.views.start_afresh();
            self.look.insists_on_percent = false;
            // A map shows one time only: at first, the last that its preset has chosen.
            let experiment = &self.document.desk.experiment;
            if let Some(t) = experiment
                .chosen_times()
                .last()
                .filter(|_| experiment.is_plane())
            {
                self.look.cursor = t / experiment.t_end;
            }
            self.charts.reset_zoom();
            self.charts.restore();
        }
        self.fitting
            .tend(&mut self.document.desk.experiment, &mut self.files);
        self.results.update(&self.document.desk);
        let before = self.document.desk.experiment.clone();
        Panel::left("settings")
            .default_size(332.0)
            .size_range(320.0..=560.0)
            .show(ui, |ui| {
                let mut form = Form::new(&mut self.drafts, self.results.error());
                panel::show(
                    ui,
                    &mut form,
                    &mut self.document.desk,
                    &self.results,
                    &mut self.files,
                    &mut self.fitting,
                );
            });
        if self.document.desk.experiment != before {
            self.document.desk.follow_edit(&before);
            self.results.update(&self.document.desk);
        }
        CentralPanel::default().show(ui, |ui| self.results_area(ui));
        help::show(&context, &mut self.shows_help);
        self.gallery
            .show(&context, &mut self.charts, &mut self.files);
        if self.document.desk.experiment != before {
            self.edited_at = context.input(|input| input.time);
            context.request_repaint();
        }
        self.results.update(&self.document.desk);
        self.results.update_limits(
            &self.document.desk.experiment,
            self.views.needs_limits(self.look.tab),
        );
        self.end_frame(&context);
    }

    fn results_area(&mut self, ui: &mut Ui) {
        status::show(
            ui,
            &mut self.results,
            &mut self.document.desk,
            &mut self.files,
        );
        let desk = &mut self.document.desk;
        if desk.experiment.adapt.is_some() {
            timeline::chosen::show(ui, &mut desk.experiment, &self.results, self.look.cursor);
        } else {
            timeline::show(
                ui,
                &mut self.timeline,
                &mut desk.experiment,
                &self.results,
                &mut self.charts,
            );
        }
        self.look.tab.settle(&desk.experiment);
        let mut form = Form::new(&mut self.drafts, self.results.error());
        self.views.tabs(
            ui,
            &mut form,
            &mut self.look,
            &mut desk.experiment,
            &self.results,
        );
        let scales = self
            .results
            .pictures
            .as_ref()
            .map(|pictures| pictures.scales);
        if self.look.tab.has_cursor(&desk.experiment) {
            Panel::bottom("transport")
                .frame(egui::Frame::new())
                .show_separator_line(false)
                .show(ui, |ui| {
                    let mut form = Form::new(&mut self.drafts, self.results.error());
                    transport::show(
                        ui,
                        &mut form,
                        &mut self.look,
                        &mut self.is_playing,
                        &mut desk.experiment,
                        scales,
                    );
                });
        }
        let results = &self.results;
        let charts = &mut self.charts;
        let look = &mut self.look;
        let files = &mut self.files;
        let form = Form::new(&mut self.drafts, None);
        self.views.show(
            ui,
            &mut Scene {
                desk,
                results,
                charts,
                look,
                files,
                form,
            },
        );
        let name = self
            .results
            .live
            .latest()
            .map(|frame| frame.run.experiment.summary())
            .unwrap_or_default();
        let size = self
            .document
            .desk
            .experiment
            .display
            .size
            .filter(|_| self.results.error().is_none());
        self.files
            .requests
            .extend(self.charts.take_export(name, size).map(Request::Export));
    }

    fn end_frame(&mut self, context: &Context) {
        let now = context.input(|input| input.time);
        let focus = context.memory(|memory| memory.focused());
        let is_typing = context.text_edit_focused()
            && focus == self.focus
            && now - self.edited_at < TYPING_PAUSE;
        // A drag, a held key or a burst of typing is one undo step.
        if !context.input(|input| input.pointer.any_down() || !input.keys_down.is_empty())
            && !is_typing
        {
            self.document.settle();
        }
        self.focus = focus;
        let title = format!(
            "{}{} – patchscope",
            self.document.title(),
            if self.document.is_modified() {
                " •"
            } else {
                ""
            }
        );
        if title != self.title {
            context.send_viewport_cmd(ViewportCommand::Title(title.clone()));
            self.title = title;
        }
        self.window = (context.content_rect().size() * context.zoom_factor()).into();
        if now - self.kept_at >= KEEP_EVERY {
            self.keep_state();
            self.kept_at = now;
        } else {
            context.request_repaint_after(Duration::from_secs_f64(KEEP_EVERY));
        }
        if let Some(error) = self.keeper.new_failure() {
            self.files.warn(format!(
                "This window will not reopen as it is left: {error}"
            ));
        }
        if !self.files.requests.is_empty() {
            context.request_repaint();
        } else if self.is_busy() {
            context.request_repaint_after(Duration::from_millis(100));
        }
    }
}

/// What the benchmark does in a user's place.
#[cfg(feature = "internals")]
impl App {
    pub fn edit(&mut self, experiment: Experiment) {
        self.document.desk.experiment = experiment;
        self.look.cursor = 0.5;
    }

    pub fn play(&mut self, is_playing: bool) {
        self.is_playing = is_playing;
    }

    /// If the picture is of the experiment in hand, whether its run has finished.
    pub fn shows(&self) -> Option<bool> {
        let run = &self.results.live.fresh()?.run;
        (!run.channels().is_plane() || self.views.has_maps_of(run)).then_some(run.is_finished)
    }
}

impl eframe::App for App {
    /// eframe calls only this while the window is minimised or covered, and it can be closed then
    /// too.
    fn logic(&mut self, context: &Context, _: &mut eframe::Frame) {
        self.tend_files(context);
    }

    fn ui(&mut self, ui: &mut Ui, _: &mut eframe::Frame) {
        self.show(ui);
    }
}

impl Drop for App {
    fn drop(&mut self) {
        self.keep_state();
    }
}
