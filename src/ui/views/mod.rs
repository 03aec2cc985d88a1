//! The tabs to the right of the settings: one view to a file.

mod budget;
mod compare;
mod map;
mod methods;
mod overview;
mod patches;
mod plane;
mod search;
mod square_patches;
mod stability;
mod surface;
mod tables;
mod tradeoff;

use egui::{Rect, Ui};

pub use plane::points_text;

use super::card::on_card;
use super::chart::Charts;
use super::document::Desk;
use super::files::{Files, Request};
use super::form::Form;
use super::look::{Look, Tab};
use super::results::Results;
use super::{axes, status, theme};
use crate::experiment::Experiment;
use crate::figure::Ink;
use crate::worker::{Task, Waker};

/// What a view may read and change.
pub struct Scene<'a> {
    pub desk: &'a mut Desk,
    pub results: &'a Results,
    pub charts: &'a mut Charts,
    pub look: &'a mut Look,
    pub files: &'a mut Files,
    pub form: Form<'a>,
}

impl Scene<'_> {
    fn in_percent(&mut self) -> bool {
        self.look
            .shows_percent(&self.desk.experiment, self.results.latest_run())
    }

    /// Takes the settings of `other`: as an edit if it solves the same equation, else as a preset.
    fn load(&mut self, other: &Experiment) {
        let current = &mut self.desk.experiment;
        if other.equation().problem == current.equation().problem {
            current.take_settings_of(other);
        } else {
            self.files.request(Request::preset(other.clone()));
        }
    }
}

/// The row of tabs has room for more than its menu from this width on.
const ROOMY: f32 = 760.0;

struct BeforeClick {
    experiment: Experiment,
    cursor: f64,
}

pub struct Views {
    last_tab: Option<Tab>,
    before_click: Option<BeforeClick>,

    surface: surface::Surfaces,
    patches: patches::Patches,
    square_patches: square_patches::SquarePatches,
    maps: plane::PlaneMaps,
    stability: stability::Stability,
    compare: compare::Compare,
    tradeoff: tradeoff::Tradeoff,
    search: search::Search,
    methods: methods::Methods,
    tables: tables::Tables,
    budget: budget::BudgetView,
}

impl Views {
    pub fn new(waker: &Waker) -> Self {
        Self {
            last_tab: None,
            before_click: None,
            surface: surface::Surfaces::default(),
            patches: patches::Patches::new(waker),
            square_patches: square_patches::SquarePatches::new(waker),
            maps: plane::PlaneMaps::new(waker),
            stability: stability::Stability::new(waker),
            compare: compare::Compare::default(),
            tradeoff: tradeoff::Tradeoff::new(waker),
            search: search::Search::new(waker),
            methods: methods::Methods::new(waker),
            tables: tables::Tables::new(waker),
            budget: budget::BudgetView::new(waker),
        }
    }

    /// Forgets what was chosen to suit the last experiment.
    pub fn start_afresh(&mut self) {
        self.stability.start_afresh();
        self.tradeoff.around = None;
        self.patches.chosen = None;
        self.square_patches.chosen = None;
        self.budget.picked = None;
        self.before_click = None;
    }

    pub fn is_busy(&self) -> bool {
        self.patches.task.is_running()
            || self.square_patches.is_busy()
            || self.maps.is_busy()
            || self.stability.is_busy()
            || self.tradeoff.task.is_running()
            || self.search.task.is_running()
            || self.methods.task.is_running()
            || self.tables.task.is_running()
            || self.budget.convergence.is_running()
    }

    #[cfg(feature = "internals")]
    pub fn has_maps_of(&self, run: &crate::run::Run) -> bool {
        self.maps.are_of(&run.experiment)
    }

    /// Whether what `tab` shows waits for the parts of the error.
    pub fn needs_limits(&self, tab: Tab) -> bool {
        tab == Tab::Budget || (tab == Tab::Compare && self.search.goal.forbids_cancellation)
    }

    pub fn tabs(
        &self,
        ui: &mut Ui,
        form: &mut Form<'_>,
        look: &mut Look,
        experiment: &mut Experiment,
        results: &Results,
    ) {
        let was_in_percent = look.shows_percent(experiment, results.latest_run());
        let mut in_percent = was_in_percent;
        let is_roomy = ui.available_width() > ROOMY;
        let tabs = Tab::of(experiment);
        let left = |ui: &mut Ui| {
            ui.spacing_mut().item_spacing.x = 2.0;
            for &tab in tabs {
                ui.selectable_value(&mut look.tab, tab, tab.label());
            }
        };
        let right = |ui: &mut Ui| {
            axes::menu(ui, form, experiment, (!is_roomy).then_some(&mut in_percent));
            if !is_roomy {
                return;
            }
            axes::percent_checkbox(ui, &mut in_percent);
            if let Some(frame) = results.live.latest() {
                let text = egui::RichText::new(status::reference(&frame.run))
                    .small()
                    .weak();
                ui.add(egui::Label::new(text).truncate()).on_hover_text(
                    "The reference, and this run's share of the work of running the same micro solver everywhere, all the time.",
                );
            }
        };
        egui::Sides::new()
            .shrink_right()
            .height(24.0)
            .show(ui, left, right);
        if in_percent != was_in_percent {
            look.choose_percent(experiment, in_percent);
        }
    }

    pub fn show(&mut self, ui: &mut Ui, scene: &mut Scene<'_>) {
        let is_escaped =
            ui.input(|input| input.key_pressed(egui::Key::Escape)) && !scene.files.is_asking();
        if is_escaped || self.last_tab.replace(scene.look.tab) != Some(scene.look.tab) {
            scene.charts.restore();
        }
        scene.charts.begin(ui.available_rect_before_wrap());
        let is_click = ui.input(|input| input.pointer.primary_clicked());
        let before = is_click.then(|| BeforeClick {
            experiment: scene.desk.experiment.clone(),
            cursor: scene.look.cursor,
        });
        self.show_tab(ui, scene);
        // The first half of a double click was not meant to move or load anything.
        if let Some(before) = before
            && let Some(first) = self.before_click.replace(before)
            && scene.charts.is_double_clicked
        {
            scene.desk.experiment = first.experiment;
            scene.look.cursor = first.cursor;
        }
    }

    fn show_tab(&mut self, ui: &mut Ui, scene: &mut Scene<'_>) {
        let area = ui.available_rect_before_wrap();
        let tab = scene.look.tab;
        // Sweeps run only while they are looked at. A search was asked for, so it goes on.
        self.patches.task.suspend_unless(tab == Tab::Patches);
        self.square_patches.suspend_unless(tab == Tab::Patches);
        self.maps.poll();
        self.stability.suspend_unless(tab == Tab::Stability);
        self.tradeoff.task.suspend_unless(tab == Tab::Compare);
        self.methods.task.suspend_unless(tab == Tab::Methods);
        self.budget.convergence.suspend_unless(tab == Tab::Budget);
        self.search.task.poll();
        self.tables.task.poll();
        let results = scene.results;
        match (tab, results.live.latest()) {
            (Tab::Tables, _) => self.tables.show(ui, area, scene),
            (Tab::Methods, _) => self.methods.show(ui, area, scene),
            (Tab::Compare, _) => {
                let rest = area.with_min_y(self.compare.show(ui, area, scene) + 6.0);
                let split = rest.right() - (0.32 * rest.width()).clamp(230.0, 340.0);
                self.tradeoff.show(
                    ui,
                    rest.with_max_x(split - 6.0),
                    scene,
                    self.search.goal.forbids_cancellation,
                );
                self.search.show(ui, rest.with_min_x(split), scene);
            }
            (_, None) => placeholder(
                ui,
                area,
                if results.error().is_some() {
                    "Correct the marked setting to see a run."
                } else {
                    "Running…"
                },
            ),
            (_, Some(frame)) => {
                ui.multiply_opacity(results.opacity());
                let field = results
                    .pictures
                    .as_ref()
                    .map_or(&frame.run, |pictures| &pictures.run);
                let is_plane = frame.run.channels().is_plane();
                if is_plane {
                    self.maps.follow_divergence(scene, &frame.run);
                }
                match tab {
                    Tab::Surface => self.surface.show(ui, area, scene, field),
                    Tab::Patches if is_plane => {
                        self.square_patches.show(ui, area, scene, &frame.run)
                    }
                    Tab::Patches => self.patches.show(ui, area, scene, frame),
                    Tab::Budget => self.budget.show(ui, area, scene, field, &mut self.maps),
                    Tab::Stability => self.stability.show(ui, area, scene, frame),
                    _ => overview::show(ui, area, scene, frame, &mut self.maps),
                }
            }
        }
    }
}

/// A button for each of several fields, and one for all if the view `can_show_all`.
fn choose_field(ui: &mut Ui, scene: &mut Scene<'_>, can_show_all: bool) {
    let Some(shown) = scene
        .results
        .pictures
        .as_ref()
        .map(|pictures| &pictures.run)
        .filter(|run| run.channels().has_several_fields())
    else {
        return;
    };
    let chosen = &mut scene.desk.experiment.display.field;
    let shows_all = can_show_all && chosen.as_ref() != Some(&shown.channel().name);
    let names = shown.channels().names().into_iter().map(Some);
    ui.label("Field");
    for name in can_show_all.then_some(None).into_iter().chain(names) {
        let is_shown = name.as_ref().map_or(shows_all, |name| {
            !shows_all && *name == shown.channel().name
        });
        let label = name.as_deref().unwrap_or("all");
        if super::form::named(
            ui.selectable_label(is_shown, label),
            &format!("Show field {label}"),
        )
        .clicked()
        {
            *chosen = name;
        }
    }
    ui.separator();
}

/// A card with a few words in the middle.
fn placeholder(ui: &mut Ui, rect: Rect, text: &str) {
    on_card(ui, &format!("placeholder {rect}"), rect, |ui| {
        ui.centered_and_justified(|ui| theme::note(ui, Ink::Weak, text))
    });
}

/// The progress of a sweep, with a button to stop it or start it again.
fn sweep_controls<K: PartialEq + Clone + Send + 'static, T: Send + 'static>(
    ui: &mut Ui,
    task: &mut Task<K, T>,
    fraction: f32,
) {
    if task.progress().is_some_and(|(_, seconds)| seconds > 0.2) {
        if ui.button("Cancel").clicked() {
            task.stop();
        }
        ui.add(
            egui::ProgressBar::new(fraction)
                .desired_width(70.0)
                .corner_radius(4),
        );
    } else if task.is_stopped() && ui.button("Compute").clicked() {
        task.forget();
    }
}

/// The pixels that a row of controls takes.
const TOOLBAR: f32 = 27.0;

/// Splits a row of controls off the top of `area`, and returns the rest.
fn toolbar(ui: &mut Ui, area: Rect, contents: impl FnOnce(&mut Ui)) -> Rect {
    let builder = egui::UiBuilder::new()
        .max_rect(area.with_max_y(area.top() + 22.0))
        .layout(egui::Layout::left_to_right(egui::Align::Center));
    contents(&mut ui.new_child(builder));
    area.with_min_y(area.top() + TOOLBAR)
}
