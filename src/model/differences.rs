//! A linear equation at one node of a grid, by central differences.

use super::Sides;

/// One value for each of u, u_x and u_xx: a coefficient, a slot, a derivative.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct ByOrder<T> {
    pub u: T,
    pub u_x: T,
    pub u_xx: T,
}

impl<T> ByOrder<T> {
    pub fn map<U>(&self, mut change: impl FnMut(&T) -> U) -> ByOrder<U> {
        ByOrder {
            u: change(&self.u),
            u_x: change(&self.u_x),
            u_xx: change(&self.u_xx),
        }
    }

    pub fn try_map<U, E>(
        &self,
        mut change: impl FnMut(&T) -> Result<U, E>,
    ) -> Result<ByOrder<U>, E> {
        Ok(ByOrder {
            u: change(&self.u)?,
            u_x: change(&self.u_x)?,
            u_xx: change(&self.u_xx)?,
        })
    }

    /// In rising order.
    pub fn as_array(&self) -> [&T; 3] {
        [&self.u, &self.u_x, &self.u_xx]
    }

    pub fn as_array_mut(&mut self) -> [&mut T; 3] {
        [&mut self.u, &mut self.u_x, &mut self.u_xx]
    }
}

impl ByOrder<f64> {
    /// The coefficients of the terms u, u_x and u_xx, each alone.
    pub const UNITS: [Self; 3] = [
        Self {
            u: 1.0,
            u_x: 0.0,
            u_xx: 0.0,
        },
        Self {
            u: 0.0,
            u_x: 1.0,
            u_xx: 0.0,
        },
        Self {
            u: 0.0,
            u_x: 0.0,
            u_xx: 1.0,
        },
    ];
}

/// `u_t = left·(u[i−1] − u[i]) + reaction·u[i] + right·(u[i+1] − u[i])`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Rates {
    pub left: f64,
    pub reaction: f64,
    pub right: f64,
}

impl Rates {
    /// From the equation's `coefficients`, and the `diffusivities` half a `spacing` to each side.
    pub fn new(coefficients: ByOrder<f64>, diffusivities: Sides<f64>, spacing: f64) -> Self {
        let advection = coefficients.u_x / (2.0 * spacing);
        Self {
            left: (coefficients.u_xx + diffusivities.left) / (spacing * spacing) - advection,
            reaction: coefficients.u,
            right: (coefficients.u_xx + diffusivities.right) / (spacing * spacing) + advection,
        }
    }

    /// The same as a row of a matrix.
    #[inline(always)]
    pub fn row(self) -> Row {
        Row {
            left: self.left,
            centre: self.reaction - self.left - self.right,
            right: self.right,
        }
    }

    /// The weights of one Euler step of `dt`.
    #[inline(always)]
    pub fn step(self, dt: f64) -> Row {
        let row = self.row();
        Row {
            left: dt * row.left,
            centre: 1.0 + dt * row.centre,
            right: dt * row.right,
        }
    }
}

/// `left·u[i−1] + centre·u[i] + right·u[i+1]`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Row {
    pub left: f64,
    pub centre: f64,
    pub right: f64,
}

impl Row {
    pub fn sum(self) -> f64 {
        self.left + self.right + self.centre
    }

    #[inline]
    pub fn add_scaled(&mut self, factor: f64, other: Self) {
        self.left += factor * other.left;
        self.centre += factor * other.centre;
        self.right += factor * other.right;
    }
}
