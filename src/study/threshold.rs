//! The least Nt from which every larger one is stable.

use std::sync::Arc;

use super::bracket::Bracket;
use crate::base::{Cancel, Error, Halt};
use crate::experiment::Experiment;
use crate::integrate::Timing;
use crate::run::{Cause, Lab, Verdict};
use crate::schedule::{Cycle, Schedule};
use crate::stability::{Basis, Radius, Snapshot, Stability};

/// Every Nt up to twice this is tried.
/// Above that they are tried this many to each factor of e, and then bisected.
const DENSITY: u64 = 1000;
/// The same where each trial has many states to go through, and real runs have the last word.
const DENSITY_IF_LINEARISED: u64 = 50;
/// The curve has this many points to each factor of ten in Nt.
const CURVE_DENSITY: f64 = 80.0;
/// The [work](crate::base::work) that all real runs together may take.
const WORK: f64 = 20.0;
/// A run with no reference is linearised along a pilot of at least this many macro steps.
const LEAST_PILOT: u64 = 50;

/// ρ at one Nt.
#[derive(Clone, Copy, Debug)]
pub struct CurvePoint {
    pub nt: u64,
    pub radius: Radius,
}

#[derive(Clone, Debug)]
pub struct Threshold {
    /// `None` if even the largest valid Nt is unstable.
    pub min_stable_nt: Option<u64>,
    /// Why there is none.
    pub obstacle: Option<Cause>,
    /// Beyond this, the bursts no longer fit in Δt.
    pub max_nt: u64,
    pub basis: Basis,
    /// Whether real runs on both sides confirm it.
    /// Only a linearised one is tried so, and only if that is affordable.
    pub is_checked: bool,
    /// The radius across the valid Nt, in rising order.
    pub curve: Vec<CurvePoint>,
}

impl Threshold {
    /// What it rests on, in words.
    pub fn about(&self) -> String {
        match self.basis {
            Basis::Linearised if self.is_checked => {
                format!("{}, and checked by real runs", self.basis.about())
            }
            Basis::Linearised => format!(
                "{}; real runs to check it would take more work than is allowed",
                self.basis.about()
            ),
            _ => self.basis.about().into(),
        }
    }
}

impl Lab {
    /// The stability of the model at its start, which needs no run.
    pub fn initial_stability(
        &self,
        experiment: &Experiment,
        cancel: &Cancel,
    ) -> Result<Option<Arc<Stability>>, Halt> {
        let dynamics = &self.prepare(experiment, cancel)?.dynamics;
        if let Some(fixed) = dynamics.fixed_stability() {
            return Ok(Some(fixed));
        }
        let start = Snapshot {
            t: 0.0,
            state: dynamics.start(None)?,
        };
        Ok(dynamics.linearise(&[start], cancel)?.map(Arc::new))
    }

    /// The experiment's own Nt plays no part.
    pub fn threshold(&self, experiment: &Experiment, cancel: &Cancel) -> Result<Threshold, Halt> {
        self.threshold_within(experiment, WORK, cancel)
    }

    /// Finds the threshold with real runs that take at most this much `work` together.
    pub fn threshold_within(
        &self,
        experiment: &Experiment,
        work: f64,
        cancel: &Cancel,
    ) -> Result<Threshold, Halt> {
        if experiment.adapt.is_some() {
            return Err(Error::other(
                "an adaptive run keeps its own jumps stable, so it has no threshold of Nt",
            )
            .into());
        }
        let mut search = Search {
            lab: self,
            experiment,
            max_nt: experiment.max_nt()?,
            schedule: experiment.checked_schedule()?,
            work_left: work,
            cancel,
        };
        let stability = search.stability()?;
        let predicted = search.scan(&stability)?;
        let checked = if stability.basis == Basis::Linearised {
            search.check(predicted)?
        } else {
            Check::Unaffordable
        };
        let min_stable_nt = match checked {
            Check::Found(least) => least,
            Check::Unaffordable => predicted,
        };
        Ok(Threshold {
            min_stable_nt,
            obstacle: if min_stable_nt.is_none() {
                Some(search.obstacle(&stability)?)
            } else {
                None
            },
            max_nt: search.max_nt,
            basis: stability.basis,
            is_checked: checked != Check::Unaffordable,
            curve: search.curve(&stability, min_stable_nt)?,
        })
    }
}

/// What real runs make of a predicted threshold.
#[derive(Clone, Copy, PartialEq)]
enum Check {
    Found(Option<u64>),
    Unaffordable,
}

struct Search<'a> {
    lab: &'a Lab,
    experiment: &'a Experiment,
    schedule: Schedule,
    max_nt: u64,
    work_left: f64,
    cancel: &'a Cancel,
}

impl Search<'_> {
    fn at(&self, nt: u64) -> Experiment {
        Experiment {
            nt,
            perturbation: None,
            ..self.experiment.clone()
        }
    }

    fn timing(&self, nt: u64) -> Result<Timing, Error> {
        let experiment = self.experiment;
        Ok(experiment.timing_of(
            nt,
            Cycle::new(&self.schedule, experiment.t_end, nt, experiment.tau)?,
        ))
    }

    /// That of the model's one matrix; else along the true solution; else along a pilot run; else
    /// at the start.
    fn stability(&mut self) -> Result<Arc<Stability>, Halt> {
        let finest = self.at(self.max_nt);
        let prepared = self.lab.prepare(&finest, self.cancel)?;
        if let Some(fixed) = prepared.dynamics.fixed_stability() {
            return Ok(fixed);
        }
        if let Some(truth) = prepared
            .simulation(&finest.timing()?, self.cancel)
            .stability_along_reference()?
        {
            return Ok(truth);
        }
        let undefined = Error::other(
            "the model cannot be linearised at its initial state, so there is no threshold",
        );
        let initial = self
            .lab
            .initial_stability(&finest, self.cancel)?
            .ok_or(undefined)?;
        let Some(least) = self.scan(&initial)? else {
            return Ok(initial);
        };
        let mut pilot = (least + least / 4).max(LEAST_PILOT).min(self.max_nt);
        while self.spend_on(pilot)? {
            let summary = self.lab.summarise(&self.at(pilot), self.cancel)?;
            match summary.stability {
                Some(along) if summary.verdict != Verdict::Diverged => return Ok(along),
                _ if pilot == self.max_nt => break,
                _ => pilot = (3 * pilot).min(self.max_nt),
            }
        }
        Ok(initial)
    }

    fn radius(&self, stability: &Stability, nt: u64) -> Result<Radius, Halt> {
        let timing = self.timing(nt)?;
        // By default boosting enlarges ε as the jumps grow, so each Nt has a system of its own.
        if self.experiment.boost_follows_nt()
            && let Some(scheme) = self.at(nt).system(self.cancel)?.ode()
        {
            let own = Stability::of_ode(scheme, &stability.snapshots).ok_or(Halt::Overflow)?;
            return own.radius(&timing, self.cancel);
        }
        stability.radius(&timing, self.cancel)
    }

    /// The threshold by ρ alone.
    /// It walks down from the top, since stability can come and go on the way.
    fn scan(&self, stability: &Stability) -> Result<Option<u64>, Halt> {
        if !self.radius(stability, self.max_nt)?.is_stable() {
            return Ok(None);
        }
        let density = if stability.basis == Basis::Linearised {
            DENSITY_IF_LINEARISED
        } else {
            DENSITY
        };
        let mut bracket = Bracket {
            failing: 0,
            passing: self.max_nt,
        };
        while bracket.failing == 0 && bracket.passing > 1 {
            let nt = bracket.passing - (bracket.passing / density).max(1);
            bracket.narrow(nt, self.radius(stability, nt)?.is_stable());
        }
        while let Some(nt) = bracket.middle() {
            bracket.narrow(nt, self.radius(stability, nt)?.is_stable());
        }
        Ok(Some(bracket.passing))
    }

    /// Takes the work of a run at `nt` from what is left, if there is that much.
    fn spend_on(&mut self, nt: u64) -> Result<bool, Halt> {
        let work = self
            .lab
            .prepare(&self.at(nt), self.cancel)?
            .seconds(&self.timing(nt)?);
        let is_affordable = work <= self.work_left;
        if is_affordable {
            self.work_left -= work;
        }
        Ok(is_affordable)
    }

    /// Whether a real run at `nt` is stable. `None` if too little work is left for it.
    fn runs_stably(&mut self, nt: u64) -> Result<Option<bool>, Halt> {
        if !self.spend_on(nt)? {
            return Ok(None);
        }
        let summary = self.lab.summarise(&self.at(nt), self.cancel)?;
        // Where even the finest run meets a place without a value, the model is at fault and not
        // the schedule.
        if let Some(fault) = summary.failure().filter(|_| nt == self.max_nt) {
            return Err(fault.clone().into());
        }
        Ok(Some(
            summary.verdict == Verdict::Stable && summary.fault.is_none(),
        ))
    }

    /// Runs at the `predicted` threshold, strides away from it until the verdict changes, and
    /// bisects.
    fn check(&mut self, predicted: Option<u64>) -> Result<Check, Halt> {
        let mut nt = predicted.unwrap_or(self.max_nt);
        let mut unstable = None;
        let mut stable = None;
        let mut stride = 1;
        let mut bracket = loop {
            match self.runs_stably(nt)? {
                None => return Ok(Check::Unaffordable),
                Some(true) => stable = Some(nt),
                Some(false) => unstable = Some(nt),
            }
            nt = match (unstable, stable) {
                (Some(unstable), Some(stable)) => {
                    break Bracket {
                        failing: unstable,
                        passing: stable,
                    };
                }
                (None, _) if nt == 1 => return Ok(Check::Found(Some(1))),
                (_, None) if nt == self.max_nt => return Ok(Check::Found(None)),
                (None, _) => nt.saturating_sub(stride).max(nt / 2),
                (_, None) => (nt + stride).min(self.max_nt),
            };
            stride = (4 * stride).max(nt / 100).min(2 * nt);
        };
        while let Some(nt) = bracket.middle() {
            // When the work runs out, the upper end is still an Nt that really runs.
            let Some(is_stable) = self.runs_stably(nt)? else {
                break;
            };
            bracket.narrow(nt, is_stable);
        }
        Ok(Check::Found(Some(bracket.passing)))
    }

    /// Why even the largest Nt is unstable.
    fn obstacle(&self, stability: &Stability) -> Result<Cause, Halt> {
        let is_cut_short = self
            .lab
            .prepare(&self.at(self.max_nt), self.cancel)?
            .reference
            .is_cut_short();
        Ok(
            match stability.defect(&self.timing(self.max_nt)?, self.cancel)? {
                Some(defect) => defect.into(),
                None if is_cut_short => Cause::Singularity,
                None => Cause::TauTooCoarse,
            },
        )
    }

    fn curve(
        &self,
        stability: &Stability,
        threshold: Option<u64>,
    ) -> Result<Vec<CurvePoint>, Halt> {
        let spread = (0..).map(|i| 10_f64.powf(f64::from(i) / CURVE_DENSITY).round() as u64);
        let mut points: Vec<u64> = spread
            .take_while(|&nt| nt < self.max_nt)
            .chain([self.max_nt])
            .collect();
        points.extend(threshold.into_iter().flat_map(|nt| [(nt - 1).max(1), nt]));
        points.sort_unstable();
        points.dedup();
        points
            .into_iter()
            .map(|nt| {
                Ok(CurvePoint {
                    nt,
                    radius: self.radius(stability, nt)?,
                })
            })
            .collect()
    }
}
