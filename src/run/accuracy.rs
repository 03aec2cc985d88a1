//! The second verdict: whether a run is right.

use super::Worst;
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

/// How near a run is to its reference, by its largest error over the range that the reference
/// covers.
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
}

impl Tally {
    pub fn new(range: Interval, start_size: f64) -> Self {
        Self {
            range,
            start_size,
            worst: None,
            own_error: 0.0,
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

    /// What errors are divided by: the range, or the size if the reference is constant.
    #[inline]
    fn scale(&self) -> f64 {
        let size = self.size();
        let noise = (NOISE_MARGIN * self.own_error)
            .min(NOISE * size)
            .max(CONSTANT * size);
        if self.range.width() > noise {
            self.range.width()
        } else {
            size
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

/// How right a run is, and how far that can be known.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Judgement {
    /// `None` with no reference to trust.
    pub accuracy: Option<Accuracy>,
    /// The largest error of any channel as a fraction of its scale, with its place.
    /// `None` likewise.
    pub worst: Option<Worst>,
    /// The same measure of a simulated reference's own error.
    pub reference_error: Option<f64>,
    /// Whether that is too near the run's error for the figures to be exact.
    pub is_approximate: bool,
}

impl Judgement {
    /// Of a run against a reference that is believed.
    /// `is_whole` if both have reached the final time.
    pub fn new(tallies: &[Tally], is_simulated: bool, is_whole: bool) -> Self {
        let largest_size = tallies.iter().map(Tally::size).fold(0.0, f64::max);
        let mut worst: Option<Worst> = None;
        let mut doubt = 0.0_f64;
        // The true relative error lies within these.
        let mut bounds = Interval::point(0.0);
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
            let relative = error.value.abs() / scale;
            let own = if tally.own_error == 0.0 {
                0.0
            } else {
                tally.own_error / scale
            };
            if worst.is_none_or(|worst| relative > worst.value) {
                worst = Some(Worst {
                    value: relative,
                    ..error
                });
            }
            doubt = doubt.max(own);
            bounds = Interval {
                low: bounds.low.max(relative - own),
                high: bounds.high.max(relative + own),
            };
        }
        let Some(worst) = worst else {
            return Self::default();
        };
        let is_approximate = doubt > WELL_BELOW * worst.value;
        let is_certain = !is_approximate
            || doubt <= AMPLE
            || Accuracy::of(bounds.low) == Accuracy::of(bounds.high);
        // An error only grows, so a part of the run can prove it wrong, but never right.
        let accuracy = Some(Accuracy::of(worst.value))
            .filter(|&grade| is_certain && (is_whole || grade == Accuracy::Wrong));
        Self {
            accuracy,
            worst: accuracy.map(|_| worst),
            reference_error: is_simulated.then_some(doubt),
            is_approximate,
        }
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
