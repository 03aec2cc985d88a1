//! Tidy CSV: one observation to a row, numbers at full precision, and an empty cell for no value.

use std::io::Write;
use std::path::Path;

use crate::base::format::{exact, join};
use crate::base::{Cancel, Error, Halt, atomic_file};
use crate::experiment::{Experiment, System};
use crate::figure::comparison::Comparison;
use crate::run::{Event, Lab, Run};
use crate::study::map::Map;
use crate::study::{Scored, Sweep};

fn number(value: Option<f64>) -> String {
    value.filter(|value| value.is_finite()).map(exact).unwrap_or_default()
}

/// Text that a spreadsheet will not take for a formula.
fn text(text: &str) -> String {
    let is_risky = text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']);
    if is_risky { format!("'{text}") } else { text.to_owned() }
}

struct Table<'a> {
    writer: csv::Writer<&'a mut dyn Write>,
    path: &'a Path,
}

impl Table<'_> {
    fn row<T: AsRef<[u8]>>(&mut self, cells: impl IntoIterator<Item = T>) -> Result<(), Error> {
        self.writer.write_record(cells).map_err(|cause| atomic_file::write_error(self.path, cause))
    }
}

fn write<T, E: From<Error>>(path: &Path, fill: impl FnOnce(&mut Table<'_>) -> Result<T, E>) -> Result<T, E> {
    atomic_file::replace(path, |file| {
        let mut table = Table { writer: csv::Writer::from_writer(file), path };
        let result = fill(&mut table)?;
        table.writer.flush().map_err(|cause| atomic_file::write_error(path, cause))?;
        Ok(result)
    })
}

/// Runs `experiment`, writing every point of every macro time level as it goes.
pub fn solution(
    path: &Path,
    lab: &Lab,
    experiment: &Experiment,
    cancel: &Cancel,
    mut report: impl FnMut(Event<'_>) -> Result<(), Halt>,
) -> Result<Run, Halt> {
    experiment.timing()?;
    let (heading, places): (_, Vec<String>) = match experiment.system(cancel)? {
        System::Patches(scheme) => ("x", scheme.points().into_iter().map(exact).collect()),
        System::Ode(scheme) => ("variable", scheme.ode.channels().iter().map(|name| text(name)).collect()),
    };
    write(path, |table| {
        table.row(["t", heading, "u", "reference", "error", "percent_error"])?;
        lab.record(experiment, cancel, |event| {
            let Event::Level(sample) = event else { return report(event) };
            let t = exact(sample.t);
            for (place, (&u, &reference)) in places.iter().zip(sample.u.iter().zip(sample.reference)) {
                let percent = (reference.abs() > sample.floor).then(|| 100.0 * (u - reference) / reference.abs());
                let values = [Some(u), Some(reference), Some(u - reference), percent].map(number);
                table.row([&t, place].into_iter().chain(&values))?;
            }
            Ok(())
        })
    })
}

fn scores<'a>(path: &Path, rows: impl Iterator<Item = (Experiment, Option<&'a Scored>)>) -> Result<(), Error> {
    write(path, |table| {
        let headings = "scheme,type,groups,l,k,nt,tau,dx,h,status,signed_max_percent_error,signed_max_abs_error,\
                        spectral_radius,gtts,extrapolations,fast_evaluations";
        table.row(headings.split(','))?;
        for (experiment, scored) in rows.filter_map(|(experiment, scored)| Some((experiment, scored?))) {
            let (spec, pde, score) = (&experiment.schedule, experiment.pde(), scored.as_ref().ok());
            let names = [
                experiment.summary().replace('×', "x"),
                spec.kind.name().into(),
                format!("{{{}}}", join(&spec.groups, " ")),
            ];
            let counts =
                [spec.groups.len() as f64, spec.total() as f64, experiment.nt as f64, experiment.tau].map(Some);
            let settings = counts.into_iter().chain([pde.map(|pde| pde.dx), pde.map(|pde| pde.h)]).map(number);
            let figures = score.map_or([None; 6], |score| {
                let (rho, evaluations) =
                    (score.radius.map(|radius| radius.rho), score.evaluations.map(|e| e[0] as f64));
                [score.percent, score.absolute, rho, Some(score.steps as f64), Some(score.jumps as f64), evaluations]
            });
            let status = score.map_or("invalid", |score| score.verdict.status()).to_owned();
            table.row(names.into_iter().chain(settings).chain([status]).chain(figures.map(number)))?;
        }
        Ok(())
    })
}

pub fn sweep(path: &Path, sweep: &Sweep) -> Result<(), Error> {
    scores(path, sweep.experiments.iter().cloned().zip(sweep.scores.iter().map(Option::as_ref)))
}

pub fn map(path: &Path, map: &Map) -> Result<(), Error> {
    let [columns, rows] = map.layout.size();
    let cells = (0..rows).flat_map(|row| (0..columns).map(move |column| [column, row]));
    scores(path, cells.map(|cell| (map.layout.experiment(cell), map.score(cell))))
}

pub fn comparison(path: &Path, comparison: &Comparison) -> Result<(), Error> {
    let columns = comparison.columns();
    write(path, |table| {
        table.row(["name", "status"].into_iter().chain(columns.iter().map(|column| column.names().0)))?;
        comparison.rows.iter().try_for_each(|(name, score)| {
            let figures = columns.iter().map(|column| number(column.value(score, &comparison.baseline)));
            table.row([text(name), score.verdict.status().into()].into_iter().chain(figures))
        })
    })
}
