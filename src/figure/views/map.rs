//! A map of the error over two settings, with the boundary of stability.

use std::sync::Arc;

use super::error;
use crate::figure::axis::extent;
use crate::figure::{Axis, ColorBar, ColorMap, GAP, Ink, Item, Plot, Raster, Scale};
use crate::run::Verdict;
use crate::study::map::Map;

pub fn plot(map: &Map, in_percent: bool) -> Plot {
    let [columns, rows] = map.layout.size();
    let cells = || (0..rows).rev().flat_map(|row| (0..columns).map(move |column| [column, row]));
    let score = |cell| map.score(cell).and_then(|scored| scored.as_ref().ok());
    let stable = cells().filter_map(score).filter(|score| score.verdict == Verdict::Stable);
    let [low, high] = extent(stable.filter_map(|score| score.error(in_percent)).map(f64::log10));
    let label = format!("max |{}|", error::label(in_percent));
    let bar = ColorBar {
        axis: Axis { label, range: [low.max(high - 6.0), high], scale: Scale::Log },
        map: ColorMap::Sequential,
        bands: None,
    };
    let code = |cell| match map.score(cell) {
        None => Raster::BLANK,
        Some(Err(_)) => Raster::INVALID,
        Some(Ok(score)) if score.verdict == Verdict::Diverged => Raster::DIVERGED,
        Some(Ok(score)) => bar.code(score.error(in_percent).unwrap_or(f64::NAN)),
    };
    let codes: Vec<u8> = cells().map(code).collect();
    let mut boundary = Vec::new();
    for cell @ [column, row] in cells() {
        let is_stable = |cell| score(cell).map(|score| score.verdict == Verdict::Stable);
        let differs = |other| is_stable(cell).zip(is_stable(other)).is_some_and(|(a, b)| a != b);
        let (x, y) = (column as f64 + 0.5, row as f64 + 0.5);
        if column + 1 < columns && differs([column + 1, row]) {
            boundary.extend([[x, y - 1.0], [x, y], GAP]);
        }
        if row + 1 < rows && differs([column, row + 1]) {
            boundary.extend([[x - 1.0, y], [x, y], GAP]);
        }
    }
    let mut items = vec![Item::line(Ink::Bad, 2.2, boundary).labelled("stability boundary")];
    for (code, ink, name) in [(Raster::DIVERGED, Ink::Bad, "diverged"), (Raster::INVALID, Ink::Weak, "invalid")] {
        items.extend(codes.contains(&code).then(|| Item::boxes(ink, Raster::MARK_OPACITY, []).labelled(name)));
    }
    let [x, y] = map.layout.axes.each_ref().map(|(knob, values)| Axis::cells(knob.label(), values));
    let corners = [0, 1].map(|end| [x.range[end], y.range[end]]);
    let raster = Raster { size: [columns, rows], codes, corners, map: bar.map, smooth: false };
    Plot { raster: Some(Arc::new(raster)), color_bar: Some(bar), ..Plot::new("Error and stability", x, y, items) }
}
