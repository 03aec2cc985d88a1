//! Checks the total of each field at the final time against the field's balance law.
//!
//! The expected total comes from the typed expressions alone, so this check holds even where the
//! run and its reference both miss a narrow start or source.

use crate::base::format::significant;
use crate::base::magnitude::largest;
use crate::model::expr::Interval;
use crate::model::{Axis, Channels, Region, Total};
use crate::reference::Reference;

/// How far the total of one field is from that of its balance law.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TotalError {
    pub field: usize,
    pub actual: f64,
    pub expected: f64,
    /// The part of the difference that quadrature cannot explain, as an error of the field's mean
    /// over the field's scale. The largest relative error is at least this.
    pub relative: f64,
}

impl TotalError {
    /// A clause that gives both totals.
    pub fn describe(&self, channels: &Channels) -> String {
        let name = &channels.all[self.field].name;
        // The figures are rounded alike, and far enough to tell them apart.
        let step = 1e-3 * (self.actual - self.expected).abs();
        let digits =
            ((self.expected.abs().max(self.actual.abs()) / step).log10() as usize).clamp(3, 12);
        let [actual, expected] = [self.actual, self.expected]
            .map(|total| significant(if total.abs() < step { 0.0 } else { total }, digits));
        format!(
            "the total of {name} ends at {actual}, where the start, the sources and the boundary \
             give {expected}"
        )
    }
}

/// The largest error of a total in the final `state`, if any field has a balance law.
/// `scale` gives a field's scale at the final time, if its reference reaches that far.
pub fn worst_total(
    reference: &Reference,
    channels: &Channels,
    state: &[f64],
    scale: impl Fn(usize) -> Option<f64>,
) -> Option<TotalError> {
    let fields = channels.fields(state).zip(&reference.totals).enumerate();
    let errors = fields.filter_map(|(field, ((_, values), &total))| {
        let Total { value, uncertainty } = total?;
        let integral = Trapezoid::of(channels, values);
        let gap = (integral.value - value).abs() - integral.uncertainty - uncertainty;
        // Without a reference, only the size of the field is known.
        let scale = scale(field).unwrap_or_else(|| {
            let sizes = [value.abs() / integral.measure, largest(values)];
            sizes
                .into_iter()
                .fold(reference.outline.ranges[field].width(), f64::max)
        });
        Some(TotalError {
            field,
            actual: integral.value,
            expected: value,
            relative: if gap > 0.0 {
                gap / integral.measure / scale
            } else {
                0.0
            },
        })
    });
    errors
        .filter(|error| error.relative.is_finite())
        .max_by(|a, b| a.relative.total_cmp(&b.relative))
}

/// The integral of a field by the trapezoid rule on the coarse points.
struct Trapezoid {
    value: f64,
    /// A bound on the rule's error, from the second differences. It also holds across a jump.
    uncertainty: f64,
    /// The length or the area of the domain.
    measure: f64,
}

impl Trapezoid {
    fn of(channels: &Channels, values: &[f64]) -> Self {
        let shape = channels.shape();
        let axes = [&channels.points, &channels.points_y]
            .into_iter()
            .filter(|points| !points.is_empty());
        let measure: f64 = axes
            .clone()
            .map(|points| Interval::of_all(points).width())
            .product();
        let cell = measure / axes.map(|points| points.len() - 1).product::<usize>() as f64;
        let weights = shape.points().map(|point| {
            let is_an_end = |&axis: &Axis| shape[axis] > 1 && point[axis] % (shape[axis] - 1) == 0;
            0.5_f64.powi(Axis::BOTH.into_iter().filter(is_an_end).count() as i32)
        });
        let bends =
            Region::new(0..shape.x, 0..shape.y, shape.x)
                .triples()
                .map(|[before, here, after]| {
                    (values[before] - 2.0 * values[here] + values[after]).abs()
                });
        Self {
            value: cell
                * weights
                    .zip(values)
                    .map(|(weight, value)| weight * value)
                    .sum::<f64>(),
            uncertainty: cell * bends.sum::<f64>() / 2.0,
            measure,
        }
    }
}
