//! An ODE's micro step as a stepper, with each method's slope.

use std::sync::Arc;

use super::outer::add_scaled;
use super::{Kernel, Method, MicroSolver, Stepper};
use crate::base::{Cancel, Halt};
use crate::model::Ode;
use crate::model::expr::Tape;

/// Everything that defines a micro step and a slope.
#[derive(Clone, Debug)]
pub struct OdeScheme {
    pub ode: Arc<Ode>,
    pub tau: f64,
    pub solver: MicroSolver,
    pub method: Method,
    pub kernel: Kernel,
    /// The system that a jump of FLAVORS, VSHMM or boosting follows.
    pub modified: Option<Arc<Ode>>,
}

impl OdeScheme {
    /// For each variable, whether HMM carries it over a jump unchanged.
    pub fn held(&self) -> Vec<bool> {
        let fast: Vec<bool> = self.ode.variables.iter().map(|v| v.is_fast()).collect();
        if fast.iter().all(|&fast| fast) { vec![false; fast.len()] } else { fast }
    }
}

/// Which right-hand side.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    Full,
    /// That of [`OdeScheme::modified`].
    Modified,
}

/// A right-hand side: the system's own, or its linearisation.
pub trait Field {
    fn eval(&mut self, part: Part, t: f64, z: &[f64], out: &mut [f64]) -> Result<(), Halt>;
}

/// The typed system, counting its evaluations.
pub struct Rates {
    systems: [(Arc<Ode>, Tape); 2],
    /// By [`Part`].
    pub evaluations: [u64; 2],
}

impl Rates {
    pub fn new(scheme: &OdeScheme) -> Self {
        let systems = [&scheme.ode, scheme.modified.as_ref().unwrap_or(&scheme.ode)];
        Self { systems: systems.map(|ode| (ode.clone(), ode.rates())), evaluations: [0; 2] }
    }
}

impl Field for Rates {
    #[inline]
    fn eval(&mut self, part: Part, t: f64, z: &[f64], out: &mut [f64]) -> Result<(), Halt> {
        let (ode, tape) = &mut self.systems[part as usize];
        tape.eval(t, z, out);
        self.evaluations[part as usize] += 1;
        if out.iter().all(|rate| rate.is_finite()) { Ok(()) } else { Err(ode.diagnose(t, z)) }
    }
}

/// Watches the state between macro time levels.
pub trait Bursts {
    /// A micro step ended on `z`; `last` if it ended its burst.
    fn stepped(&mut self, _t: f64, _z: &[f64], _last: bool) {}
    fn jumped(&mut self, _t: f64, _z: &[f64]) {}
}

impl Bursts for () {}

pub struct OdeStepper<'a, F, B> {
    scheme: &'a OdeScheme,
    pub field: F,
    pub watcher: B,
    cancel: &'a Cancel,
    /// The force at the start of the last micro step, and the mean slope over it if that differs.
    force: Vec<f64>,
    mean: Vec<f64>,
    stage: Vec<f64>,
    trial: Vec<f64>,
    /// HMM: the averaged force, the length of its burst, and whether no slope has used it yet.
    average: Vec<f64>,
    averaged_steps: u32,
    fresh: bool,
    held: Vec<bool>,
}

impl<'a, F: Field, B: Bursts> OdeStepper<'a, F, B> {
    pub fn new(scheme: &'a OdeScheme, field: F, watcher: B, cancel: &'a Cancel) -> Self {
        let [force, mean, stage, trial, average] = [(); 5].map(|()| vec![0.0; scheme.ode.dimension()]);
        let held = scheme.held();
        Self {
            scheme,
            field,
            watcher,
            cancel,
            force,
            mean,
            stage,
            trial,
            average,
            averaged_steps: 0,
            fresh: false,
            held,
        }
    }

    /// `(step(z) − z)/τ` for one micro step.
    #[inline]
    pub fn mean_slope(&mut self, t: f64, z: &[f64]) -> Result<&[f64], Halt> {
        self.field.eval(Part::Full, t, z, &mut self.force)?;
        if self.scheme.solver == MicroSolver::Euler {
            return Ok(&self.force);
        }
        let (tau, stages) = (self.scheme.tau, self.scheme.solver.formula().stages());
        for (i, &force) in self.force.iter().enumerate() {
            (self.stage[i], self.mean[i]) = (force, stages[0].1 * force);
        }
        for &(fraction, weight) in &stages[1..] {
            for (trial, (z, slope)) in self.trial.iter_mut().zip(z.iter().zip(&self.stage)) {
                *trial = z + fraction * tau * slope;
            }
            self.field.eval(Part::Full, t + fraction * tau, &self.trial, &mut self.stage)?;
            add_scaled(&mut self.mean, weight, &self.stage);
        }
        Ok(&self.mean)
    }

    #[inline]
    fn micro_steps(&mut self, t: f64, steps: u32, z: &mut [f64], watched: bool) -> Result<(), Halt> {
        let (tau, averaging, mut total) = (self.scheme.tau, self.scheme.method == Method::Hmm, 0.0);
        if averaging {
            self.average.fill(0.0);
        }
        for step in 0..steps {
            self.cancel.check()?;
            let now = t + f64::from(step) * tau;
            add_scaled(z, tau, self.mean_slope(now, z)?);
            if averaging {
                let weight = self.scheme.kernel.weight(step, steps);
                add_scaled(&mut self.average, weight, &self.force);
                total += weight;
            }
            if watched {
                self.watcher.stepped(now + tau, z, step + 1 == steps);
            }
        }
        if averaging {
            for (force, &held) in self.average.iter_mut().zip(&self.held) {
                *force = if held { 0.0 } else { *force / total };
            }
        }
        Ok(())
    }
}

impl<F: Field, B: Bursts> Stepper for OdeStepper<'_, F, B> {
    #[inline]
    fn burst(&mut self, t: f64, steps: u32, z: &mut [f64]) -> Result<(), Halt> {
        (self.averaged_steps, self.fresh) = (steps, true);
        self.micro_steps(t, steps, z, true)
    }

    #[inline]
    fn slope(&mut self, t: f64, z: &[f64], out: &mut [f64]) -> Result<u32, Halt> {
        match self.scheme.method {
            Method::Projective => {
                out.copy_from_slice(self.mean_slope(t, z)?);
                Ok(1)
            }
            Method::Hmm => {
                // The later stages of a Runge-Kutta jump each need a burst of their own.
                let extra = if std::mem::take(&mut self.fresh) { 0 } else { self.averaged_steps };
                if extra > 0 {
                    out.copy_from_slice(z);
                    self.micro_steps(t, extra, out, false)?;
                }
                out.copy_from_slice(&self.average);
                Ok(extra)
            }
            Method::Flavors | Method::Vshmm | Method::Boosting => {
                self.field.eval(Part::Modified, t, z, out).map(|()| 0)
            }
        }
    }

    fn landed(&mut self, t: f64, z: &[f64]) {
        self.watcher.jumped(t, z);
    }
}
