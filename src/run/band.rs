//! The least and the greatest signed error on each kept level.

use super::{Errors, Level, Run};
use crate::model::expr::Interval;

/// An error this little beyond the level's largest is that one, rounded another way.
const ROUNDING: f64 = 1e-9;

#[derive(Clone, Copy, Debug)]
pub struct Spread {
    pub t: f64,
    /// Empty where there is no error to speak of.
    pub errors: Errors<Interval>,
}

impl Run {
    /// It is found once, when it is first asked for.
    pub fn error_band(&self) -> &[Spread] {
        self.band.get_or_init(|| {
            let columns = self.measured_columns();
            let spreads = self.history.levels().map(|level| Spread {
                t: level.t,
                errors: Errors {
                    absolute: spread(&level, &columns, false),
                    percent: spread(&level, &columns, true),
                },
            });
            spreads.collect()
        })
    }

    /// The columns of its history whose errors count.
    pub fn measured_columns(&self) -> Vec<usize> {
        if self.history.probes.is_some() {
            return (1..self.history.x.len() - 1).collect();
        }
        let start = self.channel().values.start;
        let measured = self
            .channels()
            .all
            .iter()
            .flat_map(|channel| channel.measured.indices());
        measured
            .filter_map(|index| index.checked_sub(start))
            .filter(|&column| column < self.history.columns())
            .collect()
    }
}

/// The level knows its largest error from the whole state. Any beyond that was not to be counted.
fn spread(level: &Level<'_>, columns: &[usize], in_percent: bool) -> Interval {
    let worst = level.errors.get(in_percent);
    let errors = columns
        .iter()
        .map(|&column| level.error(column, in_percent));
    let counted = errors.filter(|error| error.abs() <= worst.abs() * (1.0 + ROUNDING));
    counted.fold(Interval::EMPTY.including(worst), Interval::including)
}
