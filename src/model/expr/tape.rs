//! Several expressions evaluated together at one point, millions of times.

use super::{Binary, Expr, Graph, Id, Op, T, Unary};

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

/// One operation, with the registers of its result and its operands.
#[derive(Clone, Copy, Debug)]
struct Step {
    code: Code,
    result: u32,
    a: u32,
    b: u32,
}

impl Step {
    /// `None` for a node that is not computed.
    fn of_node(id: Id, op: Op) -> Option<Self> {
        let (code, a, b) = match op {
            Op::Constant(_) | Op::Variable(_) => return None,
            Op::Binary(Binary::Add, a, b) => (Code::Add, a, b),
            Op::Binary(Binary::Sub, a, b) => (Code::Sub, a, b),
            Op::Binary(Binary::Mul, a, b) => (Code::Mul, a, b),
            Op::Binary(Binary::Div, a, b) => (Code::Div, a, b),
            Op::Binary(op, a, b) => (Code::Binary(op), a, b),
            Op::Unary(op, a) => (Code::Unary(op), a, a),
        };
        Some(Self {
            code,
            result: id as u32,
            a: a as u32,
            b: b as u32,
        })
    }
}

/// A straight-line program over one register for each node, with the constants preloaded.
/// The first registers are the variables.
#[derive(Clone, Debug)]
pub struct Tape {
    steps: Vec<Step>,
    registers: Vec<f64>,
    outputs: Vec<Id>,
}

/// A graph that starts with `inputs` variables, and in it the sum of each list of expressions.
fn sums<'a>(inputs: usize, lists: impl IntoIterator<Item = Vec<&'a Expr>>) -> (Graph, Vec<Id>) {
    let mut graph = Graph::default();
    for slot in 0..inputs {
        graph.add(Op::Variable(slot), 1);
    }
    let mut sums = Vec::new();
    for terms in lists {
        let mut sum = graph.constant(0.0);
        for term in terms {
            let term = graph.import(term.graph(), term.root());
            sum = graph.add(Op::Binary(Binary::Add, sum, term), 1);
        }
        sums.push(sum);
    }
    (graph, sums)
}

impl Tape {
    /// Each output is the sum of its expressions, over variables `0..inputs`.
    pub fn new<'a>(inputs: usize, outputs: impl IntoIterator<Item = Vec<&'a Expr>>) -> Self {
        let (graph, outputs) = sums(inputs, outputs);
        Self::of_graph(&graph, outputs)
    }

    /// The derivatives of the same outputs by the variables in the slots `by`, row by row.
    pub fn jacobian<'a>(
        inputs: usize,
        outputs: impl IntoIterator<Item = Vec<&'a Expr>>,
        by: std::ops::Range<usize>,
    ) -> Self {
        let (mut graph, rows) = sums(inputs, outputs);
        let mut entries = Vec::new();
        for row in rows {
            entries.extend(by.clone().map(|slot| graph.partial(row, slot)));
        }
        Self::of_graph(&graph, entries)
    }

    fn of_graph(graph: &Graph, outputs: Vec<Id>) -> Self {
        let nodes = graph.nodes().iter().enumerate();
        let steps = nodes
            .filter_map(|(id, node)| Step::of_node(id, node.op))
            .collect();
        let registers = (0..graph.nodes().len())
            .map(|id| graph.as_constant(id).unwrap_or(0.0))
            .collect();
        Self {
            steps,
            registers,
            outputs,
        }
    }

    /// The number of operations in one evaluation.
    pub fn cost(&self) -> usize {
        self.steps.len()
    }

    /// Sets a variable that comes after the state.
    /// It keeps its value from one evaluation to the next.
    #[inline]
    pub fn set(&mut self, slot: usize, value: f64) {
        self.registers[slot] = value;
    }

    /// Evaluates every output at time `t`, with `state` as the variables after time.
    #[inline]
    pub fn eval(&mut self, t: f64, state: &[f64], out: &mut [f64]) {
        let registers = &mut self.registers[..];
        registers[T] = t;
        // Adding zero keeps this a loop: a call to memcpy costs more than these few values do.
        for (register, value) in registers[T + 1..].iter_mut().zip(state) {
            *register = value + 0.0;
        }
        for step in &self.steps {
            let a = registers[step.a as usize];
            let b = registers[step.b as usize];
            registers[step.result as usize] = match step.code {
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

    /// About how far rounding may have moved each output of the last evaluation.
    /// It is far above the output's last digit where large terms cancel.
    pub fn rounding(&self, sizes: &mut Vec<f64>, out: &mut [f64]) {
        sizes.clear();
        sizes.extend(self.registers.iter().map(|value| value.abs()));
        for step in &self.steps {
            let [a, b, value] = [step.a, step.b, step.result]
                .map(|register| self.registers[register as usize].abs());
            let size_a = sizes[step.a as usize];
            let size_b = sizes[step.b as usize];
            sizes[step.result as usize] = match step.code {
                Code::Add | Code::Sub => size_a + size_b,
                Code::Mul => size_a * b + a * size_b,
                Code::Div => (size_a + value * size_b) / b,
                Code::Unary(Unary::Neg | Unary::Abs | Unary::Sin | Unary::Cos) => value.max(size_a),
                Code::Unary(Unary::Exp) => value * (1.0 + size_a),
                Code::Binary(Binary::When) if value > 0.0 => size_b,
                Code::Binary(Binary::Min | Binary::Max) if value > 0.0 => size_a.max(size_b),
                Code::Unary(_) | Code::Binary(_) => value,
            };
        }
        for (out, &id) in out.iter_mut().zip(&self.outputs) {
            *out = f64::EPSILON * sizes[id];
        }
    }
}
