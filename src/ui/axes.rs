//! The menu of scales and sizes for plots. Its choices are saved with the experiment.

use egui::Ui;
use egui::containers::menu::{MenuButton, MenuConfig};

use super::form::{self, About, Form};
use crate::base::Setting;
use crate::base::format::{exact, short};
use crate::experiment::display::{Colors, Size, Spacing};
use crate::experiment::{Display, Experiment};

const AUTO: &str = "Chosen to suit the data.";

pub fn percent_checkbox(ui: &mut Ui, in_percent: &mut bool) {
    ui.checkbox(in_percent, "error in %")
        .on_hover_text("Show errors in percent of the reference, or as plain differences.");
}

fn spacing(ui: &mut Ui, about: About<'_>, value: &mut Spacing, of_log: &str) {
    let options = [
        (Spacing::Auto, "auto", AUTO),
        (Spacing::Linear, "linear", "Equal steps."),
        (Spacing::Log, "log", of_log),
    ];
    form::choice(ui, about, value, &options);
}

fn time_range(ui: &mut Ui, form: &mut Form<'_>, range: &mut Option<(f64, f64)>) {
    let about = About("range", "The first and the last time that plots show.");
    let shown = range
        .map(|(from, to)| format!("{}, {}", exact(from), exact(to)))
        .unwrap_or_default();
    ui.horizontal(|ui| {
        form::label(ui, about);
        let read = |text: &str| form::unless_empty(text, Display::read_time_range);
        *range = form
            .field(
                ui,
                about,
                (shown, "the whole run"),
                Some(form::WIDE_FIELD),
                read,
            )
            .unwrap_or(*range);
    });
    form.errors(ui, &[Setting::TimeRange]);
}

fn size(ui: &mut Ui, form: &mut Form<'_>, size: &mut Option<Size>) {
    let options = [
        (None, "screen", "As large as the plots like to be."),
        (
            Some(Size::COLUMN),
            "column",
            "85 mm wide, with type of 8 pt.",
        ),
        (Some(Size::PAGE), "page", "175 mm wide, with type of 8 pt."),
    ];
    form::choice(
        ui,
        About("export", "The size of an exported figure."),
        size,
        &options,
    );
    let shown = size.map(|Size { width, height }| match height {
        Some(height) => format!("{} x {} mm", short(width), short(height)),
        None => format!("{} mm", short(width)),
    });
    ui.horizontal(|ui| {
        let about = About(
            "size",
            "A width, or a width and a height, in mm, cm, in or pt.",
        );
        form::label(ui, about);
        let read = |text: &str| form::unless_empty(text, Size::read);
        *size = form
            .field(
                ui,
                about,
                (shown.unwrap_or_default(), "such as 8.5 x 6 cm"),
                Some(form::WIDE_FIELD),
                read,
            )
            .unwrap_or(*size);
    });
    form.errors(ui, &[Setting::Size]);
}

fn contents(ui: &mut Ui, form: &mut Form<'_>, experiment: &mut Experiment) {
    let has_space = experiment.pde().is_some();
    let display = &mut experiment.display;
    if has_space {
        let options = [
            (Colors::Auto, "auto", AUTO),
            (Colors::Linear, "linear", "Equal steps of U."),
            (
                Colors::Log,
                "log",
                "Equal ratios of |U|, for a solution that decays or grows a lot.",
            ),
            (
                Colors::PerTime,
                "per time",
                "U over its size at that time, which shows its shape.",
            ),
        ];
        form::choice(
            ui,
            About("colours", "The colour scale of the contours."),
            &mut display.colors,
            &options,
        );
    }
    spacing(
        ui,
        About("error", "The scale of the error's plots."),
        &mut display.error_axis,
        "Its size, in equal ratios.",
    );
    spacing(
        ui,
        About("time", "The scale of time."),
        &mut display.time_axis,
        "Equal ratios, for a run that spans decades.",
    );
    time_range(ui, form, &mut display.time_range);
    ui.separator();
    size(ui, form, &mut display.size);
}

/// `in_percent` is given if its checkbox has no room outside the menu.
pub fn menu(
    ui: &mut Ui,
    form: &mut Form<'_>,
    experiment: &mut Experiment,
    in_percent: Option<&mut bool>,
) {
    let stays_open =
        MenuConfig::new().close_behavior(egui::PopupCloseBehavior::CloseOnClickOutside);
    // A menu's own style would take the frames off its fields.
    let stays_open = stays_open.style(|_: &mut egui::Style| ());
    let (button, _) = MenuButton::new("Axes").config(stays_open).ui(ui, |ui| {
        ui.set_width(300.0);
        ui.spacing_mut().button_padding.x = 6.0;
        if let Some(in_percent) = in_percent {
            percent_checkbox(ui, in_percent);
        }
        contents(ui, form, experiment);
    });
    button.on_hover_text(
        "Colour scales, logarithmic axes, the range of time, and the size of exported figures.",
    );
}
