//! ODEs of any order, as they are typed, and the first-order system in which they are kept.
//!
//! `x'' = f` is kept as two variables: x, whose rate is `x'`, and right after it x', whose rate is
//! f.

use super::{OdeSpec, VariableSpec};
use crate::model::expr::Derivative;

/// One equation, with all that belongs to its unknown.
#[derive(Clone, Debug, PartialEq)]
pub struct Equation {
    /// The unknown's name, without primes.
    pub name: String,
    /// The highest derivative, less the fast part.
    pub rate: String,
    pub fast: Option<String>,
    /// The unknown, then each derivative below the highest. There is at least one.
    pub states: Vec<State>,
}

/// What is given of an unknown, or of one of its derivatives.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct State {
    pub start: Option<f64>,
    pub exact: Option<String>,
}

impl Default for Equation {
    fn default() -> Self {
        Self {
            name: String::new(),
            rate: String::new(),
            fast: None,
            states: vec![State::default()],
        }
    }
}

impl Equation {
    pub fn order(&self) -> usize {
        self.states.len()
    }

    /// The name of the unknown's derivative of this order: `x`, `x'`, and so on.
    pub fn state_name(&self, order: usize) -> String {
        Derivative {
            name: self.name.clone(),
            order,
        }
        .to_string()
    }

    /// `x'` or `x''`.
    pub fn left_side(&self) -> String {
        self.state_name(self.order())
    }

    /// The left side as it is typed, where a first order needs no prime: `x` or `x''`.
    pub fn label(&self) -> String {
        if self.order() == 1 {
            self.name.clone()
        } else {
            self.left_side()
        }
    }

    /// Takes the name and order of `left`. Derivatives that join the state begin at `start`.
    pub fn set_left_side(&mut self, left: Derivative, start: Option<f64>) {
        self.name = left.name;
        self.states
            .resize(left.order.max(1), State { start, exact: None });
    }

    /// Joins variables of which each is the derivative of the one before.
    fn from_chain(chain: &[VariableSpec]) -> Option<Self> {
        let highest = chain.last()?;
        Some(Self {
            name: chain.first()?.name.clone(),
            rate: highest.rate.clone(),
            fast: highest.fast.clone(),
            states: chain
                .iter()
                .map(|link| State {
                    start: link.start,
                    exact: link.exact.clone(),
                })
                .collect(),
        })
    }

    fn to_chain(&self) -> impl Iterator<Item = VariableSpec> {
        self.states.iter().enumerate().map(|(order, state)| {
            let is_highest = order + 1 == self.order();
            VariableSpec {
                name: self.state_name(order),
                rate: if is_highest {
                    self.rate.clone()
                } else {
                    self.state_name(order + 1)
                },
                fast: self.fast.clone().filter(|_| is_highest),
                start: state.start,
                exact: state.exact.clone(),
            }
        })
    }
}

fn is_followed_by_its_derivative(variable: &VariableSpec, next: &VariableSpec) -> bool {
    next.name.strip_suffix('\'') == Some(&variable.name)
        && variable.rate == next.name
        && variable.fast.is_none()
}

impl OdeSpec {
    /// The system as equations of any order. [`Self::set_equations`] gives the same system back,
    /// even an invalid one.
    pub fn equations(&self) -> Vec<Equation> {
        self.variables
            .chunk_by(is_followed_by_its_derivative)
            .filter_map(Equation::from_chain)
            .collect()
    }

    pub fn set_equations(&mut self, equations: &[Equation]) {
        self.variables = equations.iter().flat_map(Equation::to_chain).collect();
    }
}
