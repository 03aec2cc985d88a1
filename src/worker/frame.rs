//! A run together with its costlier pictures, made off the UI thread.

use std::sync::Arc;
use std::time::Instant;

use super::{Pictures, Progress, Reporter};
use crate::base::{Cancel, Halt};
use crate::experiment::{Display, Experiment};
use crate::run::{Event, Lab, Run};
use crate::stability::Amplification;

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

    /// Runs `experiment`, reporting frames and progress on the way.
    pub fn stream(
        lab: &Lab,
        experiment: &Experiment,
        reporter: &Reporter<Self>,
    ) -> Result<Self, Halt> {
        let mut progress = Progress::default();
        let mut reported_at = Instant::now();
        let mut reported_level = 0;
        let run = lab.record(experiment, &reporter.cancel, |event| {
            match event {
                Event::Level(_) => return Ok(()),
                Event::Forecast(seconds) => {
                    progress.seconds_left = Some(seconds);
                    progress.phase = None;
                    reported_at = Instant::now();
                }
                Event::Reference => {
                    progress.seconds_left = None;
                    progress.phase = Some("computing the reference");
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
                    reporter.partial(Self::new(so_far(), &reporter.cancel)?);
                }
            }
            reporter.progress(progress);
            Ok(())
        })?;
        Self::new(run, &reporter.cancel)
    }
}
