//! The variables that a PDE's expressions may read, as its fields and their order make them.

use super::Order;
use super::expr::Reads;

/// The derivatives of a field in the plane, in the order of their slots.
const IN_THE_PLANE: [Order; 6] = [
    Order { x: 0, y: 0 },
    Order { x: 1, y: 0 },
    Order { x: 2, y: 0 },
    Order { x: 0, y: 1 },
    Order { x: 1, y: 1 },
    Order { x: 0, y: 2 },
];

/// The variables of one field at the most.
pub const PER_FIELD: usize = IN_THE_PLANE.len();

/// A field, or one of its derivatives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Symbol {
    pub slot: usize,
    pub field: usize,
    pub order: Order,
}

/// The names in the order of their slots: t, x, y in the plane, then each field followed by its
/// derivatives.
#[derive(Clone, Debug)]
pub struct Symbols {
    names: Vec<String>,
    /// How many of the names are those of time and place.
    coordinates: usize,
    orders: Vec<Order>,
}

impl Symbols {
    pub fn new(fields: &[&str], highest_order: usize) -> Self {
        let orders = (0..=highest_order).map(|x| Order { x, y: 0 });
        Self::of(&["t", "x"], fields, orders.collect())
    }

    pub fn in_plane(fields: &[&str]) -> Self {
        Self::of(&["t", "x", "y"], fields, IN_THE_PLANE.to_vec())
    }

    fn of(coordinates: &[&str], fields: &[&str], orders: Vec<Order>) -> Self {
        let mut names: Vec<String> = coordinates.iter().map(|&name| name.into()).collect();
        for field in fields {
            names.push((*field).to_owned());
            for order in &orders[1..] {
                names.push(format!(
                    "{field}_{}{}",
                    "x".repeat(order.x),
                    "y".repeat(order.y)
                ));
            }
        }
        Self {
            names,
            coordinates: coordinates.len(),
            orders,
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
        self.names[..self.coordinates]
            .iter()
            .map(String::as_str)
            .collect()
    }

    /// The slot of a field's derivative in x. That of order 0 is the field itself.
    pub fn slot(&self, field: usize, order: usize) -> usize {
        self.coordinates + field * self.orders.len() + order
    }

    /// The slot of any derivative that a field has.
    pub fn slot_of(&self, field: usize, order: Order) -> Option<usize> {
        let place = self.orders.iter().position(|&known| known == order)?;
        Some(self.slot(field, place))
    }

    /// The slots of all fields and derivatives.
    pub fn state_slots(&self) -> std::ops::Range<usize> {
        self.coordinates..self.names.len()
    }

    /// What each of those stands for.
    pub fn of_the_state(&self) -> impl Iterator<Item = Symbol> + Clone {
        self.state_slots().enumerate().map(|(number, slot)| Symbol {
            slot,
            field: number / self.orders.len(),
            order: self.orders[number % self.orders.len()],
        })
    }

    pub fn state(&self) -> Reads {
        self.state_slots()
            .fold(Reads::NOTHING, |reads, slot| reads | Reads::only(slot))
    }
}
