//! An ODE solved by diffsol's variable-order BDF method at a tight tolerance.

use std::cell::RefCell;

use diffsol::{NalgebraLU, NalgebraMat, OdeBuilder, OdeSolverMethod, OdeSolverStopReason, Vector};

use super::{Source, Table, breakpoints};
use crate::base::magnitude::scale_of;
use crate::base::{Cancel, Halt};
use crate::model::{Ode, Variable};

const RELATIVE_TOLERANCE: f64 = 1e-10;
/// Relative to the largest starting value.
const ABSOLUTE_TOLERANCE: f64 = 1e-12;
const MOST_STEPS: usize = 2_000_000;
/// From this many steps on, a pace that cannot reach the end is given up at once.
const TRIAL_STEPS: usize = 200_000;

pub fn solve(ode: &Ode, t_end: f64, cancel: &Cancel) -> Result<Table, Halt> {
    let stops = breakpoints::find(ode.variables.iter().flat_map(Variable::parts), t_end, cancel)?;
    let (start, tape) = (ode.start(), RefCell::new(ode.rates()));
    let size = scale_of(&start);
    let mut table = Table::new(Source::StiffSolver, start.len());
    table.push(0.0, start.iter().copied());
    let rates = |z: &[f64], _: &[f64], t: f64, out: &mut [f64]| {
        tape.borrow_mut().eval(t, z, out);
        // A rate too large for any step to pass makes the solver give up, which a NaN might not.
        out.iter_mut().filter(|rate| !rate.is_finite()).for_each(|rate| *rate = 1e100);
    };
    let along = |z: &[f64], p: &[f64], t: f64, direction: &[f64], out: &mut [f64]| {
        let reach = z.iter().zip(direction).map(|(z, d)| (z * d).abs()).fold(0.0, f64::max);
        let step = 1e-7 * (reach + 1e-3 * size);
        let (moved, mut here): (Vec<f64>, _) =
            (z.iter().zip(direction).map(|(z, d)| z + step * d).collect(), z.to_vec());
        rates(z, p, t, &mut here);
        rates(&moved, p, t, out);
        out.iter_mut().zip(here).for_each(|(out, here)| *out = (*out - here) / step);
    };
    let problem = OdeBuilder::<NalgebraMat<f64>>::new()
        .rtol(RELATIVE_TOLERANCE)
        .atol([ABSOLUTE_TOLERANCE * size])
        .rhs_implicit(rates, along)
        .init(|_, _, z| z.copy_from_slice(&start), start.len())
        .build();
    let failed = "the solution blows up or has no value there";
    let Ok(mut problem) = problem else { return Ok(table.cut_short(failed)) };
    problem.ode_options.max_number_timesteps = usize::MAX;
    problem.ode_options.max_nonlinear_solver_failures = 100;
    problem.ode_options.min_timestep = 1e-17 * t_end;
    let Ok(mut solver) = problem.bdf::<NalgebraLU<f64>>() else { return Ok(table.cut_short(failed)) };
    for stop in stops {
        if solver.set_stop_time(stop).is_err() {
            continue;
        }
        loop {
            cancel.check()?;
            let (before, steps) = (solver.state().t, table.steps());
            let is_hopeless = steps > TRIAL_STEPS && steps as f64 * t_end > 4.0 * MOST_STEPS as f64 * before;
            if table.is_full() || steps > MOST_STEPS || is_hopeless {
                return Ok(table.cut_short("resolving the rest would take too long"));
            }
            let outcome = solver.step();
            let state = solver.state();
            let values = (0..start.len()).map(|i| state.y.get_index(i));
            if outcome.is_err() || state.t <= before || !values.clone().all(|z| z.abs() < 1e80) {
                return Ok(table.cut_short(failed));
            }
            table.push(state.t, values);
            if matches!(outcome, Ok(OdeSolverStopReason::TstopReached)) {
                break;
            }
        }
    }
    Ok(table)
}
