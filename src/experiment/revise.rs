//! What follows from a change of the equation.

use super::{Experiment, MicroSpec, PdeSpec, Problem};

/// Only what defines the true solution of an experiment.
#[derive(Clone, Debug, PartialEq)]
pub struct Posed {
    pub problem: Problem,
    pub parameters: Vec<(String, f64)>,
}

/// The exact solutions of an experiment, taken out of it.
#[derive(Clone, Debug, PartialEq)]
pub struct Exact {
    /// The equation and parameters that they were given for.
    owner: Posed,
    texts: Vec<Option<String>>,
}

impl Experiment {
    pub fn equation(&self) -> Posed {
        let problem = match &self.problem {
            Problem::Pde(pde) => Problem::Pde(pde.equation()),
            Problem::Ode(ode) => Problem::Ode(ode.equation()),
        };
        Posed {
            problem,
            parameters: self.parameters.clone(),
        }
    }

    /// Takes all of `other` that changes a result, and keeps its own name and its way of being
    /// drawn.
    #[cfg(feature = "gui")]
    pub fn take_settings_of(&mut self, other: &Self) {
        let Self {
            name,
            about,
            times,
            probes,
            display,
            ..
        } = self.clone();
        *self = Self {
            name,
            about,
            times,
            probes,
            display,
            ..other.clone()
        };
    }

    /// Whether the two start alike, so that their curves belong on one plot.
    #[cfg_attr(not(feature = "gui"), allow(dead_code))]
    pub fn resembles(&self, other: &Self) -> bool {
        match (&self.problem, &other.problem) {
            (Problem::Pde(a), Problem::Pde(b)) => {
                a.domain == b.domain
                    && a.domain_y == b.domain_y
                    && a.initial == b.initial
                    && a.others.len() == b.others.len()
            }
            (Problem::Ode(a), Problem::Ode(b)) => a
                .variables
                .iter()
                .zip(&b.variables)
                .all(|(a, b)| a.name == b.name && a.start == b.start),
            _ => false,
        }
    }

    fn exact_slots(&mut self) -> Vec<&mut Option<String>> {
        match &mut self.problem {
            Problem::Pde(pde) => [&mut pde.exact]
                .into_iter()
                .chain(pde.others.iter_mut().map(|field| &mut field.exact))
                .collect(),
            Problem::Ode(ode) => ode
                .variables
                .iter_mut()
                .map(|v| &mut v.exact)
                .chain([&mut ode.observable_exact])
                .collect(),
        }
    }

    pub fn has_exact(&self) -> bool {
        self.clone().exact_slots().iter().any(|slot| slot.is_some())
    }

    /// Whether there is an exact solution, and it satisfies the equation and its conditions.
    pub fn exact_is_verified(&self) -> bool {
        match &self.problem {
            Problem::Pde(pde) if pde.is_a_system(&self.parameters) => pde
                .system(&self.parameters)
                .is_ok_and(|system| system.exact_solves(self.t_end)),
            Problem::Pde(pde) => pde.model(&self.parameters).is_ok_and(|model| {
                model
                    .exact
                    .as_ref()
                    .is_some_and(|exact| model.is_solved_by(exact, self.t_end))
            }),
            Problem::Ode(ode) => ode
                .model(&self.parameters)
                .is_ok_and(|model| model.exact_solves(self.t_end)),
        }
    }

    /// After an edit of `before`, takes out an exact solution that no longer belongs to the
    /// equation.
    ///
    /// One that still solves it stays. So does a limiting solution, such as an averaged one, which
    /// never solved it exactly, as long as only parameter values changed.
    pub fn drop_stale_exact(&mut self, before: &Self) -> Option<Exact> {
        let owner = before.equation();
        let now = self.equation();
        let stays = owner == now
            || !self.has_exact()
            || self.exact_is_verified()
            || (owner.problem == now.problem && !before.exact_is_verified());
        (!stays).then(|| Exact {
            owner,
            texts: self.exact_slots().into_iter().map(Option::take).collect(),
        })
    }

    /// Puts a dropped exact solution back if it belongs again, or if the user insists.
    /// Says whether it did.
    #[cfg_attr(not(feature = "gui"), allow(dead_code))]
    pub fn restore_exact(&mut self, exact: &Exact, insist: bool) -> bool {
        let mut trial = self.clone();
        let slots = trial.exact_slots();
        if slots.len() != exact.texts.len() || self.has_exact() {
            return false;
        }
        slots
            .into_iter()
            .zip(&exact.texts)
            .for_each(|(slot, text)| slot.clone_from(text));
        let belongs = insist || trial.equation() == exact.owner || trial.exact_is_verified();
        if belongs {
            *self = trial;
        }
        belongs
    }
}

impl PdeSpec {
    /// Trades the paper's micro solver, which is slow and only of first order, for the usual one.
    /// Says whether it did.
    pub fn leave_paper_micro_solver(&mut self) -> bool {
        let MicroSpec { engine, solver, .. } = self.micro;
        let is_papers = self.micro
            == MicroSpec {
                engine,
                solver,
                ..Self::paper().micro
            };
        if is_papers {
            self.micro = MicroSpec {
                engine,
                solver,
                ..MicroSpec::default()
            };
        }
        is_papers
    }
}
