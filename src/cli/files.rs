//! The files that a command reads and writes, which are checked before its work starts.

use std::path::Path;

use crate::base::destination::{Destination, STANDARD_STREAM};
use crate::base::file_id::FileId;
use crate::base::{Error, atomic_file};

#[derive(Default)]
pub struct Files<'a> {
    /// The preset that is read.
    pub preset: Option<&'a Path>,
    /// Each option that names a file to write, without its dashes, and its path if it is given.
    pub outputs: Vec<(&'static str, Option<&'a Path>)>,
    /// Whether the report is JSON, which needs standard output to itself.
    pub prints_json: bool,
}

/// The one option that may write to the preset that was read, since it writes a preset.
const SAVE: &str = "save";

impl Files<'_> {
    fn given_outputs(&self) -> impl Iterator<Item = (&str, &Path)> {
        let outputs = self.outputs.iter();
        outputs.filter_map(|&(option, path)| Some((option, path?)))
    }

    /// Whether an output is `-`. The report then goes to standard error.
    pub fn take_stdout(&self) -> bool {
        self.given_outputs()
            .any(|(_, path)| path == STANDARD_STREAM)
    }

    /// Fails if an output cannot be written, or would destroy the preset or another output.
    pub fn check(&self) -> Result<(), Error> {
        if self.prints_json && self.take_stdout() {
            return Err(Error::other(
                "--json and `-` would both write to standard output; name a file in place of `-`",
            ));
        }
        let preset = self.preset.map(|path| match path {
            _ if path == STANDARD_STREAM => FileId::of_stdin(),
            _ => FileId::of(path),
        });
        let mut earlier: Vec<(&str, FileId)> = Vec::new();
        for (option, path) in self.given_outputs() {
            let destination = atomic_file::check(path)?;
            let id = destination.id();
            let is_replaced = matches!(destination, Destination::File(_));
            let conflict = match earlier.iter().find(|(_, other)| *other == id) {
                _ if id.is_null() => None,
                Some((other, _)) => Some(format!("--{other} writes there too")),
                None if is_replaced && option != SAVE && preset.as_ref() == Some(&id) => {
                    Some("it is the preset that is being read".into())
                }
                None if is_replaced && [FileId::of_stdout(), FileId::of_stderr()].contains(&id) => {
                    Some("the program's own output is redirected there too".into())
                }
                None => None,
            };
            if let Some(conflict) = conflict {
                let path = path.display();
                return Err(Error::other(format!(
                    "--{option} cannot write {path}: {conflict}; choose another name"
                )));
            }
            earlier.push((option, id));
        }
        Ok(())
    }
}
