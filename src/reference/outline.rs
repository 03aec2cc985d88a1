//! The shape of a reference in a few numbers, by which errors are judged whatever the schedule.

use super::Reference;
use crate::model::Channels;
use crate::model::expr::Interval;

/// The reference is sampled at the ends of this many equal stretches of the run.
const STRETCHES: usize = 256;
/// It is also sampled at T/2, T/4 and so on, this many times, to catch a thin initial layer.
const HALVINGS: i32 = 30;
/// Values that may be read at the solver's own steps.
const BUSY_VALUES: usize = 20_000;
/// The median and the spread of a field are found on every one of this many stretches.
const SPREAD_STRIDE: usize = 8;
/// A solution that has settled is judged on at most this many of its mean absolute deviations,
/// or on the change of its median if that is larger.
const SETTLED_DEVIATIONS: f64 = 1.5;
/// A solution that has decayed is judged on at least one mean absolute deviation plus this fraction
/// of the later change of its median, and on at least the second fraction of its whole range.
const FLOOR_OF_CHANGE: f64 = 0.3;
const FLOOR_OF_RANGE: f64 = 1e-3;

#[derive(Clone, Debug, Default)]
pub struct Outline {
    /// The values that each channel takes in the run. Empty for one without a reference.
    pub ranges: Vec<Interval>,
    spreads: Vec<ChannelSpread>,
    pub t_end: f64,
    /// For each stretch, the size that the solution has both before and after it.
    bridges: Vec<f64>,
}

/// The lowest or the highest value of a channel.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Extremum {
    pub value: f64,
    pub t: f64,
    /// The index of the extremum among the values of a level.
    pub index: usize,
}

/// How one channel's values are spread over time.
#[derive(Clone, Debug)]
struct ChannelSpread {
    extrema: [Extremum; 2],
    /// For each stretch of the first half of the run, the values from there to the final time.
    later_ranges: Vec<Interval>,
    /// The range of the median over space: in the whole run, and after the first stretch.
    medians: Interval,
    later_medians: Interval,
    /// The largest mean absolute deviation from the median, which is about 0.3 of the range for a
    /// sine, while a narrow spike adds only its area and not its height.
    deviation: f64,
}

impl Outline {
    pub(super) fn trace(reference: &Reference, channels: &Channels, t_end: f64) -> Self {
        let spread = ChannelSpread {
            extrema: Default::default(),
            later_ranges: vec![Interval::EMPTY; STRETCHES / 2 + 1],
            medians: Interval::EMPTY,
            later_medians: Interval::EMPTY,
            deviation: 0.0,
        };
        let mut outline = Self {
            ranges: vec![Interval::EMPTY; channels.all.len()],
            spreads: vec![spread; channels.all.len()],
            t_end,
            bridges: Vec::new(),
        };
        let mut reader = reference.reader();
        let mut values = vec![0.0; channels.len()];
        let mut sizes = Vec::new();
        for i in 0..=STRETCHES {
            let t = t_end * i as f64 / STRETCHES as f64;
            reader.read(t, &mut values);
            sizes.push(outline.include(channels, t, &values));
            if i == 1 || i.is_multiple_of(SPREAD_STRIDE) {
                for (spread, channel) in outline.spreads.iter_mut().zip(&channels.all) {
                    spread.include(&values[channel.values.clone()], i > 0);
                }
            }
        }
        let early = (1..=HALVINGS).map(|halvings| t_end * 0.5_f64.powi(halvings));
        for t in early.chain(reference.busy_times(BUSY_VALUES / values.len())) {
            reader.read(t, &mut values);
            outline.include(channels, t, &values);
        }
        for spread in &mut outline.spreads {
            let mut later = Interval::EMPTY;
            for range in spread.later_ranges.iter_mut().rev() {
                later = later.joined(*range);
                *range = later;
            }
        }
        outline.bridges = bridges(&sizes);
        outline
    }

    /// Widens the ranges to hold the level at `t`, and returns the size of its measured values.
    fn include(&mut self, channels: &Channels, t: f64, values: &[f64]) -> f64 {
        let stretch = self.stretch(t).min(STRETCHES / 2);
        let mut size = 0.0_f64;
        let own = self.ranges.iter_mut().zip(&mut self.spreads);
        for ((range, spread), channel) in own.zip(&channels.all) {
            let level = hull(Interval::EMPTY, &values[channel.values.clone()]);
            let records = [
                (level.low, level.low < range.low),
                (level.high, level.high > range.high),
            ];
            for (extremum, (value, is_a_record)) in spread.extrema.iter_mut().zip(records) {
                if is_a_record
                    && let Some(index) = channel.values.clone().find(|&i| values[i] == value)
                {
                    *extremum = Extremum { value, t, index };
                }
            }
            *range = range.joined(level);
            spread.later_ranges[stretch] = spread.later_ranges[stretch].joined(level);
            size = size.max(
                channel
                    .measured
                    .of(values)
                    .fold(Interval::EMPTY, hull)
                    .size(),
            );
        }
        size
    }

    #[inline]
    fn stretch(&self, t: f64) -> usize {
        ((t / self.t_end * STRETCHES as f64) as usize).min(STRETCHES - 1)
    }

    /// A floor under the solution's size at `t`, which bridges its passes through zero.
    /// Where the solution only grows or only decays, the floor is below the size itself.
    #[inline]
    pub fn bridged_size(&self, t: f64) -> f64 {
        self.bridges[self.stretch(t)]
    }

    /// The lowest and the highest value of a channel.
    pub fn extrema(&self, channel: usize) -> [Extremum; 2] {
        self.spreads[channel].extrema
    }

    /// The scale of a channel from time `t` on, or from half the final time if that is earlier.
    /// `level` holds its values at `t`. The scale is the largest of:
    /// - the range of those later values;
    /// - their size, so that a solution that has settled to a constant is judged against that
    ///   constant, but at most the variation that the solution ever has apart from narrow spikes;
    /// - a floor.
    #[inline]
    pub fn later_scale(&self, channel: usize, t: f64, level: Interval) -> f64 {
        let spread = &self.spreads[channel];
        let later = spread.later_ranges[self.stretch(t).min(STRETCHES / 2)].joined(level);
        let floor = (spread.deviation + FLOOR_OF_CHANGE * spread.later_medians.width())
            .max(FLOOR_OF_RANGE * self.ranges[channel].width());
        let variation = (SETTLED_DEVIATIONS * spread.deviation).max(spread.medians.width());
        let size = later.size().min(variation);
        later.width().max(size).max(floor)
    }
}

impl ChannelSpread {
    fn include(&mut self, values: &[f64], is_later: bool) {
        let mut finite: Vec<f64> = values
            .iter()
            .copied()
            .filter(|value| value.is_finite())
            .collect();
        let count = finite.len();
        if count == 0 {
            return;
        }
        let median = *finite.select_nth_unstable_by(count / 2, f64::total_cmp).1;
        let distances = finite.iter().map(|value| (value - median).abs());
        self.deviation = self.deviation.max(distances.sum::<f64>() / count as f64);
        self.medians = self.medians.including(median);
        if is_later {
            self.later_medians = self.later_medians.including(median);
        }
    }
}

/// `range` widened to hold the finite `values`.
fn hull(range: Interval, values: &[f64]) -> Interval {
    values
        .iter()
        .copied()
        .filter(|value| value.is_finite())
        .fold(range, Interval::including)
}

/// For each stretch between two `sizes`, the lesser of the largest before it and the largest after
/// it.
fn bridges(sizes: &[f64]) -> Vec<f64> {
    let mut bridges = Vec::new();
    let mut before = 0.0_f64;
    for size in &sizes[..STRETCHES] {
        before = before.max(*size);
        bridges.push(before);
    }
    let mut after = 0.0_f64;
    for (bridge, size) in bridges.iter_mut().zip(&sizes[1..]).rev() {
        after = after.max(*size);
        *bridge = bridge.min(after);
    }
    bridges
}
