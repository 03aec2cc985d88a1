//! Files that are written in the background.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::Duration;

use super::chooser::FileKind;
use crate::base::{Cancel, Error, Halt, atomic_file};
use crate::run::Lab;
use crate::worker::{Task, Waker};

/// How long exports may go on once the system has taken the window away without asking. Any figure
/// is done well within it, and a process with no window should not linger.
const TIME_TO_FINISH: Duration = Duration::from_secs(10);
/// A cancelled export needs a few milliseconds to remove its temporary file.
const TIME_TO_CANCEL: Duration = Duration::from_secs(2);

type Writer = Box<dyn FnOnce(&Path, &Lab, &Cancel) -> Result<(), Halt> + Send>;

/// A file to write in the background, once the user has said where.
pub struct Export {
    pub(super) kind: FileKind,
    write: Writer,
}

impl Export {
    pub fn new<E: Into<Halt>>(
        stem: &'static str,
        extension: &'static str,
        write: impl FnOnce(&Path, &Lab, &Cancel) -> Result<(), E> + Send + 'static,
    ) -> Self {
        Self {
            kind: FileKind {
                stem: stem.into(),
                extension,
            },
            write: Box::new(|path, lab, cancel| write(path, lab, cancel).map_err(Into::into)),
        }
    }
}

/// The exports in progress. Dropping this waits for their threads, which would otherwise end with
/// the process, in the middle of a file.
pub struct Exports {
    tasks: Vec<Task<PathBuf, ()>>,
    /// Each thread holds a clone while it writes.
    /// Nothing is sent: the channel closes with the last.
    token: Option<Sender<()>>,
    all_ended: Receiver<()>,
}

impl Exports {
    pub fn new() -> Self {
        let (token, all_ended) = channel();
        Self {
            tasks: Vec::new(),
            token: Some(token),
            all_ended,
        }
    }

    pub fn start(&mut self, export: Export, path: PathBuf, lab: Arc<Lab>, waker: &Waker) {
        let token = self.token.clone();
        let mut task = Task::new(waker);
        task.ask(path, move |path, reporter| {
            let outcome = atomic_file::check(path)
                .map_err(Halt::from)
                .and_then(|_| (export.write)(path, &lab, &reporter.cancel));
            drop(token);
            outcome
        });
        self.tasks.push(task);
    }

    pub fn is_empty(&self) -> bool {
        self.tasks.is_empty()
    }

    /// For each export that has ended since the last call, its file or its error.
    pub fn take_ended(&mut self) -> Vec<Result<PathBuf, Error>> {
        self.tasks.iter_mut().for_each(Task::poll);
        let ended = self.tasks.extract_if(.., |task| !task.is_running());
        ended
            .map(|task| {
                task.error()
                    .cloned()
                    .map_or_else(|| Ok(path_of(&task).to_owned()), Err)
            })
            .collect()
    }

    /// Goes through the files that are being written, and cancels those for which `is_unwanted`.
    pub fn cancel_if(&mut self, mut is_unwanted: impl FnMut(&Path) -> bool) {
        self.tasks.retain(|task| !is_unwanted(path_of(task)));
    }

    pub fn cancel_all(&mut self) {
        self.tasks.clear();
    }
}

fn path_of(task: &Task<PathBuf, ()>) -> &Path {
    task.question().map_or(Path::new(""), PathBuf::as_path)
}

impl Drop for Exports {
    fn drop(&mut self) {
        self.token = None;
        if !self.is_empty() {
            let _ = self.all_ended.recv_timeout(TIME_TO_FINISH);
            self.cancel_all();
        }
        let _ = self.all_ended.recv_timeout(TIME_TO_CANCEL);
    }
}
