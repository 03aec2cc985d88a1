//! Where a path leads: to a file that can be replaced, or to a stream that cannot.

use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::file_id::FileId;

/// The path that stands for standard output when it is written, and standard input when it is read.
pub const STANDARD_STREAM: &str = "-";

/// Linux gives up after as many.
const MOST_LINKS: usize = 40;

static NOBODY_READS: AtomicBool = AtomicBool::new(false);

/// Whether the reader of a [`Stream`] has left, as `head` does, and standard output has no reader
/// either, because it is the same pipe or is discarded.
pub fn nobody_reads() -> bool {
    NOBODY_READS.load(Relaxed)
}

pub enum Destination {
    /// The absolute path at the end of any links. It need not exist yet.
    File(PathBuf),
    /// A device, a pipe, or a file that the shell opened.
    Stream(PathBuf),
    Stdout,
    Stderr,
}

impl Destination {
    /// Follows links one at a time, since `canonicalize` fails on a link to a file yet to be made,
    /// and goes past `/dev/stdout` to the file that the shell opened. Nothing is opened.
    pub fn of(path: &Path) -> io::Result<Self> {
        if path == STANDARD_STREAM {
            return Ok(Self::Stdout);
        }
        let mut path = std::path::absolute(path)?;
        for _ in 0..=MOST_LINKS {
            if is_descriptor(&path) {
                return Self::of_descriptor(path);
            }
            let Ok(next) = fs::read_link(&path) else {
                return Self::at_end_of_links(path);
            };
            // A relative link starts from its own folder, and an absolute one replaces the path.
            path.pop();
            path.push(next);
        }
        Err(io::Error::other("its links go round in a circle"))
    }

    /// Opening standard output afresh would give it a position of its own in a file, and whatever
    /// is printed later would overwrite what went there.
    fn of_descriptor(path: PathBuf) -> io::Result<Self> {
        fs::metadata(&path)?;
        Ok(match FileId::of(&path) {
            id if id == FileId::of_stdout() => Self::Stdout,
            id if id == FileId::of_stderr() => Self::Stderr,
            _ => Self::Stream(path),
        })
    }

    fn at_end_of_links(path: PathBuf) -> io::Result<Self> {
        let names_a_folder = path.to_string_lossy().ends_with(std::path::is_separator);
        if names_a_folder || path.is_dir() {
            return Err(io::Error::other("it names a folder, not a file"));
        }
        match fs::metadata(&path) {
            Ok(found) if !found.is_file() => Ok(Self::Stream(path)),
            Err(cause) if cause.kind() == io::ErrorKind::InvalidFilename => Err(cause),
            _ => Ok(Self::File(path)),
        }
    }

    pub fn id(&self) -> FileId {
        match self {
            Self::File(path) | Self::Stream(path) => FileId::of(path),
            Self::Stdout => FileId::of_stdout(),
            Self::Stderr => FileId::of_stderr(),
        }
    }

    /// Opens the destination for appending. To replace a file, use [`super::atomic_file`].
    pub fn open(&self) -> io::Result<Stream> {
        let sink: Box<dyn Write> = match self {
            Self::Stdout => Box::new(io::stdout()),
            Self::Stderr => Box::new(io::stderr()),
            Self::File(path) | Self::Stream(path) => {
                Box::new(OpenOptions::new().append(true).open(path)?)
            }
        };
        let stdout = FileId::of_stdout();
        Ok(Stream {
            sink,
            is_only_output: stdout.is_null() || stdout == self.id(),
        })
    }
}

/// Whether `path` is an entry of `/dev/fd`, the folder of this process's open files.
fn is_descriptor(path: &Path) -> bool {
    let Some(Ok(folder)) = path.parent().map(fs::canonicalize) else {
        return false;
    };
    cfg!(unix) && fs::canonicalize("/dev/fd").is_ok_and(|descriptors| descriptors == folder)
}

/// Whether `path` names something that the shell opened for this process, as `-`, `/dev/stdin`
/// and the path of a process substitution do.
pub fn is_opened_by_the_shell(path: &Path) -> bool {
    path == STANDARD_STREAM || path == "/dev/stdin" || is_descriptor(path)
}

/// An open destination. A reader that leaves early has all that it wanted, so the rest is
/// discarded without an error.
pub struct Stream {
    sink: Box<dyn Write>,
    /// Whether standard output has no reader other than this stream's.
    is_only_output: bool,
}

impl Stream {
    /// Turns the error of a broken pipe into `success`.
    fn forgive<T>(&mut self, outcome: io::Result<T>, success: T) -> io::Result<T> {
        if !outcome
            .as_ref()
            .is_err_and(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
        {
            return outcome;
        }
        NOBODY_READS.fetch_or(self.is_only_output, Relaxed);
        self.sink = Box::new(io::sink());
        Ok(success)
    }
}

impl Write for Stream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let outcome = self.sink.write(bytes);
        self.forgive(outcome, bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        let outcome = self.sink.flush();
        self.forgive(outcome, ())
    }
}
