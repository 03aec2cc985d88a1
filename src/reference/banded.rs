//! Tridiagonal systems, cyclic ones too, factored once for several right-hand sides.

/// Row i reads `left·x[i−1] + centre·x[i] + right·x[i+1]`, with the indices wrapping round.
#[derive(Default)]
pub struct Tridiagonal {
    /// For each row: its multiplier, the reciprocal of its pivot, and its right entry.
    rows: Vec<[f64; 3]>,
    /// For a cyclic system, the Sherman-Morrison correction and the weight of the last unknown in it.
    cyclic: Option<(Vec<f64>, f64)>,
}

impl Tridiagonal {
    pub fn factor(&mut self, rows: impl Iterator<Item = [f64; 3]>) {
        self.rows.clear();
        self.rows.extend(rows);
        let last = self.rows.len() - 1;
        let (top, bottom, shift) = (self.rows[0][0], self.rows[last][2], -self.rows[0][1]);
        let is_cyclic = top != 0.0 || bottom != 0.0;
        if is_cyclic {
            self.rows[0][1] -= shift;
            self.rows[last][1] -= top * bottom / shift;
        }
        let (mut inverse, mut above) = (0.0, 0.0);
        for row in &mut self.rows {
            let multiplier = row[0] * inverse;
            (inverse, above) = (1.0 / (row[1] - multiplier * above), row[2]);
            *row = [multiplier, inverse, above];
        }
        self.cyclic = None;
        if is_cyclic {
            let mut correction = vec![0.0; last + 1];
            (correction[0], correction[last]) = (shift, bottom);
            self.solve(&mut correction);
            self.cyclic = Some((correction, top / shift));
        }
    }

    /// Overwrites the right-hand side `x` with the solution.
    pub fn solve(&self, x: &mut [f64]) {
        let mut carried = 0.0;
        for (x, [multiplier, ..]) in x.iter_mut().zip(&self.rows) {
            carried = *x - multiplier * carried;
            *x = carried;
        }
        carried = 0.0;
        for (x, [_, inverse, right]) in x.iter_mut().zip(&self.rows).rev() {
            carried = *x * inverse - right * inverse * carried;
            *x = carried;
        }
        if let Some((correction, weight)) = &self.cyclic {
            let project = |v: &[f64]| v[0] + weight * v[v.len() - 1];
            let amount = project(x) / (1.0 + project(correction));
            x.iter_mut().zip(correction).for_each(|(x, c)| *x -= amount * c);
        }
    }
}
