//! One GTT in one patch, step by step.

use super::{History, Run};
use crate::base::{Cancel, Error, Halt};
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

/// U at `x`. A very wide state is kept thinned, and is filled in again along straight lines.
fn filled_in(history: &History, kept: &[f64], x: f64) -> f64 {
    let places = &history.x;
    let right = places
        .partition_point(|&place| place < x)
        .clamp(1, places.len() - 1);
    let part = (x - places[right - 1]) / (places[right] - places[right - 1]);
    (1.0 - part) * kept[right - 1] + part * kept[right]
}

impl CloseUp {
    /// The GTT from the level nearest to `t`, in the patch nearest to `x`.
    pub fn new(run: &Run, t: f64, x: f64, cancel: &Cancel) -> Result<Self, Halt> {
        let Some((scheme, level)) = run.prepared.system.patches().zip(run.history.nearest(t))
        else {
            return Err(Error::other("only a PDE has patches").into());
        };
        if run
            .prepared
            .dynamics
            .solver()
            .is_some_and(|solver| !solver.follows_the_equation())
        {
            return Err(Error::other(
                "a close-up shows the typed equation, and this run has a micro model of its own",
            )
            .into());
        }
        let points = &run.channels().points;
        let u: Vec<f64> = points
            .iter()
            .map(|&x| filled_in(&run.history, level.u, x))
            .collect();
        let nearest = ((x - points[0]) / scheme.dx()).round() as usize;
        let j = nearest.clamp(scheme.patches().start, scheme.patches().end - 1);
        let centre = points[j];
        let coupling = Coupling::new(scheme);
        // On a periodic domain a neighbour may lie beyond the end, so its place is counted from the
        // patch's.
        let own = coupling.window(j).position(|point| point == j).unwrap_or(0);
        let window = coupling.window(j).enumerate();
        let neighbours =
            window.map(|(i, point)| [centre + (i as f64 - own as f64) * scheme.dx(), u[point]]);
        let polynomial = coupling.couple(&u, j);
        Ok(Self {
            t: level.t,
            centre,
            width: scheme.tooth.width,
            neighbours: neighbours.collect(),
            polynomial,
            profile: Patches::profile(scheme, level.t, centre, polynomial, cancel)?,
        })
    }
}
