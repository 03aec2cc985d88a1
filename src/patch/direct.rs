//! The direct engine: FTCS in every patch, in SIMD lanes and, where it pays, on several threads.

use pulp::{Arch, Scalar, Simd, WithSimd};
use rayon::prelude::*;

use super::block::{Block, Task, Workspace};
use super::folded::LEAST_ROWS;
use super::modal::Modal;
use super::{Micro, Polynomial, Scheme, micro_steps};
use crate::base::{Cancel, Halt};
use crate::model::Terms;
use crate::model::expr::{Expr, Program};

/// Nodes in one block, so that its arrays stay in the first-level cache.
const BLOCK_NODES: usize = 640;
/// Below this many node updates in a GTT, waking other threads costs more than it saves.
const PARALLEL_UPDATES: f64 = 5e5;

/// A model laid out on the micro grids of some patches.
#[derive(Debug)]
pub struct Patches {
    scheme: Scheme,
    centres: Vec<f64>,
    rest: Option<(Expr, Program)>,
    blocks: Vec<Block>,
}

/// One patch before and after a GTT.
#[derive(Clone, Debug)]
pub struct Profile {
    pub x: Vec<f64>,
    pub lifted: Vec<f64>,
    /// The evolved profile less the lifted one.
    pub change: Vec<f64>,
}

impl Patches {
    /// The scheme's own model on all its patches.
    pub fn new(scheme: &Scheme, cancel: &Cancel) -> Result<Self, Halt> {
        Self::at(scheme, &scheme.pde.terms, scheme.centres(), cancel)
    }

    pub(super) fn at(scheme: &Scheme, terms: &Terms, centres: Vec<f64>, cancel: &Cancel) -> Result<Self, Halt> {
        let rest = terms.rest.as_ref().map(|rest| (rest.clone(), Program::new(rest)));
        let program = rest.as_ref().map(|(_, program)| program);
        let arrays = if scheme.pde.is_uniform() { 0 } else { 3 }
            + usize::from(terms.source.as_ref().is_some_and(|source| source.as_constant().is_none()))
            + program.map_or(0, Program::table_count);
        scheme.tooth.check_tables(arrays * centres.len())?;
        let most_lanes = if scheme.tooth.rows() < LEAST_ROWS { BLOCK_NODES / scheme.tooth.rows() } else { 1 };
        let lanes = centres.len().div_ceil(centres.len().div_ceil(most_lanes));
        let block = |first: usize| {
            cancel.check()?;
            Ok(Block::new(scheme, terms, program, &centres, first..centres.len().min(first + lanes))?)
        };
        let blocks = (0..centres.len()).step_by(lanes).map(block).collect::<Result<_, Halt>>()?;
        Ok(Self { scheme: scheme.clone(), centres, rest, blocks })
    }

    pub fn len(&self) -> usize {
        self.centres.len()
    }

    fn task<'a>(&'a self, t: f64, steps: u64, cancel: &'a Cancel) -> Task<'a> {
        Task { scheme: &self.scheme, rest: self.rest.as_ref(), t, steps, diagnose: false, cancel }
    }

    /// [`Micro::increments`] of a steady linear model: in closed form if `modal` is given.
    pub(super) fn respond(
        &self,
        modal: Option<&Modal>,
        polynomial: Polynomial,
        cancel: &Cancel,
    ) -> Result<Vec<f64>, Halt> {
        let (polynomials, mut out) = (vec![polynomial; self.len()], vec![0.0; self.len()]);
        let Some(modal) = modal else {
            Direct::new(self, cancel).increments(0.0, &polynomials, &mut out)?;
            return Ok(out);
        };
        let (task, mut work) = (self.task(0.0, self.scheme.steps.count, cancel), Workspace::default());
        for block in &self.blocks {
            cancel.check()?;
            block.lift(Scalar::new(), &task, &polynomials[block.patches.clone()], &mut work);
            modal.increments(&work, &mut out[block.patches.clone()]);
        }
        Ok(out)
    }

    /// What one GTT from time `t` does within the patch at `centre`.
    pub fn profile(
        scheme: &Scheme,
        t: f64,
        centre: f64,
        polynomial: Polynomial,
        cancel: &Cancel,
    ) -> Result<Profile, Halt> {
        let one = Self::at(scheme, &scheme.pde.terms, vec![centre], cancel)?;
        let steps = micro_steps::for_state(scheme, scheme.steps.count, t, &[centre], &[polynomial])?;
        let (task, mut work) = (one.task(t, steps, cancel), Workspace::default());
        let change = if scheme.has_stencil() && scheme.has_closed_form() {
            one.blocks[0].lift(Scalar::new(), &task, &[polynomial], &mut work);
            Modal::change(scheme, &work, cancel)?
        } else {
            let (blocks, polynomials, out) = (&one.blocks[..], &[polynomial][..], &mut [0.0][..]);
            Arch::new().dispatch(Batch { task: &task, blocks, polynomials, out, work: &mut work })?;
            work.change().to_vec()
        };
        let tooth = scheme.tooth;
        let rows = tooth.real_rows();
        Ok(Profile {
            x: rows.clone().map(|row| centre + tooth.offset(row)).collect(),
            lifted: rows.clone().map(|row| polynomial.at(tooth.offset(row))).collect(),
            change: change[rows].to_vec(),
        })
    }
}

/// Runs the micro solver of some [`Patches`].
pub struct Direct<'a> {
    patches: &'a Patches,
    cancel: &'a Cancel,
    /// The widest SIMD instructions that this processor has.
    arch: Arch,
    /// m. It rises if the model's diffusivity does.
    steps: u64,
    /// One for each thread.
    workspaces: Vec<Workspace>,
}

impl<'a> Direct<'a> {
    pub fn new(patches: &'a Patches, cancel: &'a Cancel) -> Self {
        let scheme = &patches.scheme;
        let updates = scheme.updates() * patches.len() as f64 / scheme.patches().len() as f64;
        let pays = updates >= PARALLEL_UPDATES && patches.blocks.len() > 1;
        let threads = if pays { rayon::current_num_threads() } else { 1 };
        let workspaces = vec![Workspace::default(); threads];
        Self { patches, cancel, arch: Arch::new(), steps: scheme.steps.count, workspaces }
    }

    fn run(&mut self, task: &Task<'_>, polynomials: &[Polynomial], out: &mut [f64]) -> Result<(), Halt> {
        let (arch, blocks) = (self.arch, &self.patches.blocks[..]);
        if let [work] = &mut self.workspaces[..] {
            return arch.dispatch(Batch { task, blocks, polynomials, out, work });
        }
        let each = blocks.len().div_ceil(self.workspaces.len());
        let outs = out.par_chunks_mut(each * blocks[0].patches.len());
        (blocks.par_chunks(each), outs, &mut self.workspaces)
            .into_par_iter()
            .try_for_each(|(blocks, out, work)| arch.dispatch(Batch { task, blocks, polynomials, out, work }))
    }
}

impl Micro for Direct<'_> {
    fn increments(&mut self, t: f64, polynomials: &[Polynomial], out: &mut [f64]) -> Result<(), Halt> {
        let patches = self.patches;
        self.steps = micro_steps::for_state(&patches.scheme, self.steps, t, &patches.centres, polynomials)?;
        let task = patches.task(t, self.steps, self.cancel);
        self.run(&task, polynomials, out)?;
        if out.iter().all(|increment| increment.is_finite()) {
            return Ok(());
        }
        if patches.rest.is_some() {
            self.run(&Task { diagnose: true, ..task }, polynomials, out)?;
        }
        Err(Halt::Overflow)
    }
}

/// Consecutive blocks for one thread.
struct Batch<'a> {
    task: &'a Task<'a>,
    blocks: &'a [Block],
    /// Of all patches.
    polynomials: &'a [Polynomial],
    /// Of these blocks' patches.
    out: &'a mut [f64],
    work: &'a mut Workspace,
}

impl WithSimd for Batch<'_> {
    type Output = Result<(), Halt>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        for (block, out) in self.blocks.iter().zip(self.out.chunks_mut(self.blocks[0].patches.len())) {
            block.lift(simd, self.task, &self.polynomials[block.patches.clone()], self.work);
            block.evolve(simd, self.task, self.work)?;
            block.restrict(simd, &self.task.scheme.tooth, self.work, out);
        }
        Ok(())
    }
}
