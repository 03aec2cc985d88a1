//! Applying the flags to a preset.

use clap::{Args, FromArgMatches};

use super::Settings;
use crate::base::format::join;
use crate::base::{Error, Setting};
use crate::experiment::{
    EndSpec, EndsSpec, Engine, Experiment, NamedMethod, OdeSpec, PdeSpec, Perturbation, Problem, VariableSpec, typed,
};
use crate::integrate::{Kernel, MicroSolver, Outer};
use crate::model::expr;
use crate::schedule::Kind;

type Reader<T> = fn(&str) -> Result<T, String>;

/// Reads a flag into `target`, if it was given.
fn set<T>(
    target: &mut T,
    flag: &Option<String>,
    setting: Setting,
    read: impl Fn(&str) -> Result<T, String>,
) -> Result<(), Error> {
    if let Some(text) = flag {
        *target = read(text).map_err(|cause| Error::new(setting, cause))?;
    }
    Ok(())
}

/// `read`, with the given word for no value.
fn or_word<T>(word: &str, read: Reader<T>) -> impl Fn(&str) -> Result<Option<T>, String> {
    move |text| if text.trim().eq_ignore_ascii_case(word) { Ok(None) } else { read(text).map(Some) }
}

fn verbatim(text: &str) -> Result<String, String> {
    Ok(text.to_owned())
}

fn choose<T: Copy>(flag: &str, text: &Option<String>, choices: &[(&str, T)]) -> Result<Option<T>, Error> {
    let Some(text) = text else { return Ok(None) };
    let found = choices.iter().find(|choice| choice.0.eq_ignore_ascii_case(text.trim()));
    let mut names: Vec<&str> = choices.iter().map(|choice| choice.0).collect();
    names.dedup();
    found
        .map(|choice| Some(choice.1))
        .ok_or_else(|| Error::other(format!("--{flag} must be one of {}, not `{text}`", join(names, ", "))))
}

/// Splits `NAME=TEXT`. The name may be written `x'`.
fn assignment<'a>(flag: &str, text: &'a str) -> Result<(&'a str, &'a str), Error> {
    let parts = text.split_once('=').map(|(name, text)| (name.trim().trim_end_matches(['\'', '′']), text));
    parts.ok_or_else(|| Error::other(format!("--{flag} takes NAME=…, such as x=1, not `{text}`")))
}

fn end(text: &str) -> Result<EndSpec, String> {
    match text.split_once(':').map(|(kind, text)| (kind.trim().to_lowercase(), text.to_owned())) {
        Some((kind, text)) if kind == "value" => Ok(EndSpec::Value(text)),
        Some((kind, text)) if kind == "slope" => Ok(EndSpec::Slope(text)),
        _ => Err(format!("write value:EXPR or slope:EXPR, not `{text}`")),
    }
}

/// Fails on the first flag that was given.
fn refuse(flags: &[(&str, bool)], why: &str) -> Result<(), Error> {
    flags.iter().find(|flag| flag.1).map_or(Ok(()), |flag| Err(Error::other(format!("--{} {why}", flag.0))))
}

impl Settings {
    /// From flags' names, without their dashes, and their values.
    pub fn from_pairs<'a>(pairs: impl IntoIterator<Item = (&'a str, &'a str)>) -> Result<Self, Error> {
        let word = |(name, value): (&str, &str)| {
            if value.is_empty() { format!("--{name}") } else { format!("--{name}={value}") }
        };
        Self::from_words(pairs.into_iter().map(word))
    }

    pub fn from_words(words: impl IntoIterator<Item = String>) -> Result<Self, Error> {
        let command =
            clap::Command::new("settings").no_binary_name(true).disable_help_flag(true).args_override_self(true);
        let settings = Self::augment_args(command)
            .try_get_matches_from(words)
            .and_then(|matches| Self::from_arg_matches(&matches));
        settings
            .map_err(|error| Error::other(error.to_string().lines().next().unwrap_or("").trim_start_matches("error: ")))
    }

    /// `base` with these settings, and notes on what followed from them.
    pub fn apply(&self, base: &Experiment) -> Result<(Experiment, Vec<String>), Error> {
        let (mut experiment, mut notes) = (base.clone(), Vec::new());
        for text in &self.param {
            let (name, value) = assignment("param", text)?;
            let value =
                typed::number(value).map_err(|cause| Error::new(Setting::Parameters, format!("{name}: {cause}")))?;
            match experiment.parameters.iter_mut().find(|known| known.0 == name) {
                Some(known) => known.1 = value,
                None => experiment.parameters.push((name.to_owned(), value)),
            }
        }
        match &experiment.problem {
            Problem::Pde(_) if !self.ode.is_empty() => experiment.problem = Problem::Ode(OdeSpec::default()),
            Problem::Ode(_) if self.rhs.is_some() && self.ode.is_empty() => {
                experiment.problem = Problem::Pde(PdeSpec::default())
            }
            _ => {}
        }
        match &mut experiment.problem {
            Problem::Pde(pde) => self.apply_to_pde(pde)?,
            Problem::Ode(ode) => self.apply_to_ode(ode)?,
        }
        self.apply_to_schedule(&mut experiment, &mut notes)?;
        if self.exact.is_empty() && self.observable_exact.is_none() && experiment.drop_stale_exact(base).is_some() {
            notes.push(
                "the exact solution does not belong to the changed problem, so the reference is simulated".into(),
            );
        }
        set(&mut experiment.times, &self.times, Setting::Times, typed::numbers)?;
        set(&mut experiment.probes, &self.probes, Setting::Probes, typed::numbers)?;
        let (mut size, mut seed) =
            (base.perturbation.map(|noise| noise.size), base.perturbation.map_or(0, |noise| noise.seed));
        set(&mut size, &self.perturb, Setting::Perturbation, or_word("none", typed::number))?;
        set(&mut seed, &self.seed, Setting::Perturbation, |text| text.parse().or_else(|_| typed::whole(text)))?;
        refuse(&[("seed", self.seed.is_some() && size.is_none())], "needs --perturb SIZE")?;
        experiment.perturbation = size.map(|size| Perturbation { size, seed });
        notes.extend(self.idle(&experiment));
        if experiment.essence() != base.essence() {
            (experiment.name, experiment.about) = Default::default();
        }
        Ok((experiment, notes))
    }

    /// Notes on flags that have no effect on `experiment`.
    fn idle(&self, experiment: &Experiment) -> Vec<String> {
        let arguments = Experiment { parameters: Vec::new(), ..experiment.clone() }.arguments();
        let values = arguments.iter().filter(|word| !word.starts_with("--"));
        let words: Vec<&str> = values.flat_map(|text| expr::words(text)).collect();
        let names = self.param.iter().filter_map(|text| assignment("param", text).ok());
        let unused = names
            .filter(|(name, _)| !words.contains(name))
            .map(|(name, _)| format!("no expression uses the parameter `{name}`"));
        let marks = [
            ("times", self.times.is_some() && experiment.times != experiment.chosen_times()),
            ("probes", self.probes.is_some() && experiment.probes != experiment.chosen_probes()),
        ];
        unused
            .chain(marks.iter().filter(|mark| mark.1).map(|mark| format!("--{} outside the run are not drawn", mark.0)))
            .collect()
    }

    fn apply_to_schedule(&self, experiment: &mut Experiment, notes: &mut Vec<String>) -> Result<(), Error> {
        set(&mut experiment.t_end, &self.t_end, Setting::TEnd, typed::number)?;
        set(&mut experiment.nt, &self.nt, Setting::Nt, typed::whole)?;
        set(&mut experiment.tau, &self.tau, Setting::Tau, typed::number)?;
        let kind = choose("type", &self.kind, &[("I", Kind::I), ("II", Kind::II), ("1", Kind::I), ("2", Kind::II)])?;
        let method = choose("method", &self.method, &NamedMethod::ALL.map(|method| (method.flag(), method)))?;
        match method {
            Some(NamedMethod::PiGpd(_)) => {
                NamedMethod::PiGpd(kind.unwrap_or(experiment.schedule.kind)).apply(experiment)
            }
            Some(method) => method.apply(experiment),
            None => {}
        }
        experiment.outer = choose("outer", &self.outer, &Outer::ALL)?.or(experiment.outer);
        let spec = &mut experiment.schedule;
        spec.kind = kind.unwrap_or(spec.kind);
        if let Some(text) = &self.groups {
            (spec.groups, spec.shares) =
                typed::distribution(text).map_err(|cause| Error::new(Setting::Groups, cause))?;
        }
        set(&mut spec.shares, &self.shares, Setting::Shares, or_word("equal", typed::shares))?;
        if let (Some(asked @ (NamedMethod::Pi | NamedMethod::PiUpd)), Some(actual)) =
            (method, NamedMethod::of(experiment))
            && asked != actual
        {
            notes.push(format!("with these groups, {} becomes {}", asked.label(), actual.label()));
        }
        Ok(())
    }

    fn apply_to_pde(&self, pde: &mut PdeSpec) -> Result<(), Error> {
        let of_odes = [
            ("start", !self.start.is_empty()),
            ("fast", !self.fast.is_empty()),
            ("method", self.method.is_some()),
            ("micro-solver", self.micro_solver.is_some()),
            ("kernel", self.kernel.is_some()),
            ("boost", self.boost.is_some()),
            ("observable", self.observable.is_some()),
            ("observable-exact", self.observable_exact.is_some()),
        ];
        refuse(&of_odes, "applies only to ODEs; give them with --ode, or name an ODE preset")?;
        if self.rhs.is_some() || self.diffusivity.is_some() {
            pde.leave_paper_micro_solver();
        }
        set(&mut pde.rhs, &self.rhs, Setting::Rhs, verbatim)?;
        set(&mut pde.diffusivity, &self.diffusivity, Setting::Diffusivity, or_word("none", verbatim))?;
        set(&mut pde.initial, &self.initial, Setting::Initial, verbatim)?;
        set(&mut pde.exact, &self.exact.last().cloned(), Setting::Exact, or_word("none", verbatim))?;
        set(&mut pde.domain, &self.domain, Setting::Domain, |text| match typed::numbers(text)?[..] {
            [a, b] => Ok((a, b)),
            _ => Err(format!("give two numbers, such as 0,1, not `{text}`")),
        })?;
        if self.periodic {
            pde.ends = EndsSpec::Periodic;
        } else if pde.ends == EndsSpec::Periodic && (self.left.is_some() || self.right.is_some()) {
            pde.ends = EndsSpec::default();
        }
        if let EndsSpec::Bounded { left, right } = &mut pde.ends {
            set(left, &self.left, Setting::Left, end)?;
            set(right, &self.right, Setting::Right, end)?;
        }
        set(&mut pde.dx, &self.dx, Setting::Dx, typed::number)?;
        set(&mut pde.h, &self.h, Setting::H, typed::number)?;
        set(&mut pde.degree, &self.degree, Setting::Degree, typed::whole)?;
        set(&mut pde.buffer, &self.buffer, Setting::Buffer, or_word("none", typed::number))?;
        set(&mut pde.micro.intervals, &self.micro_intervals, Setting::MicroIntervals, typed::whole)?;
        set(&mut pde.micro.steps, &self.micro_steps, Setting::MicroSteps, or_word("auto", typed::whole))?;
        set(&mut pde.micro.edge_order, &self.edge_order, Setting::EdgeOrder, typed::whole)?;
        pde.micro.engine = choose("engine", &self.engine, &Engine::ALL)?.unwrap_or(pde.micro.engine);
        Ok(())
    }

    fn apply_to_ode(&self, ode: &mut OdeSpec) -> Result<(), Error> {
        let of_pdes = [
            ("rhs", &self.rhs),
            ("diffusivity", &self.diffusivity),
            ("initial", &self.initial),
            ("domain", &self.domain),
            ("left", &self.left),
            ("right", &self.right),
            ("dx", &self.dx),
            ("h", &self.h),
            ("degree", &self.degree),
            ("buffer", &self.buffer),
            ("micro-intervals", &self.micro_intervals),
            ("micro-steps", &self.micro_steps),
            ("edge-order", &self.edge_order),
            ("engine", &self.engine),
        ];
        let given: Vec<_> =
            of_pdes.iter().map(|(flag, text)| (*flag, text.is_some())).chain([("periodic", self.periodic)]).collect();
        refuse(&given, "applies only to a PDE, and this is a system of ODEs")?;
        let mut typed_now = Vec::new();
        for text in &self.ode {
            let (name, rate) = assignment("ode", text)?;
            if typed_now.contains(&name) {
                return Err(Error::new(Setting::Variables, format!("`{name}` has two equations")));
            }
            typed_now.push(name);
            match ode.variables.iter_mut().find(|known| known.name == name) {
                Some(known) => (known.rate, known.fast) = (rate.into(), None),
                None => {
                    ode.variables.push(VariableSpec { name: name.into(), rate: rate.into(), ..VariableSpec::default() })
                }
            }
        }
        for (flag, texts) in [("start", &self.start), ("fast", &self.fast), ("exact", &self.exact)] {
            for text in texts {
                if flag == "exact" && text == "none" {
                    ode.variables.iter_mut().for_each(|variable| variable.exact = None);
                    continue;
                }
                // The name of a sole variable may be left out.
                let (name, text) = match &ode.variables[..] {
                    [sole] if !text.contains('=') => (sole.name.as_str(), text.as_str()),
                    _ => assignment(flag, text)?,
                };
                let (name, text) = (name.to_owned(), Some(text.to_owned()));
                let unknown = || Error::other(format!("--{flag} names `{name}`, which has no equation (--ode)"));
                let variable = ode.variables.iter_mut().find(|known| known.name == name).ok_or_else(unknown)?;
                match flag {
                    "start" => {
                        set(&mut variable.start, &text, Setting::Start(name), |text| typed::number(text).map(Some))?
                    }
                    "fast" => set(&mut variable.fast, &text, Setting::Fast(name), or_word("none", verbatim))?,
                    _ => set(&mut variable.exact, &text, Setting::VariableExact(name), or_word("none", verbatim))?,
                }
            }
        }
        if self.observable.is_some() && self.observable != ode.observable {
            ode.observable_exact = None;
        }
        set(&mut ode.observable, &self.observable, Setting::Observable, or_word("none", verbatim))?;
        set(&mut ode.observable_exact, &self.observable_exact, Setting::ObservableExact, or_word("none", verbatim))?;
        set(&mut ode.boost, &self.boost, Setting::Boost, or_word("auto", typed::number))?;
        ode.micro_solver = choose("micro-solver", &self.micro_solver, &MicroSolver::ALL)?.unwrap_or(ode.micro_solver);
        ode.kernel = choose("kernel", &self.kernel, &Kernel::ALL)?.unwrap_or(ode.kernel);
        Ok(())
    }
}
