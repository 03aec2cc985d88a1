//! Several expressions evaluated together at one point, millions of times.

use super::{Binary, Expr, Graph, Id, Op, T, Unary};

/// The four arithmetic operations have cases of their own, so that they cost one branch.
/// Some have another for an operand that the step before has just made, which is still at hand.
#[derive(Clone, Copy, Debug)]
enum Code {
    Add,
    AddToLast,
    Sub,
    SubFromLast,
    SubLast,
    Mul,
    MulLast,
    Div,
    DivLast,
    Neg,
    Call,
}

/// One operation, with the registers of its result and its operands.
#[derive(Clone, Copy, Debug)]
struct Step {
    code: Code,
    op: Operation,
    result: u32,
    a: u32,
    b: u32,
}

#[derive(Clone, Copy, Debug)]
enum Operation {
    Unary(Unary),
    Binary(Binary),
}

impl Operation {
    /// Out of line, so that the loop over the steps stays small.
    #[inline(never)]
    fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Unary(op) => op.apply(a),
            Self::Binary(op) => op.apply(a, b),
        }
    }
}

impl Step {
    /// `None` for a node that is not computed. The step before it computes the node `last`.
    fn of_node(id: Id, op: Op, last: Option<Id>) -> Option<Self> {
        let is_last = |operand| last == Some(operand);
        let (op, a, b) = match op {
            Op::Constant(_) | Op::Variable(_) => return None,
            Op::Binary(op @ (Binary::Add | Binary::Mul), a, b) if is_last(b) => {
                (Operation::Binary(op), b, a)
            }
            Op::Binary(op, a, b) => (Operation::Binary(op), a, b),
            Op::Unary(op, a) => (Operation::Unary(op), a, a),
        };
        let code = match op {
            Operation::Binary(Binary::Add) if is_last(a) => Code::AddToLast,
            Operation::Binary(Binary::Add) => Code::Add,
            Operation::Binary(Binary::Sub) if is_last(a) => Code::SubFromLast,
            Operation::Binary(Binary::Sub) if is_last(b) => Code::SubLast,
            Operation::Binary(Binary::Sub) => Code::Sub,
            Operation::Binary(Binary::Mul) if is_last(a) => Code::MulLast,
            Operation::Binary(Binary::Mul) => Code::Mul,
            Operation::Binary(Binary::Div) if is_last(a) => Code::DivLast,
            Operation::Binary(Binary::Div) => Code::Div,
            Operation::Unary(Unary::Neg) => Code::Neg,
            _ => Code::Call,
        };
        Some(Self {
            code,
            op,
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
        let mut steps: Vec<Step> = Vec::new();
        for (id, node) in graph.nodes().iter().enumerate() {
            let last = steps.last().map(|step| step.result as Id);
            steps.extend(Step::of_node(id, node.op, last));
        }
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
        run(&self.steps, registers);
        for (out, &id) in out.iter_mut().zip(&self.outputs) {
            *out = registers[id];
        }
    }

    /// Takes a step of Euler's method from each of the `times`, with the outputs as the rates of
    /// the state. `path` holds the first state, and gets one more for each step.
    /// The variable in the slot `clock` is the time less `lag`.
    pub fn euler(&mut self, times: &[f64], tau: f64, (clock, lag): (usize, f64), path: &mut [f64]) {
        let registers = &mut self.registers[..];
        let dimension = self.outputs.len();
        let (start, states) = path.split_at_mut(dimension);
        registers[T + 1..][..dimension].copy_from_slice(start);
        for (&t, state) in times.iter().zip(states.chunks_exact_mut(dimension)) {
            registers[T] = t;
            registers[clock] = t - lag;
            run(&self.steps, registers);
            for (slot, (value, &rate)) in (T + 1..).zip(state.iter_mut().zip(&self.outputs)) {
                *value = registers[slot] + tau * registers[rate];
            }
            // Only now, since one variable may be the rate of another. Adding zero keeps this a loop.
            for (register, value) in registers[T + 1..].iter_mut().zip(state) {
                *register = *value + 0.0;
            }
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
            sizes[step.result as usize] = match step.op {
                Operation::Binary(Binary::Add | Binary::Sub) => size_a + size_b,
                Operation::Binary(Binary::Mul) => size_a * b + a * size_b,
                Operation::Binary(Binary::Div) => (size_a + value * size_b) / b,
                Operation::Unary(op) if op.is_wave() || matches!(op, Unary::Neg | Unary::Abs) => {
                    value.max(size_a)
                }
                Operation::Unary(Unary::Exp) => value * (1.0 + size_a),
                Operation::Binary(Binary::When) if value > 0.0 => size_b,
                Operation::Binary(Binary::Min | Binary::Max) if value > 0.0 => size_a.max(size_b),
                _ => value,
            };
        }
        for (out, &id) in out.iter_mut().zip(&self.outputs) {
            *out = f64::EPSILON * sizes[id];
        }
    }
}

#[inline(always)]
fn run(steps: &[Step], registers: &mut [f64]) {
    let mut last = 0.0;
    for step in steps {
        let a = step.a as usize;
        let b = step.b as usize;
        last = match step.code {
            Code::Add => registers[a] + registers[b],
            Code::AddToLast => last + registers[b],
            Code::Sub => registers[a] - registers[b],
            Code::SubFromLast => last - registers[b],
            Code::SubLast => registers[a] - last,
            Code::Mul => registers[a] * registers[b],
            Code::MulLast => last * registers[b],
            Code::Div => registers[a] / registers[b],
            Code::DivLast => last / registers[b],
            Code::Neg => -registers[a],
            Code::Call => step.op.apply(registers[a], registers[b]),
        };
        registers[step.result as usize] = last;
    }
}
