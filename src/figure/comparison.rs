//! Runs side by side as a table, for the window, CSV and LaTeX.

use crate::base::format::{count, duration, minus, radius, significant};
use crate::integrate::Parts;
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
pub struct Row {
    pub name: String,
    pub score: Score,
}

#[derive(Clone, Debug)]
pub struct Comparison {
    pub rows: Vec<Row>,
    /// The ratios are to this.
    pub baseline: Score,
}

impl Column {
    /// Its name in CSV.
    pub fn key(self) -> &'static str {
        match self {
            Self::Percent => "signed_max_percent_error",
            Self::Absolute => "signed_max_abs_error",
            Self::Steps => "gtts",
            Self::Jumps => "extrapolations",
            Self::Evaluations => "fast_evaluations",
            Self::AllEvaluations => "rhs_evaluations",
            Self::Radius => "spectral_radius",
            Self::Seconds => "seconds",
            Self::ErrorRatio => "error_ratio",
            Self::StepsRatio => "gtts_ratio",
            Self::JumpsRatio => "extrapolations_ratio",
            Self::SecondsRatio => "seconds_ratio",
        }
    }

    fn heading(self) -> &'static str {
        match self {
            Self::Percent => "error %",
            Self::Absolute => "error",
            Self::Steps => "steps",
            Self::Jumps => "jumps",
            Self::Evaluations => "fast evals",
            Self::AllEvaluations => "all evals",
            Self::Radius => "ρ",
            Self::Seconds => "time",
            Self::ErrorRatio => "error ×",
            Self::StepsRatio => "steps ×",
            Self::JumpsRatio => "jumps ×",
            Self::SecondsRatio => "time ×",
        }
    }

    fn ratio(self, score: &Score, baseline: &Score) -> Option<f64> {
        Some((self.value(score, baseline)? / self.value(baseline, baseline)?).abs())
    }

    pub fn value(self, score: &Score, baseline: &Score) -> Option<f64> {
        match self {
            Self::Percent => score.errors.percent,
            Self::Absolute => score.errors.absolute,
            Self::Steps => Some(score.steps as f64),
            Self::Jumps => Some(score.jumps as f64),
            Self::Evaluations => score.evaluations.map(|counts| counts.full as f64),
            Self::AllEvaluations => score
                .evaluations
                .map(Parts::total)
                .map(|total| total as f64),
            Self::Radius => score.radius.map(|radius| radius.rho),
            Self::Seconds => Some(score.seconds),
            Self::ErrorRatio if score.evaluations.is_some() => {
                Self::Absolute.ratio(score, baseline)
            }
            Self::ErrorRatio => Self::Percent
                .ratio(score, baseline)
                .or_else(|| Self::Absolute.ratio(score, baseline)),
            Self::StepsRatio => Self::Steps.ratio(score, baseline),
            Self::JumpsRatio => Self::Jumps.ratio(score, baseline),
            Self::SecondsRatio => Self::Seconds.ratio(score, baseline),
        }
        .filter(|value| value.is_finite())
    }

    /// Rounded for reading.
    #[cfg_attr(not(feature = "gui"), allow(dead_code))]
    pub fn text(self, score: &Score, baseline: &Score) -> String {
        let Some(value) = self.value(score, baseline) else {
            return "–".into();
        };
        let mark = if matches!(self, Self::Percent | Self::Absolute) {
            score.mark()
        } else {
            ""
        };
        mark.to_owned()
            + &minus(&match self {
                Self::Percent if (1e-3..1e5).contains(&value.abs()) => format!("{value:+.4}"),
                Self::Percent | Self::Absolute => format!("{value:+.2e}"),
                Self::Steps | Self::Jumps | Self::Evaluations | Self::AllEvaluations => {
                    count(value as u64)
                }
                Self::Radius => radius(value),
                Self::Seconds => duration(value),
                _ => significant(value, 3),
            })
    }
}

impl Comparison {
    pub fn has_odes(&self) -> bool {
        self.rows.iter().any(|row| row.score.evaluations.is_some())
    }

    pub fn columns(&self) -> Vec<Column> {
        let evaluations: &[Column] = if self.has_odes() {
            &[Column::Evaluations, Column::AllEvaluations]
        } else {
            &[]
        };
        let ratios = [
            Column::ErrorRatio,
            Column::StepsRatio,
            Column::JumpsRatio,
            Column::SecondsRatio,
        ];
        [
            &[
                Column::Percent,
                Column::Absolute,
                Column::Steps,
                Column::Jumps,
            ],
            evaluations,
            &[Column::Radius, Column::Seconds],
            &ratios,
        ]
        .concat()
    }

    /// Steps are GTTs unless an ODE is among the rows.
    #[cfg_attr(not(feature = "gui"), allow(dead_code))]
    pub fn heading(&self, column: Column) -> String {
        column
            .heading()
            .replace("steps", if self.has_odes() { "steps" } else { "GTTs" })
    }
}
