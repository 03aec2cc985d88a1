//! From one macro time level to the next.

use super::adaptive::Choices;
use super::propagator::Propagator;
use super::{Integrator, Parts, Stepper, Timing, Work};
use crate::base::{Cancel, Halt};

/// The state at the end of a macro step.
#[derive(Clone, Debug)]
pub struct TimeLevel {
    /// The macro steps that led to it.
    pub number: u64,
    pub t: f64,
    pub state: Vec<f64>,
}

/// A run in progress. Whoever drives it need not know how its levels are spaced, or what it steps.
pub trait March {
    fn level(&self) -> &TimeLevel;

    /// Whether the level is that of the final time.
    fn is_finished(&self) -> bool;

    /// Makes one macro step.
    /// After an error the level has the time that was aimed at, and no usable state.
    fn advance(&mut self) -> Result<(), Halt>;

    fn work(&self) -> Work;

    fn evaluations(&self) -> Option<Parts<u64>>;

    /// Its bursts and jumps so far, if it chooses them itself.
    fn choices(&self) -> Option<&Choices> {
        None
    }
}

/// The same cycle, Nt times over.
pub struct FixedMarch<'a, S> {
    stepper: S,
    timing: &'a Timing,
    integrator: Integrator,
    /// The macro step as a matrix, where that is exact and faster.
    propagator: Option<Propagator>,
    level: TimeLevel,
    cancel: &'a Cancel,
}

impl<'a, S: Stepper> FixedMarch<'a, S> {
    pub fn new(
        mut stepper: S,
        timing: &'a Timing,
        start: Vec<f64>,
        cancel: &'a Cancel,
    ) -> Result<Self, Halt> {
        let free = stepper
            .affine_in()
            .filter(|_| Propagator::pays(start.len(), timing));
        let propagator = free
            .map(|free| Propagator::new(&mut stepper, timing, &start, free, cancel))
            .transpose()?;
        let integrator = Integrator::new(start.len());
        let level = TimeLevel {
            number: 0,
            t: 0.0,
            state: start,
        };
        Ok(Self {
            stepper,
            timing,
            integrator,
            propagator,
            level,
            cancel,
        })
    }
}

impl<S: Stepper> March for FixedMarch<'_, S> {
    fn level(&self) -> &TimeLevel {
        &self.level
    }

    fn is_finished(&self) -> bool {
        self.level.number == self.timing.nt
    }

    fn advance(&mut self) -> Result<(), Halt> {
        let from = self.level.t;
        self.level.number += 1;
        self.level.t = self.timing.time(self.level.number);
        let state = &mut self.level.state;
        let Some(propagator) = &mut self.propagator else {
            return self.integrator.macro_step(
                &mut self.stepper,
                self.timing,
                from,
                state,
                self.cancel,
            );
        };
        propagator.macro_step(state, &mut self.integrator.work);
        self.cancel.check()
    }

    fn work(&self) -> Work {
        self.integrator.work
    }

    fn evaluations(&self) -> Option<Parts<u64>> {
        self.stepper.evaluations()
    }
}
