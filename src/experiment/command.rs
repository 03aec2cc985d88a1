//! An experiment as the command line that repeats it.

use super::{Experiment, settings};
use crate::base::format::join;

impl Experiment {
    /// The settings of `patchscope run` that repeat this run without a preset.
    pub fn arguments(&self) -> Vec<String> {
        settings::entries_by_stage()
            .iter()
            .flat_map(|entry| entry.arguments(self))
            .collect()
    }

    /// [`Self::arguments`] as one line for a POSIX shell, in which nothing typed is ever executed.
    pub fn command(&self) -> String {
        format!("patchscope run {}", for_a_shell(&self.arguments()))
    }
}

pub fn for_a_shell(words: &[String]) -> String {
    join(words.iter().map(|word| quoted(word)), " ")
}

fn quoted(word: &str) -> String {
    let is_plain = word
        .chars()
        .all(|c| c.is_ascii_alphanumeric() || "-+_.,:=".contains(c));
    // zsh expands a word that starts with `=`.
    if is_plain && word.starts_with(|c| c != '=') {
        return word.to_owned();
    }
    let word = word.replace(char::is_control, " ");
    // Primes read best between double quotes, within which only these characters have a meaning.
    if word.contains('\'') && !word.contains(['"', '$', '`', '\\', '!']) {
        return format!("\"{word}\"");
    }
    format!("'{}'", word.replace('\'', r"'\''"))
}
