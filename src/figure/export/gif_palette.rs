//! The 256 colours of one frame of a GIF.
//!
//! The usual quantisers go by area. A colour bar is narrow, so they would give it false colours.

use std::collections::BTreeMap;

const COLORS: usize = 256;

type Rgb = [u8; 3];

/// One colour of the picture.
struct Shade {
    color: Rgb,
    /// Rises only slowly with its pixels.
    weight: f32,
    /// The nearest colour of the palette so far, and the square of the distance to it.
    index: u8,
    distance: f32,
}

pub struct Indexed {
    pub palette: Vec<Rgb>,
    /// For each pixel.
    pub indices: Vec<u8>,
}

fn distance(a: Rgb, b: Rgb) -> f32 {
    let differences = a.into_iter().zip(b).map(|(a, b)| f32::from(a.abs_diff(b)));
    differences.map(|difference| difference * difference).sum()
}

impl Indexed {
    /// Takes the colour that is served worst, until the palette is full. The `pixels` are opaque.
    pub fn new(pixels: &[[u8; 4]]) -> Self {
        let runs = || {
            pixels.chunk_by(|a, b| a == b).map(|run| {
                let [color @ .., _] = run[0];
                (color, run.len())
            })
        };
        let mut counts: BTreeMap<Rgb, usize> = BTreeMap::new();
        for (color, length) in runs() {
            *counts.entry(color).or_default() += length;
        }
        let farthest = distance([0; 3], [u8::MAX; 3]);
        let shades = counts.into_iter().map(|(color, count)| Shade {
            color,
            weight: (count as f32).sqrt(),
            index: 0,
            distance: farthest,
        });
        let mut shades: Vec<Shade> = shades.collect();
        let mut palette = Vec::new();
        while palette.len() < COLORS {
            let need = |shade: &Shade| shade.weight * shade.distance;
            let worst = shades.iter().max_by(|a, b| need(a).total_cmp(&need(b)));
            let Some(&Shade { color, .. }) = worst.filter(|worst| worst.distance > 0.0) else {
                break;
            };
            for shade in &mut shades {
                let distance = distance(shade.color, color);
                if distance < shade.distance {
                    shade.distance = distance;
                    shade.index = palette.len() as u8;
                }
            }
            palette.push(color);
        }
        let mut indices = Vec::with_capacity(pixels.len());
        for (color, length) in runs() {
            let shade = &shades[shades.partition_point(|shade| shade.color < color)];
            indices.extend(std::iter::repeat_n(shade.index, length));
        }
        Self { palette, indices }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::figure::{ColorMap, Theme};

    #[test]
    fn a_narrow_colour_bar_keeps_its_colours_beside_a_wide_map() {
        let ramp = |map: ColorMap, pixels: usize| {
            (0..pixels).map(move |i| map.color(i as f32 / pixels as f32, Theme::Light))
        };
        let paper = std::iter::repeat_n([u8::MAX; 4], 200_000);
        let pixels: Vec<[u8; 4]> = paper
            .chain(ramp(ColorMap::Sequential, 100_000))
            .chain(ramp(ColorMap::Diverging, 1500))
            .collect();
        let Indexed { palette, indices } = Indexed::new(&pixels);
        assert_eq!(palette[usize::from(indices[0])], [u8::MAX; 3]);
        for ([color @ .., _], index) in pixels.into_iter().zip(indices) {
            assert!(distance(color, palette[usize::from(index)]).sqrt() < 8.0);
        }
    }
}
