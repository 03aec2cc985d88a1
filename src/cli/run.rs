//! `patchscope run`.

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::files::Files;
use super::subject::Posed;
use super::{Subject, progress, report, say, unused};
use crate::base::destination::nobody_reads;
use crate::base::format::{
    count, duration, exact, join, percent, radius, short, signed_percent, significant,
};
use crate::base::{Cancel, Halt};
use crate::experiment::{Experiment, for_a_shell};
use crate::figure::export::csv;
use crate::integrate::Parts;
use crate::run::{Accuracy, Lab, Run, Summary, Worst};
use crate::stability::Radius;
use crate::study::advice::Cure;

#[derive(Args)]
pub struct Arguments {
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Write the solution at every macro time level as CSV; - is standard output
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Save the settings as a preset, once they have run; - is standard output
    #[arg(long, value_name = "FILE.ron")]
    save: Option<PathBuf>,
    /// Do not look for cures for a run that is unstable or inaccurate
    #[arg(long)]
    no_advice: bool,
    #[command(flatten)]
    subject: Subject,
}

impl Arguments {
    pub fn files(&self) -> Files<'_> {
        Files {
            preset: self.subject.preset.as_deref(),
            outputs: vec![("csv", self.csv.as_deref()), ("save", self.save.as_deref())],
            prints_json: self.json,
        }
    }
}

/// Runs `experiment` with a progress bar. A model without a value somewhere is bad input.
pub fn perform(lab: &Lab, experiment: &Experiment) -> Result<Run, Halt> {
    let follow = progress::follow(experiment.nt);
    let run = lab.record(experiment, &Cancel::default(), follow)?;
    match run.summary.failure() {
        Some(failure) => Err(failure.clone().into()),
        None => Ok(with_warnings_said(run)),
    }
}

fn with_warnings_said(run: Run) -> Run {
    for warning in run.warnings() {
        say("warning", warning);
    }
    run
}

/// Runs `experiment` and writes the files that were asked for. A run that fails replaces none.
fn perform_and_write(
    arguments: &Arguments,
    lab: &Lab,
    experiment: &Experiment,
) -> Result<Run, Halt> {
    if arguments.save.is_some() {
        experiment.check()?;
    }
    let run = match &arguments.csv {
        None => perform(lab, experiment)?,
        Some(path) => {
            let mut follow = progress::follow(experiment.nt);
            let run = csv::solution(path, lab, experiment, &Cancel::default(), |event| {
                if nobody_reads() && arguments.save.is_none() {
                    return Err(Halt::Cancelled);
                }
                follow(event)
            })?;
            with_warnings_said(run)
        }
    };
    if let Some(path) = &arguments.save {
        experiment.save(path)?;
    }
    Ok(run)
}

pub fn execute(arguments: &Arguments) -> Result<String, Halt> {
    let lab = Lab::default();
    let posed = arguments.subject.pose(&lab)?;
    if arguments.save.is_none() {
        unused::note_figure_settings(&arguments.subject, &[]);
    }
    let run = perform_and_write(arguments, &lab, &posed.experiment)?;
    let cures = if arguments.no_advice {
        Vec::new()
    } else {
        posed.advice(&lab, &run)?
    };
    Ok(if arguments.json {
        as_json(&run, &arguments.subject, &posed, &cures)
    } else {
        as_text(&run, &posed, &cures)
    })
}

fn as_json(run: &Run, subject: &Subject, posed: &Posed<'_>, cures: &[Cure]) -> String {
    let advice = cures.iter().map(|cure| {
        json!({
            "cause": cure.cause.to_string(),
            "flags": posed.flags_to_reach(&cure.tried.experiment),
            "cure": cure.change,
            "relative_error": cure.tried.score.relative_error,
            "gtts": cure.tried.score.steps,
        })
    });
    let fit = posed
        .fit
        .as_ref()
        .map(|fit| json!({ "reasons": fit.reasons, "obstacle": fit.obstacle }));
    let mut warnings = run.warnings();
    warnings.extend(subject.settings.ambiguities());
    warnings.extend(posed.fit.iter().filter_map(|fit| fit.obstacle.clone()));
    let summary = &run.summary;
    let channels = run.channels();
    let ode = run.experiment.ode();
    let last = run.history.levels().next_back();
    let fields: serde_json::Map<_, _> = channels
        .fields(&summary.state)
        .map(|(name, values)| (name.to_owned(), json!(values)))
        .collect();
    let mut object = json!({ "status": summary.verdict.status(),
        "accuracy": summary.judgement.accuracy.map(Accuracy::name),
        "relative_error": summary.judgement.relative_error(),
        "late_error": summary.judgement.late_error(),
        "total_error": summary.judgement.total_error(),
        "explanation": run.explanation.as_ref().map(ToString::to_string),
        "advice": advice.collect::<Vec<_>>(),
        "fit": fit,
        "settings": posed.flags_that_repeat(&run.experiment),
        "equation": run.experiment.equation_text(),
        "max_percent_error": summary.percent.map(|worst| worst.value.abs()),
        "max_abs_error": summary.absolute.map(|worst| worst.value.abs()),
        "spectral_radius": summary.radius.map(|radius| radius.rho),
        "spectral_radius_limit": summary.radius.map(|radius| radius.limit),
        "gtts": summary.work.steps,
        "extrapolations": summary.work.jumps,
        "rejections": summary.adapted.as_ref().map(|adapted| adapted.choices.rejected.count),
        "signed_percent_error": summary.percent.map(|worst| worst.value),
        "final_abs_error": summary.last_error.map(f64::abs),
        "stability": summary.stability.as_ref().map(|stability| stability.basis.name()),
        "diverged_at": summary.diverged_at,
        "reference": run.source().label(),
        "reference_error": summary.judgement.reference_error,
        "engine": run.engine(),
        "work_share": run.work_share(),
        "fast_evaluations": summary.evaluations.map(|counts| counts.full),
        "rhs_evaluations": summary.evaluations.map(Parts::total),
        "warnings": warnings,
        "seconds": run.seconds,
        "variables": ode.map(|ode| ode.variables.iter().map(|variable| &variable.name).collect::<Vec<_>>()),
        "observable": ode.and_then(|ode| ode.observable.as_ref()).and(last).and_then(|level| level.u.last()),
        "mass": last.and_then(|level| run.mass(level.mean)),
        "t": summary.t,
        "x": channels.has_space().then_some(&channels.points),
        "u": channels.first_field(&summary.state),
        "fields": channels.has_space().then_some(fields),
    });
    if channels.is_plane() {
        object["y"] = json!(channels.points_y);
    }
    object.to_string()
}

/// An error that is written as `figure`, with its place and time.
fn located(run: &Run, figure: &str, worst: Worst) -> String {
    let channels = run.channels();
    let name = &channels.all[channels.owner(worst.index)].name;
    let place = match channels.place(worst.index) {
        Some(at) if channels.has_several_fields() => format!("in {name} at {at},"),
        Some(at) => format!("at {at},"),
        None => format!("in {name} at"),
    };
    format!(
        "{}{figure} {place} t = {}",
        run.summary.judgement.mark(),
        short(worst.t)
    )
}

fn spectral_radius(summary: &Summary) -> Option<String> {
    let found = summary.radius?;
    let basis = summary.stability.as_ref()?.basis;
    Some(format!("{}, {}", radius(found.rho), basis.about()))
}

fn reference(run: &Run) -> String {
    let label = run.source().label();
    match run
        .summary
        .judgement
        .reference_error
        .filter(|error| error.is_finite() && *error > 0.0)
    {
        Some(error) => format!(
            "{label}, good to about {} of its range",
            significant(error, 1)
        ),
        None => label.into(),
    }
}

fn cure_line(cure: &Cure, posed: &Posed<'_>) -> String {
    let error = cure
        .tried
        .score
        .relative_error
        .map(|error| format!(", off by {}", percent(error)))
        .unwrap_or_default();
    let flags = for_a_shell(&posed.flags_to_reach(&cure.tried.experiment));
    format!(
        "{flags}   ({}{error} in {} {})",
        cure.change,
        count(cure.tried.score.steps),
        cure.tried.experiment.step_name()
    )
}

fn mass(run: &Run) -> Option<String> {
    let mut masses = run
        .history
        .levels()
        .filter_map(|level| run.mass(level.mean))
        .filter(|_| run.follows_mass());
    let first = masses.next()?;
    let last = masses.next_back()?;
    Some(run.about_its_field(&format!(
        "{}, a change of {} from the start",
        short(last),
        significant(last - first, 2)
    )))
}

fn as_text(run: &Run, posed: &Posed<'_>, cures: &[Cure]) -> String {
    let summary = &run.summary;
    let is_ode = !run.channels().has_space();
    let names = run.channels().names();
    let state = names
        .iter()
        .zip(&summary.state)
        .map(|(name, value)| format!("{name} = {}", exact(*value)));
    let verdicts = [
        ("equation", Some(run.experiment.equation_text())),
        ("scheme", Some(run.experiment.summary())),
        ("verdict", Some(run.verdict())),
        ("accuracy", Some(run.accuracy())),
        ("why", run.explanation.as_ref().map(ToString::to_string)),
    ];
    let figures = [
        ("spectral radius", spectral_radius(summary)),
        ("held against", summary.radius.map(Radius::held_against)),
        (
            "max % error",
            summary
                .percent
                .map(|worst| located(run, &signed_percent(worst.value), worst)),
        ),
        (
            "max error",
            summary
                .absolute
                .map(|worst| located(run, &format!("{:+.4e}", worst.value), worst)),
        ),
        (
            "final error",
            summary
                .last_error
                .filter(|_| is_ode || run.channels().has_several_fields())
                .map(|error| format!("{}{error:+.4e}", summary.judgement.mark())),
        ),
        ("final state", is_ode.then(|| join(state, ", "))),
        (
            "mass",
            run.follows_mass()
                .then(|| join(run.fields().filter_map(mass), "; ")),
        ),
        ("reference", Some(reference(run))),
        (run.experiment.step_name(), Some(count(summary.work.steps))),
        ("extrapolations", Some(count(summary.work.jumps))),
        (
            "rejected jumps",
            summary
                .adapted
                .as_ref()
                .map(|adapted| count(adapted.choices.rejected.count)),
        ),
        (
            "evaluations",
            summary.evaluations.map(|counts| {
                format!(
                    "{} fast, {} other",
                    count(counts.full),
                    count(counts.modified)
                )
            }),
        ),
        (
            "work",
            Some(format!(
                "{} % of a full micro simulation",
                significant(100.0 * run.work_share(), 3)
            )),
        ),
        ("engine", run.engine().map(str::to_owned)),
        ("time", Some(duration(run.seconds))),
    ];
    let advice = report::under(
        "try adding",
        cures.iter().map(|cure| cure_line(cure, posed)),
    );
    let reasons = report::under(
        "fit",
        posed
            .fit
            .iter()
            .flat_map(|fit| fit.obstacle.iter().chain(&fit.reasons).cloned()),
    );
    let repeat = (
        "repeat it with",
        posed.fit.as_ref().map(|_| run.experiment.command()),
    );
    report::facts(
        verdicts
            .into_iter()
            .chain(advice)
            .chain(figures)
            .chain(reasons)
            .chain([repeat]),
    )
}
