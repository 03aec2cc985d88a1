//! One simulation of a rectangle from start to end, on one grid.

use super::lines::Lines;
use super::{Grid, LARGEST_GRID, MOST_CELLS, Problem};
use crate::base::interpolate::on_even_plane;
use crate::base::magnitude::largest;
use crate::base::{Error, Halt, limits};
use crate::integrate::Stepper;
use crate::integrate::chebyshev::Chebyshev;
use crate::integrate::flow::{Control, Flow, Follower};
use crate::model::expr::{Reads, X, Y};
use crate::model::{Axis, ByAxis};
use crate::reference::passes::{Advance, GROWS_TOO_FAST, LONGEST_STEP, TOO_LONG, next_span};
use crate::reference::table::{Columns, Table};

/// The forecast seconds of one pass.
const SECONDS: f64 = 5.0;
/// Seconds for a right-hand side or a flux at one point, and what each of its operations adds.
const PER_TERM: f64 = 3e-9;
const PER_OPERATION: f64 = 1.5e-10;
/// The evenly spaced rows of a table: as many as fit in so many values, within these numbers.
const STORED_VALUES: usize = 4_000_000;
const ROWS: std::ops::RangeInclusive<usize> = 24..=1000;
/// Early on, rows are no farther apart than this fraction of their time, down to the second
/// fraction of the even spacing.
const EARLY_SPACING: f64 = 0.25;
const CLOSEST_ROWS: f64 = 0.01;
/// Where a start is not smooth, a node takes the mean of its cell at this many places each way.
const SAMPLES: usize = 6;
/// So many steps in a row that hardly advance t are those of a pole.
const MOST_LEAPS: usize = 200;

impl Problem<'_> {
    fn start(&self, intervals: ByAxis<usize>) -> Vec<f64> {
        let system = &self.scheme.typed;
        let mut u = Vec::new();
        for field in &system.fields {
            let is_smooth = field.initial.is_smooth_in(Reads::only(X) | Reads::only(Y));
            let samples = if is_smooth { 1 } else { SAMPLES };
            let within = ByAxis {
                x: samples,
                y: samples,
            };
            for node in ByAxis::from_fn(|axis| intervals[axis] + 1).points() {
                let values = within.points().map(|sample| {
                    let parts = ByAxis::from_fn(|axis| {
                        let shift = (sample[axis] as f64 + 0.5) / samples as f64 - 0.5;
                        let part = (node[axis] as f64 + shift) / intervals[axis] as f64;
                        if system.space.is_periodic {
                            part.rem_euclid(1.0)
                        } else {
                            part.clamp(0.0, 1.0)
                        }
                    });
                    field.initial.eval(&system.place_at(parts).arguments(0.0))
                });
                u.push(values.sum::<f64>() / within.product() as f64);
            }
        }
        u
    }

    fn blank(&self) -> Table {
        let mut table = Table::new(Columns::Plane {
            count: self.scheme.count(),
            width: self.scheme.width(),
        });
        table.events.clone_from(&self.events);
        table
    }

    /// As forecast.
    fn slope_seconds(&self, grid: Grid) -> f64 {
        let system = &self.scheme.typed;
        let terms = system.terms().filter(|term| !term.is_zero());
        let per_point: f64 = terms
            .map(|term| PER_TERM + term.root() as f64 * PER_OPERATION)
            .sum();
        grid.intervals.product() as f64 * per_point
    }

    /// An empty table that says why, if a pass on `grid` has no hope of getting to the end.
    pub(super) fn refusal(&self, grid: Grid) -> Option<Table> {
        if let Some(obstacle) = self.resolution.obstacle() {
            return Some(self.blank().cut_short(obstacle));
        }
        if grid.intervals.product() > MOST_CELLS {
            return Some(
                self.blank()
                    .cut_short(self.resolution.too_fine_for(LARGEST_GRID)),
            );
        }
        (self.stiffness(grid).fewest_slopes() * self.slope_seconds(grid) > SECONDS)
            .then(|| self.blank().cut_short(TOO_LONG))
    }

    pub(super) fn march(&self, grid: Grid) -> Result<Table, Halt> {
        let scheme = self.scheme;
        let system = &scheme.typed;
        if let Some(hopeless) = self.refusal(grid) {
            return Ok(hopeless);
        }
        let mut table = self.blank();
        // The first row is the start as it was typed, not as the grid smooths it.
        let places = scheme.places();
        let typed = system.fields.iter().flat_map(|field| {
            places
                .iter()
                .map(|place| field.initial.eval(&place.arguments(0.0)))
        });
        table.push_row(0.0, typed);
        table.end_piece(1);
        let mut lines = Lines::new(system, grid.intervals, self.cancel);
        let mut start = self.start(grid.intervals);
        let width = start.len() / scheme.count();
        let fields = (0..scheme.count())
            .map(|field| field * width..(field + 1) * width)
            .collect();

        let rows = (STORED_VALUES / self.values()).clamp(*ROWS.start(), *ROWS.end());
        let follower = lines.settle(0.0, &mut start).and_then(|()| {
            let control = Control::new(start, fields, grid.tolerance, self.cancel);
            Ok::<Box<dyn Follower<'_>>, _>(if self.stiffness(grid).needs_stabilising() {
                Box::new(Chebyshev::new(&mut lines, control)?)
            } else {
                Box::new(Flow::new(&mut lines, control, 0.0)?)
            })
        });
        let follower = match follower {
            Ok(follower) => follower,
            Err(halt) => return self.cancel.check().map(|()| table.cut_short(cause(halt))),
        };
        let mut pass = Pass {
            problem: self,
            grid,
            follower,
            table,
            t: 0.0,
            spacing: grid.sparseness * scheme.t_end / rows as f64,
            slope_seconds: self.slope_seconds(grid),
            smooth_rows: 0,
            leaps: 0,
        };
        let ended = pass.pass_through(&self.stops, self.cancel)?;
        self.cancel.check()?;
        Ok(match ended {
            Some(cause) => pass.table.cut_short(cause),
            None => pass.table,
        })
    }
}

fn cause(halt: Halt) -> String {
    Error::from(halt).cause()
}

struct Pass<'a, 'b> {
    problem: &'a Problem<'a>,
    grid: Grid,
    follower: Box<dyn Follower<'b> + 'b>,
    table: Table,
    t: f64,
    /// Of the rows, after the first moments.
    spacing: f64,
    /// As forecast.
    slope_seconds: f64,
    /// The rows stored since the last switch.
    smooth_rows: usize,
    leaps: usize,
}

impl Pass<'_, '_> {
    fn store(&mut self) {
        let coarse = self.problem.scheme.lattice().points;
        let intervals = self.grid.intervals;
        let shape = Axis::BOTH.map(|axis| intervals[axis] + 1);
        let fields = self.follower.control().state.chunks(shape[0] * shape[1]);
        let row = fields.flat_map(|values| {
            coarse.points().map(move |point| {
                let place = Axis::BOTH
                    .map(|axis| (point[axis] * intervals[axis]) as f64 / (coarse[axis] - 1) as f64);
                on_even_plane(shape, place, |index| values[index])
            })
        });
        self.table.push_row(self.t, row);
        self.smooth_rows += 1;
        self.table.end_piece(self.smooth_rows);
    }
}

impl Advance for Pass<'_, '_> {
    fn time(&self) -> f64 {
        self.t
    }

    fn step_toward(&mut self, stop: f64) -> Result<(), String> {
        let t_end = self.problem.scheme.t_end;
        let longest = self
            .spacing
            .max(LONGEST_STEP * t_end)
            .min(2.0 * LONGEST_STEP * t_end);
        // Rows are interpolated through fewer at first, so they are closer then.
        let first = if self.smooth_rows < 2 {
            CLOSEST_ROWS * self.spacing
        } else {
            f64::INFINITY
        };
        self.follower
            .step_toward(next_span(self.t, stop, longest.min(first)).high)
            .map_err(cause)?;
        let control = self.follower.control();
        self.table.seconds = control.work as f64 * self.slope_seconds;
        self.leaps = if control.is_leaping(stop) {
            self.leaps + 1
        } else {
            0
        };
        if self.leaps > MOST_LEAPS || largest(&control.state) >= limits::MAGNITUDE {
            return Err(GROWS_TOO_FAST.into());
        }
        if self.table.seconds > SECONDS || self.table.is_full() {
            return Err(TOO_LONG.into());
        }
        self.t = control.t;
        let since = self.t - self.table.end();
        let due = (EARLY_SPACING * self.t).clamp(CLOSEST_ROWS * self.spacing, self.spacing);
        if since > 0.0 && (since >= due || self.smooth_rows < 2 || self.t == t_end) {
            // Rows that are nearly at one time would make a wild polynomial.
            if since < 1e-2 * CLOSEST_ROWS * due {
                self.smooth_rows = self.smooth_rows.min(1);
            }
            self.store();
        }
        Ok(())
    }

    fn cross_switch(&mut self, t: f64) {
        if self.table.end() < self.t {
            self.store();
        }
        self.t = t;
        self.follower.control().t = t;
        // A model without a value there is for the next step to report.
        let _ = self.follower.restart();
        self.smooth_rows = 0;
        self.store();
    }
}
