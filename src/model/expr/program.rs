//! One expression of time, place and state, compiled into passes over an array of points.
//!
//! Parts that read only the place are tabulated once, parts that read only t are computed once for
//! the whole array, and scaling or shifting by a constant rides on the operation that follows it.
//! What remains is one pass over the array for each operation.
//!
//! A division by a constant becomes a scaling by its reciprocal, except inside a jump such as
//! `floor` or `==`, where it matters that 49·(1/49) is less than 1.

use super::{Binary, Expr, Id, Op, Reads, T, Unary, X, Y, padded};
use crate::model::Place;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Source {
    Zero,
    Signal(usize),
    Table(usize),
    /// A variable after the coordinates, which each evaluation is given anew.
    Input(usize),
    Temporary(usize),
}

/// `scale·source + offset`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Operand {
    pub source: Source,
    pub scale: f64,
    pub offset: f64,
}

impl Operand {
    fn of(source: Source) -> Self {
        Self {
            source,
            scale: 1.0,
            offset: 0.0,
        }
    }

    fn affine(self, scale: f64, offset: f64) -> Self {
        Self {
            source: self.source,
            scale: self.scale * scale,
            offset: self.offset * scale + offset,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Operation {
    Unary(Unary, Operand),
    Binary(Binary, Operand, Operand),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Pass {
    pub operation: Operation,
    /// The temporary that it fills.
    pub target: usize,
}

#[derive(Clone, Debug)]
pub struct Program {
    pub(super) signals: Vec<Expr>,
    tables: Vec<Expr>,
    pub(super) passes: Vec<Pass>,
    pub(super) temporaries: usize,
    pub(super) result: Operand,
}

impl Program {
    /// On a line.
    pub fn new(expr: &Expr) -> Self {
        Self::in_space(expr, false)
    }

    /// `has_y` in the plane.
    pub fn in_space(expr: &Expr, has_y: bool) -> Self {
        let last_coordinate = if has_y { Y } else { X };
        let place = Reads::only(X) | Reads::only(last_coordinate);
        let program = Self {
            signals: vec![],
            tables: vec![],
            passes: vec![],
            temporaries: 0,
            result: Operand::of(Source::Zero),
        };
        let mut compiler = Compiler {
            expr,
            first_input: last_coordinate + 1,
            program,
            operands: vec![None; expr.root() + 1],
            decides_a_jump: nodes_that_decide_a_jump(expr),
        };
        for (id, node) in expr.graph().nodes().iter().enumerate() {
            if node.reads != Reads::only(T) && node.reads.goes_beyond(place) {
                compiler.operands[id] = Some(compiler.compile(id));
            }
        }
        let result = compiler.operand(expr.root());
        let mut program = Self {
            result,
            ..compiler.program
        };
        program.reuse_temporaries();
        program
    }

    /// Renumbers the temporaries, so far one for each pass, so that few arrays are in use.
    fn reuse_temporaries(&mut self) {
        let mut arrays = Arrays {
            of_pass: vec![None; self.passes.len()],
            free: Vec::new(),
            count: 0,
        };
        arrays.claim(&mut self.result);
        // Going backwards, an array is taken at its last use and is free before the pass that fills
        // it.
        for pass in self.passes.iter_mut().rev() {
            match &mut pass.operation {
                Operation::Unary(_, a) => arrays.claim(a),
                Operation::Binary(_, a, b) => {
                    arrays.claim(a);
                    arrays.claim(b);
                }
            }
            pass.target = arrays.of_pass[pass.target].expect("a pruned graph has no unused node");
            arrays.free.push(pass.target);
        }
        self.temporaries = arrays.count;
    }

    pub fn passes(&self) -> usize {
        self.passes.len()
    }

    pub fn table_count(&self) -> usize {
        self.tables.len()
    }

    /// Tabulates the parts that read only the place.
    pub fn tabulate(&self, places: &[impl Into<Place> + Copy]) -> Vec<Vec<f64>> {
        let mut tables = Vec::new();
        for part in &self.tables {
            let value = |&place| part.eval(&Into::<Place>::into(place).arguments(0.0));
            let mut values: Vec<f64> = places.iter().map(value).collect();
            values.resize(padded(places.len()), 0.0);
            tables.push(values);
        }
        tables
    }
}

struct Compiler<'a> {
    expr: &'a Expr,
    /// The slot of the first variable of the state.
    first_input: usize,
    program: Program,
    /// By node. One that reads only t or only x gets its operand when a mixed node first needs it.
    operands: Vec<Option<Operand>>,
    /// By node: see [`nodes_that_decide_a_jump`].
    decides_a_jump: Vec<bool>,
}

/// For each node, whether a change in its last digit could make the expression jump.
fn nodes_that_decide_a_jump(expr: &Expr) -> Vec<bool> {
    let mut decides = vec![false; expr.root() + 1];
    for (id, node) in expr.graph().nodes().iter().enumerate().rev() {
        let can_jump = match node.op {
            Op::Unary(op, _) => op.is_stepwise(),
            Op::Binary(op, ..) => op.can_jump(),
            Op::Constant(_) | Op::Variable(_) => false,
        };
        if can_jump || decides[id] {
            node.op
                .operands()
                .for_each(|operand| decides[operand] = true);
        }
    }
    decides
}

impl Compiler<'_> {
    fn operand(&mut self, id: Id) -> Operand {
        if let Some(known) = self.operands[id] {
            return known;
        }
        let graph = self.expr.graph();
        let operand = match graph.as_constant(id) {
            Some(value) => Operand::of(Source::Zero).affine(0.0, value),
            None if graph.nodes()[id].reads == Reads::only(T) => {
                self.program.signals.push(self.expr.part(graph, id));
                Operand::of(Source::Signal(self.program.signals.len() - 1))
            }
            None => {
                self.program.tables.push(self.expr.part(graph, id));
                Operand::of(Source::Table(self.program.tables.len() - 1))
            }
        };
        *self.operands[id].insert(operand)
    }

    fn compile(&mut self, id: Id) -> Operand {
        match self.expr.graph().nodes()[id].op {
            Op::Constant(_) => self.operand(id),
            Op::Variable(slot) => Operand::of(Source::Input(slot - self.first_input)),
            Op::Unary(Unary::Neg, a) => self.operand(a).affine(-1.0, 0.0),
            Op::Unary(op, a) => {
                let a = self.operand(a);
                self.push(Operation::Unary(op, a))
            }
            Op::Binary(op, a, b) => self.compile_binary(op, a, b, self.decides_a_jump[id]),
        }
    }

    fn compile_binary(&mut self, op: Binary, a: Id, b: Id, decides_a_jump: bool) -> Operand {
        let first = self.operand(a);
        let second = self.operand(b);
        let graph = self.expr.graph();
        match (op, graph.as_constant(a), graph.as_constant(b)) {
            (Binary::Add, Some(constant), _) => second.affine(1.0, constant),
            (Binary::Add, _, Some(constant)) => first.affine(1.0, constant),
            (Binary::Sub, Some(constant), _) => second.affine(-1.0, constant),
            (Binary::Sub, _, Some(constant)) => first.affine(1.0, -constant),
            (Binary::Mul, Some(constant), _) => second.affine(constant, 0.0),
            (Binary::Mul, _, Some(constant)) => first.affine(constant, 0.0),
            (Binary::Div, _, Some(constant)) if !decides_a_jump => {
                first.affine(1.0 / constant, 0.0)
            }
            (Binary::Sub, ..) => self.push(Operation::Binary(
                Binary::Add,
                first,
                second.affine(-1.0, 0.0),
            )),
            _ => self.push(Operation::Binary(op, first, second)),
        }
    }

    fn push(&mut self, operation: Operation) -> Operand {
        let target = self.program.passes.len();
        self.program.passes.push(Pass { operation, target });
        Operand::of(Source::Temporary(target))
    }
}

/// Shares out the working arrays among the passes.
struct Arrays {
    of_pass: Vec<Option<usize>>,
    free: Vec<usize>,
    count: usize,
}

impl Arrays {
    /// Points `operand` at the array that holds its pass's result.
    fn claim(&mut self, operand: &mut Operand) {
        let Source::Temporary(pass) = operand.source else {
            return;
        };
        let array = self.of_pass[pass]
            .or_else(|| self.free.pop())
            .unwrap_or(self.count);
        self.count = self.count.max(array + 1);
        self.of_pass[pass] = Some(array);
        operand.source = Source::Temporary(array);
    }
}
