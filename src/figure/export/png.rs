//! SVG as pixels.

use resvg::tiny_skia::{Pixmap, Transform};
use resvg::usvg::fontdb::{Database, FaceInfo, Style, Weight};
use resvg::usvg::{
    Font, FontData, FontKey, FontResolver, FontdbResolver, Options, Resolvers, Tree,
};

use crate::base::Error;
use crate::figure::FONT;

/// The built-in font is the first in the database.
const BUILT_IN: FontKey = FontKey(0);

/// Renders SVG text with the built-in font, so that a figure looks the same on every machine.
/// The system's fonts are read only for a character that it lacks.
pub fn rasterise(svg: &str, scale: f32) -> Result<Pixmap, Error> {
    let fonts = Fonts {
        fallbacks: FontdbResolver::new(all_fonts),
    };
    let resolvers = Resolvers {
        font: &fonts,
        ..Resolvers::default()
    };
    let tree = Tree::from_str(svg, &Options::default(), &resolvers).map_err(failure)?;
    let width = (tree.size().width() * scale).round() as u32;
    let height = (tree.size().height() * scale).round() as u32;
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

struct Fonts {
    /// It loads its database when it is first asked.
    fallbacks: FontdbResolver,
}

impl FontResolver for Fonts {
    fn select_font(&self, _: &Font) -> Option<FontKey> {
        Some(BUILT_IN)
    }

    fn select_fallback(&self, character: char, font: &Font, tried: &[FontKey]) -> Option<FontKey> {
        self.fallbacks.select_fallback(character, font, tried)
    }

    fn load(&self, key: FontKey) -> Option<FontData> {
        if key == BUILT_IN {
            Some(FontData::new(FONT, 0))
        } else {
            self.fallbacks.load(key)
        }
    }
}

/// usvg takes the first font that has a character, so those most like the built-in one go first.
fn all_fonts() -> Database {
    let mut system = Database::new();
    system.load_system_fonts();
    let mut faces: Vec<&FaceInfo> = system.faces().collect();
    faces.sort_by_key(|&face| Unlikeness::of(face));
    let mut fonts = Database::new();
    fonts.load_font_data(FONT.to_vec());
    for face in faces {
        fonts.push_face_info(face.clone());
    }
    fonts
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
