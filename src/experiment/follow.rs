//! Scales that follow the domain and the final time.

use super::{Experiment, Kept, PdeSpec, positive};
use crate::base::format::{join, round, round_down, short};
use crate::base::{Setting, limits};
use crate::model::expr::Interval;

/// Enough digits that scaling there and back gives the same number.
const DIGITS: usize = 12;
/// With fewer intervals than this there are at most two patches, which show nothing.
const FEWEST_INTERVALS: usize = 4;
/// More patches than this are too slow to have been meant, unless Δx was given.
const MOST_PATCHES_IN_THE_PLANE: f64 = 1e4;
/// Below this fraction of the final time, a micro solver's change is lost in rounding.
const SHORTEST_TAU: f64 = 1e-13;
/// Bursts that are made to fit take this fraction of Δt.
const BURSTS_SHARE: f64 = 0.25;

/// The valid stretch of space and time that an experiment covers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Extent {
    /// That of the paper, if there is no space.
    domain: Interval,
    t_end: f64,
}

impl Experiment {
    pub fn extent(&self) -> Option<Extent> {
        let domain = self.pde().map_or_else(
            || PdeSpec::default().checked_domain(),
            PdeSpec::checked_domain,
        );
        Some(Extent {
            domain: domain.ok()?,
            t_end: positive(self.t_end, Setting::TEnd).ok()?,
        })
    }

    /// Carries every scale along from the extent that it was chosen for.
    /// An ODE's τ belongs to its fast modes, so it only shrinks to make room.
    #[cfg(feature = "gui")]
    pub fn follow_from(&mut self, old: Extent) {
        let Some(new) = self.extent() else {
            return;
        };
        if let Some(pde) = self.pde_mut().filter(|_| new.domain != old.domain) {
            let intervals = (old.domain.width() / pde.dx).round().max(1.0);
            pde.set_spacing(new.domain.width() / intervals, Kept::default());
            self.move_probes(old, new);
        }
        if new.t_end != old.t_end {
            let factor = new.t_end / old.t_end;
            if self.pde().is_some() || self.lacks_room() {
                self.tau = round(self.tau * factor, DIGITS);
            }
            self.move_times(factor);
            self.display.time_range = self
                .display
                .time_range
                .map(|(from, to)| (round(from * factor, DIGITS), round(to * factor, DIGITS)));
        }
    }

    /// After the domain or the final time of `base` was changed, carries along what is not `kept`
    /// and would otherwise be refused or meaningless.
    pub fn follow_where_needed(&mut self, base: &Self, kept: Kept) {
        let Some((old, new)) = base.extent().zip(self.extent()) else {
            return;
        };
        let mut is_regridded = false;
        if let Some(pde) = self.pde_mut().filter(|_| new.domain != old.domain) {
            is_regridded = pde.follow_domain(&base.pde().cloned().unwrap_or_default(), kept);
            if !kept.probes && is_regridded {
                self.move_probes(old, new);
            }
        }
        if new.t_end != old.t_end {
            self.follow_final_time(base, is_regridded, kept);
        }
    }

    fn follow_final_time(&mut self, base: &Self, is_regridded: bool, kept: Kept) {
        let factor = self.t_end / base.t_end;
        let model = self.pde().and_then(|pde| pde.model(&self.parameters).ok());
        let is_lost =
            self.tau < SHORTEST_TAU * self.t_end && model.is_some_and(|model| !model.has_stencil());
        let is_rescaled = is_regridded || is_lost || self.lacks_room();
        if !kept.tau && is_rescaled {
            self.tau = round(self.tau * factor, DIGITS);
            if self.lacks_room() {
                self.tau = round_down(
                    BURSTS_SHARE * self.t_end / (self.nt as f64 * self.schedule.total() as f64),
                    1,
                );
            }
        } else if !kept.nt && self.lacks_room() {
            let fitting = BURSTS_SHARE * self.t_end / (self.schedule.total() as f64 * self.tau);
            self.nt = round_down(fitting, 2).max(1.0) as u64;
        }
        let first_level = self.t_end / self.nt as f64;
        let is_lost_at_zero = |t: &f64| 0.0 < *t && *t < first_level / 2.0;
        if !kept.times && (is_rescaled || self.times.iter().any(is_lost_at_zero)) {
            self.move_times(factor);
        }
    }

    /// Whether its bursts do not fit in Δt.
    fn lacks_room(&self) -> bool {
        self.adapt.is_none()
            && self.checked_schedule().is_ok_and(|schedule| {
                self.tau > 0.0
                    && self.nt <= limits::NT
                    && schedule.max_nt(self.t_end, self.tau) < self.nt
            })
    }

    fn move_times(&mut self, factor: f64) {
        for t in &mut self.times {
            *t = round(*t * factor, DIGITS);
        }
    }

    fn move_probes(&mut self, old: Extent, new: Extent) {
        for x in &mut self.probes {
            *x = round(
                new.domain.at((*x - old.domain.low) / old.domain.width()),
                DIGITS,
            );
        }
    }

    /// Says which scales are no longer as `before`, if any.
    pub fn changed_scales(&self, before: &Self) -> Option<String> {
        let scales = |experiment: &Self| {
            let lengths = experiment
                .pde()
                .into_iter()
                .flat_map(|pde| [("Δx", pde.dx), ("h", pde.h), ("η", pde.degree.into())]);
            lengths
                .chain([("τ", experiment.tau), ("Nt", experiment.nt as f64)])
                .collect::<Vec<_>>()
        };
        let old = scales(before);
        let changed: Vec<_> = scales(self)
            .into_iter()
            .filter(|scale| !old.contains(scale))
            .collect();
        let values = changed
            .iter()
            .map(|(name, value)| format!("{name} = {}", short(*value)));
        (!changed.is_empty())
            .then(|| format!("the scales follow the problem: {}", join(values, ", ")))
    }
}

impl PdeSpec {
    /// Sets Δx, and keeps the patches in proportion to it unless they are `kept`.
    pub fn set_spacing(&mut self, dx: f64, kept: Kept) {
        let factor = dx / self.dx;
        self.dx = dx;
        self.dy = self.dy.zip(self.domain_y).map(|(dy, (low, high))| {
            (high - low) / ((high - low) / (dy * factor)).round().max(1.0)
        });
        if !kept.h {
            self.scale_patches(factor, kept);
        }
    }

    fn scale_patches(&mut self, factor: f64, kept: Kept) {
        self.h = round(self.h * factor, DIGITS);
        if !kept.buffer {
            self.buffer = self.buffer.map(|width| round(width * factor, DIGITS));
        }
    }

    /// Says whether Δx had to change.
    fn follow_domain(&mut self, base: &Self, kept: Kept) -> bool {
        let is_crowded =
            self.is_plane() && self.measure() / self.dx.powi(2) > MOST_PATCHES_IN_THE_PLANE;
        let is_sound = !is_crowded
            && self
                .intervals()
                .is_ok_and(|intervals| intervals >= FEWEST_INTERVALS);
        if !kept.dx && !is_sound {
            let mut intervals = (base.length() / base.dx).round();
            if kept.h {
                intervals = intervals.min((self.length() / self.h).floor());
            }
            let dy = self.dy;
            self.set_spacing(
                self.length() / intervals.max(self.fewest_intervals() as f64),
                kept,
            );
            if kept.dy {
                self.dy = dy;
            }
            return true;
        }
        if !kept.h && self.dx > 0.0 && !Self::patch_widths(self.dx).contains(&self.h) {
            self.scale_patches(self.dx / base.dx, kept);
        }
        false
    }
}
