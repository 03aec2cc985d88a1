//! Figures and tables as files.

pub mod animation;
pub mod csv;
mod gif_palette;
mod latex;
mod page;
mod pdf;
mod pdf_font;
mod pdf_shaped;
mod png;
mod svg;
mod tex_text;

use std::path::Path;

#[cfg(any(feature = "gui", test))]
pub use latex::latex;
pub use latex::tabular;
pub use page::Page;
pub use png::rasterise;
pub use svg::svg;

use crate::base::{Error, atomic_file};

/// The resolution of an SVG's own pixels.
const PIXELS_PER_INCH: f32 = 96.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Svg,
    Png,
    Pdf,
    /// An [`animation`].
    Gif,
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
            Some("pdf") => Ok(Self::Pdf),
            Some("gif") => Ok(Self::Gif),
            _ => Err(Error::other(format!(
                "{} must end in .svg or .png, in .pdf, or in .gif for an animation",
                path.display()
            ))),
        }
    }
}

/// Saves a still figure, in the format that the extension of `path` names.
pub fn save(page: &Page, path: &Path) -> Result<(), Error> {
    let bytes = match Format::of(path)? {
        Format::Svg => svg(page).into_bytes(),
        Format::Pdf => pdf::pdf(page),
        Format::Png => png::png(page)?,
        Format::Gif => {
            return Err(Error::other(
                "a GIF is for the playback; save a still figure as SVG, PNG or PDF",
            ));
        }
    };
    atomic_file::write(path, &bytes)
}
