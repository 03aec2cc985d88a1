//! The GTT of two fields on a line that diffuse, drift and react as polynomials do, one register
//! of patches at a time.
//!
//! It takes the same steps as [`super::micro`], with each node's whole update in registers.
//! The Brusselator and the models of Schnakenberg, Gray and Scott, and FitzHugh and Nagumo are
//! of this kind.

mod column;

use std::ops::Range;

use pulp::Arch;

use self::column::{Lot, REGISTERS_PER_NODE};
use super::lanes::Lanes;
use super::{Difference, FieldScheme, Kernel, Stepping};
use crate::base::magnitude::{are_finite, largest};
use crate::base::{Cancel, Halt, team};
use crate::model::expr::LANES;
use crate::model::{ConstantTerms, Cubic, GrossRate};
use crate::patch::{CouplingKind, Polynomial, restrict};

/// The rounding of a reaction's terms adds up over a run. It stays below 1e-10 while their gross
/// rate times the final time is below this.
const MOST_GROSS_GROWTH: f64 = 1e6;
/// Below this many updates of a node in a GTT, another thread costs more than it saves.
const PARALLEL_UPDATES: usize = 20_000;
/// The fewest patches that a thread takes at a time.
const LOT: usize = 8 * LANES;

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
    /// Of each reaction, over the whole run.
    gross_rates: [GrossRate; 2],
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
            reaction: reaction.scaled(dt),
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
        let steps_in_the_run = scheme.steps as f64 * scheme.t_end / scheme.tau;
        Some(Self {
            gross_rates: fields
                .each_ref()
                .map(|step| step.reaction.scaled(steps_in_the_run).gross_rate()),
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
            .any(|rate| rate.at(size) > MOST_GROSS_GROWTH)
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
