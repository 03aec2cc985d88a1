//! Every method that applies to an ODE, by error and by evaluations.

use egui::{Grid, Rect, ScrollArea, Ui};

use super::compare::{export_buttons, figures, verdict_headings};
use super::tradeoff::clickable;
use super::{Scene, placeholder, sweep_controls};
use crate::experiment::{Experiment, NamedMethod};
use crate::figure::comparison::{Column, Comparison, Row};
use crate::figure::views;
use crate::study::{Sweep, methods};
use crate::ui::card::on_card;
use crate::ui::theme;
use crate::worker::{Task, Waker};

const COLUMNS: [Column; 7] = [
    Column::Absolute,
    Column::Percent,
    Column::Evaluations,
    Column::AllEvaluations,
    Column::Steps,
    Column::Jumps,
    Column::Radius,
];

pub struct Methods {
    pub task: Task<Experiment, Sweep>,
}

impl Methods {
    pub fn new(waker: &Waker) -> Self {
        Self {
            task: Task::new(waker),
        }
    }

    pub fn show(&mut self, ui: &mut Ui, area: Rect, scene: &mut Scene<'_>) {
        let experiment = scene.desk.experiment.essence();
        let lab = scene.results.lab.clone();
        // Loading one of the rows does not rearrange the others.
        let is_listed = self
            .task
            .fresh()
            .is_some_and(|sweep| sweep.experiments.contains(&experiment));
        if !is_listed {
            self.task.ask_when(
                scene.results.is_prepared(),
                experiment.clone(),
                move |base, reporter| {
                    Sweep::run(
                        &lab,
                        methods::candidates(base),
                        None,
                        &reporter.cancel,
                        |so_far| reporter.partial(so_far),
                    )
                },
            );
        }
        let sweep = self.task.latest().cloned().unwrap_or_default();
        let Some((_, &baseline)) = sweep.scored().next() else {
            return placeholder(
                ui,
                area,
                if scene.results.error().is_some() {
                    "Correct the marked setting first."
                } else {
                    "Running every method…"
                },
            );
        };
        ui.multiply_opacity(if self.task.fresh().is_some() {
            1.0
        } else {
            0.45
        });
        let table = Comparison {
            rows: sweep
                .scored()
                .map(|(experiment, score)| Row {
                    name: experiment.summary(),
                    score: *score,
                })
                .collect(),
            baseline,
        };
        let split = area.top() + (70.0 + 24.0 * table.rows.len() as f32).min(area.height() * 0.55);
        on_card(ui, "methods", area.with_max_y(split), |ui| {
            let title = |ui: &mut Ui| {
                ui.label(theme::bold("Every method that applies"));
                sweep_controls(ui, &mut self.task, sweep.progress());
                let hint = egui::RichText::new("Each with its own schedule. Click one to load it.");
                ui.add(egui::Label::new(hint.weak()).truncate());
            };
            egui::Sides::new()
                .shrink_left()
                .show(ui, title, |ui| export_buttons(ui, scene, &table));
            let rows = |ui: &mut Ui| {
                ui.weak("method");
                verdict_headings(ui);
                for column in COLUMNS {
                    ui.weak(table.heading(column));
                }
                ui.end_row();
                for (candidate, score) in sweep.scored() {
                    let about = NamedMethod::of(candidate).map_or("", NamedMethod::about);
                    if ui
                        .selectable_label(*candidate == experiment, candidate.summary())
                        .on_hover_text(about)
                        .clicked()
                    {
                        scene.load(candidate);
                    }
                    figures(ui, &COLUMNS, score, &baseline);
                    ui.end_row();
                }
            };
            ScrollArea::both().auto_shrink(false).show(ui, |ui| {
                Grid::new(("methods", table.rows.len()))
                    .striped(true)
                    .spacing([16.0, 4.0])
                    .show(ui, rows)
            });
        });
        let plot = views::methods::plot(&sweep, scene.in_percent());
        clickable(
            ui,
            area.with_min_y(split + 6.0),
            scene,
            "methods",
            &plot,
            &sweep,
            |score| score.evaluations.unwrap_or_default().total(),
        );
    }
}
