//! The GTT of two fields on a line that diffuse, drift and react as polynomials do, one register
//! of patches at a time.
//!
//! It takes the same steps as [`super::micro`], with each node's whole update in registers.
//! The Brusselator and the models of Schnakenberg, Gray and Scott, and FitzHugh and Nagumo are
//! of this kind.

use std::ops::Range;

use pulp::{Arch, Simd, WithSimd};

use super::lanes::Lanes;
use super::{Difference, FieldScheme, Kernel, Stepping};
use crate::base::magnitude::{are_finite, largest};
use crate::base::{Cancel, Halt, team};
use crate::model::expr::{LANES, aligned};
use crate::model::{ConstantTerms, Cubic, GrossRate};
use crate::patch::lanes::{load, starts, store};
use crate::patch::{CouplingKind, Polynomial, restrict};

/// The rounding of a reaction's terms adds up over a run. It stays below 1e-10 while their gross
/// rate times the final time is below this.
const MOST_GROSS_GROWTH: f64 = 1e6;
/// Below this many updates of a node in a GTT, another thread costs more than it saves.
const PARALLEL_UPDATES: usize = 20_000;
/// The fewest patches that a thread takes at a time.
const LOT: usize = 8 * LANES;

/// A [`Column`] has three arrays of two fields.
const REGISTERS_PER_NODE: usize = 6;

/// One micro step of one field's change.
struct Step {
    reaction: Cubic,
    /// The weights of the change at a node's left, at itself and at its right.
    taps: [f64; 3],
    /// For each node, the weight of each point of the window in the derivatives of the lifted state.
    pushes: Vec<f64>,
}

/// What all threads share.
struct Plan {
    fields: [Step; 2],
    steps: u64,
    /// Whether nothing drifts, and no term has the second field's square.
    /// Most models are so, and their steps are shorter.
    is_simple: bool,
    /// η + 1.
    points: usize,
    /// For each node, the weight of each point of the window in its lifted value.
    lifting: Vec<f64>,
    /// The weight of each node in the average.
    restriction: Vec<f64>,
}

pub struct Pair<'a> {
    plan: Plan,
    gross_rates: [GrossRate; 2],
    t_end: f64,
    patches: Range<usize>,
    arch: Arch,
    /// The memory of each thread.
    benches: Vec<Vec<f64>>,
    cancel: &'a Cancel,
}

impl Step {
    /// `None` unless the only derivatives are the field's own first and second.
    fn of(scheme: &FieldScheme, field: usize, basis: &[Polynomial]) -> Option<Self> {
        let symbols = &scheme.system.symbols;
        let tooth = &scheme.grid.tooth;
        let dt = scheme.tau / scheme.steps as f64;
        let ConstantTerms {
            multiples,
            mut rest,
        } = ConstantTerms::split(&scheme.system.fields[field].rhs, symbols);
        let mut taps = [0.0, 1.0, 0.0];
        let mut derivatives = vec![Polynomial::default(); basis.len()];
        for (symbol, factor) in multiples {
            let order = symbol.order.x;
            if order == 0 {
                rest = rest.plus(&rest.variable(symbol.slot).scaled(factor));
                continue;
            }
            let difference = Difference::on_a_node(order);
            let weights: [f64; 3] = difference
                .weights
                .try_into()
                .ok()
                .filter(|_| symbol.field == field)?;
            for (tap, weight) in taps.iter_mut().zip(weights) {
                *tap += dt * factor * weight / tooth.spacing().powi(order as i32);
            }
            for (sum, &unit) in derivatives.iter_mut().zip(basis) {
                sum.add_scaled(dt * factor, &difference.of(unit, tooth.spacing()));
            }
        }
        let reaction = Cubic::recognise(&rest, [0, 1].map(|field| symbols.slot(field, 0)))?;
        Some(Self {
            reaction: Cubic::default().plus(dt, reaction),
            taps,
            pushes: at_the_nodes(scheme, &derivatives),
        })
    }
}

/// Node by node, the value of each of `polynomials`.
fn at_the_nodes(scheme: &FieldScheme, polynomials: &[Polynomial]) -> Vec<f64> {
    let tooth = scheme.grid.tooth;
    let at = |row| {
        polynomials
            .iter()
            .map(move |polynomial| polynomial.at(tooth.offset(row)))
    };
    tooth.real_rows().flat_map(at).collect()
}

impl<'a> Pair<'a> {
    /// `None` for any other kind of system.
    pub fn new(scheme: &FieldScheme, cancel: &'a Cancel) -> Option<Self> {
        let grid = &scheme.grid;
        let patches = grid.inner_points();
        let is_suited = scheme.count() == 2
            && scheme.grid_y.is_none()
            && grid.coupling == CouplingKind::Slopes
            && scheme.stepping == Stepping::Euler
            && scheme
                .system
                .fields
                .iter()
                .all(|field| field.flux.x.is_zero())
            && patches.len() >= LANES;
        if !is_suited {
            return None;
        }
        let basis = Lanes::of_patches(grid).basis;
        let fields = [Step::of(scheme, 0, &basis)?, Step::of(scheme, 1, &basis)?];
        let inner = grid.tooth.inner_rows();
        let weight = |row| {
            if inner.contains(&row) {
                restrict::weight(row - inner.start(), grid.tooth.intervals)
            } else {
                0.0
            }
        };
        let restriction: Vec<f64> = grid.tooth.real_rows().map(weight).collect();
        let updates = (patches.len() * restriction.len()).saturating_mul(scheme.steps as usize + 1);
        let threads = if updates >= PARALLEL_UPDATES {
            rayon::current_num_threads()
        } else {
            1
        };
        let per_time = scheme.steps as f64 / scheme.tau;
        Some(Self {
            gross_rates: fields
                .each_ref()
                .map(|step| Cubic::default().plus(per_time, step.reaction).gross_rate()),
            t_end: scheme.t_end,
            patches,
            arch: Arch::new(),
            benches: vec![vec![0.0; (restriction.len() + 1) * REGISTERS_PER_NODE * LANES]; threads],
            plan: Plan {
                is_simple: fields.iter().all(|step| {
                    step.taps[0] == step.taps[2]
                        && step
                            .reaction
                            .terms()
                            .all(|(_, _, of_second)| of_second <= 1)
                }),
                fields,
                steps: scheme.steps,
                points: basis.len(),
                lifting: at_the_nodes(scheme, &basis),
                restriction,
            },
            cancel,
        })
    }

    /// As a [`Kernel`] does. It says whether that worked, which it does not where the reaction's
    /// terms would cost digits or an increment is not finite.
    fn try_increments(&mut self, padded: &[f64], out: &mut [f64]) -> Result<bool, Halt> {
        let size = largest(padded);
        if self
            .gross_rates
            .iter()
            .any(|rate| rate.at(size) * self.t_end > MOST_GROSS_GROWTH)
        {
            return Ok(false);
        }
        let Self {
            plan,
            arch,
            patches,
            cancel,
            ..
        } = self;
        let (first, second) = out.split_at_mut(out.len() / 2);
        let mut rests = [first, second].map(|out| {
            out[0] = 0.0;
            out[out.len() - 1] = 0.0;
            &mut out[patches.clone()]
        });
        let per_lot = if self.benches.len() > 1 {
            LOT
        } else {
            patches.len()
        };
        let lots = std::iter::from_fn(|| {
            let left = Some(rests[0].len()).filter(|&left| left > 0)?;
            // The last lot must fill a register too.
            let len = if left < per_lot + LANES {
                left
            } else {
                per_lot
            };
            let outs = [
                rests[0].split_off_mut(..len)?,
                rests[1].split_off_mut(..len)?,
            ];
            Some((patches.end - left, outs))
        });
        let (first, second) = padded.split_at(padded.len() / 2);
        team::share(&mut self.benches, lots, |bench, (patch, outs)| {
            let windows = [&first[patch..], &second[patch..]];
            arch.dispatch(Lot {
                plan,
                windows,
                outs,
                bench,
                cancel,
            })
        })?;
        Ok(are_finite(out))
    }
}

/// Takes each GTT as a pair, or by the `general` kernel where that gives none.
pub struct PairFirst<'a, K> {
    pub pair: Pair<'a>,
    pub general: K,
}

impl<K: Kernel> Kernel for PairFirst<'_, K> {
    fn increments(&mut self, t: f64, padded: &[f64], out: &mut [f64]) -> Result<(), Halt> {
        if self.pair.try_increments(padded, out)? {
            return Ok(());
        }
        self.general.increments(t, padded, out)
    }
}

/// Consecutive patches for one thread.
struct Lot<'a> {
    plan: &'a Plan,
    /// Each field, from the first patch's window on.
    windows: [&'a [f64]; 2],
    outs: [&'a mut [f64]; 2],
    bench: &'a mut [f64],
    cancel: &'a Cancel,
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
