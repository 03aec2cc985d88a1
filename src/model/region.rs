//! Some of the values of a level: a stretch of a line, or a rectangle of the plane.

use std::ops::Range;

/// Equal rows, equally far apart.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Region {
    first_row: Range<usize>,
    rows: usize,
    stride: usize,
}

impl From<Range<usize>> for Region {
    fn from(row: Range<usize>) -> Self {
        Self::new(row.clone(), 0..1, row.end)
    }
}

impl Region {
    /// Some `columns` of some `rows`, among rows of `stride` values.
    pub fn new(columns: Range<usize>, rows: Range<usize>, stride: usize) -> Self {
        let skipped = rows.start * stride;
        Self {
            first_row: skipped + columns.start..skipped + columns.end,
            rows: rows.len(),
            stride,
        }
    }

    /// The same among values that begin at `start`.
    pub fn moved_by(self, start: usize) -> Self {
        Self {
            first_row: start + self.first_row.start..start + self.first_row.end,
            ..self
        }
    }

    #[inline]
    pub fn rows(&self) -> impl Iterator<Item = Range<usize>> + Clone + use<> {
        let Range { start, end } = self.first_row;
        let stride = self.stride;
        (0..self.rows).map(move |row| start + row * stride..end + row * stride)
    }

    pub fn indices(&self) -> impl Iterator<Item = usize> + Clone + use<> {
        self.rows().flatten()
    }

    /// Its part of `level`, row by row.
    #[inline]
    pub fn of<'a>(&self, level: &'a [f64]) -> impl Iterator<Item = &'a [f64]> + use<'a> {
        self.rows().map(|row| &level[row])
    }

    /// Every three neighbours along a row or a column. The middle one is the second.
    pub fn triples(&self) -> impl Iterator<Item = [usize; 3]> + use<> {
        let stride = self.stride;
        let along = self
            .rows()
            .flat_map(|row| row.start + 2..row.end)
            .map(|last| [last - 2, last - 1, last]);
        let across = self
            .rows()
            .skip(2)
            .flatten()
            .map(move |last| [last - 2 * stride, last - stride, last]);
        along.chain(across)
    }

    pub fn first(&self) -> Option<usize> {
        (!self.is_empty()).then_some(self.first_row.start)
    }

    pub fn len(&self) -> usize {
        self.rows * self.first_row.len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }
}
