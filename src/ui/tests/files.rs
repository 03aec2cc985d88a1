//! Presets, exports and the saved state.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Sender, channel};
use std::time::Duration;

use egui::{Key, ViewportCommand, ViewportEvent, ViewportId};
use egui_kittest::kittest::Queryable;

use super::Window;
use crate::base::{Cancel, Error, Halt, atomic_file};
use crate::experiment::Experiment;
use crate::ui::Setup;
use crate::ui::files::{Export, Request};
use crate::ui::look::{Appearance, Tab};
use crate::ui::saved_state::Restored;

impl Window {
    /// Types `path` as the file browser's file name, and presses Enter.
    fn enter_path(&mut self, path: &Path) {
        self.0.run_steps(3);
        let row = self.0.get_by_label("File:").rect().y_range();
        let left = self.0.get_by_label("File:").rect().right();
        let mut fields = self.0.get_all_by_role(egui::Role::TextInput);
        fields
            .rfind(|field| row.contains(field.rect().center().y) && field.rect().left() > left)
            .unwrap()
            .focus();
        drop(fields);
        self.0.run_steps(2);
        self.0.key_press_modifiers(egui::Modifiers::COMMAND, Key::A);
        self.0
            .event(egui::Event::Paste(path.to_str().unwrap().into()));
        self.0.key_press(Key::Enter);
        self.0.run_steps(2);
    }

    fn answer(&mut self, path: &Path) {
        self.enter_path(path);
        self.settle();
    }

    fn restored(path: &Path) -> Self {
        let mut window = Self::with(Setup {
            restored: Restored::load(path.to_owned()),
            ..Setup::default()
        });
        window.settle();
        window
    }
}

#[test]
fn a_preset_is_saved_and_reloaded() {
    let mut window = Window::on("nonuniform-2");
    let folder = tempfile::tempdir().unwrap();
    window.fill("Nt", "900");
    window.shortcut(Key::S);
    window.answer(&folder.path().join("mine_0.5"));
    let saved = window.experiment().clone();
    let path = folder.path().join("mine_0.5.ron");
    assert!(Experiment::load(&path) == Ok(saved.clone()) && !window.app().document.is_modified());
    window.press("Presets");
    window.0.run_steps(3);
    assert!(
        window.shows("mine_0.5.ron"),
        "recent files stand beside the presets"
    );
    window
        .0
        .get_by_role_and_label(egui::Role::Button, "Burgers' equation")
        .click_accesskit();
    window.settle();
    assert_eq!(window.run().engine(), Some("direct"));
    window.shortcut(Key::O);
    window.answer(&path);
    assert_eq!((window.experiment(), window.run().timing.nt), (&saved, 900));
    // After undoing the opening, saving must not overwrite that file with the other experiment.
    window.shortcut(Key::Z);
    assert_eq!(window.app().document.path(), None);
    window.click("File");
    window.click("Open recent");
    window.click("mine_0.5.ron");
    assert_eq!(window.experiment(), &saved);
}

#[derive(Debug)]
struct Dropped(PathBuf);

impl egui::DroppedFile for Dropped {
    fn path(&self) -> &Path {
        &self.0
    }

    fn bytes(&self) -> Result<Vec<u8>, String> {
        fs::read(&self.0).map_err(|cause| cause.to_string())
    }
}

#[test]
fn unsaved_work_is_never_discarded_unasked() {
    let mut window = Window::on("paper");
    let folder = tempfile::tempdir().unwrap();
    let drop_file = |window: &mut Window, text: &str| {
        let path = folder.path().join("dropped.ron");
        fs::write(&path, text).unwrap();
        window
            .0
            .input_mut()
            .dropped_files
            .push(std::sync::Arc::new(Dropped(path)));
        window.settle();
    };
    window.fill("Nt", "777");
    drop_file(&mut window, "(ntt: 5)");
    assert!(window.shows("did you mean `nt`?"));
    drop_file(&mut window, "(nt: 640)");
    window.click("Cancel");
    drop_file(&mut window, "(nt: 640)");
    window.click("Save changes");
    window.answer(&folder.path().join("no/such/folder.ron"));
    assert!(window.shows("its folder does not exist") && window.experiment().nt == 777);
    drop_file(&mut window, "(nt: 640)");
    window.click("Discard changes");
    assert_eq!(window.run().timing.nt, 640);
}

#[test]
fn the_window_reopens_as_it_was_left() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("new/state.ron");
    let mut window = Window::restored(&path);
    window.click("Pin");
    window.fill("h", "0.07");
    window.click("Compare");
    let desk = window.app().document.desk.clone();
    drop(window);
    let window = Window::restored(&path);
    assert!(
        window.app().document.desk == desk
            && window.app().document.is_modified()
            && window.shows("−1.8995")
    );
}

#[test]
fn a_damaged_state_is_set_aside_with_a_notice() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("state.ron");
    for (n, text) in [
        (1, "(version: 1, pins: [(na"),
        (2, "(version: 9)"),
        (3, "(look: (cursor: NaN))"),
    ] {
        fs::write(&path, text).unwrap();
        let window = Window::restored(&path);
        assert!(window.shows("could not be restored") && window.run().timing.nt == 1000);
        assert_eq!(
            fs::read_to_string(folder.path().join(format!("state.set-aside-{n}.ron"))).unwrap(),
            text
        );
    }
}

#[test]
fn the_frozen_state_of_format_1_opens_whole() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(
        folder.path().join("state.ron"),
        include_str!("../../../tests/data/state-v1.ron"),
    )
    .unwrap();
    let Restored { state, notice, .. } = Restored::load(folder.path().join("state.ron"));
    assert_eq!(
        (notice, state.experiment.nt, state.origin.experiment.nt),
        (None, 640, 600)
    );
    assert_eq!(
        (state.origin.path.unwrap(), state.recent.len(), state.window),
        ("mine.ron".into(), 2, [1400.0, 900.0])
    );
    assert_eq!(
        (
            &*state.pins[0].name,
            state.pins[0].color,
            state.pins[0].experiment.nt
        ),
        ("UPD", 2, 700)
    );
    let look = state.look;
    assert_eq!(
        (look.appearance, look.tab, look.in_percent, look.cursor),
        (Appearance::Light, Tab::Compare, (false, true), 0.25)
    );
}

#[test]
fn figures_tables_and_commands_leave_the_window() {
    let mut window = Window::on("gpd-3x8");
    let folder = tempfile::tempdir().unwrap();
    let export = |window: &mut Window, name: &str| {
        window.answer(&folder.path().join(name));
        String::from_utf8_lossy(&fs::read(folder.path().join(name)).unwrap()).into_owned()
    };
    window.click("Export error map");
    window.click("Save as PNG");
    assert!(export(&mut window, "error.png").contains("PNG"));
    window.click("Export history");
    window.click("Save as PDF");
    assert!(export(&mut window, "history.pdf").starts_with("%PDF"));
    window.shortcut(Key::E);
    let figure = export(&mut window, "all.svg");
    assert!(
        figure.matches("<clipPath").count() == 6 && figure.contains("GPD-I {8, 8, 8}, Nt = 600")
    );
    window.click("File");
    window.click("Export the solution as CSV");
    assert_eq!(export(&mut window, "u.csv").lines().count(), 1 + 601 * 21);
    window.click("Compare");
    window.click("LaTeX");
    assert!(export(&mut window, "table.tex").contains("$-$1.2304"));
    window.click("Export the sweep as CSV");
    assert!(export(&mut window, "sweep.csv").contains("{8 8 8},3,24,600,"));
    window.0.input_mut().events.push(egui::Event::Key {
        key: Key::L,
        physical_key: None,
        pressed: true,
        repeat: false,
        modifiers: egui::Modifiers::COMMAND,
    });
    window.0.step();
    assert_eq!(
        window.0.output().platform_output.commands,
        [egui::OutputCommand::CopyText(window.experiment().command())]
    );
}

/// The outcome for an export that is waiting to be told how it ends.
type Ending = Result<(), Error>;

/// Writes `path` only once it hears how to end, and tells `started` when its temporary file exists.
fn slow_write(path: &Path, cancel: &Cancel, started: &Sender<Sender<Ending>>) -> Result<(), Halt> {
    let (end, ending) = channel();
    atomic_file::replace(path, |file| {
        started.send(end).unwrap();
        loop {
            cancel.check()?;
            if let Ok(ending) = ending.recv_timeout(Duration::from_millis(1)) {
                file.write_all(b"whole").unwrap();
                return Ok(ending?);
            }
        }
    })
}

impl Window {
    /// A window in the middle of an export to `path`, and the means to end that.
    fn exporting(path: &Path) -> (Self, Sender<Ending>) {
        let mut window = Self::on("paper");
        let (started, start) = channel();
        let export = Export::new("slow", "csv", move |path, _, cancel| {
            slow_write(path, cancel, &started)
        });
        window
            .0
            .state_mut()
            .as_mut()
            .unwrap()
            .files
            .request(Request::Export(export));
        window.settle();
        window.enter_path(path);
        (window, start.recv_timeout(Duration::from_secs(60)).unwrap())
    }

    /// Clicks without waiting for the window to come to rest.
    fn press(&mut self, label: &str) {
        self.0.run_steps(3);
        self.0.get_by_label(label).click();
        self.0.step();
    }

    fn has_sent(&self, command: &ViewportCommand) -> bool {
        self.0.output().viewport_output[&ViewportId::ROOT]
            .commands
            .contains(command)
    }

    /// Clicks the title bar's close button, and says whether the window held on.
    fn resists_closing(&mut self) -> bool {
        self.0
            .input_mut()
            .viewports
            .entry(ViewportId::ROOT)
            .or_default()
            .events
            .push(ViewportEvent::Close);
        self.0.step();
        self.has_sent(&ViewportCommand::CancelClose)
    }

    /// Draws frames until the exports have ended, and says whether the window closed itself.
    fn closes_after_exports(&mut self) -> bool {
        while self.app().files.is_busy() {
            self.0.step();
        }
        self.has_sent(&ViewportCommand::Close)
    }
}

#[test]
fn closing_the_window_waits_for_an_export() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("slow.csv");
    let (mut window, end) = Window::exporting(&path);
    assert!(window.resists_closing());
    window.press("Keep the window open");
    assert!(!window.app().files.is_asking() && window.resists_closing());
    end.send(Ok(())).unwrap();
    assert!(window.closes_after_exports() && !window.resists_closing());
    assert_eq!(fs::read_to_string(path).unwrap(), "whole");
}

#[test]
fn an_export_that_fails_keeps_the_window_open() {
    let folder = tempfile::tempdir().unwrap();
    let (mut window, end) = Window::exporting(&folder.path().join("slow.csv"));
    assert!(window.resists_closing());
    end.send(Err(Error::other("the disk is full"))).unwrap();
    assert!(!window.closes_after_exports());
    window.settle();
    assert!(window.shows("the disk is full"));
}

#[test]
fn an_abandoned_export_leaves_nothing_behind() {
    let folder = tempfile::tempdir().unwrap();
    let (mut window, _end) = Window::exporting(&folder.path().join("slow.csv"));
    assert!(window.resists_closing());
    window.press("Close without the file");
    assert!(window.has_sent(&ViewportCommand::Close));
    drop(window);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
}

#[test]
fn an_export_outlives_a_window_that_is_ended_unasked() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("slow.csv");
    let (window, end) = Window::exporting(&path);
    std::thread::spawn(move || {
        std::thread::sleep(Duration::from_millis(100));
        end.send(Ok(()))
    });
    drop(window);
    assert_eq!(fs::read_to_string(path).unwrap(), "whole");
}

#[test]
fn playback_has_a_key_that_no_system_keeps() {
    let mut window = Window::on("paper");
    window.shortcut(Key::T);
    assert!(window.app().is_playing);
    window.shortcut(Key::Space);
    assert!(!window.app().is_playing);
}

#[test]
fn the_browser_asks_before_it_replaces_a_file() {
    let mut window = Window::on("gpd-3x8");
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("old.ron");
    fs::write(&path, "old").unwrap();
    window.shortcut(Key::S);
    window.answer(&path);
    window.click("Choose another name");
    assert_eq!(fs::read_to_string(&path).unwrap(), "old");
    window.answer(&path);
    window.click("Replace");
    assert_eq!(&Experiment::load(&path).unwrap(), window.experiment());
}

#[test]
fn a_name_gets_its_extension_and_then_the_question_about_replacing() {
    let mut window = Window::on("gpd-3x8");
    let folder = tempfile::tempdir().unwrap();
    let cases = [
        (Key::S, "mine", "mine.ron", "version"),
        (Key::E, "fig", "fig.svg", "<svg"),
        (Key::E, "mine.ron", "mine.ron.svg", "<svg"),
    ];
    for (key, typed, written, expected) in cases {
        let path = folder.path().join(written);
        fs::write(&path, "old").unwrap();
        window.shortcut(key);
        window.answer(&folder.path().join(typed));
        assert_eq!(fs::read_to_string(&path).unwrap(), "old");
        window.click("Replace");
        assert!(fs::read_to_string(&path).unwrap().contains(expected));
    }
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), cases.len());
}
