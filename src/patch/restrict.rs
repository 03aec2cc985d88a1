//! Restriction: the patch average, by Simpson's 1/3 rule.

use pulp::Simd;

use super::lanes::{load, starts, store};

/// The weight of node `i` of `0..=n` in the average. `n` is even.
#[inline(always)]
pub fn weight(i: usize, n: usize) -> f64 {
    let multiple = match i {
        _ if i == 0 || i == n => 1.0,
        _ if i % 2 == 1 => 4.0,
        _ => 2.0,
    };
    multiple * (1.0 / (3 * n) as f64)
}

/// The average of each patch of a block, whose nodes `0..=n` are the first `rows`.
#[inline(always)]
pub fn restrict<S: Simd>(simd: S, rows: &[f64], n: usize, out: &mut [f64]) {
    let lanes = out.len();
    for at in starts::<S>(lanes) {
        let mut sum = simd.splat_f64s(0.0);
        for i in 0..=n {
            sum = simd.mul_add_e_f64s(
                simd.splat_f64s(weight(i, n)),
                load::<S>(rows, i * lanes + at),
                sum,
            );
        }
        store::<S>(out, at, sum);
    }
}
