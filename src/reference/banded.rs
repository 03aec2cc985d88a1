//! Tridiagonal systems, cyclic ones too, factored once for several right-hand sides.

use std::array::from_fn;

use crate::model::Row;

/// A recurrence is advanced this many rows at a time.
const STRIDE: usize = 4;

/// One row after elimination.
#[derive(Clone, Copy, Default)]
struct Eliminated {
    /// Of the row above.
    multiplier: f64,
    inverse_pivot: f64,
    /// Over the pivot.
    right: f64,
}

/// `x[i] ← terms[i] − factors[i]·x[i−1]` for a few rows, where `x[−1]` is `carried`.
/// All but the last operation can start before that is known, so strides overlap in the processor.
#[inline(always)]
fn recur(terms: [f64; STRIDE], factors: [f64; STRIDE], carried: f64) -> [f64; STRIDE] {
    let mut from_zero = terms;
    let mut gains = factors;
    for i in 1..STRIDE {
        from_zero[i] -= factors[i] * from_zero[i - 1];
        gains[i] *= -gains[i - 1];
    }
    from_fn(|i| from_zero[i] - gains[i] * carried)
}

/// The corners of a cyclic system, as Sherman and Morrison's correction to a plain one.
struct Corners {
    correction: Vec<f64>,
    last_weight: f64,
}

impl Corners {
    fn project(&self, values: &[f64]) -> f64 {
        values[0] + self.last_weight * values[values.len() - 1]
    }
}

/// Row i reads `left·x[i−1] + centre·x[i] + right·x[i+1]`, with the indices wrapping round.
#[derive(Default)]
pub struct Tridiagonal {
    rows: Vec<Eliminated>,
    corners: Option<Corners>,
}

impl Tridiagonal {
    /// Factors `shift − matrix`, which has at least two rows.
    pub fn factor_shifted(&mut self, shift: f64, matrix: &[Row]) {
        let last = matrix.len() - 1;
        let top_corner = -matrix[0].left;
        let bottom_corner = -matrix[last].right;
        let is_cyclic = top_corner != 0.0 || bottom_corner != 0.0;
        let first_centre = shift - matrix[0].centre;
        let eliminate = |row: Row, above: Eliminated, correction: f64| {
            let inverse_pivot = 1.0 / (shift - row.centre + correction + row.left * above.right);
            Eliminated {
                multiplier: -row.left * above.inverse_pivot,
                inverse_pivot,
                right: -row.right * inverse_pivot,
            }
        };
        let [first_correction, last_correction] = if is_cyclic {
            [first_centre, top_corner * bottom_corner / first_centre]
        } else {
            [0.0; 2]
        };
        self.rows.resize(last + 1, Eliminated::default());
        let mut above = eliminate(matrix[0], Eliminated::default(), first_correction);
        self.rows[0] = above;
        // Down a stretch of equal rows the pivots settle, and then need no division.
        let mut has_settled = false;
        for (eliminated, [before, row]) in self.rows[1..last].iter_mut().zip(matrix.array_windows())
        {
            if !has_settled || row != before {
                let next = eliminate(*row, above, 0.0);
                has_settled = row == before
                    && (next.inverse_pivot - above.inverse_pivot).abs()
                        <= f64::EPSILON * next.inverse_pivot.abs();
                above = next;
            }
            *eliminated = above;
        }
        self.rows[last] = eliminate(matrix[last], above, last_correction);
        self.corners = None;
        if is_cyclic {
            let mut correction = vec![0.0; last + 1];
            correction[0] = -first_centre;
            correction[last] = bottom_corner;
            self.solve(&mut correction);
            self.corners = Some(Corners {
                correction,
                last_weight: -top_corner / first_centre,
            });
        }
    }

    /// Whether every leading minor is positive, the corners apart.
    pub fn has_positive_pivots(&self) -> bool {
        self.rows.iter().all(|row| row.inverse_pivot > 0.0)
    }

    /// Whether the corners, if there are any, leave the determinant its sign.
    pub fn keeps_its_sign(&self) -> bool {
        self.corners
            .as_ref()
            .is_none_or(|corners| 1.0 + corners.project(&corners.correction) > 0.0)
    }

    /// Overwrites the right-hand side `x` with the solution.
    pub fn solve(&self, x: &mut [f64]) {
        let (strides, rest) = x.as_chunks_mut::<STRIDE>();
        let (rows_of_strides, rows_of_rest) = self.rows.as_chunks::<STRIDE>();
        let mut carried = 0.0;
        for (x, rows) in strides.iter_mut().zip(rows_of_strides) {
            *x = recur(*x, from_fn(|i| rows[i].multiplier), carried);
            carried = x[STRIDE - 1];
        }
        for (x, row) in rest.iter_mut().zip(rows_of_rest) {
            carried = *x - row.multiplier * carried;
            *x = carried;
        }
        carried = 0.0;
        for (x, row) in rest.iter_mut().zip(rows_of_rest).rev() {
            carried = *x * row.inverse_pivot - row.right * carried;
            *x = carried;
        }
        let back = |i: usize| STRIDE - 1 - i;
        for (x, rows) in strides.iter_mut().zip(rows_of_strides).rev() {
            let terms = from_fn(|i| x[back(i)] * rows[back(i)].inverse_pivot);
            *x = recur(terms, from_fn(|i| rows[back(i)].right), carried);
            x.reverse();
            carried = x[0];
        }
        if let Some(corners) = &self.corners {
            let amount = corners.project(x) / (1.0 + corners.project(&corners.correction));
            for (x, correction) in x.iter_mut().zip(&corners.correction) {
                *x -= amount * correction;
            }
        }
    }
}
