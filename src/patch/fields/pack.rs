//! One value for each of a few patches, and weighted sums of such packs.
//!
//! A pack fills a few SIMD registers. Its length is fixed, so the compiler keeps a sum in them.

use std::ops::{Deref, DerefMut};

use pulp::Simd;

use crate::model::expr::{LANES, aligned};

pub const PACK: usize = 2 * LANES;

pub type Pack = [f64; PACK];

/// `sum += weight·values`.
#[inline(always)]
pub fn add<S: Simd, const N: usize>(simd: S, sum: &mut [f64; N], weight: f64, values: &[f64; N]) {
    let (sums, lone_sums) = S::as_mut_simd_f64s(sum);
    let (values, lone_values) = S::as_simd_f64s(values);
    let weights = simd.splat_f64s(weight);
    for i in 0..N / S::F64_LANES {
        sums[i] = simd.mul_add_e_f64s(weights, values[i], sums[i]);
    }
    for i in 0..N % S::F64_LANES {
        lone_sums[i] += weight * lone_values[i];
    }
}

/// One term of a weighted sum.
#[derive(Clone, Copy, Debug)]
pub struct Tap {
    pub offset: usize,
    pub weight: f64,
}

/// Adds `taps` of `source` to `sum`.
#[inline(always)]
pub fn gather<S: Simd>(simd: S, mut sum: Pack, taps: &[Tap], source: &[Pack]) -> Pack {
    for tap in taps {
        add(simd, &mut sum, tap.weight, &source[tap.offset]);
    }
    sum
}

/// `taps` with those of one offset joined, and without any that add nothing.
pub fn merged(mut taps: Vec<Tap>) -> Vec<Tap> {
    taps.sort_by_key(|tap| tap.offset);
    let joined = taps.chunk_by(|a, b| a.offset == b.offset).map(|alike| Tap {
        offset: alike[0].offset,
        weight: alike.iter().map(|tap| tap.weight).sum(),
    });
    joined.filter(|tap| tap.weight != 0.0).collect()
}

/// A sparse matrix, whose rows are weighted sums.
#[derive(Clone, Debug, Default)]
pub struct Sums {
    taps: Vec<Tap>,
    /// Where each row's taps end.
    ends: Vec<usize>,
}

impl Sums {
    pub fn push(&mut self, row: Vec<Tap>) {
        self.taps.extend(merged(row));
        self.ends.push(self.taps.len());
    }

    pub fn rows(&self) -> usize {
        self.ends.len()
    }

    #[inline(always)]
    pub fn apply<S: Simd>(&self, simd: S, source: &[Pack], out: &mut [Pack]) {
        let mut start = 0;
        for (out, &end) in out.iter_mut().zip(&self.ends) {
            *out = gather(simd, [0.0; PACK], &self.taps[start..end], source);
            start = end;
        }
    }
}

/// Packs that start on a cache line.
#[derive(Debug)]
pub struct Packs {
    memory: Vec<f64>,
    start: usize,
    len: usize,
}

impl Packs {
    pub fn zeros(len: usize) -> Self {
        let memory = vec![0.0; len * PACK + LANES];
        Self {
            start: aligned(&memory),
            memory,
            len,
        }
    }
}

impl Deref for Packs {
    type Target = [Pack];

    #[inline(always)]
    fn deref(&self) -> &[Pack] {
        self.memory[self.start..][..self.len * PACK].as_chunks().0
    }
}

impl DerefMut for Packs {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [Pack] {
        self.memory[self.start..][..self.len * PACK]
            .as_chunks_mut()
            .0
    }
}
