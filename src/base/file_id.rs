//! Telling whether two paths lead to the same file.

use std::fs;
use std::path::{Path, PathBuf};

/// Identifies a file, a pipe or a device, however its path is spelt.
#[derive(Debug, PartialEq)]
pub enum FileId {
    #[cfg(unix)]
    Inode { device: u64, number: u64 },
    /// The canonical path, for a file that does not exist yet or a system without inodes.
    Path(PathBuf),
}

impl FileId {
    /// Nothing is opened, since opening a pipe could wait for ever.
    pub fn of(path: &Path) -> Self {
        #[cfg(unix)]
        if let Ok(found) = fs::metadata(path) {
            use std::os::unix::fs::MetadataExt;
            return Self::Inode {
                device: found.dev(),
                number: found.ino(),
            };
        }
        let in_canonical_folder = || {
            let folder = fs::canonicalize(path.parent()?).ok()?;
            Some(folder.join(path.file_name()?))
        };
        let path = in_canonical_folder().unwrap_or_else(|| path.to_owned());
        // The usual file systems of Windows and macOS ignore case.
        if cfg!(any(windows, target_os = "macos")) {
            Self::Path(path.to_string_lossy().to_lowercase().into())
        } else {
            Self::Path(path)
        }
    }

    pub fn of_stdin() -> Self {
        Self::of(Path::new("/dev/stdin"))
    }

    pub fn of_stdout() -> Self {
        Self::of(Path::new("/dev/stdout"))
    }

    pub fn of_stderr() -> Self {
        Self::of(Path::new("/dev/stderr"))
    }

    /// Whether this is the null device, which discards all that is written to it.
    pub fn is_null(&self) -> bool {
        *self == Self::of(Path::new("/dev/null"))
    }
}
