//! The command line.

mod plot;
mod progress;
mod report;
mod run;
mod settings;
mod studies;

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Args, Parser, Subcommand};
pub use settings::Settings;

use crate::base::{Error, Halt};
use crate::experiment::Experiment;

/// Explore generalized patch dynamics and projective integration.
///
/// Without a command, patchscope opens its window. Without a preset, settings start from the
/// paper's problem under UPD at Nt = 1000.
#[derive(Parser)]
#[command(version, args_conflicts_with_subcommands = true, args_override_self = true)]
struct Cli {
    /// A preset file, or the name of a built-in preset, to open in the window
    preset: Option<PathBuf>,
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Subcommand)]
enum Command {
    /// Run one experiment, and report its verdict, error and cost
    Run(run::Arguments),
    /// Find the least Nt from which every larger one is stable
    Threshold(studies::Query),
    /// Find the cheapest stable schedule with an error below a target
    Optimize(studies::Optimize),
    /// Run an ODE under every method that applies, and compare error and cost
    Compare(studies::Query),
    /// Save a figure as SVG or PNG
    Plot(plot::Arguments),
    /// Compute the paper's four tables, beside the published values
    Tables,
    /// List the built-in presets, or print one
    Presets {
        /// The preset to print
        name: Option<String>,
    },
}

/// The experiment that a command works on.
#[derive(Args)]
struct Subject {
    /// A preset file, or the name of a built-in preset
    preset: Option<PathBuf>,
    #[command(flatten)]
    settings: Settings,
}

impl Subject {
    fn experiment(&self) -> Result<Experiment, Error> {
        let base = self.preset.as_deref().map_or_else(|| Ok(Experiment::default()), Experiment::open)?;
        let (experiment, notes) = self.settings.apply(&base)?;
        notes.iter().for_each(|note| say("note", note));
        Ok(experiment)
    }
}

/// Writes a line to standard error. If that is closed, there is nobody to tell.
fn say(kind: &str, message: impl std::fmt::Display) {
    let _ = writeln!(std::io::stderr(), "{kind}: {message}");
}

fn execute(command: Command) -> Result<String, Halt> {
    match command {
        Command::Run(arguments) => run::execute(&arguments),
        Command::Threshold(query) => studies::threshold(&query),
        Command::Optimize(arguments) => studies::optimize(&arguments),
        Command::Compare(query) => studies::compare(&query),
        Command::Plot(arguments) => plot::execute(&arguments),
        Command::Tables => studies::tables(),
        Command::Presets { name } => Ok(studies::presets(name.as_deref())?),
    }
}

/// Does what the process's arguments ask. `window` opens the window on a preset and its file, if any.
pub fn main(window: impl FnOnce(Option<(Experiment, Option<PathBuf>)>) -> Result<(), String>) -> ExitCode {
    let Cli { preset, command } = Cli::parse();
    let bad_input = |error: Error| {
        say(
            "error",
            error
                .pointer(36)
                .map_or(error.to_string(), |pointer| format!("{error}\n    {}", pointer.replace('\n', "\n    "))),
        );
        ExitCode::from(2)
    };
    let outcome = match command.map(execute) {
        Some(Err(halt)) => return bad_input(halt.into()),
        Some(Ok(text)) => match writeln!(std::io::stdout(), "{}", text.trim_end()) {
            Err(cause) if cause.kind() != std::io::ErrorKind::BrokenPipe => {
                Err(format!("cannot write the result: {cause}"))
            }
            _ => Ok(()),
        },
        None => match preset
            .map(|name| Ok((Experiment::open(&name)?, Some(name).filter(|name| name.is_file()))))
            .transpose()
        {
            Err(error) => return bad_input(error),
            Ok(preset) => window(preset).map_err(|cause| {
                format!("{cause}\nEverything also works without a window: try `patchscope run` or `patchscope --help`.")
            }),
        },
    };
    outcome.map_or_else(
        |message| {
            say("error", message);
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}
