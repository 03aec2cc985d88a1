//! The settings beside the schedule that a search may change, and what a run then costs.

use std::sync::Arc;

use super::Goal;
use crate::base::format::{join, round, round_down};
use crate::base::{Cancel, Error, Halt, Setting};
use crate::experiment::{Experiment, Kept, MicroSpec};
use crate::integrate::{Method, MicroSolver, Outer};
use crate::run::{Lab, Prepared};
use crate::stability::Stability;
use crate::study::budget::{Limits, Patience};

/// Multiples of the user's own number of intervals, the nearest first.
const GRIDS: [f64; 10] = [1.0, 0.8, 0.6, 0.5, 0.4, 0.3, 1.25, 1.6, 2.0, 4.0];
/// τ as a multiple of the user's own, and times the fastest rate.
const SHORTER: [f64; 3] = [1.0, 0.1, 0.01];
const DAMPING: [f64; 3] = [0.9, 0.4, 0.1];
/// Seconds for setting up any variant.
const LEAST_SECONDS: f64 = 2e-3;

/// What a search may change beside the schedule. With any of them goes the micro solver.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Free {
    pub outer: bool,
    pub degree: bool,
    pub tau: bool,
    pub dx: bool,
}

impl Free {
    #[cfg(feature = "gui")]
    pub const ALL: Self = Self {
        outer: true,
        degree: true,
        tau: true,
        dx: true,
    };

    const NAMES: [&str; 4] = ["outer", "degree", "tau", "dx"];

    /// From a list such as `outer,tau`, or `all`.
    pub fn read(text: &str) -> Result<Self, Error> {
        let names: Vec<String> = text
            .split(',')
            .map(|name| name.trim().to_lowercase())
            .collect();
        if let Some(unknown) = names
            .iter()
            .find(|name| *name != "all" && !Self::NAMES.contains(&name.as_str()))
        {
            let message = format!(
                "give some of {} with commas between, or all, not `{unknown}`",
                join(Self::NAMES, ", ")
            );
            return Err(Error::new(Setting::Free, message));
        }
        let [outer, degree, tau, dx] =
            Self::NAMES.map(|name| names.iter().any(|given| given == name || given == "all"));
        Ok(Self {
            outer,
            degree,
            tau,
            dx,
        })
    }

    pub fn is_any(self) -> bool {
        self != Self::default()
    }
}

/// A model with its scales, ready for schedules to be tried on it.
pub struct Variant {
    pub prepared: Arc<Prepared>,
    pub stability: Option<Arc<Stability>>,
    /// If the goal forbids cancellation.
    pub limits: Option<Arc<Limits>>,
    /// The percentage error that those leave before any jump.
    pub floor: Option<f64>,
    /// Its patches over the user's own.
    weight: f64,
    /// What setting it up is counted as.
    pub seconds: f64,
}

impl Variant {
    pub fn own(
        lab: &Lab,
        experiment: &Experiment,
        goal: Goal,
        cancel: &Cancel,
    ) -> Result<Self, Halt> {
        let mut variant = Self::bare(lab, experiment, experiment, goal, cancel)?;
        variant.find_limits(lab, experiment, goal, Patience::Long, cancel)?;
        Ok(variant)
    }

    /// `None` if it is invalid, or no stable schedule on it could cost less than `cost_to_beat`.
    pub fn other(
        lab: &Lab,
        experiment: &Experiment,
        own: &Experiment,
        goal: Goal,
        cost_to_beat: f64,
        cancel: &Cancel,
    ) -> Result<Option<Self>, Halt> {
        let found = Self::bare(lab, experiment, own, goal, cancel).and_then(|mut variant| {
            if variant.least_cost(experiment) >= cost_to_beat {
                return Ok(None);
            }
            variant.find_limits(lab, experiment, goal, Patience::Brief, cancel)?;
            Ok(Some(variant))
        });
        found.or_else(|_| cancel.check().map(|()| None))
    }

    fn bare(
        lab: &Lab,
        experiment: &Experiment,
        own: &Experiment,
        goal: Goal,
        cancel: &Cancel,
    ) -> Result<Self, Halt> {
        let prepared = lab.prepare(experiment, cancel)?;
        let stability = match goal.is_plain() {
            // Each Nt then has a system of its own.
            _ if experiment.boost_follows_nt() => None,
            true => lab.initial_stability(experiment, cancel)?,
            false => prepared.expected_stability(experiment.t_end, cancel)?,
        };
        let patches = |experiment: &Experiment| {
            Ok::<_, Halt>(
                experiment
                    .system(cancel)?
                    .grids()
                    .map(|grid| grid.patch_count() as f64)
                    .product::<f64>(),
            )
        };
        let weight = patches(experiment)? / patches(own)?;
        Ok(Self {
            prepared,
            stability,
            limits: None,
            floor: None,
            weight,
            seconds: LEAST_SECONDS,
        })
    }

    fn find_limits(
        &mut self,
        lab: &Lab,
        experiment: &Experiment,
        goal: Goal,
        patience: Patience,
        cancel: &Cancel,
    ) -> Result<(), Halt> {
        if !goal.forbids_cancellation {
            return Ok(());
        }
        let limits = Limits::find(lab, experiment, patience, cancel)?.if_complete()?;
        self.seconds += limits.seconds;
        self.floor = Some(limits.least_percent_error(&self.prepared));
        self.limits = Some(Arc::new(limits));
        Ok(())
    }

    pub fn can_meet(&self, goal: Goal) -> bool {
        self.floor
            .is_none_or(|floor| floor <= goal.max_percent_error)
    }

    /// Steps that hardly damp leave the jumps to the limit of stability, of which no outer
    /// integrator has more than this for each step, even with the most unequal of 24 jumps.
    fn least_cost(&self, experiment: &Experiment) -> f64 {
        const MOST_REACH: f64 = 50.0;
        let change = self
            .stability
            .as_ref()
            .map_or(0.0, |stability| stability.largest_decay());
        let can_damp = experiment.ode().is_some();
        if can_damp {
            0.0
        } else {
            self.weight * experiment.t_end * change / experiment.tau / MOST_REACH
        }
    }

    /// In GTTs of the user's own patches, or in evaluations of an ODE's right-hand side.
    pub fn cost(&self, trial: &Experiment) -> Result<f64, Error> {
        let timing = trial.timing()?;
        let Some(ode) = trial.ode() else {
            return Ok(self.weight * timing.gtts() as f64);
        };
        let per_step = ode.micro_solver.formula().stages().len() as u64;
        let slopes = timing.nt * timing.cycle.jumps() * timing.outer.stages().len() as u64;
        let per_slope = match ode.method {
            Method::Projective => per_step,
            Method::Hmm => 0,
            _ => 1,
        };
        Ok((timing.gtts() - slopes) as f64 * per_step as f64 + (slopes * per_slope) as f64)
    }
}

pub fn outers(own: &Experiment, free: Free) -> Vec<Outer> {
    // High orders come first: they find some answer soonest, which bounds the others.
    if free.outer {
        vec![Outer::Rk2, Outer::Rk4, Outer::Ab2, Outer::Euler]
    } else {
        vec![own.outer()]
    }
}

/// The user's `own` scales, and all that `free` makes of them.
pub fn all(
    lab: &Lab,
    own: &Experiment,
    free: Free,
    cancel: &Cancel,
) -> Result<Vec<Experiment>, Halt> {
    let mut all = vec![own.clone()];
    for grid in grids(own, free) {
        let mut taus = vec![grid.tau];
        if free.tau {
            let stability = lab
                .prepare(&grid, cancel)
                .and_then(|prepared| prepared.expected_stability(grid.t_end, cancel));
            cancel.check()?;
            let rate = stability
                .ok()
                .flatten()
                .map(|stability| stability.largest_change() / grid.tau)
                .filter(|&rate| rate > 0.0);
            let damping = rate
                .into_iter()
                .flat_map(|rate| DAMPING.map(|product| round_down(product / rate, 2)));
            taus = SHORTER
                .map(|factor| round(factor * grid.tau, 6))
                .into_iter()
                .chain(damping)
                .collect();
        }
        for tau in taus {
            let variant = Experiment {
                tau,
                ..grid.clone()
            };
            if !all.contains(&variant) {
                all.push(variant);
            }
        }
    }
    Ok(all)
}

/// With each micro solver, degree and Δx.
fn grids(own: &Experiment, free: Free) -> Vec<Experiment> {
    let Some(spec) = own.pde() else {
        let with_solver = |(_, solver): (&str, MicroSolver)| {
            let mut experiment = own.clone();
            experiment
                .ode_mut()
                .into_iter()
                .for_each(|ode| ode.micro_solver = solver);
            experiment
        };
        return MicroSolver::ALL.map(with_solver).into();
    };
    let factors = if free.dx { &GRIDS[..] } else { &GRIDS[..1] };
    let degrees = if free.degree {
        vec![6, 4, 2]
    } else {
        vec![spec.degree]
    };
    let least_degree = spec.least_degree(&own.parameters);
    let mut grids = Vec::new();
    for factor in factors {
        for &degree in degrees
            .iter()
            .filter(|&&degree| degree == spec.degree || degree >= least_degree)
        {
            let mut grid = own.clone();
            let Some(pde) = grid.pde_mut() else {
                continue;
            };
            pde.degree = degree;
            // First-order edges only ever cost accuracy, or buy it by cancellation.
            if pde.micro.edge_order == 1 {
                pde.micro = MicroSpec {
                    engine: pde.micro.engine,
                    ..MicroSpec::default()
                };
            }
            pde.micro.steps = None;
            if *factor != 1.0 {
                pde.set_spacing(
                    pde.length() / (factor * pde.length() / pde.dx).round(),
                    Kept::default(),
                );
            }
            grids.push(grid);
        }
    }
    grids
}
