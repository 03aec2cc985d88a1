//! Reading the words of the command line where clap alone would misread them.

use std::ffi::OsString;
use std::path::Path;

use clap::{Arg, ArgAction, Command};

use crate::base::{Error, nearest_name};
use crate::experiment::settings::{self, Repeats};
use crate::experiment::{builtin, typed};

/// A word that is at most this many edits from the name of a command is taken for a misspelling.
const MOST_TYPOS: usize = 2;

/// The option of any command that `word` names, as `--nt` and `--nt=5` do.
fn option_named<'a>(program: &'a Command, word: &OsString) -> Option<&'a Arg> {
    let name = word.to_str()?.strip_prefix("--")?.split('=').next();
    let mut options = program.get_subcommands().flat_map(Command::get_arguments);
    options.find(|option| option.get_long() == name)
}

/// The process's arguments, ready for clap.
///
/// A value may start with a hyphen, as `-u_x` does, so clap would take `--nt` for the value in
/// `--groups --nt 600`. That is refused here. A value that may be left out needs its `=`, or a
/// preset after the flag would be taken for it. But a number that names no file is no preset, so
/// `--fit 0.01` becomes `--fit=0.01`.
pub fn read(program: &Command) -> Result<Vec<OsString>, Error> {
    let given: Vec<OsString> = std::env::args_os().collect();
    check_command(program, given.get(1..).unwrap_or_default())?;
    let is_a_number = |word: &OsString| {
        word.to_str().is_some_and(|text| typed::share(text).is_ok()) && !Path::new(word).exists()
    };
    let mut words = Vec::new();
    let mut given = given.into_iter().peekable();
    while let Some(mut word) = given.next() {
        let has_value = word.as_encoded_bytes().contains(&b'=');
        match option_named(program, &word).filter(|_| !has_value) {
            Some(option) if option.is_require_equals_set() => {
                if let Some(value) = given.next_if(is_a_number) {
                    word.push("=");
                    word.push(value);
                }
            }
            Some(option) if option.get_action().takes_values() => {
                if let Some(next) = given.next_if(|next| option_named(program, next).is_some()) {
                    return Err(Error::other(format!(
                        "{} needs a value, but the flag {} follows it",
                        word.display(),
                        next.display()
                    )));
                }
            }
            _ => {}
        }
        words.push(word);
    }
    Ok(words)
}

/// Fails if the command is misspelt or missing, where clap would take the first word for a preset.
fn check_command(program: &Command, words: &[OsString]) -> Result<(), Error> {
    let commands = program.get_subcommands().map(Command::get_name);
    let first = words.first().map(|word| word.to_string_lossy());
    let Some(first) = first.filter(|first| first != "help") else {
        return Ok(());
    };
    if program.find_subcommand(&*first).is_some() {
        return Ok(());
    }
    // Where a built-in preset is nearer in spelling, opening that preset gives the better hint.
    let presets = builtin::ALL.iter().map(|preset| preset.id);
    if !Path::new(&*first).is_file()
        && let Some((name, distance)) = nearest_name(&first, commands.chain(presets))
        && distance <= MOST_TYPOS.min(name.len() / 2)
        && !first.starts_with('-')
        && program.find_subcommand(name).is_some()
    {
        return Err(Error::other(format!(
            "there is no command or preset named `{first}`; did you mean `{name}`?"
        )));
    }
    match words.iter().find_map(|word| option_named(program, word)) {
        None => Ok(()),
        Some(option) => Err(Error::other(format!(
            "--{} needs a command as the first word, as in `patchscope run …`; \
             `patchscope --help` lists the commands",
            option.get_long().unwrap_or_default()
        ))),
    }
}

/// Warnings of a command's own options, such as `--csv`, that `words` give twice.
///
/// The parser keeps only their last values, so the arguments are read once more by one that keeps
/// all.
pub fn repeated_options(program: Command, words: &[OsString]) -> Vec<String> {
    let program = program.mut_subcommands(|command| command.mut_args(keep_every_value));
    let matches = program
        .clone()
        .try_get_matches_from(words)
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
