//! The built-in font, embedded in a PDF.

use std::collections::BTreeSet;

use pdf_writer::types::{CidFontType, FontFlags, SystemInfo, UnicodeCmap};
use pdf_writer::{Filter, Finish, Name, Pdf, Rect, Ref, Str};
use skrifa::instance::{LocationRef, Size};
use skrifa::{FontRef, MetadataProvider, Tag};

use super::pdf::compressed;
use crate::figure::{FONT, text};

const NAME: Name<'_> = Name(b"Inter-Regular");
/// PDF measures a font in thousandths of its size.
pub const EM: f32 = 1000.0;
/// The thickness of an upright stroke, which a viewer needs only to imitate a missing font.
const STEM: f32 = 90.0;
/// Text is written as the numbers of its glyphs.
pub const IDENTITY: SystemInfo<'_> = SystemInfo {
    registry: Str(b"Adobe"),
    ordering: Str(b"Identity"),
    supplement: 0,
};

/// Writes the built-in font, with what lets a reader search for and copy `characters`.
pub fn embed(pdf: &mut Pdf, ids: &mut Ref, characters: &BTreeSet<char>) -> Ref {
    let [font, glyph_set, descriptor, to_unicode, file] = [(); 5].map(|()| ids.bump());
    pdf.type0_font(font)
        .base_font(NAME)
        .encoding_predefined(Name(b"Identity-H"))
        .descendant_font(glyph_set)
        .to_unicode(to_unicode);

    let mut cmap = UnicodeCmap::<u16>::new(Name(b"Custom"), IDENTITY);
    let mut cid_font = pdf.cid_font(glyph_set);
    cid_font
        .subtype(CidFontType::Type0)
        .base_font(NAME)
        .system_info(IDENTITY)
        .font_descriptor(descriptor);
    let mut widths = cid_font.widths();
    for &character in characters {
        let Some(glyph) = text::glyph(character) else {
            continue;
        };
        widths.consecutive(glyph.id, [glyph.advance * EM]);
        cmap.pair(glyph.id, character);
    }
    widths.finish();
    cid_font.finish();
    pdf.cmap(to_unicode, &cmap.finish());

    let Ok(face) = FontRef::new(FONT) else {
        return font;
    };
    let metrics = face.metrics(Size::new(EM), LocationRef::default());
    let bounds = metrics.bounds.unwrap_or_default();
    pdf.font_descriptor(descriptor)
        .name(NAME)
        .flags(FontFlags::SYMBOLIC)
        .bbox(Rect::new(
            bounds.x_min,
            bounds.y_min,
            bounds.x_max,
            bounds.y_max,
        ))
        .italic_angle(0.0)
        .ascent(metrics.ascent)
        .descent(metrics.descent)
        .cap_height(metrics.cap_height.unwrap_or(metrics.ascent))
        .stem_v(STEM)
        .font_file3(file);
    // The outlines alone need only PDF 1.3, where a whole OpenType file would need 1.6.
    let outlines = face
        .table_data(Tag::new(b"CFF "))
        .map(|table| compressed(table.as_bytes()))
        .unwrap_or_default();
    pdf.stream(file, &outlines)
        .filter(Filter::FlateDecode)
        .pair(Name(b"Subtype"), Name(b"CIDFontType0C"));
    font
}
