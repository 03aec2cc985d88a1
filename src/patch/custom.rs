//! A micro solver written by the user, in Rust.

use super::restrict::restrict;
use super::{Micro, Polynomial, Scheme};
use crate::base::format::short;
use crate::base::{Error, Halt};

/// A microscopic simulator that takes the place of the typed equation and its FTCS solver.
///
/// patchscope couples, lifts and restricts; the model only evolves one patch at a time.
/// Pass it to [`Experiment::run_with`](crate::Experiment::run_with).
pub trait MicroModel {
    /// Advances `patch.u` from `patch.time` by `patch.duration`.
    ///
    /// # Errors
    /// An error ends the run, and is reported with the place and time of the patch.
    fn evolve(&self, patch: &mut Patch<'_>) -> Result<(), String>;
}

/// One patch, lifted and ready to be evolved.
#[derive(Debug)]
#[non_exhaustive]
pub struct Patch<'a> {
    /// The equally spaced micro nodes, both edges included. With buffers they span H, else h.
    pub x: &'a [f64],
    /// The micro state at those nodes.
    pub u: &'a mut [f64],
    /// The distance between nodes.
    pub spacing: f64,
    /// The slopes to hold at the first and last node. With buffers, holding their values also works.
    pub slopes: [f64; 2],
    /// When the evolution starts.
    pub time: f64,
    /// τ.
    pub duration: f64,
}

/// Runs a [`MicroModel`] in every patch.
pub struct Custom<'a> {
    scheme: &'a Scheme,
    centres: Vec<f64>,
    model: &'a dyn MicroModel,
}

impl<'a> Custom<'a> {
    pub fn new(scheme: &'a Scheme, model: &'a dyn MicroModel) -> Self {
        Self { scheme, centres: scheme.centres(), model }
    }
}

impl Micro for Custom<'_> {
    fn increments(&mut self, time: f64, polynomials: &[Polynomial], out: &mut [f64]) -> Result<(), Halt> {
        let tooth = &self.scheme.tooth;
        let offsets: Vec<f64> = tooth.real_rows().map(|row| tooth.offset(row)).collect();
        let buffer = tooth.inner_rows().start() - tooth.real_rows().start();
        for ((centre, polynomial), out) in self.centres.iter().zip(polynomials).zip(out) {
            let x: Vec<f64> = offsets.iter().map(|xi| centre + xi).collect();
            let lifted: Vec<f64> = offsets.iter().map(|&xi| polynomial.at(xi)).collect();
            let (mut u, slopes) = (lifted.clone(), polynomial.edge_slopes(tooth.simulated_width()));
            let mut patch =
                Patch { x: &x, u: &mut u, spacing: tooth.spacing(), slopes, time, duration: self.scheme.tau };
            self.model.evolve(&mut patch).map_err(|cause| {
                Error::other(format!("the micro model failed at x = {}, t = {}: {cause}", short(*centre), short(time)))
            })?;
            let change: Vec<f64> = u.iter().zip(&lifted).map(|(after, before)| after - before).collect();
            restrict(pulp::Scalar::new(), &change[buffer..], tooth.intervals, std::slice::from_mut(out));
        }
        Ok(())
    }
}
