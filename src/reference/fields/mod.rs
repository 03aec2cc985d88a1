//! A system simulated across the whole domain, on finer grids until two agree.

mod band;
mod exact;
mod lines;

use std::convert::Infallible;

pub use exact::ExactField;

use super::Resolution;
use super::features::{self, InSpace};
use super::passes::{
    Advance, FIRST_STEP, GROWS_TOO_FAST, LONGEST_STEP, STORED_INTERVALS, TOO_LONG,
    needs_a_finer_grid, next_span,
};
use super::rodas::{Rodas, Semidiscrete};
use super::table::{Columns, Table};
use crate::base::format::count;
use crate::base::interpolate::on_even_grid;
use crate::base::magnitude::{are_finite, largest};
use crate::base::{Cancel, Halt, limits};
use crate::model::expr::{Change, Interval};
use crate::patch::fields::FieldScheme;
use lines::{Factored, Lines};

/// The first grid has at least this many intervals, or four times as many at second order, and
/// twice the coarse ones.
const FEWEST_INTERVALS: usize = 256;
/// No grid has more than this many or, where rounding in higher derivatives would show, than the
/// second.
const MOST_INTERVALS: usize = 16_384;
const MOST_INTERVALS_OF_HIGH_ORDER: usize = 4096;
/// The local error allowed, relative to each field's size.
/// The second is for waves with kinks, on which the first is too slow.
const TOLERANCE: f64 = 2e-6;
const LOOSE_TOLERANCE: f64 = 2e-4;
/// A field is held to its size down to these fractions of its own largest, and of any field's.
const DEPTH: f64 = 1e-4;
const DEPTH_AMONG_FIELDS: f64 = 1e-9;
/// Seconds for one step of one value, and what each field adds to that.
const PER_VALUE: f64 = 2e-7;
const PER_VALUE_AND_FIELD: f64 = 1.5e-7;
/// Seconds for storing one mean over a cell, and for each pair of fields if an end feeds back.
const PER_MEAN: f64 = 6e-7;
const PER_FEEDBACK: f64 = 6e-5;
/// The forecast seconds of a first pass, and of one that only refines.
const SECONDS: f64 = 4.0;
const SECONDS_TO_REFINE: f64 = 2.0;
/// A step this short is let through whatever its error, but only so many times in a row.
const LEAP: f64 = 1e-15;
const MOST_LEAPS: usize = 200;
/// The most that a step may be, times the rate at which a field passes its largest size so far.
/// The method is exact for u' = u², so its error estimate would let it step right over a pole.
const MOST_GROWTH: f64 = 0.25;
/// A rate of growth that is still rising at this many times 1/T is that of a pole.
const POLE: f64 = 1e10;
/// A typed solution may be only a limit of the system, or miss a tail: by this fraction of its
/// range.
pub(super) const AS_A_LIMIT: f64 = 0.01;
pub(super) const COMPARISONS: usize = 32;

/// The resolution of one pass.
#[derive(Clone, Copy)]
struct Grid {
    intervals: usize,
    tolerance: f64,
}

/// What all passes share.
struct Problem<'a> {
    scheme: &'a FieldScheme,
    events: Vec<Change>,
    stops: Vec<Change>,
    resolution: Resolution,
    /// Of each field's start.
    features: Vec<InSpace>,
    /// The intervals at whose ends the solution is stored, and those at whose ends two passes are
    /// compared.
    stored: usize,
    compared: usize,
    /// Of the first grid, and of the finest.
    intervals: usize,
    most_intervals: usize,
    cancel: &'a Cancel,
}

pub fn solve(scheme: &FieldScheme, cancel: &Cancel) -> Result<Table, Halt> {
    let problem = Problem::survey(scheme, cancel)?;
    let mut grid = Grid {
        intervals: problem.intervals,
        tolerance: TOLERANCE,
    };
    let mut best = problem.march_twice(grid)?;
    if best.early_end() == Some(TOO_LONG) {
        grid.tolerance = LOOSE_TOLERANCE;
        best = problem.march_twice(grid)?;
        best.seconds += SECONDS;
    }
    let mut last_seconds = best.seconds;
    while needs_a_finer_grid(&best, scheme.t_end)
        && 2 * grid.intervals <= problem.most_intervals
        && 3.0 * last_seconds <= SECONDS_TO_REFINE
    {
        grid = Grid {
            intervals: 2 * grid.intervals,
            tolerance: grid.tolerance / 4.0,
        };
        let mut finer = problem.march(grid)?;
        last_seconds = finer.seconds;
        best.seconds += finer.seconds;
        if finer.early_end().is_some() && finer.end() < best.end() {
            break;
        }
        finer.seconds = best.seconds;
        finer.estimate_errors(&best, problem.compared_values());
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
    let sketch = problem.march(Grid {
        intervals: problem.intervals,
        tolerance: LOOSE_TOLERANCE / 10.0,
    })?;
    let places: Vec<f64> = (0..=problem.stored)
        .map(|j| scheme.grid.space.point(j, problem.stored))
        .collect();
    let times = (1..=COMPARISONS).map(|i| scheme.t_end * i as f64 / COMPARISONS as f64);
    Ok(sketch
        .ranges()
        .into_iter()
        .enumerate()
        .all(|(field, range)| {
            let allowed = AS_A_LIMIT * range.width().max(DEPTH * range.size());
            ExactField::new(scheme, field).is_none_or(|exact| {
                times.clone().all(|t| {
                    places
                        .iter()
                        .all(|&x| (exact.at(t, x) - sketch.field_at(field, t, x)).abs() <= allowed)
                })
            })
        }))
}

impl<'a> Problem<'a> {
    fn survey(scheme: &'a FieldScheme, cancel: &'a Cancel) -> Result<Self, Halt> {
        let system = &scheme.system;
        let events = features::in_time(
            system.forcings(),
            Interval {
                low: 0.0,
                high: scheme.t_end,
            },
            cancel,
        )?;
        let most_intervals = if system.order() > 2 {
            MOST_INTERVALS_OF_HIGH_ORDER
        } else {
            MOST_INTERVALS
        };
        let compared = scheme.grid.intervals.min(most_intervals / 2);
        let stored = STORED_INTERVALS.next_multiple_of(compared);
        let resolution = Resolution::of(&scheme.typed, scheme.t_end, cancel)?;
        let needed = (resolution.intervals.x as usize).min(2 * most_intervals);
        Ok(Self {
            scheme,
            stops: features::stops(system.forcings(), &events, &resolution.pulses, scheme.t_end),
            events,
            resolution,
            features: system
                .fields
                .iter()
                .map(|field| InSpace::within(system.space.domain, &field.initial, cancel))
                .collect::<Result<_, _>>()?,
            stored,
            compared,
            intervals: if lines::degree(&scheme.typed) == 2 {
                4 * FEWEST_INTERVALS
            } else {
                FEWEST_INTERVALS
            }
            .max(needed)
            .next_multiple_of(2 * compared),
            most_intervals,
            cancel,
        })
    }

    fn compared_values(&self) -> usize {
        self.scheme.count() * (self.compared + 1)
    }

    fn step_seconds(&self, grid: Grid) -> f64 {
        let count = self.scheme.count() as f64;
        let solving = grid.intervals as f64 * (PER_VALUE + PER_VALUE_AND_FIELD * count);
        let storing = self
            .scheme
            .cells(0)
            .map_or(0.0, |_| self.stored as f64 * PER_MEAN);
        let ends = if self.scheme.system.has_feedback() {
            count * PER_FEEDBACK
        } else {
            0.0
        };
        count * (solving + storing + ends)
    }

    /// With its error estimated from a pass that is half as fine.
    fn march_twice(&self, grid: Grid) -> Result<Table, Halt> {
        let rougher = Grid {
            intervals: grid.intervals / 2,
            tolerance: 4.0 * grid.tolerance,
        };
        let (best, rougher) = rayon::join(|| self.march(grid), || self.march(rougher));
        let mut best = best?;
        best.estimate_errors(&rougher?, self.compared_values());
        Ok(best)
    }

    /// Where a start jumps, a node takes its cell's mean.
    fn start(&self, intervals: usize) -> Vec<f64> {
        let space = self.scheme.grid.space;
        let half = space.length() / intervals as f64 / 2.0;
        let mut u = Vec::new();
        for (field, features) in self.scheme.system.fields.iter().zip(&self.features) {
            for x in (0..=intervals).map(|j| space.point(j, intervals)) {
                let Ok(mean) = features.mean(
                    x,
                    Interval {
                        low: x - half,
                        high: x + half,
                    },
                    |x| Ok::<_, Infallible>(field.initial.eval(&[0.0, space.inside(x)])),
                );
                u.push(mean);
            }
        }
        u
    }

    /// What the coarse values would be at the stored points, where `value` gives each field at any
    /// x.
    fn row(&self, value: impl Fn(usize, f64) -> f64) -> Vec<f64> {
        let space = self.scheme.grid.space;
        let mut row = Vec::new();
        for field in 0..self.scheme.count() {
            let cells = self.scheme.cells(field);
            row.extend(
                (0..=self.stored)
                    .map(|j| space.point(j, self.stored))
                    .map(|x| match cells {
                        None => value(field, x),
                        Some(_) => exact::nodes(cells, x)
                            .into_iter()
                            .map(|(x, weight)| weight * value(field, space.inside(x)))
                            .sum(),
                    }),
            );
        }
        row
    }

    fn march(&self, grid: Grid) -> Result<Table, Halt> {
        let scheme = self.scheme;
        let mut table = Table::new(Columns::Fields {
            count: scheme.count(),
            intervals: self.stored,
            domain: scheme.grid.space.domain,
        });
        table.events.clone_from(&self.events);
        if let Some(obstacle) = self.resolution.obstacle() {
            return Ok(table.cut_short(obstacle));
        }
        if grid.intervals > self.most_intervals + 2 * self.compared {
            let largest = format!("{} intervals", count(self.most_intervals as u64));
            return Ok(table.cut_short(self.resolution.too_fine_for(&largest)));
        }
        // The first row is the start as it was typed, not as the grid smooths it.
        table.push_row(
            0.0,
            self.row(|field, x| scheme.system.fields[field].initial.eval(&[0.0, x])),
        );
        table.end_piece(1);
        let lines = Lines::new(&scheme.typed, grid.intervals);
        let mut u = self.start(grid.intervals);
        lines.impose(0.0, &mut u);
        let mut pass = Pass {
            problem: self,
            grid,
            lines,
            rodas: Rodas::new(u.len(), scheme.system.forcings()),
            table,
            t: 0.0,
            peaks: vec![0.0; scheme.count()],
            u,
            length: FIRST_STEP * scheme.t_end,
            smooth_rows: 0,
            leaps: 0,
            growth: f64::INFINITY,
            step_seconds: self.step_seconds(grid),
        };
        Ok(match pass.pass_through(&self.stops, self.cancel)? {
            Some(cause) => pass.table.cut_short(cause),
            None => pass.table,
        })
    }
}

/// One solution from start to end, on one grid.
struct Pass<'a> {
    problem: &'a Problem<'a>,
    grid: Grid,
    lines: Lines,
    rodas: Rodas<Factored>,
    table: Table,
    t: f64,
    u: Vec<f64>,
    /// The largest size of each field so far.
    peaks: Vec<f64>,
    /// The length of the next step to try.
    length: f64,
    /// The rows stored since the last switch.
    smooth_rows: usize,
    leaps: usize,
    /// The fastest rate at which a field passed its peak in the last step.
    growth: f64,
    /// As forecast.
    step_seconds: f64,
}

impl Advance for Pass<'_> {
    fn time(&self) -> f64 {
        self.t
    }

    fn step_toward(&mut self, stop: f64) -> Result<(), String> {
        let t_end = self.problem.scheme.t_end;
        self.table.seconds += self.step_seconds;
        if self.table.seconds > SECONDS || self.table.is_full() {
            return Err(TOO_LONG.into());
        }
        let is_leap = self.length <= LEAP * t_end;
        self.leaps = if is_leap { self.leaps + 1 } else { 0 };
        if self.leaps > MOST_LEAPS || largest(&self.u) >= limits::MAGNITUDE {
            return Err("the solver gave up, since its steps became too short to advance t".into());
        }
        let span = next_span(self.t, stop, self.length.max(LEAP * t_end));
        let Some(excess) = self.attempt(span) else {
            self.length = span.width() / 10.0;
            return Ok(());
        };
        // The error estimate is of order 3.
        // A step that only fills a sliver before a stop says little.
        if span.width() >= self.length / 2.0 || excess > 1.0 {
            self.length =
                (span.width() * (0.9 / excess.cbrt()).clamp(0.1, 2.0)).min(LONGEST_STEP * t_end);
        }
        if excess <= 1.0 || is_leap {
            std::mem::swap(&mut self.u, &mut self.rodas.next);
            self.t = span.high;
            // Rows that are nearly at one time would make a wild polynomial.
            if span.width() < 1e-4 * self.length {
                self.smooth_rows = 0;
            }
            self.follow_growth(span)?;
            self.store();
        }
        Ok(())
    }

    fn cross_switch(&mut self, t: f64) {
        self.t = t;
        self.lines.impose(t, &mut self.u);
        self.smooth_rows = 0;
        self.store();
        // The first steps after it are interpolated through fewer rows, so they are kept short.
        self.length = (self.length / 16.0).max(FIRST_STEP * self.problem.scheme.t_end);
    }
}

impl Pass<'_> {
    /// Keeps the next step short of any pole, and fails at one.
    fn follow_growth(&mut self, span: Interval) -> Result<(), &'static str> {
        let sizes = self.u.chunks(self.grid.intervals + 1).map(largest);
        let floor = DEPTH * largest(&self.u);
        let gains = sizes
            .zip(&self.peaks)
            .filter(|(_, peak)| **peak > floor)
            .map(|(size, peak)| (size / peak).ln());
        let growth = gains.fold(0.0, f64::max) / span.width();
        let is_rising = self.growth > 0.0 && growth > self.growth;
        if is_rising && growth * self.problem.scheme.t_end > POLE && self.leaps == 0 {
            return Err(GROWS_TOO_FAST);
        }
        self.growth = growth;
        self.length = self.length.min(MOST_GROWTH / growth);
        Ok(())
    }

    /// The error of a step across `span`, in tolerances. `None` if it leaves the numbers.
    fn attempt(&mut self, span: Interval) -> Option<f64> {
        let width = self.grid.intervals + 1;
        let errors: Vec<f64> = self
            .rodas
            .step(&mut self.lines, span, &self.u)
            .chunks(width)
            .map(largest)
            .collect();
        if !are_finite(&self.rodas.next) {
            return None;
        }
        let floor = (DEPTH_AMONG_FIELDS * largest(&self.rodas.next)).max(f64::MIN_POSITIVE);
        let sizes = self
            .rodas
            .next
            .chunks(width)
            .zip(&self.peaks)
            .map(|(values, peak)| largest(values).max(DEPTH * peak).max(floor));
        Some(
            errors
                .iter()
                .zip(sizes)
                .map(|(error, size)| error / size / self.grid.tolerance)
                .fold(0.0, f64::max),
        )
    }

    fn store(&mut self) {
        let n = self.grid.intervals;
        let domain = self.problem.scheme.grid.space.domain;
        for (peak, values) in self.peaks.iter_mut().zip(self.u.chunks(n + 1)) {
            *peak = peak.max(largest(values));
        }
        let row = self.problem.row(|field, x| {
            on_even_grid(
                n + 1,
                (x - domain.low) / domain.width() * n as f64,
                |node| self.u[field * (n + 1) + node],
            )
        });
        self.table.push_row(self.t, row);
        self.smooth_rows += 1;
        self.table.end_piece(self.smooth_rows);
    }
}
