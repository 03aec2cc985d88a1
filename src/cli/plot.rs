//! `patchscope plot`.

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::{Subject, progress, run};
use crate::base::{Cancel, Error, Halt};
use crate::experiment::Experiment;
use crate::figure::views::fields::{FOR_PRINT, Quantity};
use crate::figure::views::surface::{Camera, Surface};
use crate::figure::views::{self, Runs, ode, patches, profiles, stability};
use crate::figure::{Plot, export};
use crate::run::{CloseUp, Lab, Run};
use crate::study::map::{Layout, Map};
use crate::study::{Sweep, tradeoff};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum View {
    /// U against x at the chosen times; for ODEs, each variable against t
    Solution,
    /// U against t at the probes; for ODEs, each variable against t
    History,
    /// Filled contours of the scheme beside its reference
    Contour,
    /// The signed error over (x, t), and against t
    Error,
    /// The solution and the error as surfaces
    Surface,
    /// The timeline of one macro step
    Schedule,
    /// The spectral radius against Nt, and each mode's amplification
    Stability,
    /// The phase portrait of an ODE's first two variables
    Phase,
    /// Teeth and gaps, and a close-up of the patch at the first probe
    Patches,
    /// Error and stability over Nt and the number of groups
    Map,
    /// Error against cost, with the Pareto front
    Tradeoff,
}

#[derive(Args)]
pub struct Arguments {
    /// What to draw
    #[arg(long, value_name = "NAME")]
    view: View,
    /// The file to write: FILE.svg or FILE.png
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// Show absolute errors, not percentages. ODEs always do
    #[arg(long)]
    absolute: bool,
    /// For the views map and tradeoff, also write the sweep as CSV
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    #[command(flatten)]
    subject: Subject,
}

pub fn execute(arguments: &Arguments) -> Result<String, Halt> {
    export::Format::of(&arguments.out)?;
    let experiment = arguments.subject.experiment()?;
    let view = arguments.view;
    let name = view
        .to_possible_value()
        .map(|value| value.get_name().to_owned())
        .unwrap_or_default();
    let lack = match (view, experiment.ode()) {
        (View::Contour | View::Surface | View::Patches, Some(_)) => Some("a PDE"),
        (View::Phase, None) => Some("a system of ODEs"),
        (View::Phase, Some(ode)) if ode.variables.len() < 2 && ode.observable.is_none() => {
            Some("two variables")
        }
        _ => None,
    };
    if let Some(lack) = lack {
        return Err(Error::other(format!("the view `{name}` needs {lack}")).into());
    }
    if arguments.csv.is_some() && !matches!(view, View::Map | View::Tradeoff) {
        return Err(Error::other(
            "--csv goes with the views map and tradeoff; for a solution, use `run --csv`",
        )
        .into());
    }
    export::save(&plots(arguments, &experiment)?, &arguments.out)?;
    Ok(format!("wrote {}", arguments.out.display()))
}

fn plots(arguments: &Arguments, experiment: &Experiment) -> Result<Vec<Plot>, Halt> {
    let lab = Lab::default();
    let cancel = Cancel::default();
    if arguments.view == View::Schedule {
        let timing = experiment.timing()?;
        experiment.system(&cancel)?;
        return Ok(vec![views::schedule::timeline(experiment, &timing, &[])]);
    }
    let run = run::perform(&lab, experiment, None)?;
    let name = experiment.summary();
    let runs = Runs::alone(&run, &name);
    let has_space = run.channels().has_space();
    let in_percent = has_space && !arguments.absolute;
    let error = Quantity::Error { in_percent };
    Ok(match arguments.view {
        View::Solution if has_space => vec![profiles::solution(
            &runs,
            profiles::range(&run),
            &experiment.chosen_times(),
            None,
        )],
        View::History if has_space => vec![profiles::history(&runs, &experiment.chosen_probes())],
        View::Solution | View::History | View::Schedule => (0..run.channels().all.len())
            .map(|channel| ode::against_time(&runs, channel))
            .collect(),
        View::Contour => [Quantity::Solution, Quantity::Reference]
            .map(|quantity| quantity.plot(&run, FOR_PRINT))
            .into(),
        View::Error if has_space => vec![
            error.plot(&run, FOR_PRINT),
            views::error::against_time(&runs, in_percent),
        ],
        View::Error => vec![views::error::against_time(&runs, in_percent)],
        View::Surface => [Quantity::Solution, error]
            .map(|quantity| Surface::new(&run, quantity).plot(Camera::default()))
            .into(),
        View::Phase => vec![ode::portrait(&runs, ode::Plane::default())],
        View::Stability => stability_plots(&lab, &run, &cancel)?,
        View::Patches => patch_plots(&run, &cancel)?,
        View::Map => {
            let bar = progress::Fraction::new();
            let layout = Layout::usual(experiment);
            let map = Map::fill(
                &lab,
                &layout,
                rayon::current_num_threads(),
                &cancel,
                |so_far| bar.show(so_far.progress()),
            )?;
            arguments
                .csv
                .iter()
                .try_for_each(|path| export::csv::map(path, &map))?;
            vec![views::map::plot(&map, in_percent)]
        }
        View::Tradeoff => {
            let sweep = Sweep::run(
                &lab,
                tradeoff::candidates(experiment, experiment.nt),
                &cancel,
                |_| (),
            )?;
            arguments
                .csv
                .iter()
                .try_for_each(|path| export::csv::sweep(path, &sweep))?;
            vec![views::tradeoff::plot(
                &sweep,
                experiment.step_name(),
                in_percent,
                &[],
            )]
        }
    })
}

fn stability_plots(lab: &Lab, run: &Run, cancel: &Cancel) -> Result<Vec<Plot>, Halt> {
    let summary = &run.summary;
    let modes = summary
        .stability
        .as_ref()
        .map(|found| found.amplifications(&run.timing, cancel))
        .transpose()?;
    Ok(vec![
        stability::radius(&lab.threshold(&run.experiment, cancel)?, run),
        stability::modes(
            &modes.unwrap_or_default(),
            summary.radius.map_or(1.0, |radius| radius.limit),
        ),
    ])
}

/// Of the patch at the first probe, at the first chosen time.
fn patch_plots(run: &Run, cancel: &Cancel) -> Result<Vec<Plot>, Halt> {
    let t = run
        .experiment
        .chosen_times()
        .first()
        .copied()
        .unwrap_or(0.0);
    let x = run
        .experiment
        .chosen_probes()
        .first()
        .copied()
        .unwrap_or(0.0);
    let close_up = CloseUp::new(run, t, x, cancel)?;
    Ok(patches::teeth(run, close_up.centre)
        .into_iter()
        .chain(patches::close_up(&close_up))
        .collect())
}
