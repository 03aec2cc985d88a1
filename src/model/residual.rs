//! Whether an exact solution solves its problem, by putting it into the equation at scattered
//! points.

use super::divergence::narrow_places;
use super::expr::{Expr, T, X};
use super::{ByAxis, ByOrder, End, Ode, Pde, PdeSystem, Side};

/// Two sides of an equation agree if they differ by less than this fraction of their sizes and a
/// scale.
const AGREEMENT: f64 = 1e-5;
/// Fractions of the domain and of the run, chosen to miss the round numbers at which models switch.
const PLACES: [f64; 6] = [0.071, 0.237, 0.419, 0.563, 0.781, 0.917];
const TIMES: [f64; 4] = [0.003, 0.11, 0.43, 0.97];
/// A solution such as erfc(x/√t) has only a limit at t = 0.
const JUST_AFTER_ZERO: f64 = 1e-300;
/// One such as sin(x)/x has only a limit at an end, and is read this fraction of the domain inside.
const JUST_INSIDE: f64 = 1e-7;

pub(super) fn agree(a: f64, b: f64, scale: f64) -> bool {
    (a - b).abs() <= AGREEMENT * (a.abs() + b.abs() + scale)
}

/// An exact solution with the derivatives that the equation needs.
struct Candidate<'a> {
    pde: &'a Pde,
    in_space: ByOrder<Expr>,
    u_t: Expr,
    /// The whole right-hand side, with the derivative of the flux.
    rate: Expr,
    /// The largest magnitude that the solution takes.
    size: f64,
    t_end: f64,
}

impl Candidate<'_> {
    fn at(&self, t: f64, x: f64) -> ByOrder<f64> {
        self.in_space.map(|derivative| derivative.eval(&[t, x]))
    }

    fn at_end(&self, t: f64, side: Side) -> ByOrder<f64> {
        let x = side.of(self.pde.domain);
        let state = self.at(t, x);
        if (state.u + state.u_x).is_finite() {
            return state;
        }
        self.at(t, x - side.outward() * JUST_INSIDE * self.pde.length())
    }

    fn starts_right(&self, x: f64) -> bool {
        agree(
            self.in_space.u.eval(&[JUST_AFTER_ZERO, x]),
            self.pde.initial.eval(&[0.0, x]),
            self.size,
        )
    }

    fn solves_the_equation(&self, t: f64, x: f64) -> bool {
        let rate = self.rate.eval(&Pde::arguments(t, x, self.at(t, x)));
        agree(self.u_t.eval(&[t, x]), rate, self.size / self.t_end)
    }

    fn meets_the_condition(&self, t: f64, side: Side) -> bool {
        let state = self.at_end(t, side);
        let x = side.of(self.pde.domain);
        let slope_size = self.size / self.pde.length();
        match self.pde.condition(side) {
            Some(End::Value(value)) => agree(state.u, value.eval(&[t, x]), self.size),
            Some(End::Slope(slope)) => agree(state.u_x, slope.eval(&[t, x, state.u]), slope_size),
            None => {
                let other = self.at_end(t, side.opposite());
                agree(state.u, other.u, self.size) && agree(state.u_x, other.u_x, slope_size)
            }
        }
    }
}

impl Pde {
    pub fn is_solved_by(&self, exact: &Expr, t_end: f64) -> bool {
        let points = self.as_system().test_points(t_end);
        let sizes = points.iter().map(|point| exact.eval(point).abs());
        let u_x = exact.partial(X);
        let candidate = Candidate {
            pde: self,
            rate: self.whole_rate(),
            in_space: ByOrder {
                u: exact.clone(),
                u_xx: u_x.partial(X),
                u_x,
            },
            u_t: exact.partial(T),
            size: sizes.fold(0.0, f64::max),
            t_end,
        };
        points.iter().all(|&[t, x, _]| {
            candidate.starts_right(x)
                && candidate.solves_the_equation(t, x)
                && Side::BOTH
                    .iter()
                    .all(|&side| candidate.meets_the_condition(t, side))
        })
    }
}

impl PdeSystem {
    /// The points in time and space at which an exact solution is tested: a scattered set, and one
    /// on each narrow feature of the problem.
    pub(super) fn test_points(&self, t_end: f64) -> Vec<[f64; 3]> {
        let heights = if self.is_plane() { &PLACES[..] } else { &[0.0] };
        let places = heights
            .iter()
            .flat_map(|&y| PLACES.map(|x| self.place_at(ByAxis { x, y })));
        let mut points: Vec<[f64; 3]> = places
            .flat_map(|place| TIMES.map(|part| place.arguments(part * t_end)))
            .collect();
        let whole = self.extent(t_end);
        for (expr, extent) in self.expressions(t_end) {
            for mut point in narrow_places([expr], &extent) {
                // A feature of the start or of one side is tested at an ordinary time or distance.
                for slot in whole.free_slots() {
                    if extent.intervals[slot].width() == 0.0 {
                        point[slot] = whole.intervals[slot].at(PLACES[2]);
                    }
                }
                points.push(point);
            }
        }
        points
    }
}

impl Ode {
    /// Whether every variable has an exact solution, and together they solve the system.
    pub fn exact_solves(&self, t_end: f64) -> bool {
        let Some(curves) = self
            .variables
            .iter()
            .map(|variable| variable.exact.as_ref())
            .collect::<Option<Vec<_>>>()
        else {
            return false;
        };
        let times = TIMES.map(|part| part * t_end);
        let mut tape = self.rates();
        let mut rates = vec![0.0; curves.len()];
        let mut rounding = rates.clone();
        let mut is_solved = true;
        for t in times {
            let state: Vec<f64> = curves.iter().map(|curve| curve.eval(&[t])).collect();
            tape.eval(t, &state, &mut rates);
            tape.rounding(&mut Vec::new(), &mut rounding);
            for (i, (curve, variable)) in curves.iter().zip(&self.variables).enumerate() {
                // Each variable is held to its own size.
                let size = times
                    .iter()
                    .map(|&t| curve.eval(&[t]).abs())
                    .fold(0.0, f64::max);
                let rate_scale = size / t_end + 10.0 * rounding[i] / AGREEMENT;
                is_solved &= agree(curve.eval(&[0.0]), variable.start, size);
                is_solved &= agree(curve.partial(T).eval(&[t]), rates[i], rate_scale);
            }
        }
        is_solved
    }
}
