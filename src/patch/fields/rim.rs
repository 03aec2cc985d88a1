//! The values of a system's fields on the sides of a rectangle, and beyond them.
//!
//! Each line of the grid is closed as a field on a line is: first the rows, then the columns.

use std::sync::Arc;

use pulp::Scalar;

use super::Lattice;
use crate::base::dense::Dense;
use crate::base::format::short;
use crate::base::{Error, Halt};
use crate::model::expr::{Expr, T};
use crate::model::{Axis, Batch, ByAxis, PdeSystem, Place, Sampling, Side, values_to_fit};
use crate::patch::lagrange;

/// Newton's method stops at a correction of this fraction, since the next would be its square.
const SETTLED: f64 = 1e-9;
const NEWTON_STEPS: usize = 60;

/// How one field is closed on one side.
struct Rule {
    is_held: bool,
    /// The value on the side is `gain` times its datum, plus these times the nearest values.
    gain: f64,
    neighbours: Vec<f64>,
    /// For each ghost, the weights of the value on the side and of the nearest ones.
    ghosts: Vec<Vec<f64>>,
}

/// The weights of `points` values at a `place` among them.
fn extrapolation(points: usize, place: f64) -> Vec<f64> {
    lagrange(points, place, 1.0)
        .iter()
        .map(|unit| unit.constant())
        .collect()
}

/// What a rectangle is closed for.
#[derive(Clone, Copy)]
pub struct Closing {
    pub intervals: ByAxis<usize>,
    pub degree: usize,
    /// Whether a window next to a side is to keep its degree, as if it had shifted inward.
    pub is_plain: bool,
}

impl Rule {
    fn new(
        system: &PdeSystem,
        closing: Closing,
        field: usize,
        axis: Axis,
        side: Side,
        step: f64,
    ) -> Self {
        let Closing {
            degree, is_plain, ..
        } = closing;
        let intervals = closing.intervals[axis];
        let condition = system.fields[field].ends[axis][side].first();
        let wanted = match condition {
            Some(_) if is_plain => degree + 1,
            _ => values_to_fit(
                system.order_of(field, axis),
                usize::from(condition.is_some()),
                degree,
                Sampling::Points,
            ),
        };
        let count = wanted.min(intervals - 1);
        let for_ghosts = if is_plain && condition.is_some() {
            degree
        } else {
            count
        };
        let mut rule = Self {
            is_held: system.fields[field].is_held(axis, side),
            gain: 1.0,
            neighbours: Vec::new(),
            ghosts: (1..degree / 2)
                .map(|distance| extrapolation(for_ghosts + 1, -(distance as f64)))
                .collect(),
        };
        if condition.is_none() {
            rule.neighbours = extrapolation(count, -1.0);
        } else if !rule.is_held {
            let basis = lagrange(count + 1, 0.0, step);
            let mut slopes = basis.iter().map(|unit| unit.derivative().constant());
            rule.gain = slopes.next().map_or(0.0, f64::recip);
            rule.neighbours = slopes.map(|slope| -slope * rule.gain).collect();
        }
        rule
    }
}

/// Where the values of a side lie, in one field of a state or of a padded one.
#[derive(Clone, Copy)]
struct Cursor {
    first: usize,
    along: usize,
    inward: isize,
}

impl Cursor {
    /// Among `extent` values, of which there are so many `ghosts` on each side.
    fn new(extent: ByAxis<usize>, ghosts: usize, axis: Axis, side: Side) -> Self {
        let strides = ByAxis { x: 1, y: extent.x };
        let end = side.node(extent[axis] - 1).abs_diff(ghosts);
        Self {
            first: extent.index_of(ByAxis::turned(axis, end, ghosts)),
            along: strides[axis.other()],
            inward: -(side.outward() as isize) * strides[axis] as isize,
        }
    }

    #[inline]
    fn at(self, point: isize, distance: isize) -> usize {
        self.first
            .wrapping_add_signed(point * self.along as isize + distance * self.inward)
    }

    /// The weighted sum of the values from `distance` inward.
    /// It is built from differences, so that a constant gives exactly that constant.
    #[inline]
    fn sum(self, weights: &[f64], values: &[f64], point: isize, distance: isize) -> f64 {
        let base = values[self.at(point, distance)];
        let terms = (distance..).zip(weights).skip(1);
        base + terms
            .map(|(distance, weight)| weight * (values[self.at(point, distance)] - base))
            .sum::<f64>()
    }
}

/// One side, with all fields.
struct Edge {
    axis: Axis,
    side: Side,
    rules: Vec<Rule>,
    places: Vec<Place>,
    data: Vec<Expr>,
    /// Each field's datum and then, if they read the fields, their derivatives by each.
    batch: Batch,
    has_feedback: bool,
    is_linear: bool,
    is_steady: bool,
    /// When `given` was found.
    given_at: Option<f64>,
    /// For each field: its gain times its datum, and its values.
    given: Vec<Vec<f64>>,
    values: Vec<Vec<f64>>,
}

impl Edge {
    fn new(system: &PdeSystem, closing: Closing, axis: Axis, side: Side) -> Self {
        let length = system.space_along(axis).map_or(0.0, |space| space.length());
        let step = -side.outward() * length / closing.intervals[axis] as f64;
        let across = closing.intervals[axis.other()];
        let places: Vec<Place> = (0..=across)
            .map(|j| {
                system.place_at(ByAxis::turned(
                    axis,
                    side.node(1) as f64,
                    j as f64 / across as f64,
                ))
            })
            .collect();
        let data: Vec<Expr> = system
            .fields
            .iter()
            .map(|field| {
                field.ends[axis][side]
                    .first()
                    .map_or(field.rhs.constant(0.0), |given| given.datum.clone())
            })
            .collect();
        let count = data.len();
        let has_feedback = data
            .iter()
            .any(|datum| datum.reads().overlaps(system.symbols.state()));
        let partials = data
            .iter()
            .filter(|_| has_feedback)
            .flat_map(|datum| (0..count).map(|field| datum.partial(system.symbols.slot(field, 0))));
        Self {
            axis,
            side,
            rules: (0..count)
                .map(|field| Rule::new(system, closing, field, axis, side, step))
                .collect(),
            batch: Batch::new(system, data.iter().cloned().chain(partials), &places),
            has_feedback,
            is_linear: data.iter().all(|datum| system.is_affine(datum)),
            is_steady: data.iter().all(|datum| !datum.depends_on(T)),
            given_at: None,
            given: vec![vec![0.0; places.len()]; count],
            values: vec![vec![0.0; places.len()]; count],
            places,
            data,
        }
    }

    /// Whether its values never change.
    fn is_fixed(&self) -> bool {
        self.is_steady && !self.has_feedback && self.rules.iter().all(|rule| rule.is_held)
    }

    /// Sets `given`, where the fields have their `values`.
    fn find_data(&mut self, system: &PdeSystem, t: f64) -> Result<(), Halt> {
        let first_slot = system.symbols.state_slots().start;
        for (field, values) in self.values.iter().enumerate() {
            let input = &mut self.batch.inputs[system.symbols.slot(field, 0) - first_slot];
            input
                .iter_mut()
                .zip(values)
                .for_each(|(input, value)| *input = *value);
        }
        for (field, (given, rule)) in self.given.iter_mut().zip(&self.rules).enumerate() {
            let data = self.batch.eval(Scalar::new(), field, t).times(rule.gain);
            given
                .iter_mut()
                .zip(data.iter())
                .for_each(|(given, datum)| *given = datum);
        }
        let Some(point) = self
            .given
            .iter()
            .find_map(|given| given.iter().position(|datum| !datum.is_finite()))
        else {
            return Ok(());
        };
        let mut arguments = self.places[point].arguments(t).to_vec();
        arguments.resize(system.symbols.len(), 0.0);
        for (field, values) in self.values.iter().enumerate() {
            arguments[system.symbols.slot(field, 0)] = values[point];
        }
        system
            .check_values(&self.data, &arguments)
            .and(Err(Halt::Overflow))
    }

    /// Turns `values` from what they are with no data to what they are with them.
    fn add_data(&mut self, system: &PdeSystem, t: f64) -> Result<(), Halt> {
        if self.has_feedback {
            return self.solve(system, t);
        }
        if self
            .given_at
            .is_none_or(|known| known != t && !self.is_steady)
        {
            self.given_at = None;
            self.find_data(system, t)?;
            self.given_at = Some(t);
        }
        for (values, given) in self.values.iter_mut().zip(&self.given) {
            values
                .iter_mut()
                .zip(given)
                .for_each(|(value, given)| *value += given);
        }
        Ok(())
    }

    /// Finds the values that give themselves through the conditions, by Newton's method.
    fn solve(&mut self, system: &PdeSystem, t: f64) -> Result<(), Halt> {
        let count = self.rules.len();
        let len = self.places.len();
        let bare = self.values.clone();
        let mut jacobian = Dense::new(count);
        let mut partials = Vec::with_capacity(count * count * len);
        let mut corrections = vec![0.0; count];
        for _ in 0..NEWTON_STEPS {
            self.find_data(system, t)?;
            partials.clear();
            for entry in 0..count * count {
                let gain = self.rules[entry / count].gain;
                partials.extend(
                    self.batch
                        .eval(Scalar::new(), count + entry, t)
                        .times(gain)
                        .iter()
                        .take(len),
                );
            }
            let mut is_settled = true;
            for point in 0..len {
                for (field, correction) in corrections.iter_mut().enumerate() {
                    *correction =
                        self.values[field][point] - bare[field][point] - self.given[field][point];
                }
                jacobian.factor(|row, column| {
                    f64::from(row == column) - partials[(row * count + column) * len + point]
                });
                jacobian.solve(&mut corrections);
                for (field, correction) in corrections.iter().enumerate() {
                    let value = &mut self.values[field][point];
                    *value -= correction;
                    is_settled &=
                        correction.abs() <= SETTLED * value.abs().max(bare[field][point].abs());
                }
            }
            if is_settled || self.is_linear {
                return Ok(());
            }
        }
        let message = format!(
            "no values meet the conditions on this side at t = {}; the solution may blow up there, \
             or the grid is too coarse for it",
            short(t)
        );
        Err(Error::new(self.axis.setting_of(self.side), message)
            .of_the_state(true)
            .into())
    }
}

pub struct Rim {
    system: Arc<PdeSystem>,
    lattice: Lattice,
    /// Those across x, and then those across y. A periodic domain has none.
    edges: Vec<Edge>,
    is_fixed: bool,
}

impl Rim {
    pub fn new(system: &Arc<PdeSystem>, closing: Closing) -> Self {
        let is_periodic = system.space.is_periodic;
        let sides = Axis::BOTH
            .into_iter()
            .flat_map(|axis| Side::BOTH.map(|side| (axis, side)));
        let edges: Vec<Edge> = sides
            .filter(|_| !is_periodic)
            .map(|(axis, side)| Edge::new(system, closing, axis, side))
            .collect();
        Self {
            system: system.clone(),
            lattice: Lattice::in_plane(closing.intervals, closing.degree, is_periodic),
            is_fixed: !is_periodic && edges.iter().all(Edge::is_fixed),
            edges,
        }
    }

    /// Whether it has sides, and their values never change.
    pub fn is_fixed(&self) -> bool {
        self.is_fixed
    }

    /// Sets the sides of fields that have so many `ghosts` round them.
    fn close(&mut self, t: f64, fields: &mut [f64], ghosts: usize) -> Result<(), Halt> {
        let extent = ByAxis::from_fn(|axis| self.lattice.points[axis] + 2 * ghosts);
        for edge in &mut self.edges {
            let cursor = Cursor::new(extent, ghosts, edge.axis, edge.side);
            let last = edge.places.len() as isize - 1;
            // The first and last row are not known until the columns are closed.
            let spare = isize::from(edge.axis == Axis::X);
            for ((values, rule), field) in edge
                .values
                .iter_mut()
                .zip(&edge.rules)
                .zip(fields.chunks(extent.product()))
            {
                if rule.is_held {
                    values.fill(0.0);
                    continue;
                }
                for (point, value) in (0..).zip(values) {
                    *value =
                        cursor.sum(&rule.neighbours, field, point.clamp(spare, last - spare), 1);
                }
            }
            edge.add_data(&self.system, t)?;
            for (number, field) in fields.chunks_mut(extent.product()).enumerate() {
                let values = &mut edge.values[number];
                // A corner has the value that is given for it, or the mean of two.
                for side in Side::BOTH {
                    if edge.axis == Axis::Y && self.system.fields[number].is_held(Axis::X, side) {
                        let point = side.node(last as usize);
                        let given = field[cursor.at(point as isize, 0)];
                        values[point] = if edge.rules[number].is_held {
                            given.midpoint(values[point])
                        } else {
                            given
                        };
                    }
                }
                for (point, value) in (0..).zip(values) {
                    field[cursor.at(point, 0)] = *value;
                }
            }
        }
        Ok(())
    }

    /// Sets the values that follow from the others.
    pub fn settle(&mut self, t: f64, u: &mut [f64]) -> Result<(), Halt> {
        let points = self.lattice.points;
        for field in u
            .chunks_exact_mut(points.product())
            .filter(|_| self.edges.is_empty())
        {
            field
                .chunks_exact_mut(points.x)
                .for_each(|row| row[points.x - 1] = row[0]);
            field.copy_within(..points.x, points.product() - points.x);
        }
        self.close(t, u, 0)
    }

    /// Copies each field of `u` between its ghosts. Sides that never change must be set already.
    pub fn extend(&mut self, t: f64, u: &[f64], padded: &mut [f64]) -> Result<(), Halt> {
        let Lattice {
            points,
            ghosts: ByAxis { x: ghosts, .. },
            ..
        } = self.lattice;
        let extent = self.lattice.padded();
        if ghosts == 0 {
            padded.copy_from_slice(u);
        }
        let fields = u
            .chunks_exact(points.product())
            .zip(padded.chunks_exact_mut(extent.product()));
        for (field, padded) in fields.filter(|_| ghosts > 0) {
            for (row, padded) in field
                .chunks_exact(points.x)
                .zip(padded.chunks_exact_mut(extent.x).skip(ghosts))
            {
                padded[ghosts..][..points.x].copy_from_slice(row);
            }
            if self.edges.is_empty() {
                wrap(padded, extent, ghosts);
            }
        }
        if !self.is_fixed {
            self.close(t, padded, ghosts)?;
        }
        for edge in self.edges.iter().filter(|_| ghosts > 0) {
            let cursor = Cursor::new(extent, ghosts, edge.axis, edge.side);
            let beyond = if edge.axis == Axis::Y {
                ghosts as isize
            } else {
                0
            };
            for (rule, field) in edge
                .rules
                .iter()
                .zip(padded.chunks_exact_mut(extent.product()))
            {
                for (distance, weights) in (1..).zip(&rule.ghosts) {
                    for point in -beyond..edge.places.len() as isize + beyond {
                        field[cursor.at(point, -distance)] = cursor.sum(weights, field, point, 0);
                    }
                }
            }
        }
        Ok(())
    }
}

/// Sets the last points and the ghosts of a periodic field.
fn wrap(padded: &mut [f64], extent: ByAxis<usize>, ghosts: usize) {
    let periods = ByAxis::from_fn(|axis| extent[axis] - 2 * ghosts - 1);
    for row in padded.chunks_exact_mut(extent.x) {
        for x in 0..ghosts {
            row[x] = row[x + periods.x];
        }
        for x in ghosts + periods.x..extent.x {
            row[x] = row[x - periods.x];
        }
    }
    let period = periods.y * extent.x;
    let margin = ghosts * extent.x;
    padded.copy_within(period..period + margin, 0);
    padded.copy_within(margin..2 * margin + extent.x, margin + period);
}
