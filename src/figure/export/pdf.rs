//! A page as vector PDF.

use std::collections::BTreeSet;

use pdf_writer::types::LineJoinStyle;
use pdf_writer::{Content, Filter, Finish, Name, Pdf, Rect, Ref, Str};

use super::page::{FONT_SIZE, Page, Sheet, THEME, outline};
use super::pdf_font;
use super::pdf_shaped::{Piece, Shaper};
use crate::figure::{Primitive, Raster, Rgba, text};

/// How far a cubic's handles reach to draw a quarter of a unit circle.
const QUARTER_CIRCLE: f32 = 0.552_284_8;
const FONT: &str = "Inter";
/// Viewers blur a small image, so each cell of a map becomes this many pixels each way.
const PIXELS_PER_CELL: usize = 8;

pub fn compressed(bytes: &[u8]) -> Vec<u8> {
    miniz_oxide::deflate::compress_to_vec_zlib(bytes, 6)
}

fn opacity_name(opacity: u8) -> String {
    format!("A{opacity}")
}

fn image_name(number: usize) -> String {
    format!("I{number}")
}

/// The page's drawing instructions, with what they refer to.
struct Canvas<'a> {
    content: Content,
    /// The opacity in force, and all that were used.
    opacity: Option<u8>,
    opacities: BTreeSet<u8>,
    characters: BTreeSet<char>,
    rasters: Vec<&'a Raster>,
    shaper: Shaper,
}

impl<'a> Canvas<'a> {
    fn set_color(&mut self, color @ [.., opacity]: Rgba) {
        let [r, g, b, _] = color.map(|part| f32::from(part) / 255.0);
        self.content.set_fill_rgb(r, g, b).set_stroke_rgb(r, g, b);
        if self.opacity.replace(opacity) != Some(opacity) {
            self.opacities.insert(opacity);
            self.content
                .set_parameters(Name(opacity_name(opacity).as_bytes()));
        }
    }

    fn trace(&mut self, points: &[[f32; 2]]) -> &mut Content {
        for (i, &[x, y]) in points.iter().enumerate() {
            if i == 0 {
                self.content.move_to(x, y)
            } else {
                self.content.line_to(x, y)
            };
        }
        &mut self.content
    }

    fn circle(&mut self, [x, y]: [f32; 2], radius: f32) -> &mut Content {
        let handle = QUARTER_CIRCLE * radius;
        self.content
            .move_to(x + radius, y)
            .cubic_to(
                x + radius,
                y + handle,
                x + handle,
                y + radius,
                x,
                y + radius,
            )
            .cubic_to(
                x - handle,
                y + radius,
                x - radius,
                y + handle,
                x - radius,
                y,
            )
            .cubic_to(
                x - radius,
                y - handle,
                x - handle,
                y - radius,
                x,
                y - radius,
            )
            .cubic_to(
                x + handle,
                y - radius,
                x + radius,
                y - handle,
                x + radius,
                y,
            )
    }

    /// `baseline` takes the text's own frame, with y up, to the page. The origin of that frame is
    /// the fraction `across` of the way along the text.
    fn words(&mut self, baseline: [f32; 6], across: f32, words: &str) {
        let pieces = self.shaper.pieces(&words.replace(char::is_control, ""));
        let mut pen = -across * pieces.iter().map(Piece::advance).sum::<f32>();
        self.content.save_state().transform(baseline).begin_text();
        for piece in &pieces {
            let (font, codes, [right, up]) = match piece {
                Piece::Plain(stretch) => {
                    self.characters.extend(stretch.chars());
                    let glyphs = stretch.chars().filter_map(text::glyph);
                    let codes = glyphs.flat_map(|glyph| glyph.id.to_be_bytes());
                    (FONT.to_owned(), codes.collect(), [0.0; 2])
                }
                Piece::Shaped(glyph) => (glyph.font.clone(), vec![glyph.code], glyph.offset),
            };
            self.content
                .set_font(Name(font.as_bytes()), FONT_SIZE)
                .set_text_matrix([
                    1.0,
                    0.0,
                    0.0,
                    1.0,
                    (pen + right) * FONT_SIZE,
                    up * FONT_SIZE,
                ])
                .show(Str(&codes));
            pen += piece.advance();
        }
        self.content.end_text().restore_state();
    }

    fn primitive(&mut self, primitive: &Primitive) {
        match primitive {
            Primitive::Path {
                points,
                width,
                color,
                dashed,
            } => {
                self.set_color(*color);
                let dashes: &[f32] = if *dashed { &[5.0, 4.0] } else { &[] };
                self.content
                    .set_line_width(*width)
                    .set_dash_pattern(dashes.iter().copied(), 0.0);
                self.trace(points).stroke().set_dash_pattern([], 0.0);
            }
            Primitive::Dot {
                centre,
                radius,
                color,
                hollow,
            } => {
                self.set_color(*color);
                self.content.set_line_width(1.0);
                let circle = self.circle(*centre, *radius);
                if *hollow {
                    circle.close_and_stroke()
                } else {
                    circle.fill_nonzero()
                };
            }
            Primitive::Polygon { points, color } => {
                self.set_color(*color);
                self.trace(points).fill_nonzero();
            }
            Primitive::Ribbon { slices, color } => {
                self.set_color(*color);
                self.trace(&outline(slices)).fill_nonzero();
            }
            Primitive::Tiles(tiles) => {
                self.content.set_line_width(0.5);
                for (corners, color) in tiles {
                    self.set_color(*color);
                    self.trace(corners).close_fill_nonzero_and_stroke();
                }
            }
            Primitive::Text {
                at: [x, y],
                anchor: [across, down],
                text: words,
                color,
            } => {
                self.set_color(*color);
                let baseline = y + (text::BASELINE - text::LINE_HEIGHT * down) * FONT_SIZE;
                self.words([1.0, 0.0, 0.0, -1.0, *x, baseline], *across, words);
            }
            Primitive::Upright {
                centre: [x, y],
                text: words,
                color,
            } => {
                self.set_color(*color);
                let baseline = x + (text::BASELINE - text::LINE_HEIGHT / 2.0) * FONT_SIZE;
                self.words([0.0, -1.0, -1.0, 0.0, baseline, *y], 0.5, words);
            }
        }
    }

    fn primitives(&mut self, primitives: &[Primitive]) {
        for primitive in primitives {
            self.primitive(primitive);
        }
    }

    fn sheet(&mut self, sheet: &'a Sheet) {
        self.primitives(&sheet.grid);
        let frame = sheet.frame;
        self.content
            .save_state()
            .rect(frame.left, frame.top, frame.width(), frame.height())
            .clip_nonzero()
            .end_path();
        if let Some((raster, area)) = &sheet.raster {
            self.content
                .save_state()
                .transform([
                    area.width(),
                    0.0,
                    0.0,
                    -area.height(),
                    area.left,
                    area.bottom,
                ])
                .x_object(Name(image_name(self.rasters.len()).as_bytes()))
                .restore_state();
            self.rasters.push(raster);
        }
        self.primitives(&sheet.items);
        self.content.restore_state();
        self.opacity = None;
        self.primitives(&sheet.surround);
    }
}

/// Laid on the white of the page, so that it needs no mask.
fn write_image(pdf: &mut Pdf, id: Ref, raster: &Raster) {
    let [columns, rows] = raster.size;
    let repeats = if raster.smooth { 1 } else { PIXELS_PER_CELL };
    let mut samples = Vec::new();
    for row in raster.pixels(THEME).as_chunks().0.chunks(columns) {
        let mut line = Vec::new();
        for &[r, g, b, opacity] in row {
            let on_white = [r, g, b]
                .map(|part| 255 - (u16::from(255 - part) * u16::from(opacity) / 255) as u8);
            line.extend(std::iter::repeat_n(on_white, repeats).flatten());
        }
        samples.extend(line.repeat(repeats));
    }
    let samples = compressed(&samples);
    let mut image = pdf.image_xobject(id, &samples);
    image.filter(Filter::FlateDecode);
    image
        .width((columns * repeats) as i32)
        .height((rows * repeats) as i32);
    image.bits_per_component(8).interpolate(raster.smooth);
    image.color_space().device_rgb();
}

pub fn pdf(page: &Page) -> Vec<u8> {
    let scale = page.points_per_unit;
    let mut canvas = Canvas {
        content: Content::new(),
        opacity: None,
        opacities: BTreeSet::new(),
        characters: BTreeSet::new(),
        rasters: Vec::new(),
        shaper: Shaper::default(),
    };
    // PDF counts upward from the bottom, in points.
    canvas
        .content
        .transform([scale, 0.0, 0.0, -scale, 0.0, scale * page.height]);
    canvas.content.set_line_join(LineJoinStyle::RoundJoin);
    for sheet in &page.sheets {
        canvas.sheet(sheet);
    }

    let mut pdf = Pdf::new();
    // Opacity needs this version, and pdfLaTeX warns of any that is later than its own.
    pdf.set_version(1, 4);
    let mut ids = Ref::new(1);
    let [catalog, pages, only_page, content] = [(); 4].map(|()| ids.bump());
    let font = pdf_font::embed(&mut pdf, &mut ids, &canvas.characters);
    let other_fonts = canvas.shaper.embed(&mut pdf, &mut ids);
    let images: Vec<Ref> = canvas.rasters.iter().map(|_| ids.bump()).collect();
    for (&id, raster) in images.iter().zip(&canvas.rasters) {
        write_image(&mut pdf, id, raster);
    }
    pdf.stream(content, &compressed(&canvas.content.finish()))
        .filter(Filter::FlateDecode);
    pdf.catalog(catalog).pages(pages);
    pdf.pages(pages).kids([only_page]).count(1);

    let mut dictionary = pdf.page(only_page);
    dictionary
        .parent(pages)
        .contents(content)
        .media_box(Rect::new(0.0, 0.0, scale * page.width, scale * page.height));
    let mut resources = dictionary.resources();
    let mut fonts = resources.fonts();
    for (name, id) in [(FONT.to_owned(), font)].into_iter().chain(other_fonts) {
        fonts.pair(Name(name.as_bytes()), id);
    }
    fonts.finish();
    let mut objects = resources.x_objects();
    for (number, &id) in images.iter().enumerate() {
        objects.pair(Name(image_name(number).as_bytes()), id);
    }
    objects.finish();
    let mut states = resources.ext_g_states();
    for &opacity in &canvas.opacities {
        let alpha = f32::from(opacity) / 255.0;
        let mut state = states.insert(Name(opacity_name(opacity).as_bytes())).dict();
        state.pair(Name(b"ca"), alpha).pair(Name(b"CA"), alpha);
    }
    states.finish();
    resources.finish();
    dictionary.finish();
    pdf.finish()
}
