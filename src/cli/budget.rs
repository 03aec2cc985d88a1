//! `patchscope budget`.

use std::path::PathBuf;

use clap::Args;
use serde_json::{Map, Value, json};

use super::files::Files;
use super::{Subject, report, run, say, unused};
use crate::base::format::{signed_percent, significant};
use crate::base::{Cancel, Error, Halt, Setting};
use crate::experiment::typed;
use crate::figure::export::csv;
use crate::model::Place;
use crate::run::{Lab, Run};
use crate::study::budget::{Budget, Limits, Part, Patience, Point};

#[derive(Args)]
pub struct Arguments {
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Split the largest absolute error, not the largest percentage
    #[arg(long)]
    absolute: bool,
    /// The point to split the error at, in place of the worst. X,Y,T in two dimensions; for ODEs, X is a variable
    #[arg(long, value_name = "X,T", allow_hyphen_values = true)]
    at: Option<String>,
    /// Write the parts at that place against t as CSV
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    #[command(flatten)]
    subject: Subject,
}

impl Arguments {
    pub fn files(&self) -> Files<'_> {
        Files {
            preset: self.subject.preset.as_deref(),
            outputs: vec![("csv", self.csv.as_deref())],
            prints_json: self.json,
        }
    }
}

fn read_point(run: &Run, text: &str) -> Result<Point, String> {
    let (place, time) = text
        .rsplit_once(',')
        .ok_or("give a place and a time, as in 0.5,1")?;
    let t = typed::number(time.trim())?;
    if !(0.0..=run.summary.t * (1.0 + 1e-12)).contains(&t) {
        return Err(format!(
            "the run covers t = 0 to {}",
            significant(run.summary.t, 6)
        ));
    }
    let Some(pde) = run.experiment.pde() else {
        let names = run.channels().names();
        let column = names
            .iter()
            .position(|name| name.replace(' ', "") == place.replace(' ', ""));
        return Ok(Point {
            t,
            column: column.ok_or_else(|| format!("`{place}` is none of {}", names.join(", ")))?,
        });
    };
    let place = match (pde.is_plane(), place.split_once(',')) {
        (true, Some((x, y))) => {
            Place::in_plane([typed::number(x.trim())?, typed::number(y.trim())?])
        }
        (true, None) => return Err("give x, y and a time, as in 0.5,0.5,1".into()),
        (false, _) => typed::number(place.trim())?.into(),
    };
    for (coordinate, (from, to)) in place
        .coordinates()
        .zip([pde.domain].into_iter().chain(pde.domain_y))
    {
        if !(from..=to).contains(&coordinate) {
            return Err(format!("the domain runs from {from} to {to}"));
        }
    }
    Ok(Point {
        t,
        column: run.history.column(place),
    })
}

/// The point that was asked for, or else the worst.
pub fn point(budget: &Budget<'_>, at: Option<&str>) -> Result<Point, Error> {
    let Some(text) = at else {
        let message = "the run has no such error to split; it may have ended in its first \
                       macro step, or have a reference of zero (try --absolute)";
        return budget.worst().ok_or_else(|| Error::other(message));
    };
    read_point(budget.run, text).map_err(|cause| Error::new(Setting::Point, cause))
}

/// The run with the history of the field that was asked for, or else of that with the worst error.
pub fn field(run: &Run, in_percent: bool) -> &Run {
    let worst = if in_percent {
        run.summary.percent
    } else {
        run.summary.absolute
    };
    run.named(run.experiment.display.field.as_deref())
        .unwrap_or_else(|| run.around(worst.map_or(0, |worst| worst.index)))
}

/// Says what could not be reached.
pub fn limits(lab: &Lab, run: &Run) -> Result<Limits, Halt> {
    let limits = Limits::find(lab, &run.experiment, Patience::Long, &Cancel::default())?;
    limits.doubts.iter().for_each(|doubt| say("warning", doubt));
    Ok(limits)
}

pub fn execute(arguments: &Arguments) -> Result<String, Halt> {
    let lab = Lab::default();
    let experiment = arguments.subject.experiment(&lab)?;
    unused::note_figure_settings(&arguments.subject, &["field"]);
    let run = run::perform(&lab, &experiment)?;
    let limits = limits(&lab, &run)?;
    let budget = Budget {
        run: field(&run, !arguments.absolute),
        limits: &limits,
        in_percent: !arguments.absolute,
    };
    let point = point(&budget, arguments.at.as_deref())?;
    arguments
        .csv
        .iter()
        .try_for_each(|path| csv::budget(path, &budget, point.column))?;
    Ok(if arguments.json {
        as_json(budget, point)
    } else {
        as_text(budget, point)
    })
}

fn parts(budget: Budget<'_>, point: Point) -> Map<String, Value> {
    let split = budget.at(point);
    let known =
        |part: Part| Some(split.part(part)).filter(|_| !budget.limits.unknown.contains(&part));
    let parts = Part::ALL.map(|part| (part.key().to_owned(), json!(known(part))));
    parts
        .into_iter()
        .chain([("total".to_owned(), json!(split.total()))])
        .collect()
}

fn as_json(budget: Budget<'_>, point: Point) -> String {
    let run = budget.run;
    let has_space = run.channels().has_space();
    let absolute = Budget {
        in_percent: false,
        ..budget
    };
    let place = run.history.place(point.column);
    let mut object = Map::new();
    object.insert("x".into(), json!(has_space.then_some(place.x)));
    object.extend(place.y.map(|y| ("y".into(), json!(y))));
    object.insert(
        "variable".into(),
        json!(if has_space {
            run.channel().name.clone()
        } else {
            budget.place(point.column)
        }),
    );
    object.insert(
        "t".into(),
        json!(run.history.nearest(point.t).map(|level| level.t)),
    );
    object.extend(parts(
        Budget {
            in_percent: true,
            ..budget
        },
        point,
    ));
    object.insert(
        "cancellation".into(),
        json!(absolute.at(point).cancellation()),
    );
    object.insert("absolute".into(), parts(absolute, point).into());
    object.insert("status".into(), run.summary.verdict.status().into());
    object.insert(
        "warnings".into(),
        json!([run.warnings(), budget.limits.doubts.clone()].concat()),
    );
    Value::from(object).to_string()
}

fn as_text(budget: Budget<'_>, point: Point) -> String {
    let split = budget.at(point);
    let figure = |value: f64| match value {
        _ if value.is_nan() => "undefined".into(),
        _ if budget.in_percent => signed_percent(value),
        _ => format!("{value:+.4e}"),
    };
    let mut rows = vec![["part", "shrinks with", "error"].map(String::from).to_vec()];
    for &part in Part::of(budget.run.channels()) {
        let error = if budget.limits.unknown.contains(&part) {
            "not known apart".into()
        } else {
            figure(split.part(part))
        };
        rows.push(vec![
            part.key().into(),
            part.shrunk_by(budget.run).into(),
            error,
        ]);
    }
    rows.push(vec!["total".into(), String::new(), figure(split.total())]);
    let ratio = Budget {
        in_percent: false,
        ..budget
    }
    .at(point)
    .cancellation();
    format!(
        "{}, {}, at {}\n\n{}\nCancellation {}: the parts are together that many times as large \
         as the total.",
        budget.run.experiment.summary(),
        budget.run.verdict(),
        budget.describe(point),
        report::table(&rows, 2),
        significant(ratio, 3)
    )
}
