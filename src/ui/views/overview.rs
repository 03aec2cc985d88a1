//! Solution, contours and error at once, linked by the time cursor and by the pointer.

use std::sync::Arc;

use egui::{ComboBox, Rect, Ui};

use super::plane::{self, PlaneMaps};
use super::{Scene, toolbar};
use crate::base::format::{join, minus, round, significant};
use crate::base::magnitude::nearest_index;
use crate::figure::views::fields::{FOR_PRINT, Quantity};
use crate::figure::views::ode::Plane;
use crate::figure::views::{self, Runs, choices, error, mass, ode, profiles};
use crate::figure::{Ink, Item, Plot};
use crate::model::Place;
use crate::run::Run;
use crate::ui::card::{GAP, tile};
use crate::ui::chart::Chart;
use crate::ui::form;
use crate::worker::{Frame, Pictures};

/// Half the width of a probe's band, as a fraction of the domain.
const PROBE_WIDTH: f64 = 0.008;

/// The choices of an adaptive run take this fraction of the height, or at least these pixels.
const CHOICES_SHARE: f32 = 0.28;
const LEAST_CHOICES: f32 = 160.0;

/// One plot of the overview.
#[derive(Clone, Copy)]
enum Tile {
    Profiles,
    Probes,
    Error,
    Mass,
    Choices,
    Field(Quantity),
    Cut,
    Variable(usize),
    Portrait,
}

impl Tile {
    fn all(run: &Run, in_percent: bool) -> Vec<Self> {
        if run.channels().has_space() {
            let fields = [
                Quantity::Solution,
                Quantity::Reference,
                Quantity::Error { in_percent },
            ];
            if run.channels().is_plane() {
                return [
                    fields.map(Self::Field),
                    [Self::Cut, Self::Probes, Self::Error],
                ]
                .concat();
            }
            let curves = [Self::Profiles, Self::Probes, Self::Error]
                .into_iter()
                .chain(run.follows_mass().then_some(Self::Mass));
            return curves.chain(fields.map(Self::Field)).collect();
        }
        let count = run.channels().all.len();
        (0..count)
            .map(Self::Variable)
            .chain([Self::Error])
            .chain((count > 1).then_some(Self::Portrait))
            .collect()
    }

    fn name(self) -> String {
        match self {
            Self::Profiles => "solution".into(),
            Self::Probes => "history".into(),
            Self::Error => "error".into(),
            Self::Mass => "mass".into(),
            Self::Cut => "cut".into(),
            Self::Choices => "choices".into(),
            Self::Field(Quantity::Solution) => "scheme".into(),
            Self::Field(Quantity::Reference) => "reference".into(),
            Self::Field(Quantity::Error { .. }) => "error map".into(),
            Self::Variable(channel) => format!("variable {channel}"),
            Self::Portrait => "portrait".into(),
        }
    }
}

/// All that is known at the coarse point and the level nearest to `place` and `t`.
pub fn read_field(run: &Run, place: Place, t: f64) -> Option<String> {
    let level = run
        .history
        .nearest_to_the_end(t)
        .filter(|_| run.is_finished || t <= run.summary.t)?;
    let j = run.history.column(place);
    let place = run.history.place(j);
    let symbol = run.symbol();
    let values = [
        ("x", place.x),
        ("y", place.y.unwrap_or(f64::NAN)),
        ("t", level.t),
        (symbol.as_str(), level.u[j]),
        (run.source().label(), level.reference[j]),
    ];
    let errors =
        [false, true].map(|in_percent| (error::label(in_percent), level.error(j, in_percent)));
    let lines = values
        .into_iter()
        .chain(errors)
        .filter(|line| line.1.is_finite());
    Some(join(
        lines.map(|(name, value)| format!("{name} = {}", minus(&significant(value, 6)))),
        "\n",
    ))
}

struct Overview<'a, 'b> {
    scene: &'a mut Scene<'b>,
    run: &'a Arc<Run>,
    runs: Runs<'a>,
    pictures: &'a Pictures,
    maps: &'a mut PlaneMaps,
}

impl Overview<'_, '_> {
    /// The cursor cannot be ahead of a run that is still going.
    /// Past the end of one that stopped, it shows the reference.
    fn cursor(&self) -> f64 {
        let t = self.scene.look.cursor * self.run.timing.t_end;
        if self.run.is_finished {
            t
        } else {
            t.min(self.run.summary.t)
        }
    }

    fn move_cursor(&mut self, t: f64) {
        self.scene.look.cursor = (t / self.run.timing.t_end).clamp(0.0, 1.0);
    }

    fn show(&mut self, ui: &mut Ui, rect: Rect, tile: Tile) {
        let name = &self.run.about_its_field(&tile.name());
        if !self.scene.charts.needs(ui, name, rect) {
            return;
        }
        let plot = match tile {
            Tile::Profiles => return self.profiles(ui, rect, name),
            Tile::Field(quantity) if self.run.channels().is_plane() => {
                return self
                    .maps
                    .show(ui, rect, self.scene, self.run, name, quantity);
            }
            Tile::Cut => return self.cut(ui, rect, name),
            Tile::Field(quantity) => return self.field(ui, rect, name, quantity),
            Tile::Portrait => return self.portrait(ui, rect, name),
            Tile::Probes => {
                profiles::history(&self.runs, &self.scene.desk.experiment.probed_places())
            }
            Tile::Error => error::against_time(&self.runs, self.scene.in_percent()),
            Tile::Choices => match choices::plot(self.run, &self.runs.scales) {
                Some(plot) => plot,
                None => return,
            },
            Tile::Mass => mass::plot(&self.runs),
            Tile::Variable(channel) => ode::against_time(&self.runs, channel),
        };
        self.against_time(ui, rect, name, &plot);
    }

    fn against_time(&mut self, ui: &mut Ui, rect: Rect, name: &str, plot: &Plot) {
        let overlay = vec![Item::vertical(Ink::Weak, self.cursor())];
        if let Some([t, _]) = self
            .scene
            .charts
            .show(
                ui,
                rect,
                Chart {
                    overlay,
                    ..Chart::new(name, plot)
                },
            )
            .pressed
        {
            self.move_cursor(t);
        }
    }

    fn profiles(&mut self, ui: &mut Ui, rect: Rect, name: &str) {
        let experiment = &self.scene.desk.experiment;
        let mut probes = experiment.chosen_probes();
        let plot = profiles::solution(
            &self.runs,
            self.pictures.range,
            &self.run.experiment.chosen_times(),
            Some(self.cursor()),
        );
        let [left, right] = plot.x.range;
        let [bottom, _] = plot.y.range;
        let half = PROBE_WIDTH * (right - left);
        let mut overlay = Vec::from_iter(
            self.scene
                .charts
                .hover
                .t
                .and_then(|t| profiles::glimpse(self.run, t)),
        );
        for &x in &probes {
            overlay.extend([
                Item::band(Ink::Weak, x - half, x + half),
                Item::dots(Ink::Weak, 4.5, [[x, bottom]]),
            ]);
        }
        let Some([x, _]) = self
            .scene
            .charts
            .show(
                ui,
                rect,
                Chart {
                    overlay,
                    ..Chart::new(name, &plot)
                },
            )
            .pressed
        else {
            return;
        };
        let nearest = nearest_index(&probes, x);
        if let Some(probe) = probes.get_mut(nearest) {
            let points = &self.run.channels().points;
            *probe = round(points[nearest_index(points, x)], 10);
            self.scene.desk.experiment.probes = probes;
        }
    }

    fn field(&mut self, ui: &mut Ui, rect: Rect, name: &str, quantity: Quantity) {
        let Some(plot) = self.pictures.field(quantity) else {
            return;
        };
        let run = self.run.clone();
        let scales = self.pictures.scales;
        let ink = if matches!(quantity, Quantity::Error { .. }) {
            Ink::Strong
        } else {
            Ink::Contour
        };
        let chart = Chart {
            name,
            plot,
            overlay: vec![Item::horizontal(ink, self.cursor())],
            read: Some(&|[x, place]| read_field(self.run, x.into(), plot.y.value(place))),
            fine: Some(Box::new(move || quantity.plot(&run, &scales, FOR_PRINT))),
        };
        if let Some([_, t]) = self.scene.charts.show(ui, rect, chart).pressed {
            self.move_cursor(t);
        }
    }

    fn cut(&mut self, ui: &mut Ui, rect: Rect, name: &str) {
        if let Some((maps, ends)) = self
            .pictures
            .maps
            .as_ref()
            .zip(self.scene.desk.experiment.chosen_cut())
        {
            let plot = views::plane::cut(&self.runs, maps, ends, &[self.cursor()]);
            self.scene.charts.show(ui, rect, Chart::new(name, &plot));
        }
    }

    fn portrait(&mut self, ui: &mut Ui, rect: Rect, name: &str) {
        let plane = Plane::of(self.run, &self.scene.desk.experiment.display);
        let pointed_at = self
            .scene
            .charts
            .hover
            .t
            .and_then(|t| plane.mark(self.run, t, Ink::Weak));
        let overlay = pointed_at
            .into_iter()
            .chain(plane.mark(self.run, self.cursor(), Ink::Strong))
            .collect();
        self.scene.charts.show(
            ui,
            rect,
            Chart {
                overlay,
                ..Chart::new(name, &ode::portrait(&self.runs, plane))
            },
        );
    }
}

fn choose_portrait(ui: &mut Ui, scene: &mut Scene<'_>, run: &Run) {
    let names = run.channels().names();
    let display = &mut scene.desk.experiment.display;
    let mut plane = Plane::of(run, display);
    let mut is_changed = false;
    for (text, channel) in [
        ("Phase portrait of", &mut plane.up),
        ("against", &mut plane.across),
    ] {
        ui.label(text);
        let picker =
            ComboBox::from_id_salt(text)
                .width(60.0)
                .show_index(ui, channel, names.len(), |i| &names[i]);
        is_changed |= form::named(picker, text).changed();
    }
    if is_changed {
        egui::Popup::close_all(ui.ctx());
        display.portrait = Some((names[plane.across].clone(), names[plane.up].clone()));
    }
}

pub fn show(
    ui: &mut Ui,
    mut area: Rect,
    scene: &mut Scene<'_>,
    frame: &Frame,
    maps: &mut PlaneMaps,
) {
    let results = scene.results;
    let Some(pictures) = &results.pictures else {
        return;
    };
    let run = &frame.run;
    let is_plane = run.channels().is_plane();
    if run.channels().has_several_fields() || is_plane {
        area = toolbar(ui, area, |ui| {
            super::choose_field(ui, scene, true);
            if is_plane {
                plane::controls(ui, &mut scene.form, &mut scene.desk.experiment);
            }
        });
    } else if run.channels().all.len() > 1 {
        area = toolbar(ui, area, |ui| choose_portrait(ui, scene, run));
    }
    let in_percent = scene.in_percent();
    let shows_all = run.channels().has_several_fields()
        && run
            .named(scene.desk.experiment.display.field.as_deref())
            .is_none();
    let tiles: Vec<(&Arc<Pictures>, Tile)> = if shows_all {
        let error = Tile::Field(Quantity::Error { in_percent });
        let row = if is_plane {
            [
                Tile::Field(Quantity::Solution),
                Tile::Field(Quantity::Reference),
                error,
            ]
        } else {
            [Tile::Profiles, Tile::Field(Quantity::Solution), error]
        };
        results
            .pictures_by_field
            .iter()
            .flat_map(|pictures| row.map(|tile| (pictures, tile)))
            .collect()
    } else {
        Tile::all(run, in_percent)
            .into_iter()
            .map(|tile| (pictures, tile))
            .collect()
    };
    if is_plane {
        let fields = if shows_all {
            results.pictures_by_field.clone()
        } else {
            vec![pictures.clone()]
        };
        maps.ask(fields, scene.look.cursor * run.timing.t_end, in_percent);
    }
    let pins = scene.desk.pins.clone();
    let mut show = |ui: &mut Ui, rect: Rect, (pictures, tile): (&Arc<Pictures>, Tile)| {
        let run = &pictures.run;
        Overview {
            runs: results.runs(run, &pins, pictures.scales),
            scene,
            run,
            pictures,
            maps,
        }
        .show(ui, rect, tile);
    };
    if run.summary.adapted.is_some() {
        let strip =
            area.with_min_y(area.bottom() - (CHOICES_SHARE * area.height()).max(LEAST_CHOICES));
        area = area.with_max_y(strip.top() - GAP);
        show(ui, strip, (pictures, Tile::Choices));
    }
    tile(ui, area, tiles.len(), |ui, number, rect| {
        show(ui, rect, tiles[number])
    });
}
