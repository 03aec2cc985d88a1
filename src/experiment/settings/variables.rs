//! The settings that name a variable of a system of ODEs: `--ode`, `--start`, `--fast` and
//! `--exact`.

use std::collections::HashMap;

use super::value::{or_word, verbatim};
use super::{Draft, Value};
use crate::base::format::exact;
use crate::base::{Error, Setting};
use crate::experiment::{Equation, Experiment, OdeSpec, Problem, VariableSpec, for_a_shell, typed};
use crate::model::expr::Derivative;

/// The left and right side of each equation that was given, in their order.
fn given_equations<'a>(values: &[Value<'a>]) -> Result<Vec<(Derivative, &'a str)>, Error> {
    let refuse = |cause| Error::new(Setting::Variables, cause);
    let mut given = Vec::new();
    let mut by_name = HashMap::new();
    for value in values {
        let assignment = value.assignment()?;
        let left = Derivative::read(assignment.left, "t").map_err(refuse)?;
        let rate = assignment.right.text;
        // The same equation may be repeated, as when the flags of a report follow a command.
        let equation = (left.order.max(1), rate);
        match by_name.insert(left.name.clone(), equation) {
            None => given.push((left, rate)),
            Some(earlier) if earlier == equation => {}
            Some(_) => return Err(refuse(format!("`{}` has two equations", left.name))),
        }
    }
    OdeSpec::check_count(by_name.values().map(|(order, _)| order).sum()).map_err(refuse)?;
    Ok(given)
}

/// The refusal of `--ode` beside a flag that gives a PDE, with the flag that does what was meant.
fn mixed_with_a_pde(flag: &str, left: &Derivative, rate: &str) -> Error {
    let name = &left.name;
    let mark = if left.order > 1 {
        format!("_{}", "t".repeat(left.order))
    } else {
        String::new()
    };
    Error::other(format!(
        "--ode cannot be used with --{flag}, since a run is either a PDE or a system of ODEs. \
         A field needs no derivative in space, so write --pde {}, and give its start \
         with --initial {name}=…",
        for_a_shell(&[format!("{name}{mark}={}", rate.trim())])
    ))
}

pub fn read_equations(draft: &mut Draft<'_>, values: &[Value<'_>]) -> Result<(), Error> {
    let given = given_equations(values)?;
    let of_a_pde = ["pde", "rhs"]
        .into_iter()
        .find(|flag| draft.settings.has(flag));
    if let Some((flag, (left, rate))) = of_a_pde.zip(given.first()) {
        return Err(mixed_with_a_pde(flag, left, rate));
    }
    if draft.experiment.ode().is_none() {
        draft.experiment.problem = Problem::Ode(OdeSpec::default());
    }
    let ode = draft.ode()?;
    let mut equations = ode.equations();
    for (left, rate) in given {
        let place = equations
            .iter()
            .position(|known| known.name == left.name)
            .unwrap_or(equations.len());
        if place == equations.len() {
            equations.push(Equation::default());
        }
        let equation = &mut equations[place];
        equation.set_left_side(left, None);
        equation.rate = rate.to_owned();
        equation.fast = None;
    }
    ode.set_equations(&equations);
    Ok(())
}

/// A value, and the equation that it is for.
struct Addressed<'a> {
    equation: Equation,
    /// The derivative that was named. It may be above those in the state.
    order: usize,
    value: Value<'a>,
}

/// Finds what `NAME=TEXT` names, where NAME may end in `(argument)`. With one equation, it may be
/// left out.
fn address<'a>(ode: &OdeSpec, value: Value<'a>, argument: &str) -> Result<Addressed<'a>, Error> {
    let equations = ode.equations();
    if let [sole] = &equations[..]
        && !value.text.contains('=')
    {
        return Ok(Addressed {
            equation: sole.clone(),
            order: 0,
            value,
        });
    }
    let flag = value.flag;
    let assignment = value.assignment()?;
    let left = assignment.left;
    let named = Derivative::read(left, argument).ok();
    let equation = equations
        .into_iter()
        .find(|known| named.as_ref().is_some_and(|named| named.name == known.name));
    let message = match (named, equation) {
        (Some(named), Some(equation)) if named.order <= equation.order() => {
            return Ok(Addressed {
                equation,
                order: named.order,
                value: assignment.right,
            });
        }
        (_, Some(equation)) => format!(
            "--{flag} names `{left}`, but the equation is for {}",
            equation.left_side()
        ),
        (None, _) if left.ends_with(')') => {
            format!("--{flag} takes NAME=… or NAME({argument})=…, not `{left}`")
        }
        _ => format!("--{flag} names `{left}`, which has no equation (--ode)"),
    };
    Err(Error::other(message))
}

/// The variable of the state that a start or an exact solution is for.
///
/// The left side of a first-order equation, `x'`, may stand for x, unless x is named too.
fn state_name(
    draft: &mut Draft<'_>,
    target: &Addressed<'_>,
    all: &[Addressed<'_>],
) -> Result<String, Error> {
    let equation = &target.equation;
    if target.order < equation.order() {
        return Ok(equation.state_name(target.order));
    }
    let flag = target.value.flag;
    let name = &equation.name;
    let left = equation.left_side();
    let is_named_plainly = all
        .iter()
        .any(|other| other.equation.name == *name && other.order == 0);
    if equation.order() > 1 || is_named_plainly {
        let message = format!(
            "--{flag} names `{left}`, which follows from its equation and cannot be given as well"
        );
        return Err(Error::other(message));
    }
    draft.warnings.push(format!(
        "the equation of {name} is of first order, so --{flag} {left} is taken to mean {name}"
    ));
    Ok(name.clone())
}

fn variable<'a>(draft: &'a mut Draft<'_>, name: &str) -> Result<&'a mut VariableSpec, Error> {
    let variable = draft
        .ode()?
        .variables
        .iter_mut()
        .find(|variable| variable.name == name);
    Ok(variable.expect("the name comes from one of these equations"))
}

pub fn read_starts(draft: &mut Draft<'_>, values: &[Value<'_>]) -> Result<(), Error> {
    let ode = draft.ode()?;
    let targets = values
        .iter()
        .map(|value| address(ode, *value, "0"))
        .collect::<Result<Vec<_>, _>>()?;
    for target in &targets {
        let name = state_name(draft, target, &targets)?;
        let parameters = &draft.experiment.parameters;
        let start = target.value.read(Setting::Start(name.clone()), |text| {
            typed::number_with(text, parameters)
        })?;
        draft
            .repeats
            .record(&format!("start {name}"), target.value.text);
        variable(draft, &name)?.start = Some(start);
    }
    Ok(())
}

/// A fast part is added to the equation as it was typed, whichever of its derivatives names it.
pub fn read_fast_parts(draft: &mut Draft<'_>, values: &[Value<'_>]) -> Result<(), Error> {
    for value in values {
        let Addressed {
            equation, value, ..
        } = address(draft.ode()?, *value, "t")?;
        draft
            .repeats
            .record(&format!("fast {}", equation.name), value.text);
        let highest = variable(draft, &equation.state_name(equation.order() - 1))?;
        value.set(
            &mut highest.fast,
            Setting::Fast(equation.name),
            or_word("none", verbatim),
        )?;
    }
    Ok(())
}

pub fn read_exact_solutions(draft: &mut Draft<'_>, values: &[Value<'_>]) -> Result<(), Error> {
    // A bare `none` parts the values, and clears all before it.
    for (i, run) in values.split(|value| value.text == "none").enumerate() {
        if i > 0 {
            clear_exact_solutions(draft)?;
        }
        let ode = draft.ode()?;
        let targets = run
            .iter()
            .map(|value| address(ode, *value, "t"))
            .collect::<Result<Vec<_>, _>>()?;
        for target in &targets {
            let name = state_name(draft, target, &targets)?;
            draft
                .repeats
                .record(&format!("exact {name}"), target.value.text);
            let exact = &mut variable(draft, &name)?.exact;
            target.value.set(
                exact,
                Setting::VariableExact(name),
                or_word("none", verbatim),
            )?;
        }
    }
    Ok(())
}

fn clear_exact_solutions(draft: &mut Draft<'_>) -> Result<(), Error> {
    let mut settings = Vec::new();
    for variable in &mut draft.ode()?.variables {
        variable.exact = None;
        settings.push(format!("exact {}", variable.name));
    }
    draft.repeats.record_again(settings, "none");
    Ok(())
}

/// `NAME=TEXT` for each equation of which `text` gives one.
fn for_equations(experiment: &Experiment, text: fn(&Equation) -> Option<&String>) -> Vec<String> {
    let equations = experiment.ode().map(OdeSpec::equations).unwrap_or_default();
    equations
        .iter()
        .filter_map(|equation| Some(format!("{}={}", equation.label(), text(equation)?)))
        .collect()
}

/// `NAME=TEXT` for each variable of the state of which `text` gives one.
fn for_variables(
    experiment: &Experiment,
    text: fn(&VariableSpec) -> Option<String>,
) -> Vec<String> {
    let variables = experiment.ode().into_iter().flat_map(|ode| &ode.variables);
    variables
        .filter_map(|variable| Some(format!("{}={}", variable.name, text(variable)?)))
        .collect()
}

pub fn write_equations(experiment: &Experiment) -> Vec<String> {
    for_equations(experiment, |equation| Some(&equation.rate))
}

pub fn write_fast_parts(experiment: &Experiment) -> Vec<String> {
    for_equations(experiment, |equation| equation.fast.as_ref())
}

pub fn write_starts(experiment: &Experiment) -> Vec<String> {
    for_variables(experiment, |variable| variable.start.map(exact))
}

pub fn write_exact_solutions(experiment: &Experiment) -> Vec<String> {
    for_variables(experiment, |variable| variable.exact.clone())
}
