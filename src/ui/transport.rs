//! The time cursor with its playback, and the chosen times and probes.

use egui::Ui;

use super::form::{self, About, Form, Track};
use super::look::Look;
use super::views::points_text;
use crate::base::Setting;
use crate::base::format::{join, short, significant};
use crate::experiment::{Display, Experiment, typed};
use crate::figure::views::Scales;

/// Seconds in which playback crosses the whole run.
const PLAYBACK: f64 = 8.0;

/// What the cursor's field and the labels take of the row.
const BESIDE_THE_LISTS: f32 = 208.0;
const LIST_WIDTH: f32 = 116.0;
/// Room for two points of the plane.
const POINTS_WIDTH: f32 = 140.0;

pub fn show(
    ui: &mut Ui,
    form: &mut Form<'_>,
    look: &mut Look,
    is_playing: &mut bool,
    experiment: &mut Experiment,
    scales: Option<Scales>,
) {
    // The slider and the playback follow the plots' axis of time.
    let t_end = experiment.t_end;
    let before = scales.map_or(look.cursor, |scales| {
        scales
            .time_axis()
            .fraction(look.cursor * t_end)
            .clamp(0.0, 1.0)
    });
    let mut part = before;
    if *is_playing {
        part = (part + f64::from(ui.input(|input| input.stable_dt).min(0.1)) / PLAYBACK).fract();
        ui.request_repaint();
    }
    ui.add_space(6.0);
    ui.horizontal(|ui| {
        let button = ui.add(
            egui::Button::new(if *is_playing { "■" } else { "▶" }).min_size(egui::vec2(30.0, 0.0)),
        );
        *is_playing ^= form::named(button, "Play")
            .on_hover_text("Move the time cursor through the run")
            .clicked();
        let about = About(
            "time cursor",
            "The time that all plots mark, and at which U is drawn in bold.",
        );
        let is_pde = experiment.pde().is_some();
        ui.label("t").on_hover_text(about.1);
        let probes_width = if experiment.is_plane() {
            POINTS_WIDTH
        } else {
            LIST_WIDTH
        };
        let beside = if is_pde {
            BESIDE_THE_LISTS + LIST_WIDTH + probes_width
        } else {
            82.0
        };
        ui.spacing_mut().slider_width = (ui.available_width() - beside).max(40.0);
        form::slide(
            ui,
            about.0,
            &mut part,
            &Track {
                range: 0.0..=1.0,
                is_logarithmic: false,
                snap: &|part| part,
            },
        );
        if part != before {
            look.cursor = scales
                .map(|scales| scales.time_at(part) / t_end)
                .filter(|cursor| cursor.is_finite())
                .unwrap_or(part)
                .clamp(0.0, 1.0);
        }
        let shown = significant(look.cursor * experiment.t_end, 4);
        let part = form
            .field(
                ui,
                about,
                (shown, ""),
                Some(form::FIELD_WIDTH),
                typed::number,
            )
            .map(|t| t / experiment.t_end);
        look.cursor = part
            .filter(|part| part.is_finite())
            .map_or(look.cursor, |part| part.clamp(0.0, 1.0));
        if !is_pde {
            return;
        }
        let about = About(
            "times",
            "The times at which U is drawn against x, and at which maps are exported.",
        );
        let shown = join(experiment.chosen_times().into_iter().map(short), ", ");
        list(
            ui,
            form,
            about,
            (shown, LIST_WIDTH),
            &mut experiment.times,
            typed::numbers,
        );
        if experiment.is_plane() {
            let about = About(
                "probes",
                "The points at which U is drawn against t. Click a map to place one.",
            );
            let shown = points_text(experiment.probes_in_the_plane());
            list(
                ui,
                form,
                about,
                (shown, probes_width),
                &mut experiment.display.probes,
                Display::read_points,
            );
        } else {
            let about = About(
                "probes",
                "The places at which U is drawn against t. Drag them in U against x.",
            );
            let shown = join(experiment.chosen_probes().into_iter().map(short), ", ");
            list(
                ui,
                form,
                about,
                (shown, probes_width),
                &mut experiment.probes,
                typed::numbers,
            );
        }
    });
    form.errors(ui, &[Setting::Times, Setting::Probes]);
}

/// A labelled field for a list, which may be left empty.
fn list<T>(
    ui: &mut Ui,
    form: &mut Form<'_>,
    about: About<'_>,
    (shown, width): (String, f32),
    items: &mut Vec<T>,
    read: impl Fn(&str) -> Result<Vec<T>, String>,
) {
    ui.add_space(4.0);
    ui.label(about.0).on_hover_text(about.1);
    let read = |text: &str| form::unless_empty(text, &read);
    if let Some(typed) = form.field(ui, about, (shown, "none"), Some(width), read) {
        *items = typed.unwrap_or_default();
    }
}
