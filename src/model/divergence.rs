//! Writes a right-hand side of a system in divergence form, `−div F + source`, if it has that form.
//!
//! The parser expands `(n*c_x)_x` by the product rule, so the flux is found again by integrating by
//! parts, from the highest derivative down. Expressions are not simplified, so each identity is
//! tested numerically: smooth functions that agree at arbitrary points agree everywhere.

use super::expr::{Expr, Reads, SpaceTimeBox, T};
use super::{Axis, ByAxis, PdeSystem, Symbol};
use crate::base::magnitude::scale_of;
use crate::base::quadrature::GAUSS;

/// Two terms cancel if their difference is below this fraction of their sizes.
const CANCELLED: f64 = 1e-10;
/// A flux whose divergence has more operations than this is not one that was typed.
const MOST_NODES: usize = 5000;
/// An identity is tested at these fractions of the run, of the domain and of its height.
const TEST_POINTS: [[f64; 3]; 4] = [
    [0.03, 0.541, 0.229],
    [0.37, 0.137, 0.853],
    [0.61, 0.883, 0.467],
    [0.93, 0.319, 0.641],
];

/// `rhs = −div flux + source`, where the source reads no derivative.
pub struct DivergenceForm {
    pub flux: ByAxis<Expr>,
    pub source: Expr,
}

/// Whether two values are equal but for rounding.
pub fn cancel_out(a: f64, b: f64) -> bool {
    (a - b).abs() <= CANCELLED * (a.abs() + b.abs())
}

/// The points on the flanks of the narrow peaks of `exprs`, which arbitrary points would miss.
pub fn narrow_places<'a>(
    exprs: impl IntoIterator<Item = &'a Expr>,
    extent: &SpaceTimeBox,
) -> Vec<[f64; 3]> {
    const NARROW: f64 = 0.25;
    let peaks = exprs
        .into_iter()
        .flat_map(|expr| expr.peaks(extent))
        .flatten();
    peaks
        .filter(|peak| peak.is_narrower_than(NARROW, extent))
        .map(|peak| peak.flank(extent))
        .collect()
}

impl PdeSystem {
    /// Arguments at which to test an identity between `exprs` within `extent`. Each has an arbitrary
    /// state of about the size of the start.
    pub(super) fn test_arguments(&self, exprs: &[&Expr], extent: &SpaceTimeBox) -> Vec<Vec<f64>> {
        let within = |extent: &SpaceTimeBox, parts: [f64; 3]| {
            std::array::from_fn::<_, 3, _>(|slot| extent.intervals[slot].at(parts[slot]))
        };
        let start = self.extent(0.0);
        let sizes: Vec<f64> = self
            .fields
            .iter()
            .map(|field| {
                let values = TEST_POINTS.map(|parts| field.initial.eval(&within(&start, parts)));
                scale_of(&values.map(|value| if value.is_finite() { value } else { 0.0 }))
            })
            .collect();
        let mut random = fastrand::Rng::with_seed(0);
        let arbitrary = TEST_POINTS.map(|parts| within(extent, parts));
        let points = arbitrary
            .into_iter()
            .chain(narrow_places(exprs.iter().copied(), extent));
        points
            .map(|point| {
                let state = self
                    .symbols
                    .of_the_state()
                    .map(|Symbol { field, order, .. }| {
                        let length = self.space.length().powi((order.x + order.y) as i32);
                        (0.3 + 0.6 * random.f64()) * sizes[field] / length
                    });
                let coordinates = &point[..self.symbols.state_slots().start];
                coordinates.iter().copied().chain(state).collect()
            })
            .collect()
    }

    /// Whether two functions agree within `extent`, whatever the state.
    pub(super) fn are_identical(&self, a: &Expr, b: &Expr, extent: &SpaceTimeBox) -> bool {
        self.test_arguments(&[a, b], extent)
            .iter()
            .all(|arguments| cancel_out(a.eval(arguments), b.eval(arguments)))
    }

    /// `expr` with every derivative of the fields set to zero.
    pub(super) fn on_uniform_fields(&self, expr: &Expr) -> Expr {
        without(expr, self.derivative_slots())
    }

    /// The total derivative of `function` along `axis`, unless it needs a derivative of a field that
    /// the system does not have.
    fn total_derivative(&self, function: &Expr, axis: Axis) -> Option<Expr> {
        let mut total = function.partial(axis.slot());
        for mut symbol in self.symbols.of_the_state() {
            if function.depends_on(symbol.slot) {
                symbol.order[axis] += 1;
                let higher = function.variable(self.symbols.slot_of(symbol.field, symbol.order)?);
                total = total.plus(&function.partial(symbol.slot).times(&higher));
            }
        }
        Some(total)
    }

    /// The divergence form of `rhs` up to the time `t_end`, if it has one.
    pub fn divergence_form(&self, rhs: &Expr, t_end: f64) -> Option<DivergenceForm> {
        let extent = self.extent(t_end);
        let in_space = extent.fixed(T, 0.0).free_slots();
        let mut derivatives: Vec<Symbol> = self
            .symbols
            .of_the_state()
            .filter(|symbol| symbol.order.x + symbol.order.y > 0)
            .collect();
        derivatives.sort_by_key(|symbol| std::cmp::Reverse(symbol.order.x + symbol.order.y));
        let mut flux = ByAxis::from_fn(|_| rhs.constant(0.0));
        // The part of `rhs` that the flux accounts for, and the derivatives that it has taken up.
        let mut taken = rhs.constant(0.0);
        let mut done = Vec::new();
        let is_taken = |taken: &Expr, slot| {
            !(rhs.depends_on(slot) || taken.depends_on(slot))
                || self.are_identical(&rhs.partial(slot), &taken.partial(slot), &extent)
        };
        for mut symbol in derivatives {
            done.push(symbol.slot);
            if is_taken(&taken, symbol.slot) {
                continue;
            }
            let factor = without(
                &rhs.minus(&taken).partial(symbol.slot),
                done.iter().copied(),
            );
            // The product rule does not hold across a jump.
            let mut coordinates = in_space.clone().map(Reads::only);
            if !coordinates.all(|coordinate| factor.is_smooth_in(coordinate)) {
                return None;
            }
            let axis = if symbol.order.x > 0 { Axis::X } else { Axis::Y };
            symbol.order[axis] -= 1;
            let part = antiderivative(&factor, self.symbols.slot_of(symbol.field, symbol.order)?);
            taken = taken.plus(&self.total_derivative(&part, axis)?);
            flux[axis] = flux[axis].minus(&part);
            if taken.root() > MOST_NODES {
                return None;
            }
        }
        let is_whole = rhs.is_smooth_in(self.symbols.state())
            && done.iter().all(|&slot| is_taken(&taken, slot));
        is_whole.then(|| DivergenceForm {
            flux,
            source: self.on_uniform_fields(&rhs.minus(&taken)),
        })
    }
}

/// `expr` with the variables in `slots` set to zero.
fn without(expr: &Expr, slots: impl Iterator<Item = usize>) -> Expr {
    slots.fold(expr.clone(), |expr, slot| {
        if expr.depends_on(slot) {
            expr.substituted(slot, &expr.constant(0.0))
        } else {
            expr
        }
    })
}

/// The integral of `expr` from 0 to the variable in `slot`, by Gauss's rule.
/// The rule is exact for a polynomial of up to degree 7 in that variable.
pub(super) fn antiderivative(expr: &Expr, slot: usize) -> Expr {
    let variable = expr.variable(slot);
    if !expr.depends_on(slot) {
        return expr.times(&variable);
    }
    let samples = GAUSS.iter().map(|node| {
        expr.substituted(slot, &variable.scaled(node.place))
            .scaled(node.weight)
    });
    samples
        .fold(expr.constant(0.0), |sum, sample| sum.plus(&sample))
        .times(&variable)
}
