//! Figures and tables as files.

pub mod animation;
pub mod csv;
mod gif_palette;
mod latex;
mod page;
mod pdf;
mod pdf_font;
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

/// Those of an SVG.
const PIXELS_PER_INCH: f32 = 96.0;
/// Pixels of a PNG to each of them: 288 to the inch, or 600 on a page of a chosen size, as journals
/// ask.
const PNG_SCALE: f32 = 3.0;
const PRINTED_PNG_SCALE: f32 = 600.0 / PIXELS_PER_INCH;
/// A poster gets fewer, so that it stays within this many along its longer side.
const MOST_PIXELS: f32 = 8000.0;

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
        Format::Png => {
            let wanted = if page.has_chosen_size {
                PRINTED_PNG_SCALE
            } else {
                PNG_SCALE
            };
            let scale = wanted.min(MOST_PIXELS / page.longer_side_in_inches() / PIXELS_PER_INCH);
            rasterise(&svg(page), scale)?
                .encode_png()
                .map_err(|cause| atomic_file::write_error(path, cause))?
        }
        Format::Gif => {
            return Err(Error::other(
                "a GIF is for the playback; save a still figure as SVG, PNG or PDF",
            ));
        }
    };
    atomic_file::write(path, &bytes)
}
