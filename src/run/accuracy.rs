//! The second verdict: whether a run is right.

use super::Worst;
use super::totals::TotalError;
use crate::model::expr::Interval;

/// The largest relative errors that are still good, and still only poor.
pub const GOOD: f64 = 0.05;
pub const POOR: f64 = 0.5;
/// A reference's own error is well below the run's if it is less than this fraction of it.
const WELL_BELOW: f64 = 0.2;
/// A reference that is good to this fraction of the range can judge any run: the grades are much
/// wider.
const AMPLE: f64 = 0.01;
/// A reference whose range is less than this fraction of its size is a constant, rounded.
const CONSTANT: f64 = 1e-13;
/// One whose range is within this many times its own error is a constant too, as far as it can
/// tell.
const NOISE_MARGIN: f64 = 10.0;
/// Its own error must then be below this fraction of its size, or it is merely a bad reference.
const NOISE: f64 = 1e-9;
/// The later part of a run has a scale of its own if that is below this fraction of the whole range.
/// A sine or an exponential that decays stays above it.
const MUCH_SMALLER: f64 = 0.25;

/// How near a run is to the true solution. The grade is the worst of three errors: the largest error
/// over the range that the reference covers, the error of the later part of the run on its own
/// scale, and the error of a field's total where a balance law gives that total.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Accuracy {
    /// Up to 5 %.
    Good,
    /// Up to 50 %.
    Poor,
    /// Beyond that, or diverged.
    Wrong,
}

impl Accuracy {
    fn of(relative_error: f64) -> Self {
        match relative_error {
            error if error <= GOOD => Self::Good,
            error if error <= POOR => Self::Poor,
            _ => Self::Wrong,
        }
    }

    /// Its name in JSON, CSV and reports.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Good => "good",
            Self::Poor => "poor",
            Self::Wrong => "wrong",
        }
    }
}

/// What one channel's accuracy is judged by.
#[derive(Clone, Copy, Debug)]
pub struct Tally {
    /// The values that its reference takes in the run.
    range: Interval,
    /// The size of the run's start.
    start_size: f64,
    worst: Option<Worst>,
    /// The largest error of the reference itself, on the run's levels.
    own_error: f64,
    /// In the later part of the run, the largest error and the reference's largest own error, each
    /// as a fraction of the scale at its time.
    late: Option<Worst>,
    late_own_error: f64,
}

impl Tally {
    pub fn new(range: Interval, start_size: f64) -> Self {
        Self {
            range,
            start_size,
            worst: None,
            own_error: 0.0,
            late: None,
            late_own_error: 0.0,
        }
    }

    /// Adds values that the reference takes on a level.
    #[inline]
    pub fn widen(&mut self, range: Interval) {
        if range.low <= range.high && range.size().is_finite() {
            self.range = self.range.including(range.low).including(range.high);
        }
    }

    /// How far the reference goes to the lesser side of zero, if it goes to both.
    pub fn swing(&self) -> f64 {
        self.range.high.min(-self.range.low)
    }

    /// The largest that the start or the reference ever is.
    pub fn size(&self) -> f64 {
        self.range.size().max(self.start_size)
    }

    /// Whether the reference is zero throughout, or cannot be told from it.
    pub fn is_zero(&self) -> bool {
        self.size() <= NOISE_MARGIN * self.own_error
    }

    /// Whether the reference's range is only its rounding or its own error.
    #[inline]
    pub fn is_constant(&self) -> bool {
        let size = self.size();
        let noise = (NOISE_MARGIN * self.own_error)
            .min(NOISE * size)
            .max(CONSTANT * size);
        self.range.width() <= noise
    }

    /// What errors are divided by: the range, or the size if the reference is constant.
    #[inline]
    fn scale(&self) -> f64 {
        if self.is_constant() {
            self.size()
        } else {
            self.range.width()
        }
    }

    /// What errors of the later part are divided by, where the reference alone has the scale `later`.
    #[inline]
    pub fn late_scale(&self, later: f64) -> f64 {
        if later < MUCH_SMALLER * self.range.width() && !self.is_constant() {
            later
        } else {
            self.scale()
        }
    }

    /// Counts the error of a level in the later part of the run, where the reference has the scale
    /// `later`.
    #[inline]
    pub fn count_late(&mut self, error: Worst, own_error: f64, later: f64) {
        let per_scale = 1.0 / self.late_scale(later);
        let value = error.value.abs() * per_scale;
        if !value.is_finite() {
            return;
        }
        self.late_own_error = self.late_own_error.max(own_error * per_scale);
        if self.late.is_none_or(|late| value > late.value) {
            self.late = Some(Worst { value, ..error });
        }
    }

    /// Counts the error of one level, and returns it as a fraction of the scale.
    #[inline]
    pub fn count(&mut self, error: Worst, own_error: f64) -> f64 {
        self.own_error = self.own_error.max(own_error);
        if self
            .worst
            .is_none_or(|worst| error.value.abs() > worst.value.abs())
        {
            self.worst = Some(error);
        }
        if self.is_zero() {
            0.0
        } else {
            error.value.abs() / self.scale()
        }
    }
}

/// The largest relative error of any channel, with what the reference's own error leaves open.
#[derive(Clone, Copy, Default)]
struct Estimate {
    worst: Option<Worst>,
    /// The largest own error of the reference, on the same scale.
    doubt: f64,
    /// The true error lies between these.
    least: f64,
    most: f64,
}

impl Estimate {
    fn include(&mut self, error: Worst, own_error: f64) {
        *self = self.joined(Self {
            worst: Some(error),
            doubt: own_error,
            least: error.value - own_error,
            most: error.value + own_error,
        });
    }

    fn joined(self, other: Self) -> Self {
        let is_worse = |error: &Worst| self.worst.is_none_or(|worst| error.value > worst.value);
        Self {
            worst: other.worst.filter(is_worse).or(self.worst),
            doubt: self.doubt.max(other.doubt),
            least: self.least.max(other.least),
            most: self.most.max(other.most),
        }
    }

    fn is_approximate(self) -> bool {
        self.worst
            .is_some_and(|worst| self.doubt > WELL_BELOW * worst.value)
    }

    /// `None` if the reference's own error could change the grade.
    fn grade(self) -> Option<Accuracy> {
        let is_certain = !self.is_approximate()
            || self.doubt <= AMPLE
            || Accuracy::of(self.least) == Accuracy::of(self.most);
        Some(Accuracy::of(self.worst?.value)).filter(|_| is_certain)
    }
}

/// The ways in which a run's error is measured.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Measure {
    /// Against the range that the reference covers in the whole run.
    WholeRun,
    /// After the first tenth of the run, against the scale that the reference then has.
    LaterPart,
    /// A field's total at the final time, against its balance law.
    Total,
}

impl Measure {
    /// What its error is a fraction of, in words.
    pub fn scale(self) -> &'static str {
        match self {
            Self::WholeRun => "the range",
            Self::LaterPart | Self::Total => "the later solution's scale",
        }
    }
}

/// How right a run is, and how far that can be known.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Judgement {
    /// `None` with no reference to trust.
    pub accuracy: Option<Accuracy>,
    /// The largest error of any channel as a fraction of its scale, with its place.
    /// `None` likewise.
    pub worst: Option<Worst>,
    /// The largest error after the first tenth of the run, as a fraction of the scale that the
    /// solution then has, with its place. `None` likewise.
    pub late: Option<Worst>,
    /// The largest error of a field's total at the final time, if a balance law gives that total.
    pub total: Option<TotalError>,
    /// A simulated reference's own error, as a fraction of its range.
    pub reference_error: Option<f64>,
    /// Whether that is too near the run's error for the figures to be exact.
    pub is_approximate: bool,
}

impl Judgement {
    /// Of a run against a reference that is believed.
    /// `is_whole` if both have reached the final time.
    pub fn new(tallies: &[Tally], is_simulated: bool, is_whole: bool) -> Self {
        let largest_size = tallies.iter().map(Tally::size).fold(0.0, f64::max);
        let mut whole = Estimate::default();
        let mut late = Estimate::default();
        for tally in tallies {
            let Some(error) = tally.worst else { continue };
            // Where the answer is zero, rounding in the other variables is no error.
            let is_rounding =
                tally.is_zero() && error.value.abs().max(tally.size()) <= CONSTANT * largest_size;
            let scale = if is_rounding {
                largest_size.max(f64::MIN_POSITIVE)
            } else {
                tally.scale()
            };
            let value = error.value.abs() / scale;
            let own = if tally.own_error == 0.0 {
                0.0
            } else {
                tally.own_error / scale
            };
            whole.include(Worst { value, ..error }, own);
            if let Some(error) = tally.late.filter(|_| !tally.is_zero()) {
                late.include(error, tally.late_own_error);
            }
        }
        let Some(worst) = whole.worst else {
            return Self::default();
        };
        let both = whole.joined(late);
        // An error only grows, so a part of the run can prove it wrong, but never right.
        let accuracy = both
            .grade()
            .filter(|&grade| is_whole || grade == Accuracy::Wrong);
        Self {
            accuracy,
            worst: accuracy.map(|_| worst),
            late: accuracy.and(late.worst),
            total: None,
            reference_error: is_simulated.then_some(whole.doubt),
            is_approximate: whole.is_approximate() || both.grade().is_none(),
        }
    }

    /// Takes the error of a total into account. That error is a lower bound on the run's error, so
    /// without a reference it can prove a run wrong, and no more.
    pub fn with_total(self, total: Option<TotalError>) -> Self {
        let grade = total.map(|total| Accuracy::of(total.relative));
        let counts = self.accuracy.is_some() || grade == Some(Accuracy::Wrong);
        Self {
            accuracy: self.accuracy.max(grade.filter(|_| counts)),
            total,
            ..self
        }
    }

    /// The error that the grade rests on: the relative error, unless another gives a worse grade.
    pub fn deciding(&self) -> Option<(Measure, f64)> {
        let errors = [
            (Measure::WholeRun, self.relative_error()),
            (Measure::LaterPart, self.late_error()),
            (Measure::Total, self.accuracy.and(self.total_error())),
        ];
        errors
            .into_iter()
            .filter_map(|(measure, error)| Some((measure, error?)))
            .min_by_key(|&(_, error)| std::cmp::Reverse(Accuracy::of(error)))
    }

    pub fn late_error(&self) -> Option<f64> {
        self.late.map(|late| late.value)
    }

    pub fn total_error(&self) -> Option<f64> {
        self.total.map(|total| total.relative)
    }

    /// What goes before a figure of the error.
    pub fn mark(&self) -> &'static str {
        approximation_mark(self.is_approximate)
    }

    pub fn relative_error(&self) -> Option<f64> {
        self.worst
            .map(|worst| worst.value)
            .filter(|error| error.is_finite())
    }
}

/// Marks a figure that the reference's own error may have changed.
pub fn approximation_mark(is_approximate: bool) -> &'static str {
    if is_approximate { "≈ " } else { "" }
}
