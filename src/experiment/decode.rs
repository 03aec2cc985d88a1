//! Reading a text file in whatever encoding an editor saved it.

use std::fs::{self, File};
use std::io::{self, IsTerminal, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::base::Error;
use crate::base::destination::{STANDARD_STREAM, is_opened_by_the_shell};
use crate::base::format::count;

const BYTE_ORDER_MARK: char = '\u{feff}';
/// Old editors end a file with Ctrl-Z.
const END_OF_FILE: char = '\u{1a}';

/// The text of the file at `path`, which may hold at most `limit` bytes.
pub fn read(path: &Path, limit: u64) -> Result<String, Error> {
    let text = read_bytes(path, limit)
        .map_err(|cause| cause.to_string())
        .and_then(|bytes| decode(&bytes));
    text.map_err(|cause| Error::other(format!("cannot read {}: {cause}", path.display())))
}

/// Opens a regular file, or a pipe that the shell has connected to this process.
fn open(path: &Path) -> io::Result<Box<dyn Read>> {
    fn unless_terminal(source: impl Read + IsTerminal + 'static) -> io::Result<Box<dyn Read>> {
        if source.is_terminal() {
            return Err(io::Error::other("it is a terminal; pipe a preset into it"));
        }
        Ok(Box::new(source))
    }
    if path == STANDARD_STREAM {
        unless_terminal(io::stdin())
    } else if is_opened_by_the_shell(path) || fs::metadata(path)?.is_file() {
        unless_terminal(File::open(path)?)
    } else {
        // Opening a named pipe could wait for ever.
        Err(io::Error::other("it is not a regular file"))
    }
}

fn read_bytes(path: &Path, limit: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    open(path)?.take(limit + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > limit {
        return Err(io::Error::other(format!(
            "it is larger than the size limit of {} bytes",
            count(limit)
        )));
    }
    Ok(bytes)
}

/// UTF-8 or UTF-16, with or without a byte-order mark; failing those, Windows-1252. Lines end in
/// LF.
pub fn decode(bytes: &[u8]) -> Result<String, String> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| match bytes {
        // A preset starts with an ASCII character, of which UTF-16 leaves one byte zero.
        [0, 1..=255, ..] => (UTF_16BE, 0),
        [1..=255, 0, ..] => (UTF_16LE, 0),
        _ if std::str::from_utf8(bytes).is_ok() => (UTF_8, 0),
        _ => (WINDOWS_1252, 0),
    });
    match encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]) {
        Some(text) if !text.contains('\0') => {
            let text = text
                .trim_start_matches(BYTE_ORDER_MARK)
                .trim_end_matches(END_OF_FILE);
            Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
        }
        _ => Err("it is not text in UTF-8, UTF-16 or Windows-1252".into()),
    }
}
