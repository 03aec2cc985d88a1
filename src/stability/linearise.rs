//! From a model to its [`Stability`].

use num_complex::Complex64;

use super::spectrum::{self, Modes};
use super::{Basis, Linearisation, Shape, Stability, eigen};
use crate::base::magnitude::scale_of;
use crate::base::{Cancel, Halt};
use crate::experiment::System;
use crate::integrate::{Field, Method, MicroSolver, OdeScheme, Part, Rates};
use crate::patch::{Custom, Direct, MicroModel, Patches, Scheme, Stencil};
use crate::run::Prepared;
use crate::run::lab::Stepping;

/// Margins for rounding, for a Jacobian by differences, and for freezing an ODE that turns within Δt.
const EXACT_MARGIN: f64 = 1e-9;
const LINEARISED_MARGIN: f64 = 1e-6;
const FROZEN_ODE_MARGIN: f64 = 0.05;
/// The intervals of the grid that supplies an estimate's slowest modes.
const COARSE: usize = 64;

/// The modes of `stencil`, and whether they are exact. `again` makes the stencil on a coarser grid.
fn modes(
    scheme: &Scheme,
    stencil: &Stencil,
    again: impl FnOnce(&Scheme) -> Result<Stencil, Halt>,
    cancel: &Cancel,
) -> Result<Option<(Modes, bool)>, Halt> {
    let exact = spectrum::exact(scheme, stencil, cancel)?;
    if exact.is_some() || scheme.patches().len() <= spectrum::DENSE {
        return Ok(exact.map(|modes| (modes, true)));
    }
    let coarse = Scheme { intervals: COARSE, ..scheme.clone() };
    let slow = spectrum::exact(&coarse, &again(&coarse)?, cancel)?;
    Ok(slow.map(|slow| (spectrum::estimate(scheme, stencil, slow), false)))
}

fn of_modes(modes: Modes, tau: f64) -> Linearisation {
    let growth = modes.iter().map(|mode| mode.1.re / tau).fold(0.0, f64::max);
    Linearisation { growth, shape: Shape::Modes(modes) }
}

/// Where a model has no value or no derivative there is no linearisation, which is no error.
fn unless_undefined<T>(result: Result<Option<T>, Halt>) -> Result<Option<T>, Halt> {
    result.or_else(|halt| if halt == Halt::Cancelled { Err(halt) } else { Ok(None) })
}

impl Stability {
    /// Of a model whose linear terms are all that acts on the state.
    pub fn of_stencil(scheme: &Scheme, stencil: &Stencil, cancel: &Cancel) -> Result<Option<Self>, Halt> {
        let found = unless_undefined(modes(scheme, stencil, |coarse| Stencil::derive(coarse, cancel), cancel))?;
        Ok(found.map(|(modes, is_exact)| Self {
            basis: if is_exact { Basis::Exact } else { Basis::Estimated },
            margin: EXACT_MARGIN,
            states: vec![of_modes(modes, scheme.tau)],
            points: Vec::new(),
        }))
    }

    /// Of any model, about the given times and states.
    pub fn linearised(
        prepared: &Prepared,
        custom: Option<&dyn MicroModel>,
        states: &[(f64, Vec<f64>)],
        cancel: &Cancel,
    ) -> Result<Option<Self>, Halt> {
        let scheme = match &prepared.system {
            System::Ode(scheme) => return Ok(Self::of_ode(scheme, states)),
            System::Patches(scheme) => scheme,
        };
        let jacobian = |on: &Scheme, t: f64, u: &[f64]| match (custom, &prepared.stepping) {
            (Some(model), _) => Stencil::linearise(on, &mut Custom::new(on, model), t, u),
            (_, Stepping::Direct(patches)) if on.intervals == scheme.intervals => {
                Stencil::linearise(on, &mut Direct::new(patches, cancel), t, u)
            }
            _ => Stencil::linearise(on, &mut Direct::new(&Patches::new(on, cancel)?, cancel), t, u),
        };
        let mut found = Vec::new();
        for (t, u) in states {
            let between = |j: usize| {
                let (left, part) =
                    (j * scheme.intervals / COARSE, (j * scheme.intervals % COARSE) as f64 / COARSE as f64);
                (1.0 - part) * u[left] + part * u[scheme.intervals.min(left + 1)]
            };
            let again = |coarse: &Scheme| jacobian(coarse, *t, &(0..=COARSE).map(between).collect::<Vec<_>>());
            let here = jacobian(scheme, *t, u).and_then(|stencil| modes(scheme, &stencil, again, cancel));
            found.extend(unless_undefined(here)?.map(|(modes, _)| of_modes(modes, scheme.tau)));
        }
        Ok((!found.is_empty()).then_some(Self {
            basis: Basis::Linearised,
            margin: LINEARISED_MARGIN,
            states: found,
            points: Vec::new(),
        }))
    }

    pub fn of_ode(scheme: &OdeScheme, points: &[(f64, Vec<f64>)]) -> Option<Self> {
        let is_fixed = scheme.ode.has_fixed_jacobian();
        let at = |(t, z): &(f64, Vec<f64>)| {
            let jacobians =
                [jacobian(scheme, Part::Full, *t, z, is_fixed)?, jacobian(scheme, Part::Modified, *t, z, is_fixed)?];
            let rates = eigen::dense(z.len(), |i, k| jacobians[0][i * z.len() + k])?;
            let increment = |rate: &Complex64| match (scheme.solver, rate * scheme.tau) {
                (MicroSolver::Euler, z) => z,
                (MicroSolver::Rk4, z) => z * (1.0 + z / 2.0 * (1.0 + z / 3.0 * (1.0 + z / 4.0))),
            };
            let growing = rates.iter().filter(|rate| rate.re > 0.0);
            let growth = growing.map(|rate| rate.re.max(increment(rate).re / scheme.tau)).fold(0.0, f64::max);
            let shape = match scheme.method {
                Method::Projective => Shape::Modes(
                    spectrum::numbered(rates).iter().map(|(number, rate)| (*number, increment(rate))).collect(),
                ),
                _ => Shape::Jacobians(scheme.clone(), jacobians),
            };
            Some(Linearisation { growth, shape })
        };
        let states: Vec<_> = points.iter().filter_map(at).collect();
        let (basis, margin) =
            if is_fixed { (Basis::Exact, EXACT_MARGIN) } else { (Basis::Linearised, FROZEN_ODE_MARGIN) };
        (!states.is_empty()).then_some(Self { basis, margin, states, points: points.to_vec() })
    }
}

/// By central differences, row by row. A linear system allows a long step, which loses no digits.
fn jacobian(scheme: &OdeScheme, part: Part, t: f64, z: &[f64], is_linear: bool) -> Option<Vec<f64>> {
    let (len, mut rates) = (z.len(), Rates::new(scheme));
    let (mut matrix, size) = (vec![0.0; len * len], scale_of(z));
    for k in 0..len {
        let step = if is_linear { 1024.0 * size } else { 1e-6 * z[k].abs().max(1e-2 * size) };
        let mut shifted = |shift: f64| {
            let (mut moved, mut out) = (z.to_vec(), vec![0.0; len]);
            moved[k] += shift;
            rates.eval(part, t, &moved, &mut out).ok().map(|()| out)
        };
        let (above, below) = (shifted(step)?, shifted(-step)?);
        (0..len).for_each(|i| matrix[i * len + k] = (above[i] - below[i]) / (2.0 * step));
    }
    Some(matrix)
}
