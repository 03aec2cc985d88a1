//! The size of a state.

/// The largest magnitude among `values`. NaNs are passed over.
#[inline]
pub fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |size, value| if value.abs() > size { value.abs() } else { size })
}

/// A size to measure steps and tolerances by: [`largest`], or 1 if all are zero.
pub fn scale_of(values: &[f64]) -> f64 {
    Some(largest(values)).filter(|&size| size > 0.0).unwrap_or(1.0)
}
