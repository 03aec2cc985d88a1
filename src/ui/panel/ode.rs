//! A system of ODEs.

use egui::Ui;

use super::folded;
use crate::base::format::join;
use crate::base::{Setting, limits};
use crate::experiment::{Equation, OdeSpec, VariableSpec};
use crate::figure::Ink;
use crate::model::expr::Derivative;
use crate::ui::form::{self, About, Form};
use crate::ui::theme;

/// Room for a short name with two primes.
const NAME_WIDTH: f32 = 30.0;

/// A derivative that joins the state starts from rest, so that the run goes on while the user
/// types.
const NEW_START: f64 = 0.0;

/// The fields of one equation. They are known by its number, which stays while its name is edited.
struct Rows<'a> {
    number: usize,
    equation: &'a mut Equation,
}

impl Rows<'_> {
    fn field_name(&self, what: &str) -> String {
        format!("{what} of variable {}", self.number)
    }

    fn rate(&mut self, ui: &mut Ui, form: &mut Form<'_>) {
        let name = self.field_name("name");
        let about = About(
            &name,
            "The variable's name. Add primes for an equation of higher order: x''.",
        );
        let shown = (self.equation.label(), "");
        if let Some(left) = form.field(ui, about, shown, Some(NAME_WIDTH), |text| {
            Derivative::read(text, "t")
        }) {
            self.equation.set_left_side(left, Some(NEW_START));
        }
        ui.label(if self.equation.order() == 1 {
            "′ ="
        } else {
            "="
        });
        let mut rate = Some(self.equation.rate.clone());
        let name = self.field_name("rate");
        form.bare_formula(
            ui,
            About(&name, "Its highest derivative in t, less the fast part."),
            &mut rate,
            "",
        );
        self.equation.rate = rate.unwrap_or_default();
    }

    fn fast_part(&mut self, ui: &mut Ui, form: &mut Form<'_>) {
        let meaning =
            "The fast part of its rate, with its 1/eps. FLAVORS, VSHMM and boosting need one.";
        form::label(ui, About("+ fast", meaning));
        let name = self.field_name("fast part");
        form.bare_formula(ui, About(&name, meaning), &mut self.equation.fast, "none");
    }

    /// The start of the derivative of this `order`.
    fn start(&mut self, ui: &mut Ui, form: &mut Form<'_>, order: usize) {
        let meaning = "Its starting value.";
        let label = match self.equation.order() {
            1 => "at t = 0".into(),
            _ => format!("{}(0)", self.equation.state_name(order)),
        };
        form::label(ui, About(&label, meaning));
        let name = match order {
            0 => self.field_name("start"),
            _ => self.field_name(&format!("start of derivative {order}")),
        };
        form.bare_optional(
            ui,
            About(&name, meaning),
            &mut self.equation.states[order].start,
            "",
            form::FIELD_WIDTH,
        );
    }

    /// Says whether the equation is to be removed.
    fn show(&mut self, ui: &mut Ui, form: &mut Form<'_>, can_go: bool) -> bool {
        ui.horizontal_top(|ui| self.rate(ui, form));
        form.errors(ui, &[Setting::Rate(self.equation.name.clone())]);
        ui.horizontal_top(|ui| self.fast_part(ui, form));
        form.errors(ui, &[Setting::Fast(self.equation.name.clone())]);
        let mut is_removed = false;
        for order in 0..self.equation.order() {
            ui.horizontal(|ui| {
                self.start(ui, form, order);
                if order == 0 {
                    is_removed =
                        form::icon(ui, "×", &format!("Remove variable {}", self.number), can_go);
                }
            });
            form.errors(ui, &[Setting::Start(self.equation.state_name(order))]);
        }
        is_removed
    }
}

/// The equations in one piece, wherever the fields show one in two parts.
fn whole_system(ui: &mut Ui, equations: &[Equation]) {
    if equations.iter().any(|equation| equation.fast.is_some()) {
        theme::note(
            ui,
            Ink::Weak,
            join(equations.iter().map(Equation::text), "\n"),
        );
    } else {
        ui.skip_ahead_auto_ids(1);
    }
}

/// A decaying variable with the first name that is free.
fn add_variable(ode: &mut OdeSpec) {
    let mut names = ["x", "y", "z", "w"]
        .map(String::from)
        .into_iter()
        .chain((1..).map(|n| format!("z{n}")));
    let name = names
        .find(|name| ode.variables.iter().all(|known| known.name != *name))
        .unwrap_or_default();
    ode.variables.push(VariableSpec {
        rate: format!("-{name}"),
        name,
        start: Some(1.0),
        ..VariableSpec::default()
    });
}

fn references(ui: &mut Ui, form: &mut Form<'_>, ode: &mut OdeSpec) {
    let about = About(
        "observe",
        "A function of the variables to plot, such as sqrt(x^2 + y^2).",
    );
    form.formula(ui, about, &mut ode.observable, "none", Setting::Observable);
    let about = About(
        "exactly",
        "The observable as a function of t. With it, errors are measured on the observable.",
    );
    form.formula(
        ui,
        about,
        &mut ode.observable_exact,
        "unknown",
        Setting::ObservableExact,
    );
    for (i, variable) in ode.variables.iter_mut().enumerate() {
        let meaning =
            "Its exact solution, as a function of t. Without any, the reference is a stiff solver.";
        let name = format!("exact solution of variable {}", i + 1);
        ui.horizontal_top(|ui| {
            form::label(ui, About(&format!("{}(t)", variable.name), meaning));
            form.bare_formula(ui, About(&name, meaning), &mut variable.exact, "unknown");
        });
        form.errors(ui, &[Setting::VariableExact(variable.name.clone())]);
    }
}

pub fn show(ui: &mut Ui, form: &mut Form<'_>, ode: &mut OdeSpec) {
    let mut equations = ode.equations();
    let can_go = equations.len() > 1;
    let mut number = 0;
    equations.retain_mut(|equation| {
        number += 1;
        !Rows { number, equation }.show(ui, form, can_go)
    });
    ode.set_equations(&equations);
    form.errors(ui, &[Setting::Variables]);
    whole_system(ui, &equations);
    let has_room = ode.variables.len() < limits::VARIABLES;
    if ui
        .add_enabled(has_room, egui::Button::new("Add a variable").small())
        .clicked()
    {
        add_variable(ode);
    }
    let holds_error = matches!(
        form.faulty(),
        Some(Setting::Observable | Setting::ObservableExact | Setting::VariableExact(_))
    );
    folded(ui, "Observable and exact solution", holds_error, |ui| {
        references(ui, form, ode)
    });
}
