//! `patchscope run`.

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::{Subject, progress, report, say};
use crate::base::format::{count, duration, exact, join, radius, short, signed_percent, significant};
use crate::base::{Cancel, Halt};
use crate::experiment::{Experiment, System};
use crate::figure::export::csv;
use crate::figure::views::ode::channels;
use crate::run::{Lab, Run, Worst};

#[derive(Args)]
pub struct Arguments {
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Write the solution at every macro time level as CSV
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Save the settings as a preset
    #[arg(long, value_name = "FILE.ron")]
    save: Option<PathBuf>,
    #[command(flatten)]
    subject: Subject,
}

/// Runs `experiment` with a progress bar. A model without a value somewhere is bad input.
pub fn perform(lab: &Lab, experiment: &Experiment, csv: Option<&PathBuf>) -> Result<Run, Halt> {
    let (cancel, follow) = (Cancel::default(), progress::follow(experiment.nt));
    let run = match csv {
        Some(path) => csv::solution(path, lab, experiment, &cancel, follow)?,
        None => lab.record(experiment, &cancel, follow)?,
    };
    if let Some(failure) = run.summary.failure() {
        return Err(failure.clone().into());
    }
    run.warnings().iter().for_each(|warning| say("warning", warning));
    Ok(run)
}

pub fn execute(arguments: &Arguments) -> Result<String, Halt> {
    let experiment = arguments.subject.experiment()?;
    if let Some(path) = &arguments.save {
        experiment.check_extras()?;
        experiment.timing()?;
        experiment.system(&Cancel::default())?;
        experiment.save(path)?;
    }
    let run = perform(&Lab::default(), &experiment, arguments.csv.as_ref())?;
    Ok(if arguments.json { as_json(&run) } else { as_text(&run) })
}

fn points(run: &Run) -> Option<Vec<f64>> {
    if let System::Patches(scheme) = &run.prepared.system { Some(scheme.points()) } else { None }
}

fn as_json(run: &Run) -> String {
    let (summary, ode) = (&run.summary, run.experiment.ode());
    let last = run.history.levels().next_back();
    let object = json!({
        "status": summary.verdict.status(),
        "max_percent_error": summary.percent.map(|worst| worst.value.abs()),
        "max_abs_error": summary.absolute.map(|worst| worst.value.abs()),
        "spectral_radius": summary.radius.map(|radius| radius.rho),
        "gtts": summary.work.steps,
        "extrapolations": summary.work.jumps,
        "signed_percent_error": summary.percent.map(|worst| worst.value),
        "final_abs_error": summary.last_error.map(f64::abs),
        "stability": summary.stability.as_ref().map(|stability| stability.basis.name()),
        "diverged_at": summary.diverged_at,
        "reference": run.source().label(),
        "engine": run.engine(),
        "work_share": run.work_share(),
        "fast_evaluations": summary.evaluations.map(|[full, _]| full),
        "rhs_evaluations": summary.evaluations.map(|[full, modified]| full + modified),
        "warnings": run.warnings(),
        "seconds": run.seconds,
        "variables": ode.map(|ode| ode.variables.iter().map(|variable| &variable.name).collect::<Vec<_>>()),
        "observable": ode.and_then(|ode| ode.observable.as_ref()).and(last).and_then(|level| level.u.last()),
        "t": summary.t,
        "x": points(run),
        "u": summary.state,
    });
    object.to_string()
}

fn as_text(run: &Run) -> String {
    let (summary, points, names) = (&run.summary, points(run), channels(run));
    let place = |worst: Worst| match &points {
        Some(points) => format!("at x = {}, t = {}", short(points[worst.index]), short(worst.t)),
        None => format!("in {} at t = {}", names[worst.index], short(worst.t)),
    };
    let rho = summary.radius.zip(summary.stability.as_ref());
    let state = names.iter().zip(&summary.state).map(|(name, value)| format!("{name} = {}", exact(*value)));
    report::facts([
        ("scheme", Some(run.experiment.summary())),
        ("verdict", Some(run.verdict())),
        ("spectral radius", rho.map(|(rho, stability)| format!("{}, {}", radius(rho.rho), stability.basis.about()))),
        ("max % error", summary.percent.map(|worst| format!("{} {}", signed_percent(worst.value), place(worst)))),
        ("max error", summary.absolute.map(|worst| format!("{:+.4e} {}", worst.value, place(worst)))),
        ("final error", summary.last_error.filter(|_| points.is_none()).map(|error| format!("{error:+.4e}"))),
        ("final state", points.is_none().then(|| join(state, ", "))),
        ("reference", Some(run.source().label().into())),
        (run.experiment.step_name(), Some(count(summary.work.steps))),
        ("extrapolations", Some(count(summary.work.jumps))),
        (
            "evaluations",
            summary.evaluations.map(|[full, other]| format!("{} fast, {} other", count(full), count(other))),
        ),
        ("work", Some(format!("{} % of a full micro simulation", significant(100.0 * run.work_share(), 3)))),
        ("engine", run.engine().map(str::to_owned)),
        ("time", Some(duration(run.seconds))),
    ])
}
