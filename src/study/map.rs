//! Error and stability over two settings at once.

use super::Scored;
use super::knob::{Knob, Range};
use super::sweep::{progress, score_all};
use crate::base::{Cancel, Halt};
use crate::experiment::{Experiment, ScheduleSpec};
use crate::run::Lab;

/// The most cells across. Nt gets more, since its runs share one stencil and are cheap.
const NT_COLUMNS: usize = 200;
const COLUMNS: usize = 48;
const ROWS: usize = 24;

/// Counted from the bottom left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cell {
    pub column: usize,
    pub row: usize,
}

/// The values that one knob takes along a side of a map, rising.
#[derive(Clone, Debug, PartialEq)]
pub struct Side {
    pub knob: Knob,
    pub values: Vec<f64>,
}

impl Side {
    fn new(range: Range, experiment: &Experiment, most: usize) -> Self {
        Self {
            knob: range.knob,
            values: range.values(experiment, most),
        }
    }
}

/// The cells of a map.
#[derive(Clone, Debug, PartialEq)]
pub struct Layout {
    base: Experiment,
    /// The experiment's own schedule, if it is uneven. The cells with as many groups keep it.
    uneven: Option<ScheduleSpec>,
    pub across: Side,
    pub up: Side,
}

impl Layout {
    pub fn new(experiment: &Experiment, across: Range, up: Range) -> Self {
        let columns = if across.knob == Knob::Nt {
            NT_COLUMNS
        } else {
            COLUMNS
        };
        let own = &experiment.schedule;
        let is_uneven =
            *own != ScheduleSpec::uniform(own.kind, own.total(), own.groups.len().max(1));
        let mut layout = Self {
            uneven: is_uneven.then(|| own.clone()),
            base: Experiment {
                times: Vec::new(),
                ..experiment.essence()
            },
            across: Side::new(across, experiment, columns),
            up: Side::new(up, experiment, ROWS),
        };
        // Experiments that differ only in the two knobs then have equal layouts.
        layout.base = layout.experiment(Cell { column: 0, row: 0 });
        layout
    }

    /// The ranges of the usual map: Nt across and the number of groups up.
    /// They hold the experiment's own, and its `threshold` with the unstable Nt before it.
    pub fn usual_ranges(experiment: &Experiment, threshold: Option<u64>) -> [Range; 2] {
        let around = threshold
            .filter(|&least| least > 1)
            .into_iter()
            .flat_map(|least| [least - 1, least + least / 10]);
        [
            Knob::nt_range(around.chain([experiment.nt])),
            Knob::Groups.range(experiment),
        ]
    }

    pub fn usual(experiment: &Experiment, threshold: Option<u64>) -> Self {
        let [across, up] = Self::usual_ranges(experiment, threshold);
        Self::new(experiment, across, up)
    }

    /// Whether the cells with the experiment's own number of groups have its uneven schedule.
    #[cfg(feature = "gui")]
    pub fn keeps_an_uneven_schedule(&self) -> bool {
        self.uneven.is_some() && [self.across.knob, self.up.knob].contains(&Knob::Groups)
    }

    pub fn columns(&self) -> usize {
        self.across.values.len()
    }

    pub fn rows(&self) -> usize {
        self.up.values.len()
    }

    /// The cells of one row, from the left.
    pub fn row(&self, row: usize) -> impl Iterator<Item = Cell> + Clone + use<> {
        (0..self.columns()).map(move |column| Cell { column, row })
    }

    /// Row by row, from the bottom.
    pub fn cells(&self) -> impl Iterator<Item = Cell> + Clone {
        (0..self.rows()).flat_map(|row| self.row(row))
    }

    /// `experiment` with the settings of a cell.
    pub fn apply(&self, experiment: &Experiment, cell: Cell) -> Experiment {
        let mut experiment = experiment.without_adapting();
        let mut turns = [
            (self.across.knob, self.across.values[cell.column]),
            (self.up.knob, self.up.values[cell.row]),
        ];
        // A fixed order, so that the result is the same whichever knob lies across.
        turns.sort_by_key(|&(knob, _)| knob);
        for (knob, value) in turns {
            knob.set(&mut experiment, value);
            if let Some(uneven) = &self.uneven
                && knob == Knob::Groups
                && uneven.groups.len() == experiment.schedule.groups.len()
            {
                experiment.schedule = uneven.clone();
            }
        }
        experiment
    }

    pub fn experiment(&self, cell: Cell) -> Experiment {
        self.apply(&self.base, cell)
    }

    /// Whether the cells are run column by column, so that those which share a stencil run
    /// together.
    fn runs_by_columns(&self) -> bool {
        !self.across.knob.is_schedule()
    }

    /// The cell that is run in the given turn.
    fn cell(&self, turn: usize) -> Cell {
        if self.runs_by_columns() {
            Cell {
                column: turn / self.rows(),
                row: turn % self.rows(),
            }
        } else {
            Cell {
                column: turn % self.columns(),
                row: turn / self.columns(),
            }
        }
    }

    fn turn(&self, cell: Cell) -> usize {
        if self.runs_by_columns() {
            cell.column * self.rows() + cell.row
        } else {
            cell.row * self.columns() + cell.column
        }
    }
}

#[derive(Clone, Debug)]
pub struct Map {
    pub layout: Layout,
    /// In the order in which they are run.
    scores: Vec<Option<Scored>>,
}

impl Map {
    /// Fills the map on `threads` threads, showing `report` how far it has come.
    pub fn fill(
        lab: &Lab,
        layout: &Layout,
        threads: usize,
        cancel: &Cancel,
        mut report: impl FnMut(Self),
    ) -> Result<Self, Halt> {
        let scores = score_all(
            lab,
            layout.columns() * layout.rows(),
            |lab, turn| lab.score(&layout.experiment(layout.cell(turn)), cancel),
            threads,
            cancel,
            |scores| {
                report(Self {
                    layout: layout.clone(),
                    scores,
                })
            },
        )?;
        Ok(Self {
            layout: layout.clone(),
            scores,
        })
    }

    /// `None` until the cell has run.
    pub fn score(&self, cell: Cell) -> Option<&Scored> {
        self.scores[self.layout.turn(cell)].as_ref()
    }

    /// The fraction of the cells that have run.
    pub fn progress(&self) -> f32 {
        progress(&self.scores)
    }
}
