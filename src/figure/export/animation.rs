//! Pages one after the other, as a GIF that loops.

use std::path::Path;

use rayon::prelude::*;

use super::gif_palette::Indexed;
use super::page::Page;
use super::{rasterise, svg};
use crate::base::{Cancel, Error, Halt, atomic_file};

/// Six seconds in all, and a pause at the end. GIF counts in hundredths of a second.
const FRAMES: usize = 75;
const DELAY: u16 = 8;
const LAST_DELAY: u16 = 120;
/// The longer side, which is sharp on a projector.
const PIXELS: f32 = 1000.0;

fn frame(page: &Page, delay: u16) -> Result<gif::Frame<'static>, Error> {
    let pixmap = rasterise(
        &svg(page),
        PIXELS / page.longer_side_in_inches() / super::PIXELS_PER_INCH,
    )?;
    let width = pixmap.width() as u16;
    let height = pixmap.height() as u16;
    let Indexed { palette, indices } = Indexed::new(pixmap.data().as_chunks().0);
    let mut frame =
        gif::Frame::from_palette_pixels(width, height, indices, palette.into_flattened(), None);
    frame.delay = delay;
    Ok(frame)
}

/// `page` is asked for each moment of the playback, from 0 to 1.
pub fn save(
    path: &Path,
    cancel: &Cancel,
    page: impl Fn(f64) -> Result<Page, Halt> + Sync,
) -> Result<(), Halt> {
    let frames = (0..=FRAMES).into_par_iter().map(|number| {
        cancel.check()?;
        let delay = if number == FRAMES { LAST_DELAY } else { DELAY };
        Ok(frame(&page(number as f64 / FRAMES as f64)?, delay)?)
    });
    let frames = frames.collect::<Result<Vec<_>, Halt>>()?;
    let bytes = encode(&frames).map_err(|cause| atomic_file::write_error(path, cause))?;
    Ok(atomic_file::write(path, &bytes)?)
}

fn encode(frames: &[gif::Frame<'_>]) -> Result<Vec<u8>, gif::EncodingError> {
    let mut encoder = gif::Encoder::new(Vec::new(), frames[0].width, frames[0].height, &[])?;
    encoder.set_repeat(gif::Repeat::Infinite)?;
    for frame in frames {
        encoder.write_frame(frame)?;
    }
    encoder.into_inner()
}
