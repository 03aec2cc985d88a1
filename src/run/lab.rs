//! What runs have in common, prepared once and kept for the next edit.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, PoisonError};

use crate::base::{Cancel, Halt};
use crate::experiment::{Engine, Experiment, Problem, System, Timing};
use crate::integrate::Method;
use crate::patch::{Patches, Scheme, Stencil};
use crate::reference::{Reference, Table};
use crate::stability::Stability;

/// The values most recently asked for.
struct Memo<K, V, const KEPT: usize>(Mutex<VecDeque<(K, Arc<V>)>>);

impl<K, V, const KEPT: usize> Default for Memo<K, V, KEPT> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: PartialEq, V, const KEPT: usize> Memo<K, V, KEPT> {
    /// The lock is not held while computing, so no thread ever waits for another's work.
    fn get(&self, key: K, compute: impl FnOnce() -> Result<V, Halt>) -> Result<Arc<V>, Halt> {
        let entries = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let known = entries().iter().find(|entry| entry.0 == key).map(|entry| entry.1.clone());
        let value = known.map_or_else(|| compute().map(Arc::new), Ok)?;
        let mut entries = entries();
        entries.retain(|entry| entry.0 != key);
        entries.push_front((key, value.clone()));
        entries.truncate(KEPT);
        Ok(value)
    }
}

type Equation = (Problem, Vec<(String, f64)>);

/// Caches stencils, spectra and reference solutions between runs. Threads may share it.
#[derive(Default)]
pub struct Lab {
    /// By problem, and τ, the final time and the boost.
    prepared: Memo<(Equation, [f64; 3]), Prepared, 6>,
    /// By equation, final time and N.
    tables: Arc<Memo<(Equation, f64, usize), Table, 3>>,
}

/// How one step of τ is computed.
pub enum Stepping {
    Stencil(Stencil),
    Direct(Box<Patches>),
    /// By an ODE's micro solver, or by a user's micro model.
    Other,
}

/// All that a run needs which does not depend on its schedule.
pub struct Prepared {
    pub system: System,
    pub warnings: Vec<String>,
    pub stepping: Stepping,
    pub reference: Reference,
    /// Known beforehand if one matrix describes the whole run.
    pub stability: Option<Arc<Stability>>,
}

impl Lab {
    /// A lab for a sweep: it shares reference solutions with this one, but does not crowd its cache.
    pub fn branch(&self) -> Self {
        Self { prepared: Memo::default(), tables: self.tables.clone() }
    }

    pub fn prepare(&self, experiment: &Experiment, cancel: &Cancel) -> Result<Arc<Prepared>, Halt> {
        self.prepare_announcing(experiment, cancel, |_| Ok(()))
    }

    /// `announce` is shown the system before any costly work on it. It is not called on a cache hit.
    pub fn prepare_announcing(
        &self,
        experiment: &Experiment,
        cancel: &Cancel,
        announce: impl FnOnce(&System) -> Result<(), Halt>,
    ) -> Result<Arc<Prepared>, Halt> {
        experiment.check_extras()?;
        let problem = (experiment.problem.clone(), experiment.parameters.clone());
        self.prepared.get((problem, [experiment.tau, experiment.t_end, experiment.boost()?]), || {
            let system = experiment.system(cancel)?;
            announce(&system)?;
            let (stepping, stability, intervals) = match &system {
                System::Patches(scheme) => {
                    let (stepping, stability) = prepare_patches(scheme, uses_stencil(experiment, scheme), cancel)?;
                    (stepping, stability, scheme.intervals)
                }
                System::Ode(scheme) => {
                    let fixed = scheme.ode.has_fixed_jacobian();
                    (
                        Stepping::Other,
                        fixed.then(|| Stability::of_ode(scheme, &[(0.0, scheme.ode.start())])).flatten(),
                        0,
                    )
                }
            };
            let reference = Reference::exact(&system).map_or_else(
                || {
                    let key = (experiment.equation(), experiment.t_end, intervals);
                    self.tables.get(key, || Table::solve(&system, experiment.t_end, cancel)).map(Reference::Table)
                },
                Ok,
            )?;
            let mut warnings = experiment.warnings(&system);
            warnings.extend(reference.warning());
            Ok(Prepared { system, warnings, stepping, reference, stability: stability.map(Arc::new) })
        })
    }
}

fn uses_stencil(experiment: &Experiment, scheme: &Scheme) -> bool {
    scheme.has_stencil() && experiment.pde().is_some_and(|pde| pde.micro.engine == Engine::Auto)
}

fn prepare_patches(scheme: &Scheme, by_stencil: bool, cancel: &Cancel) -> Result<(Stepping, Option<Stability>), Halt> {
    if !scheme.pde.terms.has_fixed_operator() {
        return Ok((Stepping::Direct(Box::new(Patches::new(scheme, cancel)?)), None));
    }
    let stencil = Stencil::derive(scheme, cancel)?;
    let stability = Stability::of_stencil(scheme, &stencil, cancel)?;
    let stepping =
        if by_stencil { Stepping::Stencil(stencil) } else { Stepping::Direct(Box::new(Patches::new(scheme, cancel)?)) };
    Ok((stepping, stability))
}

impl Prepared {
    /// For a user's micro model, of which the typed equation says nothing.
    pub fn for_custom_model(system: System) -> Self {
        let reference = Reference::exact(&system).unwrap_or(Reference::None);
        Self { system, warnings: Vec::new(), stepping: Stepping::Other, reference, stability: None }
    }

    pub fn uses_stencil(&self) -> bool {
        matches!(self.stepping, Stepping::Stencil(_))
    }

    /// The stencil of the middle patch, if the run steps with one.
    pub fn stencil(&self) -> Option<Vec<f64>> {
        let (Stepping::Stencil(stencil), System::Patches(scheme)) = (&self.stepping, &self.system) else { return None };
        let middle = scheme.patches().len() / 2;
        let own = (scheme.degree.points() / 2, 1.0);
        Some(stencil.weights(middle).enumerate().map(|(i, w)| if i == own.0 { own.1 + w } else { w }).collect())
    }
}

/// A rough forecast, in seconds on an ordinary core, of preparing and of making a run.
pub fn forecast(experiment: &Experiment, system: &System, timing: &Timing) -> (f64, f64) {
    let (levels, steps) = (timing.nt as f64, timing.gtts() as f64);
    match system {
        System::Patches(scheme) => {
            let (patches, passes) =
                (scheme.patches().len() as f64, scheme.pde.terms.rest.as_ref().map_or(0, |r| r.root()));
            let direct =
                scheme.updates() * 2e-10 * (1.0 + passes as f64 / 4.0) + patches * scheme.tooth.rows() as f64 * 1e-9;
            let derived = match scheme.pde.terms.has_fixed_operator() && !scheme.has_closed_form() {
                true if scheme.pde.is_uniform() => direct / patches,
                true => direct,
                false => 0.0,
            };
            let step = if uses_stencil(experiment, scheme) { 1e-8 + patches * 5e-10 } else { direct };
            (derived * scheme.degree.points() as f64, steps * step + levels * (5e-8 + patches * 4e-9))
        }
        System::Ode(scheme) => {
            let stages = if scheme.method == Method::Projective { 0 } else { timing.outer.stages().len() };
            let evaluations = steps * scheme.solver.formula().stages().len().max(stages) as f64;
            (0.0, evaluations * (1e-8 + scheme.ode.rates().cost() as f64 * 2e-9) + levels * 1e-7)
        }
    }
}
