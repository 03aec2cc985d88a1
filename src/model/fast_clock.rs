//! The clock of a rapid forcing, for methods that switch the fast part off during their jumps.
//!
//! The phase of such a forcing is a fast variable like any other, so it too must stand still in a
//! jump. Whatever depends slowly on time, even in a fast part, goes on reading the true time.

use std::f64::consts::TAU;

use super::Ode;
use super::expr::{Binary, Expr, Graph, Id, Op, T, Unary};

/// A wave that only drives a variable is rapid if it turns this many times in the run.
const LEAST_TURNS: f64 = 10.0;
/// One that a fast variable relaxes toward is rapid if it turns by this many radians in a micro
/// step.
/// The variable can follow a slower one.
const LEAST_ANGLE: f64 = 0.005;

impl Ode {
    /// This system with its rapid waves reading [`Self::clock_slot`] in place of time.
    pub fn with_fast_clock(&self, tau: f64, t_end: f64) -> Self {
        let point = [&[t_end / 2.0], &self.start()[..]].concat();
        self.with_fast(|i, fast| {
            let least_frequency = if self.is_forced(i) {
                LEAST_TURNS * TAU / t_end
            } else {
                LEAST_ANGLE / tau
            };
            Some(retimed(fast, self.clock_slot(), |id| {
                frequency(fast, id, &point) >= least_frequency
            }))
        })
    }
}

/// In radians, if the node `id` of `expr` is periodic in an operand that reads time. Else zero.
fn frequency(expr: &Expr, id: Id, point: &[f64]) -> f64 {
    let graph = expr.graph();
    let (phase, period) = match graph.nodes()[id].op {
        Op::Unary(op, phase) if op.is_wave() || op == Unary::Tan => (phase, TAU),
        Op::Binary(Binary::Mod, phase, period) => (phase, expr.part(graph, period).eval(point)),
        _ => return 0.0,
    };
    (expr.part(graph, phase).partial(T).eval(point) * TAU / period).abs()
}

/// `expr` with the variable in `clock_slot` for time, within each node that `is_rapid`.
fn retimed(expr: &Expr, clock_slot: usize, is_rapid: impl Fn(Id) -> bool) -> Expr {
    let mut graph = Graph::default();
    // Each node in two versions: wholly on the fast clock, and as it is wanted.
    let mut on_clock = Vec::new();
    let mut wanted = Vec::new();
    for (id, node) in expr.graph().nodes().iter().enumerate() {
        let op = if node.op == Op::Variable(T) {
            Op::Variable(clock_slot)
        } else {
            node.op.renumbered(&on_clock)
        };
        on_clock.push(graph.add(op, node.column));
        let version = if is_rapid(id) {
            on_clock[id]
        } else {
            graph.add(node.op.renumbered(&wanted), node.column)
        };
        wanted.push(version);
    }
    expr.part(&graph, wanted[expr.root()])
}
