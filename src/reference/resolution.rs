//! The grid and the time steps that resolve every start, source, coefficient and boundary condition
//! of a system, on a line or in the plane.

use super::features::{InSpace, PER_LAYER};
use crate::base::{Cancel, Halt};
use crate::model::expr::{Binary, Change, Expr, Peak, Sharpness, SpaceTimeBox, T};
use crate::model::{Axis, ByAxis, Order, PdeSystem, Place};

/// The intervals that a smooth peak needs across its width at half height.
const PER_SMOOTH_PEAK: f64 = 2.0;
/// A ramp or a wave that runs across the plane is looked for on this many lines along each axis.
const LINES: usize = 8;
/// A pulse shorter than this fraction of the run could fit between two steps of a solver.
const SHORT_PULSE: f64 = 1.0 / 64.0;

/// What the features of a problem ask of a simulation.
#[derive(Clone, Debug, Default)]
pub struct Resolution {
    /// The fewest intervals along each axis.
    pub intervals: ByAxis<f64>,
    /// Where the feature lies that needs the most intervals.
    pub narrowest: Option<Place>,
    /// Times within the short pulses, at which a solver must end a step.
    pub pulses: Vec<Change>,
    /// Whether an expression was too large to be searched, so that a feature may be missing.
    is_incomplete: bool,
}

impl Resolution {
    /// Finds what all features of `system` need, up to the time `t_end`.
    pub fn of(system: &PdeSystem, t_end: f64, cancel: &Cancel) -> Result<Self, Halt> {
        let mut resolution = Self::of_peaks(system, t_end, cancel)?;
        for (expr, extent) in system.expressions(t_end) {
            for (axis, space) in system.axes() {
                for line in lines_along(axis, expr, &extent) {
                    if let Some(finest) = InSpace::along(expr, &line, axis.slot(), cancel)?.finest {
                        let point = line.fixed(axis.slot(), finest.x).intervals.map(|at| at.low);
                        resolution.require(system, axis, space.length() / finest.spacing, point);
                    }
                }
            }
        }
        Ok(resolution)
    }

    /// Finds what the peaks need, without the ramps, waves and layers that [`InSpace`] finds.
    pub fn of_peaks(system: &PdeSystem, t_end: f64, cancel: &Cancel) -> Result<Self, Halt> {
        let mut resolution = Self::default();
        let whole = system.extent(t_end);
        let resistivities = resistivities(system);
        let all = system.expressions(t_end).into_iter();
        for (expr, extent) in all.chain(resistivities.iter().map(|expr| (expr, whole))) {
            cancel.check()?;
            let peaks = expr.peaks(&extent);
            resolution.is_incomplete |= peaks.is_none();
            for peak in peaks.into_iter().flatten() {
                resolution.include(system, &peak, t_end);
            }
        }
        Ok(resolution)
    }

    fn include(&mut self, system: &PdeSystem, peak: &Peak, t_end: f64) {
        let varies_along = |axis: &Axis| peak.widths[axis.slot()].is_finite();
        // A thin curve may run in any direction, so its least width counts along both axes.
        let width = Axis::BOTH
            .map(|axis| peak.widths[axis.slot()])
            .into_iter()
            .fold(f64::INFINITY, f64::min);
        let per_peak = if peak.has_jumps {
            PER_LAYER
        } else {
            PER_SMOOTH_PEAK
        };
        for (axis, space) in system.axes().filter(|(axis, _)| varies_along(axis)) {
            self.require(system, axis, per_peak * space.length() / width, peak.centre);
        }
        // Switches in t alone are found exactly by `features::in_time`.
        let is_a_switch = peak.has_jumps && width.is_infinite();
        if peak.widths[T] < SHORT_PULSE * t_end && !is_a_switch {
            let times =
                (-4..=4).map(|halves| peak.centre[T] + f64::from(halves) * peak.widths[T] / 2.0);
            self.pulses
                .extend(times.filter(|&t| 0.0 < t && t < t_end).map(|t| Change {
                    before: t,
                    after: t,
                    sharpness: Sharpness::Smooth,
                }));
        }
    }

    fn require(&mut self, system: &PdeSystem, axis: Axis, intervals: f64, [_, x, y]: [f64; 3]) {
        if intervals > self.intervals.x.max(self.intervals.y) {
            self.narrowest = Some(Place {
                x,
                y: system.is_plane().then_some(y),
            });
        }
        self.intervals[axis] = self.intervals[axis].max(intervals);
    }

    /// Why no simulation can be trusted, whatever its grid, if that is so.
    pub fn obstacle(&self) -> Option<&'static str> {
        self.is_incomplete
            .then_some("an expression is too large to be searched for narrow features")
    }

    /// Says that the narrowest feature is too fine for the largest `grid` that can be afforded.
    pub fn too_fine_for(&self, grid: &str) -> String {
        let place = self.narrowest.map(|at| format!(" near {at:.3}"));
        format!(
            "the problem has features{} that are too fine for {grid}",
            place.unwrap_or_default()
        )
    }
}

/// The fractions of the domain at which `count` evenly spaced lines cross it.
/// They avoid round numbers, on which a pattern may have its nodes.
pub(super) fn line_positions(count: usize) -> impl Iterator<Item = f64> {
    (0..count).map(move |line| (line as f64 + 0.43) / count as f64)
}

/// The lines along `axis` at t = 0 on which `expr` is searched.
fn lines_along(axis: Axis, expr: &Expr, extent: &SpaceTimeBox) -> Vec<SpaceTimeBox> {
    let is_free = |axis: Axis| {
        expr.depends_on(axis.slot()) && extent.free_slots().any(|slot| slot == axis.slot())
    };
    let across = axis.other().slot();
    let count = usize::from(is_free(axis)) * if is_free(axis.other()) { LINES } else { 1 };
    line_positions(count)
        .map(|part| {
            extent
                .fixed(T, 0.0)
                .fixed(across, extent.intervals[across].at(part))
        })
        .collect()
}

/// The reciprocal of each diffusivity that depends on place alone. Layers in series add their
/// resistances, so a dip of a diffusivity matters over the width of its reciprocal's peak.
fn resistivities(system: &PdeSystem) -> Vec<Expr> {
    let fields = system.fields.iter().enumerate();
    let diffusivities = fields.filter_map(|(number, field)| {
        let slope = system.symbols.slot_of(number, Order { x: 1, y: 0 })?;
        Some(field.flux.x.partial(slope))
    });
    diffusivities
        .filter(|a| a.as_constant().is_none() && !a.reads().overlaps(system.symbols.state()))
        .map(|a| a.constant(1.0).joined(Binary::Div, &a))
        .collect()
}
