//! The command line.

mod arguments;
mod budget;
mod files;
mod help;
mod plane;
mod plot;
mod progress;
mod report;
mod run;
mod settings;
mod studies;
mod subject;
mod unused;

use std::ffi::OsString;
use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::base::destination::is_opened_by_the_shell;
use crate::base::{Error, Halt, unfinished};
use crate::experiment::Experiment;
use files::Files;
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
    args_override_self = true,
    after_help = help::PROGRAM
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
    #[command(after_help = help::RUN)]
    Run(run::Arguments),
    /// Find the least Nt from which every larger one is stable
    #[command(after_help = help::THRESHOLD)]
    Threshold(studies::Query),
    /// Split the error of a run into the parts of the grid, τ, the micro solver and the jumps
    #[command(after_help = help::BUDGET)]
    Budget(budget::Arguments),
    /// Find the cheapest stable schedule with an error below a target
    #[command(after_help = help::OPTIMIZE)]
    Optimize(studies::Optimize),
    /// Run an ODE under every method that applies, and compare error and cost
    #[command(after_help = help::COMPARE)]
    Compare(studies::Query),
    /// Save a figure as SVG, PNG or PDF, or the playback as a GIF
    #[command(after_help = help::PLOT)]
    Plot(plot::Arguments),
    /// Compute the paper's four tables, beside the published values
    Tables,
    /// List the built-in presets, or print one
    #[command(after_help = help::PRESETS)]
    Presets {
        /// The preset to print
        name: Option<String>,
    },
}

/// Writes a line to standard error. If that is closed, there is nobody to tell.
fn say(kind: &str, message: impl std::fmt::Display) {
    let _ = writeln!(std::io::stderr(), "{kind}: {message}");
}

impl Command {
    fn files(&self) -> Files<'_> {
        match self {
            Self::Run(arguments) => arguments.files(),
            Self::Budget(arguments) => arguments.files(),
            Self::Plot(arguments) => arguments.files(),
            _ => Files::default(),
        }
    }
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
    /// Bad input, or a file that cannot be read or written.
    Refusal(Error),
    NoWindow(String),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Refusal(error)
    }
}

fn print_result_of(command: Command, words: &[OsString]) -> Result<(), Error> {
    unfinished::remove_on_interrupt();
    for warning in arguments::repeated_options(Cli::command(), words) {
        say("warning", warning);
    }
    let files = command.files();
    files.check()?;
    let mut report: Box<dyn Write> = if files.take_stdout() {
        Box::new(std::io::stderr())
    } else {
        Box::new(std::io::stdout())
    };
    let text = match execute(command) {
        // Only a reader that has left, such as `head`, cancels a command.
        Err(Halt::Cancelled) => return Ok(()),
        outcome => outcome?,
    };
    match writeln!(report, "{}", text.trim_end()) {
        Err(cause) if cause.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Error::other(format!("cannot write the result: {cause}")))
        }
        _ => Ok(()),
    }
}

/// Opens the window on a preset and the file that it came from, if any.
pub type Window = fn(Option<(Experiment, Option<PathBuf>)>) -> Result<(), String>;

fn open(window: Window, name: Option<PathBuf>) -> Result<(), Failure> {
    let experiment = name.as_deref().map(Experiment::open).transpose()?;
    let file = name.filter(|name| name.is_file() && !is_opened_by_the_shell(name));
    window(experiment.map(|experiment| (experiment, file))).map_err(|cause| {
        Failure::NoWindow(format!(
            "{cause}\nEverything also works without a window: try `patchscope \
             run` or `patchscope --help`."
        ))
    })
}

fn obey_arguments(window: Window) -> Result<(), Failure> {
    let words = arguments::read(&Cli::command())?;
    let Cli { preset, command } = Cli::parse_from(&words);
    match command {
        Some(command) => Ok(print_result_of(command, &words)?),
        None => open(window, preset),
    }
}

/// Does what the process's arguments ask.
pub fn main(window: Window) -> ExitCode {
    match obey_arguments(window) {
        Ok(()) => ExitCode::SUCCESS,
        Err(Failure::Refusal(error)) => {
            let pointer = error
                .pointer(POINTER_REACH)
                .map(|pointer| format!("\n{pointer}").replace('\n', "\n    "));
            say("error", format!("{error}{}", pointer.unwrap_or_default()));
            ExitCode::from(2)
        }
        Err(Failure::NoWindow(message)) => {
            say("error", message);
            ExitCode::FAILURE
        }
    }
}
