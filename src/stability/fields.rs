//! From a system of fields to its [`Stability`].

use std::f64::consts::PI;

use num_complex::Complex64;

use super::spectrum::{numbered, sample};
use super::{Basis, Linearisation, Mode, Snapshot, Stability};
use crate::base::magnitude::{largest, scale_of};
use crate::base::{Cancel, Halt, eigen};
use crate::model::expr::X;
use crate::model::{Freezer, ORDERS};
use crate::patch::fields::{Bands, Difference, FieldGtt, FieldScheme, FieldSolver};
use crate::patch::{AFFINE_STEP, lagrange};

/// The most values for a dense eigenvalue problem, which cannot be cancelled: some tens of
/// milliseconds.
const DENSE: usize = 200;
/// An estimate freezes the stencil at this many points, and has this many near each end in full.
const FROZEN_POINTS: usize = 4;
const NEAR_AN_END: usize = 16;
/// Differences move a field by this fraction of its size.
const DIFFERENCE_STEP: f64 = 1e-6;
/// No explicit step keeps a wave's size. The logarithm of the factor that it may gain in a whole
/// run: a twentieth or, where the Jacobian is only that of one moment, a factor of e.
const GAIN_OF_WAVES: f64 = 0.05;
const GAIN_IF_LINEARISED: f64 = 1.0;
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
        let is_uniform =
            is_linear && scheme.grid.space.is_periodic && has_constant_coefficients(scheme);
        let is_dense = !is_uniform && scheme.count() * scheme.grid.intervals <= DENSE;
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
                about.among(0..scheme.width())
            } else {
                about.estimate(is_uniform)
            };
            let modes = match found {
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
            true if is_dense || is_uniform => Basis::Exact,
            true => Basis::Estimated,
        };
        let gain = if is_linear {
            GAIN_OF_WAVES
        } else {
            GAIN_IF_LINEARISED
        };
        Ok((!states.is_empty()).then_some(Self {
            basis,
            can_turn: false,
            tolerated_rate: gain / scheme.t_end,
            states,
            snapshots: Vec::new(),
        }))
    }
}

fn has_constant_coefficients(scheme: &FieldScheme) -> bool {
    let system = &scheme.system;
    system.terms().all(|term| {
        system
            .symbols
            .state_slots()
            .all(|slot| !term.partial(slot).depends_on(X))
    })
}

fn fastest_growth(modes: &[Mode]) -> f64 {
    modes
        .iter()
        .map(|mode| mode.increment.re)
        .fold(0.0, f64::max)
}

impl About<'_, '_> {
    /// The eigenvalues of `GTT − I` among the updated values at some `points`.
    fn among(&mut self, points: std::ops::Range<usize>) -> Result<Vec<Complex64>, Halt> {
        let scheme = self.gtt.scheme;
        let of_field = |field: usize| {
            scheme
                .updated(field)
                .filter(|j| points.contains(j))
                .map(move |j| field * scheme.width() + j)
        };
        let indices: Vec<usize> = (0..scheme.count()).flat_map(of_field).collect();
        let Snapshot { t, state } = self.at;
        let mut unmoved = state.clone();
        self.gtt.increment(*t, state, &mut unmoved)?;
        let mut increments = unmoved.clone();
        let mut columns = Vec::new();
        for &index in &indices {
            let step = self.steps[index / scheme.width()];
            let mut moved = state.clone();
            moved[index] += step;
            self.gtt.increment(*t, &moved, &mut increments)?;
            columns.push(
                indices
                    .iter()
                    .map(|&row| (increments[row] - unmoved[row]) / step)
                    .collect::<Vec<_>>(),
            );
        }
        eigen::dense(indices.len(), |row, column| columns[column][row]).ok_or(Halt::Overflow)
    }

    /// Those of waves under the stencil of a few points, and those near the ends.
    /// If the stencil `is_uniform` round a periodic domain, they are exact.
    fn estimate(&mut self, is_uniform: bool) -> Result<Vec<Complex64>, Halt> {
        let gtt = &mut *self.gtt;
        let scheme = gtt.scheme;
        let n = scheme.grid.intervals;
        gtt.padding
            .extend(self.at.t, &self.at.state, &mut gtt.padded)?;
        let bands = Bands::about(
            scheme,
            &mut *gtt.kernel,
            self.at.t,
            &gtt.padded,
            &self.steps,
        )?;

        let strongest = (1..n).max_by(|&a, &b| bands.strength(a).total_cmp(&bands.strength(b)));
        let spread = (1..n)
            .step_by(n.div_ceil(FROZEN_POINTS))
            .filter(|_| !is_uniform);
        let angles: Vec<f64> = if scheme.grid.space.is_periodic {
            sample(n / 2 + 1)
                .into_iter()
                .map(|number| 2.0 * PI * (number - 1) as f64 / n as f64)
                .collect()
        } else {
            sample(n - 1)
                .into_iter()
                .map(|number| PI * number as f64 / n as f64)
                .collect()
        };
        let mut increments = Vec::new();
        for j in spread.chain(strongest) {
            for &angle in &angles {
                let symbol = bands.symbol(j, angle);
                let both = eigen::complex(scheme.count(), |row, column| {
                    symbol[row * scheme.count() + column]
                })
                .ok_or(Halt::Overflow)?;
                increments.extend(both.into_iter().filter(|increment| increment.im >= 0.0));
            }
        }
        increments.dedup();
        if !scheme.grid.space.is_periodic {
            increments.extend(self.among(0..NEAR_AN_END)?);
            increments.extend(self.among(n + 1 - NEAR_AN_END..n + 1)?);
        }
        Ok(increments)
    }

    /// The fastest growth of any wave under frozen coefficients. It stops looking at `enough`.
    fn growth_of_the_model(&mut self, enough: f64) -> Result<f64, Halt> {
        let gtt = &mut *self.gtt;
        let FieldScheme { grid, system, .. } = gtt.scheme;
        gtt.padding
            .extend(self.at.t, &self.at.state, &mut gtt.padded)?;
        let basis = lagrange(grid.degree.points(), gtt.padding.ghosts as f64, grid.dx());
        let mut freezer = Freezer::new(system);
        let mut fastest = 0.0_f64;
        for j in grid
            .inner_points()
            .step_by(grid.intervals.div_ceil(GROWTH_POINTS))
        {
            if fastest >= enough {
                break;
            }
            let mut arguments = vec![self.at.t, grid.space.point(j, grid.intervals)];
            for values in gtt.padded.chunks(gtt.padding.width()) {
                arguments.extend((0..ORDERS).map(|order| {
                    let weights = basis
                        .iter()
                        .map(|&unit| Difference::on_a_node(order).of(unit, 0.0).constant());
                    weights
                        .zip(&values[j..])
                        .map(|(weight, value)| weight * value)
                        .sum::<f64>()
                }));
            }
            let frozen = freezer.at(&arguments);
            let wavenumbers = (0..WAVENUMBERS)
                .map(|i| PI / grid.dx() * WAVENUMBER_RATIO.powi(i))
                .chain([0.0]);
            fastest = wavenumbers
                .map(|wavenumber| frozen.growth(wavenumber))
                .fold(fastest, f64::max);
        }
        Ok(fastest)
    }
}
