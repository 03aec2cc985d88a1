//! The stability of the true solution, which no schedule changes.

use std::sync::{Arc, OnceLock};

use super::Dynamics;
use crate::base::magnitude::are_finite;
use crate::base::{Cancel, Halt};
use crate::reference::Reference;
use crate::stability::{Snapshot, Stability};

/// Where a reference gives up, the model's rates are unbounded and no schedule is to blame.
/// So it is linearised only up to this fraction of that time.
const CLEAR_OF_A_SINGULARITY: f64 = 0.9;

pub struct AlongReference<'a> {
    pub dynamics: &'a dyn Dynamics,
    pub reference: &'a Reference,
    /// Keeps the answer for other runs of the same model.
    pub known: &'a OnceLock<Option<Arc<Stability>>>,
    pub t_end: f64,
}

impl AlongReference<'_> {
    /// `None` without a reference for the state.
    pub fn stability(&self, cancel: &Cancel) -> Result<Option<Arc<Stability>>, Halt> {
        if let Some(known) = self.known.get() {
            return Ok(known.clone());
        }
        let found = self
            .dynamics
            .linearise(&self.snapshots(), cancel)?
            .map(Arc::new);
        Ok(self.known.get_or_init(|| found).clone())
    }

    /// Half of them are evenly spaced, and half lie where the solution is busy.
    fn snapshots(&self) -> Vec<Snapshot> {
        let count = self.dynamics.affordable_snapshots() / 2;
        let even = (0..=count).map(|i| self.t_end * i as f64 / count as f64);
        let channels = self.dynamics.channels();
        let mut reader = self.reference.reader();
        let mut snapshots = Vec::new();
        for t in even.chain(self.reference.busy_times(count)) {
            let mut state = vec![0.0; channels.len()];
            reader.read(t, &mut state);
            state.truncate(channels.state_len);
            if self.reference.is_believed && are_finite(&state) {
                snapshots.push(Snapshot { t, state });
            }
        }
        if self.reference.is_cut_short() {
            let end = snapshots
                .iter()
                .map(|snapshot| snapshot.t)
                .fold(0.0, f64::max);
            snapshots.retain(|snapshot| snapshot.t <= CLEAR_OF_A_SINGULARITY * end);
        }
        snapshots
    }
}
