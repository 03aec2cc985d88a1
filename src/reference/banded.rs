//! Tridiagonal systems, cyclic ones too, factored once for several right-hand sides.

use crate::model::Row;

/// One row after elimination.
#[derive(Clone, Copy)]
struct Eliminated {
    /// Of the row above.
    multiplier: f64,
    inverse_pivot: f64,
    right: f64,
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
    /// Factors `shift − matrix`.
    pub fn factor_shifted(&mut self, shift: f64, matrix: &[Row]) {
        let last = matrix.len() - 1;
        let top_corner = -matrix[0].left;
        let bottom_corner = -matrix[last].right;
        let is_cyclic = top_corner != 0.0 || bottom_corner != 0.0;
        let first_centre = shift - matrix[0].centre;
        let mut above = Eliminated {
            multiplier: 0.0,
            inverse_pivot: 0.0,
            right: 0.0,
        };
        self.rows.clear();
        for (i, row) in matrix.iter().enumerate() {
            let mut centre = shift - row.centre;
            if is_cyclic && i == 0 {
                centre += first_centre;
            }
            if is_cyclic && i == last {
                centre += top_corner * bottom_corner / first_centre;
            }
            let multiplier = -row.left * above.inverse_pivot;
            above = Eliminated {
                multiplier,
                inverse_pivot: 1.0 / (centre - multiplier * above.right),
                right: -row.right,
            };
            self.rows.push(above);
        }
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
        let mut carried = 0.0;
        for (x, row) in x.iter_mut().zip(&self.rows) {
            carried = *x - row.multiplier * carried;
            *x = carried;
        }
        carried = 0.0;
        for (x, row) in x.iter_mut().zip(&self.rows).rev() {
            carried = *x * row.inverse_pivot - row.right * row.inverse_pivot * carried;
            *x = carried;
        }
        if let Some(corners) = &self.corners {
            let amount = corners.project(x) / (1.0 + corners.project(&corners.correction));
            for (x, correction) in x.iter_mut().zip(&corners.correction) {
                *x -= amount * correction;
            }
        }
    }
}
