//! The command line.

mod budget;
mod plane;
mod plot;
mod progress;
mod report;
mod run;
mod settings;
mod studies;
mod subject;

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::base::{Error, Halt};
use crate::experiment::Experiment;
use subject::Subject;

/// The characters of an expression that are shown on each side of a mistake.
const POINTER_REACH: usize = 36;

/// Explore generalized patch dynamics and projective integration.
///
/// Without a command, patchscope opens its window. Without a preset, settings start from the
/// paper's problem under UPD at Nt = 1000.
#[derive(Parser)]
#[command(
    version,
    args_conflicts_with_subcommands = true,
    args_override_self = true
)]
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
    /// Split the error of a run into the parts of the grid, τ, the micro solver and the jumps
    Budget(budget::Arguments),
    /// Find the cheapest stable schedule with an error below a target
    Optimize(studies::Optimize),
    /// Run an ODE under every method that applies, and compare error and cost
    Compare(studies::Query),
    /// Save a figure as SVG, PNG or PDF, or the playback as a GIF
    Plot(plot::Arguments),
    /// Compute the paper's four tables, beside the published values
    Tables,
    /// List the built-in presets, or print one
    Presets {
        /// The preset to print
        name: Option<String>,
    },
}

/// Writes a line to standard error. If that is closed, there is nobody to tell.
fn say(kind: &str, message: impl std::fmt::Display) {
    let _ = writeln!(std::io::stderr(), "{kind}: {message}");
}

fn execute(command: Command) -> Result<String, Halt> {
    match command {
        Command::Run(arguments) => run::execute(&arguments),
        Command::Threshold(query) => studies::threshold(&query),
        Command::Budget(arguments) => budget::execute(&arguments),
        Command::Optimize(arguments) => studies::optimize(&arguments),
        Command::Compare(query) => studies::compare(&query),
        Command::Plot(arguments) => plot::execute(&arguments),
        Command::Tables => studies::tables(),
        Command::Presets { name } => Ok(studies::presets(name.as_deref())?),
    }
}

/// Why the program ends without success.
enum Failure {
    BadInput(Error),
    /// Of the machine, such as a full disk or a missing display.
    Other(String),
}

fn print_result_of(command: Command) -> Result<(), Failure> {
    for warning in settings::repeated_options(Cli::command()) {
        say("warning", warning);
    }
    let text = match execute(command) {
        Ok(text) => text,
        // Only a reader that has left, such as `head`, cancels a command.
        Err(Halt::Cancelled) => return Ok(()),
        Err(halt) => return Err(Failure::BadInput(halt.into())),
    };
    match writeln!(std::io::stdout(), "{}", text.trim_end()) {
        Err(cause) if cause.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Failure::Other(format!("cannot write the result: {cause}")))
        }
        _ => Ok(()),
    }
}

/// Opens the window on a preset and the file that it came from, if any.
pub type Window = fn(Option<(Experiment, Option<PathBuf>)>) -> Result<(), String>;

fn open(window: Window, name: Option<PathBuf>) -> Result<(), Failure> {
    let experiment = name
        .as_deref()
        .map(Experiment::open)
        .transpose()
        .map_err(Failure::BadInput)?;
    let file = name.filter(|name| name.is_file());
    window(experiment.map(|experiment| (experiment, file))).map_err(|cause| {
        Failure::Other(format!(
            "{cause}\nEverything also works without a window: try `patchscope \
             run` or `patchscope --help`."
        ))
    })
}

/// Does what the process's arguments ask.
pub fn main(window: Window) -> ExitCode {
    let Cli { preset, command } = Cli::parse_from(settings::arguments(&Cli::command()));
    crate::base::unfinished::remove_on_interrupt();
    let outcome = match command {
        Some(command) => print_result_of(command),
        None => open(window, preset),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(Failure::BadInput(error)) => {
            let pointer = error
                .pointer(POINTER_REACH)
                .map(|pointer| format!("\n{pointer}").replace('\n', "\n    "));
            say("error", format!("{error}{}", pointer.unwrap_or_default()));
            ExitCode::from(2)
        }
        Err(Failure::Other(message)) => {
            say("error", message);
            ExitCode::FAILURE
        }
    }
}
