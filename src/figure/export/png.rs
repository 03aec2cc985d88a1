//! SVG as pixels.

use std::sync::Arc;

use resvg::tiny_skia::{Pixmap, Transform};
use resvg::usvg::fontdb::{Database, FaceInfo, ID, Source, Style, Weight};
use resvg::usvg::{FontResolver, Options, Tree};

use super::{PIXELS_PER_INCH, Page, svg};
use crate::base::Error;
use crate::figure::FONT;

/// The resolution of a PNG. A page of a chosen size gets what journals ask for.
const USUAL_PIXELS_PER_INCH: f32 = 288.0;
const PRINTED_PIXELS_PER_INCH: f32 = 600.0;
/// A poster gets a lower resolution, so that it has at most this many pixels along a side.
const MOST_PIXELS: f32 = 8000.0;
const METRES_PER_INCH: f32 = 0.0254;

/// A page as a PNG file, which states its resolution so that it is printed at the page's size.
pub fn png(page: &Page) -> Result<Vec<u8>, Error> {
    let wanted = if page.has_chosen_size {
        PRINTED_PIXELS_PER_INCH
    } else {
        USUAL_PIXELS_PER_INCH
    };
    // pdfLaTeX rounds the resolution to a whole number.
    let resolution = wanted
        .min(MOST_PIXELS / page.longer_side_in_inches())
        .floor();
    let pixmap = rasterise(&svg(page), resolution / PIXELS_PER_INCH)?;
    encode(pixmap, resolution).map_err(failure)
}

fn encode(pixmap: Pixmap, pixels_per_inch: f32) -> Result<Vec<u8>, png::EncodingError> {
    let pixels_per_metre = (pixels_per_inch / METRES_PER_INCH).round() as u32;
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, pixmap.width(), pixmap.height());
    encoder.set_color(png::ColorType::Rgba);
    encoder.set_pixel_dims(Some(png::PixelDimensions {
        xppu: pixels_per_metre,
        yppu: pixels_per_metre,
        unit: png::Unit::Meter,
    }));
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&pixmap.take_demultiplied())?;
    writer.finish()?;
    Ok(bytes)
}

/// Renders SVG text with the built-in font, so that a figure looks the same on every machine.
/// The system's fonts are read only for a character that it lacks.
pub fn rasterise(svg: &str, scale: f32) -> Result<Pixmap, Error> {
    let tree = Tree::from_str(svg, &options()).map_err(failure)?;
    let size = tree.size();
    let [width, height] = [size.width(), size.height()].map(|length| (length * scale).round());
    let mut pixmap =
        Pixmap::new(width as u32, height as u32).ok_or_else(|| failure("it has no area"))?;
    // Filling whole pixels keeps the last row and column opaque.
    let to_pixels = Transform::from_scale(width / size.width(), height / size.height());
    resvg::render(&tree, to_pixels, &mut pixmap.as_mut());
    Ok(pixmap)
}

fn failure(cause: impl std::fmt::Display) -> Error {
    Error::other(format!("cannot render the figure: {cause}"))
}

pub(super) fn only_built_in_font() -> Database {
    let mut fonts = Database::new();
    fonts.load_font_source(Source::Binary(Arc::new(FONT)));
    fonts
}

fn options() -> Options<'static> {
    let fonts = only_built_in_font();
    let built_in = fonts.faces().next().map(|face| face.id);
    let font_resolver = FontResolver {
        select_font: Box::new(move |_, _| built_in),
        select_fallback: Box::new(fallback),
    };
    Options {
        fontdb: Arc::new(fonts),
        font_resolver,
        ..Options::default()
    }
}

/// A font that has `character`, other than those `tried`.
fn fallback(character: char, tried: &[ID], fonts: &mut Arc<Database>) -> Option<ID> {
    let has_only_built_in = fonts.len() == 1;
    if has_only_built_in {
        add_system_fonts(Arc::make_mut(fonts));
    }
    FontResolver::default_fallback_selector()(character, tried, fonts)
}

/// usvg takes the first font that has a character, so those most like the built-in one go first.
pub(super) fn add_system_fonts(fonts: &mut Database) {
    let mut system = Database::new();
    system.load_system_fonts();
    let mut faces: Vec<&FaceInfo> = system.faces().collect();
    faces.sort_by_key(|&face| Unlikeness::of(face));
    for face in faces {
        fonts.push_face_info(face.clone());
    }
}

/// How a font differs from a regular sans-serif, with the most striking difference first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Unlikeness<'a> {
    is_slanted: bool,
    weight: u16,
    is_monospaced: bool,
    may_have_serifs: bool,
    /// Settles a tie, so that the order of files on the disk does not.
    name: &'a str,
}

impl<'a> Unlikeness<'a> {
    fn of(face: &'a FaceInfo) -> Self {
        Self {
            is_slanted: face.style != Style::Normal,
            weight: face.weight.0.abs_diff(Weight::NORMAL.0),
            is_monospaced: face.monospaced,
            may_have_serifs: !face.post_script_name.contains("Sans"),
            name: &face.post_script_name,
        }
    }
}
