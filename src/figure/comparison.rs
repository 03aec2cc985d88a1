//! Runs side by side as a table, for the window, CSV and LaTeX.

use crate::base::format::{count, duration, minus, radius, significant};
use crate::run::Verdict;
use crate::study::Score;

/// A numeric column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Column {
    Percent,
    Absolute,
    Steps,
    Jumps,
    /// Of the whole right-hand side, fast part included.
    Evaluations,
    /// Of the modified right-hand side as well.
    AllEvaluations,
    Radius,
    Seconds,
    ErrorRatio,
    StepsRatio,
    JumpsRatio,
    SecondsRatio,
}

#[derive(Clone, Debug)]
pub struct Comparison {
    pub rows: Vec<(String, Score)>,
    /// The ratios are to this.
    pub baseline: Score,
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

impl Column {
    /// Its name in CSV, and its heading.
    pub fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::Percent => ("signed_max_percent_error", "error %"),
            Self::Absolute => ("signed_max_abs_error", "error"),
            Self::Steps => ("gtts", "steps"),
            Self::Jumps => ("extrapolations", "jumps"),
            Self::Evaluations => ("fast_evaluations", "fast evals"),
            Self::AllEvaluations => ("rhs_evaluations", "all evals"),
            Self::Radius => ("spectral_radius", "ρ"),
            Self::Seconds => ("seconds", "time"),
            Self::ErrorRatio => ("error_ratio", "error ×"),
            Self::StepsRatio => ("gtts_ratio", "steps ×"),
            Self::JumpsRatio => ("extrapolations_ratio", "jumps ×"),
            Self::SecondsRatio => ("seconds_ratio", "time ×"),
        }
    }

    pub fn value(self, score: &Score, baseline: &Score) -> Option<f64> {
        let ratio = |column: Self| Some((column.value(score, baseline)? / column.value(baseline, baseline)?).abs());
        match self {
            Self::Percent => score.percent,
            Self::Absolute => score.absolute,
            Self::Steps => Some(score.steps as f64),
            Self::Jumps => Some(score.jumps as f64),
            Self::Evaluations => score.evaluations.map(|evaluations| evaluations[0] as f64),
            Self::AllEvaluations => score.evaluations.map(|[full, modified]| (full + modified) as f64),
            Self::Radius => score.radius.map(|radius| radius.rho),
            Self::Seconds => Some(score.seconds),
            Self::ErrorRatio if score.evaluations.is_some() => ratio(Self::Absolute),
            Self::ErrorRatio => ratio(Self::Percent).or_else(|| ratio(Self::Absolute)),
            Self::StepsRatio => ratio(Self::Steps),
            Self::JumpsRatio => ratio(Self::Jumps),
            Self::SecondsRatio => ratio(Self::Seconds),
        }
        .filter(|value| value.is_finite())
    }

    /// Rounded for reading.
    pub fn text(self, score: &Score, baseline: &Score) -> String {
        let Some(value) = self.value(score, baseline) else { return "–".into() };
        minus(&match self {
            Self::Percent if (1e-3..1e5).contains(&value.abs()) => format!("{value:+.4}"),
            Self::Percent | Self::Absolute => format!("{value:+.2e}"),
            Self::Steps | Self::Jumps | Self::Evaluations | Self::AllEvaluations => count(value as u64),
            Self::Radius => radius(value),
            Self::Seconds => duration(value),
            _ => significant(value, 3),
        })
    }
}

impl Comparison {
    pub fn has_odes(&self) -> bool {
        self.rows.iter().any(|row| row.1.evaluations.is_some())
    }

    pub fn columns(&self) -> Vec<Column> {
        let evaluations: &[Column] = if self.has_odes() { &[Column::Evaluations, Column::AllEvaluations] } else { &[] };
        let ratios = [Column::ErrorRatio, Column::StepsRatio, Column::JumpsRatio, Column::SecondsRatio];
        [
            &[Column::Percent, Column::Absolute, Column::Steps, Column::Jumps],
            evaluations,
            &[Column::Radius, Column::Seconds],
            &ratios,
        ]
        .concat()
    }

    /// Steps are GTTs unless an ODE is among the rows.
    pub fn heading(&self, column: Column) -> String {
        column.names().1.replace("steps", if self.has_odes() { "steps" } else { "GTTs" })
    }
}
