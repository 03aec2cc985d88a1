//! Elementary functions without branches or tables, so that a loop over them vectorises.
//!
//! Each is good to a few units in the last place, and gives NaN outside the range that it covers.
//! They need a fused multiply-add in hardware.

use std::f64::consts::{FRAC_1_PI, FRAC_1_SQRT_2, LN_2, LOG2_E, PI};

/// Adding this rounds a small number to a whole one, which then stands in the lowest bits.
const ROUNDER: f64 = (3_u64 << 51) as f64;
const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
/// What the nearest `f64` lacks of ln 2 and of π, and what the two together lack of π.
const LN_2_REST: f64 = 2.319_046_813_846_299_6e-17;
const PI_REST: [f64; 2] = [1.224_646_799_147_353_2e-16, -2.994_769_809_718_339_7e-33];
/// e to this power, and its inverse, are normal numbers.
const LARGEST_EXPONENT: f64 = 708.0;
/// e to this power rounds to zero.
const VANISHING_EXPONENT: f64 = -746.0;
/// The multiples of π up to here are known well enough.
const LARGEST_ANGLE: f64 = 1e9;
/// Beyond this, tanh rounds to 1.
const SATURATED: f64 = 20.0;
/// A power loses about as many units in the last place as its logarithm is large.
const LARGEST_LOGARITHM: f64 = 8.0;

/// `1/first!`, and then every `stride`-th such term.
const fn inverse_factorials<const N: usize>(first: usize, stride: usize) -> [f64; N] {
    let mut terms = [0.0; N];
    let mut factorial = 1.0;
    let mut n = 1;
    while n <= first + stride * (N - 1) {
        factorial *= n as f64;
        if n >= first && (n - first).is_multiple_of(stride) {
            terms[(n - first) / stride] = 1.0 / factorial;
        }
        n += 1;
    }
    terms
}

/// The power series with these `terms`. Its even and odd halves do not wait for each other.
#[inline(always)]
fn series<const N: usize>(terms: [f64; N], x: f64) -> f64 {
    const { assert!(N.is_multiple_of(2)) };
    let square = x * x;
    let mut even = terms[N - 2];
    let mut odd = terms[N - 1];
    for pair in (0..N / 2 - 1).rev() {
        even = even.mul_add(square, terms[2 * pair]);
        odd = odd.mul_add(square, terms[2 * pair + 1]);
    }
    odd.mul_add(x, even)
}

#[inline(always)]
pub fn only_if(is_covered: bool, value: f64) -> f64 {
    if is_covered { value } else { f64::NAN }
}

/// `e^x = scale·(1 + excess)`, where the scale is a power of two.
struct Exponential {
    scale: f64,
    excess: f64,
}

impl Exponential {
    #[inline(always)]
    fn of(x: f64) -> Self {
        let rounded = x.mul_add(LOG2_E, ROUNDER);
        let doublings = rounded - ROUNDER;
        let rest = doublings.mul_add(-LN_2_REST, doublings.mul_add(-LN_2, x));
        let higher = series(const { inverse_factorials::<12>(2, 1) }, rest);
        let exponent = rounded.to_bits() << FRACTION_BITS;
        Self {
            scale: f64::from_bits(exponent.wrapping_add(1_f64.to_bits())),
            excess: (rest * rest).mul_add(higher, rest),
        }
    }
}

#[inline(always)]
pub fn exp(x: f64) -> f64 {
    let Exponential { scale, excess } = Exponential::of(x);
    let value = only_if(x.abs() <= LARGEST_EXPONENT, scale.mul_add(excess, scale));
    if x < VANISHING_EXPONENT { 0.0 } else { value }
}

#[inline(always)]
pub fn cosh(x: f64) -> f64 {
    let grown = exp(x.abs());
    0.5 * grown + 0.5 / grown
}

#[inline(always)]
pub fn tanh(x: f64) -> f64 {
    let size = if x.abs() > SATURATED {
        SATURATED
    } else {
        x.abs()
    };
    let Exponential { scale, excess } = Exponential::of(2.0 * size);
    let less_one = scale.mul_add(excess, scale - 1.0);
    (less_one / (less_one + 2.0)).copysign(x)
}

#[inline(always)]
pub fn ln(x: f64) -> f64 {
    // x = 2^doublings·near_one, where the last lies within a factor √2 of 1.
    let lowest = FRAC_1_SQRT_2.to_bits();
    let shifted = x.to_bits().wrapping_add(1_f64.to_bits() - lowest);
    let biased = f64::from_bits(ROUNDER.to_bits() | shifted >> FRACTION_BITS);
    let doublings = biased - (ROUNDER + f64::from(f64::MAX_EXP - 1));
    let near_one = f64::from_bits((shifted & ((1 << FRACTION_BITS) - 1)) + lowest);
    // Its logarithm is 2·atanh(ratio).
    let ratio = (near_one - 1.0) / (near_one + 1.0);
    let terms: [f64; 10] = std::array::from_fn(|k| 2.0 / (2 * k + 3) as f64);
    let square = ratio * ratio;
    let higher = (ratio * square).mul_add(series(terms, square), doublings * LN_2_REST);
    let value = doublings.mul_add(LN_2, ratio.mul_add(2.0, higher));
    only_if((f64::MIN_POSITIVE..=f64::MAX).contains(&x), value)
}

#[inline(always)]
pub fn pow(base: f64, exponent: f64) -> f64 {
    let logarithm = exponent * ln(base);
    only_if(logarithm.abs() <= LARGEST_LOGARITHM, exp(logarithm))
}

/// `sin(x + ahead·π)`.
#[inline(always)]
fn wave(x: f64, ahead: f64) -> f64 {
    let rounded = x.mul_add(FRAC_1_PI, ahead) + ROUNDER;
    let half_turns = (rounded - ROUNDER) - ahead;
    let rest = half_turns.mul_add(-PI, x);
    let rest = half_turns.mul_add(-PI_REST[1], half_turns.mul_add(-PI_REST[0], rest));
    let square = -rest * rest;
    let higher = series(const { inverse_factorials::<10>(3, 2) }, square);
    let value = (rest * square).mul_add(higher, rest);
    // An odd number of half turns changes the sign.
    let signed = f64::from_bits(value.to_bits() ^ rounded.to_bits() << 63);
    only_if(x.abs() <= LARGEST_ANGLE, signed)
}

#[inline(always)]
pub fn sin(x: f64) -> f64 {
    wave(x, 0.0)
}

#[inline(always)]
pub fn cos(x: f64) -> f64 {
    wave(x, 0.5)
}

/// Exact, for `a` from zero and a positive `b`.
#[inline(always)]
pub fn remainder(a: f64, b: f64) -> f64 {
    let rest = (a / b).floor().mul_add(-b, a);
    only_if(a >= 0.0 && rest >= 0.0 && rest < b, rest)
}
