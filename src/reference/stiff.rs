//! An ODE system solved by Radau steps, at ever tighter tolerances until it is known well enough.

use super::passes::TOO_LONG;
use super::radau::{Cubic, NODES, Radau, STAGES};
use super::table::{Columns, Table};
use crate::base::format::significant;
use crate::base::{Cancel, Halt, limits};
use crate::model::expr::{Change, Interval, Sharpness, Watch};
use crate::model::{Ode, Variable};

/// Each pass gives the next the variables' scales, and an estimate of its error.
const TOLERANCES: [f64; 5] = [1e-3, 1e-5, 1e-7, 1e-9, 1e-11];
/// A pass takes about this many times the steps of the one before: the fourth root of 100.
const STEPS_RATIO: usize = 3;
const MOST_STEPS: usize = 1_000_000;
/// After a pass of this many steps, a tighter one is made only if the error is above
/// [`GOOD_ENOUGH`].
const MANY_STEPS: usize = 20_000;
const GOOD_ENOUGH: f64 = 1e-4;
/// From this fraction of its steps on, a pass whose pace cannot reach the end is given up.
const TRIAL_SHARE: usize = 10;
/// A variable's error is relative down to this fraction of its largest value.
const DEPTH: f64 = 1e-9;
/// The first step, and the first leap across a switch, as fractions of the final time.
const FIRST_STEP: f64 = 1e-9;
const FIRST_LEAP: f64 = 1e-14;
/// A step of fewer units in the last place of t has stages that cannot be told apart.
const LEAST_ULPS: f64 = 32.0;
/// The most events that are remembered, for explaining a run's error.
const MOST_EVENTS: usize = 100_000;

pub fn solve(ode: &Ode, t_end: f64, cancel: &Cancel) -> Result<Table, Halt> {
    let mut best = Pass::new(ode, t_end, TOLERANCES[0], None).march(MOST_STEPS, cancel)?;
    for tolerance in &TOLERANCES[1..] {
        let has_estimate = best.relative_error(0.0).is_finite();
        let is_enough = best.steps() > MANY_STEPS && best.relative_error(0.0) < GOOD_ENOUGH;
        if is_enough
            || best.early_end() == Some(TOO_LONG)
            || (has_estimate && STEPS_RATIO * best.steps() > MOST_STEPS)
        {
            break;
        }
        let mut finer = Pass::new(ode, t_end, *tolerance, Some(&best)).march(MOST_STEPS, cancel)?;
        if has_estimate
            && best.early_end().is_none()
            && finer.early_end().is_some()
            && finer.end() < 0.99 * t_end
        {
            break;
        }
        finer.estimate_errors(&best, ode.dimension());
        best = finer;
    }
    Ok(best)
}

/// One pass at a moderate tolerance, as far as `most_steps` take it.
pub fn sketch(ode: &Ode, t_end: f64, most_steps: usize, cancel: &Cancel) -> Result<Table, Halt> {
    let rough = Pass::new(ode, t_end, TOLERANCES[0], None).march(most_steps, cancel)?;
    Pass::new(ode, t_end, TOLERANCES[2], Some(&rough)).march(most_steps, cancel)
}

/// The size below which the error of a variable is absolute, from the `range` that it is known to
/// cover.
fn floor(start: f64, range: Interval) -> f64 {
    // One that swings through zero needs no more digits there.
    // One that grows from a seed needs the seed's.
    let swing = range.high.min(-range.low);
    let seed = if start == 0.0 {
        f64::INFINITY
    } else {
        start.abs()
    };
    (DEPTH * range.size()).min(seed).max(0.1 * swing)
}

/// One solution from start to end, at one tolerance.
struct Pass<'a> {
    ode: &'a Ode,
    t_end: f64,
    radau: Radau,
    watch: Watch,
    table: Table,
    t: f64,
    state: Vec<f64>,
    /// The values that each variable has taken, in this pass or the one before.
    ranges: Vec<Interval>,
    /// The last step, unless a switch ended it.
    before: Option<Cubic>,
    /// The length of the next step to try, and the longest.
    length: f64,
    longest: f64,
    /// A switch this near is crossed in one leap. It grows while switches come thick and fast.
    reach: f64,
    longest_reach: f64,
    /// The distance to the switch that was last aimed at.
    aimed: f64,
    /// The time of the next attempt's end, if it is aimed at a switch.
    target: Option<f64>,
}

impl<'a> Pass<'a> {
    fn new(ode: &'a Ode, t_end: f64, tolerance: f64, rougher: Option<&Table>) -> Self {
        let state = ode.start();
        let complete = rougher.filter(|table| table.early_end().is_none());
        let ranges = complete.map_or_else(
            || state.iter().map(|&start| Interval::point(start)).collect(),
            Table::ranges,
        );
        let floors = state
            .iter()
            .zip(&ranges)
            .map(|(&start, &range)| floor(start, range))
            .collect();
        let mut table = Table::new(Columns::Variables(state.len()));
        table.push_row(0.0, state.iter().copied());
        table.end_piece(1);
        Self {
            ode,
            t_end,
            radau: Radau::new(ode, tolerance, floors),
            watch: Watch::new(
                ode.inputs(),
                ode.variables.iter().flat_map(Variable::parts),
                |_, _| true,
            ),
            table,
            t: 0.0,
            state,
            ranges,
            before: None,
            length: FIRST_STEP * t_end,
            // Both differ from pass to pass, so that the errors which they cause show in the
            // estimate.
            longest: t_end * tolerance.powf(1.0 / 8.0) / 16.0,
            longest_reach: t_end * tolerance.powf(1.0 / 4.0) / 500.0,
            reach: FIRST_LEAP * t_end,
            aimed: f64::INFINITY,
            target: None,
        }
    }

    fn march(mut self, most_steps: usize, cancel: &Cancel) -> Result<Table, Halt> {
        // Rejected attempts count too, so that no pass goes on for ever.
        for attempts in 0.. {
            cancel.check()?;
            if self.t >= self.t_end {
                break;
            }
            let steps = self.table.steps().max(attempts / 8);
            let is_hopeless = steps > most_steps / TRIAL_SHARE
                && steps as f64 * self.t_end > 4.0 * most_steps as f64 * self.t;
            if steps > most_steps || is_hopeless || self.table.is_full() {
                return Ok(self.table.cut_short(TOO_LONG));
            }
            if let Err(cause) = self.advance() {
                return Ok(self.table.cut_short(cause));
            }
        }
        Ok(self.table)
    }

    fn shortest(&self) -> f64 {
        (LEAST_ULPS * f64::EPSILON * self.t).max(1e-300)
    }

    /// Takes a step, or learns how to take it next time. An error says why there is no way on.
    fn advance(&mut self) -> Result<(), String> {
        if !self.radau.start_from(self.t, &self.state) {
            return Err(self.why_no_rates());
        }
        if self.leap_across_a_switch() {
            return Ok(());
        }
        if self.length < self.shortest() {
            return Err(self.why_stuck());
        }
        let left = self.t_end - self.t;
        let whole = if left < 1.05 * self.length + self.shortest() {
            self.t_end
        } else {
            self.t + self.length
        };
        let target = self.target.take();
        let end = target.unwrap_or(whole);
        let length = end - self.t;
        let Some(excess) = self.radau.attempt(end, self.before.as_ref()) else {
            self.length = length / 4.0;
            self.before = None;
            return Ok(());
        };
        if let Some(change) = self
            .watch
            .first_change(&self.radau.step, self.radau.step.span)
            && self.shorten_for(change, length)
        {
            return Ok(());
        }
        // The error of the cubic is of order 4.
        let factor = (0.85 * excess.powf(-0.25)).clamp(0.1, 4.0);
        if target.is_none() || excess > 1.0 {
            self.length = (factor * length).min(self.longest);
        }
        if excess <= 1.0 {
            self.accept_step();
        }
        self.check_size()
    }

    /// Has the next attempt end at a `change` within this one, unless it is too near to matter.
    fn shorten_for(&mut self, change: Change, length: f64) -> bool {
        if change.sharpness == Sharpness::Smooth {
            let shorter = change.before - self.t;
            if shorter < self.reach.max(self.shortest()) {
                return false;
            }
            self.remember(change);
            self.length = 0.9 * shorter;
            return true;
        }
        // A switch of the state moves with each attempt. If that stalls, a longer leap takes over.
        let distance = change.before - self.t;
        if distance > 0.9 * self.aimed || distance < self.shortest() {
            if self.reach >= self.longest_reach.min(length) {
                return false;
            }
            self.reach *= 2.0;
        }
        self.aimed = distance;
        self.target = (distance >= self.shortest()).then_some(change.before);
        true
    }

    /// Says whether a switch was within reach, and so has been crossed.
    fn leap_across_a_switch(&mut self) -> bool {
        if self.watch.is_idle() {
            return false;
        }
        let end = (self.t + self.reach.max(2.0 * self.shortest())).min(self.t_end);
        self.radau.leap(end);
        let step = &self.radau.step;
        let Some(sharpness) = self.watch.difference(step, step.span) else {
            return false;
        };
        if !step.state(1.0).all(f64::is_finite) {
            return false;
        }
        self.remember(Change {
            before: self.t,
            after: end,
            sharpness,
        });
        self.table.push_row(end, self.radau.step.state(1.0));
        self.table.end_piece(2);
        self.move_to_the_end_of_the_step();
        self.before = None;
        self.target = None;
        self.aimed = f64::INFINITY;
        // Where the solution slides along a switch, as under dry friction, only leaps make headway.
        self.reach = (2.0 * self.reach).min(self.longest_reach);
        self.length = self.length.max(4.0 * self.reach).max(4.0 * self.shortest());
        true
    }

    fn accept_step(&mut self) {
        let step = &self.radau.step;
        for &node in &NODES[1..] {
            self.table.push_row(step.time(node), step.state(node));
        }
        self.table.end_piece(STAGES + 1);
        if step.span.width() > 16.0 * self.reach {
            self.reach = FIRST_LEAP * self.t_end;
        }
        match &mut self.before {
            Some(before) => before.copy_from(step),
            None => self.before = Some(step.clone()),
        }
        self.move_to_the_end_of_the_step();
    }

    fn move_to_the_end_of_the_step(&mut self) {
        self.t = self.radau.step.span.high;
        for (i, variable) in self.ode.variables.iter().enumerate() {
            self.state[i] += self.radau.step.change(i, 1.0);
            self.ranges[i] = self.ranges[i].including(self.state[i]);
            self.radau.floors[i] = floor(variable.start, self.ranges[i]);
        }
    }

    fn remember(&mut self, change: Change) {
        if self.table.events.len() < MOST_EVENTS {
            self.table.events.push(change);
        }
    }

    fn check_size(&self) -> Result<(), String> {
        match self
            .state
            .iter()
            .position(|value| value.abs() >= limits::MAGNITUDE)
        {
            Some(i) => Err(format!(
                "`{}` grows past {:e}",
                self.ode.variables[i].name,
                limits::MAGNITUDE
            )),
            None => Ok(()),
        }
    }

    fn why_no_rates(&self) -> String {
        match self.ode.diagnose(self.t, &self.state) {
            Halt::Fault(error) => format!("the model has no value there ({})", error.cause()),
            _ => "its rates are too large to compute with".into(),
        }
    }

    /// Says that the steps became too short, and names a variable that grew meanwhile.
    fn why_stuck(&self) -> String {
        let mut earlier = self.state.clone();
        self.table.read(0.999 * self.t, &mut earlier);
        let grown = (0..earlier.len()).find(|&i| self.state[i].abs() > 100.0 * earlier[i].abs());
        let hint = grown.map(|i| {
            let value = significant(self.state[i], 2);
            format!(" while `{}` grew to {value}", self.ode.variables[i].name)
        });
        format!(
            "the solver gave up, since its steps became too short to advance t{}",
            hint.unwrap_or_default()
        )
    }
}
