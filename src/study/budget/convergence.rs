//! One part of the error, as the setting that governs it is refined.

use std::sync::Arc;

use super::track::{Found, Lost, Track, Tracker, Way, steady_steps};
use super::{Limits, Part, Patience, Split};
use crate::base::{Cancel, Error, Halt, Setting};
use crate::experiment::{Experiment, PdeSpec};
use crate::integrate::{Method, MicroSolver};
use crate::model::ByAxis;
use crate::patch::Edge;
use crate::reference::passes::FIRST_MOMENTS;
use crate::run::{Lab, Observer, Prepared, Sample, Summary, Verdict};
use crate::study::regrid::{averages_a_medium, with_spacing};

/// A part is noise below this fraction of the solution's range, or this many times the reference's
/// error.
const NOISE: f64 = 3e-9;
const OF_THE_REFERENCE: f64 = 2.0;
/// Δt is refined while the bursts take less than this fraction of it, and from up to this many
/// halvings back.
const MOST_IN_BURSTS: f64 = 0.1;
const COARSER_STEPS: i32 = 4;
/// Steps of τ damp if τ times the fastest rate is above this. Then they must stay as they are.
const DAMPS: f64 = 0.05;
/// A micro grid with more intervals than this is coarsened first.
const MANY_INTERVALS: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refined {
    Dx,
    Dt,
    Tau,
    Micro,
}

impl Refined {
    pub const ALL: [(&str, Self); 4] = [
        ("dx", Self::Dx),
        ("dt", Self::Dt),
        ("tau", Self::Tau),
        ("micro", Self::Micro),
    ];

    /// Those that `experiment` has.
    pub fn of(experiment: &Experiment) -> &'static [Self] {
        if experiment.pde().is_some() {
            &[Self::Dx, Self::Dt, Self::Tau, Self::Micro]
        } else {
            &[Self::Dt, Self::Tau]
        }
    }

    pub fn label(self) -> &'static str {
        match self {
            Self::Dx => "Δx",
            Self::Dt => "Δt",
            Self::Tau => "τ",
            Self::Micro => "δx",
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Row {
    /// Of the setting.
    pub value: f64,
    /// The largest size of its part, over the range of the reference.
    pub error: f64,
    /// Whether that is too small to be told from the reference's error, or from rounding.
    pub is_noise: bool,
}

#[derive(Clone, Debug)]
pub struct Convergence {
    pub refined: Refined,
    pub part: Part,
    pub expected_order: f64,
    /// From the coarsest.
    pub rows: Vec<Row>,
    /// Why there are fewer rows than there might be.
    pub doubt: Option<String>,
}

impl Convergence {
    /// The setting takes up to this many values, each half the one before.
    pub const ROWS: usize = 5;

    /// Between row `i` and the one before it.
    pub fn order_at(&self, i: usize) -> Option<f64> {
        let coarse = self.rows[i.checked_sub(1)?];
        let fine = self.rows[i];
        (!coarse.is_noise && !fine.is_noise)
            .then(|| (coarse.error / fine.error).ln() / (coarse.value / fine.value).ln())
    }

    /// Between the finest two that are not noise.
    pub fn observed_order(&self) -> Option<f64> {
        (0..self.rows.len()).rev().find_map(|i| self.order_at(i))
    }

    /// `report` is shown the rows so far.
    pub fn find(
        lab: &Lab,
        experiment: &Experiment,
        refined: Refined,
        cancel: &Cancel,
        mut report: impl FnMut(&Self),
    ) -> Result<Self, Halt> {
        if !Refined::of(experiment).contains(&refined) {
            return Err(Error::new(
                Setting::Refined,
                "a system of ODEs has no grid; refine dt or tau",
            )
            .into());
        }
        let lab = lab.apart();
        let base = experiment.without_adapting();
        let prepared = Limits::prepare(&lab, &base, cancel)?;
        let found = Self {
            refined,
            part: part_of(refined, &base),
            expected_order: expected_order(refined, &base, &prepared),
            rows: Vec::new(),
            doubt: None,
        };
        let mut study = Study {
            lab: &lab,
            base,
            prepared,
            found,
            seconds_left: Patience::Long.seconds(),
            report: &mut report,
            cancel,
        };
        let ended = match refined {
            Refined::Dx => study.of_the_grid()?,
            Refined::Dt => study.of_the_jumps()?,
            Refined::Tau => study.of_tau()?,
            Refined::Micro => study.of_the_micro_grid()?,
        };
        let is_set_by_a_medium =
            refined == Refined::Dx && averages_a_medium(&study.base, &study.prepared);
        let mut found = study.found;
        found.doubt = match ended {
            Err(Lost::TooCostly) => Some("Finer runs would take more work than is allowed.".into()),
            Err(Lost::Fails) => Some("Some runs are unstable or invalid, and are left out.".into()),
            Ok(()) if found.rows.iter().any(|row| row.is_noise) => Some(
                "Hollow points are no larger than rounding or the reference's own error.".into(),
            ),
            Ok(()) if is_set_by_a_medium => Some(
                "The medium sets h and τ, so they are held, and each Δx is compared with its half."
                    .into(),
            ),
            Ok(()) => None,
        };
        Ok(found)
    }
}

fn part_of(refined: Refined, experiment: &Experiment) -> Part {
    match refined {
        Refined::Dx => Part::Grid,
        Refined::Dt => Part::Jumps,
        Refined::Tau if experiment.pde().is_some() => Part::Tau,
        Refined::Tau | Refined::Micro => Part::Micro,
    }
}

fn expected_order(refined: Refined, experiment: &Experiment, prepared: &Prepared) -> f64 {
    let scheme = prepared.system.grid();
    match refined {
        // A third or a fourth derivative loses two orders.
        Refined::Dx => scheme
            .map_or(0, |grid| {
                grid.degree as i32 - if prepared.system.order() > 2 { 2 } else { 0 }
            })
            .into(),
        // Jumping with a modified system errs at first order, whatever the integrator.
        Refined::Dt if experiment.ode().is_some_and(|ode| ode.method.needs_split()) => 1.0,
        Refined::Dt => experiment.outer().order().into(),
        Refined::Tau => experiment
            .ode()
            .map_or(MicroSolver::Euler, |ode| ode.micro_solver)
            .formula()
            .order()
            .into(),
        Refined::Micro if scheme.is_some_and(|scheme| scheme.tooth.edge == Edge::OneSided) => 1.0,
        Refined::Micro => 2.0,
    }
}

/// Why a study ended early, if it did.
type Ended = Result<(), Lost>;

struct Study<'a> {
    lab: &'a Lab,
    base: Experiment,
    prepared: Arc<Prepared>,
    found: Convergence,
    seconds_left: f64,
    report: &'a mut dyn FnMut(&Convergence),
    cancel: &'a Cancel,
}

/// One over the range of each measured value's reference, and zero for the other values.
fn weights(prepared: &Prepared) -> Vec<f64> {
    let channels = prepared.dynamics.channels();
    let mut weights = vec![0.0; channels.len()];
    for (channel, range) in channels.all.iter().zip(&prepared.reference.outline.ranges) {
        let scale = if range.width() > 1e-9 * range.size() {
            range.width()
        } else {
            range.size()
        };
        for row in channel.measured.rows() {
            weights[row].fill(if scale > 0.0 { 1.0 / scale } else { 0.0 });
        }
    }
    weights
}

/// The values of a `fine` grid's `track` at the points of a `coarse` grid.
/// `None` unless the fine grid has twice the intervals along each axis.
fn on_every_other_point(track: &Track, fine: &Prepared, coarse: &Prepared) -> Option<Track> {
    let [fine, coarse] = [fine, coarse].map(|prepared| prepared.dynamics.channels().shape());
    let doubled = |point: ByAxis<usize>| ByAxis::from_fn(|axis| 2 * point[axis]);
    let is_nested = fine == ByAxis::from_fn(|axis| 2 * coarse[axis] - 1);
    let values = track.0.chunks(fine.product()).flat_map(|field| {
        coarse
            .points()
            .map(move |point| field[fine.index_of(doubled(point))])
    });
    is_nested.then(|| Track(values.collect()))
}

impl Study<'_> {
    fn push(&mut self, value: f64, error: f64, reference_error: f64) {
        self.found.rows.push(Row {
            value,
            error,
            is_noise: error < NOISE.max(OF_THE_REFERENCE * reference_error),
        });
        (self.report)(&self.found);
    }

    /// The largest of `track − less`, after the first moments.
    fn size(
        &self,
        tracker: &Tracker<'_>,
        prepared: &Prepared,
        track: &Track,
        less: Option<&Track>,
    ) -> f64 {
        let weights = weights(prepared);
        let from = FIRST_MOMENTS * self.base.t_end;
        let skipped = tracker
            .times
            .partition_point(|&t| t < from)
            .min(tracker.times.len() - 1)
            * weights.len();
        let errors = track
            .0
            .iter()
            .enumerate()
            .zip(weights.iter().cycle())
            .skip(skipped);
        errors
            .map(|((i, error), weight)| weight * (error - less.map_or(0.0, |less| less.0[i])).abs())
            .fold(0.0, f64::max)
    }

    /// The numbers of intervals to try, each twice the one before. Where a medium sets the width of
    /// the patches, they end before the patches would overlap, and begin on coarser grids instead.
    fn grids(&self) -> Vec<usize> {
        let Some((grid, pde)) = self.prepared.system.grid().zip(self.base.pde()) else {
            return Vec::new();
        };
        let (most, least_to_halve, most_halvings) = if averages_a_medium(&self.base, &self.prepared)
        {
            let least_spacing = pde.h.max(pde.buffer.unwrap_or(0.0) / 2.0);
            let most = (pde.length() / least_spacing * (1.0 + 1e-9)) as usize;
            (
                most,
                2 * pde.fewest_intervals().max(4),
                Convergence::ROWS - 1,
            )
        } else {
            (usize::MAX, 16, 1)
        };
        let mut first = grid.intervals;
        for halvings in 0..most_halvings {
            let has_too_few_rows = halvings == 0 || first << (Convergence::ROWS - 1) > most;
            if has_too_few_rows && first >= least_to_halve && first.is_multiple_of(2) {
                first /= 2;
            }
        }
        let all = (0..Convergence::ROWS).map(|doublings| first << doublings);
        all.take_while(|&intervals| intervals <= most).collect()
    }

    fn of_the_grid(&mut self) -> Result<Ended, Halt> {
        let length = self.base.pde().map_or(0.0, PdeSpec::length);
        // The last grid's setup, times and track, where each grid is compared with the next.
        let mut coarser: Option<(Arc<Prepared>, Vec<f64>, Track)> = None;
        for intervals in self.grids() {
            let dx = length / intervals as f64;
            let mut finer = with_spacing(&Limits::question(&self.base), &self.prepared, dx);
            if let Some(pde) = finer.pde_mut() {
                pde.micro.steps = None;
            }
            let Ok(prepared) = Limits::prepare(self.lab, &finer, self.cancel) else {
                self.cancel.check()?;
                return Ok(Err(Lost::Fails));
            };
            let mut tracker = Tracker::new(
                &finer,
                &prepared,
                finer.tau,
                self.seconds_left - prepared.reference.seconds(),
                self.cancel,
            )?;
            if let Some((_, times, _)) = &coarser {
                tracker.times.clone_from(times);
            }
            let tau = if tracker.averages_a_medium {
                finer.tau
            } else {
                tracker.vanishing_tau()
            };
            let track = match tracker.converged(tau)? {
                Ok(track) => track,
                Err(lost) => return Ok(Err(lost)),
            };
            self.seconds_left = tracker.seconds_left;
            let own_error = prepared
                .reference
                .own_error(FIRST_MOMENTS * self.base.t_end);
            if !averages_a_medium(&self.base, &self.prepared) {
                self.push(dx, self.size(&tracker, &prepared, &track, None), own_error);
                continue;
            }
            // The fixed h and τ leave an error that no Δx removes, and it cancels between two grids.
            // Richardson's estimate then gives the coarser grid's own error from their difference.
            if let Some((coarse, _, coarse_track)) = &coarser {
                let Some(thinned) = on_every_other_point(&track, &prepared, coarse) else {
                    return Ok(Err(Lost::Fails));
                };
                let difference = self.size(&tracker, coarse, coarse_track, Some(&thinned));
                self.push(
                    2.0 * dx,
                    difference / (1.0 - 0.5_f64.powf(self.found.expected_order)),
                    own_error,
                );
            }
            coarser = Some((prepared.clone(), tracker.times, track));
        }
        Ok(Ok(()))
    }

    /// Adds a row for each of `values`, with the distance of its track from `limit`.
    fn compare(
        &mut self,
        tracker: &mut Tracker<'_>,
        limit: Option<&Track>,
        values: &[f64],
        mut find: impl FnMut(&mut Tracker<'_>, f64) -> Result<Found, Halt>,
    ) -> Result<Ended, Halt> {
        let prepared = self.prepared.clone();
        let own_error = if limit.is_some() {
            0.0
        } else {
            prepared
                .reference
                .own_error(FIRST_MOMENTS * self.base.t_end)
        };
        let mut ended = Ok(());
        for &value in values {
            match find(tracker, value)? {
                Ok(track) => self.push(
                    value,
                    self.size(tracker, &prepared, &track, limit),
                    own_error,
                ),
                Err(Lost::TooCostly) => return Ok(Err(Lost::TooCostly)),
                Err(Lost::Fails) => ended = Err(Lost::Fails),
            }
        }
        Ok(ended)
    }

    fn of_tau(&mut self) -> Result<Ended, Halt> {
        let prepared = self.prepared.clone();
        let taus: Vec<f64> = (0..Convergence::ROWS)
            .map(|halvings| self.base.tau / f64::from(1 << halvings))
            .collect();
        let mut tracker = Tracker::new(
            &self.base,
            &prepared,
            self.base.tau,
            self.seconds_left,
            self.cancel,
        )?;
        if self.base.ode().is_some() {
            return self.compare(&mut tracker, None, &taus, |tracker, tau| {
                tracker.steps_alone(&Experiment {
                    tau,
                    ..tracker.experiment.clone()
                })
            });
        }
        let vanishing = tracker.vanishing_tau().min(1e-3 * self.base.tau);
        match tracker.converged(vanishing)? {
            Ok(limit) => self.compare(&mut tracker, Some(&limit), &taus, |tracker, tau| {
                tracker.converged(tau)
            }),
            Err(lost) => Ok(Err(lost)),
        }
    }

    fn of_the_micro_grid(&mut self) -> Result<Ended, Halt> {
        let prepared = self.prepared.clone();
        let Some(pde) = self.base.pde().cloned() else {
            return Ok(Ok(()));
        };
        let own = pde.micro.intervals;
        let first = if own > MANY_INTERVALS {
            (own / 8).next_multiple_of(2)
        } else {
            own.min(4)
        };
        let spacings: Vec<f64> = (0..Convergence::ROWS)
            .map(|halvings| pde.h / (first << halvings) as f64)
            .collect();
        let mut tracker = Tracker::new(
            &self.base,
            &prepared,
            self.base.tau,
            self.seconds_left,
            self.cancel,
        )?;
        let finest = first << (Convergence::ROWS - 1);
        tracker.micro_intervals = (finest / 2).min(MANY_INTERVALS);
        let limit = match tracker.converged(self.base.tau)? {
            Ok(limit) => limit,
            Err(lost) => return Ok(Err(lost)),
        };
        // δt must fall with δx² from row to row, which rounding the steps of each would spoil.
        let coarsest = tracker
            .with_micro_grid(first, None)
            .system(self.cancel)
            .ok();
        let first_steps = coarsest.as_ref().and_then(steady_steps);
        self.compare(&mut tracker, Some(&limit), &spacings, |tracker, spacing| {
            let intervals = (pde.h / spacing).round() as usize;
            let steps =
                first_steps.map(|steps| steps.saturating_mul((intervals / first).pow(2) as u64));
            match tracker.steps_alone(&tracker.with_micro_grid(intervals, steps))? {
                Err(Lost::Fails) => tracker.steps_alone(&tracker.with_micro_grid(intervals, None)),
                found => Ok(found),
            }
        })
    }

    /// Unless the bursts damp, τ is made negligible. They then take no time from the jumps, and
    /// the slopes have no error of their own.
    fn of_the_jumps(&mut self) -> Result<Ended, Halt> {
        let mut base = self.base.clone();
        let stability = self.prepared.expected_stability(base.t_end, self.cancel)?;
        let is_split = base
            .ode()
            .is_some_and(|ode| ode.method != Method::Projective);
        let tracker = Tracker::new(&base, &self.prepared, base.tau, 0.0, self.cancel)?;
        let needs_its_tau = is_split
            || tracker.averages_a_medium
            || (base.ode().is_some()
                && stability.is_some_and(|found| found.largest_change() > DAMPS));
        if !needs_its_tau {
            base.tau = tracker.vanishing_tau();
            if let Some(pde) = base.pde_mut() {
                pde.micro.steps = None;
            }
        }
        let way = if base.outer().order() > 1 && !is_split {
            Way::Slopes
        } else {
            Way::Steps
        };
        let alone = Limits::in_one(self.lab, &base, way, self.cancel)?;
        if alone.unknown.contains(&Part::Micro) {
            return Ok(Err(if alone.is_out_of_budget {
                Lost::TooCostly
            } else {
                Lost::Fails
            }));
        }
        let most = MOST_IN_BURSTS * base.t_end / (base.schedule.total().max(1) as f64 * base.tau);
        let counts = (-COARSER_STEPS..=2 * Convergence::ROWS as i32)
            .map(|doublings| (base.nt as f64 * 2_f64.powi(doublings)).round());
        let mut counts: Vec<u64> = counts
            .filter(|&nt| (1.0..=most).contains(&nt))
            .map(|nt| nt as u64)
            .collect();
        counts.dedup();
        // It starts at its own Nt, unless that leaves too few finer ones.
        let own = counts
            .partition_point(|&nt| nt < base.nt)
            .min(counts.len().saturating_sub(Convergence::ROWS));
        for &nt in &counts[own..] {
            if self.found.rows.len() == Convergence::ROWS {
                return Ok(Ok(()));
            }
            if let Err(Lost::TooCostly) =
                self.add_jumps(&Experiment { nt, ..base.clone() }, &alone)?
            {
                return Ok(Err(Lost::TooCostly));
            }
        }
        Ok(if self.found.rows.len() == Convergence::ROWS {
            Ok(())
        } else {
            Err(Lost::Fails)
        })
    }

    fn add_jumps(&mut self, experiment: &Experiment, alone: &Limits) -> Result<Ended, Halt> {
        let Ok(timing) = experiment.timing() else {
            return Ok(Err(Lost::Fails));
        };
        let prepared = self.lab.prepare(experiment, self.cancel)?;
        self.seconds_left -= prepared.seconds(&timing);
        if self.seconds_left < 0.0 {
            return Ok(Err(Lost::TooCostly));
        }
        let mut largest = LargestOfJumps {
            alone,
            weights: weights(&prepared),
            from: FIRST_MOMENTS * experiment.t_end,
            size: 0.0,
        };
        let summary = self.lab.observe(experiment, &mut largest, self.cancel)?;
        if summary.verdict != Verdict::Stable || summary.fault.is_some() {
            return Ok(Err(Lost::Fails));
        }
        self.push(
            timing.dt(),
            largest.size,
            alone.resolution(&largest.weights, largest.from),
        );
        Ok(Ok(()))
    }
}

struct LargestOfJumps<'a> {
    alone: &'a Limits,
    weights: Vec<f64>,
    from: f64,
    size: f64,
}

impl Observer for LargestOfJumps<'_> {
    fn level(&mut self, sample: &Sample<'_>, _: &dyn Fn() -> Summary) -> Result<(), Halt> {
        if sample.t < self.from {
            return Ok(());
        }
        let moment = self.alone.at(sample.t);
        for (index, weight) in self.weights.iter().enumerate() {
            let split = Split::new(
                moment.parts(index),
                sample.u[index] - sample.reference[index],
            );
            self.size = self.size.max(weight * split.part(Part::Jumps).abs());
        }
        Ok(())
    }
}
