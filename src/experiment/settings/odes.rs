//! The settings that pose a system of ODEs and choose its method.

use super::value::{name_of, or_word, verbatim};
use super::{Draft, Entry, Form, Stage, Value, schedule, variables};
use crate::base::format::exact;
use crate::base::{Error, Setting};
use crate::experiment::{Experiment, NamedMethod, typed};
use crate::integrate::{Kernel, Method, MicroSolver};

pub const ENTRIES: &[Entry] = &[
    Entry {
        name: "ode",
        help: "A variable's rate of change, or a higher derivative: x''=-x",
        stage: Stage::Variables,
        form: Form::Many {
            placeholder: "NAME=EXPR",
            read: variables::read_equations,
            write: variables::write_equations,
        },
    },
    Entry {
        name: "start",
        help: "A variable's starting value, or a derivative's: x'=0",
        stage: Stage::Problem,
        form: Form::Many {
            placeholder: "NAME=VALUE",
            read: variables::read_starts,
            write: variables::write_starts,
        },
    },
    Entry {
        name: "fast",
        help: "A variable's fast part, with its 1/eps; it is added to its --ode",
        stage: Stage::Problem,
        form: Form::Many {
            placeholder: "NAME=EXPR",
            read: variables::read_fast_parts,
            write: variables::write_fast_parts,
        },
    },
    Entry {
        name: "method",
        help: "pi-gpd, pi, pi-upd, hmm, flavors, vshmm, boosting or adaptive; it fills \
            in a schedule",
        stage: Stage::Method,
        form: Form::One {
            placeholder: "NAME",
            read: schedule::read_method,
            write: write_method,
        },
    },
    Entry {
        name: "micro-solver",
        help: "euler or rk4; for a PDE also auto, which is rk4 for a third derivative",
        stage: Stage::Scales,
        form: Form::One {
            placeholder: "NAME",
            read: read_micro_solver,
            write: write_micro_solver,
        },
    },
    Entry {
        name: "kernel",
        help: "The kernel of HMM and VSHMM: cosine, exponential or uniform",
        stage: Stage::Method,
        form: Form::One {
            placeholder: "NAME",
            read: |draft, value| value.choose(&mut draft.ode()?.kernel, &Kernel::ALL),
            write: write_kernel,
        },
    },
    Entry {
        name: "boost",
        help: "How many times boosting enlarges eps, or auto for the longest jump over τ",
        stage: Stage::Method,
        form: Form::One {
            placeholder: "FACTOR",
            read: |draft, value| {
                value.set(
                    &mut draft.ode()?.boost,
                    Setting::Boost,
                    or_word("auto", typed::number),
                )
            },
            write: |experiment| experiment.ode()?.boost.map(exact),
        },
    },
    Entry {
        name: "observable",
        help: "A function of the variables to follow, or none",
        stage: Stage::Problem,
        form: Form::One {
            placeholder: "EXPR",
            read: read_observable,
            write: |experiment| experiment.ode()?.observable.clone(),
        },
    },
    Entry {
        name: "observable-exact",
        help: "The observable as a function of t; errors are then measured on it",
        stage: Stage::Problem,
        form: Form::One {
            placeholder: "EXPR",
            read: |draft, value| {
                value.set(
                    &mut draft.ode()?.observable_exact,
                    Setting::ObservableExact,
                    or_word("none", verbatim),
                )
            },
            write: |experiment| experiment.ode()?.observable_exact.clone(),
        },
    },
];

fn read_micro_solver(draft: &mut Draft<'_>, value: Value<'_>) -> Result<(), Error> {
    let Some(pde) = draft.experiment.pde_mut() else {
        return value.choose(&mut draft.ode()?.micro_solver, &MicroSolver::ALL);
    };
    let [euler, rk4] = MicroSolver::ALL.map(|(name, solver)| (name, Some(solver)));
    value.choose(&mut pde.micro.solver, &[euler, rk4, ("auto", None)])?;
    if pde.micro.solver == Some(MicroSolver::Rk4) {
        pde.leave_paper_micro_solver();
    }
    Ok(())
}

fn write_micro_solver(experiment: &Experiment) -> Option<String> {
    let of_ode = experiment.ode().map(|ode| ode.micro_solver);
    name_of(
        &MicroSolver::ALL,
        &of_ode.or_else(|| experiment.pde()?.micro.solver)?,
    )
}

/// The projective methods differ only in their groups, so they need no name.
fn write_method(experiment: &Experiment) -> Option<String> {
    let method = NamedMethod::of(experiment)?;
    (method.slope() != Method::Projective).then(|| method.flag().to_owned())
}

fn write_kernel(experiment: &Experiment) -> Option<String> {
    let kernel = experiment.ode()?.kernel;
    name_of(&Kernel::ALL, &kernel).filter(|_| kernel != Kernel::default())
}

/// Another observable does not inherit the exact solution of the last.
fn read_observable(draft: &mut Draft<'_>, value: Value<'_>) -> Result<(), Error> {
    let ode = draft.ode()?;
    if ode.observable.as_deref() != Some(value.text) {
        ode.observable_exact = None;
    }
    value.set(
        &mut ode.observable,
        Setting::Observable,
        or_word("none", verbatim),
    )
}
