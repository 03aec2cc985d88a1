//! Splitting a right-hand side into its linear terms and the rest.

use super::expr::{Binary, Expr, Graph, Id, Op, T, Unary};
use super::{ByOrder, Symbol, Symbols};

/// `f = source(x) + c₀(x)·u + c₁(x)·u_x + c₂(x)·u_xx + rest(t, x, u, u_x, u_xx)`.
#[derive(Clone, Debug)]
pub struct Terms {
    /// c₀, c₁ and c₂.
    pub coefficients: ByOrder<Expr>,
    /// Absent when it is zero, and when there is a `rest`, which then includes it.
    pub source: Option<Expr>,
    /// Whatever is nonlinear or depends on time.
    pub rest: Option<Expr>,
    /// Whether the linear terms are all that acts on the state, so that one matrix describes the
    /// run.
    pub has_fixed_operator: bool,
}

/// One node as a sum of parts. `None` is zero.
#[derive(Clone)]
struct Parts {
    source: Option<Id>,
    /// The factor of each variable, by its slot.
    factors: Vec<Option<Id>>,
    nonlinear: Option<Id>,
}

impl Parts {
    fn zero(symbols: &Symbols) -> Self {
        Self {
            source: None,
            factors: vec![None; symbols.len()],
            nonlinear: None,
        }
    }

    fn zip(
        &self,
        other: &Self,
        mut combine: impl FnMut(Option<Id>, Option<Id>) -> Option<Id>,
    ) -> Self {
        Self {
            source: combine(self.source, other.source),
            factors: self
                .factors
                .iter()
                .zip(&other.factors)
                .map(|(&a, &b)| combine(a, b))
                .collect(),
            nonlinear: combine(self.nonlinear, other.nonlinear),
        }
    }

    fn map(&self, mut change: impl FnMut(Id) -> Id) -> Self {
        self.zip(self, |part, _| part.map(&mut change))
    }
}

/// Grows the graph of an expression by the parts of each of its nodes.
struct Splitter<'a> {
    symbols: &'a Symbols,
    graph: Graph,
    /// Of the nodes so far.
    parts: Vec<Parts>,
}

impl<'a> Splitter<'a> {
    fn of(expr: &Expr, symbols: &'a Symbols) -> Self {
        let mut splitter = Self {
            symbols,
            graph: expr.graph().clone(),
            parts: Vec::new(),
        };
        for id in 0..=expr.root() {
            let parts = splitter.split(id);
            splitter.parts.push(parts);
        }
        splitter
    }

    fn is_free_of_state(&self, id: Id) -> bool {
        !self.graph.nodes()[id].reads.overlaps(self.symbols.state())
    }

    /// What is not plainly linear counts as nonlinear.
    fn split(&mut self, id: Id) -> Parts {
        let node = self.graph.nodes()[id];
        let column = node.column;
        let mut alone = Parts::zero(self.symbols);
        match node.op {
            _ if self.is_free_of_state(id) => alone.source = Some(id),
            Op::Variable(slot) => alone.factors[slot] = Some(self.graph.constant(1.0)),
            Op::Unary(Unary::Neg, a) => {
                return self.parts[a]
                    .map(|part| self.graph.add(Op::Unary(Unary::Neg, part), column));
            }
            Op::Binary(op @ (Binary::Add | Binary::Sub), a, b) => {
                return self.parts[a].zip(&self.parts[b], |first, second| match (first, second) {
                    (Some(first), Some(second)) => {
                        Some(self.graph.add(Op::Binary(op, first, second), column))
                    }
                    (None, Some(second)) if op == Binary::Sub => {
                        Some(self.graph.add(Op::Unary(Unary::Neg, second), column))
                    }
                    _ => first.or(second),
                });
            }
            Op::Binary(op @ (Binary::Mul | Binary::Div), a, b) if self.is_free_of_state(b) => {
                return self.parts[a].map(|part| self.graph.add(Op::Binary(op, part, b), column));
            }
            Op::Binary(op @ (Binary::Mul | Binary::When), a, b) if self.is_free_of_state(a) => {
                return self.parts[b].map(|part| self.graph.add(Op::Binary(op, a, part), column));
            }
            _ => alone.nonlinear = Some(id),
        }
        alone
    }
}

impl Terms {
    /// Reads the terms off the structure of `rhs`.
    pub fn split(rhs: &Expr, symbols: &Symbols) -> Self {
        let splitter = Splitter::of(rhs, symbols);
        Self::collect(rhs, symbols, splitter.graph, &splitter.parts[rhs.root()])
    }

    /// Moves whatever depends on time into the rest.
    fn collect(rhs: &Expr, symbols: &Symbols, mut graph: Graph, parts: &Parts) -> Self {
        let zero = graph.constant(0.0);
        let mut rest = parts.nonlinear.unwrap_or(zero);
        let coefficients = super::Pde::slots_in(symbols).map(|&slot| {
            let factor = parts.factors[slot].unwrap_or(zero);
            if !graph.nodes()[factor].reads.has(T) {
                return rhs.part(&graph, factor);
            }
            let variable = graph.add(Op::Variable(slot), 1);
            let term = graph.add(Op::Binary(Binary::Mul, factor, variable), 1);
            rest = graph.add(Op::Binary(Binary::Add, rest, term), 1);
            rhs.part(&graph, zero)
        });
        let mut source = parts.source.unwrap_or(zero);
        if rest != zero || graph.nodes()[source].reads.has(T) {
            rest = graph.add(Op::Binary(Binary::Add, rest, source), 1);
            source = zero;
        }
        Self {
            coefficients,
            source: unless_zero(rhs.part(&graph, source)),
            rest: unless_zero(rhs.part(&graph, rest)),
            has_fixed_operator: !graph.nodes()[rest].reads.overlaps(symbols.state()),
        }
    }

    /// The whole again, with only those linear terms that are `kept`.
    pub fn sum(&self, slots: ByOrder<usize>, kept: ByOrder<bool>) -> Expr {
        let mut sum = self.coefficients.u.constant(0.0);
        for part in self.rest.iter().chain(&self.source) {
            sum = sum.plus(part);
        }
        let terms = self
            .coefficients
            .as_array()
            .into_iter()
            .zip(slots.as_array());
        for ((coefficient, &slot), &is_kept) in terms.zip(kept.as_array()) {
            if is_kept {
                sum = sum.plus(&coefficient.times(&coefficient.variable(slot)));
            }
        }
        sum
    }

    /// The linear terms alone.
    pub fn homogeneous(&self) -> Self {
        Self {
            coefficients: self.coefficients.clone(),
            source: None,
            rest: None,
            has_fixed_operator: true,
        }
    }
}

/// The terms of `expr` that read the state, and the sum of those that do not.
pub fn apart_from_source(expr: &Expr, symbols: &Symbols) -> (Expr, Expr) {
    let Splitter { graph, parts, .. } = Splitter::of(expr, symbols);
    let parts = &parts[expr.root()];
    let part = |id: Option<Id>| id.map_or_else(|| expr.constant(0.0), |id| expr.part(&graph, id));
    let mut of_the_state = part(parts.nonlinear);
    for (slot, &factor) in parts.factors.iter().enumerate() {
        of_the_state = of_the_state.plus(&part(factor).times(&expr.variable(slot)));
    }
    (of_the_state, part(parts.source))
}

fn unless_zero(expr: Expr) -> Option<Expr> {
    (!expr.is_zero()).then_some(expr)
}

/// An expression of a system as constant multiples of its variables, and the rest.
#[derive(Clone, Debug)]
pub struct ConstantTerms {
    pub multiples: Vec<(Symbol, f64)>,
    pub rest: Expr,
}

impl ConstantTerms {
    /// With all of `expr` as the rest.
    pub fn none(expr: &Expr) -> Self {
        Self {
            multiples: Vec::new(),
            rest: expr.clone(),
        }
    }

    pub fn split(expr: &Expr, symbols: &Symbols) -> Self {
        let Splitter {
            mut graph, parts, ..
        } = Splitter::of(expr, symbols);
        let parts = &parts[expr.root()];
        let mut others: Vec<Id> = parts.nonlinear.into_iter().chain(parts.source).collect();
        let mut multiples = Vec::new();
        for symbol in symbols.of_the_state() {
            let Some(factor) = parts.factors[symbol.slot] else {
                continue;
            };
            if let Some(constant) = graph.as_constant(factor) {
                multiples.push((symbol, constant));
                continue;
            }
            let variable = graph.add(Op::Variable(symbol.slot), 1);
            others.push(graph.add(Op::Binary(Binary::Mul, factor, variable), 1));
        }
        let zero = graph.constant(0.0);
        let rest = others.into_iter().fold(zero, |sum, term| {
            graph.add(Op::Binary(Binary::Add, sum, term), 1)
        });
        Self {
            multiples,
            rest: expr.part(&graph, rest),
        }
    }
}
