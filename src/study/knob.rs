//! The settings that a map can vary, and the values that they take.

use crate::base::format::round;
use crate::base::limits;
use crate::experiment::{Experiment, PdeSpec, ScheduleSpec};

/// The least reach of a range of Nt, and the number of steps in which it is covered.
const NT_STEPS: f64 = 200.0;
/// A range of groups, or of k, reaches at least the paper's k.
const PAPERS_K: f64 = 24.0;
/// Lengths and times are rounded to this many digits, so that they can be read and typed.
const DIGITS: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Knob {
    Nt,
    Groups,
    K,
    Tau,
    Dx,
    H,
}

/// The values of one knob along one side of a map.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Range {
    pub knob: Knob,
    pub from: f64,
    pub to: f64,
}

impl Knob {
    #[cfg_attr(not(feature = "gui"), allow(dead_code))]
    pub const ALL: [Self; 6] = [
        Self::Nt,
        Self::Groups,
        Self::K,
        Self::Tau,
        Self::Dx,
        Self::H,
    ];

    pub fn label(self) -> &'static str {
        match self {
            Self::Nt => "Nt",
            Self::Groups => "groups",
            Self::K => "k",
            Self::Tau => "τ",
            Self::Dx => "Δx",
            Self::H => "h",
        }
    }

    #[cfg_attr(not(feature = "gui"), allow(dead_code))]
    pub fn applies_to(self, experiment: &Experiment) -> bool {
        experiment.pde().is_some() || !matches!(self, Self::Dx | Self::H)
    }

    /// Whether turning it leaves the stencil and the spectrum as they are.
    pub(super) fn is_schedule(self) -> bool {
        matches!(self, Self::Nt | Self::Groups | Self::K)
    }

    pub fn get(self, experiment: &Experiment) -> f64 {
        match self {
            Self::Nt => experiment.nt as f64,
            Self::Groups => experiment.schedule.groups.len() as f64,
            Self::K => experiment.schedule.total() as f64,
            Self::Tau => experiment.tau,
            Self::Dx => experiment.pde().map_or(1.0, |pde| pde.dx),
            Self::H => experiment.pde().map_or(1.0, |pde| pde.h),
        }
    }

    pub(super) fn set(self, experiment: &mut Experiment, value: f64) {
        match (self, experiment.pde_mut()) {
            (Self::Dx, Some(pde)) => pde.dx = value,
            (Self::H, Some(pde)) => pde.h = value,
            (Self::Dx | Self::H, None) => {}
            (Self::Nt, _) => experiment.nt = value as u64,
            (Self::Tau, _) => experiment.tau = value,
            (Self::Groups, _) => {
                let groups = (value as usize).clamp(1, limits::GROUPS);
                // A method with one micro step in each group keeps it so.
                let is_split = experiment.ode().is_some_and(|ode| ode.method.needs_split());
                let total = if is_split {
                    groups as u64
                } else {
                    experiment.schedule.total()
                };
                experiment.schedule =
                    ScheduleSpec::uniform(experiment.schedule.kind, total, groups);
            }
            (Self::K, _) => {
                let spec = &mut experiment.schedule;
                spec.groups =
                    ScheduleSpec::uniform(spec.kind, value as u64, spec.groups.len().max(1)).groups;
            }
        }
    }

    /// A range of Nt that holds each of `values`.
    pub fn nt_range(values: impl Iterator<Item = u64> + Clone) -> Range {
        let to = next_round_number(values.clone().max().unwrap_or(1) as f64).max(NT_STEPS);
        let least = values.min().unwrap_or(1).max(1) as f64;
        Range {
            knob: Self::Nt,
            from: (to / NT_STEPS).ceil().min(least),
            to,
        }
    }

    /// A range around the experiment's own value.
    pub fn range(self, experiment: &Experiment) -> Range {
        let now = self.get(experiment);
        let knob = self;
        match self {
            Self::Nt => Self::nt_range([experiment.nt].into_iter()),
            Self::Groups => Range {
                knob,
                from: 1.0,
                to: now.max(PAPERS_K),
            },
            Self::K => Range {
                knob,
                from: 0.0,
                to: (2.0 * now).max(PAPERS_K),
            },
            Self::Tau => Range {
                knob,
                from: round(now / 100.0, DIGITS),
                to: round(now * 10.0, DIGITS),
            },
            Self::Dx => Range {
                knob,
                from: (now / 3.0).max(Self::H.get(experiment)),
                to: (now * 4.0).min(length(experiment) / 4.0).max(now),
            },
            Self::H => Range {
                knob,
                from: round(now / 10.0, DIGITS),
                to: Self::Dx.get(experiment),
            },
        }
    }
}

fn length(experiment: &Experiment) -> f64 {
    experiment.pde().map_or(1.0, PdeSpec::length)
}

/// The least of 1, 2, 5, 10, 20 and so on that is not below `value`.
fn next_round_number(value: f64) -> f64 {
    let power = 10_f64.powf(value.max(1.0).log10().floor());
    let round_numbers = [1.0, 2.0, 5.0, 10.0].map(|step| step * power);
    round_numbers
        .into_iter()
        .find(|&round| round >= value)
        .unwrap_or(value)
}

impl Range {
    /// Up to `most` values, rising.
    pub(super) fn values(self, experiment: &Experiment, most: usize) -> Vec<f64> {
        let parts = (0..most).map(|i| i as f64 / (most - 1) as f64);
        let mut values: Vec<f64> = parts
            .map(|part| self.value_at(part, experiment))
            .filter(|value| value.is_finite())
            .collect();
        values.dedup();
        if values.is_empty() {
            vec![self.knob.get(experiment)]
        } else {
            values
        }
    }

    /// Counts are evenly spaced, and lengths and times are in equal ratios.
    fn value_at(self, part: f64, experiment: &Experiment) -> f64 {
        let low = self.from.min(self.to);
        let high = self.from.max(self.to);
        let in_ratios = low * (high / low).powf(part);
        match self.knob {
            Knob::Nt | Knob::Groups | Knob::K => (low + (high - low) * part).round(),
            Knob::Dx => length(experiment) / (length(experiment) / in_ratios).round().max(1.0),
            Knob::Tau | Knob::H => round(in_ratios, DIGITS),
        }
    }
}
