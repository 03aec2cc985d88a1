//! Questions that take many runs: the threshold, maps, the search, the error budget, the fit,
//! advice, comparisons and the paper's
//! tables.

pub mod advice;
mod bracket;
pub mod budget;
pub mod fit;
pub mod knob;
pub mod map;
pub mod methods;
pub mod published;
mod regrid;
pub mod search;
mod sweep;
mod threshold;
pub mod tradeoff;
mod trials;

pub use sweep::{Score, Scored, Sweep};
pub use threshold::Threshold;
