//! Settings changed with the compiler's help.

use super::{Experiment, Pde, Variable};
use crate::base::Error;
use crate::experiment::{Kept, OdeSpec, PdeSpec, Problem};
use crate::integrate;
use crate::schedule::Kind;

/// How a macro step ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ScheduleType {
    /// With a jump.
    I,
    /// With its last group.
    II,
}

/// The integrator that makes the jumps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outer {
    /// The paper's.
    Euler,
    /// Adams-Bashforth of order 2.
    Ab2,
    /// Heun's method.
    Rk2,
    /// The classical Runge-Kutta method.
    Rk4,
}

impl Experiment {
    /// Changes a setting. A preset's name and description then no longer hold.
    fn edit(mut self, change: impl FnOnce(&mut crate::experiment::Experiment)) -> Self {
        let before = self.spec.essence();
        change(&mut self.spec);
        if self.spec.essence() != before {
            self.spec.name.clear();
            self.spec.about.clear();
        }
        self
    }

    fn edit_patches(self, setting: &str, change: impl FnOnce(&mut PdeSpec)) -> Result<Self, Error> {
        if self.spec.pde().is_none() {
            return Err(Error::other(format!(
                "{setting} applies only to a PDE, and this is a system of ODEs"
            )));
        }
        Ok(self.edit(|experiment| experiment.pde_mut().map_or((), change)))
    }

    /// The GTTs, or micro steps, in each group. The jumps between them become equal.
    #[must_use]
    pub fn with_groups(self, groups: impl IntoIterator<Item = u32>) -> Self {
        self.edit(|experiment| {
            experiment.schedule.groups = groups.into_iter().collect();
            experiment.schedule.shares = None;
        })
    }

    /// Each jump's share of the time that the groups leave. They add up to 1.
    #[must_use]
    pub fn with_shares(self, shares: impl IntoIterator<Item = f64>) -> Self {
        self.edit(|experiment| experiment.schedule.shares = Some(shares.into_iter().collect()))
    }

    /// Whether the last group is followed by a jump.
    #[must_use]
    pub fn with_type(self, schedule_type: ScheduleType) -> Self {
        let kind = match schedule_type {
            ScheduleType::I => Kind::I,
            ScheduleType::II => Kind::II,
        };
        self.edit(|experiment| experiment.schedule.kind = kind)
    }

    /// The integrator of the jumps.
    #[must_use]
    pub fn with_outer(self, outer: Outer) -> Self {
        let outer = match outer {
            Outer::Euler => integrate::Outer::Euler,
            Outer::Ab2 => integrate::Outer::Ab2,
            Outer::Rk2 => integrate::Outer::Rk2,
            Outer::Rk4 => integrate::Outer::Rk4,
        };
        self.edit(|experiment| experiment.outer = Some(outer))
    }

    /// The number of macro steps.
    #[must_use]
    pub fn with_nt(self, nt: u64) -> Self {
        self.edit(|experiment| experiment.nt = nt)
    }

    /// The final time.
    #[must_use]
    pub fn with_t_end(self, t_end: f64) -> Self {
        self.edit(|experiment| experiment.t_end = t_end)
    }

    /// τ, the length of one GTT or micro step.
    #[must_use]
    pub fn with_tau(self, tau: f64) -> Self {
        self.edit(|experiment| experiment.tau = tau)
    }

    /// Δx, the distance between patches.
    ///
    /// # Errors
    /// If the experiment is not a PDE.
    pub fn with_dx(self, dx: f64) -> Result<Self, Error> {
        self.edit_patches("Δx", |pde| pde.dx = dx)
    }

    /// h, the width of a patch.
    ///
    /// # Errors
    /// If the experiment is not a PDE.
    pub fn with_h(self, h: f64) -> Result<Self, Error> {
        self.edit_patches("h", |pde| pde.h = h)
    }

    /// The degree of the coupling: 2, 4 or 6.
    ///
    /// # Errors
    /// If the experiment is not a PDE.
    pub fn with_degree(self, degree: u32) -> Result<Self, Error> {
        self.edit_patches("the degree", |pde| pde.degree = degree)
    }

    /// The even number of micro intervals across h.
    ///
    /// # Errors
    /// If the experiment is not a PDE.
    pub fn with_micro_intervals(self, intervals: usize) -> Result<Self, Error> {
        self.edit_patches("the number of micro intervals", |pde| {
            pde.micro.intervals = intervals
        })
    }

    /// Gives a parameter of the expressions a value.
    /// An exact solution that then no longer holds is dropped.
    #[must_use]
    pub fn with_parameter(self, name: &str, value: f64) -> Self {
        self.edit(|experiment| {
            let before = experiment.clone();
            match experiment
                .parameters
                .iter_mut()
                .find(|(known, _)| known == name)
            {
                Some((_, old)) => *old = value,
                None => experiment.parameters.push((name.into(), value)),
            }
            // A solution that cannot be read yet may be waiting for this very parameter.
            if before.exact_is_verified() {
                experiment.drop_stale_exact(&before);
            }
        })
    }

    /// Solves `pde`, with the scales that it had, or with like ones if its domain refuses those.
    /// The paper's slow micro solver gives way to the usual one.
    #[must_use]
    pub fn with_pde(self, pde: Pde) -> Self {
        self.edit(|experiment| {
            let before = experiment.clone();
            let mut spec = experiment.pde().cloned().unwrap_or_default();
            spec.leave_paper_micro_solver();
            spec.set_domain_y(pde.0.domain_y, false);
            experiment.problem = Problem::Pde(spec.with_problem_of(&pde.0));
            experiment.follow_where_needed(&before, Kept::default());
            // Only a degree that is kept can be refused.
            let _ = experiment.suit_the_order(Kept::default());
        })
    }

    /// Solves a system of ODEs by projective integration.
    #[must_use]
    pub fn with_odes(self, variables: impl IntoIterator<Item = Variable>) -> Self {
        let variables = variables.into_iter().map(|variable| variable.0).collect();
        self.edit(|experiment| {
            experiment.problem = Problem::Ode(OdeSpec {
                variables,
                ..OdeSpec::default()
            })
        })
    }
}
