//! Applying settings to an experiment.

use super::{
    Entry, Form, Repeats, Settings, entries_by_stage, figures, looking, parameters, schedule,
    unused,
};
use crate::base::Error;
use crate::experiment::{Experiment, Kept, OdeSpec, PdeSpec};

/// An experiment with settings applied, and what the user should be told.
pub struct Applied {
    pub experiment: Experiment,
    /// What followed from the settings, and which have no effect.
    pub notes: Vec<String>,
    /// Which scales had to follow the domain or the final time.
    pub followed: Option<String>,
    /// Values that were overridden, or may not have been read as meant.
    pub warnings: Vec<String>,
}

/// An experiment while settings are read into it.
pub struct Draft<'a> {
    pub experiment: Experiment,
    /// All that were given, for the few whose meaning depends on another.
    pub settings: &'a Settings,
    pub repeats: Repeats,
    pub warnings: Vec<String>,
    /// The setting that is being read.
    flag: &'static str,
}

impl Draft<'_> {
    /// The PDE, or the refusal of a setting that needs one.
    pub fn pde(&mut self) -> Result<&mut PdeSpec, Error> {
        let why = "applies only to a PDE, and this is a system of ODEs";
        self.experiment
            .pde_mut()
            .ok_or_else(|| Error::other(format!("--{} {why}", self.flag)))
    }

    /// The system of ODEs, or the refusal of a setting that needs one.
    pub fn ode(&mut self) -> Result<&mut OdeSpec, Error> {
        let why = "applies only to ODEs; give them with --ode, or name an ODE preset";
        self.experiment
            .ode_mut()
            .ok_or_else(|| Error::other(format!("--{} {why}", self.flag)))
    }

    fn read(&mut self, entry: &Entry) -> Result<(), Error> {
        let values = self.settings.values(entry.name);
        let Some(&last) = values.last() else {
            return Ok(());
        };
        self.flag = entry.name;
        match entry.form {
            Form::Switch { read, .. } => read(self),
            Form::One { read, .. } | Form::Optional { read, .. } => {
                values
                    .iter()
                    .for_each(|value| self.repeats.record(entry.name, value.text));
                read(self, last)
            }
            Form::Many { read, .. } => read(self, &values),
        }
    }
}

impl Settings {
    /// `base` with these settings.
    pub fn apply(&self, base: &Experiment) -> Result<Applied, Error> {
        let mut draft = Draft {
            experiment: base.clone(),
            settings: self,
            repeats: Repeats::default(),
            warnings: Vec::new(),
            flag: "",
        };
        for entry in entries_by_stage() {
            draft.read(entry)?;
        }
        let mut experiment = draft.experiment;
        let given = experiment.clone();
        experiment.follow_where_needed(base, self.kept());
        let is_posed_anew = experiment.equation().problem != base.equation().problem;
        experiment.suit_the_order(Kept {
            tau: self.kept().tau || !is_posed_anew,
            ..self.kept()
        })?;
        let followed = experiment.changed_scales(&given);
        let mut warnings = draft.repeats.warnings();
        warnings.extend(draft.warnings);
        warnings.extend(self.ambiguities());

        let mut notes = Vec::from_iter(schedule::note_on_method(self, &experiment));
        notes.extend(unused::note_on_replaced_problem(base, &experiment));
        notes.extend(unused::notes(self, &experiment));
        let gives_exact = self.has("exact") || self.has("observable-exact");
        if !gives_exact && experiment.drop_stale_exact(base).is_some() {
            let note = "the exact solution does not belong to the changed problem, \
                so the reference is simulated";
            notes.push(note.into());
        }
        notes.extend(parameters::notes_on_unused(self, &experiment));
        notes.extend(looking::notes_on_marks(self, &experiment));
        notes.extend(figures::note_on_time_range(self, &experiment));

        if experiment.essence() != base.essence() {
            experiment.name.clear();
            experiment.about.clear();
        }
        Ok(Applied {
            experiment,
            notes,
            followed,
            warnings,
        })
    }
}
