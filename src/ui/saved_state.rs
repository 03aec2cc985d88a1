//! The window as it was left, kept in a file between launches.

use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::JoinHandle;

use serde::{Deserialize, Serialize};

use super::document::{Origin, Pin};
use super::look::Look;
use crate::base::{Error, atomic_file, limits};
use crate::experiment::{Experiment, builtin, decode, preset};
use crate::figure::Ink;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct State {
    pub version: u32,
    pub experiment: Experiment,
    pub origin: Origin,
    pub pins: Vec<Pin>,
    pub recent: Vec<PathBuf>,
    pub look: Look,
    pub window: [f32; 2],
}

impl Default for State {
    fn default() -> Self {
        let experiment = builtin::find("paper").unwrap_or_default();
        let origin = Origin {
            experiment: experiment.clone(),
            path: None,
        };
        Self {
            version: Self::VERSION,
            experiment,
            origin,
            pins: vec![],
            recent: vec![],
            look: Look::default(),
            window: [1280.0, 720.0],
        }
    }
}

impl State {
    /// A change to the format needs a migration here and a frozen file in `tests/data`.
    pub const VERSION: u32 = 1;

    fn read(path: &Path) -> Result<Self, Error> {
        let state: Self =
            preset::from_ron(&decode::read(path, 32 * limits::FILE_BYTES)?, Self::VERSION)?;
        let is_unique = |pin: &Pin| {
            state
                .pins
                .iter()
                .filter(|other| other.color == pin.color)
                .count()
                == 1
        };
        let pins_fit = state
            .pins
            .iter()
            .all(|pin| (1..=Ink::PINS).contains(&pin.color) && is_unique(pin));
        // A NaN is not equal to itself.
        if pins_fit && (0.0..=1.0).contains(&state.look.cursor) && state == state.clone() {
            Ok(state)
        } else {
            Err(Error::other("a value in it is out of range"))
        }
    }
}

pub fn default_path() -> Option<PathBuf> {
    let folder = std::env::var_os("PATCHSCOPE_STATE_DIR").map(PathBuf::from);
    let folder = folder.or_else(|| {
        Some(
            dirs::state_dir()
                .or_else(dirs::data_local_dir)?
                .join("patchscope"),
        )
    });
    Some(folder?.join("state.ron"))
}

/// What a launch starts from.
#[derive(Clone, Debug, Default)]
pub struct Restored {
    pub state: State,
    /// Where to keep the state from now on, if anywhere.
    pub path: Option<PathBuf>,
    pub notice: Option<String>,
}

impl Restored {
    /// A file that cannot be read is renamed, never overwritten.
    pub fn load(path: PathBuf) -> Self {
        let cause = match State::read(&path) {
            Ok(state) => {
                return Self {
                    state,
                    path: Some(path),
                    notice: None,
                };
            }
            Err(_) if !path.exists() => {
                return Self {
                    path: Some(path),
                    ..Self::default()
                };
            }
            Err(cause) => cause,
        };
        let aside = (1..)
            .map(|n| path.with_extension(format!("set-aside-{n}.ron")))
            .find(|name| !name.exists())
            .unwrap_or_default();
        let (path, outcome) = match std::fs::rename(&path, &aside) {
            Ok(()) => (
                Some(path),
                format!("It was set aside as {}.", aside.display()),
            ),
            Err(_) => (
                None,
                format!(
                    "It is left at {}, and this window's state will not be kept.",
                    path.display()
                ),
            ),
        };
        Self {
            state: State::default(),
            path,
            notice: Some(format!(
                "The saved state could not be restored: {cause}. {outcome}"
            )),
        }
    }
}

/// Writes states in order on a thread of its own. Dropping it waits for the last.
pub struct Keeper {
    writer: Option<(Sender<State>, JoinHandle<()>)>,
    failures: Receiver<Error>,
    last: Option<State>,
    has_failed: bool,
}

impl Keeper {
    pub fn new(path: Option<PathBuf>) -> Self {
        let (sender, states) = channel::<State>();
        let (fail, failures) = channel();
        let write = |path: &Path, state: &State| {
            path.parent()
                .map_or(Ok(()), std::fs::create_dir_all)
                .map_err(|cause| atomic_file::write_error(path, cause))?;
            atomic_file::write(path, preset::to_ron(state)?.as_bytes())
        };
        let spawn = |path: PathBuf| {
            let work = move || {
                states
                    .iter()
                    .filter_map(|state| write(&path, &state).err())
                    .for_each(|error| drop(fail.send(error)))
            };
            std::thread::Builder::new()
                .name("patchscope-state".into())
                .spawn(work)
                .ok()
        };
        Self {
            writer: path.and_then(spawn).map(|thread| (sender, thread)),
            failures,
            last: None,
            has_failed: false,
        }
    }

    pub fn keep(&mut self, mut state: State) {
        // RON cannot hold a path that is not Unicode.
        state.recent.retain(|path| path.to_str().is_some());
        state.origin.path.take_if(|path| path.to_str().is_none());
        if let Some((sender, _)) = self
            .writer
            .as_ref()
            .filter(|_| self.last.as_ref() != Some(&state))
        {
            self.has_failed |= sender.send(state.clone()).is_err();
            self.last = Some(state);
        }
    }

    /// The first write that failed, once.
    pub fn new_failure(&mut self) -> Option<Error> {
        self.failures
            .try_iter()
            .last()
            .filter(|_| !std::mem::replace(&mut self.has_failed, true))
    }

    /// Whether the window can be expected to reopen as it is left.
    pub fn is_working(&self) -> bool {
        self.writer.is_some() && !self.has_failed
    }
}

impl Drop for Keeper {
    fn drop(&mut self) {
        if let Some((sender, thread)) = self.writer.take() {
            drop(sender);
            let _ = thread.join();
        }
    }
}
