//! The eigenvalues of a stencil, by the cheapest route that its structure allows.

use std::f64::consts::PI;

use num_complex::Complex64;

use super::{Mode, sturm};
use crate::base::{Cancel, Halt, eigen};
use crate::patch::{Boundary, Entry, Scheme, Stencil};

/// The most patches for a dense eigenvalue problem, which takes some milliseconds and cannot be
/// cancelled.
pub const DENSE: usize = 128;
/// Up to this many patches, the dense route is faster than bisection.
const FEW: usize = 32;
/// With more modes than this, a sample stands for them.
/// It has this many from each end of the spectrum.
const SAMPLED: usize = 128;
const AT_EACH_END: usize = 8;
/// An estimate takes this many of the slowest modes from a coarser grid, and freezes the stencil at
/// this many patches.
const SLOW: usize = 4;
const FROZEN_PATCHES: usize = 4;

/// Numbers from 1 to `count`: all of them, or the first and last few and an even spread between.
pub fn sample(count: usize) -> Vec<usize> {
    sample_of(count, SAMPLED)
}

/// The same with at `most` so many.
pub fn sample_of(count: usize, most: usize) -> Vec<usize> {
    if count <= most {
        return (1..=count).collect();
    }
    let ends = AT_EACH_END.min(most / 6);
    let last_few = count + 1 - ends..=count;
    let gaps = most - 2 * ends;
    let spread = (1..gaps).map(|i| ends + i * (last_few.start() - ends) / gaps);
    (1..=ends).chain(spread).chain(last_few.clone()).collect()
}

/// What the stencil of one patch does to a wave that turns by `angle` from point to point.
fn symbol(stencil: &Stencil, patch: usize, angle: f64) -> Complex64 {
    let half = (stencil.weights(patch).count() / 2) as f64;
    stencil
        .weights(patch)
        .enumerate()
        .map(|(i, weight)| Complex64::from_polar(weight, (i as f64 - half) * angle))
        .sum()
}

fn sampled_modes(count: usize, increment: impl Fn(usize) -> Complex64) -> Vec<Mode> {
    sample(count)
        .into_iter()
        .map(|number| Mode {
            number,
            increment: increment(number),
        })
        .collect()
}

/// The eigenvalues of `GTT − I`, unless there are too many patches to find them.
pub fn exact(
    scheme: &Scheme,
    stencil: &Stencil,
    boundary: &Boundary,
    cancel: &Cancel,
) -> Result<Option<Vec<Mode>>, Halt> {
    let count = scheme.updated().len();
    let is_uniform = (1..count).all(|patch| stencil.weights(patch).eq(stencil.weights(0)));
    if is_uniform && scheme.pde.is_periodic() {
        // The modes are waves. Those past half the count are the conjugates of the others.
        let waves = sampled_modes(count / 2 + 1, |number| {
            symbol(stencil, 0, 2.0 * PI * (number - 1) as f64 / count as f64)
        });
        return Ok(Some(waves));
    }
    let entries = stencil.entries(boundary);
    if entries
        .iter()
        .any(|entry| entry.row.abs_diff(entry.column) > 1)
    {
        return Ok(dense(count, &entries));
    }
    Tridiagonal::new(count, &entries).modes(cancel)
}

/// All that a tridiagonal matrix's eigenvalues depend on.
struct Tridiagonal {
    diagonal: Vec<f64>,
    /// For each row, the product of its entry left of the diagonal and that entry's mirror image.
    products: Vec<f64>,
}

impl Tridiagonal {
    fn new(count: usize, entries: &[Entry]) -> Self {
        let mut bands = [(); 3].map(|()| vec![0.0; count]);
        for entry in entries {
            bands[entry.column + 1 - entry.row][entry.row] += entry.value;
        }
        let [below, diagonal, above] = bands;
        let products = (0..count)
            .map(|i| if i == 0 { 0.0 } else { below[i] * above[i - 1] })
            .collect();
        Self { diagonal, products }
    }

    fn modes(&self, cancel: &Cancel) -> Result<Option<Vec<Mode>>, Halt> {
        let Self { diagonal, products } = self;
        let count = diagonal.len();
        let product = products[count - 1];
        if diagonal.iter().all(|&entry| entry == diagonal[0])
            && products[1..].iter().all(|&other| other == product)
        {
            // A Toeplitz matrix has them in closed form.
            let reach = 2.0 * Complex64::from(product).sqrt();
            return Ok(Some(sampled_modes(count, |number| {
                diagonal[0] + reach * (PI * number as f64 / (count + 1) as f64).cos()
            })));
        }
        if count > FEW && products.iter().all(|&product| product >= 0.0) {
            let numbers = sample(count);
            let values = sturm::eigenvalues(diagonal, products, &numbers, cancel)?;
            let modes = numbers.into_iter().zip(values).map(|(number, value)| Mode {
                number,
                increment: value.into(),
            });
            return Ok(Some(modes.collect()));
        }
        // Sharing each product out evenly keeps strong advection from spoiling the result.
        let mut balanced = Vec::new();
        for (i, (&value, product)) in diagonal.iter().zip(products).enumerate() {
            balanced.push(Entry {
                row: i,
                column: i,
                value,
            });
            if i > 0 {
                let root = product.abs().sqrt();
                balanced.push(Entry {
                    row: i,
                    column: i - 1,
                    value: root,
                });
                balanced.push(Entry {
                    row: i - 1,
                    column: i,
                    value: root.copysign(*product),
                });
            }
        }
        Ok(dense(count, &balanced))
    }
}

fn dense(count: usize, entries: &[Entry]) -> Option<Vec<Mode>> {
    if count > DENSE {
        return None;
    }
    let mut matrix = vec![0.0; count * count];
    for entry in entries {
        matrix[entry.row * count + entry.column] += entry.value;
    }
    eigen::dense(count, |row, column| matrix[row * count + column]).map(numbered)
}

/// Numbers eigenvalues from the one that decays least.
pub fn numbered(mut values: Vec<Complex64>) -> Vec<Mode> {
    values.sort_by(|a, b| b.re.total_cmp(&a.re));
    (1..)
        .zip(values)
        .map(|(number, increment)| Mode { number, increment })
        .collect()
}

fn strength(stencil: &Stencil, patch: usize) -> f64 {
    stencil.weights(patch).map(f64::abs).sum()
}

/// The slowest of the `coarse` grid's modes, and the faster ones as if the stencil were everywhere
/// what it is at a few patches, among them the one where it is strongest.
pub fn estimate(scheme: &Scheme, stencil: &Stencil, coarse: &[Mode]) -> Vec<Mode> {
    let count = scheme.updated().len();
    let half = scheme.degree.points() / 2;
    let centred = half..count - half;
    let strongest = centred
        .clone()
        .max_by(|&a, &b| strength(stencil, a).total_cmp(&strength(stencil, b)));
    let mut patches: Vec<usize> = centred
        .clone()
        .step_by(centred.len().div_ceil(FROZEN_PATCHES))
        .chain(strongest)
        .collect();
    patches.dedup_by(|a, b| stencil.weights(*a).eq(stencil.weights(*b)));
    let slowest = coarse[0].increment.re;
    let half_waves = if scheme.pde.is_periodic() {
        count
    } else {
        count + 1
    };
    let mut modes = coarse[..SLOW].to_vec();
    for number in sample(count).into_iter().skip(SLOW) {
        for &patch in &patches {
            let value = symbol(stencil, patch, PI * number as f64 / half_waves as f64);
            modes.push(Mode {
                number,
                increment: Complex64::new(value.re.min(slowest), value.im),
            });
        }
    }
    modes
}
