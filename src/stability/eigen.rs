//! Eigenvalues of small dense and large tridiagonal matrices.

use num_complex::Complex64;

use crate::base::{Cancel, Halt};

/// All eigenvalues, unless the matrix is not finite.
pub fn dense(size: usize, entry: impl Fn(usize, usize) -> f64) -> Option<Vec<Complex64>> {
    let entries = || (0..size * size).map(|i| entry(i / size, i % size));
    let scale = entries().fold(0.0_f64, |scale, value| scale.max(value.abs()));
    match scale {
        _ if !entries().all(f64::is_finite) => None,
        0.0 => Some(vec![Complex64::ZERO; size]),
        _ => solve(&faer::Mat::from_fn(size, size, |i, k| entry(i, k) / scale), scale),
    }
}

fn solve(matrix: &faer::Mat<f64>, scale: f64) -> Option<Vec<Complex64>> {
    Some(matrix.eigenvalues().ok()?.into_iter().map(|value| value * scale).collect())
}

/// The eigenvalues with the given `numbers`, counted from 1 for the largest, of a tridiagonal matrix.
/// `products[i]`, which is not negative, is that of the two entries between rows i − 1 and i.
pub fn tridiagonal(diagonal: &[f64], products: &[f64], numbers: &[usize], cancel: &Cancel) -> Result<Vec<f64>, Halt> {
    let reach = 2.0 * products.iter().fold(0.0_f64, |most, product| most.max(*product)).sqrt();
    let (least, most) = diagonal.iter().fold((f64::MAX, f64::MIN), |(low, high), &d| (low.min(d), high.max(d)));
    let (mut low, mut width) = (vec![least - reach; numbers.len()], most - least + 2.0 * reach);
    // Bisection on Sturm's count of the eigenvalues above a shift, for all of them side by side.
    for _ in 0..54 {
        width /= 2.0;
        let (mut pivots, mut above) = (vec![1.0; numbers.len()], vec![0.0; numbers.len()]);
        for (d, product) in diagonal.iter().zip(products) {
            cancel.check()?;
            for ((pivot, above), low) in pivots.iter_mut().zip(&mut above).zip(&low) {
                let next = d - (low + width) - product / *pivot;
                *pivot = if next == 0.0 { -1e-300 } else { next };
                *above += f64::from(next > 0.0);
            }
        }
        for ((low, above), &number) in low.iter_mut().zip(above).zip(numbers) {
            *low += if above >= number as f64 { width } else { 0.0 };
        }
    }
    Ok(low)
}
