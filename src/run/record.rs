//! A run with its history kept, reported as it goes.

use std::cell::RefCell;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::history::Recorder;
use super::lab::forecast;
use super::simulate::Simulation;
use super::trace::Tracer;
use super::{History, Lab, Observer, Prepared, Sample, Summary, Trace, Verdict};
use crate::base::format::significant;
use crate::base::magnitude::largest;
use crate::base::{Cancel, Halt};
use crate::experiment::{Experiment, System, Timing};
use crate::reference::Source;

/// A run that ends sooner than this is reported only once.
const FIRST_REPORT: Duration = Duration::from_millis(60);
const BETWEEN_REPORTS: Duration = Duration::from_millis(100);

/// A run, finished or not, with all that its plots need.
#[derive(Clone)]
pub struct Run {
    pub experiment: Experiment,
    pub timing: Timing,
    pub prepared: Arc<Prepared>,
    pub summary: Summary,
    pub history: History,
    /// Empty for a PDE.
    pub trace: Trace,
    pub seconds: f64,
    pub is_finished: bool,
}

/// What a run reports before its end.
pub enum Event<'a> {
    /// The settings are valid, and the work left should take about this many seconds.
    Forecast(f64),
    /// A resolved reference is being computed.
    Reference,
    /// Every level, at full resolution.
    Level(&'a Sample<'a>),
    /// About ten times a second: the macro steps made, and a way to look at the run so far.
    Progress(u64, &'a dyn Fn() -> Run),
}

impl Run {
    pub fn source(&self) -> Source {
        self.prepared.reference.source()
    }

    /// How a PDE's GTTs were computed.
    pub fn engine(&self) -> Option<&'static str> {
        self.experiment.pde().map(|_| if self.prepared.uses_stencil() { "stencil" } else { "direct" })
    }

    /// The verdict in words.
    pub fn verdict(&self) -> String {
        match (self.summary.diverged_at, self.summary.verdict) {
            (Some(t), _) => format!("diverged at t = {}", significant(t, 4)),
            (None, Verdict::Unstable) if self.is_finished => "unstable (not yet visible)".into(),
            (None, Verdict::Unstable) => "unstable".into(),
            _ if self.summary.radius.is_some() => "stable".into(),
            _ if self.is_finished => "finished (stability unknown)".into(),
            _ => "no verdict yet".into(),
        }
    }

    /// Whether the largest percentage error is far above the largest error's share of the solution at that time.
    fn has_misleading_percent(&self) -> bool {
        let worst =
            self.summary.percent.filter(|worst| worst.value.abs() > 10.0 && self.summary.verdict == Verdict::Stable);
        let level = worst.and_then(|worst| self.history.nearest(worst.t));
        level.is_some_and(|level| {
            level.errors[1].abs() > 20.0 * 100.0 * level.errors[0].abs() / largest(level.reference)
        })
    }

    /// What the user should know about the settings, the reference and the way the run ended.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = self.prepared.warnings.clone();
        let fault = self.summary.fault.as_ref().filter(|_| self.summary.failure().is_none());
        warnings.extend(fault.map(|fault| format!("The run ended in the {fault}.")));
        if self.has_misleading_percent() {
            warnings.push(
                "The largest percentage error lies where the reference is near zero. The absolute error says more."
                    .into(),
            );
        }
        warnings
    }

    /// The fraction of space and time in which the micro model really runs, extra steps included.
    /// It is also the share of a full micro simulation's work that the run needs.
    pub fn work_share(&self) -> f64 {
        let time = self.summary.work.steps as f64 * self.timing.cycle.tau() / self.summary.t.max(f64::MIN_POSITIVE);
        self.space_share() * time
    }

    /// The fraction of the domain that patches cover.
    pub fn space_share(&self) -> f64 {
        let System::Patches(scheme) = &self.prepared.system else { return 1.0 };
        scheme.patches().len() as f64 * scheme.tooth.simulated_width() / scheme.pde.length()
    }
}

struct Reporter<'a, F> {
    recorder: Recorder,
    assemble: &'a dyn Fn(Summary, &Recorder) -> Run,
    report: F,
    due: Instant,
    /// Levels between two looks at the clock.
    stride: u64,
}

impl<F: FnMut(Event<'_>) -> Result<(), Halt>> Observer for Reporter<'_, F> {
    fn level(&mut self, sample: &Sample<'_>, so_far: &dyn Fn() -> Summary) -> Result<(), Halt> {
        self.recorder.push(sample);
        (self.report)(Event::Level(sample))?;
        if sample.n & (self.stride - 1) == 0 && Instant::now() >= self.due {
            let (assemble, recorder) = (self.assemble, &self.recorder);
            (self.report)(Event::Progress(sample.n, &|| assemble(so_far(), recorder)))?;
            self.due = Instant::now() + BETWEEN_REPORTS;
        }
        Ok(())
    }
}

impl Lab {
    /// Runs `experiment`. An error from `report` ends the run.
    pub fn record(
        &self,
        experiment: &Experiment,
        cancel: &Cancel,
        mut report: impl FnMut(Event<'_>) -> Result<(), Halt>,
    ) -> Result<Run, Halt> {
        let (started, timing) = (Instant::now(), experiment.timing()?);
        let prepared = self.prepare_announcing(experiment, cancel, |system| {
            let (preparing, running) = forecast(experiment, system, &timing);
            report(Event::Forecast(preparing + running))?;
            if experiment.has_exact() { Ok(()) } else { report(Event::Reference) }
        })?;
        let seconds = forecast(experiment, &prepared.system, &timing).1;
        report(Event::Forecast(seconds))?;
        let (points, tracer) = match &prepared.system {
            System::Patches(scheme) => (scheme.points(), None),
            System::Ode(scheme) => {
                let tracer = Tracer::new(&scheme.ode, &timing, &prepared.start(experiment.perturbation)?);
                ((0..scheme.ode.channels().len()).map(|i| i as f64).collect(), Some(RefCell::new(tracer)))
            }
        };
        let assemble = |summary, recorder: &Recorder| Run {
            experiment: experiment.clone(),
            timing: timing.clone(),
            prepared: prepared.clone(),
            summary,
            history: recorder.history(),
            trace: tracer.as_ref().map(|tracer| tracer.borrow().trace(&prepared)).unwrap_or_default(),
            seconds: started.elapsed().as_secs_f64(),
            is_finished: false,
        };
        let mut reporter = Reporter {
            recorder: Recorder::new(points, &timing, &experiment.chosen_times()),
            assemble: &assemble,
            report,
            due: Instant::now() + FIRST_REPORT,
            stride: if seconds < 1e-5 * timing.nt as f64 { 64 } else { 1 },
        };
        let simulation = Simulation::new(&prepared, &timing, experiment.perturbation, cancel);
        let summary = simulation.run(&mut reporter, tracer.as_ref())?;
        Ok(Run { is_finished: true, ..assemble(summary, &reporter.recorder) })
    }

    /// Runs `experiment` and keeps only its summary.
    pub fn summarise(&self, experiment: &Experiment, cancel: &Cancel) -> Result<Summary, Halt> {
        let timing = experiment.timing()?;
        let prepared = self.prepare(experiment, cancel)?;
        Simulation::new(&prepared, &timing, experiment.perturbation, cancel).run(&mut (), ())
    }
}
