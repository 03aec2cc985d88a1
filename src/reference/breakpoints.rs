//! Times that an adaptive solver must not step over, lest it miss a pulse.

use crate::base::{Cancel, Halt};
use crate::model::expr::Expr;

/// A pulse is found if it lasts longer than the final time over this.
const SAMPLES: usize = 1 << 18;
/// No step is longer than the final time over this.
const LEAST_STEPS: usize = 128;

/// Where any part of `exprs` that reads only time turns, starts or stops. It ends with `t_end`.
pub fn find<'a>(exprs: impl Iterator<Item = &'a Expr>, t_end: f64, cancel: &Cancel) -> Result<Vec<f64>, Halt> {
    let time = |i: usize| t_end * i as f64 / SAMPLES as f64;
    let mut marked: Vec<bool> = (0..=SAMPLES).map(|i| i % (SAMPLES / LEAST_STEPS) == 0).collect();
    for signal in exprs.flat_map(Expr::signals) {
        let (mut before, mut heading) = (signal.eval(&[0.0]), None);
        for i in 1..=SAMPLES {
            cancel.check()?;
            let value = signal.eval(&[time(i)]);
            let moved = (value - before).abs() > 1e-13 * before.abs();
            let now = Some(moved.then_some(value > before));
            marked[i - 1] |= heading.is_some() && now != heading;
            (before, heading) = (value, now);
        }
    }
    Ok((1..=SAMPLES).filter(|&i| marked[i]).map(time).collect())
}
