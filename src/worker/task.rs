//! The answer to the latest question, worked out on a thread of its own.

use std::sync::mpsc::{Receiver, SyncSender, TryRecvError, sync_channel};
use std::sync::{Arc, Mutex};
use std::time::Instant;

use crate::base::{Cancel, Error, Halt};

/// Tells the owner of a task that there is something to poll.
pub type Waker = Arc<dyn Fn() + Send + Sync>;

/// How far the work has come.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Progress {
    pub fraction: f32,
    pub seconds_left: Option<f64>,
    /// What it is doing, if that is not its main work.
    pub phase: Option<&'static str>,
}

enum Message<T> {
    Partial(T),
    Final(Result<T, Halt>),
}

/// The work's end of a task.
pub struct Reporter<T> {
    pub cancel: Cancel,
    sender: SyncSender<Message<T>>,
    progress: Arc<Mutex<Progress>>,
    waker: Waker,
}

impl<T> Reporter<T> {
    /// Offers a result so far. It is dropped if the last has not been taken, so none pile up.
    pub fn partial(&self, value: T) {
        if self.sender.try_send(Message::Partial(value)).is_ok() {
            (self.waker)();
        }
    }

    pub fn progress(&self, progress: Progress) {
        if let Ok(mut shared) = self.progress.lock() {
            *shared = progress;
        }
    }
}

struct Running<T> {
    cancel: Cancel,
    /// Each question has its own channel, so an answer to an old one can never arrive.
    receiver: Receiver<Message<T>>,
    progress: Arc<Mutex<Progress>>,
    started: Instant,
}

impl<T> Drop for Running<T> {
    fn drop(&mut self) {
        self.cancel.cancel();
    }
}

/// No method of it waits for the work.
pub struct Task<K, T> {
    waker: Waker,
    question: Option<K>,
    running: Option<Running<T>>,
    value: Option<T>,
    /// Whether `value` answers `question`, if only in part.
    is_fresh: bool,
    is_stopped: bool,
    error: Option<Error>,
}

impl<K: PartialEq + Clone + Send + 'static, T: Send + 'static> Task<K, T> {
    pub fn new(waker: &Waker) -> Self {
        Self {
            waker: waker.clone(),
            question: None,
            running: None,
            value: None,
            is_fresh: false,
            is_stopped: false,
            error: None,
        }
    }

    /// Starts `work` and cancels the old work, unless `question` is the one in hand.
    pub fn ask(
        &mut self,
        question: K,
        work: impl FnOnce(&K, &Reporter<T>) -> Result<T, Halt> + Send + 'static,
    ) {
        self.poll();
        if self.question.as_ref() == Some(&question) {
            return;
        }
        self.forget();
        self.question = Some(question.clone());
        let (sender, receiver) = sync_channel(1);
        let cancel = Cancel::default();
        let progress = Arc::<Mutex<Progress>>::default();
        let reporter = Reporter {
            cancel: cancel.clone(),
            sender,
            progress: progress.clone(),
            waker: self.waker.clone(),
        };
        let spawned = std::thread::Builder::new()
            .name("patchscope-task".into())
            .spawn(move || {
                let result = work(&question, &reporter);
                // This waits only for the owner to take a partial result, or to lose interest.
                if reporter.sender.send(Message::Final(result)).is_ok() {
                    (reporter.waker)();
                }
            });
        match spawned {
            Ok(_) => {
                self.running = Some(Running {
                    cancel,
                    receiver,
                    progress,
                    started: Instant::now(),
                })
            }
            Err(cause) => {
                self.error = Some(Error::other(format!("cannot start a thread: {cause}")))
            }
        }
    }

    /// [`Self::ask`] if `is_ready`. Until then, only work on another question is cancelled.
    pub fn ask_when(
        &mut self,
        is_ready: bool,
        question: K,
        work: impl FnOnce(&K, &Reporter<T>) -> Result<T, Halt> + Send + 'static,
    ) {
        if is_ready || self.question.as_ref() == Some(&question) {
            self.ask(question, work)
        } else {
            self.forget()
        }
    }

    /// Takes in whatever has arrived.
    pub fn poll(&mut self) {
        while let Some(running) = &self.running {
            let result = match running.receiver.try_recv() {
                Err(TryRecvError::Empty) => return,
                Ok(Message::Partial(value)) => Ok(value),
                ended => {
                    self.running = None;
                    match ended {
                        Ok(Message::Final(result)) => result,
                        _ => Err(Error::other("an internal error ended the computation").into()),
                    }
                }
            };
            match result {
                Ok(value) => {
                    super::discard(self.value.replace(value));
                    self.is_fresh = true;
                }
                Err(halt) => self.error = Some(halt.into()),
            }
        }
    }

    /// Cancels the work, and keeps what it has reported. The same question does not restart it.
    pub fn stop(&mut self) {
        self.is_stopped |= self.running.take().is_some();
    }

    /// Cancels the work, and lets any question start it again. The last value stays, as stale.
    pub fn forget(&mut self) {
        (self.question, self.running, self.error) = (None, None, None);
        (self.is_fresh, self.is_stopped) = (false, false);
    }

    /// Cancels unfinished work, unless somebody is looking at it.
    pub fn suspend_unless(&mut self, is_watched: bool) {
        self.poll();
        if self.is_running() && !is_watched {
            self.forget();
        }
    }

    pub fn question(&self) -> Option<&K> {
        self.question.as_ref()
    }

    /// The latest value, which may answer an older question.
    pub fn latest(&self) -> Option<&T> {
        self.value.as_ref()
    }

    /// The latest value, if it answers the question in hand.
    pub fn fresh(&self) -> Option<&T> {
        self.value.as_ref().filter(|_| self.is_fresh)
    }

    pub fn error(&self) -> Option<&Error> {
        self.error.as_ref()
    }

    pub fn is_running(&self) -> bool {
        self.running.is_some()
    }

    pub fn is_stopped(&self) -> bool {
        self.is_stopped
    }

    /// The switch of the work in hand, for pausing it.
    pub fn switch(&self) -> Option<&Cancel> {
        self.running.as_ref().map(|running| &running.cancel)
    }

    /// The progress of the work in hand, and how many seconds ago it started.
    pub fn progress(&self) -> Option<(Progress, f64)> {
        let running = self.running.as_ref()?;
        Some((
            *running.progress.lock().ok()?,
            running.started.elapsed().as_secs_f64(),
        ))
    }
}
