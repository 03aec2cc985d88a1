//! A system of ODEs and its method as the user gave them, and their validation.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Equation, parameters};
use crate::base::{Error, Setting, limits};
use crate::integrate::{Kernel, Method, MicroSolver, OdeScheme, Parts};
use crate::model::expr::{Expr, Scope, T, check_name, words};
use crate::model::{Ode, Variable};

/// The parameter that boosting enlarges may have any of these names.
const EPSILON: [&str; 4] = ["eps", "epsilon", "ε", "ϵ"];

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct OdeSpec {
    pub variables: Vec<VariableSpec>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub observable: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub observable_exact: Option<String>,
    pub method: Method,
    pub micro_solver: MicroSolver,
    pub kernel: Kernel,
    /// The factor by which boosting enlarges ε. Without it, the longest jump over τ.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub boost: Option<f64>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct VariableSpec {
    pub name: String,
    /// Its rate of change, less the fast part.
    pub rate: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fast: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub start: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub exact: Option<String>,
}

fn optional(
    text: &Option<String>,
    scope: &Scope<'_>,
    setting: Setting,
) -> Result<Option<Expr>, Error> {
    text.as_ref()
        .map(|text| Expr::parse(text, scope, setting))
        .transpose()
}

impl VariableSpec {
    fn model(&self, of_state: &Scope<'_>, of_time: &Scope<'_>) -> Result<Variable, Error> {
        let name = &self.name;
        // The rate of x' was typed as the equation of x.
        let unknown = name.trim_end_matches('\'');
        let start = self.start.filter(|start| start.abs() < limits::MAGNITUDE);
        Ok(Variable {
            name: name.clone(),
            slow: Expr::parse(&self.rate, of_state, Setting::Rate(unknown.to_owned()))?,
            fast: optional(&self.fast, of_state, Setting::Fast(unknown.to_owned()))?,
            exact: optional(&self.exact, of_time, Setting::VariableExact(name.clone()))?,
            start: start.ok_or_else(|| {
                Error::new(
                    Setting::Start(name.clone()),
                    format!("`{name}` needs a finite starting value"),
                )
            })?,
        })
    }
}

impl OdeSpec {
    /// Only what defines the true solution.
    pub fn equation(&self) -> Self {
        let variables = self.variables.iter().map(|variable| VariableSpec {
            exact: None,
            ..variable.clone()
        });
        Self {
            variables: variables.collect(),
            ..Self::default()
        }
    }

    /// Only what defines the reference.
    pub fn without_method(&self) -> Self {
        let Self {
            variables,
            observable,
            observable_exact,
            ..
        } = self.clone();
        Self {
            variables,
            observable,
            observable_exact,
            ..Self::default()
        }
    }

    pub(super) fn check_count(count: usize) -> Result<(), String> {
        if !(1..=limits::VARIABLES).contains(&count) {
            return Err(format!(
                "a system has from 1 to the limit of {} variables, not {count}",
                limits::VARIABLES
            ));
        }
        Ok(())
    }

    /// Time, then the variables of the state.
    fn names(&self) -> Result<Vec<&str>, String> {
        Self::check_count(self.variables.len())?;
        let equations = self.equations();
        for (i, Equation { name, .. }) in equations.iter().enumerate() {
            if let Some(lower) = name.strip_suffix('\'') {
                return Err(format!(
                    "`{name}` is a derivative, so it must come right after `{lower}`, \
                     whose rate must be just `{name}`, with no fast part"
                ));
            }
            check_name(name)?;
            if equations[..i].iter().any(|earlier| earlier.name == *name) {
                return Err(format!("`{name}` has two equations"));
            }
        }
        let variables = self.variables.iter().map(|variable| variable.name.as_str());
        Ok(std::iter::once("t").chain(variables).collect())
    }

    pub fn model(&self, parameters: &[(String, f64)]) -> Result<Ode, Error> {
        let names = self
            .names()
            .map_err(|cause| Error::new(Setting::Variables, cause))?;
        parameters::check_apart(parameters, &names)?;
        let of_state = Scope {
            variables: &names,
            parameters,
        };
        let of_time = Scope {
            variables: &["t"],
            parameters,
        };
        if self.observable.is_none() && self.observable_exact.is_some() {
            return Err(Error::new(
                Setting::ObservableExact,
                "there is no observable for it to describe",
            ));
        }
        let variables = self
            .variables
            .iter()
            .map(|variable| variable.model(&of_state, &of_time));
        Ok(Ode {
            variables: variables.collect::<Result<_, Error>>()?,
            observable: self.observable.clone().zip(optional(
                &self.observable,
                &of_state,
                Setting::Observable,
            )?),
            observable_exact: optional(&self.observable_exact, &of_time, Setting::ObservableExact)?,
        })
    }

    pub(super) fn scheme(
        &self,
        parameters: &[(String, f64)],
        tau: f64,
        t_end: f64,
        boost: f64,
    ) -> Result<OdeScheme, Error> {
        let ode = Arc::new(self.model(parameters)?);
        self.check_method(&ode)
            .map_err(|message| Error::new(Setting::Method, message))?;
        let systems = match self.method {
            Method::Projective | Method::Hmm => Parts {
                full: ode.clone(),
                modified: ode.clone(),
            },
            Method::Flavors | Method::Vshmm => Parts {
                full: Arc::new(ode.with_fast_clock(tau, t_end)),
                modified: Arc::new(ode.with_fast(|_, _| None)),
            },
            Method::Boosting => Parts {
                full: ode.clone(),
                modified: Arc::new(self.boosted(&ode, parameters, boost)?),
            },
        };
        Ok(OdeScheme {
            ode,
            systems,
            tau,
            solver: self.micro_solver,
            method: self.method,
            kernel: self.kernel,
        })
    }

    /// Says why the method cannot follow `ode`, if it cannot.
    fn check_method(&self, ode: &Ode) -> Result<(), String> {
        let mut fast_parts = ode
            .variables
            .iter()
            .filter_map(|variable| variable.fast.as_ref());
        if self.method.needs_split() && fast_parts.clone().next().is_none() {
            return Err("this method needs the system split in two, \
                but no variable has a fast part (--fast)"
                .into());
        }
        if self.method != Method::Hmm {
            return Ok(());
        }
        if ode.variables.iter().all(Variable::is_fast) && !fast_parts.any(|fast| fast.depends_on(T))
        {
            return Err("HMM needs a slow variable to average the force on, \
                but every variable has a fast part"
                .into());
        }
        match (0..ode.dimension()).find(|&i| ode.is_shaken(i)) {
            None => Ok(()),
            Some(i) => Err(format!(
                "HMM cannot follow `{}`: its rapid forcing depends on a variable that it moves, \
                 so the mean force depends on the phase of the oscillation, which a jump loses; \
                 use FLAVORS or VSHMM",
                ode.variables[i].name
            )),
        }
    }

    /// The system with ε enlarged in its fast parts.
    /// A fast part that names no ε is divided instead.
    fn boosted(&self, ode: &Ode, parameters: &[(String, f64)], factor: f64) -> Result<Ode, Error> {
        let is_epsilon = |name: &str| {
            EPSILON.contains(&name) && parameters.iter().any(|(known, _)| known == name)
        };
        let enlarge = |(name, value): &(String, f64)| {
            (
                name.clone(),
                if is_epsilon(name) {
                    value * factor
                } else {
                    *value
                },
            )
        };
        let enlarged = self.model(&parameters.iter().map(enlarge).collect::<Vec<_>>())?;
        Ok(ode.with_fast(|i, fast| {
            if words(self.variables[i].fast.as_deref()?).any(is_epsilon) {
                enlarged.variables[i].fast.clone()
            } else {
                Some(fast.divided_by(factor))
            }
        }))
    }
}
