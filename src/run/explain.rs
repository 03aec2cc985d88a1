//! Where and when a run goes wrong, and the likely cause.

use std::fmt;

use super::summary::Adapted;
use super::{Accuracy, Measure, Simulation, Summary, Verdict};
use crate::base::format::{brief, percent, round_down, significant};
use crate::base::{Error, Halt};
use crate::experiment::Experiment;
use crate::model::expr::Sharpness;
use crate::model::{Front, Place};
use crate::reference::{Reference, features};
use crate::stability::Defect;

/// A smooth forcing is an event if it changes notably this many times within the jumps of one macro
/// step.
const SMOOTH_CHANGES: usize = 2;
/// Jumps are to blame if the solution moves, over the longest, by this fraction of the run's error.
const MOVED_SHARE: f64 = 0.3;

/// What is known of a run that went wrong.
pub struct Case<'a> {
    pub summary: &'a Summary,
    pub reference: &'a Reference,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cause {
    /// One step of τ is unstable. Those shorter than `longest` are not, if that is known.
    TauTooLong {
        longest: Option<f64>,
    },
    /// τ is stable but inaccurate.
    TauTooCoarse,
    /// The jumps amplify fast modes by more than the bursts damp them.
    TooLittleDamping,
    /// The jumps are stable but inaccurate.
    JumpsTooLong,
    /// The same, where a run chooses them itself.
    LooseTolerance,
    JumpOverEvent {
        t: f64,
    },
    /// The GTT grows where the model does not, maybe since a coefficient changes near a place.
    CouplingGrows {
        at: Option<Place>,
    },
    CoefficientChanges {
        at: Place,
    },
    FineMedium,
    /// The coarse points misplace some of the mass that there is at the start.
    UnfairStart,
    /// One step of τ is stable, but carries the state to where the model has no value.
    TauOvershoots,
    ThinFeature {
        at: Place,
    },
    CoarseGrid,
    CrudeEdges,
    /// FLAVORS, VSHMM or boosting, judged on a fast variable.
    FastPartAltered,
    /// A jump appears at this place and time, and travels with no diffusion to spread it.
    UndampedFront {
        at: Place,
        t: f64,
    },
    /// The reference blows up too, on two grids at the same time.
    Singularity,
}

impl From<Defect> for Cause {
    fn from(defect: Defect) -> Self {
        match defect {
            Defect::Step { longest_tau } => Self::TauTooLong {
                longest: longest_tau,
            },
            Defect::Coupling => Self::CouplingGrows { at: None },
            Defect::Jumps => Self::TooLittleDamping,
        }
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&match *self {
            Self::TauTooLong { longest } => {
                let bound = longest
                    .map(|tau| format!("; it must be below about {}", brief(round_down(tau, 2))));
                format!(
                    "τ is too long: a single step of it amplifies a mode that should not grow{}",
                    bound.unwrap_or_default()
                )
            }
            Self::TauTooCoarse => "τ is too long for the micro solver to be accurate".into(),
            Self::TooLittleDamping => {
                "the jumps are too long: they amplify a mode by more than the bursts damp it".into()
            }
            Self::JumpsTooLong => "the jumps are too long for how fast the solution changes".into(),
            Self::LooseTolerance => {
                "the tolerance is too loose for a run this long or this sensitive".into()
            }
            Self::JumpOverEvent { t } => format!(
                "a jump passes over an event at t = {}, which no burst sees",
                significant(t, 5)
            ),
            Self::CouplingGrows { at } => {
let why = at.map(|at| format!(", since a coefficient changes between patches near {at:.3}"));
                format!(
                    "the coupling makes a mode grow that the model does not have{}",
                    why.unwrap_or_default()
                )
            }
            Self::CoefficientChanges { at } => {
format!("a coefficient changes between patches near {at:.3}, where the coupling does not see it")
}
            Self::FineMedium => "the diffusivity changes between patches, \
                which without buffers see only their edges"
                .into(),
            Self::UnfairStart => {
                "the coarse points do not sample the start fairly, so its mass is wrong".into()
            }
            Self::TauOvershoots => {
                "τ is too long: a single step of it overshoots to where the model has no value"
                    .into()
            }
            Self::ThinFeature { at } => format!("a feature near {at:.3} is thinner than Δx can resolve"),
            Self::CoarseGrid => {
                "Δx is too coarse for this solution at this degree of coupling".into()
            }
            Self::CrudeEdges => {
                "first-order edges need many more micro intervals, or edge order 2".into()
            }
            Self::FastPartAltered => {
                "this method alters the fast part, so a fast variable loses its phase or lags; \
                 judge by a slow one"
                    .into()
            }
            Self::UndampedFront { at, t } => format!(
                "a front appears near {at:.3} at t = {}, and with no diffusion to spread it \
                 no grid can resolve it",
                significant(t, 3)
            ),
            Self::Singularity => {
                "the model itself may blow up, since the reference cannot go on either".into()
            }
        })
    }
}

/// Why a run is not both stable and good.
#[derive(Clone, Debug, PartialEq)]
pub struct Explanation {
    /// Such as `at x = 0.25, t = 1`. Absent if nothing shows yet.
    pub place: Option<String>,
    pub cause: Cause,
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(place) = &self.place {
            write!(f, "It goes wrong {place}. ")?;
        }
        write!(f, "Likely cause: {}.", self.cause)
    }
}

impl Simulation<'_> {
    /// `None` if nothing is known to be amiss with the run that ended in `summary`.
    pub fn explain(
        &self,
        experiment: &Experiment,
        summary: &Summary,
    ) -> Result<Option<Explanation>, Halt> {
        // A front defeats the reference too, so it is named even where the accuracy is unknown.
        if summary.judgement.accuracy != Some(Accuracy::Good)
            && !self.dynamics.has_a_model()
            && let Some(Front { at, t, .. }) = experiment.undamped_front()
        {
            return Ok(Some(Explanation {
                place: None,
                cause: Cause::UndampedFront { at, t },
            }));
        }
        let is_inaccurate = summary
            .judgement
            .accuracy
            .is_some_and(|accuracy| accuracy != Accuracy::Good);
        if summary.verdict == Verdict::Stable && !is_inaccurate {
            return Ok(None);
        }
        let place = self.place(summary).filter(|_| is_inaccurate);
        Ok(Some(Explanation {
            place,
            cause: self.cause(summary)?,
        }))
    }

    fn place(&self, summary: &Summary) -> Option<String> {
        let since = summary
            .diverged_at
            .map(|t| format!("from t = {}", significant(t, 4)));
        let judgement = &summary.judgement;
        let (worst, size) = match judgement.deciding() {
            Some((Measure::Total, _)) if since.is_none() => {
                return judgement
                    .total
                    .map(|total| format!("in that {}", total.describe(self.dynamics.channels())));
            }
            Some((Measure::LaterPart, error)) if since.is_none() => (
                judgement.late,
                format!(", by {} of {}", percent(error), Measure::LaterPart.scale()),
            ),
            _ => (judgement.worst, String::new()),
        };
        let Some(worst) = worst else {
            return since;
        };
        let channels = self.dynamics.channels();
        let name = &channels.all[channels.owner(worst.index)].name;
        let place = match channels.place(worst.index) {
            Some(at) if channels.has_several_fields() => format!("in {name} near {at:.4}"),
            Some(at) => format!("near {at:.4}"),
            None => format!("in {name}"),
        };
        Some(format!(
            "{place}, {}{size}",
            since.unwrap_or_else(|| format!("most at t = {}", significant(worst.t, 4)))
        ))
    }

    fn cause(&self, summary: &Summary) -> Result<Cause, Halt> {
        let defect = summary
            .stability
            .as_ref()
            .map(|stability| stability.defect(self.timing, self.cancel))
            .transpose()?;
        let suspect = self.dynamics.suspect(
            &Case {
                summary,
                reference: self.reference,
            },
            self.cancel,
        )?;
        Ok(match (defect.flatten(), suspect) {
            _ if self.meets_a_singularity(summary) => Cause::Singularity,
            (Some(step @ Defect::Step { .. }), _) => step.into(),
            _ if self.tau_overshoots(summary)? => Cause::TauOvershoots,
            (Some(Defect::Coupling), Some(thin @ Cause::ThinFeature { .. })) => thin,
            (Some(Defect::Coupling), Some(Cause::CoefficientChanges { at })) => {
                Cause::CouplingGrows { at: Some(at) }
            }
            (Some(defect), _) => defect.into(),
            (None, Some(altered @ Cause::FastPartAltered)) => altered,
            (None, _) => match self.skipped_event(summary)? {
                Some(t) => Cause::JumpOverEvent { t },
                None => suspect.unwrap_or_else(|| self.coarsest_scale(summary)),
            },
        })
    }

    /// Whether the run left the model's domain, and one step carries a decaying mode past zero.
    fn tau_overshoots(&self, summary: &Summary) -> Result<bool, Halt> {
        if !summary.fault.as_ref().is_some_and(Error::is_of_the_state) {
            return Ok(false);
        }
        Ok(self
            .stability_along_reference()?
            .is_some_and(|truth| truth.largest_decay() > 1.0))
    }

    /// Whether the run diverged no sooner than its reference blew up.
    fn meets_a_singularity(&self, summary: &Summary) -> bool {
        let has_outlived_it = summary.last_error.is_none() && summary.levels > 0;
        let was_right_so_far = summary.radius.is_none();
        summary.diverged_at.is_some()
            && self.reference.meets_a_singularity()
            && has_outlived_it
            && was_right_so_far
    }

    /// The time of a switch or a pulse within a jump of the macro step in which the error grew
    /// most.
    fn skipped_event(&self, summary: &Summary) -> Result<Option<f64>, Halt> {
        let Some(span) = summary.steepest else {
            return Ok(None);
        };
        let mut events = features::in_time(self.dynamics.forcings(), span, self.cancel)?;
        let of_the_state = self
            .reference
            .events()
            .iter()
            .filter(|event| event.sharpness != Sharpness::Smooth);
        events.extend(of_the_state.filter(|event| span.contains(event.after)));
        events.retain(|event| self.timing.cycle.is_jumping(event.after - span.low));
        let switch = events
            .iter()
            .find(|event| event.sharpness != Sharpness::Smooth);
        let smooth = events.first().filter(|_| events.len() >= SMOOTH_CHANGES);
        Ok(switch.or(smooth).map(|event| event.after))
    }

    /// Whichever of the jumps, the grid and τ is coarsest beside the solution.
    fn coarsest_scale(&self, summary: &Summary) -> Cause {
        let channels = self.dynamics.channels();
        if let Some(adapted) = &summary.adapted {
            return coarsest_when_adapting(adapted, channels.has_space());
        }
        let jump = self.timing.cycle.longest_jump();
        let is_mostly_bursts = jump < self.timing.cycle.tau();
        let in_time = if is_mostly_bursts {
            Cause::TauTooCoarse
        } else {
            Cause::JumpsTooLong
        };
        let Some(span) = summary.steepest.filter(|_| channels.has_space()) else {
            return in_time;
        };
        let Some(worst) = summary.judgement.worst else {
            return in_time;
        };
        let mut reader = self.reference.reader();
        let mut before = vec![0.0; channels.len()];
        let mut after = before.clone();
        reader.read(span.low, &mut before);
        reader.read(span.low + jump.max(self.timing.cycle.tau()), &mut after);
        let own = channels.all[channels.owner(worst.index)].values.clone();
        let moved = before[own.clone()]
            .iter()
            .zip(&after[own])
            .map(|(before, after)| (after - before).abs())
            .fold(0.0, f64::max);
        let range = self.reference.outline.ranges[channels.owner(worst.index)].width();
        if moved > MOVED_SHARE * worst.value.min(1.0) * range {
            in_time
        } else {
            Cause::CoarseGrid
        }
    }
}

fn coarsest_when_adapting(adapted: &Adapted, has_space: bool) -> Cause {
    /// A tighter tolerance than this leaves a field good, unless its grid is at fault.
    const LOOSE: f64 = 5e-3;
    match adapted.choices.worst_miss {
        _ if adapted.tolerance > LOOSE => Cause::LooseTolerance,
        _ if has_space => Cause::CoarseGrid,
        Some(_) => Cause::TauTooCoarse,
        None => Cause::LooseTolerance,
    }
}
