//! The table of settings as flags.

use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};

use crate::experiment::settings::{self, Entry, Form, Settings};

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
