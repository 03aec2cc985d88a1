//! The variables that a PDE's expressions may read, as its fields and their order make them.

use super::expr::{Reads, X};

/// The names in the order of their slots: t, x, then each field followed by its derivatives.
#[derive(Clone, Debug)]
pub struct Symbols {
    names: Vec<String>,
    highest_order: usize,
}

impl Symbols {
    pub fn new(fields: &[&str], highest_order: usize) -> Self {
        let mut names = vec!["t".to_owned(), "x".to_owned()];
        for field in fields {
            names.push((*field).to_owned());
            names.extend((1..=highest_order).map(|order| format!("{field}_{}", "x".repeat(order))));
        }
        Self {
            names,
            highest_order,
        }
    }

    pub fn len(&self) -> usize {
        self.names.len()
    }

    /// All that an equation may read.
    pub fn names(&self) -> Vec<&str> {
        self.names.iter().map(String::as_str).collect()
    }

    /// What a condition or an exact solution may read: time and place.
    pub fn coordinates(&self) -> Vec<&str> {
        self.names[..=X].iter().map(String::as_str).collect()
    }

    /// The slot of a field's derivative. That of order 0 is the field itself.
    pub fn slot(&self, field: usize, order: usize) -> usize {
        self.state_slots().start + field * (self.highest_order + 1) + order
    }

    /// The slots of all fields and derivatives.
    pub fn state_slots(&self) -> std::ops::Range<usize> {
        X + 1..self.names.len()
    }

    pub fn state(&self) -> Reads {
        self.state_slots()
            .fold(Reads::NOTHING, |reads, slot| reads | Reads::only(slot))
    }
}
