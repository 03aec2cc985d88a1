//! The settings for figures. They change no result, so a command that repeats a run leaves them
//! out.

use super::value::or_word;
use super::{Draft, Entry, Form, Settings, Stage, Value};
use crate::base::format::join;
use crate::base::{Error, Setting};
use crate::experiment::Experiment;
use crate::experiment::display::{Colors, Display, Size, Spacing};

pub const ENTRIES: &[Entry] = &[
    Entry {
        name: "colors",
        help: "The colour scale of U: auto, linear, log or per-time",
        stage: Stage::Drawing,
        form: Form::One {
            placeholder: "SCALE",
            read: |draft, value| value.choose(&mut draft.experiment.display.colors, &Colors::ALL),
            write: |_| None,
        },
    },
    Entry {
        name: "error-axis",
        help: "The scale of errors: auto, linear or log",
        stage: Stage::Drawing,
        form: Form::One {
            placeholder: "SCALE",
            read: |draft, value| {
                value.choose(&mut draft.experiment.display.error_axis, &Spacing::ALL)
            },
            write: |_| None,
        },
    },
    Entry {
        name: "time-axis",
        help: "The scale of time: auto, linear or log",
        stage: Stage::Drawing,
        form: Form::One {
            placeholder: "SCALE",
            read: |draft, value| {
                value.choose(&mut draft.experiment.display.time_axis, &Spacing::ALL)
            },
            write: |_| None,
        },
    },
    Entry {
        name: "time-range",
        help: "The times that plots show, or all",
        stage: Stage::Drawing,
        form: Form::One {
            placeholder: "FROM,TO",
            read: read_time_range,
            write: |_| None,
        },
    },
    Entry {
        name: "portrait",
        help: "The variables across and up a phase portrait",
        stage: Stage::Drawing,
        form: Form::One {
            placeholder: "X,Y",
            read: read_portrait,
            write: |_| None,
        },
    },
    Entry {
        name: "field",
        help: "The one of several fields to draw, or all",
        stage: Stage::Drawing,
        form: Form::One {
            placeholder: "NAME",
            read: read_field,
            write: |_| None,
        },
    },
    Entry {
        name: "size",
        help: "A figure's size, with type of 8 pt: column, page, 85mm, 8.5x6cm, or auto",
        stage: Stage::Drawing,
        form: Form::One {
            placeholder: "SIZE",
            read: read_size,
            write: |_| None,
        },
    },
];

fn read_time_range(draft: &mut Draft<'_>, value: Value<'_>) -> Result<(), Error> {
    value.set(
        &mut draft.experiment.display.time_range,
        Setting::TimeRange,
        or_word("all", Display::read_time_range),
    )
}

fn read_field(draft: &mut Draft<'_>, value: Value<'_>) -> Result<(), Error> {
    let names: Vec<String> = draft
        .pde()?
        .fields()
        .into_iter()
        .map(|field| field.name)
        .collect();
    let known = |text: &str| {
        names
            .iter()
            .find(|name| *name == text.trim())
            .cloned()
            .ok_or_else(|| format!("give one of {}, or all, not `{text}`", join(&names, ", ")))
    };
    value.set(
        &mut draft.experiment.display.field,
        Setting::ShownField,
        or_word("all", known),
    )
}

fn read_size(draft: &mut Draft<'_>, value: Value<'_>) -> Result<(), Error> {
    value.set(
        &mut draft.experiment.display.size,
        Setting::Size,
        or_word("auto", Size::read),
    )
}

/// An observable is named by its expression, which may hold commas.
/// So the pair is looked up, not split.
fn read_portrait(draft: &mut Draft<'_>, value: Value<'_>) -> Result<(), Error> {
    let ode = draft.ode()?;
    let names: Vec<&String> = ode
        .variables
        .iter()
        .map(|variable| &variable.name)
        .chain(&ode.observable)
        .collect();
    let given = value.text.replace(' ', "");
    let mut pairs = names
        .iter()
        .flat_map(|&across| names.iter().map(move |&up| (across.clone(), up.clone())));
    let Some(pair) = pairs.find(|(across, up)| format!("{across},{up}").replace(' ', "") == given)
    else {
        let message = format!(
            "give two of {} with a comma between, not `{}`",
            join(&names, ", "),
            value.text
        );
        return Err(Error::new(Setting::Portrait, message));
    };
    draft.experiment.display.portrait = Some(pair);
    Ok(())
}

pub fn note_on_time_range(settings: &Settings, experiment: &Experiment) -> Option<String> {
    let (from, _) = experiment
        .display
        .time_range
        .filter(|_| settings.has("time-range"))?;
    (from >= experiment.t_end)
        .then(|| "--time-range lies outside the run, so all of the run is drawn".into())
}
