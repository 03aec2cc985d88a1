//! Tidy CSV: one observation to a row, numbers at full precision, and an empty cell for no value.

use std::io::Write;
use std::path::Path;

use crate::base::format::{exact, join};
use crate::base::{Cancel, Error, Halt, atomic_file};
use crate::experiment::Experiment;
use crate::figure::comparison::{Column, Comparison, Row};
use crate::integrate::adaptive::Choices;
use crate::run::{Accuracy, Event, Lab, Run};
use crate::study::budget::convergence::Convergence;
use crate::study::budget::{Budget, Part};
use crate::study::map::Map;
use crate::study::{Score, Scored, Sweep};

fn number(value: Option<f64>) -> String {
    value
        .filter(|value| value.is_finite())
        .map(exact)
        .unwrap_or_default()
}

/// Text that a spreadsheet will not take for a formula.
fn text(text: &str) -> String {
    let is_risky =
        text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']);
    if is_risky {
        format!("'{text}")
    } else {
        text.to_owned()
    }
}

struct Table<'a> {
    writer: csv::Writer<&'a mut dyn Write>,
    path: &'a Path,
}

impl Table<'_> {
    fn row<T: AsRef<[u8]>>(&mut self, cells: impl IntoIterator<Item = T>) -> Result<(), Error> {
        self.writer
            .write_record(cells)
            .map_err(|cause| atomic_file::write_error(self.path, cause))
    }
}

fn write<T, E: From<Error>>(
    path: &Path,
    fill: impl FnOnce(&mut Table<'_>) -> Result<T, E>,
) -> Result<T, E> {
    atomic_file::replace(path, |file| {
        let mut table = Table {
            writer: csv::Writer::from_writer(file),
            path,
        };
        let result = fill(&mut table)?;
        table
            .writer
            .flush()
            .map_err(|cause| atomic_file::write_error(path, cause))?;
        Ok(result)
    })
}

/// Runs `experiment`, writing every point of every macro time level as it goes.
/// If the model has no value somewhere, that is an error, and an old file at `path` stays.
pub fn solution(
    path: &Path,
    lab: &Lab,
    experiment: &Experiment,
    cancel: &Cancel,
    mut report: impl FnMut(Event<'_>) -> Result<(), Halt>,
) -> Result<Run, Halt> {
    experiment.timing()?;
    let channels = experiment.system(cancel)?.model().channels();
    let headings: &[&str] = match channels.has_space() {
        true if channels.is_plane() => &["x", "y"],
        true => &["x"],
        false => &["variable"],
    };
    let places: Vec<Vec<String>> = (0..channels.len())
        .map(|i| match channels.place(i) {
            Some(place) => place.coordinates().map(exact).collect(),
            None => vec![text(&channels.all[channels.owner(i)].name)],
        })
        .collect();
    write(path, |table| {
        let is_named = channels.has_several_fields();
        table.row(
            [
                &["t"],
                headings,
                &["u", "reference", "error", "percent_error"],
            ]
            .concat()
            .into_iter()
            .chain(is_named.then_some("field")),
        )?;
        let run = lab.record(experiment, cancel, |event| {
            let Event::Level(sample) = event else {
                return report(event);
            };
            let t = exact(sample.t);
            for (i, place) in places.iter().enumerate() {
                let u = sample.u[i];
                let reference = sample.reference[i];
                let has_percent = reference.abs() > sample.floors[channels.owner(i)];
                let percent = has_percent.then(|| 100.0 * (u - reference) / reference.abs());
                let values = [Some(u), Some(reference), Some(u - reference), percent].map(number);
                let field = is_named.then(|| &channels.all[channels.owner(i)].name);
                table.row([&t].into_iter().chain(place).chain(&values).chain(field))?;
            }
            Ok(())
        })?;
        match run.summary.failure() {
            Some(failure) => Err(failure.clone().into()),
            None => Ok(run),
        }
    })
}

/// A column's name, and its cell in one row.
type Cell = (&'static str, String);

/// These stand last, so that the columns before them keep their places.
fn accuracy_cells(score: Option<&Score>) -> [Cell; 2] {
    [
        (
            "accuracy",
            score
                .and_then(|score| score.accuracy)
                .map_or("", Accuracy::name)
                .into(),
        ),
        (
            "relative_error",
            number(score.and_then(|score| score.relative_error)),
        ),
    ]
}

/// Without a `score`, the settings are invalid.
fn score_cells(experiment: &Experiment, score: Option<&Score>) -> Vec<Cell> {
    let spec = &experiment.schedule;
    let mut cells = vec![
        ("scheme", experiment.summary().replace('×', "x")),
        ("type", spec.kind.name().into()),
        ("groups", format!("{{{}}}", join(&spec.groups, " "))),
        ("l", spec.groups.len().to_string()),
        ("k", spec.total().to_string()),
        ("nt", experiment.nt.to_string()),
        ("tau", number(Some(experiment.tau))),
        ("dx", number(experiment.pde().map(|pde| pde.dx))),
        ("h", number(experiment.pde().map(|pde| pde.h))),
        (
            "status",
            score
                .map_or("invalid", |score| score.verdict.status())
                .into(),
        ),
    ];
    for column in [
        Column::Percent,
        Column::Absolute,
        Column::Radius,
        Column::Steps,
        Column::Jumps,
        Column::Evaluations,
    ] {
        cells.push((
            column.key(),
            number(score.and_then(|score| column.value(score, score))),
        ));
    }
    cells.extend(accuracy_cells(score));
    cells.push(("tolerance", number(experiment.adapt)));
    cells.push((
        "sum_of_parts_percent",
        number(score.and_then(|score| score.sums).map(|sums| sums.percent)),
    ));
    // An adaptive run does not use the table.
    for (_, cell) in cells.iter_mut().filter(|(name, _)| {
        experiment.adapt.is_some() && ["type", "groups", "l", "k"].contains(name)
    }) {
        cell.clear();
    }
    cells
}

fn scores<'a>(
    path: &Path,
    rows: impl Iterator<Item = (Experiment, Option<&'a Scored>)>,
) -> Result<(), Error> {
    write(path, |table| {
        table.row(
            score_cells(&Experiment::default(), None)
                .into_iter()
                .map(|(name, _)| name),
        )?;
        for (experiment, scored) in rows {
            let Some(scored) = scored else { continue };
            table.row(
                score_cells(&experiment, scored.as_ref().ok())
                    .into_iter()
                    .map(|(_, cell)| cell),
            )?;
        }
        Ok(())
    })
}

pub fn sweep(path: &Path, sweep: &Sweep) -> Result<(), Error> {
    scores(
        path,
        sweep
            .experiments
            .iter()
            .cloned()
            .zip(sweep.scores.iter().map(Option::as_ref)),
    )
}

pub fn map(path: &Path, map: &Map) -> Result<(), Error> {
    scores(
        path,
        map.layout
            .cells()
            .map(|cell| (map.layout.experiment(cell), map.score(cell))),
    )
}

#[cfg_attr(not(feature = "gui"), allow(dead_code))]
pub fn comparison(path: &Path, comparison: &Comparison) -> Result<(), Error> {
    let columns = comparison.columns();
    write(path, |table| {
        let mut headings = vec!["name", "status"];
        headings.extend(columns.iter().map(|column| column.key()));
        headings.extend(accuracy_cells(None).map(|(name, _)| name));
        table.row(headings)?;
        for Row { name, score } in &comparison.rows {
            let mut cells = vec![text(name), score.verdict.status().into()];
            cells.extend(
                columns
                    .iter()
                    .map(|column| number(column.value(score, &comparison.baseline))),
            );
            cells.extend(accuracy_cells(Some(score)).map(|(_, cell)| cell));
            table.row(cells)?;
        }
        Ok(())
    })
}

/// The parts of the error in one column, on every kept level.
pub fn budget(path: &Path, budget: &Budget<'_>, column: usize) -> Result<(), Error> {
    write(path, |table| {
        table.row(
            ["t"]
                .into_iter()
                .chain(Part::ALL.map(Part::key))
                .chain(["total"]),
        )?;
        for (t, split) in budget.against_time(column) {
            let parts = Part::ALL.map(|part| {
                Some(split.part(part)).filter(|_| !budget.limits.unknown.contains(&part))
            });
            table.row(
                [Some(t)]
                    .into_iter()
                    .chain(parts)
                    .chain([Some(split.total())])
                    .map(number),
            )?;
        }
        Ok(())
    })
}

pub fn convergence(path: &Path, found: &Convergence) -> Result<(), Error> {
    write(path, |table| {
        table.row(["value", "part", "error", "observed_order", "expected_order"])?;
        for (i, row) in found.rows.iter().enumerate() {
            table.row([
                exact(row.value),
                found.part.key().into(),
                exact(row.error),
                number(found.order_at(i)),
                exact(found.expected_order),
            ])?;
        }
        Ok(())
    })
}

/// The jumps that an adaptive run has kept a record of.
pub fn choices(path: &Path, choices: &Choices) -> Result<(), Error> {
    let accepted = choices
        .accepted
        .kept
        .iter()
        .map(|choice| (choice, "accepted"));
    let mut all: Vec<_> = accepted
        .chain(
            choices
                .rejected
                .kept
                .iter()
                .map(|choice| (choice, "rejected")),
        )
        .collect();
    all.sort_by(|(a, _), (b, _)| a.t.total_cmp(&b.t));
    write(path, |table| {
        table.row(["t", "burst_steps", "jump", "outcome"])?;
        all.iter().try_for_each(|(choice, outcome)| {
            table.row([
                exact(choice.t),
                choice.steps.to_string(),
                exact(choice.length),
                (*outcome).into(),
            ])
        })
    })
}
