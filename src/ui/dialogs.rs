//! Asking the user for a path or a decision, without ever blocking the window.

use std::path::{Path, PathBuf};
use std::task::Poll;
use std::time::{Duration, Instant};

use egui::{Id, Key, Modal, TextEdit, Ui};

use super::theme;
use crate::figure::Ink;
use crate::worker::{Task, Waker};

/// Nobody cancels a dialog this fast: the system had none to show.
const NO_DIALOG: Duration = Duration::from_millis(400);

const EXTENSIONS: [&str; 5] = ["ron", "svg", "png", "csv", "tex"];

#[derive(Clone, Debug, PartialEq)]
pub struct FileKind {
    /// The name to suggest.
    pub stem: String,
    pub extension: &'static str,
}

impl FileKind {
    pub fn preset(current: Option<PathBuf>) -> Self {
        let stem = current.and_then(|path| Some(path.file_stem()?.to_string_lossy().into_owned()));
        Self { stem: stem.unwrap_or_else(|| "experiment".into()), extension: "ron" }
    }
}

/// The system's file dialog or, where there is none, a field for the path.
pub struct Chooser {
    extension: &'static str,
    is_saving: bool,
    /// Its value is the choice, and how long that took.
    native: Option<Task<(), (Option<PathBuf>, Duration)>>,
    typed: String,
    is_new: bool,
}

impl Chooser {
    /// With a `waker`, the system's dialog is tried first.
    pub fn new(kind: FileKind, is_saving: bool, folder: Option<&Path>, waker: Option<&Waker>) -> Self {
        let folder = folder.map(Path::to_owned).or_else(|| std::env::current_dir().ok()).unwrap_or_default();
        let (name, extension) = (format!("{}.{}", kind.stem, kind.extension), kind.extension);
        let typed = folder.join(if is_saving { &name } else { "" }).to_string_lossy().into_owned();
        let native = waker.map(|waker| {
            let mut task = Task::new(waker);
            task.ask((), move |(), _| {
                let dialog =
                    rfd::FileDialog::new().add_filter(extension.to_uppercase(), &[extension]).set_directory(folder);
                let dialog = dialog.set_title(if is_saving { "Save" } else { "Open a preset" });
                let started = Instant::now();
                Ok((
                    if is_saving { dialog.set_file_name(name).save_file() } else { dialog.pick_file() },
                    started.elapsed(),
                ))
            });
            task
        });
        Self { extension, is_saving, native, typed, is_new: true }
    }

    /// Adds a forgotten extension, unless that would name a file which the user did not agree to replace.
    fn complete(&self, path: PathBuf) -> PathBuf {
        let completed = path.with_added_extension(self.extension);
        let has_one =
            path.extension().is_some_and(|given| EXTENSIONS.iter().any(|known| given.eq_ignore_ascii_case(known)));
        if self.is_saving && !has_one && !completed.exists() { completed } else { path }
    }

    /// Ready with `None` if the user cancelled.
    pub fn poll(&mut self, ui: &Ui) -> Poll<Option<PathBuf>> {
        let Some(task) = &mut self.native else { return self.ask_by_field(ui) };
        task.poll();
        match task.fresh().cloned() {
            _ if task.is_running() => {
                let waiting = Modal::new(Id::unique("native dialog")).show(ui.ctx(), |ui| {
                    ui.label("Choose a file in the dialog.");
                    ui.button("Type a path instead").clicked()
                });
                self.native.take_if(|_| waiting.inner);
            }
            Some((path, took)) if path.is_some() || took > NO_DIALOG => {
                return Poll::Ready(path.map(|path| self.complete(path)));
            }
            _ => self.native = None,
        }
        if self.native.is_none() {
            ui.request_repaint();
        }
        Poll::Pending
    }

    fn ask_by_field(&mut self, ui: &Ui) -> Poll<Option<PathBuf>> {
        let modal = Modal::new(Id::unique("path")).show(ui.ctx(), |ui| {
            ui.set_width(480.0);
            let label = ui.label(theme::bold(if self.is_saving { "Save to the file" } else { "Open the file" }));
            let field =
                ui.add(TextEdit::singleline(&mut self.typed).desired_width(f32::INFINITY)).labelled_by(label.id);
            if !ui.is_sizing_pass() && std::mem::take(&mut self.is_new) {
                field.request_focus();
            }
            let typed = self.typed.trim();
            let in_home = typed.strip_prefix("~/").and_then(|rest| Some(dirs::home_dir()?.join(rest)));
            let path = self.complete(in_home.unwrap_or_else(|| typed.into()));
            let replaces = self.is_saving && path.is_file();
            theme::note(ui, Ink::Warning, if replaces { "This file exists, and will be replaced." } else { "" });
            let is_entered = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
            let buttons = ui.horizontal(|ui| {
                [ui.button(if replaces { "Replace" } else { "OK" }).clicked(), ui.button("Cancel").clicked()]
            });
            match buttons.inner {
                [_, true] => Poll::Ready(None),
                [is_confirmed, _] if is_confirmed || is_entered => Poll::Ready(Some(path)),
                _ => Poll::Pending,
            }
        });
        if modal.should_close() { Poll::Ready(None) } else { modal.inner }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    Save,
    Discard,
    Cancel,
}

/// Asks what to do with unsaved changes. `None` until the user answers.
pub fn unsaved_changes(ui: &Ui, title: &str) -> Option<Answer> {
    let modal = Modal::new(Id::unique("unsaved changes")).show(ui.ctx(), |ui| {
        ui.set_width(360.0);
        ui.label(theme::bold("Save your changes first?"));
        ui.label(format!("“{title}” has changes that are not in a preset file."));
        ui.add_space(6.0);
        let answers =
            [("Save changes", Answer::Save), ("Discard changes", Answer::Discard), ("Cancel", Answer::Cancel)];
        let buttons = ui.horizontal(|ui| answers.map(|(text, answer)| (ui.button(text), answer))).inner;
        if ui.memory(|memory| memory.focused()).is_none() {
            buttons[0].0.request_focus();
        }
        buttons.iter().find(|button| button.0.clicked()).map(|button| button.1)
    });
    if modal.should_close() { Some(Answer::Cancel) } else { modal.inner }
}
