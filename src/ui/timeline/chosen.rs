//! What an adaptive run chose at the time cursor, and the way to copy it into the table.

use egui::{Button, Label, Sense, Sides, Ui, vec2};

use crate::base::format::{count, minus, significant};
use crate::base::limits;
use crate::experiment::{Experiment, ScheduleSpec};
use crate::integrate::Outer;
use crate::integrate::adaptive::Choice;
use crate::schedule::Kind;
use crate::ui::card::on_card;
use crate::ui::results::Results;

const HEIGHT: f32 = 38.0;

/// The same burst and jump, over and over. RK2 is the trapezoid rule that an adaptive run uses.
fn copy(choice: Choice, experiment: &mut Experiment) {
    let steps = choice.steps.min(limits::GROUP_SIZE.into());
    let macro_steps = (experiment.t_end / (steps as f64 * experiment.tau + choice.length)).ceil();
    experiment.adapt = None;
    experiment.schedule = ScheduleSpec::uniform(Kind::I, steps, 1);
    experiment.nt = (macro_steps as u64).clamp(1, limits::NT);
    experiment.set_outer(Outer::Rk2);
}

/// `cursor` is a fraction of the final time.
pub fn show(ui: &mut Ui, experiment: &mut Experiment, results: &Results, cursor: f64) {
    let (rect, _) = ui.allocate_exact_size(vec2(ui.available_width(), HEIGHT), Sense::hover());
    let adapted = results
        .latest_run()
        .and_then(|run| run.summary.adapted.as_ref());
    let choice = adapted.and_then(|adapted| adapted.choices.at(cursor * experiment.t_end));
    let text = match choice {
        Some(choice) => format!(
            "At t = {}: a burst of {} × τ, then a jump of {}",
            significant(choice.t, 3),
            count(choice.steps),
            significant(choice.length, 3)
        ),
        None if adapted.is_some() => {
            "No jump would pay, so the run has taken only steps of τ".into()
        }
        None => String::new(),
    };
    on_card(ui, "chosen schedule", rect, |ui| {
        Sides::new().shrink_left().show(
            ui,
            |ui| ui.add(Label::new(minus(&text)).truncate()),
            |ui| {
                let button = ui.add_enabled(
                    choice.is_some() && results.opacity() == 1.0,
                    Button::new("Copy to the table"),
                );
                let is_clicked = button
                    .on_hover_text("Stop adapting, and use this burst and jump for the whole run.")
                    .clicked();
                if let Some(choice) = choice.filter(|_| is_clicked) {
                    copy(choice, experiment);
                }
            },
        );
    });
}
