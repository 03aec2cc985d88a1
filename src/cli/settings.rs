//! The table of settings as flags.

use std::ffi::OsString;
use std::path::Path;

use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};

use crate::experiment::settings::{self, Entry, Form, Repeats, Settings};
use crate::experiment::typed;

/// Every value of a flag is kept, so that one that is overridden can be named.
fn flag(entry: &Entry) -> Arg {
    let flag = Arg::new(entry.name).long(entry.name).help(entry.help);
    match entry.form {
        Form::Switch { excludes, .. } => {
            flag.action(ArgAction::SetTrue).conflicts_with_all(excludes)
        }
        Form::Optional {
            placeholder, usual, ..
        } => flag
            .action(ArgAction::Append)
            .value_name(placeholder)
            .num_args(0..=1)
            .require_equals(true)
            .default_missing_value(usual),
        Form::One { placeholder, .. } | Form::Many { placeholder, .. } => flag
            .action(ArgAction::Append)
            .value_name(placeholder)
            .allow_hyphen_values(true),
    }
}

impl Args for Settings {
    fn augment_args(mut command: Command) -> Command {
        for section in settings::SECTIONS {
            command = command.args(
                section
                    .entries
                    .iter()
                    .map(|entry| flag(entry).help_heading(section.heading)),
            );
        }
        command
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Settings {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut settings = Self::default();
        settings.update_from_arg_matches(matches)?;
        Ok(settings)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        for entry in settings::entries() {
            match entry.form {
                Form::Switch { .. } if matches.get_flag(entry.name) => self.push(entry, ""),
                Form::Switch { .. } => {}
                Form::One { .. } | Form::Optional { .. } | Form::Many { .. } => {
                    for text in matches.get_many::<String>(entry.name).into_iter().flatten() {
                        self.push(entry, text);
                    }
                }
            }
        }
        Ok(())
    }
}

/// The process's arguments, with `--fit=0.01` for `--fit 0.01`.
///
/// A value that may be left out needs its `=`, or a preset after the flag would be taken for it.
/// But a number that names no file is no preset.
pub fn arguments(program: &Command) -> Vec<OsString> {
    let options = program.get_subcommands().flat_map(Command::get_arguments);
    let flags: Vec<OsString> = options
        .filter(|option| option.is_require_equals_set())
        .filter_map(|option| Some(format!("--{}", option.get_long()?).into()))
        .collect();
    let is_a_value = |word: &OsString| {
        word.to_str().is_some_and(|text| typed::share(text).is_ok()) && !Path::new(word).exists()
    };
    let mut words: Vec<OsString> = Vec::new();
    for word in std::env::args_os() {
        match words
            .last_mut()
            .filter(|last| flags.contains(last) && is_a_value(&word))
        {
            Some(flag) => {
                flag.push("=");
                flag.push(word);
            }
            None => words.push(word),
        }
    }
    words
}

/// Warnings of a command's own options, such as `--csv`, that the process was given twice.
///
/// The parser keeps only their last values, so the arguments are read once more by one that keeps
/// all.
pub fn repeated_options(program: Command) -> Vec<String> {
    let program = program.mut_subcommands(|command| command.mut_args(keep_every_value));
    let matches = program
        .clone()
        .try_get_matches_from(arguments(&program))
        .unwrap_or_default();
    let Some((name, matches)) = matches.subcommand() else {
        return Vec::new();
    };
    let mut repeats = Repeats::default();
    for option in program
        .find_subcommand(name)
        .into_iter()
        .flat_map(Command::get_arguments)
    {
        let Some(long) = option
            .get_long()
            .filter(|long| settings::find(long).is_none())
        else {
            continue;
        };
        for value in matches
            .try_get_raw(option.get_id().as_str())
            .ok()
            .flatten()
            .into_iter()
            .flatten()
        {
            repeats.record(long, &value.to_string_lossy());
        }
    }
    repeats.warnings()
}

fn keep_every_value(option: Arg) -> Arg {
    let takes_one_value = !option.is_positional() && matches!(option.get_action(), ArgAction::Set);
    if takes_one_value {
        option.action(ArgAction::Append)
    } else {
        option
    }
}
