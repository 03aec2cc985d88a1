//! What is known of a run: its two verdicts, and the figures behind them.

use std::sync::Arc;

use super::measure::MissedExtremum;
use super::{Accuracy, Errors, GOOD, Judgement, Worst};
use crate::base::Error;
use crate::base::format::significant;
use crate::integrate::adaptive::Choices;
use crate::integrate::{Parts, Work};
use crate::model::Channels;
use crate::model::expr::Interval;
use crate::reference::Reference;
use crate::stability::{Radius, Stability};

/// A reference this good, as a fraction of the range, is worth a mark on the figures but no
/// warning.
const NEARLY_EXACT: f64 = 1e-7;

/// Whether a run was stable. That does not make it right: see [`Accuracy`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Verdict {
    /// No mode is known to grow faster than it should.
    /// Without a spectral radius, stability is unknown.
    Stable,
    /// Growth is proven, but has not shown by the final time.
    Unstable,
    /// The run blew up, or its instability is plain to see.
    Diverged,
}

impl Verdict {
    /// Its name in JSON and CSV.
    pub(crate) fn status(self) -> &'static str {
        match self {
            Self::Stable => "ok",
            Self::Unstable => "unstable",
            Self::Diverged => "diverged",
        }
    }
}

/// The two verdicts, each `None` if it is unknown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Verdicts {
    pub stability: Option<Verdict>,
    pub accuracy: Option<Accuracy>,
}

impl Verdicts {
    pub fn new(verdict: Verdict, radius: Option<Radius>, accuracy: Option<Accuracy>) -> Self {
        Self {
            stability: (radius.is_some() || verdict == Verdict::Diverged).then_some(verdict),
            accuracy,
        }
    }

    /// One word, for a table.
    pub fn stability_word(self) -> &'static str {
        match self.stability {
            Some(Verdict::Stable) => "stable",
            Some(verdict) => verdict.status(),
            None => "unknown",
        }
    }

    pub fn accuracy_word(self) -> &'static str {
        self.accuracy.map_or("unknown", Accuracy::name)
    }
}

/// An adaptive run's error is expected to be within this many times its tolerance.
pub const TOLERANCES_EXPECTED: f64 = 10.0;

#[derive(Clone, Debug)]
pub struct Adapted {
    pub tolerance: f64,
    pub choices: Choices,
}

/// What is known of a run, so far or in the end.
#[derive(Clone, Debug)]
pub struct Summary {
    pub verdict: Verdict,
    pub judgement: Judgement,
    /// A peak between the levels of a good run, whose plots might be taken for the whole solution.
    pub missed_extremum: Option<MissedExtremum>,
    /// When it became visible.
    pub diverged_at: Option<f64>,
    /// Where the model had no value, if that ended the run.
    pub fault: Option<Error>,
    /// The macro steps made, and the time and the state that they reached.
    pub levels: u64,
    pub t: f64,
    pub state: Vec<f64>,
    pub work: Work,
    /// Of an ODE's right-hand sides.
    pub evaluations: Option<Parts<u64>>,
    /// Of an adaptive run, with its tolerance.
    pub adapted: Option<Adapted>,
    pub absolute: Option<Worst>,
    pub percent: Option<Worst>,
    /// The signed absolute error at the last level.
    pub last_error: Option<f64>,
    /// The macro step in which the error grew most.
    pub steepest: Option<Interval>,
    pub radius: Option<Radius>,
    pub stability: Option<Arc<Stability>>,
}

impl Summary {
    pub fn verdicts(&self) -> Verdicts {
        Verdicts::new(self.verdict, self.radius, self.judgement.accuracy)
    }

    /// The fault, if it rather than an instability ended the run.
    pub fn failure(&self) -> Option<&Error> {
        self.fault
            .as_ref()
            .filter(|_| self.verdict != Verdict::Diverged)
    }

    /// What the user should know about how a finished run ended, and how far its verdicts can be
    /// trusted.
    pub fn doubts(&self, reference: &Reference, channels: &Channels) -> Vec<String> {
        let mut doubts = Vec::new();
        if let Some(fault) = self.fault.as_ref().filter(|_| self.failure().is_none()) {
            doubts.push(if fault.is_of_the_state() {
                format!(
                    "The scheme overshot to a state that it cannot go on from, \
                 so τ or a jump is too long. It ended in the {fault}."
                )
            } else {
                format!("The run ended in the {fault}.")
            });
        }
        if self.verdicts().stability.is_none() && self.fault.is_none() {
            doubts.push(
                "Stability is unknown: the model has no derivative \
                 at the states where it was linearised."
                    .into(),
            );
        }
        doubts.extend(self.doubt_about_tau());
        if !reference.is_cut_short() {
            doubts.extend(self.doubt_about_the_reference());
        }
        let unjudged = self
            .judgement
            .total
            .filter(|_| self.judgement.accuracy.is_none());
        doubts.extend(
            unjudged
                .filter(|total| total.relative > GOOD)
                .map(|total| format!("The run is not right: {}.", total.describe(channels))),
        );
        doubts.extend(self.missed_extremum.map(|MissedExtremum { extremum, shown }| {
            let place = channels.place(extremum.index).map(|at| format!("{at:.4}, "));
            format!(
                "Between the macro time levels, {} reaches {} at {}t = {}. The levels show it only as \
                 far as {}; a larger Nt or a shorter final time shows more.",
                channels.all[channels.owner(extremum.index)].name,
                significant(extremum.value, 4),
                place.unwrap_or_default(),
                significant(extremum.t, 3),
                significant(shown, 4)
            )
        }));
        doubts
    }

    /// Says so if an adaptive run has missed its tolerance, and its micro steps alone do.
    fn doubt_about_tau(&self) -> Option<String> {
        let Adapted { tolerance, choices } = self.adapted.as_ref()?;
        let miss = choices.worst_miss?;
        let has_missed = self
            .judgement
            .relative_error()
            .map_or(miss.tolerances > TOLERANCES_EXPECTED, |error| {
                error > TOLERANCES_EXPECTED * tolerance
            });
        has_missed.then(|| {
            format!(
                "τ is too long for this tolerance: near t = {}, where no jump is made, \
                 a single step errs by {} times as much.",
                significant(miss.t, 4),
                significant(miss.tolerances, 2)
            )
        })
    }

    fn doubt_about_the_reference(&self) -> Option<String> {
        let judgement = &self.judgement;
        let own_error = judgement
            .reference_error
            .filter(|&error| judgement.is_approximate && error > NEARLY_EXACT)?;
        let about = match own_error {
            error if error.is_finite() => {
                format!("may be off by {} of its range", significant(error, 1))
            }
            _ => "could not be checked".into(),
        };
        let outcome = if judgement.accuracy.is_some() {
            ""
        } else {
            ", and accuracy is not judged"
        };
        Some(format!(
            "The reference {about}, so the errors are approximate{outcome}."
        ))
    }

    /// The signed maximum errors of a run that reached its end intact.
    pub fn errors(&self) -> Errors<Option<f64>> {
        let is_intact = self.verdict != Verdict::Diverged && self.fault.is_none();
        let worst = Errors {
            absolute: self.absolute,
            percent: self.percent,
        };
        worst.map(|worst| Some(worst?.value).filter(|value| is_intact && value.is_finite()))
    }
}
