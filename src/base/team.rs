//! Short jobs shared between the calling thread and its helpers.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use rayon::{Scope, ThreadPool, ThreadPoolBuilder, Yield};

use super::Halt;

/// A thread waits for this long before it sleeps. To be woken can take as long as a whole GTT.
const WAKEFUL: Duration = Duration::from_micros(150);

thread_local! {
    /// One for each core but the caller's. With the shared pool there would be more threads than
    /// cores, and a GTT would wait behind that pool's long jobs.
    static HELPERS: Option<ThreadPool> = ThreadPoolBuilder::new()
        .num_threads((rayon::current_num_threads() - 1).max(1))
        .build()
        .ok();
}

fn stay_awake_until(mut is_over: impl FnMut() -> bool) {
    let started = Instant::now();
    while !is_over() && started.elapsed() < WAKEFUL {
        std::thread::yield_now();
    }
}

/// Keeps a helper ready for the next GTT.
fn await_more_work() {
    stay_awake_until(|| rayon::yield_now() == Some(Yield::Executed));
}

/// `work` is told whether the threads of its scope are the caller's own.
/// A thread of a pool has none, since its pool already fills the cores.
fn with_helpers<'scope>(work: impl FnOnce(&Scope<'scope>, bool)) {
    if rayon::current_thread_index().is_some() {
        return rayon::in_place_scope(|scope| work(scope, false));
    }
    HELPERS.with(|helpers| match helpers {
        Some(helpers) => helpers.in_place_scope(|scope| work(scope, true)),
        None => rayon::in_place_scope(|scope| work(scope, false)),
    });
}

/// Cuts `values` into lots of whole `unit`s, each with the number of its first unit. None is more
/// than one thread's share. They shrink, so that they are few and yet no thread waits long for the last.
pub fn lots<T>(
    mut values: &mut [T],
    unit: usize,
    threads: usize,
) -> impl Iterator<Item = (usize, &mut [T])> {
    /// The smallest lot is a thread's share over this. Less would not repay its handing out.
    const FINEST: usize = 32;
    let count = values.len() / unit;
    let least = if threads > 1 {
        count.div_ceil(FINEST * threads)
    } else {
        count
    };
    std::iter::from_fn(move || {
        let left = Some(values.len() / unit).filter(|&left| left > 0)?;
        let taken = left.div_ceil(2 * threads).max(least).min(left);
        Some((count - left, values.split_off_mut(..taken * unit)?))
    })
}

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
    let busy = &AtomicUsize::new(others.len());
    let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
    let take_part = &|bench: &mut B| {
        if let Err(halt) = std::iter::from_fn(next).try_for_each(|job| work(bench, job)) {
            *outcome.lock().unwrap_or_else(PoisonError::into_inner) = Err(halt);
        }
    };
    with_helpers(|scope, are_its_own| {
        for bench in others {
            scope.spawn(move |_| {
                take_part(bench);
                if are_its_own {
                    rayon::spawn(await_more_work);
                }
                busy.fetch_sub(1, Ordering::Release);
            });
        }
        take_part(own);
        // In a pool, the scope's end takes up the parts that no other thread has begun.
        if are_its_own {
            stay_awake_until(|| busy.load(Ordering::Acquire) == 0);
        }
    });
    outcome.into_inner().unwrap_or_else(PoisonError::into_inner)
}
