//! How results are being looked at: the theme, the tab and the time cursor.

use serde::{Deserialize, Serialize};

use crate::experiment::Experiment;
use crate::run::Run;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Tab {
    Overview,
    Surface,
    Patches,
    Stability,
    Compare,
    Methods,
    Tables,
    Budget,
}

impl Tab {
    /// The tabs that apply to `experiment`.
    pub fn of(experiment: &Experiment) -> &'static [Self] {
        match experiment.pde() {
            Some(_) => &[
                Self::Overview,
                Self::Surface,
                Self::Patches,
                Self::Stability,
                Self::Compare,
                Self::Budget,
                Self::Tables,
            ],
            None => &[
                Self::Overview,
                Self::Methods,
                Self::Stability,
                Self::Compare,
                Self::Budget,
                Self::Tables,
            ],
        }
    }

    /// Leaves a tab that does not apply.
    pub fn settle(&mut self, experiment: &Experiment) {
        if !Self::of(experiment).contains(self) {
            *self = Self::Overview;
        }
    }

    pub fn label(self) -> &'static str {
        match self {
            Self::Overview => "Overview",
            Self::Surface => "Surface",
            Self::Patches => "Patches",
            Self::Stability => "Stability",
            Self::Compare => "Compare",
            Self::Methods => "All methods",
            Self::Budget => "Budget",
            Self::Tables => "Paper's tables",
        }
    }

    pub fn has_cursor(self, experiment: &Experiment) -> bool {
        matches!(self, Self::Overview | Self::Patches)
            || (self == Self::Surface && experiment.is_plane())
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Appearance {
    #[default]
    System,
    Light,
    Dark,
}

/// How results are being looked at. None of it is undone, and none is part of a preset.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Look {
    pub appearance: Appearance,
    pub tab: Tab,
    /// Whether errors are shown in percent: for a PDE, and for an ODE.
    pub in_percent: (bool, bool),
    /// The time cursor, as a fraction of the final time.
    pub cursor: f64,
    /// Whether the user has asked for percentages although they mislead in this run.
    #[serde(skip)]
    pub insists_on_percent: bool,
}

impl Default for Look {
    fn default() -> Self {
        Self {
            appearance: Appearance::System,
            tab: Tab::Overview,
            in_percent: (true, false),
            cursor: 0.05,
            insists_on_percent: false,
        }
    }
}

impl Look {
    /// Where the reference comes near zero, absolute errors are shown unless the user insists.
    pub fn shows_percent(&mut self, experiment: &Experiment, run: Option<&Run>) -> bool {
        *self.in_percent(experiment)
            && (self.insists_on_percent || !run.is_some_and(Run::has_misleading_percent))
    }

    pub fn choose_percent(&mut self, experiment: &Experiment, in_percent: bool) {
        *self.in_percent(experiment) = in_percent;
        self.insists_on_percent = in_percent;
    }

    fn in_percent(&mut self, experiment: &Experiment) -> &mut bool {
        if experiment.pde().is_some() {
            &mut self.in_percent.0
        } else {
            &mut self.in_percent.1
        }
    }
}
