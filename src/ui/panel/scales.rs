//! The sliders for Δx, h, τ and Nt, and the final time.

use egui::{Id, Rect, Ui};

use crate::base::Setting;
use crate::base::format::{count, round};
use crate::experiment::Experiment;
use crate::figure::Ink;
use crate::stability::Basis;
use crate::study::Threshold;
use crate::ui::fitting::Fitting;
use crate::ui::form::{self, About, Form, Track};
use crate::ui::results::Results;
use crate::ui::theme;

const NT: [f64; 2] = [5.0, 10_000.0];

/// The slider of T reaches this factor to either side of its unit.
const REACH_OF_T: f64 = 100.0;

/// The power of ten that a slider's range is counted in.
/// It stays while `t_end` is within `reach` of it.
fn unit_of(t_end: f64, id: Id, ui: &Ui, reach: f64) -> f64 {
    let known = ui.data(|data| data.get_temp(id)).unwrap_or(1.0);
    let is_far =
        (1e-30..=1e30).contains(&t_end) && !(known / reach..=known * reach).contains(&t_end);
    let unit = if is_far {
        round(10_f64.powf(t_end.log10().round()), 1)
    } else {
        known
    };
    ui.data_mut(|data| data.insert_temp(id, unit));
    unit
}

/// Shades the Nt slider red where the schedule is unstable, and grey where its bursts do not fit.
fn shade(ui: &Ui, slider: Rect, threshold: &Threshold, painted: [egui::layers::ShapeIdx; 2]) {
    let rail = slider.shrink2(egui::vec2(slider.height() / 2.5, 0.0));
    let at = |nt: f64| match (nt / NT[0]).ln() / (NT[1] / NT[0]).ln() {
        ..=0.0 => slider.left(),
        part @ ..1.0 => rail.left() + rail.width() * part as f32,
        _ => slider.right(),
    };
    let least = threshold.min_stable_nt.unwrap_or(threshold.max_nt) as f64;
    let most = threshold.max_nt as f64;
    for (index, (across, ink)) in painted.into_iter().zip([
        (slider.left()..=at(least), Ink::Bad),
        (at(most)..=slider.right(), Ink::Weak),
    ]) {
        let band = Rect::from_x_y_ranges(across, slider.y_range().shrink(3.0));
        let color = theme::color(ui, ink).gamma_multiply(if ink == Ink::Bad { 0.55 } else { 0.22 });
        ui.painter()
            .set(index, egui::Shape::rect_filled(band, 3, color));
    }
}

fn macro_steps(ui: &mut Ui, form: &mut Form<'_>, experiment: &mut Experiment, results: &Results) {
    let about = About(
        "Nt",
        "The number of macro steps, so that Δt = T/Nt. Red is unstable; in the grey, \
         the bursts do not fit in Δt.",
    );
    let mut nt = experiment.nt as f64;
    let behind = [(); 2].map(|()| ui.painter().add(egui::Shape::Noop));
    let track = Track {
        range: NT[0]..=NT[1],
        is_logarithmic: true,
        snap: &|nt| round(nt, 2).round(),
    };
    let slider = form.slider(ui, about, &mut nt, &track, |form, ui, nt| {
        let mut whole = *nt as u64;
        form.whole(ui, about, &mut whole, form::FIELD_WIDTH);
        *nt = whole as f64;
    });
    experiment.nt = nt as u64;
    let threshold = results
        .threshold
        .latest()
        .filter(|_| results.threshold.error().is_none());
    ui.horizontal(|ui| {
        form::label(ui, About("", ""));
        let Some(threshold) = threshold else { return };
        shade(ui, slider.rect, threshold, behind);
        let basis = if threshold.basis == Basis::Exact {
            String::new()
        } else {
            format!(" ({})", threshold.basis.name())
        };
        let Some(least) = threshold.min_stable_nt else {
            theme::note(ui, Ink::Bad, format!("no valid Nt is stable{basis}"));
            return;
        };
        let text = egui::RichText::new(format!("stable from Nt = {}{basis}", count(least))).small();
        let is_fresh = results.threshold.fresh().is_some();
        let text = text.color(theme::color(
            ui,
            if is_fresh { Ink::Run(0) } else { Ink::Weak },
        ));
        let button = ui
            .add(egui::Button::new(text).small())
            .on_hover_text(format!("Go to the threshold, {}.", threshold.basis.about()));
        if button.clicked() && is_fresh {
            experiment.nt = least;
        }
    });
    experiment.nt = form
        .errors(ui, &[Setting::Nt])
        .map_or(experiment.nt, |fix| fix as u64);
}

pub fn show(
    ui: &mut Ui,
    form: &mut Form<'_>,
    experiment: &mut Experiment,
    results: &Results,
    fitting: &mut Fitting,
) {
    egui::Sides::new().show(
        ui,
        |ui| ui.label(theme::bold("Scales")),
        |ui| fitting.show(ui, form, experiment, results),
    );
    form.errors(ui, &[]);
    let two_digits = |value: f64| round(value, 2);
    let mut tau_meaning = "The length of one micro step.";
    let mut tau_range = 1e-9..=1e-1;
    let is_of_high_order = super::order_in_space(ui, experiment) > 2;
    if let Some(pde) = experiment.pde_mut() {
        let length = Some(pde.length())
            .filter(|length| (1e-30..1e30).contains(length))
            .unwrap_or(1.0);
        let track = Track {
            range: length / if pde.is_plane() { 256.0 } else { 1000.0 }..=length / 4.0,
            is_logarithmic: true,
            snap: &|dx| length / (length / dx).round(),
        };
        form.scale(
            ui,
            About(
                "Δx",
                "The spacing of the coarse points, each of which has a patch. \
                 It must divide the domain.",
            ),
            &mut pde.dx,
            &track,
            Setting::Dx,
        );
        let track = Track {
            range: length / 2000.0..=length / 4.0,
            is_logarithmic: true,
            snap: &two_digits,
        };
        form.scale(
            ui,
            About("h", "The width of a patch, at most Δx."),
            &mut pde.h,
            &track,
            Setting::H,
        );
        tau_meaning = "The length of one gap-tooth timestep (GTT): couple, lift, evolve, restrict.";
        tau_range = if is_of_high_order {
            1e-14..=1e-5
        } else {
            1e-8..=1e-2
        };
    }
    let unit = unit_of(
        experiment.t_end,
        Id::unique("unit of τ"),
        ui,
        REACH_OF_T / 10.0,
    );
    form.scale(
        ui,
        About("τ", tau_meaning),
        &mut experiment.tau,
        &Track {
            range: unit * tau_range.start()..=unit * tau_range.end(),
            is_logarithmic: true,
            snap: &two_digits,
        },
        Setting::Tau,
    );
    macro_steps(ui, form, experiment, results);
}

pub fn final_time(ui: &mut Ui, form: &mut Form<'_>, experiment: &mut Experiment) {
    let unit = unit_of(experiment.t_end, Id::unique("unit of T"), ui, REACH_OF_T);
    let track = Track {
        range: unit / REACH_OF_T..=unit * REACH_OF_T,
        is_logarithmic: true,
        snap: &|t_end| round(t_end, 2),
    };
    form.scale(
        ui,
        About("T", "The final time. τ and the chosen times follow it."),
        &mut experiment.t_end,
        &track,
        Setting::TEnd,
    );
}
