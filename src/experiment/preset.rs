//! Presets: experiments as RON text.

use std::path::Path;

use ron::error::SpannedError;
use ron::extensions::Extensions;
use serde::de::{DeserializeOwned, Error as _};
use serde::{Deserialize, Deserializer, Serialize};

use super::{Experiment, builtin, decode};
use crate::base::destination::STANDARD_STREAM;
use crate::base::format::join;
use crate::base::{Error, atomic_file, limits, nearest_name};

/// The format that is written.
/// A change to it needs a migration here and a frozen file in `tests/data`.
pub const VERSION: u32 = 1;

/// Far deeper than any preset nests, and shallow enough for any stack.
const DEEPEST_NESTING: usize = 32;

fn options() -> ron::Options {
    let extensions = Extensions::IMPLICIT_SOME | Extensions::UNWRAP_VARIANT_NEWTYPES;
    ron::Options::default()
        .with_default_extension(extensions)
        .with_recursion_limit(DEEPEST_NESTING)
}

/// Reads RON text that has a `version` field, which must not be above `newest`.
pub fn from_ron<T: DeserializeOwned>(text: &str, newest: u32) -> Result<T, Error> {
    /// Looked at first: a newer file may have fields that are unknown here.
    #[derive(Deserialize)]
    #[serde(rename = "Experiment")]
    struct Header {
        #[serde(default = "first")]
        version: f64,
    }
    fn first() -> f64 {
        1.0
    }
    if text.trim().is_empty() {
        return Err(Error::other("it is empty"));
    }
    match options().from_str(text).map(|Header { version }| version) {
        Ok(version) if version > newest.into() => Err(Error::other(format!(
            "it is in format version {version}, from a newer patchscope; \
             this one reads up to version {newest}, so please upgrade"
        ))),
        Ok(version) if version < 1.0 => Err(Error::other(format!(
            "there is no format version {version}; the first is 1"
        ))),
        _ => options().from_str(text).map_err(explain),
    }
}

fn unknown(kind: &str, found: &str, expected: &[&'static str]) -> String {
    let nearest = nearest_name(found, expected.iter().copied())
        .map(|(name, _)| format!("did you mean `{name}`? "));
    format!(
        "unknown {kind} `{found}`; {}(known here: {})",
        nearest.unwrap_or_default(),
        join(expected, ", ")
    )
}

fn explain(error: SpannedError) -> Error {
    let cause = match &error.code {
        ron::Error::NoSuchStructField {
            expected, found, ..
        } => unknown("field", found, expected),
        ron::Error::NoSuchEnumVariant {
            expected, found, ..
        } => unknown("choice", found, expected),
        other => other.to_string(),
    };
    let at = error.span.end;
    Error::other(format!("line {}, column {}: {cause}", at.line, at.col))
}

pub fn to_ron(value: &impl Serialize) -> Result<String, Error> {
    let style = ron::ser::PrettyConfig::new()
        .new_line("\n")
        .compact_arrays(true)
        .compact_maps(true);
    let text = options().to_string_pretty(value, style);
    text.map(|text| text + "\n")
        .map_err(|cause| Error::other(format!("cannot write the preset: {cause}")))
}

/// A whole number, which may be written `600`, `600.0` or `6e2`.
struct Whole<T> {
    value: T,
}

impl<'de, T: TryFrom<u64>> Deserialize<'de> for Whole<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let value =
            super::typed::to_whole(f64::deserialize(deserializer)?).map_err(D::Error::custom)?;
        Ok(Self { value })
    }
}

pub(super) fn whole<'de, D: Deserializer<'de>, T: TryFrom<u64>>(
    deserializer: D,
) -> Result<T, D::Error> {
    Ok(Whole::deserialize(deserializer)?.value)
}

pub(super) fn optional_whole<'de, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<Option<u64>, D::Error> {
    Ok(Option::<Whole<u64>>::deserialize(deserializer)?.map(|whole| whole.value))
}

pub(super) fn wholes<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<u32>, D::Error> {
    Ok(Vec::<Whole<u32>>::deserialize(deserializer)?
        .into_iter()
        .map(|whole| whole.value)
        .collect())
}

impl Experiment {
    pub fn from_ron(text: &str) -> Result<Self, Error> {
        from_ron(text.trim_start_matches('\u{feff}'), VERSION)
    }

    pub fn to_ron(&self) -> Result<String, Error> {
        to_ron(self)
    }

    pub fn load(path: &Path) -> Result<Self, Error> {
        let text = decode::read(path, limits::FILE_BYTES)?;
        Self::from_ron(&text)
            .map_err(|cause| Error::other(format!("cannot open {}: {cause}", path.display())))
    }

    pub fn save(&self, path: &Path) -> Result<(), Error> {
        let text = self.to_ron()?;
        // What could not be opened again must not replace what can.
        if text.len() as u64 > limits::FILE_BYTES {
            return Err(atomic_file::write_error(
                path,
                "the preset would be past the size limit of 1 MiB",
            ));
        }
        atomic_file::write(path, text.as_bytes())
    }

    /// Opens a file, or else the built-in preset of that name. The name `-` is standard input.
    pub fn open(name: &Path) -> Result<Self, Error> {
        let is_bare = name.extension().is_none() && name.components().count() == 1;
        if is_bare && name != STANDARD_STREAM && !name.is_file() {
            builtin::find(&name.to_string_lossy())
        } else {
            Self::load(name)
        }
    }
}
