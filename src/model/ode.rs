//! A system of ordinary differential equations, split into a slow and a fast part.

use super::expr::{Binary, Expr, Node, Op, Reads, T, Tape, Unary};
use super::{Channel, Channels};
use crate::base::Halt;
use crate::base::format::{join, short};

/// A message names the values of at most this many variables.
const NAMED_VALUES: usize = 4;

/// One unknown. Its expressions take (t, first variable, second variable, …).
#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    pub start: f64,
    pub slow: Expr,
    /// Added to `slow`. It includes its 1/ε.
    pub fast: Option<Expr>,
    pub exact: Option<Expr>,
}

impl Variable {
    pub fn parts(&self) -> impl Iterator<Item = &Expr> {
        std::iter::once(&self.slow).chain(&self.fast)
    }

    /// Whether its fast part reads the state, and so is more than a rapid forcing.
    pub fn is_fast(&self) -> bool {
        self.fast
            .as_ref()
            .is_some_and(|fast| fast.reads().goes_beyond(Reads::only(T)))
    }
}

#[derive(Clone, Debug)]
pub struct Ode {
    pub variables: Vec<Variable>,
    /// A function of the state to plot, with its text.
    pub observable: Option<(String, Expr)>,
    /// The observable as a function of time. With it, errors are measured on the observable.
    pub observable_exact: Option<Expr>,
}

impl Ode {
    pub fn dimension(&self) -> usize {
        self.variables.len()
    }

    /// The slot of variable `i`.
    pub fn slot(i: usize) -> usize {
        T + 1 + i
    }

    /// The slot after the variables, which only [`Self::with_fast_clock`] makes any expression
    /// read.
    pub fn clock_slot(&self) -> usize {
        Self::slot(self.dimension())
    }

    /// The number of slots.
    pub fn inputs(&self) -> usize {
        self.clock_slot() + 1
    }

    pub fn start(&self) -> Vec<f64> {
        self.variables
            .iter()
            .map(|variable| variable.start)
            .collect()
    }

    /// The variables, then the observable.
    pub fn channels(&self) -> Channels {
        let variables = self.variables.iter().map(|variable| &variable.name);
        let names = variables.chain(self.observable.iter().map(|(text, _)| text));
        let all = names.enumerate().map(|(i, name)| {
            let is_observable = i == self.dimension();
            let is_measured = is_observable == self.observable_exact.is_some();
            Channel {
                name: name.clone(),
                values: i..i + 1,
                measured: (i..i + usize::from(is_measured)).into(),
                free_ends: Vec::new(),
            }
        });
        Channels {
            all: all.collect(),
            points: Vec::new(),
            points_y: Vec::new(),
            state_len: self.dimension(),
        }
    }

    /// For each channel, its exact solution if it has one.
    pub fn exact_curves(&self) -> Vec<Option<Expr>> {
        let of_observable = self
            .observable
            .iter()
            .map(|_| self.observable_exact.clone());
        self.variables
            .iter()
            .map(|variable| variable.exact.clone())
            .chain(of_observable)
            .collect()
    }

    fn sums(&self) -> impl Iterator<Item = Vec<&Expr>> {
        self.variables
            .iter()
            .map(|variable| variable.parts().collect())
    }

    /// The whole right-hand side.
    pub fn rates(&self) -> Tape {
        Tape::new(self.inputs(), self.sums())
    }

    /// Its exact Jacobian, row by row.
    pub fn jacobian(&self) -> Tape {
        Tape::jacobian(self.inputs(), self.sums(), Self::slot(0)..self.clock_slot())
    }

    /// The observable, if there is one.
    pub fn observer(&self) -> Option<Tape> {
        self.observable
            .as_ref()
            .map(|(_, expr)| Tape::new(self.inputs(), [vec![expr]]))
    }

    /// This system with each fast part, given with its variable's index, replaced.
    pub fn with_fast(&self, replace: impl Fn(usize, &Expr) -> Option<Expr>) -> Self {
        let mut system = self.clone();
        for (i, variable) in system.variables.iter_mut().enumerate() {
            variable.fast = variable.fast.as_ref().and_then(|fast| replace(i, fast));
        }
        system
    }

    /// Whether the fast part of variable `i` drives it in time, rather than drawing it to where
    /// fast variables rest.
    pub fn is_forced(&self, i: usize) -> bool {
        let Some(fast) = &self.variables[i].fast else {
            return false;
        };
        let mut others = self.variables.iter().enumerate();
        fast.depends_on(T)
            && !others.any(|(k, other)| other.is_fast() && fast.depends_on(Self::slot(k)))
    }

    /// Whether variable `i` is forced with a strength that its own motion changes, as a vibrated
    /// pendulum is.
    pub fn is_shaken(&self, i: usize) -> bool {
        let Some(fast) = self.variables[i]
            .fast
            .as_ref()
            .filter(|_| self.is_forced(i))
        else {
            return false;
        };
        (0..self.dimension()).any(|k| fast.depends_on(Self::slot(k)) && self.feeds(i, k))
    }

    /// Whether the rate of variable `to` depends on variable `from`, directly or through others.
    fn feeds(&self, from: usize, to: usize) -> bool {
        let mut reached = Reads::only(Self::slot(from));
        for _ in 0..self.dimension() {
            for (k, variable) in self.variables.iter().enumerate() {
                if variable.parts().any(|part| part.reads().overlaps(reached)) {
                    reached = reached | Reads::only(Self::slot(k));
                }
            }
        }
        reached.has(Self::slot(to))
    }

    /// Whether the Jacobian is the same at every time and state.
    pub fn has_fixed_jacobian(&self) -> bool {
        self.variables.iter().flat_map(Variable::parts).all(|expr| {
            let nodes = expr.graph().nodes();
            let mut of_state = nodes
                .iter()
                .filter(|node| node.reads.goes_beyond(Reads::only(T)));
            of_state.all(|node| is_linear(node, nodes))
        })
    }

    /// Why the right-hand side is not finite at this point.
    pub fn diagnose(&self, t: f64, state: &[f64]) -> Halt {
        let point = [&[t], state, &[t]].concat();
        let named = self.variables.iter().zip(state).take(NAMED_VALUES);
        let values =
            named.map(|(variable, value)| format!("{} = {}", variable.name, short(*value)));
        let place = format!("t = {}, {}", short(t), join(values, ", "));
        let mut parts = self.variables.iter().flat_map(Variable::parts);
        parts
            .find_map(|expr| expr.diagnose(&point, &place))
            .unwrap_or(Halt::Overflow)
    }
}

/// Whether `node` is linear in its operands, with constant factors.
fn is_linear(node: &Node, nodes: &[Node]) -> bool {
    match node.op {
        Op::Variable(_) | Op::Unary(Unary::Neg, _) | Op::Binary(Binary::Add | Binary::Sub, ..) => {
            true
        }
        Op::Binary(Binary::Mul, a, b) => {
            nodes[a].reads == Reads::NOTHING || nodes[b].reads == Reads::NOTHING
        }
        Op::Binary(Binary::Div, _, b) => nodes[b].reads == Reads::NOTHING,
        _ => false,
    }
}
