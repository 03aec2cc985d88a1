//! Fitting a system of ODEs.
//!
//! Its runs are cheap, and most bad ones show it early. So stable schedules are tried in the order
//! of their cost, each for as long as it is within the target, and the first that lasts is taken.

use super::choice::Findings;
use super::spacing::{FEWEST_LEVELS, Spacing};
use crate::base::Halt;
use crate::base::format::round_down;
use crate::experiment::{Experiment, Kept};
use crate::integrate::{Method, MicroSolver, Outer};
use crate::run::TOLERANCES_EXPECTED;
use crate::study::trials::{Trial, Trials, Tried};

/// The steps of a whole run that are allowed at first, and how that grows from round to round.
const FIRST_ALLOWANCE: f64 = 100.0;
const GROWTH: f64 = 1.6;
const ROUNDS: i32 = 36;
/// τ times the fastest rate. At 1 a step of Euler's removes that mode; the others are for a rate
/// that has a sharper peak than was seen, and for fast modes that must be followed.
const DAMPING: [f64; 2] = [1.0, 0.3];
const FOLLOWING: [f64; 4] = [1.0, 0.3, 0.1, 0.03];
const ADAPTING: [f64; 7] = [1.0, 0.3, 0.1, 0.01, 1e-3, 1e-4, 1e-6];
const BURSTS: [u32; 16] = [0, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 100, 200, 400];
/// Where nothing needs damping, τ is at most this fraction of a jump and of the fastest time.
const NEGLIGIBLE: f64 = 1e-3;
/// Jumps are real if the bursts take at most this fraction of the time.
const MOST_IN_BURSTS: f64 = 0.5;
/// Every jump ends a macro step, and so is measured, up to this many.
const LEVELS: u64 = 100_000;
/// The search leaves this fraction of its budget for running its best to the end.
const RESERVE: f64 = 0.3;

struct Search<'a, 'b> {
    trials: &'a mut Trials<'b>,
    base: Experiment,
    kept: Kept,
    method: Method,
    /// The largest along the reference.
    rate: f64,
}

pub fn search(
    trials: &mut Trials<'_>,
    experiment: &Experiment,
    kept: Kept,
) -> Result<Findings, Halt> {
    let mut base = experiment.clone();
    let method = base.ode().map_or(Method::Projective, |ode| ode.method);
    // A slope over one step of RK4 is off by τ/2 in time, where Euler's is exact.
    if let Some(ode) = base
        .ode_mut()
        .filter(|_| !kept.micro_solver && method == Method::Projective)
    {
        ode.micro_solver = MicroSolver::Euler;
    }
    let rate = fastest_rate(trials, &base)?;
    let search = Search {
        trials,
        base,
        kept,
        method,
        rate,
    };
    match experiment.adapt {
        Some(tolerance) => search.for_adapting(tolerance),
        None => search.run(),
    }
}

/// At least one over the final time.
pub fn fastest_rate(trials: &mut Trials<'_>, experiment: &Experiment) -> Result<f64, Halt> {
    let mut probe = Experiment {
        tau: experiment.t_end * NEGLIGIBLE.powi(4),
        nt: 1,
        ..experiment.without_adapting()
    };
    if let Some(ode) = probe.ode_mut() {
        ode.method = Method::Projective;
        ode.micro_solver = MicroSolver::Euler;
    }
    let rate = trials
        .stability(&probe)?
        .map_or(0.0, |stability| stability.largest_change() / probe.tau);
    Ok(rate.max(1.0 / experiment.t_end))
}

impl Search<'_, '_> {
    fn run(mut self) -> Result<Findings, Halt> {
        let mut findings = Findings::default();
        let mut tried = Vec::new();
        let mut furthest = 0.0;
        let mut most_promising = None;
        for round in 0..ROUNDS {
            for candidate in self.candidates(FIRST_ALLOWANCE * GROWTH.powi(round))? {
                if tried.contains(&candidate) {
                    continue;
                }
                match self.trials.run_while_it_may_do(&candidate)? {
                    Trial::Met | Trial::Unjudged | Trial::BlowsUp => return Ok(findings),
                    Trial::TooCostly => {
                        findings.is_out_of_budget = true;
                        findings.untried.get_or_insert_with(|| candidate.clone());
                    }
                    Trial::Failed { reached } if reached < furthest => {}
                    // One that fails sooner than a cheaper one has at least as many levels behind
                    // it.
                    trial => {
                        furthest = if let Trial::Failed { reached } = trial {
                            reached
                        } else {
                            1.0
                        };
                        most_promising = Some(candidate.clone());
                    }
                }
                tried.push(candidate);
                findings.is_out_of_budget |= self.trials.used() > 1.0 - RESERVE;
                if self.trials.used() > 1.0 - RESERVE {
                    break;
                }
            }
            if findings.is_out_of_budget {
                break;
            }
        }
        self.settle_for_the_best(most_promising.iter().chain(tried.iter().rev()))?;
        Ok(findings)
    }

    /// Only τ is left to choose: the cheapest that lets the error follow the `tolerance`, or else
    /// the target.
    fn for_adapting(self, tolerance: f64) -> Result<Findings, Halt> {
        let taus = if self.kept.tau {
            vec![self.base.tau]
        } else {
            ADAPTING
                .map(|product| round_down(product / self.rate, 2))
                .into()
        };
        let mut findings = Findings::default();
        let mut cheapest: Option<Tried> = None;
        for tau in taus {
            let candidate = Experiment {
                tau,
                ..self.base.clone()
            };
            let trial = self.trials.run(&candidate)?;
            if trial == Trial::TooCostly {
                findings.is_out_of_budget = true;
                findings.untried.get_or_insert(candidate);
                // A shorter τ would take still more steps.
                break;
            }
            let Some(tried) = self
                .trials
                .last
                .take()
                .filter(|_| matches!(trial, Trial::Met | Trial::Unjudged))
            else {
                continue;
            };
            let is_better = cheapest.as_ref().is_none_or(|known| {
                let is_short_of_it = known.error > TOLERANCES_EXPECTED * tolerance;
                if is_short_of_it && known.error.is_finite() {
                    tried.error < 0.5 * known.error
                } else {
                    tried.score.steps < known.score.steps
                }
            });
            if !is_better {
                break;
            }
            cheapest = Some(tried);
        }
        self.trials.best = cheapest.or(self.trials.best.take());
        Ok(findings)
    }

    /// Runs the most promising `candidates` to their ends, while the budget lasts.
    fn settle_for_the_best<'c>(
        &mut self,
        candidates: impl Iterator<Item = &'c Experiment>,
    ) -> Result<(), Halt> {
        for candidate in candidates {
            if self.trials.used() >= 1.0 {
                break;
            }
            self.trials.run(candidate)?;
        }
        Ok(())
    }

    /// Stable schedules that cost about this many `steps`.
    fn candidates(&mut self, steps: f64) -> Result<Vec<Experiment>, Halt> {
        let is_free = !self.kept.outer && !self.method.needs_split();
        let outers = if is_free {
            vec![Outer::Euler, Outer::Rk2, Outer::Rk4]
        } else {
            vec![self.base.outer()]
        };
        let mut candidates = Vec::new();
        for tau in self.taus(steps) {
            for &outer in &outers {
                let mut experiment = Experiment {
                    tau,
                    ..self.base.clone()
                };
                experiment.set_outer(outer);
                candidates.extend(self.schedules(&experiment, steps)?);
            }
        }
        Ok(candidates)
    }

    fn taus(&self, steps: f64) -> Vec<f64> {
        if self.kept.tau {
            return vec![self.base.tau];
        }
        let products: &[f64] = if self.method == Method::Projective {
            &DAMPING
        } else {
            &FOLLOWING
        };
        let shortest_time = (self.base.t_end / steps).min(1.0 / self.rate);
        let negligible = round_down(10_f64.powf((NEGLIGIBLE * shortest_time).log10().floor()), 1);
        std::iter::once(negligible)
            .chain(
                products
                    .iter()
                    .map(|product| round_down(product / self.rate, 2)),
            )
            .collect()
    }

    /// The shortest bursts that are stable at this cost and, for an initial layer or a rate that
    /// the linearisation misses, much longer ones.
    fn schedules(&mut self, experiment: &Experiment, steps: f64) -> Result<Vec<Experiment>, Halt> {
        let stability = self.trials.stability(&Experiment {
            nt: 1,
            ..experiment.clone()
        })?;
        let mut found = Vec::new();
        let mut least_burst = u32::from(self.method != Method::Projective);
        let can_damp = experiment.tau * self.rate > NEGLIGIBLE
            && !self.kept.groups
            && !self.method.needs_split();
        for burst in BURSTS {
            if burst < least_burst {
                continue;
            }
            let levels = if self.method.needs_split() {
                experiment.nt.max(1)
            } else {
                LEVELS
            };
            let spacing = Spacing {
                experiment: experiment.clone(),
                kept: self.kept,
                burst,
                levels,
            };
            let Some(jumps) = affordable_jumps(&spacing, steps) else {
                break;
            };
            let is_safe = match &stability {
                Some(stability) => spacing.is_safe(stability, jumps, self.trials.cancel)?,
                None => true,
            };
            let candidate = spacing.with_jumps(jumps);
            if is_safe && self.has_real_jumps(&candidate) {
                found.push(candidate);
                least_burst = 3 * burst + 3;
            }
            if found.len() == 2 || !can_damp {
                break;
            }
        }
        Ok(found)
    }

    /// Where τ and the groups are both given, they may leave no room for any.
    fn has_real_jumps(&self, candidate: &Experiment) -> bool {
        let in_bursts = candidate.nt as f64 * candidate.schedule.total() as f64 * candidate.tau
            / candidate.t_end;
        in_bursts
            <= if self.kept.tau && self.kept.groups {
                1.0
            } else {
                MOST_IN_BURSTS
            }
    }
}

/// How many jumps, each with its burst, cost this many `steps`. `None` if that is too few.
fn affordable_jumps(spacing: &Spacing, steps: f64) -> Option<u64> {
    let sample = spacing.with_jumps(FEWEST_LEVELS);
    // With a τ that leaves room, only the counts matter.
    let roomy = Experiment {
        tau: sample.t_end * NEGLIGIBLE.powi(6),
        ..sample.clone()
    };
    let jumps = (steps * sample.jumps() as f64 / roomy.timing().ok()?.gtts().max(1) as f64) as u64;
    (jumps >= sample.jumps()).then_some(jumps)
}
