//! Buttons that apply the cures for a bad run.

use egui::{Button, RichText, Ui};

use super::results::Results;
use super::theme;
use crate::base::format::{count, percent};
use crate::experiment::Experiment;
use crate::figure::Ink;
use crate::study::advice::Cure;

fn outcome(cure: &Cure) -> String {
    let error = cure
        .tried
        .score
        .relative_error
        .map(|error| format!(" and off by {} of the range", percent(error)));
    format!(
        "Tried: it is stable{}, in {} {}.",
        error.unwrap_or_default(),
        count(cure.tried.score.steps),
        cure.tried.experiment.step_name()
    )
}

/// One row, which is as high while the cures are looked for as when they are there.
pub fn show(ui: &mut Ui, results: &Results, experiment: &mut Experiment) {
    ui.horizontal_wrapped(|ui| {
        ui.set_min_height(ui.spacing().interact_size.y);
        let Some(cures) = results.advice.fresh() else {
            theme::note(ui, Ink::Weak, "Trying cures…");
            return;
        };
        if cures.is_empty() {
            theme::note(
                ui,
                Ink::Weak,
                "No cure was found. Fit makes a wider search.",
            );
        }
        for cure in cures {
            let button = Button::new(
                RichText::new(&cure.change)
                    .small()
                    .color(theme::color(ui, Ink::Run(0))),
            );
            if ui.add(button).on_hover_text(outcome(cure)).clicked() {
                experiment.take_settings_of(&cure.tried.experiment);
            }
        }
    });
}
