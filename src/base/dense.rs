//! Small dense systems, factored in place for several right-hand sides.

/// Gaussian elimination with partial pivoting. It allocates only once.
pub struct Dense {
    size: usize,
    /// Row by row: the multipliers below the diagonal, and the eliminated rows from it on.
    entries: Vec<f64>,
    /// The row that was swapped into each place.
    pivots: Vec<usize>,
}

impl Dense {
    pub fn new(size: usize) -> Self {
        Self {
            size,
            entries: vec![0.0; size * size],
            pivots: vec![0; size],
        }
    }

    /// Factors the matrix with the given `entry` at (row, column).
    /// If it is singular, solutions are not finite.
    pub fn factor(&mut self, entry: impl Fn(usize, usize) -> f64) {
        let size = self.size;
        for (row, values) in self.entries.chunks_exact_mut(size).enumerate() {
            for (column, value) in values.iter_mut().enumerate() {
                *value = entry(row, column);
            }
        }
        for column in 0..size {
            self.pivot(column);
            let (above, below) = self.entries.split_at_mut((column + 1) * size);
            let pivot_row = &above[column * size..];
            for row in below
                .chunks_exact_mut(size)
                .filter(|row| row[column] != 0.0)
            {
                let multiplier = row[column] / pivot_row[column];
                row[column] = multiplier;
                for (value, pivot_value) in
                    row[column + 1..].iter_mut().zip(&pivot_row[column + 1..])
                {
                    *value -= multiplier * pivot_value;
                }
            }
        }
    }

    /// Brings the largest remaining entry of `column` to the diagonal.
    fn pivot(&mut self, column: usize) {
        let size = self.size;
        let magnitude = |row: &usize| self.entries[row * size + column].abs();
        let largest = (column..size)
            .max_by(|a, b| magnitude(a).total_cmp(&magnitude(b)))
            .unwrap_or(column);
        self.pivots[column] = largest;
        if largest != column {
            let (above, below) = self.entries.split_at_mut(largest * size);
            above[column * size..][..size].swap_with_slice(&mut below[..size]);
        }
    }

    /// Overwrites the right-hand side `x` with the solution.
    pub fn solve(&self, x: &mut [f64]) {
        for (place, &row) in self.pivots.iter().enumerate() {
            x.swap(place, row);
        }
        for (i, row) in self.entries.chunks_exact(self.size).enumerate() {
            x[i] -= dot(&row[..i], &x[..i]);
        }
        for (i, row) in self.entries.chunks_exact(self.size).enumerate().rev() {
            x[i] = (x[i] - dot(&row[i + 1..], &x[i + 1..])) / row[i];
        }
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
