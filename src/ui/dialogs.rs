//! Asking the user for a path or a decision, without ever blocking the window.

use std::path::{Path, PathBuf};
use std::pin::Pin;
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
        Self {
            stem: stem.unwrap_or_else(|| "experiment".into()),
            extension: "ron",
        }
    }
}

/// How the system's dialog ended.
#[derive(Clone)]
struct Choice {
    path: Option<PathBuf>,
    took: Duration,
}

/// Opens the system's dialog, to save as `name` or else to open a file.
///
/// On macOS, rfd runs a blocking dialog on the main thread whichever thread asks, and that stalls
/// the window. An asynchronous one does not, but has to be started from the main thread.
fn open_native(
    name: Option<String>,
    extension: &str,
    folder: &Path,
    waker: &Waker,
) -> Task<(), Choice> {
    let dialog = rfd::AsyncFileDialog::new()
        .add_filter(extension.to_uppercase(), &[extension])
        .set_directory(folder);
    let started = Instant::now();
    let answer: Pin<Box<dyn Future<Output = Option<rfd::FileHandle>> + Send>> = match name {
        Some(name) => Box::pin(dialog.set_title("Save").set_file_name(name).save_file()),
        None => Box::pin(dialog.set_title("Open a preset").pick_file()),
    };
    let mut task = Task::new(waker);
    task.ask((), move |(), _| {
        let path = pollster::block_on(answer).map(|file| file.path().to_owned());
        Ok(Choice {
            path,
            took: started.elapsed(),
        })
    });
    task
}

/// The system's file dialog or, where there is none, a field for the path.
pub struct Chooser {
    extension: &'static str,
    is_saving: bool,
    native: Option<Task<(), Choice>>,
    typed: String,
    is_new: bool,
}

impl Chooser {
    /// With a `waker`, the system's dialog is tried first.
    pub fn new(
        kind: FileKind,
        is_saving: bool,
        folder: Option<&Path>,
        waker: Option<&Waker>,
    ) -> Self {
        let folder = folder
            .map(Path::to_owned)
            .or_else(|| std::env::current_dir().ok())
            .unwrap_or_default();
        let name = format!("{}.{}", kind.stem, kind.extension);
        let extension = kind.extension;
        let typed = folder
            .join(if is_saving { &name } else { "" })
            .to_string_lossy()
            .into_owned();
        let native =
            waker.map(|waker| open_native(is_saving.then_some(name), extension, &folder, waker));
        Self {
            extension,
            is_saving,
            native,
            typed,
            is_new: true,
        }
    }

    /// Adds a forgotten extension, unless that would name a file which the user did not agree to
    /// replace.
    fn complete(&self, path: PathBuf) -> PathBuf {
        let completed = path.with_added_extension(self.extension);
        let has_one = path.extension().is_some_and(|given| {
            EXTENSIONS
                .iter()
                .any(|known| given.eq_ignore_ascii_case(known))
        });
        if self.is_saving && !has_one && !completed.exists() {
            completed
        } else {
            path
        }
    }

    /// Ready with `None` if the user cancelled.
    pub fn poll(&mut self, ui: &Ui) -> Poll<Option<PathBuf>> {
        let Some(task) = &mut self.native else {
            return self.ask_by_field(ui);
        };
        task.poll();
        match task.fresh().cloned() {
            _ if task.is_running() => {
                let waiting = Modal::new(Id::unique("native dialog")).show(ui.ctx(), |ui| {
                    ui.label("Choose a file in the dialog.");
                    ui.button("Type a path instead").clicked()
                });
                self.native.take_if(|_| waiting.inner);
            }
            Some(Choice { path, took }) if path.is_some() || took > NO_DIALOG => {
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
            let label = ui.label(theme::bold(if self.is_saving {
                "Save to the file"
            } else {
                "Open the file"
            }));
            let field = ui
                .add(TextEdit::singleline(&mut self.typed).desired_width(f32::INFINITY))
                .labelled_by(label.id);
            if !ui.is_sizing_pass() && std::mem::take(&mut self.is_new) {
                field.request_focus();
            }
            let typed = self.typed.trim();
            let in_home = typed
                .strip_prefix("~/")
                .and_then(|rest| Some(dirs::home_dir()?.join(rest)));
            let path = self.complete(in_home.unwrap_or_else(|| typed.into()));
            let replaces = self.is_saving && path.is_file();
            theme::note(
                ui,
                Ink::Warning,
                if replaces {
                    "This file exists, and will be replaced."
                } else {
                    ""
                },
            );
            let is_entered = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
            let buttons = ui.horizontal(|ui| {
                [
                    ui.button(if replaces { "Replace" } else { "OK" }).clicked(),
                    ui.button("Cancel").clicked(),
                ]
            });
            match buttons.inner {
                [_, true] => Poll::Ready(None),
                [is_confirmed, _] if is_confirmed || is_entered => Poll::Ready(Some(path)),
                _ => Poll::Pending,
            }
        });
        if modal.should_close() {
            Poll::Ready(None)
        } else {
            modal.inner
        }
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
        ui.label(format!(
            "“{title}” has changes that are not in a preset file."
        ));
        ui.add_space(6.0);
        let answers = [
            ("Save changes", Answer::Save),
            ("Discard changes", Answer::Discard),
            ("Cancel", Answer::Cancel),
        ];
        let buttons = ui
            .horizontal(|ui| answers.map(|(text, answer)| (ui.button(text), answer)))
            .inner;
        if ui.memory(|memory| memory.focused()).is_none() {
            buttons[0].0.request_focus();
        }
        buttons
            .iter()
            .find(|button| button.0.clicked())
            .map(|button| button.1)
    });
    if modal.should_close() {
        Some(Answer::Cancel)
    } else {
        modal.inner
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Impatience {
    CloseNow,
    StayOpen,
}

/// Says that the window waits for its exports. `None` for as long as the user waits too.
pub fn unfinished_exports(ui: &Ui) -> Option<Impatience> {
    let modal = Modal::new(Id::unique("unfinished exports")).show(ui.ctx(), |ui| {
        ui.set_width(360.0);
        ui.label(theme::bold("An export is still being written"));
        ui.label("The window will close as soon as it is done.");
        ui.add_space(6.0);
        let buttons = ui.horizontal(|ui| {
            let stays = ui
                .button("Keep the window open")
                .clicked()
                .then_some(Impatience::StayOpen);
            let closes = ui
                .button("Close without the file")
                .clicked()
                .then_some(Impatience::CloseNow);
            stays.or(closes)
        });
        buttons.inner
    });
    if modal.should_close() {
        Some(Impatience::StayOpen)
    } else {
        modal.inner
    }
}
