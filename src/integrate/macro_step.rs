//! One macro step: for each group a burst, then a jump.

use super::{Outer, Stepper, Timing, Work, add_scaled};
use crate::base::{Cancel, Halt};

/// The slope of the previous jump, which Adams-Bashforth needs.
#[derive(Clone, Debug)]
pub struct Memory {
    /// When it was taken.
    pub t: f64,
    pub slope: Vec<f64>,
}

/// One extrapolation.
#[derive(Clone, Copy)]
struct Jump {
    /// When it starts.
    t: f64,
    length: f64,
    /// The steps of the burst that each later Runge-Kutta stage gets, and how long they last.
    relaxing_steps: u32,
    relaxing_time: f64,
}

/// The one loop of every method here. UPD, PI and the rest differ in its cycle and its stepper.
pub struct Integrator {
    slope: Vec<f64>,
    /// A Runge-Kutta jump's weighted slopes so far, and the state of its present stage.
    mean_slope: Vec<f64>,
    trial: Vec<f64>,
    pub memory: Option<Memory>,
    pub work: Work,
}

impl Integrator {
    /// For states of `len` values.
    pub fn new(len: usize) -> Self {
        Self {
            slope: vec![0.0; len],
            mean_slope: vec![0.0; len],
            trial: vec![0.0; len],
            memory: None,
            work: Work::default(),
        }
    }

    /// Advances `u` by one macro step from time `t`.
    #[inline]
    pub fn macro_step(
        &mut self,
        stepper: &mut impl Stepper,
        timing: &Timing,
        mut t: f64,
        u: &mut [f64],
        cancel: &Cancel,
    ) -> Result<(), Halt> {
        let tau = timing.cycle.tau();
        let stages = timing.cycle.stages();
        for (i, stage) in stages.iter().enumerate() {
            cancel.check()?;
            self.work.steps += u64::from(stage.steps);
            stepper.burst(t, stage.steps, u)?;
            t += f64::from(stage.steps) * tau;

            let Some(length) = stage.jump else { continue };
            let relaxing_steps = if timing.relaxes_stages {
                stage.steps
            } else {
                0
            };
            let jump = Jump {
                t,
                length,
                relaxing_steps,
                relaxing_time: f64::from(relaxing_steps) * tau,
            };
            self.jump(stepper, timing.outer, jump, u)?;
            self.work.jumps += 1;
            t += length;
            stepper.settle(t, u)?;
            if i + 1 == stages.len() {
                self.work.steps += u64::from(stepper.catch_up(t, u)?);
            }
            stepper.landed(t, length, u);
        }
        Ok(())
    }

    /// Jumps from `u` itself. The steps that find the slope cost work but do not advance time.
    #[inline]
    fn jump(
        &mut self,
        stepper: &mut impl Stepper,
        outer: Outer,
        jump: Jump,
        u: &mut [f64],
    ) -> Result<(), Halt> {
        self.work.steps += u64::from(stepper.slope(jump.t, u, &mut self.slope)?);
        match outer {
            Outer::Euler => add_scaled(u, jump.length, &self.slope),
            Outer::Ab2 => self.adams_bashforth(jump, u),
            Outer::Rk2 | Outer::Rk4 => self.runge_kutta(stepper, outer, jump, u)?,
        }
        Ok(())
    }

    /// Euler's jump, bent by how the slope has changed since the jump before.
    #[inline]
    fn adams_bashforth(&mut self, jump: Jump, u: &mut [f64]) {
        add_scaled(u, jump.length, &self.slope);
        let memory = self.memory.get_or_insert_with(|| Memory {
            t: jump.t,
            slope: self.slope.clone(),
        });
        // The two slopes are a jump and a burst apart, whatever the length of this jump.
        if jump.t > memory.t {
            let factor = jump.length * jump.length / (2.0 * (jump.t - memory.t));
            for (u, (now, before)) in u.iter_mut().zip(self.slope.iter().zip(&memory.slope)) {
                *u += factor * (now - before);
            }
        }
        memory.t = jump.t;
        memory.slope.copy_from_slice(&self.slope);
    }

    #[inline]
    fn runge_kutta(
        &mut self,
        stepper: &mut impl Stepper,
        outer: Outer,
        jump: Jump,
        u: &mut [f64],
    ) -> Result<(), Halt> {
        let stages = outer.stages();
        self.mean_slope.fill(0.0);
        add_scaled(&mut self.mean_slope, stages[0].weight, &self.slope);
        for stage in &stages[1..] {
            // The trial lands early by the length of its burst, which then brings it to the stage's
            // own time.
            let offset = stage.fraction * jump.length;
            let landing = offset - jump.relaxing_time;
            self.trial.copy_from_slice(u);
            add_scaled(&mut self.trial, landing, &self.slope);
            stepper.settle(jump.t + landing, &mut self.trial)?;
            if jump.relaxing_steps > 0 {
                self.work.steps += u64::from(jump.relaxing_steps);
                stepper.relax(jump.t + landing, jump.relaxing_steps, &mut self.trial)?;
            }
            self.work.steps +=
                u64::from(stepper.slope(jump.t + offset, &self.trial, &mut self.slope)?);
            add_scaled(&mut self.mean_slope, stage.weight, &self.slope);
        }
        add_scaled(u, jump.length, &self.mean_slope);
        Ok(())
    }
}
