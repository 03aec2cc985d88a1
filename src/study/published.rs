//! The paper's four tables, computed, beside what it published.

use serde::Deserialize;

use super::Score;
use super::tradeoff::GROUP_COUNTS;
use crate::base::{Cancel, Error, Halt};
use crate::experiment::{Experiment, ScheduleSpec, typed};
use crate::run::{Lab, Verdict};
use crate::schedule::Kind;

pub const CITATION: &str =
    "Karmakar and Dalal, “Generalized Patch Dynamics Scheme in Equation-Free Multiscale Modelling” (2024)";

pub const TITLES: [&str; 4] = [
    "Table 1: distributions of 24 GTTs at Nt = 600",
    "Table 2: UPD and type I across Nt",
    "Table 3: type II across Nt",
    "Table 4: the coarsest stable uniform distribution of 24 GTTs",
];

/// The paper's fourth table: Nt, and the groups of types I and II.
const COARSEST: [(u64, [usize; 2]); 6] =
    [(600, [1, 1]), (500, [2, 3]), (400, [2, 3]), (300, [3, 4]), (200, [4, 5]), (100, [8, 12])];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Published {
    PercentError(f64),
    Groups(usize),
}

#[derive(Clone, Debug)]
pub struct Row {
    /// From 1 to 4.
    pub table: usize,
    pub experiment: Experiment,
    pub score: Score,
    pub published: Published,
}

impl Row {
    /// The published figure and ours, as the paper prints them.
    pub fn figures(&self) -> [String; 2] {
        match self.published {
            Published::PercentError(error) => {
                [error, self.score.error(true).unwrap_or(f64::NAN)].map(|e| format!("{e:.4}"))
            }
            Published::Groups(groups) => [groups, self.experiment.schedule.groups.len()].map(|l| l.to_string()),
        }
    }

    /// Whether ours is the published figure, to within two units of its last place.
    pub fn agrees(&self) -> bool {
        match self.published {
            Published::PercentError(error) => self.score.error(true).is_some_and(|ours| (ours - error).abs() <= 2e-4),
            Published::Groups(groups) => groups == self.experiment.schedule.groups.len(),
        }
    }
}

#[derive(Deserialize)]
struct Record {
    table: usize,
    r#type: Kind,
    groups: String,
    nt: u64,
    max_percent_error: f64,
}

pub fn tables(lab: &Lab, cancel: &Cancel) -> Result<Vec<Row>, Halt> {
    let text = include_str!("../../assets/published.csv");
    let mut rows = Vec::new();
    for record in csv::ReaderBuilder::new().comment(Some(b'#')).from_reader(text.as_bytes()).deserialize() {
        let Record { table, r#type: kind, groups, nt, max_percent_error } =
            record.map_err(|e| Error::other(e.to_string()))?;
        let schedule = ScheduleSpec { kind, groups: typed::groups(&groups).map_err(Error::other)?, shares: None };
        let experiment = Experiment { nt, schedule, ..Experiment::default() };
        let score = lab.score(&experiment, cancel)??;
        rows.push(Row { table, experiment, score, published: Published::PercentError(max_percent_error) });
    }
    for (nt, published) in COARSEST {
        for (kind, groups) in [Kind::I, Kind::II].into_iter().zip(published) {
            for count in GROUP_COUNTS {
                let experiment =
                    Experiment { nt, schedule: ScheduleSpec::uniform(kind, 24, count), ..Experiment::default() };
                let score = lab.score(&experiment, cancel)??;
                if score.verdict == Verdict::Stable {
                    rows.push(Row { table: 4, experiment, score, published: Published::Groups(groups) });
                    break;
                }
            }
        }
    }
    Ok(rows)
}
