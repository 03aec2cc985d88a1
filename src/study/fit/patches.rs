//! Fitting a PDE.
//!
//! Each grid gets the cheapest stable schedule. If its run misses the target, one with twice the
//! jumps tells whether the jumps or the grid are to blame, and that one is refined.

use super::choice::Findings;
use super::families::{Family, Survey, families};
use super::obstacle::is_limited_by_its_reference;
use super::spacing::{FEWEST_LEVELS, Spacing};
use crate::base::format::{round, round_down};
use crate::base::{Halt, limits};
use crate::experiment::{Engine, Experiment, Kept, PdeSpec};
use crate::integrate::Outer;
use crate::model::expr::{Change, Sharpness};
use crate::patch::CouplingKind;

use crate::study::trials::{Trial, Trials};

/// The first grid has the paper's intervals, or up to this many if a feature needs them.
pub(super) const FIRST_INTERVALS: std::ops::RangeInclusive<f64> = 20.0..=400.0;
/// In the plane it has between so many cells, and at least so many each way.
const FIRST_CELLS: [f64; 2] = [256.0, 1600.0];
const FEWEST_EACH_WAY: f64 = 8.0;
/// Numbers of intervals, times a power of ten, that make Δx short to write.
const ROUND_INTERVALS: [usize; 10] = [10, 12, 16, 20, 25, 30, 40, 50, 60, 80];
/// The least and the most by which a grid is refined at once.
const REFINEMENT: std::ops::RangeInclusive<f64> = 1.2..=2.5;
/// After a reference of more than this work, and a run of less than this fraction of that, a grid
/// may be refined by the square of that most.
const COSTLY_REFERENCE: f64 = 0.5;
const NEGLIGIBLE_RUN: f64 = 0.05;
const MOST_GRIDS: usize = 12;
const MOST_DOUBLINGS: usize = 16;
/// A refinement has helped if the error falls to this fraction.
const HELPED: f64 = 0.8;
/// A coupling is given up after this many refinements in a row that did not.
const PATIENCE: usize = 4;
/// If there are other couplings, the first is given up at a setback beyond this fraction of the budget.
const FIRST_SHARE: f64 = 0.75;
/// The finest grid that the budget allows is chosen to take this fraction of what is left, since
/// its work is only extrapolated from that of another grid.
const OF_WHAT_IS_LEFT: f64 = 0.85;
/// The finest affordable grid is tried if it has this many times the intervals of the last.
const LEAST_GAIN: f64 = 1.1;
/// A run of more work than this is costly, and leaves out the bursts that damp nothing.
const COSTLY: f64 = 1.0;
/// Errors are measured at about this many times. A start that does not suit its ends has a layer
/// that no grid resolves at once, and the levels must leave it time to spread.
const LEVELS: u64 = 100;

/// τ times the fastest rate: so short that one micro step does and τ leaves no error to speak of,
/// or as long as damps the fastest mode best.
const BRIEF: f64 = 0.004;
const DAMPING: f64 = 0.9;
/// A first τ, to find that rate with, as a fraction of the final time.
const PROBING_TAU: f64 = 1e-8;
/// A brief τ is at most this fraction of the jumps that accuracy asks for.
const OF_A_JUMP: f64 = 0.01;
/// Across h. With second-order edges, more would gain nothing beside the coarse grid's error.
const MICRO_INTERVALS: usize = 4;
/// For each period of a medium that a patch averages.
const NODES_PER_PERIOD: usize = 16;
/// Such a medium relaxes in about period²/(40·D). τ·D/period² is this over the target.
const RELAXATION: f64 = 0.3;

/// How many jumps the accuracy needs, as far as is known.
#[derive(Clone, Copy)]
struct Pace {
    least_jumps: u64,
    least_order: i32,
}

impl Pace {
    /// A solution that changes once over the run needs this many under an integrator of `order`.
    fn jumps(self, order: i32, target: f64) -> u64 {
        self.least_jumps
            .max((0.25 * target).powf(-1.0 / f64::from(order)) as u64)
    }

    fn beyond(self, experiment: &Experiment) -> Self {
        Self {
            least_jumps: 2 * experiment.jumps(),
            least_order: (2 * experiment.outer().order()).min(Outer::Rk4.order()),
        }
    }
}

/// Why refining ended.
enum End {
    Done,
    /// Another coupling may do better.
    Stalled,
    /// The budget allowed no run, or ran out while the error was still falling.
    OutOfBudget,
}

/// The work that one grid takes, from which that of others is extrapolated.
#[derive(Clone, Copy)]
struct Cost {
    intervals: usize,
    run: f64,
    reference: f64,
}

struct Search<'a, 'b> {
    trials: &'a mut Trials<'b>,
    base: &'a Experiment,
    spec: &'a PdeSpec,
    kept: Kept,
    /// Where the layers meet, as fractions of the domain.
    edges: Vec<f64>,
    findings: Findings,
    /// The fastest rate of the last grid, and its intervals.
    last_rate: Option<(f64, usize)>,
    last_cost: Option<Cost>,
}

pub fn search(
    trials: &mut Trials<'_>,
    base: &Experiment,
    spec: &PdeSpec,
    kept: Kept,
) -> Result<Findings, Halt> {
    let survey = Survey::of(base, spec, trials.cancel)?;
    let families = families(&survey, spec, kept, trials.target);
    let pace = Pace {
        least_jumps: jumps_for_events(&survey.events, base.t_end),
        least_order: 1,
    };
    let for_features = survey.intervals;
    let edges = survey.edges;
    // Each grid costs several times the one before, so the last may take all that is left.
    // An adaptive run may not, since it is found to be too costly only by spending that much.
    if base.adapt.is_none() {
        trials.largest_share = 1.0;
    }
    let mut search = Search {
        trials,
        base,
        spec,
        kept,
        edges,
        findings: Findings::default(),
        last_rate: None,
        last_cost: None,
    };
    for (i, &family) in families.iter().enumerate() {
        let wanted = if family.period.is_some() {
            0.0
        } else {
            for_features
        };
        let first = match spec.domain_y {
            None => wanted.clamp(*FIRST_INTERVALS.start(), *FIRST_INTERVALS.end()),
            Some(_) => first_in_the_plane(spec, wanted),
        };
        let share = if i == 0 && families.len() > 1 {
            FIRST_SHARE
        } else {
            1.0
        };
        let first = first.max(family.fewest_intervals);
        if let End::Done | End::OutOfBudget = search.refine(family, first, pace, share)? {
            break;
        }
    }
    Ok(search.findings)
}

/// The intervals along x that are nearest to those `wanted`, within the usual numbers of cells.
fn first_in_the_plane(spec: &PdeSpec, wanted: f64) -> f64 {
    let [least, most] = FIRST_CELLS.map(|cells| spec.length() * (cells / spec.measure()).sqrt());
    let for_the_height = FEWEST_EACH_WAY * spec.length().powi(2) / spec.measure();
    wanted
        .clamp(least, most)
        .max(for_the_height)
        .max(FEWEST_EACH_WAY)
}

/// Under a high derivative, the micro grid is far faster than the coarse one.
fn keep_to_one_micro_step(grid: &mut Experiment) {
    grid.tau = grid
        .pde()
        .and_then(|pde| pde.longest_tau(&grid.parameters, grid.tau, 1.0))
        .unwrap_or(grid.tau);
}

/// Enough jumps that several fall within the shortest pulse, and one within any notable change.
fn jumps_for_events(events: &[Change], t_end: f64) -> u64 {
    const PER_PULSE: f64 = 8.0;
    const MOST: f64 = 1e6;
    let needs = events.array_windows().map(|[before, after]| {
        let per_gap = if after.sharpness == Sharpness::Jump {
            PER_PULSE
        } else {
            1.0
        };
        per_gap * t_end / (after.after - before.after)
    });
    // Two events that nearly coincide are one, written twice.
    (needs.filter(|&jumps| jumps <= MOST).fold(0.0, f64::max) as u64).max(FEWEST_LEVELS)
}

impl Search<'_, '_> {
    /// Refines the grid and the jumps under one coupling, until `share` of the budget is spent.
    fn refine(
        &mut self,
        family: Family,
        first: f64,
        mut pace: Pace,
        share: f64,
    ) -> Result<End, Halt> {
        let mut intervals = self.intervals_from(first, family);
        let mut finest_run = 0;
        let mut last_error = f64::INFINITY;
        let mut setbacks = 0;
        let mut end = End::Stalled;
        self.last_rate = None;
        self.last_cost = None;
        for _ in 0..MOST_GRIDS {
            let trial = self.try_intervals(family, intervals, &mut pace, last_error)?;
            let wanted = match trial {
                Trial::Met | Trial::Unjudged | Trial::BlowsUp => return Ok(End::Done),
                // Patches that average a medium owe their cost to τ, and not to their number.
                Trial::TooCostly if family.period.is_some() && finest_run == 0 => 0,
                Trial::TooCostly => intervals - 1,
                Trial::Missed(_) | Trial::Failed { .. } => {
                    let has_helped = trial.error() < HELPED * last_error;
                    setbacks = if has_helped { 0 } else { setbacks + 1 };
                    let is_at_the_limit = self.trials.last.as_ref().is_some_and(|last| {
                        last.error == trial.error() && is_limited_by_its_reference(last)
                    });
                    let factor = self.refinement(trial.error(), family);
                    let finer = self.intervals_from(intervals as f64 * factor, family);
                    finest_run = intervals;
                    last_error = trial.error();
                    if setbacks >= PATIENCE
                        || finer <= intervals
                        || (is_at_the_limit && !has_helped)
                    {
                        break;
                    }
                    finer
                }
            };
            intervals = self.affordable(wanted, family);
            let is_spent = self.trials.used() > if setbacks > 0 { share } else { 1.0 };
            self.findings.is_out_of_budget |=
                trial == Trial::TooCostly || intervals < wanted || is_spent;
            // A grid that is hardly finer is not worth its work.
            let is_too_alike = (intervals as f64) < LEAST_GAIN * finest_run.max(1) as f64;
            if is_too_alike && (intervals < wanted || trial == Trial::TooCostly) || is_spent {
                end = if setbacks > 0 {
                    End::Stalled
                } else {
                    End::OutOfBudget
                };
                break;
            }
        }
        let is_met = self.trials.least_error() <= self.trials.target;
        Ok(if is_met { End::Done } else { end })
    }

    /// `wanted`, or the most intervals below it that the rest of the budget is expected to allow.
    /// Zero if that would be too few for the coupling.
    fn affordable(&self, wanted: usize, family: Family) -> usize {
        let Some(cost) = self.last_cost.filter(|_| !self.kept.dx) else {
            return 0;
        };
        // A finer grid has more patches along each axis, and its highest derivative shortens the jumps.
        let order = self.spec.order(&self.base.parameters).unwrap_or(2);
        let power = (1 + usize::from(self.spec.is_plane()) + order) as f64;
        let left = (OF_WHAT_IS_LEFT * self.trials.available() - cost.reference).max(0.0);
        let most = cost.intervals as f64 * (left / cost.run).powf(1.0 / power);
        if wanted as f64 <= most && self.intervals_from(wanted as f64, family) == wanted {
            return wanted;
        }
        let least = family.fewest_intervals.max(f64::from(2 * family.degree));
        // Two significant digits come nearer to the limit than the round numbers do.
        let nearest = round_down(most.min(wanted as f64), 2).floor();
        if nearest >= least {
            nearest as usize
        } else {
            0
        }
    }

    /// Runs the grid of these `intervals`. One that is right at its points has still missed the
    /// target if a front lies unseen between them.
    fn try_intervals(
        &mut self,
        family: Family,
        intervals: usize,
        pace: &mut Pace,
        last_error: f64,
    ) -> Result<Trial, Halt> {
        let mut cost = Cost {
            intervals,
            run: 0.0,
            reference: 0.0,
        };
        self.last_cost = Some(cost);
        let Some(grid) = self.on_grid(family, intervals, *pace)? else {
            return Ok(Trial::Failed { reached: 0.0 });
        };
        if !self.trials.can_prepare(&grid)? {
            self.last_cost = None;
            return Ok(Trial::TooCostly);
        }
        if let Some(prepared) = self.trials.prepare(&grid)? {
            cost.reference = prepared.reference.seconds();
            self.last_cost = Some(cost);
        }
        let trial = self.try_grid(&grid, pace, last_error)?;
        let roughness = self.trials.last.as_ref().map_or(0.0, |last| last.roughness);
        Ok(
            if trial == Trial::Met && !self.kept.dx && roughness > self.trials.target {
                Trial::Missed(roughness)
            } else {
                trial
            },
        )
    }

    /// Runs `experiment`, and notes its cost.
    fn run(&mut self, experiment: &Experiment) -> Result<Trial, Halt> {
        let available = self.trials.available();
        let trial = self.trials.run(experiment)?;
        let forecast = self.trials.forecast(experiment)?.unwrap_or(0.0);
        if let Some(cost) = &mut self.last_cost {
            cost.run = forecast;
            if trial == Trial::TooCostly {
                // The meter may have ended a run whose forecast was affordable.
                cost.run = forecast.max(available);
            }
        }
        Ok(trial)
    }

    /// The factor that would bring `error` to half the target, if the order is that of the
    /// coupling.
    fn refinement(&self, error: f64, family: Family) -> f64 {
        // A front or a kink seldom leaves a coupling all of its order.
        let order = 0.75 * f64::from(family.degree);
        // Every grid needs a reference of its own. Where that is the main cost, fewer grids are tried.
        let has_costly_references = self.last_cost.is_some_and(|cost| {
            cost.reference > COSTLY_REFERENCE && cost.run < NEGLIGIBLE_RUN * cost.reference
        });
        let most = REFINEMENT
            .end()
            .powi(if has_costly_references { 2 } else { 1 });
        (2.0 * error / self.trials.target)
            .powf(1.0 / order)
            .clamp(*REFINEMENT.start(), most)
    }

    /// Runs `grid`, with more jumps for as long as they help.
    fn try_grid(
        &mut self,
        grid: &Experiment,
        pace: &mut Pace,
        last_error: f64,
    ) -> Result<Trial, Halt> {
        let Some(mut experiment) = self.scheduled(grid, *pace)? else {
            return Ok(Trial::Failed { reached: 0.0 });
        };
        let mut trial = self.run(&experiment)?;
        if trial == Trial::TooCostly {
            self.findings.untried = Some(experiment.clone());
        }
        // A grid that has just halved the error is still what limits it.
        if trial.error() < 0.5 * last_error && last_error.is_finite() {
            return Ok(trial);
        }
        for _ in 0..MOST_DOUBLINGS {
            if !matches!(trial, Trial::Missed(_) | Trial::Failed { .. }) {
                break;
            }
            // A costly run is not repeated to lessen an error that is below its reference's own.
            let is_costly = self.last_cost.is_some_and(|cost| cost.run > COSTLY);
            let last = self.trials.last.as_ref();
            if is_costly && last.is_some_and(|last| trial.error() <= last.reference_error) {
                break;
            }
            let faster = pace.beyond(&experiment);
            let Some(next) = self
                .scheduled(grid, faster)?
                .filter(|next| *next != experiment)
            else {
                break;
            };
            let cost_with_fewer_jumps = self.last_cost;
            let outcome = self.run(&next)?;
            self.findings.is_out_of_budget |= outcome == Trial::TooCostly;
            if !matches!(outcome, Trial::Met | Trial::Unjudged | Trial::BlowsUp)
                && outcome.error() >= HELPED * trial.error()
            {
                self.last_cost = cost_with_fewer_jumps;
                break;
            }
            *pace = faster;
            experiment = next;
            trial = outcome;
        }
        Ok(trial)
    }

    /// At least `wanted`, as far as the patches leave room: a round number, or one that puts a
    /// coarse point on every edge of a layer.
    fn intervals_from(&self, wanted: f64, family: Family) -> usize {
        let spec = self.spec;
        if self.kept.dx {
            return spec.intervals().unwrap_or_default();
        }
        let kept_widths = [
            self.kept.h.then_some(spec.h),
            spec.buffer
                .filter(|_| self.kept.buffer)
                .map(|width| width / 2.0),
        ];
        let widest = kept_widths
            .into_iter()
            .flatten()
            .chain(family.period)
            .fold(0.0, f64::max);
        let most = ((spec.length() / widest) as usize).min(limits::INTERVALS);
        let least = wanted.ceil() as usize;
        let is_on_every_edge = |n: &usize| {
            self.edges
                .iter()
                .all(|edge| (edge * *n as f64 - (edge * *n as f64).round()).abs() < 1e-6)
        };
        let mut numbers = (0..).flat_map(|power| ROUND_INTERVALS.map(|n| n * 10_usize.pow(power)));
        let tidy = numbers.find(|&n| n >= least).unwrap_or(least);
        [tidy]
            .into_iter()
            .chain(least..2 * least)
            .find(is_on_every_edge)
            .unwrap_or(tidy)
            .min(most)
            .max(1)
    }

    /// The problem with its patches and a brief τ. `None` if that is invalid.
    fn on_grid(
        &mut self,
        family: Family,
        intervals: usize,
        pace: Pace,
    ) -> Result<Option<Experiment>, Halt> {
        let mut grid = Experiment {
            nt: if self.kept.nt { self.base.nt } else { 1 },
            ..self.base.clone()
        };
        if let Some(spec) = grid.pde_mut() {
            self.lay_out_patches(spec, family, intervals);
        }
        if self.kept.tau {
            return Ok(Some(grid));
        }
        let longest = OF_A_JUMP * grid.t_end / pace.jumps(2, self.trials.target) as f64;
        // On a finer grid the rate rises as that of diffusion does, if not less.
        let expected = self
            .last_rate
            .map(|(rate, before)| rate * (intervals as f64 / before as f64).powi(2));
        grid.tau = expected.map_or(PROBING_TAU * grid.t_end, |rate| {
            round_down((BRIEF / rate).min(longest), 1)
        });
        keep_to_one_micro_step(&mut grid);
        let Some(stability) = self.trials.stability(&grid)? else {
            let is_valid =
                !self.trials.can_prepare(&grid)? || self.trials.prepare(&grid)?.is_some();
            return Ok(is_valid.then_some(grid));
        };
        let rate = (stability.largest_change() / grid.tau).max(1.0 / grid.t_end);
        self.last_rate = Some((rate, intervals));
        if let Some(period) = family.period {
            self.let_the_medium_relax(&mut grid, period, rate);
        } else if expected.is_none_or(|expected| rate > 2.0 * expected) {
            grid.tau = round_down((BRIEF / rate).min(longest), 1);
            keep_to_one_micro_step(&mut grid);
        }
        Ok(Some(grid))
    }

    fn lay_out_patches(&self, spec: &mut PdeSpec, family: Family, intervals: usize) {
        let kept = self.kept;
        let target = self.trials.target;
        spec.set_coupling(family.coupling);
        spec.degree = family.degree;
        if !kept.dx {
            spec.dx = spec.length() / intervals as f64;
        }
        if !kept.dy {
            spec.dy = None;
        }
        if !kept.buffer {
            spec.buffer = None;
        }
        if !kept.h {
            // The micro grid's own error goes as h².
            let narrow = if family.fills_the_cells {
                spec.dx
            } else {
                round_down(
                    spec.dx.min(spec.dy.unwrap_or(spec.dx))
                        * (2.3 * target.sqrt()).clamp(0.002, 0.2),
                    2,
                )
            };
            spec.h = family
                .period
                .map(|period| round(period, 3))
                .or(spec.buffer.map(|width| width / 2.0))
                .unwrap_or(narrow);
        }
        let micro = &mut spec.micro;
        if !kept.edge_order {
            micro.edge_order = 2;
        }
        if !kept.micro_steps {
            micro.steps = None;
        }
        if !kept.engine {
            micro.engine = Engine::Auto;
        }
        if !kept.micro_intervals {
            let for_medium = family.period.map_or(0, |period| {
                NODES_PER_PERIOD * (spec.h / period).round() as usize
            });
            // First-order edges err by about 1/n.
            let for_edges = if micro.edge_order == 1 && family.coupling == CouplingKind::Slopes {
                (2.0 / target) as usize
            } else {
                0
            };
            let for_fronts = if family.fills_the_cells {
                2 * MICRO_INTERVALS
            } else {
                0
            };
            micro.intervals = for_medium
                .max(for_edges)
                .max(for_fronts)
                .clamp(MICRO_INTERVALS, limits::MICRO_INTERVALS)
                .next_multiple_of(2);
        }
    }

    /// Makes τ long beside the time in which a period settles, and the buffers wide beside τ.
    fn let_the_medium_relax(&self, grid: &mut Experiment, period: f64, rate: f64) {
        let Some(spec) = grid.pde_mut() else {
            return;
        };
        let diffusivity = rate * spec.dx.powi(2) / 4.0;
        let tau = round_down(
            (RELAXATION / self.trials.target * period * period / diffusivity).min(DAMPING / rate),
            1,
        );
        if spec.coupling() == CouplingKind::Slopes && !self.kept.buffer {
            let reach = 4.0 * (2.0 * diffusivity * tau).sqrt();
            let periods = (reach / period / 2.0)
                .ceil()
                .min(((spec.dx - spec.h / 2.0) / period).floor())
                .max(1.0);
            spec.buffer = Some(round(spec.h + 2.0 * periods * period, 3));
        }
        grid.tau = tau;
    }

    /// The cheapest stable schedule on `grid` that keeps `pace`.
    fn scheduled(&mut self, grid: &Experiment, pace: Pace) -> Result<Option<Experiment>, Halt> {
        if grid.adapt.is_some() {
            return Ok(Some(Experiment {
                nt: if self.kept.nt { grid.nt } else { LEVELS },
                ..grid.clone()
            }));
        }
        let outers = if self.kept.outer {
            vec![grid.outer()]
        } else {
            [Outer::Euler, Outer::Rk2, Outer::Rk4]
                .into_iter()
                .filter(|outer| outer.order() >= pace.least_order)
                .collect()
        };
        let mut cheapest: Option<(u64, Experiment)> = None;
        for outer in outers {
            for tau in self.taus(grid, outer)? {
                let mut experiment = Experiment {
                    tau,
                    ..grid.clone()
                };
                experiment.set_outer(outer);
                let Some(candidate) = self.with_stable_jumps(experiment, pace)? else {
                    continue;
                };
                let Ok(steps) = candidate.timing().map(|timing| timing.gtts()) else {
                    continue;
                };
                if cheapest.as_ref().is_none_or(|(fewest, _)| steps < *fewest) {
                    cheapest = Some((steps, candidate));
                }
            }
        }
        Ok(cheapest.map(|(_, experiment)| experiment))
    }

    /// `experiment` with the fewest jumps that are stable and keep `pace`, if any are.
    /// Each follows one GTT, unless that damps nothing and the run is too costly to waste it.
    fn with_stable_jumps(
        &mut self,
        experiment: Experiment,
        pace: Pace,
    ) -> Result<Option<Experiment>, Halt> {
        let stability = self.trials.stability(&experiment)?;
        if stability.is_none() && !self.trials.can_prepare(&experiment)? {
            return Ok(None);
        }
        let least = pace.jumps(experiment.outer().order(), self.trials.target);
        let mut spacing = Spacing {
            experiment,
            kept: self.kept,
            burst: 1,
            levels: LEVELS,
        };
        let cancel = self.trials.cancel;
        let schedule = |spacing: &Spacing| {
            let jumps = match &stability {
                Some(stability) => spacing.fewest_safe(stability, least, cancel)?,
                None => Some(least),
            };
            Ok::<_, Halt>(jumps.map(|jumps| spacing.with_jumps(jumps)))
        };
        let Some(with_bursts) = schedule(&spacing)? else {
            return Ok(None);
        };
        if self
            .trials
            .forecast(&with_bursts)?
            .is_none_or(|work| work <= COSTLY)
        {
            return Ok(Some(with_bursts));
        }
        spacing.burst = 0;
        let steps =
            |experiment: &Experiment| experiment.timing().map_or(u64::MAX, |timing| timing.gtts());
        Ok([with_bursts]
            .into_iter()
            .chain(schedule(&spacing)?)
            .min_by_key(steps))
    }

    fn damps_in_few_steps(&self, grid: &Experiment) -> bool {
        const FEW: f64 = 8.0;
        self.last_rate.is_some_and(|(rate, _)| {
            grid.pde()
                .unwrap_or(self.spec)
                .longest_tau(&grid.parameters, DAMPING / rate, FEW)
                == Some(DAMPING / rate)
        })
    }

    /// A stencil's GTT costs the same however long it is, so it may as well damp the fastest modes.
    /// That leaves an error of first order, as only Euler's jumps do anyway.
    fn taus(&mut self, grid: &Experiment, outer: Outer) -> Result<Vec<f64>, Halt> {
        let prepared = self.trials.prepare(grid)?;
        // A system's fastest mode may be a reaction, which one micro step damps.
        // Its stencil has no closed form.
        let is_cheap = prepared.is_some_and(|prepared| {
            prepared.dynamics.stencil().is_some()
                || (prepared.system.patches().is_none() && self.damps_in_few_steps(grid))
        });
        let may_damp =
            is_cheap && outer == Outer::Euler && !self.kept.tau && !self.kept.micro_steps;
        let damping = self
            .last_rate
            .filter(|_| may_damp)
            .map(|(rate, _)| round_down(DAMPING / rate, 2));
        Ok([grid.tau].into_iter().chain(damping).collect())
    }
}
