//! The central differences of the micro grid.

use crate::model::ORDERS;
use crate::patch::Polynomial;
use crate::patch::lift::TERMS;

/// The weights of equally spaced nodes about a place, for a spacing of 1.
#[derive(Clone, Copy)]
pub struct Difference {
    pub order: usize,
    pub weights: &'static [f64],
}

const ON_A_NODE: [&[f64]; ORDERS] = [
    &[1.0],
    &[-0.5, 0.0, 0.5],
    &[1.0, -2.0, 1.0],
    &[-0.5, 1.0, 0.0, -1.0, 0.5],
    &[1.0, -4.0, 6.0, -4.0, 1.0],
];
/// A flux takes one derivative fewer.
const BETWEEN_NODES: [&[f64]; ORDERS - 1] = [
    &[0.5, 0.5],
    &[-1.0, 1.0],
    &[0.5, -0.5, -0.5, 0.5],
    &[-1.0, 3.0, -3.0, 1.0],
];

impl Difference {
    pub fn on_a_node(order: usize) -> Self {
        Self {
            order,
            weights: ON_A_NODE[order],
        }
    }

    pub fn between_nodes(order: usize) -> Self {
        Self {
            order,
            weights: BETWEEN_NODES[order],
        }
    }

    /// What it makes of `polynomial`, by Taylor's series. Differencing its values would lose the
    /// digits that a fourth derivative needs.
    /// With a `spacing` of zero, it is the derivative itself.
    pub fn of(self, polynomial: Polynomial, spacing: f64) -> Polynomial {
        let middle = (self.weights.len() - 1) as f64 / 2.0;
        let mut sum = Polynomial::default();
        let mut derivative = polynomial;
        let mut factorial = 1.0;
        for power in 0..TERMS as i32 {
            if power >= self.order as i32 {
                let moment: f64 = (0..)
                    .zip(self.weights)
                    .map(|(i, weight)| weight * (f64::from(i) - middle).powi(power))
                    .sum();
                sum.add_scaled(
                    moment / factorial * spacing.powi(power - self.order as i32),
                    &derivative,
                );
            }
            derivative = derivative.derivative();
            factorial *= f64::from(power + 1);
        }
        sum
    }
}
