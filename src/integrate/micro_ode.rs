//! An ODE's micro step as a stepper, with each method's slope.

use super::{Field, Method, MicroSolver, OdeScheme, Part, Parts, Stepper, add_scaled};
use crate::base::{Cancel, Halt};

/// Plain Euler steps are taken up to this many at a time, and from this many on that pays.
const LONGEST_STRETCH: u32 = 256;
const SHORTEST_STRETCH: u32 = 6;

/// Watches the state between macro time levels.
pub trait Bursts {
    /// A micro step ended on `z`; `is_last` if it ended its burst.
    fn stepped(&mut self, _t: f64, _z: &[f64], _is_last: bool) {}
    /// Micro steps ended at these `times` on these `states`, and the burst goes on.
    fn stepped_through(&mut self, _times: &[f64], _states: &[f64]) {}
    fn jumped(&mut self, _t: f64, _z: &[f64]) {}
}

impl Bursts for () {}

/// HMM's force on the slow variables, averaged over the last burst.
struct Average {
    force: Vec<f64>,
    /// The length of that burst.
    steps: u32,
    /// For each variable, whether it is fast, and so stands still in a jump.
    held: Vec<bool>,
}

pub struct OdeStepper<'a, F, B> {
    scheme: &'a OdeScheme,
    field: F,
    watcher: B,
    cancel: &'a Cancel,
    /// The force at the start of the last micro step, and the mean slope over it if that differs.
    force: Vec<f64>,
    mean: Vec<f64>,
    /// The slope and the state of a Runge-Kutta micro step's present stage.
    stage: Vec<f64>,
    trial: Vec<f64>,
    average: Average,
    /// The times and the states of a stretch of steps.
    times: Vec<f64>,
    path: Vec<f64>,
}

impl<'a, F: Field, B: Bursts> OdeStepper<'a, F, B> {
    pub fn new(scheme: &'a OdeScheme, field: F, watcher: B, cancel: &'a Cancel) -> Self {
        let zero = vec![0.0; scheme.ode.dimension()];
        Self {
            scheme,
            field,
            watcher,
            cancel,
            force: zero.clone(),
            mean: zero.clone(),
            stage: zero.clone(),
            trial: zero.clone(),
            times: Vec::new(),
            path: Vec::new(),
            average: Average {
                force: zero,
                steps: 0,
                held: scheme.held(),
            },
        }
    }

    /// `(step(z) − z)/τ` for one micro step.
    #[inline]
    fn mean_slope(&mut self, t: f64, z: &[f64]) -> Result<&[f64], Halt> {
        self.field.eval(Part::Full, t, z, &mut self.force)?;
        if self.scheme.solver == MicroSolver::Euler {
            return Ok(&self.force);
        }
        let tau = self.scheme.tau;
        let stages = self.scheme.solver.formula().stages();
        for (i, &force) in self.force.iter().enumerate() {
            self.stage[i] = force;
            self.mean[i] = stages[0].weight * force;
        }
        for stage in &stages[1..] {
            for (trial, (z, slope)) in self.trial.iter_mut().zip(z.iter().zip(&self.stage)) {
                *trial = z + stage.fraction * tau * slope;
            }
            self.field.eval(
                Part::Full,
                t + stage.fraction * tau,
                &self.trial,
                &mut self.stage,
            )?;
            add_scaled(&mut self.mean, stage.weight, &self.stage);
        }
        Ok(&self.mean)
    }

    /// Takes the first of `steps` Euler steps from `t` in stretches, and returns how many.
    /// It leaves out the last, and any stretch in which the model has no value.
    fn stretches(
        &mut self,
        t: f64,
        steps: u32,
        z: &mut [f64],
        is_watched: bool,
    ) -> Result<u32, Halt> {
        let tau = self.scheme.tau;
        let mut taken = 0;
        while steps - taken > SHORTEST_STRETCH {
            self.cancel.check()?;
            let count = (steps - taken - 1).min(LONGEST_STRETCH);
            self.times.clear();
            self.times
                .extend((taken..taken + count).map(|step| t + f64::from(step) * tau));
            self.path.resize((count as usize + 1) * z.len(), 0.0);
            self.path[..z.len()].copy_from_slice(z);
            if !self.field.euler(&self.times, tau, &mut self.path) {
                break;
            }
            z.copy_from_slice(&self.path[self.path.len() - z.len()..]);
            if is_watched {
                self.times.iter_mut().for_each(|time| *time += tau);
                self.watcher
                    .stepped_through(&self.times, &self.path[z.len()..]);
            }
            taken += count;
        }
        Ok(taken)
    }

    #[inline]
    fn micro_steps(
        &mut self,
        t: f64,
        steps: u32,
        z: &mut [f64],
        is_watched: bool,
    ) -> Result<(), Halt> {
        let tau = self.scheme.tau;
        let is_averaging = self.scheme.method == Method::Hmm;
        let mut total_weight = 0.0;
        if is_averaging {
            self.average.force.fill(0.0);
        }
        let is_plain = self.scheme.solver == MicroSolver::Euler && !is_averaging;
        let taken = if is_plain {
            self.stretches(t, steps, z, is_watched)?
        } else {
            0
        };
        for step in taken..steps {
            self.cancel.check()?;
            let now = t + f64::from(step) * tau;
            add_scaled(z, tau, self.mean_slope(now, z)?);
            if is_averaging {
                let weight = self.scheme.kernel.weight(step, steps);
                add_scaled(&mut self.average.force, weight, &self.force);
                total_weight += weight;
            }
            if is_watched {
                self.watcher.stepped(now + tau, z, step + 1 == steps);
            }
        }
        if is_averaging {
            self.average.steps = steps;
            for (force, &is_held) in self.average.force.iter_mut().zip(&self.average.held) {
                *force = if is_held { 0.0 } else { *force / total_weight };
            }
        }
        Ok(())
    }
}

impl<F: Field, B: Bursts> Stepper for OdeStepper<'_, F, B> {
    #[inline]
    fn burst(&mut self, t: f64, steps: u32, z: &mut [f64]) -> Result<(), Halt> {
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
                out.copy_from_slice(&self.average.force);
                Ok(0)
            }
            Method::Flavors | Method::Vshmm | Method::Boosting => {
                self.field.eval(Part::Modified, t, z, out)?;
                Ok(0)
            }
        }
    }

    fn relax(&mut self, t: f64, steps: u32, trial: &mut [f64]) -> Result<(), Halt> {
        self.micro_steps(t, steps, trial, false)
    }

    /// HMM's fast variables stood still in the jump.
    /// They take their values from a burst that ends at `t`.
    fn catch_up(&mut self, t: f64, z: &mut [f64]) -> Result<u32, Halt> {
        if !self.average.held.contains(&true) {
            return Ok(0);
        }
        let steps = self.average.steps;
        let duration = f64::from(steps) * self.scheme.tau;
        let mut relaxed = z.to_vec();
        add_scaled(&mut relaxed, -duration, &self.average.force);
        self.relax(t - duration, steps, &mut relaxed)?;
        for ((z, relaxed), &is_held) in z.iter_mut().zip(relaxed).zip(&self.average.held) {
            if is_held {
                *z = relaxed;
            }
        }
        Ok(steps)
    }

    fn stepped(&mut self, t: f64, z: &[f64]) {
        self.watcher.stepped(t, z, false);
    }

    fn burst_ended(&mut self, t: f64, z: &[f64]) {
        self.watcher.stepped(t, z, true);
    }

    fn landed(&mut self, t: f64, length: f64, z: &[f64]) {
        self.field.skip(length);
        self.watcher.jumped(t, z);
    }

    fn evaluations(&self) -> Option<Parts<u64>> {
        self.field.evaluations()
    }
}
