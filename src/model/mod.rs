//! What is solved: fields, equations, expressions, initial and boundary conditions.

mod cells;
mod channels;
mod conservation;
mod differences;
pub mod expr;
mod fast_clock;
mod ode;
mod pde;
mod residual;
mod sides;
mod symbols;
mod terms;
mod transport;

pub use cells::{Cells, Means};
pub use channels::{Channel, Channels};
pub use differences::{ByOrder, Rates, Row};
pub use ode::{Ode, Variable};
pub use pde::{End, Ends, Pde};
pub use sides::{Side, Sides};
pub use symbols::Symbols;
pub use terms::Terms;
pub use transport::{Flux, Transport};
