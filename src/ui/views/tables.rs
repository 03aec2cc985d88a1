//! The paper's four tables, computed live beside the published values.

use egui::{Grid, Rect, RichText, ScrollArea, Ui};

use super::{Scene, placeholder, toolbar};
use crate::base::format::count;
use crate::experiment::Experiment;
use crate::figure::Ink;
use crate::run::Lab;
use crate::schedule::describe;
use crate::study::published::{self, CITATION, Row, TITLES};
use crate::ui::card::{cells, on_card};
use crate::ui::files::Request;
use crate::ui::{form, theme};
use crate::worker::{Task, Waker};

pub struct Tables {
    pub task: Task<(), Vec<Row>>,
}

fn table(ui: &mut Ui, scene: &mut Scene<'_>, rows: &[Row]) {
    let number = rows[0].table;
    let current = scene.desk.experiment.essence();
    ui.label(theme::bold(TITLES[number - 1]));
    Grid::new(number)
        .striped(true)
        .spacing([12.0, 1.0])
        .show(ui, |ui| {
            let unit = if number == 4 { "groups" } else { "%" };
            for heading in [
                "type and groups",
                "Nt",
                "GTTs",
                &format!("published {unit}"),
                &format!("ours {unit}"),
                "",
            ] {
                ui.weak(heading);
            }
            ui.end_row();
            for row in rows {
                let experiment = &row.experiment;
                let name = format!(
                    "{}  {}",
                    experiment.schedule.kind.name(),
                    describe(&experiment.schedule.groups)
                );
                let button = ui.selectable_label(experiment.essence() == current, &name);
                if form::named(
                    button,
                    &format!("Table {number}: {name}, Nt = {}", experiment.nt),
                )
                .clicked()
                {
                    scene.files.request(Request::preset(Experiment {
                        name: experiment.summary(),
                        ..experiment.clone()
                    }));
                }
                for text in [
                    experiment.nt.to_string(),
                    count(row.score.steps),
                    row.published_text(),
                    row.our_text(),
                ] {
                    ui.label(text);
                }
                let (mark, ink) = if row.agrees() {
                    ("✓", Ink::Good)
                } else {
                    ("✗", Ink::Bad)
                };
                ui.label(RichText::new(mark).color(theme::color(ui, ink)))
                    .on_hover_text(format!(
                        "Whether the two agree to within {}.",
                        published::LAST_PLACE
                    ));
                ui.end_row();
            }
        });
    ui.add_space(12.0);
}

impl Tables {
    pub fn new(waker: &Waker) -> Self {
        Self {
            task: Task::new(waker),
        }
    }

    pub fn show(&mut self, ui: &mut Ui, area: Rect, scene: &mut Scene<'_>) {
        // A lab of their own, since the window's may run a user's micro model.
        self.task.ask((), |(), reporter| {
            published::tables(&Lab::default(), &reporter.cancel)
        });
        let Some(rows) = self.task.latest() else {
            return placeholder(ui, area, "Computing the tables…");
        };
        let area = toolbar(ui, area, |ui| {
            drop(theme::note(
                ui,
                Ink::Weak,
                format!("Published by {CITATION}. Click a row to load it."),
            ))
        });
        let tables: Vec<&[Row]> = rows.chunk_by(|a, b| a.table == b.table).collect();
        for (column, rect) in cells(area, 2, 1).enumerate() {
            // Distributions on the left, and Nt on the right.
            let own = tables
                .iter()
                .filter(|rows| [[1, 4], [2, 3]][column].contains(&rows[0].table));
            let contents = |ui: &mut Ui| own.for_each(|rows| table(ui, scene, rows));
            on_card(ui, &format!("tables {column}"), rect, |ui| {
                ScrollArea::both().auto_shrink(false).show(ui, contents)
            });
        }
    }
}
