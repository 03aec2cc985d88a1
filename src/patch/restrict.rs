//! Restriction: the patch average, by Simpson's 1/3 rule.

/// The weight of node `i` of `0..=n` in the average. `n` is even.
#[inline(always)]
pub fn weight(i: usize, n: usize) -> f64 {
    let multiple = match i {
        _ if i == 0 || i == n => 1.0,
        _ if i % 2 == 1 => 4.0,
        _ => 2.0,
    };
    multiple / (3 * n) as f64
}

/// The average of the values at nodes `0..=n`.
pub fn restrict(values: impl Iterator<Item = f64>, n: usize) -> f64 {
    values.enumerate().map(|(i, value)| weight(i, n) * value).sum()
}
