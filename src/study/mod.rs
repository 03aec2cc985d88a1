//! Questions that take many runs: the threshold, maps, the search, comparisons and the paper's
//! tables.

mod bracket;
mod candidates;
pub mod knob;
pub mod map;
pub mod methods;
pub mod published;
pub mod search;
mod sweep;
mod threshold;
pub mod tradeoff;

pub use sweep::{Score, Scored, Sweep};
pub use threshold::Threshold;
