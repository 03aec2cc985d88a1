//! Expressions of a system's state, evaluated at many places at once.

use pulp::Simd;

use super::expr::{Expr, Program, Registers, Stream, padded};
use super::{PER_FIELD, PdeSystem, Place};
use crate::base::limits;

struct Compiled {
    program: Program,
    tables: Vec<Vec<f64>>,
    registers: Registers,
}

pub struct Batch {
    compiled: Vec<Compiled>,
    /// For each field and order, its values at the places. Empty unless an expression reads them.
    pub inputs: Vec<Vec<f64>>,
}

impl Batch {
    pub fn new(
        system: &PdeSystem,
        exprs: impl IntoIterator<Item = Expr>,
        places: &[impl Into<Place> + Copy],
    ) -> Self {
        let exprs: Vec<Expr> = exprs.into_iter().collect();
        let compile = |expr: &Expr| {
            let program = Program::in_space(expr, system.is_plane());
            let mut registers = Registers::default();
            program.fit(&mut registers, places.len());
            Compiled {
                tables: program.tabulate(places),
                program,
                registers,
            }
        };
        let inputs = system.symbols.state_slots().map(|slot| {
            let is_read = exprs.iter().any(|expr| expr.depends_on(slot));
            vec![0.0; if is_read { padded(places.len()) } else { 0 }]
        });
        Self {
            inputs: inputs.collect(),
            compiled: exprs.iter().map(compile).collect(),
        }
    }

    /// The numbers of the inputs that are read.
    pub fn read_inputs(&self) -> Vec<usize> {
        (0..self.inputs.len())
            .filter(|&input| !self.inputs[input].is_empty())
            .collect()
    }

    /// The values of expression `number`, and some padding after them.
    #[inline(always)]
    pub fn eval<S: Simd>(&mut self, simd: S, number: usize, t: f64) -> Stream<'_> {
        let mut inputs: [&[f64]; limits::FIELDS * PER_FIELD] = [&[]; _];
        for (input, values) in inputs.iter_mut().zip(&self.inputs) {
            *input = values;
        }
        let Compiled {
            program,
            tables,
            registers,
        } = &mut self.compiled[number];
        program.eval(simd, t, tables, &inputs, registers)
    }
}
