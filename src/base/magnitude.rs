//! Sizes and distances in a list of numbers.

/// Values are looked at in this many independent chains, which SIMD instructions can take together.
const CHAINS: usize = 8;

/// The largest magnitude among `values`. NaNs are passed over.
#[inline(always)]
pub fn largest(values: &[f64]) -> f64 {
    let larger = |size: f64, value: &f64| {
        if value.abs() > size {
            value.abs()
        } else {
            size
        }
    };
    let (chunks, rest) = values.as_chunks::<CHAINS>();
    let mut sizes = [0.0; CHAINS];
    for chunk in chunks {
        for (size, value) in sizes.iter_mut().zip(chunk) {
            *size = larger(*size, value);
        }
    }
    sizes.iter().fold(rest.iter().fold(0.0, larger), larger)
}

/// It does not stop at the first that is not, so that it vectorises.
#[inline(always)]
pub fn are_finite(values: &[f64]) -> bool {
    values
        .iter()
        .fold(true, |so_far, value| so_far & value.is_finite())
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
