//! The settings that belong to a field of a PDE, which `NAME=` may name.

use super::value::{or_word, verbatim};
use super::{Draft, Value};
use crate::base::format::join;
use crate::base::{Error, Setting, limits};
use crate::experiment::plane::needs_a_plane;
use crate::experiment::{
    EndSpec, EndsSpec, Experiment, FieldEquation, FieldSpec, LeftSide, PdeSpec, Problem,
};
use crate::model::expr::{check_name, words};
use crate::model::{Axis, Side};

/// The PDE, unless it is the paper's, from which a command starts anyway.
pub fn own_pde(experiment: &Experiment) -> Option<&PdeSpec> {
    let pde = experiment.pde()?;
    let paper = PdeSpec::paper();
    let is_papers = pde.equation() == paper.equation()
        && pde.exact == paper.exact
        && experiment.parameters.is_empty();
    (!is_papers).then_some(pde)
}

/// An equation turns a preset's system of ODEs into a PDE, and brings the usual micro solver.
fn typed_pde<'a>(draft: &'a mut Draft<'_>) -> Result<&'a mut PdeSpec, Error> {
    if draft.experiment.pde().is_none() {
        draft.experiment.problem = Problem::Pde(PdeSpec::default());
    }
    let pde = draft.pde()?;
    pde.leave_paper_micro_solver();
    Ok(pde)
}

/// The given equations, in their order. A repeated one counts once.
fn given_equations<'a>(values: &[Value<'a>]) -> Result<Vec<(LeftSide, &'a str)>, Error> {
    let mut given: Vec<(LeftSide, &str)> = Vec::new();
    for value in values {
        let assignment = value.assignment()?;
        let equation = (
            LeftSide::read(assignment.left).map_err(|cause| Error::new(Setting::Fields, cause))?,
            assignment.right.text.trim(),
        );
        match given.iter().find(|(left, _)| left.name == equation.0.name) {
            None if given.len() == limits::FIELDS => {
                let message = format!(
                    "`{}` is past the limit of {} fields",
                    equation.0.name,
                    limits::FIELDS
                );
                return Err(Error::new(Setting::Fields, message));
            }
            None => given.push(equation),
            Some(earlier) if *earlier == equation => {}
            Some((left, _)) => {
                return Err(Error::new(
                    Setting::Fields,
                    format!("`{}` has two equations", left.name),
                ));
            }
        }
    }
    Ok(given)
}

/// Each replaces the equation of its field, or adds a field.
/// A lone field that none of them uses goes.
pub fn read_equations(draft: &mut Draft<'_>, values: &[Value<'_>]) -> Result<(), Error> {
    let given = given_equations(values)?;
    let has_rhs = draft.settings.has("rhs");
    let pde = typed_pde(draft)?;
    let mut equations = pde.equations();
    let mut warning = None;
    if let [lone] = &mut equations[..] {
        let name = lone.field.name.clone();
        let is_used = given
            .iter()
            .flat_map(|(_, rhs)| words(rhs))
            .any(|word| word == name || word.starts_with(&format!("{name}_")));
        // Ends that were never chosen are left to the new system.
        for side in Side::BOTH {
            let end = lone.field.end_mut(Axis::X, side);
            if *end == EndSpec::zero() {
                *end = EndSpec::Auto;
            }
        }
        let is_given = has_rhs || given.iter().any(|(left, _)| left.name == name);
        if !is_given && !is_used {
            equations.clear();
        } else if !is_given && lone.field.rhs == PdeSpec::paper().rhs {
            warning = Some(format!(
                "--pde uses {name} but gives it no equation, so the paper's \
                 `{name}_t = {}` is solved too; to replace that, give --pde {name}_t=…",
                lone.field.rhs
            ));
        }
    }
    let names: Vec<String> = given.iter().map(|(left, _)| left.name.clone()).collect();
    for (left, rhs) in given {
        let place = equations
            .iter()
            .position(|known| known.field.name == left.name)
            .unwrap_or(equations.len());
        if place == equations.len() {
            equations.push(FieldEquation {
                field: FieldSpec::new("", ""),
                velocity: None,
            });
        }
        equations[place].set_left_side(left);
        let highest = equations[place].highest_mut();
        *highest = FieldSpec {
            rhs: rhs.into(),
            diffusivity: None,
            flux: None,
            ..highest.clone()
        };
    }
    if names.len() == equations.len() {
        equations
            .sort_by_key(|equation| names.iter().position(|name| *name == equation.field.name));
    }
    let count = pde.others.len();
    pde.set_equations(equations);
    // An exact solution of other fields is no part of this system's.
    if pde.others.len() != count {
        pde.exact = None;
        pde.others.iter_mut().for_each(|field| field.exact = None);
    }
    draft.warnings.extend(warning);
    Ok(())
}

/// `--rhs` gives the right side of the first equation, even if `--pde` has given one too.
pub fn read_rhs(draft: &mut Draft<'_>, value: Value<'_>) -> Result<(), Error> {
    let typed = given_equations(&draft.settings.values("pde"))?;
    let pde = typed_pde(draft)?;
    let mut equations = pde.equations();
    let first = &mut equations[0];
    first.highest_mut().rhs = value.text.to_owned();
    let replaced = typed
        .iter()
        .find(|(left, rhs)| left.name == first.field.name && *rhs != value.text.trim());
    pde.set_equations(equations);
    draft.warnings.extend(replaced.map(|(left, rhs)| {
        format!(
            "the equation of {} is given as `{rhs}` by --pde and as `{}` by --rhs; --rhs is used",
            left.name,
            value.text.trim()
        )
    }));
    Ok(())
}

pub fn write_equations(experiment: &Experiment) -> Vec<String> {
    let equations = own_pde(experiment)
        .filter(|pde| !pde.has_only_u())
        .map(PdeSpec::equations)
        .unwrap_or_default();
    equations
        .iter()
        .map(|equation| format!("{}={}", equation.left_side().text(), equation.highest().rhs))
        .collect()
}

/// Whom a value is for.
#[derive(Clone, Copy, PartialEq)]
enum Audience {
    /// Without a name, the first field.
    First,
    /// Without a name, every field.
    All,
    /// As `First`, but under `u_tt` it goes to the highest derivative.
    Equation,
}

/// The field that `NAME=TEXT` names, if any, and the rest. `x==1` and `x<=1` are comparisons.
pub fn split_off_name(text: &str) -> (Option<&str>, &str) {
    match text.split_once('=') {
        Some((name, rest)) if check_name(name.trim()).is_ok() && !rest.starts_with('=') => {
            (Some(name.trim()), rest)
        }
        _ => (None, text),
    }
}

/// Reads each of `values` into its fields by `set`.
fn read_each(
    draft: &mut Draft<'_>,
    values: &[Value<'_>],
    setting: &Setting,
    audience: Audience,
    set: impl Fn(&mut FieldSpec, &str) -> Result<(), String>,
) -> Result<(), Error> {
    let mut fields = draft.pde()?.fields();
    for value in values {
        let flag = value.flag;
        let (named, text) = split_off_name(value.text);
        let place = named
            .map(|name| {
                fields
                    .iter()
                    .position(|field| field.name == name)
                    .ok_or_else(|| {
                        let known = join(fields.iter().map(|field| &field.name), ", ");
                        Error::other(format!(
                            "--{flag} names `{name}`, which has no equation (--pde); \
                     the fields are {known}"
                        ))
                    })
            })
            .transpose()?;
        let is_for_all =
            audience == Audience::All || (text.trim() == "none" && *setting == Setting::Exact);
        let first = place.unwrap_or(0);
        let is_moved = audience == Audience::Equation
            && fields
                .get(first + 1)
                .is_some_and(|next| fields[first].moves_by(next));
        let first = first + usize::from(is_moved);
        let last = if place.is_none() && is_for_all {
            fields.len() - 1
        } else {
            first
        };
        let key_of = |field: &FieldSpec| format!("{flag} {}", field.name);
        if fields.len() == 1 {
            draft.repeats.record(flag, text);
        } else if first == last {
            draft.repeats.record(&key_of(&fields[first]), text);
        } else {
            draft.repeats.record(flag, text);
            draft.repeats.record_again(fields.iter().map(key_of), text);
        }
        for field in &mut fields[first..=last] {
            let setting = draft.pde()?.setting_of(setting.clone(), &field.name);
            set(field, text).map_err(|cause| Error::new(setting, cause))?;
        }
    }
    draft.pde()?.set_fields(fields);
    Ok(())
}

/// The `text` of each field that has one, with its name unless there is only u.
fn write_each(experiment: &Experiment, text: impl Fn(&FieldSpec) -> Option<String>) -> Vec<String> {
    let Some(pde) = own_pde(experiment) else {
        return Vec::new();
    };
    let named = |field: &FieldSpec| {
        Some(if pde.has_only_u() {
            text(field)?
        } else {
            format!("{}={}", field.name, text(field)?)
        })
    };
    pde.fields().iter().filter_map(named).collect()
}

fn optional(text: &str) -> Result<Option<String>, String> {
    or_word("none", verbatim)(text)
}

pub fn read_diffusivities(draft: &mut Draft<'_>, values: &[Value<'_>]) -> Result<(), Error> {
    draft.pde()?.leave_paper_micro_solver();
    read_each(
        draft,
        values,
        &Setting::Diffusivity,
        Audience::Equation,
        |field, text| optional(text).map(|read| field.diffusivity = read),
    )
}

pub fn write_diffusivities(experiment: &Experiment) -> Vec<String> {
    write_each(experiment, |field| field.diffusivity.clone())
}

pub fn read_fluxes(draft: &mut Draft<'_>, values: &[Value<'_>]) -> Result<(), Error> {
    draft.pde()?.leave_paper_micro_solver();
    read_each(
        draft,
        values,
        &Setting::Flux,
        Audience::Equation,
        |field, text| optional(text).map(|read| field.flux = read),
    )
}

pub fn write_fluxes(experiment: &Experiment) -> Vec<String> {
    write_each(experiment, |field| field.flux.clone())
}

pub fn read_starts(draft: &mut Draft<'_>, values: &[Value<'_>]) -> Result<(), Error> {
    read_each(
        draft,
        values,
        &Setting::Initial,
        Audience::First,
        |field, text| verbatim(text).map(|read| field.initial = read),
    )
}

pub fn write_starts(experiment: &Experiment) -> Vec<String> {
    write_each(experiment, |field| Some(field.initial.clone()))
}

pub fn read_exact_solutions(draft: &mut Draft<'_>, values: &[Value<'_>]) -> Result<(), Error> {
    read_each(
        draft,
        values,
        &Setting::Exact,
        Audience::First,
        |field, text| optional(text).map(|read| field.exact = read),
    )
}

pub fn write_exact_solutions(experiment: &Experiment) -> Vec<String> {
    write_each(experiment, |field| {
        Some(field.exact.clone().unwrap_or_else(|| "none".into()))
    })
}

/// A condition at one end parts the ends of a periodic domain.
pub fn read_ends(
    draft: &mut Draft<'_>,
    values: &[Value<'_>],
    axis: Axis,
    side: Side,
) -> Result<(), Error> {
    let pde = draft.pde()?;
    if axis == Axis::Y && !pde.is_plane() {
        return Err(needs_a_plane(axis.setting_of(side)));
    }
    if pde.ends == EndsSpec::Periodic {
        pde.ends = EndsSpec::Bounded {
            left: EndSpec::Auto,
            right: EndSpec::Auto,
        };
    }

    read_each(
        draft,
        values,
        &axis.setting_of(side),
        Audience::All,
        |field, text| EndSpec::read(text).map(|read| *field.end_mut(axis, side) = read),
    )
}

pub fn write_ends(experiment: &Experiment, axis: Axis, side: Side) -> Vec<String> {
    let is_bounded = experiment
        .pde()
        .is_some_and(|pde| pde.ends != EndsSpec::Periodic && (axis == Axis::X || pde.is_plane()));
    write_each(experiment, |field| {
        is_bounded.then(|| field.end(axis, side).text())
    })
}
