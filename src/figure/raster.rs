//! Values shown as colours.

use super::palette::faded;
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
        self.bands.map_or(place, |bands| {
            (((place * bands as f32) as usize).min(bands - 1) as f32 + 0.5) / bands as f32
        })
    }

    /// The bar as stripes of equal height, from the bottom.
    pub fn stripes(&self, theme: Theme) -> Vec<Rgba> {
        let count = self.bands.unwrap_or(64);
        (0..count)
            .map(|i| self.map.color((i as f32 + 0.5) / count as f32, theme))
            .collect()
    }

    /// The [`Raster`] code of a data value.
    #[inline]
    pub fn code(&self, value: f64) -> u8 {
        if value.is_nan() {
            Raster::BLANK
        } else {
            (self.place(value) * f32::from(SHADES - 1) + 0.5) as u8
        }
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

/// What a cell of a map shows in place of a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mark {
    Poor,
    Wrong,
    Diverged,
    Invalid,
    /// Within a region of stability.
    Region,
}

impl Mark {
    pub const ALL: [Self; 5] = [
        Self::Poor,
        Self::Wrong,
        Self::Diverged,
        Self::Invalid,
        Self::Region,
    ];

    pub fn code(self) -> u8 {
        SHADES + self as u8
    }

    pub fn label(self) -> &'static str {
        match self {
            Self::Poor => "poor",
            Self::Wrong => "wrong",
            Self::Diverged => "diverged",
            Self::Invalid => "invalid",
            Self::Region => "stable",
        }
    }

    pub fn ink(self) -> Ink {
        match self {
            Self::Poor | Self::Wrong => Ink::Burst,
            Self::Diverged => Ink::Bad,
            Self::Invalid => Ink::Weak,
            Self::Region => Ink::Run(0),
        }
    }

    pub fn opacity(self) -> f32 {
        match self {
            Self::Poor => 0.45,
            Self::Wrong => 0.95,
            Self::Diverged | Self::Invalid | Self::Region => 0.3,
        }
    }

    fn color(self, theme: Theme) -> Rgba {
        faded(self.ink().color(theme), self.opacity())
    }
}

impl Raster {
    pub const BLANK: u8 = 255;

    fn color(&self, code: u8, theme: Theme) -> Rgba {
        match code.checked_sub(SHADES) {
            None => self
                .map
                .color(f32::from(code) / f32::from(SHADES - 1), theme),
            Some(mark) => Mark::ALL
                .get(usize::from(mark))
                .map_or([0; 4], |mark| mark.color(theme)),
        }
    }

    /// Its colours, each as what `convert` makes of one that is not premultiplied.
    pub fn pixels_as<T: Copy>(&self, theme: Theme, convert: impl Fn(Rgba) -> T) -> Vec<T> {
        let table: [T; 256] = std::array::from_fn(|code| convert(self.color(code as u8, theme)));
        self.codes
            .iter()
            .map(|&code| table[usize::from(code)])
            .collect()
    }

    /// Its colours, not premultiplied, four bytes to a pixel.
    pub fn pixels(&self, theme: Theme) -> Vec<u8> {
        self.pixels_as(theme, |color| color).into_flattened()
    }
}
