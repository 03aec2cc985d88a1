//! Error and stability over two settings at once.

use super::Scored;
use super::sweep::{progress, score_all};
use crate::base::format::round;
use crate::base::{Cancel, Halt, limits};
use crate::experiment::{Experiment, ScheduleSpec};
use crate::run::Lab;

/// A setting that a map can vary.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Knob {
    Nt,
    Groups,
    K,
    Tau,
    Dx,
    H,
}

/// The values of one knob along one side of a map.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Range {
    pub knob: Knob,
    pub from: f64,
    pub to: f64,
}

impl Knob {
    pub const ALL: [Self; 6] = [Self::Nt, Self::Groups, Self::K, Self::Tau, Self::Dx, Self::H];

    pub fn label(self) -> &'static str {
        ["Nt", "groups", "k", "τ", "Δx", "h"][self as usize]
    }

    pub fn applies_to(self, experiment: &Experiment) -> bool {
        experiment.pde().is_some() || !matches!(self, Self::Dx | Self::H)
    }

    /// Whether turning it leaves the stencil and the spectrum as they are.
    fn is_schedule(self) -> bool {
        matches!(self, Self::Nt | Self::Groups | Self::K)
    }

    pub fn get(self, experiment: &Experiment) -> f64 {
        match self {
            Self::Nt => experiment.nt as f64,
            Self::Groups => experiment.schedule.groups.len() as f64,
            Self::K => experiment.schedule.total() as f64,
            Self::Tau => experiment.tau,
            Self::Dx => experiment.pde().map_or(1.0, |pde| pde.dx),
            Self::H => experiment.pde().map_or(1.0, |pde| pde.h),
        }
    }

    fn set(self, experiment: &mut Experiment, value: f64) {
        let (spec, total) = (experiment.schedule.clone(), experiment.schedule.total());
        match (self, experiment.pde_mut()) {
            (Self::Dx, Some(pde)) => pde.dx = value,
            (Self::H, Some(pde)) => pde.h = value,
            (Self::Dx | Self::H, None) => {}
            (Self::Nt, _) => experiment.nt = value as u64,
            (Self::Tau, _) => experiment.tau = value,
            (Self::Groups, _) => {
                // A method with one micro step in each group keeps it so.
                let is_split = experiment.ode().is_some_and(|ode| ode.method.needs_split());
                let groups = (value as usize).clamp(1, limits::GROUPS);
                experiment.schedule =
                    ScheduleSpec::uniform(spec.kind, if is_split { groups as u64 } else { total }, groups);
            }
            (Self::K, _) => {
                let groups = ScheduleSpec::uniform(spec.kind, value as u64, spec.groups.len().max(1)).groups;
                experiment.schedule = ScheduleSpec { groups, ..spec };
            }
        }
    }

    /// A range around the experiment's own value.
    pub fn range(self, experiment: &Experiment) -> Range {
        let (now, length) = (self.get(experiment), experiment.pde().map_or(1.0, |pde| pde.length()));
        let (from, to) = match self {
            Self::Nt => {
                let power = 10_f64.powf(now.max(1.0).log10().floor());
                let to = [1.0, 2.0, 5.0, 10.0]
                    .iter()
                    .map(|step| step * power)
                    .find(|&to| to >= now)
                    .unwrap_or(now)
                    .max(200.0);
                ((to / 200.0).ceil(), to)
            }
            Self::Groups => (1.0, now.max(24.0)),
            Self::K => (0.0, (2.0 * now).max(24.0)),
            Self::Tau => (round(now / 100.0, 3), round(now * 10.0, 3)),
            Self::Dx => ((now / 3.0).max(Self::H.get(experiment)), (now * 4.0).min(length / 4.0).max(now)),
            Self::H => (round(now / 10.0, 3), Self::Dx.get(experiment)),
        };
        Range { knob: self, from, to }
    }
}

impl Range {
    /// Up to `most` values, rising: evenly spaced counts, or lengths and times in equal ratios.
    fn values(self, experiment: &Experiment, most: usize) -> Vec<f64> {
        let (from, to) = (self.from.min(self.to), self.from.max(self.to));
        let length = experiment.pde().map_or(1.0, |pde| pde.length());
        let value = |i: usize| {
            let part = i as f64 / (most - 1) as f64;
            let in_ratios = from * (to / from).powf(part);
            match self.knob {
                Knob::Nt | Knob::Groups | Knob::K => (from + (to - from) * part).round(),
                Knob::Dx => length / (length / in_ratios).round().max(1.0),
                Knob::Tau | Knob::H => round(in_ratios, 3),
            }
        };
        let mut values: Vec<f64> = (0..most).map(value).filter(|value| value.is_finite()).collect();
        values.dedup();
        if values.is_empty() { vec![self.knob.get(experiment)] } else { values }
    }
}

/// The cells of a map.
#[derive(Clone, Debug, PartialEq)]
pub struct Layout {
    base: Experiment,
    /// Across, and up.
    pub axes: [(Knob, Vec<f64>); 2],
}

impl Layout {
    /// Up to 200 cells across for Nt and 48 for another knob, and up to 24 up.
    pub fn new(experiment: &Experiment, [across, up]: [Range; 2]) -> Self {
        let columns = if across.knob == Knob::Nt { 200 } else { 48 };
        let axes = [(across.knob, across.values(experiment, columns)), (up.knob, up.values(experiment, 24))];
        let mut layout = Self { base: Experiment { times: Vec::new(), ..experiment.essence() }, axes };
        // Experiments that differ only in the two knobs then have equal layouts.
        layout.base = layout.apply(&layout.base, [0, 0]);
        layout
    }

    pub fn size(&self) -> [usize; 2] {
        [self.axes[0].1.len(), self.axes[1].1.len()]
    }

    /// `experiment` with the settings of a cell.
    pub fn apply(&self, experiment: &Experiment, cell: [usize; 2]) -> Experiment {
        let mut experiment = experiment.clone();
        let mut turns: Vec<_> = self.axes.iter().zip(cell).map(|((knob, values), i)| (*knob, values[i])).collect();
        turns.sort_by_key(|turn| turn.0 as usize);
        turns.into_iter().for_each(|(knob, value)| knob.set(&mut experiment, value));
        experiment
    }

    pub fn experiment(&self, cell: [usize; 2]) -> Experiment {
        self.apply(&self.base, cell)
    }

    /// Whether the cells are taken column by column, so that those which share a stencil run together.
    fn by_columns(&self) -> bool {
        !self.axes[0].0.is_schedule()
    }

    fn cell(&self, i: usize) -> [usize; 2] {
        let [columns, rows] = self.size();
        if self.by_columns() { [i / rows, i % rows] } else { [i % columns, i / columns] }
    }
}

#[derive(Clone, Debug)]
pub struct Map {
    pub layout: Layout,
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
        let (with, [columns, rows]) = (|scores| Self { layout: layout.clone(), scores }, layout.size());
        let experiment = |i: usize| layout.experiment(layout.cell(i));
        score_all(lab, columns * rows, experiment, threads, cancel, |scores| report(with(scores.to_vec()))).map(with)
    }

    /// `None` until the cell has run.
    pub fn score(&self, [column, row]: [usize; 2]) -> Option<&Scored> {
        let [columns, rows] = self.layout.size();
        self.scores[if self.layout.by_columns() { column * rows + row } else { row * columns + column }].as_ref()
    }

    /// The fraction of the cells that have run.
    pub fn progress(&self) -> f32 {
        progress(&self.scores)
    }
}
