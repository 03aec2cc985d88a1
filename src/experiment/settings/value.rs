//! One value of a setting, and the ways to read it.

use crate::base::format::join;
use crate::base::{Error, Setting};

#[derive(Clone, Copy)]
pub struct Value<'a> {
    /// The setting's name.
    pub flag: &'static str,
    pub text: &'a str,
}

/// The two sides of `NAME=TEXT`.
pub struct Assignment<'a> {
    pub left: &'a str,
    pub right: Value<'a>,
}

impl<'a> Value<'a> {
    /// What `reader` makes of it. A fault is laid to `setting`.
    pub fn read<T>(
        self,
        setting: Setting,
        reader: impl Fn(&str) -> Result<T, String>,
    ) -> Result<T, Error> {
        reader(self.text).map_err(|cause| Error::new(setting, cause))
    }

    pub fn set<T>(
        self,
        target: &mut T,
        setting: Setting,
        reader: impl Fn(&str) -> Result<T, String>,
    ) -> Result<(), Error> {
        *target = self.read(setting, reader)?;
        Ok(())
    }

    /// The one of `choices` that it names.
    pub fn choice<T: Copy>(self, choices: &[(&str, T)]) -> Result<T, Error> {
        if let Some((_, choice)) = choices
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(self.text.trim()))
        {
            return Ok(*choice);
        }
        let mut names: Vec<&str> = choices.iter().map(|(name, _)| *name).collect();
        names.dedup();
        Err(Error::other(format!(
            "--{} must be one of {}, not `{}`",
            self.flag,
            join(names, ", "),
            self.text
        )))
    }

    pub fn choose<T: Copy>(self, target: &mut T, choices: &[(&str, T)]) -> Result<(), Error> {
        *target = self.choice(choices)?;
        Ok(())
    }

    pub fn assignment(self) -> Result<Assignment<'a>, Error> {
        let Some((left, right)) = self.text.split_once('=') else {
            return Err(Error::other(format!(
                "--{} takes NAME=…, such as x=1, not `{}`",
                self.flag, self.text
            )));
        };
        let left = left.trim();
        // Mathematica writes `x'[t] == -x[t]`.
        let text = right
            .strip_prefix('=')
            .filter(|_| left.ends_with(']'))
            .unwrap_or(right);
        Ok(Assignment {
            left,
            right: Self { text, ..self },
        })
    }
}

/// `reader`, with the given word for no value.
pub fn or_word<T>(
    word: &str,
    reader: impl Fn(&str) -> Result<T, String>,
) -> impl Fn(&str) -> Result<Option<T>, String> {
    move |text| {
        if text.trim().eq_ignore_ascii_case(word) {
            Ok(None)
        } else {
            reader(text).map(Some)
        }
    }
}

/// Keeps the text.
/// An expression is parsed when the experiment is checked, with all its names at hand.
pub fn verbatim(text: &str) -> Result<String, String> {
    Ok(text.to_owned())
}

/// The name of `value` among `choices`.
pub fn name_of<T: PartialEq>(choices: &[(&str, T)], value: &T) -> Option<String> {
    choices
        .iter()
        .find(|(_, choice)| choice == value)
        .map(|(name, _)| (*name).to_owned())
}
