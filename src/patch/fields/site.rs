//! Places at which a system's expressions are evaluated: the same few in every patch or cell.
//!
//! Values are stored row by row, with one lane for each patch.

use super::{Difference, FieldScheme};
use crate::base::magnitude::add_scaled;
use crate::model::expr::Expr;
use crate::model::{Batch, ORDERS};
use crate::patch::couple::without_averaging;
use crate::patch::{CouplingKind, Polynomial, lagrange};

/// The rows of the change that lie beyond each edge of a patch.
pub const GHOST_ROWS: usize = 2;

/// How the polynomials of a row of patches or cells follow from the padded fields.
#[derive(Clone)]
pub struct Lanes {
    pub centres: Vec<f64>,
    /// Where the first one's window starts in a padded field.
    pub first: usize,
    /// The polynomial of a unit value at each point of a window.
    pub basis: Vec<Polynomial>,
}

impl Lanes {
    pub fn of_patches(scheme: &FieldScheme) -> Self {
        let grid = &scheme.grid;
        if grid.coupling == CouplingKind::Slopes {
            return Self::on_the_points(scheme, grid.tooth.width);
        }
        // A patch restricts a mean over h, so its polynomial undoes that beforehand.
        let points = grid.degree as usize;
        let of_means = lagrange(points, (points - 1) as f64 / 2.0, grid.dx());
        let basis = of_means
            .into_iter()
            .map(|means| without_averaging(without_averaging(means, grid.dx()), grid.tooth.width));
        let mut centres = grid.centres();
        // The face before the first point repeats the last face, so that no update reads past its
        // window.
        if grid.space.is_periodic {
            centres.insert(0, centres[0] - grid.dx());
        }
        Self {
            centres,
            first: grid.inner_points().start,
            basis: basis.collect(),
        }
    }

    /// About each inner point, where the coarse values are means over a `width`.
    pub fn on_the_points(scheme: &FieldScheme, width: f64) -> Self {
        let grid = &scheme.grid;
        let of_means = lagrange(
            grid.degree.points(),
            grid.degree as usize as f64 / 2.0,
            grid.dx(),
        );
        Self {
            centres: grid.points()[grid.inner_points()].to_vec(),
            first: grid.inner_points().start,
            basis: of_means
                .into_iter()
                .map(|means| without_averaging(means, width))
                .collect(),
        }
    }

    /// The coarse values that one lane reads of a `padded` field.
    pub fn window<'a>(&self, padded: &'a [f64], lane: usize) -> &'a [f64] {
        &padded[self.first + lane..][..self.basis.len()]
    }

    /// Built from differences, so that a constant state gives exactly a constant.
    pub fn polynomial(&self, padded: &[f64], lane: usize) -> Polynomial {
        let window = self.window(padded, lane);
        let base = window[window.len() / 2];
        let mut sum = Polynomial::default();
        window
            .iter()
            .zip(&self.basis)
            .for_each(|(value, unit)| sum.add_scaled(value - base, unit));
        sum.coefficients[0] += base;
        sum
    }
}

/// One derivative of one field, at a site.
struct Reading {
    input: usize,
    difference: Difference,
    /// For each row, the weight of each point of the window.
    weights: Vec<f64>,
    /// Of the lifted state.
    lifted: Vec<f64>,
}

pub struct Site {
    /// With one expression for each field.
    pub batch: Batch,
    readings: Vec<Reading>,
    lanes: Lanes,
    spacing: f64,
}

impl Site {
    /// Its rows lie at `offsets` from each centre, and take their derivatives by `difference` over
    /// a `spacing`.
    pub fn new(
        scheme: &FieldScheme,
        exprs: impl IntoIterator<Item = Expr>,
        lanes: &Lanes,
        offsets: &[f64],
        difference: fn(usize) -> Difference,
        spacing: f64,
    ) -> Self {
        let space = scheme.grid.space;
        let places = offsets.iter().flat_map(|offset| {
            lanes
                .centres
                .iter()
                .map(move |centre| space.inside(centre + offset))
        });
        let batch = Batch::new(&scheme.system, exprs, places.collect());
        let readings = batch.read_inputs().into_iter().map(|input| {
            let difference = difference(input % ORDERS);
            let units: Vec<Polynomial> = lanes
                .basis
                .iter()
                .map(|&unit| difference.of(unit, spacing))
                .collect();
            Reading {
                input,
                difference,
                weights: offsets
                    .iter()
                    .flat_map(|&offset| units.iter().map(move |unit| unit.at(offset)))
                    .collect(),
                lifted: vec![0.0; offsets.len() * lanes.centres.len()],
            }
        });
        Self {
            readings: readings.collect(),
            batch,
            lanes: lanes.clone(),
            spacing,
        }
    }

    /// Couples and lifts. Each of the `padded` fields has `width` values.
    #[inline(always)]
    pub fn lift(&mut self, padded: &[f64], width: usize) {
        let count = self.lanes.centres.len();
        let points = self.lanes.basis.len();
        for reading in &mut self.readings {
            let field = &padded[reading.input / ORDERS * width + self.lanes.first..];
            let base = &field[points / 2..][..count];
            for (row, weights) in reading
                .lifted
                .chunks_exact_mut(count)
                .zip(reading.weights.chunks_exact(points))
            {
                if reading.difference.order == 0 {
                    row.copy_from_slice(base)
                } else {
                    row.fill(0.0)
                }
                for (point, weight) in weights.iter().enumerate() {
                    for (sum, (value, base)) in row.iter_mut().zip(field[point..].iter().zip(base))
                    {
                        *sum += weight * (value - base);
                    }
                }
            }
            self.batch.inputs[reading.input][..reading.lifted.len()]
                .copy_from_slice(&reading.lifted);
        }
    }

    /// Makes the inputs those of the lifted state with each field's `changes`, ghost rows included.
    #[inline(always)]
    pub fn read(&mut self, changes: &[Vec<f64>]) {
        let count = self.lanes.centres.len();
        for reading in &self.readings {
            let Difference { order, weights } = reading.difference;
            let values = &mut self.batch.inputs[reading.input][..reading.lifted.len()];
            values.copy_from_slice(&reading.lifted);
            let scale = self.spacing.powi(-(order as i32));
            let rows = (GHOST_ROWS - weights.len() / 2..)
                .zip(weights)
                .filter(|(_, weight)| **weight != 0.0);
            for (row, weight) in rows {
                add_scaled(
                    values,
                    scale * weight,
                    &changes[reading.input / ORDERS][row * count..],
                );
            }
        }
    }
}
