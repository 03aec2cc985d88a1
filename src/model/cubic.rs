//! Recognising a nonlinear term as a polynomial, which needs no pass of its own.

use super::ByOrder;
use super::expr::{Binary, Expr, Op, Unary};

const POWERS: usize = 4;

/// `Σ reaction[k]·u^k + (speed[0] + speed[1]·u)·u_x`, as in the equations of Fisher, Nagumo,
/// Allen and Cahn, and Burgers.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Cubic {
    pub reaction: [f64; POWERS],
    pub speed: [f64; 2],
}

impl Cubic {
    /// `None` if `expr` is anything else.
    pub fn recognise(expr: &Expr, slots: ByOrder<usize>) -> Option<Self> {
        let graph = expr.graph();
        let mut nodes: Vec<Self> = Vec::new();
        for node in graph.nodes() {
            let mut value = Self::default();
            match node.op {
                Op::Constant(bits) => value.reaction[0] = f64::from_bits(bits),
                Op::Variable(slot) if slot == slots.u => value.reaction[1] = 1.0,
                Op::Variable(slot) if slot == slots.u_x => value.speed[0] = 1.0,
                Op::Unary(Unary::Neg, a) => value = value.plus(-1.0, nodes[a]),
                Op::Binary(Binary::Add, a, b) => value = nodes[a].plus(1.0, nodes[b]),
                Op::Binary(Binary::Sub, a, b) => value = nodes[a].plus(-1.0, nodes[b]),
                Op::Binary(Binary::Mul, a, b) => value = nodes[a].times(nodes[b])?,
                Op::Binary(Binary::Div, a, b) => {
                    value = value.plus(1.0 / graph.as_constant(b)?, nodes[a])
                }
                _ => return None,
            }
            nodes.push(value);
        }
        nodes.pop()
    }

    fn plus(self, factor: f64, other: Self) -> Self {
        Self {
            reaction: std::array::from_fn(|k| self.reaction[k] + factor * other.reaction[k]),
            speed: std::array::from_fn(|k| self.speed[k] + factor * other.speed[k]),
        }
    }

    fn times(self, other: Self) -> Option<Self> {
        let mut product = Self::default();
        add_product(&mut product.reaction, &self.reaction, &other.reaction)?;
        add_product(&mut product.speed, &self.speed, &other.reaction)?;
        add_product(&mut product.speed, &self.reaction, &other.speed)?;
        // There is no room for u_x².
        add_product(&mut [], &self.speed, &other.speed)?;
        Some(product)
    }

    /// The sizes of the reaction's terms where |u| is `size`, as a rate: relative to it.
    /// Multiplied out, they may be far larger than their sum.
    pub fn gross_rate(&self, size: f64) -> f64 {
        let [_, linear, square, cube] = self.reaction.map(f64::abs);
        linear + size * (square + size * cube)
    }
}

/// Adds the product of two polynomials to `sum`, unless its degree is too high for that.
fn add_product(sum: &mut [f64], first: &[f64], second: &[f64]) -> Option<()> {
    for (i, a) in first.iter().enumerate() {
        for (j, b) in second
            .iter()
            .enumerate()
            .filter(|(_, b)| *a != 0.0 && **b != 0.0)
        {
            *sum.get_mut(i + j)? += a * b;
        }
    }
    Some(())
}
