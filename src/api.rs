//! The public interface. It is small, since every release must keep it.

use std::path::Path;

use crate::base::{Cancel, Error};
use crate::cli::Settings;
use crate::experiment::{self, System};
use crate::patch::MicroModel;
use crate::run::{Lab, Prepared, Simulation, Summary, Verdict};

/// Everything needed to repeat a run. The default is the paper's problem under UPD at Nt = 1000.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Experiment(experiment::Experiment);

impl Experiment {
    /// Opens a preset file, or else the built-in preset of that name.
    ///
    /// # Errors
    /// If there is neither, or the file is not a preset that this release can read.
    pub fn open(preset: impl AsRef<Path>) -> Result<Self, Error> {
        experiment::Experiment::open(preset.as_ref()).map(Self)
    }

    /// Saves it as a preset. A failure leaves an older file as it was.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        self.0.save(path.as_ref())
    }

    /// This experiment with some settings changed. They have the names and values of the command
    /// line's flags, without the dashes; a flag that takes no value is given `""`.
    ///
    /// # Errors
    /// If a name is unknown or a value cannot be read. Whether the settings fit together is checked by a run.
    pub fn with<'a>(&self, settings: impl IntoIterator<Item = (&'a str, &'a str)>) -> Result<Self, Error> {
        Ok(Self(Settings::from_pairs(settings)?.apply(&self.0)?.0))
    }

    /// Runs it. Divergence is an outcome, not an error.
    ///
    /// # Errors
    /// If a setting is invalid, or the model has no value somewhere.
    pub fn run(&self) -> Result<Outcome, Error> {
        self.0.timing()?;
        self.outcome(&*Lab::default().prepare(&self.0, &Cancel::default())?, None)
    }

    /// Runs it with `model` in place of the typed equation. The domain, the initial and boundary
    /// conditions and the exact solution, if there is one, are still the experiment's.
    ///
    /// # Errors
    /// If a setting is invalid, the experiment is not a PDE, or the model fails.
    pub fn run_with(&self, model: &dyn MicroModel) -> Result<Outcome, Error> {
        self.0.check_extras()?;
        match self.0.system(&Cancel::default())? {
            System::Ode(_) => Err(Error::other("a micro model runs in patches, so the experiment must be a PDE")),
            system => self.outcome(&Prepared::for_custom_model(system), Some(model)),
        }
    }

    /// The least Nt from which every larger one is stable, or `None` if there is none.
    ///
    /// # Errors
    /// If a setting other than Nt is invalid.
    pub fn min_stable_nt(&self) -> Result<Option<u64>, Error> {
        Ok(Lab::default().threshold(&self.0, &Cancel::default())?.min_stable_nt)
    }

    fn outcome(&self, prepared: &Prepared, custom: Option<&dyn MicroModel>) -> Result<Outcome, Error> {
        let (timing, cancel) = (self.0.timing()?, Cancel::default());
        let summary = Simulation { custom, ..Simulation::new(prepared, &timing, self.0.perturbation, &cancel) }
            .run(&mut (), ())?;
        summary.failure().cloned().map_or(Ok(()), Err)?;
        let Summary { verdict, diverged_at, t, state, work, absolute, percent, radius, .. } = summary;
        Ok(Outcome {
            verdict,
            diverged_at,
            max_percent_error: percent.map(|worst| worst.value.abs()),
            max_abs_error: absolute.map(|worst| worst.value.abs()),
            spectral_radius: radius.map(|radius| radius.rho),
            gtts: work.steps,
            extrapolations: work.jumps,
            t,
            x: if let System::Patches(scheme) = &prepared.system { scheme.points() } else { Vec::new() },
            u: state,
        })
    }
}

/// What a run found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// Whether it was stable.
    pub verdict: Verdict,
    /// When it diverged, if it did.
    pub diverged_at: Option<f64>,
    /// The largest percentage error on any macro time level, if there is a reference.
    pub max_percent_error: Option<f64>,
    /// The largest absolute error on any macro time level, if there is a reference.
    pub max_abs_error: Option<f64>,
    /// That of one macro step; for a nonlinear model, of its linearisation.
    pub spectral_radius: Option<f64>,
    /// GTTs or micro steps, the extra ones included.
    pub gtts: u64,
    /// The number of jumps.
    pub extrapolations: u64,
    /// The time reached: the final time, unless the run blew up before it.
    pub t: f64,
    /// The coarse points, both ends included. Empty for ODEs.
    pub x: Vec<f64>,
    /// The state at `t`: at the coarse points, or variable by variable.
    pub u: Vec<f64>,
}
