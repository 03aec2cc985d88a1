//! The record of what an adaptive run chose, thinned to a bounded size.

/// Of each kind, between half this many and this many are kept.
const CAPACITY: usize = 4096;

/// One jump, with the burst before it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Choice {
    /// When it starts.
    pub t: f64,
    pub steps: u64,
    pub length: f64,
}

/// Every so many of a sequence.
#[derive(Clone, Debug, Default)]
pub struct Thinned {
    pub kept: Vec<Choice>,
    pub count: u64,
    /// How often the stride has doubled.
    halvings: u32,
}

impl Thinned {
    fn push(&mut self, choice: Choice) {
        if self.kept.len() == CAPACITY {
            self.kept = self.kept.iter().copied().step_by(2).collect();
            self.halvings += 1;
        }
        if self.count.is_multiple_of(1 << self.halvings) {
            self.kept.push(choice);
        }
        self.count += 1;
    }
}

/// A micro step that alone erred by more than the tolerance.
#[derive(Clone, Copy, Debug)]
pub struct Miss {
    pub t: f64,
    pub tolerances: f64,
}

#[derive(Clone, Debug, Default)]
pub struct Choices {
    pub accepted: Thinned,
    pub rejected: Thinned,
    pub worst_miss: Option<Miss>,
}

impl Choices {
    pub(super) fn accept(&mut self, choice: Choice) {
        self.accepted.push(choice);
    }

    pub(super) fn reject(&mut self, choice: Choice) {
        self.rejected.push(choice);
    }

    #[inline]
    pub(super) fn note_step_error(&mut self, t: f64, tolerances: f64) {
        if tolerances.is_finite()
            && tolerances > self.worst_miss.map_or(1.0, |miss| miss.tolerances)
        {
            self.worst_miss = Some(Miss { t, tolerances });
        }
    }

    /// The last jump that began by time `t`, or else the first.
    #[cfg(feature = "gui")]
    pub fn at(&self, t: f64) -> Option<Choice> {
        let kept = &self.accepted.kept;
        kept.get(
            kept.partition_point(|choice| choice.t <= t)
                .saturating_sub(1),
        )
        .copied()
    }
}
