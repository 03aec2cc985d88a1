//! Why a schedule is stable or not: its amplification, the spectral radius, the modes, and the map.

use egui::{Rect, Ui};

use super::map::MapView;
use super::{Scene, TOOLBAR, placeholder};
use crate::experiment::Experiment;
use crate::figure::{Plot, views};
use crate::ui::card::{LEAST_PLOT, cells, in_rows};
use crate::ui::chart::Chart;
use crate::worker::{Frame, Task, Waker};

pub struct Stability {
    map: MapView,
    /// By experiment, and whether its run has ended.
    amplification: Task<(Experiment, bool), Plot>,
}

fn radius(ui: &mut Ui, rect: Rect, scene: &mut Scene<'_>, frame: &Frame) {
    let task = &scene.results.threshold;
    let Some(threshold) = task.latest().filter(|_| task.error().is_none()) else {
        return placeholder(
            ui,
            rect,
            &task
                .error()
                .map_or("Finding the threshold…".into(), ToString::to_string),
        );
    };
    let plot = views::stability::radius(threshold, &frame.run);
    if let Some([place, _]) = scene
        .charts
        .show(ui, rect, Chart::new("radius", &plot))
        .clicked
    {
        scene.desk.experiment.nt = (plot.x.value(place).round() as u64).clamp(1, threshold.max_nt);
    }
}

fn modes(ui: &mut Ui, rect: Rect, scene: &mut Scene<'_>, frame: &Frame) {
    match frame.run.summary.radius {
        Some(found) => {
            scene.charts.show(
                ui,
                rect,
                Chart::new("modes", &views::stability::modes(&frame.modes, found.limit)),
            );
        }
        None if frame.run.is_finished => {
            placeholder(ui, rect, "No linearisation describes this run.")
        }
        None => placeholder(ui, rect, "The modes are known once the run has ended."),
    }
}

impl Stability {
    pub fn new(waker: &Waker) -> Self {
        Self {
            map: MapView::new(waker),
            amplification: Task::new(waker),
        }
    }

    pub fn start_afresh(&mut self) {
        self.map.ranges = None;
        self.map.are_chosen = false;
    }

    pub fn is_busy(&self) -> bool {
        self.map.task.is_running() || self.amplification.is_running()
    }

    pub fn suspend_unless(&mut self, is_shown: bool) {
        self.map.task.suspend_unless(is_shown);
        self.amplification.suspend_unless(is_shown);
    }

    fn amplification(&mut self, ui: &mut Ui, rect: Rect, scene: &mut Scene<'_>, frame: &Frame) {
        let run = frame.run.clone();
        self.amplification.ask(
            (run.experiment.clone(), run.is_finished),
            move |_, reporter| views::amplification::plot(&run, &reporter.cancel),
        );
        match self.amplification.latest() {
            Some(plot) => drop(
                scene
                    .charts
                    .show(ui, rect, Chart::new("amplification", plot)),
            ),
            None => placeholder(ui, rect, "Walking the schedule…"),
        }
    }

    /// Three plots above the map or, in a narrow window, two above it and one below.
    pub fn show(&mut self, ui: &mut Ui, area: Rect, scene: &mut Scene<'_>, frame: &Frame) {
        let is_wide = area.width() >= 3.0 * LEAST_PLOT.x;
        let count = if is_wide { 2 } else { 3 };
        in_rows(ui, area, count, LEAST_PLOT.y + TOOLBAR, |ui, whole| {
            let rows: Vec<Rect> = cells(whole, 1, count).collect();
            let mut places: Vec<Rect> = cells(rows[0], if is_wide { 3 } else { 2 }, 1).collect();
            places.extend(rows.get(2));
            self.amplification(ui, places[0], scene, frame);
            radius(ui, places[1], scene, frame);
            modes(ui, places[2], scene, frame);
            self.map.show(ui, rows[1], scene);
        });
    }
}
