//! Sizes and distances in a list of numbers.

/// The largest magnitude among `values`. NaNs are passed over.
#[inline]
pub fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |size, value| {
        if value.abs() > size {
            value.abs()
        } else {
            size
        }
    })
}

/// A size to measure steps and tolerances by: [`largest`], or 1 if all are zero.
pub fn scale_of(values: &[f64]) -> f64 {
    Some(largest(values))
        .filter(|&size| size > 0.0)
        .unwrap_or(1.0)
}

/// The index of the first of `values` that is nearest to `target`, or 0 if there are none.
pub fn nearest_index(values: &[f64], target: f64) -> usize {
    let distance = |i: &usize| (values[*i] - target).abs();
    (0..values.len())
        .min_by(|a, b| distance(a).total_cmp(&distance(b)))
        .unwrap_or(0)
}

/// `to += factor·values`.
#[inline(always)]
pub fn add_scaled(to: &mut [f64], factor: f64, values: &[f64]) {
    for (to, value) in to.iter_mut().zip(values) {
        *to += factor * value;
    }
}
