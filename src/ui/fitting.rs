//! The Fit button, and the work that it starts.

use egui::{Button, ProgressBar, Ui};

use super::files::Files;
use super::form::{self, About, Form};
use super::results::Results;
use crate::base::format::{short, significant};
use crate::experiment::{Experiment, Kept, typed};
use crate::study::fit::{Fit, Request, USUAL_TARGET, fit};
use crate::worker::{Progress, Task, Waker};

const TARGET_WIDTH: f32 = 38.0;

/// The label of the button that fits with this multiple of the usual budget.
fn label(budget: &str) -> String {
    format!("Fit ×{budget}")
}

pub struct Fitting {
    target: f64,
    task: Task<Experiment, Fit>,
    /// What the reasons on screen are about.
    explained: Option<Experiment>,
    /// The budget that is offered for another fit of those settings, if the last ran out of its own.
    larger_budget: Option<f64>,
}

impl Fitting {
    pub fn new(waker: &Waker) -> Self {
        Self {
            target: USUAL_TARGET,
            task: Task::new(waker),
            explained: None,
            larger_budget: None,
        }
    }

    pub fn is_busy(&self) -> bool {
        self.task.question().is_some()
    }

    pub fn start(&mut self, experiment: &Experiment, results: &Results) {
        self.start_with_budget(experiment, results, 1.0);
    }

    /// `budget` is a multiple of the usual work.
    pub fn start_with_budget(&mut self, experiment: &Experiment, results: &Results, budget: f64) {
        let lab = results.lab.clone();
        let request = Request {
            budget,
            ..Request::new(self.target, Kept::default())
        };
        self.task.forget();
        self.task
            .ask(experiment.clone(), move |experiment, reporter| {
                fit(&lab, experiment, request, &reporter.cancel, |fraction| {
                    reporter.progress(Progress {
                        fraction,
                        ..Progress::default()
                    })
                })
            });
    }

    /// Takes over the settings of a fit that has ended. An edit in the meantime cancels it.
    pub fn tend(&mut self, experiment: &mut Experiment, files: &mut Files) {
        if self
            .explained
            .take_if(|fitted| *fitted != experiment.essence())
            .is_some()
        {
            files.withdraw_the_explanation();
            self.larger_budget = None;
        }
        self.task.poll();
        let Some(asked) = self.task.question() else {
            return;
        };
        if asked.essence() != experiment.essence() {
            files.decline("The fit was cancelled, since the experiment has changed.");
        } else if let Some(error) = self.task.error() {
            files.warn(format!("Cannot fit: {}", error.without_flag()));
        } else if let Some(found) = self.task.fresh() {
            experiment.take_settings_of(&found.experiment);
            self.explained = Some(experiment.essence());
            self.larger_budget = found.larger_budget;
            let mut found = found.clone();
            found.say_how_to_raise_the_budget(|budget| {
                format!(
                    "To raise the budget, click “{}” beside Scales.",
                    label(budget)
                )
            });
            files.explain(
                found.obstacle.iter().chain(&found.reasons),
                found.obstacle.is_none(),
            );
        } else {
            return;
        }
        self.task.forget();
    }

    /// Its controls, laid out from the right.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        form: &mut Form<'_>,
        experiment: &Experiment,
        results: &Results,
    ) {
        if let Some((progress, _)) = self.task.progress() {
            if form::named(ui.button("Cancel"), "Cancel the fit").clicked() {
                self.task.forget();
            }
            ui.add(
                ProgressBar::new(progress.fraction)
                    .desired_width(120.0)
                    .corner_radius(4)
                    .text("fitting"),
            );
            return;
        }
        ui.label("%");
        let about = About(
            "accuracy to fit",
            "The largest error allowed, in percent of the solution's range.",
        );
        let shown = (significant(100.0 * self.target, 6), "");
        if let Some(percent) = form.field(ui, about, shown, Some(TARGET_WIDTH), typed::number) {
            self.target = percent / 100.0;
        }
        ui.label("to");
        let button = ui.add(Button::new("Fit")).on_hover_text(
            "Choose every scale and the schedule to suit the problem, and confirm them by a run.",
        );
        if form::named(button, "Fit the scales").clicked() || form::is_entered(ui, about.0) {
            self.start(experiment, results);
        }
        if let Some(budget) = self.larger_budget {
            let button = ui
                .add(Button::new(label(&short(budget))))
                .on_hover_text(format!(
                    "The last fit ran out of budget. Fit again, with {} times the usual work.",
                    short(budget)
                ));
            if form::named(button, "Fit with a larger budget").clicked() {
                self.start_with_budget(experiment, results, budget);
            }
        }
    }
}
