//! The views of `patchscope plot` that show a rectangle at some times.

use super::plot::View;
use crate::base::{Cancel, Halt};
use crate::figure::Plot;
use crate::figure::views::fields::Quantity;
use crate::figure::views::plane::{self, Maps, patches};
use crate::figure::views::surface::{Camera, Surface};
use crate::figure::views::{Runs, Scales, error, playback};
use crate::run::{PatchInThePlane, Run};

/// One field of a run in the plane, ready to be drawn at any time.
pub struct Stage<'a> {
    /// With all its fields.
    whole: &'a Run,
    runs: &'a Runs<'a>,
    maps: Maps,
    view: View,
    in_percent: bool,
}

impl<'a> Stage<'a> {
    /// `None` for a view that is the same in any dimension, or a run that is not in the plane.
    pub fn new(whole: &'a Run, runs: &'a Runs<'a>, view: View, in_percent: bool) -> Option<Self> {
        let run = runs.live.run;
        let scales = match view {
            _ if !run.channels().is_plane() => return None,
            View::Surface => Scales::of_heights(run, &run.experiment.display),
            View::Solution | View::Contour | View::Error | View::Cut | View::Patches => runs.scales,
            _ => return None,
        };
        Some(Self {
            whole,
            runs,
            maps: Maps::of(run, &scales),
            view,
            in_percent,
        })
    }

    /// At the chosen times. An error is shown where it is worst, and the patches at the first.
    pub fn still(&self, detail: usize) -> Result<Vec<Plot>, Halt> {
        let run = self.runs.live.run;
        let mut times = run.experiment.chosen_times();
        if times.is_empty() {
            times.push(run.summary.t);
        }
        // A run that has stopped shows its last level only once.
        times.iter_mut().for_each(|t| *t = t.min(run.summary.t));
        times.sort_by(f64::total_cmp);
        times.dedup();
        let worst = run.summary.errors();
        let worst = worst.get(self.in_percent).and(if self.in_percent {
            run.summary.percent
        } else {
            run.summary.absolute
        });
        match self.view {
            View::Error => self.at(
                &[worst
                    .map(|worst| worst.t)
                    .or(run.summary.diverged_at)
                    .unwrap_or(run.summary.t)],
                detail,
            ),
            View::Surface => self.at(&times[times.len() - 1..], detail),
            _ => self.at(&times, detail),
        }
    }

    /// To scale, and close up at the first probe.
    fn patches(&self, t: f64) -> Result<Vec<Plot>, Halt> {
        let run = self.runs.live.run;
        let at = run.experiment.probes_in_the_plane()[0];
        let view = PatchInThePlane::new(self.whole, run.field, t, at, &Cancel::default())?;
        let mut plots = Vec::from_iter(patches::to_scale(run, &self.maps, t, at));
        for plot in &mut plots {
            plot.items.extend(patches::mark(run, view.centre));
        }
        plots.extend(patches::close_up(&view));
        Ok(plots)
    }

    pub fn at(&self, times: &[f64], detail: usize) -> Result<Vec<Plot>, Halt> {
        if self.view == View::Patches {
            return self.patches(times[0]);
        }
        let run = self.runs.live.run;
        let in_percent = self.in_percent;
        let error = Quantity::Error { in_percent };
        if self.view == View::Cut {
            let ends = run.experiment.chosen_cut();
            let cut = ends.map(|ends| plane::cut(self.runs, &self.maps, ends, times));
            return Ok(Vec::from_iter(cut));
        }
        let plots = times.iter().flat_map(|&t| match self.view {
            View::Contour => self.maps.row(run, in_percent, t, detail),
            View::Error => {
                let curve = playback::with_cursor(error::against_time(self.runs, in_percent), t);
                self.maps
                    .plot(run, error, t, detail)
                    .into_iter()
                    .chain([curve])
                    .collect()
            }
            View::Surface => [Quantity::Solution, error]
                .into_iter()
                .filter_map(|quantity| {
                    Some(Surface::in_plane(run, &self.maps, quantity, t)?.plot(Camera::default()))
                })
                .collect(),
            _ => Vec::from_iter(self.maps.plot(run, Quantity::Solution, t, detail)),
        });
        Ok(plots.collect())
    }
}
