//! SVG as pixels.

use std::sync::Arc;

use resvg::tiny_skia::{Pixmap, Transform};
use resvg::usvg::fontdb::{Database, FaceInfo, ID, Source, Style, Weight};
use resvg::usvg::{FontResolver, Options, Tree};

use crate::base::Error;
use crate::figure::FONT;

/// A last row or column that the figure fills all but this much of is kept. A thinner one would be translucent.
const SLIVER: f32 = 0.05;

/// Renders SVG text with the built-in font, so that a figure looks the same on every machine.
/// The system's fonts are read only for a character that it lacks.
pub fn rasterise(svg: &str, scale: f32) -> Result<Pixmap, Error> {
    let tree = Tree::from_str(svg, &options()).map_err(failure)?;
    let width = (tree.size().width() * scale + SLIVER) as u32;
    let height = (tree.size().height() * scale + SLIVER) as u32;
    let mut pixmap = Pixmap::new(width, height).ok_or_else(|| failure("it has no area"))?;
    resvg::render(
        &tree,
        Transform::from_scale(scale, scale),
        &mut pixmap.as_mut(),
    );
    Ok(pixmap)
}

fn failure(cause: impl std::fmt::Display) -> Error {
    Error::other(format!("cannot render the figure: {cause}"))
}

fn options() -> Options<'static> {
    let mut fonts = Database::new();
    let built_in = fonts
        .load_font_source(Source::Binary(Arc::new(FONT)))
        .first()
        .copied();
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
