//! The GTT as a stepper.

use std::ops::Range;

use super::Stepper;
use crate::base::{Cancel, Halt};
use crate::patch::{Boundary, Gtt, Scheme};

pub struct GapTooth<'a, G> {
    gtt: G,
    /// Absent when the end values never change.
    boundary: Option<Boundary>,
    patches: Range<usize>,
    tau: f64,
    increment: Vec<f64>,
    cancel: &'a Cancel,
}

impl<'a, G: Gtt> GapTooth<'a, G> {
    /// The states that it is given must already hold their end values.
    pub fn new(scheme: &Scheme, gtt: G, cancel: &'a Cancel) -> Self {
        let boundary = Some(Boundary::new(scheme)).filter(|boundary| !boundary.is_fixed());
        let patches = scheme.patches();
        Self { gtt, boundary, increment: vec![0.0; patches.len()], patches, tau: scheme.tau, cancel }
    }
}

impl<G: Gtt> Stepper for GapTooth<'_, G> {
    #[inline]
    fn burst(&mut self, t: f64, steps: u32, u: &mut [f64]) -> Result<(), Halt> {
        for step in 0..steps {
            self.cancel.check()?;
            let now = t + f64::from(step) * self.tau;
            self.gtt.increment(now, u, &mut self.increment)?;
            u[self.patches.clone()].iter_mut().zip(&self.increment).for_each(|(u, increment)| *u += increment);
            self.settle(now + self.tau, u)?;
        }
        Ok(())
    }

    #[inline]
    fn slope(&mut self, t: f64, u: &[f64], out: &mut [f64]) -> Result<u32, Halt> {
        let (out, rate) = (&mut out[self.patches.clone()], 1.0 / self.tau);
        self.gtt.increment(t, u, out)?;
        out.iter_mut().for_each(|slope| *slope *= rate);
        Ok(1)
    }

    #[inline]
    fn settle(&mut self, t: f64, u: &mut [f64]) -> Result<(), Halt> {
        Ok(self.boundary.as_ref().map_or(Ok(()), |boundary| boundary.impose(t, u))?)
    }
}
