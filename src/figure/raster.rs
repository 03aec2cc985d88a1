//! Values shown as colours.

use super::{Axis, ColorMap, Ink, Point, Rgba, Theme};

/// Codes below this are places on the colour bar.
const SHADES: u8 = 250;

#[derive(Clone, Debug, PartialEq)]
pub struct ColorBar {
    pub axis: Axis,
    pub map: ColorMap,
    /// The number of bands of one colour, if the colours are not continuous.
    pub bands: Option<usize>,
}

impl ColorBar {
    /// The place of a data value on the bar, from 0 to 1.
    #[inline]
    pub fn place(&self, value: f64) -> f32 {
        let [low, high] = self.axis.range;
        self.banded(((self.axis.place(value) - low) / (high - low)).clamp(0.0, 1.0) as f32)
    }

    #[inline]
    fn banded(&self, place: f32) -> f32 {
        self.bands.map_or(place, |bands| (((place * bands as f32) as usize).min(bands - 1) as f32 + 0.5) / bands as f32)
    }

    /// The bar as stripes of equal height, from the bottom.
    pub fn stripes(&self, theme: Theme) -> Vec<Rgba> {
        let count = self.bands.unwrap_or(64);
        (0..count).map(|i| self.map.color((i as f32 + 0.5) / count as f32, theme)).collect()
    }

    /// The [`Raster`] code of a data value.
    #[inline]
    pub fn code(&self, value: f64) -> u8 {
        if value.is_nan() { Raster::BLANK } else { (self.place(value) * f32::from(SHADES - 1) + 0.5) as u8 }
    }
}

/// An image of codes, which each theme turns into its own colours.
#[derive(Clone, Debug, PartialEq)]
pub struct Raster {
    pub size: [usize; 2],
    /// Row by row from the top.
    pub codes: Vec<u8>,
    /// The bottom left and top right corners.
    pub corners: [Point; 2],
    pub map: ColorMap,
    /// Whether pixels blend into each other, rather than being cells.
    pub smooth: bool,
}

impl Raster {
    pub const BLANK: u8 = 255;
    pub const DIVERGED: u8 = 254;
    pub const INVALID: u8 = 253;
    /// The opacity with which [`Ink::Bad`] and [`Ink::Weak`] mark those last two.
    pub const MARK_OPACITY: f32 = 0.3;

    /// Its colours, not premultiplied, four bytes to a pixel.
    pub fn pixels(&self, theme: Theme) -> Vec<u8> {
        let faint = |ink: Ink| {
            let [r, g, b, _] = ink.color(theme);
            [r, g, b, (255.0 * Self::MARK_OPACITY) as u8]
        };
        let table: Vec<Rgba> = (0..=255)
            .map(|code| match code {
                Self::DIVERGED => faint(Ink::Bad),
                Self::INVALID => faint(Ink::Weak),
                SHADES.. => [0; 4],
                _ => self.map.color(f32::from(code) / f32::from(SHADES - 1), theme),
            })
            .collect();
        self.codes.iter().map(|&code| table[usize::from(code)]).collect::<Vec<_>>().into_flattened()
    }
}
