//! The whole GTT of a uniform model with a polynomial term, one register of patches at a time.
//!
//! It takes the same steps as a [`super::block::Block`]. But a node's neighbours stay in registers
//! as a step sweeps down the column, and the polynomial is worked into the step's weights.

use std::ops::Range;

use pulp::{Arch, Simd, WithSimd};

use super::couple::ByPower;
use super::restrict::weight;
use super::{Coupling, Edge, Scheme, Tooth};
use crate::base::magnitude::{are_finite, largest};
use crate::base::{Cancel, Halt, team};
use crate::model::expr::{LANES, aligned, padded};
use crate::model::{Cubic, GrossRate, Rates, Side};

/// One micro step:
/// `u ← Σ own[k]·u^k + neighbours·(left + right) + (skew[0] + skew[1]·u)·(right − left)`.
#[derive(Clone, Copy, Debug)]
struct Step<T> {
    own: [T; 4],
    neighbours: T,
    skew: [T; 2],
}

/// What all threads share.
struct Plan {
    tooth: Tooth,
    step: Step<f64>,
    steps: u64,
    /// ξ in each row, and the weight of each inner row in the average.
    offsets: Vec<f64>,
    weights: Vec<f64>,
}

/// The arrays of one thread. It couples its own patches, since polynomials that another core
/// has made are slow to fetch.
#[derive(Clone)]
struct Bench {
    polynomials: ByPower,
    /// A lifted column and an evolved one.
    columns: Vec<f64>,
}

pub struct Columns {
    plan: Plan,
    /// Of the reaction, in one step.
    gross_rate: GrossRate,
    arch: Arch,
    benches: Vec<Bench>,

    increments: Vec<f64>,
}

impl Columns {
    /// The linear terms have these `rates` at every node. The `rest` is in u and u_x, and must
    /// have no other term with a slope than those of Burgers' equation.
    pub fn new(scheme: &Scheme, rates: Rates, rest: Cubic, threads: usize) -> Option<Self> {
        if rest
            .terms()
            .any(|(_, of_u, of_slope)| of_slope > 1 || (of_slope == 1 && of_u > 1))
        {
            return None;
        }
        let tooth = scheme.tooth;
        let dt = scheme.tau / scheme.steps.count as f64;
        let linear = rates.step(dt);
        let mut step = Step {
            own: rest.factors[0].map(|factor| dt * factor),
            neighbours: 0.5 * (linear.left + linear.right),
            skew: [0, 1].map(|power| dt * rest.factors[1][power] * 0.5 / tooth.spacing()),
        };
        let mut reaction = Cubic::default();
        reaction.factors[0] = step.own;
        step.own[1] += linear.centre;
        step.skew[0] += 0.5 * (linear.right - linear.left);
        let n = tooth.intervals;
        let share = scheme.patch_count().div_ceil(threads);
        let bench = Bench {
            polynomials: ByPower::new(scheme.degree.points(), share),
            columns: vec![0.0; (2 * tooth.rows() + 1) * LANES],
        };
        Some(Self {
            plan: Plan {
                tooth,
                step,
                steps: scheme.steps.count,
                offsets: (0..tooth.rows()).map(|row| tooth.offset(row)).collect(),
                weights: (0..=n).map(|i| weight(i, n)).collect(),
            },
            gross_rate: reaction.gross_rate(),
            arch: Arch::new(),
            benches: vec![bench; threads],
            increments: vec![0.0; padded(scheme.patch_count())],
        })
    }

    /// `GTT(u) − u`. It is `None` where the polynomial's terms would cancel and cost digits, or
    /// where an increment is not finite.
    pub fn increments(
        &mut self,
        coupling: &Coupling,
        u: &[f64],
        cancel: &Cancel,
    ) -> Result<Option<&[f64]>, Halt> {
        if self.gross_rate.at(largest(u)) > 1.0 {
            return Ok(None);
        }
        let plan = &self.plan;
        let arch = self.arch;

        let count = coupling.windows.updated.len();
        let lots = team::lots(&mut self.increments, LANES, self.benches.len());
        team::share(&mut self.benches, lots, move |bench, (register, out)| {
            let first = register * LANES;
            arch.dispatch(Lot {
                plan,
                coupling,
                u,
                patches: first..count.min(first + out.len()),
                bench,
                out,
                cancel,
            })
        })?;
        let increments = &self.increments[..count];
        Ok(are_finite(increments).then_some(increments))
    }
}

/// Consecutive patches for one thread.
struct Lot<'a> {
    plan: &'a Plan,
    coupling: &'a Coupling,
    u: &'a [f64],
    patches: Range<usize>,
    bench: &'a mut Bench,
    out: &'a mut [f64],
    cancel: &'a Cancel,
}

impl WithSimd for Lot<'_> {
    type Output = Result<(), Halt>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let plan = self.plan;
        let rows = plan.offsets.len();
        let Bench {
            polynomials,
            columns,
        } = self.bench;
        polynomials.couple(simd, self.coupling, self.u, self.patches.clone());
        let start = aligned(columns);
        let (registers, _) = S::as_mut_simd_f64s(&mut columns[start..]);
        let (lifted, column) = registers[..2 * rows].split_at_mut(rows);
        let (outs, _) = S::as_mut_simd_f64s(self.out);
        let patches = self.patches.step_by(S::F64_LANES);
        for (out, patch) in outs.iter_mut().zip(patches) {
            let edges = match polynomials.points() {
                3 => plan.lift::<S, 3>(simd, polynomials, patch, lifted, column),
                5 => plan.lift::<S, 5>(simd, polynomials, patch, lifted, column),
                _ => plan.lift::<S, 7>(simd, polynomials, patch, lifted, column),
            };
            match (plan.step.own[3] != 0.0, plan.step.skew != [0.0; 2]) {
                (false, false) => plan.evolve::<S, false, false>(simd, edges, column, self.cancel),
                (false, true) => plan.evolve::<S, false, true>(simd, edges, column, self.cancel),
                (true, false) => plan.evolve::<S, true, false>(simd, edges, column, self.cancel),
                (true, true) => plan.evolve::<S, true, true>(simd, edges, column, self.cancel),
            }?;
            *out = plan.restrict(simd, lifted, column);
        }
        Ok(())
    }
}

impl Plan {
    /// Fills both columns, from `patch` on. Returns what each outermost row adds to the one that
    /// it follows.
    #[inline(always)]
    fn lift<S: Simd, const POINTS: usize>(
        &self,
        simd: S,
        polynomials: &ByPower,
        patch: usize,
        lifted: &mut [S::f64s],
        column: &mut [S::f64s],
    ) -> [S::f64s; 2] {
        let zero = simd.splat_f64s(0.0);
        let mut coefficients = [zero; POINTS];
        for (power, coefficient) in coefficients.iter_mut().enumerate() {
            *coefficient = polynomials.load::<S>(power, patch);
        }
        for ((lifted, node), &offset) in lifted.iter_mut().zip(column).zip(&self.offsets) {
            let mut sum = coefficients[POINTS - 1];
            for &coefficient in coefficients[..POINTS - 1].iter().rev() {
                sum = simd.mul_add_e_f64s(sum, simd.splat_f64s(offset), coefficient);
            }
            *lifted = sum;
            *node = sum;
        }
        let distance = self.tooth.reach().unwrap_or(0) as f64 * self.tooth.spacing();
        let mut rises = [zero; 2];
        for (rise, side) in rises.iter_mut().zip(Side::BOTH) {
            let edge = simd.splat_f64s(side.outward() * self.tooth.width / 2.0);
            let mut slope = zero;
            for power in (1..POINTS).rev() {
                let term = simd.mul_f64s(coefficients[power], simd.splat_f64s(power as f64));
                slope = simd.mul_add_e_f64s(slope, edge, term);
            }
            *rise = simd.mul_f64s(slope, simd.splat_f64s(side.outward() * distance));
        }
        rises
    }

    /// Held edges keep their lifted values.
    #[inline(always)]
    fn set_edges<S: Simd>(&self, simd: S, [left, right]: [S::f64s; 2], column: &mut [S::f64s]) {
        if let Some(reach) = self.tooth.reach() {
            let last = column.len() - 1;
            column[0] = simd.add_f64s(column[reach], left);
            column[last] = simd.add_f64s(column[last - reach], right);
        }
    }

    #[inline(always)]
    fn evolve<S: Simd, const HAS_CUBE: bool, const IS_SKEW: bool>(
        &self,
        simd: S,
        edges: [S::f64s; 2],
        column: &mut [S::f64s],
        cancel: &Cancel,
    ) -> Result<(), Halt> {
        let Step {
            own,
            neighbours,
            skew,
        } = self.step;
        let step = Step {
            own: [
                simd.splat_f64s(own[0]),
                simd.splat_f64s(own[1]),
                simd.splat_f64s(own[2]),
                simd.splat_f64s(own[3]),
            ],
            neighbours: simd.splat_f64s(neighbours),
            skew: [simd.splat_f64s(skew[0]), simd.splat_f64s(skew[1])],
        };
        // One-sided edges keep their lifted values through the first step.
        if self.tooth.edge == Edge::Ghost {
            self.set_edges(simd, edges, column);
        }
        for _ in 0..self.steps {
            cancel.check()?;
            sweep::<S, HAS_CUBE, IS_SKEW>(simd, step, column);
            self.set_edges(simd, edges, column);
        }
        Ok(())
    }

    /// The change of the average.
    #[inline(always)]
    fn restrict<S: Simd>(&self, simd: S, lifted: &[S::f64s], column: &[S::f64s]) -> S::f64s {
        let inner = self.tooth.inner_rows();
        let mut sum = simd.splat_f64s(0.0);
        for ((&node, &lifted), &weight) in column[inner.clone()]
            .iter()
            .zip(&lifted[inner])
            .zip(&self.weights)
        {
            sum = simd.mul_add_e_f64s(simd.splat_f64s(weight), simd.sub_f64s(node, lifted), sum);
        }
        sum
    }
}

/// One step of all rows but the outermost, in place.
#[inline(always)]
fn sweep<S: Simd, const HAS_CUBE: bool, const IS_SKEW: bool>(
    simd: S,
    step: Step<S::f64s>,
    column: &mut [S::f64s],
) {
    let Step {
        own,
        neighbours,
        skew,
    } = step;
    let mut left = column[0];
    let mut here = column[1];
    for row in 2..column.len() {
        let right = column[row];
        let mut sum = own[2];
        if HAS_CUBE {
            sum = simd.mul_add_e_f64s(own[3], here, sum);
        }
        sum = simd.mul_add_e_f64s(sum, here, own[1]);
        sum = simd.mul_add_e_f64s(sum, here, own[0]);
        if IS_SKEW {
            let speed = simd.mul_add_e_f64s(skew[1], here, skew[0]);
            sum = simd.mul_add_e_f64s(speed, simd.sub_f64s(right, left), sum);
        }
        column[row - 1] = simd.mul_add_e_f64s(neighbours, simd.add_f64s(left, right), sum);
        left = here;
        here = right;
    }
}
