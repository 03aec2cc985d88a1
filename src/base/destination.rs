//! Where a path leads: to a file that can be replaced, or to a stream that cannot.

use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// Linux gives up after as many.
const MOST_LINKS: usize = 40;

static STDOUT_IS_UNREAD: AtomicBool = AtomicBool::new(false);

/// Whether a write to `/dev/stdout` found that its reader has left, as `head` does.
pub fn stdout_is_unread() -> bool {
    STDOUT_IS_UNREAD.load(Relaxed)
}

pub enum Destination {
    /// The absolute path at the end of any links. It need not exist yet.
    File(PathBuf),
    Stream(Stream),
}

impl Destination {
    /// Follows links one at a time, since `canonicalize` fails on a link to a file yet to be made,
    /// and goes past `/dev/stdout` to the file that the shell opened.
    pub fn of(path: &Path) -> io::Result<Self> {
        let mut path = std::path::absolute(path)?;
        for _ in 0..=MOST_LINKS {
            if is_descriptor(&path) {
                return Stream::of_descriptor(&path).map(Self::Stream);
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

    fn at_end_of_links(path: PathBuf) -> io::Result<Self> {
        if fs::metadata(&path).is_ok_and(|found| !found.is_file()) {
            let file = OpenOptions::new().write(true).open(path)?;
            return Ok(Self::Stream(Stream::new(file)));
        }
        Ok(Self::File(path))
    }
}

/// Whether `path` names one of this process's open files, as `/dev/fd/1` does.
fn is_descriptor(path: &Path) -> bool {
    let Some(Ok(folder)) = path.parent().map(fs::canonicalize) else {
        return false;
    };
    cfg!(unix) && fs::canonicalize("/dev/fd").is_ok_and(|descriptors| descriptors == folder)
}

/// A device, a pipe, or a file that the shell opened. A reader that leaves early has all that it
/// wanted, so the rest is discarded without an error.
pub struct Stream {
    sink: Box<dyn Write>,
    is_stdout: bool,
}

impl Stream {
    fn new(sink: impl Write + 'static) -> Self {
        Self {
            sink: Box::new(sink),
            is_stdout: false,
        }
    }

    /// Opening standard output afresh would give it a position of its own in a file, and whatever
    /// is printed later would overwrite what went there.
    fn of_descriptor(path: &Path) -> io::Result<Self> {
        match path.file_name().and_then(|name| name.to_str()) {
            Some("1") => Ok(Self {
                sink: Box::new(io::stdout()),
                is_stdout: true,
            }),
            Some("2") => Ok(Self::new(io::stderr())),
            _ => OpenOptions::new().append(true).open(path).map(Self::new),
        }
    }

    /// Turns the error of a broken pipe into `success`.
    fn forgive<T>(&mut self, outcome: io::Result<T>, success: T) -> io::Result<T> {
        if !outcome
            .as_ref()
            .is_err_and(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
        {
            return outcome;
        }
        STDOUT_IS_UNREAD.fetch_or(self.is_stdout, Relaxed);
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
