//! Whether bursts are worth their steps, and whether the run will ever end.
//!
//! Where a step of τ hardly damps the fast modes, it is cheaper not to damp them at all, and to let
//! them hold the jumps at the limit of stability. A run tries both ways, and keeps the faster.

use super::Curvature;
use crate::base::format::{round_down, short, significant};
use crate::base::{Error, Setting};

/// The pace is measured over this many jumps, with damping and without.
const DAMPED_WINDOW: u32 = 8;
const PLAIN_WINDOW: u32 = 24;
/// Without damping, a jump takes this many steps, and is stable up to this over the fastest rate.
const PLAIN_STEPS: f64 = 3.0;
const STABLE_LENGTH: f64 = 2.0;
/// Damping is tried again after this many times the steps that its last window took.
const PATIENCE: u64 = 12;

/// A point in the run.
#[derive(Clone, Copy, Default)]
struct Mark {
    t: f64,
    steps: u64,
}

pub struct Pacing {
    tau: f64,
    damps: bool,
    /// Whether it is finding out how long jumps can be, by asking for ever longer ones.
    probes: bool,
    /// Where the present window began, and its jumps so far.
    since: Mark,
    jumps: u32,
    /// By how many factors of e its bursts have lowered the curvature, and in how many steps.
    fallen: f64,
    falling_steps: u64,
    /// The time for each step, when it last damped.
    damped_pace: f64,
    /// It stays with its way at least until the run has taken this many steps.
    stays_until: u64,
}

impl Pacing {
    pub fn new(tau: f64) -> Self {
        Self {
            tau,
            damps: true,
            probes: true,
            since: Mark::default(),
            jumps: 0,
            fallen: 0.0,
            falling_steps: 0,
            damped_pace: 0.0,
            stays_until: 0,
        }
    }

    pub fn damps(&self) -> bool {
        self.damps
    }

    pub fn probes(&self) -> bool {
        self.probes
    }

    pub fn stop_probing(&mut self) {
        self.probes = false;
    }

    /// Is told that a jump has landed at time `t`, after a burst with this `curvature`, and whether
    /// it was as long as was wanted.
    pub(super) fn close_a_cycle(
        &mut self,
        t: f64,
        steps: u64,
        curvature: Curvature,
        was_as_wanted: bool,
    ) {
        self.probes &= was_as_wanted;
        if self.probes {
            return self.open_a_window(Mark { t, steps });
        }
        let fallen = (curvature.first / curvature.last).ln();
        if fallen > 0.0 && fallen.is_finite() {
            self.fallen += fallen;
            self.falling_steps += curvature.steps - 1;
        }
        self.jumps += 1;
        if self.jumps
            < if self.damps {
                DAMPED_WINDOW
            } else {
                PLAIN_WINDOW
            }
        {
            return;
        }
        let taken = steps - self.since.steps;
        let pace = (t - self.since.t) / taken as f64;
        if self.damps {
            let rate = self.fallen / (self.falling_steps as f64 * self.tau);
            let has_long_bursts = self.falling_steps > u64::from(self.jumps);
            if has_long_bursts
                && STABLE_LENGTH / rate / PLAIN_STEPS > pace
                && steps >= self.stays_until
            {
                self.damps = false;
                self.damped_pace = pace;
                self.stays_until = steps + (PATIENCE * taken).max(steps);
            }
        } else if pace < self.damped_pace {
            self.damps = true;
            self.stays_until = 2 * steps;
        } else {
            self.damps = steps >= self.stays_until;
        }
        self.probes = self.damps;
        self.open_a_window(Mark { t, steps });
    }

    fn open_a_window(&mut self, since: Mark) {
        *self = Self {
            since,
            jumps: 0,
            fallen: 0.0,
            falling_steps: 0,
            ..*self
        };
    }
}

/// A run is given up if the rest would take this many steps, at a pace that is not improving.
const HOPELESS: f64 = 5e8;
/// It is first looked at after this many steps of one value, and then whenever its steps have
/// doubled.
const FIRST_LOOK: u64 = 1 << 22;
const EARLIEST_LOOK: u64 = 1 << 14;

/// Ends a run that would hardly ever end by itself.
pub struct Stamina {
    next_look: u64,
    last_look: Mark,
    /// The time for each step, between the last two looks.
    last_pace: f64,
}

impl Stamina {
    /// For a state of `len` values.
    pub fn new(len: usize) -> Self {
        Self {
            next_look: (FIRST_LOOK / len as u64).max(EARLIEST_LOOK),
            last_look: Mark::default(),
            last_pace: 0.0,
        }
    }

    #[inline]
    pub fn check(&mut self, steps: u64, t: f64, t_end: f64, tau: f64) -> Result<(), Error> {
        if steps < self.next_look {
            return Ok(());
        }
        let pace = (t - self.last_look.t) / (steps - self.last_look.steps) as f64;
        let remaining = (t_end - t) / pace;
        let is_improving = pace > 2.0 * self.last_pace || self.last_look.steps == 0;
        *self = Self {
            next_look: 2 * steps,
            last_look: Mark { t, steps },
            last_pace: pace,
        };
        if is_improving || remaining <= HOPELESS {
            return Ok(());
        }
        let message = format!(
            "τ is the obstacle: near t = {}, each step gains only {}, so the rest would \
             take {} more. \
             A τ that is too short cannot damp the fast modes, and none can if they oscillate; \
             a fit looks for one",
            short(t),
            significant(pace, 2),
            significant(remaining, 1)
        );
        Err(Error::new(Setting::Tau, message).with_fix(round_down(pace.max(10.0 * tau), 1)))
    }
}
