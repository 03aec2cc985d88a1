//! A few neighbouring patches, lifted, evolved and restricted together.
//!
//! Under a steady linear model the block evolves the *change* from the lifted profile, which starts
//! at zero, so that no digit of the increment is lost. Under any other it evolves u itself.

use std::ops::Range;

use pulp::Simd;

use super::evolve::{NodeRates, Weights, differentiate, ftcs_step, set_edges};
use super::folded::{self, Folded};
use super::lanes::widest;
use super::lift::lift;
use super::restrict::restrict;
use super::workspace::Workspace;
use super::{Edge, Polynomial, Scheme, Tooth};
use crate::base::{Cancel, Error, Halt};
use crate::model::expr::{Expr, Program, Stream, X, padded};
use crate::model::{ByOrder, Cubic, Pde, Rates, Side, Sides, Terms};

/// Node updates between two polls for cancellation: some tens of microseconds.
pub(super) const POLL_UPDATES: usize = 1 << 15;

/// The part of a model that is nonlinear or depends on time.
#[derive(Debug)]
pub struct Rest {
    expr: Expr,
    pub program: Program,
    /// Which derivatives it reads, so that no other is computed.
    reads: ByOrder<bool>,
    /// The same term, if it is a polynomial in u and u_x.
    pub cubic: Option<Cubic>,
}

impl Rest {
    pub fn new(pde: &Pde, expr: &Expr) -> Self {
        Self {
            expr: expr.clone(),
            program: Program::new(expr),
            reads: pde.slots().map(|&slot| expr.depends_on(slot)),
            cubic: Cubic::recognise(expr, [pde.slots().u, pde.slots().u_x]),
        }
    }
}

/// What one GTT asks of every block.
pub struct Task<'a> {
    pub scheme: &'a Scheme,
    pub rest: Option<&'a Rest>,
    pub t: f64,
    /// m.
    pub steps: u64,
    /// Whether to look at every value of `rest`, to say where one is not finite.
    pub diagnose: bool,
    pub cancel: &'a Cancel,
}

impl Task<'_> {
    /// δt.
    #[inline(always)]
    fn micro_step(&self) -> f64 {
        self.scheme.tau / self.steps as f64
    }

    #[inline(always)]
    fn evolves_the_change(&self) -> bool {
        self.rest.is_none()
    }
}

/// What is fixed about a block. It is stored row by row, with one lane for each patch.
#[derive(Clone, Debug)]
pub struct Block {
    /// Its place among all patches.
    pub patches: Range<usize>,
    centres: Vec<f64>,
    rates: NodeRates,
    /// One value for each node, or one for all.
    source: Vec<f64>,
    /// The parts of the rest that read only x.
    tables: Vec<Vec<f64>>,
}

impl Block {
    pub fn new(
        scheme: &Scheme,
        terms: &Terms,
        rest: Option<&Rest>,
        all_centres: &[f64],
        patches: Range<usize>,
    ) -> Result<Self, Error> {
        let pde = &scheme.pde;
        let tooth = &scheme.tooth;
        let centres = all_centres[patches.clone()].to_vec();
        let nodes: Vec<f64> = (0..tooth.updated_rows() * centres.len())
            .map(|i| position(tooth, &centres, i))
            .collect();
        let rates = if pde.is_uniform() {
            NodeRates::Uniform(rates_at(scheme, centres[0])?)
        } else {
            NodeRates::Varying(
                nodes
                    .iter()
                    .map(|&x| rates_at(scheme, x))
                    .collect::<Result<_, _>>()?,
            )
        };
        let source = match &terms.source {
            Some(source) if source.depends_on(X) => nodes
                .iter()
                .map(|&x| pde.value_at(source, x))
                .collect::<Result<_, _>>()?,
            Some(source) => vec![pde.value_at(source, centres[0])?],
            None => vec![0.0],
        };
        let inside: Vec<f64> = nodes.iter().map(|&x| pde.inside(x)).collect();
        let tables = rest.map_or_else(Vec::new, |rest| rest.program.tabulate(&inside));
        Ok(Self {
            patches,
            centres,
            rates,
            source,
            tables,
        })
    }

    /// The linear terms, if they are the same at every node.
    pub fn uniform_rates(&self) -> Option<Rates> {
        match self.rates {
            NodeRates::Uniform(rates) => Some(rates),
            NodeRates::Varying(_) => None,
        }
    }

    #[inline(always)]
    fn lanes(&self) -> usize {
        self.centres.len()
    }

    /// The number of updated nodes.
    #[inline(always)]
    fn span(&self, tooth: &Tooth) -> usize {
        tooth.updated_rows() * self.lanes()
    }

    /// Lifts `polynomials`, and sets the edge conditions and the forcing.
    #[inline(always)]
    pub fn lift<S: Simd>(
        &self,
        simd: S,
        task: &Task<'_>,
        polynomials: &[Polynomial],
        work: &mut Workspace,
    ) {
        let tooth = &task.scheme.tooth;
        let lanes = self.lanes();
        work.coefficients
            .resize(task.scheme.degree.points(), Vec::new());
        for (power, coefficients) in work.coefficients.iter_mut().enumerate() {
            let is_left_out = power == 0 && task.evolves_the_change();
            coefficients.clear();
            coefficients.extend(polynomials.iter().map(|p| {
                if is_left_out {
                    0.0
                } else {
                    p.coefficients[power]
                }
            }));
        }
        work.lifted.resize(self.span(tooth) + 2 * lanes, 0.0);
        widest!(simd: S, lanes, lift(&work.coefficients, tooth, &mut work.lifted));
        self.find_edges(task, polynomials, work);
        if task.evolves_the_change() {
            self.find_forcing(tooth, polynomials, work);
        }
    }

    /// What holds the outermost rows: the polynomial's slopes s±, or with buffers its values.
    #[inline(always)]
    fn find_edges(&self, task: &Task<'_>, polynomials: &[Polynomial], work: &mut Workspace) {
        let tooth = &task.scheme.tooth;
        let lanes = self.lanes();
        work.edges.left.resize(lanes, 0.0);
        work.edges.right.resize(lanes, 0.0);
        for (lane, polynomial) in polynomials.iter().enumerate() {
            let slopes = polynomial.edge_slopes(tooth.width);
            for side in Side::BOTH {
                let outer = side.node(tooth.rows() - 1);
                let lifted = work.lifted[outer * lanes + lane];
                work.edges[side][lane] = match tooth.reach() {
                    None if task.evolves_the_change() => 0.0,
                    None => lifted,
                    Some(reach) => {
                        let rise = side.outward() * (reach as f64 * tooth.spacing()) * slopes[side];
                        // The lifted profile has nearly that rise already, and the change only
                        // makes up the rest.
                        let lifted_rise =
                            lifted - work.lifted[outer.abs_diff(reach) * lanes + lane];
                        if task.evolves_the_change() {
                            rise - lifted_rise
                        } else {
                            rise
                        }
                    }
                };
            }
        }
    }

    /// The equation's rate on the lifted profile.
    #[inline(always)]
    fn find_forcing(&self, tooth: &Tooth, polynomials: &[Polynomial], work: &mut Workspace) {
        let lanes = self.lanes();
        let span = self.span(tooth);
        work.forcing.resize(padded(span), 0.0);
        for (i, (forcing, polynomial)) in work.forcing[..span]
            .iter_mut()
            .zip(polynomials.iter().cycle())
            .enumerate()
        {
            let rates = self.rates.at(i);
            let here = work.lifted[i + lanes];
            let from_left = rates.left * (work.lifted[i] - here);
            let from_right = rates.right * (work.lifted[i + 2 * lanes] - here);
            let reaction = rates.reaction * (here + polynomial.constant());
            *forcing =
                from_left + from_right + reaction + self.source[i.min(self.source.len() - 1)];
        }
    }

    /// Runs the micro steps from what [`Self::lift`] left in `work`.
    #[inline(always)]
    pub fn evolve<S: Simd>(
        &self,
        simd: S,
        task: &Task<'_>,
        work: &mut Workspace,
    ) -> Result<(), Halt> {
        let tooth = &task.scheme.tooth;
        self.begin(task, work);
        if let Some(patch) = self.as_folded(task, &work.weights, &work.forcing, &work.edges) {
            return patch.evolve(
                task.steps,
                &mut work.now.values_mut()[..tooth.rows()],
                task.cancel,
            );
        }
        self.micro_steps(simd, task, work)?;
        if !task.evolves_the_change() {
            for (u, lifted) in work.now.values_mut().iter_mut().zip(&work.lifted) {
                *u -= lifted;
            }
        }
        Ok(())
    }

    /// Sets the first micro state, and the weights of a step.
    #[inline(always)]
    fn begin(&self, task: &Task<'_>, work: &mut Workspace) {
        let span = self.span(&task.scheme.tooth);
        let len = padded(span);
        work.now.fit(len, self.lanes());
        work.next.fit(len, self.lanes());
        match task.rest {
            Some(rest) => {
                work.now.values_mut()[..work.lifted.len()].copy_from_slice(&work.lifted);
                rest.program.fit(&mut work.registers, span);
                work.u_x.resize(len, 0.0);
                work.u_xx.resize(len, 0.0);
            }
            None => work.now.values_mut().fill(0.0),
        }
        work.weights.set_step(&self.rates, task.micro_step());
    }

    /// One long patch under plain diffusion has a faster route to the same steps.
    #[inline(always)]
    fn as_folded<'a>(
        &self,
        task: &Task<'_>,
        weights: &Weights,
        forcing: &'a [f64],
        edges: &Sides<Vec<f64>>,
    ) -> Option<Folded<'a>> {
        let tooth = &task.scheme.tooth;
        let Weights::Uniform(row) = weights else {
            return None;
        };
        let is_long = self.lanes() == 1 && tooth.rows() >= folded::LEAST_ROWS;
        (is_long && row.left == row.right && task.evolves_the_change()).then(|| Folded {
            neighbour: row.left,
            centre: row.centre,
            dt: task.micro_step(),
            forcing,
            edges: Sides::from_fn(|side| edges[side][0]),
            reach: tooth.reach(),
            edges_first: tooth.edge == Edge::Ghost,
        })
    }

    /// The m steps of FTCS: find the rest's rate, update the inner rows, set the edges.
    #[inline(always)]
    fn micro_steps<S: Simd>(
        &self,
        simd: S,
        task: &Task<'_>,
        work: &mut Workspace,
    ) -> Result<(), Halt> {
        let tooth = &task.scheme.tooth;
        let lanes = self.lanes();
        let len = padded(self.span(tooth));
        let dt = task.micro_step();
        let mut now = work.now.values_mut();
        let mut next = work.next.values_mut();
        // One-sided edges keep their lifted values through the first step.
        if tooth.edge == Edge::Ghost {
            widest!(simd: S, lanes, set_edges(tooth, &work.edges, now));
        }
        let passes = task.rest.map_or(0, |rest| rest.program.passes());
        let between_polls = POLL_UPDATES / (self.span(tooth) * (passes + 1));
        let mut until_poll = 0;
        for step in 0..task.steps {
            if until_poll == 0 {
                task.cancel.check()?;
                until_poll = between_polls + 1;
            }
            until_poll -= 1;
            let rate = match task.rest {
                None => Stream {
                    values: &work.forcing,
                    scale: 1.0,
                    offset: 0.0,
                },
                Some(rest) => {
                    let t = task.t + step as f64 * dt;
                    differentiate(
                        rest.reads,
                        now,
                        lanes,
                        tooth.spacing(),
                        &mut work.u_x,
                        &mut work.u_xx,
                    );
                    let state = ByOrder {
                        u: &now[lanes..],
                        u_x: &work.u_x[..],
                        u_xx: &work.u_xx[..],
                    };
                    let inputs = [state.u, state.u_x, state.u_xx];
                    let rate =
                        rest.program
                            .eval(simd, t, &self.tables, &inputs, &mut work.registers);
                    if task.diagnose {
                        self.diagnose(task.scheme, &rest.expr, t, rate, state)?;
                    }
                    rate
                }
            };
            ftcs_step(
                simd,
                &work.weights,
                now,
                lanes,
                rate.times(dt),
                &mut next[lanes..lanes + len],
            );
            widest!(simd: S, lanes, set_edges(tooth, &work.edges, next));
            std::mem::swap(&mut now, &mut next);
        }
        // Only the borrows were swapped, so after an odd number of steps the result lies in `next`.
        if task.steps % 2 == 1 {
            std::mem::swap(&mut work.now, &mut work.next);
        }
        Ok(())
    }

    /// Fails with the place and the cause, if a `rate` is not finite.
    #[cold]
    fn diagnose(
        &self,
        scheme: &Scheme,
        expr: &Expr,
        t: f64,
        rate: Stream<'_>,
        state: ByOrder<&[f64]>,
    ) -> Result<(), Halt> {
        let Some(i) = rate
            .iter()
            .take(self.span(&scheme.tooth))
            .position(|value| !value.is_finite())
        else {
            return Ok(());
        };
        let x = scheme.pde.inside(position(&scheme.tooth, &self.centres, i));
        let state = state.map(|values| values[i]);
        let place = Pde::describe(scheme.pde.name(), x, t, state.u);
        Err(expr
            .diagnose(&Pde::arguments(t, x, state), &place)
            .unwrap_or(Halt::Overflow))
    }

    /// The change of each patch's average, from what [`Self::evolve`] left in `work`.
    #[inline(always)]
    pub fn restrict<S: Simd>(&self, simd: S, tooth: &Tooth, work: &Workspace, out: &mut [f64]) {
        let inner = &work.change()[tooth.inner_rows().start() * self.lanes()..];
        widest!(simd: S, self.lanes(), restrict(inner, tooth.intervals, out));
    }
}

/// x at updated node `i` of the patches at `centres`.
fn position(tooth: &Tooth, centres: &[f64], i: usize) -> f64 {
    let row = i / centres.len() + 1;
    centres[i % centres.len()] + tooth.offset(row)
}

fn rates_at(scheme: &Scheme, x: f64) -> Result<Rates, Error> {
    let spacing = scheme.tooth.spacing();
    Ok(Rates::new(
        scheme.pde.coefficients_at(x)?,
        scheme.pde.diffusivities_beside(x, spacing)?,
        spacing,
    ))
}
