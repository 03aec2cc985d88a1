//! The paper's four tables, computed, beside what it published.

use serde::Deserialize;

use super::Score;
use super::tradeoff::GROUP_COUNTS;
use crate::base::{Cancel, Error, Halt};
use crate::experiment::{Experiment, ScheduleSpec, typed};
use crate::run::{Lab, Verdict};
use crate::schedule::Kind;

pub const CITATION: &str = "Karmakar and Dalal, “Generalized Patch Dynamics Scheme \
    in Equation-Free Multiscale Modelling” (2024)";

pub const TITLES: [&str; 4] = [
    "Table 1: distributions of 24 GTTs at Nt = 600",
    "Table 2: UPD and type I across Nt",
    "Table 3: type II across Nt",
    "Table 4: the coarsest stable uniform distribution of 24 GTTs",
];

/// The last place of a published percentage.
pub const LAST_PLACE: f64 = 1e-4;
/// The GTTs that the paper distributes in each macro step.
const K: u64 = 24;

/// A line of the paper's fourth table: the fewest stable groups of each type.
struct Coarsest {
    nt: u64,
    type_one: usize,
    type_two: usize,
}

const COARSEST: [Coarsest; 6] = [
    Coarsest {
        nt: 600,
        type_one: 1,
        type_two: 1,
    },
    Coarsest {
        nt: 500,
        type_one: 2,
        type_two: 3,
    },
    Coarsest {
        nt: 400,
        type_one: 2,
        type_two: 3,
    },
    Coarsest {
        nt: 300,
        type_one: 3,
        type_two: 4,
    },
    Coarsest {
        nt: 200,
        type_one: 4,
        type_two: 5,
    },
    Coarsest {
        nt: 100,
        type_one: 8,
        type_two: 12,
    },
];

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
    /// As the paper prints it.
    pub fn published_text(&self) -> String {
        match self.published {
            Published::PercentError(error) => format!("{error:.4}"),
            Published::Groups(groups) => groups.to_string(),
        }
    }

    /// Ours, printed likewise.
    pub fn our_text(&self) -> String {
        match self.published {
            Published::PercentError(_) => {
                format!("{:.4}", self.score.error(true).unwrap_or(f64::NAN))
            }
            Published::Groups(_) => self.experiment.schedule.groups.len().to_string(),
        }
    }

    /// Whether ours is the published figure, to within one unit of its last place.
    pub fn agrees(&self) -> bool {
        match self.published {
            Published::PercentError(error) => self
                .score
                .error(true)
                .is_some_and(|ours| (ours - error).abs() <= LAST_PLACE),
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
    for record in csv::ReaderBuilder::new()
        .comment(Some(b'#'))
        .from_reader(text.as_bytes())
        .deserialize()
    {
        let Record {
            table,
            r#type: kind,
            groups,
            nt,
            max_percent_error,
        } = record.map_err(|e| Error::other(e.to_string()))?;
        let schedule = ScheduleSpec {
            kind,
            groups: typed::groups(&groups).map_err(Error::other)?,
            shares: None,
        };
        let experiment = Experiment {
            nt,
            schedule,
            ..Experiment::default()
        };
        let score = lab.score(&experiment, cancel)??;
        rows.push(Row {
            table,
            experiment,
            score,
            published: Published::PercentError(max_percent_error),
        });
    }
    for line in COARSEST {
        rows.extend(coarsest_stable(
            lab,
            Kind::I,
            line.nt,
            line.type_one,
            cancel,
        )?);
        rows.extend(coarsest_stable(
            lab,
            Kind::II,
            line.nt,
            line.type_two,
            cancel,
        )?);
    }
    Ok(rows)
}

fn coarsest_stable(
    lab: &Lab,
    kind: Kind,
    nt: u64,
    published: usize,
    cancel: &Cancel,
) -> Result<Option<Row>, Halt> {
    for groups in GROUP_COUNTS {
        let experiment = Experiment {
            nt,
            schedule: ScheduleSpec::uniform(kind, K, groups),
            ..Experiment::default()
        };
        let score = lab.score(&experiment, cancel)??;
        if score.verdict == Verdict::Stable {
            return Ok(Some(Row {
                table: 4,
                experiment,
                score,
                published: Published::Groups(published),
            }));
        }
    }
    Ok(None)
}
