//! A field against time, at the very point that was asked for.

use super::Run;
use crate::base::interpolate::on_even_grid;
use crate::model::Place;

/// A probe this near to a coarse point, as a fraction of the domain, is on it.
const ON_A_POINT: f64 = 1e-12;

/// Both curves are lists of (t, value).
#[derive(Clone, Debug)]
pub struct Probe {
    pub place: Place,
    /// Between coarse points, on the cubic through the nearest four.
    pub run: Vec<[f64; 2]>,
    /// Up to the final time, even if the run stopped before it. NaN where there is none.
    pub reference: Vec<[f64; 2]>,
}

impl Run {
    /// `None` if the state is too wide to be kept whole, and the run was not asked to follow `place`.
    /// Also if `place` is of other dimensions, as it is while a window still shows the run before.
    pub fn probe(&self, place: impl Into<Place>) -> Option<Probe> {
        let history = &self.history;
        let place @ Place { x, y } = place.into();
        if y.is_some() == history.y.is_empty() {
            return None;
        }
        if let Some(y) = y {
            return Some(Probe {
                place,
                run: history
                    .levels()
                    .map(|level| [level.t, history.between(level.u, [x, y])])
                    .collect(),
                reference: history
                    .levels_to_the_end()
                    .map(|level| [level.t, history.between(level.reference, [x, y])])
                    .collect(),
            });
        }
        let count = history.x.len();
        let length = history.x[count - 1] - history.x[0];
        let run = match &history.probes {
            Some(followed) => {
                let i = followed.iter().position(|&followed| followed == x)?;
                history
                    .levels()
                    .map(|level| [level.t, level.probes[i]])
                    .collect()
            }
            None => {
                let place = (x - history.x[0]) / length * (count - 1) as f64;
                history
                    .levels()
                    .map(|level| [level.t, on_even_grid(count, place, |j| level.u[j])])
                    .collect()
            }
        };
        let column = history.column(x);
        let is_kept =
            history.probes.is_none() && (history.x[column] - x).abs() <= ON_A_POINT * length;
        let reference = history.levels_to_the_end().map(|level| {
            [
                level.t,
                if is_kept {
                    level.reference[column]
                } else {
                    self.prepared.reference.field_at(self.field, level.t, x)
                },
            ]
        });
        Some(Probe {
            place,
            run,
            reference: reference.collect(),
        })
    }
}
