//! Temporary files that are removed however their writing ends, Ctrl-C included.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Every temporary file that exists. They are made, renamed and removed only under this lock.
static PATHS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn paths() -> MutexGuard<'static, Vec<PathBuf>> {
    PATHS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A hidden file that is being written. Dropping it removes it.
pub struct Unfinished {
    file: File,
    path: PathBuf,
}

impl Unfinished {
    pub fn new_in(folder: &Path) -> io::Result<Self> {
        let mut paths = paths();
        // tempfile's own way of creating it would let only the owner read the finished file.
        let temporary = tempfile::Builder::new()
            .prefix(".patchscope-")
            .make_in(folder, |name| File::create_new(name))?;
        let (file, path) = temporary.keep()?;
        paths.push(path.clone());
        Ok(Self { file, path })
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    /// Puts the contents on the disk, and then in the place of `target`.
    pub fn rename_to(self, target: &Path) -> io::Result<()> {
        self.file.sync_all()?;
        let mut paths = paths();
        fs::rename(&self.path, target)?;
        paths.retain(|path| *path != self.path);
        Ok(())
    }
}

impl Drop for Unfinished {
    fn drop(&mut self) {
        for path in paths().extract_if(.., |path| *path == self.path) {
            // The error that ended the writing says more than this one would.
            let _ = fs::remove_file(path);
        }
    }
}

/// Removes every unfinished file. No other is begun while `end_process` runs.
#[cfg(any(unix, windows))]
fn remove_all_and(end_process: impl FnOnce()) {
    let paths = paths();
    for path in paths.iter() {
        let _ = fs::remove_file(path);
    }
    end_process();
}

/// From now on, Ctrl-C or a request to terminate removes the unfinished files before it ends the
/// process. This is for the program to call: a library leaves signals to its host.
pub fn remove_on_interrupt() {
    #[cfg(unix)]
    signals::watch();
    #[cfg(windows)]
    {
        /// STATUS_CONTROL_C_EXIT, with which Windows itself would have ended the process.
        const INTERRUPTED: i32 = 0xC000_013A_u32.cast_signed();
        // If the handler cannot be set, Ctrl-C still ends the process.
        let _ = ctrlc::set_handler(|| remove_all_and(|| std::process::exit(INTERRUPTED)));
    }
}

#[cfg(unix)]
mod signals {
    use std::ffi::c_int;
    use std::sync::mpsc::{Sender, channel};

    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
    use signal_hook::iterator::Signals;
    use signal_hook::low_level::emulate_default_handler;

    /// Returns once the signals are caught. If they cannot be, they keep their usual effect.
    pub fn watch() {
        let (ready, wait) = channel();
        let _ = std::thread::Builder::new()
            .name("patchscope-signals".into())
            .spawn(move || catch(ready));
        let _ = wait.recv();
    }

    fn catch(ready: Sender<()>) {
        let fatal = [SIGINT, SIGTERM, SIGHUP]
            .into_iter()
            .filter(|&signal| !is_ignored(signal));
        let Ok(mut signals) = Signals::new(fatal) else {
            return;
        };
        drop(ready);
        for signal in signals.forever() {
            // Dying of the signal, and not by an exit status, tells a shell to leave its loop too.
            super::remove_all_and(|| drop(emulate_default_handler(signal)));
        }
    }

    /// Whether the parent had `signal` ignored, as `nohup` does. Catching it would make it fatal.
    /// Only Linux tells, so elsewhere a hang-up is left alone.
    fn is_ignored(signal: c_int) -> bool {
        match ignored_mask() {
            Some(mask) => mask & (1 << (signal - 1)) != 0,
            None => signal == SIGHUP,
        }
    }

    fn ignored_mask() -> Option<u128> {
        let status = std::fs::read_to_string("/proc/self/status").ok()?;
        let digits = status
            .lines()
            .find_map(|line| line.strip_prefix("SigIgn:"))?;
        u128::from_str_radix(digits.trim(), 16).ok()
    }
}
