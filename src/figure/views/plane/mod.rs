//! A field in the plane at one time: as maps, along a cut, and in its patches.

mod cut;
mod maps;
pub mod patches;

pub use cut::cut;
pub use maps::Maps;

use crate::figure::axis::extent;
use crate::figure::{Axis, ColorBar, Item, Plot};

/// A map is drawn in proportion unless one side is this many times the other.
const MOST_STRETCHED: f64 = 5.0;

/// A plot with colours, over the stretches of x and y that hold these points.
fn over(title: String, x: &[f64], y: &[f64], bar: ColorBar, items: Vec<Item>) -> Plot {
    let [across, up] = [x, y].map(|points| extent(points.iter().copied()));
    let proportion = (across[1] - across[0]) / (up[1] - up[0]);
    Plot {
        color_bar: Some(bar),
        has_equal_aspect: (1.0 / MOST_STRETCHED..=MOST_STRETCHED).contains(&proportion),
        ..Plot::new(
            title,
            Axis::linear("x", across),
            Axis::linear("y", up),
            items,
        )
    }
}
