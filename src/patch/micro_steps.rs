//! How many FTCS steps a GTT needs to be stable.

use super::{Polynomial, Scheme, Tooth};
use crate::base::format::{count, round_down, short};
use crate::base::work::Operation;
use crate::base::{Cancel, Error, Halt, Setting, limits};
use crate::model::{ByOrder, Pde, Side};

/// A decay counts toward the steps once it takes off this fraction within τ.
const FELT_DECAY: f64 = 0.01;
/// A diffusivity is negative, and not a rounded zero, below this fraction of its two terms.
const ROUNDING: f64 = 1e-9;
/// The initial condition is differenced over this fraction of the domain.
const DIFFERENCE_STEP: f64 = 1e-3;
/// The diffusivity is read at the edges when a GTT starts.
/// This covers the inside, and growth within τ.
const MARGIN: f64 = 1.05;
/// A number of steps that the user chose may be this much too few, which a steady diffusivity's
/// rounding can make it.
const LENIENCE: f64 = 1.001;
/// The steps may rise by this factor and this many more.
/// A diverging run would otherwise slow down without end.
const MOST_GROWTH: f64 = 100.0;
const MOST_ADDED: f64 = 1e4;

/// m, and how it was chosen.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MicroSteps {
    pub count: u64,
    /// Whether the user set it. If not, it may rise during a run.
    is_fixed: bool,
    /// Whether the diffusivity changes with time or state, so that each GTT must check it.
    pub is_watched: bool,
}

/// The fewest stable steps where the equation has these `coefficients`.
fn fewest(coefficients: ByOrder<f64>, dx: f64, tau: f64) -> f64 {
    let ByOrder {
        u: reaction,
        u_x: advection,
        u_xx: diffusivity,
    } = coefficients;
    // FTCS needs D·δt/δx² ≤ 1/2.
    let decay = if -reaction * tau > FELT_DECAY {
        -reaction * tau
    } else {
        0.0
    };
    let diffusive = 2.0 * diffusivity * tau / (dx * dx) + decay;
    // Advection needs b²·δt ≤ 2D. Failing that, so many steps that no mode grows by more than √e.
    let advective =
        (advection * advection * tau / (2.0 * diffusivity)).min((advection * tau / dx).powi(2));
    diffusive.max(advective).max(1.0)
}

/// Rounded up, unless only rounding put it above a whole number.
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
                "FTCS would need {} steps in each GTT, past the limit of {:e}; \
                 use fewer micro intervals, a wider patch or a smaller τ",
                short(needed),
                limits::MICRO_STEPS
            );
            return Err(Error::new(Setting::MicroIntervals, message).into());
        }
        match asked {
            Some(asked) if (asked as f64) < needed => Err(too_few(asked, needed, "").into()),
            Some(asked) if asked > limits::MICRO_STEPS => {
                let message = format!("{asked} is past the limit of {:e}", limits::MICRO_STEPS);
                Err(Error::new(Setting::MicroSteps, message)
                    .with_fix(needed)
                    .into())
            }
            _ => Ok(Self {
                count: asked.unwrap_or(needed as u64),
                is_fixed: asked.is_some(),
                is_watched: has_changing_diffusivity(pde),
            }),
        }
    }
}

fn has_changing_diffusivity(pde: &Pde) -> bool {
    let slots = pde.slots();
    pde.terms
        .rest
        .as_ref()
        .is_some_and(|rest| rest.depends_on(slots.u_xx))
        || pde
            .flux
            .transport
            .as_ref()
            .is_some_and(|transport| transport.expr.depends_on(slots.u_x))
}

fn too_few(asked: u64, needed: f64, when: &str) -> Error {
    let message = format!(
        "FTCS is unstable{when} with {asked} steps, since it needs D·(τ/m)/(h/n)² ≤ 1/2; \
         use at least {needed}, or leave the number automatic"
    );
    Error::new(Setting::MicroSteps, message).with_fix(needed)
}

fn needed_at_start(
    pde: &Pde,
    centres: &[f64],
    tooth: &Tooth,
    tau: f64,
    cancel: &Cancel,
) -> Result<f64, Halt> {
    let is_uniform = pde.is_uniform();
    let centres = if is_uniform && pde.has_fixed_operator() {
        &centres[..1]
    } else {
        centres
    };
    let last_updated = tooth.rows() - 2;
    let rows: Vec<usize> = if is_uniform {
        vec![1, last_updated]
    } else {
        (1..=last_updated).collect()
    };
    tooth.check_tables(if is_uniform { 0 } else { 3 * centres.len() })?;
    let mut needed = 1.0_f64;
    for centre in centres {
        cancel.check()?;
        for &row in &rows {
            let coefficients =
                coefficients_at_start(pde, centre + tooth.offset(row), tooth.spacing())?;
            needed = needed.max(fewest(coefficients, tooth.spacing(), tau));
        }
    }
    Ok(needed)
}

/// With the diffusivity a(x) added to that of u_xx, which must not leave it negative.
fn coefficients_at_start(pde: &Pde, x: f64, spacing: f64) -> Result<ByOrder<f64>, Error> {
    let beside = pde.diffusivities_beside(x, spacing)?;
    let of_flux = (beside.left + beside.right) / 2.0;
    let coefficients = linearised_at_start(pde, pde.inside(x))?;
    let diffusivity = coefficients.u_xx + of_flux;
    // A diffusivity that depends on u may be a rounded zero, as u is at the foot of a front.
    let zero = if pde.has_fixed_operator() {
        ROUNDING * (coefficients.u_xx.abs() + of_flux.abs())
    } else {
        ROUNDING
    };
    if diffusivity < -zero {
        let message = format!(
            "the diffusivity is {} at x = {}; it must not be negative, or the problem is ill-posed",
            short(diffusivity),
            short(x)
        );
        return Err(Error::new(blamed_for_diffusion(pde, x), message));
    }
    Ok(ByOrder {
        u_xx: diffusivity.max(0.0),
        ..coefficients
    })
}

/// The setting that makes the diffusivity negative at `x`.
fn blamed_for_diffusion(pde: &Pde, x: f64) -> Setting {
    let of_rhs = pde.partials.u_xx.eval(&start_at(pde, pde.inside(x)));
    let typed = pde.flux.typed.first().filter(|_| of_rhs >= 0.0);
    typed.map_or(Setting::Rhs, |expr| expr.setting().clone())
}

/// The arguments of the equation on the initial state.
fn start_at(pde: &Pde, x: f64) -> [f64; 5] {
    let step = DIFFERENCE_STEP * pde.length();
    let [left, u, right] =
        [-step, 0.0, step].map(|shift| pde.initial.eval(&[0.0, pde.inside(x + shift)]));
    let state = ByOrder {
        u,
        u_x: (right - left) / (2.0 * step),
        u_xx: (left - 2.0 * u + right) / (step * step),
    };
    Pde::arguments(0.0, x, state)
}

/// The derivatives of the equation by u, u_x and u_xx on the initial state, a(x) apart.
fn linearised_at_start(pde: &Pde, x: f64) -> Result<ByOrder<f64>, Error> {
    let mut coefficients = pde.coefficients_at(x)?;
    if pde.terms.has_fixed_operator && pde.flux.transport.is_none() {
        return Ok(coefficients);
    }
    let arguments = start_at(pde, x);
    for (coefficient, partial) in coefficients
        .as_array_mut()
        .into_iter()
        .zip(pde.partials.as_array())
    {
        let derivative = partial.eval(&arguments);
        // Where the model has no value, the run itself will say where and why.
        if derivative.is_finite() {
            *coefficient = derivative;
        }
    }
    if let Some(transport) = &pde.flux.transport {
        for (coefficient, partial) in [
            (&mut coefficients.u_x, &transport.by_u),
            (&mut coefficients.u_xx, &transport.by_slope),
        ] {
            *coefficient -= Some(partial.eval(&arguments))
                .filter(|value| value.is_finite())
                .unwrap_or(0.0);
        }
    }
    Ok(coefficients)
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
    if !scheme.steps.is_watched {
        return Ok(current);
    }
    for_diffusivity(
        scheme,
        current,
        t,
        largest_diffusivity(scheme, t, centres, polynomials)?,
    )
}

/// `current`, unless the largest `diffusivity` in the GTT from time `t` needs more.
pub fn for_diffusivity(
    scheme: &Scheme,
    current: u64,
    t: f64,
    diffusivity: f64,
) -> Result<u64, Halt> {
    let needed = fewest(
        ByOrder {
            u: 0.0,
            u_x: 0.0,
            u_xx: diffusivity,
        },
        scheme.tooth.spacing(),
        scheme.tau,
    );
    if scheme.steps.is_fixed {
        if needed > current as f64 * LENIENCE {
            return Err(too_few(current, whole(needed), &format!(" from t = {}", short(t))).into());
        }
        return Ok(current);
    }
    if needed > MOST_GROWTH * scheme.steps.count as f64 + MOST_ADDED {
        let message = format!(
            "the diffusivity has grown to {} by t = {}, where one GTT would take {} micro steps \
             in place of {}; τ is too long for it",
            short(diffusivity),
            short(t),
            short(whole(needed)),
            count(scheme.steps.count)
        );
        let longest = round_down(scheme.tau * MOST_ADDED / needed, 1);
        return Err(Error::new(Setting::Tau, message)
            .with_fix(longest)
            .of_the_state(true)
            .into());
    }
    Ok(current.max(whole(MARGIN * needed) as u64))
}

/// Counts the updates that `steps` micro steps in this many `patches` add to the forecast ones.
#[inline]
pub fn count_added(
    scheme: &Scheme,
    steps: u64,
    patches: usize,
    cancel: &Cancel,
) -> Result<(), Halt> {
    let added = steps.saturating_sub(scheme.steps.count) as f64;
    let nodes = (patches * scheme.tooth.updated_rows()) as f64;
    cancel.count(Operation::AddedMicroUpdate, added * nodes)
}

/// Over the edges of all patches.
fn largest_diffusivity(
    scheme: &Scheme,
    t: f64,
    centres: &[f64],
    polynomials: &[Polynomial],
) -> Result<f64, Error> {
    let pde = &scheme.pde;
    let mut largest = 0.0_f64;
    for (centre, polynomial) in centres.iter().zip(polynomials) {
        let slope = polynomial.derivative();
        let profile = ByOrder {
            u: *polynomial,
            u_x: slope,
            u_xx: slope.derivative(),
        };
        for side in Side::BOTH {
            let xi = 0.5 * side.outward() * scheme.tooth.simulated_width();
            let arguments =
                Pde::arguments(t, pde.inside(centre + xi), profile.map(|part| part.at(xi)));
            let diffusivity =
                pde.partials.u_xx.eval(&arguments) + pde.diffusivity_at(centre + xi)?;
            largest = largest.max(diffusivity);
        }
    }
    Ok(largest)
}
