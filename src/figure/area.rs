//! Upright rectangles of pixels.

use super::draw::Pixel;
use super::{Anchor, text};

/// y points down.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Area {
    pub left: f32,
    pub top: f32,
    pub right: f32,
    pub bottom: f32,
}

impl Area {
    pub fn new([left, top]: Pixel, [width, height]: Pixel) -> Self {
        Self {
            left,
            top,
            right: left + width,
            bottom: top + height,
        }
    }

    /// That of one line of text whose `anchor` lies at a pixel.
    pub fn of_text([x, y]: Pixel, [across, down]: Anchor, words: &str, font_size: f32) -> Self {
        let width = text::width(words, font_size);
        let height = text::LINE_HEIGHT * font_size;
        Self::new([x - across * width, y - down * height], [width, height])
    }

    pub fn width(self) -> f32 {
        self.right - self.left
    }

    pub fn height(self) -> f32 {
        self.bottom - self.top
    }

    pub fn centre(self) -> Pixel {
        [
            self.left.midpoint(self.right),
            self.top.midpoint(self.bottom),
        ]
    }

    /// Clockwise from the top left.
    pub fn corners(self) -> [Pixel; 4] {
        [
            [self.left, self.top],
            [self.right, self.top],
            [self.right, self.bottom],
            [self.left, self.bottom],
        ]
    }

    pub fn grown(self, margin: f32) -> Self {
        Self {
            left: self.left - margin,
            top: self.top - margin,
            right: self.right + margin,
            bottom: self.bottom + margin,
        }
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.left < other.right
            && other.left < self.right
            && self.top < other.bottom
            && other.top < self.bottom
    }

    pub fn holds(self, other: Self) -> bool {
        self.left <= other.left
            && other.right <= self.right
            && self.top <= other.top
            && other.bottom <= self.bottom
    }

    /// Moved as little as it takes to lie within `bounds`. `None` if it is too large for that.
    pub fn moved_into(self, bounds: Self) -> Option<Self> {
        let left = self.left.min(bounds.right - self.width()).max(bounds.left);
        let top = self.top.min(bounds.bottom - self.height()).max(bounds.top);
        let fits = self.width() <= bounds.width() && self.height() <= bounds.height();
        fits.then(|| Self::new([left, top], [self.width(), self.height()]))
    }
}
