//! How the values of a field lie in memory, with and without the ghosts round them.

use crate::model::ByAxis;

/// A line is a plane of one row.
#[derive(Clone, Copy, Debug)]
pub struct Lattice {
    pub points: ByAxis<usize>,
    /// On each side.
    pub ghosts: ByAxis<usize>,
    /// From the middle of a window to its end.
    pub reach: ByAxis<usize>,
}

impl Lattice {
    pub fn on_a_line(intervals: usize, degree: usize) -> Self {
        let reach = ByAxis {
            x: degree / 2,
            y: 0,
        };
        Self {
            points: ByAxis {
                x: intervals + 1,
                y: 1,
            },
            ghosts: reach,
            reach,
        }
    }

    /// No window has its middle on a side, which spares one ghost.
    pub fn in_plane(intervals: ByAxis<usize>, degree: usize, is_periodic: bool) -> Self {
        Self {
            points: ByAxis::from_fn(|axis| intervals[axis] + 1),
            ghosts: ByAxis::from_fn(|_| degree / 2 - usize::from(!is_periodic)),
            reach: ByAxis::from_fn(|_| degree / 2),
        }
    }

    /// The points with their ghosts.
    #[inline]
    pub fn padded(&self) -> ByAxis<usize> {
        ByAxis::from_fn(|axis| self.points[axis] + 2 * self.ghosts[axis])
    }

    #[inline]
    pub fn window(&self) -> ByAxis<usize> {
        ByAxis::from_fn(|axis| 2 * self.reach[axis] + 1)
    }

    /// The first point, among the padded ones, of the window about a coarse `point`.
    #[inline]
    pub fn window_corner(&self, point: ByAxis<usize>) -> ByAxis<usize> {
        ByAxis::from_fn(|axis| point[axis] + self.ghosts[axis] - self.reach[axis])
    }

    #[inline]
    pub fn window_start(&self, point: ByAxis<usize>) -> usize {
        self.padded().index_of(self.window_corner(point))
    }
}
