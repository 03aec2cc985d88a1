//! The error of a run, measured on every macro time level.

use std::ops::Range;

use crate::base::magnitude::largest;
use crate::reference::Source;

/// One macro time level, with its errors.
#[derive(Clone, Copy, Debug)]
pub struct Sample<'a> {
    pub n: u64,
    pub t: f64,
    /// At each coarse point; or each variable, then the observable.
    pub u: &'a [f64],
    /// NaN where there is none.
    pub reference: &'a [f64],
    /// The `u − reference` of largest magnitude, and the same in percent of |reference|. NaN if none.
    pub errors: [f64; 2],
    /// A reference this small or smaller counts as zero, and has no percentage error.
    pub floor: f64,
}

/// The error of largest magnitude, with its sign and its place.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Worst {
    pub value: f64,
    pub t: f64,
    /// The coarse point or the channel.
    pub index: usize,
}

pub struct Meter {
    measured: Range<usize>,
    /// Whether neighbouring values are neighbours in space.
    spatial: bool,
    /// The fractions of the reference's present size, and of its largest ever, below which it counts as zero.
    resolution: [f64; 2],
    previous_size: f64,
    /// The reference's size, with a memory that bridges its passes through zero.
    recent_size: f64,
    /// The largest magnitude that the start or the reference has had.
    pub scale: f64,
    /// Absolute, and in percent.
    pub worst: [Option<Worst>; 2],
    /// When the error first swamped the solution or showed as a zigzag.
    pub visible_at: Option<f64>,
}

impl Meter {
    pub fn new(measured: Range<usize>, spatial: bool, source: Source, start: &[f64]) -> Self {
        Self {
            measured,
            spatial,
            resolution: match source {
                Source::Exact | Source::None => [1e-12, 0.0],
                Source::Resolved => [1e-4, 1e-7],
                Source::StiffSolver => [1e-8, 1e-9],
            },
            previous_size: 0.0,
            recent_size: 0.0,
            scale: largest(start),
            worst: [None; 2],
            visible_at: None,
        }
    }

    #[inline]
    pub fn measure<'a>(&mut self, n: u64, t: f64, u: &'a [f64], reference: &'a [f64]) -> Sample<'a> {
        let (values, wanted) = (&u[self.measured.clone()], &reference[self.measured.clone()]);
        let size = Some(largest(wanted)).filter(|size| size.is_finite()).unwrap_or(self.previous_size);
        // A level on which the whole reference passes through zero is only round-off beside the one before.
        let round_off = 1e-12 * std::mem::replace(&mut self.previous_size, size);
        let floor = (self.resolution[0] * size).max(self.resolution[1] * self.scale).max(round_off);
        self.recent_size = size.max(self.recent_size * if self.spatial { 0.8 } else { 1.0 });
        self.scale = self.scale.max(if self.spatial { size } else { largest(reference) });
        // The percentages are compared by cross-multiplying, which saves a division at each point.
        let (mut absolute, mut relative) = ((-1.0, 0), (-1.0, 1.0, 0));
        for (i, (value, wanted)) in values.iter().zip(wanted).enumerate() {
            let (error, wanted) = ((value - wanted).abs(), wanted.abs());
            if error > absolute.0 && wanted.is_finite() {
                absolute = (error, i);
            }
            if error * relative.1 > relative.0 * wanted && wanted > floor && wanted.is_finite() {
                relative = (error, wanted, i);
            }
        }
        let error = |i: usize| values[i] - wanted[i];
        let found = [
            (absolute.0 >= 0.0).then(|| (error(absolute.1), absolute.1)),
            (relative.0 >= 0.0).then(|| (100.0 * error(relative.2) / relative.1, relative.2)),
        ];
        // An exact start alone must not pass for a run without error.
        for (worst, found) in self.worst.iter_mut().zip(found).filter(|_| n > 0 || absolute.0 > 1e-12 * size) {
            if let Some((value, i)) = found.filter(|found| worst.is_none_or(|worst| found.0.abs() > worst.value.abs()))
            {
                *worst = Some(Worst { value, t, index: self.measured.start + i });
            }
        }
        if self.visible_at.is_none() && absolute.0 > 0.02 * self.recent_size {
            let zigzag = |i: usize| (error(i - 1) - 2.0 * error(i) + error(i + 1)).abs() / 4.0;
            let is_jagged = self.spatial && (1..values.len() - 1).any(|i| zigzag(i) > 0.02 * self.recent_size);
            self.visible_at = (n > 0 && (absolute.0 > self.recent_size || is_jagged)).then_some(t);
        }
        Sample { n, t, u, reference, errors: found.map(|found| found.map_or(f64::NAN, |found| found.0)), floor }
    }
}
