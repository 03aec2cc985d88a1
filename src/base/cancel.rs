//! Stopping and pausing a computation from another thread.

use std::sync::Arc;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};
use std::time::Duration;

use super::Error;
use super::work::{Operation, WorkMeter};

const RUNNING: u8 = 0;
const PAUSED: u8 = 1;
const CANCELLED: u8 = 2;

/// Why a computation ended before its result.
#[derive(Clone, Debug, PartialEq)]
pub enum Halt {
    /// The user no longer wants it, or it has used up the work that it was allowed.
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
pub struct Cancel {
    state: Arc<AtomicU8>,
    meter: Option<Arc<WorkMeter>>,
}

impl Cancel {
    /// The same switch, which also cancels the computation once `meter` has passed its limit.
    pub fn with_meter(&self, meter: Arc<WorkMeter>) -> Self {
        Self {
            state: self.state.clone(),
            meter: Some(meter),
        }
    }

    /// Counts operations that no forecast includes. Fails if they pass the meter's limit.
    #[inline]
    pub fn count(&self, operation: Operation, number: f64) -> Result<(), Halt> {
        match &self.meter {
            Some(meter) if !meter.add(operation, number) => Err(Halt::Cancelled),
            _ => Ok(()),
        }
    }

    /// Ends the computation at its next poll. This is final.
    #[cfg_attr(not(feature = "gui"), allow(dead_code))]
    pub fn cancel(&self) {
        self.state.store(CANCELLED, Relaxed);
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
        let _ = self.state.compare_exchange(from, to, Relaxed, Relaxed);
    }

    #[cfg_attr(not(feature = "gui"), allow(dead_code))]
    pub fn is_paused(&self) -> bool {
        self.state.load(Relaxed) == PAUSED
    }

    /// Waits while paused, and fails once cancelled.
    #[inline]
    pub fn check(&self) -> Result<(), Halt> {
        loop {
            match self.state.load(Relaxed) {
                RUNNING => return Ok(()),
                PAUSED => std::thread::sleep(Duration::from_millis(5)),
                _ => return Err(Halt::Cancelled),
            }
        }
    }
}
