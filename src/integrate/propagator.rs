//! A whole macro step of a small, steady, linear model as one matrix.

use std::ops::Range;

use super::{Integrator, Stepper, Timing, Work, add_scaled};
use crate::base::magnitude::largest;
use crate::base::{Cancel, Halt};

/// The rounding of the matrix repeats in every step, so a longer run than this steps plainly.
const MOST_STEPS: u64 = 50_000;
/// A larger matrix than this leaves the cache.
const MOST_VALUES: usize = 128;
/// A GTT costs about as much as this many columns of the product, and a jump two GTTs.
const COLUMNS_PER_GTT: u64 = 6;

/// `u ← offset + Σ u[j]·column j`, over the free values j.
pub struct Propagator {
    free: Range<usize>,
    offset: Vec<f64>,
    columns: Vec<f64>,
    next: Vec<f64>,
    /// What one macro step would cost by plain stepping.
    work: Work,
}

impl Propagator {
    /// Whether a run with a state of `len` values is faster this way.
    pub fn pays(len: usize, timing: &Timing) -> bool {
        // Building the matrix costs a macro step for each column.
        let is_long_enough = timing.nt >= 2 * len as u64;
        let plain_cost = COLUMNS_PER_GTT * (timing.cycle.steps() + 2 * timing.cycle.jumps());
        !timing.outer.has_memory()
            && is_long_enough
            && timing.nt <= MOST_STEPS
            && (len as u64) < plain_cost
            && len <= MOST_VALUES
    }

    /// Walks the cycle from each unit state.
    /// Outside `free`, the values of `like` are fixed or follow from the others.
    pub fn new(
        stepper: &mut impl Stepper,
        timing: &Timing,
        like: &[f64],
        free: Range<usize>,
        cancel: &Cancel,
    ) -> Result<Self, Halt> {
        let mut zero = like.to_vec();
        zero[free.clone()].fill(0.0);
        let mut integrator = Integrator::new(like.len());
        let mut offset = zero.clone();
        stepper.settle(0.0, &mut offset)?;
        integrator.macro_step(stepper, timing, 0.0, &mut offset, cancel)?;
        let work = integrator.work;
        // A unit as large as the offset keeps its digits when that is taken away.
        let size = largest(&offset).max(1.0);
        let mut columns = Vec::new();
        for unit in free.clone() {
            let mut u = zero.clone();
            u[unit] = size;
            stepper.settle(0.0, &mut u)?;
            integrator.macro_step(stepper, timing, 0.0, &mut u, cancel)?;
            columns.extend(
                u.iter()
                    .zip(&offset)
                    .map(|(value, offset)| (value - offset) / size),
            );
        }
        Ok(Self {
            free,
            next: offset.clone(),
            offset,
            columns,
            work,
        })
    }

    /// Advances `u` by one macro step, and adds what that would have cost to `work`.
    #[inline]
    pub fn macro_step(&mut self, u: &mut [f64], work: &mut Work) {
        self.next.copy_from_slice(&self.offset);
        // Four columns at a time, so that each sum is loaded and stored a quarter as often.
        let (fours, rest) = u[self.free.clone()].as_chunks::<4>();
        let mut columns = self.columns.chunks_exact(u.len());
        for [p, q, r, s] in fours {
            let [a, b, c, d] = std::array::from_fn(|_| columns.next().unwrap_or_default());
            for (next, ((a, b), (c, d))) in self
                .next
                .iter_mut()
                .zip(a.iter().zip(b).zip(c.iter().zip(d)))
            {
                *next += (p * a + q * b) + (r * c + s * d);
            }
        }
        for (&value, column) in rest.iter().zip(columns) {
            add_scaled(&mut self.next, value, column);
        }
        u.copy_from_slice(&self.next);
        work.steps += self.work.steps;
        work.jumps += self.work.jumps;
    }
}
