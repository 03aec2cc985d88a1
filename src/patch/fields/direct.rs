//! The direct engine of a system: its micro solver in every patch, on all threads where that pays.

use pulp::{Arch, Simd, WithSimd};

use super::lanes::{Lanes, Layout};
use super::micro::{Bench, Solver};
use super::pack::{PACK, Pack, add};
use super::pair::{Pair, PairFirst};
use super::site::{Site, Stations, Work};
use super::{Difference, FieldScheme, FieldSolver, Kernel};
use crate::base::magnitude::are_finite;
use crate::base::quadrature::GAUSS;
use crate::base::{Cancel, Halt, team};
use crate::model::{ByAxis, ConstantTerms};
use crate::patch::CouplingKind;

/// Below this many micro nodes in a GTT, counted for each field and stage and for the lifting,
/// another thread costs more than it saves.
const PARALLEL_NODES: f64 = 3e4;
/// Lifting costs about as much as this many stages.
const STAGES_PER_LIFTING: f64 = 2.0;

/// Runs the micro solver at every GTT.
pub struct Direct;

impl FieldSolver for Direct {
    fn name(&self) -> &'static str {
        "direct"
    }

    fn kernel<'a>(&'a self, scheme: &'a FieldScheme, cancel: &'a Cancel) -> Box<dyn Kernel + 'a> {
        let general = Engine::new(scheme, Lanes::of_all_patches(scheme), cancel);
        match Pair::new(scheme, cancel) {
            Some(pair) => Box::new(PairFirst { pair, general }),
            None => Box::new(general),
        }
    }
}

/// Under flux coupling, the mean of the right-hand sides over each cell.
struct Sources {
    layout: Layout,
    site: Site,
    work: Work,
}

pub struct Engine<'a> {
    pub solver: Solver<'a>,
    arch: Arch,
    /// One for each thread.
    pub benches: Vec<Bench>,
    /// For each pack and field, what the solver restricts.
    restricted: Vec<Pack>,
    sources: Option<Sources>,
}

impl<'a> Engine<'a> {
    pub fn new(scheme: &'a FieldScheme, lanes: ByAxis<Lanes>, cancel: &'a Cancel) -> Self {
        let solver = Solver::new(scheme, lanes, cancel);
        let layout = &solver.layout;
        let nodes = layout.shape().product() * solver.nodes.shape().product() * scheme.count();
        let stages = scheme.steps as f64 * scheme.stepping.stages().len() as f64;
        let threads_pay = nodes as f64 * (stages + STAGES_PER_LIFTING) >= PARALLEL_NODES;
        let threads = if threads_pay {
            rayon::current_num_threads().min(layout.blocks())
        } else {
            1
        };
        Self {
            arch: Arch::new(),
            benches: (0..threads).map(|_| solver.bench()).collect(),
            restricted: vec![[0.0; PACK]; layout.blocks() * layout.groups * scheme.count()],
            sources: (scheme.grid.coupling == CouplingKind::Flux).then(|| Sources::new(&solver)),
            solver,
        }
    }

    /// Lifts, evolves and restricts in all its patches, on so many `threads`.
    pub fn evolve(&mut self, t: f64, padded: &[f64], threads: usize) -> Result<(), Halt> {
        let Self { solver, arch, .. } = self;
        let per_block = self.restricted.len() / solver.layout.blocks();
        let lots = team::lots(&mut self.restricted, per_block, threads);
        team::share(
            &mut self.benches[..threads],
            lots,
            |bench, (first_block, out)| {
                arch.dispatch(Lot {
                    solver,
                    first_block,
                    t,
                    padded,
                    bench,
                    out,
                })
            },
        )
    }

    /// What each patch has restricted of one field.
    fn of_field(&self, field: usize) -> impl Iterator<Item = f64> {
        let packs = self.restricted[field..]
            .iter()
            .step_by(self.solver.scheme.count());
        packs
            .flatten()
            .copied()
            .take(self.solver.layout.shape().product())
    }

    fn spread(&self, field: usize, out: &mut [f64]) {
        let layout = &self.solver.layout;
        let columns = layout.shape().x;
        let count = self.solver.scheme.count();
        for row in 0..layout.shape().y {
            let mut patch = row * columns;
            let start = layout.lattice.points.index_of(layout.point(patch));
            let mut rest = &mut out[start..][..columns];
            while !rest.is_empty() {
                let lanes = &self.restricted[patch / PACK * count + field][patch % PACK..];
                let (part, later) = rest.split_at_mut(lanes.len().min(rest.len()));
                part.copy_from_slice(&lanes[..part.len()]);
                patch += part.len();
                rest = later;
            }
        }
    }

    /// Each cell gains what its faces let in. A half cell gets only what comes through its inner one.
    fn balance(&self, field: usize, out: &mut [f64]) {
        let FieldScheme { grid, tau, .. } = self.solver.scheme;
        let n = grid.intervals;
        let ratio = tau / grid.dx();
        for (after, flux) in (self.solver.layout.lanes.x.first..).zip(self.of_field(field)) {
            out[after] += ratio * flux;
            if let Some(before) = after.checked_sub(1) {
                out[before] -= ratio * flux;
            }
        }
        // The half cells, or else the point that only repeats the first.
        if grid.space.is_periodic {
            out[n] = 0.0;
        } else {
            out[0] *= 2.0;
            out[n] *= 2.0;
        }
    }

    fn find_increments(
        &mut self,
        t: f64,
        padded: &[f64],
        threads: usize,
        out: &mut [f64],
    ) -> Result<(), Halt> {
        let scheme = self.solver.scheme;
        self.evolve(t, padded, threads)?;
        out.fill(0.0);
        for (field, out) in out.chunks_exact_mut(scheme.width()).enumerate() {
            match scheme.grid.coupling {
                CouplingKind::Slopes => self.spread(field, out),
                CouplingKind::Flux => self.balance(field, out),
            }
        }
        let Some(sources) = &mut self.sources else {
            return Ok(());
        };
        self.arch.dispatch(SourcesJob {
            sources,
            scheme,
            t,
            padded,
            is_diagnosing: self.benches[0].is_diagnosing,
            out,
        })
    }
}

impl Kernel for Engine<'_> {
    fn increments(&mut self, t: f64, padded: &[f64], out: &mut [f64]) -> Result<(), Halt> {
        self.find_increments(t, padded, self.benches.len(), out)?;
        if are_finite(out) {
            return Ok(());
        }
        // Once more, slowly, to say where the model has no value.
        self.benches[0].is_diagnosing = true;
        let diagnosis = self.find_increments(t, padded, 1, out);
        self.benches[0].is_diagnosing = false;
        diagnosis.and(Err(Halt::Overflow))
    }
}

/// Consecutive blocks for one thread, and for the widest SIMD instructions that there are.
struct Lot<'a> {
    solver: &'a Solver<'a>,
    first_block: usize,
    t: f64,
    padded: &'a [f64],
    bench: &'a mut Bench,
    out: &'a mut [Pack],
}

impl WithSimd for Lot<'_> {
    type Output = Result<(), Halt>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let solver = self.solver;
        let outs = self
            .out
            .chunks_exact_mut(solver.layout.groups * solver.scheme.count());
        for (block, out) in (self.first_block..).zip(outs) {
            let is_sound = are_finite(out.as_flattened());
            if !(self.bench.is_diagnosing && is_sound) {
                solver.evolve(simd, block, self.t, self.padded, self.bench)?;
                solver.restrict(simd, self.bench, out);
            }
        }
        Ok(())
    }
}

impl Sources {
    fn new(solver: &Solver<'_>) -> Self {
        let scheme = solver.scheme;
        let dx = scheme.grid.dx();
        let lanes = ByAxis {
            x: Lanes::on_the_points(&scheme.grid, dx),
            y: Lanes::single(),
        };
        let layout = Layout::new(scheme, lanes, GAUSS.len());
        let stations = |offsets: Vec<f64>| Stations {
            offsets,
            difference: Difference::on_a_node,
            spacing: 0.0,
        };
        let stations = ByAxis {
            x: stations(GAUSS.map(|node| (node.place - 0.5) * dx).into()),
            y: stations(vec![0.0]),
        };
        let terms = scheme
            .system
            .fields
            .iter()
            .map(|field| ConstantTerms::none(&field.rhs));
        let site = Site::new(scheme, &layout, &solver.nodes, stations, terms.collect());
        Self {
            work: site.work(&layout),
            layout,
            site,
        }
    }
}

/// Adds what the sources give in τ to `out`.
struct SourcesJob<'a> {
    sources: &'a mut Sources,
    scheme: &'a FieldScheme,
    t: f64,
    padded: &'a [f64],
    is_diagnosing: bool,
    out: &'a mut [f64],
}

impl WithSimd for SourcesJob<'_> {
    type Output = Result<(), Halt>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let Sources { layout, site, work } = self.sources;
        let scheme = self.scheme;
        for block in 0..layout.blocks() {
            site.lift(simd, layout, block, self.padded, work);
            if self.is_diagnosing {
                site.check(&scheme.system, layout, block, self.t, &work.inputs)?;
            }
            for (field, out) in self.out.chunks_exact_mut(scheme.width()).enumerate() {
                let source = site
                    .eval(simd, block, field, self.t, &mut work.inputs)
                    .times(scheme.tau);
                let cells = out[scheme.grid.inner_points()]
                    .chunks_mut(PACK)
                    .skip(block * layout.groups);
                for (out, values) in cells.zip(
                    source
                        .values
                        .as_chunks::<PACK>()
                        .0
                        .chunks_exact(GAUSS.len()),
                ) {
                    let mut mean = [source.offset; PACK];
                    for (node, values) in GAUSS.iter().zip(values) {
                        add(simd, &mut mean, node.weight * source.scale, values);
                    }
                    out.iter_mut()
                        .zip(mean)
                        .for_each(|(out, mean)| *out += mean);
                }
            }
        }
        Ok(())
    }
}
