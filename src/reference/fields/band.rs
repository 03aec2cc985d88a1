//! Banded systems, factored once for several right-hand sides.
//!
//! There is no pivoting: the matrices are a shift less a Jacobian whose modes hardly grow.

use crate::base::magnitude::add_scaled;

#[derive(Default)]
pub struct Band {
    /// How far from the diagonal an entry may lie.
    reach: usize,
    /// Row by row, each centred on the diagonal.
    entries: Vec<f64>,
    /// For each row, its first and last column that is not zero.
    spans: Vec<[usize; 2]>,
}

impl Band {
    /// Makes it `diagonal` times the identity.
    pub fn reset(&mut self, size: usize, reach: usize, diagonal: f64) {
        self.reach = reach;
        self.entries.clear();
        self.entries.resize(size * (2 * reach + 1), 0.0);
        self.spans = (0..size).map(|row| [row; 2]).collect();
        (0..size).for_each(|row| self.add(row, row, diagonal));
    }

    #[inline]
    fn place(&self, row: usize, column: usize) -> usize {
        2 * self.reach * row + self.reach + column
    }

    #[inline]
    pub fn add(&mut self, row: usize, column: usize, value: f64) {
        debug_assert!(row.abs_diff(column) <= self.reach);
        let place = self.place(row, column);
        self.entries[place] += value;
        let [first, last] = self.spans[row];
        self.spans[row] = [first.min(column), last.max(column)];
    }

    /// Leaves the multipliers left of the diagonal, and the reciprocals of the pivots on it.
    pub fn factor(&mut self) {
        /// Round a periodic domain the fill decays without end, and numbers near underflow are
        /// slow.
        const NEGLIGIBLE: f64 = 1e-60;
        for row in 0..self.spans.len() {
            for pivot in self.spans[row][0]..row {
                let own = self.place(row, pivot);
                let above = self.place(pivot, pivot);
                let multiplier = self.entries[own] * self.entries[above];
                let is_negligible = multiplier.abs() < NEGLIGIBLE;
                self.entries[own] = if is_negligible { 0.0 } else { multiplier };
                if is_negligible {
                    continue;
                }
                let last = self.spans[pivot][1];
                let (earlier, later) = self.entries.split_at_mut(own + 1);
                add_scaled(
                    later,
                    -multiplier,
                    &earlier[above + 1..=above + last - pivot],
                );
                self.spans[row][1] = self.spans[row][1].max(last);
            }
            let diagonal = self.place(row, row);
            self.entries[diagonal] = 1.0 / self.entries[diagonal];
        }
    }

    /// Overwrites the right-hand side `x` with the solution.
    pub fn solve(&self, x: &mut [f64]) {
        let dot = |row: usize, from: usize, x: &[f64]| {
            self.entries[self.place(row, from)..]
                .iter()
                .zip(x)
                .map(|(entry, x)| entry * x)
                .sum::<f64>()
        };
        for (row, &[first, _]) in self.spans.iter().enumerate() {
            x[row] -= dot(row, first, &x[first..row]);
        }
        for (row, &[_, last]) in self.spans.iter().enumerate().rev() {
            x[row] = (x[row] - dot(row, row + 1, &x[row + 1..=last]))
                * self.entries[self.place(row, row)];
        }
    }
}
