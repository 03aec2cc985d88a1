//! The micro model simulated across the whole domain, on finer grids until two agree.

use super::features::{self, Landscape};
use super::lines::{Factored, Lines};
use super::passes::{
    Advance, FIRST_MOMENTS, FIRST_STEP, GOOD_ENOUGH, LONGEST_STEP, STORED_INTERVALS, TOO_LONG,
    next_span,
};
use super::rodas::Rodas;
use super::table::{Columns, Table};
use super::{Resolution, averages};
use crate::base::format::{count, short};
use crate::base::interpolate::on_even_grid;
use crate::base::magnitude::{are_finite, largest};
use crate::base::{Cancel, Halt, limits};
use crate::model::expr::{Change, Interval, Path, Reads, Sharpness, T, Watch, X};
use crate::model::{Cells, Pde};

/// The first grid has four intervals to each coarse one, within these bounds, unless the problem
/// needs more.
const USUAL_INTERVALS: std::ops::RangeInclusive<usize> = 1000..=8192;
pub const MOST_INTERVALS: usize = 70_000;
/// A grid is refined up to this many intervals, while its error is above [`GOOD_ENOUGH`].
const REFINED_INTERVALS: usize = 20_000;
/// Nodes times steps that a finer pass may take: a fifth of a second or, while the error is too
/// large
/// for the reference to judge every run, about a second.
const WORK_TO_POLISH: usize = 5_000_000;
const WORK_TO_JUDGE: usize = 25_000_000;
const FIT_TO_JUDGE: f64 = 1e-2;
const NODES_PER_PERIOD: f64 = 15.9;
/// The local error allowed, relative to the size of the solution.
const TOLERANCE: f64 = 3e-7;
/// Nodes times steps in one pass: several seconds of work.
const BUDGET: usize = 120_000_000;
/// The same for the quick pass that only finds the solution's size.
const QUICK_BUDGET: usize = 3_000_000;
/// No step across a jump may be short enough, so one this short is let through whatever its error.
const LEAP: f64 = 1e-13;
/// More leaps than this, with no longer step between them, mean a singularity.
const MOST_LEAPS: usize = 8;
/// A step this many times longer than a leap is a calm one.
const CALM: f64 = 1e4;
/// A solution that has grown by this factor since its last calm step has a pole, which no leap may
/// cross.
const POLE_GROWTH: f64 = 100.0;
/// The most that a step may be, times the rate of growth. A pole of u² lies at 2.
const MOST_GROWTH: f64 = 0.5;
/// Pulses that depend on u are watched for at this many nodes.
const WATCHED_NODES: usize = 9;

/// Seconds for one step of one node on an ordinary core, and for the faces beside it.
const PER_NODE_STEP: f64 = 5e-8;
const PER_FACE_STEP: f64 = 1e-7;

/// Solves `pde`, for comparison with a grid of `coarse` intervals, or with its `cells`.
pub fn solve(
    pde: &Pde,
    coarse: usize,
    cells: Option<Cells>,
    t_end: f64,
    cancel: &Cancel,
) -> Result<Table, Halt> {
    let problem = Problem::survey(pde, coarse, cells, t_end, cancel)?;
    let peaks = &problem.peaks;
    if let Some(obstacle) = peaks.obstacle() {
        return Ok(problem.empty_table().cut_short(obstacle));
    }
    let needed = intervals_needed(pde, &problem.landscape).max(peaks.intervals.x as usize);
    if needed > MOST_INTERVALS {
        let largest = format!("{} intervals", count(MOST_INTERVALS as u64));
        let cause = Resolution::of(&pde.as_system(), t_end, cancel)?.too_fine_for(&largest);
        return Ok(problem.empty_table().cut_short(cause));
    }
    let usual = (4 * coarse).clamp(*USUAL_INTERVALS.start(), *USUAL_INTERVALS.end());
    let intervals = usual.max(needed).next_multiple_of(problem.stored);
    let floor = problem.floor(cancel)?;
    let mut grid = Grid {
        intervals,
        tolerance: TOLERANCE,
        floor,
        budget: BUDGET,
    };
    let (best, rougher) = rayon::join(
        || problem.march(grid, cancel),
        || problem.march(grid.rougher(problem.compared), cancel),
    );
    let mut best = best?;
    best.estimate_errors(&rougher?, problem.compared + 1);
    while is_worth_refining(&best, grid, t_end) {
        grid = grid.finer();
        let mut finer = problem.march(grid, cancel)?;
        best.seconds += finer.seconds;
        if finer.early_end().is_some() {
            break;
        }
        finer.seconds = best.seconds;
        finer.estimate_errors(&best, problem.compared + 1);
        best = finer;
    }
    Ok(best)
}

/// Whether a pass on twice the `grid` is needed, and would cost no more than that need is worth.
fn is_worth_refining(table: &Table, grid: Grid, t_end: f64) -> bool {
    let affordable = match table.relative_error(FIRST_MOMENTS * t_end) {
        error if error > FIT_TO_JUDGE => WORK_TO_JUDGE,
        error if error > GOOD_ENOUGH => WORK_TO_POLISH,
        _ => 0,
    };
    let intervals = 2 * grid.intervals;
    table.early_end().is_none()
        && intervals <= REFINED_INTERVALS
        && intervals * table.steps() <= affordable
}

/// The fewest intervals that resolve the medium, the start and the sources.
pub fn intervals_needed(pde: &Pde, landscape: &Landscape) -> usize {
    let for_medium = features::shortest_period(pde).map_or(0.0, |period| NODES_PER_PERIOD / period);
    let for_features = landscape
        .finest()
        .map_or(0.0, |finest| 1.0 / finest.spacing);
    (pde.length() * for_medium.max(for_features)) as usize
}

/// The resolution of one pass.
#[derive(Clone, Copy)]
struct Grid {
    intervals: usize,
    tolerance: f64,
    /// The error is relative to the solution as it decays, down to this size.
    floor: f64,
    budget: usize,
}

impl Grid {
    /// About half as fine, with nodes on the points that are `compared` if there is room.
    fn rougher(self, compared: usize) -> Self {
        let half = self.intervals / 2;
        let intervals = if half >= compared {
            half / compared * compared
        } else {
            half
        };
        Self {
            intervals,
            tolerance: 4.0 * self.tolerance,
            ..self
        }
    }

    fn finer(self) -> Self {
        Self {
            intervals: 2 * self.intervals,
            tolerance: self.tolerance / 2.0,
            ..self
        }
    }
}

/// What all passes share.
struct Problem<'a> {
    pde: &'a Pde,
    t_end: f64,
    landscape: Landscape,
    /// What the narrow peaks need, beside the features of the landscape.
    peaks: Resolution,
    /// The changes of the forcing in time.
    events: Vec<Change>,
    /// The times that a step must end on, in rising order and closing with the final time.
    stops: Vec<Change>,
    /// The intervals at whose ends the solution is stored, and those at whose ends two passes are
    /// compared.
    stored: usize,
    compared: usize,
    /// What the stored values are means over, if they are means.
    cells: Option<Cells>,
}

impl<'a> Problem<'a> {
    fn survey(
        pde: &'a Pde,
        coarse: usize,
        cells: Option<Cells>,
        t_end: f64,
        cancel: &Cancel,
    ) -> Result<Self, Halt> {
        let events = features::in_time(
            pde.forcings(),
            Interval {
                low: 0.0,
                high: t_end,
            },
            cancel,
        )?;
        let peaks = Resolution::of_peaks(&pde.as_system(), t_end, cancel)?;
        let stops = features::stops(pde.forcings(), &events, &peaks.pulses, t_end);
        let compared = coarse.min(*USUAL_INTERVALS.end());
        let stored = STORED_INTERVALS.next_multiple_of(compared);
        Ok(Self {
            pde,
            t_end,
            landscape: Landscape::survey(pde, cancel)?,
            peaks,
            events,
            stops,
            stored,
            compared,
            cells,
        })
    }

    fn empty_table(&self) -> Table {
        let mut table = Table::new(Columns::Fields {
            count: 1,
            intervals: self.stored,
            domain: self.pde.domain,
        });
        table.events.clone_from(&self.events);
        table
    }

    /// A start of zero says nothing of the solution's size, so a quick pass finds it.
    fn floor(&self, cancel: &Cancel) -> Result<f64, Halt> {
        let quick = Grid {
            intervals: 2 * STORED_INTERVALS,
            tolerance: 1e-2,
            floor: f64::MIN_POSITIVE,
            budget: QUICK_BUDGET,
        };
        let start = Lines::new(self.pde, &self.landscape, quick.intervals)
            .map_or(0.0, |lines| largest(&lines.start()));
        let reached = self.march(quick, cancel)?.ranges()[0].size();
        // Nor does one that is only rounding, as sin(π) is.
        let floor = if start > 1e-12 * reached {
            1e-12 * start
        } else {
            1e-3 * reached
        };
        Ok(floor.max(f64::MIN_POSITIVE))
    }

    fn march(&self, grid: Grid, cancel: &Cancel) -> Result<Table, Halt> {
        let mut pass = match Lines::new(self.pde, &self.landscape, grid.intervals) {
            Ok(lines) => Pass::new(self, lines, grid, cancel)?,
            // The patches may never visit the place where the model has no value.
            Err(cause) => return Ok(self.empty_table().cut_short(cause.to_string())),
        };
        Ok(match pass.pass_through(&self.stops, cancel)? {
            Some(cause) => pass.table.cut_short(cause),
            None => pass.table,
        })
    }
}

/// One solution from start to end, on one grid.
struct Pass<'a> {
    problem: &'a Problem<'a>,
    grid: Grid,
    lines: Lines<'a>,
    rodas: Rodas<Factored>,
    watch: Watch,
    table: Table,
    t: f64,
    u: Vec<f64>,
    /// The largest |u|.
    peak: f64,
    /// The values that the solution has taken.
    range: Interval,
    /// The length of the next step to try.
    length: f64,
    /// The rows stored since the last switch.
    smooth_rows: usize,
    leaps: usize,
    /// The solution's size after its last calm step.
    calm_size: Option<f64>,
    /// Nodes times steps so far.
    work: usize,
}

impl Advance for Pass<'_> {
    fn time(&self) -> f64 {
        self.t
    }

    fn step_toward(&mut self, stop: f64) -> Result<(), String> {
        self.work += self.grid.intervals;
        let per_face = if self.problem.pde.flux.transport.is_some() {
            PER_FACE_STEP
        } else {
            0.0
        };
        self.table.seconds = self.work as f64 * (PER_NODE_STEP + per_face);
        if self.work > self.grid.budget || self.table.is_full() {
            return Err(TOO_LONG.into());
        }
        let is_leap = self.count_leaps()?;
        let span = next_span(self.t, stop, self.length);
        let error = largest(self.rodas.step(&mut self.lines, span, &self.u));
        let reached = Interval::of_all(&self.rodas.next);
        let excess = error / (self.grid.tolerance * self.size(reached));
        if !excess.is_finite() || !are_finite(&self.rodas.next) {
            self.length = span.width() / 10.0;
            return Ok(());
        }
        // The method is exact for u' = u², so its error estimate would let it step right over a
        // pole.
        let growth = self.rodas.matrix.growth_at_the_peak(&self.u, self.peak);
        if !is_leap && growth * span.width() > MOST_GROWTH {
            self.length = MOST_GROWTH / growth / 4.0;
            return Ok(());
        }
        if !is_leap && let Some(within) = self.hidden_pulse(span) {
            self.length = (within - span.low).min(0.9 * span.width());
            return Ok(());
        }
        // The error estimate is of order 3. A step that only fills a sliver before a stop says
        // little.
        let least_factor = if is_leap { 2.0 } else { 0.1 };
        let proposed = span.width() * (0.9 / excess.cbrt()).clamp(least_factor, 2.0);
        let is_sliver = span.width() < self.length / 2.0 && excess <= 1.0;
        self.length = if is_sliver {
            self.length
        } else {
            proposed.min(LONGEST_STEP * self.problem.t_end)
        };
        if excess <= 1.0 || is_leap {
            self.accept(span, reached)?;
        }
        Ok(())
    }

    fn cross_switch(&mut self, t: f64) {
        self.t = t;
        self.lines.impose(t, &mut self.u);
        self.peak = largest(&self.u);
        self.calm_size = None;
        self.smooth_rows = 0;
        self.store();
        // The first steps after it are interpolated through fewer rows, so they are kept short.
        self.length = (self.length / 16.0).max(FIRST_STEP * self.problem.t_end);
    }
}

impl<'a> Pass<'a> {
    fn new(
        problem: &'a Problem<'a>,
        lines: Lines<'a>,
        grid: Grid,
        cancel: &Cancel,
    ) -> Result<Self, Halt> {
        let pde = problem.pde;
        // The first row is the start as it was typed, not as the grid smooths it.
        let mut typed: Vec<f64> = (0..=problem.stored)
            .map(|j| lines.initial_at(pde.point(j, problem.stored)))
            .collect();
        if let Some(cells) = problem.cells {
            averages::average_the_start(pde, cells, &mut typed, cancel)?;
        }
        lines.impose(0.0, &mut typed);
        let mut table = problem.empty_table();
        table.push_row(0.0, typed);
        table.end_piece(1);
        let u = lines.start();
        Ok(Self {
            problem,
            grid,
            rodas: Rodas::new(u.len(), pde.forcings()),
            watch: Watch::new(pde.symbols.len(), [&pde.rhs], |reads, sharpness| {
                is_watched(pde, reads, sharpness)
            }),
            lines,
            table,
            t: 0.0,
            peak: largest(&u),
            range: Interval::of_all(&u),
            u,
            length: FIRST_STEP * problem.t_end,
            smooth_rows: 0,
            leaps: 0,
            calm_size: None,
            work: 0,
        })
    }

    /// Says whether the next step is so short that it must be a leap.
    fn count_leaps(&mut self) -> Result<bool, String> {
        let leap = LEAP * self.problem.t_end;
        let is_leap = self.length < leap;
        if is_leap {
            self.length = leap;
            self.leaps += 1;
        } else if self.length > CALM * leap {
            self.leaps = 0;
        }
        let is_at_a_pole = is_leap
            && self
                .calm_size
                .is_some_and(|calm| self.peak > POLE_GROWTH * calm);
        if self.leaps > MOST_LEAPS || is_at_a_pole {
            let size = short(self.peak);
            return Err(format!(
                "the solver gave up, since its steps became too short to advance t, \
                 with |u| up to {size}"
            ));
        }
        Ok(is_leap)
    }

    /// What the error is measured against: the solution's size, unless most of that is a constant
    /// offset.
    fn size(&self, reached: Interval) -> f64 {
        let size = self.peak.max(reached.size());
        let variation = (100.0 * self.range.width()).max(1e-5 * size);
        size.min(variation).max(self.grid.floor)
    }

    /// A time within `span` at which a pulse of the state is on, though it is off at both ends.
    fn hidden_pulse(&mut self, span: Interval) -> Option<f64> {
        if self.watch.is_idle() {
            return None;
        }
        (1..=WATCHED_NODES).find_map(|i| {
            let node = i * self.u.len() / (WATCHED_NODES + 1);
            let path = Chord {
                span,
                slot: self.problem.pde.slots().u,
                x: self.lines.place(node),
                from: self.u[node],
                to: self.rodas.next[node],
            };
            self.watch.hidden_pulse(&path, span)
        })
    }

    fn accept(&mut self, span: Interval, reached: Interval) -> Result<(), String> {
        std::mem::swap(&mut self.u, &mut self.rodas.next);
        self.t = span.high;
        self.peak = reached.size();
        self.range = self.range.including(reached.low).including(reached.high);
        if span.width() > CALM * LEAP * self.problem.t_end {
            self.calm_size = Some(self.peak).filter(|&size| size > 0.0);
        }
        // Rows that are nearly at one time would make a wild polynomial.
        if span.width() < 1e-4 * self.length {
            self.smooth_rows = 0;
        }
        self.store();
        if self.range.size() >= limits::MAGNITUDE {
            return Err(format!("the solution grows past {:e}", limits::MAGNITUDE));
        }
        Ok(())
    }

    fn store(&mut self) {
        let u = &self.u;
        let intervals = self.grid.intervals;
        let problem = self.problem;
        let stored = problem.stored;
        if let Some(cells) = problem.cells {
            self.table
                .push_row(self.t, averages::of_nodes(problem.pde, cells, u, stored));
        } else if intervals.is_multiple_of(stored) {
            // On a periodic domain the last point is the first again.
            let nodes = u.iter().chain(&u[..1]).step_by(intervals / stored);
            self.table.push_row(self.t, nodes.take(stored + 1).copied());
        } else {
            let places = (0..=stored).map(|j| (j * intervals) as f64 / stored as f64);
            let row =
                places.map(|place| on_even_grid(intervals + 1, place, |node| u[node % u.len()]));
            self.table.push_row(self.t, row);
        }
        self.smooth_rows += 1;
        self.table.end_piece(self.smooth_rows);
    }
}

/// Pulses in t alone are stops already.
/// A kink is left to the error control: at u = 0, rounding would flip it for ever.
fn is_watched(pde: &Pde, reads: Reads, sharpness: Sharpness) -> bool {
    let u = pde.slots().u;
    let is_mixed = reads.has(u) || (reads.has(T) && reads.has(X));
    let reads_a_derivative = reads.goes_beyond(Reads::only(T) | Reads::only(X) | Reads::only(u));
    is_mixed && !reads_a_derivative && sharpness != Sharpness::Kink
}

/// The straight line between one node's values at the two ends of a step.
struct Chord {
    span: Interval,
    /// That of u.
    slot: usize,
    x: f64,
    from: f64,
    to: f64,
}

impl Path for Chord {
    fn bound(&self, span: Interval, variables: &mut [Interval]) {
        let parts = [span.low, span.high].map(|t| (t - self.span.low) / self.span.width());
        variables[T] = span;
        variables[X] = Interval::point(self.x);
        variables[self.slot] =
            Interval::around(parts.map(|part| self.from + part * (self.to - self.from)));
    }
}
