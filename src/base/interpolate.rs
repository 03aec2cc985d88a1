//! Polynomial interpolation through a few values.

/// The points of a cubic.
pub const CUBIC: usize = 4;
/// A place this near to a grid point, in intervals, is that point rounded another way.
const ON_A_POINT: f64 = 1e-9;

/// The Lagrange weights at `at` of up to four `nodes`. The weights of missing nodes are zero.
#[inline]
pub fn lagrange_weights(nodes: &[f64], at: f64) -> [f64; CUBIC] {
    let mut weights = [0.0; CUBIC];
    for (i, (weight, node)) in weights.iter_mut().zip(nodes).enumerate() {
        let others = nodes.iter().enumerate().filter(|(k, _)| *k != i);
        *weight = others
            .map(|(_, other)| (at - other) / (node - other))
            .product();
    }
    weights
}

/// The value at `place`, counted in intervals from the first of `count` equally spaced points,
/// of the cubic through the nearest four. On a point, it is that point's own value.
#[inline]
pub fn on_even_grid(count: usize, place: f64, value: impl Fn(usize) -> f64) -> f64 {
    let nearest = ((place + 0.5) as usize).min(count - 1);
    if (place - nearest as f64).abs() <= ON_A_POINT {
        return value(nearest);
    }
    let points = CUBIC.min(count);
    let first = (place as usize).saturating_sub(1).min(count - points);
    let weights = lagrange_weights(&[0.0, 1.0, 2.0, 3.0][..points], place - first as f64);
    (0..points).map(|i| weights[i] * value(first + i)).sum()
}

/// The same in a plane of `shape` points each way, whose values run along x first.
#[inline]
pub fn on_even_plane(
    [columns, rows]: [usize; 2],
    [x, y]: [f64; 2],
    value: impl Fn(usize) -> f64,
) -> f64 {
    on_even_grid(rows, y, |row| {
        on_even_grid(columns, x, |column| value(row * columns + column))
    })
}
