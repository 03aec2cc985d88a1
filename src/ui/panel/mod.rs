//! The settings, down the left of the window.

mod method;
mod micro;
mod ode;
mod parameters;
mod pde;
mod scales;
mod schedule;

use egui::{CollapsingHeader, ScrollArea, Ui};

use super::document::Desk;
use super::files::{Files, Request};
use super::fitting::Fitting;
use super::form::Form;
use super::results::Results;
use super::theme;
use crate::experiment::{Experiment, Problem};
use crate::figure::Ink;

/// In pixels: the least that the problem keeps in a low window, and a line that shows what lies
/// below the table.
const LEAST_FOR_THE_PROBLEM: f32 = 90.0;
const FOLDED_LINE: f32 = 24.0;

/// A section that starts folded, and opens by itself when it `holds_error`.
fn folded(
    ui: &mut Ui,
    title: impl Into<egui::WidgetText>,
    holds_error: bool,
    contents: impl FnOnce(&mut Ui),
) {
    let section = CollapsingHeader::new(title)
        .id_salt("folded")
        .open(holds_error.then_some(true))
        .show_unindented(ui, contents);
    if section.header_response.gained_focus() {
        section.header_response.scroll_to_me(None);
    }
}

/// Gives a part of the panel an identity of its own, so that its neighbours may grow and shrink.
fn part(ui: &mut Ui, name: &str, contents: impl FnOnce(&mut Ui)) {
    ui.scope_builder(
        egui::UiBuilder::new().scope_id(egui::Id::unique(("panel", name))),
        contents,
    );
}

/// The heading, with the ways to a blank problem.
fn new_problem(ui: &mut Ui, files: &mut Files) {
    egui::Sides::new().show(
        ui,
        |ui| ui.label(theme::bold("Problem")),
        |ui| {
            for blank in [Experiment::blank_ode(), Experiment::blank_pde()] {
                let button = egui::Button::new(egui::RichText::new(&blank.name).small().weak())
                    .small()
                    .frame_when_inactive(false);
                if ui
                    .add(button)
                    .on_hover_text(
                        "Start from a simple problem with sound settings, to edit into your own.",
                    )
                    .clicked()
                {
                    files.request(Request::preset(blank));
                }
            }
        },
    );
}

pub fn show(
    ui: &mut Ui,
    form: &mut Form<'_>,
    desk: &mut Desk,
    results: &Results,
    files: &mut Files,
    fitting: &mut Fitting,
) {
    let height = ui.available_height();
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        // The sliders and the table keep their room, as measured in the last frame.
        // The problem gets the rest.
        let id = egui::Id::unique("height of the scheme");
        let needed = ui.data(|data| data.get_temp(id)).unwrap_or(0.0);
        let room = (height - needed).max(LEAST_FOR_THE_PROBLEM);
        ui.scope(|ui| {
            ui.spacing_mut().scroll = egui::style::ScrollStyle::solid();
            let upper = ScrollArea::vertical()
                .id_salt("problem")
                .max_height(room)
                .min_scrolled_height(room)
                .auto_shrink([false, true]);
            upper.show(ui, |ui| problem(ui, form, desk, results, files));
        });

        let experiment = &mut desk.experiment;
        let top = ui.cursor().top();
        ui.separator();
        part(ui, "method", |ui| method::picker(ui, form, experiment));
        part(ui, "scales", |ui| {
            scales::show(ui, form, experiment, results, fitting)
        });
        ui.separator();
        part(ui, "schedule", |ui| {
            schedule::show(ui, form, experiment, results, height)
        });
        ui.separator();
        let measured = ui.cursor().top() - top + FOLDED_LINE;
        if (measured - needed).abs() > 0.5 {
            ui.data_mut(|data| data.insert_temp(id, measured));
            ui.ctx()
                .request_discard("the scheme's settings changed their height");
        }
        part(ui, "method's settings", |ui| {
            method::settings(ui, form, experiment)
        });
        part(ui, "micro", |ui| micro::show(ui, form, experiment, results));
    });
}

/// The highest derivative. It is found once for each text, and stays while that cannot be read.
fn order_in_space(ui: &Ui, experiment: &Experiment) -> usize {
    let id = egui::Id::unique("order in space");
    let text = experiment.equation_text();
    let known: Option<(String, usize)> = ui.data(|data| data.get_temp(id));
    let last = known.as_ref().map_or(2, |(_, order)| *order);
    if known.is_some_and(|(known, _)| known == text) {
        return last;
    }
    let order = experiment
        .pde()
        .and_then(|pde| pde.order(&experiment.parameters))
        .unwrap_or(last);
    ui.data_mut(|data| data.insert_temp(id, (text, order)));
    order
}

fn problem(
    ui: &mut Ui,
    form: &mut Form<'_>,
    desk: &mut Desk,
    results: &Results,
    files: &mut Files,
) {
    part(ui, "problem", |ui| {
        new_problem(ui, files);
        let experiment = &mut desk.experiment;
        let order = order_in_space(ui, experiment);
        match &mut experiment.problem {
            Problem::Pde(spec) if results.lab.has_model() => {
                pde::around_a_model(ui, form, spec, order)
            }
            Problem::Pde(spec) => pde::show(ui, form, spec, order, files),
            Problem::Ode(spec) => ode::show(ui, form, spec),
        }
        if let Some(exact) = &desk.set_aside {
            theme::note(
                ui,
                Ink::Weak,
                "The exact solution does not fit this problem, \
                     so it is set aside and the reference is simulated.",
            );
            if ui.small_button("Use it anyway").clicked() {
                experiment.restore_exact(exact, true);
            }
        }
    });
    let experiment = &mut desk.experiment;
    part(ui, "parameters", |ui| {
        parameters::show(ui, form, &mut experiment.parameters)
    });
    part(ui, "final time", |ui| {
        scales::final_time(ui, form, experiment)
    });
}
