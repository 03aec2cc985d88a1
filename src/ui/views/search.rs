//! The search for the cheapest stable schedule.

use egui::{Rect, ScrollArea, Ui};

use super::Scene;
use super::map::describe;
use crate::base::format::{count, join};
use crate::experiment::{Experiment, ScheduleSpec};
use crate::figure::Ink;
use crate::study::search::{Finding, Found, Goal, search};
use crate::ui::card::on_card;
use crate::ui::form::{self, About};
use crate::ui::theme;
use crate::worker::{Task, Waker};

pub struct Search {
    goal: Goal,
    pub task: Task<(Experiment, Goal), Finding>,
}

/// What a search does not vary.
fn fixed_part(experiment: &Experiment) -> Experiment {
    Experiment {
        nt: 1,
        schedule: ScheduleSpec::default(),
        times: Vec::new(),
        ..experiment.essence()
    }
}

impl Search {
    pub fn new(waker: &Waker) -> Self {
        Self {
            goal: Goal {
                max_percent_error: 1.0,
                min_group: 1,
            },
            task: Task::new(waker),
        }
    }

    pub fn show(&mut self, ui: &mut Ui, rect: Rect, scene: &mut Scene<'_>) {
        if self
            .task
            .question()
            .is_some_and(|asked| fixed_part(&asked.0) != fixed_part(&scene.desk.experiment))
        {
            self.task.forget();
        }
        on_card(ui, "search", rect, |ui| {
            ui.label(theme::bold("The cheapest stable schedule"));
            ui.horizontal(|ui| {
                ui.label("with an error below");
                scene.form.number(
                    ui,
                    About("error target", "The largest percentage error allowed."),
                    &mut self.goal.max_percent_error,
                );
                ui.label("%");
            });
            ui.horizontal(|ui| {
                ui.label("and groups of at least");
                let about = About(
                    "least group size",
                    "The relaxation that you trust: the fewest steps before any jump.",
                );
                scene.form.whole(ui, about, &mut self.goal.min_group, 52.0);
            });
            scene.form.errors(ui, &[]);
            ui.horizontal(|ui| self.controls(ui, scene));
            ui.separator();
            ScrollArea::vertical().show(ui, |ui| self.outcome(ui, scene));
        });
    }

    fn controls(&mut self, ui: &mut Ui, scene: &Scene<'_>) {
        if self.task.is_running() {
            if ui.button("Stop the search").clicked() {
                self.task.stop();
            }
            ui.add(
                egui::ProgressBar::new(self.task.fresh().map_or(0.0, |finding| finding.coverage))
                    .corner_radius(4),
            );
        } else if ui.button("Search").clicked() || form::is_entered(ui, "error target") {
            let lab = scene.results.lab.clone();
            self.task.forget();
            self.task.ask(
                (scene.desk.experiment.essence(), self.goal),
                move |(experiment, goal), reporter| {
                    search(&lab, experiment, *goal, &reporter.cancel, |so_far| {
                        reporter.partial(so_far.clone())
                    })
                },
            );
        }
    }

    fn outcome(&self, ui: &mut Ui, scene: &mut Scene<'_>) {
        if let Some(error) = self.task.error() {
            return drop(theme::note(ui, Ink::Bad, error.to_string()));
        }
        let Some(finding) = self.task.fresh() else {
            return drop(theme::note(
                ui,
                Ink::Weak,
                "It varies the type, the groups, the shares and Nt, and keeps everything else.",
            ));
        };
        if let Some(Found {
            experiment: best,
            score,
            ..
        }) = &finding.best
        {
            ui.label(describe(best, score));
            if let Some(shares) = &best.schedule.shares {
                theme::note(ui, Ink::Weak, format!("shares {}", join(shares, ", ")));
            }
            if ui.button("Load this schedule").clicked() {
                scene.load(best);
            }
        }
        finding
            .obstacle
            .iter()
            .for_each(|obstacle| drop(theme::note(ui, Ink::Warning, obstacle)));
        theme::note(
            ui,
            Ink::Weak,
            format!(
                "{} runs, over {:.0} % of the candidates",
                count(finding.runs as u64),
                100.0 * finding.coverage
            ),
        );
    }
}
