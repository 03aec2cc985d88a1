//! The status line: verdict, error and cost, and the controls of a long run.

use egui::{Button, Label, ProgressBar, RichText, Sides, Ui};

use super::document::Desk;
use super::files::Files;
use super::results::Results;
use super::{cures, theme};
use crate::base::format::{count, duration, minus, radius, signed_percent, significant};
use crate::experiment::Experiment;
use crate::figure::Ink;
use crate::run::{Accuracy, Errors, Run};
use crate::stability::Basis;
use crate::study::budget::RESTS_ON_CANCELLATION;
use crate::worker::Progress;

/// A run shows its progress once it has taken this many seconds.
const LONG: f64 = 0.3;
/// The cost is left out if it has fewer pixels than this.
const ROOM_FOR_COST: f32 = 270.0;

pub fn pin(results: &Results, desk: &mut Desk, files: &mut Files) {
    if results.finished().is_none() {
        files.decline("Only a finished run can be pinned.");
    } else if !desk.pin() {
        files.warn(format!(
            "At most {} runs can be pinned. Remove one in the Compare view.",
            Ink::PINS
        ));
    }
}

/// A coloured dot with a word or two.
pub fn badge(ui: &mut Ui, ink: Ink, text: &str) -> egui::Response {
    let (dot, _) = ui.allocate_exact_size(egui::vec2(10.0, 10.0), egui::Sense::hover());
    ui.painter()
        .circle_filled(dot.center(), 4.5, theme::color(ui, ink));
    let mut letters = text.chars();
    let text: String = letters
        .next()
        .into_iter()
        .flat_map(char::to_uppercase)
        .chain(letters)
        .collect();
    ui.add(Label::new(theme::bold(text).color(theme::color(ui, ink))).extend())
}

fn verdicts(ui: &mut Ui, run: &Run) {
    let verdicts = run.summary.verdicts();
    badge(ui, theme::stability_ink(verdicts), &run.verdict()).on_hover_text(
        "Stable: no mode grows. Unstable: a mode grows from round-off, but has not shown \
         by the final time. Diverged: it has. A stable run may still be wrong.",
    );
    if !run.is_finished && verdicts.accuracy.is_none() {
        return;
    }
    ui.add_space(4.0);
    let word = verdicts.accuracy.map_or("accuracy unknown", Accuracy::name);
    badge(ui, theme::accuracy_ink(verdicts), word).on_hover_text(format!(
        "Accuracy: {}.\nThe grade is the worst of three errors: the largest over the reference's \
         range, that of the later part of the run on its own scale, and that of a conserved total. \
         It is good up to 5 %, poor up to 50 %, and wrong beyond that or when diverged.",
        run.accuracy()
    ));
}

fn figure(ui: &mut Ui, text: &str, meaning: &str) {
    ui.separator();
    ui.add(Label::new(minus(text)).truncate())
        .on_hover_text(meaning);
}

fn spectral_radius(ui: &mut Ui, run: &Run) {
    let Some((found, stability)) = run.summary.radius.zip(run.summary.stability.as_ref()) else {
        return;
    };
    let mut text = format!("ρ {}", radius(found.rho));
    if found.is_excused() {
        text += &format!(", model {}", radius(found.limit));
    } else if stability.basis != Basis::Exact {
        text += &format!(" ({})", stability.basis.name());
    }
    let meaning = format!(
        "The spectral radius: the most that one macro step multiplies any mode by, {}. \
         It is held against {}.",
        stability.basis.about(),
        found.held_against()
    );
    figure(ui, &text, &meaning);
}

fn largest_error(ui: &mut Ui, run: &Run) {
    let summary = &run.summary;
    let errors = Errors {
        absolute: summary
            .absolute
            .map(|worst| format!("{:+.3e}", worst.value)),
        percent: summary.percent.map(|worst| signed_percent(worst.value)),
    };
    let in_percent =
        run.channels().has_space() && errors.percent.is_some() && !run.has_misleading_percent();
    let Some(error) = errors.clone().get(in_percent) else {
        return;
    };
    let meaning = format!(
        "The error of largest magnitude on any macro time level, with its sign, \
         against the reference ({}). The other measure is {}.",
        run.source().label(),
        errors
            .get(!in_percent)
            .as_deref()
            .map_or("undefined".into(), minus)
    );
    figure(
        ui,
        &format!("max error {}{error}", summary.judgement.mark()),
        &meaning,
    );
}

fn cost(ui: &mut Ui, run: &Run) {
    let work = run.summary.work;
    let steps = format!("{} {}", count(work.steps), run.experiment.step_name());
    figure(
        ui,
        &steps,
        "Steps of τ, the extra ones for the slopes included.",
    );
    figure(
        ui,
        &format!("{} jumps", count(work.jumps)),
        "The extrapolations of the whole run.",
    );
    let engine = run
        .engine()
        .map(|engine| format!(", by the {engine} engine"))
        .unwrap_or_default();
    figure(
        ui,
        &duration(run.seconds),
        &format!("The time that the run took{engine}."),
    );
}

/// Marks an error that is small only since its parts cancel.
fn cancellation(ui: &mut Ui, run: &Run, results: &Results) {
    let in_percent = run.channels().has_space() && !run.has_misleading_percent();
    let worst = if in_percent {
        run.summary.percent
    } else {
        run.summary.absolute
    };
    let Some(budget) = results
        .budget(run.around(worst.map_or(0, |worst| worst.index)), in_percent)
        .filter(|_| run.is_finished && run.summary.diverged_at.is_none())
    else {
        return;
    };
    let ratio = budget
        .worst()
        .map_or(1.0, |point| budget.at(point).cancellation());
    if ratio >= RESTS_ON_CANCELLATION && !run.summary.judgement.is_approximate {
        let text = RichText::new(format!("⚠ cancels {}×", count(ratio.round() as u64)))
            .color(theme::color(ui, Ink::Warning));
        ui.add(Label::new(text).truncate()).on_hover_text(
            "This error is what is left of parts that are together this many times as large. \
             It will not carry over to another grid. See Budget.",
        );
    }
}

fn figures(ui: &mut Ui, run: &Run, results: &Results, is_brief: bool) {
    verdicts(ui, run);
    spectral_radius(ui, run);
    largest_error(ui, run);
    cancellation(ui, run, results);
    if !is_brief && ui.available_width() > ROOM_FOR_COST {
        cost(ui, run);
    }
}

/// Why the run went wrong, its cures, and its warnings.
fn remarks(ui: &mut Ui, run: &Run, results: &Results, experiment: &mut Experiment) {
    if let Some(explanation) = &run.explanation {
        let is_wrong = run.summary.judgement.accuracy == Some(Accuracy::Wrong);
        theme::note(
            ui,
            if is_wrong { Ink::Bad } else { Ink::Warning },
            explanation.to_string(),
        );
        cures::show(ui, results, experiment);
    }
    for warning in run.doubts() {
        theme::note(ui, Ink::Warning, format!("⚠ {warning}"));
    }
}

enum Order {
    Stop,
    RunAgain,
}

fn controls(ui: &mut Ui, results: &Results, progress: Progress) -> Option<Order> {
    let order = ui.button("Stop").clicked().then_some(Order::Stop);
    let switch = results.live.switch()?;
    if ui
        .add(
            Button::new(if switch.is_paused() {
                "Resume"
            } else {
                "Pause"
            })
            .min_size(egui::vec2(64.0, 0.0)),
        )
        .clicked()
    {
        switch.set_paused(!switch.is_paused());
    }
    let text = match (progress.phase, progress.seconds_left) {
        _ if switch.is_paused() => "paused".into(),
        (Some(phase), _) => phase.into(),
        (None, Some(seconds)) => format!("about {} left", duration(seconds.max(1.0))),
        (None, None) => "preparing".into(),
    };
    ui.add(
        ProgressBar::new(progress.fraction)
            .desired_width(190.0)
            .corner_radius(4)
            .text(RichText::new(text).small()),
    );
    order
}

pub fn show(ui: &mut Ui, results: &mut Results, desk: &mut Desk, files: &mut Files) {
    let progress = results
        .live
        .progress()
        .filter(|progress| progress.1 > LONG)
        .map(|progress| progress.0);
    let error = results.error().cloned();
    let opacity = results.opacity();
    let is_stopped = results.live.is_stopped();
    let run = results.live.latest().map(|frame| frame.run.clone());
    let left = |ui: &mut Ui| match (&error, &run) {
        (Some(error), _) => {
            badge(ui, Ink::Bad, "Cannot run");
            ui.add(Label::new(error.without_flag()).truncate());
        }
        (None, Some(run)) if opacity == 1.0 => {
            if is_stopped {
                badge(
                    ui,
                    Ink::Weak,
                    &format!("Stopped at t = {}", significant(run.summary.t, 3)),
                );
            }
            figures(ui, run, results, progress.is_some() || is_stopped);
        }
        _ => drop(badge(
            ui,
            Ink::Weak,
            if is_stopped { "Stopped" } else { "Running" },
        )),
    };
    let mut order = None;
    let right = |ui: &mut Ui| match progress {
        Some(progress) => order = controls(ui, results, progress),
        None if is_stopped => {
            order = ui.button("Run again").clicked().then_some(Order::RunAgain);
        }
        None => {
            let button = ui.add_enabled(error.is_none(), Button::new("Pin"));
            if button
                .on_hover_text("Keep this run on the plots, to compare others with it")
                .clicked()
            {
                pin(results, desk, files);
            }
        }
    };
    Sides::new()
        .shrink_left()
        .height(22.0)
        .show(ui, left, right);
    match order {
        Some(Order::Stop) => results.stop(),
        Some(Order::RunAgain) => results.run_again(),
        None => {}
    }
    ui.vertical(|ui| {
        if let Some(run) = run.filter(|_| error.is_none()) {
            ui.multiply_opacity(opacity);
            remarks(ui, &run, results, &mut desk.experiment);
        }
    });
}

/// What the run is compared with, and how much of a full simulation's work it needed.
pub fn reference(run: &Run) -> String {
    format!(
        "{} · {} % of the work",
        run.source().label(),
        significant(100.0 * run.work_share(), 2)
    )
}
