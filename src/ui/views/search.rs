//! The search for the cheapest stable schedule.

use egui::{Rect, ScrollArea, Ui};

use super::Scene;
use super::map::describe;
use crate::base::format::{count, join, significant};
use crate::experiment::{Experiment, ScheduleSpec};
use crate::figure::Ink;
use crate::study::search::{Finding, Found, Free, Goal, search};
use crate::ui::card::on_card;
use crate::ui::form::{self, About};
use crate::ui::theme;
use crate::worker::{Task, Waker};

pub struct Search {
    pub goal: Goal,
    pub task: Task<(Experiment, Goal), Finding>,
}

/// Whether a search that was `asked` still speaks of `experiment`: whether that differs from its
/// subject, or from its answer, only in the schedule.
fn is_about(experiment: &Experiment, asked: &Experiment, finding: Option<&Finding>) -> bool {
    let fixed_part = |experiment: &Experiment| Experiment {
        nt: 1,
        schedule: ScheduleSpec::default(),
        adapt: None,
        times: Vec::new(),
        ..experiment.essence()
    };
    let answer = finding
        .and_then(|finding| finding.best.as_ref())
        .map(|best| &best.experiment);
    answer
        .into_iter()
        .chain([asked])
        .any(|known| fixed_part(known) == fixed_part(experiment))
}

fn scales(experiment: &Experiment) -> String {
    let grid = experiment.pde().map(|pde| {
        format!(
            "Δx = {}, η = {}, edge order {}, ",
            significant(pde.dx, 4),
            pde.degree,
            pde.micro.edge_order
        )
    });
    let solver = experiment
        .ode()
        .map(|ode| format!("{} micro steps, ", ode.micro_solver.formula().label()));
    format!(
        "{}τ = {}",
        grid.or(solver).unwrap_or_default(),
        significant(experiment.tau, 3)
    )
}

impl Search {
    pub fn new(waker: &Waker) -> Self {
        Self {
            goal: Goal {
                forbids_cancellation: true,
                ..Goal::plain(1.0, 1)
            },
            task: Task::new(waker),
        }
    }

    pub fn show(&mut self, ui: &mut Ui, rect: Rect, scene: &mut Scene<'_>) {
        if self
            .task
            .question()
            .is_some_and(|(asked, _)| !is_about(&scene.desk.experiment, asked, self.task.fresh()))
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
            self.options(ui, &scene.desk.experiment);
            scene.form.errors(ui, &[]);
            ui.horizontal(|ui| self.controls(ui, scene));
            ui.separator();
            ScrollArea::vertical()
                .min_scrolled_height(10.0)
                .show(ui, |ui| self.outcome(ui, scene));
        });
    }

    fn options(&mut self, ui: &mut Ui, experiment: &Experiment) {
        ui.checkbox(&mut self.goal.forbids_cancellation, "with no cancellation")
            .on_hover_text(
                "Judge by the sum of the sizes of the error's parts, here and in the plot.",
            );
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 2.0;
            ui.spacing_mut().button_padding.x = 5.0;
            ui.label("also vary")
                .on_hover_text("With any of these, the micro solver may change too.");
            let free = &mut self.goal.free;
            let all = [
                ("jumps", &mut free.outer),
                ("τ", &mut free.tau),
                ("η", &mut free.degree),
                ("Δx", &mut free.dx),
            ];
            for (name, is_free) in
                all.into_iter()
                    .take(if experiment.pde().is_some() { 4 } else { 2 })
            {
                let button =
                    ui.add(egui::Button::selectable(*is_free, name).frame_when_inactive(true));
                *is_free ^= form::named(button, &format!("Also vary {name}")).clicked();
            }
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
            self.start(scene);
        }
    }

    fn start(&mut self, scene: &Scene<'_>) {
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

    fn outcome(&mut self, ui: &mut Ui, scene: &mut Scene<'_>) {
        if let Some(error) = self.task.error() {
            return drop(theme::note(ui, Ink::Bad, error.to_string()));
        }
        let Some(finding) = self.task.fresh() else {
            return drop(theme::note(
                ui,
                Ink::Weak,
                "It varies the type, the groups, the shares and Nt.",
            ));
        };
        if let Some(Found {
            experiment: best,
            score,
            ..
        }) = &finding.best
        {
            ui.label(describe(best, score));
            if self
                .task
                .question()
                .is_some_and(|(_, goal)| goal.free.is_any())
            {
                theme::note(ui, Ink::Weak, scales(best));
            }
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
        if finding.obstacle.is_some()
            && self.goal.free != Free::ALL
            && ui.button("Vary everything").clicked()
        {
            self.goal.free = Free::ALL;
            self.start(scene);
        }
    }
}
