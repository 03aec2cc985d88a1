//! A source as a sum of shapes in space, each times a signal in time.

use super::expr::{Binary, Expr, Graph, Id, Op, Reads, T, Unary};

/// A source with more products than this is not worth separating.
const MOST_PRODUCTS: usize = 8;

/// `shape(place)·signal(t)`.
#[derive(Clone, Copy, Debug)]
pub struct Product<T = Expr> {
    pub shape: T,
    pub signal: T,
}

/// The products that add up to `source`, which reads no field.
/// `None` if it has no such form that is plain to see, as a moving bump has not.
pub fn separate(source: &Expr) -> Option<Vec<Product>> {
    let mut separator = Separator {
        graph: source.graph().clone(),
        sums: Vec::new(),
    };
    for id in 0..=source.root() {
        let sum = separator.separate(id).map(|sum| separator.gathered(sum));
        separator
            .sums
            .push(sum.filter(|sum| sum.len() <= MOST_PRODUCTS));
    }
    let products = separator.sums.pop()??.into_iter().map(|product| Product {
        shape: source.part(&separator.graph, product.shape),
        signal: source.part(&separator.graph, product.signal),
    });
    Some(products.collect())
}

type Sum = Vec<Product<Id>>;

/// Grows the graph of a source by the shapes and signals of its nodes.
struct Separator {
    graph: Graph,
    /// Of the nodes so far.
    sums: Vec<Option<Sum>>,
}

impl Separator {
    fn unary(&mut self, op: Unary, a: Id) -> Id {
        self.graph.add(Op::Unary(op, a), 1)
    }

    fn binary(&mut self, op: Binary, a: Id, b: Id) -> Id {
        self.graph.add(Op::Binary(op, a, b), 1)
    }

    fn separate(&mut self, id: Id) -> Option<Sum> {
        let node = self.graph.nodes()[id];
        let one = self.graph.constant(1.0);
        if !node.reads.has(T) {
            return Some(vec![Product {
                shape: id,
                signal: one,
            }]);
        }
        if node.reads == Reads::only(T) {
            return Some(vec![Product {
                shape: one,
                signal: id,
            }]);
        }
        // A choice with a branch of zero has such a term.
        if let Op::Binary(Binary::When, _, value) = node.op
            && self.graph.as_constant(value) == Some(0.0)
        {
            return Some(Sum::new());
        }
        let operands: Option<Vec<Sum>> = node.op.operands().map(|a| self.sums[a].clone()).collect();
        match (node.op, &operands?[..]) {
            (Op::Unary(Unary::Neg, _), [a]) => Some(self.negated(a)),
            (Op::Unary(op, _), [phase]) if op.is_wave() => self.wave(op, phase),
            (Op::Binary(Binary::Add, ..), [a, b]) => Some([&a[..], b].concat()),
            (Op::Binary(Binary::Sub, ..), [a, b]) => Some([a.clone(), self.negated(b)].concat()),
            (Op::Binary(Binary::Mul, ..), [a, b]) => Some(self.paired(Binary::Mul, a, b)),
            (Op::Binary(Binary::Div, ..), [a, b]) if b.len() == 1 => {
                Some(self.paired(Binary::Div, a, b))
            }
            (Op::Binary(Binary::When, ..), [a, b]) if a.len() == 1 => {
                Some(self.paired(Binary::When, a, b))
            }
            (Op::Binary(Binary::And, ..), [a, b]) if a.len() == 1 && b.len() == 1 => {
                Some(self.paired(Binary::And, a, b))
            }
            _ => None,
        }
    }

    fn negated(&mut self, sum: &[Product<Id>]) -> Sum {
        let negate = |product: &Product<Id>| Product {
            shape: self.unary(Unary::Neg, product.shape),
            ..*product
        };
        sum.iter().map(negate).collect()
    }

    /// `op` of each product of `first` with each of `second`.
    fn paired(&mut self, op: Binary, first: &[Product<Id>], second: &[Product<Id>]) -> Sum {
        let mut sum = Sum::new();
        for a in first {
            sum.extend(second.iter().map(|b| Product {
                shape: self.binary(op, a.shape, b.shape),
                signal: self.binary(op, a.signal, b.signal),
            }));
        }
        sum
    }

    /// A travelling wave, by the sine or cosine of a sum.
    fn wave(&mut self, op: Unary, phase: &[Product<Id>]) -> Option<Sum> {
        let mut of_place = self.graph.constant(0.0);
        let mut of_time = of_place;
        for product in phase {
            let term = self.binary(Binary::Mul, product.shape, product.signal);
            let part = if self.graph.as_constant(product.signal).is_some() {
                &mut of_place
            } else {
                self.graph.as_constant(product.shape)?;
                &mut of_time
            };
            *part = self.binary(Binary::Add, *part, term);
        }
        // The shape that goes with the sine is the derivative of the one that goes with the cosine.
        let derivative = if matches!(op, Unary::Sin | Unary::ExactSin) {
            self.unary(Unary::Cos, of_place)
        } else {
            let sine = self.unary(Unary::Sin, of_place);
            self.unary(Unary::Neg, sine)
        };
        Some(vec![
            Product {
                shape: self.unary(op, of_place),
                signal: self.unary(Unary::Cos, of_time),
            },
            Product {
                shape: derivative,
                signal: self.unary(Unary::Sin, of_time),
            },
        ])
    }

    /// With the products of one signal joined.
    fn gathered(&mut self, sum: Sum) -> Sum {
        let mut gathered = Sum::new();
        for product in sum {
            match gathered
                .iter_mut()
                .find(|known| known.signal == product.signal)
            {
                Some(known) => known.shape = self.binary(Binary::Add, known.shape, product.shape),
                None => gathered.push(product),
            }
        }
        gathered
    }
}
