//! The scales of a run's plots: as the user chose them, or else as suits the data.

use crate::base::magnitude::largest;
use crate::experiment::Display;
use crate::experiment::display::Colors;
use crate::figure::{Axis, Point, Scale};
use crate::model::expr::Interval;
use crate::run::Run;

/// The reference is looked at this many times to choose a colour scale.
const SAMPLES: u32 = 16;
/// Linear colours would be mostly flat if the solution's size changes by this factor,
/// and is below [`FAINT`] of its largest for half of the run.
const WIDE_CHANGE: f64 = 100.0;
const FAINT: f64 = 0.1;
/// A value this far below zero, as a fraction of the solution's size, is noise and no change of
/// sign.
const NOISE: f64 = 1e-4;
/// A decade of time is busy if a variable changes in it by this fraction of its range.
const BUSY: f64 = 0.03;
/// Time is logarithmic if this many decades are busy, with never two quiet ones between.
const BUSY_DECADES: usize = 6;
const MOST_DECADES: i32 = 20;
/// A run that stops before this fraction of the axis would hardly be seen on it.
const EARLY: f64 = 0.2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ColorScale {
    Linear,
    Log,
    PerTime,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scales {
    pub colors: ColorScale,
    /// Whether the error against time is logarithmic, and whether its map is.
    pub is_error_log: bool,
    pub is_error_map_log: bool,
    is_time_log: bool,
    times: Interval,
    /// Whether the user chose those times.
    is_range_chosen: bool,
}

impl Scales {
    pub fn of(run: &Run, display: &Display) -> Self {
        let t_end = run.timing.t_end;
        let busy = if run.channels().has_space() {
            Vec::new()
        } else {
            busy_decades(run)
        };
        let is_time_log = display.time_axis.is_log(|| busy.len() >= BUSY_DECADES);
        let chosen = display
            .time_range
            .filter(|&(from, to)| 0.0 <= from && from < to.min(t_end));
        let (from, to) = chosen.unwrap_or((0.0, t_end));
        let high = to.min(t_end);
        // A logarithmic axis starts at the first thing that there is to see.
        let first_step = if run.channels().has_space() {
            run.timing.dt()
        } else {
            run.timing.cycle.tau()
        };
        let earliest = busy
            .last()
            .map_or(first_step, |&start| start.min(first_step))
            .min(high / 10.0);
        Self {
            colors: match display.colors {
                Colors::Auto if run.channels().has_space() => colors_that_suit(run),
                Colors::Auto | Colors::Linear => ColorScale::Linear,
                Colors::Log => ColorScale::Log,
                Colors::PerTime => ColorScale::PerTime,
            },
            is_error_log: display
                .error_axis
                .is_log(|| run.summary.diverged_at.is_some()),
            is_error_map_log: display.error_axis.is_log(|| false),
            is_time_log,
            times: Interval {
                low: if is_time_log && from == 0.0 {
                    earliest
                } else {
                    from
                },
                high,
            },
            is_range_chosen: chosen.is_some(),
        }
    }

    /// For a surface, whose height over (x, t) shows a decay well enough unless the user says otherwise.
    pub fn of_heights(run: &Run, display: &Display) -> Self {
        let colors = if display.colors == Colors::Auto && !run.channels().is_plane() {
            Colors::Linear
        } else {
            display.colors
        };
        Self::of(
            run,
            &Display {
                colors,
                ..display.clone()
            },
        )
    }

    pub fn shows(&self, t: f64) -> bool {
        !self.is_range_chosen || self.times.contains(t)
    }

    /// Of a curve against time.
    pub fn shown_values(&self, curve: &[Point]) -> impl Iterator<Item = f64> {
        curve
            .iter()
            .filter(|&&[t, _]| self.shows(t))
            .map(|&[_, value]| value)
    }

    fn axis_up_to(&self, end: f64) -> Axis {
        if self.is_time_log {
            Axis {
                scale: Scale::Log,
                ..Axis::linear("t", [self.times.low.log10(), end.log10()])
            }
        } else {
            Axis::linear("t", [self.times.low, end])
        }
    }

    /// Up to the final time, where a reference ends even if the run does not.
    pub fn time_axis(&self) -> Axis {
        self.axis_up_to(self.times.high)
    }

    /// For what only the run has, such as its error: closer in, if it stopped early.
    pub fn own_time_axis(&self, run: &Run) -> Axis {
        let reached = run.summary.t.max(run.timing.dt());
        let is_early = run.is_finished && reached < EARLY * self.times.high;
        if is_early && !self.is_range_chosen && !self.is_time_log {
            self.axis_up_to(1.6 * reached)
        } else {
            self.time_axis()
        }
    }

    /// The time that lies a `part` of the way along the axis.
    pub fn time_at(&self, part: f64) -> f64 {
        let axis = self.time_axis();
        let [low, high] = axis.range;
        axis.value(low + part * (high - low))
    }
}

/// It goes by the reference, so that the choice holds while a run streams in or blows up.
fn colors_that_suit(run: &Run) -> ColorScale {
    let mut reader = run.prepared.reference.reader();
    let mut values = vec![0.0; run.channels().len()];
    let mut sizes = Vec::new();
    let mut changes_sign = false;
    for sample in 0..=SAMPLES {
        reader.read(
            run.timing.t_end * f64::from(sample) / f64::from(SAMPLES),
            &mut values,
        );
        let values = &values[run.channel().values.clone()];
        let size = largest(values);
        changes_sign |= values.iter().any(|&value| value < -NOISE * size);
        sizes.push(size);
    }
    sizes.sort_by(f64::total_cmp);
    let peak = sizes[sizes.len() - 1];
    let is_mostly_faint = sizes[sizes.len() / 2] < FAINT * peak;
    match sizes[0] > 0.0 && peak > WIDE_CHANGE * sizes[0] && is_mostly_faint {
        false => ColorScale::Linear,
        // One time of a field that decays would be flat on a scale of decades.
        true if changes_sign || run.channels().is_plane() => ColorScale::PerTime,
        true => ColorScale::Log,
    }
}

/// The starts of the busy decades of an ODE's reference, back from the final time.
fn busy_decades(run: &Run) -> Vec<f64> {
    let reference = &run.prepared.reference;
    let mut reader = reference.reader();
    let mut later = vec![0.0; run.channels().len()];
    let mut earlier = later.clone();
    reader.read(run.timing.t_end, &mut later);
    let mut starts = Vec::new();
    let mut quiet = 0;
    for decade in 1..=MOST_DECADES {
        let start = run.timing.t_end * 0.1_f64.powi(decade);
        reader.read(start, &mut earlier);
        let mut changes = earlier.iter().zip(&later).zip(&reference.outline.ranges);
        if changes.any(|((earlier, later), range)| (later - earlier).abs() > BUSY * range.width()) {
            starts.push(start);
            quiet = 0;
        } else if !starts.is_empty() {
            quiet += 1;
            if quiet == 2 {
                break;
            }
        }
        std::mem::swap(&mut earlier, &mut later);
    }
    starts
}
