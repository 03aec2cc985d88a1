//! Typed expressions: parsing, and evaluation at a point or across arrays.

mod algebra;
mod derivative;
mod elementary;
mod functions;
mod graph;
mod interval;
mod ops;
mod parse;
mod passes;
mod peaks;
mod program;
mod reads;
mod tape;
mod watch;

use std::sync::Arc;

pub use graph::{Graph, Id, Node, Op};
pub use interval::Interval;
pub use ops::{Binary, Unary};
pub use parse::{Derivative, Scope, as_factor, as_term, check_name, words};
pub use passes::{LANES, Registers, Stream, aligned, padded};
pub use peaks::{Peak, SpaceTimeBox};
pub use program::Program;
pub use reads::Reads;
pub use tape::Tape;
pub use watch::{Along, Change, Path, Sharpness, Watch};

use crate::base::{Error, Halt, Setting};

/// Time is variable 0 in every scope.
pub const T: usize = 0;
/// In a model with space, the coordinate comes next.
pub const X: usize = 1;
/// In the plane, the second follows it.
pub const Y: usize = 2;

/// A function of numbered variables, with its parameters folded in.
#[derive(Clone, Debug)]
pub struct Expr {
    /// Holds only the nodes that the last one, the root, needs.
    graph: Graph,
    origin: Arc<Origin>,
}

/// What was typed, and where, for errors to point at.
#[derive(Debug)]
struct Origin {
    setting: Setting,
    text: String,
    /// The variables that say when and where, and so are not state.
    coordinates: Reads,
}

impl Expr {
    pub fn parse(text: &str, scope: &Scope<'_>, setting: Setting) -> Result<Self, Error> {
        match parse::parse(text, scope) {
            Ok((graph, root)) => Ok(Self {
                graph: graph.pruned(root),
                origin: Arc::new(Origin {
                    setting,
                    text: text.to_owned(),
                    coordinates: if scope.is_plane() {
                        Reads::only(T) | Reads::only(X) | Reads::only(Y)
                    } else if scope.has_fields() {
                        Reads::only(T) | Reads::only(X)
                    } else {
                        Reads::only(T)
                    },
                }),
            }),
            Err(error) => Err(error.about(setting)),
        }
    }

    /// Where it was typed.
    pub fn setting(&self) -> &Setting {
        &self.origin.setting
    }

    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    pub fn root(&self) -> Id {
        self.graph.nodes().len() - 1
    }

    /// The function at `root` of a graph that was grown from this expression's.
    pub fn part(&self, graph: &Graph, root: Id) -> Self {
        Self {
            graph: graph.pruned(root),
            origin: self.origin.clone(),
        }
    }

    pub fn divided_by(&self, divisor: f64) -> Self {
        let mut graph = self.graph.clone();
        let divisor = graph.constant(divisor);
        let quotient = graph.add(Op::Binary(Binary::Div, self.root(), divisor), 1);
        self.part(&graph, quotient)
    }

    /// Its derivative by the variable in `slot`.
    pub fn partial(&self, slot: usize) -> Self {
        let mut graph = self.graph.clone();
        let derivative = graph.partial(self.root(), slot);
        self.part(&graph, derivative)
    }

    /// Counts the operations of one evaluation, as a measure of work. An elementary function of the
    /// state counts as the multiplications that take about as long.
    pub fn operations(&self) -> usize {
        const ELEMENTARY: usize = 10;
        let nodes = self.graph.nodes().iter();
        let of_the_state = nodes.filter(|node| node.reads.goes_beyond(self.origin.coordinates));
        let extra = of_the_state.map(|node| match node.op {
            Op::Unary(Unary::Neg | Unary::Abs | Unary::Sqrt, _) => 0,
            Op::Unary(op, _) if !op.is_stepwise() => ELEMENTARY,
            Op::Binary(Binary::Pow | Binary::Atan2 | Binary::Hypot, ..) => 3 * ELEMENTARY,
            _ => 0,
        });
        self.root() + extra.sum::<usize>()
    }

    pub fn reads(&self) -> Reads {
        self.graph.nodes()[self.root()].reads
    }

    pub fn depends_on(&self, variable: usize) -> bool {
        self.reads().has(variable)
    }

    pub fn as_constant(&self) -> Option<f64> {
        self.graph.as_constant(self.root())
    }

    pub fn eval(&self, variables: &[f64]) -> f64 {
        const ON_STACK: usize = 24;
        match self.root() {
            root if root < ON_STACK => self.eval_in(variables, &mut [0.0; ON_STACK]),
            root => self.eval_in(variables, &mut vec![0.0; root + 1]),
        }
    }

    fn eval_in(&self, variables: &[f64], values: &mut [f64]) -> f64 {
        for (id, node) in self.graph.nodes().iter().enumerate() {
            values[id] = match node.op {
                Op::Constant(bits) => f64::from_bits(bits),
                Op::Variable(slot) => variables[slot],
                Op::Unary(op, a) => op.apply(values[a]),
                Op::Binary(op, a, b) => op.apply(values[a], values[b]),
            };
        }
        values[self.root()]
    }

    /// The value, or an error that says which operation has none. `place` words the variables.
    pub fn eval_finite(
        &self,
        variables: &[f64],
        place: impl FnOnce() -> String,
    ) -> Result<f64, Error> {
        let value = self.eval(variables);
        if value.is_finite() {
            return Ok(value);
        }
        let place = place();
        Err(match self.diagnose(variables, &place) {
            Some(Halt::Fault(error)) => error,
            _ => Error::new(
                self.origin.setting.clone(),
                format!("the value is too large at {place}"),
            ),
        })
    }

    /// Why the value is not finite, if it is not.
    pub fn diagnose(&self, variables: &[f64], place: &str) -> Option<Halt> {
        let mut values = vec![0.0; self.root() + 1];
        if self.eval_in(variables, &mut values).is_finite() {
            return None;
        }
        // Follow the bad value down to the operation that made it from good ones.
        let mut id = self.root();
        while let Some(operand) = self.graph.nodes()[id]
            .op
            .operands()
            .find(|&a| !values[a].is_finite())
        {
            id = operand;
        }
        let node = &self.graph.nodes()[id];
        let Origin {
            setting,
            text,
            coordinates,
        } = &*self.origin;
        Some(match node.op.undefined(|a| values[a]) {
            Some(cause) => Error::new(setting.clone(), format!("{cause} at {place}"))
                .at(text, node.column)
                .of_the_state(node.reads.goes_beyond(*coordinates))
                .into(),
            None => Halt::Overflow,
        })
    }

    /// Its [`Self::clocks`] other than t itself: the model's pulses and forcings.
    pub fn signals(&self) -> Vec<Self> {
        let mut signals = self.clocks();
        signals.retain(|clock| clock.graph.nodes()[clock.root()].op != Op::Variable(T));
        signals
    }

    /// The largest parts that read time and nothing else.
    pub fn clocks(&self) -> Vec<Self> {
        let nodes = self.graph.nodes();
        let mixed = nodes
            .iter()
            .filter(|node| node.reads.goes_beyond(Reads::only(T)));
        let candidates = mixed
            .flat_map(|node| node.op.operands())
            .chain([self.root()]);
        candidates
            .filter(|&id| nodes[id].reads == Reads::only(T))
            .map(|id| self.part(&self.graph, id))
            .collect()
    }
}
