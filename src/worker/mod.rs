//! Work on background threads, streamed back over channels and cancelled when it is overtaken.

mod frame;
mod pictures;
mod task;

pub use frame::Frame;
pub use pictures::Pictures;
pub use task::{Progress, Reporter, Task, Waker};
