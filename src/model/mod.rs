//! What is solved: fields, equations, expressions, initial and boundary conditions.

mod batch;
mod cells;
mod channels;
mod conservation;
mod differences;
mod dispersion;
pub mod expr;
mod fast_clock;
mod ode;
mod padding;
mod pde;
mod residual;
mod sides;
mod space;
mod symbols;
mod system;
mod terms;
mod transport;

pub use batch::Batch;
pub use cells::{Cells, Means};
pub use channels::{Channel, Channels};
pub use differences::{ByOrder, Rates, Row};
pub use dispersion::{Freezer, Frozen};
pub use ode::{Ode, Variable};
pub use padding::{Padding, Sampling};
pub use pde::{End, Ends, Pde};
pub use sides::{Side, Sides};
pub use space::Space;
pub use symbols::Symbols;
pub use system::{Condition, Field, HIGHEST_ORDER, ORDERS, PdeSystem};
pub use terms::Terms;
pub use transport::{Flux, Transport};
