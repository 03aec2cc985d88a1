//! New expressions made of others. An error in one points into the text of the first.

use super::{Binary, Expr, Graph, Op, Reads, Sharpness, Unary, Watch};

impl Expr {
    pub fn joined(&self, op: Binary, other: &Self) -> Self {
        let mut graph = self.graph.clone();
        let second = graph.import(other.graph(), other.root());
        let root = graph.add(Op::Binary(op, self.root(), second), 1);
        self.part(&graph, root)
    }

    fn leaf(&self, op: Op) -> Self {
        let mut graph = Graph::default();
        let root = graph.add(op, 1);
        self.part(&graph, root)
    }

    pub fn constant(&self, value: f64) -> Self {
        self.leaf(Op::Constant(value.to_bits()))
    }

    pub fn variable(&self, slot: usize) -> Self {
        self.leaf(Op::Variable(slot))
    }

    pub fn plus(&self, other: &Self) -> Self {
        self.joined(Binary::Add, other)
    }

    pub fn minus(&self, other: &Self) -> Self {
        self.joined(Binary::Sub, other)
    }

    pub fn times(&self, other: &Self) -> Self {
        self.joined(Binary::Mul, other)
    }

    pub fn scaled(&self, factor: f64) -> Self {
        self.times(&self.constant(factor))
    }

    pub fn exp(&self) -> Self {
        let mut graph = self.graph.clone();
        let root = graph.add(Op::Unary(Unary::Exp, self.root()), 1);
        self.part(&graph, root)
    }

    pub fn is_zero(&self) -> bool {
        self.as_constant() == Some(0.0)
    }

    /// With `value` in place of the variable in `slot`.
    pub fn substituted(&self, slot: usize, value: &Self) -> Self {
        let mut graph = Graph::default();
        let value = graph.import(value.graph(), value.root());
        let mut new = Vec::new();
        for node in self.graph.nodes() {
            let id = if node.op == Op::Variable(slot) {
                value
            } else {
                graph.add(node.op.renumbered(&new), node.column)
            };
            new.push(id);
        }
        self.part(&graph, new[self.root()])
    }

    /// Whether it has no jump and no kink as the given `variables` change.
    pub fn is_smooth_in(&self, variables: Reads) -> bool {
        Watch::new(0, [self], |reads, sharpness| {
            sharpness != Sharpness::Smooth && reads.overlaps(variables)
        })
        .is_idle()
    }
}
