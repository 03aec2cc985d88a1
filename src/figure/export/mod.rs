//! Figures and tables as files.

pub mod csv;
mod latex;
mod svg;

use std::path::Path;

pub use latex::latex;
use resvg::{tiny_skia, usvg};
pub use svg::svg;

use super::{FONT, Plot};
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
        match path.extension().map(|extension| extension.to_string_lossy().to_lowercase()).as_deref() {
            Some("svg") => Ok(Self::Svg),
            Some("png") => Ok(Self::Png),
            _ => Err(Error::other(format!("{} must end in .svg or .png", path.display()))),
        }
    }
}

/// So that a figure looks the same on every machine.
struct BuiltInFont;

impl usvg::FontResolver for BuiltInFont {
    fn select_font(&self, _: &usvg::Font) -> Option<usvg::FontKey> {
        Some(usvg::FontKey(0))
    }

    fn select_fallback(&self, _: char, _: &usvg::Font, _: &[usvg::FontKey]) -> Option<usvg::FontKey> {
        None
    }

    fn load(&self, _: usvg::FontKey) -> Option<usvg::FontData> {
        Some(usvg::FontData::new(FONT, 0))
    }
}

/// Renders SVG text with the built-in font.
pub fn rasterise(svg: &str, scale: f32) -> Result<tiny_skia::Pixmap, Error> {
    let failed = |cause: &dyn std::fmt::Display| Error::other(format!("cannot render the figure: {cause}"));
    let resolvers = usvg::Resolvers { font: &BuiltInFont, ..usvg::Resolvers::default() };
    let tree = usvg::Tree::from_str(svg, &usvg::Options::default(), &resolvers).map_err(|cause| failed(&cause))?;
    let [width, height] = [tree.size().width(), tree.size().height()].map(|length| (length * scale).round() as u32);
    let mut pixmap = tiny_skia::Pixmap::new(width, height).ok_or_else(|| failed(&"it has no area"))?;
    resvg::render(&tree, tiny_skia::Transform::from_scale(scale, scale), &mut pixmap.as_mut());
    Ok(pixmap)
}

/// Saves `plots` side by side, in the format that the extension of `path` names.
pub fn save(plots: &[Plot], path: &Path) -> Result<(), Error> {
    let (format, svg) = (Format::of(path)?, svg(plots));
    let bytes = match format {
        Format::Svg => svg.into_bytes(),
        Format::Png => {
            rasterise(&svg, PNG_SCALE)?.encode_png().map_err(|cause| atomic_file::write_error(path, cause))?
        }
    };
    atomic_file::write(path, &bytes)
}
