//! Walking one row of a block, which holds a value for each patch, a SIMD register at a time.
//!
//! A row is too short for the compiler's own vectoriser to take on.
//! It must be at least one register long.

use pulp::Simd;

/// Where each register starts. The last overlaps the one before it rather than overrun the row.
#[inline(always)]
pub fn starts<S: Simd>(lanes: usize) -> impl Iterator<Item = usize> {
    (0..lanes.div_ceil(S::F64_LANES)).map(move |i| (i * S::F64_LANES).min(lanes - S::F64_LANES))
}

#[inline(always)]
pub fn load<S: Simd>(values: &[f64], at: usize) -> S::f64s {
    S::as_simd_f64s(&values[at..][..S::F64_LANES]).0[0]
}

#[inline(always)]
pub fn store<S: Simd>(values: &mut [f64], at: usize, register: S::f64s) {
    S::as_mut_simd_f64s(&mut values[at..][..S::F64_LANES]).0[0] = register;
}

/// Calls a function of a SIMD token with `simd`, or with the scalar one if `lanes` would not fill a
/// register.
macro_rules! widest {
    ($simd:ident: $kind:ty, $lanes:expr, $function:ident($($argument:expr),*)) => {
        if $lanes >= <$kind>::F64_LANES { $function($simd, $($argument),*) } else { $function(pulp::Scalar::new(), $($argument),*) }
    };
}

pub(super) use widest;
