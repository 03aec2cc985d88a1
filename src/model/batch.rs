//! Expressions of a system's state, evaluated at many places at once.

use pulp::Simd;

use super::expr::{Expr, Program, Registers, Stream, padded};
use super::{ORDERS, PdeSystem};
use crate::base::format::{join, short};
use crate::base::{Halt, limits};

struct Compiled {
    expr: Expr,
    program: Program,
    tables: Vec<Vec<f64>>,
    registers: Registers,
}

pub struct Batch {
    x: Vec<f64>,
    compiled: Vec<Compiled>,
    /// For each field and order, its values at the places. Empty unless an expression reads them.
    pub inputs: Vec<Vec<f64>>,
}

impl Batch {
    pub fn new(system: &PdeSystem, exprs: impl IntoIterator<Item = Expr>, x: Vec<f64>) -> Self {
        let compile = |expr: Expr| {
            let program = Program::new(&expr);
            let mut registers = Registers::default();
            program.fit(&mut registers, x.len());
            Compiled {
                tables: program.tabulate(&x),
                expr,
                program,
                registers,
            }
        };
        let compiled: Vec<Compiled> = exprs.into_iter().map(compile).collect();
        let are_read = system
            .symbols
            .state_slots()
            .map(|slot| compiled.iter().any(|one| one.expr.depends_on(slot)));
        let inputs = are_read
            .map(|is_read| vec![0.0; if is_read { padded(x.len()) } else { 0 }])
            .collect();
        Self {
            x,
            compiled,
            inputs,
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
        let mut inputs: [&[f64]; limits::FIELDS * ORDERS] = [&[]; _];
        for (input, values) in inputs.iter_mut().zip(&self.inputs) {
            *input = values;
        }
        let Compiled {
            program,
            tables,
            registers,
            ..
        } = &mut self.compiled[number];
        program.eval(simd, t, tables, &inputs, registers)
    }

    /// Fails if an expression has no value at some place, and says why.
    #[cold]
    pub fn check(&self, system: &PdeSystem, t: f64) -> Result<(), Halt> {
        for (i, &x) in self.x.iter().enumerate() {
            let state = self
                .inputs
                .iter()
                .map(|values| values.get(i).copied().unwrap_or(0.0));
            let arguments: Vec<f64> = [t, x].into_iter().chain(state).collect();
            let Some(faulty) = self
                .compiled
                .iter()
                .find(|one| !one.expr.eval(&arguments).is_finite())
            else {
                continue;
            };
            let named = system
                .symbols
                .names()
                .into_iter()
                .zip(&arguments)
                .enumerate();
            let shown = named.filter(|(slot, _)| {
                *slot < system.symbols.state_slots().start || faulty.expr.depends_on(*slot)
            });
            let place = join(
                shown.map(|(_, (name, value))| format!("{name} = {}", short(*value))),
                ", ",
            );
            return Err(faulty
                .expr
                .diagnose(&arguments, &place)
                .unwrap_or(Halt::Overflow));
        }
        Ok(())
    }
}
