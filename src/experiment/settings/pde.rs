//! The settings that pose a PDE.

use super::fields::{self, own_pde};
use super::value::or_word;
use super::{Draft, Entry, Form, Stage, Value, parameters, variables};
use crate::base::format::exact;
use crate::base::{Error, Setting};
use crate::experiment::{EndsSpec, Experiment, typed};
use crate::model::{Axis, Side};

pub const ENTRIES: &[Entry] = &[
    Entry {
        name: "rhs",
        help: "f in u_t = f(u, u_x, u_xx, u_xxx, u_xxxx, x, t). In two dimensions also y, u_y, u_xy, u_yy, laplace(u)",
        stage: Stage::Problem,
        form: Form::One {
            placeholder: "EXPR",
            read: fields::read_rhs,
            write: |experiment| {
                Some(
                    own_pde(experiment)
                        .filter(|pde| pde.has_only_u())?
                        .rhs
                        .clone(),
                )
            },
        },
    },
    Entry {
        name: "pde",
        help: "One field's equation: v_t=u_xx (or v=u_xx), or u_tt=u_xx. The settings below then take v=…",
        stage: Stage::Variables,
        form: Form::Many {
            placeholder: "NAME=EXPR",
            read: fields::read_equations,
            write: fields::write_equations,
        },
    },
    Entry {
        name: "diffusivity",
        help: "a(x, t, u), which adds (a u_x)_x; or none",
        stage: Stage::Problem,
        form: Form::Many {
            placeholder: "EXPR",
            read: fields::read_diffusivities,
            write: fields::write_diffusivities,
        },
    },
    Entry {
        name: "flux",
        help: "F(u, u_x, x, t), which adds -(F)_x; or none",
        stage: Stage::Problem,
        form: Form::Many {
            placeholder: "EXPR",
            read: fields::read_fluxes,
            write: fields::write_fluxes,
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
        form: Form::Many {
            placeholder: "EXPR",
            read: fields::read_starts,
            write: fields::write_starts,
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
            write: |experiment| Some(domain_text(own_pde(experiment)?.domain)),
        },
    },
    Entry {
        name: "domain-y",
        help: "The same along y, which gives the problem two dimensions; or none",
        stage: Stage::Problem,
        form: Form::One {
            placeholder: "A,B",
            read: read_domain_y,
            write: |experiment| experiment.pde()?.domain_y.map(domain_text),
        },
    },
    Entry {
        name: "left",
        help: "The left end: value:, slope:, curvature: or third:EXPR, or two with ; between",
        stage: Stage::Problem,
        form: Form::Many {
            placeholder: "KIND:EXPR",
            read: |draft, values| fields::read_ends(draft, values, Axis::X, Side::Left),
            write: |experiment| fields::write_ends(experiment, Axis::X, Side::Left),
        },
    },
    Entry {
        name: "right",
        help: "The right end, likewise. Only a value cannot use its own field",
        stage: Stage::Problem,
        form: Form::Many {
            placeholder: "KIND:EXPR",
            read: |draft, values| fields::read_ends(draft, values, Axis::X, Side::Right),
            write: |experiment| fields::write_ends(experiment, Axis::X, Side::Right),
        },
    },
    Entry {
        name: "bottom",
        help: "In two dimensions, the side of least y: value:EXPR, or slope:EXPR for u_y",
        stage: Stage::Problem,
        form: Form::Many {
            placeholder: "KIND:EXPR",
            read: |draft, values| fields::read_ends(draft, values, Axis::Y, Side::Left),
            write: |experiment| fields::write_ends(experiment, Axis::Y, Side::Left),
        },
    },
    Entry {
        name: "top",
        help: "The side of greatest y, likewise",
        stage: Stage::Problem,
        form: Form::Many {
            placeholder: "KIND:EXPR",
            read: |draft, values| fields::read_ends(draft, values, Axis::Y, Side::Right),
            write: |experiment| fields::write_ends(experiment, Axis::Y, Side::Right),
        },
    },
    Entry {
        name: "periodic",
        help: "Join the two ends of the domain; in two dimensions, both ways",
        stage: Stage::Problem,
        form: Form::Switch {
            excludes: &["left", "right", "bottom", "top"],
            read: read_periodic,
            write: |experiment| {
                own_pde(experiment).is_some_and(|pde| pde.ends == EndsSpec::Periodic)
            },
        },
    },
];

fn read_exact(draft: &mut Draft<'_>, values: &[Value<'_>]) -> Result<(), Error> {
    if draft.experiment.ode().is_some() {
        variables::read_exact_solutions(draft, values)
    } else {
        fields::read_exact_solutions(draft, values)
    }
}

fn write_exact(experiment: &Experiment) -> Vec<String> {
    [
        fields::write_exact_solutions(experiment),
        variables::write_exact_solutions(experiment),
    ]
    .concat()
}

fn domain(text: &str) -> Result<(f64, f64), String> {
    match typed::numbers(text)?[..] {
        [from, to] => Ok((from, to)),
        _ => Err(format!("give two numbers, such as 0,1, not `{text}`")),
    }
}

fn domain_text((from, to): (f64, f64)) -> String {
    format!("{},{}", exact(from), exact(to))
}

fn read_domain_y(draft: &mut Draft<'_>, value: Value<'_>) -> Result<(), Error> {
    let domain_y = value.read(Setting::DomainY, or_word("none", domain))?;
    let kept = draft.settings.kept();
    draft
        .pde()?
        .set_domain_y(domain_y, kept.micro_intervals || kept.micro_steps);
    Ok(())
}

fn read_periodic(draft: &mut Draft<'_>) -> Result<(), Error> {
    draft.pde()?.ends = EndsSpec::Periodic;
    Ok(())
}
