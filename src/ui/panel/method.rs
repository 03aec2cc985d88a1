//! The choice of a method for ODEs.

use egui::{ComboBox, Ui};

use crate::base::Setting;
use crate::base::format::significant;
use crate::experiment::{Experiment, NamedMethod};

use crate::figure::Ink;
use crate::integrate::{Kernel, Method, MicroSolver};
use crate::ui::form::{self, About, Form};
use crate::ui::theme;

pub fn picker(ui: &mut Ui, form: &mut Form<'_>, experiment: &mut Experiment) {
    let Some(current) = NamedMethod::of(experiment) else {
        return;
    };
    ui.horizontal(|ui| {
        ui.label(theme::bold("Method"));
        let picker = ComboBox::from_id_salt("method")
            .selected_text(current.label())
            .width(130.0)
            .height(300.0)
            .show_ui(ui, |ui| {
                for method in NamedMethod::ALL {
                    if form::is_chosen(
                        &ui.selectable_label(method == current, method.label())
                            .on_hover_text(method.about()),
                    ) {
                        method.apply(experiment);
                    }
                }
            });
        form::named(picker.response, "method picker")
            .on_hover_text("Picking a method fills in its schedule, which stays editable.");
    });
    form.errors(ui, &[Setting::Method]);
}

pub fn settings(ui: &mut Ui, form: &mut Form<'_>, experiment: &mut Experiment) {
    let about = NamedMethod::of(experiment).map(NamedMethod::about);
    let automatic = format!(
        "{}: jump over τ",
        significant(experiment.boost().unwrap_or(1.0), 3)
    );
    let Some(ode) = experiment.ode_mut() else {
        return;
    };
    theme::note(ui, Ink::Weak, about.unwrap_or_default());
    let solvers = [
        (
            MicroSolver::Euler,
            "Euler",
            "Forward Euler: one evaluation.",
        ),
        (
            MicroSolver::Rk4,
            "RK4",
            "Classical Runge-Kutta: four evaluations.",
        ),
    ];
    form::choice(
        ui,
        About("micro", "The solver that takes each micro step of τ."),
        &mut ode.micro_solver,
        &solvers,
    );
    if matches!(ode.method, Method::Hmm | Method::Vshmm) {
        let kernels = Kernel::ALL.map(|(name, kernel)| (kernel, name, "The shape of the kernel."));
        form::choice(
            ui,
            About(
                "kernel",
                "HMM averages the force with it. VSHMM shapes its jumps by it.",
            ),
            &mut ode.kernel,
            &kernels,
        );
    }
    if ode.method == Method::Boosting {
        form.optional(
            ui,
            About("ε ×", "How many times larger ε is during a jump."),
            &mut ode.boost,
            &automatic,
            Setting::Boost,
        );
    }
}
