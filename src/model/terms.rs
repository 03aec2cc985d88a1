//! Splitting a right-hand side into its linear terms and the rest.

use super::expr::{Binary, Expr, Graph, Id, Op, Unary};
use super::slot;

/// `f = source(x) + c₀(x)·u + c₁(x)·u_x + c₂(x)·u_xx + rest(t, x, u, u_x, u_xx)`.
#[derive(Clone, Debug)]
pub struct Terms {
    /// c₀, c₁ and c₂.
    pub coefficients: [Expr; 3],
    /// Absent when it is zero, and when there is a `rest`, which then includes it.
    pub source: Option<Expr>,
    /// Whatever is nonlinear or depends on time.
    pub rest: Option<Expr>,
}

/// The source, the three coefficients and the nonlinear part of one node. `None` is zero.
type Parts = [Option<Id>; 5];
const SOURCE: usize = 0;
const NONLINEAR: usize = 4;

impl Terms {
    /// Reads the terms off the structure of `rhs`. What is not plainly linear counts as nonlinear.
    pub fn split(rhs: &Expr) -> Self {
        let mut graph = rhs.graph().clone();
        let mut all: Vec<Parts> = Vec::new();
        for (id, node) in rhs.graph().nodes().iter().enumerate() {
            let free = |id: Id| rhs.graph().nodes()[id].reads & slot::STATE == 0;
            let one = graph.constant(1.0);
            let mut add = |op| graph.add(op, node.column);
            let only = |part: usize, id: Id| std::array::from_fn(|i| (i == part).then_some(id));
            all.push(match node.op {
                _ if free(id) => only(SOURCE, id),
                Op::Variable(variable) => only(variable - slot::U + 1, one),
                Op::Unary(Unary::Neg, a) => all[a].map(|p| Some(add(Op::Unary(Unary::Neg, p?)))),
                Op::Binary(op @ (Binary::Add | Binary::Sub), a, b) => {
                    std::array::from_fn(|i| match (all[a][i], all[b][i]) {
                        (Some(p), Some(q)) => Some(add(Op::Binary(op, p, q))),
                        (None, Some(q)) if op == Binary::Sub => Some(add(Op::Unary(Unary::Neg, q))),
                        (p, q) => p.or(q),
                    })
                }
                Op::Binary(op @ (Binary::Mul | Binary::Div), a, b) if free(b) => {
                    all[a].map(|p| Some(add(Op::Binary(op, p?, b))))
                }
                Op::Binary(Binary::Mul, a, b) if free(a) => all[b].map(|q| Some(add(Op::Binary(Binary::Mul, a, q?)))),
                _ => only(NONLINEAR, id),
            });
        }
        Self::collect(rhs, graph, all[rhs.root()])
    }

    fn collect(rhs: &Expr, mut graph: Graph, parts: Parts) -> Self {
        let zero = graph.constant(0.0);
        let parts = parts.map(|part| part.unwrap_or(zero));
        let timed = |graph: &Graph, id: Id| graph.nodes()[id].reads & (1 << slot::T) != 0;
        let mut rest = parts[NONLINEAR];
        let coefficients = [1, 2, 3].map(|i| {
            if !timed(&graph, parts[i]) {
                return rhs.part(&graph, parts[i]);
            }
            let variable = graph.add(Op::Variable(slot::U + i - 1), 1);
            let term = graph.add(Op::Binary(Binary::Mul, parts[i], variable), 1);
            rest = graph.add(Op::Binary(Binary::Add, rest, term), 1);
            rhs.part(&graph, zero)
        });
        let mut source = parts[SOURCE];
        if rest != zero || timed(&graph, source) {
            rest = graph.add(Op::Binary(Binary::Add, rest, source), 1);
            source = zero;
        }
        let unless_zero = |id| (graph.as_constant(id) != Some(0.0)).then(|| rhs.part(&graph, id));
        Self { coefficients, source: unless_zero(source), rest: unless_zero(rest) }
    }

    /// Whether the linear terms are all that acts on the state, so that one matrix describes the run.
    pub fn has_fixed_operator(&self) -> bool {
        self.rest.as_ref().is_none_or(|rest| rest.reads() & slot::STATE == 0)
    }

    /// The linear terms alone.
    pub fn homogeneous(&self) -> Self {
        Self { coefficients: self.coefficients.clone(), source: None, rest: None }
    }
}
