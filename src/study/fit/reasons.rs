//! What a fit chose and why, in words.

use super::choice::Choice;
use super::families::{Survey, Trait};
use super::spacing::MARGIN;
use crate::base::format::{brief, count, percent, significant};
use crate::base::{Cancel, Halt};
use crate::experiment::{Experiment, Kept};
use crate::patch::{CouplingKind, Grid};
use crate::run::Prepared;
use crate::study::trials::Tried;

/// Steps damp the fastest mode notably if τ times its rate is above this.
const DAMPS: f64 = 0.1;
/// Stability limits the jumps if this many times longer ones are unstable.
const NEAR_THE_LIMIT: f64 = 2.0;

/// Settings that no run has found stable get no reasons, since those would not be borne out.
pub fn all(choice: &Choice, kept: Kept, cancel: &Cancel) -> Result<Vec<String>, Halt> {
    let Some(run) = choice.stable_run() else {
        return Ok(Vec::new());
    };
    let prepared = choice.lab.prepare(&choice.experiment, cancel)?;
    let mut reasons = of_the_settings(&choice.experiment, &prepared, kept, cancel)?;
    reasons.extend(confirmation(run, choice.runs));
    Ok(reasons)
}

fn of_the_settings(
    chosen: &Experiment,
    prepared: &Prepared,
    kept: Kept,
    cancel: &Cancel,
) -> Result<Vec<String>, Halt> {
    let mut reasons = Vec::new();
    if let Some((scheme, spec)) = prepared.system.grid().zip(chosen.pde()) {
        reasons.push(of_the_grid(
            &scheme,
            Survey::of(chosen, spec, cancel)?.main_trait,
            kept,
        ));
    }
    let Some(stability) = prepared.expected_stability(chosen.t_end, cancel)? else {
        return Ok(reasons);
    };
    let product = stability.largest_change();
    let role = match product {
        _ if kept.tau => "as given",
        _ if product > DAMPS && (chosen.adapt.is_some() || chosen.schedule.total() > 0) => {
            "so that the bursts damp the fastest mode"
        }
        _ => "short enough to leave no error of its own",
    };
    reasons.push(format!(
        "τ = {}, {role}: the fastest rate along the solution is about {}.",
        brief(chosen.tau),
        significant(product / chosen.tau, 2)
    ));
    if chosen.adapt.is_some() {
        return Ok(reasons);
    }
    let timing = chosen.timing()?;
    let allows = |factor: f64| {
        let stretched = Experiment {
            t_end: factor * chosen.t_end,
            ..chosen.clone()
        };
        let mut longer = stretched.timing()?;
        longer.t_end = chosen.t_end;
        stability.allows(&longer, cancel)
    };
    let limit = match allows(NEAR_THE_LIMIT)? {
        true => "accuracy limits them, and twice as long would still be stable".to_owned(),
        false if allows(MARGIN)? => format!(
            "stability limits them, and {} longer would still be stable",
            percent(MARGIN - 1.0)
        ),
        false => "stability limits them".into(),
    };
    reasons.push(format!(
        "{}, for {} jumps of {}: {limit}.",
        chosen.summary(),
        count(chosen.jumps()),
        brief(timing.cycle.longest_jump())
    ));
    Ok(reasons)
}

fn of_the_grid(scheme: &Grid, of: Trait, kept: Kept) -> String {
    let why = match of {
        Trait::Plane { period: None } => "two dimensions have no other way".into(),
        Trait::FineMedium { period }
        | Trait::Plane {
            period: Some(period),
        } => format!("the medium has a period of {}", brief(period)),
        _ if kept.coupling => "that was asked for".into(),
        Trait::Smooth if scheme.coupling == CouplingKind::Slopes => {
            "no coefficient or start jumps".into()
        }
        Trait::Smooth => "slopes did less well".into(),
        Trait::Layers => "a coefficient jumps".into(),
        Trait::NonlinearDiffusion { .. } => "the diffusivity depends on u".into(),
        Trait::Steps => "the start or a source jumps".into(),
        Trait::NarrowPeak => "the problem has a narrow peak, whose mass points would miss".into(),
        Trait::TypedFlux => "the equation has a flux".to_owned(),
    };
    let coupling = if scheme.coupling == CouplingKind::Flux {
        "fluxes"
    } else {
        "slopes"
    };
    let buffers = if scheme.tooth.is_buffered() {
        format!(" in buffers of {}", brief(scheme.tooth.simulated_width()))
    } else {
        String::new()
    };
    format!(
        "Δx = {} (N = {}) and h = {}{buffers}, coupled to degree {} by {coupling}, since {why}.",
        brief(scheme.dx()),
        count(scheme.intervals as u64),
        brief(scheme.tooth.width),
        scheme.degree as u32
    )
}

fn confirmation(best: &Tried, runs: usize) -> Option<String> {
    let place = if runs == 1 {
        "the first".into()
    } else {
        format!("the best of {runs}")
    };
    let (measure, _) = best.summary.judgement.deciding()?;
    best.is_judged.then(|| {
        format!(
            "A run is off by {} of {}, in {} {}; it was {place} tried.",
            percent(best.error),
            measure.scale(),
            count(best.score.steps),
            best.experiment.step_name()
        )
    })
}
