//! One GTT in one patch, step by step.

use super::{History, Run};
use crate::base::magnitude::nearest_index;
use crate::base::{Cancel, Error, Halt};
use crate::experiment::System;
use crate::model::{ByAxis, Place, Side};
use crate::patch::fields::{Direct, Lifted, MicroField};
use crate::patch::{CellCoupling, Coupling, CouplingKind, Patches, Polynomial, Profile, Scheme};

#[derive(Clone, Debug)]
pub struct CloseUp {
    /// The field's.
    pub name: String,
    pub t: f64,
    pub centre: f64,
    /// h.
    pub width: f64,
    /// The coarse points that the coupling reads, as (x, U).
    pub neighbours: Vec<[f64; 2]>,
    /// Δx, if they are means over cells that wide.
    pub cell_width: Option<f64>,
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

/// What a patch is lifted from.
struct Coupled {
    /// On a periodic domain one may lie beyond the end.
    neighbours: Vec<[f64; 2]>,
    polynomial: Polynomial,
}

fn by_slopes(scheme: &Scheme, patch: usize, u: &[f64]) -> Coupled {
    let j = scheme.updated().start + patch;
    let coupling = Coupling::new(scheme);
    let first =
        scheme.pde.point(j, scheme.intervals) - coupling.windows.place(j) as f64 * scheme.dx();
    let neighbours = coupling
        .windows
        .of(j)
        .enumerate()
        .map(|(i, point)| [first + i as f64 * scheme.dx(), u[point]]);
    Coupled {
        neighbours: neighbours.collect(),
        polynomial: coupling.couple(u, j),
    }
}

fn by_fluxes(scheme: &Scheme, face: usize, t: f64, mut u: Vec<f64>) -> Result<Coupled, Error> {
    let coupling = CellCoupling::new(scheme);
    let x = scheme.pde.point(face, scheme.intervals);
    let neighbours = coupling
        .read_by_face(face)
        .map(|(distance, point)| [x + distance as f64 * scheme.dx(), u[point]])
        .collect();
    for side in Side::BOTH
        .into_iter()
        .filter(|&side| !scheme.pde.is_closed(side))
    {
        coupling.restore_mean(side, t, &mut u)?;
    }
    Ok(Coupled {
        neighbours,
        polynomial: coupling.on_face(face, &u, coupling.slopes(t, &u)?),
    })
}

impl CloseUp {
    /// The GTT from the level nearest to `t`, in the patch nearest to `x`.
    /// `run` must have all its fields.
    pub fn new(run: &Run, field: usize, t: f64, x: f64, cancel: &Cancel) -> Result<Self, Halt> {
        let only_a_pde = || Error::other("only a PDE has patches");
        let (grid, level) = run
            .prepared
            .system
            .grid()
            .zip(run.history.nearest(t))
            .ok_or_else(only_a_pde)?;
        if run.prepared.dynamics.has_a_model() {
            return Err(Error::other(
                "a close-up shows the typed equation, and this run has a micro model of its own",
            )
            .into());
        }
        let mut u = Vec::new();
        for Run { history, .. } in run.fields() {
            let kept = history.nearest(level.t).ok_or_else(only_a_pde)?;
            u.extend(
                run.channels()
                    .points
                    .iter()
                    .map(|&x| filled_in(history, kept.u, x)),
            );
        }
        let centres = grid.centres();
        let patch = nearest_index(&centres, x);
        let centre = centres[patch];
        let Lifted {
            neighbours,
            polynomial,
            profile,
        } = match &run.prepared.system {
            System::Patches(scheme) => of_one_field(scheme, level.t, u, patch, cancel)?,
            System::Fields(scheme) => Direct::close_up(scheme, level.t, &u, field, patch, cancel)?,
            System::Ode(_) => return Err(only_a_pde().into()),
        };
        Ok(Self {
            name: run.channels().all[field].name.clone(),
            t: level.t,
            centre,
            width: grid.tooth.width,
            neighbours,
            cell_width: (grid.coupling == CouplingKind::Flux).then(|| grid.dx()),
            polynomial,
            profile,
        })
    }
}

fn of_one_field(
    scheme: &Scheme,
    t: f64,
    u: Vec<f64>,
    patch: usize,
    cancel: &Cancel,
) -> Result<Lifted, Halt> {
    let Coupled {
        neighbours,
        polynomial,
    } = match scheme.coupling {
        CouplingKind::Slopes => by_slopes(scheme, patch, &u),
        CouplingKind::Flux => by_fluxes(scheme, patch, t, u)?,
    };
    Ok(Lifted {
        neighbours,
        polynomial,
        profile: Patches::profile(scheme, t, scheme.centres()[patch], polynomial, cancel)?,
    })
}

/// One GTT in one patch of a rectangle.
#[derive(Clone, Debug)]
pub struct PatchInThePlane {
    /// The field's.
    pub name: String,
    pub t: f64,
    pub centre: Place,
    /// h.
    pub width: f64,
    pub micro: MicroField,
}

impl PatchInThePlane {
    /// The GTT from the level nearest to `t`, in the patch nearest to a point.
    /// `run` must have all its fields.
    pub fn new(
        run: &Run,
        field: usize,
        t: f64,
        [x, y]: [f64; 2],
        cancel: &Cancel,
    ) -> Result<Self, Halt> {
        let only_a_plane = || Error::other("only a rectangle has square patches");
        let System::Fields(scheme) = &run.prepared.system else {
            return Err(only_a_plane().into());
        };
        let t = run.history.nearest(t).ok_or_else(only_a_plane)?.t;
        let mut u = Vec::new();
        for Run { history, .. } in run.fields() {
            u.extend(history.nearest(t).ok_or_else(only_a_plane)?.u);
        }
        let centres = ByAxis {
            x: scheme.grid.centres(),
            y: scheme.grid_y.ok_or_else(only_a_plane)?.centres(),
        };
        let patch = ByAxis {
            x: nearest_index(&centres.x, x),
            y: nearest_index(&centres.y, y),
        };
        Ok(Self {
            name: run.channels().all[field].name.clone(),
            t,
            centre: Place::in_plane([centres.x[patch.x], centres.y[patch.y]]),
            width: scheme.grid.tooth.width,
            micro: Direct::micro_field(scheme, t, &u, field, patch, cancel)?,
        })
    }
}
