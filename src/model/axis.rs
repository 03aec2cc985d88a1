//! The directions of space, and what is counted along them.

use std::fmt;
use std::ops::{Index, IndexMut};

use super::Side;
use super::expr::{X, Y};
use crate::base::Setting;
use crate::base::format::significant;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Axis {
    X,
    Y,
}

impl Axis {
    pub const BOTH: [Self; 2] = [Self::X, Self::Y];

    pub fn other(self) -> Self {
        match self {
            Self::X => Self::Y,
            Self::Y => Self::X,
        }
    }

    /// The slot of its coordinate.
    pub fn slot(self) -> usize {
        ByAxis { x: X, y: Y }[self]
    }

    pub fn name(self) -> &'static str {
        ByAxis { x: "x", y: "y" }[self]
    }

    /// Where the conditions on one of its sides are typed.
    pub fn setting_of(self, side: Side) -> Setting {
        match (self, side) {
            (Self::X, Side::Left) => Setting::Left,
            (Self::X, Side::Right) => Setting::Right,
            (Self::Y, Side::Left) => Setting::Bottom,
            (Self::Y, Side::Right) => Setting::Top,
        }
    }
}

/// One value for each axis.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ByAxis<T> {
    pub x: T,
    pub y: T,
}

impl<T> ByAxis<T> {
    pub fn from_fn(mut value: impl FnMut(Axis) -> T) -> Self {
        Self {
            x: value(Axis::X),
            y: value(Axis::Y),
        }
    }

    /// With one value `along` an axis, and the other `across` it.
    pub fn turned(axis: Axis, along: T, across: T) -> Self {
        match axis {
            Axis::X => Self {
                x: along,
                y: across,
            },
            Axis::Y => Self {
                x: across,
                y: along,
            },
        }
    }
}

impl ByAxis<usize> {
    /// Of a rectangle of these many points each way.
    #[inline]
    pub fn product(self) -> usize {
        self.x * self.y
    }

    /// Where value `index` lies in such a rectangle. x runs fastest.
    #[inline]
    pub fn locate(self, index: usize) -> Self {
        Self {
            x: index % self.x,
            y: index / self.x,
        }
    }

    /// The reverse of [`Self::locate`].
    #[inline]
    pub fn index_of(self, point: Self) -> usize {
        point.y * self.x + point.x
    }

    /// All its points, in the order of their indices.
    pub fn points(self) -> impl Iterator<Item = Self> + Clone {
        (0..self.y).flat_map(move |y| (0..self.x).map(move |x| Self { x, y }))
    }
}

impl<T> Index<Axis> for ByAxis<T> {
    type Output = T;

    #[inline]
    fn index(&self, axis: Axis) -> &T {
        match axis {
            Axis::X => &self.x,
            Axis::Y => &self.y,
        }
    }
}

impl<T> IndexMut<Axis> for ByAxis<T> {
    #[inline]
    fn index_mut(&mut self, axis: Axis) -> &mut T {
        match axis {
            Axis::X => &mut self.x,
            Axis::Y => &mut self.y,
        }
    }
}

/// How often a derivative is taken along each axis.
pub type Order = ByAxis<usize>;

/// A point on a line or in the plane. It is displayed as `x = 0.5, y = 0.25`, to the digits that
/// a precision asks for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Place {
    pub x: f64,
    pub y: Option<f64>,
}

impl Place {
    pub fn in_plane([x, y]: [f64; 2]) -> Self {
        Self { x, y: Some(y) }
    }

    /// In the order of their slots.
    pub fn coordinates(self) -> impl Iterator<Item = f64> {
        [self.x].into_iter().chain(self.y)
    }

    /// What a function of time and place reads.
    #[inline]
    pub fn arguments(self, t: f64) -> [f64; 3] {
        [t, self.x, self.y.unwrap_or(0.0)]
    }
}

impl From<f64> for Place {
    fn from(x: f64) -> Self {
        Self { x, y: None }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = f.precision().unwrap_or(6);
        write!(f, "x = {}", significant(self.x, digits))?;
        self.y
            .map_or(Ok(()), |y| write!(f, ", y = {}", significant(y, digits)))
    }
}
