//! The maps of a field in the plane, on which the user places probes and draws the cut.

use std::sync::Arc;

use egui::{Rect, Ui};

use super::Scene;
use crate::base::format::{join, round, short};
use crate::base::magnitude::largest;
use crate::base::{Setting, limits};
use crate::experiment::{Display, Experiment};
use crate::figure::views::fields::{FOR_PRINT, FOR_SCREEN, Quantity};
use crate::figure::{Ink, Item, Plot, Point};
use crate::model::Place;
use crate::run::Run;
use crate::ui::chart::{Chart, Pointed};
use crate::ui::form::{About, Form};
use crate::ui::results::{DIM_AFTER, DIMMED};
use crate::worker::{Pictures, Task, Waker};

/// A drag that starts this near to an end of the cut, as a fraction of the map, moves that end.
const GRIP: f64 = 0.07;
/// An error is plain to see in the solution's own map at this fraction of its size.
const PLAIN: f64 = 0.3;

/// The pictures of some fields, and the level of them that is shown.
#[derive(Clone)]
struct Moment {
    fields: Vec<Arc<Pictures>>,
    t: f64,
    in_percent: bool,
}

impl PartialEq for Moment {
    fn eq(&self, other: &Self) -> bool {
        let mut pairs = self.fields.iter().zip(&other.fields);
        self.t == other.t
            && self.in_percent == other.in_percent
            && self.fields.len() == other.fields.len()
            && pairs.all(|(own, other)| Arc::ptr_eq(own, other))
    }
}

/// The three maps of one field.
struct Row {
    pictures: Arc<Pictures>,
    t: f64,
    plots: Vec<Plot>,
}

pub struct PlaneMaps {
    task: Task<Moment, Vec<Row>>,
    /// The end of the cut that stays while the other is dragged.
    anchor: Option<Point>,
    /// The last divergence that the time cursor was moved to.
    shown_divergence: Option<f64>,
}

/// The coarse point that is nearest to `at`.
fn snapped(run: &Run, at: Point) -> Point {
    const DIGITS: usize = 10;
    let place = run.history.place(run.history.column(Place::in_plane(at)));
    [place.x, place.y.unwrap_or_default()].map(|coordinate| round(coordinate, DIGITS))
}

impl PlaneMaps {
    pub fn new(waker: &Waker) -> Self {
        Self {
            task: Task::new(waker),
            anchor: None,
            shown_divergence: None,
        }
    }

    pub fn poll(&mut self) {
        self.task.poll();
    }

    pub fn is_busy(&self) -> bool {
        self.task.is_running()
    }

    /// Whether the maps in hand are those of `experiment`.
    pub fn are_of(&self, experiment: &Experiment) -> bool {
        let row = self.task.latest().and_then(|rows| rows.first());
        row.is_some_and(|row| row.pictures.run.experiment == *experiment)
    }

    /// A map shows one time only, so the cursor goes to where a divergence is plain to see.
    pub fn follow_divergence(&mut self, scene: &mut Scene<'_>, run: &Run) {
        let diverged_at = run.summary.diverged_at.filter(|_| run.is_finished);
        if std::mem::replace(&mut self.shown_divergence, diverged_at) != diverged_at
            && let Some(t) = diverged_at
        {
            let mut later = run.history.levels().filter(|level| level.t >= t);
            let plain =
                later.find(|level| level.errors.absolute.abs() > PLAIN * largest(level.reference));
            scene.look.cursor = plain.map_or(t, |level| level.t) / run.timing.t_end;
        }
    }

    /// Asks for the maps at `t`. Those in the making are finished first, or playback would never
    /// show any.
    pub fn ask(&mut self, fields: Vec<Arc<Pictures>>, t: f64, in_percent: bool) {
        let nearest = fields
            .first()
            .and_then(|pictures| pictures.run.history.nearest(t));
        let Some(t) = nearest.map(|level| level.t).filter(|_| !self.is_busy()) else {
            return;
        };
        self.task.ask(
            Moment {
                fields,
                t,
                in_percent,
            },
            |moment, _| {
                let rows = moment.fields.iter().filter_map(|pictures| {
                    Some(Row {
                        plots: pictures.maps.as_ref()?.row(
                            &pictures.run,
                            moment.in_percent,
                            moment.t,
                            FOR_SCREEN,
                        ),
                        pictures: pictures.clone(),
                        t: moment.t,
                    })
                });
                Ok(rows.collect())
            },
        );
    }

    /// Draws one map of the `field`, with `overlay`.
    pub fn chart(
        &self,
        ui: &mut Ui,
        rect: Rect,
        scene: &mut Scene<'_>,
        field: usize,
        (name, quantity): (&str, Quantity),
        overlay: Vec<Item>,
    ) -> Pointed {
        let number = match quantity {
            Quantity::Solution => 0,
            Quantity::Reference => 1,
            Quantity::Error { .. } => 2,
        };
        let row = self
            .task
            .latest()
            .and_then(|rows| rows.iter().find(|row| row.pictures.run.field == field));
        let Some((row, plot)) = row.and_then(|row| Some((row, row.plots.get(number)?))) else {
            super::placeholder(ui, rect, "");
            return Pointed::default();
        };
        let pictures = row.pictures.clone();
        let t = row.t;
        let as_shown = plot.clone();
        let fine = move || {
            let maps = pictures.maps.as_ref();
            maps.and_then(|maps| maps.plot(&pictures.run, quantity, t, FOR_PRINT))
                .unwrap_or(as_shown)
        };
        let chart = Chart {
            name,
            plot,
            overlay,
            read: Some(&|at| {
                super::overview::read_field(&row.pictures.run, Place::in_plane(at), t)
            }),
            fine: Some(Box::new(fine)),
        };
        // Those of the run before are not passed off as this one's.
        let is_stale = scene
            .results
            .latest_run()
            .is_some_and(|run| !self.are_of(&run.experiment))
            && self
                .task
                .progress()
                .is_some_and(|(_, seconds)| seconds > DIM_AFTER.into());
        let opacity = ui.opacity();
        ui.multiply_opacity(if is_stale { DIMMED } else { 1.0 });
        let pointed = scene.charts.show(ui, rect, chart);
        ui.set_opacity(opacity);
        pointed
    }

    /// One map with the probes and the cut, which the pointer moves.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        rect: Rect,
        scene: &mut Scene<'_>,
        run: &Run,
        name: &str,
        quantity: Quantity,
    ) {
        let experiment = &scene.desk.experiment;
        let Some(cut) = experiment.chosen_cut() else {
            return;
        };
        let mut probes = experiment.probes_in_the_plane();
        let overlay = vec![
            Item::line(Ink::Background, 3.0, cut),
            Item::line(Ink::Strong, 1.2, cut),
            Item::dots(Ink::Background, 5.0, cut.into_iter().chain(probes.clone())),
            Item::dots(Ink::Strong, 3.5, cut),
            Item::dots(Ink::Burst, 3.5, probes.clone()),
        ];
        let pointed = self.chart(ui, rect, scene, run.field, (name, quantity), overlay);
        let display = &mut scene.desk.experiment.display;
        if let Some(at) = pointed.clicked {
            let column = |at: &Point| run.history.column(Place::in_plane(*at));
            match probes.iter().position(|probe| column(probe) == column(&at)) {
                Some(known) => drop(probes.remove(known)),
                None if probes.len() < limits::MARKS => probes.push(snapped(run, at)),
                None => {}
            }
            display.probes = probes.into_iter().map(Into::into).collect();
        }
        if let Some(from) = pointed.drag_began {
            let sides =
                [&run.history.x, &run.history.y].map(|points| points[points.len() - 1] - points[0]);
            let is_gripped =
                |end: &Point| (0..2).all(|i| (end[i] - from[i]).abs() < GRIP * sides[i]);
            self.anchor = Some(
                cut.iter()
                    .position(is_gripped)
                    .map_or(snapped(run, from), |end| cut[1 - end]),
            );
        }
        if let Some((anchor, to)) = self
            .anchor
            .zip(pointed.pressed)
            .filter(|_| pointed.clicked.is_none())
            && snapped(run, to) != anchor
        {
            display.cut = Some((anchor.into(), snapped(run, to).into()));
        }
    }
}

/// As [`Display::read_points`] takes them.
pub fn points_text(points: impl IntoIterator<Item = Point>) -> String {
    join(
        points
            .into_iter()
            .map(|[x, y]| format!("{}, {}", short(x), short(y))),
        "; ",
    )
}

/// The ends of the cut, to be typed.
pub fn controls(ui: &mut Ui, form: &mut Form<'_>, experiment: &mut Experiment) {
    let about = About("cut", "The two ends of the line along which U is drawn.");
    ui.label(about.0).on_hover_text(about.1);
    let shown = points_text(experiment.chosen_cut().into_iter().flatten());
    if let Some(cut) = form.field(ui, about, (shown, ""), Some(150.0), Display::read_cut) {
        experiment.display.cut = Some(cut);
    }
    form.errors(ui, &[Setting::Cut]);
    let hint =
        egui::RichText::new("Drag on a map to draw the cut. Click to place or remove a probe.")
            .weak();
    ui.add(egui::Label::new(hint).truncate());
}
