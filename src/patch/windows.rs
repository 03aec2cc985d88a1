//! Which coarse values each update reads.

use std::ops::Range;

use super::Scheme;

/// Next to a boundary the window of η + 1 points shifts inward, so the degree stays η.
#[derive(Clone, Debug)]
pub struct Windows {
    intervals: usize,
    is_periodic: bool,
    /// The coarse values that a GTT changes.
    pub updated: Range<usize>,
    /// η + 1.
    pub points: usize,
}

impl Windows {
    pub fn new(scheme: &Scheme) -> Self {
        Self {
            intervals: scheme.intervals,
            is_periodic: scheme.pde.is_periodic(),
            updated: scheme.updated(),
            points: scheme.degree.points(),
        }
    }

    /// Where point `j` stands in its window.
    #[inline]
    pub fn place(&self, j: usize) -> usize {
        let degree = self.points - 1;
        let centred = degree / 2;
        if self.is_periodic {
            return centred;
        }
        let past_the_right_end = (j + degree).saturating_sub(self.intervals);
        centred.min(j).max(past_the_right_end)
    }

    /// The coarse points that the update of point `j` reads, from left to right.
    #[inline]
    pub fn of(&self, j: usize) -> impl Iterator<Item = usize> {
        self.run(j as isize - self.place(j) as isize, self.points)
    }

    /// `count` consecutive points from `first`, which on a periodic domain may lie past an end.
    #[inline]
    pub fn run(&self, first: isize, count: usize) -> impl Iterator<Item = usize> {
        let n = self.intervals as isize;
        (first..first + count as isize).map(move |point| match point {
            _ if point < 0 => (point + n) as usize,
            _ if self.is_periodic && point >= n => (point - n) as usize,
            _ => point as usize,
        })
    }

    /// A colour for each coarse point, such that no window holds one twice.
    pub fn colours(&self) -> Vec<usize> {
        // Where the domain closes, the points that are left over need colours of their own.
        let regular = if self.is_periodic {
            self.intervals / self.points * self.points
        } else {
            usize::MAX
        };
        let count = self.intervals + usize::from(!self.is_periodic);
        (0..count)
            .map(|j| {
                if j < regular {
                    j % self.points
                } else {
                    self.points + j - regular
                }
            })
            .collect()
    }
}
