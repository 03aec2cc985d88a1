//! A run with its history kept, reported as it goes.

use std::cell::RefCell;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use super::band::Spread;
use super::history::Recorder;
use super::trace::Tracer;
use super::{
    Explanation, History, Lab, Measure, Observer, Prepared, Sample, Simulation, Summary, Trace,
    Verdict,
};
use crate::base::format::significant;
use crate::base::magnitude::largest;
use crate::base::{Cancel, Halt};
use crate::experiment::Experiment;
use crate::integrate::Timing;
use crate::model::{Channel, Channels};
use crate::patch::CouplingKind;
use crate::reference::Source;

/// A run that ends sooner than this is reported only once.
const FIRST_REPORT: Duration = Duration::from_millis(40);
const BETWEEN_REPORTS: Duration = Duration::from_millis(100);
/// Or this many times as long as a report takes, so that a large run is not held up by them.
const REST_PER_REPORT: u32 = 5;
/// Where a level takes less than this many seconds, the clock is read only on every [`STRIDE`]th.
const QUICK_LEVEL: f64 = 1e-5;
const STRIDE: u64 = 64;
/// A percentage misleads if it is above this, and [`MISLEADING_RATIO`] times the error's share of
/// the solution.
const LARGE_PERCENT: f64 = 10.0;
const MISLEADING_RATIO: f64 = 20.0;

/// A run, finished or not, with all that its plots need.
#[derive(Clone)]
pub struct Run {
    pub experiment: Experiment,
    pub timing: Timing,
    pub prepared: Arc<Prepared>,
    pub summary: Summary,
    /// Of a finished run that is not both stable and good.
    pub explanation: Option<Explanation>,
    /// Of all variables of ODEs, or of one field: the one with the number `field`.
    pub history: History,
    pub field: usize,
    /// The same run with the history of each later field. Only the first field's has them.
    pub later_fields: Vec<Arc<Run>>,
    /// Empty for a PDE.
    pub trace: Trace,
    pub seconds: f64,
    pub is_finished: bool,
    pub(super) band: OnceLock<Vec<Spread>>,
}

/// What a run reports before its end.
pub enum Event<'a> {
    /// The settings are valid, and the work left should take about this many seconds.
    Forecast(f64),

    /// Every level, at full resolution.
    Level(&'a Sample<'a>),
    /// About ten times a second: the macro steps made, and a way to look at the run so far.
    #[cfg_attr(not(feature = "gui"), allow(dead_code))]
    Progress(u64, &'a dyn Fn() -> Run),
}

impl Run {
    pub fn source(&self) -> Source {
        self.prepared.reference.source
    }

    /// As it was just before its verdicts.
    #[cfg(feature = "gui")]
    pub fn unfinished(self) -> Self {
        Self {
            is_finished: false,
            explanation: None,
            later_fields: self
                .later_fields
                .iter()
                .map(|run| Arc::new(Self::clone(run).unfinished()))
                .collect(),
            ..self
        }
    }

    pub fn channels(&self) -> &Channels {
        self.prepared.dynamics.channels()
    }

    /// Itself, and the same run with the history of each later field.
    pub fn fields(&self) -> impl Iterator<Item = &Self> {
        [self]
            .into_iter()
            .chain(self.later_fields.iter().map(|run| &**run))
    }

    /// With the history of the field that holds the value at `index`.
    pub fn around(&self, index: usize) -> &Self {
        self.fields()
            .nth(self.channels().owner(index))
            .unwrap_or(self)
    }

    /// With the history of the field that has this `name`, if there is one.
    pub fn named(&self, name: Option<&str>) -> Option<&Self> {
        self.fields()
            .find(|run| Some(run.channel().name.as_str()) == name)
    }

    /// That of its history's field.
    pub fn channel(&self) -> &Channel {
        &self.channels().all[self.field]
    }

    /// A plot's `title`, with the name of its field if there are several.
    pub fn about_its_field(&self, title: &str) -> String {
        if self.channels().has_several_fields() {
            format!("{}: {title}", self.channel().name)
        } else {
            title.into()
        }
    }

    /// What plots call its field's coarse values.
    pub fn symbol(&self) -> String {
        let name = &self.channel().name;
        if self.channels().has_several_fields() {
            name.clone()
        } else {
            name.to_uppercase()
        }
    }

    /// How a PDE's GTTs were computed.
    pub fn engine(&self) -> Option<&'static str> {
        self.prepared.dynamics.engine()
    }

    /// The weights of the GTT in the middle patch, if the run steps with a stencil.
    #[cfg_attr(not(feature = "gui"), allow(dead_code))]
    pub fn stencil(&self) -> Option<Vec<f64>> {
        Some(self.prepared.dynamics.stencil()?.of_middle_patch())
    }

    /// Whether its mass is worth a plot: flux coupling is there to keep it.
    pub fn follows_mass(&self) -> bool {
        self.prepared
            .system
            .grid()
            .is_some_and(|grid| grid.coupling == CouplingKind::Flux)
    }

    /// The integral of a field over its domain, from its `mean`.
    pub fn mass(&self, mean: f64) -> Option<f64> {
        Some(mean * self.experiment.pde()?.measure())
    }

    /// The verdict on stability, in words.
    pub fn verdict(&self) -> String {
        match (self.summary.diverged_at, self.summary.verdict) {
            (Some(t), _) => format!("diverged at t = {}", significant(t, 4)),
            (None, Verdict::Unstable) if self.is_finished => "unstable (not yet visible)".into(),
            (None, Verdict::Unstable) => "unstable".into(),
            _ if self.summary.radius.is_some() => "stable".into(),
            _ if self.is_finished => "stability unknown".into(),
            _ => "no verdict yet".into(),
        }
    }

    /// The verdict on accuracy in words, with the figure that it rests on.
    pub fn accuracy(&self) -> String {
        let judgement = &self.summary.judgement;
        let word = self.summary.verdicts().accuracy_word();
        let off_by =
            |error: f64| format!("{}{} %", judgement.mark(), significant(100.0 * error, 3));
        match (judgement.deciding(), judgement.total) {
            _ if self.summary.verdict == Verdict::Diverged => word.into(),
            (Some((Measure::Total, _)), Some(total)) => {
                format!("{word}: {}", total.describe(self.channels()))
            }
            (Some((measure, error)), _) => {
                format!("{word}, off by {} of {}", off_by(error), measure.scale())
            }
            (None, _) => format!("{word}, with no reference to trust"),
        }
    }

    /// Whether the largest percentage error is far above the largest error's share of the solution
    /// at that time.
    pub fn has_misleading_percent(&self) -> bool {
        let Some(worst) = self.summary.percent else {
            return false;
        };
        let Some(level) = self.around(worst.index).history.nearest(worst.t) else {
            return false;
        };
        let channels = self.channels();
        // A variable without neighbours is held against the size that it has in the whole run.
        let share = if channels.has_space() {
            level.errors.absolute / largest(level.reference)
        } else {
            level.error(worst.index, false)
                / self.prepared.reference.outline.ranges[worst.index].size()
        };
        self.summary.verdict == Verdict::Stable
            && worst.value.abs() > LARGE_PERCENT
            && level.errors.percent.abs() > MISLEADING_RATIO * 100.0 * share.abs()
    }

    /// What the user should know about the settings, the reference and the way the run ended.
    pub fn doubts(&self) -> Vec<String> {
        let mut doubts = self.prepared.warnings.clone();
        if self.is_finished {
            doubts.extend(
                self.summary
                    .doubts(&self.prepared.reference, self.channels()),
            );
        }
        doubts
    }

    /// Its [`Self::doubts`], for a report that gives percentages.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = self.doubts();
        if self.has_misleading_percent() {
            warnings.push(
                "The largest percentage error lies where the reference is near zero. \
                 The absolute error says more."
                    .into(),
            );
        }
        warnings
    }

    /// The fraction of space and time in which the micro model really runs, extra steps included.
    /// It is also the share of a full micro simulation's work that the run needs.
    pub fn work_share(&self) -> f64 {
        let simulated = self.summary.work.steps as f64 * self.timing.cycle.tau();
        self.space_share() * (simulated / self.summary.t.max(self.timing.dt()))
    }

    /// The fraction of the domain that patches cover.
    pub fn space_share(&self) -> f64 {
        self.prepared
            .system
            .grids()
            .map(|grid| grid.space_share())
            .product()
    }
}

/// Keeps the levels of a run, and passes them on.
struct Reporter<'a, F> {
    experiment: &'a Experiment,
    timing: &'a Timing,
    prepared: &'a Arc<Prepared>,
    /// One for each field, or one for all variables.
    recorders: Vec<Recorder>,
    tracer: Option<&'a RefCell<Tracer>>,
    started: Instant,
    report: F,
    due: Instant,
    /// Levels between two looks at the clock.
    stride: u64,
}

impl<F> Reporter<'_, F> {
    /// With an `explanation` if it has ended, of which there may be none.
    fn run(
        &self,
        summary: &Summary,
        histories: Vec<History>,
        explanation: Option<&Option<Explanation>>,
    ) -> Run {
        let seconds = self.started.elapsed().as_secs_f64();
        let mut runs: Vec<Run> = histories
            .into_iter()
            .enumerate()
            .map(|(field, history)| Run {
                experiment: self.experiment.clone(),
                timing: self.timing.clone(),
                prepared: self.prepared.clone(),
                summary: summary.clone(),
                explanation: explanation.cloned().flatten(),
                history,
                field,
                later_fields: Vec::new(),
                trace: self
                    .tracer
                    .map(|tracer| tracer.borrow().trace())
                    .unwrap_or_default(),
                seconds,
                is_finished: explanation.is_some(),
                band: OnceLock::new(),
            })
            .collect();
        let first = runs.remove(0);
        Run {
            later_fields: runs.into_iter().map(Arc::new).collect(),
            ..first
        }
    }
}

impl<F: FnMut(Event<'_>) -> Result<(), Halt>> Observer for Reporter<'_, RefCell<F>> {
    fn level(&mut self, sample: &Sample<'_>, summary: &dyn Fn() -> Summary) -> Result<(), Halt> {
        if let [recorder] = &mut self.recorders[..] {
            recorder.push(sample);
        } else {
            for (number, (recorder, channel)) in self
                .recorders
                .iter_mut()
                .zip(&self.prepared.dynamics.channels().all)
                .enumerate()
            {
                recorder.push(&sample.of_field(number, channel));
            }
        }
        self.report.get_mut()(Event::Level(sample))?;
        if sample.number.is_multiple_of(self.stride) && Instant::now() >= self.due {
            let started = Instant::now();
            self.report.borrow_mut()(Event::Progress(sample.number, &|| {
                self.run(
                    &summary(),
                    self.recorders.iter().map(Recorder::history).collect(),
                    None,
                )
            }))?;
            self.due = Instant::now() + BETWEEN_REPORTS.max(REST_PER_REPORT * started.elapsed());
        }
        Ok(())
    }
}

impl Lab {
    /// How long a run may go before its first report. A preview has been waited for already.
    fn patience(&self) -> Duration {
        if self.is_for_previews {
            FIRST_REPORT / 4
        } else {
            FIRST_REPORT
        }
    }

    /// Runs `experiment`. An error from `report` ends the run.
    pub fn record(
        &self,
        experiment: &Experiment,
        cancel: &Cancel,
        report: impl FnMut(Event<'_>) -> Result<(), Halt>,
    ) -> Result<Run, Halt> {
        self.record_since(Instant::now(), experiment, cancel, report)
    }

    /// The same, where the work for it has `started` before.
    pub fn record_since(
        &self,
        started: Instant,
        experiment: &Experiment,
        cancel: &Cancel,
        mut report: impl FnMut(Event<'_>) -> Result<(), Halt>,
    ) -> Result<Run, Halt> {
        let timing = experiment.timing()?;
        let prepared = self.prepare_announcing(experiment, cancel, |system| {
            let forecast = system.model().forecast(&timing);
            report(Event::Forecast(forecast.preparing + forecast.running))
        })?;
        let seconds = prepared.seconds(&timing);
        report(Event::Forecast(seconds))?;

        let simulation = Simulation {
            noise: experiment.perturbation,
            ..prepared.simulation(&timing, cancel)
        };
        let channels = simulation.dynamics.channels();
        let start = simulation.dynamics.start(simulation.noise)?;
        let tracer = (!channels.has_space()).then(|| {
            RefCell::new(Tracer::new(
                simulation.dynamics,
                simulation.reference,
                &timing,
                &start,
            ))
        });
        let kept: Vec<_> = if channels.has_space() {
            channels
                .all
                .iter()
                .map(|channel| channel.values.clone())
                .collect()
        } else {
            std::iter::once(0..channels.len()).collect()
        };
        let mut reporter = Reporter {
            experiment,
            timing: &timing,
            prepared: &prepared,
            recorders: kept
                .iter()
                .map(|_| {
                    Recorder::new(
                        channels,
                        &timing,
                        &experiment.chosen_times(),
                        &experiment.chosen_probes(),
                    )
                })
                .collect(),
            tracer: tracer.as_ref(),
            started,
            report: RefCell::new(report),
            // Where even one macro step is long to wait for, the start is reported.
            due: if seconds > FIRST_REPORT.as_secs_f64() * timing.nt as f64 {
                started
            } else {
                started + self.patience()
            },
            stride: if seconds < QUICK_LEVEL * timing.nt as f64 {
                STRIDE
            } else {
                1
            },
        };
        let summary = simulation.march(&mut reporter, tracer.as_ref())?;
        let explanation = simulation.explain(experiment, &summary)?;
        let histories = reporter
            .recorders
            .iter_mut()
            .zip(kept)
            .map(|(recorder, own)| {
                recorder.finish(simulation.reference, channels.len(), own, timing.t_end)
            })
            .collect();
        Ok(reporter.run(&summary, histories, Some(&explanation)))
    }

    /// Runs `experiment` and keeps only its summary.
    pub fn summarise(&self, experiment: &Experiment, cancel: &Cancel) -> Result<Summary, Halt> {
        self.observe(experiment, &mut (), cancel)
    }

    /// The same, with every level shown to `observer`.
    pub fn observe(
        &self,
        experiment: &Experiment,
        observer: &mut dyn Observer,
        cancel: &Cancel,
    ) -> Result<Summary, Halt> {
        let timing = experiment.timing()?;
        let prepared = self.prepare(experiment, cancel)?;
        Simulation {
            noise: experiment.perturbation,
            ..prepared.simulation(&timing, cancel)
        }
        .march(observer, None)
    }
}
