//! The least Nt from which every larger one is stable.

use std::sync::Arc;

use crate::base::{Cancel, Error, Halt};
use crate::experiment::{Experiment, System, Timing};
use crate::integrate::Method;
use crate::run::forecast;
use crate::run::{Lab, Verdict};
use crate::schedule::Cycle;
use crate::stability::{Basis, Radius, Stability};

/// Every Nt up to this is tried. Above it they are tried this many to each factor of e, and then bisected.
const DENSITY: u64 = 1000;
/// The curve has this many points to each factor of ten in Nt.
const CURVE_DENSITY: f64 = 80.0;

/// If a pilot run is forecast to take longer than this, the initial state has to do.
const PILOT_SECONDS: f64 = 5.0;

#[derive(Clone, Debug)]
pub struct Threshold {
    /// `None` if even the largest valid Nt is unstable.
    pub min_stable_nt: Option<u64>,
    /// Beyond this, the bursts no longer fit in Δt.
    pub max_nt: u64,
    pub basis: Basis,
    /// The radius across the valid Nt, in rising order.
    pub curve: Vec<(u64, Radius)>,
}

impl Lab {
    /// The stability of the model at its start, which needs no run.
    pub fn initial_stability(&self, experiment: &Experiment, cancel: &Cancel) -> Result<Option<Arc<Stability>>, Halt> {
        let prepared = self.prepare(experiment, cancel)?;
        if prepared.stability.is_some() {
            return Ok(prepared.stability.clone());
        }
        Ok(Stability::linearised(&prepared, None, &[(0.0, prepared.start(None)?)], cancel)?.map(Arc::new))
    }

    /// The experiment's own Nt plays no part.
    pub fn threshold(&self, experiment: &Experiment, cancel: &Cancel) -> Result<Threshold, Halt> {
        let at = |nt: u64| Experiment { nt, perturbation: None, ..experiment.clone() };
        let max_nt = experiment.max_nt()?;
        let undefined =
            || Error::other("the model cannot be linearised at its initial state, so there is no threshold");
        let initial = self.initial_stability(&at(max_nt), cancel)?.ok_or_else(undefined)?;
        let first = scan(experiment, &initial, cancel)?;
        let Some(nt) = first.min_stable_nt.filter(|_| initial.basis == Basis::Linearised) else { return Ok(first) };
        // A model that changes along the run is linearised along a run that is stable.
        let mut pilot = (nt + nt / 4).max(50).min(max_nt);
        for _ in 0..4 {
            let trial = at(pilot);
            if forecast(&trial, &self.prepare(&trial, cancel)?.system, &trial.timing()?).1 > PILOT_SECONDS {
                break;
            }
            let summary = self.summarise(&trial, cancel)?;
            match summary.stability {
                Some(along) if summary.verdict != Verdict::Diverged => return scan(experiment, &along, cancel),
                _ => pilot = (3 * pilot).min(max_nt),
            }
        }
        Ok(first)
    }
}

fn scan(experiment: &Experiment, stability: &Stability, cancel: &Cancel) -> Result<Threshold, Halt> {
    let (schedule, max_nt) = (experiment.checked_schedule()?, experiment.max_nt()?);
    let boost_follows_nt = experiment.ode().is_some_and(|ode| ode.method == Method::Boosting && ode.boost.is_none());
    let radius = |nt: u64| {
        let cycle = Cycle::new(&schedule, experiment.t_end, nt, experiment.tau)?;
        let timing = Timing { t_end: experiment.t_end, nt, cycle, outer: experiment.outer() };
        if boost_follows_nt && let System::Ode(scheme) = (Experiment { nt, ..experiment.clone() }).system(cancel)? {
            return Stability::of_ode(&scheme, &stability.points).ok_or(Halt::Overflow)?.radius(&timing, cancel);
        }
        stability.radius(&timing, cancel)
    };
    // Downward from the top, since stability can come and go on the way.
    let (mut stable, mut nt) = (None, max_nt);
    while nt > 0 && radius(nt)?.is_stable() {
        (stable, nt) = (Some(nt), nt - (nt / DENSITY).max(1));
    }
    while let Some(known) = stable.filter(|known| known - nt > 1) {
        let middle = nt.midpoint(known);
        if radius(middle)?.is_stable() { stable = Some(middle) } else { nt = middle }
    }
    let spread = (0..).map(|i| 10_f64.powf(f64::from(i) / CURVE_DENSITY).round() as u64).take_while(|&nt| nt < max_nt);
    let mut points: Vec<u64> = spread.chain([max_nt, nt.max(1)]).chain(stable).collect();
    points.sort_unstable();
    points.dedup();
    let curve = points.into_iter().map(|nt| Ok((nt, radius(nt)?))).collect::<Result<_, Halt>>()?;
    Ok(Threshold { min_stable_nt: stable, max_nt, basis: stability.basis, curve })
}
