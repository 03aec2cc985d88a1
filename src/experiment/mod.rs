//! One serializable description of a run, its validation, and presets on disk.

#[cfg(feature = "gui")]
mod blank;
pub mod builtin;
mod command;
mod conditions;
pub mod decode;
pub mod display;
mod equation_text;
mod equations;
mod field_spec;
mod follow;
mod kept;
mod named_method;
mod ode_spec;
mod parameters;
mod pde_spec;
mod plane;
pub mod preset;
mod revise;
mod schedule_spec;
pub mod settings;
mod system_scheme;
mod system_spec;
pub mod typed;
mod viscosity;

use serde::{Deserialize, Serialize};

pub use command::for_a_shell;
pub use display::Display;
pub use equations::Equation;
#[cfg(feature = "gui")]
pub use field_spec::ConditionSpec;
pub use field_spec::{EndSpec, FieldEquation, FieldSpec, LeftSide};
#[cfg(feature = "gui")]
pub use follow::Extent;
pub use kept::Kept;
pub use named_method::NamedMethod;
pub use ode_spec::{OdeSpec, VariableSpec};
pub use pde_spec::{EndsSpec, Engine, MicroSpec, PdeSpec};
#[cfg(feature = "gui")]
pub use revise::Exact;
pub use schedule_spec::ScheduleSpec;

use crate::base::format::short;
use crate::base::{Cancel, Error, Halt, Setting, limits};
use crate::integrate::{Method, OdeScheme, Outer, Timing};
use crate::patch::fields::FieldScheme;
use crate::patch::{Grid, Scheme};
use crate::schedule::{self, Cycle, Schedule};

/// Everything needed to repeat a run, as the user gave it. It may be invalid:
/// [`Self::timing`] and [`Self::system`] check it and build what is valid by construction.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Experiment {
    pub version: u32,
    #[serde(skip_serializing_if = "String::is_empty")]
    pub name: String,
    #[serde(skip_serializing_if = "String::is_empty")]
    pub about: String,
    pub problem: Problem,
    #[serde(with = "parameters", skip_serializing_if = "Vec::is_empty")]
    pub parameters: Vec<(String, f64)>,
    pub t_end: f64,
    #[serde(deserialize_with = "preset::whole")]
    pub nt: u64,
    pub tau: f64,
    pub schedule: ScheduleSpec,
    /// With a tolerance, the run chooses its own bursts and jumps, and `schedule` is not used.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub adapt: Option<f64>,
    /// Without one, the method's own: see [`Self::outer`].
    #[serde(skip_serializing_if = "Option::is_none")]
    pub outer: Option<Outer>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub perturbation: Option<Perturbation>,
    /// The times at which U is drawn against x.
    pub times: Vec<f64>,
    /// The places at which U is drawn against t.
    pub probes: Vec<f64>,
    #[serde(skip_serializing_if = "Display::is_default")]
    pub display: Display,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[expect(
    clippy::large_enum_variant,
    reason = "an experiment holds one, and most are PDEs"
)]
pub enum Problem {
    Pde(PdeSpec),
    Ode(OdeSpec),
}

/// Seeded noise on the initial state, which makes a weak instability visible.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Perturbation {
    /// Each value moves by up to this much.
    pub size: f64,
    #[serde(default)]
    pub seed: u64,
}

impl Perturbation {
    /// The noise on value `index`. This is SplitMix64, written out so that a seed means the same in
    /// every release.
    pub fn at(self, index: usize) -> f64 {
        let mut bits = self
            .seed
            .wrapping_add((index as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
        bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        bits ^= bits >> 31;
        self.size * (2.0 * (bits as f64 / u64::MAX as f64) - 1.0)
    }
}

/// The checked half of an experiment that says what one step of τ does.
#[derive(Clone, Debug)]
pub enum System {
    Patches(Scheme),
    Fields(FieldScheme),
    Ode(OdeScheme),
}

impl System {
    /// Where its patches lie along y, in the plane.
    pub fn grid_y(&self) -> Option<Grid> {
        if let Self::Fields(scheme) = self {
            scheme.grid_y
        } else {
            None
        }
    }

    /// Along each axis that it has.
    pub fn grids(&self) -> impl Iterator<Item = Grid> {
        self.grid().into_iter().chain(self.grid_y())
    }

    /// Where its patches lie along x, if it has any.
    pub fn grid(&self) -> Option<Grid> {
        match self {
            Self::Patches(scheme) => Some(scheme.grid()),
            Self::Fields(scheme) => Some(scheme.grid),
            Self::Ode(_) => None,
        }
    }

    /// m, the micro steps in one GTT.
    pub fn micro_steps(&self) -> Option<u64> {
        match self {
            Self::Patches(scheme) => Some(scheme.steps.count),
            Self::Fields(scheme) => Some(scheme.steps),
            Self::Ode(_) => None,
        }
    }

    /// The highest derivative in space, but at least the second.
    pub fn order(&self) -> usize {
        if let Self::Fields(scheme) = self {
            scheme.system.order().max(2)
        } else {
            2
        }
    }

    /// For what only one field of second order has.
    pub fn patches(&self) -> Option<&Scheme> {
        if let Self::Patches(scheme) = self {
            Some(scheme)
        } else {
            None
        }
    }

    pub fn ode(&self) -> Option<&OdeScheme> {
        if let Self::Ode(scheme) = self {
            Some(scheme)
        } else {
            None
        }
    }
}

impl Default for Experiment {
    /// The paper's problem under UPD, with the settings that reproduce its tables.
    fn default() -> Self {
        Self {
            version: preset::VERSION,
            name: String::new(),
            about: String::new(),
            problem: Problem::Pde(PdeSpec::paper()),
            parameters: Vec::new(),
            t_end: 1.0,
            nt: 1000,
            tau: 1e-5,
            schedule: ScheduleSpec::default(),
            adapt: None,
            outer: None,
            perturbation: None,
            times: vec![0.01, 0.1, 0.2],
            probes: vec![0.25, 0.5],
            display: Display::default(),
        }
    }
}

/// Checks a length or a time.
fn positive(value: f64, setting: Setting) -> Result<f64, Error> {
    let least = 1.0 / limits::SCALE;
    let most = limits::SCALE;
    match value {
        _ if (least..=most).contains(&value) => Ok(value),
        _ if value > 0.0 => Err(Error::new(
            setting,
            format!(
                "{} is past the limits of {} to {}",
                short(value),
                short(least),
                short(most)
            ),
        )),
        _ => Err(Error::new(
            setting,
            format!("it must be a number above 0, not {}", short(value)),
        )),
    }
}

impl Experiment {
    pub const USUAL_TOLERANCE: f64 = 1e-4;

    pub fn pde(&self) -> Option<&PdeSpec> {
        if let Problem::Pde(pde) = &self.problem {
            Some(pde)
        } else {
            None
        }
    }

    pub fn pde_mut(&mut self) -> Option<&mut PdeSpec> {
        if let Problem::Pde(pde) = &mut self.problem {
            Some(pde)
        } else {
            None
        }
    }

    pub fn ode(&self) -> Option<&OdeSpec> {
        if let Problem::Ode(ode) = &self.problem {
            Some(ode)
        } else {
            None
        }
    }

    pub fn ode_mut(&mut self) -> Option<&mut OdeSpec> {
        if let Problem::Ode(ode) = &mut self.problem {
            Some(ode)
        } else {
            None
        }
    }

    /// What a step of τ is called, in the plural.
    pub fn step_name(&self) -> &'static str {
        if self.pde().is_some() {
            "GTTs"
        } else {
            "micro steps"
        }
    }

    /// The outer integrator.
    /// FLAVORS, VSHMM and boosting jump with their micro solver unless told otherwise.
    pub fn outer(&self) -> Outer {
        let split = self.ode().filter(|ode| ode.method.needs_split());
        self.outer
            .unwrap_or(split.map_or(Outer::Euler, |ode| ode.micro_solver.formula()))
    }

    /// Names the outer integrator, unless it is the one that it has anyway.
    pub fn set_outer(&mut self, outer: Outer) {
        if outer != self.outer() {
            self.outer = Some(outer);
        }
    }

    pub fn checked_schedule(&self) -> Result<Schedule, Error> {
        let spec = &self.schedule;
        let shaped = self
            .ode()
            .filter(|ode| ode.method == Method::Vshmm && spec.shares.is_none());
        let shaped = shaped.map(|ode| ode.kernel.shares(spec.jumps()));
        let schedule = Schedule::new(
            spec.kind,
            &spec.groups,
            spec.shares.as_deref().or(shaped.as_deref()),
        )?;
        if self.ode().is_some_and(|ode| ode.method == Method::Hmm)
            && spec.groups[..spec.jumps()].contains(&0)
        {
            return Err(Error::new(
                Setting::Groups,
                "HMM averages over a burst, so a group needs at least 1 step",
            ));
        }
        Ok(schedule)
    }

    pub fn timing(&self) -> Result<Timing, Error> {
        let t_end = positive(self.t_end, Setting::TEnd)?;
        let tau = positive(self.tau, Setting::Tau)?;
        let cycle = match self.adapt {
            Some(tolerance) => {
                self.check_tolerance(tolerance)?;
                // An ODE's state may turn within a few steps, so only one can be judged by a frozen
                // Jacobian.
                let most_steps = if self.ode().is_some() { 1 } else { u32::MAX };
                Cycle::of_steps_alone(t_end, self.nt, tau, most_steps)?
            }
            None => Cycle::new(&self.checked_schedule()?, t_end, self.nt, tau)?,
        };
        Ok(self.timing_of(self.nt, cycle))
    }

    fn check_tolerance(&self, tolerance: f64) -> Result<(), Error> {
        let least = *limits::TOLERANCES.start();
        let most = *limits::TOLERANCES.end();
        if !limits::TOLERANCES.contains(&tolerance) {
            let message = format!(
                "it must be from {} to {}, not {}",
                short(least),
                short(most),
                short(tolerance)
            );
            return Err(Error::new(Setting::Adapt, message).with_fix(Self::USUAL_TOLERANCE));
        }
        if self
            .ode()
            .is_some_and(|ode| ode.method != Method::Projective)
        {
            return Err(Error::new(
                Setting::Adapt,
                "only projective integration can choose its own schedule; use the method pi-gpd",
            ));
        }
        Ok(())
    }

    /// With the schedule of its table, whether or not it is in use.
    pub fn without_adapting(&self) -> Self {
        Self {
            adapt: None,
            ..self.clone()
        }
    }

    /// Its timing for another `nt`, whose `cycle` is already checked.
    pub fn timing_of(&self, nt: u64, cycle: Cycle) -> Timing {
        let relaxes_stages = self.ode().is_some_and(|ode| !ode.method.needs_split());
        Timing {
            t_end: self.t_end,
            nt,
            cycle,
            outer: self.outer(),
            relaxes_stages,
            tolerance: self.adapt,
        }
    }

    /// The largest valid Nt.
    pub fn max_nt(&self) -> Result<u64, Error> {
        Self {
            nt: 1,
            ..self.clone()
        }
        .timing()?;
        Ok(self.checked_schedule()?.max_nt(self.t_end, self.tau))
    }

    pub fn system(&self, cancel: &Cancel) -> Result<System, Halt> {
        positive(self.t_end, Setting::TEnd)?;
        let tau = positive(self.tau, Setting::Tau)?;
        parameters::check(&self.parameters)?;
        Ok(match &self.problem {
            Problem::Pde(pde) if pde.is_a_system(&self.parameters) => {
                System::Fields(pde.field_scheme(&self.parameters, tau, self.t_end)?)
            }
            Problem::Pde(pde) => System::Patches(pde.scheme(&self.parameters, tau, cancel)?),
            Problem::Ode(ode) => {
                System::Ode(ode.scheme(&self.parameters, tau, self.t_end, self.boost()?)?)
            }
        })
    }

    /// The factor by which boosting enlarges ε. By default, the longest jump is as stable as a
    /// micro step.
    pub fn boost(&self) -> Result<f64, Error> {
        match self
            .ode()
            .filter(|ode| ode.method == Method::Boosting)
            .map(|ode| ode.boost)
        {
            None => Ok(1.0),
            Some(Some(factor)) if (1.0..=limits::SCALE).contains(&factor) => Ok(factor),
            Some(Some(factor)) => Err(Error::new(
                Setting::Boost,
                format!("it must be 1 or more, not {}", short(factor)),
            )),
            Some(None) => Ok(self.timing()?.cycle.longest_jump().max(self.tau) / self.tau),
        }
    }

    /// Whether Nt changes the system that the jumps follow.
    pub fn boost_follows_nt(&self) -> bool {
        self.ode()
            .is_some_and(|ode| ode.method == Method::Boosting && ode.boost.is_none())
    }

    /// Checks all that can be checked without a run. No front saves a preset that fails this.
    pub fn check(&self) -> Result<(), Error> {
        self.check_extras()?;
        self.timing()?;
        self.system(&Cancel::default())?;
        Ok(())
    }

    /// Checks what is solved, whatever its scales and its schedule.
    pub fn check_problem(&self) -> Result<(), Error> {
        self.check_extras()?;
        positive(self.t_end, Setting::TEnd)?;
        parameters::check(&self.parameters)?;
        match &self.problem {
            Problem::Pde(pde) if pde.is_a_system(&self.parameters) => {
                pde.system(&self.parameters).map(drop)
            }
            Problem::Pde(pde) => pde.model(&self.parameters).map(drop),
            Problem::Ode(ode) => ode.model(&self.parameters).map(drop),
        }
    }

    /// Checks what belongs to neither [`Self::timing`] nor [`Self::system`].
    pub fn check_extras(&self) -> Result<(), Error> {
        self.display.check()?;
        for (marks, setting) in [
            (&self.times, Setting::Times),
            (&self.probes, Setting::Probes),
        ] {
            if marks.len() > limits::MARKS || marks.iter().any(|mark| !mark.is_finite()) {
                return Err(Error::new(
                    setting,
                    format!("give at most {} finite numbers", limits::MARKS),
                ));
            }
        }
        self.perturbation.map_or(Ok(()), |noise| {
            positive(noise.size, Setting::Perturbation).map(drop)
        })
    }

    /// The chosen times that lie within the run; if none of them does, three that do.
    pub fn chosen_times(&self) -> Vec<f64> {
        within(&self.times, [0.0, self.t_end], &[0.01, 0.1, 0.2])
    }

    /// The probes that lie within the domain; if none of them does, two that do.
    pub fn chosen_probes(&self) -> Vec<f64> {
        self.pde().map_or_else(Vec::new, |pde| {
            within(&self.probes, pde.domain.into(), &[0.25, 0.5])
        })
    }

    /// This experiment without what has no effect on a run.
    pub fn essence(&self) -> Self {
        // A state that is too wide to be kept whole is read at the probes while it runs.
        let is_wide = self
            .pde()
            .is_some_and(|pde| (pde.length() / pde.dx).round() >= limits::KEPT_COLUMNS as f64);
        let probes = if is_wide {
            self.probes.clone()
        } else {
            Vec::new()
        };
        Self {
            name: String::new(),
            about: String::new(),
            probes,
            display: Display::default(),
            ..self.clone()
        }
    }

    /// The scheme in a few words, such as `GPD-I {8, 8, 8}, Nt = 600`.
    pub fn summary(&self) -> String {
        if let Some(tolerance) = self.adapt {
            return format!("Adaptive, tolerance {tolerance:e}");
        }
        let spec = &self.schedule;
        let method = match NamedMethod::of(self) {
            Some(method) => method.label().to_owned(),
            None if spec.groups.len() == 1 => "UPD".into(),
            None => format!("GPD-{}", spec.kind.name()),
        };
        let shares = if spec.shares.is_some() && spec.jumps() > 1 {
            " non-uniform"
        } else {
            ""
        };
        let outer = self
            .outer
            .filter(|&outer| outer != Outer::Euler)
            .map(|outer| format!(", {}", outer.label()));
        format!(
            "{method} {}{shares}{}, Nt = {}",
            schedule::describe(&spec.groups),
            outer.unwrap_or_default(),
            self.nt
        )
    }
}

fn within(marks: &[f64], [from, to]: [f64; 2], fractions: &[f64]) -> Vec<f64> {
    let inside: Vec<f64> = marks
        .iter()
        .copied()
        .filter(|mark| (from..=to).contains(mark))
        .collect();
    if inside.is_empty() && !marks.is_empty() {
        fractions.iter().map(|s| from + s * (to - from)).collect()
    } else {
        inside
    }
}
