//! An ODE's state within macro steps, so that bursts and jumps can be told apart.

use std::cell::RefCell;

use super::Prepared;
use super::peaks::Peaks;
use crate::experiment::Timing;
use crate::integrate::Bursts;
use crate::model::Ode;
use crate::model::expr::Tape;

/// With up to this many bursts in the run, both ends of every one are kept.
const DISTINCT_BURSTS: u64 = 10_000;
/// t, and how the point was reached.
const HEADER: usize = 2;

/// How a point was reached from the one before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arrival {
    Burst,
    Jump,
}

#[derive(Clone, Debug, Default)]
pub struct Trace {
    /// Whether every burst and every jump is there. If not, [`Arrival`]s mean nothing.
    pub is_distinct: bool,
    channels: usize,
    rows: Vec<f64>,
    /// Each point's reference, channel by channel; NaN where there is none.
    references: Vec<f64>,
}

impl Trace {
    /// The time of each point, how it was reached, its channels and their references.
    pub fn points(&self) -> impl Iterator<Item = (f64, Arrival, &[f64], &[f64])> + Clone {
        let references = self.references.chunks_exact(self.channels.max(1));
        self.rows.chunks_exact(HEADER + self.channels).zip(references).map(|(row, reference)| {
            (row[0], if row[1] == 0.0 { Arrival::Burst } else { Arrival::Jump }, &row[HEADER..], reference)
        })
    }
}

pub struct Tracer {
    is_distinct: bool,
    observer: Option<Tape>,
    peaks: Peaks,
    row: Vec<f64>,
}

impl Tracer {
    pub fn new(ode: &Ode, timing: &Timing, start: &[f64]) -> Self {
        let (channels, cycle) = (ode.channels().len(), &timing.cycle);
        let points = timing.nt.saturating_mul(cycle.steps() + cycle.jumps()) + 1;
        let buckets = (4000 / channels as u64).clamp(200, 2000);
        let mut tracer = Self {
            is_distinct: timing.nt * cycle.stages().len() as u64 <= DISTINCT_BURSTS,
            observer: ode.observable.is_some().then(|| ode.observer()),
            peaks: Peaks::new(HEADER + channels, (HEADER..HEADER + channels).collect(), points, buckets),
            row: vec![0.0; HEADER + channels],
        };
        tracer.push(0.0, Arrival::Burst, start, true);
        tracer
    }

    #[inline]
    fn push(&mut self, t: f64, arrival: Arrival, z: &[f64], force: bool) {
        (self.row[0], self.row[1]) = (t, f64::from(arrival == Arrival::Jump));
        let (state, observable) = self.row[HEADER..].split_at_mut(z.len());
        state.iter_mut().zip(z).for_each(|(kept, z)| *kept = z + 0.0);
        if let Some(observer) = &mut self.observer {
            observer.eval(t, z, observable);
        }
        self.peaks.push(&self.row, force);
    }

    pub fn trace(&self, prepared: &Prepared) -> Trace {
        let (rows, channels) = (self.peaks.rows(&self.row), self.row.len() - HEADER);
        let mut references = vec![0.0; rows.len() / self.row.len() * channels];
        let mut reader = prepared.reference.reader(&prepared.system);
        for (row, reference) in rows.chunks_exact(self.row.len()).zip(references.chunks_exact_mut(channels)) {
            reader.read(row[0], reference);
        }
        Trace { is_distinct: self.is_distinct || self.peaks.is_complete(), channels, rows, references }
    }
}

/// Shared, so that a run can be looked at while it goes on.
impl Bursts for Option<&RefCell<Tracer>> {
    #[inline]
    fn stepped(&mut self, t: f64, z: &[f64], last: bool) {
        if let Some(mut tracer) = self.map(RefCell::borrow_mut) {
            let force = last && tracer.is_distinct;
            tracer.push(t, Arrival::Burst, z, force);
        }
    }

    fn jumped(&mut self, t: f64, z: &[f64]) {
        if let Some(mut tracer) = self.map(RefCell::borrow_mut) {
            let force = tracer.is_distinct;
            tracer.push(t, Arrival::Jump, z, force);
        }
    }
}
