//! Chosen eigenvalues of a large tridiagonal matrix, by bisection on Sturm's count.

use crate::base::{Cancel, Halt};

/// One for each bit of an `f64`, and one more.
const BISECTIONS: usize = 54;
/// Stands in for a pivot of exactly zero.
const TINY_PIVOT: f64 = -1e-300;

/// The eigenvalues with the given `numbers`, counted from 1 for the largest.
/// `products[i]`, which is not negative, is that of the two entries between rows i − 1 and i.
pub fn eigenvalues(
    diagonal: &[f64],
    products: &[f64],
    numbers: &[usize],
    cancel: &Cancel,
) -> Result<Vec<f64>, Halt> {
    // Gershgorin's bounds.
    let reach = 2.0 * products.iter().copied().fold(0.0, f64::max).sqrt();
    let least = diagonal.iter().copied().fold(f64::MAX, f64::min);
    let most = diagonal.iter().copied().fold(f64::MIN, f64::max);
    let mut lows = vec![least - reach; numbers.len()];
    let mut width = most - least + 2.0 * reach;
    // All are bisected side by side, so that the loop over them vectorises.
    for _ in 0..BISECTIONS {
        width /= 2.0;
        let mut pivots = vec![1.0; numbers.len()];
        let mut counts_above = vec![0.0; numbers.len()];
        for (entry, product) in diagonal.iter().zip(products) {
            cancel.check()?;
            for ((pivot, count), low) in pivots.iter_mut().zip(&mut counts_above).zip(&lows) {
                let next = entry - (low + width) - product / *pivot;
                *pivot = if next == 0.0 { TINY_PIVOT } else { next };
                *count += f64::from(next > 0.0);
            }
        }
        for ((low, count), &number) in lows.iter_mut().zip(counts_above).zip(numbers) {
            if count >= number as f64 {
                *low += width;
            }
        }
    }
    Ok(lows)
}
