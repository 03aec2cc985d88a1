//! Several expressions evaluated together at one point, millions of times.

use super::{Binary, Expr, Graph, Id, Op, Unary};

/// The four arithmetic operations have cases of their own, so that they cost one branch.
#[derive(Clone, Copy, Debug)]
enum Code {
    Add,
    Sub,
    Mul,
    Div,
    Unary(Unary),
    Binary(Binary),
}

/// A straight-line program over one register for each node, with the constants preloaded.
#[derive(Clone, Debug)]
pub struct Tape {
    /// Each with the registers of its result and its operands.
    steps: Vec<(Code, [u32; 3])>,
    registers: Vec<f64>,
    inputs: usize,
    outputs: Vec<Id>,
}

impl Tape {
    /// Each output is the sum of its expressions, over variables `0..inputs`.
    pub fn new<'a>(inputs: usize, outputs: impl IntoIterator<Item = Vec<&'a Expr>>) -> Self {
        let mut graph = Graph::default();
        for slot in 0..inputs {
            graph.add(Op::Variable(slot), 1);
        }
        let zero = graph.constant(0.0);
        let mut sum = |terms: Vec<&Expr>| {
            terms.into_iter().fold(zero, |sum, term| {
                let term = graph.import(term.graph(), term.root());
                graph.add(Op::Binary(Binary::Add, sum, term), 1)
            })
        };
        let outputs = outputs.into_iter().map(&mut sum).collect();
        let steps = graph.nodes().iter().enumerate().filter_map(|(id, node)| {
            let (code, a, b) = match node.op {
                Op::Constant(_) | Op::Variable(_) => return None,
                Op::Binary(Binary::Add, a, b) => (Code::Add, a, b),
                Op::Binary(Binary::Sub, a, b) => (Code::Sub, a, b),
                Op::Binary(Binary::Mul, a, b) => (Code::Mul, a, b),
                Op::Binary(Binary::Div, a, b) => (Code::Div, a, b),
                Op::Binary(op, a, b) => (Code::Binary(op), a, b),
                Op::Unary(op, a) => (Code::Unary(op), a, a),
            };
            Some((code, [id, a, b].map(|register| register as u32)))
        });
        let registers = (0..graph.nodes().len()).map(|id| graph.as_constant(id).unwrap_or(0.0)).collect();
        Self { steps: steps.collect(), registers, inputs, outputs }
    }

    /// The number of operations in one evaluation.
    pub fn cost(&self) -> usize {
        self.steps.len()
    }

    /// Evaluates every output at time `t`, with `state` as the other variables.
    #[inline]
    pub fn eval(&mut self, t: f64, state: &[f64], out: &mut [f64]) {
        let registers = &mut self.registers[..];
        registers[0] = t;
        // An indexed loop: a call to memcpy costs more than these few values do.
        for slot in 1..self.inputs {
            registers[slot] = state[slot - 1] + 0.0;
        }
        for &(code, [to, a, b]) in &self.steps {
            let (a, b) = (registers[a as usize], registers[b as usize]);
            registers[to as usize] = match code {
                Code::Add => a + b,
                Code::Sub => a - b,
                Code::Mul => a * b,
                Code::Div => a / b,
                Code::Unary(op) => op.apply(a),
                Code::Binary(op) => op.apply(a, b),
            };
        }
        for (out, &id) in out.iter_mut().zip(&self.outputs) {
            *out = registers[id];
        }
    }
}
