//! What one tolerance is, for each channel of a state.

use std::ops::Range;

use crate::model::Channels;
use crate::model::expr::Interval;

/// A channel is held to its present size, down to this fraction of its largest.
/// One number alone passes through zero, where a whole field seldom does.
const DEPTH_OF_A_VARIABLE: f64 = 0.1;
const DEPTH_OF_A_FIELD: f64 = 1e-4;
/// Where most of its size is an offset, it is held to this many times the range that it has
/// covered,
/// but to no less than this fraction of that size.
const RANGES: f64 = 4.0;
const LEAST_SHARE: f64 = 1e-3;

struct Unit {
    values: Range<usize>,
    covered: Interval,
    /// One over the error that is tolerated.
    weight: f64,
}

pub struct Gauge {
    tolerance: f64,
    depth: f64,
    units: Vec<Unit>,
}

impl Gauge {
    pub fn new(channels: &Channels, tolerance: f64) -> Self {
        let of_state = channels
            .all
            .iter()
            .filter(|channel| channel.values.end <= channels.state_len);
        let units = of_state.map(|channel| Unit {
            values: channel.values.clone(),
            covered: Interval::EMPTY,
            weight: 0.0,
        });
        Self {
            tolerance,
            depth: if channels.has_space() {
                DEPTH_OF_A_FIELD
            } else {
                DEPTH_OF_A_VARIABLE
            },
            units: units.collect(),
        }
    }

    /// Takes in a state on the run's path.
    #[inline]
    pub fn follow(&mut self, state: &[f64]) {
        for unit in &mut self.units {
            let now = state[unit.values.clone()]
                .iter()
                .copied()
                .fold(Interval::EMPTY, Interval::including);
            unit.covered = unit.covered.including(now.low).including(now.high);
            let size = now.size().max(self.depth * unit.covered.size());
            let scale = size.min((RANGES * unit.covered.width()).max(LEAST_SHARE * size));
            unit.weight = 1.0 / (self.tolerance * scale);
        }
    }

    /// The largest difference, in tolerances. NaN if a value is.
    #[inline]
    pub fn distance(&self, a: &[f64], b: &[f64]) -> f64 {
        let mut largest = 0.0;
        for unit in &self.units {
            for (a, b) in a[unit.values.clone()].iter().zip(&b[unit.values.clone()]) {
                // A channel that has been zero so far has no scale.
                // That is no fault while it stays so.
                let distance = if a == b {
                    0.0
                } else {
                    (a - b).abs() * unit.weight
                };
                if distance > largest || distance.is_nan() {
                    largest = distance;
                }
            }
        }
        largest
    }
}
