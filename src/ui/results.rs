//! The computations that follow the experiment whichever view is open.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::document::{Desk, Pin};
use crate::base::Error;
use crate::experiment::{Display, Experiment};
use crate::figure::Ink;
use crate::figure::views::{Runs, Scales, Shown};
use crate::reference::Source;
use crate::run::{Lab, Run};
use crate::study::Threshold;
use crate::study::advice::{Cure, advise};
use crate::study::budget::{Budget, Limits, Patience};
use crate::worker::{Frame, Pictures, Task, Waker, discard};

/// The live run's name in legends.
pub const LIVE: &str = "this run";
/// An old picture is dimmed only after this many seconds, so that dragging a slider does not
/// flicker.
pub const DIM_AFTER: f32 = 0.1;
pub const DIMMED: f32 = 0.45;

/// Cures and limits are looked for once the settings have stood for this long, so never during a
/// drag.
const PAUSE: Duration = Duration::from_millis(250);

pub struct Results {
    pub lab: Arc<Lab>,
    pub waker: Waker,
    pub live: Task<Experiment, Frame>,
    pub threshold: Task<Experiment, Threshold>,
    pub advice: Task<Experiment, Vec<Cure>>,
    /// The parts of the error that no schedule changes, by their question and the patience for it.
    pub limits: Task<(Experiment, Patience), Arc<Limits>>,
    /// Of the latest frame, with the user's scales: for the field that is shown alone, and for
    /// each.
    pub pictures: Option<Arc<Pictures>>,
    pub pictures_by_field: Vec<Arc<Pictures>>,
    /// A fault in a setting that the run is not given, since it changes no result.
    extras_error: Option<Error>,
    /// By colour.
    pins: BTreeMap<usize, Task<Experiment, Arc<Run>>>,
    /// When the picture on screen was last up to date.
    fresh_at: Instant,
}

impl Results {
    pub fn new(lab: Lab, waker: Waker) -> Self {
        Self {
            lab: Arc::new(lab),
            live: Task::new(&waker),
            threshold: Task::new(&waker),
            advice: Task::new(&waker),
            limits: Task::new(&waker),
            pictures: None,
            pictures_by_field: Vec::new(),
            extras_error: None,
            pins: BTreeMap::new(),
            fresh_at: Instant::now(),
            waker,
        }
    }

    /// Takes in what has arrived, and starts whatever the desk has made out of date.
    pub fn update(&mut self, desk: &Desk) {
        self.live.poll();
        if self.live.fresh().is_some() {
            self.fresh_at = Instant::now();
        }
        self.update_pictures(&desk.experiment.display);
        self.extras_error = desk.experiment.check_extras().err();
        let lab = self.lab.clone();
        let experiment = desk.experiment.essence();
        self.live
            .ask(experiment.clone(), move |experiment, reporter| {
                Frame::stream(&lab, experiment, reporter)
            });
        // The threshold waits for the run, whose stencil and reference it then finds in the cache.
        let question = Experiment {
            nt: 1,
            perturbation: None,
            times: Vec::new(),
            ..experiment
        };
        let is_ready = self
            .live
            .progress()
            .is_none_or(|(_, seconds)| seconds > 1.0 && self.has_its_reference());
        let lab = self.lab.clone();
        self.threshold.ask_when(
            is_ready && !self.live.is_stopped(),
            question,
            move |experiment, reporter| lab.threshold(experiment, &reporter.cancel),
        );
        self.update_advice();
        self.pins
            .retain(|color, _| desk.pins.iter().any(|pin| pin.color == *color));
        for pin in &desk.pins {
            let lab = self.lab.clone();
            let known = self.live.latest().map(|frame| frame.run.clone());
            let task = self
                .pins
                .entry(pin.color)
                .or_insert_with(|| Task::new(&self.waker));
            task.ask(pin.experiment.essence(), move |experiment, reporter| {
                let known = known.filter(|run| run.is_finished && run.experiment == *experiment);
                known.map_or_else(
                    || {
                        lab.branch()
                            .record(experiment, &reporter.cancel, |_| Ok(()))
                            .map(Arc::new)
                    },
                    Ok,
                )
            });
        }
    }

    /// They wait for the run. Unless a view `is_in_need` of them, they also wait for a pause, and
    /// get little time.
    pub fn update_limits(&mut self, experiment: &Experiment, is_in_need: bool) {
        self.limits.poll();
        let question = Limits::question(experiment);
        let asked = self
            .limits
            .question()
            .filter(|(known, _)| *known == question)
            .map(|&(_, patience)| patience);
        let was_too_brief = self
            .limits
            .fresh()
            .is_some_and(|limits| limits.is_out_of_budget);
        let patience = match asked {
            Some(patience) if !(is_in_need && was_too_brief) => patience,
            _ if is_in_need => Patience::Long,
            _ => Patience::Brief,
        };
        let lab = self.lab.clone();
        self.limits.ask_when(
            self.finished().is_some(),
            (question, patience),
            move |(question, patience), reporter| {
                if !is_in_need {
                    std::thread::sleep(PAUSE);
                    reporter.cancel.check()?;
                }
                Limits::find(&lab, question, *patience, &reporter.cancel).map(Arc::new)
            },
        );
    }

    /// The budget of `run`, if the limits in hand are its own.
    pub fn budget<'a>(&'a self, run: &'a Run, in_percent: bool) -> Option<Budget<'a>> {
        let (question, _) = self.limits.question()?;
        let limits = self
            .limits
            .fresh()
            .filter(|_| *question == Limits::question(&run.experiment))?;
        Some(Budget {
            run,
            limits,
            in_percent,
        })
    }

    pub fn stop(&mut self) {
        self.live.stop();
        self.threshold.stop();
    }

    pub fn run_again(&mut self) {
        self.live.forget();
        self.threshold.forget();
    }

    fn update_advice(&mut self) {
        let in_need = self
            .live
            .fresh()
            .map(|frame| frame.run.clone())
            .filter(|run| run.explanation.is_some());
        let Some(run) = in_need else {
            return self.advice.forget();
        };
        let lab = self.lab.clone();
        self.advice.ask(run.experiment.clone(), move |_, reporter| {
            std::thread::sleep(PAUSE);
            reporter.cancel.check()?;
            advise(&lab, &run, &reporter.cancel)
        });
    }

    fn update_pictures(&mut self, display: &Display) {
        let usual = self.live.latest().map_or(&[][..], |frame| &frame.pictures);
        let latest: Vec<_> = usual
            .iter()
            .map(|usual| {
                let fitting = self
                    .pictures_by_field
                    .iter()
                    .chain([usual])
                    .find(|pictures| pictures.are_of(&usual.run, display))
                    .cloned();
                fitting.unwrap_or_else(|| Arc::new(Pictures::new(&usual.run, display)))
            })
            .collect();
        let chosen = latest
            .iter()
            .find(|pictures| Some(&pictures.run.channel().name) == display.field.as_ref());
        self.pictures = chosen.or(latest.first()).cloned();
        let old = std::mem::replace(&mut self.pictures_by_field, latest);
        let is_still_shown = |old| {
            self.pictures_by_field
                .iter()
                .any(|new| Arc::ptr_eq(old, new))
        };
        if !old.iter().all(is_still_shown) {
            discard(old);
        }
    }

    pub fn is_busy(&self) -> bool {
        self.live.is_running()
            || self.threshold.is_running()
            || self.advice.is_running()
            || self.limits.is_running()
            || self.pins.values().any(Task::is_running)
    }

    /// Whether the live run has left its stencil and its reference in the cache, for a sweep to
    /// use.
    pub fn is_prepared(&self) -> bool {
        self.has_its_reference() || !self.live.is_running()
    }

    fn has_its_reference(&self) -> bool {
        self.live
            .fresh()
            .is_some_and(|frame| frame.run.source() != Source::Pending)
    }

    /// Why the experiment cannot run, or could not finish.
    pub fn error(&self) -> Option<&Error> {
        self.extras_error
            .as_ref()
            .or(self.live.error())
            .or_else(|| self.live.fresh()?.run.summary.failure())
    }

    /// The run on screen, which may be that of an older experiment.
    pub fn latest_run(&self) -> Option<&Run> {
        self.live.latest().map(|frame| &*frame.run)
    }

    /// The live run, if it is that of the experiment in hand and has ended well.
    pub fn finished(&self) -> Option<&Run> {
        self.live
            .fresh()
            .map(|frame| &*frame.run)
            .filter(|run| run.is_finished && run.summary.failure().is_none())
    }

    /// How strongly to draw the live run: faintly, if it is that of an older experiment.
    pub fn opacity(&self) -> f32 {
        let is_stale = self.live.fresh().is_none()
            && (!self.live.is_running() || self.fresh_at.elapsed().as_secs_f32() > DIM_AFTER);
        if is_stale { DIMMED } else { 1.0 }
    }

    pub fn pinned(&self, pin: &Pin) -> Option<&Run> {
        self.pins.get(&pin.color)?.fresh().map(|run| &**run)
    }

    /// `live` with the pinned runs that can be drawn over it.
    pub fn runs<'a>(&'a self, live: &'a Run, pins: &'a [Pin], scales: Scales) -> Runs<'a> {
        let shown = |pin: &'a Pin| {
            Some(Shown {
                run: self.pinned(pin)?.fields().nth(live.field)?,
                name: &pin.name,
                ink: Ink::Run(pin.color),
            })
        };
        let is_alike = |shown: &Shown<'_>| shown.run.experiment.resembles(&live.experiment);
        Runs {
            pins: pins.iter().filter_map(shown).filter(is_alike).collect(),
            ..Runs::scaled(live, LIVE, scales)
        }
    }
}
