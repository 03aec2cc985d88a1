//! From a model to its [`Stability`].

use num_complex::Complex64;

use super::{Basis, Linearisation, Mixed, Mode, Snapshot, Stability, spectrum};
use crate::base::{Cancel, Halt, eigen};
use crate::integrate::{Method, MicroSolver, OdeScheme, Parts};
use crate::model::Ode;
use crate::patch::{Boundary, PatchSolver, Scheme};
use crate::reference::Growth;

/// The intervals of the grid that supplies an estimate's slowest modes.
const COARSE: usize = 64;
/// Where the model grows, the coarse grid may overstate the rate by this fraction of its fastest
/// reaction.
const GRID_ALLOWANCE: f64 = 0.1;
/// A nonlinear state moves on, so a front that sits badly on the grid may grow for a while at the
/// whole of that reaction's rate. Such a run is inaccurate, not unstable.
const GRID_ALLOWANCE_IF_LINEARISED: f64 = 1.0;
/// A linear model whose decay is below this fraction of its fastest reaction is neutral, as far as
/// a grid can tell.
const NEUTRAL: f64 = 1e-3;
/// The same for a nonlinear one, which is linearised about a state that is known only at the coarse
/// points.
const NEUTRAL_IF_LINEARISED: f64 = 0.05;
/// An increment this small is rounding: that of a stencil's largest eigenvalue, or of a GTT by
/// differences.
const STENCIL_ROUNDING: f64 = 1e-13;
const DIFFERENCE_ROUNDING: f64 = 1e-10;

struct Spectrum {
    modes: Vec<Mode>,
    is_exact: bool,
}

impl Stability {
    /// Of patches run by `solver`, about the given states.
    /// `None` if the model has a derivative at none of them.
    pub fn of_patches(
        scheme: &Scheme,
        solver: &dyn PatchSolver,
        snapshots: &[Snapshot],
        cancel: &Cancel,
    ) -> Result<Option<Self>, Halt> {
        let is_linear = solver.follows_the_equation() && scheme.pde.is_linear();
        let mut basis = if is_linear {
            Basis::Exact
        } else {
            Basis::Linearised
        };
        let mut states = Vec::new();
        for snapshot in snapshots {
            let spectrum = match find_spectrum(scheme, solver, snapshot, cancel) {
                Ok(Some(spectrum)) => spectrum,
                Err(Halt::Cancelled) => return Err(Halt::Cancelled),
                Ok(None) | Err(_) => continue,
            };
            if is_linear && !spectrum.is_exact {
                basis = Basis::Estimated;
            }
            let excused = excused_growth(scheme, solver, snapshot, &spectrum.modes, cancel)?;
            states.push(Linearisation {
                t: snapshot.t,
                excused,
                modes: spectrum.modes,
                mixed: None,
            });
        }
        Ok((!states.is_empty()).then_some(Self {
            basis,
            can_turn: false,
            states,
            snapshots: Vec::new(),
        }))
    }

    /// Of an ODE system, about the given states. `None` if it has a derivative at none of them.
    pub fn of_ode(scheme: &OdeScheme, snapshots: &[Snapshot]) -> Option<Self> {
        let modified = if scheme.method.needs_split() {
            &scheme.systems.modified
        } else {
            &scheme.ode
        };
        let systems: Parts<&Ode> = Parts {
            full: &scheme.ode,
            modified,
        };
        let mut tapes = systems.map(|system| system.jacobian());
        let mut states = Vec::new();
        for Snapshot { t, state } in snapshots {
            let mut jacobians = systems.map(|_| vec![0.0; state.len() * state.len()]);
            tapes.full.eval(*t, state, &mut jacobians.full);
            tapes.modified.eval(*t, state, &mut jacobians.modified);
            states.extend(linearise_ode(scheme, *t, jacobians));
        }
        let is_linear = scheme.ode.has_fixed_jacobian();
        (!states.is_empty()).then(|| Self {
            basis: if is_linear {
                Basis::Exact
            } else {
                Basis::Linearised
            },
            can_turn: !is_linear,
            states,
            snapshots: snapshots.to_vec(),
        })
    }
}

fn find_spectrum(
    scheme: &Scheme,
    solver: &dyn PatchSolver,
    at: &Snapshot,
    cancel: &Cancel,
) -> Result<Option<Spectrum>, Halt> {
    let stencil = solver.linearise(scheme, at.t, &at.state, cancel)?;
    let exact = spectrum::exact(
        scheme,
        &stencil,
        &Boundary::new(scheme).linearised(at.t, &at.state),
        cancel,
    )?;
    if exact.is_some() || scheme.updated().len() <= spectrum::DENSE {
        return Ok(exact.map(|modes| Spectrum {
            modes,
            is_exact: true,
        }));
    }
    let coarse = Scheme {
        intervals: COARSE,
        ..scheme.clone()
    };
    let state = coarsened(&at.state);
    let coarse_stencil = solver.linearise(&coarse, at.t, &state, cancel)?;
    let boundary = Boundary::new(&coarse).linearised(at.t, &state);
    let slow = spectrum::exact(&coarse, &coarse_stencil, &boundary, cancel)?;
    Ok(slow.map(|slow| Spectrum {
        modes: spectrum::estimate(scheme, &stencil, &slow),
        is_exact: false,
    }))
}

/// `state` on [`COARSE`] intervals, along straight lines.
fn coarsened(state: &[f64]) -> Vec<f64> {
    let intervals = state.len() - 1;
    let mut coarse = Vec::new();
    for j in 0..=COARSE {
        let left = j * intervals / COARSE;
        let part = (j * intervals % COARSE) as f64 / COARSE as f64;
        coarse.push((1.0 - part) * state[left] + part * state[intervals.min(left + 1)]);
    }
    coarse
}

/// As much of the GTT's rate of growth as the model has on its whole domain.
/// The rest is a fault of the coupling.
fn excused_growth(
    scheme: &Scheme,
    solver: &dyn PatchSolver,
    at: &Snapshot,
    modes: &[Mode],
    cancel: &Cancel,
) -> Result<f64, Halt> {
    let is_linear = scheme.pde.is_linear();
    let increment = modes
        .iter()
        .map(|mode| mode.increment.re)
        .fold(0.0, f64::max);
    let largest = modes
        .iter()
        .map(|mode| mode.increment.norm())
        .fold(0.0, f64::max);
    let rounding = if is_linear {
        STENCIL_ROUNDING * largest
    } else {
        DIFFERENCE_ROUNDING
    };
    // Of a user's own model nothing is known but its GTT.
    if increment <= rounding || !solver.follows_the_equation() {
        return Ok(increment / scheme.tau);
    }
    let neutral = if is_linear {
        NEUTRAL
    } else {
        NEUTRAL_IF_LINEARISED
    };
    let allowance = if is_linear {
        GRID_ALLOWANCE
    } else {
        GRID_ALLOWANCE_IF_LINEARISED
    };
    let growth = Growth::of(&scheme.pde, at.t, &at.state, cancel)?;
    let growth = growth.filter(|growth| growth.rate >= -neutral * growth.reaction);
    let allowed = growth.map_or(0.0, |growth| {
        growth.rate.max(0.0) + allowance * growth.reaction
    });
    Ok(increment.min((allowed * scheme.tau).exp_m1()) / scheme.tau)
}

fn linearise_ode(scheme: &OdeScheme, t: f64, jacobians: Parts<Vec<f64>>) -> Option<Linearisation> {
    let len = scheme.ode.dimension();
    let rates = eigen::dense(len, |row, column| jacobians.full[row * len + column])?;
    if !jacobians.modified.iter().all(|entry| entry.is_finite()) {
        return None;
    }
    let mut excused = 0.0_f64;
    let mut modes = spectrum::numbered(rates);
    for mode in &mut modes {
        let rate = mode.increment;
        mode.increment = micro_increment(scheme.solver, rate * scheme.tau);
        if rate.re > 0.0 {
            excused = excused.max(rate.re).max(mode.increment.re / scheme.tau);
        }
    }
    let mixed = (scheme.method != Method::Projective).then(|| Mixed {
        scheme: scheme.clone(),
        jacobians,
    });
    Some(Linearisation {
        t,
        excused,
        modes,
        mixed,
    })
}

/// What one micro step adds to a mode of size 1, where `z` is its rate times τ.
fn micro_increment(solver: MicroSolver, z: Complex64) -> Complex64 {
    match solver {
        MicroSolver::Euler => z,
        MicroSolver::Rk4 => z * (1.0 + z / 2.0 * (1.0 + z / 3.0 * (1.0 + z / 4.0))),
    }
}
