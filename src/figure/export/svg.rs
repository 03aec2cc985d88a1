//! Plots as SVG, on a white background.

use base64::Engine as _;
use resvg::tiny_skia::{ColorU8, Pixmap};

use crate::base::format::join;
use crate::figure::{Anchor, ColorBar, Ink, Plot, Primitive, Raster, Rgba, Theme, Viewport};

const THEME: Theme = Theme::Light;
const PANEL: [f32; 2] = [480.0, 380.0];
/// A timeline is wide and low.
const STRIP: [f32; 2] = [960.0, 130.0];
const FONT_SIZE: f32 = 13.0;
const LINE: f32 = 18.0;

fn escape(text: &str) -> String {
    let is_allowed = |c: &char| !c.is_control() && !matches!(c, '\u{fffe}' | '\u{ffff}');
    let text: String = text.chars().filter(is_allowed).collect();
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

fn paint(attribute: &str, [r, g, b, a]: Rgba) -> String {
    let opacity = if a == 255 {
        String::new()
    } else {
        format!(" {attribute}-opacity=\"{:.2}\"", f32::from(a) / 255.0)
    };
    format!("{attribute}=\"#{r:02x}{g:02x}{b:02x}\"{opacity}")
}

fn coordinates(points: &[[f32; 2]]) -> String {
    join(points.iter().map(|[x, y]| format!("{x:.2},{y:.2}")), " ")
}

fn text_width(text: &str) -> f32 {
    0.57 * FONT_SIZE * text.chars().count() as f32
}

fn shortened(text: &str, width: f32) -> String {
    let most = (width / text_width("x")) as usize;
    if text.chars().count() > most {
        text.chars().take(most - 1).chain(['…']).collect()
    } else {
        text.to_owned()
    }
}

#[derive(Default)]
struct Page(Vec<String>);

impl Page {
    fn add(&mut self, primitive: &Primitive) {
        self.0.push(match primitive {
            Primitive::Path {
                points,
                width,
                color,
                dashed,
            } => format!(
                "<polyline points=\"{}\" fill=\"none\" {} stroke-width=\"{width}\"{}/>",
                coordinates(points),
                paint("stroke", *color),
                if *dashed {
                    " stroke-dasharray=\"5 4\""
                } else {
                    ""
                }
            ),
            Primitive::Dot {
                centre: [x, y],
                radius,
                color,
                hollow,
            } => {
                let style = if *hollow {
                    format!("fill=\"none\" {}", paint("stroke", *color))
                } else {
                    paint("fill", *color)
                };
                format!("<circle cx=\"{x:.2}\" cy=\"{y:.2}\" r=\"{radius}\" {style}/>")
            }
            Primitive::Polygon { points, color } => {
                format!(
                    "<polygon points=\"{}\" {}/>",
                    coordinates(points),
                    paint("fill", *color)
                )
            }
            Primitive::Tiles(tiles) => {
                let tile = |(points, color): &([[f32; 2]; 4], Rgba)| {
                    let fill = paint("fill", *color);
                    let stroke = paint("stroke", *color);
                    format!(
                        "<polygon points=\"{}\" {fill} {stroke} stroke-width=\"0.5\"/>",
                        coordinates(points)
                    )
                };
                join(tiles.iter().map(tile), "\n")
            }
            Primitive::Text {
                at: [x, y],
                anchor,
                text,
                color,
            } => {
                let (side, nearest) = match anchor[0] {
                    ..0.25 => ("start", 0.0),
                    ..0.75 => ("middle", 0.5),
                    _ => ("end", 1.0),
                };
                let x = x + (nearest - anchor[0]) * text_width(text);
                let y = y + FONT_SIZE * (0.95 - 1.2 * anchor[1]);
                format!(
                    "<text x=\"{x:.2}\" y=\"{y:.2}\" text-anchor=\"{side}\" {}>{}</text>",
                    paint("fill", *color),
                    escape(text)
                )
            }
        });
    }

    fn text(&mut self, at: [f32; 2], anchor: Anchor, text: &str) {
        self.add(&Primitive::Text {
            at,
            anchor,
            text: text.into(),
            color: Ink::Strong.color(THEME),
        });
    }

    /// Text that reads upward, centred on a point.
    fn upright(&mut self, [x, y]: [f32; 2], text: &str) {
        self.0.push(format!(
            "<g transform=\"translate({x:.2} {y:.2}) rotate(-90)\">"
        ));
        self.text([0.0; 2], [0.5; 2], &shortened(text, 280.0));
        self.0.push("</g>".into());
    }

    fn line(&mut self, ink: Ink, points: &[[f32; 2]]) {
        self.add(&Primitive::Path {
            points: points.to_vec(),
            width: 0.8,
            color: ink.color(THEME),
            dashed: false,
        });
    }

    fn frame(&mut self, [left, top]: [f32; 2], [right, bottom]: [f32; 2]) {
        self.line(
            Ink::Strong,
            &[
                [left, top],
                [right, top],
                [right, bottom],
                [left, bottom],
                [left, top],
                [right, top],
            ],
        );
    }

    /// Returns the height that it took.
    fn legend(&mut self, plot: &Plot, [left, top]: [f32; 2], width: f32) -> f32 {
        let entries = plot.legend();
        let mut at = [0.0, 0.0];
        for (label, item) in &entries {
            let label = shortened(label, width - 30.0);
            let length = 34.0 + text_width(&label);
            if at[0] > 0.0 && at[0] + length > width + 10.0 {
                at = [0.0, at[1] + LINE];
            }
            let middle = top + at[1] + LINE / 2.0;
            self.add(&item.swatch([left + at[0], middle], THEME));
            self.text([left + at[0] + 23.0, middle], [0.0, 0.5], &label);
            at[0] += length;
        }
        if entries.is_empty() {
            0.0
        } else {
            at[1] + LINE
        }
    }

    fn raster(&mut self, raster: &Raster, view: &Viewport) {
        let Some(mut pixmap) = Pixmap::new(raster.size[0] as u32, raster.size[1] as u32) else {
            return;
        };
        for (pixel, color) in pixmap
            .pixels_mut()
            .iter_mut()
            .zip(raster.pixels(THEME).chunks_exact(4))
        {
            *pixel = ColorU8::from_rgba(color[0], color[1], color[2], color[3]).premultiply();
        }
        let data = base64::engine::general_purpose::STANDARD
            .encode(pixmap.encode_png().unwrap_or_default());
        let [[left, bottom], [right, top]] = raster.corners.map(|corner| view.pixel(corner));
        let cells = if raster.smooth {
            ""
        } else {
            " image-rendering=\"optimizeSpeed\" style=\"image-rendering:pixelated\""
        };
        self.0.push(format!(
            "<image x=\"{left:.2}\" y=\"{top:.2}\" width=\"{:.2}\" height=\"{:.2}\" preserveAspectRatio=\"none\"{cells} \
             xlink:href=\"data:image/png;base64,{data}\"/>",
            right - left,
            bottom - top
        ));
    }

    fn color_bar(&mut self, bar: &ColorBar, [left, top]: [f32; 2], height: f32) {
        let stripes = bar.stripes(THEME);
        let right = left + 12.0;
        let [low, high] = bar.axis.range;
        let level = |part: f32| top + height * (1.0 - part);
        let stripe = |(i, color): (usize, &Rgba)| {
            let [from, to] = [i, i + 1].map(|i| level(i as f32 / stripes.len() as f32));
            (
                [[left, from], [right, from], [right, to], [left, to]],
                *color,
            )
        };
        self.add(&Primitive::Tiles(
            stripes.iter().enumerate().map(stripe).collect(),
        ));
        self.frame([left, top], [right, top + height]);
        let ticks = bar.axis.ticks(bar.axis.range, height.into(), 40.0);
        for (place, text) in &ticks {
            let y = level(((place - low) / (high - low)) as f32);
            self.line(Ink::Strong, &[[right, y], [right + 3.0, y]]);
            self.text([right + 6.0, y], [0.0, 0.5], text);
        }
        self.upright(
            [right + 19.0 + widest(&ticks), top + height / 2.0],
            &bar.axis.label,
        );
    }

    fn panel(&mut self, number: usize, plot: &Plot, [x, y]: [f32; 2], [width, height]: [f32; 2]) {
        let y_ticks = plot.y.ticks(plot.y.range, f64::from(height) - 100.0, 42.0);
        let left = x + if plot.is_drawing() {
            14.0
        } else {
            40.0 + widest(&y_ticks).max(20.0)
        };
        let bar = plot
            .color_bar
            .as_ref()
            .map(|bar| 60.0 + widest(&bar.axis.ticks(bar.axis.range, 300.0, 40.0)));
        let right = x + width - bar.unwrap_or(20.0);
        let bottom = y + height - if plot.is_drawing() { 14.0 } else { 46.0 };
        self.text(
            [left, y + 8.0],
            [0.0; 2],
            &shortened(&plot.title, x + width - left),
        );
        let top = y + 34.0 + self.legend(plot, [left, y + 28.0], x + width - left - 10.0);
        let view = Viewport {
            ranges: [plot.x.range, plot.y.range],
            top_left: [left, top],
            size: [right - left, bottom - top],
        };
        for (place, text) in plot.x.ticks(plot.x.range, view.size[0].into(), 64.0) {
            let [at, _] = view.pixel([place, 0.0]);
            self.line(Ink::Grid, &[[at, top], [at, bottom]]);
            self.line(Ink::Strong, &[[at, bottom], [at, bottom + 4.0]]);
            self.text([at, bottom + 6.0], [0.5, 0.0], &text);
        }
        for (place, text) in y_ticks {
            let [_, at] = view.pixel([0.0, place]);
            self.line(Ink::Grid, &[[left, at], [right, at]]);
            self.line(Ink::Strong, &[[left - 4.0, at], [left, at]]);
            self.text([left - 7.0, at], [1.0, 0.5], &text);
        }
        let [w, h] = view.size;
        self.0.push(format!(
            "<clipPath id=\"plot{number}\"><rect x=\"{left}\" y=\"{top}\" width=\"{w}\" height=\"{h}\"/></clipPath>\n\
             <g clip-path=\"url(#plot{number})\" stroke-linejoin=\"round\">"
        ));
        plot.raster
            .iter()
            .for_each(|raster| self.raster(raster, &view));
        plot.draw(&plot.items, &view, THEME)
            .iter()
            .for_each(|primitive| self.add(primitive));
        self.0.push("</g>".into());
        if !plot.is_drawing() {
            self.frame([left, top], [right, bottom]);
            self.text(
                [left.midpoint(right), bottom + 24.0],
                [0.5, 0.0],
                &shortened(&plot.x.label, w),
            );
            self.upright([x + 16.0, top.midpoint(bottom)], &plot.y.label);
        }
        plot.color_bar
            .iter()
            .for_each(|bar| self.color_bar(bar, [right + 12.0, top], h));
    }
}

fn widest(ticks: &[(f64, String)]) -> f32 {
    ticks
        .iter()
        .map(|tick| text_width(&tick.1))
        .fold(0.0, f32::max)
}

/// `plots` in rows of up to three.
pub fn svg(plots: &[Plot]) -> String {
    let size = match plots {
        [plot] if plot.is_drawing() && plot.color_bar.is_none() => STRIP,
        [plot, ..] if plot.is_drawing() => [560.0, 460.0],
        _ => PANEL,
    };
    let columns = if plots.len() == 4 {
        2
    } else {
        plots.len().clamp(1, 3)
    };
    let mut page = Page::default();
    for (i, plot) in plots.iter().enumerate() {
        page.panel(
            i,
            plot,
            [
                (i % columns) as f32 * size[0],
                (i / columns) as f32 * size[1],
            ],
            size,
        );
    }
    let width = columns as f32 * size[0];
    let height = plots.len().div_ceil(columns) as f32 * size[1];
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" xmlns:xlink=\"http://www.w3.org/1999/xlink\" width=\"{width}\" \
         height=\"{height}\" viewBox=\"0 0 {width} {height}\" font-family=\"Inter, Helvetica, Arial, sans-serif\" \
         font-size=\"{FONT_SIZE}\">\n<rect width=\"{width}\" height=\"{height}\" fill=\"#ffffff\"/>\n{}\n</svg>\n",
        page.0.join("\n")
    )
}
