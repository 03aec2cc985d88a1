//! Notes on settings that were given, but that other settings leave without effect.

use super::{Settings, fields};
use crate::experiment::{EndSpec, Experiment, NamedMethod};
use crate::integrate::Method;
use crate::model::{Axis, Side};
use crate::patch::CouplingKind;

/// Why the setting `name` has no effect on a run of `experiment`, if it has none.
fn reason(name: &str, experiment: &Experiment) -> Option<String> {
    let pde = experiment.pde();
    let method = || NamedMethod::of(experiment);
    let reason = match name {
        "type" | "groups" | "shares" | "outer" if experiment.adapt.is_some() => {
            "on an adaptive run; --adapt=none brings it back".into()
        }
        "kernel" => match method()?.slope() {
            Method::Hmm => return None,
            Method::Vshmm if experiment.schedule.shares.is_none() => return None,
            Method::Vshmm => "on VSHMM with given shares; --shares equal brings it back".into(),
            _ => format!("on {}; it is for HMM and VSHMM", method()?.label()),
        },
        "boost" if method()?.slope() != Method::Boosting => {
            format!("on {}; it is for --method boosting", method()?.label())
        }
        "edge-order" if pde?.buffer.is_some() => {
            "on patches with buffers, whose end values are held".into()
        }
        "edge-order" if pde?.coupling() == CouplingKind::Flux => {
            "under flux coupling, which prescribes no slopes".into()
        }
        _ => return None,
    };
    Some(reason)
}

pub fn notes(settings: &Settings, experiment: &Experiment) -> Vec<String> {
    let given = super::entries().filter(|entry| settings.has(entry.name));
    let notes = given.filter_map(|entry| {
        let reason = reason(entry.name, experiment)?;
        Some(format!("--{} has no effect {reason}", entry.name))
    });
    notes
        .chain(notes_on_conditions(settings, experiment))
        .collect()
}

/// A note for each boundary condition that none of the fields it is given for can take.
fn notes_on_conditions(settings: &Settings, experiment: &Experiment) -> Vec<String> {
    let sides = [
        ("left", Axis::X, Side::Left),
        ("right", Axis::X, Side::Right),
        ("bottom", Axis::Y, Side::Left),
        ("top", Axis::Y, Side::Right),
    ];
    let system = experiment
        .pde()
        .filter(|_| sides.iter().any(|(name, ..)| settings.has(name)))
        .filter(|pde| pde.is_a_system(&experiment.parameters))
        .and_then(|pde| pde.system(&experiment.parameters).ok());
    let Some(system) = system else {
        return Vec::new();
    };
    let mut notes = Vec::new();
    for (flag, axis, side) in sides {
        for value in settings.values(flag) {
            let (name, text) = fields::split_off_name(value.text);
            let is_taken = system.fields.iter().any(|field| {
                name.is_none_or(|name| name == field.name) && !field.ends[axis][side].is_empty()
            });
            if !is_taken && EndSpec::read(text).is_ok_and(|end| !end.conditions().is_empty()) {
                notes.push(format!(
                    "--{flag} {} has no effect, since no equation has a derivative of {} in {}",
                    value.text,
                    name.unwrap_or("a field"),
                    axis.name()
                ));
            }
        }
    }
    notes
}

/// Says so if typed equations of one kind have replaced a preset's of the other kind.
pub fn note_on_replaced_problem(base: &Experiment, experiment: &Experiment) -> Option<String> {
    let note = if fields::own_pde(base).is_some() && experiment.ode().is_some() {
        "--ode replaces the preset's PDE; to add an equation to it, use --pde"
    } else if base.ode().is_some() && experiment.pde().is_some() {
        "the typed PDE replaces the preset's ODEs; to add an equation to them, use --ode"
    } else {
        return None;
    };
    Some(note.into())
}
