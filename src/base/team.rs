//! Short jobs shared between the calling thread and the pool.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use super::Halt;

/// The caller looks this often for the others to finish, some tens of microseconds, before it
/// sleeps. Being woken would take longer than their last job does.
const SPINS: usize = 2000;

/// Does `work` on each of the `jobs`, with one thread for each of the `benches`.
/// The calling thread takes part, so that none has to be woken for the work to start.
pub fn share<B: Send, J>(
    benches: &mut [B],
    mut jobs: impl Iterator<Item = J> + Send,
    work: impl Fn(&mut B, J) -> Result<(), Halt> + Sync,
) -> Result<(), Halt> {
    let (own, others) = benches
        .split_first_mut()
        .expect("there is a bench for each thread");
    if others.is_empty() {
        return jobs.try_for_each(|job| work(own, job));
    }
    let queue = Mutex::new(jobs);
    let outcome = Mutex::new(Ok(()));
    let busy = AtomicUsize::new(others.len());
    let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
    let take_part = |bench: &mut B| {
        if let Err(halt) = std::iter::from_fn(next).try_for_each(|job| work(bench, job)) {
            *outcome.lock().unwrap_or_else(PoisonError::into_inner) = Err(halt);
        }
    };
    rayon::in_place_scope(|scope| {
        for bench in others {
            scope.spawn(|_| {
                take_part(bench);
                busy.fetch_sub(1, Ordering::Release);
            });
        }
        take_part(own);
        for _ in (0..SPINS).take_while(|_| busy.load(Ordering::Acquire) > 0) {
            std::hint::spin_loop();
        }
    });
    outcome.into_inner().unwrap_or_else(PoisonError::into_inner)
}
