//! One expression of (t, x, …) evaluated across an array of points, in SIMD lanes.
//!
//! Parts that read only x are tabulated once, parts that read only t are computed once for the
//! whole array, and scaling or shifting by a constant rides on the operation that follows it.
//! What remains is one pass over the array for each operation.

use pulp::Simd;

use super::{Binary, Expr, Op, T, Unary};

/// The widest SIMD register, in `f64` lanes.
const LANES: usize = 8;
/// The slot of x. The slots after it are inputs, given anew to each evaluation.
const X: usize = 1;

/// `len` rounded up to whole SIMD registers.
pub fn padded(len: usize) -> usize {
    len.next_multiple_of(LANES)
}

/// The array `scale·values + offset`, without the pass that would compute it.
#[derive(Clone, Copy)]
pub struct Stream<'a> {
    pub values: &'a [f64],
    pub scale: f64,
    pub offset: f64,
}

impl Stream<'_> {
    #[inline(always)]
    pub fn iter(&self) -> impl Iterator<Item = f64> {
        self.values.iter().map(|value| self.scale * value + self.offset)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Source {
    Zero,
    Signal(usize),
    Table(usize),
    Input(usize),
    Temporary(usize),
}

#[derive(Clone, Copy, Debug)]
struct Operand {
    source: Source,
    scale: f64,
    offset: f64,
}

impl Operand {
    fn of(source: Source) -> Self {
        Self { source, scale: 1.0, offset: 0.0 }
    }

    fn affine(self, scale: f64, offset: f64) -> Self {
        Self { source: self.source, scale: self.scale * scale, offset: self.offset * scale + offset }
    }
}

#[derive(Clone, Copy, Debug)]
enum Pass {
    Unary(Unary, Operand),
    Binary(Binary, Operand, Operand),
}

#[derive(Clone, Debug)]
pub struct Program {
    signals: Vec<Expr>,
    tables: Vec<Expr>,
    /// Each with the temporary that it fills.
    passes: Vec<(usize, Pass)>,
    temporaries: usize,
    result: Operand,
}

/// The working arrays of a [`Program`].
#[derive(Clone, Debug, Default)]
pub struct Registers {
    len: usize,
    zero: Vec<f64>,
    signals: Vec<f64>,
    temporaries: Vec<Vec<f64>>,
}

/// Where the first cache line of a temporary starts. Registers that straddle two are slow to store.
#[inline(always)]
fn aligned(temporary: &[f64]) -> usize {
    temporary.as_ptr().align_offset(8 * LANES).min(LANES)
}

impl Program {
    pub fn new(expr: &Expr) -> Self {
        let graph = expr.graph();
        let mut program =
            Self { signals: vec![], tables: vec![], passes: vec![], temporaries: 0, result: Operand::of(Source::Zero) };
        let mut operands: Vec<Option<Operand>> = vec![None; graph.nodes().len()];
        // A node that reads only t or only x gets its operand when a mixed node first needs it.
        let operand = |program: &mut Self, operands: &mut [Option<Operand>], id: usize| {
            *operands[id].get_or_insert_with(|| match graph.as_constant(id) {
                Some(value) => Operand::of(Source::Zero).affine(0.0, value),
                None if graph.nodes()[id].reads == 1 << T => {
                    program.signals.push(expr.part(graph, id));
                    Operand::of(Source::Signal(program.signals.len() - 1))
                }
                None => {
                    program.tables.push(expr.part(graph, id));
                    Operand::of(Source::Table(program.tables.len() - 1))
                }
            })
        };
        for (id, node) in graph.nodes().iter().enumerate() {
            if [0, 1 << T, 1 << X].contains(&node.reads) {
                continue;
            }
            operands[id] = Some(match node.op {
                Op::Constant(_) => continue,
                Op::Variable(slot) => Operand::of(Source::Input(slot - X - 1)),
                Op::Unary(Unary::Neg, a) => operand(&mut program, &mut operands, a).affine(-1.0, 0.0),
                Op::Unary(op, a) => {
                    let a = operand(&mut program, &mut operands, a);
                    program.push(Pass::Unary(op, a))
                }
                Op::Binary(op, a, b) => {
                    let [p, q] = [a, b].map(|id| operand(&mut program, &mut operands, id));
                    match (op, graph.as_constant(a), graph.as_constant(b)) {
                        (Binary::Add, Some(c), _) => q.affine(1.0, c),
                        (Binary::Add, _, Some(c)) => p.affine(1.0, c),
                        (Binary::Sub, Some(c), _) => q.affine(-1.0, c),
                        (Binary::Sub, _, Some(c)) => p.affine(1.0, -c),
                        (Binary::Mul, Some(c), _) => q.affine(c, 0.0),
                        (Binary::Mul, _, Some(c)) => p.affine(c, 0.0),
                        (Binary::Div, _, Some(c)) => p.affine(1.0 / c, 0.0),
                        (Binary::Sub, ..) => program.push(Pass::Binary(Binary::Add, p, q.affine(-1.0, 0.0))),
                        _ => program.push(Pass::Binary(op, p, q)),
                    }
                }
            });
        }
        program.result = operand(&mut program, &mut operands, expr.root());
        program.reuse_temporaries();
        program
    }

    fn push(&mut self, pass: Pass) -> Operand {
        self.passes.push((self.passes.len(), pass));
        Operand::of(Source::Temporary(self.passes.len() - 1))
    }

    /// Renumbers the temporaries, so far one for each pass, so that few arrays are in use.
    fn reuse_temporaries(&mut self) {
        let mut assigned: Vec<Option<usize>> = vec![None; self.passes.len()];
        let (mut free, mut count) = (Vec::new(), 0);
        let mut claim = |operand: &mut Operand, assigned: &mut [Option<usize>], free: &mut Vec<usize>| {
            if let Source::Temporary(pass) = &mut operand.source {
                *pass = *assigned[*pass].get_or_insert_with(|| {
                    free.pop().unwrap_or_else(|| {
                        count += 1;
                        count - 1
                    })
                });
            }
        };
        claim(&mut self.result, &mut assigned, &mut free);
        // Going backwards, an array is taken at its last use and is free before the pass that fills it.
        for (target, pass) in self.passes.iter_mut().rev() {
            match pass {
                Pass::Unary(_, a) => claim(a, &mut assigned, &mut free),
                Pass::Binary(_, a, b) => [a, b].into_iter().for_each(|a| claim(a, &mut assigned, &mut free)),
            }
            *target = assigned[*target].expect("a pruned graph has no unused node");
            free.push(*target);
        }
        self.temporaries = count;
    }

    pub fn passes(&self) -> usize {
        self.passes.len()
    }

    pub fn table_count(&self) -> usize {
        self.tables.len()
    }

    /// Tabulates the parts that read only x, at the points `x`.
    pub fn tabulate(&self, x: &[f64]) -> Vec<Vec<f64>> {
        let table = |part: &Expr| {
            let mut values: Vec<f64> = x.iter().map(|&x| part.eval(&[0.0, x])).collect();
            values.resize(padded(x.len()), 0.0);
            values
        };
        self.tables.iter().map(table).collect()
    }

    /// Makes `registers` ready for arrays of `len` points.
    pub fn fit(&self, registers: &mut Registers, len: usize) {
        registers.len = padded(len);
        if registers.zero.len() < registers.len {
            registers.zero = vec![0.0; registers.len];
            registers.temporaries = vec![vec![0.0; registers.len + LANES]; self.temporaries];
            registers.signals = vec![0.0; self.signals.len()];
        }
    }

    /// Evaluates at time `t`. The inputs that it reads must be at least as long as the padded array.
    #[inline(always)]
    pub fn eval<'a, S: Simd>(
        &self,
        simd: S,
        t: f64,
        tables: &'a [Vec<f64>],
        inputs: [&'a [f64]; 3],
        registers: &'a mut Registers,
    ) -> Stream<'a> {
        for (value, signal) in registers.signals.iter_mut().zip(&self.signals) {
            *value = signal.eval(&[t]);
        }
        for &(target, pass) in &self.passes {
            let mut array = std::mem::take(&mut registers.temporaries[target]);
            let start = aligned(&array);
            let out = &mut array[start..][..registers.len];
            match pass {
                Pass::Unary(op, a) => unary(op, registers.stream(a, tables, inputs), out),
                Pass::Binary(op, a, b) => {
                    binary(simd, op, registers.stream(a, tables, inputs), registers.stream(b, tables, inputs), out);
                }
            }
            registers.temporaries[target] = array;
        }
        registers.stream(self.result, tables, inputs)
    }
}

impl Registers {
    #[inline(always)]
    fn stream<'a>(&'a self, operand: Operand, tables: &'a [Vec<f64>], inputs: [&'a [f64]; 3]) -> Stream<'a> {
        let Operand { source, scale, mut offset } = operand;
        let values = match source {
            Source::Zero => &self.zero,
            Source::Signal(i) => {
                offset += scale * self.signals[i];
                &self.zero
            }
            Source::Table(i) => &tables[i],
            Source::Input(i) => inputs[i],
            Source::Temporary(i) => &self.temporaries[i][aligned(&self.temporaries[i])..],
        };
        Stream { values: &values[..self.len], scale, offset }
    }
}

#[inline(always)]
fn unary(op: Unary, a: Stream<'_>, out: &mut [f64]) {
    let pairs = out.iter_mut().zip(a.iter());
    // Naming the operations that have a SIMD instruction lets their loops vectorise.
    match op {
        Unary::Abs => pairs.for_each(|(out, a)| *out = a.abs()),
        Unary::Sqrt => pairs.for_each(|(out, a)| *out = a.sqrt()),
        _ => pairs.for_each(|(out, a)| *out = op.apply(a)),
    }
}

#[inline(always)]
fn binary<S: Simd>(simd: S, op: Binary, a: Stream<'_>, b: Stream<'_>, out: &mut [f64]) {
    macro_rules! in_lanes {
        ($instruction:ident) => {{
            let (a_scale, a_offset) = (simd.splat_f64s(a.scale), simd.splat_f64s(a.offset));
            let (b_scale, b_offset) = (simd.splat_f64s(b.scale), simd.splat_f64s(b.offset));
            let operands = S::as_simd_f64s(a.values).0.iter().zip(S::as_simd_f64s(b.values).0);
            for (out, (&a, &b)) in S::as_mut_simd_f64s(out).0.iter_mut().zip(operands) {
                let a = simd.mul_add_e_f64s(a_scale, a, a_offset);
                *out = simd.$instruction(a, simd.mul_add_e_f64s(b_scale, b, b_offset));
            }
        }};
    }
    match op {
        Binary::Add => in_lanes!(add_f64s),
        Binary::Mul => in_lanes!(mul_f64s),
        Binary::Div => in_lanes!(div_f64s),
        _ => out.iter_mut().zip(a.iter().zip(b.iter())).for_each(|(out, (a, b))| *out = op.apply(a, b)),
    }
}
