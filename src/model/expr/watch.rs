//! Finding the switches and pulses of expressions along a path, however short they are.
//!
//! A solver samples its equation at a few points of each step, and is blind to whatever happens
//! between them. A [`Watch`] bounds the sharp parts of the equation over the whole step instead,
//! and bisects wherever the bounds leave room for a change.

use super::{Binary, Expr, Graph, Id, Interval, Op, Reads, Unary};

/// A smooth part has moved once it changes by this much, or by this fraction if it is above 1.
const NOTABLE: f64 = 0.5;
/// Bounds can be too wide to rule out what never happens. A search gives up after this many.
const MOST_BOUNDS: usize = 400;
/// A smooth change is placed to this fraction of its distance; a switch, to the last digit.
const SMOOTH_RESOLUTION: f64 = 0.25;

/// The variables of some expressions, as functions of one parameter: time, or place.
pub trait Path {
    /// Bounds on each variable while the parameter runs over `span`. They are exact if it is a
    /// point.
    fn bound(&self, span: Interval, variables: &mut [Interval]);
}

/// The path on which one variable is the parameter and the others stand still.
pub struct Along<'a> {
    pub slot: usize,
    pub others: &'a [f64],
}

impl Path for Along<'_> {
    fn bound(&self, span: Interval, variables: &mut [Interval]) {
        for (variable, &value) in variables.iter_mut().zip(self.others) {
            *variable = Interval::point(value);
        }
        variables[self.slot] = span;
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sharpness {
    /// A bell, a ramp or a wave has moved notably.
    Smooth,
    /// The expression's slope jumps, as with `abs`, `min` and `max`.
    Kink,
    /// The expression itself jumps.
    Jump,
}

/// The first change along a path.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Change {
    /// The last value of the parameter that is known to lie before it, and the first after it.
    pub before: f64,
    pub after: f64,
    pub sharpness: Sharpness,
}

/// A node whose value stays the same until something happens.
#[derive(Clone, Copy, Debug)]
struct Indicator {
    node: Id,
    sharpness: Sharpness,
    /// Its value where the search began.
    at_start: f64,
}

#[derive(Clone, Debug)]
pub struct Watch {
    graph: Graph,
    indicators: Vec<Indicator>,
    variables: Vec<Interval>,
    bounds: Vec<Interval>,
}

/// A node that tells when the node `id` changes sharply, if it can.
fn indicator(graph: &mut Graph, id: Id) -> Option<(Id, Sharpness)> {
    use Binary::{And, Div, Equal, Less, LessOrEqual, Max, Min, Mod, Or, Pow, Unequal};
    use Unary::{Abs, Atan, Erf, Erfc, Exp, Round, Sech, Tanh};
    Some(match graph.nodes()[id].op {
        Op::Unary(op, _) if op.is_stepwise() => (id, Sharpness::Jump),
        Op::Binary(Less | LessOrEqual | Equal | Unequal | And | Or, ..) => (id, Sharpness::Jump),
        Op::Binary(Mod, a, b) => {
            let whole_part = graph.add(Op::Binary(Binary::Sub, a, id), 1);
            let turns = graph.add(Op::Binary(Div, whole_part, b), 1);
            (graph.add(Op::Unary(Round, turns), 1), Sharpness::Jump)
        }
        Op::Unary(Abs, a) => {
            let zero = graph.constant(0.0);
            (graph.add(Op::Binary(Less, a, zero), 1), Sharpness::Kink)
        }
        Op::Binary(Min | Max, a, b) => (graph.add(Op::Binary(Less, a, b), 1), Sharpness::Kink),
        Op::Unary(Exp | Sech | Tanh | Erf | Erfc | Atan, _) => (id, Sharpness::Smooth),
        Op::Unary(op, _) if op.is_wave() => (id, Sharpness::Smooth),
        // A high power of a wave, such as sin(t)^200, is a train of pulses.
        Op::Binary(Pow, base, _) if matches!(graph.nodes()[base].op, Op::Unary(op, _) if op.is_wave()) => {
            (id, Sharpness::Smooth)
        }
        // So is 1/cosh(t) one pulse.
        Op::Unary(Unary::Cosh, a) => (graph.add(Op::Unary(Sech, a), 1), Sharpness::Smooth),
        _ => return None,
    })
}

impl Watch {
    /// Watches those parts of `exprs` that `is_wanted` accepts, given the variables that they read
    /// and their sharpness. The expressions have `inputs` variables.
    pub fn new<'a>(
        inputs: usize,
        exprs: impl IntoIterator<Item = &'a Expr>,
        is_wanted: impl Fn(Reads, Sharpness) -> bool,
    ) -> Self {
        let mut whole = Graph::default();
        for expr in exprs {
            whole.import(expr.graph(), expr.root());
        }
        let mut graph = Graph::default();
        let mut indicators = Vec::new();
        for id in 0..whole.nodes().len() {
            let reads = whole.nodes()[id].reads;
            if let Some((node, sharpness)) = indicator(&mut whole, id)
                && is_wanted(reads, sharpness)
            {
                indicators.push(Indicator {
                    node: graph.import(&whole, node),
                    sharpness,
                    at_start: 0.0,
                });
            }
        }
        let bounds = vec![Interval::EMPTY; graph.nodes().len()];
        Self {
            graph,
            indicators,
            variables: vec![Interval::EMPTY; inputs],
            bounds,
        }
    }

    /// Whether there is nothing to watch.
    pub fn is_idle(&self) -> bool {
        self.indicators.is_empty()
    }

    /// Bounds every node while the parameter runs over `span`.
    fn bound(&mut self, path: &impl Path, span: Interval) {
        path.bound(span, &mut self.variables);
        self.graph.bound(&self.variables, &mut self.bounds);
    }

    /// Takes the indicators' values at `from` as those to compare with.
    fn begin(&mut self, path: &impl Path, from: f64) {
        self.bound(path, Interval::point(from));
        for indicator in &mut self.indicators {
            indicator.at_start = self.bounds[indicator.node].low;
        }
    }

    /// For each indicator, whether the last bounds leave room for it to have moved.
    fn moved(&self) -> impl Iterator<Item = bool> {
        self.indicators.iter().map(|indicator| {
            let start = indicator.at_start;
            let allowed = if indicator.sharpness == Sharpness::Smooth {
                NOTABLE * start.abs().max(1.0)
            } else {
                0.0
            };
            let bounds = self.bounds[indicator.node];
            start.is_finite() && (bounds.low < start - allowed || bounds.high > start + allowed)
        })
    }

    /// The sharpest change that may happen over `span`. At a point, it is certain.
    fn possible_change(&mut self, path: &impl Path, span: Interval) -> Option<Sharpness> {
        self.bound(path, span);
        let moved = self
            .indicators
            .iter()
            .zip(self.moved())
            .filter(|(_, has_moved)| *has_moved);
        moved.map(|(indicator, _)| indicator.sharpness).max()
    }

    /// The sharpest difference between the two ends of `span`, whatever lies between.
    pub fn difference(&mut self, path: &impl Path, span: Interval) -> Option<Sharpness> {
        if self.is_idle() {
            return None;
        }
        self.begin(path, span.low);
        self.possible_change(path, Interval::point(span.high))
    }

    /// The first change over `span`, if there is one.
    pub fn first_change(&mut self, path: &impl Path, span: Interval) -> Option<Change> {
        if self.is_idle() {
            return None;
        }
        self.begin(path, span.low);
        let mut found: Option<Change> = None;
        // All is quiet up to `clear`. The stretch after it is halved until it is quiet too, or too
        // short to halve.
        let mut clear = span.low;
        let mut length = span.width();
        for _ in 0..MOST_BOUNDS {
            let limit = found.map_or(span.high, |change| change.after);
            let end = (clear + length).max(clear.next_up()).min(limit);
            let is_possible = self
                .possible_change(
                    path,
                    Interval {
                        low: clear,
                        high: end,
                    },
                )
                .is_some();
            let certain = if is_possible {
                self.possible_change(path, Interval::point(end))
            } else {
                None
            };
            let is_shortest = end <= clear.next_up() || end - clear <= f64::EPSILON * span.width();
            if let Some(sharpness) = certain {
                found = Some(Change {
                    before: clear,
                    after: end,
                    sharpness,
                });
                let is_near = sharpness == Sharpness::Smooth
                    && end - clear <= SMOOTH_RESOLUTION * (end - span.low);
                if is_shortest || is_near {
                    break;
                }
            }
            if is_possible && !is_shortest {
                length = (end - clear) / 2.0;
            } else if end < limit {
                length = 1.5 * (end - clear);
                clear = end;
            } else {
                break;
            }
        }
        found.map(|change| Change {
            before: clear,
            ..change
        })
    }

    /// Every change over `span`, in order. Take only as many as can be used: they may be countless.
    pub fn changes<'a>(
        &'a mut self,
        path: &'a impl Path,
        span: Interval,
    ) -> impl Iterator<Item = Change> + 'a {
        let mut from = span.low;
        std::iter::from_fn(move || {
            let rest = Interval {
                low: from,
                high: span.high,
            };
            let change = if from < span.high {
                self.first_change(path, rest)?
            } else {
                return None;
            };
            from = change.after;
            Some(change)
        })
    }

    /// A point within a pulse that begins and ends within `span`, so that its two ends show nothing
    /// of it.
    pub fn hidden_pulse(&mut self, path: &impl Path, span: Interval) -> Option<f64> {
        let change = self.first_change(path, span)?;
        self.bound(path, Interval::point(change.after));
        let within: Vec<bool> = self.moved().collect();
        self.bound(path, Interval::point(span.high));
        let has_returned = self
            .moved()
            .zip(within)
            .any(|(at_end, within)| within && !at_end);
        has_returned.then_some(change.after)
    }
}
