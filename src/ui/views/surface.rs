//! The solution and the error as surfaces that turn together.

use std::f64::consts::{FRAC_PI_2, TAU};
use std::sync::Arc;

use egui::{Rect, Ui};

use super::{Scene, toolbar};
use crate::base::format::{minus, significant};
use crate::figure::views::fields::Quantity;
use crate::figure::views::surface::{Camera, Surface};
use crate::run::Run;
use crate::ui::chart::{Chart, cells};
use crate::ui::form::{self, Track};
use crate::worker::Frame;

/// Radians for each pixel dragged.
const TURN: f64 = 0.008;
const PITCH: std::ops::RangeInclusive<f64> = 0.05..=FRAC_PI_2 - 0.2;

#[derive(Default)]
pub struct Surfaces {
    camera: Camera,
    /// The run and the kind of error that they were made for.
    made: Option<(Arc<Run>, bool, [Surface; 2])>,
}

impl Surfaces {
    pub fn show(&mut self, ui: &mut Ui, area: Rect, scene: &mut Scene<'_>, frame: &Frame) {
        let camera = &mut self.camera;
        let in_percent = scene.in_percent();
        let area = toolbar(ui, area, |ui| {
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
            ui.weak("or drag a surface");
        });
        if frame.pictures.is_none() {
            return;
        }
        self.made
            .take_if(|made| !Arc::ptr_eq(&made.0, &frame.run) || made.1 != in_percent);
        let make = || {
            [Quantity::Solution, Quantity::Error { in_percent }]
                .map(|quantity| Surface::new(&frame.run, quantity))
        };
        let (.., surfaces) = self
            .made
            .get_or_insert_with(|| (frame.run.clone(), in_percent, make()));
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
                .response
                .drag_delta();
            camera.yaw = (camera.yaw - TURN * f64::from(drag.x)).rem_euclid(TAU);
            camera.pitch =
                (camera.pitch + TURN * f64::from(drag.y)).clamp(*PITCH.start(), *PITCH.end());
        }
    }
}
