//! A system of ODEs.

use egui::Ui;

use super::folded;
use crate::base::{Setting, limits};
use crate::experiment::{OdeSpec, VariableSpec};
use crate::ui::form::{self, About, Form};

/// Says whether the variable is to be removed.
fn variable(ui: &mut Ui, form: &mut Form<'_>, number: usize, variable: &mut VariableSpec, can_go: bool) -> bool {
    let (name, named) = (variable.name.clone(), |what: &str| format!("{what} of variable {number}"));
    ui.horizontal_top(|ui| {
        let read = |text: &str| Ok(text.trim().to_owned());
        let renamed =
            form.field(ui, About(&named("name"), "The variable's name."), (name.clone(), ""), Some(26.0), read);
        variable.name = renamed.unwrap_or_else(|| name.clone());
        ui.label("′ =");
        let mut rate = Some(variable.rate.clone());
        form.bare_formula(ui, About(&named("rate"), "Its rate of change, less the fast part."), &mut rate, "");
        variable.rate = rate.unwrap_or_default();
    });
    form.errors(ui, &[Setting::Rate(name.clone())]);
    let meaning = "The fast part of its rate, with its 1/eps. FLAVORS, VSHMM and boosting need one.";
    ui.horizontal_top(|ui| {
        form::label(ui, About("+ fast", meaning));
        form.bare_formula(ui, About(&named("fast part"), meaning), &mut variable.fast, "none");
    });
    form.errors(ui, &[Setting::Fast(name.clone())]);
    let row = |ui: &mut Ui| {
        form::label(ui, About("at t = 0", "Its starting value."));
        form.bare_optional(
            ui,
            About(&named("start"), "Its starting value."),
            &mut variable.start,
            "",
            form::FIELD_WIDTH,
        );
        form::icon(ui, "×", &format!("Remove variable {number}"), can_go)
    };
    let is_removed = ui.horizontal(row).inner;
    form.errors(ui, &[Setting::Start(name)]);
    is_removed
}

fn references(ui: &mut Ui, form: &mut Form<'_>, ode: &mut OdeSpec) {
    let about = About("observe", "A function of the variables to plot, such as sqrt(x^2 + y^2).");
    form.formula(ui, about, &mut ode.observable, "none", Setting::Observable);
    let about = About("exactly", "The observable as a function of t. With it, errors are measured on the observable.");
    form.formula(ui, about, &mut ode.observable_exact, "unknown", Setting::ObservableExact);
    for (i, variable) in ode.variables.iter_mut().enumerate() {
        let meaning = "Its exact solution, as a function of t. Without any, the reference is a stiff solver.";
        ui.horizontal_top(|ui| {
            form::label(ui, About(&format!("{}(t)", variable.name), meaning));
            form.bare_formula(
                ui,
                About(&format!("exact solution of variable {}", i + 1), meaning),
                &mut variable.exact,
                "unknown",
            );
        });
        form.errors(ui, &[Setting::VariableExact(variable.name.clone())]);
    }
}

pub fn show(ui: &mut Ui, form: &mut Form<'_>, ode: &mut OdeSpec) {
    let (mut number, can_go) = (0, ode.variables.len() > 1);
    ode.variables.retain_mut(|spec| {
        number += 1;
        !variable(ui, form, number, spec, can_go)
    });
    form.errors(ui, &[Setting::Variables]);
    if ui.add_enabled(ode.variables.len() < limits::VARIABLES, egui::Button::new("Add a variable").small()).clicked() {
        let mut names = ["x", "y", "z", "w"].map(String::from).into_iter().chain((1..).map(|n| format!("z{n}")));
        let name = names.find(|name| ode.variables.iter().all(|known| known.name != *name)).unwrap_or_default();
        ode.variables.push(VariableSpec {
            rate: format!("-{name}"),
            name,
            start: Some(1.0),
            ..VariableSpec::default()
        });
    }
    let holds_error =
        matches!(form.faulty(), Some(Setting::Observable | Setting::ObservableExact | Setting::VariableExact(_)));
    folded(ui, "Observable and exact solution", holds_error, |ui| references(ui, form, ode));
}
