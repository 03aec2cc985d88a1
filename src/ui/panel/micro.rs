//! The folded sections: coupling, the micro solver, and noise.

use egui::Ui;

use super::folded;
use crate::base::Setting;
use crate::base::format::{count, join, significant};
use crate::experiment::{Engine, Experiment, PdeSpec, Perturbation, typed};
use crate::figure::Ink;
use crate::integrate::MicroSolver;
use crate::patch::CouplingKind;
use crate::run::Run;
use crate::ui::form::{self, About, Form};
use crate::ui::results::Results;
use crate::ui::theme;

fn solver(ui: &mut Ui, form: &mut Form<'_>, pde: &mut PdeSpec, run: Option<&Run>) {
    let couplings = [
        (
            CouplingKind::Slopes,
            "slopes",
            "The paper's: a patch on each point, with the slopes of a polynomial at its edges.",
        ),
        (
            CouplingKind::Flux,
            "flux",
            "U is a cell's mean, and a patch on each face finds the flux. It keeps mass.",
        ),
    ];
    let mut coupling = pde.coupling();
    let has_a_choice = !pde.is_plane() || coupling == CouplingKind::Flux;
    if has_a_choice
        && form::choice(
            ui,
            About("couple", "What ties the patches together."),
            &mut coupling,
            &couplings,
        )
    {
        pde.coupling = None;
        pde.set_coupling(coupling);
    }
    form.errors(ui, &[Setting::Coupling]);
    if pde.is_plane() {
        let about = About(
            "Δy",
            "The spacing of the coarse points along y. It must divide the domain.",
        );
        form.optional(ui, about, &mut pde.dy, "as Δx", Setting::Dy);
    }
    let degrees = [
        (2, "2", "Second order in Δx."),
        (4, "4", "Fourth order in Δx."),
        (6, "6", "Sixth order in Δx."),
    ];
    form::choice(
        ui,
        About(
            "η",
            "The degree of the polynomial that couples the patches.",
        ),
        &mut pde.degree,
        &degrees,
    );
    form.errors(ui, &[Setting::Degree]);
    let about = About(
        "H",
        "The width of a patch with its buffers. A rapidly varying medium needs them.",
    );
    form.optional(ui, about, &mut pde.buffer, "no buffers", Setting::Buffer);
    let micro = &mut pde.micro;
    let about = About(
        "n",
        "The micro intervals across h. Simpson's rule needs an even number.",
    );
    ui.horizontal(|ui| {
        form::label(ui, about);
        form.whole(ui, about, &mut micro.intervals, form::WIDE_FIELD);
    });
    micro.intervals = form
        .errors(ui, &[Setting::MicroIntervals])
        .map_or(micro.intervals, |fix| fix as usize);
    let hint = match run.and_then(|run| run.prepared.system.micro_steps()) {
        Some(steps) => format!("fewest stable: {}", count(steps)),
        _ => "fewest stable".into(),
    };
    ui.horizontal(|ui| {
        let about = About(
            "m",
            "The micro steps in one GTT. Leave it empty for the fewest that are stable.",
        );
        form::label(ui, about);
        let read = |text: &str| form::unless_empty(text, typed::whole);
        let shown = micro
            .steps
            .map(|steps| steps.to_string())
            .unwrap_or_default();
        micro.steps = form
            .field(ui, about, (shown, &hint), Some(form::WIDE_FIELD), read)
            .unwrap_or(micro.steps);
    });
    micro.steps = form
        .errors(ui, &[Setting::MicroSteps])
        .map(|fix| fix as u64)
        .or(micro.steps);
    let orders = [
        (
            1,
            "order 1",
            "One-sided differences, as behind the published tables. The result depends on n.",
        ),
        (
            2,
            "order 2",
            "Ghost points. The result does not depend on n.",
        ),
    ];
    form::choice(
        ui,
        About(
            "edges",
            "How a patch's edges take their slopes. Buffers and flux coupling hold values instead.",
        ),
        &mut micro.edge_order,
        &orders,
    );
    form.errors(ui, &[Setting::EdgeOrder]);
    let solvers = [
        (
            None,
            "auto",
            "RK4 for a third derivative, and Euler otherwise.",
        ),
        (Some(MicroSolver::Euler), "Euler", "FTCS, as in the paper."),
        (
            Some(MicroSolver::Rk4),
            "RK4",
            "The classical Runge-Kutta method, which suits waves.",
        ),
    ];
    let is_changed = form::choice(
        ui,
        About("steps", "The formula of the micro steps."),
        &mut micro.solver,
        &solvers,
    );
    if is_changed && micro.solver == Some(MicroSolver::Rk4) {
        pde.leave_paper_micro_solver();
    }
    let micro = &mut pde.micro;
    let engines = [
        (
            Engine::Auto,
            "auto",
            "Step with a stencil derived from the micro scheme wherever that is exact.",
        ),
        (
            Engine::Direct,
            "direct",
            "Really run FTCS in every patch at every GTT.",
        ),
    ];
    form::choice(
        ui,
        About(
            "engine",
            "How a GTT is computed. Both give the same result.",
        ),
        &mut micro.engine,
        &engines,
    );
    let text = match run.and_then(|run| run.stencil()) {
        Some(weights) => {
            format!(
                "One GTT is the stencil ({}).",
                join(weights.iter().map(|w| significant(*w, 9)), ", ")
            )
        }
        None if run.and_then(Run::engine) == Some("stencil") => "One GTT is a stencil.".into(),
        None => "The micro solver runs in every patch.".into(),
    };
    theme::note(ui, Ink::Weak, text);
}

fn noise(ui: &mut Ui, form: &mut Form<'_>, perturbation: &mut Option<Perturbation>) {
    let mut is_on = perturbation.is_some();
    let checkbox = ui.checkbox(&mut is_on, "Perturb the initial state");
    if checkbox
        .on_hover_text("Seeded noise makes a weak instability visible long before round-off would.")
        .changed()
    {
        *perturbation = is_on.then_some(Perturbation {
            size: 1e-6,
            seed: 0,
        });
    }
    let Some(Perturbation { size, seed }) = perturbation else {
        return;
    };
    ui.horizontal(|ui| {
        let about = About("size", "Each starting value moves by up to this much.");
        form::label(ui, about);
        form.number(ui, about, size);
        ui.label("seed");
        form.whole(
            ui,
            About("seed", "The same seed gives the same noise."),
            seed,
            form::FIELD_WIDTH,
        );
    });
    form.errors(ui, &[Setting::Perturbation]);
}

pub fn show(ui: &mut Ui, form: &mut Form<'_>, experiment: &mut Experiment, results: &Results) {
    if let Some(pde) = experiment.pde_mut() {
        let inside = [
            Setting::Coupling,
            Setting::Dy,
            Setting::Degree,
            Setting::Buffer,
            Setting::MicroIntervals,
            Setting::MicroSteps,
            Setting::EdgeOrder,
        ];
        let holds_error = form
            .faulty()
            .is_some_and(|setting| inside.contains(setting));
        let run = results.latest_run();
        let edges = match pde.coupling() {
            CouplingKind::Slopes => format!("edge order {}", pde.micro.edge_order),
            CouplingKind::Flux => "flux coupling".into(),
        };
        let title = format!(
            "Micro solver: {edges}, n = {}, η = {}",
            pde.micro.intervals, pde.degree
        );
        folded(ui, theme::bold(title), holds_error, |ui| {
            solver(ui, form, pde, run)
        });
    }
    noise(ui, form, &mut experiment.perturbation);
}
