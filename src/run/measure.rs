//! The error of a run, measured on every macro time level.

use super::accuracy::{self, Tally};
use crate::base::magnitude::largest;
use crate::model::expr::Interval;
use crate::model::{Channel, Channels};
use crate::reference::{Extremum, Reference, Source};

/// A difference this small beside a value is rounding.
const ROUNDING: f64 = 1e-12;
/// A zigzag in the error is plain to see at this fraction of the solution's size.
const VISIBLE_ZIGZAG: f64 = 0.02;
/// For a zigzag, the solution's size falls by at most this factor from one level to the next.
const SIZE_MEMORY: f64 = 0.8;
/// The stiff solver's value counts as zero within this many times its own error.
const NOISE_MARGIN: f64 = 10.0;
/// The later part of a run begins at this fraction of the final time.
const LATER_PART: f64 = 0.1;
/// The levels miss an extremum of the reference if it lies beyond them by this fraction of its range.
const MISSED: f64 = 0.25;

/// One value for each way to state an error.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Errors<T> {
    /// `u − reference`.
    pub absolute: T,
    /// The same in percent of |reference|.
    pub percent: T,
}

impl<T> Errors<T> {
    pub fn get(self, in_percent: bool) -> T {
        if in_percent {
            self.percent
        } else {
            self.absolute
        }
    }

    pub fn map<U>(self, change: impl Fn(T) -> U) -> Errors<U> {
        Errors {
            absolute: change(self.absolute),
            percent: change(self.percent),
        }
    }
}

/// One macro time level, with its errors.
#[derive(Clone, Copy, Debug)]
pub struct Sample<'a> {
    /// The macro steps that led to it.
    pub number: u64,
    pub t: f64,
    /// The values of all channels.
    pub u: &'a [f64],
    /// NaN where there is none.
    pub reference: &'a [f64],
    /// Those of largest magnitude, with their signs. NaN if there are none.
    pub errors: Errors<f64>,
    /// For each channel, the size at which its reference counts as zero, and has no percentage
    /// error.
    pub floors: &'a [f64],
    /// The largest error of any channel, as a fraction of the range of its reference.
    pub relative_error: f64,
    /// The [`Self::errors`] of each channel alone.
    pub errors_by_channel: &'a [Errors<f64>],
}

impl Sample<'_> {
    /// As if one field, whose `channel` has this `number`, were all that there is.
    pub fn of_field(&self, number: usize, channel: &Channel) -> Self {
        Self {
            u: &self.u[channel.values.clone()],
            reference: &self.reference[channel.values.clone()],
            errors: self.errors_by_channel[number],
            floors: &self.floors[number..],
            ..*self
        }
    }
}

/// The error of largest magnitude, with its sign and its place.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Worst {
    pub value: f64,
    pub t: f64,
    /// Among the values of a level.
    pub index: usize,
}

/// Keeps in `worst` whichever is larger in magnitude, or the earlier of two equals.
#[inline]
fn keep_worse(worst: &mut Option<Worst>, found: Option<Worst>) {
    if found.is_some_and(|found| worst.is_none_or(|worst| found.value.abs() > worst.value.abs())) {
        *worst = found;
    }
}

/// How finely a reference tells its values from zero: as fractions of its present size, and of its
/// largest so far.
#[derive(Clone, Copy)]
struct ZeroThreshold {
    of_present: f64,
    of_largest: f64,
}

impl ZeroThreshold {
    fn of(source: Source) -> Self {
        match source {
            Source::Exact | Source::None | Source::Pending => Self {
                of_present: ROUNDING,
                of_largest: 0.0,
            },
            Source::Resolved => Self {
                of_present: 1e-4,
                of_largest: 1e-7,
            },
            Source::StiffSolver => Self {
                of_present: 0.0,
                of_largest: 1e-9,
            },
        }
    }
}

/// What is remembered of one channel's reference from level to level.
struct Memory {
    /// Its size on the level before.
    size: f64,
    /// The largest that it, or the run's start, has been so far.
    largest: f64,
    /// Its size, with a memory that bridges a pass through zero.
    fading: f64,
    /// The values that it takes on the last level, and on all levels so far.
    level: Interval,
    shown: Interval,
}

/// An extremum of the reference that lies between the levels of a run, far beyond what they show.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MissedExtremum {
    pub extremum: Extremum,
    /// The nearest value on any level.
    pub shown: f64,
}

pub struct Meter<'a> {
    channels: &'a Channels,
    reference: &'a Reference,
    zero_threshold: ZeroThreshold,
    /// When the later part of the run begins.
    later_from: f64,
    memories: Vec<Memory>,
    floors: Vec<f64>,
    errors_by_channel: Vec<Errors<f64>>,
    /// The errors of the last level.
    pub last: Errors<f64>,
    pub worst: Errors<Option<Worst>>,
    /// For each channel, what its accuracy is judged by.
    pub tallies: Vec<Tally>,
    /// The last level's time, and its largest error over its channel's range.
    last_t: f64,
    last_relative: f64,
    /// The macro step over which that rose most, and by how much.
    pub steepest: Option<Interval>,
    steepest_rise: f64,
    /// When the error first passed the solution's size, spoilt the run or showed as a zigzag.
    first_seen_at: Option<f64>,
    /// Whether it has done one of the first two, and whether it zigzags on the last level.
    pub is_spoilt: bool,
    zigzags: bool,
    /// Whether the state has come so far from the solution that it says nothing about it.
    pub is_swamped: bool,
}

impl<'a> Meter<'a> {
    pub fn new(
        channels: &'a Channels,
        reference: &'a Reference,
        start: &[f64],
        t_end: f64,
    ) -> Self {
        let sizes = channels
            .all
            .iter()
            .map(|channel| start.get(channel.values.clone()).map_or(0.0, largest));
        Self {
            channels,
            reference,
            zero_threshold: ZeroThreshold::of(reference.source),
            later_from: LATER_PART * t_end,
            memories: sizes
                .clone()
                .map(|largest| Memory {
                    size: 0.0,
                    largest,
                    fading: 0.0,
                    level: Interval::EMPTY,
                    shown: Interval::EMPTY,
                })
                .collect(),
            floors: vec![0.0; channels.all.len()],
            errors_by_channel: vec![Errors::default(); channels.all.len()],
            last: Errors {
                absolute: f64::NAN,
                percent: f64::NAN,
            },
            worst: Errors::default(),
            tallies: sizes
                .zip(&reference.outline.ranges)
                .map(|(size, &range)| Tally::new(range, size))
                .collect(),
            last_t: 0.0,
            last_relative: 0.0,
            steepest: None,
            steepest_rise: 0.0,
            first_seen_at: None,
            is_spoilt: false,
            zigzags: false,
            is_swamped: false,
        }
    }

    /// The level that was last measured.
    pub fn sample<'b>(&'b self, number: u64, u: &'b [f64], reference: &'b [f64]) -> Sample<'b> {
        Sample {
            number,
            t: self.last_t,
            u,
            reference,
            errors: self.last,
            floors: &self.floors,
            errors_by_channel: &self.errors_by_channel,
            relative_error: self.last_relative,
        }
    }

    /// Measures the level at `t`. `own_errors` are the reference's, by channel.
    #[inline]
    pub fn measure(&mut self, t: f64, u: &[f64], reference: &[f64], own_errors: &[f64]) {
        let mut found = Errors::default();
        let mut size = 0.0_f64;
        let mut relative = 0.0_f64;
        self.zigzags = false;
        for (i, channel) in self.channels.all.iter().enumerate() {
            let own_error = own_errors.get(i).copied().unwrap_or(0.0);
            self.remember(i, channel, reference, own_error);
            let here = compare(channel, t, u, reference, self.floors[i]);
            self.errors_by_channel[i] =
                here.map(|worst| worst.map_or(f64::NAN, |worst| worst.value));
            keep_worse(&mut found.absolute, here.absolute);
            keep_worse(&mut found.percent, here.percent);
            let Some(error) = here.absolute else { continue };
            size = size.max(self.memories[i].size);
            relative = relative.max(self.tallies[i].count(error, own_error));
            let mut with_ends = here.absolute;
            // A start that does not have the slopes of its ends is no fault of the run.
            for &index in channel.free_ends.iter().filter(|_| t > 0.0) {
                let value = u[index] - reference[index];
                if value.is_finite() {
                    self.tallies[i].count(Worst { value, t, index }, own_error);
                    keep_worse(&mut with_ends, Some(Worst { value, t, index }));
                }
            }
            if t >= self.later_from {
                let later = self
                    .reference
                    .outline
                    .later_scale(i, t, self.memories[i].level);
                self.tallies[i].count_late(with_ends.unwrap_or(error), own_error, later);
            }
            self.zigzags |= t > 0.0 && !self.is_spoilt && self.has_zigzag(i, error, u, reference);
        }
        let error = found.absolute.map_or(0.0, |worst| worst.value.abs());
        // An exact start alone must not pass for a run without error.
        if t > 0.0 || error > ROUNDING * size {
            keep_worse(&mut self.worst.absolute, found.absolute);
            keep_worse(&mut self.worst.percent, found.percent);
        }
        if t > 0.0 {
            self.follow_growth(
                t,
                relative,
                error > size && error > self.reference.outline.bridged_size(t),
            );
        }
        self.last = found.map(|worst| worst.map_or(f64::NAN, |worst| worst.value));
        self.last_t = t;
        self.last_relative = relative;
    }

    /// Takes in the reference of channel `i`, and sets its floor.
    #[inline]
    fn remember(&mut self, i: usize, channel: &Channel, reference: &[f64], own_error: f64) {
        let memory = &mut self.memories[i];
        let widened =
            |range: Interval, row: &[f64]| row.iter().copied().fold(range, Interval::including);
        let range = if channel.measured.is_empty() {
            widened(Interval::EMPTY, &reference[channel.values.clone()])
        } else {
            channel
                .measured
                .of(reference)
                .fold(Interval::EMPTY, widened)
        };
        let size = if range.size().is_finite() {
            range.size()
        } else {
            memory.size
        };
        // A level on which the reference passes through zero is only rounding beside the one
        // before.
        let mut floor = ROUNDING * memory.size;
        floor = floor
            .max(self.zero_threshold.of_present * size)
            .max(self.zero_threshold.of_largest * memory.largest);
        if !self.channels.has_space() {
            // One number alone has no neighbours to tell its zero by.
            let swing = self.tallies[i].swing();
            floor = floor.max(ROUNDING * swing).max(NOISE_MARGIN * own_error);
        }
        self.floors[i] = floor;
        memory.size = size;
        memory.largest = memory.largest.max(size);
        memory.fading = size.max(SIZE_MEMORY * memory.fading);
        if range.size().is_finite() {
            memory.level = range;
        }
        // An extremum may lie on an end, which is not measured.
        let extrema = self.reference.outline.extrema(i);
        memory.shown = extrema
            .iter()
            .fold(memory.shown.joined(range), |shown, extremum| {
                shown.including(reference[extremum.index.max(channel.values.start)])
            });
        self.tallies[i].widen(range);
    }

    /// The scale of a channel on the last level, on which its later errors are judged.
    pub fn late_scale(&self, channel: usize) -> f64 {
        let level = self.memories[channel].level;
        self.tallies[channel].late_scale(self.reference.outline.later_scale(
            channel,
            self.last_t,
            level,
        ))
    }

    /// An extremum of a field's reference that the levels so far have missed, if there is one.
    /// ODEs need no such warning, since their plots also show the steps between the levels.
    pub fn missed_extremum(&self) -> Option<MissedExtremum> {
        if !self.channels.has_space() {
            return None;
        }
        let outline = &self.reference.outline;
        let channels = self.memories.iter().zip(&self.tallies).enumerate();
        channels
            .filter(|(_, (_, tally))| !tally.is_constant())
            .find_map(|(i, (memory, _))| {
                let allowed = MISSED * outline.ranges[i].width();
                let [lowest, highest] = outline.extrema(i);
                let missed = [(lowest, memory.shown.low), (highest, memory.shown.high)]
                    .into_iter()
                    .find(|(extremum, shown)| {
                        !memory.shown.contains(extremum.value)
                            && (extremum.value - shown).abs() > allowed
                    });
                let (extremum, shown) = missed.filter(|(_, shown)| shown.is_finite())?;
                Some(MissedExtremum {
                    extremum: self.reference.refined(extremum, shown, self.channels.len()),
                    shown,
                })
            })
    }

    /// Whether the error of channel `i` alternates from point to point, as the finest mode makes
    /// it.
    #[inline]
    fn has_zigzag(&self, i: usize, worst: Worst, u: &[f64], reference: &[f64]) -> bool {
        let visible = VISIBLE_ZIGZAG * self.memories[i].fading;
        worst.value.abs() > visible
            && self.channels.all[i].measured.triples().any(|triple| {
                let [left, here, right] = triple.map(|j| u[j] - reference[j]);
                (left - 2.0 * here + right).abs() / 4.0 > visible
            })
    }

    #[inline]
    fn follow_growth(&mut self, t: f64, relative: f64, has_passed_the_solution: bool) {
        let rise = relative - self.last_relative;
        if rise > self.steepest_rise && !self.is_swamped {
            self.steepest_rise = rise;
            self.steepest = Some(Interval {
                low: self.last_t,
                high: t,
            });
        }
        self.is_swamped |= self.zigzags || relative > 1.0;
        self.is_spoilt |= has_passed_the_solution || relative > accuracy::POOR;
        if self.is_spoilt || self.zigzags {
            self.first_seen_at.get_or_insert(t);
        }
    }

    /// When an instability became plain to see. A zigzag that has faded again does not count.
    pub fn visible_at(&self) -> Option<f64> {
        self.first_seen_at
            .filter(|_| self.is_spoilt || self.zigzags)
    }
}

/// The worst errors of one channel on one level.
#[inline]
fn compare(
    channel: &Channel,
    t: f64,
    u: &[f64],
    reference: &[f64],
    floor: f64,
) -> Errors<Option<Worst>> {
    let mut absolute_at = None;
    let mut largest_error = -1.0;
    // Percentages are compared by cross-multiplying, which saves a division at each point.
    let mut percent_at = None;
    let mut percent_error = -1.0;
    let mut percent_size = 1.0;
    for row in channel.measured.rows() {
        for (index, (value, wanted)) in row.clone().zip(u[row.clone()].iter().zip(&reference[row]))
        {
            let error = (value - wanted).abs();
            let size = wanted.abs();
            if error > largest_error && size.is_finite() {
                absolute_at = Some(index);
                largest_error = error;
            }
            if error * percent_size > percent_error * size && size > floor && size.is_finite() {
                percent_at = Some(index);
                percent_error = error;
                percent_size = size;
            }
        }
    }
    Errors {
        absolute: absolute_at.map(|index| Worst {
            value: u[index] - reference[index],
            t,
            index,
        }),
        percent: percent_at.map(|index| Worst {
            value: 100.0 * (u[index] - reference[index]) / percent_size,
            t,
            index,
        }),
    }
}
