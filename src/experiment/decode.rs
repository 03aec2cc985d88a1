//! Reading a text file in whatever encoding an editor saved it.

use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::base::Error;
use crate::base::format::count;

/// The text of the file at `path`, which may hold at most `limit` bytes.
pub fn read(path: &Path, limit: u64) -> Result<String, Error> {
    let failed = |cause: &dyn std::fmt::Display| Error::other(format!("cannot read {}: {cause}", path.display()));
    // Opening a pipe could wait for ever.
    if !std::fs::metadata(path).map_err(|cause| failed(&cause))?.is_file() {
        return Err(failed(&"it is not a regular file"));
    }
    let mut bytes = Vec::new();
    std::fs::File::open(path).and_then(|file| file.take(limit + 1).read_to_end(&mut bytes)).map_err(|e| failed(&e))?;
    if bytes.len() as u64 > limit {
        return Err(failed(&format!("it is larger than the size limit of {} bytes", count(limit))));
    }
    decode(&bytes).map_err(|cause| failed(&cause))
}

/// UTF-8 or UTF-16, with or without a byte-order mark; failing those, Windows-1252. Lines end in LF.
pub fn decode(bytes: &[u8]) -> Result<String, String> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| match bytes {
        [0, 1..=255, ..] => (UTF_16BE, 0),
        [1..=255, 0, ..] => (UTF_16LE, 0),
        _ if std::str::from_utf8(bytes).is_ok() => (UTF_8, 0),
        _ => (WINDOWS_1252, 0),
    });
    match encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]) {
        Some(text) if !text.contains('\0') => {
            let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
            Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
        }
        _ => Err("it is not text in UTF-8, UTF-16 or Windows-1252".into()),
    }
}
