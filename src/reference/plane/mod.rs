//! A system simulated across a whole rectangle, on finer grids until two agree.

mod lines;
mod pass;
pub mod sections;

use std::f64::consts::PI;

use num_complex::Complex64;

use super::fields::{AS_A_LIMIT, COMPARISONS, ExactField};
use super::passes::{GOOD_ENOUGH, LONGEST_STEP, TOO_LONG, needs_a_finer_grid};
use super::table::Table;
use super::{Resolution, features};
use crate::base::{Cancel, Halt};
use crate::model::expr::{Change, Interval, Registers};
use crate::model::{Axis, ByAxis};
use crate::patch::fields::FieldScheme;

/// The first grid has twice the coarse intervals, but no fewer than this along the longer side,
/// and this along the shorter.
const FEWEST_INTERVALS: f64 = 64.0;
const FEWEST_ACROSS: usize = 2 * (lines::CHUNK + 2);
/// It has no more cells than the first of these unless a feature needs them, and no grid has more
/// than the second.
const USUAL_CELLS: usize = 200 * 200;
const MOST_CELLS: usize = 640 * 640;
const LARGEST_GRID: &str = "a simulation of the whole rectangle";
/// The local error allowed, relative to each field's size.
const TOLERANCE: f64 = 3e-6;
/// The forecast seconds of a pass that only refines. Halving the spacing costs about this factor.
const SECONDS_TO_REFINE: f64 = 3.0;
const COST_OF_HALVING: f64 = 8.0;
/// The stabilised method pays if an ordinary one would take this many steps for stability alone.
const STIFF_STEPS: f64 = 400.0;

/// The resolution of one pass.
#[derive(Clone, Copy)]
struct Grid {
    intervals: ByAxis<usize>,
    tolerance: f64,
    /// The stored rows are this many times as far apart as they may be.
    sparseness: f64,
}

impl Grid {
    fn rougher(self) -> Self {
        Self {
            intervals: ByAxis::from_fn(|axis| (self.intervals[axis] / 2).max(FEWEST_ACROSS / 2)),
            tolerance: 4.0 * self.tolerance,
            sparseness: 1.5 * self.sparseness,
        }
    }

    fn finer(self) -> Self {
        Self {
            intervals: ByAxis::from_fn(|axis| 2 * self.intervals[axis]),
            tolerance: self.tolerance / 4.0,
            sparseness: self.sparseness / 1.2,
        }
    }
}

/// Rates times the final time.
#[derive(Clone, Copy)]
struct Stiffness {
    decay: f64,
    turning: f64,
}

impl Stiffness {
    /// Whether the fast modes mostly decay, and so fast that they would set the steps.
    fn needs_stabilising(self) -> bool {
        self.decay > 2.0 * self.turning && self.decay > STIFF_STEPS
    }

    /// The slopes that stability alone asks of a pass, at the least.
    fn fewest_slopes(self) -> f64 {
        if self.needs_stabilising() {
            (3.0 * self.decay / LONGEST_STEP).sqrt()
        } else {
            3.0 * self.decay.hypot(self.turning)
        }
    }
}

/// What all passes share.
struct Problem<'a> {
    scheme: &'a FieldScheme,
    events: Vec<Change>,
    stops: Vec<Change>,
    resolution: Resolution,
    first: Grid,
    cancel: &'a Cancel,
}

pub fn solve(scheme: &FieldScheme, cancel: &Cancel) -> Result<Table, Halt> {
    let problem = Problem::survey(scheme, cancel)?;
    let mut grid = problem.first;
    let mut best = problem.march_twice(grid)?;
    let has_some_to_spare =
        |axis| grid.intervals[axis] as f64 >= 2.0 * problem.resolution.intervals[axis];
    if best.early_end() == Some(TOO_LONG) {
        if !Axis::BOTH.into_iter().all(has_some_to_spare) {
            return Ok(best.cut_short(problem.resolution.too_fine_for(LARGEST_GRID)));
        }
        grid = grid.rougher();
        let spent = best.seconds;
        best = problem.march_twice(grid)?;
        best.seconds += spent;
    }
    let mut last_seconds = best.seconds;
    while needs_a_finer_grid(&best, scheme.t_end)
        && COST_OF_HALVING * last_seconds <= SECONDS_TO_REFINE
    {
        grid = grid.finer();
        let mut finer = problem.march(grid)?;
        last_seconds = finer.seconds;
        best.seconds += finer.seconds;
        if finer.early_end().is_some() && finer.end() < best.end() {
            break;
        }
        finer.seconds = best.seconds;
        finer.estimate_errors(&best, problem.values());
        best = finer;
    }
    Ok(best)
}

/// Whether the typed exact solutions solve the system, or at least stay near a simulation of it.
pub fn exact_suits(scheme: &FieldScheme, cancel: &Cancel) -> Result<bool, Halt> {
    if scheme.typed.exact_solves(scheme.t_end) {
        return Ok(true);
    }
    let problem = Problem::survey(scheme, cancel)?;
    let sketch = problem.march(problem.first)?;
    // A homogenised solution is meant not to solve the micro equation, and no grid can check it.
    if sketch.early_end().is_some() {
        return Ok(sections::shortest_period(&scheme.typed).is_some());
    }
    let mut simulated = vec![0.0; problem.values()];
    let mut typed = vec![0.0; scheme.width()];
    for (field, range) in sketch.ranges().into_iter().enumerate() {
        let Some(exact) = ExactField::new(scheme, field) else {
            continue;
        };
        let allowed = AS_A_LIMIT * range.width().max(GOOD_ENOUGH * range.size());
        let mut registers = Registers::default();
        for t in (1..=COMPARISONS).map(|i| scheme.t_end * i as f64 / COMPARISONS as f64) {
            sketch.read(t, &mut simulated);
            exact.read(t, &mut registers, &mut typed);
            let mut pairs = typed.iter().zip(&simulated[field * scheme.width()..]);
            if !pairs.all(|(typed, simulated)| (typed - simulated).abs() <= allowed) {
                return Ok(false);
            }
        }
    }
    Ok(true)
}

impl<'a> Problem<'a> {
    fn survey(scheme: &'a FieldScheme, cancel: &'a Cancel) -> Result<Self, Halt> {
        let system = &scheme.typed;
        let events = features::in_time(
            system.forcings(),
            Interval {
                low: 0.0,
                high: scheme.t_end,
            },
            cancel,
        )?;
        let coarse = ByAxis::from_fn(|axis| scheme.grid_along(axis).unwrap_or(scheme.grid));
        let longer = coarse.x.space.length().max(coarse.y.space.length());
        let resolution = Resolution::of(system, scheme.t_end, cancel)?;
        let needed = resolution.intervals;
        let doubled = ByAxis::from_fn(|axis| 2 * coarse[axis].intervals);
        let thinning = (doubled.product() as f64 / USUAL_CELLS as f64).sqrt();
        let intervals = ByAxis::from_fn(|axis| {
            let least = (FEWEST_INTERVALS * coarse[axis].space.length() / longer).max(needed[axis]);
            let least = (least.min(MOST_CELLS as f64) as usize).max(FEWEST_ACROSS);
            // The coarse points lie on both grids, unless there are too many of them.
            if thinning <= 1.0 {
                least.next_multiple_of(doubled[axis])
            } else {
                least
                    .max((doubled[axis] as f64 / thinning) as usize)
                    .next_multiple_of(2)
            }
        });
        Ok(Self {
            scheme,
            stops: features::stops(system.forcings(), &events, &resolution.pulses, scheme.t_end),
            events,
            resolution,
            first: Grid {
                intervals,
                tolerance: TOLERANCE,
                sparseness: 1.0,
            },
            cancel,
        })
    }

    /// Of one level of the run.
    fn values(&self) -> usize {
        self.scheme.count() * self.scheme.width()
    }

    /// With its error estimated from a pass that is half as fine.
    fn march_twice(&self, grid: Grid) -> Result<Table, Halt> {
        if let Some(hopeless) = self.refusal(grid) {
            return Ok(hopeless);
        }
        let (best, rougher) = rayon::join(|| self.march(grid), || self.march(grid.rougher()));
        let mut best = best?;
        best.estimate_errors(&rougher?, self.values());
        Ok(best)
    }

    /// How fast the short waves of `grid` decay and turn at the start, over the whole run.
    fn stiffness(&self, grid: Grid) -> Stiffness {
        let system = &self.scheme.typed;
        let factors = ByAxis::from_fn(|axis: Axis| {
            let length = system.space_along(axis).map_or(1.0, |space| space.length());
            let wavenumber = PI / 2.0 * grid.intervals[axis] as f64 / length;
            std::array::from_fn(|order| Complex64::new(0.0, wavenumber).powi(order as i32))
        });
        let rates: Vec<Complex64> = system
            .frozen_at_the_start()
            .iter()
            .flat_map(|frozen| frozen.rates(factors))
            .collect();
        let most = |part: fn(&Complex64) -> f64| {
            self.scheme.t_end * rates.iter().map(part).fold(0.0, f64::max)
        };
        Stiffness {
            decay: most(|rate| -rate.re),
            turning: most(|rate| rate.im.abs()),
        }
    }
}
