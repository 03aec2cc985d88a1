//! Many runs side by side, each reduced to a few figures.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::budget::{Limits, Sums};
use crate::base::{Cancel, Error, Halt};
use crate::experiment::Experiment;
use crate::integrate::Parts;
use crate::run::{Accuracy, Errors, Lab, Summary, Verdict, Verdicts, approximation_mark};
use crate::stability::Radius;

const BETWEEN_REPORTS: Duration = Duration::from_millis(80);

/// The figures by which runs are compared.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Score {
    pub verdict: Verdict,
    pub accuracy: Option<Accuracy>,
    pub relative_error: Option<f64>,
    /// The signed maximum errors, unless the run diverged or has no reference.
    pub errors: Errors<Option<f64>>,
    /// The largest sums of the sizes of their parts, if those were asked for.
    pub sums: Option<Errors<f64>>,
    /// Whether the reference's own error is too near them for them to be exact.
    pub is_approximate: bool,
    pub radius: Option<Radius>,
    pub steps: u64,
    pub jumps: u64,
    /// Of an ODE's right-hand sides.
    pub evaluations: Option<Parts<u64>>,
    pub seconds: f64,
}

/// A score, or why the settings cannot be run.
pub type Scored = Result<Score, Error>;

impl Score {
    pub fn new(summary: &Summary, seconds: f64) -> Self {
        Self {
            verdict: summary.verdict,
            accuracy: summary.judgement.accuracy,
            relative_error: summary.judgement.relative_error(),
            errors: summary.errors(),
            sums: None,
            is_approximate: summary.judgement.is_approximate,
            radius: summary.radius,
            steps: summary.work.steps,
            jumps: summary.work.jumps,
            evaluations: summary.evaluations,
            seconds,
        }
    }

    pub fn verdicts(&self) -> Verdicts {
        Verdicts::new(self.verdict, self.radius, self.accuracy)
    }

    /// The magnitude of the maximum error.
    pub fn error(&self, in_percent: bool) -> Option<f64> {
        self.errors.get(in_percent).map(f64::abs)
    }

    /// The sum of the sizes of its parts if that was found, and else [`Self::error`].
    pub fn judged_error(&self, in_percent: bool) -> Option<f64> {
        let error = self.error(in_percent)?;
        Some(
            self.sums
                .map_or(error, |sums| sums.get(in_percent).max(error)),
        )
    }

    /// What goes before a figure of its error.
    pub fn mark(&self) -> &'static str {
        approximation_mark(self.is_approximate)
    }

    /// Whether its accuracy is known to fall short.
    pub fn is_inaccurate(&self) -> bool {
        self.accuracy
            .is_some_and(|accuracy| accuracy != Accuracy::Good)
    }
}

impl Lab {
    /// Runs `experiment`. Only cancellation is an error of the outer kind.
    pub fn score(&self, experiment: &Experiment, cancel: &Cancel) -> Result<Scored, Halt> {
        self.score_with(experiment, None, cancel)
    }

    /// With the `limits` of the experiment, its score has the sums of its parts' sizes.
    pub fn score_with(
        &self,
        experiment: &Experiment,
        limits: Option<&Limits>,
        cancel: &Cancel,
    ) -> Result<Scored, Halt> {
        let started = Instant::now();
        let mut sums = None;
        let outcome = match limits {
            None => self.summarise(experiment, cancel),
            Some(limits) => self.prepare(experiment, cancel).and_then(|prepared| {
                let mut observer = Sums::new(limits, prepared.dynamics.channels());
                let summary = self.observe(experiment, &mut observer, cancel)?;
                sums = Some(observer.largest);
                Ok(summary)
            }),
        };
        let summary = match outcome {
            Ok(summary) => summary,
            Err(Halt::Cancelled) => return Err(Halt::Cancelled),
            Err(halt) => return Ok(Err(halt.into())),
        };
        Ok(match summary.failure() {
            Some(failure) => Err(failure.clone()),
            None => Ok(Score {
                sums,
                ..Score::new(&summary, started.elapsed().as_secs_f64())
            }),
        })
    }
}

/// Experiments and, as they arrive, their scores.
#[derive(Clone, Debug, Default)]
pub struct Sweep {
    pub experiments: Arc<Vec<Experiment>>,
    pub scores: Vec<Option<Scored>>,
}

impl Sweep {
    /// The `limits`, if any, must be those of every experiment.
    pub fn run(
        lab: &Lab,
        experiments: Vec<Experiment>,
        limits: Option<&Limits>,
        cancel: &Cancel,
        mut report: impl FnMut(Self),
    ) -> Result<Self, Halt> {
        let experiments = Arc::new(experiments);
        let scores = score_all(
            lab,
            experiments.len(),
            |lab, i| lab.score_with(&experiments[i], limits, cancel),
            rayon::current_num_threads(),
            cancel,
            |scores| {
                report(Self {
                    experiments: experiments.clone(),
                    scores,
                })
            },
        )?;
        Ok(Self {
            experiments,
            scores,
        })
    }

    /// The fraction of the experiments that have run.
    #[cfg_attr(not(feature = "gui"), allow(dead_code))]
    pub fn progress(&self) -> f32 {
        progress(&self.scores)
    }

    /// The experiments that have run, with their scores.
    pub fn scored(&self) -> impl Iterator<Item = (&Experiment, &Score)> {
        let all = self.experiments.iter().zip(&self.scores);
        all.filter_map(|(experiment, score)| Some((experiment, score.as_ref()?.as_ref().ok()?)))
    }
}

pub fn progress(scores: &[Option<Scored>]) -> f32 {
    scores.iter().flatten().count() as f32 / scores.len().max(1) as f32
}

/// The work that the threads of a sweep share.
struct Queue {
    next: AtomicUsize,
    scores: Mutex<Vec<Option<Scored>>>,
    count: usize,
}

impl Queue {
    /// Scores experiments until none is left, or the sweep is cancelled.
    fn work(&self, lab: &Lab, score: &impl Fn(&Lab, usize) -> Result<Scored, Halt>) {
        loop {
            let i = self.next.fetch_add(1, Relaxed);
            if i >= self.count {
                return;
            }
            let Ok(score) = score(lab, i) else {
                return;
            };
            self.scores.lock().unwrap_or_else(PoisonError::into_inner)[i] = Some(score);
        }
    }

    fn scores(&self) -> Vec<Option<Scored>> {
        self.scores
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .clone()
    }
}

/// Finds `score` for each of `0..count` in about that order, showing `report` the scores so far.
pub fn score_all(
    lab: &Lab,
    count: usize,
    score: impl Fn(&Lab, usize) -> Result<Scored, Halt> + Sync,
    threads: usize,
    cancel: &Cancel,
    mut report: impl FnMut(Vec<Option<Scored>>),
) -> Result<Vec<Option<Scored>>, Halt> {
    // A pool of its own, so that the live run never queues behind a sweep.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    let pool = pool.map_err(|cause| Error::other(format!("cannot start threads: {cause}")))?;
    let queue = &Queue {
        next: AtomicUsize::new(0),
        scores: Mutex::new(vec![None; count]),
        count,
    };
    let score = &score;
    pool.in_place_scope(|scope| {
        // Nothing is sent: the channel closes when the last worker ends.
        let (alive, ended) = mpsc::channel::<()>();
        for _ in 0..threads {
            let alive = alive.clone();
            scope.spawn(move |_| {
                queue.work(&lab.branch(), score);
                drop(alive);
            });
        }
        drop(alive);
        while ended.recv_timeout(BETWEEN_REPORTS) == Err(RecvTimeoutError::Timeout) {
            report(queue.scores());
        }
    });
    cancel.check()?;
    Ok(queue.scores())
}
