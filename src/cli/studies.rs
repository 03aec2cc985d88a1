//! The commands that look at many runs, and the list of presets.

use clap::Args;
use serde_json::json;

use super::{Subject, progress, report};
use crate::base::format::{count, join, radius, signed_percent};
use crate::base::{Cancel, Error, Halt, Setting};
use crate::experiment::{NamedMethod, builtin, typed};
use crate::run::Lab;
use crate::schedule::describe;
use crate::study::search::{Finding, Goal, search};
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
    #[arg(long, value_name = "K", default_value = "1", allow_hyphen_values = true)]
    min_group: String,
    #[command(flatten)]
    query: Query,
}

pub fn threshold(query: &Query) -> Result<String, Halt> {
    let found = Lab::default().threshold(&query.subject.experiment()?, &Cancel::default())?;
    let (least, most, basis) = (found.min_stable_nt, found.max_nt, found.basis);
    Ok(match least {
        _ if query.json => {
            json!({ "min_stable_nt": least, "max_valid_nt": most, "stability": basis.name() }).to_string()
        }
        Some(least) => {
            format!("Stable for every Nt from {least} to {most}, the largest valid one ({}).", basis.about())
        }
        None => format!(
            "No valid Nt is stable from some point on: even the largest, {most}, is unstable ({}). Try a smaller τ.",
            basis.about()
        ),
    })
}

pub fn optimize(arguments: &Optimize) -> Result<String, Halt> {
    let target = typed::number(arguments.max_percent_error.trim().trim_end_matches('%'));
    let goal = Goal {
        max_percent_error: target.map_err(|cause| Error::new(Setting::Target, cause))?,
        min_group: typed::whole(&arguments.min_group).map_err(|cause| Error::new(Setting::MinGroup, cause))?,
    };
    let (experiment, bar) = (arguments.query.subject.experiment()?, progress::bar(1000));
    let follow = |so_far: &Finding| bar.set_position((1000.0 * so_far.coverage) as u64);
    let finding = search(&Lab::default(), &experiment, goal, &Cancel::default(), follow)?;
    let (best, score) = (finding.best.as_ref().map(|best| &best.0), finding.best.as_ref().map(|best| best.1));
    if arguments.query.json {
        let object = json!({
            "type": best.map(|best| best.schedule.kind.name()),
            "groups": best.map(|best| &best.schedule.groups),
            "shares": best.and_then(|best| Some(best.schedule.shares.clone().unwrap_or(best.checked_schedule().ok()?.shares().to_vec()))),
            "nt": best.map(|best| best.nt),
            "gtts": score.map(|score| score.steps),
            "max_percent_error": score.and_then(|score| score.error(true)),
            "spectral_radius": score.and_then(|score| score.radius).map(|radius| radius.rho),
            "obstacle": finding.obstacle,
        });
        return Ok(object.to_string());
    }
    let Some((best, score)) = best.zip(score) else { return Ok(finding.obstacle.unwrap_or_default()) };
    Ok(report::facts([
        ("best found", Some(best.summary())),
        ("shares", best.schedule.shares.as_ref().map(|shares| join(shares, ", "))),
        (best.step_name(), Some(count(score.steps))),
        ("max % error", score.percent.map(signed_percent)),
        ("spectral radius", score.radius.map(|found| radius(found.rho))),
        ("searched", Some(format!("{:.0} % of the candidates, in {} runs", 100.0 * finding.coverage, finding.runs))),
        ("repeat it with", Some(best.command())),
    ]))
}

pub fn compare(query: &Query) -> Result<String, Halt> {
    let (experiment, lab, cancel) = (query.subject.experiment()?, Lab::default(), Cancel::default());
    if experiment.ode().is_none() {
        return Err(Error::other("compare needs a system of ODEs; give one with --ode, or name an ODE preset").into());
    }
    experiment.timing()?;
    lab.prepare(&experiment, &cancel)?;
    let sweep = Sweep::run(&lab, methods::candidates(&experiment), &cancel, |_| ())?;
    if query.json {
        let rows = sweep.scored().map(|(experiment, score)| {
            json!({
                "method": NamedMethod::of(experiment).map(NamedMethod::label),
                "status": score.verdict.status(),
                "max_abs_error": score.error(false),
                "fast_evaluations": score.evaluations.map(|[full, _]| full),
                "rhs_evaluations": score.evaluations.map(|[full, modified]| full + modified),
            })
        });
        return Ok(json!({ "methods": rows.collect::<Vec<_>>() }).to_string());
    }
    let mut rows =
        vec![["method", "status", "max error", "fast evaluations", "other evaluations"].map(String::from).to_vec()];
    for (experiment, score) in sweep.scored() {
        let error = score.error(false).map_or("-".into(), |error| format!("{error:.3e}"));
        let [full, other] = score.evaluations.unwrap_or_default().map(count);
        rows.push(vec![experiment.summary(), score.verdict.status().into(), error, full, other]);
    }
    Ok(report::table(&rows, 2))
}

pub fn tables() -> Result<String, Halt> {
    let all = published::tables(&Lab::default(), &Cancel::default())?;
    let mut text = format!("Published values from {}.\n", published::CITATION);
    for rows in all.chunk_by(|a, b| a.table == b.table) {
        let what = if rows[0].table == 4 { "groups" } else { "% error" };
        let headings = ["type", "groups", "Nt", &format!("published {what}"), &format!("our {what}"), "agrees"];
        let line = |row: &published::Row| {
            let ([published, ours], spec) = (row.figures(), &row.experiment.schedule);
            let agrees = if row.agrees() { "yes" } else { "NO" };
            vec![
                spec.kind.name().into(),
                describe(&spec.groups),
                row.experiment.nt.to_string(),
                published,
                ours,
                agrees.into(),
            ]
        };
        let lines: Vec<_> = std::iter::once(headings.map(String::from).to_vec()).chain(rows.iter().map(line)).collect();
        text += &format!("\n{}\n{}", published::TITLES[rows[0].table - 1], report::table(&lines, 2));
    }
    Ok(text)
}

pub fn presets(name: Option<&str>) -> Result<String, Error> {
    if let Some(name) = name {
        builtin::find(name)?;
        return Ok(builtin::ALL.iter().filter(|builtin| builtin.id == name).map(|builtin| builtin.text).collect());
    }
    let row =
        |builtin: &builtin::Builtin| builtin::find(builtin.id).map(|preset| vec![builtin.id.into(), preset.about]);
    Ok(report::table(&builtin::ALL.iter().map(row).collect::<Result<Vec<_>, _>>()?, 2))
}
