//! Where a run's error comes from.
//!
//! Runs that differ in one thing each split it into parts that add up to it exactly. All but the
//! last are free of the schedule, so they are made once, as [`Limits`].

pub mod convergence;

mod limits;
mod track;

pub use limits::{Limits, Patience};

use crate::base::Halt;
use crate::base::format::significant;
use crate::base::magnitude::nearest_index;
use crate::model::Channels;
use crate::patch::Edge;
use crate::run::{Errors, Level, Observer, Run, Sample, Summary};

/// A result rests on cancellation if its parts are together this many times as large as it is.
#[cfg(feature = "gui")]
pub const RESTS_ON_CANCELLATION: f64 = 5.0;
/// Errors that differ by less than this fraction are one, as along a single mode.
const TIE: f64 = 1e-6;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    /// The limit τ → 0, with a converged micro solver and no jumps, less the reference.
    Grid,
    /// Steps alone with a converged micro solver, less that limit.
    Tau,
    /// Steps alone with the run's micro solver, less those.
    Micro,
    /// The run, less its steps alone.
    Jumps,
}

impl Part {
    pub const ALL: [Self; 4] = [Self::Grid, Self::Tau, Self::Micro, Self::Jumps];

    /// Those that a run with these `channels` can have.
    pub fn of(channels: &Channels) -> &'static [Self] {
        if channels.has_space() {
            &Self::ALL
        } else {
            &[Self::Micro, Self::Jumps]
        }
    }

    /// Its name in JSON and CSV.
    pub fn key(self) -> &'static str {
        match self {
            Self::Grid => "grid",
            Self::Tau => "tau",
            Self::Micro => "micro",
            Self::Jumps => "jumps",
        }
    }

    pub fn label(self) -> &'static str {
        if self == Self::Tau { "τ" } else { self.key() }
    }

    /// The settings that shrink it in this run.
    pub fn shrunk_by(self, run: &Run) -> &'static str {
        let pde = run.experiment.pde();
        match self {
            Self::Grid => "Δx, η",
            Self::Tau => "τ",
            Self::Micro if pde.is_none() => "τ, RK4",
            Self::Micro
                if run
                    .prepared
                    .system
                    .patches()
                    .is_some_and(|scheme| scheme.tooth.edge == Edge::OneSided) =>
            {
                "n, edges"
            }
            Self::Micro => "n",
            Self::Jumps if run.experiment.adapt.is_some() => "tolerance",
            Self::Jumps => "Nt, groups",
        }
    }
}

/// An error at one place and time, by [`Part`].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Split([f64; 4]);

impl Split {
    /// The jumps have whatever of `total` the other three leave.
    #[inline]
    fn new([grid, tau, micro]: [f64; 3], total: f64) -> Self {
        Self([grid, tau, micro, total - grid - tau - micro])
    }

    pub fn part(self, part: Part) -> f64 {
        self.0[part as usize]
    }

    pub fn total(self) -> f64 {
        self.0.iter().sum()
    }

    /// What the error would be if no part cancelled another.
    #[inline]
    pub fn sum_of_sizes(self) -> f64 {
        self.0.iter().map(|part| part.abs()).sum()
    }

    /// 1 if all parts have one sign.
    pub fn cancellation(self) -> f64 {
        if self.sum_of_sizes() == 0.0 {
            1.0
        } else {
            self.sum_of_sizes() / self.total().abs()
        }
    }

    fn scaled(self, factor: f64) -> Self {
        Self(self.0.map(|part| factor * part))
    }
}

/// A value of a run's history.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point {
    pub t: f64,
    pub column: usize,
}

/// A run with the limits of its experiment.
#[derive(Clone, Copy)]
pub struct Budget<'a> {
    pub run: &'a Run,
    pub limits: &'a Limits,
    pub in_percent: bool,
}

impl Budget<'_> {
    /// The value of a whole level that a column of the history stands for.
    fn index(&self, column: usize) -> usize {
        let history = &self.run.history;
        let point = if history.probes.is_none() {
            column
        } else {
            nearest_index(&self.run.channels().points, history.x[column])
        };
        self.run.channel().values.start + point
    }

    fn on_level(&self, level: &Level<'_>, column: usize, index: usize) -> Split {
        let split = Split::new(
            self.limits.at(level.t).parts(index),
            level.error(column, false),
        );
        match self.in_percent {
            false => split,
            true if level.error(column, true).is_nan() => split.scaled(f64::NAN),
            true => split.scaled(100.0 / level.reference[column].abs()),
        }
    }

    /// On the kept level that is nearest to `point`. NaN where the run has no such error.
    pub fn at(&self, point: Point) -> Split {
        let level = self.run.history.nearest(point.t);
        level.map_or_else(Split::default, |level| {
            self.on_level(&level, point.column, self.index(point.column))
        })
    }

    /// In one column, with the time of each level.
    pub fn against_time(&self, column: usize) -> Vec<(f64, Split)> {
        let index = self.index(column);
        self.run
            .history
            .levels()
            .map(|level| (level.t, self.on_level(&level, column, index)))
            .collect()
    }

    /// Where the error is largest. Of equal ones, that where the solution is.
    pub fn worst(&self) -> Option<Point> {
        let history = &self.run.history;
        let worst = |level: &Level<'_>| {
            Some(level.errors.get(self.in_percent).abs())
                .filter(|size| !size.is_nan())
                .unwrap_or(-1.0)
        };
        let level = history
            .levels()
            .skip(1)
            .max_by(|a, b| worst(a).total_cmp(&worst(b)))?;
        let sizes = self
            .run
            .measured_columns()
            .into_iter()
            .map(|column| (column, level.error(column, self.in_percent).abs()));
        let largest = sizes.clone().map(|(_, size)| size).fold(0.0, f64::max);
        let tied = sizes
            .filter(|(_, size)| *size >= (1.0 - TIE) * largest)
            .map(|(column, _)| column);
        let column = tied.max_by(|&a, &b| {
            level.reference[a]
                .abs()
                .total_cmp(&level.reference[b].abs())
        })?;
        Some(Point { t: level.t, column })
    }

    /// The largest sum of the parts' sizes, on the kept levels.
    #[cfg(feature = "gui")]
    pub fn largest_sum(&self) -> f64 {
        let columns: Vec<(usize, usize)> = self
            .run
            .measured_columns()
            .into_iter()
            .map(|column| (column, self.index(column)))
            .collect();
        let sums = self.run.history.levels().skip(1).flat_map(|level| {
            columns
                .iter()
                .map(move |&(column, index)| self.on_level(&level, column, index).sum_of_sizes())
        });
        sums.fold(0.0, f64::max)
    }

    /// Such as `x = 0.5, t = 1`.
    pub fn describe(&self, point: Point) -> String {
        let t = self
            .run
            .history
            .nearest(point.t)
            .map_or(point.t, |level| level.t);
        format!("{}, t = {}", self.place(point.column), significant(t, 4))
    }

    /// Such as `x = 0.5`, or a variable's name.
    pub fn place(&self, column: usize) -> String {
        let channels = self.run.channels();
        if channels.has_several_fields() {
            format!(
                "{:.4} of {}",
                self.run.history.place(column),
                self.run.channel().name
            )
        } else if channels.has_space() {
            format!("{:.4}", self.run.history.place(column))
        } else {
            channels.all[column].name.clone()
        }
    }
}

/// Follows the largest sum of the parts' sizes through a run.
pub struct Sums<'a> {
    limits: &'a Limits,
    channels: &'a Channels,
    pub largest: Errors<f64>,
}

impl<'a> Sums<'a> {
    pub fn new(limits: &'a Limits, channels: &'a Channels) -> Self {
        Self {
            limits,
            channels,
            largest: Errors::default(),
        }
    }
}

impl Observer for Sums<'_> {
    fn level(&mut self, sample: &Sample<'_>, _: &dyn Fn() -> Summary) -> Result<(), Halt> {
        let moment = self.limits.at(sample.t);
        for (channel, &floor) in self.channels.all.iter().zip(sample.floors) {
            for index in channel.measured.indices() {
                let reference = sample.reference[index];
                let sum =
                    Split::new(moment.parts(index), sample.u[index] - reference).sum_of_sizes();
                if sum > self.largest.absolute {
                    self.largest.absolute = sum;
                }
                if 100.0 * sum > self.largest.percent * reference.abs() && reference.abs() > floor {
                    self.largest.percent = 100.0 * sum / reference.abs();
                }
            }
        }
        Ok(())
    }
}
