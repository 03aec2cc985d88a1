//! FTCS in flux form, for any flux: `u ← u + δt·(source − ΔF/δx)`, with F between the nodes.
//!
//! A stretch of patches is stored row by row, with one lane for each patch.

use std::ops::Range;

use pulp::{Arch, Simd, WithSimd};
use rayon::prelude::*;

use crate::base::magnitude::are_finite;
use crate::base::{Cancel, Halt};
use crate::model::expr::{Expr, Program, Registers, Stream, T, padded};
use crate::model::{ByOrder, Pde, Side, Sides};
use crate::patch::block::POLL_UPDATES;
use crate::patch::direct::PARALLEL_UPDATES;
use crate::patch::evolve::{differentiate, set_edges};
use crate::patch::lanes::widest;
use crate::patch::lift::lift;
use crate::patch::restrict::restrict;
use crate::patch::{CouplingKind, Edge, Micro, Polynomial, Profile, Scheme, micro_steps};

/// Nodes in one stretch, so that its arrays stay in the first-level cache.
const STRETCH_NODES: usize = 480;
/// A diffusivity that changes in time is read at these fractions of τ. They fall in step with
/// no period.
const MOMENTS: [f64; 5] = [0.0, 0.23, 0.47, 0.79, 1.0];

/// Why the equation has no value at `arguments`.
#[cold]
pub fn diagnose(pde: &Pde, arguments: [f64; 5]) -> Halt {
    let [t, x, u, ..] = arguments;
    let place = Pde::describe(pde.name(), x, t, u);
    let mut typed = pde.flux.typed.iter().chain([&pde.rhs]);
    typed
        .find_map(|expr| expr.diagnose(&arguments, &place))
        .unwrap_or(Halt::Overflow)
}

/// One value for each function that the solver evaluates.
#[derive(Clone, Debug, Default)]
struct Functions<T> {
    /// Between the nodes.
    flux: T,
    diffusivity: T,
    /// At the updated nodes.
    source: T,
}

/// What is fixed about a few neighbouring patches.
struct Stretch {
    patches: Range<usize>,
    centres: Vec<f64>,
    /// The parts of each function that read only x.
    tables: Functions<Vec<Vec<f64>>>,
}

/// A model laid out on the micro grids of some patches.
pub struct Layout {
    scheme: Scheme,
    programs: Functions<Program>,
    source_reads: ByOrder<bool>,
    /// The fractions of τ at which the diffusivity must be read.
    moments: &'static [f64],
    /// Whether the patch's mean flux stays as it is lifted: that of plain diffusion between held
    /// ends does.
    keeps_its_flux: bool,
    stretches: Vec<Stretch>,
}

impl Layout {
    pub fn new(scheme: &Scheme, centres: &[f64], cancel: &Cancel) -> Result<Self, Halt> {
        let pde = &scheme.pde;
        let tooth = &scheme.tooth;
        let diffusivity = if scheme.steps.is_watched {
            pde.whole_diffusivity()
        } else {
            pde.rhs.constant(0.0)
        };
        let programs = Functions {
            flux: Program::new(&pde.whole_flux()),
            diffusivity: Program::new(&diffusivity),
            source: Program::new(&pde.rhs),
        };
        let tables = programs.flux.table_count()
            + programs.diffusivity.table_count()
            + programs.source.table_count();
        tooth.check_tables(tables * centres.len())?;
        let most_lanes = (STRETCH_NODES / tooth.rows()).max(1);
        let lanes = centres.len().div_ceil(centres.len().div_ceil(most_lanes));
        let mut stretches = Vec::new();
        for (i, own) in centres.chunks(lanes).enumerate() {
            cancel.check()?;
            let between = places(scheme, own, 0..tooth.rows() - 1, 0.5);
            let tables = Functions {
                flux: programs.flux.tabulate(&between),
                diffusivity: programs.diffusivity.tabulate(&between),
                source: programs
                    .source
                    .tabulate(&places(scheme, own, 1..tooth.rows() - 1, 0.0)),
            };
            stretches.push(Stretch {
                patches: i * lanes..i * lanes + own.len(),
                centres: own.to_vec(),
                tables,
            });
        }
        Ok(Self {
            scheme: scheme.clone(),
            programs,
            source_reads: pde.slots().map(|&slot| pde.rhs.depends_on(slot)),
            moments: moments(scheme, &diffusivity),
            keeps_its_flux: tooth.edge == Edge::Held
                && pde.flux.transport.is_none()
                && pde.flux.is_uniform(),
            stretches,
        })
    }
}

fn moments(scheme: &Scheme, diffusivity: &Expr) -> &'static [f64] {
    match scheme.steps.is_watched {
        false => &[],
        true if diffusivity.depends_on(T) => &MOMENTS,
        true => &MOMENTS[..1],
    }
}

/// x in the given `rows` of the patches at `centres`, moved on by `shift` micro intervals.
fn places(scheme: &Scheme, centres: &[f64], rows: Range<usize>, shift: f64) -> Vec<f64> {
    let offsets = rows.map(|row| scheme.tooth.offset(row) + shift * scheme.tooth.spacing());
    offsets
        .flat_map(|offset| {
            centres
                .iter()
                .map(move |centre| scheme.pde.inside(centre + offset))
        })
        .collect()
}

/// The arrays in which one thread evolves stretch after stretch.
#[derive(Clone, Default)]
struct Work {
    /// For each power of ξ, its coefficient in each patch.
    coefficients: Vec<Vec<f64>>,
    lifted: Vec<f64>,
    /// The state less the lifted profile. It is kept apart so that no digit of it is lost.
    change: Vec<f64>,
    u: Vec<f64>,
    /// What each outermost row of `change` adds to the row that it follows.
    edges: Sides<Vec<f64>>,
    /// u and u_x between the nodes, and u_x and u_xx on them.
    mean: Vec<f64>,
    slope: Vec<f64>,
    u_x: Vec<f64>,
    u_xx: Vec<f64>,
    flux: Vec<f64>,
    /// Of the flux, over the micro steps so far.
    flux_sum: Vec<f64>,
    registers: Functions<Registers>,
    /// m. It rises if the model's diffusivity does.
    steps: u64,
}

/// One GTT in one stretch.
struct Burst<'a> {
    layout: &'a Layout,
    stretch: &'a Stretch,
    work: &'a mut Work,
    t: f64,
    /// Whether to look at every value, to say where one is not finite.
    is_diagnosing: bool,
    /// Whether the evolved profile is wanted, whatever is restricted.
    keeps_the_profile: bool,
    cancel: &'a Cancel,
}

impl Burst<'_> {
    #[inline(always)]
    fn lanes(&self) -> usize {
        self.stretch.centres.len()
    }

    /// The number of places between nodes.
    #[inline(always)]
    fn gaps(&self) -> usize {
        (self.layout.scheme.tooth.rows() - 1) * self.lanes()
    }

    #[inline(always)]
    fn lift<S: Simd>(&mut self, simd: S, polynomials: &[Polynomial]) {
        let scheme = &self.layout.scheme;
        let lanes = self.lanes();
        let gaps = self.gaps();
        let work = &mut *self.work;
        work.coefficients.resize(scheme.degree.points(), Vec::new());
        for (power, coefficients) in work.coefficients.iter_mut().enumerate() {
            coefficients.clear();
            coefficients.extend(
                polynomials
                    .iter()
                    .map(|polynomial| polynomial.coefficients[power]),
            );
        }
        work.lifted.resize(gaps + lanes, 0.0);
        widest!(simd: S, lanes, lift(&work.coefficients, &scheme.tooth, &mut work.lifted));
        work.change.clear();
        work.change.resize(gaps + lanes, 0.0);
        work.u.resize(lanes + padded(gaps), 0.0);
        for values in [
            &mut work.mean,
            &mut work.slope,
            &mut work.u_x,
            &mut work.u_xx,
            &mut work.flux,
        ] {
            values.resize(padded(gaps), 0.0);
        }
        work.flux_sum.clear();
        work.flux_sum.resize(gaps, 0.0);
        let programs = &self.layout.programs;
        programs.flux.fit(&mut work.registers.flux, gaps);
        programs
            .diffusivity
            .fit(&mut work.registers.diffusivity, gaps);
        programs
            .source
            .fit(&mut work.registers.source, gaps - lanes);
        self.find_edges(polynomials);
        if scheme.tooth.edge == Edge::Ghost {
            self.set_edges(simd);
        }
        self.find_state();
    }

    /// Under slope coupling, the change makes up what the lifted profile lacks of its slopes.
    #[inline(always)]
    fn find_edges(&mut self, polynomials: &[Polynomial]) {
        let tooth = &self.layout.scheme.tooth;
        let Some(reach) = tooth.reach() else {
            return;
        };
        let lanes = self.lanes();
        let Work { edges, lifted, .. } = &mut *self.work;
        for side in Side::BOTH {
            let outer = side.node(tooth.rows() - 1);
            edges[side].clear();
            edges[side].extend(polynomials.iter().enumerate().map(|(lane, polynomial)| {
                let rise = side.outward()
                    * reach as f64
                    * tooth.spacing()
                    * polynomial.edge_slopes(tooth.width)[side];
                rise - (lifted[outer * lanes + lane] - lifted[outer.abs_diff(reach) * lanes + lane])
            }));
        }
    }

    #[inline(always)]
    fn set_edges<S: Simd>(&mut self, simd: S) {
        let tooth = &self.layout.scheme.tooth;
        if tooth.reach().is_some() {
            widest!(simd: S, self.lanes(), set_edges(tooth, &self.work.edges, &mut self.work.change));
        }
    }

    /// u on the nodes, and u and u_x between them.
    #[inline(always)]
    fn find_state(&mut self) {
        let lanes = self.lanes();
        let per_spacing = 1.0 / self.layout.scheme.tooth.spacing();
        let Work {
            lifted,
            change,
            u,
            mean,
            slope,
            ..
        } = &mut *self.work;
        for (u, (lifted, change)) in u.iter_mut().zip(lifted.iter().zip(change.iter())) {
            *u = lifted + change;
        }
        for ((mean, slope), (left, right)) in
            mean.iter_mut().zip(slope).zip(u.iter().zip(&u[lanes..]))
        {
            *mean = 0.5 * (left + right);
            *slope = (right - left) * per_spacing;
        }
    }

    /// Raises the number of steps to what the lifted state needs.
    #[inline(always)]
    fn choose_steps<S: Simd>(&mut self, simd: S) -> Result<(), Halt> {
        let scheme = &self.layout.scheme;
        let gaps = self.gaps();
        let work = &mut *self.work;
        for moment in self.layout.moments {
            let inputs = [&work.mean[..], &work.slope, &work.u_xx];
            let t = self.t + moment * scheme.tau;
            let values = self.layout.programs.diffusivity.eval(
                simd,
                t,
                &self.stretch.tables.diffusivity,
                &inputs,
                &mut work.registers.diffusivity,
            );
            let largest =
                values.iter().take(gaps).fold(
                    0.0,
                    |largest, value| if value > largest { value } else { largest },
                );
            work.steps = micro_steps::for_diffusivity(scheme, work.steps, self.t, largest)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn find_flux<S: Simd>(&mut self, simd: S, t: f64) -> Result<(), Halt> {
        let work = &mut *self.work;
        let inputs = [&work.mean[..], &work.slope];
        let values = self.layout.programs.flux.eval(
            simd,
            t,
            &self.stretch.tables.flux,
            &inputs,
            &mut work.registers.flux,
        );
        for ((flux, sum), value) in work
            .flux
            .iter_mut()
            .zip(&mut work.flux_sum)
            .zip(values.iter())
        {
            *flux = value;
            *sum += value;
        }
        let mut sums = work.flux_sum.iter();
        match self
            .is_diagnosing
            .then(|| sums.position(|sum| !sum.is_finite()))
            .flatten()
        {
            None => Ok(()),
            Some(i) => {
                let scheme = &self.layout.scheme;
                let x = places(
                    scheme,
                    &self.stretch.centres,
                    0..scheme.tooth.rows() - 1,
                    0.5,
                )[i];
                Err(diagnose(
                    &scheme.pde,
                    Pde::arguments(
                        t,
                        x,
                        ByOrder {
                            u: work.mean[i],
                            u_x: work.slope[i],
                            u_xx: 0.0,
                        },
                    ),
                ))
            }
        }
    }

    /// One micro step from time `t`, with the flux that was last found.
    #[inline(always)]
    fn step<S: Simd>(&mut self, simd: S, t: f64, dt: f64) -> Result<(), Halt> {
        let Layout {
            scheme,
            programs,
            source_reads,
            ..
        } = self.layout;
        let lanes = self.lanes();
        let span = self.gaps() - lanes;
        let work = &mut *self.work;
        differentiate(
            *source_reads,
            &work.u,
            lanes,
            scheme.tooth.spacing(),
            &mut work.u_x,
            &mut work.u_xx,
        );
        let state = ByOrder {
            u: &work.u[lanes..],
            u_x: &work.u_x[..],
            u_xx: &work.u_xx[..],
        };
        let source = programs.source.eval(
            simd,
            t,
            &self.stretch.tables.source,
            &[state.u, state.u_x, state.u_xx],
            &mut work.registers.source,
        );
        if self.is_diagnosing
            && let Some(i) = first_missing(source, span)
        {
            let x = places(
                scheme,
                &self.stretch.centres,
                1..scheme.tooth.rows() - 1,
                0.0,
            )[i];
            return Err(diagnose(
                &scheme.pde,
                Pde::arguments(t, x, state.map(|values| values[i])),
            ));
        }
        let ratio = dt / scheme.tooth.spacing();
        let fluxes = work.flux.iter().zip(&work.flux[lanes..]);
        for (change, (added, (left, right))) in work.change[lanes..][..span]
            .iter_mut()
            .zip(source.times(dt).iter().zip(fluxes))
        {
            *change += added + ratio * (left - right);
        }
        self.set_edges(simd);
        self.find_state();
        Ok(())
    }

    /// Lifts and evolves. Returns the number of steps over which the flux was summed.
    #[inline(always)]
    fn evolve<S: Simd>(&mut self, simd: S, polynomials: &[Polynomial]) -> Result<u64, Halt> {
        let scheme = &self.layout.scheme;
        self.lift(simd, polynomials);
        self.choose_steps(simd)?;
        let needs_the_state = self.keeps_the_profile || scheme.coupling == CouplingKind::Slopes;
        let steps = if self.layout.keeps_its_flux && !needs_the_state {
            1
        } else {
            self.work.steps
        };
        let dt = scheme.tau / steps as f64;
        let between_polls = (POLL_UPDATES / self.gaps()) as u64 / 4 + 1;
        for step in 0..steps {
            if step % between_polls == 0 {
                self.cancel.check()?;
            }
            let t = self.t + step as f64 * dt;
            self.find_flux(simd, t)?;
            if needs_the_state || step + 1 < steps {
                self.step(simd, t, dt)?;
            }
        }
        Ok(steps)
    }

    /// The change of each patch's average or, under flux coupling, its mean flux over h and τ.
    #[inline(always)]
    fn restrict<S: Simd>(&self, simd: S, steps: u64, out: &mut [f64]) {
        let scheme = &self.layout.scheme;
        let intervals = scheme.tooth.intervals;
        let lanes = self.lanes();
        let inner = scheme.tooth.inner_rows().start() * lanes;
        if scheme.coupling == CouplingKind::Slopes {
            return widest!(simd: S, lanes, restrict(&self.work.change[inner..], intervals, out));
        }
        out.fill(0.0);
        let weight = 1.0 / (steps as f64 * intervals as f64);
        for row in self.work.flux_sum[inner..]
            .chunks_exact(lanes)
            .take(intervals)
        {
            for (out, sum) in out.iter_mut().zip(row) {
                *out += weight * sum;
            }
        }
    }
}

fn first_missing(values: Stream<'_>, len: usize) -> Option<usize> {
    values.iter().take(len).position(|value| !value.is_finite())
}

/// A burst with what it starts from and where its result goes.
struct Job<'a> {
    burst: Burst<'a>,
    polynomials: &'a [Polynomial],
    out: &'a mut [f64],
}

impl WithSimd for Job<'_> {
    type Output = Result<(), Halt>;

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) -> Self::Output {
        let steps = self.burst.evolve(simd, self.polynomials)?;
        self.burst.restrict(simd, steps, self.out);
        Ok(())
    }
}

/// Runs the micro solver of a [`Layout`]. Under flux coupling, its increments are mean fluxes.
pub struct Engine<'a> {
    layout: &'a Layout,
    cancel: &'a Cancel,
    arch: Arch,
    /// One for each thread.
    works: Vec<Work>,
    /// Each stretch's own m, so that the result does not depend on the number of threads.
    steps: Vec<u64>,
}

impl<'a> Engine<'a> {
    pub fn new(layout: &'a Layout, cancel: &'a Cancel) -> Self {
        let threads_pay = layout.scheme.updates() >= PARALLEL_UPDATES
            && layout.stretches.len() > 1
            && !layout.keeps_its_flux;
        let threads = if threads_pay {
            rayon::current_num_threads()
        } else {
            1
        };
        let steps = vec![layout.scheme.steps.count; layout.stretches.len()];
        Self {
            layout,
            cancel,
            arch: Arch::new(),
            works: vec![Work::default(); threads],
            steps,
        }
    }

    fn run(
        &mut self,
        t: f64,
        is_diagnosing: bool,
        polynomials: &[Polynomial],
        out: &mut [f64],
    ) -> Result<(), Halt> {
        let Self {
            layout,
            cancel,
            arch,
            ..
        } = *self;
        let lanes = layout.stretches[0].centres.len();
        let run_share =
            |(stretches, steps, out, work): (&[Stretch], &mut [u64], &mut [f64], &mut Work)| {
                for ((stretch, steps), out) in
                    stretches.iter().zip(steps).zip(out.chunks_mut(lanes))
                {
                    work.steps = *steps;
                    let burst = Burst {
                        layout,
                        stretch,
                        work,
                        t,
                        is_diagnosing,
                        keeps_the_profile: false,
                        cancel,
                    };
                    arch.dispatch(Job {
                        burst,
                        polynomials: &polynomials[stretch.patches.clone()],
                        out,
                    })?;
                    *steps = work.steps;
                }
                Ok(())
            };
        if let [work] = &mut self.works[..] {
            return run_share((&layout.stretches, &mut self.steps, out, work));
        }
        let share = layout.stretches.len().div_ceil(self.works.len());
        let shares = (
            layout.stretches.par_chunks(share),
            self.steps.par_chunks_mut(share),
            out.par_chunks_mut(share * lanes),
            &mut self.works,
        );
        shares.into_par_iter().try_for_each(run_share)
    }
}

impl Micro for Engine<'_> {
    fn increments(
        &mut self,
        t: f64,
        polynomials: &[Polynomial],
        out: &mut [f64],
    ) -> Result<(), Halt> {
        self.run(t, false, polynomials, out)?;
        // The threads have joined, so the count does not depend on how they shared the work.
        for (stretch, &steps) in self.layout.stretches.iter().zip(&self.steps) {
            micro_steps::count_added(
                &self.layout.scheme,
                steps,
                stretch.centres.len(),
                self.cancel,
            )?;
        }
        if are_finite(out) {
            return Ok(());
        }
        // Once more, slowly, to say where the model has no value.
        self.run(t, true, polynomials, out)?;
        Err(Halt::Overflow)
    }
}

/// What one GTT from time `t` does within the patch at `centre`.
pub fn profile(
    scheme: &Scheme,
    t: f64,
    centre: f64,
    polynomial: Polynomial,
    cancel: &Cancel,
) -> Result<Profile, Halt> {
    let layout = Layout::new(scheme, &[centre], cancel)?;
    let mut work = Work {
        steps: scheme.steps.count,
        ..Work::default()
    };
    let mut burst = Burst {
        layout: &layout,
        stretch: &layout.stretches[0],
        work: &mut work,
        t,
        is_diagnosing: true,
        keeps_the_profile: true,
        cancel,
    };
    let steps = burst.evolve(pulp::Scalar::new(), &[polynomial])?;
    let rows = scheme.tooth.real_rows();
    let mean_flux = work.flux_sum.iter().map(|sum| sum / steps as f64);
    Ok(Profile {
        x: rows
            .clone()
            .map(|row| centre + scheme.tooth.offset(row))
            .collect(),
        lifted: work.lifted[rows.clone()].to_vec(),
        change: work.change[rows].to_vec(),
        flux: (scheme.coupling == CouplingKind::Flux).then(|| mean_flux.collect()),
    })
}
