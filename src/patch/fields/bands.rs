//! The GTT of a linear system as a stencil, and that of any system about one state.

use std::ops::Range;

use num_complex::Complex64;
use pulp::{Arch, Simd, WithSimd};

use super::direct::Engine;
use super::lanes::Lanes;
use super::pack::{PACK, add};
use super::{Direct, FieldScheme, FieldSolver, Kernel, Lattice};
use crate::base::{Cancel, Halt};
use crate::model::{Axis, ByAxis};
use crate::patch::stencil::AFFINE_STEP;

#[derive(Clone, Debug)]
enum Weights {
    Uniform(f64),
    /// For each coarse point.
    Varying(Vec<f64>),
}

/// What one point of one field's window adds to the increments of another.
#[derive(Clone, Debug)]
struct Band {
    field: usize,
    point: ByAxis<usize>,
    /// From the start of the first field's window.
    offset: usize,
    weights: Weights,
}

impl Band {
    fn weight(&self, index: usize) -> f64 {
        match &self.weights {
            Weights::Uniform(weight) => *weight,
            Weights::Varying(weights) => weights[index],
        }
    }
}

/// Coarse points whose windows start one after another.
#[derive(Clone, Debug)]
struct Stretch {
    points: Range<usize>,
    first_window: usize,
}

#[derive(Clone, Debug)]
pub struct Bands {
    /// For each equation, those that are not zero.
    bands: Vec<Vec<Band>>,
    source: Vec<f64>,
    lattice: Lattice,
    stretches: Vec<Stretch>,
    /// The points of a field that have no window.
    blanks: Vec<usize>,
    arch: Arch,
}

/// The points that have a window. On a line the ends have one too, for their half cells.
fn with_windows(scheme: &FieldScheme) -> ByAxis<Range<usize>> {
    match scheme.grid_y {
        Some(grid_y) => ByAxis {
            x: scheme.grid.inner_points(),
            y: grid_y.inner_points(),
        },
        None => ByAxis {
            x: 0..scheme.width(),
            y: 0..1,
        },
    }
}

/// Without ghosts the rows join up, and a long stretch is worth the few values that it wastes.
fn stretches(scheme: &FieldScheme) -> Vec<Stretch> {
    let lattice = scheme.lattice();
    let ByAxis {
        x: columns,
        y: rows,
    } = with_windows(scheme);
    let mut stretches: Vec<Stretch> = Vec::new();
    for y in rows {
        let first = ByAxis {
            x: columns.start,
            y,
        };
        let start = lattice.points.index_of(first);
        match stretches.last_mut().filter(|_| lattice.ghosts.x == 0) {
            Some(last) => last.points.end = start + columns.len(),
            None => stretches.push(Stretch {
                points: start..start + columns.len(),
                first_window: lattice.window_start(first),
            }),
        }
    }
    stretches
}

impl Bands {
    /// The whole GTT of a system that has a stencil, by running its micro solver on a few states.
    pub fn derive(scheme: &FieldScheme, cancel: &Cancel) -> Result<Self, Halt> {
        let system = &scheme.system;
        let zero = vec![0.0; scheme.count() * scheme.lattice().padded().product()];
        let steps = vec![AFFINE_STEP; scheme.count()];
        if !system.is_plane() || !system.has_constant_coefficients() {
            return Self::about(
                scheme,
                &mut *Direct.kernel(scheme, cancel),
                0.0,
                &zero,
                &steps,
            );
        }
        // One patch stands for all.
        let all = Lanes::of_all_patches(scheme);
        let mut one = Engine::new(scheme, ByAxis::from_fn(|axis| all[axis].only(0)), cancel);
        let index = scheme.lattice().points.index_of(one.solver.layout.point(0));
        let mut bands = Self::of_points(scheme, &mut one, 0.0, &zero, &steps, Some(index))?;
        if Axis::BOTH.into_iter().any(|axis| system.varies_along(axis)) {
            Direct
                .kernel(scheme, cancel)
                .increments(0.0, &zero, &mut bands.source)?;
        } else {
            for source in bands.source.chunks_mut(scheme.width()) {
                source.fill(source[index]);
            }
        }
        Ok(bands)
    }

    /// Moves each of the `padded` fields by its step, at many points of which no window holds two.
    pub fn about(
        scheme: &FieldScheme,
        kernel: &mut dyn Kernel,
        t: f64,
        padded: &[f64],
        steps: &[f64],
    ) -> Result<Self, Halt> {
        Self::of_points(scheme, kernel, t, padded, steps, None)
    }

    /// With a `model` point, all others take its weights.
    fn of_points(
        scheme: &FieldScheme,
        kernel: &mut dyn Kernel,
        t: f64,
        padded: &[f64],
        steps: &[f64],
        model: Option<usize>,
    ) -> Result<Self, Halt> {
        let lattice = scheme.lattice();
        let window = lattice.window();
        let extent = lattice.padded();
        let width = scheme.width();
        let colour_of = |point: ByAxis<usize>| {
            window.index_of(ByAxis::from_fn(|axis| point[axis] % window[axis]))
        };
        let inside = with_windows(scheme);
        let has_a_window =
            |point: &ByAxis<usize>| inside.x.contains(&point.x) && inside.y.contains(&point.y);
        let mut source = vec![0.0; scheme.count() * width];
        kernel.increments(t, padded, &mut source)?;
        let mut bands = vec![Vec::new(); scheme.count()];
        for (field, step) in steps.iter().enumerate() {
            let mut responses = vec![source.clone(); window.product()];
            for (colour, response) in window.points().zip(&mut responses) {
                let mut moved = padded.to_vec();
                let rows =
                    moved[field * extent.product()..][..extent.product()].chunks_mut(extent.x);
                for row in rows.skip(colour.y).step_by(window.y) {
                    row[colour.x..]
                        .iter_mut()
                        .step_by(window.x)
                        .for_each(|value| *value += step);
                }
                kernel.increments(t, &moved, response)?;
            }
            for (equation, bands) in bands.iter_mut().enumerate() {
                for point in window.points() {
                    let weight = |at: ByAxis<usize>| {
                        let corner = lattice.window_corner(at);
                        let colour = colour_of(ByAxis::from_fn(|axis| corner[axis] + point[axis]));
                        let row = equation * width + lattice.points.index_of(at);
                        (responses[colour][row] - source[row]) / step
                    };
                    let all = lattice
                        .points
                        .points()
                        .map(|at| if has_a_window(&at) { weight(at) } else { 0.0 });
                    let weights = match model {
                        Some(index) => Weights::Uniform(weight(lattice.points.locate(index))),
                        None => Weights::Varying(all.collect()),
                    };
                    let is_zero = match &weights {
                        Weights::Uniform(weight) => *weight == 0.0,
                        Weights::Varying(weights) => weights.iter().all(|&weight| weight == 0.0),
                    };
                    bands.extend((!is_zero).then(|| Band {
                        field,
                        point,
                        offset: field * extent.product() + extent.index_of(point),
                        weights,
                    }));
                }
            }
        }
        let blanks = lattice.points.points().filter(|point| !has_a_window(point));
        Ok(Self {
            bands,
            source,
            lattice,
            stretches: stretches(scheme),
            blanks: blanks.map(|point| lattice.points.index_of(point)).collect(),
            arch: Arch::new(),
        })
    }

    /// How much the update of a field's value `index` moves at most.
    pub fn strength(&self, index: usize) -> f64 {
        self.bands
            .iter()
            .flatten()
            .map(|band| band.weight(index).abs())
            .sum()
    }

    /// Whether the stencil of value `index` is its own mirror image each way, but for rounding.
    pub fn is_symmetric(&self, index: usize) -> bool {
        const ROUNDING: f64 = 1e-11;
        let window = self.lattice.window();
        let allowed = ROUNDING * self.strength(index);
        self.bands.iter().all(|bands| {
            bands.iter().all(|band| {
                Axis::BOTH.into_iter().all(|axis| {
                    let mut image = band.point;
                    image[axis] = window[axis] - 1 - image[axis];
                    let twin = bands
                        .iter()
                        .find(|twin| twin.field == band.field && twin.point == image);
                    (band.weight(index) - twin.map_or(0.0, |twin| twin.weight(index))).abs()
                        <= allowed
                })
            })
        })
    }

    /// What the stencil of value `index` does to a wave that turns by `angles` from point to point,
    /// row by row.
    pub fn symbol(&self, index: usize, angles: ByAxis<f64>) -> Vec<Complex64> {
        let count = self.bands.len();
        let turns = ByAxis::from_fn(|axis| {
            let reach = self.lattice.reach[axis] as i32;
            Vec::from_iter(
                (-reach..=reach).map(|distance| Complex64::cis(f64::from(distance) * angles[axis])),
            )
        });
        let mut matrix = vec![Complex64::ZERO; count * count];
        for (row, bands) in matrix.chunks_mut(count).zip(&self.bands) {
            for band in bands {
                row[band.field] +=
                    band.weight(index) * turns.x[band.point.x] * turns.y[band.point.y];
            }
        }
        matrix
    }

    /// One equation along one stretch, `N` points at a time. The last `N` overlap those before.
    #[inline(always)]
    fn sweep<S: Simd, const N: usize>(
        simd: S,
        bands: &[Band],
        stretch: &Stretch,
        source: &[f64],
        padded: &[f64],
        out: &mut [f64],
    ) {
        #[inline(always)]
        fn from<const N: usize>(values: &[f64], start: usize) -> &[f64; N] {
            values[start..]
                .first_chunk()
                .expect("a stretch holds so many")
        }
        let len = stretch.points.len();
        for done in (0..len).step_by(N) {
            let done = done.min(len - N);
            let index = stretch.points.start + done;
            let mut sum = *from::<N>(source, index);
            for band in bands {
                let values = from::<N>(padded, stretch.first_window + done + band.offset);
                match &band.weights {
                    Weights::Uniform(weight) => add(simd, &mut sum, *weight, values),
                    Weights::Varying(weights) => {
                        let weights = from::<N>(weights, index);
                        for lane in 0..N {
                            sum[lane] += weights[lane] * values[lane];
                        }
                    }
                }
            }
            out[index..][..N].copy_from_slice(&sum);
        }
    }

    #[inline(always)]
    fn apply<S: Simd>(&self, simd: S, padded: &[f64], out: &mut [f64]) {
        let width = self.lattice.points.product();
        let equations = self.bands.iter().zip(self.source.chunks_exact(width));
        for ((bands, source), out) in equations.zip(out.chunks_exact_mut(width)) {
            for stretch in &self.stretches {
                if stretch.points.len() >= PACK {
                    Self::sweep::<S, PACK>(simd, bands, stretch, source, padded, out);
                } else {
                    Self::sweep::<S, 1>(simd, bands, stretch, source, padded, out);
                }
            }
            for &blank in &self.blanks {
                out[blank] = 0.0;
            }
        }
    }
}

/// One GTT, for the widest SIMD instructions that there are.
struct Job<'a> {
    bands: &'a Bands,
    padded: &'a [f64],
    out: &'a mut [f64],
}

impl WithSimd for Job<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        self.bands.apply(simd, self.padded, self.out);
    }
}

impl Kernel for &Bands {
    fn increments(&mut self, _: f64, padded: &[f64], out: &mut [f64]) -> Result<(), Halt> {
        self.arch.dispatch(Job {
            bands: self,
            padded,
            out,
        });
        Ok(())
    }
}

impl FieldSolver for Bands {
    fn name(&self) -> &'static str {
        "stencil"
    }

    fn kernel<'a>(&'a self, _: &'a FieldScheme, _: &'a Cancel) -> Box<dyn Kernel + 'a> {
        Box::new(self)
    }

    fn bands(&self) -> Option<&Bands> {
        Some(self)
    }
}
