//! Which variables an expression depends on.

use std::ops::BitOr;

/// A set of slots, one bit each. The limits on variables keep them below 64.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reads(u64);

impl Reads {
    pub const NOTHING: Self = Self(0);

    pub const fn only(slot: usize) -> Self {
        Self(1 << slot)
    }

    pub fn has(self, slot: usize) -> bool {
        self.overlaps(Self::only(slot))
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    /// Whether it reads anything that is not among `others`.
    pub fn goes_beyond(self, others: Self) -> bool {
        self.0 & !others.0 != 0
    }
}

impl BitOr for Reads {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}
