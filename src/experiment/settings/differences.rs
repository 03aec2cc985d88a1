//! Settings as flags that hold their own values, such as `--tau=1e-4`.

use super::{Entry, Form, Settings, entries_by_stage};
use crate::experiment::Experiment;

/// What to give a setting that an experiment leaves unwritten, to undo a preset's or another
/// flag's.
const UNWRITTEN: [(&str, &str); 9] = [
    ("dy", "auto"),
    ("micro-solver", "auto"),
    ("adapt", "none"),
    ("coupling", "auto"),
    ("degree", "2"),
    ("buffer", "none"),
    ("micro-steps", "auto"),
    ("engine", "auto"),
    ("shares", "equal"),
];
/// A flag can move settings that were not given, and those then need flags too.
const MOST_ROUNDS: usize = 4;

impl Entry {
    fn flags(&self, experiment: &Experiment) -> Vec<String> {
        match self.form {
            Form::Switch { .. } => self.arguments(experiment),
            _ => self
                .values(experiment)
                .iter()
                .map(|value| self.flag(value))
                .collect(),
        }
    }

    fn flag(&self, value: &str) -> String {
        format!("--{}={value}", self.name)
    }

    /// The flags that change this setting from its value in `from` to that in `to`.
    fn changes(&self, from: &Experiment, to: &Experiment) -> Vec<String> {
        let flags = self.flags(to);
        if flags == self.flags(from) {
            return Vec::new();
        }
        let reset = UNWRITTEN
            .iter()
            .find(|(name, _)| *name == self.name && flags.is_empty());
        reset.map_or(flags, |(_, value)| vec![self.flag(value)])
    }
}

impl Settings {
    /// The flags to add to these settings of `base`, so that they give `target`.
    pub fn flags_to_reach(&self, base: &Experiment, target: &Experiment) -> Vec<String> {
        let mut flags: Vec<String> = Vec::new();
        for _ in 0..MOST_ROUNDS {
            let Ok(reached) = self.followed_by(&flags).and_then(|all| all.apply(base)) else {
                break;
            };
            let changes = entries_by_stage()
                .into_iter()
                .flat_map(|entry| entry.changes(&reached.experiment, target));
            let missing: Vec<String> = changes.filter(|flag| !flags.contains(flag)).collect();
            if missing.is_empty() {
                break;
            }
            flags.extend(missing);
        }
        flags
    }

    /// Every flag of `target`. They repeat it alone, and also after these settings of `base`.
    pub fn flags_that_repeat(&self, base: &Experiment, target: &Experiment) -> Vec<String> {
        let mut flags: Vec<String> = entries_by_stage()
            .into_iter()
            .flat_map(|entry| entry.flags(target))
            .collect();
        let resets = self
            .followed_by(&flags)
            .map(|all| all.flags_to_reach(base, target));
        flags.extend(resets.unwrap_or_default());
        flags
    }
}
