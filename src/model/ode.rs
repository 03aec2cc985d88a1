//! A system of ordinary differential equations, split into a slow and a fast part.

use super::expr::{Binary, Expr, Op, T, Tape, Unary};
use crate::base::Halt;
use crate::base::format::{join, short};
use crate::base::magnitude::largest;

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

    /// Whether it has fast dynamics of its own, beyond a rapid forcing.
    pub fn is_fast(&self) -> bool {
        self.fast.as_ref().is_some_and(|fast| fast.reads() & !(1 << T) != 0)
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

    pub fn start(&self) -> Vec<f64> {
        self.variables.iter().map(|v| v.start).collect()
    }

    /// The names of the variables, then the observable's text.
    pub fn channels(&self) -> Vec<String> {
        let observable = self.observable.iter().map(|(text, _)| text.clone());
        self.variables.iter().map(|v| v.name.clone()).chain(observable).collect()
    }

    /// The whole right-hand side.
    pub fn rates(&self) -> Tape {
        Tape::new(self.dimension() + 1, self.variables.iter().map(|v| v.parts().collect()))
    }

    /// This system with each fast part, given with its variable's index, replaced.
    pub fn with_fast(&self, replace: impl Fn(usize, &Expr) -> Option<Expr>) -> Self {
        let mut system = self.clone();
        for (i, variable) in system.variables.iter_mut().enumerate() {
            variable.fast = variable.fast.as_ref().and_then(|fast| replace(i, fast));
        }
        system
    }

    /// The observable, or nothing.
    pub fn observer(&self) -> Tape {
        Tape::new(self.dimension() + 1, self.observable.iter().map(|(_, expr)| vec![expr]))
    }

    /// Whether the Jacobian is the same at every time and state.
    pub fn has_fixed_jacobian(&self) -> bool {
        self.variables.iter().flat_map(Variable::parts).all(|expr| {
            let nodes = expr.graph().nodes();
            let constant = |id: usize| nodes[id].reads == 0;
            nodes.iter().filter(|node| node.reads & !(1 << T) != 0).all(|node| match node.op {
                Op::Variable(_) | Op::Unary(Unary::Neg, _) | Op::Binary(Binary::Add | Binary::Sub, ..) => true,
                Op::Binary(Binary::Mul, a, b) => constant(a) || constant(b),
                Op::Binary(Binary::Div, _, b) => constant(b),
                _ => false,
            })
        })
    }

    /// Why the right-hand side is not finite at this point.
    pub fn diagnose(&self, t: f64, state: &[f64]) -> Halt {
        let point: Vec<f64> = std::iter::once(t).chain(state.iter().copied()).collect();
        let values = self.variables.iter().zip(state).take(4).map(|(v, z)| format!("{} = {}", v.name, short(*z)));
        let place = format!("t = {}, {}", short(t), join(values, ", "));
        let mut parts = self.variables.iter().flat_map(Variable::parts);
        parts.find_map(|expr| expr.diagnose(&point, &place)).unwrap_or(Halt::Overflow)
    }

    /// The exact state at `t`, if every variable has an exact solution.
    pub fn exact_at(&self, t: f64) -> Option<Vec<f64>> {
        self.variables.iter().map(|v| Some(v.exact.as_ref()?.eval(&[t]))).collect()
    }

    /// Whether the exact solutions solve the system, as far as differences at a few times can tell.
    pub fn exact_solves(&self, t_end: f64) -> bool {
        let close = |a: f64, b: f64, scale: f64| (a - b).abs() <= 1e-5 * (a.abs() + b.abs() + scale);
        let Some(first) = self.exact_at(0.0) else { return false };
        let size = largest(&first);
        let (mut full, mut rates) = (self.rates(), vec![0.0; self.dimension()]);
        first.iter().zip(self.start()).all(|(&a, b)| close(a, b, size.max(1e-6)))
            && [0.11, 0.43, 0.97].iter().all(|s| {
                let (t, dt) = (s * t_end, 1e-7 * t_end);
                let [before, now, after] = [t - dt, t, t + dt].map(|t| self.exact_at(t).unwrap_or_default());
                full.eval(t, &now, &mut rates);
                let scale = |i: usize| (size + now[i].abs()) / t_end;
                (0..rates.len()).all(|i| close((after[i] - before[i]) / (2.0 * dt), rates[i], scale(i)))
            })
    }
}
