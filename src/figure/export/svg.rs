//! A page as SVG.

use base64::Engine as _;
use resvg::tiny_skia::{ColorU8, Pixmap};

use super::page::{FONT_SIZE, POINTS_PER_MILLIMETRE, Page, Sheet, THEME, outline};
use crate::base::format::join;
use crate::figure::{Anchor, Area, Primitive, Raster, Rgba, text};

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

fn polygon(points: &[[f32; 2]], style: &str) -> String {
    format!("<polygon points=\"{}\" {style}/>", coordinates(points))
}

/// It is anchored as it was meant, so that it keeps its place in another font.
fn words([x, y]: [f32; 2], [across, down]: Anchor, words: &str, color: Rgba) -> String {
    let (side, nearest) = match across {
        ..0.25 => ("start", 0.0),
        ..0.75 => ("middle", 0.5),
        _ => ("end", 1.0),
    };
    let x = x + (nearest - across) * text::width(words, FONT_SIZE);
    let y = y + FONT_SIZE * (text::BASELINE - text::LINE_HEIGHT * down);
    format!(
        "<text x=\"{x:.2}\" y=\"{y:.2}\" text-anchor=\"{side}\" {}>{}</text>",
        paint("fill", color),
        escape(words)
    )
}

fn element(primitive: &Primitive) -> String {
    match primitive {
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
        Primitive::Polygon { points, color } => polygon(points, &paint("fill", *color)),
        Primitive::Ribbon { slices, color } => polygon(&outline(slices), &paint("fill", *color)),
        Primitive::Tiles(tiles) => {
            let tiles = tiles.iter().map(|(points, color)| {
                let fill = paint("fill", *color);
                let stroke = paint("stroke", *color);
                polygon(points, &format!("{fill} {stroke} stroke-width=\"0.5\""))
            });
            join(tiles, "\n")
        }
        Primitive::Text {
            at,
            anchor,
            text,
            color,
        } => words(*at, *anchor, text, *color),
        Primitive::Upright {
            centre: [x, y],
            text,
            color,
        } => {
            let words = words([0.0; 2], [0.5; 2], text, *color);
            format!("<g transform=\"translate({x:.2} {y:.2}) rotate(-90)\">{words}</g>")
        }
    }
}

fn place(area: Area) -> String {
    format!(
        "x=\"{:.2}\" y=\"{:.2}\" width=\"{:.2}\" height=\"{:.2}\"",
        area.left,
        area.top,
        area.width(),
        area.height()
    )
}

fn image(raster: &Raster, area: Area) -> Option<String> {
    let [width, height] = raster.size;
    let mut pixmap = Pixmap::new(width as u32, height as u32)?;
    for (pixel, &[r, g, b, a]) in pixmap
        .pixels_mut()
        .iter_mut()
        .zip(raster.pixels(THEME).as_chunks().0)
    {
        *pixel = ColorU8::from_rgba(r, g, b, a).premultiply();
    }
    let data = base64::engine::general_purpose::STANDARD.encode(pixmap.encode_png().ok()?);
    let cells = if raster.smooth {
        ""
    } else {
        " image-rendering=\"optimizeSpeed\" style=\"image-rendering:pixelated\""
    };
    Some(format!(
        "<image {} preserveAspectRatio=\"none\"{cells} \
         xlink:href=\"data:image/png;base64,{data}\"/>",
        place(area)
    ))
}

fn sheet(number: usize, sheet: &Sheet) -> String {
    let mut lines: Vec<String> = sheet.grid.iter().map(element).collect();
    lines.push(format!(
        "<clipPath id=\"plot{number}\"><rect {}/></clipPath>",
        place(sheet.frame)
    ));
    lines.push(format!(
        "<g clip-path=\"url(#plot{number})\" stroke-linejoin=\"round\">"
    ));
    lines.extend(
        sheet
            .raster
            .as_ref()
            .and_then(|(raster, area)| image(raster, *area)),
    );
    lines.extend(sheet.items.iter().map(element));
    lines.push("</g>".into());
    lines.extend(sheet.surround.iter().map(element));
    lines.join("\n")
}

fn length(page: &Page, units: f32) -> String {
    if page.has_chosen_size {
        format!(
            "{:.2}mm",
            units * page.points_per_unit / POINTS_PER_MILLIMETRE
        )
    } else {
        units.to_string()
    }
}

pub fn svg(page: &Page) -> String {
    let Page { width, height, .. } = page;
    let sheets = page
        .sheets
        .iter()
        .enumerate()
        .map(|(number, each)| sheet(number, each));
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" xmlns:xlink=\"http://www.w3.org/1999/xlink\" \
         width=\"{}\" height=\"{}\" viewBox=\"0 0 {width} {height}\" \
         font-family=\"Inter, Helvetica, Arial, sans-serif\" font-size=\"{FONT_SIZE}\">\n\
         <rect width=\"{width}\" height=\"{height}\" fill=\"#ffffff\"/>\n{}\n</svg>\n",
        length(page, *width),
        length(page, *height),
        join(sheets, "\n")
    )
}
