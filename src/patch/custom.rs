//! A micro solver written by the user, in Rust.

use std::ops::Deref;

use rayon::prelude::*;

use super::restrict::restrict;
use super::{Gtt, Micro, PatchSolver, Polynomial, Scheme, Simulated, Stencil};
use crate::base::format::short;
use crate::base::{Cancel, Error, Halt};

/// A microscopic simulator that takes the place of the typed equation and its FTCS solver.
///
/// patchscope couples, lifts and restricts; the model only evolves one patch at a time.
/// Pass it to [`Experiment::run_with`](crate::Experiment::run_with) or, if it is `Sync`, to
/// [`Experiment::run_parallel`](crate::Experiment::run_parallel).
pub trait MicroModel {
    /// Advances `patch.u` from `patch.time` by `patch.duration`.
    ///
    /// # Errors
    /// An error ends the run, and is reported with the place and time of the patch.
    fn evolve(&self, patch: &mut Patch<'_>) -> Result<(), String>;
}

/// One patch, lifted and ready to be evolved.
#[derive(Debug)]
#[non_exhaustive]
pub struct Patch<'a> {
    /// The equally spaced micro nodes, both edges included. With buffers they span H, else h.
    pub x: &'a [f64],
    /// The micro state at those nodes.
    pub u: &'a mut [f64],
    /// The distance between nodes.
    pub spacing: f64,
    /// The slopes to hold at the first and last node.
    /// With buffers, holding their values also works.
    pub slopes: [f64; 2],
    /// When the evolution starts.
    pub time: f64,
    /// τ.
    pub duration: f64,
    /// Working memory, so that the model need not allocate.
    /// It starts as long as `u` and may be resized.
    /// It passes from patch to patch on one thread, with whatever the last left in it.
    pub scratch: &'a mut Vec<f64>,
    /// The fields after the first, if the experiment has several. They are to be advanced too.
    pub others: &'a mut [PatchField],
}

/// One more field of a [`Patch`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PatchField {
    /// Its name in the experiment.
    pub name: String,
    /// Its micro state, at the patch's nodes.
    pub u: Box<[f64]>,
    /// The slopes to hold at the first and last node.
    pub slopes: [f64; 2],
}

/// A pointer to a model, which runs on the calling thread.
pub struct Serial<P>(pub P);

/// A pointer to a model, which runs on all cores.
pub struct Parallel<P>(pub P);

pub(super) fn failure(x: f64, t: f64, cause: &str) -> Error {
    Error::other(format!(
        "the micro model failed at x = {}, t = {}: {cause}",
        short(x),
        short(t)
    ))
}

/// The arrays in which one thread evolves patch after patch.
#[derive(Clone)]
struct Bench<'a> {
    scheme: &'a Scheme,
    cancel: &'a Cancel,
    x: Vec<f64>,
    lifted: Vec<f64>,
    u: Vec<f64>,
    scratch: Vec<f64>,
}

impl<'a> Bench<'a> {
    fn new(scheme: &'a Scheme, cancel: &'a Cancel) -> Self {
        let zero = vec![0.0; scheme.tooth.real_rows().count()];
        Self {
            scheme,
            cancel,
            x: zero.clone(),
            lifted: zero.clone(),
            u: zero.clone(),
            scratch: zero,
        }
    }

    /// [`Micro::increments`] for consecutive patches, of which the first is number `first`.
    fn run<M: MicroModel + ?Sized>(
        &mut self,
        model: &M,
        time: f64,
        first: usize,
        polynomials: &[Polynomial],
        out: &mut [f64],
    ) -> Result<(), Halt> {
        let scheme = self.scheme;
        for (j, (polynomial, out)) in
            (scheme.updated().start + first..).zip(polynomials.iter().zip(out))
        {
            self.cancel.check()?;
            let centre = scheme.pde.point(j, scheme.intervals);
            self.lift(centre, polynomial);
            model
                .evolve(&mut self.patch(time, polynomial))
                .map_err(|cause| failure(centre, time, &cause))?;
            *out = self.restrict();
        }
        Ok(())
    }

    fn lift(&mut self, centre: f64, polynomial: &Polynomial) {
        let tooth = &self.scheme.tooth;
        for (node, row) in tooth.real_rows().enumerate() {
            self.x[node] = centre + tooth.offset(row);
            self.lifted[node] = polynomial.at(tooth.offset(row));
        }
        self.u.copy_from_slice(&self.lifted);
    }

    fn patch(&mut self, time: f64, polynomial: &Polynomial) -> Patch<'_> {
        let tooth = &self.scheme.tooth;
        let slopes = polynomial.edge_slopes(tooth.simulated_width());
        Patch {
            x: &self.x,
            u: &mut self.u,
            spacing: tooth.spacing(),
            slopes: [slopes.left, slopes.right],
            time,
            duration: self.scheme.tau,
            scratch: &mut self.scratch,
            others: &mut [],
        }
    }

    /// The change of the average over the inner h.
    fn restrict(&mut self) -> f64 {
        let tooth = &self.scheme.tooth;
        for (u, lifted) in self.u.iter_mut().zip(&self.lifted) {
            *u -= lifted;
        }
        let buffer = tooth.inner_rows().start() - tooth.real_rows().start();
        let mut increment = 0.0;
        restrict(
            pulp::Scalar::new(),
            &self.u[buffer..],
            tooth.intervals,
            std::slice::from_mut(&mut increment),
        );
        increment
    }
}

struct OnOneThread<'a, M: ?Sized> {
    model: &'a M,
    bench: Bench<'a>,
}

impl<'a, M: ?Sized> OnOneThread<'a, M> {
    fn new(model: &'a M, scheme: &'a Scheme, cancel: &'a Cancel) -> Self {
        Self {
            model,
            bench: Bench::new(scheme, cancel),
        }
    }
}

impl<M: MicroModel + ?Sized> Micro for OnOneThread<'_, M> {
    fn increments(
        &mut self,
        time: f64,
        polynomials: &[Polynomial],
        out: &mut [f64],
    ) -> Result<(), Halt> {
        self.bench.run(self.model, time, 0, polynomials, out)
    }
}

struct OnAllThreads<'a, M: ?Sized> {
    model: &'a M,
    benches: Vec<Bench<'a>>,
}

impl<'a, M: ?Sized> OnAllThreads<'a, M> {
    fn new(model: &'a M, scheme: &'a Scheme, cancel: &'a Cancel) -> Self {
        Self {
            model,
            benches: vec![Bench::new(scheme, cancel); rayon::current_num_threads()],
        }
    }
}

impl<M: MicroModel + Sync + ?Sized> Micro for OnAllThreads<'_, M> {
    fn increments(
        &mut self,
        time: f64,
        polynomials: &[Polynomial],
        out: &mut [f64],
    ) -> Result<(), Halt> {
        let model = self.model;
        let share = polynomials.len().div_ceil(self.benches.len());
        let shares = (
            polynomials.par_chunks(share),
            out.par_chunks_mut(share),
            &mut self.benches,
        )
            .into_par_iter();
        let outcomes = shares.enumerate().map(|(i, (polynomials, out, bench))| {
            bench.run(model, time, i * share, polynomials, out)
        });
        // The leftmost failure is reported, whichever thread met its own first.
        outcomes.reduce(|| Ok(()), Result::and)
    }
}

/// What reports call either way of running a model.
pub(super) const NAME: &str = "micro model";

impl<P: Deref<Target: MicroModel>> PatchSolver for Serial<P> {
    fn name(&self) -> &'static str {
        NAME
    }

    fn gtt<'a>(&'a self, scheme: &'a Scheme, cancel: &'a Cancel) -> Box<dyn Gtt + 'a> {
        Box::new(Simulated::new(
            scheme,
            OnOneThread::new(&*self.0, scheme, cancel),
        ))
    }

    fn linearise(
        &self,
        scheme: &Scheme,
        t: f64,
        u: &[f64],
        cancel: &Cancel,
    ) -> Result<Stencil, Halt> {
        Stencil::by_differences(
            scheme,
            &mut OnOneThread::new(&*self.0, scheme, cancel),
            t,
            u,
        )
    }

    fn follows_the_equation(&self) -> bool {
        false
    }
}

impl<P: Deref<Target: MicroModel + Sync>> PatchSolver for Parallel<P> {
    fn name(&self) -> &'static str {
        NAME
    }

    fn gtt<'a>(&'a self, scheme: &'a Scheme, cancel: &'a Cancel) -> Box<dyn Gtt + 'a> {
        Box::new(Simulated::new(
            scheme,
            OnAllThreads::new(&*self.0, scheme, cancel),
        ))
    }

    fn linearise(
        &self,
        scheme: &Scheme,
        t: f64,
        u: &[f64],
        cancel: &Cancel,
    ) -> Result<Stencil, Halt> {
        Stencil::by_differences(
            scheme,
            &mut OnAllThreads::new(&*self.0, scheme, cancel),
            t,
            u,
        )
    }

    fn follows_the_equation(&self) -> bool {
        false
    }
}
