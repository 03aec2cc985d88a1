//! The commands that look at many runs, and the list of presets.

use clap::Args;
use serde_json::json;

use super::subject::Posed;
use super::{Subject, progress, report, say, unused};
use crate::base::format::{count, join, radius, signed_percent, significant};
use crate::base::{Cancel, Error, Halt, Setting, limits};
use crate::experiment::{NamedMethod, builtin, typed};
use crate::integrate::Parts;
use crate::run::{Accuracy, Lab};
use crate::schedule::describe;
use crate::study::search::{Finding, Found, Free, Goal, search};
use crate::study::{Sweep, methods, published};

#[derive(Args)]
pub struct Query {
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    subject: Subject,
}

#[derive(Args)]
pub struct Optimize {
    /// The largest percentage error allowed
    #[arg(long, value_name = "E", allow_hyphen_values = true)]
    max_percent_error: String,
    /// The fewest GTTs in a group: the relaxation that you trust
    #[arg(
        long,
        value_name = "K",
        default_value = "1",
        allow_hyphen_values = true
    )]
    min_group: String,
    /// Judge by the sum of the sizes of the error's parts, so that none may cancel another
    #[arg(long)]
    no_cancellation: bool,
    /// What may change besides the schedule and the micro solver: any of outer,degree,tau,dx
    #[arg(long, value_name = "LIST")]
    free: Option<String>,
    #[command(flatten)]
    query: Query,
}

impl Query {
    /// Notes the settings that a study ignores: those of figures, and those that it has `varied`.
    fn note_unused(&self, varied: &[&str], why: &str) {
        unused::note_varied(&self.subject, varied, why);
        unused::note_figure_settings(&self.subject, &[]);
    }
}

pub fn threshold(query: &Query) -> Result<String, Halt> {
    query.note_unused(&["nt"], "`threshold` tries every Nt");
    let lab = Lab::default();
    let found = lab.threshold(&query.subject.experiment(&lab)?, &Cancel::default())?;
    if query.json {
        let object = json!({
            "min_stable_nt": found.min_stable_nt,
            "max_valid_nt": found.max_nt,
            "stability": found.basis.name(),
            "checked": found.is_checked,
            "obstacle": found.obstacle.map(|cause| cause.to_string()),
        });
        return Ok(object.to_string());
    }
    let most = found.max_nt;
    let about = found.about();
    Ok(match found.min_stable_nt {
        Some(least) => {
            format!("Stable for every Nt from {least} to {most}, the largest valid one ({about}).")
        }
        None => {
            let why = found
                .obstacle
                .map(|cause| format!(" Likely cause: {cause}."))
                .unwrap_or_default();
            format!(
                "No valid Nt is stable from some point on: even the largest, {most}, \
                 is unstable ({about}).{why}"
            )
        }
    })
}

pub fn optimize(arguments: &Optimize) -> Result<String, Halt> {
    let target = typed::number(arguments.max_percent_error.trim().trim_end_matches('%'));
    let goal = Goal {
        max_percent_error: target.map_err(|cause| Error::new(Setting::Target, cause))?,
        min_group: typed::whole_within(limits::GROUP_SIZE.into())(&arguments.min_group)
            .map_err(|cause| Error::new(Setting::MinGroup, cause))?,
        forbids_cancellation: arguments.no_cancellation,
        free: arguments
            .free
            .as_deref()
            .map_or(Ok(Free::default()), Free::read)?,
    };
    let lab = Lab::default();
    let searched = ["type", "groups", "shares", "nt", "adapt"];
    arguments
        .query
        .note_unused(&searched, "`optimize` searches the fixed schedules and Nt");
    let posed = arguments.query.subject.pose(&lab)?;
    let bar = progress::Fraction::new();
    let finding = search(
        &lab,
        &posed.experiment,
        goal,
        &Cancel::default(),
        |so_far| bar.show(so_far.coverage),
    )?;
    Ok(if arguments.query.json {
        finding_as_json(&finding, &posed)
    } else {
        finding_as_text(&finding)
    })
}

fn finding_as_json(finding: &Finding, posed: &Posed<'_>) -> String {
    let best = finding.best.as_ref().map(|best| &best.experiment);
    let score = finding.best.as_ref().map(|best| best.score);
    let object = json!({
        "type": best.map(|best| best.schedule.kind.name()),
        "groups": best.map(|best| &best.schedule.groups),
        "shares": best.and_then(|best| Some(best.schedule.shares.clone().unwrap_or(best.checked_schedule().ok()?.shares().to_vec()))),
        "nt": best.map(|best| best.nt),
        "gtts": score.map(|score| score.steps),
        "max_percent_error": score.and_then(|score| score.error(true)),
        "accuracy": score.and_then(|score| score.accuracy).map(Accuracy::name),
        "relative_error": score.and_then(|score| score.relative_error),
        "spectral_radius": score.and_then(|score| score.radius).map(|radius| radius.rho),
        "sum_of_parts_percent": score.and_then(|score| score.sums).map(|sums| sums.percent),
        "cost": finding.best.as_ref().map(|best| best.cost),
        "settings": best.map(|best| posed.flags_that_repeat(best)),
        "obstacle": finding.obstacle,
    });
    object.to_string()
}

fn finding_as_text(finding: &Finding) -> String {
    let Some(Found {
        experiment,
        score,
        cost,
        ..
    }) = &finding.best
    else {
        return finding.obstacle.clone().unwrap_or_default();
    };
    report::facts([
        ("best found", Some(experiment.summary())),
        (
            "shares",
            experiment
                .schedule
                .shares
                .as_ref()
                .map(|shares| join(shares, ", ")),
        ),
        (experiment.step_name(), Some(count(score.steps))),
        (
            "cost",
            (cost.round() as u64 != score.steps).then(|| {
                format!(
                    "{} {}",
                    count(cost.round() as u64),
                    if experiment.pde().is_some() {
                        "GTTs of the original patches"
                    } else {
                        "evaluations"
                    }
                )
            }),
        ),
        ("accuracy", Some(score.verdicts().accuracy_word().into())),
        (
            "max % error",
            score
                .errors
                .percent
                .map(|error| format!("{}{}", score.mark(), signed_percent(error))),
        ),
        (
            "sum of parts",
            score
                .sums
                .map(|sums| format!("{} %", significant(sums.percent, 4))),
        ),
        (
            "spectral radius",
            score.radius.map(|found| radius(found.rho)),
        ),
        (
            "searched",
            Some(format!(
                "{:.0} % of the candidates, in {} runs",
                100.0 * finding.coverage,
                finding.runs
            )),
        ),
        ("repeat it with", Some(experiment.command())),
    ])
}

pub fn compare(query: &Query) -> Result<String, Halt> {
    query.note_unused(
        &["method", "type", "shares", "outer"],
        "`compare` runs every other method too, with its own schedule",
    );
    let lab = Lab::default();
    let experiment = query.subject.experiment(&lab)?;
    let cancel = Cancel::default();
    if experiment.ode().is_none() {
        return Err(Error::other(
            "compare needs a system of ODEs; give one with --ode, or name an ODE preset",
        )
        .into());
    }
    experiment.timing()?;
    for warning in &lab.prepare(&experiment, &cancel)?.warnings {
        say("warning", warning);
    }
    let sweep = Sweep::run(
        &lab,
        methods::candidates(&experiment),
        None,
        &cancel,
        |_| (),
    )?;
    Ok(if query.json {
        methods_as_json(&sweep)
    } else {
        methods_as_text(&sweep)
    })
}

fn methods_as_json(sweep: &Sweep) -> String {
    let rows = sweep.scored().map(|(experiment, score)| {
        json!({
            "method": NamedMethod::of(experiment).map(NamedMethod::label),
            "status": score.verdict.status(),
            "accuracy": score.accuracy.map(Accuracy::name),
            "relative_error": score.relative_error,
            "max_abs_error": score.error(false),
            "fast_evaluations": score.evaluations.map(|counts| counts.full),
            "rhs_evaluations": score.evaluations.map(Parts::total),
        })
    });
    json!({ "methods": rows.collect::<Vec<_>>() }).to_string()
}

fn methods_as_text(sweep: &Sweep) -> String {
    let headings = [
        "method",
        "stability",
        "accuracy",
        "max error",
        "fast evaluations",
        "other evaluations",
    ];
    let mut rows = vec![headings.map(String::from).to_vec()];
    for (experiment, score) in sweep.scored() {
        let counts = score.evaluations.unwrap_or_default();
        rows.push(vec![
            experiment.summary(),
            score.verdicts().stability_word().into(),
            score.verdicts().accuracy_word().into(),
            score
                .error(false)
                .map_or("-".into(), |error| format!("{}{error:.3e}", score.mark())),
            count(counts.full),
            count(counts.modified),
        ]);
    }
    report::table(&rows, 3)
}

fn published_line(row: &published::Row) -> Vec<String> {
    let spec = &row.experiment.schedule;
    vec![
        spec.kind.name().into(),
        describe(&spec.groups),
        row.experiment.nt.to_string(),
        row.published_text(),
        row.our_text(),
        if row.agrees() { "yes" } else { "NO" }.into(),
    ]
}

pub fn tables() -> Result<String, Halt> {
    let all = published::tables(&Lab::default(), &Cancel::default())?;
    let mut text = format!("Published values from {}.\n", published::CITATION);
    for rows in all.chunk_by(|a, b| a.table == b.table) {
        let what = if rows[0].table == 4 {
            "groups"
        } else {
            "% error"
        };
        let headings = [
            "type",
            "groups",
            "Nt",
            &format!("published {what}"),
            &format!("our {what}"),
            "agrees",
        ];
        let mut lines = vec![headings.map(String::from).to_vec()];
        lines.extend(rows.iter().map(published_line));
        text += &format!(
            "\n{}\n{}",
            published::TITLES[rows[0].table - 1],
            report::table(&lines, 2)
        );
    }
    Ok(text)
}

pub fn presets(name: Option<&str>) -> Result<String, Error> {
    if let Some(name) = name {
        builtin::find(name)?;
        return Ok(builtin::ALL
            .iter()
            .filter(|builtin| builtin.id == name)
            .map(|builtin| builtin.text)
            .collect());
    }
    let mut rows = Vec::new();
    for preset in builtin::ALL {
        rows.push(vec![preset.id.into(), builtin::find(preset.id)?.about]);
    }
    Ok(report::table(&rows, 2))
}
