//! Finds the fronts that no grid can resolve: jumps that travel with no diffusion to spread them.
//!
//! Such a jump is in the start, enters through a boundary, or forms when characteristics cross.
//! All three are found from the equations and their data, before anything is solved.

use num_complex::Complex64;

use super::expr::{Expr, Interval};
use super::{Axis, ByAxis, Freezer, ORDERS, PdeSystem, Place, Side};
use crate::base::eigen;

/// The start is sampled in this many intervals along a line, and the boundary data in time.
const SAMPLES: usize = 1024;
/// A rectangle is crossed by this many lines in each direction.
const LINES: usize = 5;
/// A change is a jump if it survives this many halvings of its interval.
const HALVINGS: usize = 12;
/// The start is read this fraction of the domain inside each end, where `0 < x < 1` holds.
const INSET: f64 = 1e-9;
/// A front counts if it is this fraction of its field's range, and crosses this fraction of the
/// domain by the final time.
const LEAST_HEIGHT: f64 = 0.1;
const LEAST_TRAVEL: f64 = 0.01;
/// The short waves of a jump are represented by this wavenumber, times the length of the domain.
const SHORT_WAVE: f64 = 1e7;
/// A jump whose rate of decay times the final time is above this is gone after the first levels.
const QUICK_DECAY: f64 = 20.0;
/// Waves disperse if those of half the length differ in speed by more than this fraction.
const DISPERSION: f64 = 0.01;
/// The breaking time of a system is an estimate, so the run must last this many times as long.
const BREAKING_MARGIN: f64 = 1.2;
/// A speed is differenced over the change that the start has in this fraction of the domain.
const DIFFERENCE_STEP: f64 = 1e-6;

/// A jump that travels undamped.
#[derive(Clone, Debug)]
pub struct Front {
    /// Where and when it first appears.
    pub at: Place,
    pub t: f64,
    /// The size of the jump, as a fraction of its field's range.
    pub height: f64,
    /// The fields that carry it.
    pub fields: Vec<usize>,
    /// The direction in which it travels, and the fastest speed of its waves.
    pub axis: Axis,
    pub speed: f64,
}

impl PdeSystem {
    /// The first front that appears before `t_end`, or the fastest of several that appear together.
    pub fn undamped_front(&self, t_end: f64) -> Option<Front> {
        // Coefficients are frozen at level states, where a diffusivity such as |u_x| would vanish.
        let is_nonlinear_in_derivatives = self.terms().any(|term| {
            self.derivative_slots()
                .filter(|&slot| term.depends_on(slot))
                .map(|slot| term.partial(slot))
                .any(|factor| self.derivative_slots().any(|slot| factor.depends_on(slot)))
        });
        if is_nonlinear_in_derivatives || self.damps_all_short_waves(t_end) {
            return None;
        }
        let mut search = Search::new(self, t_end);
        let mut fronts = Vec::new();
        for line in lines(self) {
            for field in 0..self.fields.len() {
                fronts.extend(search.jump_in_the_start(line, field));
                fronts.extend(
                    Side::BOTH
                        .iter()
                        .filter_map(|&side| search.jump_at_an_end(line, field, side)),
                );
                fronts.extend(search.shock(line, field));
            }
        }
        fronts
            .into_iter()
            .min_by(|a, b| a.t.total_cmp(&b.t).then(b.speed.total_cmp(&a.speed)))
    }

    /// Whether the coefficients are constant and make every short wave decay at once, as those of
    /// the heat equation do. No search for a front is needed then.
    fn damps_all_short_waves(&self, t_end: f64) -> bool {
        if !self.is_linear() || !self.has_constant_coefficients() {
            return false;
        }
        let anywhere = self.place_at(ByAxis::default());
        let frozen = self.frozen_at(0.0, [anywhere].into_iter());
        self.axes()
            .all(|(_, space)| frozen[0].growth(SHORT_WAVE / space.length()) * t_end < -QUICK_DECAY)
    }

    /// `field`, and those that are linked to it by equations which take each other's derivatives.
    fn fields_that_travel_with(&self, field: usize) -> Vec<usize> {
        let differentiates = |equation: usize, other: usize| {
            let equation = &self.fields[equation];
            let mut own = self
                .symbols
                .of_the_state()
                .filter(|symbol| symbol.field == other);
            own.any(|symbol| {
                (symbol.order.x + symbol.order.y > 0 && equation.rhs.depends_on(symbol.slot))
                    || self
                        .axes()
                        .any(|(axis, _)| equation.flux[axis].depends_on(symbol.slot))
            })
        };
        let mut linked = vec![field];
        while let Some(next) = (0..self.fields.len()).find(|other| {
            !linked.contains(other)
                && linked
                    .iter()
                    .any(|&known| differentiates(known, *other) || differentiates(*other, known))
        }) {
            linked.push(next);
        }
        linked.sort_unstable();
        linked
    }
}

/// A straight line across the domain.
#[derive(Clone, Copy)]
struct Line {
    axis: Axis,
    length: f64,
    is_periodic: bool,
    /// Where it crosses the other axis, as a fraction of the domain.
    across: f64,
}

fn lines(system: &PdeSystem) -> impl Iterator<Item = Line> {
    let count = if system.is_plane() { LINES } else { 1 };
    system.axes().flat_map(move |(axis, space)| {
        (0..count).map(move |number| Line {
            axis,
            length: space.length(),
            is_periodic: space.is_periodic,
            across: (number as f64 + 0.5) / count as f64,
        })
    })
}

/// Fractions from 0 to 1.
fn samples() -> impl Iterator<Item = f64> {
    (0..=SAMPLES).map(|number| number as f64 / SAMPLES as f64)
}

/// The first short interval within 0 to 1 across which `function` changes by more than `least`.
fn first_jump(function: impl Fn(f64) -> f64, least: f64) -> Option<Interval> {
    let change = |low: f64, high: f64| (function(high) - function(low)).abs();
    samples()
        .zip(samples().skip(1))
        .find_map(|(mut low, mut high)| {
            for _ in 0..HALVINGS {
                let middle = low.midpoint(high);
                let (first, second) = (change(low, middle), change(middle, high));
                if first > second.max(least) {
                    high = middle;
                } else if second > least {
                    low = middle;
                } else {
                    return None;
                }
            }
            Some(Interval { low, high })
        })
}

/// The values of all fields at one place and time.
#[derive(Clone)]
struct State {
    t: f64,
    place: Place,
    values: Vec<f64>,
}

/// One family of waves at one place of the start.
struct Wave {
    speed: f64,
    /// The rate at which its characteristics converge. They cross after the reciprocal of this.
    steepening: f64,
    /// Its share of the gradient of each field that carries it.
    gradients: Vec<f64>,
}

struct Search<'a> {
    system: &'a PdeSystem,
    t_end: f64,
    freezer: Freezer,
    /// The derivative of each field's start along each axis.
    gradients: Vec<ByAxis<Expr>>,
    /// The range that each field's start, boundary values and sources may give it.
    ranges: Vec<f64>,
}

impl<'a> Search<'a> {
    fn new(system: &'a PdeSystem, t_end: f64) -> Self {
        let starts = system.fields.iter().map(|field| &field.initial);
        let mut search = Self {
            system,
            t_end,
            freezer: Freezer::new(system),
            gradients: starts
                .map(|start| ByAxis::from_fn(|axis| start.partial(axis.slot())))
                .collect(),
            ranges: Vec::new(),
        };
        search.ranges = (0..system.fields.len())
            .map(|field| search.expected_range(field))
            .collect();
        search
    }

    fn expected_range(&self, field: usize) -> f64 {
        let mut range = Interval::EMPTY;
        let mut forcing = 0.0_f64;
        for line in lines(self.system) {
            for part in samples() {
                let mut state = self.start(line, part);
                range = range.including(state.values[field]);
                for side in Side::BOTH {
                    range = range.including(self.end(line, field, side, part).values[field]);
                }
                state.values.fill(0.0);
                state.t = part * self.t_end;
                forcing = forcing.max(self.source(field, &state));
            }
        }
        range.width() + forcing * self.t_end
    }

    /// The start, this fraction of the way along `line`. A periodic line ends where it began.
    fn start(&self, line: Line, part: f64) -> State {
        let along = if line.is_periodic {
            (part + INSET).fract()
        } else {
            part.clamp(INSET, 1.0 - INSET)
        };
        let place = self
            .system
            .place_at(ByAxis::turned(line.axis, along, line.across));
        let starts = self.system.fields.iter().map(|field| &field.initial);
        State {
            t: 0.0,
            place,
            values: starts
                .map(|start| start.eval(&place.arguments(0.0)))
                .collect(),
        }
    }

    /// The start at one end of `line`, with the value that `field` is given there after this
    /// fraction of the run, if it is given one.
    fn end(&self, line: Line, field: usize, side: Side, part: f64) -> State {
        let along = side.node(1) as f64;
        let mut state = self.start(line, along);
        state.t = part * self.t_end;
        state.place = self
            .system
            .place_at(ByAxis::turned(line.axis, along, line.across));
        let conditions = &self.system.fields[field].ends[line.axis][side];
        if let Some(held) = conditions
            .iter()
            .find(|condition| condition.order == 0 && part > 0.0)
        {
            state.values[field] = held.datum.eval(&self.arguments(&state));
        }
        state
    }

    /// The arguments of an equation where the fields are level.
    fn arguments(&self, state: &State) -> Vec<f64> {
        let symbols = &self.system.symbols;
        let mut arguments: Vec<f64> = [state.t]
            .into_iter()
            .chain(state.place.coordinates())
            .collect();
        arguments.resize(symbols.len(), 0.0);
        for (field, &value) in state.values.iter().enumerate() {
            arguments[symbols.slot(field, 0)] = value;
        }
        arguments
    }

    /// The magnitude of the terms of a field's equation that have no derivative.
    fn source(&self, field: usize, state: &State) -> f64 {
        self.system.fields[field]
            .rhs
            .eval(&self.arguments(state))
            .abs()
    }

    /// The velocities of the short waves of `fields` along `line`, by von Neumann analysis.
    /// `None` if any of them is damped by diffusion, or if they disperse.
    fn velocities(&mut self, line: Line, fields: &[usize], state: &State) -> Option<Vec<f64>> {
        let frozen = self.freezer.at(&self.arguments(state));
        let at_wavenumber = |wavenumber: f64| {
            let rates = eigen::complex(fields.len(), |row, column| {
                let terms = (0..ORDERS).map(|order| {
                    frozen.coefficient(fields[row], fields[column], line.axis, order)
                        * Complex64::new(0.0, wavenumber).powi(order as i32)
                });
                terms.sum()
            })?;
            let is_undamped = rates.iter().all(|rate| -rate.re * self.t_end < QUICK_DECAY);
            is_undamped.then(|| {
                rates
                    .iter()
                    .map(|rate| -rate.im / wavenumber)
                    .collect::<Vec<_>>()
            })
        };
        let velocities = at_wavenumber(SHORT_WAVE / line.length)?;
        let shorter = at_wavenumber(2.0 * SHORT_WAVE / line.length)?;
        let [speed, of_shorter] = [&velocities, &shorter].map(|all| Interval::of_all(all).size());
        ((speed - of_shorter).abs() <= DISPERSION * speed).then_some(velocities)
    }

    /// The front that the first notable jump of `field` along `path` makes. Only waves for whose
    /// velocity `is_carried` holds can carry it into the domain.
    fn front_along(
        &mut self,
        line: Line,
        field: usize,
        path: impl Fn(&Self, f64) -> State,
        is_carried: impl Fn(f64) -> bool,
    ) -> Option<Front> {
        let range = self.ranges[field];
        let jump = first_jump(|part| path(self, part).values[field], LEAST_HEIGHT * range)?;
        let (before, after) = (path(self, jump.low), path(self, jump.high));
        // A diffusivity may vanish on both sides of a jump, and still act within it.
        let mut within = after.clone();
        for (value, before) in within.values.iter_mut().zip(&before.values) {
            *value = value.midpoint(*before);
        }
        let fields = self.system.fields_that_travel_with(field);
        let mut speed = 0.0_f64;
        for state in [&before, &within, &after] {
            let velocities = self.velocities(line, &fields, state)?.into_iter();
            speed = velocities
                .filter(|&velocity| is_carried(velocity))
                .map(f64::abs)
                .fold(speed, f64::max);
        }
        (speed * (self.t_end - before.t) > LEAST_TRAVEL * line.length).then(|| Front {
            at: rounded(before.place, line),
            t: before.t,
            height: (after.values[field] - before.values[field]).abs() / range,
            fields,
            axis: line.axis,
            speed,
        })
    }

    fn jump_in_the_start(&mut self, line: Line, field: usize) -> Option<Front> {
        self.front_along(
            line,
            field,
            |search, part| search.start(line, part),
            |_| true,
        )
    }

    /// A boundary value that differs from the start, or that switches later on.
    fn jump_at_an_end(&mut self, line: Line, field: usize, side: Side) -> Option<Front> {
        self.front_along(
            line,
            field,
            |search, part| search.end(line, field, side, part),
            |velocity| velocity * side.outward() < 0.0,
        )
    }

    /// The matrix A of `fields_t + A·fields_x = …`, row by row, with its eigenvalues in rising order.
    fn characteristics(
        &mut self,
        axis: Axis,
        fields: &[usize],
        state: &State,
    ) -> Option<(Vec<f64>, Vec<f64>)> {
        let frozen = self.freezer.at(&self.arguments(state));
        let count = fields.len();
        let matrix: Vec<f64> = (0..count * count)
            .map(|index| -frozen.coefficient(fields[index / count], fields[index % count], axis, 1))
            .collect();
        let eigenvalues = eigen::dense(count, |row, column| matrix[row * count + column])?;
        let mut speeds: Vec<f64> = eigenvalues.iter().map(|speed| speed.re).collect();
        speeds.sort_by(f64::total_cmp);
        Some((matrix, speeds))
    }

    /// Projects the gradient of the start on the eigenvector of one `family` by Sylvester's formula,
    /// and finds how that family's speed changes along the projection.
    fn wave(&mut self, axis: Axis, fields: &[usize], family: usize, state: &State) -> Option<Wave> {
        let (matrix, speeds) = self.characteristics(axis, fields, state)?;
        let speed = speeds[family];
        let mut gradients: Vec<f64> = fields
            .iter()
            .map(|&field| self.gradients[field][axis].eval(&state.place.arguments(0.0)))
            .collect();
        for other in (0..fields.len()).filter(|&other| other != family) {
            let rows = matrix.chunks(fields.len()).zip(&gradients);
            gradients = rows
                .map(|(row, own)| {
                    let product: f64 = row
                        .iter()
                        .zip(&gradients)
                        .map(|(entry, gradient)| entry * gradient)
                        .sum();
                    (product - speeds[other] * own) / (speed - speeds[other])
                })
                .collect();
        }
        let step = DIFFERENCE_STEP * self.system.space_along(axis)?.length();
        let mut moved = state.clone();
        for (&field, gradient) in fields.iter().zip(&gradients) {
            moved.values[field] += step * gradient;
        }
        let (_, moved_speeds) = self.characteristics(axis, fields, &moved)?;
        let is_finite = gradients.iter().all(|gradient| gradient.is_finite());
        is_finite.then(|| Wave {
            speed,
            steepening: (speed - moved_speeds[family]) / step,
            gradients,
        })
    }

    /// The first shock that the smooth start forms, in the fields of first order that begin with
    /// `field`. In the plane, the characteristics are known only for a field that travels alone.
    fn shock(&mut self, line: Line, field: usize) -> Option<Front> {
        let system = self.system;
        let fields = system.fields_that_travel_with(field);
        let is_of_first_order = fields.iter().all(|&field| {
            Axis::BOTH
                .iter()
                .all(|&axis| system.order_of(field, axis) <= 1)
        });
        if fields[0] != field || !is_of_first_order || (system.is_plane() && fields.len() > 1) {
            return None;
        }
        let front = (0..fields.len())
            .filter_map(|family| self.first_breaking(line, &fields, family))
            .min_by(|a, b| a.t.total_cmp(&b.t))?;
        // The breaking time holds only if the sources change little before it.
        let has_weak_sources = samples().all(|part| {
            [0.0, front.t].into_iter().all(|t| {
                let state = State {
                    t,
                    ..self.start(line, part)
                };
                fields.iter().all(|&field| {
                    self.source(field, &state) * front.t <= LEAST_HEIGHT * self.ranges[field]
                })
            })
        });
        has_weak_sources.then_some(front)
    }

    /// Where the characteristics of one `family` first cross, within the domain and the run.
    fn first_breaking(&mut self, line: Line, fields: &[usize], family: usize) -> Option<Front> {
        let mut first: Option<Front> = None;
        let mut fastest = 0.0_f64;
        // The change of the fields since the characteristics began to converge.
        let mut height = 0.0;
        for part in samples() {
            let state = self.start(line, part);
            let Some(wave) = self.wave(line.axis, fields, family, &state) else {
                continue;
            };
            let sideways = self.wave(line.axis.other(), fields, family, &state);
            let steepening = wave.steepening + sideways.map_or(0.0, |wave| wave.steepening);
            fastest = fastest.max(wave.speed.abs());
            if steepening <= 0.0 {
                height = 0.0;
                continue;
            }
            let shares = fields
                .iter()
                .zip(&wave.gradients)
                .filter(|&(&field, _)| self.ranges[field] > 0.0);
            let gradient = shares
                .map(|(&field, gradient)| gradient.abs() / self.ranges[field])
                .fold(0.0, f64::max);
            height += gradient * line.length / SAMPLES as f64;
            let t = 1.0 / steepening;
            let arrival = part + wave.speed * t / line.length;
            if height > LEAST_HEIGHT
                && BREAKING_MARGIN * t < self.t_end
                && (line.is_periodic || (0.0..=1.0).contains(&arrival))
                && first.as_ref().is_none_or(|first| t < first.t)
            {
                let along = if line.is_periodic {
                    arrival.rem_euclid(1.0)
                } else {
                    arrival
                };
                first = Some(Front {
                    at: rounded(self.start(line, along).place, line),
                    t,
                    height,
                    fields: fields.to_vec(),
                    axis: line.axis,
                    speed: 0.0,
                });
            }
        }
        first.map(|front| Front {
            speed: fastest,
            ..front
        })
    }
}

/// `place` with a coordinate of zero where it is that but for the width of the last halving.
fn rounded(place: Place, line: Line) -> Place {
    let resolution = 2.0 * line.length / (SAMPLES << HALVINGS) as f64;
    let tidy = |coordinate: f64| {
        if coordinate.abs() < resolution {
            0.0
        } else {
            coordinate
        }
    };
    Place {
        x: tidy(place.x),
        y: place.y.map(tidy),
    }
}
