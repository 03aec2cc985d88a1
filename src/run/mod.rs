//! One run: marching, measuring, recording, and the verdicts.

mod close_up;
mod history;
pub mod lab;
mod measure;
mod peaks;
mod record;
mod simulate;
mod trace;

pub use close_up::CloseUp;
pub use history::{History, Level};
pub use lab::{Lab, Prepared, forecast};
pub use measure::{Sample, Worst};
pub use record::{Event, Run};
pub use simulate::{Observer, Simulation, Summary, Verdict};
pub use trace::{Arrival, Trace};
