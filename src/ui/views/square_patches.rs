//! The patches of a rectangle to scale, and the one under the pointer close up.

use std::sync::Arc;

use egui::{Rect, Ui};

use super::{Scene, placeholder, toolbar};
use crate::experiment::Experiment;
use crate::figure::views::plane::patches;
use crate::figure::{Plot, Point};
use crate::model::Place;
use crate::run::{PatchInThePlane, Run};
use crate::ui::card::{GAP, cells};
use crate::ui::chart::Chart;
use crate::ui::form::{self, Track};
use crate::worker::{Task, Waker};

/// The patches take this fraction of the width.
const SHARE: f32 = 0.58;

/// Which GTT is shown.
#[derive(Clone, PartialEq)]
struct Question {
    experiment: Experiment,
    field: usize,
    t: f64,
    at: Point,
}

pub struct SquarePatches {
    /// Near the patch that is shown while the pointer is elsewhere. At first, the first probe.
    pub chosen: Option<Point>,
    task: Task<Question, (Place, [Plot; 2])>,
}

impl SquarePatches {
    pub fn new(waker: &Waker) -> Self {
        Self {
            chosen: None,
            task: Task::new(waker),
        }
    }

    pub fn suspend_unless(&mut self, is_watched: bool) {
        self.task.suspend_unless(is_watched);
    }

    pub fn is_busy(&self) -> bool {
        self.task.is_running()
    }

    /// `run` has all its fields.
    pub fn show(&mut self, ui: &mut Ui, area: Rect, scene: &mut Scene<'_>, run: &Arc<Run>) {
        let results = scene.results;
        let Some((pictures, maps)) = results
            .pictures
            .as_ref()
            .and_then(|pictures| Some((pictures, pictures.maps.as_ref()?)))
        else {
            return;
        };
        let first_probe = scene.desk.experiment.probes_in_the_plane().first().copied();
        let mut chosen = self.chosen.or(first_probe).unwrap_or_default();
        let area = toolbar(ui, area, |ui| {
            super::choose_field(ui, scene, false);
            ui.spacing_mut().slider_width = 110.0;
            for ((name, points), coordinate) in [("x", &run.history.x), ("y", &run.history.y)]
                .into_iter()
                .zip(&mut chosen)
            {
                ui.label(name);
                let track = Track {
                    range: points[0]..=points[points.len() - 1],
                    is_logarithmic: false,
                    snap: &|at| points[crate::base::magnitude::nearest_index(points, at)],
                };
                form::slide(ui, &format!("patch along {name}"), coordinate, &track);
            }
            ui.add(
                egui::Label::new(
                    egui::RichText::new("Point at a patch to look into it. Click to stay there.")
                        .weak(),
                )
                .truncate(),
            );
        });
        let t = run
            .history
            .nearest(scene.look.cursor * run.timing.t_end)
            .map_or(0.0, |level| level.t);
        let Some(plot) = patches::to_scale(&pictures.run, maps, t, chosen) else {
            return;
        };
        let split = area.left() + SHARE * area.width();
        let chart = Chart {
            overlay: Vec::from_iter(
                self.task
                    .latest()
                    .and_then(|(centre, _)| patches::mark(run, *centre)),
            ),
            read: Some(&|at| super::overview::read_field(&pictures.run, Place::in_plane(at), t)),
            ..Chart::new("teeth", &plot)
        };
        let pointed = scene.charts.show(ui, area.with_max_x(split - GAP), chart);
        self.chosen = Some(pointed.clicked.unwrap_or(chosen));
        let nearest = run.history.place(
            run.history
                .column(Place::in_plane(pointed.hovered.unwrap_or(chosen))),
        );
        let question = Question {
            experiment: run.experiment.clone(),
            field: pictures.run.field,
            t,
            at: [nearest.x, nearest.y.unwrap_or_default()],
        };
        let whole = run.clone();
        if !self.is_busy() {
            self.task.ask(question, move |asked, reporter| {
                let view =
                    PatchInThePlane::new(&whole, asked.field, asked.t, asked.at, &reporter.cancel)?;
                Ok((view.centre, patches::close_up(&view)))
            });
        }
        let rest = area.with_min_x(split);
        match (self.task.error(), self.task.latest()) {
            (None, Some((_, plots))) => {
                for ((name, plot), rect) in ["micro field", "change"]
                    .into_iter()
                    .zip(plots)
                    .zip(cells(rest, 1, 2))
                {
                    let read = |[x, y]: Point| Some(Place::in_plane([x, y]).to_string());
                    scene.charts.show(
                        ui,
                        rect,
                        Chart {
                            read: Some(&read),
                            ..Chart::new(name, plot)
                        },
                    );
                }
            }
            (error, _) => placeholder(
                ui,
                rest,
                &error.map_or("Evolving the patch…".into(), ToString::to_string),
            ),
        }
    }
}
