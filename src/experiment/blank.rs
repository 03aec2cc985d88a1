//! Problems to start one's own from, with settings that are sound for most.

use super::{Experiment, OdeSpec, PdeSpec, Problem, ScheduleSpec, VariableSpec};
use crate::integrate::Outer;
use crate::schedule::Kind;

impl Experiment {
    /// The heat equation, with jumps that stay stable at four times its diffusivity.
    pub fn blank_pde() -> Self {
        Self {
            name: "New PDE".into(),
            problem: Problem::Pde(PdeSpec {
                rhs: "u_xx".into(),
                h: 0.01,
                degree: 4,
                ..PdeSpec::default()
            }),
            t_end: 0.2,
            nt: 250,
            tau: 1e-6,
            schedule: ScheduleSpec::uniform(Kind::I, 4, 4),
            outer: Some(Outer::Rk2),
            times: vec![0.01, 0.05, 0.2],
            ..Self::default()
        }
    }

    /// The same on a square.
    pub fn blank_plane() -> Self {
        let mut blank = Self {
            name: "New PDE in two dimensions".into(),
            nt: 500,
            ..Self::blank_pde()
        };
        if let Some(pde) = blank.pde_mut() {
            pde.set_domain_y(Some((0.0, 1.0)), false);
            pde.rhs = "laplace(u)".into();
            pde.initial = "sin(pi*x)*sin(pi*y)".into();
            pde.micro.intervals = 4;
        }
        blank
    }

    /// One decaying variable.
    pub fn blank_ode() -> Self {
        let variable = VariableSpec {
            name: "x".into(),
            rate: "-x".into(),
            start: Some(1.0),
            ..VariableSpec::default()
        };
        Self {
            name: "New ODE system".into(),
            problem: Problem::Ode(OdeSpec {
                variables: vec![variable],
                ..OdeSpec::default()
            }),
            t_end: 5.0,
            nt: 200,
            tau: 1e-4,
            schedule: ScheduleSpec::uniform(Kind::I, 8, 2),
            outer: Some(Outer::Rk2),
            ..Self::default()
        }
    }
}
