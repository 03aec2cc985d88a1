//! What a drag on the timeline does to a schedule. Places are fractions of the timeline.

use crate::base::format::round;
use crate::base::limits;
use crate::experiment::{Experiment, ScheduleSpec};
use crate::figure::Point;
use crate::figure::views::schedule::{BARS, DISTINCT_GROUPS, Timeline};
use crate::integrate::{Method, Timing};
use crate::schedule::Kind;

/// A dragged group sets shares in steps of one part in this many, and leaves each jump at least one.
const PARTS: f64 = 1000.0;
/// A drawn jump is at least this fraction of the longest.
const SHORTEST_BAR: f64 = 0.02;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Handle {
    Move(usize),
    Resize(usize),
    /// The bars that stand for the jumps of many groups.
    Shape,
}

/// A jump can only come before the first group if an empty group does, which HMM does not allow.
pub fn can_move(experiment: &Experiment, timing: &Timing, group: usize) -> bool {
    let groups = &experiment.schedule.groups;
    let is_hmm = experiment
        .ode()
        .is_some_and(|ode| ode.method == Method::Hmm);
    let can_lead = groups[0] > 0 && groups.len() < DISTINCT_GROUPS && !is_hmm;
    timing.cycle.jumps() > 0 && (group > 0 || can_lead)
}

/// A drag, and how things stood when it began.
pub struct Edit {
    handle: Handle,
    spec: ScheduleSpec,
    shares: Vec<f64>,
    longest_share: f64,
    line: Timeline,
    /// The steps that fit in Δt and still leave a jump.
    room: u64,
    from: Point,
    /// Where the pointer was in the last frame.
    last: Point,
}

impl Edit {
    pub fn begin(
        handle: Handle,
        experiment: &Experiment,
        timing: &Timing,
        from: Point,
    ) -> Option<Self> {
        let shares = experiment.checked_schedule().ok()?.shares().to_vec();
        Some(Self {
            handle,
            spec: experiment.schedule.clone(),
            longest_share: shares.iter().copied().fold(0.0, f64::max),
            shares,
            line: Timeline::new(&timing.cycle),
            room: ((timing.cycle.dt() / timing.cycle.tau()) as u64).saturating_sub(1),
            from,
            last: from,
        })
    }

    /// The schedule with the pointer at `to`.
    pub fn follow(&mut self, to: Point) -> ScheduleSpec {
        let by = to[0] - self.from[0];
        match self.handle {
            Handle::Shape if to != self.from => self.drawn(to),
            Handle::Resize(group) => self.resized(group, by),
            Handle::Move(group) if by != 0.0 => self.moved(group, by),
            Handle::Shape | Handle::Move(_) => self.spec.clone(),
        }
    }

    fn resized(&self, group: usize, by: f64) -> ScheduleSpec {
        let mut spec = self.spec.clone();
        let size = spec.groups[group];
        let most = (self.room.saturating_sub(spec.total()) + u64::from(size))
            .min(limits::GROUP_SIZE.into());
        spec.groups[group] = (f64::from(size) + by / self.line.step)
            .round()
            .clamp(0.0, most as f64) as u32;
        spec
    }

    /// A group trades time between the jumps on its two sides. At an end of Δt it gains the jump that it
    /// lacks, and loses it again if it is pushed back.
    fn moved(&self, mut group: usize, by: f64) -> ScheduleSpec {
        let mut groups = self.spec.groups.clone();
        let mut shares = self.shares.clone();
        shares.resize(groups.len(), 0.0);
        if group == 0 {
            groups.insert(0, 0);
            shares.insert(0, 0.0);
            group = 1;
        }
        let both = shares[group - 1] + shares[group];
        let least = (1.0 / PARTS).min(both / 2.0);
        let may_lead = group == 1 && groups[0] == 0;
        let may_end = group + 1 == groups.len();
        let wanted = ((shares[group - 1] + by / self.line.jumps) * PARTS).round() / PARTS;
        shares[group - 1] = wanted.clamp(
            if may_lead { 0.0 } else { least },
            if may_end { both } else { both - least },
        );
        shares[group] = round(both - shares[group - 1], 12);

        if shares[0] == 0.0 {
            groups.remove(0);
            shares.remove(0);
        }
        let kind = if shares.pop_if(|share| *share == 0.0).is_some() {
            Kind::II
        } else {
            Kind::I
        };
        ScheduleSpec {
            kind,
            groups,
            shares: Some(shares),
        }
    }

    /// Every bar that the pointer has passed takes its height there.
    fn drawn(&mut self, to: Point) -> ScheduleSpec {
        let [last_x, last_y] = std::mem::replace(&mut self.last, to);
        let [x, y] = to;
        let [first, end] = [last_x, x]
            .map(|x| ((x * self.spec.groups.len() as f64) as usize).min(self.shares.len() - 1));
        for jump in first.min(end)..=first.max(end) {
            let part = if first == end {
                1.0
            } else {
                jump.abs_diff(first) as f64 / end.abs_diff(first) as f64
            };
            let height = (last_y + part * (y - last_y) - BARS.low) / BARS.width();
            self.shares[jump] = self.longest_share * height.clamp(SHORTEST_BAR, 1.0);
        }
        let mut spec = ScheduleSpec {
            shares: Some(self.shares.clone()),
            ..self.spec.clone()
        };
        spec.normalise();
        spec
    }
}
