//! The passes of a [`super::Program`] that are not plain arithmetic.
//!
//! They are compiled once for each set of SIMD instructions, and not into every engine.

use pulp::{Arch, Simd, WithSimd};

use super::elementary::only_if;
use super::ops::is_multiple_of_pi;
use super::{Binary, Stream, Unary, elementary};

#[derive(Clone, Copy)]
pub enum Call<'a> {
    Unary(Unary, Stream<'a>),
    Binary(Binary, Stream<'a>, Stream<'a>),
}

impl Call<'_> {
    #[inline(never)]
    pub fn fill(self, out: &mut [f64]) {
        let is_complete = Arch::new().dispatch(InLanes { call: self, out });
        if is_complete {
            return;
        }
        for (i, out) in out.iter_mut().enumerate().filter(|(_, out)| out.is_nan()) {
            *out = match self {
                Self::Unary(op, a) => op.apply(a.at(i)),
                Self::Binary(op, a, b) => op.apply(a.at(i), b.at(i)),
            };
        }
    }
}

/// The bits that are zero in a round value of `operand`, such as a whole number below 2²¹ or a
/// few eighths. A constant counts as round whatever it is, so that `u^(1/3)` is exact at u = 8.
fn trailing_bits(operand: Stream<'_>) -> u64 {
    let is_constant = operand.scale == 0.0;
    if is_constant { 0 } else { u32::MAX.into() }
}

/// `value`, or NaN where `angle` is a multiple of π/2, whose sine and cosine must be exact.
#[inline(always)]
fn off_the_axes(angle: f64, value: f64) -> f64 {
    only_if(!is_multiple_of_pi(2.0 * angle, 0.0), value)
}

/// Leaves NaN wherever it has no quick way to the value, and says whether it left none.
struct InLanes<'a> {
    call: Call<'a>,
    out: &'a mut [f64],
}

impl WithSimd for InLanes<'_> {
    type Output = bool;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> bool {
        let Self { call, out } = self;
        // A macro, since a closure would be compiled without the processor's SIMD features.
        macro_rules! each {
            (|$($operand:ident),*| $value:expr) => {{
                $(let $operand = Stream { values: &$operand.values[..out.len()], ..$operand };)*
                let mut has_gaps = false;
                for i in 0..out.len() {
                    $(let $operand = $operand.at(i);)*
                    out[i] = $value;
                    has_gaps |= out[i].is_nan();
                }
                return !has_gaps;
            }};
        }
        // Every set of SIMD instructions that is used has a fused multiply-add.
        if S::F64_LANES > 1 {
            match call {
                Call::Unary(Unary::Abs, a) => each!(|a| a.abs()),
                Call::Unary(Unary::Sqrt, a) => each!(|a| a.sqrt()),
                Call::Unary(Unary::Exp, a) => each!(|a| elementary::exp(a)),
                Call::Unary(Unary::Ln, a) => each!(|a| elementary::ln(a)),
                Call::Unary(Unary::Sin, a) => each!(|a| elementary::sin(a)),
                Call::Unary(Unary::Cos, a) => each!(|a| elementary::cos(a)),
                Call::Unary(Unary::ExactSin, a) => each!(|a| off_the_axes(a, elementary::sin(a))),
                Call::Unary(Unary::ExactCos, a) => each!(|a| off_the_axes(a, elementary::cos(a))),
                Call::Unary(Unary::Tanh, a) => each!(|a| elementary::tanh(a)),
                Call::Unary(Unary::Cosh, a) => each!(|a| elementary::cosh(a)),
                Call::Unary(Unary::Sech, a) => each!(|a| 1.0 / elementary::cosh(a)),
                Call::Binary(Binary::Pow, a, b) => {
                    let [of_base, of_exponent] = [a, b].map(trailing_bits);
                    each!(|a, b| {
                        // People rely on powers of round numbers, such as 2³, being exact. So
                        // those are left to `powf`, except for 1ᵇ and a⁰, which are exact here.
                        let is_round = (a.to_bits() & of_base) | (b.to_bits() & of_exponent) == 0;
                        only_if(!is_round | (a == 1.0) | (b == 0.0), elementary::pow(a, b))
                    })
                }
                Call::Binary(Binary::Mod, a, b) => each!(|a, b| elementary::remainder(a, b)),
                Call::Binary(Binary::Min, a, b) => each!(|a, b| Binary::Min.apply(a, b)),
                Call::Binary(Binary::Max, a, b) => each!(|a, b| Binary::Max.apply(a, b)),
                Call::Binary(Binary::Less, a, b) => each!(|a, b| Binary::Less.apply(a, b)),
                Call::Binary(Binary::LessOrEqual, a, b) => {
                    each!(|a, b| Binary::LessOrEqual.apply(a, b))
                }
                Call::Binary(Binary::And, a, b) => each!(|a, b| Binary::And.apply(a, b)),
                Call::Binary(Binary::When, a, b) => each!(|a, b| Binary::When.apply(a, b)),
                _ => {}
            }
        }
        out.fill(f64::NAN);
        false
    }
}
