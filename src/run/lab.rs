//! What runs have in common, prepared once and kept for the next edit.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use super::along_reference::AlongReference;
use super::{Dynamics, Simulation, around_a_model, reference_for_a_model};
use crate::base::{Cancel, Halt};
use crate::experiment::{Experiment, MicroSpec, PdeSpec, Problem, System};
use crate::integrate::Timing;
use crate::patch::{MicroModel, Parallel};
use crate::reference::{Reference, Source};
use crate::stability::{Snapshot, Stability};

/// A user's micro model that any thread may run.
pub type SharedModel = Arc<dyn MicroModel + Send + Sync>;

/// The `KEPT` values most recently asked for.
struct Memo<K, V, const KEPT: usize> {
    entries: Mutex<VecDeque<(K, Arc<V>)>>,
}

impl<K, V, const KEPT: usize> Default for Memo<K, V, KEPT> {
    fn default() -> Self {
        Self {
            entries: Mutex::default(),
        }
    }
}

impl<K: PartialEq, V, const KEPT: usize> Memo<K, V, KEPT> {
    fn lock(&self) -> MutexGuard<'_, VecDeque<(K, Arc<V>)>> {
        self.entries.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The lock is not held while computing, so no thread ever waits for another's work.
    fn get(&self, key: K, compute: impl FnOnce() -> Result<V, Halt>) -> Result<Arc<V>, Halt> {
        let known = self
            .lock()
            .iter()
            .find(|(known, _)| *known == key)
            .map(|(_, value)| value.clone());
        let value = known.map_or_else(|| compute().map(Arc::new), Ok)?;
        self.keep(key, &value);
        Ok(value)
    }

    fn keep(&self, key: K, value: &Arc<V>) {
        let mut entries = self.lock();
        entries.retain(|(known, _)| *known != key);
        entries.push_front((key, value.clone()));
        entries.truncate(KEPT);
    }
}

/// All that a reference depends on.
#[derive(Clone, PartialEq)]
struct Question {
    problem: Problem,
    parameters: Vec<(String, f64)>,
    t_end: f64,
}

impl Question {
    fn of(experiment: &Experiment, system: &System) -> Self {
        let along_y = system.grid_y();
        let problem = match &experiment.problem {
            Problem::Pde(pde) => Problem::Pde(PdeSpec {
                dx: pde.dx,
                dy: along_y.map(|grid| grid.dx()),
                coupling: Some(pde.coupling()),
                micro: MicroSpec {
                    solver: pde.micro.solver,
                    ..MicroSpec::default()
                },
                ..PdeSpec::default().with_problem_of(pde)
            }),
            Problem::Ode(ode) => Problem::Ode(ode.without_method()),
        };
        Self {
            problem,
            parameters: experiment.parameters.clone(),
            t_end: experiment.t_end,
        }
    }
}

/// All that a [`Prepared`] depends on.
#[derive(PartialEq)]
struct Setup {
    problem: Problem,
    parameters: Vec<(String, f64)>,
    t_end: f64,
    tau: f64,
    boost: f64,
}

/// All that a run needs which does not depend on its schedule.
pub struct Prepared {
    pub system: System,
    pub dynamics: Box<dyn Dynamics + Send + Sync>,
    pub reference: Arc<Reference>,
    pub warnings: Vec<String>,
    /// The stability along the reference, once a run has needed it.
    along_reference: OnceLock<Option<Arc<Stability>>>,
}

impl Prepared {
    pub fn simulation<'a>(&'a self, timing: &'a Timing, cancel: &'a Cancel) -> Simulation<'a> {
        Simulation {
            dynamics: &*self.dynamics,
            reference: &self.reference,
            along_reference: &self.along_reference,
            timing,
            noise: None,
            cancel,
        }
    }

    /// Whether its reference can judge a whole run.
    pub fn has_a_reference(&self) -> bool {
        self.reference.source != Source::None
            && self.reference.is_believed
            && !self.reference.is_cut_short()
    }

    /// The stability of the true solution up to `t_end` or, if that is not known, of the start.
    pub fn expected_stability(
        &self,
        t_end: f64,
        cancel: &Cancel,
    ) -> Result<Option<Arc<Stability>>, Halt> {
        if let Some(fixed) = self.dynamics.fixed_stability() {
            return Ok(Some(fixed));
        }
        let along = AlongReference {
            dynamics: &*self.dynamics,
            reference: &self.reference,
            known: &self.along_reference,
            t_end,
        };
        if let Some(truth) = along.stability(cancel)? {
            return Ok(Some(truth));
        }
        let start = Snapshot {
            t: 0.0,
            state: self.dynamics.start(None)?,
        };
        Ok(self.dynamics.linearise(&[start], cancel)?.map(Arc::new))
    }

    /// Roughly how long a run takes, in seconds.
    pub fn seconds(&self, timing: &Timing) -> f64 {
        self.system.model().forecast(timing).running
    }
}

/// Caches stencils, spectra and reference solutions between runs. Threads may share it.
#[derive(Default)]
pub struct Lab {
    prepared: Memo<Setup, Prepared, 6>,
    references: Arc<Memo<Question, Reference, { Lab::KEPT_REFERENCES }>>,
    /// What runs in the patches in place of the typed equation.
    model: Option<SharedModel>,
    /// Whether its runs go without what is slow to prepare: a simulated reference, a costly stencil.
    pub(super) is_for_previews: bool,
}
impl Lab {
    pub const KEPT_REFERENCES: usize = 3;

    #[cfg(feature = "gui")]
    pub fn with_model(model: Option<SharedModel>) -> Self {
        Self {
            model,
            ..Self::default()
        }
    }

    /// Whether a user's micro model takes the place of the typed equation.
    pub fn has_model(&self) -> bool {
        self.model.is_some()
    }

    /// A lab for a sweep: it shares reference solutions with this one, but does not crowd its
    /// cache.
    pub fn branch(&self) -> Self {
        Self {
            prepared: Memo::default(),
            references: self.references.clone(),
            model: self.model.clone(),
            is_for_previews: false,
        }
    }

    /// A lab whose runs show something while this one is still preparing them.
    #[cfg(feature = "gui")]
    pub fn for_previews(&self) -> Self {
        Self {
            is_for_previews: true,
            ..self.branch()
        }
    }

    /// A lab for trials on other grids. It starts with this one's references, and displaces none.
    pub fn apart(&self) -> Self {
        let references = Memo {
            entries: Mutex::new(self.references.lock().clone()),
        };
        Self {
            references: Arc::new(references),
            ..self.branch()
        }
    }

    /// Keeps the reference of `experiment` that another lab has `prepared`.
    pub fn adopt(&self, experiment: &Experiment, prepared: &Prepared) {
        self.references.keep(
            Question::of(experiment, &prepared.system),
            &prepared.reference,
        );
    }

    pub fn prepare(&self, experiment: &Experiment, cancel: &Cancel) -> Result<Arc<Prepared>, Halt> {
        self.prepare_announcing(experiment, cancel, |_| Ok(()))
    }

    /// `announce` is shown the system before any costly work on it.
    /// It is not called on a cache hit.
    pub fn prepare_announcing(
        &self,
        experiment: &Experiment,
        cancel: &Cancel,
        announce: impl FnOnce(&System) -> Result<(), Halt>,
    ) -> Result<Arc<Prepared>, Halt> {
        experiment.check_extras()?;
        let setup = Setup {
            problem: experiment.problem.clone(),
            parameters: experiment.parameters.clone(),
            t_end: experiment.t_end,
            tau: experiment.tau,
            boost: experiment.boost()?,
        };
        self.prepared.get(setup, || {
            let system = experiment.system(cancel)?;
            announce(&system)?;
            self.build(experiment, system, cancel)
        })
    }

    fn build(
        &self,
        experiment: &Experiment,
        system: System,
        cancel: &Cancel,
    ) -> Result<Prepared, Halt> {
        let along_reference = OnceLock::new();
        if let Some(model) = &self.model
            && system.grid().is_some()
        {
            let dynamics = around_a_model(&system, Parallel(model.clone()), cancel)?.shared();
            let reference = Arc::new(reference_for_a_model(&system, experiment.t_end)?);
            return Ok(Prepared {
                system,
                dynamics,
                reference,
                warnings: Vec::new(),
                along_reference,
            });
        }
        let model = system.model();
        let is_in_haste =
            self.is_for_previews && model.forecast(&experiment.timing()?).is_slow_to_start();
        let dynamics = if is_in_haste {
            model.prepare_in_haste(cancel)?
        } else {
            model.prepare(cancel)?
        };
        let reference = if self.is_for_previews && !experiment.has_exact() {
            let mut pending = Reference::none(dynamics.channels(), experiment.t_end);
            pending.source = Source::Pending;
            Arc::new(pending)
        } else {
            self.references.get(Question::of(experiment, &system), || {
                model.reference(experiment.t_end, cancel)
            })?
        };
        if self.is_for_previews {
            return Ok(Prepared {
                system,
                dynamics,
                reference,
                warnings: Vec::new(),
                along_reference,
            });
        }
        let mut warnings = model.warnings(cancel)?;
        warnings.extend(experiment.pde().and_then(PdeSpec::inherited_terms_warning));
        warnings.extend(
            experiment
                .pde()
                .and_then(|pde| pde.outflow_warning(&system)),
        );
        warnings.extend(
            experiment
                .pde()
                .zip(system.grid_y())
                .and_then(|(pde, grid)| pde.spacing_warning(&grid)),
        );
        warnings.extend(reference.warning.clone());
        Ok(Prepared {
            system,
            dynamics,
            reference,
            warnings,
            along_reference,
        })
    }
}
