//! A plot's legend, in as many rows as there is room for.

use super::{Area, Ink, Plot, Primitive, Style, text};

/// In pixels: a swatch with the space after it, and the space between two entries.
const SWATCH: f32 = 22.0;
const BETWEEN: f32 = 9.0;
/// In units of the font's size: a row's height, and the least to which a long name is cut.
const ROW: f32 = 1.32;
const SHORTEST_NAME: f32 = 8.0;

pub struct Legend {
    pub shapes: Vec<Primitive>,
    pub height: f32,
}

impl Legend {
    /// From the top left of `room`. Long names are cut, and entries that still do not fit are counted.
    pub fn new(plot: &Plot, room: Area, style: Style) -> Self {
        let mut longest = room.width() - SWATCH;
        loop {
            let is_last_try = longest <= SHORTEST_NAME * style.font_size;
            if let Some(legend) = Self::with_names_up_to(longest, is_last_try, plot, room, style) {
                return legend;
            }
            longest *= 0.85;
        }
    }

    fn with_names_up_to(
        longest: f32,
        may_leave_out: bool,
        plot: &Plot,
        room: Area,
        style: Style,
    ) -> Option<Self> {
        let row_height = ROW * style.font_size;
        let rows = ((room.height() / row_height) as usize).max(1);
        let entries = plot.legend();
        let mut legend = Self {
            shapes: Vec::new(),
            height: 0.0,
        };
        let mut x = room.left;
        let mut row = 0;
        for (i, (label, item)) in entries.iter().enumerate() {
            let name = text::shortened(label, style.font_size, longest);
            let width = SWATCH + text::width(&name, style.font_size);
            if x > room.left && x + width > room.right && row + 1 < rows {
                x = room.left;
                row += 1;
            }
            let y = room.top + (row as f32 + 0.5) * row_height;
            legend.height = (row + 1) as f32 * row_height;
            if x + width > room.right + 0.5 {
                let rest = format!("+{}", entries.len() - i);
                if x + text::width(&rest, style.font_size) <= room.right {
                    legend
                        .shapes
                        .push(style.text([x, y], [0.0, 0.5], rest, Ink::Weak));
                }
                return may_leave_out.then_some(legend);
            }
            legend.shapes.push(item.swatch([x, y], style.theme));
            legend
                .shapes
                .push(style.text([x + SWATCH, y], [0.0, 0.5], name, style.small_print));
            x += width + BETWEEN;
        }
        Some(legend)
    }
}
