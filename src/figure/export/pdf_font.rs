//! Type in a PDF: the built-in font embedded, and outlines for the characters that it lacks.

use std::cell::OnceCell;
use std::collections::BTreeSet;

use pdf_writer::types::{CidFontType, FontFlags, SystemInfo, UnicodeCmap};
use pdf_writer::{Content, Filter, Finish, Name, Pdf, Rect, Ref, Str};
use resvg::usvg::fontdb::Database;
use skrifa::instance::{LocationRef, Size};
use skrifa::outline::{DrawSettings, OutlinePen};
use skrifa::{FontRef, MetadataProvider, Tag};

use super::pdf::compressed;
use super::png::add_system_fonts;
use crate::figure::{FONT, text};

const NAME: Name<'_> = Name(b"Inter-Regular");
/// PDF measures a font in thousandths of its size.
const EM: f32 = 1000.0;
/// The thickness of an upright stroke, which a viewer needs only to imitate a missing font.
const STEM: f32 = 90.0;
/// Text is written as the numbers of its glyphs.
const IDENTITY: SystemInfo<'_> = SystemInfo {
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

/// The system's fonts, which are read only if a character needs them.
#[derive(Default)]
pub struct Fallbacks {
    fonts: OnceCell<Database>,
}

impl Fallbacks {
    /// Draws `character` at the origin, or an empty box if no font has it.
    pub fn draw(&self, character: char, size: f32, content: &mut Content) {
        let fonts = self.fonts.get_or_init(|| {
            let mut fonts = Database::new();
            add_system_fonts(&mut fonts);
            fonts
        });
        let mut pen = Pen { content, at: None };
        for face in fonts.faces() {
            fonts.with_face_data(face.id, |data, index| {
                pen.glyph(data, index, character, size)
            });
            if pen.at.is_some() {
                pen.content.fill_nonzero();
                return;
            }
        }
        content
            .set_line_width(0.06 * size)
            .rect(0.15 * size, 0.0, 0.6 * size, 0.7 * size)
            .stroke();
    }
}

struct Pen<'a> {
    content: &'a mut Content,
    /// `None` until something is drawn.
    at: Option<[f32; 2]>,
}

impl Pen<'_> {
    fn glyph(&mut self, data: &[u8], index: u32, character: char, size: f32) -> Option<()> {
        let font = FontRef::from_index(data, index).ok()?;
        let outline = font.outline_glyphs().get(font.charmap().map(character)?)?;
        outline
            .draw(
                DrawSettings::unhinted(Size::new(size), LocationRef::default()),
                self,
            )
            .ok()
            .map(drop)
    }
}

impl OutlinePen for Pen<'_> {
    fn move_to(&mut self, x: f32, y: f32) {
        self.content.move_to(x, y);
        self.at = Some([x, y]);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.content.line_to(x, y);
        self.at = Some([x, y]);
    }

    /// PDF has only cubics, whose handles lie two thirds of the way to a quadratic's.
    fn quad_to(&mut self, handle_x: f32, handle_y: f32, x: f32, y: f32) {
        let [[x0, y0], [x1, y1]] = [self.at.unwrap_or_default(), [x, y]]
            .map(|[x, y]| [(x + 2.0 * handle_x) / 3.0, (y + 2.0 * handle_y) / 3.0]);
        self.curve_to(x0, y0, x1, y1, x, y);
    }

    fn curve_to(&mut self, x0: f32, y0: f32, x1: f32, y1: f32, x: f32, y: f32) {
        self.content.cubic_to(x0, y0, x1, y1, x, y);
        self.at = Some([x, y]);
    }

    fn close(&mut self) {
        self.content.close_path();
    }
}
