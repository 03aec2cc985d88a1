//! FTCS in one long patch, folded across the SIMD lanes.
//!
//! Laid out plainly, a node's neighbours straddle two registers and two cache lines. Here each lane
//! holds its own stretch of the patch, so the neighbours are the registers before and after, and
//! only the two ends of a step pass values between lanes.

use pulp::Simd;

use super::lanes::{load, store};
use crate::base::{Cancel, Halt};

/// A shorter patch does not repay the folding.
pub const LEAST_ROWS: usize = 128;

/// `v[i] ← side·(v[i−1] + v[i+1]) + centre·v[i] + dt·forcing[i−1]`, from zero.
pub struct Folded<'a> {
    pub side: f64,
    pub centre: f64,
    pub dt: f64,
    pub forcing: &'a [f64],
    /// The first and last row are this far from the rows that they follow, if they follow any.
    pub reach: Option<usize>,
    /// What they add to those rows.
    pub edges: [f64; 2],
    /// Whether that already holds before the first step.
    pub edges_first: bool,
}

impl Folded<'_> {
    /// Sets the `outer` places from the `inner` ones, and passes each lane's ends to its neighbours.
    #[inline(always)]
    fn close<S: Simd>(&self, outer: [usize; 2], inner: Option<[usize; 2]>, state: &mut [f64]) {
        for side in 0..2 {
            state[outer[side]] = self.edges[side] + inner.map_or(0.0, |inner| state[inner[side]]);
        }
        let (lanes, end) = (S::F64_LANES, state.len());
        store::<S>(state, 0, load::<S>(state, end - 2 * lanes - 1));
        store::<S>(state, end - lanes, load::<S>(state, lanes + 1));
    }

    /// Takes `steps` steps, and leaves the value of every row in `out`.
    #[inline(always)]
    pub fn evolve<S: Simd>(&self, simd: S, steps: u64, out: &mut [f64], cancel: &Cancel) -> Result<(), Halt> {
        let (lanes, last) = (S::F64_LANES, out.len() - 1);
        let length = out.len().div_ceil(lanes);
        // Each array has one more register at each end, for the values from the neighbouring lanes.
        let (place, size) = (|row: usize| (row % length + 1) * lanes + row / length, (length + 2) * lanes);
        let mut memory = vec![0.0; 3 * size + 8];
        let start = memory.as_ptr().align_offset(64).min(8);
        let (forcing, states) = memory[start..][..3 * size].split_at_mut(size);
        let (mut now, mut next) = states.split_at_mut(size);
        (1..last).for_each(|row| forcing[place(row)] = self.dt * self.forcing[row - 1]);
        let (outer, inner) = ([0, last].map(place), self.reach.map(|reach| [reach, last - reach].map(place)));
        if self.edges_first {
            self.close::<S>(outer, inner, now);
        }
        let (side, centre, forcing) =
            (simd.splat_f64s(self.side), simd.splat_f64s(self.centre), S::as_simd_f64s(forcing).0);
        for step in 0..steps {
            if step % 16 == 0 {
                cancel.check()?;
            }
            let (values, results) = (S::as_simd_f64s(now).0, S::as_mut_simd_f64s(next).0);
            let (mut left, mut here) = (values[0], values[1]);
            for (result, (&right, &forcing)) in results[1..].iter_mut().zip(values[2..].iter().zip(&forcing[1..])) {
                *result =
                    simd.mul_add_e_f64s(side, simd.add_f64s(left, right), simd.mul_add_e_f64s(centre, here, forcing));
                (left, here) = (here, right);
            }
            self.close::<S>(outer, inner, next);
            std::mem::swap(&mut now, &mut next);
        }
        out.iter_mut().enumerate().for_each(|(row, out)| *out = now[place(row)]);
        Ok(())
    }
}
