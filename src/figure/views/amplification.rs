//! The amplification of one macro step against the eigenvalue of its step of τ, with the model's modes on it.

use std::sync::Arc;

use num_complex::Complex64;

use crate::base::{Cancel, Halt};
use crate::figure::axis::{extent, widened};
use crate::figure::contour::Grid;
use crate::figure::{Axis, ColorMap, Ink, Item, Mark, Plot, Point, Raster};
use crate::integrate::Timing;
use crate::run::Run;
use crate::stability::response;

const TITLE: &str = "Amplification of one macro step";
/// The points along the curve, and the most along each side of the plane.
const CURVE_POINTS: usize = 600;
const PLANE_POINTS: f64 = 220.0;
/// Points times stages that the plane may cost. A schedule of many groups gets fewer points, down to the least.
const PLANE_BUDGET: f64 = 2e6;
const LEAST_PLANE_POINTS: f64 = 40.0;
/// A spectrum is real if its imaginary parts are below this fraction of its width.
const REAL: f64 = 1e-3;
/// The axes reach this far past the modes, as a fraction of their extent.
const ROOM: f64 = 0.15;
/// A mode grows if it passes the limit by more than this fraction.
const MARGIN: f64 = 1e-6;
/// The factor's axis reaches at least and at most this many times the limit.
const LEAST_REACH: f64 = 1.3;
const MOST_REACH: f64 = 4.0;

/// A schedule with the spectrum that it acts on.
struct Spectrum<'a> {
    timing: &'a Timing,
    eigenvalues: Vec<Complex64>,
    limit: f64,
    /// What the eigenvalues are those of.
    step: &'static str,
    cancel: &'a Cancel,
}

pub fn plot(run: &Run, cancel: &Cancel) -> Result<Plot, Halt> {
    let Some((stability, radius)) = run.summary.stability.as_ref().zip(run.summary.radius) else {
        return Ok(without_modes("no linearisation"));
    };
    let Some(eigenvalues) = stability.eigenvalues(&run.timing, cancel)? else {
        return Ok(without_modes("this method mixes the modes"));
    };
    let step = if run.channels().has_space() {
        "GTT"
    } else {
        "micro step"
    };
    let spectrum = Spectrum {
        timing: &run.timing,
        eigenvalues,
        limit: radius.limit,
        step,
        cancel,
    };
    if spectrum.is_real() {
        spectrum.along_the_line()
    } else {
        spectrum.in_the_plane()
    }
}

fn without_modes(why: &str) -> Plot {
    let note = Item::text(Ink::Weak, [0.5, 0.5], [0.5, 0.5], why);
    Plot::new(
        TITLE,
        Axis::linear("eigenvalue", [0.0, 1.0]),
        Axis::linear("factor", [0.0, 1.0]),
        vec![note],
    )
}

fn evenly([low, high]: [f64; 2], count: usize) -> Vec<f64> {
    (0..count)
        .map(|i| low + (high - low) * i as f64 / (count - 1) as f64)
        .collect()
}

impl Spectrum<'_> {
    /// The eigenvalue at which a mode changes by its own size within Δt. Nothing nearer to 1 is of interest.
    fn least_reach(&self) -> f64 {
        self.timing.cycle.tau() / self.timing.cycle.dt()
    }

    fn real_range(&self) -> [f64; 2] {
        extent(
            self.eigenvalues
                .iter()
                .map(|value| value.re)
                .chain([1.0 - 2.0 * self.least_reach(), 1.0]),
        )
    }

    fn largest_imaginary_part(&self) -> f64 {
        self.eigenvalues
            .iter()
            .map(|value| value.im.abs())
            .fold(0.0, f64::max)
    }

    fn is_real(&self) -> bool {
        let [low, high] = self.real_range();
        self.largest_imaginary_part() <= REAL * (high - low)
    }

    /// Dots for the modes, each put where `place` says from its eigenvalue and its factor.
    fn modes(&self, place: impl Fn(Complex64, Complex64) -> Point) -> Result<Vec<Item>, Halt> {
        let factors = response(&self.eigenvalues, self.timing, self.cancel)?;
        let radius = if factors.len() > 50 { 2.0 } else { 3.0 };
        let mut items = Vec::new();
        for (is_stable, ink, name) in [(true, Ink::Strong, "modes"), (false, Ink::Bad, "growing")] {
            let modes = self.eigenvalues.iter().zip(&factors);
            let own = modes
                .filter(|(_, factor)| (factor.norm() <= self.limit * (1.0 + MARGIN)) == is_stable);
            let points: Vec<Point> = own
                .map(|(&eigenvalue, &factor)| place(eigenvalue, factor))
                .collect();
            if !points.is_empty() {
                items.push(Item::dots(ink, radius, points).labelled(name));
            }
        }
        Ok(items)
    }

    /// The factor has a sign, unless Adams-Bashforth makes it one of a complex pair.
    fn height(&self, factor: Complex64) -> f64 {
        if self.timing.outer.has_memory() {
            factor.norm()
        } else {
            factor.re
        }
    }

    fn along_the_line(&self) -> Result<Plot, Halt> {
        let [low, high] = self.real_range();
        let x = Axis::linear(
            format!("eigenvalue of the {}", self.step),
            [low - ROOM * (high - low), high + ROOM / 4.0 * (high - low)],
        );
        // The slow modes crowd near 1, where the curve also turns fastest.
        let [first, last] = x.range;
        let places = evenly([1.0, 0.0], CURVE_POINTS)
            .into_iter()
            .map(|part| last - (last - first) * part * part);
        let places: Vec<Complex64> = places.map(Complex64::from).collect();
        let factors = response(&places, self.timing, self.cancel)?;
        let curve = places
            .iter()
            .zip(factors)
            .map(|(place, factor)| [place.re, self.height(factor)]);

        let most = MOST_REACH * self.limit;
        // A mode that is off the axis is drawn at its end.
        let modes = self
            .modes(|eigenvalue, factor| [eigenvalue.re, self.height(factor).clamp(-most, most)])?;
        let has_sign = !self.timing.outer.has_memory();
        let floor = if has_sign { -self.limit } else { 0.0 };
        let heights = modes
            .iter()
            .flat_map(Item::points)
            .map(|&[_, height]| height);
        let y = Axis::around(
            if has_sign { "factor" } else { "|factor|" },
            heights.chain([floor, self.limit].map(|end| LEAST_REACH * end)),
        );
        let mut items = vec![
            Item::boxes(
                Ink::Weak,
                0.14,
                [[[f64::NEG_INFINITY, floor], [f64::INFINITY, self.limit]]],
            )
            .labelled("stable"),
            Item::line(Ink::Run(0), 2.0, curve).labelled("this schedule"),
        ];
        items.extend(modes);
        Ok(Plot::new(TITLE, x, y, items))
    }

    fn in_the_plane(&self) -> Result<Plot, Halt> {
        let height = self.largest_imaginary_part().max(self.least_reach());
        let x = Axis::linear(
            format!("eigenvalue of the {}", self.step),
            widened(self.real_range(), ROOM),
        );
        let y = Axis::linear("its imaginary part", widened([-height, height], ROOM));
        let stages = self.timing.cycle.stages().len() * self.timing.outer.stages().len();
        let count = (PLANE_BUDGET / stages as f64)
            .sqrt()
            .clamp(LEAST_PLANE_POINTS, PLANE_POINTS) as usize;
        let mut grid = Grid {
            x: evenly(x.range, count),
            y: evenly(y.range, count),
            values: Vec::new(),
        };
        let places: Vec<Complex64> = grid
            .y
            .iter()
            .flat_map(|&im| grid.x.iter().map(move |&re| Complex64::new(re, im)))
            .collect();
        let factors = response(&places, self.timing, self.cancel)?;
        // Bounded, so that the edge of the region can be found between two points.
        grid.values = factors
            .iter()
            .map(|factor| (factor.norm() / self.limit).min(MOST_REACH))
            .collect();

        let from_the_top = grid.values.chunks(count).rev().flatten();
        let raster = Raster {
            size: [count, count],
            codes: from_the_top
                .map(|&size| {
                    if size <= 1.0 {
                        Mark::Region.code()
                    } else {
                        Raster::BLANK
                    }
                })
                .collect(),
            corners: [0, 1].map(|end| [x.range[end], y.range[end]]),
            map: ColorMap::Sequential,
            smooth: true,
        };
        let mut items = vec![
            Item::boxes(Mark::Region.ink(), Mark::Region.opacity(), [])
                .labelled(Mark::Region.label()),
            Item::line(Ink::Run(0), 1.5, grid.contours(&[1.0])),
        ];
        // A real model has each mode with its conjugate, though a spectrum may list only one.
        for side in [1.0, -1.0] {
            items.extend(self.modes(|eigenvalue, _| [eigenvalue.re, side * eigenvalue.im.abs()])?);
        }
        Ok(Plot {
            raster: Some(Arc::new(raster)),
            ..Plot::new("Stable region of one macro step", x, y, items)
        })
    }
}
