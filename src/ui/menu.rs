//! The menu bar and the keyboard shortcuts.

use egui::{Button, Context, Key, KeyboardShortcut, Modifiers, Ui, ViewportCommand};

use super::App;
use super::chart::FORMATS;
use super::files::{Export, Request};
use super::form::{Drafts, is_chosen};
use super::look::{Appearance, Tab};
use super::status;
use crate::experiment::Experiment;
use crate::figure::export::csv;
use crate::figure::export::{Page, animation};
use crate::figure::views::{Runs, Scales, playback};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    SaveAs,
    CopyCommand,
    Redo,
    Open,
    Save,
    ExportView,
    Quit,
    Undo,
    Pin,
    Fit,
    Play,
    Help,
}

const SHIFTED: Modifiers = Modifiers::COMMAND.plus(Modifiers::SHIFT);

/// Those with Shift come first, since a shortcut without it also matches when it is held.
pub const ACTIONS: [(Action, &str, KeyboardShortcut); 12] = [
    (
        Action::SaveAs,
        "Save as…",
        KeyboardShortcut::new(SHIFTED, Key::S),
    ),
    (
        Action::CopyCommand,
        "Copy as command",
        KeyboardShortcut::new(Modifiers::COMMAND, Key::L),
    ),
    (Action::Redo, "Redo", KeyboardShortcut::new(SHIFTED, Key::Z)),
    (
        Action::Open,
        "Open…",
        KeyboardShortcut::new(Modifiers::COMMAND, Key::O),
    ),
    (
        Action::Save,
        "Save",
        KeyboardShortcut::new(Modifiers::COMMAND, Key::S),
    ),
    (
        Action::ExportView,
        "Export this view as SVG…",
        KeyboardShortcut::new(Modifiers::COMMAND, Key::E),
    ),
    (
        Action::Quit,
        "Quit",
        KeyboardShortcut::new(Modifiers::COMMAND, Key::Q),
    ),
    (
        Action::Undo,
        "Undo",
        KeyboardShortcut::new(Modifiers::COMMAND, Key::Z),
    ),
    (
        Action::Pin,
        "Pin this run",
        KeyboardShortcut::new(Modifiers::COMMAND, Key::P),
    ),
    (
        Action::Fit,
        "Fit the scales to the problem",
        KeyboardShortcut::new(Modifiers::COMMAND, Key::F),
    ),
    (
        Action::Play,
        "Play or pause the time cursor",
        KeyboardShortcut::new(Modifiers::COMMAND, Key::T),
    ),
    (
        Action::Help,
        "Help",
        KeyboardShortcut::new(Modifiers::NONE, Key::F1),
    ),
];

/// Second keys, which the menus do not show. macOS keeps Cmd+Space for itself, and many input
/// methods keep Ctrl+Space.
const ALTERNATIVES: [(Action, KeyboardShortcut); 2] = [
    (
        Action::Redo,
        KeyboardShortcut::new(Modifiers::COMMAND, Key::Y),
    ),
    (
        Action::Play,
        KeyboardShortcut::new(Modifiers::COMMAND, Key::Space),
    ),
];

fn perform(context: &Context, app: &mut App, action: Action) {
    match action {
        Action::Open => app.files.request(Request::Browse),
        Action::Save | Action::SaveAs => app.files.request(Request::Save {
            ask: action == Action::SaveAs,
        }),
        Action::ExportView => app.charts.export_view("svg"),
        Action::Quit => context.send_viewport_cmd(ViewportCommand::Close),
        Action::Undo | Action::Redo => {
            app.document.step(action == Action::Undo);
            app.drafts = Drafts::default();
        }
        Action::CopyCommand => {
            context.copy_text(app.document.desk.experiment.command());
            app.files
                .tell("The command for this run is on the clipboard.");
        }
        Action::Pin => status::pin(&app.results, &mut app.document.desk, &mut app.files),
        Action::Fit => app
            .fitting
            .start(&app.document.desk.experiment, &app.results),
        Action::Play => app.is_playing = !app.is_playing,
        Action::Help => app.shows_help = !app.shows_help,
    }
}

pub fn shortcuts(context: &Context, app: &mut App) {
    if app.files.is_asking() {
        return;
    }
    let pressed =
        |shortcut: KeyboardShortcut| context.input_mut(|input| input.consume_shortcut(&shortcut));
    let shown = ACTIONS.map(|(action, _, shortcut)| (action, shortcut));
    for (action, shortcut) in shown.into_iter().chain(ALTERNATIVES) {
        if pressed(shortcut) {
            perform(context, app, action);
        }
    }
    let keys = [
        Key::Num1,
        Key::Num2,
        Key::Num3,
        Key::Num4,
        Key::Num5,
        Key::Num6,
        Key::Num7,
    ];
    let tabs = Tab::of(&app.document.desk.experiment).iter().zip(keys);
    for (&tab, _) in tabs.filter(|tab| pressed(KeyboardShortcut::new(Modifiers::COMMAND, tab.1))) {
        app.look.tab = tab;
    }
}

fn item(ui: &mut Ui, app: &mut App, action: Action) {
    let is_enabled = match action {
        Action::Undo => app.document.can_undo(),
        Action::Redo => app.document.can_redo(),
        Action::ExportView => app.look.tab != Tab::Tables,
        _ => true,
    };
    for (_, text, shortcut) in ACTIONS.iter().filter(|known| known.0 == action) {
        if is_chosen(&ui.add_enabled(
            is_enabled,
            Button::new(*text).shortcut_text(ui.ctx().format_shortcut(shortcut)),
        )) {
            perform(ui.ctx(), app, action);
        }
    }
}

fn playback_export(app: &App) -> Option<Export> {
    let run = app.results.live.fresh()?.run.clone();
    let display = app.document.desk.experiment.display.clone();
    let size = display.size.filter(|_| app.results.error().is_none());
    Some(Export::new("playback", "gif", move |path, _, cancel| {
        let name = run.experiment.summary();
        let chosen = run.named(display.field.as_deref());
        let fields = chosen.map_or_else(|| run.fields().collect(), |field| vec![field]);
        let rows: Vec<Runs<'_>> = fields
            .into_iter()
            .map(|field| Runs::scaled(field, &name, Scales::of(field, &display)))
            .collect();
        animation::save(path, cancel, |part| {
            let plots = rows
                .iter()
                .flat_map(|runs| playback::solution(runs, playback::moment(runs, part)));
            Ok(Page::new(&plots.collect::<Vec<_>>(), size))
        })
    }))
}

fn file_menu(ui: &mut Ui, app: &mut App) {
    for blank in [
        Experiment::blank_pde(),
        Experiment::blank_plane(),
        Experiment::blank_ode(),
    ] {
        if is_chosen(&ui.button(&blank.name)) {
            app.files.request(Request::preset(blank));
        }
    }
    item(ui, app, Action::Open);
    ui.add_enabled_ui(!app.files.recent.is_empty(), |ui| {
        ui.menu_button("Open recent", |ui| {
            ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
            let chosen: Vec<_> = app
                .files
                .recent
                .iter()
                .filter(|path| is_chosen(&ui.button(path.to_string_lossy())))
                .cloned()
                .collect();
            app.files
                .requests
                .extend(chosen.into_iter().map(Request::OpenFile));
        });
    });
    item(ui, app, Action::Save);
    item(ui, app, Action::SaveAs);
    ui.separator();
    item(ui, app, Action::ExportView);
    for extension in FORMATS.into_iter().filter(|&extension| extension != "svg") {
        let button = Button::new(format!("Export this view as {}…", extension.to_uppercase()));
        if is_chosen(&ui.add_enabled(app.look.tab != Tab::Tables, button)) {
            app.charts.export_view(extension);
        }
    }
    if is_chosen(&ui.add_enabled(
        app.results.finished().is_some(),
        Button::new("Export the playback as GIF…"),
    )) {
        app.files
            .requests
            .extend(playback_export(app).map(Request::Export));
    }
    if is_chosen(&ui.button("Export the solution as CSV…")) {
        let experiment = app.document.desk.experiment.clone();
        let export = Export::new("solution", "csv", move |path, lab, cancel| {
            csv::solution(path, lab, &experiment, cancel, |_| Ok(())).map(drop)
        });
        app.files.request(Request::Export(export));
    }
    ui.separator();
    item(ui, app, Action::Quit);
}

fn view_menu(ui: &mut Ui, app: &mut App) {
    for (number, &tab) in (1..).zip(Tab::of(&app.document.desk.experiment)) {
        let shortcut = format!("{}+{number}", ui.ctx().format_modifiers(Modifiers::COMMAND));
        if is_chosen(&ui.add(Button::new(format!("Show {}", tab.label())).shortcut_text(shortcut)))
        {
            app.look.tab = tab;
        }
    }
    ui.separator();
    item(ui, app, Action::Play);
    if is_chosen(&ui.button("Reset the zoom of all plots")) {
        app.charts.reset_zoom();
    }
    ui.separator();
    for (appearance, text) in [
        (Appearance::System, "The system's theme"),
        (Appearance::Light, "Light"),
        (Appearance::Dark, "Dark"),
    ] {
        is_chosen(&ui.radio_value(&mut app.look.appearance, appearance, text));
    }
    ui.separator();
    egui::gui_zoom::zoom_menu_buttons(ui);
}

pub fn bar(ui: &mut Ui, app: &mut App) {
    egui::MenuBar::new().ui(ui, |ui| {
        ui.spacing_mut().item_spacing.x = 14.0;
        ui.menu_button("File", |ui| file_menu(ui, app));
        ui.menu_button("Edit", |ui| {
            [
                Action::Undo,
                Action::Redo,
                Action::Fit,
                Action::Pin,
                Action::CopyCommand,
            ]
            .into_iter()
            .for_each(|action| item(ui, app, action));
        });
        app.gallery.is_open |= ui.button("Presets").clicked();
        ui.menu_button("View", |ui| view_menu(ui, app));
        app.shows_help ^= ui.button("Help").clicked();
        ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
            let about = &app.document.desk.experiment.about;
            let text = match app.document.title() {
                title if app.document.is_modified() => format!("{title} (edited)"),
                title if about.is_empty() => title,
                title => format!("{title}  ·  {about}"),
            };
            ui.add(egui::Label::new(egui::RichText::new(text).weak()).truncate());
        });
    });
}
