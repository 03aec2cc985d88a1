//! From a system of fields to its [`Stability`].

use std::f64::consts::PI;

use num_complex::Complex64;

use super::spectrum::numbered;
use super::{Basis, Linearisation, Mode, Snapshot, Stability, waves};
use crate::base::magnitude::{largest, scale_of};
use crate::base::{Cancel, Halt, eigen};
use crate::model::{Axis, ByAxis, Freezer, Side};
use crate::patch::fields::{Bands, Difference, FieldGtt, FieldScheme, FieldSolver};
use crate::patch::{AFFINE_STEP, Degree, lagrange};

/// The most values for a dense eigenvalue problem, which cannot be cancelled: some tens of
/// milliseconds.
const DENSE: usize = 200;
/// An estimate freezes the stencil at this many points, and has this many near each end in full.
const FROZEN_POINTS: usize = 4;
const NEAR_AN_END: usize = 16;
/// In the plane, it has this many values at each corner in full.
const NEAR_A_CORNER: usize = 50;
/// Differences move a field by this fraction of its size.
const DIFFERENCE_STEP: f64 = 1e-6;
/// The grid may overstate the model's growth by these factors.
const ALLOWANCE: f64 = 1.1;
const ALLOWANCE_IF_LINEARISED: f64 = 2.0;
/// The model's growth is looked for at this many points, and at this many wavenumbers in this
/// ratio.
const GROWTH_POINTS: usize = 64;
const WAVENUMBERS: i32 = 24;
const WAVENUMBER_RATIO: f64 = 0.8;

/// The GTT about one state.
struct About<'a, 'b> {
    gtt: &'a mut FieldGtt<'b>,
    at: &'a Snapshot,
    /// For each field.
    steps: Vec<f64>,
}

impl Stability {
    /// About the given states. `None` if the system has a derivative at none of them.
    pub fn of_fields(
        scheme: &FieldScheme,
        solver: &dyn FieldSolver,
        snapshots: &[Snapshot],
        cancel: &Cancel,
    ) -> Result<Option<Self>, Halt> {
        let is_linear = solver.follows_the_equation() && scheme.system.is_linear();
        let has_waves = is_linear && has_waves_for_modes(scheme, solver, cancel)?;
        let cells: usize = scheme.grids().map(|grid| grid.intervals).product();
        let is_dense = !has_waves && scheme.count() * cells <= DENSE;
        let mut gtt = FieldGtt::new(scheme, solver.kernel(scheme, cancel));
        let mut states = Vec::new();
        for at in snapshots {
            cancel.check()?;
            let fields = at.state.chunks(scheme.width());
            // A field that is still zero is moved as if it were as large as the others.
            let sizes = fields.map(|values| {
                if largest(values) > 0.0 {
                    largest(values)
                } else {
                    scale_of(&at.state)
                }
            });
            let steps = sizes
                .map(|size| {
                    if is_linear {
                        AFFINE_STEP
                    } else {
                        DIFFERENCE_STEP * size
                    }
                })
                .collect();
            let mut about = About {
                gtt: &mut gtt,
                at,
                steps,
            };
            let found = if is_dense {
                about.among_all()
            } else {
                about.estimate(solver.bands(), has_waves)
            };
            let modes = match found {
                Ok(increments) if scheme.grid_y.is_some() => waves::thinned(increments),
                Ok(increments) => numbered(increments),
                Err(Halt::Cancelled) => return Err(Halt::Cancelled),
                Err(_) => continue,
            };
            let growth = fastest_growth(&modes) / scheme.tau;
            // Of a user's own model nothing is known but its GTT, and an end that feeds back is in
            // no dispersion relation.
            let is_unknown = !solver.follows_the_equation() || scheme.system.has_feedback();
            let allowance = if is_linear {
                ALLOWANCE
            } else {
                ALLOWANCE_IF_LINEARISED
            };
            let excused = if is_unknown {
                growth
            } else {
                growth.min(allowance * about.growth_of_the_model(growth)?)
            };
            states.push(Linearisation {
                t: at.t,
                excused,
                modes,
                mixed: None,
            });
        }
        let basis = match is_linear {
            false => Basis::Linearised,
            true if is_dense || has_waves => Basis::Exact,
            true => Basis::Estimated,
        };
        Ok((!states.is_empty()).then_some(Self {
            basis,
            can_turn: false,
            states,
            snapshots: Vec::new(),
        }))
    }
}

/// Whether the eigenvectors of a linear system are waves: round a periodic domain, or sines between
/// the held sides of a rectangle, under a symmetric stencil that reads no ghost.
fn has_waves_for_modes(
    scheme: &FieldScheme,
    solver: &dyn FieldSolver,
    cancel: &Cancel,
) -> Result<bool, Halt> {
    let system = &scheme.system;
    if !system.has_constant_coefficients() {
        return Ok(false);
    }
    let is_held = |axis| {
        Side::BOTH
            .into_iter()
            .all(|side| system.fields.iter().all(|field| field.is_held(axis, side)))
    };
    if scheme.grid.degree != Degree::Two
        || system.has_feedback()
        || !Axis::BOTH.into_iter().all(is_held)
    {
        return Ok(system.space.is_periodic);
    }
    let inner = scheme.lattice().points.index_of(ByAxis { x: 1, y: 1 });
    Ok(match solver.bands() {
        Some(bands) => bands.is_symmetric(inner),
        None => Bands::derive(scheme, cancel)?.is_symmetric(inner),
    })
}

fn fastest_growth(modes: &[Mode]) -> f64 {
    modes
        .iter()
        .map(|mode| mode.increment.re)
        .fold(0.0, f64::max)
}

impl About<'_, '_> {
    fn among_all(&mut self) -> Result<Vec<Complex64>, Halt> {
        Self::among(self.gtt, self.at, &self.steps, |_| true)
    }

    /// The eigenvalues of `GTT − I` among the updated values at the points that are `included`.
    fn among(
        gtt: &mut FieldGtt<'_>,
        Snapshot { t, state }: &Snapshot,
        steps: &[f64],
        is_included: impl Fn(ByAxis<usize>) -> bool,
    ) -> Result<Vec<Complex64>, Halt> {
        let scheme = gtt.scheme;
        let points = scheme.lattice().points;
        let of_field = |field: usize| {
            let own = scheme
                .updated(field)
                .indices()
                .filter(|&index| is_included(points.locate(index)));
            own.map(move |index| field * scheme.width() + index)
        };
        let indices: Vec<usize> = (0..scheme.count()).flat_map(of_field).collect();
        let mut unmoved = state.clone();
        gtt.increment(*t, state, &mut unmoved)?;
        let mut increments = unmoved.clone();
        let mut columns = Vec::new();
        for &index in &indices {
            let step = steps[index / scheme.width()];
            let mut moved = state.clone();
            moved[index] += step;
            gtt.increment(*t, &moved, &mut increments)?;
            columns.push(
                indices
                    .iter()
                    .map(|&row| (increments[row] - unmoved[row]) / step)
                    .collect::<Vec<_>>(),
            );
        }
        eigen::dense(indices.len(), |row, column| columns[column][row]).ok_or(Halt::Overflow)
    }

    /// Those of waves under the stencil of a few points, and those near the ends or the corners.
    /// If the modes are waves, they are exact.
    fn estimate(&mut self, known: Option<&Bands>, has_waves: bool) -> Result<Vec<Complex64>, Halt> {
        let gtt = &mut *self.gtt;
        let scheme = gtt.scheme;
        gtt.border
            .extend(self.at.t, &self.at.state, &mut gtt.padded)?;
        let found;
        let bands = match known {
            Some(bands) => bands,
            None => {
                found = Bands::about(
                    scheme,
                    &mut *gtt.kernel,
                    self.at.t,
                    &gtt.padded,
                    &self.steps,
                )?;
                &found
            }
        };
        let points = scheme.lattice().points;
        let strengths = inner_points(scheme, usize::MAX)
            .map(|point| points.index_of(point))
            .map(|index| (index, bands.strength(index)));
        let strongest = strengths
            .max_by(|(_, a), (_, b)| a.total_cmp(b))
            .map(|(index, _)| index);
        let is_uniform =
            has_waves || (known.is_some() && scheme.system.has_constant_coefficients());
        let spread = inner_points(scheme, FROZEN_POINTS)
            .filter(|_| !is_uniform)
            .map(|point| points.index_of(point));
        let angles = waves::angles(scheme, has_waves);
        let mut increments = Vec::new();
        for index in spread.chain(strongest) {
            for &angles in &angles {
                let symbol = bands.symbol(index, angles);
                let both = eigen::complex(scheme.count(), |row, column| {
                    symbol[row * scheme.count() + column]
                })
                .ok_or(Halt::Overflow)?;
                increments.extend(both.into_iter().filter(|increment| increment.im >= 0.0));
            }
        }
        increments.dedup();
        if has_waves || scheme.grid.space.is_periodic {
            return Ok(increments);
        }
        // In the plane, the micro solver would take long to move one value at a time.
        let mut linear = scheme
            .grid_y
            .map(|_| FieldGtt::new(scheme, Box::new(bands)));
        let near = match scheme.grid_y {
            Some(_) => (NEAR_A_CORNER / scheme.count()).isqrt() + 1,
            None => NEAR_AN_END,
        };
        for corner in ByAxis::from_fn(|axis| points[axis].min(2)).points() {
            let is_near = |point: ByAxis<usize>| {
                Axis::BOTH
                    .into_iter()
                    .all(|axis| point[axis].abs_diff(corner[axis] * (points[axis] - 1)) < near)
            };
            increments.extend(match &mut linear {
                Some(linear) => Self::among(linear, self.at, &self.steps, is_near)?,
                None => Self::among(gtt, self.at, &self.steps, is_near)?,
            });
        }
        Ok(increments)
    }

    /// The fastest growth of any wave under frozen coefficients. It stops looking at `enough`.
    fn growth_of_the_model(&mut self, enough: f64) -> Result<f64, Halt> {
        let gtt = &mut *self.gtt;
        let scheme = gtt.scheme;
        gtt.border
            .extend(self.at.t, &self.at.state, &mut gtt.padded)?;
        let spacings = spacings(scheme);
        let mut freezer = Freezer::new(&scheme.system);
        let mut fastest = 0.0_f64;
        for point in inner_points(scheme, GROWTH_POINTS) {
            if fastest >= enough {
                break;
            }
            let frozen = freezer.at(&self.arguments_at(point));
            let wavenumbers = (0..WAVENUMBERS)
                .map(|i| PI / spacings.x.min(spacings.y) * WAVENUMBER_RATIO.powi(i))
                .chain([0.0]);
            fastest = wavenumbers
                .map(|wavenumber| frozen.growth(wavenumber))
                .fold(fastest, f64::max);
        }
        if fastest < enough && !scheme.system.is_linear() {
            fastest = fastest.max(self.compression(&mut freezer));
        }
        Ok(fastest)
    }

    /// The gradient of the waves' speed where a field is steepest. A disturbance that is compressed
    /// there grows at about that rate, which coefficients frozen at one point do not show.
    fn compression(&self, freezer: &mut Freezer) -> f64 {
        let scheme = self.gtt.scheme;
        let points = scheme.lattice().points;
        let mut fastest = 0.0_f64;
        for (axis, _) in scheme.system.axes() {
            let next = |mut point: ByAxis<usize>| {
                point[axis] += 1;
                point
            };
            // With these factors, the rates of a wave are the eigenvalues of the first-order terms.
            let first_order = ByAxis::from_fn(|along| {
                std::array::from_fn(|order| {
                    Complex64::from(f64::from(order == usize::from(along == axis)))
                })
            });
            for values in self.at.state.chunks(scheme.width()) {
                let rise = |point| {
                    (values[points.index_of(next(point))] - values[points.index_of(point)]).abs()
                };
                let Some(steepest) = inner_points(scheme, usize::MAX)
                    .filter(|point| point[axis] + 2 < points[axis])
                    .max_by(|&a, &b| rise(a).total_cmp(&rise(b)))
                else {
                    continue;
                };
                let [here, there] = [steepest, next(steepest)].map(|point| {
                    let rates = freezer.at(&self.arguments_at(point)).rates(first_order);
                    let mut speeds: Vec<f64> = rates.iter().map(|rate| rate.re).collect();
                    speeds.sort_by(f64::total_cmp);
                    speeds
                });
                let gradients = here
                    .iter()
                    .zip(there)
                    .map(|(here, there)| (there - here).abs() / spacings(scheme)[axis]);
                fastest = gradients.fold(fastest, f64::max);
            }
        }
        fastest
    }

    /// The arguments of the equations at an inner `point`. The padded state must be up to date.
    fn arguments_at(&self, point: ByAxis<usize>) -> Vec<f64> {
        let scheme = self.gtt.scheme;
        let lattice = scheme.lattice();
        let extent = lattice.padded();
        let bases = ByAxis::from_fn(|axis| {
            lagrange(
                lattice.window()[axis],
                lattice.reach[axis] as f64,
                spacings(scheme)[axis],
            )
        });
        let parts =
            ByAxis::from_fn(|axis| point[axis] as f64 / (lattice.points[axis] - 1).max(1) as f64);
        let mut arguments: Vec<f64> = [self.at.t]
            .into_iter()
            .chain(scheme.system.place_at(parts).coordinates())
            .collect();
        arguments.extend(scheme.system.symbols.of_the_state().map(|symbol| {
            let weight = |axis: Axis, at: usize| {
                Difference::on_a_node(symbol.order[axis])
                    .of(bases[axis][at], 0.0)
                    .constant()
            };
            let window =
                &self.gtt.padded[symbol.field * extent.product() + lattice.window_start(point)..];
            let terms = lattice.window().points().map(|at| {
                weight(Axis::X, at.x) * weight(Axis::Y, at.y) * window[extent.index_of(at)]
            });
            terms.sum::<f64>()
        }));
        arguments
    }
}

/// The coarse spacing along each axis. It is infinite across a line.
fn spacings(scheme: &FieldScheme) -> ByAxis<f64> {
    ByAxis::from_fn(|axis| {
        scheme
            .grid_along(axis)
            .map_or(f64::INFINITY, |grid| grid.dx())
    })
}

/// About `count` of the inner points, evenly spread, or all of them.
fn inner_points(scheme: &FieldScheme, count: usize) -> impl Iterator<Item = ByAxis<usize>> {
    let each_way = if scheme.grid_y.is_some() {
        count.isqrt() + 1
    } else {
        count
    };
    let along = ByAxis::from_fn(|axis| match scheme.grid_along(axis) {
        Some(grid) => (1..grid.intervals).step_by(grid.intervals.div_ceil(each_way)),
        None => (0..1).step_by(1),
    });
    let ByAxis {
        x: columns,
        y: rows,
    } = along;
    rows.flat_map(move |y| columns.clone().map(move |x| ByAxis { x, y }))
}
