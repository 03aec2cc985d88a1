//! The two ends of a domain, a patch or a cell.

use std::ops::{Index, IndexMut};

use super::expr::Interval;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Left,
    Right,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Left, Self::Right];

    pub fn opposite(self) -> Self {
        match self {
            Self::Left => Self::Right,
            Self::Right => Self::Left,
        }
    }

    /// The sign of the direction that leads out.
    #[inline]
    pub fn outward(self) -> f64 {
        Sides {
            left: -1.0,
            right: 1.0,
        }[self]
    }

    /// Its node among `0..=last`.
    #[inline]
    pub fn node(self, last: usize) -> usize {
        Sides {
            left: 0,
            right: last,
        }[self]
    }

    /// Its end of `interval`.
    #[inline]
    pub fn of(self, interval: Interval) -> f64 {
        Sides {
            left: interval.low,
            right: interval.high,
        }[self]
    }
}

/// One value for each side.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Sides<T> {
    pub left: T,
    pub right: T,
}

impl<T> Sides<T> {
    #[inline]
    pub fn from_fn(mut value: impl FnMut(Side) -> T) -> Self {
        Self {
            left: value(Side::Left),
            right: value(Side::Right),
        }
    }

    pub fn try_from_fn<E>(mut value: impl FnMut(Side) -> Result<T, E>) -> Result<Self, E> {
        Ok(Self {
            left: value(Side::Left)?,
            right: value(Side::Right)?,
        })
    }
}

impl<T> Index<Side> for Sides<T> {
    type Output = T;

    #[inline]
    fn index(&self, side: Side) -> &T {
        match side {
            Side::Left => &self.left,
            Side::Right => &self.right,
        }
    }
}

impl<T> IndexMut<Side> for Sides<T> {
    #[inline]
    fn index_mut(&mut self, side: Side) -> &mut T {
        match side {
            Side::Left => &mut self.left,
            Side::Right => &mut self.right,
        }
    }
}
