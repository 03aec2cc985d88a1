//! Figures and tables as files.

pub mod csv;
#[cfg(any(feature = "gui", test))]
mod latex;
mod png;
mod svg;
#[cfg(any(feature = "gui", test))]
mod tex_text;

use std::path::Path;

#[cfg(any(feature = "gui", test))]
pub use latex::latex;
pub use png::rasterise;
pub use svg::svg;

use super::Plot;
use crate::base::{Error, atomic_file};

/// Pixels of a PNG to each unit of the SVG, which makes about 290 to the inch.
const PNG_SCALE: f32 = 3.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Svg,
    Png,
}

impl Format {
    pub fn of(path: &Path) -> Result<Self, Error> {
        match path
            .extension()
            .map(|extension| extension.to_string_lossy().to_lowercase())
            .as_deref()
        {
            Some("svg") => Ok(Self::Svg),
            Some("png") => Ok(Self::Png),
            _ => Err(Error::other(format!(
                "{} must end in .svg or .png",
                path.display()
            ))),
        }
    }
}

/// Saves `plots` side by side, in the format that the extension of `path` names.
pub fn save(plots: &[Plot], path: &Path) -> Result<(), Error> {
    let format = Format::of(path)?;
    let svg = svg(plots);
    let bytes = match format {
        Format::Svg => svg.into_bytes(),
        Format::Png => rasterise(&svg, PNG_SCALE)?
            .encode_png()
            .map_err(|cause| atomic_file::write_error(path, cause))?,
    };
    atomic_file::write(path, &bytes)
}
