//! Work on background threads, streamed back over channels and cancelled when it is overtaken.

mod frame;
mod task;

pub use frame::{Frame, Pictures};
pub use task::{Progress, Reporter, Task, Waker};
