//! Work on background threads, streamed back over channels and cancelled when it is overtaken.

mod discard;
mod frame;
mod pictures;
mod task;

pub use discard::discard;
pub use frame::Frame;
pub use pictures::Pictures;
pub use task::{Progress, Reporter, Task, Waker};
