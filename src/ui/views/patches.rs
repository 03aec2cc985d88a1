//! Teeth and gaps, and one patch close up.

use egui::{Rect, Ui};

use super::{Scene, placeholder, toolbar};
use crate::base::format::significant;
use crate::base::magnitude::nearest_index;
use crate::experiment::Experiment;
use crate::figure::views::patches;

use crate::run::CloseUp;
use crate::ui::card::cells;
use crate::ui::chart::Chart;
use crate::ui::form::{self, Track};
use crate::worker::{Frame, Task, Waker};

pub struct Patches {
    /// x near the patch that is shown close up. At first, the first probe.
    pub chosen: Option<f64>,
    /// By experiment, field, time and place.
    pub task: Task<(Experiment, usize, f64, f64), CloseUp>,
}

impl Patches {
    pub fn new(waker: &Waker) -> Self {
        Self {
            chosen: None,
            task: Task::new(waker),
        }
    }

    pub fn show(&mut self, ui: &mut Ui, area: Rect, scene: &mut Scene<'_>, frame: &Frame) {
        let run = frame.run.clone();
        let Some(pde) = frame.run.experiment.pde() else {
            return;
        };
        let from = pde.domain.0;
        let centres = run
            .prepared
            .system
            .grid()
            .map(|grid| grid.centres())
            .unwrap_or_default();
        let snap = |x: f64| {
            centres
                .get(nearest_index(&centres, x))
                .copied()
                .unwrap_or(x)
        };
        let mut x = snap(
            self.chosen
                .or(scene.desk.experiment.chosen_probes().first().copied())
                .unwrap_or(from),
        );
        let area = toolbar(ui, area, |ui| {
            super::choose_field(ui, scene, false);
            ui.label("Close-up of the patch at x");
            ui.spacing_mut().slider_width = 200.0;
            form::slide(
                ui,
                "patch",
                &mut x,
                &Track {
                    range: from..=pde.domain.1,
                    is_logarithmic: false,
                    snap: &snap,
                },
            );
            ui.label(significant(x, 5));
            ui.weak("or click one");
        });
        let rows: Vec<Rect> = cells(area, 1, 2).collect();
        let Some(plot) = patches::teeth(&run, x) else {
            return;
        };
        let read = |[x, _]: [f64; 2]| Some(format!("patch at x = {}", significant(snap(x), 5)));
        let pressed = scene.charts.show(
            ui,
            rows[0],
            Chart {
                read: Some(&read),
                ..Chart::new("teeth", &plot)
            },
        );
        self.chosen = Some(pressed.clicked.map_or(x, |[x, _]| x));
        let t = run
            .history
            .nearest(scene.look.cursor * run.timing.t_end)
            .map_or(0.0, |level| level.t);
        let field = scene
            .results
            .pictures
            .as_ref()
            .map_or(0, |pictures| pictures.run.field);
        self.task.ask(
            (run.experiment.clone(), field, t, x),
            move |&(_, field, t, x), reporter| CloseUp::new(&run, field, t, x, &reporter.cancel),
        );
        match (self.task.error(), self.task.latest()) {
            (None, Some(view)) => {
                for ((name, plot), rect) in ["coupling", "profiles", "change"]
                    .into_iter()
                    .zip(patches::close_up(view))
                    .zip(cells(rows[1], 3, 1))
                {
                    scene.charts.show(ui, rect, Chart::new(name, &plot));
                }
            }
            (error, _) => placeholder(
                ui,
                rows[1],
                &error.map_or("Evolving the patch…".into(), ToString::to_string),
            ),
        }
    }
}
