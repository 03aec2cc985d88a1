//! Generated problems whose solutions are known to the test but not to the run.
//!
//! In scaled units each solution is a sum of travelling profiles.
//! The equation gets whatever source makes it so.

use fastrand::Rng;

use super::hard_problems::{driven_wave, narrow_layer, narrow_source, narrow_start, outflow};
use crate::model::Region;
use crate::model::expr::Interval;
use crate::{End, Experiment, Outcome, Outer, Pde, ScheduleType, Variable};

#[derive(Clone, Copy, Debug)]
enum Shape {
    Wave,
    Front,
    Pulse,
}

/// `height·shape(wavenumber·ξ + frequency·θ + phase)`, where ξ and θ are place and time from 0 to
/// 1.
#[derive(Clone, Copy, Debug)]
struct Profile {
    shape: Shape,
    height: f64,
    wavenumber: f64,
    frequency: f64,
    phase: f64,
}

pub fn between(rng: &mut Rng, low: f64, high: f64) -> f64 {
    low + (high - low) * rng.f64()
}

/// Evenly spread over the powers of ten.
pub fn spread(rng: &mut Rng, low: f64, high: f64) -> f64 {
    low * (high / low).powf(rng.f64())
}

pub fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

pub fn any_scale(rng: &mut Rng) -> f64 {
    spread(rng, 1e-9, 1e9)
}

impl Profile {
    fn random(rng: &mut Rng, wavenumber: f64, frequency: f64) -> Self {
        Self {
            shape: pick(rng, &[Shape::Wave, Shape::Front, Shape::Pulse]),
            height: between(rng, 0.3, 1.0) * pick(rng, &[-1.0, 1.0]),
            wavenumber,
            frequency,
            // Its middle lies somewhere within the run.
            phase: -wavenumber * rng.f64() - frequency * rng.f64(),
        }
    }

    fn value(self, xi: f64, theta: f64) -> f64 {
        let z = self.wavenumber * xi + self.frequency * theta + self.phase;
        self.height
            * match self.shape {
                Shape::Wave => z.sin(),
                Shape::Front => z.tanh(),
                Shape::Pulse => (-z * z).exp(),
            }
    }

    /// The derivative of this order by its argument, where `xi` and `theta` are expressions.
    fn text(self, order: usize, xi: &str, theta: &str) -> String {
        let z = format!(
            "({}*{xi} + {}*{theta} + {})",
            self.wavenumber, self.frequency, self.phase
        );
        let derivatives = match self.shape {
            Shape::Wave => ["sin(Z)", "cos(Z)", "(-sin(Z))"],
            Shape::Front => ["tanh(Z)", "(1 - tanh(Z)^2)", "2*tanh(Z)*(tanh(Z)^2 - 1)"],
            Shape::Pulse => ["exp(-Z^2)", "(-2*Z)*exp(-Z^2)", "(4*Z^2 - 2)*exp(-Z^2)"],
        };
        format!("{}*{}", self.height, derivatives[order].replace('Z', &z))
    }
}

/// One field or variable: `scale·(offset + profiles)`.
#[derive(Clone, Debug)]
struct Solution {
    scale: f64,
    offset: f64,
    profiles: Vec<Profile>,
}

impl Solution {
    fn random(rng: &mut Rng, has_space: bool) -> Self {
        let mut profiles = Vec::new();
        for _ in 0..rng.usize(1..=2) {
            let wavenumber = if has_space {
                spread(rng, 1.0, 40.0)
            } else {
                0.0
            };
            let frequency = spread(rng, 1.0, if has_space { 20.0 } else { 300.0 });
            profiles.push(Profile::random(rng, wavenumber, frequency));
        }
        Self {
            scale: any_scale(rng),
            offset: pick(rng, &[0.0, 0.0, 2.0, 300.0]),
            profiles,
        }
    }

    fn value(&self, xi: f64, theta: f64) -> f64 {
        self.scale
            * (self.offset
                + self
                    .profiles
                    .iter()
                    .map(|profile| profile.value(xi, theta))
                    .sum::<f64>())
    }

    /// A derivative of the profiles, `by_place` times by ξ and `by_time` times by θ.
    fn text(&self, by_place: i32, by_time: i32, xi: &str, theta: &str) -> String {
        let terms = self.profiles.iter().map(|profile| {
            let chain = profile.wavenumber.powi(by_place) * profile.frequency.powi(by_time);
            format!(
                "{chain}*{}",
                profile.text((by_place + by_time) as usize, xi, theta)
            )
        });
        format!("({})", terms.collect::<Vec<_>>().join(" + "))
    }

    /// The variable `name` in the units of the profiles.
    fn scaled(&self, name: &str) -> String {
        format!("({name}/{:e} - {})", self.scale, self.offset)
    }
}

/// The true solution of one field or variable, as a function of the scaled x, y and t.
pub type Truth = Box<dyn Fn(f64, f64, f64) -> f64>;

impl From<Solution> for Truth {
    fn from(solution: Solution) -> Self {
        Box::new(move |xi, _, theta| solution.value(xi, theta))
    }
}

pub struct Problem {
    pub experiment: Experiment,
    pub truths: Vec<Truth>,
    pub length: f64,
    pub t_end: f64,
    /// The scaled time by which a tall start has spread, or zero.
    pub settles_at: f64,
}

impl Problem {
    /// Of every 16 seeds, four give a smooth PDE, four a system of ODEs, three a narrow feature on a
    /// line, one a narrow feature in the plane, two a driven wave and two an outflow.
    pub fn new(seed: u64) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let narrow = [narrow_start, narrow_source, narrow_layer];
        let mut problem = match seed % 16 {
            1 | 5 | 9 | 13 => Self::pde(rng),
            0 | 4 | 8 | 12 => Self::odes(rng),
            kind @ (2 | 6 | 10) => narrow[kind as usize / 4](rng, false),
            14 => narrow[(seed / 16 % 3) as usize](rng, true),
            3 | 11 => driven_wave(rng),
            _ => outflow(rng),
        };
        problem.experiment = problem
            .experiment
            .with_t_end(problem.t_end)
            .with_type(pick(rng, &[ScheduleType::I, ScheduleType::II]))
            .with_groups(vec![rng.u32(1..=8); rng.usize(1..=4)])
            .with_outer(pick(
                rng,
                &[
                    Outer::Euler,
                    Outer::Euler,
                    Outer::Ab2,
                    Outer::Rk2,
                    Outer::Rk4,
                ],
            ))
            .with_nt(spread(rng, 3.0, 300.0) as u64);
        problem
    }

    /// Advection, diffusion and reaction, each linear or not.
    fn pde(rng: &mut Rng) -> Self {
        let solution = Solution::random(rng, true);
        let length = any_scale(rng);
        let t_end = any_scale(rng);
        let scale = solution.scale;
        let offset = solution.offset;
        let xi = &format!("(x/{length:e})");
        let theta = &format!("(t/{t_end:e})");

        let diffusion = spread(rng, 2e-3, 0.5);
        let advection = pick(rng, &["0", "0", "0.3", "-0.5*V"]);
        let reaction = pick(rng, &["0", "-3*V", "0.5*V", "-V^3", "sin(V)"]);
        let operator = format!("({diffusion}*C + {advection}*G + {reaction})");
        let of_the_run = operator
            .replace('C', &format!("(u_xx*{:e})", length * length / scale))
            .replace('G', &format!("(u_x*{:e})", length / scale))
            .replace('V', &solution.scaled("u"));
        let of_the_solution = operator
            .replace('C', &solution.text(2, 0, xi, theta))
            .replace('G', &solution.text(1, 0, xi, theta))
            .replace('V', &solution.text(0, 0, xi, theta));
        let rhs = format!(
            "{:e}*({of_the_run} - {of_the_solution} + {})",
            scale / t_end,
            solution.text(0, 1, xi, theta)
        );

        let value = format!("{scale:e}*({offset} + {})", solution.text(0, 0, xi, theta));
        let slope = format!("{:e}*{}", scale / length, solution.text(1, 0, xi, theta));
        let ends = [End::Value(&value), End::Value(&value), End::Slope(&slope)];
        let pde = Pde::new(&rhs, &value)
            .domain(0.0..=length)
            .ends(pick(rng, &ends), pick(rng, &ends));
        let dx = length / pick(rng, &[8.0, 12.0, 20.0]);
        let experiment = Experiment::default()
            .with_pde(pde)
            .with_tau(t_end * spread(rng, 1e-6, 1e-4))
            .with_dx(dx)
            .and_then(|experiment| {
                experiment
                    .with_h(0.3 * dx)?
                    .with_micro_intervals(6)?
                    .with_degree(pick(rng, &[2, 2, 4]))
            });
        Self {
            experiment: experiment.unwrap(),
            truths: vec![solution.into()],
            length,
            t_end,
            settles_at: 0.0,
        }
    }

    /// Each variable relaxes to its solution at a rate of its own, and is pushed by how far the
    /// next is from its.
    fn odes(rng: &mut Rng) -> Self {
        let solutions: Vec<Solution> = (0..rng.usize(1..=3))
            .map(|_| Solution::random(rng, false))
            .collect();
        let t_end = any_scale(rng);
        let theta = &format!("(t/{t_end:e})");
        let names = ["a", "b", "c"];
        let gaps: Vec<String> = solutions
            .iter()
            .zip(names)
            .map(|(solution, name)| {
                format!(
                    "({} - {})",
                    solution.scaled(name),
                    solution.text(0, 0, "0", theta)
                )
            })
            .collect();
        let mut variables = Vec::new();
        for (i, solution) in solutions.iter().enumerate() {
            let rate = pick(rng, &[0.5, 3.0, 30.0, 1e4]);
            let relaxation = pick(rng, &["E", "E", "(E + E^3)", "tanh(E)"]).replace('E', &gaps[i]);
            let push = format!("{}*{}", between(rng, -0.4, 0.4), gaps[(i + 1) % gaps.len()]);
            let slope = solution.text(0, 1, "0", theta);
            let text = format!(
                "{:e}*({slope} - {rate}*{relaxation} + {push})",
                solution.scale / t_end
            );
            variables.push(Variable::new(names[i], &text, solution.value(0.0, 0.0)));
        }
        let experiment = Experiment::default()
            .with_odes(variables)
            .with_tau(t_end * between(rng, 3e-5, 1e-4));
        Self {
            experiment,
            truths: solutions.into_iter().map(Truth::from).collect(),
            length: 1.0,
            t_end,
            settles_at: 0.0,
        }
    }

    /// The scaled x and y of each value of a field.
    fn places(&self, outcome: &Outcome) -> Vec<[f64; 2]> {
        let [along_x, along_y] = [&outcome.x, &outcome.y].map(|points| match &points[..] {
            [] => vec![0.0],
            points => points.iter().map(|point| point / self.length).collect(),
        });
        along_y
            .iter()
            .flat_map(|&y| along_x.iter().map(move |&x| [x, y]))
            .collect()
    }

    /// The largest error of any variable at the scaled times after `from`. An error at θ is divided
    /// by the range that the solution covers from `range_from(θ)` on.
    fn true_error(&self, outcome: &Outcome, from: f64, range_from: impl Fn(f64) -> f64) -> f64 {
        // A run that overflowed has no later answer at all.
        if outcome.t < self.t_end * (1.0 - 1e-9) {
            return f64::INFINITY;
        }
        let places = self.places(outcome);
        // There are enough times to find the top of the narrowest pulse.
        let times = if outcome.y.is_empty() { 4000 } else { 400 };
        let mut worst = 0.0_f64;
        for (i, truth) in self.truths.iter().enumerate() {
            let mut later = Interval::EMPTY;
            let mut ranges = vec![0.0; times + 1];
            for (n, range) in ranges.iter_mut().enumerate().rev() {
                let values = places
                    .iter()
                    .map(|&[x, y]| truth(x, y, n as f64 / times as f64));
                later = values.fold(later, Interval::including);
                *range = later.width();
            }
            for level in outcome
                .history
                .levels()
                .filter(|level| level.t > from * self.t_end)
            {
                let theta = level.t / self.t_end;
                let range = ranges[(range_from(theta) * times as f64) as usize];
                for (u, &[x, y]) in level.u[i * places.len()..].iter().zip(&places) {
                    worst = worst.max((u - truth(x, y, theta)).abs() / range);
                }
            }
        }
        worst
    }

    /// The largest error of any variable after the start, over the range that its solution covers.
    /// The first moments of a tall start count neither for the error nor for the range.
    pub fn true_relative_error(&self, outcome: &Outcome) -> f64 {
        self.true_error(outcome, 2.0 * self.settles_at, |_| self.settles_at)
    }

    /// The largest error on any level, over the range that the solution covers from then on, or in
    /// the second half of the run. No measure of the error can rightly be larger.
    pub fn harshest_error(&self, outcome: &Outcome) -> f64 {
        self.true_error(outcome, 0.0, |theta| theta.min(0.5))
    }

    /// Whether the last error of some field alternates from point to point, by 2 % of that field.
    pub fn error_ends_as_a_zigzag(&self, outcome: &Outcome) -> bool {
        let places = self.places(outcome);
        let row = outcome.x.len();
        let all = Region::new(0..row, 0..outcome.y.len().max(1), row);
        outcome
            .fields
            .iter()
            .zip(&self.truths)
            .any(|((_, u), truth)| {
                let truth: Vec<f64> = places.iter().map(|&[x, y]| truth(x, y, 1.0)).collect();
                all.triples().any(|triple| {
                    let [before, here, after] = triple.map(|i| u[i] - truth[i]);
                    (before - 2.0 * here + after).abs() / 4.0
                        > 0.02 * Interval::of_all(&truth).size()
                })
            })
    }

    /// Whether on some level the error is larger than the solution then is between its ends.
    pub fn error_passes_the_solution(&self, outcome: &Outcome) -> bool {
        let places = self.places(outcome);
        let ends = usize::from(places.len() > 1);
        outcome.history.levels().any(|level| {
            let theta = level.t / self.t_end;
            let truth = self
                .truths
                .iter()
                .flat_map(|truth| places.iter().map(move |&[x, y]| truth(x, y, theta)));
            let inner: Vec<(f64, &f64)> = truth
                .zip(level.u)
                .take(level.u.len() - ends)
                .skip(ends)
                .collect();
            let size = inner
                .iter()
                .map(|(truth, _)| truth.abs())
                .fold(0.0, f64::max);
            inner.iter().any(|(truth, u)| (*u - truth).abs() > size)
        })
    }
}
