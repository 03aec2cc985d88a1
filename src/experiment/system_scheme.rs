//! The patches and the micro solver that a system's order needs.

use std::sync::Arc;

use super::{Engine, Experiment, Kept, PdeSpec};
use crate::base::format::{count, round_down, short};
use crate::base::{Error, Setting, limits};
use crate::integrate::MicroSolver;
use crate::model::{Axis, PdeSystem};
use crate::patch::fields::{FieldScheme, Stepping, fewest_steps};
use crate::patch::{CouplingKind, Grid};

/// A τ that was not chosen for the system is shortened if a GTT would take more micro steps than
/// this.
const MANY_STEPS: f64 = 2000.0;
const FEW_STEPS: f64 = 16.0;

impl PdeSpec {
    /// The least degree of coupling that has its highest derivative.
    pub fn least_degree(&self, parameters: &[(String, f64)]) -> u32 {
        if self.order(parameters).is_some_and(|order| order > 2) {
            4
        } else {
            2
        }
    }

    fn stepping(&self, system: &PdeSystem) -> Stepping {
        let is_dispersive =
            (0..system.fields.len()).any(|field| system.order_of(field, Axis::X) == 3);
        match self.micro.solver {
            Some(MicroSolver::Rk4) => Stepping::Rk4,
            None if is_dispersive => Stepping::Rk4,
            Some(MicroSolver::Euler) | None => Stepping::Euler,
        }
    }

    /// Along x, and along y in the plane.
    fn grids_of(&self, system: &PdeSystem) -> Result<Vec<Grid>, Error> {
        if self.micro.edge_order == 1 {
            return Err(Error::new(
                Setting::EdgeOrder,
                "several fields, higher derivatives, two dimensions and RK4 need edge order 2",
            ));
        }
        let raised = Self {
            degree: self.degree.max(if system.order() > 2 { 4 } else { 0 }),
            ..self.clone()
        };
        let grid = raised.grid(system.space)?;
        let least = grid.degree.points()
            + usize::from(!system.space.is_periodic && !self.is_plain_in_the_plane());
        if grid.intervals < least {
            let message = format!(
                "{} is too coarse: coupling of degree {} needs {least} intervals",
                short(self.dx),
                raised.degree
            );
            return Err(Error::new(Setting::Dx, message).with_fix(self.length() / least as f64));
        }
        // Each derivative of each field is kept twice for every node.
        grid.tooth
            .check_tables(2 * system.symbols.len() * grid.patch_count())?;
        Ok([grid]
            .into_iter()
            .chain(self.grid_y(system, &grid, least)?)
            .collect())
    }

    pub(super) fn field_scheme(
        &self,
        parameters: &[(String, f64)],
        tau: f64,
        t_end: f64,
    ) -> Result<FieldScheme, Error> {
        let typed = Arc::new(self.system(parameters)?);
        typed.check_derived_conditions(t_end)?;
        let system = if self.coupling() == CouplingKind::Flux {
            Arc::new(typed.in_flux_form(t_end))
        } else {
            typed.clone()
        };
        let grids = self.grids_of(&system)?;
        let stepping = self.stepping(&system);
        let needed = fewest_steps(&system, stepping, &grids, tau).ceil().max(1.0);
        let limit = limits::MICRO_STEPS_OF_A_SYSTEM;
        if needed > limit as f64 {
            let fix = self.longest_tau(parameters, tau, FEW_STEPS).unwrap_or(tau);
            let message = format!(
                "the micro solver would need {} steps in each GTT, past the limit of {}; use a τ \
                 of about {}, or --fit",
                short(needed),
                count(limit),
                short(fix)
            );
            return Err(Error::new(Setting::Tau, message).with_fix(fix));
        }
        let steps = self.micro.steps.unwrap_or(needed as u64);
        if !(needed as u64..=limit).contains(&steps) {
            let message = format!(
                "it must be from {needed}, below which the micro solver is unstable, to the \
                 limit of {}, not {steps}",
                count(limit)
            );
            return Err(Error::new(Setting::MicroSteps, message).with_fix(needed));
        }
        Ok(FieldScheme {
            system,
            typed,
            grid: grids[0],
            grid_y: grids.get(1).copied(),
            is_plain: self.is_plain_in_the_plane(),
            tau,
            stepping,
            steps,
            insists_on_direct: self.micro.engine == Engine::Direct,
            t_end,
        })
    }

    /// `tau` if a GTT of it takes at most so many micro `steps`, and else a round one that does.
    /// `None` unless it is a valid system.
    pub fn longest_tau(
        &self,
        parameters: &[(String, f64)],
        mut tau: f64,
        steps: f64,
    ) -> Option<f64> {
        const MOST_ROUNDS: usize = 8;
        let system = self
            .is_a_system(parameters)
            .then(|| self.system(parameters).ok())??;
        let grids = self.grids_of(&system).ok()?;
        for _ in 0..MOST_ROUNDS {
            // Waves need steps as τ², and decays as τ.
            let excess = fewest_steps(&system, self.stepping(&system), &grids, tau) / steps;
            if excess <= 1.0 || !excess.is_finite() {
                break;
            }
            let gentle = round_down(tau / excess.sqrt(), 1);
            let is_enough = fewest_steps(&system, self.stepping(&system), &grids, gentle) <= steps;
            tau = if is_enough {
                gentle
            } else {
                round_down(tau / excess, 1)
            };
        }
        Some(tau)
    }
}

impl Experiment {
    /// After a change of the equation, raises the degree and shortens τ to what it needs, unless
    /// they are `kept`.
    pub fn suit_the_order(&mut self, kept: Kept) -> Result<(), Error> {
        let parameters = self.parameters.clone();
        let tau = self.tau;
        let Some(pde) = self.pde_mut().filter(|pde| pde.is_a_system(&parameters)) else {
            return Ok(());
        };
        let least = pde.least_degree(&parameters);
        if pde.degree < least && kept.degree {
            return Err(Error::new(
                Setting::Degree,
                format!(
                    "derivatives above the second need 4 or 6, not {}",
                    pde.degree
                ),
            ));
        }
        pde.degree = pde.degree.max(least);
        if !kept.tau
            && pde
                .longest_tau(&parameters, tau, MANY_STEPS)
                .is_some_and(|longest| longest < tau)
        {
            self.tau = pde.longest_tau(&parameters, tau, FEW_STEPS).unwrap_or(tau);
        }
        Ok(())
    }
}
