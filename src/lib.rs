//! Generalized patch dynamics and projective integration.
//!
//! A microscopic model is simulated in small patches of space and short bursts of time, and the
//! rest is extrapolated. An [`Experiment`] describes one such run:
//!
//! ```
//! use patchscope::{Accuracy, Experiment, Verdict};
//!
//! let experiment = Experiment::default().with_groups([8, 8, 8]).with_nt(600);
//! assert_eq!(experiment, Experiment::default().with([("groups", "8,8,8"), ("nt", "600")])?);
//!
//! let outcome = experiment.run()?;
//! assert_eq!(outcome.verdict, Verdict::Stable);
//! assert_eq!(outcome.accuracy, Some(Accuracy::Good));
//! assert_eq!(outcome.history.levels().len(), 601);
//! assert_eq!(outcome.gtts, 16_200);
//! # Ok::<(), patchscope::Error>(())
//! ```
//!
//! To run a simulator of your own in the patches, implement [`MicroModel`].

#![forbid(unsafe_code)]
#![cfg_attr(not(feature = "internals"), warn(missing_docs))]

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
mod window;
#[cfg(feature = "gui")]
mod worker;

pub use api::{
    End, Experiment, Fitted, History, Level, Outcome, Outer, Pde, ScheduleType, Variable,
};
pub use base::Error;
pub use patch::{MicroModel, Patch, PatchField};
pub use run::{Accuracy, Verdict};

/// What the benchmark measures. None of it is part of the stable interface.
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals {
    pub use crate::base::Cancel;
    pub use crate::experiment::settings::Settings;
    pub use crate::experiment::{Experiment, Kept};
    pub use crate::run::{Lab, Run};
    pub use crate::study::budget::{Budget, Limits, Patience};
    pub use crate::study::fit::{Request, fit};
    pub use crate::study::map::{Layout, Map};
    pub use crate::study::search::{Free, Goal, search};
    pub use crate::ui::{App, Setup};
    pub use crate::worker::Frame;

    pub fn presets() -> impl Iterator<Item = &'static str> {
        crate::experiment::builtin::ALL
            .iter()
            .map(|preset| preset.id)
    }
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
