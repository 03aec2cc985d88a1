//! One run: marching, measuring, recording, and the verdicts.
//!
//! A [`Lab`] prepares a model's [`Dynamics`] and its reference. A [`Simulation`] marches it to a
//! [`Summary`], and a [`Run`] is a summary with its history.

mod accuracy;
mod along_reference;
mod band;
mod cautions;
mod close_up;
mod dynamics;
mod explain;
mod film;
mod history;
mod lab;
mod measure;
mod of_fields;
mod of_odes;
mod of_patches;
mod own_model;
mod peaks;
mod probe;
mod record;
mod simulate;
mod summary;
mod totals;
mod trace;

pub use accuracy::{Accuracy, GOOD, Judgement, Measure, approximation_mark};
pub use close_up::{CloseUp, PatchInThePlane};
pub use dynamics::Dynamics;
pub use explain::{Case, Cause, Explanation};
pub use history::{History, Level};
#[cfg(feature = "gui")]
pub use lab::SharedModel;
pub use lab::{Lab, Prepared};
pub use measure::{Errors, Sample, Worst};
#[cfg(feature = "gui")]
pub use own_model::needs_a_pde;
pub use own_model::{around_a_model, reference_for_a_model};
pub use probe::Probe;
pub use record::{Event, Run};
pub use simulate::{Observer, Simulation};
pub use summary::{Summary, TOLERANCES_EXPECTED, Verdict, Verdicts};
pub use trace::{Arrival, Trace, TracePoint};
