//! Generated problems whose solutions are known to the test but not to the run.
//!
//! In scaled units each solution is a sum of travelling profiles.
//! The equation gets whatever source makes it so.

use fastrand::Rng;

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

fn between(rng: &mut Rng, low: f64, high: f64) -> f64 {
    low + (high - low) * rng.f64()
}

/// Evenly spread over the powers of ten.
fn spread(rng: &mut Rng, low: f64, high: f64) -> f64 {
    low * (high / low).powf(rng.f64())
}

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

fn any_scale(rng: &mut Rng) -> f64 {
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

pub struct Problem {
    pub experiment: Experiment,
    solutions: Vec<Solution>,
    length: f64,
    t_end: f64,
}

impl Problem {
    /// Odd seeds give a PDE, and even ones a system of ODEs.
    pub fn new(seed: u64) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let mut problem = if seed % 2 == 1 {
            Self::pde(rng)
        } else {
            Self::odes(rng)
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
            solutions: vec![solution],
            length,
            t_end,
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
            solutions,
            length: 1.0,
            t_end,
        }
    }

    fn places(&self, outcome: &Outcome) -> Vec<f64> {
        if outcome.x.is_empty() {
            vec![0.0]
        } else {
            outcome.x.iter().map(|x| x / self.length).collect()
        }
    }

    /// The largest error of any variable after the start, over the range that its solution covers.
    pub fn true_relative_error(&self, outcome: &Outcome) -> f64 {
        /// Enough to find the top of the narrowest pulse.
        const TIMES: u32 = 4000;
        // A run that overflowed has no later answer at all.
        if outcome.t < self.t_end * (1.0 - 1e-9) {
            return f64::INFINITY;
        }
        let places = self.places(outcome);
        let mut worst = 0.0_f64;
        for (i, solution) in self.solutions.iter().enumerate() {
            let times = (0..=TIMES).map(|n| f64::from(n) / f64::from(TIMES));
            let values =
                times.flat_map(|theta| places.iter().map(move |&xi| solution.value(xi, theta)));
            let range = values.clone().fold(f64::MIN, f64::max) - values.fold(f64::MAX, f64::min);
            for level in outcome.history.levels().skip(1) {
                for (u, &xi) in level.u[i * places.len()..].iter().zip(&places) {
                    worst = worst.max((u - solution.value(xi, level.t / self.t_end)).abs() / range);
                }
            }
        }
        worst
    }

    /// Whether on some level the error is larger than the solution then is between its ends.
    pub fn error_passes_the_solution(&self, outcome: &Outcome) -> bool {
        let places = self.places(outcome);
        let ends = usize::from(places.len() > 1);
        outcome.history.levels().any(|level| {
            let theta = level.t / self.t_end;
            let truth = self
                .solutions
                .iter()
                .flat_map(|solution| places.iter().map(move |&xi| solution.value(xi, theta)));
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
