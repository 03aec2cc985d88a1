//! Whether a schedule is stable: the spectral radius of one macro step.
//!
//! With `A = GTT − I`, a macro step is a polynomial in A under every outer integrator. So the
//! eigenvalues of A are found once, and any schedule is judged by walking it over them.

mod amplify;
mod fields;
mod linearise;
mod response;
mod spectrum;
mod sturm;
mod waves;

use num_complex::Complex64;
pub use response::response;

use crate::base::format::radius;
use crate::base::{Cancel, Halt};
use crate::integrate::{OdeScheme, Parts, Timing};

/// By what fraction ρ must pass its limit to prove anything, if only rounding is in doubt.
const EXACT_MARGIN: f64 = 1e-9;
/// The same for a Jacobian that was frozen at one state.
const LINEARISED_MARGIN: f64 = 1e-6;
/// The same for a mode of an ODE that is slow enough for the state to turn within Δt.
const TURNING_MARGIN: f64 = 0.05;
/// No explicit step keeps the size of an undamped wave, so a mode that the model hardly damps may
/// grow slightly without being unstable. These are the logarithms of the factor that it may gain
/// over the whole run: 5 % or, where the Jacobian is only that of one moment, a factor of e.
const NEGLIGIBLE_GAIN: f64 = 0.05;
const NEGLIGIBLE_GAIN_IF_LINEARISED: f64 = 1.0;
/// A limit stays finite, so that ρ can be divided by it.
const LARGEST_LIMIT: f64 = 1e300;

/// How far a verdict can be trusted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Basis {
    /// From the eigenvalues of the scheme's own matrix.
    Exact,
    /// From frozen coefficients and a coarser grid, since the matrix is too large.
    Estimated,
    /// From the Jacobian at some states along a run, or along its reference.
    Linearised,
}

impl Basis {
    pub fn name(self) -> &'static str {
        match self {
            Self::Exact => "exact",
            Self::Estimated => "estimated",
            Self::Linearised => "linearised",
        }
    }

    pub fn about(self) -> &'static str {
        match self {
            Self::Exact => "from the eigenvalues of one macro step",
            Self::Estimated => {
                "estimated from frozen coefficients, \
                 since there are too many patches for exact eigenvalues"
            }
            Self::Linearised => "from linearising the model at states along the solution",
        }
    }
}

/// A state at which to linearise.
#[derive(Clone, Debug)]
pub struct Snapshot {
    pub t: f64,
    pub state: Vec<f64>,
}

impl Snapshot {
    /// Any state will do for a linear model.
    pub fn of_zeros(len: usize) -> Self {
        Self {
            t: 0.0,
            state: vec![0.0; len],
        }
    }
}

/// An eigenvalue of `step − I`, where the step is a GTT or a micro step.
#[derive(Clone, Copy, Debug)]
struct Mode {
    /// From 1, for the mode that decays least.
    number: usize,
    increment: Complex64,
}

impl Mode {
    /// Whether the mode decays no faster than it oscillates. A mode that grows is one of these.
    fn is_hardly_damped(&self) -> bool {
        self.increment.re >= -self.increment.im.abs()
    }
}

/// What one macro step multiplies a mode by.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Amplification {
    pub mode: usize,
    pub factor: f64,
}

/// The spectral radius of one macro step, and the most that is stable.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Radius {
    pub rho: f64,
    /// 1, or the growth over Δt that the model itself has on its whole domain.
    pub limit: f64,
    /// Above 1 if some mode passes the limit by more than its margin.
    excess: f64,
    /// Whether the states are those of a nonlinear ODE, whose slow modes get [`TURNING_MARGIN`].
    can_turn: bool,
}

impl Radius {
    pub fn is_stable(self) -> bool {
        self.excess <= 1.0
    }

    /// Whether it is held against the model's growth, and not against 1.
    pub fn is_excused(self) -> bool {
        self.limit > 1.0 + LINEARISED_MARGIN
    }

    /// What it is held against, in words.
    pub fn held_against(self) -> String {
        let limit = if self.is_excused() {
            format!("{}, the model's own growth over Δt", radius(self.limit))
        } else {
            "1".into()
        };
        let is_in_its_margin =
            self.is_stable() && self.rho > self.limit * (1.0 + LINEARISED_MARGIN);
        if is_in_its_margin && self.can_turn {
            format!(
                "{limit}, with {} % allowed since the state turns within Δt",
                100.0 * TURNING_MARGIN
            )
        } else if is_in_its_margin {
            format!(
                "{limit}, with a growth of waves allowed that stays slight up to the final time"
            )
        } else {
            limit
        }
    }
}

/// What makes a schedule unstable.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Defect {
    /// A single step of τ amplifies a mode. No shorter one would, if that is known.
    Step { longest_tau: Option<f64> },
    /// The GTT has a growing mode that the model lacks.
    Coupling,
    /// The jumps amplify more than the bursts damp.
    Jumps,
}

/// For a method whose jumps follow another system, which shares no eigenvectors with the full one.
#[derive(Clone, Debug)]
struct Mixed {
    scheme: OdeScheme,
    /// Row by row.
    jacobians: Parts<Vec<f64>>,
}

/// The model's linearisation at one state.
#[derive(Clone, Debug)]
struct Linearisation {
    /// When the solution is there.
    t: f64,
    /// The rate of growth that is the model's own, and so no sign of instability.
    excused: f64,
    modes: Vec<Mode>,
    mixed: Option<Mixed>,
}

/// Judges any schedule for one model.
#[derive(Clone, Debug)]
pub struct Stability {
    pub basis: Basis,
    /// Whether the states are those of a nonlinear ODE.
    can_turn: bool,
    /// At least one.
    states: Vec<Linearisation>,
    /// For an ODE, where they were taken.
    pub snapshots: Vec<Snapshot>,
}

impl Stability {
    /// The fraction by which a mode's factor may pass the limit, for what is uncertain in it.
    /// `rate` is that of the mode, if there is one mode to speak of.
    fn margin(&self, rate: Option<f64>, timing: &Timing) -> f64 {
        // A mode that dies within Δt sees a state that stands still.
        let is_stiff = rate.is_some_and(|rate| rate * timing.cycle.dt() < -1.0);
        match self.basis {
            Basis::Exact | Basis::Estimated => EXACT_MARGIN,
            Basis::Linearised if self.can_turn && !is_stiff => TURNING_MARGIN,
            Basis::Linearised => LINEARISED_MARGIN,
        }
    }

    /// The fraction by which `mode` may grow in one macro step, and still gain a negligible factor
    /// by the final time. This one rule serves every kind of model.
    fn negligible_growth(&self, mode: &Mode, timing: &Timing) -> f64 {
        let gain = match self.basis {
            _ if !mode.is_hardly_damped() => return 0.0,
            Basis::Exact | Basis::Estimated => NEGLIGIBLE_GAIN,
            Basis::Linearised => NEGLIGIBLE_GAIN_IF_LINEARISED,
        };
        (gain * timing.cycle.dt() / timing.t_end).exp_m1()
    }

    fn radius_at(
        &self,
        state: &Linearisation,
        timing: &Timing,
        cancel: &Cancel,
    ) -> Result<Radius, Halt> {
        let dt = timing.cycle.dt();
        let limit = (state.excused * dt).exp().clamp(1.0, LARGEST_LIMIT);
        if let Some(mixed) = &state.mixed {
            let rho = amplify::mixed(mixed, timing, cancel)?;
            // The radius belongs to no one mode, so it gets the most that any mode would.
            let negligible = state
                .modes
                .iter()
                .map(|mode| self.negligible_growth(mode, timing))
                .fold(0.0, f64::max);
            return Ok(Radius {
                rho,
                limit,
                excess: rho / (limit * (1.0 + self.margin(None, timing).max(negligible))),
                can_turn: self.can_turn,
            });
        }
        let mut rho = 0.0_f64;
        let mut most_past_margin = 0.0_f64;
        for (mode, factor) in state
            .modes
            .iter()
            .zip(amplify::modes(&state.modes, timing, cancel)?)
        {
            let margin = self.margin(Some(mode.increment.re / timing.cycle.tau()), timing);
            let negligible = self.negligible_growth(mode, timing);
            rho = rho.max(factor);
            most_past_margin = most_past_margin.max(factor / (1.0 + margin.max(negligible)));
        }
        Ok(Radius {
            rho,
            limit,
            excess: most_past_margin / limit,
            can_turn: self.can_turn,
        })
    }

    /// The state where the radius is worst, with that radius.
    fn worst(&self, timing: &Timing, cancel: &Cancel) -> Result<(&Linearisation, Radius), Halt> {
        let mut worst: Option<(&Linearisation, Radius)> = None;
        for state in &self.states {
            let radius = self.radius_at(state, timing, cancel)?;
            if worst.is_none_or(|(_, worst)| radius.excess > worst.excess) {
                worst = Some((state, radius));
            }
        }
        worst.ok_or(Halt::Overflow)
    }

    pub fn radius(&self, timing: &Timing, cancel: &Cancel) -> Result<Radius, Halt> {
        self.worst(timing, cancel).map(|(_, radius)| radius)
    }

    /// Whether `timing` is stable at every state. It stops at the first where it is not.
    /// An ODE's initial layer is left out, since the first macro step passes it only once.
    pub fn allows(&self, timing: &Timing, cancel: &Cancel) -> Result<bool, Halt> {
        let is_passing =
            |state: &Linearisation| self.can_turn && 0.0 < state.t && state.t < timing.cycle.dt();
        for state in self.states.iter().rev().filter(|state| !is_passing(state)) {
            if !self.radius_at(state, timing, cancel)?.is_stable() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn increments(&self) -> impl Iterator<Item = Complex64> {
        self.states
            .iter()
            .flat_map(|state| &state.modes)
            .map(|mode| mode.increment)
    }

    /// The largest fraction of a mode that one step of τ takes off.
    pub fn largest_decay(&self) -> f64 {
        self.increments()
            .map(|increment| -increment.re)
            .fold(0.0, f64::max)
    }

    /// The largest change of a mode of size 1 in one step of τ, in any direction.
    pub fn largest_change(&self) -> f64 {
        self.increments().map(Complex64::norm).fold(0.0, f64::max)
    }

    /// Of each mode. Empty for the ODE methods whose jumps follow another system.
    pub fn amplifications(
        &self,
        timing: &Timing,
        cancel: &Cancel,
    ) -> Result<Vec<Amplification>, Halt> {
        let (state, _) = self.worst(timing, cancel)?;
        if state.mixed.is_some() {
            return Ok(Vec::new());
        }
        let factors = amplify::modes(&state.modes, timing, cancel)?;
        Ok(state
            .modes
            .iter()
            .zip(factors)
            .map(|(mode, factor)| Amplification {
                mode: mode.number,
                factor,
            })
            .collect())
    }

    /// For each group, whether its jump amplifies some mode by more than the group damps it.
    #[cfg_attr(not(feature = "gui"), allow(dead_code))]
    pub fn long_jumps(&self, timing: &Timing, cancel: &Cancel) -> Result<Vec<bool>, Halt> {
        let stages = timing.cycle.stages();
        let mut are_long: Vec<bool> = Vec::new();
        for (i, stage) in stages.iter().enumerate() {
            let is_long = if i > 0 && stages[i - 1] == *stage {
                are_long[i - 1]
            } else {
                let alone = Timing {
                    cycle: timing.cycle.only(i),
                    ..*timing
                };
                stage.jump.is_some() && !self.radius(&alone, cancel)?.is_stable()
            };
            are_long.push(is_long);
        }
        Ok(are_long)
    }

    /// Why `timing` is unstable, if it is.
    pub fn defect(&self, timing: &Timing, cancel: &Cancel) -> Result<Option<Defect>, Halt> {
        let (state, radius) = self.worst(timing, cancel)?;
        if radius.is_stable() {
            return Ok(None);
        }
        let tau = timing.cycle.tau();
        let increments = state.modes.iter().map(|mode| mode.increment);
        // A step that overshoots a decaying mode is too long however the steps are grouped.
        let fastest_decay = increments
            .clone()
            .map(|increment| -increment.re)
            .fold(0.0, f64::max);
        if fastest_decay > 2.0 {
            return Ok(Some(Defect::Step {
                longest_tau: Some(2.0 * tau / fastest_decay),
            }));
        }
        // Otherwise the steps are to blame if, with no jumps at all, they would make a good part of
        // the growth.
        let steps_in_dt = timing.cycle.dt() / tau;
        let enough = radius.limit.ln() + 0.5 * (radius.rho / radius.limit).ln().min(1.0);
        let growing =
            increments.filter(|increment| (1.0 + increment).norm().ln() * steps_in_dt >= enough);
        let Some(fastest) = growing.max_by(|a, b| (1.0 + a).norm().total_cmp(&(1.0 + b).norm()))
        else {
            return Ok(Some(Defect::Jumps));
        };
        let is_of_the_coupling = self.snapshots.is_empty() && fastest.re > 0.5 * fastest.norm_sqr();
        Ok(Some(if is_of_the_coupling {
            Defect::Coupling
        } else {
            Defect::Step { longest_tau: None }
        }))
    }
}
