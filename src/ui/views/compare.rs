//! The live run and the pinned ones in a sortable table.

use egui::{Button, Grid, Rect, RichText, ScrollArea, Ui};

use super::Scene;
use crate::base::atomic_file;
use crate::figure::Ink;
use crate::figure::comparison::{Column, Comparison, Row};
use crate::figure::export::{csv, latex};
use crate::run::Run;
use crate::study::Score;
use crate::ui::card::on_card;
use crate::ui::files::{Export, Request};
use crate::ui::form::{self, About};
use crate::ui::results::LIVE;
use crate::ui::theme;

/// The pixels of a pin's first cell. Its field would measure less while the table finds its columns.
const NAME_WIDTH: f32 = 258.0;

#[derive(Default)]
pub struct Compare {
    /// The column, and whether its largest comes first.
    sort: Option<(Column, bool)>,
    /// The colour of the run that the ratios refer to. At first, the first pinned on this problem.
    baseline: Option<usize>,
}

/// Buttons that save `table` as CSV and as LaTeX.
pub fn export_buttons(ui: &mut Ui, scene: &mut Scene<'_>, table: &Comparison) {
    if ui
        .button("LaTeX…")
        .on_hover_text("Save this table as LaTeX.")
        .clicked()
    {
        let text = latex(table);
        scene.files.request(Request::Export(Export::new(
            "comparison",
            "tex",
            move |path, _, _| atomic_file::write(path, text.as_bytes()),
        )));
    }
    if form::named(ui.button("CSV…"), "Export the table as CSV")
        .on_hover_text("Save this table at full precision.")
        .clicked()
    {
        let table = table.clone();
        scene.files.request(Request::Export(Export::new(
            "comparison",
            "csv",
            move |path, _, _| csv::comparison(path, &table),
        )));
    }
}

/// The headings of the verdicts that [`figures`] starts with.
pub fn verdict_headings(ui: &mut Ui) {
    ui.weak("stability");
    ui.weak("accuracy");
}

/// A run's verdicts and figures, as the cells of a grid's row.
pub fn figures(ui: &mut Ui, columns: &[Column], score: &Score, baseline: &Score) {
    let verdicts = score.verdicts();
    ui.colored_label(
        theme::color(ui, theme::stability_ink(verdicts)),
        verdicts.stability_word(),
    );
    ui.colored_label(
        theme::color(ui, theme::accuracy_ink(verdicts)),
        verdicts.accuracy_word(),
    );
    for column in columns {
        ui.label(column.text(score, baseline));
    }
}

/// Whether the run of this colour is pinned from another problem.
fn is_foreign(scene: &Scene<'_>, color: usize) -> bool {
    scene
        .desk
        .pins
        .iter()
        .any(|pin| pin.color == color && !pin.experiment.resembles(&scene.desk.experiment))
}

/// The columns that fit. An export has them all.
fn shown_columns(table: &Comparison) -> Vec<Column> {
    let spare: &[Column] = if table.has_odes() {
        &[
            Column::Percent,
            Column::AllEvaluations,
            Column::SecondsRatio,
        ]
    } else {
        &[Column::SecondsRatio]
    };
    table
        .columns()
        .into_iter()
        .filter(|column| !spare.contains(column))
        .collect()
}

impl Compare {
    /// Draws it along the top of `area`, and returns where it ends.
    pub fn show(&mut self, ui: &mut Ui, area: Rect, scene: &mut Scene<'_>) -> f32 {
        let results = scene.results;
        let score = |run: &Run| Score::new(&run.summary, run.seconds);
        let live = results
            .live
            .latest()
            .filter(|frame| frame.run.is_finished && results.opacity() == 1.0);
        let live = live.map(|frame| (0, frame.run.experiment.summary(), score(&frame.run)));
        let pinned = scene
            .desk
            .pins
            .iter()
            .filter_map(|pin| Some((pin.color, pin.name.clone(), score(results.pinned(pin)?))));
        let mut rows: Vec<(usize, String, Score)> = pinned.chain(live).collect();
        let rect = area.with_max_y(
            area.top()
                + (70.0 + 24.0 * (scene.desk.pins.len() + 1) as f32).min(area.height() / 2.0),
        );
        let baseline = rows
            .iter()
            .find(|row| Some(row.0) == self.baseline)
            .or(rows.iter().find(|row| !is_foreign(scene, row.0)))
            .or(rows.first())
            .map(|row| (row.0, row.2));
        on_card(ui, "comparison", rect, |ui| {
            let Some((chosen, baseline)) = baseline else {
                return drop(ui.weak("Runs appear here when they have finished."));
            };
            if let Some((column, is_falling)) = self.sort {
                let key = |row: &(usize, String, Score)| {
                    column
                        .value(&row.2, &baseline)
                        .map_or(f64::INFINITY, |value| {
                            if is_falling {
                                -value.abs()
                            } else {
                                value.abs()
                            }
                        })
                };
                rows.sort_by(|a, b| key(a).total_cmp(&key(b)));
            }
            let table = Comparison {
                rows: rows
                    .iter()
                    .map(|row| Row {
                        name: row.1.clone(),
                        score: row.2,
                    })
                    .collect(),
                baseline,
            };
            let hint = if scene.desk.pins.is_empty() {
                "Pin a run to compare others with it."
            } else {
                "Ratios (×) are to the marked baseline. Click a heading to sort."
            };
            let title = |ui: &mut Ui| {
                ui.label(theme::bold("Runs"));
                ui.add(egui::Label::new(RichText::new(hint).weak()).truncate());
            };
            egui::Sides::new()
                .shrink_left()
                .show(ui, title, |ui| export_buttons(ui, scene, &table));
            ui.style_mut().override_font_id = Some(egui::FontId::proportional(12.0));
            ui.spacing_mut().button_padding.x = 2.0;
            ScrollArea::both()
                .auto_shrink(false)
                .min_scrolled_height(20.0)
                .show(ui, |ui| {
                    // A grid that is new measures its columns before it is seen, where an old one would overlap for a frame.
                    Grid::new(("runs", rows.len(), scene.desk.pins.len()))
                        .striped(true)
                        .min_col_width(10.0)
                        .spacing([9.0, 4.0])
                        .show(ui, |ui| {
                            self.headings(ui, &table);
                            for (color, _, score) in &rows {
                                self.name(ui, scene, *color, *color == chosen);
                                figures(ui, &shown_columns(&table), score, &baseline);
                                ui.end_row();
                            }
                            let waiting: Vec<usize> = scene
                                .desk
                                .pins
                                .iter()
                                .map(|pin| pin.color)
                                .filter(|color| rows.iter().all(|row| row.0 != *color))
                                .collect();
                            for color in waiting {
                                self.name(ui, scene, color, false);
                                ui.weak("no result");
                                ui.end_row();
                            }
                        });
                });
        });
        rect.bottom()
    }

    fn headings(&mut self, ui: &mut Ui, table: &Comparison) {
        ui.weak("baseline, run");
        verdict_headings(ui);
        for column in shown_columns(table) {
            let order = self.sort.filter(|sort| sort.0 == column).map(|sort| sort.1);
            let arrow = order.map_or("", |is_falling| if is_falling { "↓" } else { "↑" });
            let button = ui.add(
                Button::new(RichText::new(table.heading(column) + arrow).weak())
                    .frame_when_inactive(false),
            );
            if form::named(button, &format!("Sort by {}", table.heading(column))).clicked() {
                self.sort = Some((column, order == Some(false)));
            }
        }
        ui.end_row();
    }

    /// The first cell of a row: its baseline mark, its colour, its name and what can be done with
    /// it.
    fn name(&mut self, ui: &mut Ui, scene: &mut Scene<'_>, color: usize, is_baseline: bool) {
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 3.0;
            if form::named(ui.radio(is_baseline, ""), &format!("Baseline {color}"))
                .on_hover_text("Make this the baseline.")
                .clicked()
            {
                self.baseline = Some(color);
            }
            if is_foreign(scene, color) {
                ui.label(RichText::new("⚠").color(theme::color(ui, Ink::Warning)))
                    .on_hover_text(
                        "Pinned from another problem: it is not drawn over this one, \
                         and its ratios mean little.",
                    );
            } else {
                ui.label(RichText::new("■").color(theme::color(ui, Ink::Run(color))));
            }
            let Some(i) = scene.desk.pins.iter().position(|pin| pin.color == color) else {
                return drop(ui.label(LIVE));
            };
            ui.set_min_width(NAME_WIDTH);
            let pin = &mut scene.desk.pins[i];
            let about = About(
                &format!("name of pin {color}"),
                "The run's name in legends and tables.",
            );
            if let Some(name) =
                scene
                    .form
                    .field(ui, about, (pin.name.clone(), ""), Some(158.0), |text| {
                        Ok(text.to_owned())
                    })
            {
                pin.name = name;
            }
            if form::named(ui.small_button("Load"), &format!("Load pin {color}"))
                .on_hover_text("Restore this run's settings.")
                .clicked()
            {
                let experiment = pin.experiment.clone();
                scene.load(&experiment);
            }
            if form::icon(ui, "×", &format!("Remove pin {color}"), true) {
                scene.desk.pins.remove(i);
            }
        });
    }
}
