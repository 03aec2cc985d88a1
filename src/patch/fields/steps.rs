//! The micro solver's formula, and how many of its steps a GTT needs to be stable.

use std::f64::consts::PI;

use num_complex::Complex64;

use crate::model::expr::{Expr, Reads, T};
use crate::model::{Axis, ByAxis, ORDERS, Order, PdeSystem, Place};
use crate::patch::Grid;

/// RK4 is stable for steps up to this over the rate, in any direction of decay.
const REACH_OF_RK4: f64 = 2.6;
/// A wave of the micro grid turns by these angles from node to node where some difference is
/// largest.
const ANGLES: [f64; 4] = [0.0, PI / 2.0, 2.0 * PI / 3.0, PI];
/// Coefficients of derivatives that change during a run get room to grow by this factor.
const ROOM_TO_GROW: f64 = 3.0;
/// Those that are steady are seen only at some places.
const ROOM_BETWEEN_PLACES: f64 = 1.25;
/// Those places are one in each patch, and at least this many.
const LEAST_SAMPLES: usize = 1024;

/// One stage, which follows the rates of the one before.
#[derive(Clone, Copy)]
pub struct Stage {
    /// As a fraction of the step.
    pub at: f64,
    pub weight: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stepping {
    Euler,
    Rk4,
}

impl Stepping {
    pub fn stages(self) -> &'static [Stage] {
        match self {
            Self::Euler => &[Stage {
                at: 0.0,
                weight: 1.0,
            }],
            Self::Rk4 => &[
                Stage {
                    at: 0.0,
                    weight: 1.0 / 6.0,
                },
                Stage {
                    at: 0.5,
                    weight: 1.0 / 3.0,
                },
                Stage {
                    at: 0.5,
                    weight: 1.0 / 3.0,
                },
                Stage {
                    at: 1.0,
                    weight: 1.0 / 6.0,
                },
            ],
        }
    }

    /// For a mode that changes by `z` over τ.
    fn steps_for(self, z: Complex64) -> f64 {
        match self {
            Self::Rk4 => z.norm() / REACH_OF_RK4,
            // Failing stability, so many that the steps themselves add no more than a factor of √e.
            Self::Euler => z.norm_sqr() / (-2.0 * z.re).max(1.0),
        }
    }
}

/// For each coefficient that varies in space, the place within the patches where it starts largest.
/// The samples are uneven, so that they cannot fall into step with a medium.
fn strongest_places(system: &PdeSystem, grids: &[Grid]) -> Vec<Place> {
    let start = system.with_derivatives(system.fields.iter().map(|field| &field.initial));
    let coefficients: Vec<Expr> = system
        .terms()
        .flat_map(|term| {
            system
                .symbols
                .state_slots()
                .filter(|&slot| term.depends_on(slot))
                .map(|slot| term.partial(slot))
        })
        .filter(|coefficient| {
            system
                .axes()
                .any(|(axis, _)| coefficient.depends_on(axis.slot()))
        })
        .map(|coefficient| system.on_state(&coefficient, &start))
        .collect();
    if coefficients.is_empty() {
        return Vec::new();
    }
    let centres: Vec<Vec<f64>> = grids.iter().map(Grid::centres).collect();
    let patches: usize = centres.iter().map(Vec::len).product();
    let mut random = fastrand::Rng::with_seed(0);
    let places: Vec<Place> = (0..patches.max(LEAST_SAMPLES))
        .map(|sample| {
            let mut patch = sample;
            let mut coordinates = grids.iter().zip(&centres).map(|(grid, centres)| {
                let centre = centres[patch % centres.len()];
                patch /= centres.len();
                grid.space
                    .inside(centre + (random.f64() - 0.5) * grid.tooth.simulated_width())
            });
            Place {
                x: coordinates.next().unwrap_or_default(),
                y: coordinates.next(),
            }
        })
        .collect();
    let strongest = coefficients.iter().filter_map(|coefficient| {
        let sizes = places
            .iter()
            .map(|&place| (place, coefficient.eval(&place.arguments(0.0)).abs()));
        sizes
            .filter(|(_, size)| size.is_finite())
            .max_by(|(_, a), (_, b)| a.total_cmp(b))
    });
    strongest.map(|(place, _)| place).collect()
}

/// The fewest micro steps that are stable on the initial state, before rounding up.
/// There is one of `grids` for each axis.
pub fn fewest_steps(system: &PdeSystem, stepping: Stepping, grids: &[Grid], tau: f64) -> f64 {
    let spacing = grids[0].tooth.spacing();
    let mut fewest = 0.0_f64;
    let room = room(system);
    let waves = ANGLES.map(|angle| {
        let first = Complex64::new(0.0, angle.sin() / spacing);
        let second = Complex64::from(-(2.0 * (angle / 2.0).sin() / spacing).powi(2));
        let factors: [Complex64; ORDERS] =
            [1.0.into(), first, second, first * second, second * second];
        factors
    });
    let mut along_y = vec![waves[0]];
    if system.is_plane() {
        along_y.extend([
            waves[1],
            waves[1].map(|factor| factor.conj()),
            waves[ANGLES.len() - 1],
        ]);
    }
    let strongest = system.frozen_at(0.0, strongest_places(system, grids).into_iter());
    for frozen in system.frozen_at_the_start().iter().chain(&strongest) {
        for factors in along_y.iter().flat_map(|&y| waves.map(|x| ByAxis { x, y })) {
            let needs = frozen
                .rates(factors)
                .into_iter()
                .map(|rate| stepping.steps_for(room * tau * rate));
            fewest = needs.fold(fewest, f64::max);
        }
    }
    fewest * (1.0 - 1e-12)
}

/// By what factor the coefficients of the highest derivatives may pass those that were seen.
fn room(system: &PdeSystem) -> f64 {
    let mut reads = Reads::NOTHING;
    for (number, axis) in
        (0..system.fields.len()).flat_map(|number| Axis::BOTH.map(|axis| (number, axis)))
    {
        let Some(lower) = system.order_of(number, axis).checked_sub(1) else {
            continue;
        };
        let coefficient = |term: &Expr, order: usize| {
            let slot = system
                .symbols
                .slot_of(number, Order::turned(axis, order, 0));
            slot.map_or(Reads::NOTHING, |slot| term.partial(slot).reads())
        };
        for field in &system.fields {
            reads =
                reads | coefficient(&field.rhs, lower + 1) | coefficient(&field.flux[axis], lower);
        }
    }
    match reads {
        Reads::NOTHING => 1.0,
        _ if reads.overlaps(system.symbols.state() | Reads::only(T)) => ROOM_TO_GROW,
        _ => ROOM_BETWEEN_PLACES,
    }
}
