//! Text in a PDF that the built-in font cannot set: other scripts, and right-to-left writing.
//!
//! A line is ordered by the Unicode bidirectional algorithm and shaped with the system's fonts.
//! The glyphs that were used are embedded as Type 3 fonts, with the characters that they stand
//! for, so that the text can be searched and copied.

use std::cell::OnceCell;

use harfrust::{Direction, ShapeOptions, ShaperData, UnicodeBuffer};
use pdf_writer::types::UnicodeCmap;
use pdf_writer::{Content, Finish, Name, Pdf, Rect, Ref};
use resvg::usvg::fontdb::{Database, ID};
use skrifa::instance::{LocationRef, Size};
use skrifa::outline::{DrawSettings, OutlinePen};
use skrifa::{FontRef, GlyphId, MetadataProvider};
use unicode_bidi::{Level, ParagraphBidiInfo};

use super::pdf_font::{EM, IDENTITY};
use super::png::{add_system_fonts, only_built_in_font};
use crate::figure::text;

/// A Type 3 font numbers its glyphs with one byte.
const GLYPHS_PER_FONT: usize = 256;
/// A box that holds any glyph, in thousandths of the font's size: left, bottom, right and top.
const BOUNDS: [f32; 4] = [-EM, -EM, 3.0 * EM, 2.0 * EM];

/// A part of a line. Lengths are in units of the font's size.
pub enum Piece {
    /// Text that the built-in font sets from left to right.
    Plain(String),
    Shaped(PlacedGlyph),
}

pub struct PlacedGlyph {
    /// The name of its Type 3 font, and its number there.
    pub font: String,
    pub code: u8,
    /// How far right of the pen it stands, and how far above.
    pub offset: [f32; 2],
    advance: f32,
}

impl Piece {
    pub fn advance(&self) -> f32 {
        match self {
            Self::Plain(stretch) => text::width(stretch, 1.0),
            Self::Shaped(glyph) => glyph.advance,
        }
    }
}

/// One glyph of a Type 3 font.
#[derive(PartialEq)]
struct Glyph {
    /// The font and the glyph that it is copied from. Without them, it is an empty box.
    source: Option<(ID, GlyphId)>,
    characters: String,
    advance: f32,
}

#[derive(Default)]
pub struct Shaper {
    /// The built-in font and then the system's, which are read only if a character needs them.
    fonts: OnceCell<Database>,
    glyphs: Vec<Glyph>,
}

fn font_name(number: usize) -> String {
    format!("T{number}")
}

impl Shaper {
    fn fonts(&self) -> &Database {
        self.fonts.get_or_init(|| {
            let mut fonts = only_built_in_font();
            add_system_fonts(&mut fonts);
            fonts
        })
    }

    /// The first font that has an outline for `character`.
    fn font_with(&self, character: char) -> Option<ID> {
        let has_outline = |data: &[u8], index| {
            let font = FontRef::from_index(data, index).ok()?;
            font.outline_glyphs()
                .get(font.charmap().map(character)?)
                .map(drop)
        };
        let fonts = self.fonts();
        let mut ids = fonts.faces().map(|face| face.id);
        ids.find(|&id| fonts.with_face_data(id, has_outline).flatten().is_some())
    }

    /// The pieces of `line`, from left to right.
    pub fn pieces(&mut self, line: &str) -> Vec<Piece> {
        if line
            .chars()
            .all(|character| text::glyph(character).is_some())
        {
            return vec![Piece::Plain(line.to_owned())];
        }
        let (levels, runs) =
            ParagraphBidiInfo::new(line, Some(Level::ltr())).visual_runs(0..line.len());
        let mut pieces = Vec::new();
        for run in runs {
            let is_rtl = levels[run.start].is_rtl();
            let characters: Vec<(char, Option<ID>)> = line[run]
                .chars()
                .map(|character| (character, self.font_with(character)))
                .collect();
            let mut stretches: Vec<_> = characters.chunk_by(|a, b| a.1 == b.1).collect();
            if is_rtl {
                stretches.reverse();
            }
            for stretch in stretches {
                let words: String = stretch.iter().map(|(character, _)| character).collect();
                let (first, font) = stretch[0];
                if !is_rtl && text::glyph(first).is_some() {
                    pieces.push(Piece::Plain(words));
                    continue;
                }
                let glyphs = font
                    .and_then(|font| self.shaped(&words, font, is_rtl))
                    .unwrap_or_else(|| empty_boxes(&words, is_rtl));
                pieces.extend(
                    glyphs
                        .into_iter()
                        .map(|(glyph, offset)| self.place(glyph, offset)),
                );
            }
        }
        pieces
    }

    /// The glyphs of `words` in one font from left to right, each with its offset.
    fn shaped(&self, words: &str, font: ID, is_rtl: bool) -> Option<Vec<(Glyph, [f32; 2])>> {
        let (output, em) = self.fonts().with_face_data(font, |data, index| {
            let face = harfrust::FontRef::from_index(data, index).ok()?;
            let tables = ShaperData::new(&face);
            let shaper = tables.shaper(&face).build();
            let mut buffer = UnicodeBuffer::new();
            buffer.push_str(words);
            buffer.set_direction(if is_rtl {
                Direction::RightToLeft
            } else {
                Direction::LeftToRight
            });
            buffer.guess_segment_properties();
            Some((
                shaper.shape(buffer, ShapeOptions::new()),
                shaper.units_per_em() as f32,
            ))
        })??;
        // A cluster is known by the byte at which its characters start.
        let starts: Vec<usize> = output
            .glyph_infos()
            .iter()
            .map(|info| info.cluster as usize)
            .collect();
        let placed = output.glyph_infos().iter().zip(output.glyph_positions());
        let glyphs = placed.enumerate().map(|(i, (info, position))| {
            let start = starts[i];
            let end = starts.iter().copied().filter(|&other| other > start).min();
            // The first glyph of a cluster stands for all its characters.
            let is_first = !starts[..i].contains(&start);
            let characters = if is_first {
                &words[start..end.unwrap_or(words.len())]
            } else {
                ""
            };
            let glyph = Glyph {
                source: Some((font, info.glyph_id.into())),
                // Readers reverse right-to-left text character by character, even in a ligature.
                characters: in_visual_order(characters, is_rtl).collect(),
                advance: position.x_advance as f32 / em,
            };
            (
                glyph,
                [position.x_offset, position.y_offset].map(|offset| offset as f32 / em),
            )
        });
        Some(glyphs.collect())
    }

    /// Gives `glyph` a number in a Type 3 font, unless it has one.
    fn place(&mut self, glyph: Glyph, offset: [f32; 2]) -> Piece {
        let advance = glyph.advance;
        let known = self.glyphs.iter().position(|known| *known == glyph);
        let number = known.unwrap_or_else(|| {
            self.glyphs.push(glyph);
            self.glyphs.len() - 1
        });
        Piece::Shaped(PlacedGlyph {
            font: font_name(number / GLYPHS_PER_FONT),
            code: (number % GLYPHS_PER_FONT) as u8,
            offset,
            advance,
        })
    }

    /// Writes the Type 3 fonts, and returns their names and references.
    pub fn embed(&self, pdf: &mut Pdf, ids: &mut Ref) -> Vec<(String, Ref)> {
        let fonts = self.glyphs.chunks(GLYPHS_PER_FONT).enumerate();
        fonts
            .map(|(number, glyphs)| (font_name(number), self.embed_font(pdf, ids, glyphs)))
            .collect()
    }

    fn embed_font(&self, pdf: &mut Pdf, ids: &mut Ref, glyphs: &[Glyph]) -> Ref {
        let [font, to_unicode] = [(); 2].map(|()| ids.bump());
        let mut cmap = UnicodeCmap::<u8>::new(Name(b"Custom"), IDENTITY);
        let mut drawings = Vec::new();
        for (code, glyph) in (0..=u8::MAX).zip(glyphs) {
            let id = ids.bump();
            pdf.stream(id, &self.drawing(glyph).finish());
            drawings.push((format!("glyph{code}"), id));
            // A glyph that maps to nothing would be copied as its number.
            let invisible = glyph.characters.is_empty().then_some('\u{200b}');
            cmap.pair_with_multiple(code, glyph.characters.chars().chain(invisible));
        }
        pdf.cmap(to_unicode, &cmap.finish());

        let [left, bottom, right, top] = BOUNDS;
        let named = || {
            drawings
                .iter()
                .map(|(name, id)| (Name(name.as_bytes()), *id))
        };
        let mut dictionary = pdf.type3_font(font);
        dictionary
            .bbox(Rect::new(left, bottom, right, top))
            .matrix([1.0 / EM, 0.0, 0.0, 1.0 / EM, 0.0, 0.0])
            .first_char(0)
            .last_char((glyphs.len() - 1) as u8)
            .widths(glyphs.iter().map(|glyph| glyph.advance * EM))
            .to_unicode(to_unicode);
        dictionary.char_procs().pairs(named());
        dictionary
            .encoding_custom()
            .differences()
            .consecutive(0, named().map(|(name, _)| name));
        dictionary.finish();
        font
    }

    fn drawing(&self, glyph: &Glyph) -> Content {
        let [left, bottom, right, top] = BOUNDS;
        let mut content = Content::new();
        content.start_shape_glyph(glyph.advance * EM, left, bottom, right, top);
        let Some((font, id)) = glyph.source else {
            content
                .set_line_width(0.06 * EM)
                .rect(0.15 * EM, 0.0, 0.6 * EM, 0.7 * EM)
                .stroke();
            return content;
        };
        let mut pen = Pen { content, at: None };
        self.fonts().with_face_data(font, |data, index| {
            let outline = FontRef::from_index(data, index)
                .ok()?
                .outline_glyphs()
                .get(id)?;
            let settings = DrawSettings::unhinted(Size::new(EM), LocationRef::default());
            outline.draw(settings, &mut pen).ok()
        });
        if pen.at.is_some() {
            pen.content.fill_nonzero();
        }
        pen.content
    }
}

fn in_visual_order(words: &str, is_rtl: bool) -> impl Iterator<Item = char> + use<> {
    let mut characters: Vec<char> = words.chars().collect();
    if is_rtl {
        characters.reverse();
    }
    characters.into_iter()
}

/// A box for each character of `words`, which no font has. They can still be searched for.
fn empty_boxes(words: &str, is_rtl: bool) -> Vec<(Glyph, [f32; 2])> {
    let boxes = in_visual_order(words, is_rtl).map(|character| Glyph {
        source: None,
        characters: character.into(),
        advance: text::MISSING_WIDTH,
    });
    boxes.map(|glyph| (glyph, [0.0; 2])).collect()
}

/// Copies the outline of a glyph into PDF's path operators.
struct Pen {
    content: Content,
    /// `None` until something is drawn.
    at: Option<[f32; 2]>,
}

impl OutlinePen for Pen {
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
