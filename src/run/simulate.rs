//! One run from start to verdict.

use std::sync::Arc;

use super::lab::Stepping;
use super::measure::Meter;
use super::{Prepared, Sample, Worst};
use crate::base::magnitude::largest;
use crate::base::{Cancel, Error, Halt, limits};
use crate::experiment::{Perturbation, System, Timing};
use crate::integrate::{Bursts, GapTooth, Integrator, OdeStepper, Propagator, Rates, Stepper, Work};
use crate::model::slot;
use crate::patch::{Boundary, Custom, Direct, MicroModel, Simulated};
use crate::reference::Source;
use crate::stability::{Radius, Stability};

/// A run stops once it is this many times larger than its start and its reference have ever been.
const BLOW_UP: f64 = 1e3;
/// A model that changes along the run is linearised at the start and at this many later times.
const SNAPSHOTS: u64 = 4;

/// How a run turned out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Verdict {
    /// No mode grows faster than it should.
    Stable,
    /// Growth is proven, but has not shown by the final time.
    Unstable,
    /// The run blew up, or its instability is plain to see.
    Diverged,
}

/// What is known of a run, so far or in the end.
#[derive(Clone, Debug)]
pub struct Summary {
    pub verdict: Verdict,
    /// When it became visible.
    pub diverged_at: Option<f64>,
    /// Where the model had no value, if that ended the run.
    pub fault: Option<Error>,
    /// The macro steps made, and the time and the state that they reached.
    pub levels: u64,
    pub t: f64,
    pub state: Vec<f64>,
    pub work: Work,
    /// For an ODE: evaluations of its whole right-hand side, and of the modified one.
    pub evaluations: Option<[u64; 2]>,
    pub absolute: Option<Worst>,
    pub percent: Option<Worst>,
    /// The signed absolute error at the last level.
    pub last_error: Option<f64>,
    pub radius: Option<Radius>,
    pub stability: Option<Arc<Stability>>,
}

/// Is shown every level of a run, with a way to ask for the summary so far.
pub trait Observer {
    fn level(&mut self, sample: &Sample<'_>, so_far: &dyn Fn() -> Summary) -> Result<(), Halt>;
}

impl Observer for () {
    #[inline]
    fn level(&mut self, _: &Sample<'_>, _: &dyn Fn() -> Summary) -> Result<(), Halt> {
        Ok(())
    }
}

/// The inputs of a run.
pub struct Simulation<'a> {
    pub prepared: &'a Prepared,
    pub timing: &'a Timing,
    pub perturbation: Option<Perturbation>,
    pub custom: Option<&'a dyn MicroModel>,
    pub cancel: &'a Cancel,
}

impl Prepared {
    /// The state at t = 0.
    pub fn start(&self, perturbation: Option<Perturbation>) -> Result<Vec<f64>, Error> {
        let Perturbation { size, seed } = perturbation.unwrap_or(Perturbation { size: 0.0, seed: 0 });
        // SplitMix64, written out so that a seed means the same noise in every release.
        let noise = |i: usize| {
            let mut z = seed.wrapping_add((i as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
            z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
            z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
            size * (2.0 * ((z ^ (z >> 31)) as f64 / u64::MAX as f64) - 1.0)
        };
        match &self.system {
            System::Ode(scheme) => Ok(scheme.ode.start().iter().enumerate().map(|(i, z)| z + noise(i)).collect()),
            System::Patches(scheme) => {
                let mut u = scheme.points();
                for j in scheme.patches() {
                    u[j] = scheme.pde.value_at(&scheme.pde.initial, u[j])? + noise(j);
                }
                Boundary::new(scheme).impose(0.0, &mut u)?;
                Ok(u)
            }
        }
    }
}

impl<'a> Simulation<'a> {
    pub fn new(
        prepared: &'a Prepared,
        timing: &'a Timing,
        perturbation: Option<Perturbation>,
        cancel: &'a Cancel,
    ) -> Self {
        Self { prepared, timing, perturbation, custom: None, cancel }
    }

    /// Runs to the final time, or until the run blows up or meets a fault. `bursts` watches an ODE.
    pub fn run(&self, observer: &mut dyn Observer, bursts: impl Bursts) -> Result<Summary, Halt> {
        let cancel = self.cancel;
        let scheme = match &self.prepared.system {
            System::Patches(scheme) => scheme,
            System::Ode(scheme) => {
                let stepper = OdeStepper::new(scheme, Rates::new(scheme), bursts, cancel);
                return self.march(stepper, observer, |stepper| Some(stepper.field.evaluations));
            }
        };
        match (&self.prepared.stepping, self.custom) {
            (Stepping::Stencil(stencil), _) => self.march(GapTooth::new(scheme, stencil, cancel), observer, |_| None),
            (Stepping::Direct(patches), _) => {
                let gtt = Simulated::new(scheme, Direct::new(patches, cancel));
                self.march(GapTooth::new(scheme, gtt, cancel), observer, |_| None)
            }
            (Stepping::Other, Some(model)) => {
                let gtt = Simulated::new(scheme, Custom::new(scheme, model));
                self.march(GapTooth::new(scheme, gtt, cancel), observer, |_| None)
            }
            (Stepping::Other, None) => Err(Error::other("there is no micro model to run").into()),
        }
    }

    fn march<S: Stepper>(
        &self,
        mut stepper: S,
        observer: &mut dyn Observer,
        evaluations: impl Fn(&S) -> Option<[u64; 2]>,
    ) -> Result<Summary, Halt> {
        let Self { prepared, timing, cancel, .. } = *self;
        let mut u = prepared.start(self.perturbation)?;
        let (len, source) = (u.len(), prepared.reference.source());
        let (measured, mut observable) = match &prepared.system {
            System::Patches(scheme) => (scheme.patches(), None),
            System::Ode(scheme) => {
                let measured = if scheme.ode.observable_exact.is_some() { len..len + 1 } else { 0..len };
                (measured, scheme.ode.observable.is_some().then(|| scheme.ode.observer()))
            }
        };
        let mut meter = Meter::new(measured, matches!(prepared.system, System::Patches(_)), source, &u);
        let mut shown = vec![0.0; len + usize::from(observable.is_some())];
        let (mut wanted, mut reader) = (shown.clone(), prepared.reference.reader(&prepared.system));
        let radius = prepared.stability.as_ref().map(|stability| stability.radius(timing, cancel)).transpose()?;
        let is_proven_stable = radius.is_some_and(Radius::is_stable);
        let (mut integrator, mut snapshots) = (Integrator::new(timing.outer, len), Vec::new());
        let mut propagator = self.propagator(&mut stepper, &u)?;
        for n in 0.. {
            let t = timing.time(n);
            shown[..len].copy_from_slice(&u);
            if let Some(observable) = &mut observable {
                observable.eval(t, &u, &mut shown[len..]);
            }
            reader.read(t, &mut wanted);
            let sample = meter.measure(n, t, &shown, &wanted);
            let (work, evaluated, is_measured) = (integrator.work, evaluations(&stepper), !sample.errors[0].is_nan());
            let so_far = || Summary {
                verdict: if radius.is_none_or(Radius::is_stable) { Verdict::Stable } else { Verdict::Unstable },
                diverged_at: None,
                fault: None,
                levels: n,
                t,
                state: shown[..len].to_vec(),
                work,
                evaluations: evaluated,
                absolute: meter.worst[0].filter(|_| is_measured || source == Source::Exact),
                percent: meter.worst[1].filter(|_| is_measured || source == Source::Exact),
                last_error: Some(sample.errors[0]).filter(|_| is_measured),
                radius,
                stability: prepared.stability.clone(),
            };
            observer.level(&sample, &so_far)?;
            if radius.is_none() && (n == 0 || meter.visible_at.is_none()) && n * SNAPSHOTS % timing.nt < SNAPSHOTS {
                snapshots.push((t, u.clone()));
            }
            let is_suspect = !is_proven_stable && meter.scale > 0.0 && (is_measured || radius.is_some());
            let end = if is_suspect && largest(&u) > BLOW_UP * meter.scale * growth(radius, is_measured, n) {
                Err((Halt::Overflow, t))
            } else if n == timing.nt {
                Ok(())
            } else {
                let stepped = match &mut propagator {
                    Some(propagator) => cancel.check().map(|()| propagator.macro_step(&mut u, &mut integrator.work)),
                    None => integrator.macro_step(&mut stepper, &timing.cycle, t, &mut u, cancel),
                };
                match stepped {
                    Ok(()) if u.iter().all(|value| value.abs() < limits::MAGNITUDE) => continue,
                    Ok(()) => Err((Halt::Overflow, timing.time(n + 1))),
                    Err(halt) => Err((halt, timing.time(n + 1))),
                }
            };
            return self.conclude(so_far(), end, meter.visible_at, &snapshots);
        }
        Err(Halt::Cancelled)
    }

    /// The macro step as a matrix, where that is exact and faster.
    fn propagator(&self, stepper: &mut impl Stepper, u: &[f64]) -> Result<Option<Propagator>, Halt> {
        let (Timing { outer, cycle, nt, .. }, System::Patches(scheme)) = (self.timing, &self.prepared.system) else {
            return Ok(None);
        };
        let is_steady =
            self.prepared.uses_stencil() && scheme.pde.conditions().iter().all(|end| !end.expr().depends_on(slot::T));
        let build = || Propagator::new(stepper, *outer, cycle, u, scheme.patches(), self.cancel);
        (is_steady && Propagator::pays(u.len(), *outer, cycle, *nt)).then(build).transpose()
    }

    fn conclude(
        &self,
        mut summary: Summary,
        end: Result<(), (Halt, f64)>,
        visible_at: Option<f64>,
        snapshots: &[(f64, Vec<f64>)],
    ) -> Result<Summary, Halt> {
        self.cancel.check()?;
        if summary.stability.is_none() {
            summary.stability =
                Stability::linearised(self.prepared, self.custom, snapshots, self.cancel)?.map(Arc::new);
            summary.radius = summary.stability.as_ref().map(|s| s.radius(self.timing, self.cancel)).transpose()?;
        }
        let is_unstable = summary.radius.is_some_and(|radius| !radius.is_stable());
        let visible_at = visible_at.filter(|_| is_unstable);
        summary.diverged_at = match end {
            Ok(()) => visible_at,
            Err((Halt::Cancelled, _)) => return Err(Halt::Cancelled),
            Err((Halt::Overflow, t)) => visible_at.or(Some(t)),
            Err((Halt::Fault(fault), t)) => {
                summary.fault = Some(fault);
                // An unstable scheme can carry the state out of the model's domain.
                visible_at.or((is_unstable && summary.levels > 0).then_some(t))
            }
        };
        summary.verdict = match summary.diverged_at {
            Some(_) => Verdict::Diverged,
            None if is_unstable => Verdict::Unstable,
            None => Verdict::Stable,
        };
        Ok(summary)
    }
}

/// Without a reference to show it, how much the true solution may have grown in `n` macro steps.
fn growth(radius: Option<Radius>, is_measured: bool, n: u64) -> f64 {
    radius.filter(|_| !is_measured).map_or(1.0, |radius| radius.limit.powf(n as f64))
}

impl Summary {
    /// The fault, if it rather than an instability ended the run.
    pub fn failure(&self) -> Option<&Error> {
        self.fault.as_ref().filter(|_| self.verdict != Verdict::Diverged)
    }

    /// The signed maximum errors of a run that reached its end intact: absolute, and in percent.
    pub fn errors(&self) -> [Option<f64>; 2] {
        let is_whole = self.verdict != Verdict::Diverged && self.fault.is_none();
        [self.absolute, self.percent].map(|worst| Some(worst?.value).filter(|value| is_whole && value.is_finite()))
    }
}
