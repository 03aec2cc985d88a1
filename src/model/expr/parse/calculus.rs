//! Derivatives that are typed, as in `(u^2)_xx`, and are expanded by the chain rule.

use super::build::Builder;
use super::functions::Call;
use super::{Pair, hints};
use crate::base::{Error, limits};
use crate::model::expr::{Binary, Graph, Id, Op, Reads, T, Unary};

/// The highest order that one `diff` may ask for.
const HIGHEST_ORDER: usize = 8;

impl Builder<'_> {
    /// `(f)_xx`: one derivative for each letter.
    pub fn subscripted(&mut self, mut value: Id, subscript: &Pair<'_>) -> Result<Id, Error> {
        for letter in subscript.as_str().trim_matches(['_', '{', '}']).chars() {
            value = self.differentiate(value, &letter.to_string(), subscript)?;
        }
        Ok(value)
    }

    /// `diff(f)`, `diff(f, 2)`, `diff(f, x)`, `diff(f, x, 2)` or `diff(f, x, x)`.
    pub fn diff(&mut self, call: &Call<'_>) -> Result<Id, Error> {
        let at = &call.callee;
        let (function, rest) = call
            .arguments
            .split_first()
            .expect("the grammar puts an argument here");
        let mut value = self.build(function.clone())?;
        let mut variables: Vec<&str> = rest
            .iter()
            .map(|argument| argument.as_str().trim())
            .collect();
        let order = variables.last().and_then(|last| last.parse::<usize>().ok());
        if order.is_some() {
            variables.pop();
        }
        let order = order.unwrap_or(1);
        if order > HIGHEST_ORDER {
            return Err(self.fail(
                at,
                format!("an order of {order} is past the limit of {HIGHEST_ORDER}"),
            ));
        }
        let Some(last) = variables.pop() else {
            return self.in_space(value, order, at);
        };
        for variable in variables
            .into_iter()
            .chain(std::iter::repeat_n(last, order))
        {
            value = self.differentiate(value, variable, at)?;
        }
        Ok(value)
    }

    /// The sum of the second derivatives along each axis.
    pub fn laplacian(&mut self, value: Id, at: &Pair<'_>) -> Result<Id, Error> {
        if !self.scope.is_plane() {
            return self.in_space(value, 2, at);
        }
        let [along_x, along_y] = ["x", "y"]
            .map(|by| (0..2).try_fold(value, |value, _| self.differentiate(value, by, at)));
        self.binary(Binary::Add, along_x?, along_y?, at)
    }

    /// A derivative that names no variable. On a line it is by x.
    pub fn in_space(&mut self, value: Id, order: usize, at: &Pair<'_>) -> Result<Id, Error> {
        if !self.scope.has_fields() {
            let message = "outside a PDE's equation, a derivative must name its variable, \
                as in diff(sin(t), t)";
            return Err(self.fail(at, message.into()));
        }
        if self.scope.is_plane() {
            let message = "in two dimensions a derivative must name its direction: \
                write (…)_x, (…)_y, laplace(…) or div(a*grad(…)), and u_x^2 + u_y^2 for a \
                gradient's square";
            return Err(self.fail(at, message.into()));
        }
        (0..order).try_fold(value, |value, _| self.differentiate(value, "x", at))
    }

    pub fn differentiate(&mut self, value: Id, by: &str, at: &Pair<'_>) -> Result<Id, Error> {
        if self.scope.slot(by).is_none() {
            return Err(self.fail(
                at,
                format!("`{by}` is not a variable here, so there is no derivative by it"),
            ));
        }
        let reads = self.graph.nodes()[value].reads;
        let mut derivatives = vec![None; self.scope.variables.len()];
        let mut varying = Reads::NOTHING;
        for (slot, derivative) in derivatives.iter_mut().enumerate() {
            if reads.has(slot) {
                *derivative = self.derivative_of_variable(slot, by, at)?;
                if derivative.is_some() {
                    varying = varying | Reads::only(slot);
                }
            }
        }
        if let Some(jump) = first_jump(&self.graph, value, varying) {
            let cure = if self.scope.has_fields() {
                "; for (a*u_x)_x, give a as the diffusivity"
            } else {
                ""
            };
            let message = format!(
                "this can jump, and the derivative around it would lose the jump; smooth it, \
                 as with tanh{cure}"
            );
            return Err(self.fail_in_column(self.graph.nodes()[jump].column, message));
        }
        let derivative = self.graph.derivative(value, |slot| derivatives[slot]);
        // Each derivative can multiply the size, so a short text could otherwise fill the memory.
        if self.graph.nodes().len() > limits::EXPRESSION_OPERATIONS {
            let limit = limits::EXPRESSION_OPERATIONS;
            return Err(self.fail(
                at,
                format!("this derivative grows past the limit of {limit} operations"),
            ));
        }
        // A constant is added again for the check that it is finite.
        self.add(self.graph.nodes()[derivative].op, at)
    }

    /// `None` if it is zero. Only time is known not to depend on other variables.
    fn derivative_of_variable(
        &mut self,
        slot: usize,
        by: &str,
        at: &Pair<'_>,
    ) -> Result<Option<Id>, Error> {
        let name = self.scope.variables[slot];
        let derived = match by {
            _ if name == by => return Ok(Some(self.graph.constant(1.0))),
            _ if slot == T => return Ok(None),
            _ if self.scope.is_of_space(name) && (by == "t" || self.scope.is_of_space(by)) => {
                return Ok(None);
            }
            "t" => format!("{name}'"),
            "x" | "y" if self.scope.field_of(name).is_some() => format!("{name}{by}"),
            _ => format!("{name}_{by}"),
        };
        match self.scope.lookup(&derived) {
            Some(variable @ Op::Variable(_)) => self.add(variable, at).map(Some),
            _ => {
                let why = hints::missing_derivative(&derived, self.scope);
                let why = why.unwrap_or_else(|| "write the derivative out".into());
                Err(self.fail(at, format!("this needs `{derived}`; {why}")))
            }
        }
    }
}

/// The first node under `root` that can jump as the variables in `varying` change.
fn first_jump(graph: &Graph, root: Id, varying: Reads) -> Option<Id> {
    let nodes = graph.nodes();
    let needed = graph.needed_by(root);
    let varies: Vec<bool> = (0..=root)
        .map(|id| needed[id] && nodes[id].reads.overlaps(varying))
        .collect();
    let vanishes = vanishing_at_a_kink(graph, &varies);
    (0..=root)
        .filter(|&id| varies[id])
        .find(|&id| match nodes[id].op {
            Op::Unary(op, _) if op.is_stepwise() => true,
            Op::Unary(Unary::Atan, a) => {
                matches!(nodes[a].op, Op::Binary(Binary::Div, _, divisor) if varies[divisor])
            }
            Op::Binary(op, ..) if op.can_jump() => true,
            Op::Binary(Binary::When, condition, _) => varies[condition],
            Op::Binary(Binary::Div, _, divisor) => vanishes[divisor],
            Op::Binary(Binary::Pow, base, exponent) => {
                vanishes[base]
                    && graph
                        .as_constant(exponent)
                        .is_some_and(|exponent| exponent < 0.0)
            }
            _ => false,
        })
}

/// Marks z and |z| wherever |z| is taken, and their multiples.
/// To divide by one can make a step, as in `abs(x)/x`.
fn vanishing_at_a_kink(graph: &Graph, varies: &[bool]) -> Vec<bool> {
    let nodes = graph.nodes();
    let mut vanishes = vec![false; varies.len()];
    for id in (0..varies.len()).filter(|&id| varies[id]) {
        let inside = match nodes[id].op {
            Op::Unary(Unary::Abs, z) => z,
            Op::Unary(Unary::Sqrt, square) => match nodes[square].op {
                Op::Binary(Binary::Mul, z, same) if z == same => z,
                _ => continue,
            },
            _ => continue,
        };
        vanishes[id] = true;
        vanishes[inside] = true;
    }
    for id in 0..varies.len() {
        if let op @ (Op::Unary(Unary::Neg, _) | Op::Binary(Binary::Mul, ..)) = nodes[id].op {
            vanishes[id] |= op.operands().any(|operand| vanishes[operand]);
        }
    }
    vanishes
}
