//! Recognising a nonlinear term as a polynomial, which needs no pass of its own.

use super::expr::{Binary, Expr, Op, Unary};

const POWERS: usize = 4;

/// `Σ factors[j][i]·a^i·b^j`, of at most the third degree in two variables a and b.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Cubic {
    pub factors: [[f64; POWERS]; POWERS],
}

impl Cubic {
    /// The variables stand in these `slots`. `None` if `expr` is anything else.
    pub fn recognise(expr: &Expr, slots: [usize; 2]) -> Option<Self> {
        let graph = expr.graph();

        let mut nodes: Vec<Self> = Vec::new();
        for node in graph.nodes() {
            nodes.push(match node.op {
                Op::Constant(bits) => Self::term(f64::from_bits(bits), 0, 0),
                Op::Variable(slot) if slot == slots[0] => Self::term(1.0, 1, 0),
                Op::Variable(slot) if slot == slots[1] => Self::term(1.0, 0, 1),
                Op::Unary(Unary::Neg, a) => nodes[a].scaled(-1.0),
                Op::Binary(Binary::Add, a, b) => nodes[a].plus(1.0, nodes[b]),
                Op::Binary(Binary::Sub, a, b) => nodes[a].plus(-1.0, nodes[b]),
                Op::Binary(Binary::Mul, a, b) => nodes[a].times(nodes[b])?,
                Op::Binary(Binary::Div, a, b) => nodes[a].scaled(1.0 / graph.as_constant(b)?),
                _ => return None,
            });
        }
        nodes.pop()
    }

    /// `factor·a^i·b^j`.
    fn term(factor: f64, i: usize, j: usize) -> Self {
        let mut term = Self::default();
        term.factors[j][i] = factor;
        term
    }

    /// Those that are not zero, as the arguments of [`Self::term`].
    pub fn terms(&self) -> impl Iterator<Item = (f64, usize, usize)> {
        let all = self.factors.as_flattened().iter().enumerate();
        all.filter(|(_, factor)| **factor != 0.0)
            .map(|(index, &factor)| (factor, index % POWERS, index / POWERS))
    }

    pub fn scaled(self, multiple: f64) -> Self {
        Self::default().plus(multiple, self)
    }

    fn plus(mut self, multiple: f64, other: Self) -> Self {
        for (factor, i, j) in other.terms() {
            self.factors[j][i] += multiple * factor;
        }
        self
    }

    fn times(self, other: Self) -> Option<Self> {
        let mut product = Self::default();
        for (first, i, j) in self.terms() {
            for (second, k, l) in other.terms() {
                if i + j + k + l >= POWERS {
                    return None;
                }
                product.factors[j + l][i + k] += first * second;
            }
        }
        Some(product)
    }

    /// For each degree from the first, the sum of the sizes of its factors.
    pub fn gross_rate(&self) -> GrossRate {
        let mut by_degree = [0.0; POWERS - 1];
        for (factor, i, j) in self.terms().filter(|&(_, i, j)| i + j > 0) {
            by_degree[i + j - 1] += factor.abs();
        }
        GrossRate { by_degree }
    }
}

/// A bound on a polynomial's terms, relative to its variables.
/// Multiplied out, they may be far larger than their sum, which then loses digits.
#[derive(Clone, Copy, Debug)]
pub struct GrossRate {
    by_degree: [f64; POWERS - 1],
}

impl GrossRate {
    /// Where no variable is larger than `size`.
    #[inline]
    pub fn at(self, size: f64) -> f64 {
        let [linear, square, cube] = self.by_degree;
        linear + size * (square + size * cube)
    }
}
