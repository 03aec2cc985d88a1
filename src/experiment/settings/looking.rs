//! The settings for looking at a run: noise that shows an instability, and where curves are drawn.

use super::value::or_word;
use super::{Draft, Entry, Form, Settings, Stage, Value};
use crate::base::format::exact;
use crate::base::{Error, Setting};
use crate::experiment::plane::needs_a_plane;
use crate::experiment::{Display, Experiment, Perturbation, typed};

/// Times and probes change no result, so a command that repeats a run leaves them out.
pub const ENTRIES: &[Entry] = &[
    Entry {
        name: "perturb",
        help: "Add seeded noise of up to this size to the initial state, or none",
        stage: Stage::Looking,
        form: Form::One {
            placeholder: "SIZE",
            read: read_noise,
            write: |experiment| Some(exact(experiment.perturbation?.size)),
        },
    },
    Entry {
        name: "seed",
        help: "The seed of that noise",
        stage: Stage::Looking,
        form: Form::One {
            placeholder: "N",
            read: read_seed,
            write: |experiment| Some(experiment.perturbation?.seed.to_string()),
        },
    },
    Entry {
        name: "times",
        help: "The times at which U is drawn against x",
        stage: Stage::Drawing,
        form: Form::One {
            placeholder: "LIST",
            read: |draft, value| {
                value.set(&mut draft.experiment.times, Setting::Times, typed::numbers)
            },
            write: |_| None,
        },
    },
    Entry {
        name: "probes",
        help: "The places at which U is drawn against t; in two dimensions, X,Y;X,Y",
        stage: Stage::Drawing,
        form: Form::One {
            placeholder: "LIST",
            read: read_probes,
            write: |_| None,
        },
    },
    Entry {
        name: "cut",
        help: "In two dimensions, the ends of the line along which U is drawn",
        stage: Stage::Drawing,
        form: Form::One {
            placeholder: "X,Y;X,Y",
            read: read_cut,
            write: |_| None,
        },
    },
];

fn read_probes(draft: &mut Draft<'_>, value: Value<'_>) -> Result<(), Error> {
    let experiment = &mut draft.experiment;
    if experiment.is_plane() {
        value.set(
            &mut experiment.display.probes,
            Setting::Probes,
            Display::read_points,
        )
    } else {
        value.set(&mut experiment.probes, Setting::Probes, typed::numbers)
    }
}

fn read_cut(draft: &mut Draft<'_>, value: Value<'_>) -> Result<(), Error> {
    if !draft.experiment.is_plane() {
        return Err(needs_a_plane(Setting::Cut));
    }
    draft.experiment.display.cut = Some(value.read(Setting::Cut, Display::read_cut)?);
    Ok(())
}

fn read_noise(draft: &mut Draft<'_>, value: Value<'_>) -> Result<(), Error> {
    let size = value.read(Setting::Perturbation, or_word("none", typed::number))?;
    let seed = draft.experiment.perturbation.map_or(0, |noise| noise.seed);
    draft.experiment.perturbation = size.map(|size| Perturbation { size, seed });
    Ok(())
}

fn read_seed(draft: &mut Draft<'_>, value: Value<'_>) -> Result<(), Error> {
    // Plain digits are read as they stand, since a seed may be too large for a float to hold.
    let seed = value.read(Setting::Perturbation, |text| {
        text.parse().or_else(|_| typed::whole(text))
    })?;
    let noise = draft
        .experiment
        .perturbation
        .as_mut()
        .ok_or_else(|| Error::other("--seed needs --perturb SIZE"))?;
    noise.seed = seed;
    Ok(())
}

/// Notes on times and probes that were given and will not be drawn.
pub fn notes_on_marks(settings: &Settings, experiment: &Experiment) -> Vec<String> {
    let mut notes = Vec::new();
    if settings.has("times") && experiment.times != experiment.chosen_times() {
        notes.push("--times outside the run are not drawn".into());
    }
    let are_probes_drawn = if experiment.is_plane() {
        experiment
            .probes_in_the_plane()
            .into_iter()
            .map(<(f64, f64)>::from)
            .eq(experiment.display.probes.clone())
    } else {
        experiment.probes == experiment.chosen_probes()
    };
    if settings.has("probes") && !are_probes_drawn {
        notes.push("--probes outside the run are not drawn".into());
    }
    let drawn = experiment
        .chosen_cut()
        .map(|[from, to]| (from.into(), to.into()));
    if settings.has("cut") && drawn != experiment.display.cut {
        notes.push("--cut leaves the domain, so the middle line is drawn".into());
    }
    notes
}
