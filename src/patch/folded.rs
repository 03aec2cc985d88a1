//! FTCS in one long patch, folded across the SIMD lanes.
//!
//! Laid out plainly, a node's neighbours straddle two registers and two cache lines. Here each lane
//! holds its own stretch of the patch, so the neighbours are the registers before and after, and
//! only the two ends of a sweep pass values between lanes.
//! A sweep takes two steps as one of five points, since loading and storing a node costs more than
//! stepping it.

use pulp::{Arch, Simd, WithSimd};

use super::lanes::{load, store};
use crate::base::{Cancel, Halt};
use crate::model::expr::{LANES, aligned};
use crate::model::{Side, Sides};

/// A shorter patch does not repay the folding.
pub const LEAST_ROWS: usize = 128;
/// A sweep takes this many registers at a time, so that its loop costs little beside them.
const UNROLLED: usize = 4;
/// The registers at each end of an array that hold values from the neighbouring lanes: one for
/// each step of a sweep.
const HALO: usize = 2;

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
#[derive(Clone, Copy)]
struct Folding {
    lanes: usize,
    /// The rows in each lane.
    stretch: usize,
}

impl Folding {
    #[inline(always)]
    fn place(self, row: usize) -> usize {
        (row % self.stretch + HALO) * self.lanes + row / self.stretch
    }

    #[inline(always)]
    fn size(self) -> usize {
        (self.stretch + 2 * HALO) * self.lanes
    }
}

/// The rows at one end that decide the outermost updated one, two steps on.
struct Near {
    /// From the outermost inward.
    places: [usize; 4],
    /// Of the two in the middle.
    pushes: [f64; 2],
}

/// Passes each lane's ends to its neighbours.
#[inline(always)]
fn exchange<S: Simd>(values: &mut [f64]) {
    let lanes = S::F64_LANES;
    let stretch = values.len() - 2 * HALO * lanes;
    for before in (0..HALO).map(|register| register * lanes) {
        store::<S>(values, before, load::<S>(values, before + stretch - 1));
        let first = before + HALO * lanes;
        store::<S>(values, first + stretch, load::<S>(values, first + 1));
    }
}

impl Folded<'_> {
    /// Takes `steps` steps, and leaves the value of every row in `out`.
    /// It is a function of its own, so that its loop has the registers to itself.
    #[inline(never)]
    pub fn evolve(&self, steps: u64, out: &mut [f64], cancel: &Cancel) -> Result<(), Halt> {
        Arch::new().dispatch(Sweeps {
            patch: self,
            count: steps / 2,
            out,
            cancel,
        })?;
        if steps % 2 == 1 {
            self.single_step(out);
        }
        Ok(())
    }

    #[inline(always)]
    fn stepped(&self, [left, here, right]: [f64; 3], push: f64) -> f64 {
        self.neighbour * (left + right) + (self.centre * here + push)
    }

    /// What one step adds to an updated `row`.
    #[inline(always)]
    fn push(&self, row: usize) -> f64 {
        self.dt * self.forcing[row - 1]
    }

    /// The outermost row on `side`, given the value that lies some rows `inward` from it.
    #[inline(always)]
    fn edge(&self, side: Side, inward: impl Fn(usize) -> f64) -> f64 {
        self.edges[side] + self.reach.map_or(0.0, inward)
    }

    fn single_step(&self, rows: &mut [f64]) {
        let last = rows.len() - 1;
        let mut left = rows[0];
        for row in 1..last {
            let here = rows[row];
            rows[row] = self.stepped([left, here, rows[row + 1]], self.push(row));
            left = here;
        }
        for side in Side::BOTH {
            let outer = side.node(last);
            rows[outer] = self.edge(side, |reach| rows[outer.abs_diff(reach)]);
        }
    }

    /// The row next to the outermost, two steps on. A sweep gets it wrong, since it knows no edges.
    #[inline(always)]
    fn beside_the_edge(&self, side: Side, near: &Near, state: &[f64]) -> f64 {
        let [outer, first, second, third] = near.places;
        let between = [
            self.stepped([state[outer], state[first], state[second]], near.pushes[0]),
            self.stepped([state[first], state[second], state[third]], near.pushes[1]),
        ];
        let edge = self.edge(side, |reach| between[reach - 1]);
        self.stepped([edge, between[0], between[1]], near.pushes[0])
    }

    /// Sets the outermost rows, and the halos.
    #[inline(always)]
    fn close<S: Simd>(&self, ends: &Sides<Near>, state: &mut [f64]) {
        for side in Side::BOTH {
            let places = &ends[side].places;
            state[places[0]] = self.edge(side, |reach| state[places[reach]]);
        }
        exchange::<S>(state);
    }

    /// Two steps, in place. `pushes` are what they add to a state of zero.
    #[inline(always)]
    fn sweep<S: Simd>(&self, simd: S, pushes: &[f64], state: &mut [f64]) {
        let Self {
            neighbour, centre, ..
        } = *self;
        let far = simd.splat_f64s(neighbour * neighbour);
        let near = simd.splat_f64s(2.0 * neighbour * centre);
        let own = simd.splat_f64s(centre * centre + 2.0 * neighbour * neighbour);
        let (pushes, _) = S::as_simd_f64s(pushes);
        let (values, _) = S::as_mut_simd_f64s(state);
        let mut old = [values[0], values[1], values[2], values[3]];
        let (pushes, _) = pushes[HALO..pushes.len() - HALO].as_chunks::<UNROLLED>();
        for (first, pushes) in (HALO..).step_by(UNROLLED).zip(pushes) {
            let rows = &mut values[first..first + UNROLLED + HALO];
            for i in 0..UNROLLED {
                let [far_left, left, here, right] = old;
                let far_right = rows[i + HALO];
                let sum = simd.mul_add_e_f64s(own, here, pushes[i]);
                let sum = simd.mul_add_e_f64s(near, simd.add_f64s(left, right), sum);
                rows[i] = simd.mul_add_e_f64s(far, simd.add_f64s(far_left, far_right), sum);
                old = [left, here, right, far_right];
            }
        }
    }
}

struct Sweeps<'a> {
    patch: &'a Folded<'a>,
    count: u64,
    out: &'a mut [f64],
    cancel: &'a Cancel,
}

impl WithSimd for Sweeps<'_> {
    type Output = Result<(), Halt>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let Self { patch, out, .. } = self;
        let last = out.len() - 1;
        let folding = Folding {
            lanes: S::F64_LANES,
            stretch: out.len().div_ceil(S::F64_LANES).next_multiple_of(UNROLLED),
        };
        let size = folding.size();
        let mut memory = vec![0.0; 2 * size + LANES];
        let start = aligned(&memory);
        let (state, pushes) = memory[start..][..2 * size].split_at_mut(size);
        for row in 2..last - 1 {
            let after_one_step = [row - 1, row, row + 1].map(|row| patch.push(row));
            pushes[folding.place(row)] = patch.stepped(after_one_step, patch.push(row));
        }
        let ends = Sides::from_fn(|side| {
            let row = |inward: usize| side.node(last).abs_diff(inward);
            Near {
                places: std::array::from_fn(|inward| folding.place(row(inward))),
                pushes: [1, 2].map(|inward| patch.push(row(inward))),
            }
        });
        if patch.edges_first {
            patch.close::<S>(&ends, state);
        }
        for _ in 0..self.count {
            self.cancel.check()?;
            let left = patch.beside_the_edge(Side::Left, &ends.left, state);
            let right = patch.beside_the_edge(Side::Right, &ends.right, state);
            patch.sweep(simd, pushes, state);
            state[ends.left.places[1]] = left;
            state[ends.right.places[1]] = right;
            patch.close::<S>(&ends, state);
        }
        for (row, out) in out.iter_mut().enumerate() {
            *out = state[folding.place(row)];
        }
        Ok(())
    }
}
