//! The parts of the error that no schedule changes.

use std::sync::Arc;

use super::Part;
use super::track::{Found, Lost, Track, Tracker, Way};
use crate::base::{Cancel, Error, Halt, magnitude};
use crate::experiment::{Experiment, OdeSpec, ScheduleSpec};
use crate::run::{Lab, Prepared};

/// How much work finding them may take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Patience {
    /// For when nobody has asked, or there are many to find.
    Brief,
    Long,
}

impl Patience {
    pub(super) fn seconds(self) -> f64 {
        match self {
            Self::Brief => 1.5,
            Self::Long => 30.0,
        }
    }
}

/// They are kept at fixed times. Being small and smooth, they can be read between those.
#[derive(Clone, Debug)]
pub struct Limits {
    times: Vec<f64>,
    width: usize,
    /// The grid's, τ's and the micro solver's part, for each time and value.
    parts: Vec<[f64; 3]>,
    /// Those that could not be told from the next, which includes them.
    pub unknown: Vec<Part>,
    /// Why not, a sentence each.
    pub doubts: Vec<String>,
    /// Whether more patience might reach them.
    #[cfg_attr(not(feature = "gui"), allow(dead_code))]
    pub is_out_of_budget: bool,
    /// The forecast time that finding them took.
    pub seconds: f64,
}

/// The limits at one time.
#[derive(Clone, Copy)]
pub struct Moment<'a> {
    before: &'a [[f64; 3]],
    after: &'a [[f64; 3]],
    part: f64,
}

impl Moment<'_> {
    #[inline]
    pub fn parts(&self, index: usize) -> [f64; 3] {
        let before = self.before[index];
        let after = self.after[index];
        std::array::from_fn(|i| before[i] + self.part * (after[i] - before[i]))
    }
}

impl Limits {
    /// All of `experiment` that its limits depend on.
    pub fn question(experiment: &Experiment) -> Experiment {
        let mut question = Experiment {
            nt: 1,
            schedule: ScheduleSpec {
                groups: vec![1],
                ..ScheduleSpec::default()
            },
            adapt: None,
            outer: None,
            times: Vec::new(),
            probes: Vec::new(),
            ..experiment.essence()
        };
        if let Some(ode) = question.ode_mut() {
            *ode = OdeSpec {
                micro_solver: ode.micro_solver,
                ..ode.without_method()
            };
        }
        question
    }

    /// Fails if `experiment` cannot have any.
    pub(super) fn prepare(
        lab: &Lab,
        experiment: &Experiment,
        cancel: &Cancel,
    ) -> Result<Arc<Prepared>, Halt> {
        if lab.has_model() {
            return Err(Error::other(
                "a micro model written in Rust cannot be refined, so its error has no parts",
            )
            .into());
        }
        let prepared = lab.prepare(&Self::question(experiment), cancel)?;
        if prepared.has_a_reference() {
            return Ok(prepared);
        }
        let why = prepared.reference.warning.clone().unwrap_or_default();
        Err(Error::other(format!(
            "the parts of the error need a reference for the whole run. {why}"
        ))
        .into())
    }

    pub fn find(
        lab: &Lab,
        experiment: &Experiment,
        patience: Patience,
        cancel: &Cancel,
    ) -> Result<Self, Halt> {
        let whole = experiment.ode().map(|_| Way::Steps);
        Self::split(lab, experiment, whole, patience, cancel)
    }

    /// With all that is not the jumps' in one part, the micro solver's.
    pub(super) fn in_one(
        lab: &Lab,
        experiment: &Experiment,
        way: Way,
        cancel: &Cancel,
    ) -> Result<Self, Halt> {
        Self::split(lab, experiment, Some(way), Patience::Long, cancel)
    }

    /// In three parts, unless there is a way to find them `whole`.
    fn split(
        lab: &Lab,
        experiment: &Experiment,
        whole: Option<Way>,
        patience: Patience,
        cancel: &Cancel,
    ) -> Result<Self, Halt> {
        let question = Self::question(experiment);
        let prepared = Self::prepare(lab, experiment, cancel)?;
        let mut tracker = Tracker::new(
            &question,
            &prepared,
            question.tau,
            patience.seconds(),
            cancel,
        )?;
        let width = prepared.dynamics.channels().len();
        let mut limits = Self {
            times: tracker.times.clone(),
            width,
            parts: Vec::new(),
            unknown: Vec::new(),
            doubts: Vec::new(),
            is_out_of_budget: false,
            seconds: 0.0,
        };
        let exact = Track(vec![0.0; width * limits.times.len()]);
        let alone = tracker.follow(&question, whole.unwrap_or(Way::Steps))?;
        let tracks = if whole.is_none() {
            limits.of_patches(&mut tracker, alone, exact)?
        } else {
            // For ODEs, a converged micro solver is the reference itself.
            let alone = limits.or_else(alone, Part::Micro, "the micro steps alone", &exact);
            [exact.clone(), exact, alone]
        };
        let [limit, converged, alone] = tracks.map(|track| track.0);
        let parts = limit
            .iter()
            .zip(converged)
            .zip(alone)
            .map(|((limit, converged), alone)| [*limit, converged - limit, alone - converged]);
        limits.parts = parts.collect();
        limits.seconds = patience.seconds() - tracker.seconds_left;
        Ok(limits)
    }

    /// The limit τ → 0, the converged steps, and the run's own steps.
    fn of_patches(
        &mut self,
        tracker: &mut Tracker<'_>,
        alone: Found,
        exact: Track,
    ) -> Result<[Track; 3], Halt> {
        let tau = tracker.experiment.tau;
        let vanishing = tracker.vanishing_tau();
        let converged = tracker.converged(tau)?;
        let limit = if tracker.averages_a_medium {
            self.unknown.push(Part::Tau);
            self.doubts.push(
                "Patches that average a medium have no useful limit τ → 0, so the \
                grid's part includes τ's."
                    .into(),
            );
            converged.clone()
        } else {
            let nearly = tracker.converged(vanishing)?;
            // The little that is left of τ is taken off along a line.
            nearly.map(|nearly| {
                converged.as_ref().map_or(nearly.clone(), |at_tau| {
                    nearly.extrapolated(at_tau, vanishing / (tau - vanishing))
                })
            })
        };
        let limit = self.or_else(limit, Part::Grid, "the limit τ → 0", &exact);
        let converged = self.or_else(
            converged,
            Part::Tau,
            "the limit of a converged micro solver",
            &limit,
        );
        let alone = self.or_else(alone, Part::Micro, "gap-tooth alone", &converged);
        Ok([limit, converged, alone])
    }

    /// If the track that ends `part` is lost, the one `before` it stands in. The part is then
    /// zero, and the next has it.
    fn or_else(&mut self, found: Found, part: Part, what: &str, before: &Track) -> Track {
        found.unwrap_or_else(|lost| {
            self.is_out_of_budget |= lost == Lost::TooCostly;
            let why = if lost == Lost::TooCostly {
                "would take more work than is allowed"
            } else {
                "does not get \
                to the end"
            };
            self.doubts.push(format!(
                "A limit could not be reached: a run for {what} {why}. The \
                part `{}` is counted with the next.",
                part.key()
            ));
            if !self.unknown.contains(&part) {
                self.unknown.push(part);
            }
            before.clone()
        })
    }

    /// Whether no cancellation could hide in a limit that was not reached.
    pub fn is_complete(&self) -> bool {
        !self.unknown.contains(&Part::Grid) && !self.unknown.contains(&Part::Micro)
    }

    pub fn if_complete(self) -> Result<Self, Error> {
        if self.is_complete() {
            return Ok(self);
        }
        Err(Error::other(format!(
            "the error cannot be split into its parts. {}",
            self.doubts.join(" ")
        )))
    }

    /// The sum of the three parts' sizes at the end, which no schedule can bring down, where it is
    /// largest.
    pub fn least_percent_error(&self, prepared: &Prepared) -> f64 {
        /// A reference counts as zero below this fraction of its largest value at that time.
        const NEAR_ZERO: f64 = 1e-3;
        let t = self.times[self.times.len() - 1];
        let mut reference = vec![0.0; self.width];
        prepared.reference.reader().read(t, &mut reference);
        let mut largest = 0.0_f64;
        for (channel, range) in prepared
            .dynamics
            .channels()
            .all
            .iter()
            .zip(&prepared.reference.outline.ranges)
        {
            let size = if channel.measured.len() > 1 {
                channel
                    .measured
                    .of(&reference)
                    .map(magnitude::largest)
                    .fold(0.0, f64::max)
            } else {
                range.size()
            };
            for index in channel
                .measured
                .indices()
                .filter(|&index| reference[index].abs() > NEAR_ZERO * size)
            {
                largest = largest.max(
                    100.0
                        * self
                            .at(t)
                            .parts(index)
                            .iter()
                            .map(|part| part.abs())
                            .sum::<f64>()
                        / reference[index].abs(),
                );
            }
        }
        largest
    }

    /// About how far reading between its times may be off `from` some time on, where each value
    /// counts by its weight.
    pub(super) fn resolution(&self, weights: &[f64], from: f64) -> f64 {
        let mut largest = 0.0_f64;
        for (i, &[before, now, after]) in self
            .times
            .array_windows()
            .enumerate()
            .filter(|(_, [before, _, _])| *before >= from)
        {
            let part = (now - before) / (after - before);
            for (index, weight) in weights.iter().enumerate() {
                let [first, middle, last] = [i, i + 1, i + 2]
                    .map(|row| self.parts[row * self.width + index].iter().sum::<f64>());
                // A line over half the span errs by a quarter as much.
                largest =
                    largest.max(weight * (first + part * (last - first) - middle).abs() / 4.0);
            }
        }
        largest
    }

    /// Past the last time, which is less than τ short of the end, the last line goes on.
    #[inline]
    pub fn at(&self, t: f64) -> Moment<'_> {
        let last = self.times.len() - 1;
        let after = self
            .times
            .partition_point(|&known| known < t)
            .clamp(1.min(last), last);
        let before = after.saturating_sub(1);
        let part = if after == before {
            0.0
        } else {
            (t - self.times[before]) / (self.times[after] - self.times[before])
        };
        Moment {
            before: &self.parts[before * self.width..][..self.width],
            after: &self.parts[after * self.width..][..self.width],
            part,
        }
    }
}
