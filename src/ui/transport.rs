//! The time cursor with its playback, and the chosen times and probes.

use egui::Ui;

use super::form::{self, About, Form, Track};
use super::look::Look;
use crate::base::Setting;
use crate::base::format::{join, short, significant};
use crate::experiment::{Experiment, typed};
use crate::figure::views::Scales;

/// Seconds in which playback crosses the whole run.
const PLAYBACK: f64 = 8.0;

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
        ui.spacing_mut().slider_width =
            (ui.available_width() - if is_pde { 440.0 } else { 82.0 }).max(40.0);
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
        let times = experiment.chosen_times();
        let probes = experiment.chosen_probes();
        let lists = [
            (
                About("times", "The times at which U is drawn against x."),
                times,
                &mut experiment.times,
            ),
            (
                About(
                    "probes",
                    "The places at which U is drawn against t. Drag them in U against x.",
                ),
                probes,
                &mut experiment.probes,
            ),
        ];
        for (about, shown, list) in lists {
            ui.add_space(4.0);
            ui.label(about.0).on_hover_text(about.1);
            let read = |text: &str| {
                if text.trim().is_empty() {
                    Ok(Vec::new())
                } else {
                    typed::numbers(text)
                }
            };
            let text = join(shown.into_iter().map(short), ", ");
            if let Some(typed) = form.field(ui, about, (text, "none"), Some(116.0), read) {
                *list = typed;
            }
        }
    });
    form.errors(ui, &[Setting::Times, Setting::Probes]);
}
