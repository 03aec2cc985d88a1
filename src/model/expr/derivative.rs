//! Derivatives of expressions, as further nodes of their graph.

use std::f64::consts::{FRAC_2_SQRT_PI, LN_2, LN_10};

use super::{Binary, Graph, Id, Op, Unary};

impl Graph {
    /// The derivative of `root`, where `of_variable` gives each variable's own: `None` for zero.
    ///
    /// A jump, such as a comparison, has the derivative of its flat parts.
    pub fn derivative(&mut self, root: Id, of_variable: impl Fn(usize) -> Option<Id>) -> Id {
        let needed = self.needed_by(root);
        let mut derivatives: Vec<Option<Id>> = vec![None; root + 1];
        for id in (0..=root).filter(|&id| needed[id]) {
            let node = self.nodes()[id];
            let mut rule = Rule {
                graph: self,
                column: node.column,
            };
            derivatives[id] = match node.op {
                Op::Constant(_) => None,
                Op::Variable(slot) => of_variable(slot),
                Op::Unary(op, a) => derivatives[a].and_then(|inner| {
                    let outer = rule.of_function(op, a, id)?;
                    Some(rule.times(outer, inner))
                }),
                Op::Binary(op, a, b) => {
                    let operands = Operands { a, b, value: id };
                    let through_a =
                        derivatives[a].and_then(|inner| rule.through_first(op, operands, inner));
                    let through_b =
                        derivatives[b].and_then(|inner| rule.through_second(op, operands, inner));
                    match (through_a, through_b) {
                        (Some(first), Some(second)) => {
                            Some(rule.binary(Binary::Add, first, second))
                        }
                        (first, second) => first.or(second),
                    }
                }
            };
        }
        derivatives[root].unwrap_or_else(|| self.constant(0.0))
    }

    /// The partial derivative of `root` by the variable in `slot`.
    pub fn partial(&mut self, root: Id, slot: usize) -> Id {
        let one = self.constant(1.0);
        self.derivative(root, |variable| (variable == slot).then_some(one))
    }
}

/// The nodes of `value = op(a, b)`.
#[derive(Clone, Copy)]
struct Operands {
    a: Id,
    b: Id,
    value: Id,
}

/// Builds the derivative of one node. What it adds is blamed on that node's column.
struct Rule<'a> {
    graph: &'a mut Graph,
    column: usize,
}

impl Rule<'_> {
    fn unary(&mut self, op: Unary, a: Id) -> Id {
        self.graph.add(Op::Unary(op, a), self.column)
    }

    fn binary(&mut self, op: Binary, a: Id, b: Id) -> Id {
        self.graph.add(Op::Binary(op, a, b), self.column)
    }

    fn times(&mut self, a: Id, b: Id) -> Id {
        self.binary(Binary::Mul, a, b)
    }

    fn scaled(&mut self, factor: f64, a: Id) -> Id {
        let factor = self.graph.constant(factor);
        self.times(factor, a)
    }

    /// `numerator / a`.
    fn over(&mut self, numerator: f64, a: Id) -> Id {
        let numerator = self.graph.constant(numerator);
        self.binary(Binary::Div, numerator, a)
    }

    /// `constant + factor·a²`.
    fn quadratic(&mut self, constant: f64, factor: f64, a: Id) -> Id {
        let square = self.times(a, a);
        let term = self.scaled(factor, square);
        let constant = self.graph.constant(constant);
        self.binary(Binary::Add, constant, term)
    }

    /// `numerator / √(constant + factor·a²)`.
    fn over_root(&mut self, numerator: f64, constant: f64, factor: f64, a: Id) -> Id {
        let square = self.quadratic(constant, factor, a);
        let root = self.unary(Unary::Sqrt, square);
        self.over(numerator, root)
    }

    /// `factor·exp(−a²)`.
    fn gaussian(&mut self, factor: f64, a: Id) -> Id {
        let exponent = self.quadratic(0.0, -1.0, a);
        let bell = self.unary(Unary::Exp, exponent);
        self.scaled(factor, bell)
    }

    /// The derivative of `value = op(a)` by `a`.
    fn of_function(&mut self, op: Unary, a: Id, value: Id) -> Option<Id> {
        Some(match op {
            Unary::Sign
            | Unary::Heaviside
            | Unary::Floor
            | Unary::Ceil
            | Unary::Round
            | Unary::RoundEven => {
                return None;
            }
            Unary::Neg => self.graph.constant(-1.0),
            Unary::Abs => self.unary(Unary::Sign, a),
            Unary::Sqrt => self.over(0.5, value),
            Unary::Cbrt => {
                let square = self.times(value, value);
                self.over(1.0 / 3.0, square)
            }
            Unary::Exp => value,
            Unary::Ln => self.over(1.0, a),
            Unary::Log2 => self.over(1.0 / LN_2, a),
            Unary::Log10 => self.over(1.0 / LN_10, a),
            Unary::Sin | Unary::ExactSin => self.unary(Unary::Cos, a),
            Unary::Cos | Unary::ExactCos => {
                let sine = self.unary(Unary::Sin, a);
                self.unary(Unary::Neg, sine)
            }
            Unary::Tan => self.quadratic(1.0, 1.0, value),
            Unary::Asin => self.over_root(1.0, 1.0, -1.0, a),
            Unary::Acos => self.over_root(-1.0, 1.0, -1.0, a),
            Unary::Atan => {
                let denominator = self.quadratic(1.0, 1.0, a);
                self.over(1.0, denominator)
            }
            Unary::Sinh => self.unary(Unary::Cosh, a),
            Unary::Cosh => self.unary(Unary::Sinh, a),
            Unary::Tanh => self.quadratic(1.0, -1.0, value),
            Unary::Sech => {
                let tanh = self.unary(Unary::Tanh, a);
                let product = self.times(value, tanh);
                self.unary(Unary::Neg, product)
            }
            Unary::Asinh => self.over_root(1.0, 1.0, 1.0, a),
            Unary::Acosh => self.over_root(1.0, -1.0, 1.0, a),
            Unary::Atanh => {
                let denominator = self.quadratic(1.0, -1.0, a);
                self.over(1.0, denominator)
            }
            Unary::Erf => self.gaussian(FRAC_2_SQRT_PI, a),
            Unary::Erfc => self.gaussian(-FRAC_2_SQRT_PI, a),
        })
    }

    /// `numerator·inner / (a² + b²)`.
    fn over_squares(&mut self, numerator: Id, inner: Id, Operands { a, b, .. }: Operands) -> Id {
        let length = self.binary(Binary::Hypot, a, b);
        let squares = self.times(length, length);
        let ratio = self.binary(Binary::Div, numerator, squares);
        self.times(ratio, inner)
    }

    /// `inner` where `comparison(a, b)` holds, and zero elsewhere.
    fn only_if(&mut self, comparison: Binary, a: Id, b: Id, inner: Id) -> Id {
        let condition = self.binary(comparison, a, b);
        self.binary(Binary::When, condition, inner)
    }

    /// What the first operand, whose derivative is `inner`, adds to the derivative of the value.
    fn through_first(&mut self, op: Binary, operands: Operands, inner: Id) -> Option<Id> {
        let Operands { a, b, value } = operands;
        Some(match op {
            Binary::Add | Binary::Sub | Binary::Mod => inner,
            Binary::Mul => self.times(inner, b),
            Binary::Div => self.binary(Binary::Div, inner, b),
            Binary::Pow => {
                let one = self.graph.constant(1.0);
                let exponent = self.binary(Binary::Sub, b, one);
                let power = self.binary(Binary::Pow, a, exponent);
                let outer = self.times(b, power);
                self.times(outer, inner)
            }
            Binary::Min => self.only_if(Binary::LessOrEqual, a, b, inner),
            Binary::Max => self.only_if(Binary::LessOrEqual, b, a, inner),
            Binary::Atan2 => self.over_squares(b, inner, operands),
            Binary::Hypot => {
                let outer = self.binary(Binary::Div, a, value);
                self.times(outer, inner)
            }
            Binary::When => return None,
            Binary::Less
            | Binary::LessOrEqual
            | Binary::Equal
            | Binary::Unequal
            | Binary::And
            | Binary::Or => {
                return None;
            }
        })
    }

    /// What the second operand, whose derivative is `inner`, adds to the derivative of the value.
    fn through_second(&mut self, op: Binary, operands: Operands, inner: Id) -> Option<Id> {
        let Operands { a, b, value } = operands;
        let outer = match op {
            Binary::Add => return Some(inner),
            Binary::Sub => return Some(self.unary(Unary::Neg, inner)),
            Binary::Min => return Some(self.only_if(Binary::Less, b, a, inner)),
            Binary::Max => return Some(self.only_if(Binary::Less, a, b, inner)),
            Binary::When => return Some(self.binary(Binary::When, a, inner)),
            Binary::Atan2 => {
                let negated = self.unary(Unary::Neg, a);
                return Some(self.over_squares(negated, inner, operands));
            }
            Binary::Mul => a,
            Binary::Div => {
                let ratio = self.binary(Binary::Div, value, b);
                self.unary(Unary::Neg, ratio)
            }
            Binary::Pow => {
                let logarithm = self.unary(Unary::Ln, a);
                self.times(value, logarithm)
            }
            Binary::Mod => {
                let taken_off = self.binary(Binary::Sub, value, a);
                self.binary(Binary::Div, taken_off, b)
            }
            Binary::Hypot => self.binary(Binary::Div, b, value),
            Binary::Less
            | Binary::LessOrEqual
            | Binary::Equal
            | Binary::Unequal
            | Binary::And
            | Binary::Or => {
                return None;
            }
        };
        Some(self.times(outer, inner))
    }
}
