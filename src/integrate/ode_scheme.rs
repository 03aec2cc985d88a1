//! What defines an ODE's micro step and slope, and the right-hand sides that they evaluate.

use std::ops::{Index, IndexMut};
use std::sync::Arc;

use super::{Kernel, Method, MicroSolver};
use crate::base::Halt;
use crate::base::magnitude::are_finite;
use crate::model::Ode;
use crate::model::expr::Tape;

/// Everything that defines a micro step and a slope.
#[derive(Clone, Debug)]
pub struct OdeScheme {
    /// The system as it was typed.
    pub ode: Arc<Ode>,
    /// The systems that a micro step and a jump follow.
    /// Only FLAVORS, VSHMM and boosting change them.
    pub systems: Parts<Arc<Ode>>,
    pub tau: f64,
    pub solver: MicroSolver,
    pub method: Method,
    pub kernel: Kernel,
}

impl OdeScheme {
    /// For each variable, whether HMM carries it over a jump unchanged.
    /// None is, if that would be all.
    pub fn held(&self) -> Vec<bool> {
        let ode = &self.ode;
        let is_hmm = self.method == Method::Hmm;
        let held: Vec<bool> = (0..ode.dimension())
            .map(|i| is_hmm && ode.variables[i].is_fast() && !ode.is_forced(i))
            .collect();
        if held.contains(&false) {
            held
        } else {
            vec![false; held.len()]
        }
    }
}

/// Which right-hand side.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    Full,
    Modified,
}

/// One value for each right-hand side.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Parts<T> {
    /// For the whole system, fast part included.
    pub full: T,
    /// For the system that a jump of FLAVORS, VSHMM or boosting follows.
    pub modified: T,
}

impl<T> Parts<T> {
    pub fn map<U>(&self, mut change: impl FnMut(&T) -> U) -> Parts<U> {
        Parts {
            full: change(&self.full),
            modified: change(&self.modified),
        }
    }
}

impl Parts<u64> {
    pub fn total(self) -> u64 {
        self.full + self.modified
    }
}

impl<T> Index<Part> for Parts<T> {
    type Output = T;

    #[inline]
    fn index(&self, part: Part) -> &T {
        match part {
            Part::Full => &self.full,
            Part::Modified => &self.modified,
        }
    }
}

impl<T> IndexMut<Part> for Parts<T> {
    #[inline]
    fn index_mut(&mut self, part: Part) -> &mut T {
        match part {
            Part::Full => &mut self.full,
            Part::Modified => &mut self.modified,
        }
    }
}

/// A right-hand side: the system's own, or its linearisation.
pub trait Field {
    fn eval(&mut self, part: Part, t: f64, z: &[f64], out: &mut [f64]) -> Result<(), Halt>;

    /// Takes an Euler step of `tau` from each of the `times`, if it has a quick way. `path` holds
    /// the first state, and gets one more for each step. Says whether that worked.
    fn euler(&mut self, _times: &[f64], _tau: f64, _path: &mut [f64]) -> bool {
        false
    }

    /// Is told that a jump of `length` has passed without micro steps.
    fn skip(&mut self, _length: f64) {}

    fn evaluations(&self) -> Option<Parts<u64>> {
        None
    }
}

/// The typed system, counting its evaluations.
pub struct Rates {
    systems: Parts<Arc<Ode>>,
    tapes: Parts<Tape>,
    clock_slot: usize,
    /// The time spent in jumps, by which the fast clock is behind.
    skipped: f64,
    evaluations: Parts<u64>,
}

impl Rates {
    pub fn new(scheme: &OdeScheme) -> Self {
        Self {
            systems: scheme.systems.clone(),
            tapes: scheme.systems.map(|system| system.rates()),
            clock_slot: scheme.ode.clock_slot(),
            skipped: 0.0,
            evaluations: Parts::default(),
        }
    }
}

impl Field for Rates {
    #[inline]
    fn eval(&mut self, part: Part, t: f64, z: &[f64], out: &mut [f64]) -> Result<(), Halt> {
        let tape = &mut self.tapes[part];
        tape.set(self.clock_slot, t - self.skipped);
        tape.eval(t, z, out);
        self.evaluations[part] += 1;
        if are_finite(out) {
            Ok(())
        } else {
            Err(self.systems[part].diagnose(t, z))
        }
    }

    fn euler(&mut self, times: &[f64], tau: f64, path: &mut [f64]) -> bool {
        self.tapes
            .full
            .euler(times, tau, (self.clock_slot, self.skipped), path);
        // A rate without a value leaves the state without one for good.
        let dimension = path.len() / (times.len() + 1);
        let has_worked = are_finite(&path[path.len() - dimension..]);
        if has_worked {
            self.evaluations.full += times.len() as u64;
        }
        has_worked
    }

    fn skip(&mut self, length: f64) {
        self.skipped += length;
    }

    fn evaluations(&self) -> Option<Parts<u64>> {
        Some(self.evaluations)
    }
}
