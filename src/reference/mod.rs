//! The true solution that a run is compared with, and how far it can be trusted.

mod averages;
mod banded;
mod exact;
mod faces;
pub mod features;
mod fields;
mod growth;
mod lines;
mod outline;
pub mod passes;
pub mod plane;
mod radau;
mod resolution;
mod rodas;
mod stiff;
mod table;
mod whole_domain;

pub use growth::Growth;
pub use outline::{Extremum, Outline};
pub use resolution::Resolution;

use crate::base::{Cancel, Halt};
use crate::model::expr::{Change, Expr, Program, Registers, Tape};
use crate::model::{Cells, Channels, Ode, Pde, PdeSystem, Total};
use crate::patch::fields::FieldScheme;
use averages::ExactMeans;
use fields::ExactField;
use table::Table;

/// Where a reference comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    Exact,
    /// A simulation of the whole domain on a fine grid.
    Resolved,
    /// A stiff solver at a tight tolerance.
    StiffSolver,
    None,
    /// A simulation that is not ready yet.
    #[cfg_attr(not(feature = "gui"), allow(dead_code))]
    Pending,
}

impl Source {
    /// Its name in legends.
    pub fn label(self) -> &'static str {
        match self {
            Self::Exact => "exact",
            Self::Resolved => "resolved simulation",
            Self::StiffSolver => "stiff solver",
            Self::None => "no reference",
            Self::Pending => "being computed",
        }
    }
}

/// How the values of a reference are found.
enum Solution {
    /// A field's exact solution.
    Field {
        expr: Expr,
        program: Program,
        /// Its parts in x, at the coarse points.
        tables: Vec<Vec<f64>>,
    },
    /// The same, as means over cells.
    Means(Box<ExactMeans>),
    /// For each field of a system, its exact solution if it has one.
    Fields(Vec<Option<ExactField>>),
    /// For each channel, its exact solution if it has one.
    Curves(Vec<Option<Expr>>),
    Table(Table),
    Unknown,
}

pub struct Reference {
    pub source: Source,
    /// Why it ends early, or may be untrue.
    pub warning: Option<String>,
    /// Whether it solves the problem, as far as it goes. A typed exact solution may not.
    pub is_believed: bool,
    pub outline: Outline,
    /// For each field, its total at the final time if its balance law gives that.
    pub totals: Vec<Option<Total>>,
    solution: Solution,
    /// Computes an observable that has no exact solution from the state.
    observer: Option<Tape>,
    state_len: usize,
}

impl Reference {
    /// The PDE's exact solution, checked, or else a simulation of its whole domain.
    /// With `cells`, its values are means over them.
    pub fn of_pde(
        pde: &Pde,
        channels: &Channels,
        cells: Option<Cells>,
        t_end: f64,
        cancel: &Cancel,
    ) -> Result<Self, Halt> {
        let Some(exact) = &pde.exact else {
            let table = whole_domain::solve(pde, channels.points.len() - 1, cells, t_end, cancel)?;
            return Ok(Self::simulated(Source::Resolved, table).outlined(channels, t_end));
        };
        let typed = match cells {
            None => Self::as_typed(pde, channels, t_end),
            Some(cells) => {
                let means = ExactMeans::new(pde, exact, cells, &channels.points, cancel)?;
                Self::new(Source::Exact, Solution::Means(Box::new(means))).outlined(channels, t_end)
            }
        };
        Ok(typed.checked(exact::suits_pde(pde, exact, t_end)))
    }

    /// The PDE's exact solution, if it has one, unchecked: for when the typed equation is not what
    /// runs.
    pub fn as_typed(pde: &Pde, channels: &Channels, t_end: f64) -> Self {
        let Some(expr) = pde.exact.clone() else {
            return Self::none(channels, t_end);
        };
        let program = Program::new(&expr);
        let tables = program.tabulate(&channels.points);
        Self::new(
            Source::Exact,
            Solution::Field {
                expr,
                program,
                tables,
            },
        )
        .outlined(channels, t_end)
    }

    /// The fields' exact solutions, checked, or else a simulation of the whole domain.
    pub fn of_fields(scheme: &FieldScheme, cancel: &Cancel) -> Result<Self, Halt> {
        let typed = Self::of_fields_as_typed(scheme);
        let is_plane = scheme.system.is_plane();
        if typed.source == Source::Exact {
            let suits = if is_plane {
                plane::exact_suits
            } else {
                fields::exact_suits
            };
            return Ok(typed.checked(suits(scheme, cancel)?));
        }
        let solve = if is_plane {
            plane::solve
        } else {
            fields::solve
        };
        Ok(Self::simulated(Source::Resolved, solve(scheme, cancel)?)
            .outlined(&scheme.channels(), scheme.t_end))
    }

    /// The same as [`Self::as_typed`], for a system.
    pub fn of_fields_as_typed(scheme: &FieldScheme) -> Self {
        let exact: Vec<_> = (0..scheme.count())
            .map(|field| ExactField::new(scheme, field))
            .collect();
        let source = if exact.iter().any(Option::is_some) {
            Source::Exact
        } else {
            Source::None
        };
        Self::new(source, Solution::Fields(exact)).outlined(&scheme.channels(), scheme.t_end)
    }

    /// The system's exact solutions, checked, or else what a stiff solver makes of it.
    pub fn of_ode(
        ode: &Ode,
        channels: &Channels,
        t_end: f64,
        cancel: &Cancel,
    ) -> Result<Self, Halt> {
        let curves = ode.exact_curves();
        let mut reference = if curves.iter().any(Option::is_some) {
            Self::new(Source::Exact, Solution::Curves(curves))
                .checked(exact::suits_ode(ode, t_end, cancel)?)
        } else {
            Self::simulated(Source::StiffSolver, stiff::solve(ode, t_end, cancel)?)
        };
        reference.observer = ode.observer().filter(|_| ode.observable_exact.is_none());
        Ok(reference.outlined(channels, t_end))
    }

    pub fn none(channels: &Channels, t_end: f64) -> Self {
        Self::new(Source::None, Solution::Unknown).outlined(channels, t_end)
    }

    fn new(source: Source, solution: Solution) -> Self {
        Self {
            source,
            warning: None,
            is_believed: true,
            outline: Outline::default(),
            totals: Vec::new(),
            solution,
            observer: None,
            state_len: 0,
        }
    }

    fn simulated(source: Source, table: Table) -> Self {
        let warning = table.early_end().map(|cause| {
            let end = crate::base::format::short(table.end());
            let evidence = if table.meets_a_singularity {
                ". A rougher pass blows up at the same time, as it would at a singularity"
            } else {
                ""
            };
            format!(
                "The reference ({}) stops at t = {end}: {cause}{evidence}. There are no errors beyond it.",
                source.label()
            )
        });
        Self {
            warning,
            ..Self::new(source, Solution::Table(table))
        }
    }

    fn checked(self, suits_the_problem: bool) -> Self {
        let warning = "The exact solution does not seem to satisfy the equation or its \
            conditions. Errors are measured against it as typed, and accuracy is not judged.";
        Self {
            is_believed: suits_the_problem,
            warning: (!suits_the_problem).then(|| warning.into()),
            ..self
        }
    }

    /// With the totals that the balance laws of `system` give at `t_end`.
    pub fn with_totals(
        self,
        system: &PdeSystem,
        t_end: f64,
        cancel: &Cancel,
    ) -> Result<Self, Halt> {
        let totals = (0..system.fields.len()).map(|field| system.total(field, t_end, cancel));
        Ok(Self {
            totals: totals.collect::<Result<_, _>>()?,
            ..self
        })
    }

    fn outlined(mut self, channels: &Channels, t_end: f64) -> Self {
        self.state_len = channels.state_len;
        self.outline = Outline::trace(&self, channels, t_end);
        self
    }

    fn table(&self) -> Option<&Table> {
        if let Solution::Table(table) = &self.solution {
            Some(table)
        } else {
            None
        }
    }

    /// Whether a simulation ended before the final time.
    pub fn is_cut_short(&self) -> bool {
        self.table()
            .is_some_and(|table| table.early_end().is_some())
    }

    /// Whether two simulations of different resolution blew up at the same time.
    pub fn meets_a_singularity(&self) -> bool {
        self.table().is_some_and(|table| table.meets_a_singularity)
    }

    /// The value farthest from `base` at the place of an `extremum`, within a factor of two of its
    /// time. A level has `len` values.
    pub fn refined(&self, extremum: Extremum, base: f64, len: usize) -> Extremum {
        const TIMES_PER_DOUBLING: i32 = 64;
        let mut reader = self.reader();
        let mut values = vec![0.0; len];
        let mut best = extremum;
        for step in -TIMES_PER_DOUBLING..=TIMES_PER_DOUBLING {
            let t = extremum.t * (f64::from(step) / f64::from(TIMES_PER_DOUBLING)).exp2();
            reader.read(t.min(self.outline.t_end), &mut values);
            let value = values[extremum.index];
            if (value - base) / (best.value - base) > 1.0 {
                best = Extremum { value, t, ..best };
            }
        }
        best
    }

    /// Up to `most` of the times at which a simulation stepped.
    /// They crowd where the solution is busy.
    pub fn busy_times(&self, most: usize) -> Vec<f64> {
        self.table()
            .map_or_else(Vec::new, |table| table.step_times(most))
    }

    /// Its own error from time `from` on, as a fraction of its range.
    pub fn own_error(&self, from: f64) -> f64 {
        self.table().map_or(0.0, |table| table.relative_error(from))
    }

    /// Roughly how long it took to find, by a count that is the same on every machine.
    pub fn seconds(&self) -> f64 {
        self.table().map_or(0.0, |table| table.seconds)
    }

    /// The switches and pulses that a simulation met.
    pub fn events(&self) -> &[Change] {
        self.table().map_or(&[], |table| &table.events)
    }

    /// A field's value at any point of its line; NaN if there is none.
    pub fn field_at(&self, field: usize, t: f64, x: f64) -> f64 {
        match &self.solution {
            Solution::Field { expr, .. } => expr.eval(&[t, x]),
            Solution::Means(means) => means.at(t, x),
            Solution::Table(table) => table.field_at(field, t, x),
            Solution::Fields(all) => all[field].as_ref().map_or(f64::NAN, |exact| exact.at(t, x)),
            Solution::Curves(_) | Solution::Unknown => f64::NAN,
        }
    }

    pub fn reader(&self) -> Reader<'_> {
        Reader {
            reference: self,
            registers: Registers::default(),
            of_fields: Vec::new(),
            observer: self.observer.clone(),
        }
    }
}

/// Reads a [`Reference`] at any time.
pub struct Reader<'a> {
    reference: &'a Reference,
    registers: Registers,
    of_fields: Vec<Registers>,
    observer: Option<Tape>,
}

impl<'a> Reader<'a> {
    /// Fills `out` with the values of a level; NaN where there is none.
    /// Returns the reference's own error in each channel of the state, or nothing if it has none.
    #[inline]
    pub fn read(&mut self, t: f64, out: &mut [f64]) -> &'a [f64] {
        let state_len = self.reference.state_len;
        let mut own_errors: &[f64] = &[];
        match &self.reference.solution {
            Solution::Field {
                program, tables, ..
            } => {
                program.fit(&mut self.registers, out.len());
                let values = program.eval(pulp::Scalar::new(), t, tables, &[], &mut self.registers);
                for (out, value) in out.iter_mut().zip(values.iter()) {
                    *out = value;
                }
            }
            Solution::Means(means) => means.read(t, &mut self.registers, out),
            Solution::Fields(all) => {
                self.of_fields.resize_with(all.len(), Registers::default);
                for ((exact, registers), out) in all
                    .iter()
                    .zip(&mut self.of_fields)
                    .zip(out.chunks_mut(out.len() / all.len()))
                {
                    match exact {
                        Some(exact) => exact.read(t, registers, out),
                        None => out.fill(f64::NAN),
                    }
                }
            }
            Solution::Curves(curves) => {
                for (out, curve) in out.iter_mut().zip(curves) {
                    *out = curve.as_ref().map_or(f64::NAN, |curve| curve.eval(&[t]));
                }
            }
            Solution::Table(table) => own_errors = table.read(t, &mut out[..state_len]),
            Solution::Unknown => out.fill(f64::NAN),
        }
        if let Some(observer) = &mut self.observer {
            let (state, observable) = out.split_at_mut(state_len);
            observer.eval(t, state, observable);
        }
        own_errors
    }
}
