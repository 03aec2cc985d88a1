//! `--param`: named numbers, which may be made of each other.

use std::collections::HashSet;

use super::{Draft, Settings, Value, entries};
use crate::base::format::{exact, join};
use crate::base::{Error, Setting};
use crate::experiment::{Experiment, parameters, typed};
use crate::model::expr::words;

struct Definition<'a> {
    name: &'a str,
    text: &'a str,
}

impl Definition<'_> {
    /// The first of `others` that this one is made of.
    fn first_needed(&self, others: &[Self]) -> Option<usize> {
        words(self.text).find_map(|word| others.iter().position(|other| other.name == word))
    }
}

pub fn read(draft: &mut Draft<'_>, values: &[Value<'_>]) -> Result<(), Error> {
    let mut waiting = definitions(draft, values)?;
    let parameters = &mut draft.experiment.parameters;
    // They are listed in the order given, whatever the order in which they are worked out.
    for definition in &waiting {
        if parameters.iter().all(|(name, _)| name != definition.name) {
            parameters.push((definition.name.to_owned(), f64::NAN));
        }
    }
    while !waiting.is_empty() {
        let ready = waiting
            .iter()
            .position(|definition| definition.first_needed(&waiting).is_none());
        let Definition { name, text } = waiting.remove(ready.ok_or_else(|| circle(&waiting))?);
        let number = typed::number_with(text, parameters)
            .map_err(|cause| Error::new(Setting::Parameters, format!("{name}: {cause}")))?;
        if let Some((_, value)) = parameters.iter_mut().find(|(known, _)| known == name) {
            *value = number;
        }
    }
    Ok(())
}

/// The last definition of each name, in the order of the first.
fn definitions<'a>(
    draft: &mut Draft<'_>,
    values: &[Value<'a>],
) -> Result<Vec<Definition<'a>>, Error> {
    let assignments = values.iter().filter_map(|value| value.assignment().ok());
    let names: HashSet<&str> = assignments.map(|assignment| assignment.left).collect();
    parameters::check_count(names.len()).map_err(|cause| Error::new(Setting::Parameters, cause))?;
    let mut definitions: Vec<Definition<'a>> = Vec::new();
    for value in values {
        let assignment = value.assignment()?;
        let definition = Definition {
            name: assignment.left,
            text: assignment.right.text,
        };
        draft
            .repeats
            .record(&format!("param {}", definition.name), definition.text);
        match definitions
            .iter_mut()
            .find(|earlier| earlier.name == definition.name)
        {
            Some(earlier) => *earlier = definition,
            None => definitions.push(definition),
        }
    }
    Ok(definitions)
}

/// Names a circle among definitions of which each needs another.
fn circle(waiting: &[Definition<'_>]) -> Error {
    let mut path = vec![0];
    let mut current = 0;
    while let Some(needed) = waiting[current].first_needed(waiting) {
        let seen = path.iter().position(|&earlier| earlier == needed);
        path.push(needed);
        current = needed;
        if let Some(start) = seen {
            path.drain(..start);
            break;
        }
    }
    let names = join(path.iter().map(|&i| waiting[i].name), " → ");
    let message = format!(
        "`{}` is defined by itself ({names}); give one of these a number",
        waiting[current].name
    );
    Error::new(Setting::Parameters, message)
}

pub fn write(experiment: &Experiment) -> Vec<String> {
    experiment
        .parameters
        .iter()
        .map(|(name, value)| format!("{name}={}", exact(*value)))
        .collect()
}

/// A note for each parameter that was given and that nothing uses.
pub fn notes_on_unused(settings: &Settings, experiment: &Experiment) -> Vec<String> {
    let without = Experiment {
        parameters: Vec::new(),
        ..experiment.clone()
    };
    let mut texts: Vec<String> = entries().flat_map(|entry| entry.values(&without)).collect();
    // These are kept as numbers, so only their given text shows what they were made of.
    texts.extend(
        settings
            .values("start")
            .iter()
            .map(|value| value.text.to_owned()),
    );
    let mut names = Vec::new();
    for assignment in settings
        .values("param")
        .into_iter()
        .filter_map(|value| value.assignment().ok())
    {
        texts.push(assignment.right.text.to_owned());
        if !names.contains(&assignment.left) {
            names.push(assignment.left);
        }
    }
    names.retain(|name| {
        !texts
            .iter()
            .flat_map(|text| words(text))
            .any(|word| word == *name)
    });
    names
        .iter()
        .map(|name| format!("no expression uses the parameter `{name}`"))
        .collect()
}
