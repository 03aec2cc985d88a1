//! Asking the user for a path, without ever blocking the window.

use std::path::{Path, PathBuf};
use std::pin::Pin;
use std::task::Poll;
use std::time::{Duration, Instant};

use egui::{Align2, Id, Modal, Ui};
use egui_file::{FileDialog, State};

use super::chart::FORMATS;
use super::dialogs;
use crate::worker::{Task, Waker};

/// Nobody cancels a dialog this fast: the system had none to show.
const NO_DIALOG: Duration = Duration::from_millis(400);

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

/// The system's file dialog or, where there is none, a browser within the window.
pub struct Chooser {
    extension: &'static str,
    is_saving: bool,
    native: Option<Task<(), Choice>>,
    browser: FileDialog,
    /// An existing file that the user is being asked whether to replace.
    to_replace: Option<PathBuf>,
}

fn browser(name: Option<String>, extension: &'static str, folder: &Path) -> FileDialog {
    let browser = match name {
        Some(name) => FileDialog::save_file()
            .title("Save")
            .initial_path(folder)
            .default_filename(name),
        None => FileDialog::open_file()
            .title("Open a preset")
            .initial_path(folder),
    };
    let is_wanted = move |path: &Path| {
        path.extension()
            .is_some_and(|given| given.eq_ignore_ascii_case(extension))
    };
    let mut browser = browser
        .show_files_filter(Box::new(is_wanted))
        .show_rename(false)
        .anchor(Align2::CENTER_CENTER, [0.0, 0.0])
        .default_size([560.0, 380.0])
        .keep_on_top(true);
    browser.open();
    browser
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
            .filter(|folder| folder.is_dir())
            .map(Path::to_owned)
            .or_else(|| std::env::current_dir().ok())
            .unwrap_or_default();
        let extension = kind.extension;
        let name = is_saving.then(|| format!("{}.{extension}", kind.stem));
        Self {
            extension,
            is_saving,
            native: waker.map(|waker| open_native(name.clone(), extension, &folder, waker)),
            browser: browser(name, extension, &folder),
            to_replace: None,
        }
    }

    /// Adds the extension of what is saved, unless `path` has it. A still figure may have that of
    /// another format, which it is then saved in.
    fn complete(&self, path: &Path) -> PathBuf {
        let has = |extension| {
            path.extension()
                .is_some_and(|given| given.eq_ignore_ascii_case(extension))
        };
        let is_a_figure = FORMATS.contains(&self.extension) && FORMATS.into_iter().any(has);
        if !self.is_saving || has(self.extension) || is_a_figure {
            path.to_owned()
        } else {
            path.with_added_extension(self.extension)
        }
    }

    /// Accepts `path`, or first asks the user if saving would replace a file there.
    fn accept(&mut self, ui: &Ui, path: PathBuf) -> Poll<Option<PathBuf>> {
        if !(self.is_saving && path.is_file()) {
            return Poll::Ready(Some(path));
        }
        self.to_replace = Some(path);
        ui.request_repaint();
        Poll::Pending
    }

    /// Ready with `None` if the user cancelled.
    pub fn poll(&mut self, ui: &Ui) -> Poll<Option<PathBuf>> {
        let Some(task) = &mut self.native else {
            return self.browse(ui);
        };
        task.poll();
        match task.fresh().cloned() {
            _ if task.is_running() => {
                let waiting = Modal::new(Id::unique("native dialog")).show(ui.ctx(), |ui| {
                    ui.label("Choose a file in the dialog.");
                    ui.button("Browse here instead").clicked()
                });
                self.native.take_if(|_| waiting.inner);
            }
            Some(Choice {
                path: Some(path), ..
            }) => {
                self.native = None;
                let completed = self.complete(&path);
                // The system's dialog has asked only about the name as it was typed.
                if completed == path {
                    return Poll::Ready(Some(path));
                }
                return self.accept(ui, completed);
            }
            Some(Choice { took, .. }) if took > NO_DIALOG => return Poll::Ready(None),
            _ => self.native = None,
        }
        if self.native.is_none() {
            ui.request_repaint();
        }
        Poll::Pending
    }

    fn browse(&mut self, ui: &Ui) -> Poll<Option<PathBuf>> {
        if let Some(path) = &self.to_replace {
            match dialogs::replace_file(ui, path) {
                Some(true) => return Poll::Ready(self.to_replace.take()),
                Some(false) => {
                    self.to_replace = None;
                    self.browser.open();
                }
                None => {}
            }
            return Poll::Pending;
        }
        match self.browser.show(ui.ctx()).state() {
            State::Open => Poll::Pending,
            State::Closed | State::Cancelled => Poll::Ready(None),
            State::Selected => match self.browser.path() {
                Some(path) => self.accept(ui, self.complete(&self.in_home(path))),
                None => Poll::Ready(None),
            },
        }
    }

    /// A typed name that starts with `~/` is in the user's home, not in the folder that is shown.
    fn in_home(&self, path: &Path) -> PathBuf {
        let rest = path.strip_prefix(self.browser.directory().join("~")).ok();
        rest.and_then(|rest| Some(dirs::home_dir()?.join(rest)))
            .unwrap_or_else(|| path.to_owned())
    }
}
