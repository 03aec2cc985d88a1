//! A few neighbouring patches, lifted, evolved and restricted together.
//!
//! Under a steady linear model the block evolves the *change* from the lifted profile, which starts
//! at zero, so that no digit of the increment is lost. Under any other it evolves u itself.

use std::ops::Range;

use pulp::Simd;

use super::evolve::{Weights, evolve};
use super::folded::{self, Folded};
use super::lanes::{load, starts, store, widest};
use super::lift::lift;
use super::restrict::restrict;
use super::{Edge, Polynomial, Scheme, Tooth};
use crate::base::format::short;
use crate::base::{Cancel, Error, Halt};
use crate::model::expr::{Expr, Program, Registers, Stream, padded};
use crate::model::{Terms, slot};

/// Node updates between two polls for cancellation: some tens of microseconds.
const POLL_UPDATES: usize = 1 << 15;

/// What is fixed about a block.
#[derive(Clone, Debug)]
pub struct Block {
    /// Its place among all patches.
    pub patches: Range<usize>,
    centres: Vec<f64>,
    pub rates: Weights,
    /// One value for each node, or one for all.
    source: Vec<f64>,
    tables: Vec<Vec<f64>>,
}

/// What one GTT asks of every block.
pub struct Task<'a> {
    pub scheme: &'a Scheme,
    /// The part of the model that is not in the rates or the source.
    pub rest: Option<&'a (Expr, Program)>,
    pub t: f64,
    pub steps: u64,
    /// Whether to look at every value of `rest`, to say where one is not finite.
    pub diagnose: bool,
    pub cancel: &'a Cancel,
}

/// The arrays that a block is evolved in.
#[derive(Clone, Debug, Default)]
pub struct Workspace {
    coefficients: Vec<Vec<f64>>,
    /// The lifted profile; without its constant term when the change is evolved.
    lifted: Vec<f64>,
    /// The state and the next state, each placed so that its updated rows start on a cache line.
    states: [Vec<f64>; 2],
    /// Which of them holds the result, and from where.
    result: (usize, usize),
    /// The rate of the lifted profile, which drives the change.
    pub forcing: Vec<f64>,
    /// What the left and right outermost rows add to the row that they follow, or are held at.
    pub edges: [Vec<f64>; 2],
    derivatives: [Vec<f64>; 2],
    weights: Weights,
    registers: Registers,
}

impl Block {
    pub fn new(
        scheme: &Scheme,
        terms: &Terms,
        program: Option<&Program>,
        centres: &[f64],
        patches: Range<usize>,
    ) -> Result<Self, Error> {
        let centres = centres[patches.clone()].to_vec();
        let mut block = Self { patches, centres, rates: Weights::default(), source: vec![0.0], tables: vec![] };
        let (pde, dx) = (&scheme.pde, scheme.tooth.spacing());
        let nodes = || (0..block.span(&scheme.tooth)).map(|i| block.position(&scheme.tooth, i));
        let rates =
            |x: f64| Ok::<_, Error>(Weights::rates(pde.coefficients_at(x)?, pde.diffusivities_beside(x, dx)?, dx));
        let rates = if scheme.pde.is_uniform() {
            Weights::Uniform(rates(block.centres[0])?)
        } else {
            let mut all = nodes().map(rates).collect::<Result<Vec<_>, _>>()?;
            all.resize(padded(all.len()), [0.0; 3]);
            Weights::Varying([0, 1, 2].map(|k| all.iter().map(|rates| rates[k]).collect()))
        };
        let source = match &terms.source {
            Some(source) if source.depends_on(slot::X) => {
                nodes().map(|x| pde.value_at(source, x)).collect::<Result<_, _>>()?
            }
            Some(source) => vec![pde.value_at(source, block.centres[0])?],
            None => vec![0.0],
        };
        let tables = program
            .filter(|program| program.table_count() > 0)
            .map_or_else(Vec::new, |program| program.tabulate(&nodes().map(|x| pde.inside(x)).collect::<Vec<_>>()));
        (block.rates, block.source, block.tables) = (rates, source, tables);
        Ok(block)
    }

    fn lanes(&self) -> usize {
        self.centres.len()
    }

    /// The number of updated nodes.
    fn span(&self, tooth: &Tooth) -> usize {
        tooth.updated_rows() * self.lanes()
    }

    /// x at updated node `i`.
    fn position(&self, tooth: &Tooth, i: usize) -> f64 {
        self.centres[i % self.lanes()] + tooth.offset(i / self.lanes() + 1)
    }

    /// Lifts `polynomials`, and sets the edge conditions and the forcing.
    #[inline(always)]
    pub fn lift<S: Simd>(&self, simd: S, task: &Task<'_>, polynomials: &[Polynomial], work: &mut Workspace) {
        let (tooth, lanes) = (&task.scheme.tooth, self.lanes());
        let (span, last, of_change) = (self.span(tooth), tooth.rows() - 1, task.rest.is_none());
        work.coefficients.resize(task.scheme.degree.points(), Vec::new());
        for (q, coefficients) in work.coefficients.iter_mut().enumerate() {
            coefficients.clear();
            coefficients.extend(polynomials.iter().map(|p| if q == 0 && of_change { 0.0 } else { p.0[q] }));
        }
        work.lifted.resize(span + 2 * lanes, 0.0);
        widest!(simd: S, lanes, lift(&work.coefficients, tooth, &mut work.lifted));
        let lifted = &work.lifted;
        work.edges.iter_mut().for_each(|edge| edge.resize(lanes, 0.0));
        for (lane, polynomial) in polynomials.iter().enumerate() {
            let at = |row: usize| lifted[row * lanes + lane];
            let [left, right] = polynomial.edge_slopes(tooth.width);
            [work.edges[0][lane], work.edges[1][lane]] = match (tooth.reach(), of_change) {
                (None, true) => [0.0; 2],
                (None, false) => [at(0), at(last)],
                (Some(reach), _) => {
                    let distance = reach as f64 * tooth.spacing();
                    let lifted = if of_change { [at(0) - at(reach), at(last) - at(last - reach)] } else { [0.0; 2] };
                    [-distance * left - lifted[0], distance * right - lifted[1]]
                }
            };
        }
        if of_change {
            work.forcing.resize(padded(span), 0.0);
            for (i, (forcing, polynomial)) in
                work.forcing[..span].iter_mut().zip(polynomials.iter().cycle()).enumerate()
            {
                let ([l, c, r], u) = (self.rates.at(i), lifted[i + lanes]);
                let source = self.source[i.min(self.source.len() - 1)];
                *forcing = l * (lifted[i] - u) + r * (lifted[i + 2 * lanes] - u) + c * (u + polynomial.0[0]) + source;
            }
        }
    }

    /// Runs the micro steps from what [`Self::lift`] left in `work`.
    #[inline(always)]
    pub fn evolve<S: Simd>(&self, simd: S, task: &Task<'_>, work: &mut Workspace) -> Result<(), Halt> {
        let (tooth, lanes) = (&task.scheme.tooth, self.lanes());
        let (span, dt) = (self.span(tooth), task.scheme.tau / task.steps as f64);
        let len = padded(span);
        let mut begins = [0; 2];
        for (state, start) in work.states.iter_mut().zip(&mut begins) {
            state.resize(len + 2 * lanes + 8, 0.0);
            *start = state[lanes..].as_ptr().align_offset(64).min(8);
        }
        let [first, second] = &mut work.states;
        let (mut now, mut next) = (&mut first[begins[0]..], &mut second[begins[1]..]);
        match task.rest {
            Some((_, program)) => {
                now[..work.lifted.len()].copy_from_slice(&work.lifted);
                program.fit(&mut work.registers, span);
                work.derivatives.iter_mut().for_each(|values| values.resize(len, 0.0));
            }
            None => now.fill(0.0),
        }
        work.weights.set_step(&self.rates, dt);
        if let (&Weights::Uniform([side, centre, other]), None, 1) = (&work.weights, task.rest, lanes)
            && side == other
            && tooth.rows() >= folded::LEAST_ROWS
        {
            let (forcing, edges) = (&work.forcing, [work.edges[0][0], work.edges[1][0]]);
            let patch = Folded {
                side,
                centre,
                dt,
                forcing,
                edges,
                reach: tooth.reach(),
                edges_first: tooth.edge == Edge::Ghost,
            };
            work.result = (0, begins[0]);
            return patch.evolve(simd, task.steps, &mut now[..tooth.rows()], task.cancel);
        }
        // One-sided edges keep their lifted values through the first step.
        if tooth.edge == Edge::Ghost {
            widest!(simd: S, lanes, set_edges(tooth, &work.edges, now));
        }
        let passes = task.rest.map_or(0, |(_, program)| program.passes());
        let (mut until_poll, between_polls) = (0, POLL_UPDATES / (span * (passes + 1)));
        for step in 0..task.steps {
            if until_poll == 0 {
                task.cancel.check()?;
                until_poll = between_polls + 1;
            }
            until_poll -= 1;
            let rate = match task.rest {
                None => Stream { values: &work.forcing, scale: 1.0, offset: 0.0 },
                Some((expr, program)) => {
                    let t = task.t + step as f64 * dt;
                    differentiate(expr, now, lanes, tooth.spacing(), &mut work.derivatives);
                    let inputs = [&now[lanes..], &work.derivatives[0], &work.derivatives[1]];
                    let rate = program.eval(simd, t, &self.tables, inputs, &mut work.registers);
                    if task.diagnose {
                        self.diagnose(task.scheme, expr, t, rate, inputs)?;
                    }
                    rate
                }
            };
            let forcing = Stream { values: rate.values, scale: dt * rate.scale, offset: dt * rate.offset };
            evolve(simd, &work.weights, now, lanes, forcing, &mut next[lanes..lanes + len]);
            widest!(simd: S, lanes, set_edges(tooth, &work.edges, next));
            std::mem::swap(&mut now, &mut next);
        }
        let last = (task.steps % 2) as usize;
        work.result = (last, begins[last]);
        if task.rest.is_some() {
            now.iter_mut().zip(&work.lifted).for_each(|(u, lifted)| *u -= lifted);
        }
        Ok(())
    }

    #[cold]
    fn diagnose(
        &self,
        scheme: &Scheme,
        expr: &Expr,
        t: f64,
        rate: Stream<'_>,
        inputs: [&[f64]; 3],
    ) -> Result<(), Halt> {
        let Some(i) = rate.iter().take(self.span(&scheme.tooth)).position(|value| !value.is_finite()) else {
            return Ok(());
        };
        let (x, [u, u_x, u_xx]) = (scheme.pde.inside(self.position(&scheme.tooth, i)), inputs.map(|values| values[i]));
        let place = format!("x = {}, t = {}, u = {}", short(x), short(t), short(u));
        Err(expr.diagnose(&[t, x, u, u_x, u_xx], &place).unwrap_or(Halt::Overflow))
    }

    /// The change of each patch's average, from what [`Self::evolve`] left in `work`.
    #[inline(always)]
    pub fn restrict<S: Simd>(&self, simd: S, tooth: &Tooth, work: &Workspace, out: &mut [f64]) {
        let inner = &work.change()[tooth.inner_rows().start() * self.lanes()..];
        widest!(simd: S, self.lanes(), restrict(inner, tooth.intervals, out));
    }
}

impl Workspace {
    /// The evolved profile less the lifted one, row by row.
    pub fn change(&self) -> &[f64] {
        &self.states[self.result.0][self.result.1..][..self.lifted.len()]
    }
}

#[inline(always)]
fn set_edges<S: Simd>(simd: S, tooth: &Tooth, edges: &[Vec<f64>; 2], state: &mut [f64]) {
    let (lanes, last) = (edges[0].len(), tooth.rows() - 1);
    for (edge, outer) in edges.iter().zip([0, last]) {
        for at in starts::<S>(lanes) {
            let mut value = load::<S>(edge, at);
            if let Some(reach) = tooth.reach() {
                value = simd.add_f64s(value, load::<S>(state, outer.abs_diff(reach) * lanes + at));
            }
            store::<S>(state, outer * lanes + at, value);
        }
    }
}

/// Central differences for whichever of u_x and u_xx `expr` reads.
#[inline(always)]
fn differentiate(expr: &Expr, state: &[f64], lanes: usize, dx: f64, [u_x, u_xx]: &mut [Vec<f64>; 2]) {
    let sides = || state.iter().zip(&state[2 * lanes..]);
    if expr.depends_on(slot::U_X) {
        let scale = 0.5 / dx;
        u_x.iter_mut().zip(sides()).for_each(|(out, (left, right))| *out = (right - left) * scale);
    }
    if expr.depends_on(slot::U_XX) {
        let scale = 1.0 / (dx * dx);
        for (out, ((left, right), u)) in u_xx.iter_mut().zip(sides().zip(&state[lanes..])) {
            *out = ((left - u) + (right - u)) * scale;
        }
    }
}
