//! What a run is compared with: an exact solution, or a resolved simulation.

mod banded;
mod breakpoints;
mod lines;
mod stiff;
mod table;
mod whole_domain;

use std::sync::Arc;

pub use table::Table;

use crate::experiment::System;
use crate::model::expr::{Expr, Program, Registers, Tape};

/// Where a reference comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    Exact,
    /// A simulation of the whole domain on a fine grid.
    Resolved,
    /// A stiff solver at a tight tolerance.
    StiffSolver,
    None,
}

impl Source {
    /// Its name in legends.
    pub fn label(self) -> &'static str {
        match self {
            Self::Exact => "exact",
            Self::Resolved => "resolved simulation",
            Self::StiffSolver => "stiff solver",
            Self::None => "no reference",
        }
    }
}

pub enum Reference {
    /// A PDE's exact solution, with its parts in x tabulated at the coarse points.
    Field {
        program: Program,
        tables: Vec<Vec<f64>>,
    },
    /// For each of an ODE's channels, its exact solution if it has one.
    Curves(Vec<Option<Expr>>),
    Table(Arc<Table>),
    None,
}

impl Reference {
    pub fn exact(system: &System) -> Option<Self> {
        match system {
            System::Patches(scheme) => {
                let program = Program::new(scheme.pde.exact.as_ref()?);
                Some(Self::Field { tables: program.tabulate(&scheme.points()), program })
            }
            System::Ode(scheme) => {
                let ode = &scheme.ode;
                let observable = ode.observable.iter().map(|_| ode.observable_exact.clone());
                let curves: Vec<_> = ode.variables.iter().map(|v| v.exact.clone()).chain(observable).collect();
                curves.iter().any(Option::is_some).then_some(Self::Curves(curves))
            }
        }
    }

    pub fn source(&self) -> Source {
        match self {
            Self::Field { .. } | Self::Curves(_) => Source::Exact,
            Self::Table(table) => table.source,
            Self::None => Source::None,
        }
    }

    pub fn warning(&self) -> Option<String> {
        if let Self::Table(table) = self { table.warning.clone() } else { None }
    }

    pub fn reader(&self, system: &System) -> Reader<'_> {
        let observer = match system {
            System::Ode(scheme) if scheme.ode.observable.is_some() => Some(scheme.ode.observer()),
            _ => None,
        };
        Reader { reference: self, registers: Registers::default(), observer }
    }
}

/// Reads a [`Reference`] at any time.
pub struct Reader<'a> {
    reference: &'a Reference,
    registers: Registers,
    observer: Option<Tape>,
}

impl Reader<'_> {
    /// Fills `out` with the value at each coarse point or channel; NaN where there is none.
    #[inline]
    pub fn read(&mut self, t: f64, out: &mut [f64]) {
        let state = out.len() - usize::from(self.observer.is_some());
        match self.reference {
            Reference::Field { program, tables } => {
                program.fit(&mut self.registers, out.len());
                let values = program.eval(pulp::Scalar::new(), t, tables, [&[]; 3], &mut self.registers);
                out.iter_mut().zip(values.iter()).for_each(|(out, value)| *out = value);
            }
            Reference::Curves(curves) => {
                for (out, curve) in out.iter_mut().zip(curves) {
                    *out = curve.as_ref().map_or(f64::NAN, |curve| curve.eval(&[t]));
                }
                if curves.last().is_some_and(Option::is_some) {
                    return;
                }
            }
            Reference::Table(table) => table.read(t, &mut out[..state]),
            Reference::None => out.fill(f64::NAN),
        }
        if let Some(observer) = &mut self.observer {
            let (state, observable) = out.split_at_mut(state);
            observer.eval(t, state, observable);
        }
    }
}
