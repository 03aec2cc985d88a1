//! A run together with its costlier pictures, made off the UI thread.

use std::sync::Arc;
use std::time::Instant;

use super::{Progress, Reporter};
use crate::base::{Cancel, Halt};
use crate::experiment::Experiment;
use crate::figure::Plot;
use crate::figure::views::fields::Quantity;
use crate::figure::views::profiles;
use crate::run::{Event, Lab, Run};

/// What is drawn of a PDE over (x, t).
pub struct Pictures {
    /// The range of U.
    pub range: [f64; 2],
    fields: Vec<(Quantity, Plot)>,
}

impl Pictures {
    pub fn field(&self, quantity: Quantity) -> Option<&Plot> {
        self.fields.iter().find(|field| field.0 == quantity).map(|field| &field.1)
    }
}

pub struct Frame {
    pub run: Arc<Run>,
    pub pictures: Option<Pictures>,
    /// For each group, whether its jump is too long.
    pub long_jumps: Vec<bool>,
    /// The factor of each mode.
    pub modes: Vec<(usize, f64)>,
}

impl Frame {
    pub fn new(run: Run, cancel: &Cancel) -> Result<Self, Halt> {
        let (long_jumps, modes) = match &run.summary.stability {
            Some(stability) => {
                (stability.long_jumps(&run.timing, cancel)?, stability.amplifications(&run.timing, cancel)?)
            }
            None => Default::default(),
        };
        let errors = [false, true].map(|in_percent| Quantity::Error { in_percent });
        let field = |quantity: Quantity| cancel.check().map(|()| (quantity, quantity.plot(&run, 1)));
        let pictures = match run.experiment.pde() {
            Some(_) => {
                let fields = [Quantity::Solution, Quantity::Reference].into_iter().chain(errors).map(field);
                Some(Pictures { range: profiles::range(&run), fields: fields.collect::<Result<_, _>>()? })
            }
            None => None,
        };
        Ok(Self { run: Arc::new(run), pictures, long_jumps, modes })
    }

    /// Runs `experiment`, reporting frames and progress on the way.
    pub fn stream(lab: &Lab, experiment: &Experiment, reporter: &Reporter<Self>) -> Result<Self, Halt> {
        let (mut progress, mut last) = (Progress::default(), (Instant::now(), 0));
        let run = lab.record(experiment, &reporter.cancel, |event| {
            match event {
                Event::Level(_) => return Ok(()),
                Event::Forecast(seconds) => {
                    (progress.seconds_left, progress.phase, last.0) = (Some(seconds), None, Instant::now());
                }
                Event::Reference => (progress.seconds_left, progress.phase) = (None, Some("computing the reference")),
                Event::Progress(n, so_far) => {
                    // The pace since the last report, so that a pause is soon forgotten.
                    let pace = last.0.elapsed().as_secs_f64() / (n - last.1).max(1) as f64;
                    progress.fraction = n as f32 / experiment.nt as f32;
                    progress.seconds_left =
                        if n > 0 { Some(pace * (experiment.nt - n) as f64) } else { progress.seconds_left };
                    last = (Instant::now(), n);
                    reporter.partial(Self::new(so_far(), &reporter.cancel)?);
                }
            }
            reporter.progress(progress);
            Ok(())
        })?;
        Self::new(run, &reporter.cancel)
    }
}
