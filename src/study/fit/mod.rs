//! Choosing every scale and the schedule for a problem, so that a run meets a target of accuracy.
//!
//! The choice starts from the problem: its spectrum along the reference, its finest feature and its
//! events. Real runs then confirm it, or say what to refine.

mod choice;
mod families;
mod obstacle;
mod odes;
mod patches;
mod reasons;
mod spacing;

pub(super) use choice::{Evidence, choose};
pub(super) use odes::fastest_rate;

use super::Score;
use super::advice::{Cure, Diagnosis};
use crate::base::format::{count, short};
use crate::base::{Cancel, Error, Halt, Setting};
use crate::experiment::{Experiment, Kept};
use crate::run::Lab;
use choice::Choice;

/// The relative error that is asked for unless another is.
pub const USUAL_TARGET: f64 = 0.01;
/// The [work](crate::base::work) that all runs and references of a fit may take, unless the user
/// multiplies it.
const USUAL_WORK: f64 = 14.0;
/// The factors by which the user may multiply it.
const BUDGETS: std::ops::RangeInclusive<f64> = 1e-3..=1e4;
/// A fit that ran out of budget suggests this many times as much.
const RAISE: f64 = 4.0;
/// Any grid errs at a front by more than this fraction of the front's height.
const ERROR_AT_A_FRONT: f64 = 0.25;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Request {
    /// The largest relative error.
    pub target: f64,
    pub kept: Kept,
    /// The work that is allowed, as a multiple of the usual work.
    pub budget: f64,
}

impl Request {
    pub fn new(target: f64, kept: Kept) -> Self {
        Self {
            target,
            kept,
            budget: 1.0,
        }
    }

    fn check(self) -> Result<(), Error> {
        if !(self.target > 0.0 && self.target < 1.0) {
            let message = format!(
                "it is a fraction of the solution's range, such as 0.01, \
                 and must lie between 0 and 1, not {}",
                short(self.target)
            );
            return Err(Error::new(Setting::Fit, message));
        }
        if !BUDGETS.contains(&self.budget) {
            let message = format!(
                "it multiplies the usual budget, and must be from {} to {}, not {}",
                short(*BUDGETS.start()),
                count(*BUDGETS.end() as u64),
                short(self.budget)
            );
            return Err(Error::new(Setting::FitBudget, message));
        }
        Ok(())
    }
}

#[derive(Clone, Debug)]
pub struct Fit {
    /// The best settings that were found.
    pub experiment: Experiment,
    /// The score of their run, if one was made and was stable.
    pub score: Option<Score>,
    /// What was chosen and why, a sentence each.
    pub reasons: Vec<String>,
    /// Why the target was not met, if it was not.
    pub obstacle: Option<String>,
    /// A larger budget to try, if the budget was the obstacle. Each front says how to ask for it.
    pub larger_budget: Option<f64>,
    /// The cures for a run of these settings, if the fit has already looked for them.
    pub advice: Option<Vec<Cure>>,
}

impl Fit {
    fn unchanged(experiment: &Experiment, obstacle: String) -> Self {
        Self {
            experiment: experiment.clone(),
            score: None,
            reasons: Vec::new(),
            obstacle: Some(obstacle),
            larger_budget: None,
            advice: None,
        }
    }

    /// Ends the obstacle with the sentence that `how` makes of the larger budget, if one may help.
    pub fn say_how_to_raise_the_budget(&mut self, how: impl FnOnce(&str) -> String) {
        if let Some((obstacle, budget)) = self.obstacle.as_mut().zip(self.larger_budget) {
            *obstacle = format!("{obstacle} {}", how(&short(budget)));
        }
    }
}

/// `report` is told what fraction of the budget is spent.
pub fn fit(
    lab: &Lab,
    experiment: &Experiment,
    mut request: Request,
    cancel: &Cancel,
    mut report: impl FnMut(f32),
) -> Result<Fit, Halt> {
    request.check()?;
    experiment.check_problem()?;
    if lab.has_model() {
        request.kept = request.kept.with_the_patches();
    } else if let Some(front) = experiment.undamped_front()
        && request.target < ERROR_AT_A_FRONT * front.height
    {
        return Ok(Fit::unchanged(
            experiment,
            obstacle::of_a_front(experiment, &front),
        ));
    }
    let work = USUAL_WORK * request.budget;
    let mut choice = choose(
        lab,
        experiment,
        request.target,
        request.kept,
        work,
        cancel,
        &mut report,
    )?;
    let advice = take_its_own_advice(&mut choice, request.kept, cancel)?;

    let larger_budget = (RAISE * request.budget).min(*BUDGETS.end());
    let mut found = Fit {
        larger_budget: (obstacle::is_the_budget(&choice, request)
            && larger_budget > request.budget)
            .then_some(larger_budget),
        obstacle: obstacle::of_a_choice(&choice, request, cancel)?,
        reasons: reasons::all(&choice, request.kept, cancel)?,
        score: choice.stable_run().map(|run| run.score),
        advice,
        experiment: choice.experiment,
    };
    if found.score.is_some() {
        lab.adopt(
            &found.experiment,
            &*choice.lab.prepare(&found.experiment, cancel)?,
        );
    }
    if found.experiment.essence() != experiment.essence() {
        found.experiment.name.clear();
        found.experiment.about.clear();
    }
    Ok(found)
}

/// If the chosen run is not good, takes the most accurate of its cures that changes only what the
/// fit may choose. Returns the cures, if it looked for them and could take none.
fn take_its_own_advice(
    choice: &mut Choice,
    kept: Kept,
    cancel: &Cancel,
) -> Result<Option<Vec<Cure>>, Halt> {
    let summary = match &choice.evidence {
        Evidence::Stable(run) => &run.summary,
        Evidence::Unstable(summary) => summary,
        Evidence::NotRun | Evidence::NoSettings(_) => return Ok(None),
    };
    let Some(diagnosis) = Diagnosis::of_a_trial(&choice.lab, &choice.experiment, summary, cancel)?
    else {
        return Ok(None);
    };
    let cures = diagnosis.cures(&choice.lab, cancel)?;
    let allowed = cures
        .iter()
        .filter(|cure| may_replace(&choice.experiment, &cure.tried.experiment, kept));
    let Some(cure) = allowed.min_by(|a, b| a.tried.error.total_cmp(&b.tried.error)) else {
        return Ok(Some(cures));
    };
    choice.experiment = cure.tried.experiment.clone();
    choice.evidence = Evidence::Stable(Box::new(cure.tried.clone()));
    choice.runs += 1;
    Ok(None)
}

/// Whether `new` poses the problem of `old`, with the same values of the settings that are `kept`.
fn may_replace(old: &Experiment, new: &Experiment, kept: Kept) -> bool {
    let keeps_the_patches = old.pde().zip(new.pde()).is_none_or(|(old, new)| {
        let changes = [
            kept.dx && old.dx != new.dx,
            kept.dy && old.dy != new.dy,
            kept.h && old.h != new.h,
            kept.degree && old.degree != new.degree,
            kept.buffer && old.buffer != new.buffer,
            kept.coupling && old.coupling() != new.coupling(),
            kept.micro_intervals && old.micro.intervals != new.micro.intervals,
            kept.micro_steps && old.micro.steps != new.micro.steps,
            kept.edge_order && old.micro.edge_order != new.micro.edge_order,
            kept.engine && old.micro.engine != new.micro.engine,
        ];
        !changes.contains(&true)
    });
    let micro_solver = |experiment: &Experiment| experiment.ode().map(|ode| ode.micro_solver);
    let changes = [
        old.equation() != new.equation() || old.t_end != new.t_end || old.adapt != new.adapt,
        kept.tau && old.tau != new.tau,
        kept.nt && old.nt != new.nt,
        kept.outer && old.outer() != new.outer(),
        kept.kind && old.schedule.kind != new.schedule.kind,
        kept.groups && old.schedule != new.schedule,
        kept.micro_solver && micro_solver(old) != micro_solver(new),
    ];
    keeps_the_patches && !changes.contains(&true)
}
