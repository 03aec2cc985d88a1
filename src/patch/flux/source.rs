//! The mean of the source over each cell.

use pulp::Scalar;

use super::CellCoupling;
use crate::base::magnitude::are_finite;
use crate::base::{Cancel, Halt};
use crate::model::expr::{Expr, Program, Registers, padded};
use crate::model::{ByOrder, Cells, Means, Pde, Sides};
use crate::patch::Scheme;

/// Where the source is sampled in one cell.
#[derive(Clone, Copy)]
struct Sample {
    /// From the cell's coarse point.
    offset: f64,
    weight: f64,
}

/// The part of the source that reads the state or the time.
struct Changing {
    expr: Expr,
    /// The name of the field, for messages.
    name: String,
    program: Program,
    /// Cell by cell.
    samples: Vec<Sample>,
    places: Vec<f64>,
    tables: Vec<Vec<f64>>,
    reads: ByOrder<bool>,
}

pub struct Source {
    /// The first updated cell.
    first: usize,
    /// The part that reads only x, for each updated cell.
    steady: Vec<f64>,
    changing: Option<Changing>,
}

/// The arrays in which a [`Source`] is evaluated.
#[derive(Default)]
pub struct Scratch {
    inputs: ByOrder<Vec<f64>>,
    registers: Registers,
}

impl Changing {
    fn new(scheme: &Scheme, expr: Expr) -> Self {
        let pde = &scheme.pde;
        let mut samples = Vec::new();
        let mut places = Vec::new();
        for j in scheme.updated() {
            for node in Cells::nodes(scheme.cell(j)) {
                samples.push(Sample {
                    offset: node.place - pde.point(j, scheme.intervals),
                    weight: node.weight,
                });
                places.push(pde.inside(node.place));
            }
        }
        let program = Program::new(&expr);
        Self {
            tables: program.tabulate(&places),
            reads: pde.slots().map(|&slot| expr.depends_on(slot)),
            expr,
            name: pde.name().into(),
            program,
            samples,
            places,
        }
    }

    /// Says where the source has no value.
    #[cold]
    fn diagnose(&self, t: f64, inputs: &ByOrder<Vec<f64>>) -> Halt {
        let mut faults = self.places.iter().enumerate().filter_map(|(i, &x)| {
            let state = inputs.map(|values| values[i]);
            let place = Pde::describe(&self.name, x, t, state.u);
            self.expr.diagnose(&Pde::arguments(t, x, state), &place)
        });
        faults.next().unwrap_or(Halt::Overflow)
    }
}

impl Source {
    pub fn new(scheme: &Scheme, cancel: &Cancel) -> Result<Self, Halt> {
        let pde = &scheme.pde;
        let mut terms = pde.terms.clone();
        let mut steady = vec![0.0; scheme.updated().len()];
        if let Some(expr) = terms.source.take() {
            let means = Means::new(pde.space(), &expr, cancel)?;
            steady = scheme
                .updated()
                .map(|j| means.over(scheme.cell(j)))
                .collect::<Result<_, _>>()?;
        }
        let rest = terms.sum(pde.slots(), pde.slots().map(|_| true));
        Ok(Self {
            first: scheme.updated().start,
            steady,
            changing: (!rest.is_zero()).then(|| Changing::new(scheme, rest)),
        })
    }

    /// Fills `out` with the means at time `t`, on the field that `coupling` makes of `u`.
    pub fn means(
        &self,
        coupling: &CellCoupling,
        t: f64,
        u: &[f64],
        slopes: Sides<f64>,
        scratch: &mut Scratch,
        out: &mut [f64],
    ) -> Result<(), Halt> {
        out.copy_from_slice(&self.steady);
        let Some(changing) = &self.changing else {
            return Ok(());
        };
        for values in scratch.inputs.as_array_mut() {
            values.resize(padded(changing.samples.len()), 0.0);
        }
        for (row, samples) in changing.samples.chunks_exact(Cells::NODES).enumerate() {
            let mut polynomial = coupling.in_cell(self.first + row, u, slopes);
            for (values, &is_read) in scratch
                .inputs
                .as_array_mut()
                .into_iter()
                .zip(changing.reads.as_array())
            {
                if is_read {
                    for (value, sample) in values[row * Cells::NODES..].iter_mut().zip(samples) {
                        *value = polynomial.at(sample.offset);
                    }
                }
                polynomial = polynomial.derivative();
            }
        }
        changing
            .program
            .fit(&mut scratch.registers, changing.samples.len());
        let inputs = scratch.inputs.as_array().map(Vec::as_slice);
        let values = changing.program.eval(
            Scalar::new(),
            t,
            &changing.tables,
            &inputs,
            &mut scratch.registers,
        );
        for (i, (value, sample)) in values.iter().zip(&changing.samples).enumerate() {
            out[i / Cells::NODES] += sample.weight * value;
        }
        if are_finite(out) {
            Ok(())
        } else {
            Err(changing.diagnose(t, &scratch.inputs))
        }
    }
}
