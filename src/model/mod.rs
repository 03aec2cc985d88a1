//! What is solved: equations, expressions, initial and boundary conditions.

pub mod expr;
mod ode;
mod pde;
mod terms;

pub use ode::{Ode, Variable};
pub use pde::{End, Ends, Pde, slot};
pub use terms::Terms;
