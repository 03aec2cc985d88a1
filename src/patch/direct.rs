//! The direct engine: FTCS in every patch, in SIMD lanes and, where it pays, on several threads.

use pulp::{Arch, Scalar, Simd, WithSimd};

use super::block::{Block, Rest, Task};
use super::columns::Columns;
use super::folded::LEAST_ROWS;
use super::modal::Modal;
use super::workspace::Workspace;
use super::{Gtt, Micro, PatchSolver, Polynomial, Scheme, Simulated, Stencil, micro_steps};
use crate::base::magnitude::are_finite;
use crate::base::{Cancel, Halt, team};
use crate::model::Terms;

/// Nodes in one block, so that its arrays stay in the first-level cache.
const BLOCK_NODES: usize = 640;
/// Below this many node updates in a GTT, waking other threads costs more than it saves.
pub(super) const PARALLEL_UPDATES: f64 = 1.5e5;

/// A model laid out on the micro grids of some patches.
#[derive(Debug)]
pub struct Patches {
    scheme: Scheme,
    centres: Vec<f64>,
    rest: Option<Rest>,
    blocks: Vec<Block>,
}

/// One patch before and after a GTT.
#[derive(Clone, Debug)]
pub struct Profile {
    pub x: Vec<f64>,
    pub lifted: Vec<f64>,
    /// The evolved profile less the lifted one.
    pub change: Vec<f64>,
    /// Under flux coupling, the mean flux over the burst between each node and the next.
    pub flux: Option<Vec<f64>>,
}

/// How many values that vary with x each micro node needs.
fn tables_per_node(scheme: &Scheme, terms: &Terms, rest: Option<&Rest>) -> usize {
    let of_rates = if scheme.pde.is_uniform() { 0 } else { 3 };
    let of_source = usize::from(
        terms
            .source
            .as_ref()
            .is_some_and(|source| source.as_constant().is_none()),
    );
    of_rates + of_source + rest.map_or(0, |rest| rest.program.table_count())
}

impl Patches {
    /// The scheme's own model on all its patches.
    pub fn new(scheme: &Scheme, cancel: &Cancel) -> Result<Self, Halt> {
        Self::at(scheme, &scheme.pde.terms, scheme.centres(), cancel)
    }

    pub(super) fn at(
        scheme: &Scheme,
        terms: &Terms,
        centres: Vec<f64>,
        cancel: &Cancel,
    ) -> Result<Self, Halt> {
        let rest = terms.rest.as_ref().map(|expr| Rest::new(&scheme.pde, expr));
        let count = centres.len();
        scheme
            .tooth
            .check_tables(tables_per_node(scheme, terms, rest.as_ref()) * count)?;
        let rows = scheme.tooth.rows();
        let most_lanes = if rows < LEAST_ROWS {
            BLOCK_NODES / rows
        } else {
            1
        };
        // Blocks as equal as they can be.
        let lanes = count.div_ceil(count.div_ceil(most_lanes));
        let mut blocks = Vec::new();
        for first in (0..count).step_by(lanes) {
            cancel.check()?;
            blocks.push(Block::new(
                scheme,
                terms,
                rest.as_ref(),
                &centres,
                first..count.min(first + lanes),
            )?);
        }
        Ok(Self {
            scheme: scheme.clone(),
            centres,
            rest,
            blocks,
        })
    }

    /// How many threads repay their waking.
    fn threads(&self) -> usize {
        let share = self.centres.len() as f64 / self.scheme.patch_count() as f64;
        if share * self.scheme.updates() >= PARALLEL_UPDATES {
            rayon::current_num_threads()
        } else {
            1
        }
    }

    /// The faster route that a uniform model with a polynomial term has.
    fn columns(&self) -> Option<Columns> {
        let rest = self.rest.as_ref()?.cubic?;
        let rates = self.blocks[0].uniform_rates()?;
        Columns::new(&self.scheme, rates, rest, self.threads())
    }

    fn task<'a>(&'a self, t: f64, steps: u64, cancel: &'a Cancel) -> Task<'a> {
        Task {
            scheme: &self.scheme,
            rest: self.rest.as_ref(),
            t,
            steps,
            diagnose: false,
            cancel,
        }
    }

    /// Each patch's increment from `polynomial`, under a steady linear model: in closed form if
    /// `modal` is given.
    pub(super) fn respond(
        &self,
        modal: Option<&Modal>,
        polynomial: Polynomial,
        cancel: &Cancel,
    ) -> Result<Vec<f64>, Halt> {
        let polynomials = vec![polynomial; self.centres.len()];
        let mut increments = vec![0.0; self.centres.len()];
        let Some(modal) = modal else {
            Direct::new(self, cancel).increments(0.0, &polynomials, &mut increments)?;
            return Ok(increments);
        };
        let task = self.task(0.0, self.scheme.steps.count, cancel);
        let mut work = Workspace::default();
        for block in &self.blocks {
            cancel.check()?;
            block.lift(
                Scalar::new(),
                &task,
                &polynomials[block.patches.clone()],
                &mut work,
            );
            modal.increments(&work, &mut increments[block.patches.clone()]);
        }
        Ok(increments)
    }

    /// What one GTT from time `t` does within the patch at `centre`.
    pub fn profile(
        scheme: &Scheme,
        t: f64,
        centre: f64,
        polynomial: Polynomial,
        cancel: &Cancel,
    ) -> Result<Profile, Halt> {
        if scheme.needs_flux_form() {
            return super::flux::profile(scheme, t, centre, polynomial, cancel);
        }
        let one = Self::at(scheme, &scheme.pde.terms, vec![centre], cancel)?;
        let polynomials = &[polynomial];
        let steps = micro_steps::for_state(scheme, scheme.steps.count, t, &[centre], polynomials)?;
        let task = one.task(t, steps, cancel);
        let mut work = Workspace::default();
        let change = if scheme.pde.has_stencil() && scheme.has_closed_form() {
            one.blocks[0].lift(Scalar::new(), &task, polynomials, &mut work);
            Modal::change(scheme, &work, cancel)?
        } else {
            Arch::new().dispatch(Job {
                task: &task,
                block: &one.blocks[0],
                polynomials,
                out: &mut [0.0],
                work: &mut work,
            })?;
            work.change().to_vec()
        };
        let tooth = scheme.tooth;
        Ok(Profile {
            x: tooth
                .real_rows()
                .map(|row| centre + tooth.offset(row))
                .collect(),
            lifted: tooth
                .real_rows()
                .map(|row| polynomial.at(tooth.offset(row)))
                .collect(),
            change: change[tooth.real_rows()].to_vec(),
            flux: None,
        })
    }
}

impl PatchSolver for Patches {
    fn name(&self) -> &'static str {
        "direct"
    }

    fn gtt<'a>(&'a self, scheme: &'a Scheme, cancel: &'a Cancel) -> Box<dyn Gtt + 'a> {
        let blocks = Simulated::new(scheme, Direct::new(self, cancel));
        match self.columns() {
            Some(columns) => Box::new(InColumns { columns, blocks }),
            None => Box::new(blocks),
        }
    }

    fn linearise(
        &self,
        scheme: &Scheme,
        t: f64,
        u: &[f64],
        cancel: &Cancel,
    ) -> Result<Stencil, Halt> {
        if scheme.pde.terms.has_fixed_operator {
            return Stencil::derive(scheme, cancel);
        }
        if scheme.intervals != self.scheme.intervals {
            return Self::new(scheme, cancel)?.linearise(scheme, t, u, cancel);
        }
        Stencil::by_differences(scheme, &mut Direct::new(self, cancel), t, u)
    }
}

/// Takes each GTT in columns, or in blocks where those give none.
struct InColumns<'a> {
    columns: Columns,
    blocks: Simulated<Direct<'a>>,
}

impl Gtt for InColumns<'_> {
    fn increment(&mut self, t: f64, u: &[f64], out: &mut [f64]) -> Result<(), Halt> {
        let Simulated {
            coupling, micro, ..
        } = &self.blocks;
        let Some(increments) = self.columns.increments(coupling, u, micro.cancel)? else {
            return self.blocks.increment(t, u, out);
        };
        out.copy_from_slice(increments);
        Ok(())
    }
}

/// Runs the micro solver of some [`Patches`].
struct Direct<'a> {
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
    fn new(patches: &'a Patches, cancel: &'a Cancel) -> Self {
        let scheme = &patches.scheme;
        let threads = patches.threads().min(patches.blocks.len());
        let workspaces = vec![Workspace::default(); threads];
        Self {
            patches,
            cancel,
            arch: Arch::new(),
            steps: scheme.steps.count,
            workspaces,
        }
    }

    fn run(
        &mut self,
        task: &Task<'_>,
        polynomials: &[Polynomial],
        out: &mut [f64],
    ) -> Result<(), Halt> {
        let arch = self.arch;
        let blocks = &self.patches.blocks[..];
        let jobs = blocks.iter().zip(out.chunks_mut(blocks[0].patches.len()));
        // Where the model has no value, the first such place is the one to report.
        let threads = if task.diagnose {
            1
        } else {
            self.workspaces.len()
        };
        team::share(
            &mut self.workspaces[..threads],
            jobs,
            |work, (block, out)| {
                arch.dispatch(Job {
                    task,
                    block,
                    polynomials,
                    out,
                    work,
                })
            },
        )
    }
}

impl Micro for Direct<'_> {
    fn increments(
        &mut self,
        t: f64,
        polynomials: &[Polynomial],
        out: &mut [f64],
    ) -> Result<(), Halt> {
        let patches = self.patches;
        self.steps = micro_steps::for_state(
            &patches.scheme,
            self.steps,
            t,
            &patches.centres,
            polynomials,
        )?;
        micro_steps::count_added(&patches.scheme, self.steps, polynomials.len(), self.cancel)?;
        let task = patches.task(t, self.steps, self.cancel);
        self.run(&task, polynomials, out)?;
        if are_finite(out) {
            return Ok(());
        }
        // Once more, slowly, to say where the model has no value.
        if patches.rest.is_some() {
            self.run(
                &Task {
                    diagnose: true,
                    ..task
                },
                polynomials,
                out,
            )?;
        }
        Err(Halt::Overflow)
    }
}

/// One block for one thread.
struct Job<'a> {
    task: &'a Task<'a>,
    block: &'a Block,
    /// Of all patches.
    polynomials: &'a [Polynomial],
    /// Of this block's patches.
    out: &'a mut [f64],
    work: &'a mut Workspace,
}

impl WithSimd for Job<'_> {
    type Output = Result<(), Halt>;

    /// Steps 2 to 4 of a GTT.
    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let Self {
            task,
            block,
            polynomials,
            out,
            work,
        } = self;
        block.lift(simd, task, &polynomials[block.patches.clone()], work);
        block.evolve(simd, task, work)?;
        block.restrict(simd, &task.scheme.tooth, work, out);
        Ok(())
    }
}
