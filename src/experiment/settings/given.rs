//! The settings that a user gave, by name and still as text.

use super::{Entry, Form, Value, find};
use crate::base::Error;

/// Settings in the order in which they were given.
#[derive(Clone, Debug, Default)]
pub struct Settings(Vec<Given>);

#[derive(Clone, Debug)]
struct Given {
    name: &'static str,
    text: String,
}

impl Settings {
    /// From names, without their dashes, and values. A setting that takes no value is given `""`.
    pub fn from_pairs<'a>(
        pairs: impl IntoIterator<Item = (&'a str, &'a str)>,
    ) -> Result<Self, Error> {
        let mut settings = Self::default();
        for (name, text) in pairs {
            let word = if text.is_empty() {
                format!("--{name}")
            } else {
                format!("--{name}={text}")
            };
            settings.take(&word, &mut std::iter::empty())?;
        }
        settings.checked()
    }

    /// From the words of a command line: `--nt`, `600`, `--tau=1e-6`.
    #[cfg(any(test, feature = "internals"))]
    pub fn from_words(words: impl IntoIterator<Item = String>) -> Result<Self, Error> {
        let mut settings = Self::default();
        let mut words = words.into_iter();
        while let Some(word) = words.next() {
            settings.take(&word, &mut words)?;
        }
        settings.checked()
    }

    pub fn push(&mut self, entry: &Entry, text: &str) {
        self.0.push(Given {
            name: entry.name,
            text: text.to_owned(),
        });
    }

    /// Adds the flag in `word`. Its value follows an `=`, or is the next of `rest`.
    fn take(&mut self, word: &str, rest: &mut impl Iterator<Item = String>) -> Result<(), Error> {
        let flag = word.split('=').next().unwrap_or(word);
        let attached = word[flag.len()..].strip_prefix('=');
        let entry = flag.strip_prefix("--").and_then(find);
        let entry =
            entry.ok_or_else(|| Error::other(format!("unexpected argument '{flag}' found")))?;
        let text = match (&entry.form, attached) {
            (Form::Switch { .. }, None) => String::new(),
            (Form::Switch { .. }, Some(text)) => {
                let message =
                    format!("unexpected value '{text}' for '{flag}' found; no more were expected");
                return Err(Error::other(message));
            }
            (_, Some(text)) => text.to_owned(),
            (Form::Optional { usual, .. }, None) => (*usual).to_owned(),
            (_, None) => rest.next().ok_or_else(|| {
                Error::other(format!(
                    "a value is required for '{}' but none was supplied",
                    entry.usage()
                ))
            })?,
        };
        self.push(entry, &text);
        Ok(())
    }

    /// Fails if one setting excludes another.
    fn checked(self) -> Result<Self, Error> {
        for entry in super::entries().filter(|entry| self.has(entry.name)) {
            if let Form::Switch { excludes, .. } = entry.form
                && let Some(other) = excludes
                    .iter()
                    .find(|name| self.has(name))
                    .and_then(|name| find(name))
            {
                let message = format!(
                    "the argument '{}' cannot be used with '{}'",
                    entry.usage(),
                    other.usage()
                );
                return Err(Error::other(message));
            }
        }
        Ok(self)
    }

    /// These settings, and after them the flags in `words`, each of which holds its value.
    pub fn followed_by(&self, words: &[String]) -> Result<Self, Error> {
        let mut settings = self.clone();
        words
            .iter()
            .try_for_each(|word| settings.take(word, &mut std::iter::empty()))?;
        Ok(settings)
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.iter().any(|given| given.name == name)
    }

    /// Every value that the setting was given.
    pub(super) fn values(&self, name: &str) -> Vec<Value<'_>> {
        let named = self.0.iter().filter(|given| given.name == name);
        named
            .map(|given| Value {
                flag: given.name,
                text: &given.text,
            })
            .collect()
    }
}
