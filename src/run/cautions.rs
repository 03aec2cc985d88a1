//! Warnings about patches that are valid, but unlikely to see what the model has.

use super::Cause;
use crate::base::format::significant;
use crate::base::{Cancel, Halt};
use crate::model::expr::{Interval, X};
use crate::model::{Axis, Means, PdeSystem};
use crate::patch::{CouplingKind, Grid, Scheme};
use crate::reference::Resolution;
use crate::reference::features::{self, InSpace};

/// A medium is fine if its period is about 2Δx or less, and resolved if that holds about 8 micro
/// intervals.
const FINE_PERIOD: f64 = 2.1;
const RESOLVED_PERIOD: f64 = 7.9;
/// A start is too thin for the grid if resolving it needs a spacing below this fraction of Δx.
pub const THIN: f64 = 0.3;
/// Points may misplace the mass of a peak whose width at half height is below this many Δx.
const ALIASED: f64 = 1.2;
/// Points sample a start unfairly if they misplace this fraction of its mass.
const UNFAIR: f64 = 0.02;

const CURE: &str = "Couple by fluxes (--coupling flux).";

pub fn all(scheme: &Scheme, cancel: &Cancel) -> Result<Vec<String>, Halt> {
    let period = features::shortest_period(&scheme.pde);
    let mut warnings = period.map_or_else(Vec::new, |period| of_a_fine_medium(scheme, period));
    if scheme.coupling == CouplingKind::Flux {
        let warning = "The right-hand side has derivatives that are not those of a flux. \
             They act as a source, so mass is not kept.";
        warnings.extend(
            scheme
                .pde
                .has_derivatives_outside_the_flux()
                .then(|| warning.into()),
        );
        return Ok(warnings);
    }
    if !period.is_some_and(|period| is_fine(scheme, period)) {
        warnings.extend(of_layers(scheme, cancel)?);
    }
    if let Some(masses) = unfair_start(scheme, cancel)? {
        warnings.push(format!(
            "The coarse points do not sample the start fairly: they hold a mass of {}, \
             where it has {}. {CURE}",
            significant(masses.sampled, 4),
            significant(masses.true_mass, 4)
        ));
    }
    Ok(warnings)
}

fn is_fine(scheme: &Scheme, period: f64) -> bool {
    period < FINE_PERIOD * scheme.dx()
}

/// Whether the patches see too little of a medium of this `period` to find its mean.
pub fn misses_the_medium(scheme: &Scheme, period: f64) -> bool {
    is_fine(scheme, period)
        && match scheme.coupling {
            CouplingKind::Slopes => !scheme.tooth.is_buffered(),
            // The period is known to about a hundredth.
            CouplingKind::Flux => scheme.tooth.width < 0.99 * period,
        }
}

fn of_a_fine_medium(scheme: &Scheme, period: f64) -> Vec<String> {
    let about = format!(
        "The diffusivity varies rapidly (period about {})",
        significant(period, 2)
    );
    let mut warnings = Vec::new();
    if misses_the_medium(scheme, period) {
        warnings.push(match scheme.coupling {
            CouplingKind::Slopes => format!(
                "{about}, and patches without buffers see only its value at their edges. \
                 Add buffers (--buffer {}).",
                significant(2.0 * scheme.tooth.width, 3)
            ),
            CouplingKind::Flux => {
                format!("{about}, and a patch should hold a whole number of periods.")
            }
        });
    }
    if period < RESOLVED_PERIOD * scheme.tooth.spacing() {
        let wanted = 2.0 * (8.0 * scheme.tooth.width / period).round();
        warnings.push(format!(
            "{about} and is not resolved by the micro grid. Use about {wanted} micro intervals."
        ));
    }
    warnings
}

fn of_layers(scheme: &Scheme, cancel: &Cancel) -> Result<Option<String>, Halt> {
    for part in scheme.pde.flux.parts() {
        if let Some(&x) = InSpace::find(&scheme.pde, part, cancel)?
            .inner_jumps(scheme.pde.domain)
            .first()
        {
            return Ok(Some(format!(
                "A coefficient jumps at x = {}, and patches that are coupled by slopes \
                 do not keep the flux across it. {CURE}",
                significant(x, 4)
            )));
        }
    }
    Ok(None)
}

/// Names the narrowest peak of `system` up to `t_end`, if the coarse `grids` cannot resolve it.
pub fn thin_peak(
    system: &PdeSystem,
    grids: impl IntoIterator<Item = Grid>,
    t_end: f64,
    cancel: &Cancel,
) -> Result<Option<Cause>, Halt> {
    let needed = Resolution::of_peaks(system, t_end, cancel)?;
    let mut axes = Axis::BOTH.into_iter().zip(grids);
    let is_thin = axes.any(|(axis, grid)| THIN * needed.intervals[axis] > grid.intervals as f64);
    Ok(needed
        .narrowest
        .filter(|_| is_thin)
        .map(|at| Cause::ThinFeature { at }))
}

pub struct Masses {
    sampled: f64,
    true_mass: f64,
}

/// The two masses, if the start has a jump or a thin part whose mass the coarse points miss.
pub fn unfair_start(scheme: &Scheme, cancel: &Cancel) -> Result<Option<Masses>, Halt> {
    let pde = &scheme.pde;
    let features = InSpace::find(pde, &pde.initial, cancel)?;
    let peaks = pde
        .initial
        .peaks(&pde.space().extent(0.0))
        .unwrap_or_default();
    let is_thin = peaks
        .iter()
        .any(|peak| peak.widths[X] < ALIASED * scheme.dx())
        || features
            .finest
            .is_some_and(|finest| finest.spacing < THIN * scheme.dx());
    if features.inner_jumps(pde.domain).is_empty() && !is_thin {
        return Ok(None);
    }
    let means = Means::new(pde.space(), &pde.initial, cancel)?;
    let mut masses = Masses {
        sampled: 0.0,
        true_mass: 0.0,
    };
    let mut range = Interval::EMPTY;
    for x in scheme.points() {
        let cell = Interval::around(
            [-0.5, 0.5].map(|part| (x + part * scheme.dx()).clamp(pde.domain.low, pde.domain.high)),
        );
        let mean = means.over(cell).unwrap_or(f64::NAN);
        masses.sampled += cell.width() * pde.initial.eval(&[0.0, x]);
        masses.true_mass += cell.width() * mean;
        range = range.including(mean);
    }
    // A background is no part of what could be misplaced.
    let beyond =
        [range.low, range.high].map(|level| (masses.true_mass - level * pde.length()).abs());
    let is_unfair = (masses.sampled - masses.true_mass).abs() > UNFAIR * beyond[0].min(beyond[1]);
    Ok(is_unfair.then_some(masses))
}
