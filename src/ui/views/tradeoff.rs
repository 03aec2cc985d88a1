//! Error against cost across Nt and distributions.

use egui::{Rect, Ui};

use super::map::describe;
use super::{Scene, placeholder, sweep_controls, toolbar};
use crate::experiment::{Experiment, ScheduleSpec};
use crate::figure::export::csv;
use crate::figure::{Ink, Item, Plot, views};
use crate::run::{Run, Verdict};
use crate::schedule::Kind;
use crate::study::{Score, Sweep, tradeoff};
use crate::ui::chart::{Chart, pick};
use crate::ui::files::{Export, Request};
use crate::ui::form;
use crate::worker::{Task, Waker};

pub struct Tradeoff {
    /// The Nt around which it sweeps. It stays while points are loaded.
    pub around: Option<u64>,
    /// By its experiment, and whether it judges by the sum of the parts.
    pub task: Task<(Experiment, bool), Sweep>,
}

/// Shows the plot of a sweep whose points can be read, and loaded by a click.
pub fn clickable(
    ui: &mut Ui,
    rect: Rect,
    scene: &mut Scene<'_>,
    name: &str,
    plot: &Plot,
    sweep: &Sweep,
    cost: fn(&Score) -> u64,
) {
    let view = scene.charts.viewports.get(name).copied();
    let in_percent = scene.in_percent();
    let point = |at| {
        let stable = sweep
            .scored()
            .filter(|run| run.1.verdict == Verdict::Stable);
        pick(
            plot,
            &view?,
            at,
            stable.filter_map(|run| {
                Some((run, [cost(run.1) as f64, run.1.judged_error(in_percent)?]))
            }),
        )
    };
    let read = |at| point(at).map(|(experiment, score)| describe(experiment, score));
    let pointed = scene.charts.show(
        ui,
        rect,
        Chart {
            read: Some(&read),
            ..Chart::new(name, plot)
        },
    );
    if let Some((experiment, _)) = pointed.clicked.and_then(point) {
        scene.load(experiment);
    }
}

impl Tradeoff {
    pub fn new(waker: &Waker) -> Self {
        Self {
            around: None,
            task: Task::new(waker),
        }
    }

    pub fn show(
        &mut self,
        ui: &mut Ui,
        area: Rect,
        scene: &mut Scene<'_>,
        wants_no_cancellation: bool,
    ) {
        let experiment = scene.desk.experiment.essence();
        let results = scene.results;
        let around = *self.around.insert(
            self.around
                .filter(|around| (around / 25..=around.saturating_mul(10)).contains(&experiment.nt))
                .unwrap_or(experiment.nt),
        );
        let steps = experiment.step_name();
        let lab = results.lab.clone();
        let question = Experiment {
            nt: around,
            schedule: ScheduleSpec::uniform(Kind::I, experiment.schedule.total(), 1),
            adapt: None,
            ..experiment
        };
        // Where the error cannot be split, the plot shows it whole, and its axis says so.
        let limits = results
            .limits
            .fresh()
            .filter(|limits| wants_no_cancellation && limits.is_complete())
            .cloned();
        let awaits_limits = wants_no_cancellation
            && results.limits.error().is_none()
            && results.limits.fresh().is_none()
            && results.error().is_none();
        let is_honest = limits.is_some();
        self.task.ask_when(
            results.is_prepared() && !awaits_limits,
            (question.clone(), is_honest),
            move |(base, _), reporter| {
                Sweep::run(
                    &lab,
                    tradeoff::candidates(base, base.nt),
                    limits.as_deref(),
                    &reporter.cancel,
                    |so_far| reporter.partial(so_far),
                )
            },
        );
        let area = toolbar(ui, area, |ui| {
            ui.weak(format!(
                "Uniform schedules of k = {}",
                question.schedule.total()
            ))
            .on_hover_text("Across Nt. Click a point to load it.");
            if let Some(sweep) = self.task.fresh().filter(|_| !self.task.is_running())
                && form::named(ui.button("CSV…"), "Export the sweep as CSV")
                    .on_hover_text("Save every run's figures.")
                    .clicked()
            {
                let sweep = sweep.clone();
                scene.files.request(Request::Export(Export::new(
                    "sweep",
                    "csv",
                    move |path, _, _| csv::sweep(path, &sweep),
                )));
            }
            let fraction = self.task.fresh().map_or(0.0, Sweep::progress);
            sweep_controls(ui, &mut self.task, fraction);
        });
        let Some(sweep) = self.task.latest() else {
            return placeholder(ui, area, "Running the sweep…");
        };
        let in_percent = scene.in_percent();
        let pinned = scene
            .desk
            .pins
            .iter()
            .filter_map(|pin| Some((pin.color, results.pinned(pin)?)));
        let mark = |(color, run): (usize, &Run)| {
            let error = run
                .summary
                .errors()
                .get(in_percent)
                .filter(|_| run.experiment.equation() == question.equation())?;
            let error = if is_honest {
                results.budget(run, in_percent)?.largest_sum()
            } else {
                error.abs()
            };
            Some(Item::ring(
                Ink::Run(color),
                [run.summary.work.steps as f64, error],
            ))
        };
        let marked: Vec<_> = pinned
            .chain(results.finished().map(|run| (0, run)))
            .filter_map(mark)
            .collect();
        let mut ui = ui.new_child(egui::UiBuilder::new().max_rect(area));
        ui.multiply_opacity(if self.task.fresh().is_some() {
            1.0
        } else {
            0.45
        });
        let plot = views::tradeoff::plot(sweep, steps, in_percent, &marked);
        let none = Sweep::default();
        clickable(
            &mut ui,
            area,
            scene,
            "tradeoff",
            &plot,
            self.task.fresh().unwrap_or(&none),
            |score| score.steps,
        );
    }
}
