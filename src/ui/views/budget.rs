//! Where the error comes from, and how each part converges.

use egui::{ComboBox, Rect, Ui};

use super::plane::PlaneMaps;
use super::{Scene, TOOLBAR, placeholder, sweep_controls, toolbar};
use crate::base::atomic_file;
use crate::experiment::Experiment;
use crate::figure::export::{csv, tabular};
use crate::figure::views::fields::Quantity;
use crate::figure::{Ink, Item, views};
use crate::model::Place;
use crate::run::Run;
use crate::study::budget::convergence::{Convergence, Refined};
use crate::study::budget::{Budget, Limits, Point};
use crate::ui::card::{LEAST_PLOT, cells, in_rows};
use crate::ui::chart::Chart;
use crate::ui::files::{Export, Request};
use crate::ui::{form, theme};
use crate::worker::{Task, Waker};

/// A point that the user has picked, in a form that outlasts a change of the grid.
#[derive(Clone, Copy)]
pub struct Picked {
    /// For an ODE, its x is the number of a channel.
    place: Place,
    t: f64,
}

pub struct BudgetView {
    /// Without one, the worst point is shown.
    pub picked: Option<Picked>,
    refined: Refined,
    pub convergence: Task<(Experiment, Refined), Convergence>,
}

impl BudgetView {
    pub fn new(waker: &Waker) -> Self {
        Self {
            picked: None,
            refined: Refined::Dx,
            convergence: Task::new(waker),
        }
    }

    pub fn show(
        &mut self,
        ui: &mut Ui,
        area: Rect,
        scene: &mut Scene<'_>,
        run: &Run,
        maps: &mut PlaneMaps,
    ) {
        let results = scene.results;
        if let Some(error) = results.limits.error() {
            return placeholder(ui, area, &format!("No budget: {error}"));
        }
        let budget = results.budget(run, scene.in_percent());
        let picked = self.picked.map(|picked| Point {
            t: picked.t,
            column: run.history.column(picked.place),
        });
        let shown = budget.zip(picked.or_else(|| budget?.worst()));
        let area = toolbar(ui, area, |ui| self.controls(ui, scene, run, shown));
        in_rows(ui, area, 2, LEAST_PLOT.y + TOOLBAR, |ui, whole| {
            let places: Vec<Rect> = cells(whole, 2, 2).collect();
            match shown {
                Some((budget, point)) => {
                    self.parts(ui, [places[0], places[1]], scene, budget, point)
                }
                None => placeholder(
                    ui,
                    places[0].union(places[1]),
                    if budget.is_some() {
                        "The run has no error to split."
                    } else {
                        "Running the limits…"
                    },
                ),
            }
            let point = shown.map(|(_, point)| point);
            if run.channels().is_plane() {
                self.map_at_one_time(ui, places[2], scene, maps, point);
                self.convergence(ui, places[3], scene);
            } else if run.channels().has_space() {
                self.error_map(ui, places[2], scene, run, point);
                self.convergence(ui, places[3], scene);
            } else {
                self.convergence(ui, places[2].union(places[3]), scene);
            }
        });
    }

    fn controls(
        &mut self,
        ui: &mut Ui,
        scene: &mut Scene<'_>,
        run: &Run,
        shown: Option<(Budget<'_>, Point)>,
    ) {
        super::choose_field(ui, scene, false);
        if ui
            .selectable_label(self.picked.is_none(), "Worst point")
            .on_hover_text("Or click a plot to pick another.")
            .clicked()
        {
            self.picked = None;
        }
        let Some((budget, point)) = shown else {
            return;
        };
        if !run.channels().has_space() {
            let names = run.channels().names();
            let mut column = point.column;
            let picker = ComboBox::from_id_salt("budget").width(60.0).show_index(
                ui,
                &mut column,
                names.len(),
                |i| &names[i],
            );
            if form::named(picker, "variable of the budget").changed() {
                self.picked = Some(Picked {
                    place: (column as f64).into(),
                    t: point.t,
                });
            }
        }
        if form::named(ui.button("CSV…"), "Export the budget as CSV")
            .on_hover_text("Save the parts at this place against t.")
            .clicked()
        {
            let run = run.clone();
            let limits = budget.limits.clone();
            let in_percent = budget.in_percent;
            let write = move |path: &std::path::Path, _: &_, _: &_| {
                csv::budget(
                    path,
                    &Budget {
                        run: &run,
                        limits: &limits,
                        in_percent,
                    },
                    point.column,
                )
            };
            scene
                .files
                .request(Request::Export(Export::new("budget", "csv", write)));
        }
        if !budget.limits.doubts.is_empty() {
            let text = egui::RichText::new(format!("⚠ {}", budget.limits.doubts.join(" ")))
                .small()
                .color(theme::color(ui, Ink::Warning));
            ui.add(egui::Label::new(text).truncate());
        }
    }

    fn parts(
        &mut self,
        ui: &mut Ui,
        [left, right]: [Rect; 2],
        scene: &mut Scene<'_>,
        budget: Budget<'_>,
        point: Point,
    ) {
        scene.charts.show(
            ui,
            left,
            Chart::new("waterfall", &views::budget::waterfall(&budget, point)),
        );
        let Some(pictures) = &scene.results.pictures else {
            return;
        };
        let plot = views::budget::against_time(&budget, point, &pictures.scales);
        let chart = Chart {
            overlay: vec![Item::vertical(Ink::Weak, point.t)],
            ..Chart::new("parts", &plot)
        };
        if let Some([t, _]) = scene.charts.show(ui, right, chart).pressed {
            self.picked = Some(Picked {
                place: budget.run.history.place(point.column),
                t,
            });
        }
    }

    fn error_map(
        &mut self,
        ui: &mut Ui,
        rect: Rect,
        scene: &mut Scene<'_>,
        run: &Run,
        point: Option<Point>,
    ) {
        let quantity = Quantity::Error {
            in_percent: scene.in_percent(),
        };
        let Some(plot) = scene
            .results
            .pictures
            .as_ref()
            .and_then(|pictures| pictures.field(quantity))
        else {
            return;
        };
        let overlay = Vec::from_iter(
            point.map(|point| Item::ring(Ink::Strong, [run.history.x[point.column], point.t])),
        );
        if let Some([place, t]) = scene
            .charts
            .show(
                ui,
                rect,
                Chart {
                    overlay,
                    ..Chart::new("error map", plot)
                },
            )
            .pressed
        {
            self.picked = Some(Picked {
                place: place.into(),
                t,
            });
        }
    }

    /// In the plane, at the time of the `point`.
    fn map_at_one_time(
        &mut self,
        ui: &mut Ui,
        rect: Rect,
        scene: &mut Scene<'_>,
        maps: &mut PlaneMaps,
        point: Option<Point>,
    ) {
        let Some(pictures) = scene.results.pictures.clone() else {
            return;
        };
        let run = &pictures.run;
        let in_percent = scene.in_percent();
        let t = point.map_or(run.summary.t, |point| point.t);
        maps.ask(vec![pictures.clone()], t, in_percent);
        let place = point.map(|point| run.history.place(point.column));
        let ring = place.and_then(|place| Some(Item::ring(Ink::Strong, [place.x, place.y?])));
        let map = ("error map", Quantity::Error { in_percent });
        if let Some(at) = maps
            .chart(ui, rect, scene, run.field, map, Vec::from_iter(ring))
            .pressed
        {
            self.picked = Some(Picked {
                place: Place::in_plane(at),
                t,
            });
        }
    }

    fn convergence(&mut self, ui: &mut Ui, area: Rect, scene: &mut Scene<'_>) {
        let experiment = &scene.desk.experiment;
        let choices = Refined::of(experiment);
        if !choices.contains(&self.refined) {
            self.refined = choices[0];
        }
        // Only the jumps' part depends on the schedule.
        let asked = if self.refined == Refined::Dt {
            experiment.essence()
        } else {
            Limits::question(experiment)
        };
        let lab = scene.results.lab.clone();
        self.convergence.ask_when(
            scene.results.limits.fresh().is_some(),
            (asked, self.refined),
            move |(experiment, refined), reporter| {
                Convergence::find(&lab, experiment, *refined, &reporter.cancel, |so_far| {
                    reporter.partial(so_far.clone())
                })
            },
        );
        let rect = toolbar(ui, area, |ui| {
            ui.spacing_mut().item_spacing.x = 2.0;
            ui.label("Refine");
            for &refined in choices {
                let button = ui.selectable_value(&mut self.refined, refined, refined.label());
                form::named(button, &format!("Refine {}", refined.label()));
            }
            match self
                .convergence
                .fresh()
                .filter(|_| !self.convergence.is_running())
            {
                Some(found) => exports(ui, scene, found),
                None => {
                    let rows = self.convergence.fresh().map_or(0, |found| found.rows.len());
                    sweep_controls(
                        ui,
                        &mut self.convergence,
                        rows as f32 / Convergence::ROWS as f32,
                    );
                }
            }
        });
        match (self.convergence.error(), self.convergence.latest()) {
            (Some(error), _) => placeholder(ui, rect, &error.cause()),
            (None, Some(found)) if !found.rows.is_empty() => {
                let mut ui = ui.new_child(egui::UiBuilder::new().max_rect(rect));
                ui.multiply_opacity(if self.convergence.fresh().is_some() {
                    1.0
                } else {
                    0.45
                });
                scene.charts.show(
                    &mut ui,
                    rect,
                    Chart::new("convergence", &views::convergence::plot(found)),
                );
            }
            (None, found) => placeholder(
                ui,
                rect,
                found
                    .and_then(|found| found.doubt.as_deref())
                    .unwrap_or("Refining…"),
            ),
        }
    }
}

fn exports(ui: &mut Ui, scene: &mut Scene<'_>, found: &Convergence) {
    if form::named(ui.button("CSV…"), "Export the convergence as CSV").clicked() {
        let found = found.clone();
        scene.files.request(Request::Export(Export::new(
            "convergence",
            "csv",
            move |path, _, _| csv::convergence(path, &found),
        )));
    }
    if form::named(ui.button("LaTeX…"), "Export the convergence as LaTeX").clicked() {
        let text = tabular(&views::convergence::table(found), 0);
        scene.files.request(Request::Export(Export::new(
            "convergence",
            "tex",
            move |path, _, _| atomic_file::write(path, text.as_bytes()),
        )));
    }
    if let Some(doubt) = &found.doubt {
        ui.weak("⚠").on_hover_text(doubt);
    }
}
