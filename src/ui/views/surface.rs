//! The solution and the error as surfaces that turn together.

use std::f64::consts::{FRAC_PI_2, TAU};
use std::sync::Arc;

use egui::{Rect, Ui};

use super::{Scene, toolbar};
use crate::base::format::{minus, significant};
use crate::experiment::Display;
use crate::figure::views::Scales;
use crate::figure::views::fields::Quantity;
use crate::figure::views::surface::{Camera, Surface};
use crate::run::Run;
use crate::ui::card::cells;
use crate::ui::chart::Chart;
use crate::ui::form::{self, Track};

/// Radians for each pixel dragged.
const TURN: f64 = 0.008;
const PITCH: std::ops::RangeInclusive<f64> = 0.05..=FRAC_PI_2 - 0.2;

#[derive(Default)]
pub struct Surfaces {
    camera: Camera,
    made: Option<Made>,
}

/// The surfaces, and what they were made for.
struct Made {
    run: Arc<Run>,
    in_percent: bool,
    display: Display,
    /// In the plane, the time that they show.
    t: Option<f64>,
    surfaces: Vec<Surface>,
}

impl Surfaces {
    pub fn show(&mut self, ui: &mut Ui, area: Rect, scene: &mut Scene<'_>, run: &Arc<Run>) {
        let camera = &mut self.camera;
        let in_percent = scene.in_percent();
        let area = toolbar(ui, area, |ui| {
            super::choose_field(ui, scene, false);
            for (name, angle, range) in [
                ("turn", &mut camera.yaw, 0.0..=TAU),
                ("tilt", &mut camera.pitch, PITCH),
            ] {
                ui.label(name);
                form::slide(
                    ui,
                    name,
                    angle,
                    &Track {
                        range,
                        is_logarithmic: false,
                        snap: &|angle| angle,
                    },
                );
            }
            if ui.button("Reset the view").clicked() {
                *camera = Camera::default();
            }
            ui.add(egui::Label::new(egui::RichText::new("or drag a surface").weak()).truncate());
        });
        if !run.channels().has_space() {
            return;
        }

        let display = &scene.desk.experiment.display;
        let maps = scene
            .results
            .pictures
            .as_ref()
            .and_then(|pictures| pictures.maps.as_ref());
        let t = maps
            .and(run.history.nearest(scene.look.cursor * run.timing.t_end))
            .map(|level| level.t);
        self.made.take_if(|made| {
            made.t != t
                || !Arc::ptr_eq(&made.run, run)
                || made.in_percent != in_percent
                || made.display != *display
        });
        let Made { surfaces, .. } = self.made.get_or_insert_with(|| {
            let quantities = [Quantity::Solution, Quantity::Error { in_percent }].into_iter();
            let surfaces = match maps.zip(t) {
                Some((maps, t)) => quantities
                    .filter_map(|quantity| Surface::in_plane(run, maps, quantity, t))
                    .collect(),
                None => {
                    let scales = Scales::of_heights(run, display);
                    quantities
                        .map(|quantity| Surface::new(run, &scales, quantity))
                        .collect()
                }
            };
            Made {
                t,
                run: run.clone(),
                in_percent,
                display: display.clone(),
                surfaces,
            }
        });
        for ((name, surface), rect) in ["solution surface", "error surface"]
            .into_iter()
            .zip(&*surfaces)
            .zip(cells(area, 2, 1))
        {
            let plot = surface.plot(*camera);
            let seen_from = *camera;
            let read = |at| {
                let lines = surface
                    .nearest(seen_from, at)?
                    .map(|(name, value)| format!("{name} = {}", minus(&significant(value, 5))));
                Some(lines.join("\n"))
            };
            let drag = scene
                .charts
                .show(
                    ui,
                    rect,
                    Chart {
                        read: Some(&read),
                        ..Chart::new(name, &plot)
                    },
                )
                .dragged;
            camera.yaw = (camera.yaw - TURN * f64::from(drag.x)).rem_euclid(TAU);
            camera.pitch =
                (camera.pitch + TURN * f64::from(drag.y)).clamp(*PITCH.start(), *PITCH.end());
        }
    }
}
