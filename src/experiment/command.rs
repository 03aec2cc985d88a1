//! An experiment as the command line that repeats it.

use super::{EndSpec, EndsSpec, Engine, Experiment, NamedMethod, OdeSpec, PdeSpec, Problem};
use crate::base::format::{exact, join};
use crate::integrate::{Kernel, Method, MicroSolver, Outer};

#[derive(Default)]
struct Flags(Vec<String>);

impl Flags {
    fn add(&mut self, flag: &str, value: impl ToString) {
        self.0.extend([format!("--{flag}"), value.to_string()]);
    }

    fn add_some(&mut self, flag: &str, value: Option<impl ToString>) {
        value.into_iter().for_each(|value| self.add(flag, value));
    }

    fn add_choice<T: PartialEq>(&mut self, flag: &str, choices: &[(&str, T)], value: Option<T>) {
        self.add_some(flag, choices.iter().find(|choice| Some(&choice.1) == value.as_ref()).map(|choice| choice.0));
    }

    fn pde(&mut self, pde: &PdeSpec, has_parameters: bool) {
        let paper = PdeSpec::paper();
        if pde.equation() != paper.equation() || pde.exact != paper.exact || has_parameters {
            self.add("rhs", &pde.rhs);
            self.add_some("diffusivity", pde.diffusivity.as_ref());
            self.add("initial", &pde.initial);
            self.add("exact", pde.exact.as_deref().unwrap_or("none"));
            self.add("domain", format!("{},{}", exact(pde.domain.0), exact(pde.domain.1)));
            let end = |end: &EndSpec| match end {
                EndSpec::Value(text) => format!("value:{text}"),
                EndSpec::Slope(text) => format!("slope:{text}"),
            };
            match &pde.ends {
                EndsSpec::Periodic => self.0.push("--periodic".into()),
                EndsSpec::Bounded { left, right } => {
                    self.add("left", end(left));
                    self.add("right", end(right));
                }
            }
        }
        self.add("dx", exact(pde.dx));
        self.add("h", exact(pde.h));
        self.add_some("degree", Some(pde.degree).filter(|&degree| degree != paper.degree));
        self.add_some("buffer", pde.buffer.map(exact));
        self.add("micro-intervals", pde.micro.intervals);
        self.add_some("micro-steps", pde.micro.steps);
        self.add("edge-order", pde.micro.edge_order);
        self.add_choice("engine", &Engine::ALL[1..], Some(pde.micro.engine));
    }

    fn ode(&mut self, ode: &OdeSpec, method: Option<NamedMethod>) {
        for variable in &ode.variables {
            let named = |value: &String| format!("{}={value}", variable.name);
            self.add("ode", named(&variable.rate));
            self.add_some("fast", variable.fast.as_ref().map(named));
            self.add_some("start", variable.start.map(exact).as_ref().map(named));
            self.add_some("exact", variable.exact.as_ref().map(named));
        }
        self.add_some("observable", ode.observable.as_ref());
        self.add_some("observable-exact", ode.observable_exact.as_ref());
        self.add_some("method", method.filter(|_| ode.method != Method::Projective).map(NamedMethod::flag));
        self.add_choice("micro-solver", &MicroSolver::ALL, Some(ode.micro_solver));
        self.add_choice("kernel", &Kernel::ALL[1..], Some(ode.kernel));
        self.add_some("boost", ode.boost.map(exact));
    }
}

impl Experiment {
    /// The settings of `patchscope run` that repeat this run without a preset.
    pub fn arguments(&self) -> Vec<String> {
        let mut flags = Flags::default();
        match &self.problem {
            Problem::Pde(pde) => flags.pde(pde, !self.parameters.is_empty()),
            Problem::Ode(ode) => flags.ode(ode, NamedMethod::of(self)),
        }
        for (name, value) in &self.parameters {
            flags.add("param", format!("{name}={}", exact(*value)));
        }
        flags.add("t-end", exact(self.t_end));
        flags.add("nt", self.nt);
        flags.add("tau", exact(self.tau));
        flags.add("type", self.schedule.kind.name());
        flags.add("groups", self.schedule.groups_text());
        flags.add_some(
            "shares",
            self.schedule.shares.as_ref().map(|shares| join(shares.iter().map(|&s| exact(s)), ",")),
        );
        flags.add_choice("outer", &Outer::ALL, self.outer);
        flags.add_some("perturb", self.perturbation.map(|noise| exact(noise.size)));
        flags.add_some("seed", self.perturbation.map(|noise| noise.seed));
        flags.0
    }

    /// [`Self::arguments`] as one line for a POSIX shell, in which nothing typed is ever executed.
    pub fn command(&self) -> String {
        let quote = |word: String| {
            let plain = word.chars().all(|c| c.is_ascii_alphanumeric() || "-+_.,:=".contains(c));
            let word = word.replace(char::is_control, " ");
            if plain && word.starts_with(|c| c != '=') { word } else { format!("'{}'", word.replace('\'', r"'\''")) }
        };
        format!("patchscope run {}", join(self.arguments().into_iter().map(quote), " "))
    }
}
