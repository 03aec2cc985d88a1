//! Generalized patch dynamics and projective integration.
//!
//! A microscopic model is simulated in small patches of space and short bursts of time, and the
//! rest is extrapolated. An [`Experiment`] describes one such run:
//!
//! ```
//! use patchscope::{Experiment, Verdict};
//!
//! let outcome = Experiment::default().with([("groups", "8,8,8"), ("nt", "600")])?.run()?;
//! assert_eq!(outcome.verdict, Verdict::Stable);
//! assert_eq!(outcome.gtts, 16_200);
//! # Ok::<(), patchscope::Error>(())
//! ```
//!
//! To run a simulator of your own in the patches, implement [`MicroModel`].

#![forbid(unsafe_code)]
#![cfg_attr(not(feature = "internals"), warn(missing_docs))]
// Part of the core serves only the window.
#![cfg_attr(not(feature = "gui"), allow(dead_code, unused_imports))]

mod api;
mod base;
mod cli;
mod experiment;
mod figure;
mod integrate;
mod model;
mod patch;
mod reference;
mod run;
mod schedule;
mod stability;
mod study;
#[cfg(test)]
mod tests;
#[cfg(feature = "gui")]
mod ui;
#[cfg(feature = "gui")]
mod worker;

pub use api::{Experiment, Outcome};
pub use base::Error;
pub use patch::{MicroModel, Patch};
pub use run::Verdict;

/// What the benchmark measures. None of it is part of the stable interface.
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals {
    pub use crate::base::Cancel;
    pub use crate::cli::Settings;
    pub use crate::experiment::Experiment;
    pub use crate::run::{Lab, Run};
    pub use crate::study::map::{Knob, Layout, Map};
    pub use crate::study::search::{Goal, search};
    pub use crate::ui::{App, Setup};
    pub use crate::worker::Frame;
}

/// Runs the `patchscope` program on the process's arguments.
#[must_use]
pub fn main() -> std::process::ExitCode {
    #[cfg(feature = "gui")]
    let window = ui::launch;
    #[cfg(not(feature = "gui"))]
    let window = |_| Err("this patchscope was built without its window (the `gui` feature)".into());
    cli::main(window)
}
