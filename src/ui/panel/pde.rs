//! A PDE and its conditions.

use egui::Ui;

use super::folded;
use crate::base::Setting;
use crate::experiment::{EndSpec, EndsSpec, PdeSpec};
use crate::figure::Ink;
use crate::ui::files::Files;
use crate::ui::form::{self, About, Form};
use crate::ui::theme;

fn end(ui: &mut Ui, form: &mut Form<'_>, side: &str, end: &mut EndSpec, setting: Setting) {
    let mut is_slope = matches!(end, EndSpec::Slope(_));
    let (EndSpec::Value(text) | EndSpec::Slope(text)) = end;
    let mut text = Some(text.clone());
    let about = About(
        side,
        "What is prescribed at this end. It may depend on t, and a slope on u: -5*(u - 20).",
    );
    ui.horizontal_top(|ui| {
        form::choice(
            ui,
            about,
            &mut is_slope,
            &[
                (false, "u", "The value: a Dirichlet condition."),
                (
                    true,
                    "u_x",
                    "The slope: a Neumann condition or, with u, convection or radiation.",
                ),
            ],
        );
        form.bare_formula(ui, about, &mut text, "");
    });
    form.errors(ui, &[setting]);
    let text = text.unwrap_or_default();
    *end = if is_slope {
        EndSpec::Slope(text)
    } else {
        EndSpec::Value(text)
    };
}

fn conditions(ui: &mut Ui, form: &mut Form<'_>, pde: &mut PdeSpec) {
    form.required(
        ui,
        About("u(x, 0)", "The initial condition, as a function of x."),
        &mut pde.initial,
        Setting::Initial,
    );
    let about = About(
        "exact",
        "The exact solution in x and t, if you know it. Without one, the reference is simulated.",
    );
    form.formula(
        ui,
        about,
        &mut pde.exact,
        "none: simulate the whole domain",
        Setting::Exact,
    );
    let (from, to) = &mut pde.domain;
    let mut is_periodic = pde.ends == EndsSpec::Periodic;
    ui.horizontal(|ui| {
        form::label(ui, About("domain", "The two ends of the interval in x."));
        form.number(ui, About("domain from", "The left end."), from);
        form.number(ui, About("domain to", "The right end."), to);
        if ui
            .checkbox(&mut is_periodic, "periodic")
            .on_hover_text("Join the two ends.")
            .changed()
        {
            pde.ends = if is_periodic {
                EndsSpec::Periodic
            } else {
                EndsSpec::default()
            };
        }
    });
    form.errors(ui, &[Setting::Domain]);
    if let EndsSpec::Bounded { left, right } = &mut pde.ends {
        end(ui, form, "left", left, Setting::Left);
        end(ui, form, "right", right, Setting::Right);
    }
}

/// What is left to choose when a micro model written in Rust takes the place of the equation.
pub fn around_a_model(ui: &mut Ui, form: &mut Form<'_>, pde: &mut PdeSpec) {
    theme::note(
        ui,
        Ink::Weak,
        "Your micro model runs in the patches. Only an exact solution can be its reference.",
    );
    conditions(ui, form, pde);
}

pub fn show(ui: &mut Ui, form: &mut Form<'_>, pde: &mut PdeSpec, files: &mut Files) {
    let before = pde.clone();
    let about = About(
        "u_t =",
        "The micro model: an expression in u, u_x, u_xx, x, t and your parameters.",
    );
    form.required(ui, about, &mut pde.rhs, Setting::Rhs);
    // Without a flux, the field above is the whole equation.
    if pde.diffusivity.is_some() || pde.flux.is_some() {
        theme::note(ui, Ink::Weak, pde.equation_text());
    } else {
        ui.skip_ahead_auto_ids(1);
    }
    let inside = [
        Setting::Diffusivity,
        Setting::Flux,
        Setting::Initial,
        Setting::Exact,
        Setting::Domain,
        Setting::Left,
        Setting::Right,
    ];
    let holds_error = form
        .faulty()
        .is_some_and(|setting| inside.contains(setting));
    folded(
        ui,
        "Flux, conditions and exact solution",
        holds_error,
        |ui| {
            let about = About(
                "a",
                "A diffusivity, in x, t and u. It adds (a·u_x)_x, evolved in flux form.",
            );
            form.formula(
                ui,
                about,
                &mut pde.diffusivity,
                "no diffusivity",
                Setting::Diffusivity,
            );
            let about = About(
                "F",
                "A flux, in u, u_x, x and t. It adds −F_x, and patches are then coupled by fluxes.",
            );
            form.formula(ui, about, &mut pde.flux, "no flux", Setting::Flux);
            conditions(ui, form, pde);
        },
    );
    let is_edited =
        pde.rhs != before.rhs || pde.diffusivity != before.diffusivity || pde.flux != before.flux;
    if is_edited && pde.leave_paper_micro_solver() {
        files.tell(
            "A typed model starts with edge order 2 and 16 micro intervals. See “Micro solver”.",
        );
    }
}
