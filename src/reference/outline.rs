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

#[derive(Clone, Debug, Default)]
pub struct Outline {
    /// The values that each channel takes in the run. Empty for one without a reference.
    pub ranges: Vec<Interval>,
    t_end: f64,
    /// For each stretch, the size that the solution has both before and after it.
    bridges: Vec<f64>,
}

impl Outline {
    pub(super) fn trace(reference: &Reference, channels: &Channels, t_end: f64) -> Self {
        let mut outline = Self {
            ranges: vec![Interval::EMPTY; channels.all.len()],
            t_end,
            bridges: Vec::new(),
        };
        let mut reader = reference.reader();
        let mut values = vec![0.0; channels.len()];
        let mut sizes = Vec::new();
        for i in 0..=STRETCHES {
            reader.read(t_end * i as f64 / STRETCHES as f64, &mut values);
            sizes.push(outline.include(channels, &values));
        }
        let early = (1..=HALVINGS).map(|halvings| t_end * 0.5_f64.powi(halvings));
        for t in early.chain(reference.busy_times(BUSY_VALUES / values.len())) {
            reader.read(t, &mut values);
            outline.include(channels, &values);
        }
        outline.bridges = bridges(&sizes);
        outline
    }

    /// Widens the ranges to hold one level, and returns the size of its measured values.
    fn include(&mut self, channels: &Channels, values: &[f64]) -> f64 {
        let mut size = 0.0_f64;
        for (range, channel) in self.ranges.iter_mut().zip(&channels.all) {
            *range = hull(*range, &values[channel.values.clone()]);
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

    /// A floor under the solution's size at `t`, which bridges its passes through zero.
    /// Where the solution only grows or only decays, the floor is below the size itself.
    #[inline]
    pub fn bridged_size(&self, t: f64) -> f64 {
        let stretch = (t / self.t_end * STRETCHES as f64) as usize;
        self.bridges[stretch.min(STRETCHES - 1)]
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
