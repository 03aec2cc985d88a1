//! A system of ODEs and its method as the user gave them, and their validation.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::parameters;
use crate::base::{Error, Setting, limits};
use crate::integrate::{Kernel, Method, MicroSolver, OdeScheme};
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

impl OdeSpec {
    /// Only what defines the true solution.
    pub fn equation(&self) -> Self {
        let variables = self.variables.iter().map(|v| VariableSpec { exact: None, ..v.clone() }).collect();
        Self { variables, ..Self::default() }
    }

    fn names(&self) -> Result<Vec<&str>, Error> {
        let fail = |message| Error::new(Setting::Variables, message);
        if !(1..=limits::VARIABLES).contains(&self.variables.len()) {
            let given = self.variables.len();
            return Err(fail(format!(
                "a system has from 1 to the limit of {} variables, not {given}",
                limits::VARIABLES
            )));
        }
        let mut names = vec!["t"];
        for VariableSpec { name, .. } in &self.variables {
            check_name(name).map_err(fail)?;
            if names.contains(&name.as_str()) {
                return Err(fail(format!("`{name}` has two equations")));
            }
            names.push(name);
        }
        Ok(names)
    }

    pub fn model(&self, parameters: &[(String, f64)]) -> Result<Ode, Error> {
        let names = self.names()?;
        parameters::check_apart(parameters, &names)?;
        let (of_state, of_time) =
            (Scope { variables: &names, parameters }, Scope { variables: &names[..1], parameters });
        let optional =
            |text: &Option<String>, scope, setting| text.as_ref().map(|t| Expr::parse(t, scope, setting)).transpose();
        let variable = |spec: &VariableSpec| {
            let name = || spec.name.clone();
            Ok(Variable {
                name: name(),
                slow: Expr::parse(&spec.rate, &of_state, Setting::Rate(name()))?,
                fast: optional(&spec.fast, &of_state, Setting::Fast(name()))?,
                exact: optional(&spec.exact, &of_time, Setting::VariableExact(name()))?,
                start: spec.start.filter(|start| start.abs() < limits::MAGNITUDE).ok_or_else(|| {
                    Error::new(Setting::Start(name()), format!("`{}` needs a finite starting value", spec.name))
                })?,
            })
        };
        if self.observable.is_none() && self.observable_exact.is_some() {
            return Err(Error::new(Setting::ObservableExact, "there is no observable for it to describe"));
        }
        Ok(Ode {
            variables: self.variables.iter().map(variable).collect::<Result<_, Error>>()?,
            observable: self.observable.clone().zip(optional(&self.observable, &of_state, Setting::Observable)?),
            observable_exact: optional(&self.observable_exact, &of_time, Setting::ObservableExact)?,
        })
    }

    pub(super) fn scheme(&self, parameters: &[(String, f64)], tau: f64, boost: f64) -> Result<OdeScheme, Error> {
        let ode = self.model(parameters)?;
        let mut fast_parts = ode.variables.iter().filter_map(|v| v.fast.as_ref());
        if self.method.needs_split() && fast_parts.clone().next().is_none() {
            let message = "this method needs the system split in two, but no variable has a fast part (--fast)";
            return Err(Error::new(Setting::Method, message));
        }
        if self.method == Method::Hmm
            && ode.variables.iter().all(Variable::is_fast)
            && !fast_parts.any(|fast| fast.depends_on(T))
        {
            let message = "HMM needs a slow variable to average the force on, but every variable has a fast part";
            return Err(Error::new(Setting::Method, message));
        }
        let modified = match self.method {
            Method::Projective | Method::Hmm => None,
            Method::Flavors | Method::Vshmm => Some(ode.with_fast(|_, _| None)),
            Method::Boosting => Some(self.boosted(&ode, parameters, boost)?),
        };
        let Self { method, micro_solver: solver, kernel, .. } = *self;
        Ok(OdeScheme { ode: Arc::new(ode), tau, solver, method, kernel, modified: modified.map(Arc::new) })
    }

    /// The system with ε enlarged in its fast parts. A fast part that names no ε is divided instead.
    fn boosted(&self, ode: &Ode, parameters: &[(String, f64)], factor: f64) -> Result<Ode, Error> {
        let is_epsilon = |name: &str| EPSILON.contains(&name) && parameters.iter().any(|(known, _)| known == name);
        let enlarge =
            |(name, value): &(String, f64)| (name.clone(), if is_epsilon(name) { value * factor } else { *value });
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
