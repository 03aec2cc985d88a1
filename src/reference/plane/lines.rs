//! The method of lines in the plane: wide central differences on a fine grid.
//!
//! Fluxes are differenced between the nodes, to second order, since they may jump.

use std::sync::Arc;

use pulp::{Arch, Simd, WithSimd};

use crate::base::{Cancel, Halt};
use crate::integrate::Stepper;
use crate::model::expr::Expr;
use crate::model::{Axis, Batch, ByAxis, ConstantTerms, Order, PdeSystem, Place, Symbol};
use crate::patch::fields::{Closing, Difference, Lattice, Rim};
use crate::patch::lagrange;

/// The values that are summed at once, in registers. No row is shorter.
pub const CHUNK: usize = 12;

/// Of the differences. Beside a side, a higher one can make waves grow, or gains nothing.
fn degree(system: &PdeSystem) -> usize {
    let has_first_order =
        |axis| (0..system.fields.len()).any(|field| system.order_of(field, axis) == 1);
    match system.space.is_periodic {
        true => 6,
        false if Axis::BOTH.into_iter().any(has_first_order) => 2,
        false => 4,
    }
}

/// A sum of derivatives of one field.
/// Differences are taken from one value, so that a constant has none.
struct Stencil {
    /// Where that value lies in the padded fields, for the first place, and its own weight.
    base: usize,
    level: f64,
    /// The same of the others.
    taps: Vec<(usize, f64)>,
}

/// The places of a layer, and how derivatives are taken there.
struct Places {
    lattice: Lattice,
    spacings: ByAxis<f64>,
    /// The first inner point, and how many places there are each way.
    first: usize,
    shape: ByAxis<usize>,
    /// The axis along which they lie before each node, and after the last.
    faces: Option<Axis>,
}

impl Places {
    /// Of the values along `axis` from some way before a place: that way, and the weights.
    fn weights(&self, axis: Axis, order: usize) -> (usize, Vec<f64>) {
        let spacing = self.spacings[axis];
        if self.faces == Some(axis) {
            let weights = Difference::between_nodes(order).weights;
            return (
                1,
                weights
                    .iter()
                    .map(|weight| weight / spacing.powi(order as i32))
                    .collect(),
            );
        }
        let reach = self.lattice.reach[axis];
        let basis = lagrange(2 * reach + 1, reach as f64, spacing);
        (
            reach,
            basis
                .iter()
                .map(|&unit| Difference::on_a_node(order).of(unit, 0.0).constant())
                .collect(),
        )
    }

    /// Of the `multiples` that belong to `field`.
    fn stencil(&self, field: usize, multiples: &[(Symbol, f64)]) -> Option<Stencil> {
        let extent = self.lattice.padded();
        let corner = ByAxis::from_fn(|axis| self.first + self.lattice.ghosts[axis]);
        let base = field * extent.product() + extent.index_of(corner);
        let mut weights = std::collections::BTreeMap::new();
        let mut level = 0.0;
        for (symbol, factor) in multiples.iter().filter(|(symbol, _)| symbol.field == field) {
            let (left, along_x) = self.weights(Axis::X, symbol.order.x);
            let (below, along_y) = self.weights(Axis::Y, symbol.order.y);
            for at in (ByAxis {
                x: along_x.len(),
                y: along_y.len(),
            })
            .points()
            {
                let index =
                    base + extent.index_of(at) - extent.index_of(ByAxis { x: left, y: below });
                *weights.entry(index).or_insert(0.0) += factor * along_x[at.x] * along_y[at.y];
            }
            if symbol.order == Order::default() {
                level += factor;
            }
        }
        (!weights.is_empty()).then(|| Stencil {
            base,
            level,
            taps: weights
                .into_iter()
                .filter(|&(index, weight)| index != base && weight != 0.0)
                .collect(),
        })
    }

    fn all(&self, system: &PdeSystem) -> Vec<Place> {
        let coordinate = |axis: Axis, at: usize| {
            let shift = if self.faces == Some(axis) { 0.5 } else { 0.0 };
            let space = system.space_along(axis).unwrap_or(system.space);
            space
                .inside(space.domain.low + ((self.first + at) as f64 - shift) * self.spacings[axis])
        };
        let places = self
            .shape
            .points()
            .map(|at| Place::in_plane(Axis::BOTH.map(|axis| coordinate(axis, at[axis]))));
        places.collect()
    }

    /// Sets one `row` of the places to the sum of `stencils`.
    #[inline(always)]
    fn read(&self, stencils: &[Stencil], padded: &[f64], row: usize, out: &mut [f64]) {
        let padded = &padded[row * self.lattice.padded().x..];
        for start in (0..self.shape.x).step_by(CHUNK) {
            let start = start.min(self.shape.x - CHUNK);
            let mut sum = [0.0; CHUNK];
            for stencil in stencils {
                let base = &padded[start + stencil.base..][..CHUNK];
                for lane in 0..CHUNK {
                    sum[lane] += stencil.level * base[lane];
                }
                for &(index, weight) in &stencil.taps {
                    let values = &padded[start + index..][..CHUNK];
                    for lane in 0..CHUNK {
                        sum[lane] += weight * (values[lane] - base[lane]);
                    }
                }
            }
            out[start..][..CHUNK].copy_from_slice(&sum);
        }
    }
}

/// The right-hand sides on the nodes, or the fluxes between them.
struct Layer {
    places: Places,
    batch: Batch,
    inputs: Vec<(usize, Stencil)>,
}

impl Layer {
    fn new(system: &PdeSystem, places: Places, exprs: impl Iterator<Item = Expr>) -> Self {
        let batch = Batch::new(system, exprs, &places.all(system));
        let symbols: Vec<Symbol> = system.symbols.of_the_state().collect();
        let inputs = batch.read_inputs().into_iter().filter_map(|input| {
            Some((
                input,
                places.stencil(symbols[input].field, &[(symbols[input], 1.0)])?,
            ))
        });
        Self {
            inputs: inputs.collect(),
            places,
            batch,
        }
    }

    #[inline(always)]
    fn read(&mut self, padded: &[f64]) {
        let shape = self.places.shape;
        for (input, stencil) in &self.inputs {
            for (row, out) in self.batch.inputs[*input]
                .chunks_exact_mut(shape.x)
                .take(shape.y)
                .enumerate()
            {
                self.places
                    .read(std::slice::from_ref(stencil), padded, row, out);
            }
        }
    }
}

pub struct Lines<'a> {
    system: Arc<PdeSystem>,
    rim: Rim,
    nodes: Layer,
    /// For each equation, its constant multiples of derivatives.
    linear: Vec<Vec<Stencil>>,
    faces: Vec<(Axis, Layer)>,
    padded: Vec<f64>,
    arch: Arch,
    cancel: &'a Cancel,
}

impl<'a> Lines<'a> {
    pub fn new(system: &Arc<PdeSystem>, intervals: ByAxis<usize>, cancel: &'a Cancel) -> Self {
        let degree = degree(system);
        let lattice = Lattice::in_plane(intervals, degree, system.space.is_periodic);
        let first = usize::from(!system.space.is_periodic);
        let places = |faces: Option<Axis>| Places {
            lattice,
            spacings: ByAxis::from_fn(|axis| {
                system.space_along(axis).map_or(0.0, |space| space.length())
                    / intervals[axis] as f64
            }),
            first,
            shape: ByAxis::from_fn(|axis| {
                intervals[axis] - first + usize::from(faces == Some(axis))
            }),
            faces,
        };
        let count = system.fields.len();
        let terms: Vec<ConstantTerms> = system
            .fields
            .iter()
            .map(|field| ConstantTerms::split(&field.rhs, &system.symbols))
            .collect();
        let nodes = Layer::new(
            system,
            places(None),
            terms.iter().map(|terms| terms.rest.clone()),
        );
        let linear = terms.iter().map(|terms| {
            (0..count)
                .filter_map(|field| nodes.places.stencil(field, &terms.multiples))
                .collect()
        });
        let fluxes = |axis: Axis| {
            system
                .fields
                .iter()
                .map(move |field| field.flux[axis].clone())
        };
        let faces = Axis::BOTH
            .into_iter()
            .filter(|&axis| fluxes(axis).any(|flux| !flux.is_zero()))
            .map(|axis| (axis, Layer::new(system, places(Some(axis)), fluxes(axis))));
        Self {
            system: system.clone(),
            rim: Rim::new(
                system,
                Closing {
                    intervals,
                    degree,
                    is_plain: false,
                },
            ),
            linear: linear.collect(),
            nodes,
            faces: faces.collect(),
            padded: vec![0.0; count * lattice.padded().product()],
            arch: Arch::new(),
            cancel,
        }
    }
}

/// The rates of the padded fields.
struct Rates<'a, 'b> {
    lines: &'a mut Lines<'b>,
    t: f64,
    out: &'a mut [f64],
}

impl WithSimd for Rates<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Lines {
            system,
            nodes,
            linear,
            faces,
            padded,
            ..
        } = self.lines;
        nodes.read(padded);
        for (_, layer) in faces.iter_mut() {
            layer.read(padded);
        }
        let Places {
            lattice,
            first,
            shape,
            ..
        } = nodes.places;
        let start_of = |row: usize| {
            lattice.points.index_of(ByAxis {
                x: first,
                y: first + row,
            })
        };
        for (field, out) in self
            .out
            .chunks_exact_mut(lattice.points.product())
            .enumerate()
        {
            let rest = nodes.batch.eval(simd, field, self.t);
            for row in 0..shape.y {
                let out = &mut out[start_of(row)..][..shape.x];
                nodes.places.read(&linear[field], padded, row, out);
                for (out, value) in out.iter_mut().zip(&rest.values[row * shape.x..]) {
                    *out += rest.scale * value + rest.offset;
                }
            }
            for (axis, layer) in faces
                .iter_mut()
                .filter(|(axis, _)| !system.fields[field].flux[*axis].is_zero())
            {
                let flux = layer.batch.eval(simd, field, self.t);
                let ratio = flux.scale / layer.places.spacings[*axis];
                let across = layer.places.shape.index_of(ByAxis::turned(*axis, 1, 0));
                for row in 0..shape.y {
                    let before = &flux.values[row * layer.places.shape.x..];
                    for (out, (before, after)) in out[start_of(row)..][..shape.x]
                        .iter_mut()
                        .zip(before.iter().zip(&before[across..]))
                    {
                        *out += ratio * (before - after);
                    }
                }
            }
        }
    }
}

/// It has slopes and sides, and no steps of its own. The slopes on the sides are left as they are.
impl Stepper for Lines<'_> {
    fn burst(&mut self, _: f64, _: u32, _: &mut [f64]) -> Result<(), Halt> {
        Ok(())
    }

    fn slope(&mut self, t: f64, u: &[f64], out: &mut [f64]) -> Result<u32, Halt> {
        self.cancel.check()?;
        self.rim.extend(t, u, &mut self.padded)?;
        self.arch.dispatch(Rates {
            lines: self,
            t,
            out,
        });
        Ok(1)
    }

    fn settle(&mut self, t: f64, u: &mut [f64]) -> Result<(), Halt> {
        self.rim.settle(t, u)
    }
}
