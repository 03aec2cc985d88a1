//! The settings that pose a PDE.

use super::value::{or_word, verbatim};
use super::{Draft, Entry, Form, Stage, Value, parameters, variables};
use crate::base::format::exact;
use crate::base::{Error, Setting};
use crate::experiment::{EndSpec, EndsSpec, Experiment, PdeSpec, Problem, typed};

pub const ENTRIES: &[Entry] = &[
    Entry {
        name: "rhs",
        help: "f in u_t = f(u, u_x, u_xx, x, t)",
        stage: Stage::Problem,
        form: Form::One {
            placeholder: "EXPR",
            read: read_rhs,
            write: |experiment| Some(own_pde(experiment)?.rhs.clone()),
        },
    },
    Entry {
        name: "diffusivity",
        help: "a(x, t, u), which adds (a u_x)_x; or none",
        stage: Stage::Problem,
        form: Form::One {
            placeholder: "EXPR",
            read: read_diffusivity,
            write: |experiment| own_pde(experiment)?.diffusivity.clone(),
        },
    },
    Entry {
        name: "flux",
        help: "F(u, u_x, x, t), which adds -(F)_x; or none",
        stage: Stage::Problem,
        form: Form::One {
            placeholder: "EXPR",
            read: read_flux,
            write: |experiment| own_pde(experiment)?.flux.clone(),
        },
    },
    Entry {
        name: "param",
        help: "A named parameter",
        stage: Stage::Parameters,
        form: Form::Many {
            placeholder: "NAME=VALUE",
            read: parameters::read,
            write: parameters::write,
        },
    },
    Entry {
        name: "initial",
        help: "u at t = 0",
        stage: Stage::Problem,
        form: Form::One {
            placeholder: "EXPR",
            read: |draft, value| value.set(&mut draft.pde()?.initial, Setting::Initial, verbatim),
            write: |experiment| Some(own_pde(experiment)?.initial.clone()),
        },
    },
    Entry {
        name: "exact",
        help: "The exact solution, or none. For an ODE, NAME=EXPR",
        stage: Stage::Problem,
        form: Form::Many {
            placeholder: "EXPR",
            read: read_exact,
            write: write_exact,
        },
    },
    Entry {
        name: "domain",
        help: "The ends of the domain",
        stage: Stage::Problem,
        form: Form::One {
            placeholder: "A,B",
            read: |draft, value| value.set(&mut draft.pde()?.domain, Setting::Domain, domain),
            write: write_domain,
        },
    },
    Entry {
        name: "left",
        help: "The left end: value:EXPR, or slope:EXPR, which may use u",
        stage: Stage::Problem,
        form: Form::One {
            placeholder: "KIND:EXPR",
            read: |draft, value| read_end(draft, value, Side::Left),
            write: |experiment| write_end(experiment, Side::Left),
        },
    },
    Entry {
        name: "right",
        help: "The right end: value:EXPR, or slope:EXPR, which may use u",
        stage: Stage::Problem,
        form: Form::One {
            placeholder: "KIND:EXPR",
            read: |draft, value| read_end(draft, value, Side::Right),
            write: |experiment| write_end(experiment, Side::Right),
        },
    },
    Entry {
        name: "periodic",
        help: "Join the two ends of the domain",
        stage: Stage::Problem,
        form: Form::Switch {
            excludes: &["left", "right"],
            read: read_periodic,
            write: |experiment| {
                own_pde(experiment).is_some_and(|pde| pde.ends == EndsSpec::Periodic)
            },
        },
    },
];

/// The PDE, unless it is the paper's, from which a command starts anyway.
fn own_pde(experiment: &Experiment) -> Option<&PdeSpec> {
    let pde = experiment.pde()?;
    let paper = PdeSpec::paper();
    let is_papers = pde.equation() == paper.equation()
        && pde.exact == paper.exact
        && experiment.parameters.is_empty();
    (!is_papers).then_some(pde)
}

/// An equation turns a preset's system of ODEs into a PDE.
fn read_rhs(draft: &mut Draft<'_>, value: Value<'_>) -> Result<(), Error> {
    if draft.experiment.pde().is_none() && !draft.settings.has("ode") {
        draft.experiment.problem = Problem::Pde(PdeSpec::default());
    }
    let pde = draft.pde()?;
    pde.leave_paper_micro_solver();
    value.set(&mut pde.rhs, Setting::Rhs, verbatim)
}

fn read_diffusivity(draft: &mut Draft<'_>, value: Value<'_>) -> Result<(), Error> {
    let pde = draft.pde()?;
    pde.leave_paper_micro_solver();
    value.set(
        &mut pde.diffusivity,
        Setting::Diffusivity,
        or_word("none", verbatim),
    )
}

fn read_flux(draft: &mut Draft<'_>, value: Value<'_>) -> Result<(), Error> {
    let pde = draft.pde()?;
    pde.leave_paper_micro_solver();
    value.set(&mut pde.flux, Setting::Flux, or_word("none", verbatim))
}

fn read_exact(draft: &mut Draft<'_>, values: &[Value<'_>]) -> Result<(), Error> {
    if draft.experiment.ode().is_some() {
        return variables::read_exact_solutions(draft, values);
    }
    for value in values {
        draft.repeats.record(value.flag, value.text);
        value.set(
            &mut draft.pde()?.exact,
            Setting::Exact,
            or_word("none", verbatim),
        )?;
    }
    Ok(())
}

fn write_exact(experiment: &Experiment) -> Vec<String> {
    match own_pde(experiment) {
        Some(pde) => vec![pde.exact.as_deref().unwrap_or("none").to_owned()],
        None => variables::write_exact_solutions(experiment),
    }
}

fn domain(text: &str) -> Result<(f64, f64), String> {
    match typed::numbers(text)?[..] {
        [from, to] => Ok((from, to)),
        _ => Err(format!("give two numbers, such as 0,1, not `{text}`")),
    }
}

fn write_domain(experiment: &Experiment) -> Option<String> {
    let (from, to) = own_pde(experiment)?.domain;
    Some(format!("{},{}", exact(from), exact(to)))
}

#[derive(Clone, Copy)]
enum Side {
    Left,
    Right,
}

fn end(text: &str) -> Result<EndSpec, String> {
    match text.split_once(':') {
        Some((kind, value)) if kind.trim().eq_ignore_ascii_case("value") => {
            Ok(EndSpec::Value(value.to_owned()))
        }
        Some((kind, slope)) if kind.trim().eq_ignore_ascii_case("slope") => {
            Ok(EndSpec::Slope(slope.to_owned()))
        }
        _ => Err(format!("write value:EXPR or slope:EXPR, not `{text}`")),
    }
}

/// A condition at one end parts the ends of a periodic domain.
fn read_end(draft: &mut Draft<'_>, value: Value<'_>, side: Side) -> Result<(), Error> {
    let ends = &mut draft.pde()?.ends;
    if *ends == EndsSpec::Periodic {
        *ends = EndsSpec::default();
    }
    if let EndsSpec::Bounded { left, right } = ends {
        match side {
            Side::Left => value.set(left, Setting::Left, end)?,
            Side::Right => value.set(right, Setting::Right, end)?,
        }
    }
    Ok(())
}

fn write_end(experiment: &Experiment, side: Side) -> Option<String> {
    let EndsSpec::Bounded { left, right } = &own_pde(experiment)?.ends else {
        return None;
    };
    let end = match side {
        Side::Left => left,
        Side::Right => right,
    };
    Some(match end {
        EndSpec::Value(text) => format!("value:{text}"),
        EndSpec::Slope(text) => format!("slope:{text}"),
    })
}

fn read_periodic(draft: &mut Draft<'_>) -> Result<(), Error> {
    draft.pde()?.ends = EndsSpec::Periodic;
    Ok(())
}
