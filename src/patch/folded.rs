//! FTCS in one long patch, folded across the SIMD lanes.
//!
//! Laid out plainly, a node's neighbours straddle two registers and two cache lines. Here each lane
//! holds its own stretch of the patch, so the neighbours are the registers before and after, and
//! only the two ends of a step pass values between lanes.

use pulp::{Arch, Simd, WithSimd};

use super::lanes::{load, store};
use crate::base::{Cancel, Halt};
use crate::model::expr::{LANES, aligned};
use crate::model::{Side, Sides};

/// A shorter patch does not repay the folding.
pub const LEAST_ROWS: usize = 128;

/// A step takes this many registers at a time, so that its loop costs little beside them.
const UNROLLED: usize = 4;

/// `v[i] ← neighbour·(v[i−1] + v[i+1]) + centre·v[i] + dt·forcing[i−1]`, from zero.
pub struct Folded<'a> {
    pub neighbour: f64,
    pub centre: f64,
    pub dt: f64,
    pub forcing: &'a [f64],
    /// The first and last row are this far from the rows that they follow, if they follow any.
    pub reach: Option<usize>,
    /// What they add to those rows.
    pub edges: Sides<f64>,
    /// Whether that already holds before the first step.
    pub edges_first: bool,
}

/// Where each row lies.
/// An array has one more register at each end, for the values from the neighbouring lanes.
#[derive(Clone, Copy)]
struct Folding {
    lanes: usize,
    /// The rows in each lane.
    stretch: usize,
}

impl Folding {
    #[inline(always)]
    fn place(self, row: usize) -> usize {
        (row % self.stretch + 1) * self.lanes + row / self.stretch
    }

    #[inline(always)]
    fn size(self) -> usize {
        (self.stretch + 2) * self.lanes
    }
}

/// The places of the outermost rows, and of the rows that they follow.
#[derive(Clone, Copy)]
struct EdgePlaces {
    outer: Sides<usize>,
    inner: Option<Sides<usize>>,
}

impl Folded<'_> {
    /// Sets the outermost rows, and passes each lane's ends to its neighbours.
    #[inline(always)]
    fn close<S: Simd>(&self, places: EdgePlaces, state: &mut [f64]) {
        for side in Side::BOTH {
            state[places.outer[side]] =
                self.edges[side] + places.inner.map_or(0.0, |inner| state[inner[side]]);
        }
        let lanes = S::F64_LANES;
        let end = state.len();
        store::<S>(state, 0, load::<S>(state, end - 2 * lanes - 1));
        store::<S>(state, end - lanes, load::<S>(state, lanes + 1));
    }

    #[inline(always)]
    fn step<S: Simd>(&self, simd: S, forcing: &[f64], state: &mut [f64]) {
        let neighbour = simd.splat_f64s(self.neighbour);
        let centre = simd.splat_f64s(self.centre);
        let (forcing, _) = S::as_simd_f64s(forcing);
        let (values, _) = S::as_mut_simd_f64s(state);
        let mut left = values[0];
        let mut here = values[1];
        let (forcings, _) = forcing[1..forcing.len() - 1].as_chunks::<UNROLLED>();
        for (first, forcings) in (1..).step_by(UNROLLED).zip(forcings) {
            let rows = &mut values[first..=first + UNROLLED];
            for i in 0..UNROLLED {
                let right = rows[i + 1];
                let own = simd.mul_add_e_f64s(centre, here, forcings[i]);
                rows[i] = simd.mul_add_e_f64s(neighbour, simd.add_f64s(left, right), own);
                left = here;
                here = right;
            }
        }
    }

    /// Takes `steps` steps, and leaves the value of every row in `out`.
    /// It is a function of its own, so that its loop has the registers to itself.
    #[inline(never)]
    pub fn evolve(&self, steps: u64, out: &mut [f64], cancel: &Cancel) -> Result<(), Halt> {
        Arch::new().dispatch(Job {
            patch: self,
            steps,
            out,
            cancel,
        })
    }

    #[inline(always)]
    fn evolve_with<S: Simd>(
        &self,
        simd: S,
        steps: u64,
        out: &mut [f64],
        cancel: &Cancel,
    ) -> Result<(), Halt> {
        let last = out.len() - 1;
        let folding = Folding {
            lanes: S::F64_LANES,
            stretch: out.len().div_ceil(S::F64_LANES).next_multiple_of(UNROLLED),
        };
        let size = folding.size();
        let mut memory = vec![0.0; 2 * size + LANES];
        let start = aligned(&memory);
        let (now, forcing) = memory[start..][..2 * size].split_at_mut(size);
        for row in 1..last {
            forcing[folding.place(row)] = self.dt * self.forcing[row - 1];
        }
        let places = EdgePlaces {
            outer: Sides::from_fn(|side| folding.place(side.node(last))),
            inner: self
                .reach
                .map(|reach| Sides::from_fn(|side| folding.place(side.node(last).abs_diff(reach)))),
        };
        if self.edges_first {
            self.close::<S>(places, now);
        }
        for _ in 0..steps {
            cancel.check()?;
            self.step(simd, forcing, now);
            self.close::<S>(places, now);
        }
        for (row, out) in out.iter_mut().enumerate() {
            *out = now[folding.place(row)];
        }
        Ok(())
    }
}

struct Job<'a> {
    patch: &'a Folded<'a>,
    steps: u64,
    out: &'a mut [f64],
    cancel: &'a Cancel,
}

impl WithSimd for Job<'_> {
    type Output = Result<(), Halt>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        self.patch
            .evolve_with(simd, self.steps, self.out, self.cancel)
    }
}
