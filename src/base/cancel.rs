//! Stopping and pausing a computation from another thread.

use std::sync::Arc;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};
use std::time::Duration;

use super::Error;

const RUNNING: u8 = 0;
const PAUSED: u8 = 1;
const CANCELLED: u8 = 2;

/// Why a computation ended before its result.
#[derive(Clone, Debug, PartialEq)]
pub enum Halt {
    /// The user no longer wants it.
    Cancelled,
    /// The state left the range of floating point.
    Overflow,
    /// A setting is invalid, or the model has no value at some point.
    Fault(Error),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Fault(error)
    }
}

impl From<Halt> for Error {
    fn from(halt: Halt) -> Self {
        match halt {
            Halt::Cancelled => Self::other("the run was stopped"),
            Halt::Overflow => Self::other("the model's values are too large to compute with"),
            Halt::Fault(error) => error,
        }
    }
}

/// A switch shared with a computation, which polls it at least every millisecond or so.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicU8>);

impl Cancel {
    /// Ends the computation at its next poll. This is final.
    #[cfg_attr(not(feature = "gui"), allow(dead_code))]
    pub fn cancel(&self) {
        self.0.store(CANCELLED, Relaxed);
    }

    /// Holds the computation at its next poll, or lets it go on.
    #[cfg_attr(not(feature = "gui"), allow(dead_code))]
    pub fn set_paused(&self, paused: bool) {
        let (from, to) = if paused {
            (RUNNING, PAUSED)
        } else {
            (PAUSED, RUNNING)
        };
        // A failed exchange means that it is cancelled or already in that state.
        let _ = self.0.compare_exchange(from, to, Relaxed, Relaxed);
    }

    #[cfg_attr(not(feature = "gui"), allow(dead_code))]
    pub fn is_paused(&self) -> bool {
        self.0.load(Relaxed) == PAUSED
    }

    /// Waits while paused, and fails once cancelled.
    #[inline]
    pub fn check(&self) -> Result<(), Halt> {
        loop {
            match self.0.load(Relaxed) {
                RUNNING => return Ok(()),
                PAUSED => std::thread::sleep(Duration::from_millis(5)),
                _ => return Err(Halt::Cancelled),
            }
        }
    }
}
