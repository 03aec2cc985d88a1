//! Lifting, evolving and restricting a pair of fields in SIMD registers.

use pulp::{Simd, WithSimd};

use super::Plan;
use crate::base::{Cancel, Halt};
use crate::model::Cubic;
use crate::model::expr::aligned;
use crate::patch::lanes::{load, starts, store};

/// A [`Column`] has three arrays of two fields.
pub const REGISTERS_PER_NODE: usize = 6;

/// Consecutive patches for one thread.
pub struct Lot<'a> {
    pub(super) plan: &'a Plan,
    /// Each field, from the first patch's window on.
    pub windows: [&'a [f64]; 2],
    pub outs: [&'a mut [f64]; 2],
    pub bench: &'a mut [f64],
    pub cancel: &'a Cancel,
}

impl WithSimd for Lot<'_> {
    type Output = Result<(), Halt>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let plan = self.plan;
        let count = plan.restriction.len();
        let start = aligned(self.bench);
        let (pairs, _) = S::as_mut_simd_f64s(&mut self.bench[start..])
            .0
            .as_chunks_mut::<2>();
        let (lifted, rest) = pairs.split_at_mut(count);
        let (pushes, rest) = rest.split_at_mut(count);
        let mut column = Column::<S> {
            lifted,
            pushes,
            changes: &mut rest[..count],
        };
        for at in starts::<S>(self.outs[0].len()) {
            for field in 0..2 {
                let window = &self.windows[field][at..];
                match plan.points {
                    3 => column.lift::<3>(simd, plan, field, window),
                    5 => column.lift::<5>(simd, plan, field, window),
                    _ => column.lift::<7>(simd, plan, field, window),
                }
            }
            if plan.is_simple {
                column.evolve::<true>(simd, plan, self.cancel)?;
            } else {
                column.evolve::<false>(simd, plan, self.cancel)?;
            }
            let averages = column.restrict(simd, plan);
            store::<S>(self.outs[0], at, averages[0]);
            store::<S>(self.outs[1], at, averages[1]);
        }
        Ok(())
    }
}

/// One register of patches. Each array has both fields at each node.
struct Column<'a, S: Simd> {
    lifted: &'a mut [[S::f64s; 2]],
    /// What the derivatives of the lifted state add in each step.
    pushes: &'a mut [[S::f64s; 2]],
    changes: &'a mut [[S::f64s; 2]],
}

/// `sum + factor·value`.
#[inline(always)]
fn add<S: Simd>(simd: S, sum: S::f64s, factor: f64, value: S::f64s) -> S::f64s {
    simd.mul_add_e_f64s(simd.splat_f64s(factor), value, sum)
}

/// By Horner's rule in both variables.
#[inline(always)]
fn react<S: Simd, const IS_SIMPLE: bool>(
    simd: S,
    reaction: &Cubic,
    [a, b]: [S::f64s; 2],
) -> S::f64s {
    const DEGREE: usize = 3;
    let highest = if IS_SIMPLE { 1 } else { DEGREE };
    let mut sum = simd.splat_f64s(0.0);
    for j in (0..highest + 1).rev() {
        let factors = &reaction.factors[j];
        let mut inner = simd.splat_f64s(factors[DEGREE - j]);
        for i in (0..DEGREE - j).rev() {
            inner = simd.mul_add_e_f64s(inner, a, simd.splat_f64s(factors[i]));
        }
        sum = if j == highest {
            inner
        } else {
            simd.mul_add_e_f64s(sum, b, inner)
        };
    }
    sum
}

impl<S: Simd> Column<'_, S> {
    /// Differences from the middle of the window are what is weighted, so that a constant state
    /// gives exactly a constant.
    #[inline(always)]
    fn lift<const POINTS: usize>(&mut self, simd: S, plan: &Plan, field: usize, window: &[f64]) {
        let middle = load::<S>(window, POINTS / 2);
        let mut differences = [middle; POINTS];
        for (point, difference) in differences.iter_mut().enumerate() {
            *difference = simd.sub_f64s(load::<S>(window, point), middle);
        }
        let (of_values, _) = plan.lifting.as_chunks::<POINTS>();
        let (of_pushes, _) = plan.fields[field].pushes.as_chunks::<POINTS>();
        let nodes = self.lifted.iter_mut().zip(&mut *self.pushes);
        for ((lifted, pushes), (of_value, of_push)) in nodes.zip(of_values.iter().zip(of_pushes)) {
            let mut value = middle;
            let mut push = simd.splat_f64s(0.0);
            for point in (0..POINTS).filter(|&point| point != POINTS / 2) {
                value = add(simd, value, of_value[point], differences[point]);
                push = add(simd, push, of_push[point], differences[point]);
            }
            lifted[field] = value;
            pushes[field] = push;
        }
    }

    #[inline(always)]
    fn evolve<const IS_SIMPLE: bool>(
        &mut self,
        simd: S,
        plan: &Plan,
        cancel: &Cancel,
    ) -> Result<(), Halt> {
        self.first_step::<IS_SIMPLE>(simd, plan);
        for _ in 1..plan.steps {
            cancel.check()?;
            self.step::<IS_SIMPLE>(simd, plan);
        }
        Ok(())
    }

    /// From no change.
    #[inline(always)]
    fn first_step<const IS_SIMPLE: bool>(&mut self, simd: S, plan: &Plan) {
        for (change, (&lifted, pushes)) in self
            .changes
            .iter_mut()
            .zip(self.lifted.iter().zip(&*self.pushes))
        {
            for field in 0..2 {
                change[field] = simd.add_f64s(
                    pushes[field],
                    react::<S, IS_SIMPLE>(simd, &plan.fields[field].reaction, lifted),
                );
            }
        }
    }

    /// In place. Beyond each edge the change is mirrored.
    #[inline(always)]
    fn step<const IS_SIMPLE: bool>(&mut self, simd: S, plan: &Plan) {
        let last = self.changes.len() - 1;
        let mut left = self.changes[1];
        let mut here = self.changes[0];
        for (node, (lifted, pushes)) in self.lifted.iter().zip(&*self.pushes).enumerate() {
            let right = if node == last {
                left
            } else {
                self.changes[node + 1]
            };
            let values = [
                simd.add_f64s(lifted[0], here[0]),
                simd.add_f64s(lifted[1], here[1]),
            ];
            for (field, step) in plan.fields.iter().enumerate() {
                let mut sum = add(simd, pushes[field], step.taps[1], here[field]);
                if IS_SIMPLE {
                    sum = add(
                        simd,
                        sum,
                        step.taps[0],
                        simd.add_f64s(left[field], right[field]),
                    );
                } else {
                    sum = add(simd, sum, step.taps[0], left[field]);
                    sum = add(simd, sum, step.taps[2], right[field]);
                }
                self.changes[node][field] =
                    simd.add_f64s(sum, react::<S, IS_SIMPLE>(simd, &step.reaction, values));
            }
            left = here;
            here = right;
        }
    }

    #[inline(always)]
    fn restrict(&self, simd: S, plan: &Plan) -> [S::f64s; 2] {
        let mut sums = [simd.splat_f64s(0.0); 2];
        for (change, &weight) in self.changes.iter().zip(&plan.restriction) {
            sums = [
                add(simd, sums[0], weight, change[0]),
                add(simd, sums[1], weight, change[1]),
            ];
        }
        sums
    }
}
