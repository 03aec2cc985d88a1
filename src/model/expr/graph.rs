//! Expressions as flat graphs, so that nothing recurses over them.

use std::collections::HashMap;

use super::{Binary, Reads, Unary};

/// The position of a node. Operands always stand before their users.
pub type Id = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// The bits of an `f64`.
    Constant(u64),
    Variable(usize),
    Unary(Unary, Id),
    Binary(Binary, Id, Id),
}

impl Op {
    pub fn operands(self) -> impl Iterator<Item = Id> {
        let pair = match self {
            Self::Constant(_) | Self::Variable(_) => [None, None],
            Self::Unary(_, a) => [Some(a), None],
            Self::Binary(_, a, b) => [Some(a), Some(b)],
        };
        pair.into_iter().flatten()
    }

    /// Why finite operands gave no finite value, unless it is merely too large.
    pub fn undefined(self, value: impl Fn(Id) -> f64) -> Option<String> {
        match self {
            Self::Constant(_) | Self::Variable(_) => None,
            Self::Unary(op, a) => op.undefined(value(a)),
            Self::Binary(op, a, b) => op.undefined(value(a), value(b)),
        }
    }

    /// With each operand replaced by its entry in `new`.
    pub fn renumbered(self, new: &[Id]) -> Self {
        match self {
            Self::Constant(_) | Self::Variable(_) => self,
            Self::Unary(op, a) => Self::Unary(op, new[a]),
            Self::Binary(op, a, b) => Self::Binary(op, new[a], new[b]),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Node {
    pub op: Op,
    /// The variables that it depends on.
    pub reads: Reads,
    /// Where it was typed, counted in characters from 1.
    pub column: usize,
}

/// Nodes with constants folded and repeated parts shared.
#[derive(Clone, Debug, Default)]
pub struct Graph {
    nodes: Vec<Node>,
    known: HashMap<Op, Id>,
}

impl Graph {
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    pub fn as_constant(&self, id: Id) -> Option<f64> {
        match self.nodes[id].op {
            Op::Constant(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    pub fn constant(&mut self, value: f64) -> Id {
        self.add(Op::Constant(value.to_bits()), 1)
    }

    pub fn add(&mut self, op: Op, column: usize) -> Id {
        if let Some(simpler) = self.simplified(op, column) {
            return simpler;
        }
        let reads = match op {
            Op::Variable(slot) => Reads::only(slot),
            _ => op
                .operands()
                .fold(Reads::NOTHING, |reads, a| reads | self.nodes[a].reads),
        };
        *self.known.entry(op).or_insert_with(|| {
            self.nodes.push(Node { op, reads, column });
            self.nodes.len() - 1
        })
    }

    fn simplified(&mut self, op: Op, column: usize) -> Option<Id> {
        match op {
            Op::Constant(_) | Op::Variable(_) => None,
            Op::Unary(op, a) => Some(self.constant(op.apply(self.as_constant(a)?))),
            Op::Binary(op, a, b) => match (op, self.as_constant(a), self.as_constant(b)) {
                (_, Some(a), Some(b)) => Some(self.constant(op.apply(a, b))),
                // A term that a parameter switches off must not make the model nonlinear.
                (Binary::Mul, Some(0.0), _) | (Binary::Mul, _, Some(0.0)) => {
                    Some(self.constant(0.0))
                }
                (Binary::Mul, Some(1.0), _) | (Binary::Add, Some(0.0), _) => Some(b),
                (Binary::Mul | Binary::Div | Binary::Pow, _, Some(1.0)) => Some(a),
                (Binary::Add | Binary::Sub, _, Some(0.0)) => Some(a),
                (Binary::Pow, _, Some(0.0)) => Some(self.constant(1.0)),
                (Binary::Pow, _, Some(0.5)) => Some(self.add(Op::Unary(Unary::Sqrt, a), column)),
                (Binary::Pow, _, Some(n @ (2.0 | 3.0 | 4.0))) => {
                    Some((1..n as u8).fold(a, |power, _| {
                        self.add(Op::Binary(Binary::Mul, power, a), column)
                    }))
                }
                _ => None,
            },
        }
    }

    /// For each node up to `root`, whether `root` needs it.
    pub fn needed_by(&self, root: Id) -> Vec<bool> {
        let mut needed = vec![false; root + 1];
        needed[root] = true;
        for id in (0..=root).rev() {
            if needed[id] {
                self.nodes[id].op.operands().for_each(|a| needed[a] = true);
            }
        }
        needed
    }

    /// Copies what `root` of `other` needs into this graph.
    pub fn import(&mut self, other: &Self, root: Id) -> Id {
        let needed = other.needed_by(root);
        let mut new = vec![0; root + 1];
        for id in (0..=root).filter(|&id| needed[id]) {
            new[id] = self.add(other.nodes[id].op.renumbered(&new), other.nodes[id].column);
        }
        new[root]
    }

    /// A graph of just what `root` needs, which ends with it.
    pub fn pruned(&self, root: Id) -> Self {
        let mut graph = Self::default();
        graph.import(self, root);
        graph
    }
}
