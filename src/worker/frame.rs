//! A run together with its costlier pictures, made off the UI thread.

use std::sync::Arc;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use super::{Pictures, Progress, Reporter};
use crate::base::{Cancel, Halt};
use crate::experiment::{Display, Experiment};
use crate::run::{Event, Lab, Run};
use crate::stability::Amplification;

/// A reference that is ready within this is waited for.
const PATIENCE: Duration = Duration::from_millis(30);
/// It is not, if the run itself is forecast to take more seconds than this, and so streams anyway.
const LONG_RUN: f64 = 0.2;

pub struct Frame {
    pub run: Arc<Run>,
    /// Of each field, with the scales that suit the data.
    pub pictures: Vec<Arc<Pictures>>,
    /// For each group, whether its jump is too long.
    pub long_jumps: Vec<bool>,
    /// The factor of each mode.
    pub modes: Vec<Amplification>,
}

impl Frame {
    pub fn new(run: Run, cancel: &Cancel) -> Result<Self, Halt> {
        let mut long_jumps = Vec::new();
        let mut modes = Vec::new();
        if let Some(stability) = &run.summary.stability {
            long_jumps = stability.long_jumps(&run.timing, cancel)?;
            modes = stability.amplifications(&run.timing, cancel)?;
        }
        let run = Arc::new(run);
        let pictures = [&run]
            .into_iter()
            .chain(&run.later_fields)
            .map(|field| Arc::new(Pictures::new(field, &Display::default())))
            .collect();
        Ok(Self {
            run,
            pictures,
            long_jumps,
            modes,
        })
    }

    /// Runs `experiment` with the least preparation, and reports what it can until it is `stopped`.
    /// Gives the time that it has shown.
    fn preview(
        lab: &Lab,
        experiment: &Experiment,
        reporter: &Reporter<Self>,
        stopped: &Cancel,
    ) -> f64 {
        let mut shown = f64::NEG_INFINITY;
        let mut show = |run: Run| {
            let t = run.summary.t;
            reporter.partial(Self::new(run.unfinished(), stopped)?);
            shown = t;
            Ok(())
        };
        let ended = lab
            .for_previews()
            .record(experiment, stopped, |event| match event {
                Event::Progress(_, so_far) => show(so_far()),
                _ => reporter.cancel.check(),
            });
        // Whatever has stopped it, the run itself will meet and report.
        let _ = ended.and_then(show);
        shown
    }

    /// Leaves what the run needs in `lab`, with a preview if that takes long.
    /// Gives the time that the preview has shown.
    fn prepare(lab: &Lab, experiment: &Experiment, reporter: &Reporter<Self>) -> Result<f64, Halt> {
        let timing = experiment.timing()?;
        let stopped = Cancel::default();
        let (is_preparing, prepared) = channel::<()>();
        std::thread::scope(|scope| {
            let mut preview = None;
            let outcome = lab.prepare_announcing(experiment, &reporter.cancel, |system| {
                let forecast = system.model().forecast(&timing);
                if lab.has_model() || (experiment.has_exact() && !forecast.is_slow_to_start()) {
                    return Ok(());
                }
                reporter.progress(Progress {
                    phase: Some(if experiment.has_exact() {
                        "deriving the stencil"
                    } else {
                        "computing the reference"
                    }),
                    ..Progress::default()
                });
                // A rectangle's reference is seldom quick.
                let patience = if forecast.running > LONG_RUN || system.grid_y().is_some() {
                    Duration::ZERO
                } else {
                    PATIENCE
                };
                let stopped = &stopped;
                preview = Some(scope.spawn(move || {
                    if prepared.recv_timeout(patience) != Err(RecvTimeoutError::Timeout) {
                        return None;
                    }
                    // The shared threads are the reference's, and would keep it waiting.
                    let alone = rayon::ThreadPoolBuilder::new()
                        .num_threads(1)
                        .build()
                        .ok()?;
                    Some(alone.install(|| Self::preview(lab, experiment, reporter, stopped)))
                }));
                Ok(())
            });
            drop(is_preparing);
            stopped.cancel();
            let shown = preview.and_then(|preview| preview.join().ok()).flatten();
            outcome.map(|_| shown.unwrap_or(f64::NEG_INFINITY))
        })
    }

    /// Runs `experiment`, reporting frames and progress on the way.
    pub fn stream(
        lab: &Lab,
        experiment: &Experiment,
        reporter: &Reporter<Self>,
    ) -> Result<Self, Halt> {
        let started = Instant::now();
        let previewed = Self::prepare(lab, experiment, reporter)?;
        let mut progress = Progress::default();
        let mut reported_at = Instant::now();
        let mut reported_level = 0;
        let run = lab.record_since(started, experiment, &reporter.cancel, |event| {
            match event {
                Event::Level(_) => return Ok(()),
                Event::Forecast(seconds) => {
                    progress.seconds_left = Some(seconds);
                    progress.phase = None;
                    reported_at = Instant::now();
                }

                Event::Progress(level, so_far) => {
                    // The pace since the last report, so that a pause is soon forgotten.
                    let pace = reported_at.elapsed().as_secs_f64()
                        / (level - reported_level).max(1) as f64;
                    progress.fraction = level as f32 / experiment.nt as f32;
                    if level > 0 {
                        progress.seconds_left = Some(pace * (experiment.nt - level) as f64);
                    }
                    reported_at = Instant::now();
                    reported_level = level;
                    // The picture does not go back to before the preview's.
                    if level as f64 / experiment.nt as f64 * experiment.t_end >= previewed {
                        reporter.partial(Self::new(so_far(), &reporter.cancel)?);
                    }
                }
            }
            reporter.progress(progress);
            Ok(())
        })?;
        Self::new(run, &reporter.cancel)
    }
}
