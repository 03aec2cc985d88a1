//! How fast the model itself lets a small disturbance grow, on its whole domain.

use super::banded::Tridiagonal;
use super::features::Landscape;
use super::lines::Lines;
use super::whole_domain;
use crate::base::interpolate::on_even_grid;
use crate::base::{Cancel, Halt};
use crate::model::{Pde, Row};

/// The fewest intervals of the fine grid.
const INTERVALS: usize = 512;
/// The rate is found to a millionth of the fastest reaction, and a little more.
const BISECTIONS: usize = 22;

/// Rates, for each unit of time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Growth {
    /// That of the fastest mode. It is negative if all decay, and no lower than `−reaction`.
    pub rate: f64,
    /// The fastest growth at any one place, were there no diffusion. It is never negative.
    pub reaction: f64,
}

impl Growth {
    /// About the `coarse` state at time `t`. `None` if the model has no value somewhere.
    pub fn of(pde: &Pde, t: f64, coarse: &[f64], cancel: &Cancel) -> Result<Option<Self>, Halt> {
        let landscape = Landscape::survey(pde, cancel)?;
        let intervals = whole_domain::intervals_needed(pde, &landscape)
            .clamp(INTERVALS, whole_domain::MOST_INTERVALS);
        let Ok(mut lines) = Lines::new(pde, &landscape, intervals) else {
            return Ok(None);
        };
        let places = (0..lines.len()).map(|i| (i * (coarse.len() - 1)) as f64 / intervals as f64);
        let state: Vec<f64> = places
            .map(|place| on_even_grid(coarse.len(), place, |j| coarse[j]))
            .collect();
        lines.rates(t, &state, &mut vec![0.0; state.len()]);
        let mut jacobian = Vec::new();
        lines.jacobian(t, &mut jacobian);
        let free = &mut jacobian[lines.free_nodes()];
        let reaction = free.iter().map(|row| row.sum()).fold(0.0, f64::max);
        free.iter_mut().for_each(upwind);
        if !pde.is_periodic() {
            free[0].left = 0.0;
            free[free.len() - 1].right = 0.0;
        }
        Ok(reaction.is_finite().then(|| Self {
            rate: rightmost_eigenvalue(free, reaction),
            reaction,
        }))
    }
}

/// Adds the least diffusion that leaves no negative weight on a neighbour.
fn upwind(row: &mut Row) {
    let diffusion = (-row.left).max(-row.right).max(0.0);
    row.left += diffusion;
    row.right += diffusion;
    row.centre -= 2.0 * diffusion;
}

/// By bisection within `±bound`. With no negative neighbour, the eigenvalue is real (Perron and
/// Frobenius), and a shift lies above it exactly if `shift − matrix` has positive leading minors.
fn rightmost_eigenvalue(matrix: &[Row], bound: f64) -> f64 {
    let mut shifted = Tridiagonal::default();
    let mut low = -bound;
    let mut high = bound;
    for _ in 0..BISECTIONS {
        let middle = low.midpoint(high);
        shifted.factor_shifted(middle, matrix);
        if shifted.has_positive_pivots() && shifted.keeps_its_sign() {
            high = middle
        } else {
            low = middle
        }
    }
    high
}
