//! The waves that a grid carries, and a few eigenvalues that stand for many.

use std::f64::consts::PI;

use num_complex::Complex64;

use super::Mode;
use super::spectrum::{numbered, sample, sample_of};
use crate::model::{Axis, ByAxis, Side};
use crate::patch::fields::FieldScheme;

/// The waves along each axis of the plane, for a stencil that is exact and for one that is frozen.
const EXACT_WAVES: usize = 64;
const FROZEN_WAVES: usize = 20;
/// Beyond this many modes, those that are alike give way to the worst of them.
const MOST_MODES: usize = 120;
const AT_EACH_END: usize = 8;

/// By how much each wave turns from point to point. Those that turn the other way are left out, as
/// their factors are the conjugates.
pub fn angles(scheme: &FieldScheme, is_exact: bool) -> Vec<ByAxis<f64>> {
    let along = ByAxis::from_fn(|axis| {
        let Some(grid) = scheme.grid_along(axis) else {
            return vec![0.0];
        };
        let n = grid.intervals;
        let some_of = |count| match scheme.grid_y {
            None => sample(count),
            Some(_) => sample_of(count, if is_exact { EXACT_WAVES } else { FROZEN_WAVES }),
        };
        if grid.space.is_periodic {
            return some_of(n / 2 + 1)
                .into_iter()
                .map(|number| 2.0 * PI * (number - 1) as f64 / n as f64)
                .collect();
        }
        // Between sides that hold no value, a field may be level.
        let is_held = |side| {
            scheme
                .system
                .fields
                .iter()
                .all(|field| field.is_held(axis, side))
        };
        let level =
            (scheme.grid_y.is_some() && !Side::BOTH.into_iter().any(is_held)).then_some(0.0);
        level
            .into_iter()
            .chain(
                some_of(n - 1)
                    .into_iter()
                    .map(|number| PI * number as f64 / n as f64),
            )
            .collect::<Vec<_>>()
    });
    let both_ways = along[Axis::Y]
        .iter()
        .flat_map(|&y| if y > 0.0 { vec![y, -y] } else { vec![y] });
    both_ways
        .flat_map(|y| along.x.iter().map(move |&x| ByAxis { x, y }))
        .collect()
}

/// Numbers the `increments`, and keeps those that any schedule may amplify most: the slowest, the
/// fastest and, among each few between, the one that turns most, and most beside its decay.
pub fn thinned(increments: Vec<Complex64>) -> Vec<Mode> {
    let modes = numbered(increments);
    if modes.len() <= MOST_MODES {
        return modes;
    }
    let (slowest, rest) = modes.split_at(AT_EACH_END);
    let (between, fastest) = rest.split_at(rest.len() - AT_EACH_END);
    let turn = |mode: &&Mode| mode.increment.im.abs();
    let lack_of_damping =
        |mode: &&Mode| turn(mode).powi(2) / mode.increment.re.abs().max(f64::MIN_POSITIVE);
    let mut kept = slowest.to_vec();
    for alike in between.chunks(between.len().div_ceil(MOST_MODES / 2)) {
        kept.extend(alike.iter().max_by(|a, b| turn(a).total_cmp(&turn(b))));
        kept.extend(
            alike
                .iter()
                .max_by(|a, b| lack_of_damping(a).total_cmp(&lack_of_damping(b))),
        );
    }
    kept.extend(fastest);
    kept.sort_by_key(|mode| mode.number);
    kept.dedup_by_key(|mode| mode.number);
    kept
}
