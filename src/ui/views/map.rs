//! The map of error and stability over two settings.

use egui::{ComboBox, Rect, Ui};

use super::{Scene, placeholder, sweep_controls, toolbar};
use crate::base::format::{count, join, minus, radius, signed_percent, significant};
use crate::experiment::{Experiment, typed};
use crate::figure::export::csv;
use crate::figure::{Ink, Item, Point, views};

use crate::study::Score;
use crate::study::knob::{Knob, Range};
use crate::study::map::{Cell, Layout, Map, Side};
use crate::ui::chart::Chart;
use crate::ui::files::{Export, Request};
use crate::ui::form::{self, About};
use crate::ui::results::LIVE;
use crate::worker::{Task, Waker};

/// A range that is more than this many times wider than it need be is narrowed.
const WIDEST: f64 = 10.0;

pub struct MapView {
    /// Across and up.
    pub ranges: Option<[Range; 2]>,
    /// Whether the user set them. Until then they follow the run and its threshold.
    pub are_chosen: bool,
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
    if let Some(sums) = score.sums {
        text += &format!(
            "\nsum of its parts' sizes {} %",
            significant(sums.percent, 3)
        );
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
    let next = side.values.partition_point(|&value| value < now);
    match next.checked_sub(1) {
        _ if !is_within => f64::NAN,
        None => 0.0,
        Some(last) => {
            last as f64 + (now - side.values[last]) / (side.values[next] - side.values[last])
        }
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

/// Whether `shown` holds all that `needed` must, without being far wider.
fn serves(shown: Range, needed: Range) -> bool {
    needed.to <= shown.to && shown.to <= WIDEST * needed.to
}

impl MapView {
    pub fn new(waker: &Waker) -> Self {
        Self {
            ranges: None,
            are_chosen: false,
            task: Task::new(waker),
        }
    }

    /// The ranges stay as long as they serve, so that a click on the map does not redraw it.
    fn follow(&mut self, scene: &Scene<'_>) {
        let threshold = &scene.results.threshold;
        if self.are_chosen || (threshold.is_running() && self.ranges.is_some()) {
            return;
        }
        let experiment = &scene.desk.experiment;
        let least = threshold.fresh().and_then(|found| found.min_stable_nt);
        let needed @ [across, up] = Layout::usual_ranges(experiment, least);
        let lowest = least
            .filter(|&least| least > 1)
            .map_or(experiment.nt, |least| experiment.nt.min(least - 1));
        let still_serve = self.ranges.is_some_and(|[shown_across, shown_up]| {
            serves(shown_across, across)
                && serves(shown_up, up)
                && shown_across.from <= lowest as f64
        });
        if !still_serve {
            self.ranges = Some(needed);
        }
    }

    pub fn show(&mut self, ui: &mut Ui, area: Rect, scene: &mut Scene<'_>) {
        self.follow(scene);
        let Some(ranges) = &mut self.ranges else {
            return;
        };
        let before = *ranges;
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
        self.are_chosen |= *ranges != before;
        let lab = scene.results.lab.clone();
        let [across, up] = *ranges;
        let layout = Layout::new(&scene.desk.experiment, across, up);
        let is_ready = scene.results.is_prepared()
            && (self.are_chosen || !scene.results.threshold.is_running());
        self.task
            .ask_when(is_ready, layout.clone(), move |layout, reporter| {
                Map::fill(
                    &lab,
                    layout,
                    rayon::current_num_threads(),
                    &reporter.cancel,
                    |so_far| reporter.partial(so_far),
                )
            });
        let Some(map) = self.task.latest() else {
            return placeholder(ui, area, "Filling the map…");
        };
        let mut ui = ui.new_child(egui::UiBuilder::new().max_rect(area));
        ui.multiply_opacity(if map.layout == layout { 1.0 } else { 0.45 });
        let mut plot = views::map::plot(map, scene.in_percent());
        let read = |at| read_cell(map, at);
        let own = [&map.layout.across, &map.layout.up]
            .map(|side| own_place(side, &scene.desk.experiment));
        let name = if map.layout.keeps_an_uneven_schedule() {
            "this run; its row has its uneven schedule"
        } else {
            LIVE
        };
        plot.items.extend([
            Item::dots(Ink::Background, 6.0, [own]),
            Item::dots(Ink::Run(0), 4.0, [own]).labelled(name),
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
