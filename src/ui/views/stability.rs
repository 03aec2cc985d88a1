//! The spectral radius, the modes, and a map over two settings.

use egui::{ComboBox, Rect, Ui};

use super::{Scene, placeholder, sweep_controls, toolbar};
use crate::base::format::{count, join, minus, radius, signed_percent, significant};
use crate::base::magnitude::nearest_index;
use crate::experiment::{Experiment, typed};
use crate::figure::export::csv;
use crate::figure::{Ink, Item, Point, views};

use crate::study::Score;
use crate::study::knob::{Knob, Range};
use crate::study::map::{Cell, Layout, Map, Side};
use crate::ui::chart::{Chart, cells};
use crate::ui::files::{Export, Request};
use crate::ui::form::{self, About};
use crate::ui::results::LIVE;
use crate::worker::{Frame, Task, Waker};

pub struct Stability {
    /// Across and up. At first, Nt and the number of groups.
    pub ranges: Option<[Range; 2]>,
    pub task: Task<Layout, Map>,
}

/// A run's figures, for a read-out.
pub fn describe(experiment: &Experiment, score: &Score) -> String {
    let verdicts = score.verdicts();
    let mut text = format!(
        "{}\nstability: {}",
        experiment.summary(),
        verdicts.stability_word()
    );
    if let Some(found) = score.radius {
        text += &format!(", ρ = {}", radius(found.rho));
    }
    text += &format!("\naccuracy: {}", verdicts.accuracy_word());
    let percent = score.errors.percent.map(signed_percent);
    let absolute = score.errors.absolute.map(|error| format!("{error:+.2e}"));
    let errors = join(percent.into_iter().chain(absolute), ", ");
    if !errors.is_empty() {
        text += &format!("\nmax error {}{}", score.mark(), minus(&errors));
    }
    text + &format!("\n{} {}", count(score.steps), experiment.step_name())
}

/// The index of the cell at a plot coordinate.
fn index(side: &Side, place: f64) -> Option<usize> {
    (0.0..side.values.len() as f64)
        .contains(&place.round())
        .then(|| place.round() as usize)
}

/// The plot coordinate of the experiment's own value. NaN if that is off the map.
fn own_place(side: &Side, experiment: &Experiment) -> f64 {
    let now = side.knob.get(experiment);
    let is_within = (side.values[0]..=side.values[side.values.len() - 1]).contains(&now);
    if is_within {
        nearest_index(&side.values, now) as f64
    } else {
        f64::NAN
    }
}

fn cell(map: &Map, [x, y]: Point) -> Option<Cell> {
    Some(Cell {
        column: index(&map.layout.across, x)?,
        row: index(&map.layout.up, y)?,
    })
}

fn setting(side: &Side, index: usize) -> String {
    format!(
        "{} = {}",
        side.knob.label(),
        significant(side.values[index], 6)
    )
}

fn read_cell(map: &Map, at: Point) -> Option<String> {
    let cell = cell(map, at)?;
    let figures = match map.score(cell)? {
        Ok(score) => describe(&map.layout.experiment(cell), score),
        Err(error) => error.to_string(),
    };
    Some(format!(
        "{}, {}\n{figures}",
        setting(&map.layout.across, cell.column),
        setting(&map.layout.up, cell.row)
    ))
}

fn choose(ui: &mut Ui, scene: &mut Scene<'_>, ranges: &mut [Range; 2]) {
    for (i, side) in ["across", "up"].into_iter().enumerate() {
        let experiment = &scene.desk.experiment;
        let other = ranges[1 - i].knob;
        let picker = ComboBox::from_id_salt(side)
            .selected_text(ranges[i].knob.label())
            .width(76.0)
            .show_ui(ui, |ui| {
                for knob in Knob::ALL
                    .into_iter()
                    .filter(|knob| knob.applies_to(experiment) && *knob != other)
                {
                    if form::is_chosen(&ui.selectable_label(knob == ranges[i].knob, knob.label())) {
                        ranges[i] = knob.range(experiment);
                    }
                }
            });
        form::named(picker.response, &format!("setting {side}"))
            .on_hover_text(format!("The setting that varies {side} the map."));
        for (end, value) in [("from", &mut ranges[i].from), ("to", &mut ranges[i].to)] {
            let about = About(&format!("{side} {end}"), "One end of the map's range.");
            *value = scene
                .form
                .field(
                    ui,
                    about,
                    (significant(*value, 4), ""),
                    Some(46.0),
                    typed::number,
                )
                .unwrap_or(*value);
        }
        ui.add_space(4.0);
    }
}

impl Stability {
    pub fn new(waker: &Waker) -> Self {
        Self {
            ranges: None,
            task: Task::new(waker),
        }
    }

    pub fn show(&mut self, ui: &mut Ui, area: Rect, scene: &mut Scene<'_>, frame: &Frame) {
        let split = area.left() + 0.36 * area.width();
        let left: Vec<Rect> = cells(area.with_max_x(split), 1, 2).collect();
        match (
            scene.results.threshold.error(),
            scene.results.threshold.latest(),
        ) {
            (None, Some(threshold)) => {
                let plot = views::stability::radius(threshold, &frame.run);
                let pointed = scene.charts.show(ui, left[0], Chart::new("radius", &plot));
                if let Some([place, _]) = pointed.pressed.filter(|_| pointed.response.clicked()) {
                    scene.desk.experiment.nt =
                        (10_f64.powf(place).round() as u64).clamp(1, threshold.max_nt);
                }
            }
            (error, _) => placeholder(
                ui,
                left[0],
                &error.map_or("Finding the threshold…".into(), ToString::to_string),
            ),
        }
        match frame.run.summary.radius {
            Some(found) => drop(scene.charts.show(
                ui,
                left[1],
                Chart::new("modes", &views::stability::modes(&frame.modes, found.limit)),
            )),
            None if frame.run.is_finished => {
                placeholder(ui, left[1], "No linearisation describes this run.")
            }
            None => placeholder(ui, left[1], "The modes are known once the run has ended."),
        }
        self.map(ui, area.with_min_x(split + 6.0), scene);
    }

    fn map(&mut self, ui: &mut Ui, area: Rect, scene: &mut Scene<'_>) {
        let ranges = self.ranges.get_or_insert_with(|| {
            [Knob::Nt, Knob::Groups].map(|knob| knob.range(&scene.desk.experiment))
        });
        let area = toolbar(ui, area, |ui| {
            ui.spacing_mut().item_spacing.x = 4.0;
            choose(ui, scene, ranges);
            if let Some(map) = self.task.fresh().filter(|_| !self.task.is_running())
                && form::named(ui.button("CSV…"), "Export the map as CSV")
                    .on_hover_text("Save every cell's figures.")
                    .clicked()
            {
                let map = map.clone();
                scene.files.request(Request::Export(Export::new(
                    "map",
                    "csv",
                    move |path, _, _| csv::map(path, &map),
                )));
            }
            let fraction = self.task.fresh().map_or(0.0, Map::progress);
            sweep_controls(ui, &mut self.task, fraction);
        });
        let lab = scene.results.lab.clone();
        let [across, up] = *ranges;
        let layout = Layout::new(&scene.desk.experiment, across, up);
        self.task.ask_when(
            scene.results.is_prepared(),
            layout.clone(),
            move |layout, reporter| {
                Map::fill(
                    &lab,
                    layout,
                    rayon::current_num_threads(),
                    &reporter.cancel,
                    |so_far| reporter.partial(so_far),
                )
            },
        );
        let Some(map) = self.task.latest() else {
            return placeholder(ui, area, "Filling the map…");
        };
        let mut ui = ui.new_child(egui::UiBuilder::new().max_rect(area));
        ui.multiply_opacity(if map.layout == layout { 1.0 } else { 0.45 });
        let mut plot = views::map::plot(map, scene.in_percent());
        let read = |at| read_cell(map, at);
        let own = [&map.layout.across, &map.layout.up]
            .map(|side| own_place(side, &scene.desk.experiment));
        plot.items.extend([
            Item::dots(Ink::Background, 6.0, [own]),
            Item::dots(Ink::Run(0), 4.0, [own]).labelled(LIVE),
        ]);
        let pointed = scene.charts.show(
            &mut ui,
            area,
            Chart {
                read: Some(&read),
                ..Chart::new("map", &plot)
            },
        );
        if let Some(cell) = pointed
            .pressed
            .and_then(|at| cell(map, at))
            .filter(|_| map.layout == layout)
        {
            scene.desk.experiment = map.layout.apply(&scene.desk.experiment, cell);
        }
    }
}
