//! The method of lines for a system: wide central differences on a fine grid.
//!
//! Rounding in a fourth derivative rules out a very fine grid, so the order is high instead.
//! Fluxes are differenced between the nodes, to second order, since they may jump.

use std::sync::Arc;

use pulp::Scalar;

use super::band::Band;
use crate::base::magnitude::{add_scaled, scale_of};
use crate::model::expr::Expr;
use crate::model::{Axis, Batch, ORDERS, Padding, PdeSystem, Sampling, Side};
use crate::patch::fields::Difference;
use crate::patch::lagrange;
use crate::reference::rodas::Semidiscrete;

/// Where conditions feed back, their effect is a difference over this fraction of the state's size.
const NUDGE: f64 = 1e-6;

/// The weights of consecutive values of a padded field.
struct Weights {
    /// Where they start, for the first place.
    first: usize,
    values: Vec<f64>,
}

/// The derivative of one equation's term by one input.
struct Partial {
    equation: usize,
    input: usize,
}

/// The right-hand sides on the nodes, or the fluxes between them.
struct Layer {
    /// Each equation's term, and then the `partials`.
    batch: Batch,
    partials: Vec<Partial>,
    read_inputs: Vec<usize>,
    /// By order.
    weights: Vec<Weights>,
    len: usize,
}

impl Layer {
    fn new(system: &PdeSystem, terms: Vec<Expr>, x: Vec<f64>, weights: Vec<Weights>) -> Self {
        let mut exprs = terms.clone();
        let mut partials = Vec::new();
        for (equation, term) in terms.iter().enumerate() {
            for (input, slot) in system
                .symbols
                .state_slots()
                .enumerate()
                .filter(|(_, slot)| term.depends_on(*slot))
            {
                exprs.push(term.partial(slot));
                partials.push(Partial { equation, input });
            }
        }
        let len = x.len();
        let batch = Batch::new(system, exprs, &x);
        Self {
            read_inputs: batch.read_inputs(),
            batch,
            partials,
            weights,
            len,
        }
    }

    /// Differences are taken from the middle of each window, so that a constant has none.
    fn read(&mut self, padded: &[f64], width: usize) {
        for &input in &self.read_inputs {
            let weights = &self.weights[input % ORDERS];
            let field = &padded[input / ORDERS * width + weights.first..];
            let base = &field[weights.values.len() / 2..][..self.len];
            let values = &mut self.batch.inputs[input][..self.len];
            if input.is_multiple_of(ORDERS) {
                values.copy_from_slice(base)
            } else {
                values.fill(0.0)
            }
            for (point, weight) in weights
                .values
                .iter()
                .enumerate()
                .filter(|(_, weight)| **weight != 0.0)
            {
                for (sum, (value, base)) in values.iter_mut().zip(field[point..].iter().zip(base)) {
                    *sum += weight * (value - base);
                }
            }
        }
    }
}

/// The factors of a Jacobian, with the place of each of its unknowns in the state.
#[derive(Default)]
pub struct Factored {
    band: Band,
    indices: Vec<usize>,
    scratch: Vec<f64>,
}

/// The unknown that a padded value follows.
#[derive(Clone, Copy)]
struct Link {
    unknown: usize,
    weight: f64,
}

pub struct Lines {
    system: Arc<PdeSystem>,
    intervals: usize,
    padding: Padding,
    nodes: Layer,
    faces: Layer,
    /// The state that [`Self::rates`] last saw, and the same with its ghosts.
    state: Vec<f64>,
    padded: Vec<f64>,
    /// For each padded value.
    links: Vec<Vec<Link>>,
}

/// Of the differences. Beside an end, a higher one can make waves grow, or gains nothing.
pub fn degree(system: &PdeSystem) -> usize {
    match system.order() {
        order if order > 2 || system.space.is_periodic => 6,
        _ if (0..system.fields.len()).any(|field| system.order_of(field, Axis::X) == 1) => 2,
        _ => 4,
    }
}

impl Lines {
    pub fn new(system: &Arc<PdeSystem>, intervals: usize) -> Self {
        let space = system.space;
        let dx = space.length() / intervals as f64;
        let degree = degree(system);
        let padding = Padding::new(system, intervals, degree, Sampling::Points);
        let inner = space.inner_points(intervals);
        let basis = lagrange(degree + 1, padding.ghosts as f64, dx);
        let on_nodes = (0..ORDERS).map(|order| Weights {
            first: inner.start,
            values: basis
                .iter()
                .map(|&unit| Difference::on_a_node(order).of(unit, 0.0).constant())
                .collect(),
        });
        let on_faces = (0..ORDERS - 1).map(|order| {
            let weights = Difference::between_nodes(order).weights;
            Weights {
                first: inner.start + padding.ghosts - weights.len() / 2,
                values: weights
                    .iter()
                    .map(|weight| weight / dx.powi(order as i32))
                    .collect(),
            }
        });
        let faces =
            (inner.start..=inner.end).map(|j| space.inside(space.point(j, intervals) - dx / 2.0));
        let fields = &system.fields;
        Self {
            system: system.clone(),
            intervals,
            nodes: Layer::new(
                system,
                fields.iter().map(|field| field.rhs.clone()).collect(),
                inner.clone().map(|j| space.point(j, intervals)).collect(),
                on_nodes.collect(),
            ),
            faces: Layer::new(
                system,
                fields.iter().map(|field| field.flux.x.clone()).collect(),
                faces.collect(),
                on_faces.collect(),
            ),
            state: vec![0.0; fields.len() * (intervals + 1)],
            padded: vec![0.0; fields.len() * padding.width()],
            links: Vec::new(),
            padding,
        }
    }

    fn dx(&self) -> f64 {
        self.system.space.length() / self.intervals as f64
    }

    /// Round a periodic domain the points are taken from both ends in turn, which keeps the matrix
    /// banded.
    #[inline]
    fn unknown(&self, field: usize, j: usize) -> usize {
        let n = self.intervals;
        let place = match self.system.space.is_periodic {
            false => j - 1,
            true if 2 * j < n => 2 * j,
            true => 2 * (n - 1 - j) + 1,
        };
        place * self.system.fields.len() + field
    }

    /// The ghosts' are found by moving each value near an end.
    fn find_links(&mut self, t: f64) {
        let n = self.intervals;
        let space = self.system.space;
        let width = self.padding.width();
        let ghosts = self.padding.ghosts;
        let is_inner =
            |index: usize| space.is_periodic || (ghosts + 1..ghosts + n).contains(&(index % width));
        let own = |index: usize| Link {
            unknown: self.unknown(index / width, (index % width + n - ghosts) % n),
            weight: 1.0,
        };
        let mut links: Vec<Vec<Link>> = (0..self.padded.len())
            .map(|index| Vec::from_iter(is_inner(index).then(|| own(index))))
            .collect();
        let step = scale_of(&self.state)
            * if self.system.has_feedback() {
                NUDGE
            } else {
                1.0
            };
        let outer: Vec<usize> = (0..self.padded.len())
            .filter(|&index| !is_inner(index))
            .collect();
        let near = Side::BOTH.into_iter().flat_map(|side| {
            (1..self.padding.reach()).map(move |distance| side.node(n).abs_diff(distance))
        });
        let mut padded = self.padded.clone();
        for j in near.filter(|_| !space.is_periodic) {
            for field in 0..self.system.fields.len() {
                let mut moved = self.state.clone();
                moved[field * (n + 1) + j] += step;
                if self.padding.extend(t, &moved, &mut padded).is_err() {
                    continue;
                }
                for &index in outer
                    .iter()
                    .filter(|&&index| padded[index] != self.padded[index])
                {
                    links[index].push(Link {
                        unknown: self.unknown(field, j),
                        weight: (padded[index] - self.padded[index]) / step,
                    });
                }
            }
        }
        self.links = links;
    }

    /// Takes one layer's part of the Jacobian off `band`. A node takes the flux on both its sides.
    fn subtract(&mut self, is_of_faces: bool, t: f64, band: &mut Band) {
        let inner = self.system.space.inner_points(self.intervals);
        let per_interval = 1.0 / self.dx();
        let targets: &[(usize, f64)] = if is_of_faces {
            &[(0, per_interval), (1, -per_interval)]
        } else {
            &[(0, 1.0)]
        };
        let count = if is_of_faces {
            self.faces.partials.len()
        } else {
            self.nodes.partials.len()
        };
        for number in 0..count {
            let layer = if is_of_faces {
                &mut self.faces
            } else {
                &mut self.nodes
            };
            // A root has no slope at zero.
            let values = layer
                .batch
                .eval(Scalar::new(), self.system.fields.len() + number, t)
                .iter();
            let values: Vec<f64> = values
                .map(|value| if value.is_finite() { value } else { 0.0 })
                .collect();
            let layer = if is_of_faces {
                &self.faces
            } else {
                &self.nodes
            };
            let Partial { equation, input } = layer.partials[number];
            let weights = &layer.weights[input % ORDERS];
            let links = &self.links[input / ORDERS * self.padding.width() + weights.first..];
            for (i, j) in inner.clone().enumerate() {
                let row = self.unknown(equation, j);
                for &(ahead, factor) in targets {
                    for (weight, links) in weights
                        .values
                        .iter()
                        .zip(&links[i + ahead..])
                        .filter(|(weight, _)| **weight != 0.0)
                    {
                        links.iter().for_each(|link| {
                            band.add(
                                row,
                                link.unknown,
                                -factor * values[i + ahead] * weight * link.weight,
                            )
                        });
                    }
                }
            }
        }
    }
}

impl Semidiscrete for Lines {
    type Matrix = Factored;

    fn rates(&mut self, t: f64, u: &[f64], out: &mut [f64]) {
        self.state.copy_from_slice(u);
        if self.padding.extend(t, u, &mut self.padded).is_err() {
            return out.fill(f64::NAN);
        }
        self.nodes.read(&self.padded, self.padding.width());
        self.faces.read(&self.padded, self.padding.width());
        out.fill(0.0);
        let dx = self.dx();
        for (field, out) in out.chunks_exact_mut(self.intervals + 1).enumerate() {
            let inner = &mut out[self.system.space.inner_points(self.intervals)];
            inner
                .iter_mut()
                .zip(self.nodes.batch.eval(Scalar::new(), field, t).iter())
                .for_each(|(out, rate)| *out = rate);
            let flux = self.faces.batch.eval(Scalar::new(), field, t);
            add_scaled(inner, flux.scale / dx, flux.values);
            add_scaled(inner, -flux.scale / dx, &flux.values[1..]);
        }
    }

    fn factor(&mut self, t: f64, shift: f64, matrix: &mut Factored) {
        let count = self.system.fields.len();
        let inner = self.system.space.inner_points(self.intervals);
        if self.links.is_empty() || self.system.has_feedback() {
            self.find_links(t);
        }
        matrix.indices.resize(count * inner.len(), 0);
        for (field, j) in (0..count).flat_map(|field| inner.clone().map(move |j| (field, j))) {
            matrix.indices[self.unknown(field, j)] = field * (self.intervals + 1) + j;
        }
        matrix
            .band
            .reset(matrix.indices.len(), self.padding.reach() * count, shift);
        self.subtract(false, t, &mut matrix.band);
        self.subtract(true, t, &mut matrix.band);
        matrix.band.factor();
    }

    fn solve(matrix: &mut Factored, x: &mut [f64]) {
        matrix.scratch.clear();
        matrix
            .scratch
            .extend(matrix.indices.iter().map(|&index| x[index]));
        matrix.band.solve(&mut matrix.scratch);
        x.fill(0.0);
        matrix
            .indices
            .iter()
            .zip(&matrix.scratch)
            .for_each(|(&index, value)| x[index] = *value);
    }

    fn impose(&self, t: f64, u: &mut [f64]) {
        if self.padding.settle(t, u).is_err() {
            u.fill(f64::NAN);
        }
    }
}
