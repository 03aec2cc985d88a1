//! Many runs side by side, each reduced to a few figures.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use crate::base::{Cancel, Error, Halt};
use crate::experiment::Experiment;
use crate::run::{Lab, Summary, Verdict};
use crate::stability::Radius;

const BETWEEN_REPORTS: Duration = Duration::from_millis(80);

/// The figures by which runs are compared.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Score {
    pub verdict: Verdict,
    /// The signed maximum errors, unless the run diverged or has no reference.
    pub absolute: Option<f64>,
    pub percent: Option<f64>,
    pub radius: Option<Radius>,
    pub steps: u64,
    pub jumps: u64,
    /// For an ODE: evaluations of its whole right-hand side, and of the modified one.
    pub evaluations: Option<[u64; 2]>,
    pub seconds: f64,
}

/// A score, or why the settings cannot be run.
pub type Scored = Result<Score, Error>;

impl Score {
    pub fn new(summary: &Summary, seconds: f64) -> Self {
        let ([absolute, percent], Summary { verdict, radius, work, evaluations, .. }) = (summary.errors(), summary);
        let (verdict, radius, evaluations) = (*verdict, *radius, *evaluations);
        Self { verdict, absolute, percent, radius, steps: work.steps, jumps: work.jumps, evaluations, seconds }
    }

    /// The magnitude of the maximum error.
    pub fn error(&self, in_percent: bool) -> Option<f64> {
        if in_percent { self.percent } else { self.absolute }.map(f64::abs)
    }
}

impl Lab {
    /// Runs `experiment`. Only cancellation is an error of the outer kind.
    pub fn score(&self, experiment: &Experiment, cancel: &Cancel) -> Result<Scored, Halt> {
        let started = Instant::now();
        match self.summarise(experiment, cancel) {
            Ok(summary) => Ok(summary
                .failure()
                .cloned()
                .map_or_else(|| Ok(Score::new(&summary, started.elapsed().as_secs_f64())), Err)),
            Err(Halt::Cancelled) => Err(Halt::Cancelled),
            Err(halt) => Ok(Err(halt.into())),
        }
    }
}

/// Experiments and, as they arrive, their scores.
#[derive(Clone, Debug, Default)]
pub struct Sweep {
    pub experiments: std::sync::Arc<Vec<Experiment>>,
    pub scores: Vec<Option<Scored>>,
}

impl Sweep {
    pub fn run(
        lab: &Lab,
        experiments: Vec<Experiment>,
        cancel: &Cancel,
        mut report: impl FnMut(Self),
    ) -> Result<Self, Halt> {
        let experiments = std::sync::Arc::new(experiments);
        let with = |scores: Vec<_>| Self { experiments: experiments.clone(), scores };
        let (count, threads) = (experiments.len(), rayon::current_num_threads());
        score_all(lab, count, |i| experiments[i].clone(), threads, cancel, |scores| report(with(scores.to_vec())))
            .map(with)
    }

    /// The fraction of the experiments that have run.
    pub fn progress(&self) -> f32 {
        progress(&self.scores)
    }

    /// The experiments that have run, with their scores.
    pub fn scored(&self) -> impl Iterator<Item = (&Experiment, &Score)> {
        self.experiments
            .iter()
            .zip(&self.scores)
            .filter_map(|(experiment, score)| Some((experiment, score.as_ref()?.as_ref().ok()?)))
    }
}

pub fn progress(scores: &[Option<Scored>]) -> f32 {
    scores.iter().flatten().count() as f32 / scores.len().max(1) as f32
}

/// Scores `experiment(0..count)` in about that order, showing `report` the scores so far.
pub fn score_all(
    lab: &Lab,
    count: usize,
    experiment: impl Fn(usize) -> Experiment + Sync,
    threads: usize,
    cancel: &Cancel,
    mut report: impl FnMut(&[Option<Scored>]),
) -> Result<Vec<Option<Scored>>, Halt> {
    // A pool of its own, so that the live run never queues behind a sweep.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    let pool = pool.map_err(|cause| Error::other(format!("cannot start threads: {cause}")))?;
    let (next, mut scores) = (AtomicUsize::new(0), vec![None; count]);
    let (done, experiment, next) = (std::sync::Mutex::new(Vec::new()), &experiment, &next);
    let collect = |scores: &mut [Option<Scored>]| {
        let arrived = done.lock().map(|mut done| std::mem::take(&mut *done)).unwrap_or_default();
        arrived.into_iter().for_each(|(i, score): (usize, Scored)| scores[i] = Some(score));
    };
    pool.in_place_scope(|scope| {
        // Nothing is sent: the channel closes when the last worker ends.
        let (alive, ended) = mpsc::channel::<()>();
        for _ in 0..threads {
            let (alive, lab, done) = (alive.clone(), lab.branch(), &done);
            scope.spawn(move |_| {
                let _alive = alive;
                for i in std::iter::repeat_with(|| next.fetch_add(1, Relaxed)).take_while(|&i| i < count) {
                    let (Ok(score), Ok(mut done)) = (lab.score(&experiment(i), cancel), done.lock()) else { return };
                    done.push((i, score));
                }
            });
        }
        drop(alive);
        while ended.recv_timeout(BETWEEN_REPORTS) == Err(mpsc::RecvTimeoutError::Timeout) {
            collect(&mut scores);
            report(&scores);
        }
    });
    cancel.check()?;
    collect(&mut scores);
    Ok(scores)
}
