//! What a source that changes with time adds to the GTT of a linear model.
//!
//! The source is a sum of shapes times signals. Within one τ a signal is nearly always a
//! polynomial to round-off, so the micro solver runs once for each shape and each term of that
//! polynomial. In a GTT where it is not, as when a pulse switches on, the direct engine takes over.

use std::f64::consts::PI;

use pulp::{Arch, Simd, WithSimd};

use super::AFFINE_STEP;
use crate::base::Halt;
use crate::base::magnitude::{add_scaled, are_finite, largest};
use crate::model::expr::{Binary, Expr, Program, Registers, T, X, padded};
use crate::model::{Product, Symbols, apart_from_source, separate};

/// Six samples give sin ωt to [`ROUND_OFF`] while ωτ is below 0.1.
const SAMPLES: usize = 6;
/// A signal may stray from its polynomial by this fraction of the most that it has been.
const ROUND_OFF: f64 = 1e-12;
/// Every time at which the micro solver reads a signal is stored.
const MOST_STEPS: u64 = 1_000_000;

/// Seconds for one signal in a GTT: in all, for each time that it is read, and for each coarse value.
const PER_SIGNAL: f64 = 1e-7;
const PER_READING: f64 = 3e-9;
const PER_VALUE: f64 = 1e-9;

/// Right-hand sides, one for each field, with their sources set apart.
pub struct Split {
    pub unforced: Vec<Expr>,
    /// Each with the number of its field.
    products: Vec<(usize, Product)>,
}

impl Split {
    /// `None` unless there is a source that changes with time, and all sources separate.
    pub fn new<'a>(
        right_sides: impl IntoIterator<Item = &'a Expr>,
        symbols: &Symbols,
        steps: u64,
    ) -> Option<Self> {
        let mut split = Self {
            unforced: Vec::new(),
            products: Vec::new(),
        };
        for (field, rhs) in right_sides.into_iter().enumerate() {
            if !rhs.depends_on(T) {
                split.unforced.push(rhs.clone());
                continue;
            }
            let (unforced, source) = apart_from_source(rhs, symbols);
            split.unforced.push(unforced);
            split.products.extend(
                separate(&source)?
                    .into_iter()
                    .map(|product| (field, product)),
            );
        }
        (!split.products.is_empty() && steps <= MOST_STEPS).then_some(split)
    }

    /// Roughly what the sources add to a GTT of so many micro `steps` and coarse `values`.
    pub fn seconds(&self, steps: u64, values: usize) -> f64 {
        self.products.len() as f64
            * (PER_SIGNAL + steps as f64 * PER_READING + values as f64 * PER_VALUE)
    }

    /// How many times [`Forcing::derive`] runs the micro solver, at most.
    pub fn responses(&self) -> usize {
        self.products.len() * SAMPLES
    }
}

/// One signal, and what its shape does.
struct Driver {
    /// It takes the times as its first input.
    signal: Program,
    /// For each term of the signal's polynomial in Newton's form, the increments that it causes.
    responses: Vec<Vec<f64>>,
}

pub struct Forcing {
    /// The times after a GTT's start at which the micro solver reads the source, and τ.
    readings: Vec<f64>,
    /// The places among them of those that the polynomial goes through.
    samples: Vec<usize>,
    drivers: Vec<Driver>,
}

impl Forcing {
    /// `readings` rise from 0 to τ. `respond` gives the increments of a GTT from zero at time zero,
    /// under other right-hand sides.
    pub fn derive(
        split: &Split,
        readings: Vec<f64>,
        mut respond: impl FnMut(Vec<Expr>) -> Result<Vec<f64>, Halt>,
    ) -> Result<Self, Halt> {
        let last = readings.len() - 1;
        let samples: Vec<usize> = if last < SAMPLES {
            (0..=last).collect()
        } else {
            // Chebyshev's points.
            let part = |k: usize| 0.5 - 0.5 * (PI * k as f64 / (SAMPLES - 1) as f64).cos();
            (0..SAMPLES)
                .map(|k| (part(k) * last as f64).round() as usize)
                .collect()
        };
        let tau = readings[last];
        let mut drivers = Vec::new();
        for (field, Product { shape, signal }) in &split.products {
            let t = shape.variable(T);
            let mut responses = Vec::new();
            // Beside so strong a source, all others are lost in rounding. The factor is 1, but makes
            // even the first term one that changes with time, which the solver samples alike.
            let mut term = shape
                .scaled(AFFINE_STEP)
                .times(&t.joined(Binary::Equal, &t));
            for &sample in &samples {
                let mut right_sides = split.unforced.clone();
                right_sides[*field] = right_sides[*field].plus(&term);
                let response = respond(right_sides)?;
                responses.push(response.iter().map(|value| value / AFFINE_STEP).collect());
                term = term.times(&t.minus(&t.constant(readings[sample])).divided_by(tau));
            }
            drivers.push(Driver {
                signal: Program::new(&signal.substituted(T, &signal.variable(X + 1))),
                responses,
            });
        }
        Ok(Self {
            readings,
            samples,
            drivers,
        })
    }

    pub fn reader(&self) -> Reader<'_> {
        let len = self.readings.len();
        let tau = self.readings[len - 1];
        let listeners = self.drivers.iter().map(|driver| {
            let mut listener = Listener::default();
            driver.signal.fit(&mut listener.registers, len);
            listener
        });
        let mut offsets = self.readings.clone();
        offsets.resize(padded(len), tau);
        let parts: Vec<f64> = offsets.iter().map(|offset| offset / tau).collect();
        let mut nodes = [0.0; SAMPLES];
        for (node, &sample) in nodes.iter_mut().zip(&self.samples) {
            *node = parts[sample];
        }
        Reader {
            forcing: self,
            arch: Arch::new(),
            times: offsets.clone(),
            misfits: offsets.clone(),
            offsets,
            parts,
            nodes,
            listeners: listeners.collect(),
        }
    }
}

/// What one run keeps of one signal.
#[derive(Default)]
struct Listener {
    registers: Registers,
    loudest: f64,
}

/// Follows the signals through one run. Its arrays have a value for each reading, and are padded.
pub struct Reader<'a> {
    forcing: &'a Forcing,
    arch: Arch,
    /// After the GTT's start: in time, and as parts of τ.
    offsets: Vec<f64>,
    parts: Vec<f64>,
    /// The parts at the samples.
    nodes: [f64; SAMPLES],
    times: Vec<f64>,
    misfits: Vec<f64>,
    listeners: Vec<Listener>,
}

impl Reader<'_> {
    /// Adds what the source gives in the GTT from `t`. If that is not known to round-off, it
    /// says so and leaves `out` spoilt.
    pub fn add(&mut self, t: f64, out: &mut [f64]) -> bool {
        self.arch.dispatch(Addition {
            reader: self,
            t,
            out,
        })
    }
}

struct Addition<'a, 'b> {
    reader: &'a mut Reader<'b>,
    t: f64,
    out: &'a mut [f64],
}

impl WithSimd for Addition<'_, '_> {
    type Output = bool;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> bool {
        let Reader {
            forcing,
            offsets,
            parts,
            nodes,
            times,
            misfits,
            listeners,
            ..
        } = self.reader;
        for (time, offset) in times.iter_mut().zip(&*offsets) {
            *time = self.t + offset;
        }
        for (driver, listener) in forcing.drivers.iter().zip(listeners) {
            let signal = driver
                .signal
                .eval(simd, self.t, &[], &[times], &mut listener.registers);
            let mut terms = [0.0; SAMPLES];
            for (term, &sample) in terms.iter_mut().zip(&forcing.samples) {
                *term = signal.at(sample);
            }
            listener.loudest = listener.loudest.max(largest(&terms));
            divide_differences(&mut terms[..forcing.samples.len()], nodes);
            for ((misfit, value), part) in misfits.iter_mut().zip(signal.iter()).zip(&*parts) {
                let mut fitted = 0.0;
                for (term, node) in terms.iter().zip(&*nodes).rev() {
                    fitted = fitted * (part - node) + term;
                }
                *misfit = value - fitted;
            }
            if !are_finite(misfits) || largest(misfits) > ROUND_OFF * listener.loudest {
                return false;
            }
            for (&term, response) in terms.iter().zip(&driver.responses) {
                if term != 0.0 {
                    add_scaled(self.out, term, response);
                }
            }
        }
        are_finite(self.out)
    }
}

/// Turns `values` at the `nodes` into the terms of Newton's form of their polynomial.
#[inline(always)]
fn divide_differences(values: &mut [f64], nodes: &[f64; SAMPLES]) {
    for order in 1..values.len() {
        for i in (order..values.len()).rev() {
            values[i] = (values[i] - values[i - 1]) / (nodes[i] - nodes[i - order]);
        }
    }
}
