//! Replacing a file whole or not at all.

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use super::Error;
use super::destination::Destination;
use super::unfinished::Unfinished;

/// The error for a failed write to `path`.
pub fn write_error(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::other(format!("cannot write {}: {cause}", path.display()))
}

/// Lets `fill` write a temporary file beside `path`, then renames it over `path`.
/// After a failure or a kill, the old file is as it was.
///
/// A link is followed and stays a link. A device or a pipe is written to as `fill` goes.
pub fn replace<T, E: From<Error>>(
    path: &Path,
    fill: impl FnOnce(&mut dyn Write) -> Result<T, E>,
) -> Result<T, E> {
    let failed = |cause: io::Error| write_error(path, cause);
    match Destination::of(path).map_err(failed)? {
        Destination::File(target) => {
            let unfinished = begin(&target).map_err(failed)?;
            let result = fill_buffered(unfinished.file(), path, fill)?;
            unfinished.rename_to(&target).map_err(failed)?;
            Ok(result)
        }
        stream => fill_buffered(stream.open().map_err(failed)?, path, fill),
    }
}

/// Says where `path` leads, or why [`replace`] could not begin to write there. Nothing is changed.
pub fn check(path: &Path) -> Result<Destination, Error> {
    let failed = |cause: io::Error| write_error(path, cause);
    let destination = Destination::of(path).map_err(failed)?;
    if let Destination::File(target) = &destination {
        begin(target).map_err(failed)?;
    }
    Ok(destination)
}

/// Replaces `path` with `bytes`.
pub fn write(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    replace(path, |file| {
        file.write_all(bytes)
            .map_err(|cause| write_error(path, cause))
    })
}

fn fill_buffered<T, E: From<Error>>(
    sink: impl Write,
    path: &Path,
    fill: impl FnOnce(&mut dyn Write) -> Result<T, E>,
) -> Result<T, E> {
    let mut writer = BufWriter::new(sink);
    let result = fill(&mut writer)?;
    writer.flush().map_err(|cause| write_error(path, cause))?;
    Ok(result)
}

/// An empty file that can take the place of `target`, with the same permissions.
fn begin(target: &Path) -> io::Result<Unfinished> {
    let permissions = fs::metadata(target).ok().map(|old| old.permissions());
    if permissions.as_ref().is_some_and(fs::Permissions::readonly) {
        return Err(io::Error::other("the file is read-only"));
    }
    let folder = target.parent().filter(|folder| folder.is_dir());
    let folder = folder.ok_or_else(|| io::Error::other("its folder does not exist"))?;
    let unfinished = Unfinished::new_in(folder)?;
    if let Some(permissions) = permissions {
        unfinished.file().set_permissions(permissions)?;
    }
    Ok(unfinished)
}
