//! The named settings of an experiment, in one table.
//!
//! The command line's flags and help, `Experiment::with`, and the command that repeats a run all
//! come from it.
//! Values are kept as text until they are applied, so that every front reads them alike.

mod ambiguities;
mod apply;
mod differences;
mod fields;
mod figures;
mod given;
mod looking;
mod odes;
mod parameters;
mod pde;
mod repeats;
mod scales;
mod schedule;
mod unused;
mod value;
mod variables;

#[cfg(test)]
pub use apply::Applied;
pub use given::Settings;
pub use repeats::Repeats;

use super::Experiment;
use crate::base::Error;
use apply::Draft;
use value::Value;

/// The settings under one heading of the help.
pub struct Section {
    pub heading: &'static str,
    pub entries: &'static [Entry],
}

/// In the order of the help.
pub const SECTIONS: &[Section] = &[
    Section {
        heading: "Schedule",
        entries: schedule::ENTRIES,
    },
    Section {
        heading: "Scales",
        entries: scales::ENTRIES,
    },
    Section {
        heading: "Micro solver",
        entries: scales::MICRO_ENTRIES,
    },
    Section {
        heading: "A typed PDE",
        entries: pde::ENTRIES,
    },
    Section {
        heading: "Typed ODEs",
        entries: odes::ENTRIES,
    },
    Section {
        heading: "Looking at a run",
        entries: looking::ENTRIES,
    },
    Section {
        heading: "Figures",
        entries: figures::ENTRIES,
    },
];

/// All that is known of one setting.
pub struct Entry {
    /// Its flag, without the dashes.
    pub name: &'static str,
    pub help: &'static str,
    pub stage: Stage,
    pub form: Form,
}

/// When a setting is applied, wherever it stood among those given.
/// Within a stage, the table's order holds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    /// Other values may be made of parameters.
    Parameters,
    /// Equations turn a PDE into a system of ODEs, and name its variables.
    Variables,
    /// A typed equation brings a micro solver, which the scales may then change.
    Problem,
    Scales,
    /// A method fills in a schedule for the present Δt and τ.
    Method,
    Schedule,
    Looking,
    /// These change only how a run is drawn.
    Drawing,
}

/// What a setting takes, how that is read into an experiment, and how it is written back.
///
/// `write` gives nothing where the setting does not apply, or need not be given to repeat the run.
pub enum Form {
    /// No value.
    Switch {
        /// The settings that cannot be given with it.
        excludes: &'static [&'static str],
        read: fn(&mut Draft<'_>) -> Result<(), Error>,
        write: fn(&Experiment) -> bool,
    },
    /// One value. Of several, the last holds.
    One {
        placeholder: &'static str,
        read: fn(&mut Draft<'_>, Value<'_>) -> Result<(), Error>,
        write: fn(&Experiment) -> Option<String>,
    },
    /// One value, which must follow an `=` since it may be left out. It is then `usual`.
    Optional {
        placeholder: &'static str,
        usual: &'static str,
        read: fn(&mut Draft<'_>, Value<'_>) -> Result<(), Error>,
        write: fn(&Experiment) -> Option<String>,
    },
    /// A value for each of several names. `read` records them in the draft's `repeats`.
    Many {
        placeholder: &'static str,
        read: fn(&mut Draft<'_>, &[Value<'_>]) -> Result<(), Error>,
        write: fn(&Experiment) -> Vec<String>,
    },
}

/// Every setting, in the order of the help.
pub fn entries() -> impl Iterator<Item = &'static Entry> {
    SECTIONS.iter().flat_map(|section| section.entries)
}

/// Every setting, in the order in which they are applied and written.
pub fn entries_by_stage() -> Vec<&'static Entry> {
    let mut entries: Vec<&Entry> = entries().collect();
    entries.sort_by_key(|entry| entry.stage);
    entries
}

pub fn find(name: &str) -> Option<&'static Entry> {
    entries().find(|entry| entry.name == name)
}

impl Entry {
    /// The words that give this setting the value that it has in `experiment`.
    pub fn arguments(&self, experiment: &Experiment) -> Vec<String> {
        let flag = format!("--{}", self.name);
        match self.form {
            Form::Switch { write, .. } if write(experiment) => vec![flag],
            Form::Optional { write, .. } => {
                Vec::from_iter(write(experiment).map(|value| format!("{flag}={value}")))
            }
            _ => self
                .values(experiment)
                .into_iter()
                .flat_map(|value| [flag.clone(), value])
                .collect(),
        }
    }

    fn values(&self, experiment: &Experiment) -> Vec<String> {
        match self.form {
            Form::Switch { .. } => Vec::new(),
            Form::One { write, .. } | Form::Optional { write, .. } => {
                write(experiment).into_iter().collect()
            }
            Form::Many { write, .. } => write(experiment),
        }
    }

    /// As the help shows it: `--nt <N>`.
    fn usage(&self) -> String {
        match self.form {
            Form::Switch { .. } | Form::Optional { .. } => format!("--{}", self.name),
            Form::One { placeholder, .. } | Form::Many { placeholder, .. } => {
                format!("--{} <{placeholder}>", self.name)
            }
        }
    }
}
