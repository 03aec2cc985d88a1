//! The GTT of a system of fields, with derivatives up to the fourth.
//!
//! Each field is padded with ghost values, so that every window is centred. A [`Kernel`] then
//! turns the padded fields into increments: by running the micro solver ([`direct`]), by the
//! stencil that is derived from it ([`bands`]), or by a user's own model ([`custom`]).

mod bands;
mod custom;
mod differences;
mod direct;
mod gtt;
mod site;
mod steps;

use std::ops::Range;
use std::sync::Arc;

pub use bands::Bands;
pub use differences::Difference;
pub use direct::{Direct, Lifted};
pub use gtt::FieldGtt;
pub use steps::{Stepping, fewest_steps};

use super::{CouplingKind, Grid};
use crate::base::{Cancel, Halt};
use crate::model::{Cells, Channel, Channels, Padding, PdeSystem, Sampling, Side, Sides};

/// Everything that defines one GTT of a system.
#[derive(Clone, Debug)]
pub struct FieldScheme {
    /// Under flux coupling, with terms moved into the fluxes. The other is as it was typed.
    pub system: Arc<PdeSystem>,
    pub typed: Arc<PdeSystem>,
    pub grid: Grid,
    pub tau: f64,
    pub stepping: Stepping,
    /// m.
    pub steps: u64,
    pub insists_on_direct: bool,
    /// A slow growth of waves is judged by what it comes to by then.
    pub t_end: f64,
}

impl FieldScheme {
    pub fn count(&self) -> usize {
        self.system.fields.len()
    }

    /// The values of one field.
    pub fn width(&self) -> usize {
        self.grid.intervals + 1
    }

    pub fn padding(&self) -> Padding {
        let sampling = if self.grid.coupling == CouplingKind::Flux {
            Sampling::Cells
        } else {
            Sampling::Points
        };
        Padding::new(
            &self.system,
            self.grid.intervals,
            self.grid.degree as usize,
            sampling,
        )
    }

    /// What a field's coarse values are means over, unless they stand for points.
    pub fn cells(&self, field: usize) -> Option<Cells> {
        let has_a_half = Sides::from_fn(|side| !self.system.fields[field].is_held(side));
        (self.grid.coupling == CouplingKind::Flux)
            .then(|| Cells::across(self.grid.space, self.grid.intervals, has_a_half))
    }

    /// The coarse points at which a GTT changes a field.
    pub fn updated(&self, field: usize) -> Range<usize> {
        let inner = self.grid.inner_points();
        let half = |side| usize::from(self.cells(field).is_some_and(|cells| cells.is_closed(side)));
        inner.start - half(Side::Left)..inner.end + half(Side::Right)
    }

    pub fn channels(&self) -> Channels {
        let fields = &self.system.fields;
        let has_exact = fields.iter().any(|field| field.exact.is_some());
        let all = fields.iter().enumerate().map(|(number, field)| {
            let start = number * self.width();
            let updated = self.updated(number);
            let is_measured = field.exact.is_some() == has_exact;
            let is_free = |side: &Side| {
                is_measured
                    && !self.grid.space.is_periodic
                    && !field.is_held(*side)
                    && !updated.contains(&side.node(self.grid.intervals))
            };
            Channel {
                name: field.name.clone(),
                values: start..start + self.width(),
                measured: start + updated.start
                    ..start
                        + if is_measured {
                            updated.end
                        } else {
                            updated.start
                        },
                free_ends: Side::BOTH
                    .into_iter()
                    .filter(is_free)
                    .map(|side| start + side.node(self.grid.intervals))
                    .collect(),
            }
        });
        Channels {
            all: all.collect(),
            points: self.grid.points(),
            state_len: self.count() * self.width(),
        }
    }

    /// Whether a run steps with a stencil.
    pub fn uses_stencil(&self) -> bool {
        !self.insists_on_direct && self.system.has_stencil()
    }
}

/// The part of a GTT that reads only windows of coarse values.
pub trait Kernel {
    /// Sets `GTT(u) − u` where a field is updated, from the `padded` fields.
    /// A half cell gets only what comes through its inner face.
    fn increments(&mut self, t: f64, padded: &[f64], out: &mut [f64]) -> Result<(), Halt>;
}

/// A way to compute the GTT of a system.
pub trait FieldSolver {
    /// Its name in reports.
    fn name(&self) -> &'static str;

    /// `scheme` must be the one that this solver was made for.
    fn kernel<'a>(&'a self, scheme: &'a FieldScheme, cancel: &'a Cancel) -> Box<dyn Kernel + 'a>;

    /// Whether what it evolves is the typed system, of which more is known than its GTT.
    fn follows_the_equation(&self) -> bool {
        true
    }
}
