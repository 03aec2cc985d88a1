//! The public interface. It is small, since every release must keep it.

mod fitted;
mod history;
mod outcome;
mod problem;
mod typed;

use std::path::Path;
use std::sync::OnceLock;

pub use fitted::Fitted;
pub use history::{History, Level};
pub use outcome::Outcome;
pub use problem::{End, Pde, Variable};
pub use typed::{Outer, ScheduleType};

use crate::base::{Cancel, Error};
use crate::experiment;
use crate::experiment::settings::Settings;
use crate::patch::fields::FieldSolver;
use crate::patch::{MicroModel, Parallel, PatchSolver, Serial};
use crate::run::{Lab, Simulation, around_a_model, reference_for_a_model};

/// Everything needed to repeat a run. The default is the paper's problem under UPD at Nt = 1000.
///
/// Settings are changed by name with [`with`](Self::with), or with the compiler's help by the
/// methods that start with `with_`. Whether they fit together is checked by a run.
#[derive(Clone, Debug, Default)]
pub struct Experiment {
    pub(crate) spec: experiment::Experiment,
    /// About the way its settings were given. They reach the user with the outcome.
    warnings: Vec<String>,
}

/// Experiments are equal if their settings are, however those were given.
impl PartialEq for Experiment {
    fn eq(&self, other: &Self) -> bool {
        self.spec == other.spec
    }
}

impl Experiment {
    /// Opens a preset file, or else the built-in preset of that name.
    ///
    /// # Errors
    /// If there is neither, or the file is not a preset that this release can read.
    pub fn open(preset: impl AsRef<Path>) -> Result<Self, Error> {
        Ok(Self {
            spec: experiment::Experiment::open(preset.as_ref())?,
            warnings: Vec::new(),
        })
    }

    /// Saves it as a preset. A failure leaves an older file as it was.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        self.spec.save(path.as_ref())
    }

    /// This experiment with some settings changed. They have the names and values of the command
    /// line's flags, without the dashes; a flag that takes no value is given `""`.
    /// Of a setting that is given twice, the last value holds, and [`Outcome::warnings`] says so.
    ///
    /// # Errors
    /// If a name is unknown or a value cannot be read.
    /// Whether the settings fit together is checked by a run.
    pub fn with<'a>(
        &self,
        settings: impl IntoIterator<Item = (&'a str, &'a str)>,
    ) -> Result<Self, Error> {
        let applied = Settings::from_pairs(settings)?.apply(&self.spec)?;
        Ok(Self {
            spec: applied.experiment,
            warnings: [self.warnings.clone(), applied.warnings].concat(),
        })
    }

    /// The whole equation as it is solved, with the values of its parameters.
    #[must_use]
    pub fn equation(&self) -> String {
        self.spec.equation_text()
    }

    /// Runs it. Divergence is an outcome, not an error.
    ///
    /// # Errors
    /// If a setting is invalid, or the model has no value somewhere.
    pub fn run(&self) -> Result<Outcome, Error> {
        let timing = self.spec.timing()?;
        let cancel = Cancel::default();
        let prepared = Lab::default().prepare(&self.spec, &cancel)?;
        let simulation = Simulation {
            noise: self.spec.perturbation,
            ..prepared.simulation(&timing, &cancel)
        };
        Outcome::of(
            &self.spec,
            simulation,
            [self.warnings.clone(), prepared.warnings.clone()].concat(),
        )
    }

    /// Runs it with `model` in place of the typed equation. The domain, the initial and boundary
    /// conditions and the exact solution, if there is one, are still the experiment's.
    ///
    /// # Errors
    /// If a setting is invalid, the experiment is not a PDE, or the model fails.
    pub fn run_with(&self, model: &dyn MicroModel) -> Result<Outcome, Error> {
        self.run_in_patches(Serial(model))
    }

    /// As [`run_with`](Self::run_with), with the patches shared among all cores.
    /// The numbers are the same.
    /// It pays once one patch takes some microseconds.
    ///
    /// # Errors
    /// As for [`run_with`](Self::run_with).
    pub fn run_parallel(&self, model: &(dyn MicroModel + Sync)) -> Result<Outcome, Error> {
        self.run_in_patches(Parallel(model))
    }

    /// The least Nt from which every larger one is stable, or `None` if there is none.
    ///
    /// # Errors
    /// If a setting other than Nt is invalid.
    pub fn min_stable_nt(&self) -> Result<Option<u64>, Error> {
        Ok(Lab::default()
            .threshold(&self.spec, &Cancel::default())?
            .min_stable_nt)
    }

    fn run_in_patches(&self, solver: impl PatchSolver + FieldSolver) -> Result<Outcome, Error> {
        let cancel = Cancel::default();
        self.spec.check_extras()?;
        let system = self.spec.for_a_micro_model().system(&cancel)?;
        let timing = self.spec.timing()?;
        let around = around_a_model(&system, solver, &cancel)?;
        let simulation = Simulation {
            dynamics: around.dynamics(),
            reference: &reference_for_a_model(&system, timing.t_end)?,
            along_reference: &OnceLock::new(),
            timing: &timing,
            noise: self.spec.perturbation,
            cancel: &cancel,
        };
        Outcome::of(&self.spec, simulation, self.warnings.clone())
    }
}
