//! How many FTCS steps a GTT needs to be stable.

use super::{Polynomial, Scheme, Tooth};
use crate::base::format::{count, short};
use crate::base::{Cancel, Error, Halt, Setting, limits};
use crate::model::{Pde, slot};

/// m, and how it was chosen.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MicroSteps {
    pub count: u64,
    /// Whether the user set it. If not, it may rise during a run.
    fixed: bool,
    /// Whether the diffusivity changes with time or state, so that each GTT must check it.
    watch: bool,
}

/// The fewest stable steps where `u_t ≈ reaction·u + advection·u_x + diffusivity·u_xx`.
fn fewest([reaction, advection, diffusivity]: [f64; 3], dx: f64, tau: f64) -> f64 {
    // FTCS needs D·δt/δx² ≤ 1/2. A decay matters only once it is felt within τ.
    let decay = if -reaction * tau > 0.01 { -reaction * tau } else { 0.0 };
    let diffusive = 2.0 * diffusivity * tau / (dx * dx) + decay;
    // Advection needs b²·δt ≤ 2D. Failing that, so many steps that no mode grows by more than √e.
    let advective = (advection * advection * tau / (2.0 * diffusivity)).min((advection * tau / dx).powi(2));
    diffusive.max(advective).max(1.0)
}

fn whole(steps: f64) -> f64 {
    (steps * (1.0 - 1e-12)).ceil()
}

impl MicroSteps {
    /// Checks `asked`, or chooses the fewest steps that are stable on the initial state.
    pub fn choose(
        pde: &Pde,
        centres: &[f64],
        tooth: &Tooth,
        tau: f64,
        asked: Option<u64>,
        cancel: &Cancel,
    ) -> Result<Self, Halt> {
        let needed = whole(needed_at_start(pde, centres, tooth, tau, cancel)?);
        if needed > limits::MICRO_STEPS as f64 {
            let message = format!(
                "FTCS would need {} steps in each GTT, past the limit of {:e}; use fewer micro intervals, \
                 a wider patch or a smaller τ",
                short(needed),
                limits::MICRO_STEPS
            );
            return Err(Error::new(Setting::MicroIntervals, message).into());
        }
        match asked {
            Some(asked) if (asked as f64) < needed => Err(too_few(asked, needed, "").into()),
            Some(asked) if asked > limits::MICRO_STEPS => {
                let message = format!("{asked} is past the limit of {:e}", limits::MICRO_STEPS);
                Err(Error::new(Setting::MicroSteps, message).with_fix(needed).into())
            }
            _ => Ok(Self {
                count: asked.unwrap_or(needed as u64),
                fixed: asked.is_some(),
                watch: pde.terms.rest.as_ref().is_some_and(|rest| rest.depends_on(slot::U_XX)),
            }),
        }
    }
}

fn too_few(asked: u64, needed: f64, when: &str) -> Error {
    let message = format!(
        "FTCS is unstable{when} with {asked} steps, since it needs D·(τ/m)/(h/n)² ≤ 1/2; \
         use at least {needed}, or leave the number automatic"
    );
    Error::new(Setting::MicroSteps, message).with_fix(needed)
}

fn needed_at_start(pde: &Pde, centres: &[f64], tooth: &Tooth, tau: f64, cancel: &Cancel) -> Result<f64, Halt> {
    let (terms, dx) = (&pde.terms, tooth.spacing());
    let uniform = pde.is_uniform();
    let centres = if uniform && terms.has_fixed_operator() { &centres[..1] } else { centres };
    let rows: Vec<usize> = if uniform { vec![1, tooth.rows() - 2] } else { (1..tooth.rows() - 1).collect() };
    tooth.check_tables(if uniform { 0 } else { 3 * centres.len() })?;
    let mut needed = 1.0_f64;
    for centre in centres {
        cancel.check()?;
        for x in rows.iter().map(|&row| centre + tooth.offset(row)) {
            let flux = pde.diffusivities_beside(x, dx)?.iter().sum::<f64>() / 2.0;
            let mut local = local_coefficients(pde, pde.inside(x))?;
            local[2] += flux;
            if local[2] < -1e-9 {
                let message = format!(
                    "the diffusivity is {} at x = {}; it must not be negative, or the problem is ill-posed",
                    short(local[2]),
                    short(x)
                );
                return Err(Error::new(if flux < 0.0 { Setting::Diffusivity } else { Setting::Rhs }, message).into());
            }
            local[2] = local[2].max(0.0);
            needed = needed.max(fewest(local, dx, tau));
        }
    }
    Ok(needed)
}

/// The derivatives of the right-hand side by u, u_x and u_xx, on the initial state.
fn local_coefficients(pde: &Pde, x: f64) -> Result<[f64; 3], Error> {
    let mut local = pde.coefficients_at(x)?;
    if pde.terms.has_fixed_operator() {
        return Ok(local);
    }
    let step = 1e-3 * pde.length();
    let [left, u, right] = [-step, 0.0, step].map(|shift| pde.initial.eval(&[0.0, pde.inside(x + shift)]));
    let point = [0.0, x, u, (right - left) / (2.0 * step), (left - 2.0 * u + right) / (step * step)];
    let rest = pde.terms.rest.as_ref();
    for (value, variable) in local.iter_mut().zip(slot::U..) {
        let sensitivity = pde.sensitivity(point, variable);
        // Where the model has no value, the run itself will say where and why.
        if rest.is_some_and(|rest| rest.depends_on(variable)) && sensitivity.is_finite() {
            *value = sensitivity;
        }
    }
    Ok(local)
}

/// The steps for a GTT from `polynomials`: `current`, unless the diffusivity has grown.
#[inline]
pub fn for_state(
    scheme: &Scheme,
    current: u64,
    t: f64,
    centres: &[f64],
    polynomials: &[Polynomial],
) -> Result<u64, Halt> {
    if !scheme.steps.watch {
        return Ok(current);
    }
    let (pde, tooth) = (&scheme.pde, &scheme.tooth);
    let mut diffusivity = 0.0_f64;
    for (centre, polynomial) in centres.iter().zip(polynomials) {
        let (slope, curvature) = (polynomial.derivative(), polynomial.derivative().derivative());
        for xi in [-0.5, 0.5].map(|side| side * tooth.simulated_width()) {
            let point = [t, pde.inside(centre + xi), polynomial.at(xi), slope.at(xi), curvature.at(xi)];
            diffusivity = diffusivity.max(pde.sensitivity(point, slot::U_XX) + pde.diffusivity_at(centre + xi)?);
        }
    }
    let needed = fewest([0.0, 0.0, diffusivity], tooth.spacing(), scheme.tau);
    let when = || format!(" from t = {}", short(t));
    match scheme.steps {
        MicroSteps { fixed: true, .. } if needed > current as f64 * 1.001 => {
            Err(too_few(current, whole(needed), &when()).into())
        }
        MicroSteps { fixed: true, .. } => Ok(current),
        // A diverging run would otherwise slow down without end.
        MicroSteps { count: first, .. } if needed > 100.0 * first as f64 + 1e4 => {
            let message = format!(
                "the diffusivity has grown to {}{}, far beyond what the first {} steps could follow; \
                 set the number of steps yourself to go on",
                short(diffusivity),
                when(),
                count(first)
            );
            Err(Error::new(Setting::MicroSteps, message).with_fix(whole(needed)).into())
        }
        // The margin covers the inside of the patch, and growth within τ.
        _ => Ok(current.max(whole(1.05 * needed) as u64)),
    }
}
