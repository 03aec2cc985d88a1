//! One GTT in one patch, step by step.

use super::Run;
use crate::base::{Cancel, Error, Halt};
use crate::experiment::System;
use crate::patch::{Coupling, Patches, Polynomial, Profile};

#[derive(Clone, Debug)]
pub struct CloseUp {
    pub t: f64,
    pub centre: f64,
    /// h.
    pub width: f64,
    /// The coarse points that the coupling reads, as (x, U).
    pub neighbours: Vec<[f64; 2]>,
    pub polynomial: Polynomial,
    pub profile: Profile,
}

impl CloseUp {
    /// The GTT from the level nearest to `t`, in the patch nearest to `x`.
    pub fn new(run: &Run, t: f64, x: f64, cancel: &Cancel) -> Result<Self, Halt> {
        let (System::Patches(scheme), Some(level)) = (&run.prepared.system, run.history.nearest(t)) else {
            return Err(Error::other("only a PDE has patches").into());
        };
        let (points, kept) = (scheme.points(), &run.history.x);
        // A very wide state is kept thinned, and is filled in again along straight lines.
        let value = |&x: &f64| {
            let right = kept.partition_point(|&kept| kept < x).clamp(1, kept.len() - 1);
            let part = (x - kept[right - 1]) / (kept[right] - kept[right - 1]);
            (1.0 - part) * level.u[right - 1] + part * level.u[right]
        };
        let u: Vec<f64> = points.iter().map(value).collect();
        let nearest = ((x - points[0]) / scheme.dx()).round() as usize;
        let j = nearest.clamp(scheme.patches().start, scheme.patches().end - 1);
        let (coupling, centre) = (Coupling::new(scheme), points[j]);
        let own = coupling.window(j).position(|point| point == j).unwrap_or(0);
        let place = |(i, point): (usize, usize)| [centre + (i as f64 - own as f64) * scheme.dx(), u[point]];
        let polynomial = coupling.couple(&u, j);
        Ok(Self {
            t: level.t,
            centre,
            width: scheme.tooth.width,
            neighbours: coupling.window(j).enumerate().map(place).collect(),
            polynomial,
            profile: Patches::profile(scheme, level.t, centre, polynomial, cancel)?,
        })
    }
}
