//! What a run gives a Rust program.

use super::History;
use crate::base::Error;
use crate::run::{Accuracy, Simulation, Verdict};

/// What a run found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// Whether it was stable.
    /// If there is no `spectral_radius` and it did not diverge, that is unknown.
    pub verdict: Verdict,
    /// Whether it was right. `None` with no reference to trust.
    pub accuracy: Option<Accuracy>,
    /// The largest error of any variable, over the range that its reference covers in the run.
    pub relative_error: Option<f64>,
    /// The largest error after the first tenth of the run, over the scale that the reference then has.
    pub late_error: Option<f64>,
    /// Where a balance law gives a field's total at the final time: the error of the field's mean,
    /// over that scale.
    pub total_error: Option<f64>,
    /// If it is unstable or inaccurate: where and when, and the likely cause.
    pub explanation: Option<String>,
    /// Settings that are likely to mislead, and doubts about the reference.
    pub warnings: Vec<String>,
    /// When it diverged, if it did.
    pub diverged_at: Option<f64>,
    /// The largest percentage error on any macro time level, if there is a reference.
    pub max_percent_error: Option<f64>,
    /// The largest absolute error on any macro time level, if there is a reference.
    pub max_abs_error: Option<f64>,
    /// That of one macro step; for a nonlinear model, of its linearisation.
    pub spectral_radius: Option<f64>,
    /// GTTs or micro steps, the extra ones included.
    pub gtts: u64,
    /// The number of jumps.
    pub extrapolations: u64,
    /// The time reached: the final time, unless the run blew up before it.
    pub t: f64,
    /// The coarse points, both ends included. Empty for ODEs.
    pub x: Vec<f64>,
    /// The same along y, in two dimensions. A field then runs along x first.
    pub y: Vec<f64>,
    /// The state at `t`: the first field at the coarse points, or variable by variable.
    pub u: Vec<f64>,
    /// Each field's name, with its state at `t`. Empty for ODEs.
    pub fields: Vec<(String, Vec<f64>)>,
    /// The state and its reference on the macro time levels.
    pub history: History,
}

impl Outcome {
    pub(super) fn of(
        experiment: &crate::experiment::Experiment,
        simulation: Simulation<'_>,
        mut warnings: Vec<String>,
    ) -> Result<Self, Error> {
        let channels = simulation.dynamics.channels();
        let mut history = History::new(channels.state_len, simulation.timing.nt);
        let summary = simulation.march(&mut history, None)?;
        if let Some(failure) = summary.failure() {
            return Err(failure.clone());
        }
        warnings.extend(summary.doubts(simulation.reference, channels));
        Ok(Self {
            verdict: summary.verdict,
            accuracy: summary.judgement.accuracy,
            relative_error: summary.judgement.relative_error(),
            late_error: summary.judgement.late_error(),
            total_error: summary.judgement.total_error(),
            explanation: simulation
                .explain(experiment, &summary)?
                .map(|explanation| explanation.to_string()),
            warnings,
            diverged_at: summary.diverged_at,
            max_percent_error: summary.percent.map(|worst| worst.value.abs()),
            max_abs_error: summary.absolute.map(|worst| worst.value.abs()),
            spectral_radius: summary.radius.map(|radius| radius.rho),
            gtts: summary.work.steps,
            extrapolations: summary.work.jumps,
            t: summary.t,
            x: channels.points.clone(),
            y: channels.points_y.clone(),
            u: channels.first_field(&summary.state).to_vec(),
            fields: channels
                .fields(&summary.state)
                .map(|(name, values)| (name.into(), values.to_vec()))
                .collect(),
            history,
        })
    }
}
