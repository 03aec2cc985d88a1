//! Running a [`Program`] across an array of points, in SIMD lanes.

use pulp::Simd;

use super::functions::Call;
use super::program::{Operand, Operation, Source};
use super::{Binary, Program};

/// The widest SIMD register, in `f64` lanes. It is also one cache line.
pub const LANES: usize = 8;

/// `len` rounded up to whole SIMD registers.
pub fn padded(len: usize) -> usize {
    len.next_multiple_of(LANES)
}

/// Where the first cache line of `values` starts. Registers that straddle two are slow to store.
#[inline(always)]
pub fn aligned(values: &[f64]) -> usize {
    values
        .as_ptr()
        .align_offset(LANES * size_of::<f64>())
        .min(LANES)
}

/// The array `scale·values + offset`, without the pass that would compute it.
#[derive(Clone, Copy)]
pub struct Stream<'a> {
    pub values: &'a [f64],
    pub scale: f64,
    pub offset: f64,
}

impl<'a> Stream<'a> {
    #[inline(always)]
    pub fn at(self, index: usize) -> f64 {
        self.scale * self.values[index] + self.offset
    }

    #[inline(always)]
    pub fn iter(self) -> impl Iterator<Item = f64> + 'a {
        self.values
            .iter()
            .map(move |value| self.scale * value + self.offset)
    }

    #[inline(always)]
    pub fn times(self, factor: f64) -> Self {
        Self {
            values: self.values,
            scale: factor * self.scale,
            offset: factor * self.offset,
        }
    }
}

/// The working arrays of a [`Program`].
#[derive(Clone, Debug, Default)]
pub struct Registers {
    len: usize,
    zero: Vec<f64>,
    signals: Vec<f64>,
    temporaries: Vec<Vec<f64>>,
}

impl Program {
    /// Makes `registers` ready for arrays of `len` points.
    pub fn fit(&self, registers: &mut Registers, len: usize) {
        registers.len = padded(len);
        if registers.zero.len() < registers.len {
            registers.zero = vec![0.0; registers.len];
            registers.temporaries = vec![vec![0.0; registers.len + LANES]; self.temporaries];
            registers.signals = vec![0.0; self.signals.len()];
        }
    }

    /// Evaluates at time `t`. `inputs` are the variables after x, in the order of their slots.
    /// Those that it reads must be at least as long as the padded array.
    #[inline(always)]
    pub fn eval<'a, S: Simd>(
        &self,
        simd: S,
        t: f64,
        tables: &'a [Vec<f64>],
        inputs: &[&'a [f64]],
        registers: &'a mut Registers,
    ) -> Stream<'a> {
        for (value, signal) in registers.signals.iter_mut().zip(&self.signals) {
            *value = signal.eval(&[t]);
        }
        for pass in &self.passes {
            let mut array = std::mem::take(&mut registers.temporaries[pass.target]);
            let start = aligned(&array);
            let out = &mut array[start..][..registers.len];
            match pass.operation {
                Operation::Unary(op, a) => {
                    Call::Unary(op, registers.stream(a, tables, inputs)).fill(out)
                }
                Operation::Binary(op, a, b) => {
                    binary(
                        simd,
                        op,
                        registers.stream(a, tables, inputs),
                        registers.stream(b, tables, inputs),
                        out,
                    );
                }
            }
            registers.temporaries[pass.target] = array;
        }
        registers.stream(self.result, tables, inputs)
    }
}

impl Registers {
    #[inline(always)]
    fn stream<'a>(
        &'a self,
        operand: Operand,
        tables: &'a [Vec<f64>],
        inputs: &[&'a [f64]],
    ) -> Stream<'a> {
        let Operand {
            source,
            scale,
            mut offset,
        } = operand;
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
        Stream {
            values: &values[..self.len],
            scale,
            offset,
        }
    }
}

#[inline(always)]
fn binary<S: Simd>(simd: S, op: Binary, a: Stream<'_>, b: Stream<'_>, out: &mut [f64]) {
    // A macro, since a closure would be compiled without the processor's SIMD features.
    macro_rules! in_lanes {
        ($instruction:ident) => {{
            let a_scale = simd.splat_f64s(a.scale);
            let a_offset = simd.splat_f64s(a.offset);
            let b_scale = simd.splat_f64s(b.scale);
            let b_offset = simd.splat_f64s(b.offset);
            let operands = S::as_simd_f64s(a.values)
                .0
                .iter()
                .zip(S::as_simd_f64s(b.values).0);
            for (out, (&a, &b)) in S::as_mut_simd_f64s(out).0.iter_mut().zip(operands) {
                let a = simd.mul_add_e_f64s(a_scale, a, a_offset);
                let b = simd.mul_add_e_f64s(b_scale, b, b_offset);
                *out = simd.$instruction(a, b);
            }
        }};
    }
    match op {
        Binary::Add => in_lanes!(add_f64s),
        Binary::Mul => in_lanes!(mul_f64s),
        Binary::Div => in_lanes!(div_f64s),
        _ => Call::Binary(op, a, b).fill(out),
    }
}
