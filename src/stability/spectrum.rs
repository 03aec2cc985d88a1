//! The eigenvalues of a stencil, by the cheapest route that its structure allows.

use std::f64::consts::PI;

use num_complex::Complex64;

use super::eigen;
use crate::base::{Cancel, Halt};
use crate::patch::{Boundary, Scheme, Stencil};

/// The most patches for a dense eigenvalue problem, which takes some milliseconds and cannot be cancelled.
pub const DENSE: usize = 128;
/// With more modes than this, a sample that includes both extremes stands for them.
const SAMPLED: usize = 128;
/// An estimate takes this many of the slowest modes from a coarser grid.
const SLOW: usize = 4;

pub type Modes = Vec<(usize, Complex64)>;

/// Numbers from 1 to `count`: all of them, or the first and last few and an even spread between.
fn sample(count: usize) -> Vec<usize> {
    if count <= SAMPLED {
        return (1..=count).collect();
    }
    let spread = (1..SAMPLED - 16).map(|i| 8 + i * (count - 15) / (SAMPLED - 16));
    (1..=8).chain(spread).chain(count - 7..=count).collect()
}

/// What the stencil of one patch does to a wave that turns by `angle` from point to point.
fn symbol(stencil: &Stencil, patch: usize, angle: f64) -> Complex64 {
    let half = (stencil.weights(patch).count() / 2) as f64;
    stencil.weights(patch).enumerate().map(|(i, weight)| Complex64::from_polar(weight, (i as f64 - half) * angle)).sum()
}

/// The eigenvalues of `GTT − I`, unless there are too many patches to find them.
pub fn exact(scheme: &Scheme, stencil: &Stencil, cancel: &Cancel) -> Result<Option<Modes>, Halt> {
    let count = scheme.patches().len();
    let is_uniform = (1..count).all(|patch| stencil.weights(patch).eq(stencil.weights(0)));
    if is_uniform && scheme.pde.is_periodic() {
        let wave = |number: usize| (number, symbol(stencil, 0, 2.0 * PI * (number - 1) as f64 / count as f64));
        return Ok(Some(sample(count / 2 + 1).into_iter().map(wave).collect()));
    }
    let (boundary, numbers) = (Boundary::new(scheme), sample(count));
    let entries = stencil.entries(&boundary);
    if entries.iter().any(|(row, column, _)| row.abs_diff(*column) > 1) {
        return Ok((count <= DENSE).then(|| dense(count, &entries)).flatten());
    }
    let mut bands = [(); 3].map(|()| vec![0.0; count]);
    entries.iter().for_each(|&(row, column, value)| bands[column + 1 - row][row] += value);
    let [below, diagonal, above] = bands;
    let products: Vec<f64> = (0..count).map(|i| if i == 0 { 0.0 } else { below[i] * above[i - 1] }).collect();
    let last = products[count - 1];
    if diagonal.iter().all(|&d| d == diagonal[0]) && products[1..].iter().all(|&product| product == last) {
        let reach = 2.0 * Complex64::from(last).sqrt();
        let mode = |number: usize| (number, diagonal[0] + reach * (PI * number as f64 / (count + 1) as f64).cos());
        return Ok(Some(numbers.into_iter().map(mode).collect()));
    }
    if count > 32 && products.iter().all(|&product| product >= 0.0) {
        let values = eigen::tridiagonal(&diagonal, &products, &numbers, cancel)?;
        return Ok(Some(numbers.into_iter().zip(values.into_iter().map(Complex64::from)).collect()));
    }
    // Only the products matter. Sharing them out evenly keeps strong advection from spoiling the result.
    let pair =
        |i: usize| [(i, i - 1, products[i].abs().sqrt()), (i - 1, i, products[i].abs().sqrt().copysign(products[i]))];
    let balanced: Vec<_> = (1..count).flat_map(pair).chain((0..count).map(|i| (i, i, diagonal[i]))).collect();
    Ok((count <= DENSE).then(|| dense(count, &balanced)).flatten())
}

fn dense(count: usize, entries: &[(usize, usize, f64)]) -> Option<Modes> {
    let mut matrix = vec![0.0; count * count];
    entries.iter().for_each(|&(row, column, value)| matrix[row * count + column] += value);
    eigen::dense(count, |row, column| matrix[row * count + column]).map(numbered)
}

/// Numbers eigenvalues from the one that decays least.
pub fn numbered(mut values: Vec<Complex64>) -> Modes {
    values.sort_by(|a, b| b.re.total_cmp(&a.re));
    (1..).zip(values).collect()
}

/// The slowest of the `coarse` grid's modes, and the faster ones as if the stencil were everywhere
/// what it is at a few patches, among them the one where it is strongest.
pub fn estimate(scheme: &Scheme, stencil: &Stencil, mut coarse: Modes) -> Modes {
    let (count, half) = (scheme.patches().len(), scheme.degree.points() / 2);
    let centred = half..count - half;
    let strength = |patch: &usize| stencil.weights(*patch).map(f64::abs).sum::<f64>();
    let strongest = centred.clone().max_by(|a, b| strength(a).total_cmp(&strength(b)));
    let mut patches: Vec<usize> = centred.clone().step_by(centred.len().div_ceil(4)).chain(strongest).collect();
    patches.dedup_by(|a, b| stencil.weights(*a).eq(stencil.weights(*b)));
    let slowest = coarse[0].1.re;
    let half_waves = if scheme.pde.is_periodic() { count } else { count + 1 };
    coarse.truncate(SLOW);
    for number in sample(count).into_iter().skip(SLOW) {
        for &patch in &patches {
            let value = symbol(stencil, patch, PI * number as f64 / half_waves as f64);
            coarse.push((number, Complex64::new(value.re.min(slowest), value.im)));
        }
    }
    coarse
}
