//! Replacing a file whole or not at all.

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use super::Error;

/// The error for a failed write to `path`.
pub fn write_error(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::other(format!("cannot write {}: {cause}", path.display()))
}

/// Lets `fill` write a temporary file beside `path`, then renames it over `path`.
/// After a failure or a kill, the old file is as it was.
pub fn replace<T, E: From<Error>>(path: &Path, fill: impl FnOnce(&mut dyn Write) -> Result<T, E>) -> Result<T, E> {
    let failed = |cause: io::Error| write_error(path, cause);
    // Writing through a link keeps the link.
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let existing = fs::metadata(&target).ok();
    if existing.as_ref().is_some_and(|old| !old.is_file()) {
        // A device or a pipe, such as /dev/stdout, must be written to and never replaced.
        let mut writer = BufWriter::new(fs::OpenOptions::new().write(true).open(path).map_err(failed)?);
        let result = fill(&mut writer)?;
        writer.flush().map_err(failed)?;
        return Ok(result);
    }
    if existing.as_ref().is_some_and(|old| old.permissions().readonly()) {
        return Err(write_error(path, "the file is read-only").into());
    }
    let folder = target.parent().filter(|p| !p.as_os_str().is_empty()).unwrap_or(Path::new("."));
    if !folder.is_dir() {
        return Err(write_error(path, "its folder does not exist").into());
    }
    let create = |name: &Path| fs::OpenOptions::new().write(true).create_new(true).open(name);
    let mut temporary = tempfile::Builder::new().prefix(".patchscope-").make_in(folder, create).map_err(failed)?;
    let mut writer = BufWriter::new(temporary.as_file_mut());
    let result = fill(&mut writer)?;
    let file = writer.into_inner().map_err(|e| failed(e.into_error()))?;
    if let Some(old) = existing {
        file.set_permissions(old.permissions()).map_err(failed)?;
    }
    file.sync_all().map_err(failed)?;
    temporary.persist(&target).map_err(|e| failed(e.error))?;
    Ok(result)
}

/// Replaces `path` with `bytes`.
pub fn write(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    replace(path, |file| file.write_all(bytes).map_err(|cause| write_error(path, cause)))
}
