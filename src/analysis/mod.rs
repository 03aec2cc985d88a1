//! Running experiments and judging them: errors, references, stability, sweeps and search.

mod close_up;
mod history;
mod lab;
pub mod map;
mod measure;
pub mod methods;
mod peaks;
pub mod published;
mod record;
mod reference;
pub mod search;
mod simulate;
pub mod stability;
mod sweep;
mod trace;
pub mod tradeoff;

pub use close_up::CloseUp;
pub use history::{History, Level};
pub use lab::{Lab, Prepared};
pub use measure::{Sample, Worst};
pub use record::{Event, Run};
pub use reference::Source;
pub use simulate::{Observer, Simulation, Summary, Verdict};
pub use sweep::{Score, Scored, Sweep};
pub use trace::{Arrival, Trace};
