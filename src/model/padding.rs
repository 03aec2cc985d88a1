//! The values of a system's fields at the ends of a grid and beyond them.
//!
//! A polynomial is fitted to the conditions at an end and to the nearest values. Ghost values are
//! read from it, so that every window can stay centred.

use std::sync::Arc;

use super::expr::{Interval, T, X};
use super::{Axis, ORDERS, PdeSystem, Side, Sides};
use crate::base::dense::Dense;
use crate::base::format::short;
use crate::base::{Error, limits};

/// The coefficients of a polynomial of degree η + 1, for the highest η.
const TERMS: usize = 8;
/// Newton's method stops at a correction of this fraction, since the next would be its square.
const SETTLED: f64 = 1e-9;
const NEWTON_STEPS: usize = 60;

/// What the values on a grid stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sampling {
    Points,
    /// Means over the cells about the points. An end whose value is not given has a half cell.
    Cells,
}

type Terms = [f64; TERMS];

/// A field near one end, as a polynomial in the distance inward, counted in intervals.
#[derive(Clone, Copy, Default)]
pub struct NearTheEnd {
    /// The constant is kept apart, so that a constant field has exactly no derivatives.
    base: f64,
    terms: Terms,
}

impl NearTheEnd {
    #[inline]
    fn read(&self, weights: &Terms) -> f64 {
        self.base
            + self
                .terms
                .iter()
                .zip(weights)
                .map(|(term, weight)| term * weight)
                .sum::<f64>()
    }

    #[inline]
    fn add(&mut self, amount: f64, unit: &Terms) {
        for (term, unit) in self.terms.iter_mut().zip(unit) {
            *term += amount * unit;
        }
    }

    fn value(&self) -> f64 {
        self.base + self.terms[0]
    }

    /// Its derivative by x at `place`, where `step` is one interval inward.
    pub fn derivative(&self, order: usize, place: f64, step: f64) -> f64 {
        let weights = derivatives(order, place);
        if order == 0 {
            return self.read(&weights);
        }
        Self { base: 0.0, ..*self }.read(&weights) / step.powi(order as i32)
    }
}

/// Of each power, at `place`.
fn derivatives(order: usize, place: f64) -> Terms {
    std::array::from_fn(|power| match power.checked_sub(order) {
        Some(left) => (left + 1..=power).product::<usize>() as f64 * place.powi(left as i32),
        None => 0.0,
    })
}

/// Of each power, over `cell`.
fn means(cell: Interval) -> Terms {
    std::array::from_fn(|power| {
        let raised = power as i32 + 1;
        (cell.high.powi(raised) - cell.low.powi(raised)) / (f64::from(raised) * cell.width())
    })
}

impl Sampling {
    fn at(self, place: f64) -> Terms {
        match self {
            Self::Points => derivatives(0, place),
            Self::Cells => means(Interval {
                low: place - 0.5,
                high: place + 0.5,
            }),
        }
    }
}

/// How many of the nearest values a polynomial passes through, beside its `conditions`.
///
/// Degree η + 1 keeps the order of the coupling, but can make waves grow at the end.
/// The lower numbers are the most for which the eigenvalues of advection, sound, a string and
/// `u_xxx` showed none.
pub fn values_to_fit(order: usize, conditions: usize, degree: usize, sampling: Sampling) -> usize {
    const MOST_BELOW_FOURTH_ORDER: usize = 5;
    let full = degree + 2 - conditions.max(1);
    match (order, sampling, conditions) {
        (1, ..) if degree == 2 => full,
        (1, Sampling::Points, 0) => degree / 2 + 3,
        (1, Sampling::Points, _) => degree / 2 - 1,
        (1, Sampling::Cells, 0) => degree - 2,
        (1, Sampling::Cells, _) => 1,
        (4, ..) => full,
        _ => full.min(MOST_BELOW_FOURTH_ORDER),
    }
}

/// How one field's polynomial at one end follows from its data.
#[derive(Clone, Debug)]
struct Fit {
    /// The distance from the end of the first value that it reads: 0 for a half cell, else 1.
    first: usize,
    /// The polynomial of a unit value at each point, and of a unit datum in each condition.
    of_values: Vec<Terms>,
    of_conditions: Vec<Terms>,
}

#[derive(Clone, Debug)]
pub struct Padding {
    system: Arc<PdeSystem>,
    intervals: usize,
    /// On each side.
    pub ghosts: usize,
    /// For each field. Empty if the domain is periodic.
    fits: Sides<Vec<Fit>>,
    /// What gives the value at the end, and then each ghost's.
    readings: Vec<Terms>,
    has_feedback: bool,
}

impl Padding {
    /// For windows of `degree + 1` points.
    /// There must be `degree + 2` intervals, unless it is periodic.
    pub fn new(
        system: &Arc<PdeSystem>,
        intervals: usize,
        degree: usize,
        sampling: Sampling,
    ) -> Self {
        let ghosts = degree / 2;
        let mut padding = Self {
            system: system.clone(),
            intervals,
            ghosts,
            fits: Sides::default(),
            readings: (0..=ghosts)
                .map(|distance| sampling.at(-(distance as f64)))
                .collect(),
            has_feedback: system.has_feedback(),
        };
        if !system.space.is_periodic {
            padding.fits = Sides::from_fn(|side| {
                (0..system.fields.len())
                    .map(|field| padding.fit(field, side, degree, sampling))
                    .collect()
            });
        }
        padding
    }

    fn fit(&self, field: usize, side: Side, degree: usize, sampling: Sampling) -> Fit {
        let order = self.system.order_of(field, Axis::X);
        let field = &self.system.fields[field];
        let conditions = &field.ends.x[side];
        let first = usize::from(sampling == Sampling::Points || field.is_held(Axis::X, side));
        let count = values_to_fit(order, conditions.len(), degree, sampling);
        let of_point = |distance: usize| {
            if distance == 0 {
                means(Interval {
                    low: 0.0,
                    high: 0.5,
                })
            } else {
                sampling.at(distance as f64)
            }
        };
        let mut rows: Vec<Terms> = (first..first + count).map(of_point).collect();
        rows.extend(
            conditions
                .iter()
                .map(|condition| derivatives(condition.order, 0.0)),
        );
        let mut system = Dense::new(rows.len());
        system.factor(|row, power| rows[row][power]);
        let unit = |row: usize, size: f64| {
            let mut terms = [0.0; TERMS];
            terms[row] = size;
            system.solve(&mut terms[..rows.len()]);
            terms
        };
        let of_conditions = (count..)
            .zip(conditions)
            .map(|(row, condition)| unit(row, self.step(side).powi(condition.order as i32)));
        Fit {
            first,
            of_values: (0..count).map(|row| unit(row, 1.0)).collect(),
            of_conditions: of_conditions.collect(),
        }
    }

    /// One interval inward from the end on `side`.
    pub fn step(&self, side: Side) -> f64 {
        -side.outward() * self.system.space.length() / self.intervals as f64
    }

    /// The values of one padded field.
    pub fn width(&self) -> usize {
        self.intervals + 1 + 2 * self.ghosts
    }

    /// How many points from an end its ghosts may depend on.
    pub fn reach(&self) -> usize {
        2 * self.ghosts + 2
    }

    /// Whether the end value of a field is a half cell's mean, which evolves like any other.
    pub fn has_a_half_cell(&self, field: usize, side: Side) -> bool {
        self.fits[side].get(field).is_some_and(|fit| fit.first == 0)
    }

    /// Each field near the end on `side`. `u` holds the fields one after another.
    pub fn near(
        &self,
        side: Side,
        t: f64,
        u: &[f64],
    ) -> Result<[NearTheEnd; limits::FIELDS], Error> {
        let mut all = [NearTheEnd::default(); limits::FIELDS];
        let end = side.node(self.intervals);
        for ((near, fit), values) in all
            .iter_mut()
            .zip(&self.fits[side])
            .zip(u.chunks_exact(self.intervals + 1))
        {
            near.base = values[end.abs_diff(fit.first)];
            for (distance, unit) in (fit.first..).zip(&fit.of_values) {
                near.add(values[end.abs_diff(distance)] - near.base, unit);
            }
        }
        let place = [t, side.of(self.system.space.domain)];
        if !self.has_feedback {
            return self.with_conditions(all, side, &place);
        }
        let mut arguments = vec![0.0; self.system.symbols.len()];
        arguments[..=X].copy_from_slice(&place);
        for (field, near) in all[..self.system.fields.len()].iter().enumerate() {
            arguments[self.system.symbols.slot(field, 0)] = near.base;
        }
        self.solve_for_the_values(&all, side, &mut arguments)?;
        self.with_conditions(all, side, &arguments)
    }

    #[inline]
    fn with_conditions(
        &self,
        mut all: [NearTheEnd; limits::FIELDS],
        side: Side,
        arguments: &[f64],
    ) -> Result<[NearTheEnd; limits::FIELDS], Error> {
        for ((near, fit), field) in all
            .iter_mut()
            .zip(&self.fits[side])
            .zip(&self.system.fields)
        {
            for (condition, unit) in field.ends.x[side].iter().zip(&fit.of_conditions) {
                let datum = condition
                    .datum
                    .eval_finite(arguments, || format!("t = {}", short(arguments[T])))?;
                near.add(
                    if condition.order == 0 {
                        datum - near.base
                    } else {
                        datum
                    },
                    unit,
                );
            }
        }
        Ok(all)
    }

    /// Finds the values at the end that give themselves through the conditions, by Newton's method.
    fn solve_for_the_values(
        &self,
        bare: &[NearTheEnd; limits::FIELDS],
        side: Side,
        arguments: &mut [f64],
    ) -> Result<(), Error> {
        /// The derivatives are differences over this fraction of a value.
        const NUDGE: f64 = 1e-7;
        let count = self.system.fields.len();
        let slots: Vec<usize> = (0..count)
            .map(|field| self.system.symbols.slot(field, 0))
            .collect();
        let residuals = |arguments: &[f64]| {
            let given = self.with_conditions(*bare, side, arguments)?;
            Ok::<Vec<f64>, Error>(
                slots
                    .iter()
                    .zip(given)
                    .map(|(&slot, near)| arguments[slot] - near.value())
                    .collect(),
            )
        };
        let mut jacobian = Dense::new(count);
        for _ in 0..NEWTON_STEPS {
            let mut corrections = residuals(arguments)?;
            let sizes: Vec<f64> = slots
                .iter()
                .zip(&corrections)
                .map(|(&slot, residual)| arguments[slot].abs().max(residual.abs()))
                .collect();
            let mut columns = Vec::new();
            for (&slot, size) in slots.iter().zip(&sizes) {
                let nudge = if size.is_normal() {
                    NUDGE * size
                } else {
                    NUDGE
                };
                let mut moved = arguments.to_vec();
                moved[slot] += nudge;
                columns.push(
                    residuals(&moved)?
                        .iter()
                        .zip(&corrections)
                        .map(|(moved, own)| (moved - own) / nudge)
                        .collect::<Vec<_>>(),
                );
            }
            jacobian.factor(|row, column| columns[column][row]);
            jacobian.solve(&mut corrections);
            slots
                .iter()
                .zip(&corrections)
                .for_each(|(&slot, correction)| arguments[slot] -= correction);
            if corrections
                .iter()
                .zip(sizes)
                .zip(bare)
                .all(|((correction, size), near)| {
                    correction.abs() <= SETTLED * size.max(near.base.abs())
                })
            {
                return Ok(());
            }
        }
        let message = format!(
            "no values meet the conditions at an end at t = {}; the solution may blow up there",
            short(arguments[T])
        );
        Err(Error::other(message).of_the_state(true))
    }

    /// Sets the end values that follow from the others.
    pub fn settle(&self, t: f64, u: &mut [f64]) -> Result<(), Error> {
        let n = self.intervals;
        if self.system.space.is_periodic {
            u.chunks_exact_mut(n + 1)
                .for_each(|values| values[n] = values[0]);
            return Ok(());
        }
        for side in Side::BOTH {
            let all = self.near(side, t, u)?;
            for ((near, fit), values) in all
                .iter()
                .zip(&self.fits[side])
                .zip(u.chunks_exact_mut(n + 1))
            {
                if fit.first > 0 {
                    values[side.node(n)] = near.value();
                }
            }
        }
        Ok(())
    }

    /// Copies each field of `u` between its ghosts.
    pub fn extend(&self, t: f64, u: &[f64], padded: &mut [f64]) -> Result<(), Error> {
        let n = self.intervals;
        let ghosts = self.ghosts;
        for (values, padded) in u
            .chunks_exact(n + 1)
            .zip(padded.chunks_exact_mut(self.width()))
        {
            padded[ghosts..=ghosts + n].copy_from_slice(values);
            if self.system.space.is_periodic {
                padded[..ghosts].copy_from_slice(&values[n - ghosts..n]);
                padded[ghosts + n..].copy_from_slice(&values[..=ghosts]);
            }
        }
        for side in Side::BOTH
            .into_iter()
            .filter(|_| !self.system.space.is_periodic)
        {
            for (near, padded) in self
                .near(side, t, u)?
                .iter()
                .zip(padded.chunks_exact_mut(self.width()))
            {
                for (distance, reading) in self.readings.iter().enumerate() {
                    padded[side.node(self.width() - 1).abs_diff(ghosts - distance)] =
                        near.read(reading);
                }
            }
        }
        Ok(())
    }

    /// The arguments of an equation at `place`, counted in intervals from the end on `side`.
    pub fn arguments(&self, near: &[NearTheEnd], side: Side, t: f64, place: f64) -> Vec<f64> {
        let step = self.step(side);
        let fields = near[..self.system.fields.len()].iter();
        let state = fields
            .flat_map(|near| (0..ORDERS).map(move |order| near.derivative(order, place, step)));
        [t, side.of(self.system.space.domain) + place * step]
            .into_iter()
            .chain(state)
            .collect()
    }
}
