//! A whole macro step of a small, steady, linear model as one matrix.

use std::ops::Range;

use super::outer::add_scaled;
use super::{Integrator, Outer, Stepper, Work};
use crate::base::magnitude::largest;
use crate::base::{Cancel, Halt};
use crate::schedule::Cycle;

/// The rounding of the matrix repeats in every step, so a longer run than this steps plainly.
const MOST_STEPS: u64 = 50_000;

/// `u ← offset + Σ u[j]·column j`, over the free values j.
pub struct Propagator {
    free: Range<usize>,
    offset: Vec<f64>,
    columns: Vec<f64>,
    next: Vec<f64>,
    work: Work,
}

impl Propagator {
    /// Whether `nt` steps of a state of `len` values are faster this way. Adams-Bashforth remembers more than its state.
    pub fn pays(len: usize, outer: Outer, cycle: &Cycle, nt: u64) -> bool {
        outer != Outer::Ab2
            && (2 * len as u64..=MOST_STEPS).contains(&nt)
            && (len as u64) < 6 * (cycle.steps() + 2 * cycle.jumps())
            && len <= 128
    }

    /// Walks `cycle` from each unit state. `stepper` must be affine and must not depend on time.
    /// Outside `free`, the values of `like` are either fixed or follow from the others.
    pub fn new(
        stepper: &mut impl Stepper,
        outer: Outer,
        cycle: &Cycle,
        like: &[f64],
        free: Range<usize>,
        cancel: &Cancel,
    ) -> Result<Self, Halt> {
        let mut walk = |unit: usize, size: f64| {
            let (mut u, mut integrator) = (like.to_vec(), Integrator::new(outer, like.len()));
            u[free.clone()].fill(0.0);
            u[unit] = size;
            stepper.settle(0.0, &mut u)?;
            integrator.macro_step(stepper, cycle, 0.0, &mut u, cancel).map(|()| (u, integrator.work))
        };
        let (offset, work) = walk(free.start, 0.0)?;
        // A unit as large as the offset keeps its digits when that is taken away.
        let size = largest(&offset).max(1.0);
        let mut columns = Vec::new();
        for unit in free.clone() {
            columns.extend(walk(unit, size)?.0.iter().zip(&offset).map(|(value, offset)| (value - offset) / size));
        }
        Ok(Self { free, next: offset.clone(), offset, columns, work })
    }

    /// Advances `u` by one macro step, and adds what that would have cost to `work`.
    #[inline]
    pub fn macro_step(&mut self, u: &mut [f64], work: &mut Work) {
        self.next.copy_from_slice(&self.offset);
        let (fours, rest) = u[self.free.clone()].as_chunks::<4>();
        let mut columns = self.columns.chunks_exact(u.len());
        for [p, q, r, s] in fours {
            let [a, b, c, d] = [(); 4].map(|()| columns.next().unwrap_or_default());
            for (next, ((a, b), (c, d))) in self.next.iter_mut().zip(a.iter().zip(b).zip(c.iter().zip(d))) {
                *next += (p * a + q * b) + (r * c + s * d);
            }
        }
        rest.iter().zip(columns).for_each(|(&value, column)| add_scaled(&mut self.next, value, column));
        u.copy_from_slice(&self.next);
        (work.steps, work.jumps) = (work.steps + self.work.steps, work.jumps + self.work.jumps);
    }
}
