//! The size of text in the built-in font, so that a figure is laid out alike on screen and on paper.

use std::sync::LazyLock;

use skrifa::instance::{LocationRef, Size};
use skrifa::{FontRef, MetadataProvider};

use super::FONT;

/// The height of a line, and the depth of its baseline below its top, in units of the font's size.
pub const LINE_HEIGHT: f32 = 1.2;
pub const BASELINE: f32 = 0.95;
/// What is allowed for a character that another font must supply. Those of East Asia are square.
pub const MISSING_WIDTH: f32 = 1.0;

#[derive(Clone, Copy, Debug)]
pub struct Glyph {
    pub id: u16,
    /// In units of the font's size.
    pub advance: f32,
}

/// By character, in rising order.
static GLYPHS: LazyLock<Vec<(u32, Glyph)>> = LazyLock::new(|| {
    let Ok(font) = FontRef::new(FONT) else {
        return Vec::new();
    };
    let em = f32::from(
        font.metrics(Size::unscaled(), LocationRef::default())
            .units_per_em,
    );
    let metrics = font.glyph_metrics(Size::unscaled(), LocationRef::default());
    let mut glyphs = Vec::new();
    for (character, id) in font.charmap().mappings() {
        let advance = metrics.advance_width(id).unwrap_or(em) / em;
        glyphs.push((
            character,
            Glyph {
                id: id.to_u32() as u16,
                advance,
            },
        ));
    }
    glyphs.sort_by_key(|&(character, _)| character);
    glyphs
});

pub fn glyph(character: char) -> Option<Glyph> {
    let found = GLYPHS.binary_search_by_key(&u32::from(character), |&(known, _)| known);
    found.ok().map(|i| GLYPHS[i].1)
}

pub fn advance(character: char) -> f32 {
    glyph(character).map_or(MISSING_WIDTH, |glyph| glyph.advance)
}

pub fn width(text: &str, size: f32) -> f32 {
    size * text.chars().map(advance).sum::<f32>()
}

/// `text`, cut with an ellipsis if it is wider than `room`.
pub fn shortened(text: &str, size: f32, room: f32) -> String {
    if width(text, size) <= room {
        return text.to_owned();
    }
    let mut left = room / size - advance('…');
    let kept = text.chars().take_while(|&character| {
        left -= advance(character);
        left >= 0.0
    });
    kept.chain(['…']).collect()
}
