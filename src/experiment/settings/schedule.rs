//! The settings that say how time is covered.

use super::value::{name_of, or_word};
use super::{Draft, Entry, Form, Settings, Stage, Value};
use crate::base::format::{exact, join};
use crate::base::{Error, Setting, limits};
use crate::experiment::{Experiment, NamedMethod, typed};
use crate::integrate::{Method, Outer};
use crate::schedule::Kind;

const KINDS: [(&str, Kind); 4] = [
    ("I", Kind::I),
    ("II", Kind::II),
    ("1", Kind::I),
    ("2", Kind::II),
];

pub const ENTRIES: &[Entry] = &[
    Entry {
        name: "type",
        help: "Whether the last group is followed by a jump (I) or not (II)",
        stage: Stage::Schedule,
        form: Form::One {
            placeholder: "I|II",
            read: |draft, value| value.choose(&mut draft.experiment.schedule.kind, &KINDS),
            write: |experiment| name_of(&KINDS, &experiment.schedule.kind),
        },
    },
    Entry {
        name: "groups",
        help: "The GTTs in each group: 8,8,8, or 24x1 for 24 groups of 1",
        stage: Stage::Schedule,
        form: Form::One {
            placeholder: "LIST",
            read: read_groups,
            write: |experiment| Some(experiment.schedule.groups_text()),
        },
    },
    Entry {
        name: "shares",
        help: "Each jump's share of Δt − kτ: 0.2,0.3,0.5 or 20%,30%,50%",
        stage: Stage::Schedule,
        form: Form::One {
            placeholder: "LIST",
            read: |draft, value| {
                value.set(
                    &mut draft.experiment.schedule.shares,
                    Setting::Shares,
                    or_word("equal", typed::shares),
                )
            },
            write: |experiment| {
                Some(join(
                    experiment
                        .schedule
                        .shares
                        .as_ref()?
                        .iter()
                        .copied()
                        .map(exact),
                    ",",
                ))
            },
        },
    },
    Entry {
        name: "nt",
        help: "The number of macro steps",
        stage: Stage::Scales,
        form: Form::One {
            placeholder: "N",
            read: |draft, value| {
                value.set(
                    &mut draft.experiment.nt,
                    Setting::Nt,
                    typed::whole_within(limits::NT),
                )
            },
            write: |experiment| Some(experiment.nt.to_string()),
        },
    },
    Entry {
        name: "t-end",
        help: "The final time",
        stage: Stage::Scales,
        form: Form::One {
            placeholder: "T",
            read: |draft, value| {
                value.set(&mut draft.experiment.t_end, Setting::TEnd, typed::number)
            },
            write: |experiment| Some(exact(experiment.t_end)),
        },
    },
    Entry {
        name: "adapt",
        help: "Choose bursts and jumps during the run, to this tolerance (1e-4); Nt then only \
            spaces the output",
        stage: Stage::Schedule,
        form: Form::Optional {
            placeholder: "TOL",
            usual: "1e-4",
            read: read_tolerance,
            write: |experiment| experiment.adapt.map(exact),
        },
    },
    Entry {
        name: "outer",
        help: "The outer integrator: euler, ab2, rk2 or rk4",
        stage: Stage::Schedule,
        form: Form::One {
            placeholder: "NAME",
            read: read_outer,
            write: |experiment| name_of(&Outer::ALL, &experiment.outer?),
        },
    },
];

/// A preset's method gives way, since only projective integration adapts.
fn read_tolerance(draft: &mut Draft<'_>, value: Value<'_>) -> Result<(), Error> {
    value.set(
        &mut draft.experiment.adapt,
        Setting::Adapt,
        or_word("none", typed::number),
    )?;
    let gives_way = draft.experiment.adapt.is_some() && !draft.settings.has("method");
    if let Some(ode) = draft.experiment.ode_mut().filter(|_| gives_way) {
        ode.method = Method::Projective;
    }
    Ok(())
}

/// New groups bring their own shares, or none.
fn read_groups(draft: &mut Draft<'_>, value: Value<'_>) -> Result<(), Error> {
    let distribution = value.read(Setting::Groups, typed::distribution)?;
    draft.experiment.schedule.groups = distribution.groups;
    draft.experiment.schedule.shares = distribution.shares;
    Ok(())
}

fn read_outer(draft: &mut Draft<'_>, value: Value<'_>) -> Result<(), Error> {
    draft.experiment.outer = Some(value.choice(&Outer::ALL)?);
    Ok(())
}

fn method_named(value: Value<'_>) -> Result<NamedMethod, Error> {
    value.choice(&NamedMethod::ALL.map(|method| (method.flag(), method)))
}

pub fn read_method(draft: &mut Draft<'_>, value: Value<'_>) -> Result<(), Error> {
    draft.ode()?;
    let mut method = method_named(value)?;
    // Both types of PI-GPD have one name.
    if let NamedMethod::PiGpd(kind) = &mut method {
        *kind = match draft.settings.values("type").last() {
            Some(given) => given.choice(&KINDS)?,
            None => draft.experiment.schedule.kind,
        };
    }
    method.apply(&mut draft.experiment);
    Ok(())
}

/// Says so if the other settings make another method of the one that was asked for.
pub fn note_on_method(settings: &Settings, experiment: &Experiment) -> Option<String> {
    let asked = method_named(*settings.values("method").last()?).ok()?;
    let actual = NamedMethod::of(experiment)?;
    let is_by_adapting = [asked, actual].contains(&NamedMethod::Adaptive);
    let cause = if is_by_adapting {
        "this --adapt"
    } else {
        "these groups"
    };
    (asked.flag() != actual.flag()).then(|| {
        format!(
            "with {cause}, --method {} becomes {}",
            asked.flag(),
            actual.label()
        )
    })
}
