//! The GTT of a system of fields: on a line with derivatives up to the fourth, or in the plane.
//!
//! All that holds in the plane is the tensor product of what holds along each axis, and a line is
//! a plane of one row.
//! Each field is padded with ghost values, so that every window is centred. A [`Kernel`] then
//! turns the padded fields into increments: by running the micro solver ([`direct`]), by the
//! stencil that is derived from it ([`bands`]), or by a user's own model ([`custom`]).

mod bands;
mod close_up;
mod custom;
mod differences;
mod direct;
mod forced;
mod gtt;
mod lanes;
mod lattice;
mod micro;
mod nodes;
mod pack;
mod pair;
mod rim;
mod site;
mod steps;

use std::sync::Arc;

pub use bands::Bands;
pub use close_up::{Lifted, MicroField};
pub use differences::Difference;
pub use direct::Direct;
pub use forced::Forced;
pub use gtt::{Border, FieldGtt};
pub use lattice::Lattice;
pub use rim::{Closing, Rim};
pub use steps::{Stepping, fewest_steps};

use super::{CouplingKind, Grid};
use crate::base::{Cancel, Halt};
use crate::model::{
    Axis, ByAxis, Cells, Channel, Channels, Padding, PdeSystem, Place, Region, Sampling, Side,
    Sides,
};

/// Everything that defines one GTT of a system.
#[derive(Clone, Debug)]
pub struct FieldScheme {
    /// Under flux coupling, with terms moved into the fluxes. The other is as it was typed.
    pub system: Arc<PdeSystem>,
    pub typed: Arc<PdeSystem>,
    pub grid: Grid,
    /// In the plane.
    pub grid_y: Option<Grid>,
    /// Whether it is a single field in the plane. Its edges and sides are then those that such a
    /// field has on a line, so that one that does not vary in y has the same numbers in both.
    pub is_plain: bool,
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
        self.lattice().points.product()
    }

    pub fn grid_along(&self, axis: Axis) -> Option<Grid> {
        ByAxis {
            x: Some(self.grid),
            y: self.grid_y,
        }[axis]
    }

    /// Along each axis that it has.
    pub fn grids(&self) -> impl Iterator<Item = Grid> + use<> {
        [self.grid].into_iter().chain(self.grid_y)
    }

    pub fn patch_count(&self) -> usize {
        self.grids().map(|grid| grid.patch_count()).product()
    }

    /// Where the values of a field lie.
    pub fn places(&self) -> Vec<Place> {
        let along = ByAxis::from_fn(|axis| {
            self.grid_along(axis)
                .map(|grid| grid.points())
                .unwrap_or_default()
        });
        let places = self.lattice().points.points().map(|point| Place {
            x: along.x[point.x],
            y: along.y.get(point.y).copied(),
        });
        places.collect()
    }

    fn closing(&self) -> Option<Closing> {
        Some(Closing {
            intervals: ByAxis {
                x: self.grid.intervals,
                y: self.grid_y?.intervals,
            },
            degree: self.grid.degree as usize,
            is_plain: self.is_plain,
        })
    }

    pub fn lattice(&self) -> Lattice {
        let degree = self.grid.degree as usize;
        match self.closing() {
            Some(closing) => {
                Lattice::in_plane(closing.intervals, degree, self.grid.space.is_periodic)
            }
            None => Lattice::on_a_line(self.grid.intervals, degree),
        }
    }

    pub fn border(&self) -> Border {
        if let Some(closing) = self.closing() {
            return Border::Sides(Rim::new(&self.system, closing));
        }
        let sampling = if self.grid.coupling == CouplingKind::Flux {
            Sampling::Cells
        } else {
            Sampling::Points
        };
        Border::Ends(Padding::new(
            &self.system,
            self.grid.intervals,
            self.grid.degree as usize,
            sampling,
        ))
    }

    /// What a field's coarse values are means over, unless they stand for points.
    pub fn cells(&self, field: usize) -> Option<Cells> {
        let has_a_half = Sides::from_fn(|side| !self.system.fields[field].is_held(Axis::X, side));
        (self.grid.coupling == CouplingKind::Flux)
            .then(|| Cells::across(self.grid.space, self.grid.intervals, has_a_half))
    }

    /// The coarse points at which a GTT changes a field.
    pub fn updated(&self, field: usize) -> Region {
        let inner = self.grid.inner_points();
        let half = |side| usize::from(self.cells(field).is_some_and(|cells| cells.is_closed(side)));
        Region::new(
            inner.start - half(Side::Left)..inner.end + half(Side::Right),
            self.grid_y.map_or(0..1, |grid| grid.inner_points()),
            self.grid.intervals + 1,
        )
    }

    /// The points of a field that follow from the others, by no condition on their value.
    fn free_ends(&self, field: usize) -> Vec<usize> {
        let points = self.lattice().points;
        let is_held = |point: ByAxis<usize>| {
            self.system.axes().any(|(axis, _)| {
                Side::BOTH.into_iter().any(|side| {
                    point[axis] == side.node(points[axis] - 1)
                        && self.system.fields[field].is_held(axis, side)
                })
            })
        };
        let mut are_free = vec![!self.grid.space.is_periodic; points.product()];
        self.updated(field)
            .rows()
            .for_each(|row| are_free[row].fill(false));
        (0..points.product())
            .filter(|&index| are_free[index] && !is_held(points.locate(index)))
            .collect()
    }

    pub fn channels(&self) -> Channels {
        let fields = &self.system.fields;
        let has_exact = fields.iter().any(|field| field.exact.is_some());
        let all = fields.iter().enumerate().map(|(number, field)| {
            let start = number * self.width();
            let mut channel = Channel {
                name: field.name.clone(),
                values: start..start + self.width(),
                measured: (start..start).into(),
                free_ends: Vec::new(),
            };
            if field.exact.is_some() == has_exact {
                channel.measured = self.updated(number).moved_by(start);
                channel
                    .free_ends
                    .extend(self.free_ends(number).iter().map(|index| start + index));
            }
            channel
        });
        Channels {
            all: all.collect(),
            points: self.grid.points(),
            points_y: self.grid_y.map(|grid| grid.points()).unwrap_or_default(),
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

    /// The stencil that it steps with, if it does.
    fn bands(&self) -> Option<&Bands> {
        None
    }

    /// Whether what it evolves is the typed system, of which more is known than its GTT.
    fn follows_the_equation(&self) -> bool {
        true
    }
}
