//! Plots arranged on a white page, ready to be written in any format.

use std::sync::Arc;

use crate::experiment::display::Size;
use crate::figure::{Area, Ink, Panel, Plot, Primitive, Raster, Style, Theme, text};

/// A page is laid out in units in which type is this large, and then scaled as a whole.
pub const FONT_SIZE: f32 = 13.0;
pub const THEME: Theme = Theme::Light;
const STYLE: Style = Style {
    font_size: FONT_SIZE,
    theme: THEME,
    small_print: Ink::Strong,
};
/// Type on a page of a chosen size is this many points, which journals accept.
const PRINTED_FONT_SIZE: f32 = 8.0;
/// Without a chosen size, a unit is a pixel of the web: 96 to the inch.
const POINTS_PER_PIXEL: f32 = 0.75;
pub const POINTS_PER_MILLIMETRE: f32 = 72.0 / 25.4;
/// The size that one plot likes to have: with axes, as a surface, and as a timeline.
const WITH_AXES: [f32; 2] = [480.0, 380.0];
const SURFACE: [f32; 2] = [560.0, 460.0];
const STRIP: [f32; 2] = [960.0, 130.0];
/// On a page of a chosen width, plots stand side by side as long as each is this wide.
const NARROWEST_PLOT: f32 = 260.0;
const MARGIN: f32 = 8.0;
const TITLE_HEIGHT: f32 = 20.0;

/// One plot on the page, from the bottom layer up.
pub struct Sheet {
    pub grid: Vec<Primitive>,
    /// The raster and the items are clipped to it.
    pub frame: Area,
    pub raster: Option<(Arc<Raster>, Area)>,
    pub items: Vec<Primitive>,
    pub surround: Vec<Primitive>,
}

impl Sheet {
    fn new(plot: &Plot, area: Area) -> Self {
        let area = area.grown(-MARGIN);
        let panel = Panel::new(
            plot,
            Area {
                top: area.top + TITLE_HEIGHT,
                ..area
            },
            STYLE,
            None,
        );
        let mut surround = panel.surround();
        let title = text::shortened(&plot.title, FONT_SIZE, area.width());
        surround.push(STYLE.text([area.left, area.top], [0.0, 0.0], title, Ink::Strong));
        Self {
            grid: panel.grid(),
            frame: panel.view.frame(),
            raster: plot
                .raster
                .as_ref()
                .map(|raster| (raster.clone(), panel.view.area_of(raster))),
            items: plot.draw(&plot.items, &panel.view, THEME),
            surround,
        }
    }
}

pub struct Page {
    /// In its own units.
    pub width: f32,
    pub height: f32,
    pub points_per_unit: f32,
    pub has_chosen_size: bool,
    pub sheets: Vec<Sheet>,
}

impl Page {
    /// `plots` in rows of up to three.
    pub fn new(plots: &[Plot], size: Option<Size>) -> Self {
        let liked @ [liked_width, liked_height] = match plots {
            [plot] if plot.is_drawing() && plot.color_bar.is_none() => STRIP,
            [plot, ..] if plot.is_drawing() => SURFACE,
            _ => WITH_AXES,
        };
        let points_per_unit = if size.is_some() {
            PRINTED_FONT_SIZE / FONT_SIZE
        } else {
            POINTS_PER_PIXEL
        };
        let units_per_millimetre = POINTS_PER_MILLIMETRE / points_per_unit;
        let chosen_width = size.map(|size| size.width as f32 * units_per_millimetre);
        let chosen_height = size
            .and_then(|size| size.height)
            .map(|height| height as f32 * units_per_millimetre);

        let most_columns = if plots.len() == 4 {
            2
        } else {
            plots.len().clamp(1, 3)
        };
        let columns = chosen_width.map_or(most_columns, |width| {
            ((width / NARROWEST_PLOT) as usize).clamp(1, most_columns)
        });
        let rows = plots.len().div_ceil(columns).max(1);
        let each_width = chosen_width.map_or(liked_width, |width| width / columns as f32);
        let in_proportion = if liked == STRIP {
            liked_height
        } else {
            liked_height * each_width / liked_width
        };
        let each_height = chosen_height.map_or(in_proportion, |height| height / rows as f32);
        let sheets = plots.iter().enumerate().map(|(i, plot)| {
            let corner = [
                (i % columns) as f32 * each_width,
                (i / columns) as f32 * each_height,
            ];
            Sheet::new(plot, Area::new(corner, [each_width, each_height]))
        });
        Self {
            width: columns as f32 * each_width,
            height: rows as f32 * each_height,
            points_per_unit,
            has_chosen_size: size.is_some(),
            sheets: sheets.collect(),
        }
    }

    pub fn longer_side_in_inches(&self) -> f32 {
        self.width.max(self.height) * self.points_per_unit / 72.0
    }
}

/// The outline of a ribbon.
pub fn outline(slices: &[crate::figure::draw::Slice]) -> Vec<[f32; 2]> {
    let upper = slices.iter().map(|slice| [slice.x, slice.top]);
    let lower = slices.iter().rev().map(|slice| [slice.x, slice.bottom]);
    upper.chain(lower).collect()
}
