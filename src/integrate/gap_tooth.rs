//! The GTT as a stepper.

use std::ops::Range;

use super::Stepper;
use crate::base::{Cancel, Halt};
use crate::patch::fields::FieldGtt;
use crate::patch::{Boundary, Gtt, Scheme};

pub struct GapTooth<'a> {
    gtt: Box<dyn Gtt + 'a>,
    /// Absent when the end values never change.
    boundary: Option<Boundary>,
    updated: Range<usize>,
    /// Whether the conditions at the ends leave an affine GTT so.
    has_affine_ends: bool,
    tau: f64,
    increment: Vec<f64>,
    cancel: &'a Cancel,
}

impl<'a> GapTooth<'a> {
    /// The states that it is given must already hold their end values.
    pub fn new(scheme: &Scheme, gtt: Box<dyn Gtt + 'a>, cancel: &'a Cancel) -> Self {
        let boundary = Boundary::new(scheme);
        let updated = scheme.updated();
        Self {
            gtt,
            has_affine_ends: boundary.is_affine(),
            boundary: (!boundary.is_fixed()).then_some(boundary),
            increment: vec![0.0; updated.len()],
            updated,
            tau: scheme.tau,
            cancel,
        }
    }
}

impl Stepper for GapTooth<'_> {
    #[inline]
    fn burst(&mut self, t: f64, steps: u32, u: &mut [f64]) -> Result<(), Halt> {
        for step in 0..steps {
            self.cancel.check()?;
            let now = t + f64::from(step) * self.tau;
            self.gtt.increment(now, u, &mut self.increment)?;
            for (u, increment) in u[self.updated.clone()].iter_mut().zip(&self.increment) {
                *u += increment;
            }
            self.settle(now + self.tau, u)?;
        }
        Ok(())
    }

    /// `F = (GTT(U) − U)/τ`.
    #[inline]
    fn slope(&mut self, t: f64, u: &[f64], out: &mut [f64]) -> Result<u32, Halt> {
        let slopes = &mut out[self.updated.clone()];
        self.gtt.increment(t, u, slopes)?;
        let rate = 1.0 / self.tau;
        for slope in slopes {
            *slope *= rate;
        }
        Ok(1)
    }

    #[inline]
    fn settle(&mut self, t: f64, u: &mut [f64]) -> Result<(), Halt> {
        if let Some(boundary) = &self.boundary {
            boundary.impose(t, u)?;
        }
        Ok(())
    }

    fn affine_in(&self) -> Option<Range<usize>> {
        (self.has_affine_ends && self.gtt.is_affine()).then(|| self.updated.clone())
    }
}

/// The same for a system.
pub struct FieldSteps<'a> {
    gtt: FieldGtt<'a>,
    increment: Vec<f64>,
    cancel: &'a Cancel,
}

impl<'a> FieldSteps<'a> {
    pub fn new(gtt: FieldGtt<'a>, cancel: &'a Cancel) -> Self {
        Self {
            increment: vec![0.0; gtt.scheme.count() * gtt.scheme.width()],
            gtt,
            cancel,
        }
    }
}

impl Stepper for FieldSteps<'_> {
    fn burst(&mut self, t: f64, steps: u32, u: &mut [f64]) -> Result<(), Halt> {
        let tau = self.gtt.scheme.tau;
        for step in 0..steps {
            self.cancel.check()?;
            self.gtt
                .increment(t + f64::from(step) * tau, u, &mut self.increment)?;
            super::add_scaled(u, 1.0, &self.increment);
        }
        // No GTT reads the values that follow from the others.
        self.settle(t + f64::from(steps) * tau, u)
    }

    fn slope(&mut self, t: f64, u: &[f64], out: &mut [f64]) -> Result<u32, Halt> {
        self.gtt.increment(t, u, out)?;
        let rate = 1.0 / self.gtt.scheme.tau;
        out.iter_mut().for_each(|slope| *slope *= rate);
        Ok(1)
    }

    fn settle(&mut self, t: f64, u: &mut [f64]) -> Result<(), Halt> {
        if self.gtt.border.is_fixed() {
            return Ok(());
        }
        self.gtt.border.settle(t, u)
    }
}
