//! All eigenvalues of a small dense matrix, by Francis's double-shift QR algorithm.
//!
//! The matrix is first split into the blocks that feed each other, and each is balanced. The
//! eigenvalues then do not depend on the units in which the variables are measured.

use std::ops::{Index, IndexMut, Range};

use num_complex::Complex64;

/// QR sweeps without finding an eigenvalue: after each so many an odd shift breaks a cycle, and at
/// the last it fails.
const ODD_SHIFT_EVERY: usize = 10;
const MOST_SWEEPS: usize = 300;
/// Balancing goes on while it shrinks some row and column to less than this fraction.
const WORTHWHILE: f64 = 0.95;

/// All eigenvalues, unless the matrix is not finite.
pub fn dense(size: usize, entry: impl Fn(usize, usize) -> f64) -> Option<Vec<Complex64>> {
    let whole = Square::from_fn(size, entry);
    if !whole.entries.iter().all(|entry| entry.is_finite()) {
        return None;
    }
    let mut eigenvalues = Vec::new();
    for members in whole.blocks() {
        let mut block = Square::from_fn(members.len(), |row, column| {
            whole[(members[row], members[column])]
        });
        block.balance();
        let scale = block.normalise();
        block.reduce_to_hessenberg();
        eigenvalues.extend(block.deflate()?.into_iter().map(|value| value * scale));
    }
    Some(eigenvalues)
}

/// Those of a complex matrix, together with their conjugates.
pub fn complex(size: usize, entry: impl Fn(usize, usize) -> Complex64) -> Option<Vec<Complex64>> {
    if size == 1 {
        let value = entry(0, 0);
        return value.is_finite().then(|| vec![value, value.conj()]);
    }
    dense(2 * size, |row, column| {
        let value = entry(row / 2, column / 2);
        [[value.re, -value.im], [value.im, value.re]][row % 2][column % 2]
    })
}

/// The eigenvalues of a 2 × 2 matrix, given row by row.
pub fn of_two_by_two([[a, b], [c, d]]: [[Complex64; 2]; 2]) -> [Complex64; 2] {
    let mean = (a + d) / 2.0;
    let half_gap = (a - d) / 2.0;
    let root = (half_gap * half_gap + b * c).sqrt();
    [mean + root, mean - root]
}

struct Square {
    size: usize,
    /// Row by row.
    entries: Vec<f64>,
    /// One row's worth.
    scratch: Vec<f64>,
}

impl Index<(usize, usize)> for Square {
    type Output = f64;

    fn index(&self, (row, column): (usize, usize)) -> &f64 {
        &self.entries[row * self.size + column]
    }
}

impl IndexMut<(usize, usize)> for Square {
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut f64 {
        &mut self.entries[row * self.size + column]
    }
}

/// The two shifts of a sweep: the eigenvalues of a 2 × 2 matrix.
struct Shifts {
    diagonal: [f64; 2],
    /// Of its other two entries.
    product: f64,
}

impl Square {
    fn from_fn(size: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        let entries = (0..size * size)
            .map(|i| entry(i / size, i % size))
            .collect();
        Self {
            size,
            entries,
            scratch: vec![0.0; size],
        }
    }

    /// The sets of indices that all depend on each other.
    /// The matrix's eigenvalues are those of these blocks.
    fn blocks(&self) -> Vec<Vec<usize>> {
        let mut blocks: Vec<Vec<usize>> = Vec::new();
        let mut is_placed = vec![false; self.size];
        while let Some(first) = is_placed.iter().position(|is_placed| !is_placed) {
            let fed = self.reach(first, |from, to| self[(to, from)] != 0.0);
            let feeding = self.reach(first, |from, to| self[(from, to)] != 0.0);
            let members: Vec<usize> = (0..self.size).filter(|&i| fed[i] && feeding[i]).collect();
            for &member in &members {
                is_placed[member] = true;
            }
            blocks.push(members);
        }
        blocks
    }

    /// For each index, whether a chain of links leads to it from `first`.
    fn reach(&self, first: usize, is_linked: impl Fn(usize, usize) -> bool) -> Vec<bool> {
        let mut is_reached = vec![false; self.size];
        is_reached[first] = true;
        let mut frontier = vec![first];
        while let Some(from) = frontier.pop() {
            for (to, is_reached) in is_reached.iter_mut().enumerate() {
                if !*is_reached && is_linked(from, to) {
                    *is_reached = true;
                    frontier.push(to);
                }
            }
        }
        is_reached
    }

    /// Rescales the variables by powers of two, which is exact, until each row is about as large as
    /// its column.
    fn balance(&mut self) {
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for i in 0..self.size {
                let others = (0..self.size).filter(|&k| k != i);
                let row: f64 = others.clone().map(|k| self[(i, k)].abs()).sum();
                let column: f64 = others.clone().map(|k| self[(k, i)].abs()).sum();
                let factor = ((row.log2() - column.log2()) / 2.0).round().exp2();
                if factor.is_normal()
                    && column * factor + row / factor < WORTHWHILE * (column + row)
                {
                    has_changed = true;
                    for k in others {
                        self[(i, k)] /= factor;
                        self[(k, i)] *= factor;
                    }
                }
            }
        }
    }

    /// Divides by the largest entry, so that no square overflows, and returns it.
    fn normalise(&mut self) -> f64 {
        let scale = crate::base::magnitude::scale_of(&self.entries);
        for entry in &mut self.entries {
            *entry /= scale;
        }
        scale
    }

    /// Householder's reflection, on the indices from `first` on, that takes `vector` onto the first
    /// of them.
    /// It is applied from the left within `columns`, and from the right within `rows`.
    #[inline(always)]
    fn reflect(
        &mut self,
        vector: &mut [f64],
        first: usize,
        columns: Range<usize>,
        rows: Range<usize>,
    ) {
        let length = vector
            .iter()
            .map(|value| value * value)
            .sum::<f64>()
            .sqrt()
            .copysign(vector[0]);
        if !length.is_normal() {
            return;
        }
        vector[0] += length;
        let weight = 1.0 / (length * vector[0]);
        let sums = &mut self.scratch[columns.clone()];
        sums.fill(0.0);
        for (row, part) in self
            .entries
            .chunks_exact(self.size)
            .skip(first)
            .zip(&*vector)
        {
            for (sum, entry) in sums.iter_mut().zip(&row[columns.clone()]) {
                *sum += part * entry;
            }
        }
        for (row, part) in self
            .entries
            .chunks_exact_mut(self.size)
            .skip(first)
            .zip(&*vector)
        {
            for (entry, sum) in row[columns.clone()].iter_mut().zip(&*sums) {
                *entry -= weight * part * sum;
            }
        }
        for row in
            self.entries[rows.start * self.size..rows.end * self.size].chunks_exact_mut(self.size)
        {
            let entries = &mut row[first..first + vector.len()];
            let amount = weight
                * entries
                    .iter()
                    .zip(&*vector)
                    .map(|(entry, part)| entry * part)
                    .sum::<f64>();
            for (entry, part) in entries.iter_mut().zip(&*vector) {
                *entry -= amount * part;
            }
        }
    }

    /// Clears everything below the first subdiagonal.
    fn reduce_to_hessenberg(&mut self) {
        for column in 0..self.size.saturating_sub(2) {
            let mut below: Vec<f64> = (column + 1..self.size)
                .map(|row| self[(row, column)])
                .collect();
            if below[1..].iter().any(|&entry| entry != 0.0) {
                self.reflect(&mut below, column + 1, column..self.size, 0..self.size);
            }
            for row in column + 2..self.size {
                self[(row, column)] = 0.0;
            }
        }
    }

    /// Sweeps until the eigenvalues come off the bottom of the diagonal, one or two at a time.
    fn deflate(&mut self) -> Option<Vec<Complex64>> {
        let mut eigenvalues = Vec::new();
        let mut sweeps = 0;
        while eigenvalues.len() < self.size {
            let end = self.size - eigenvalues.len();
            let start = (1..end)
                .rfind(|&row| self.is_split_above(row, sweeps))
                .unwrap_or(0);
            match end - start {
                1 => eigenvalues.push(self[(start, start)].into()),
                2 => eigenvalues.extend(of_two_by_two(
                    self.corner(end).map(|row| row.map(Complex64::from)),
                )),
                _ if sweeps == MOST_SWEEPS => return None,
                _ => {
                    sweeps += 1;
                    self.sweep(start..end, &self.shifts(end, sweeps));
                    continue;
                }
            }
            sweeps = 0;
        }
        Some(eigenvalues)
    }

    /// Whether the entry left of the diagonal is negligible: beside its neighbours or, if that
    /// never comes, beside 1.
    fn is_split_above(&self, row: usize, sweeps: usize) -> bool {
        let neighbours = self[(row - 1, row - 1)].abs() + self[(row, row)].abs();
        let floor = if sweeps > 2 * ODD_SHIFT_EVERY {
            1.0
        } else {
            f64::EPSILON
        };
        self[(row, row - 1)].abs() <= f64::EPSILON * neighbours.max(floor)
    }

    /// The 2 × 2 block on the diagonal that ends before `end`.
    fn corner(&self, end: usize) -> [[f64; 2]; 2] {
        [end - 2, end - 1].map(|row| [self[(row, end - 2)], self[(row, end - 1)]])
    }

    fn shifts(&self, end: usize, sweeps: usize) -> Shifts {
        let [[a, b], [c, d]] = self.corner(end);
        if !sweeps.is_multiple_of(ODD_SHIFT_EVERY) {
            return Shifts {
                diagonal: [a, d],
                product: b * c,
            };
        }
        // Any pair will do that is of the right size and has nothing to do with the matrix's
        // symmetry.
        let offset = c.abs() + self[(end - 2, end - 3)].abs();
        let odd = Complex64::new(d + 0.7 * offset, 0.6 * offset);
        Shifts {
            diagonal: [odd.re; 2],
            product: -odd.im * odd.im,
        }
    }

    /// Raises a bulge at the top of `block` from the shifts, and chases it out at the bottom.
    fn sweep(&mut self, block: Range<usize>, shifts: &Shifts) {
        let Range { start, end } = block;
        let [[a, b], [c, d]] = self.corner(start + 2);
        let [first_shift, second_shift] = shifts.diagonal;
        // Differences first, or eigenvalues that lie close together would be lost in rounding.
        let mut bulge = [
            (a - first_shift) * (a - second_shift) - shifts.product + b * c,
            c * ((a - first_shift) + (d - second_shift)),
            c * self[(start + 2, start + 1)],
        ];
        for first in start..end - 2 {
            let from_column = first.saturating_sub(1).max(start);
            self.reflect(
                &mut bulge,
                first,
                from_column..end,
                start..(first + 4).min(end),
            );
            if first > start {
                self[(first + 1, from_column)] = 0.0;
                self[(first + 2, from_column)] = 0.0;
            }
            bulge = [1, 2, 3].map(|below| {
                if first + below < end {
                    self[(first + below, first)]
                } else {
                    0.0
                }
            });
        }
        self.reflect(&mut bulge[..2], end - 2, end - 3..end, start..end);
        self[(end - 1, end - 3)] = 0.0;
    }
}
