//! An ODE's state within macro steps, so that bursts and jumps can be told apart.

use std::cell::RefCell;

use super::Dynamics;
use super::peaks::Peaks;
use crate::integrate::{Bursts, Timing};
use crate::model::expr::Tape;
use crate::reference::Reference;

/// With up to this many bursts in the run, both ends of every one are kept.
const DISTINCT_BURSTS: u64 = 10_000;
/// The stretches of a long run, shared among its channels within these bounds.
const SHARED_BUCKETS: u64 = 4000;
const BUCKETS: std::ops::RangeInclusive<u64> = 200..=2000;
/// The reference is drawn through this many even times, and as many of its solver's steps.
const REFERENCE_POINTS: usize = 600;
/// Where each figure stands at the head of a row. The channels follow.
const TIME: usize = 0;
const IS_JUMP: usize = 1;
const HEADER: usize = 2;

/// How a point was reached from the one before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arrival {
    Burst,
    Jump,
}

#[derive(Clone, Copy, Debug)]
pub struct TracePoint<'a> {
    pub t: f64,
    pub arrival: Arrival,
    /// By channel.
    pub values: &'a [f64],
}

#[derive(Clone, Debug, Default)]
pub struct Trace {
    /// Whether every burst and every jump is there. If not, [`Arrival`]s mean nothing.
    pub is_distinct: bool,
    channels: usize,
    rows: Vec<f64>,
    reference_rows: Vec<f64>,
}

impl Trace {
    fn read<'a>(&self, rows: &'a [f64]) -> impl Iterator<Item = TracePoint<'a>> + Clone + use<'a> {
        rows.chunks_exact(HEADER + self.channels)
            .map(|row| TracePoint {
                t: row[TIME],
                arrival: if row[IS_JUMP] == 0.0 {
                    Arrival::Burst
                } else {
                    Arrival::Jump
                },
                values: &row[HEADER..],
            })
    }

    pub fn points(&self) -> impl Iterator<Item = TracePoint<'_>> + Clone {
        self.read(&self.rows)
    }

    /// The reference up to the final time, on times of its own. NaN where there is none.
    pub fn reference(&self) -> impl Iterator<Item = TracePoint<'_>> + Clone {
        self.read(&self.reference_rows)
    }
}

pub struct Tracer {
    is_distinct: bool,
    jumps: u64,
    observer: Option<Tape>,
    peaks: Peaks,
    row: Vec<f64>,
    reference_rows: Vec<f64>,
}

impl Tracer {
    pub fn new(
        dynamics: &dyn Dynamics,
        reference: &Reference,
        timing: &Timing,
        start: &[f64],
    ) -> Self {
        let channels = dynamics.channels().len();
        let cycle = &timing.cycle;
        let is_adaptive = timing.tolerance.is_some();
        let points = 1 + if is_adaptive {
            timing.gtts()
        } else {
            timing.nt.saturating_mul(cycle.steps() + cycle.jumps())
        };
        let buckets = (SHARED_BUCKETS / channels as u64).clamp(*BUCKETS.start(), *BUCKETS.end());
        let mut tracer = Self {
            jumps: 0,
            is_distinct: is_adaptive || timing.nt * cycle.stages().len() as u64 <= DISTINCT_BURSTS,
            observer: dynamics.observer(),
            peaks: Peaks::new(
                HEADER + channels,
                HEADER..HEADER + channels,
                points,
                buckets,
            ),
            row: vec![0.0; HEADER + channels],
            reference_rows: reference_rows(reference, channels, timing.t_end),
        };
        tracer.push(0.0, Arrival::Burst, start, true);
        tracer
    }

    #[inline]
    fn push(&mut self, t: f64, arrival: Arrival, z: &[f64], is_forced: bool) {
        self.row[TIME] = t;
        self.row[IS_JUMP] = f64::from(arrival == Arrival::Jump);
        let (state, observable) = self.row[HEADER..].split_at_mut(z.len());
        // Adding zero keeps this a loop: a call to memcpy costs more than these few values do.
        for (kept, value) in state.iter_mut().zip(z) {
            *kept = value + 0.0;
        }
        if let Some(observer) = &mut self.observer {
            observer.eval(t, z, observable);
        }
        self.peaks.push(&self.row, is_forced);
    }

    /// Pushes only those `states` of a burst that the peaks might keep, and the last.
    fn push_stretch(&mut self, times: &[f64], states: &[f64]) {
        let dimension = states.len() / times.len();
        let mut chosen = Vec::new();
        let mut next = 0;
        while next < times.len() {
            // An observable may be extreme anywhere.
            let ordinary = if self.observer.is_some() {
                0
            } else {
                self.peaks.ordinary_rows()
            };
            let end = next + ordinary.min((times.len() - 1 - next) as u64) as usize;
            chosen.clear();
            for column in (0..dimension).filter(|_| end > next) {
                let values = states[next * dimension..end * dimension]
                    .iter()
                    .skip(column)
                    .step_by(dimension);
                chosen.extend(extreme_places(values).map(|place| next + place));
            }
            chosen.push(end);
            chosen.sort_unstable();
            chosen.dedup();
            for &step in &chosen {
                self.peaks.skip((step - next) as u64);
                self.push(
                    times[step],
                    Arrival::Burst,
                    &states[step * dimension..][..dimension],
                    false,
                );
                next = step + 1;
            }
        }
    }

    pub fn trace(&self) -> Trace {
        Trace {
            is_distinct: self.is_distinct || self.peaks.is_complete(),
            channels: self.row.len() - HEADER,
            rows: self.peaks.rows(&self.row),
            reference_rows: self.reference_rows.clone(),
        }
    }
}

/// Where `values` are first lowest, and first highest.
fn extreme_places<'a>(values: impl Iterator<Item = &'a f64>) -> [usize; 2] {
    let mut lowest = (0, f64::INFINITY);
    let mut highest = (0, f64::NEG_INFINITY);
    for (place, &value) in values.enumerate() {
        if value < lowest.1 {
            lowest = (place, value);
        }
        if value > highest.1 {
            highest = (place, value);
        }
    }
    [lowest.0, highest.0]
}

fn reference_rows(reference: &Reference, channels: usize, t_end: f64) -> Vec<f64> {
    let even = (0..=REFERENCE_POINTS).map(|i| t_end * i as f64 / REFERENCE_POINTS as f64);
    // These find the initial layer of an exact solution.
    let early = (1..=40).map(|i| t_end / REFERENCE_POINTS as f64 * 0.7_f64.powi(i));
    let mut times: Vec<f64> = even
        .chain(early)
        .chain(reference.busy_times(REFERENCE_POINTS))
        .collect();
    times.sort_by(f64::total_cmp);
    let mut rows = vec![0.0; times.len() * (HEADER + channels)];
    let mut reader = reference.reader();
    for (row, t) in rows.chunks_exact_mut(HEADER + channels).zip(times) {
        row[TIME] = t;
        reader.read(t, &mut row[HEADER..]);
    }
    rows
}

/// Shared, so that a run can be looked at while it goes on.
impl Bursts for Option<&RefCell<Tracer>> {
    #[inline]
    fn stepped(&mut self, t: f64, z: &[f64], is_last: bool) {
        if let Some(mut tracer) = self.map(RefCell::borrow_mut) {
            let is_forced = is_last && tracer.is_distinct;
            tracer.push(t, Arrival::Burst, z, is_forced);
        }
    }

    fn stepped_through(&mut self, times: &[f64], states: &[f64]) {
        if let Some(mut tracer) = self.map(RefCell::borrow_mut) {
            tracer.push_stretch(times, states);
        }
    }

    fn jumped(&mut self, t: f64, z: &[f64]) {
        if let Some(mut tracer) = self.map(RefCell::borrow_mut) {
            tracer.jumps += 1;
            tracer.is_distinct &= tracer.jumps <= DISTINCT_BURSTS;
            let is_forced = tracer.is_distinct;
            tracer.push(t, Arrival::Jump, z, is_forced);
        }
    }
}
