//! Notes on settings that were given to a command which has no use for them.

use super::plot::View;
use super::{Subject, say};
use crate::experiment::Experiment;
use crate::experiment::settings::{self, Stage};

/// Says of each setting in `names`, if it was given, that a study tries other values for it.
pub fn note_varied(subject: &Subject, names: &[&str], why: &str) {
    for name in names.iter().filter(|name| subject.settings.has(name)) {
        say("note", format!("--{name} is not kept, since {why}"));
    }
}

/// Says of each figure setting that was given, unless it `is_used`, that it has no effect `place`.
fn note_for_figures(subject: &Subject, is_used: impl Fn(&str) -> bool, place: &str) {
    for entry in settings::entries().filter(|entry| entry.stage == Stage::Drawing) {
        if subject.settings.has(entry.name) && !is_used(entry.name) {
            say("note", format!("--{} has no effect {place}", entry.name));
        }
    }
}

/// For a command that draws nothing, and reads only the figure settings that are `used`.
pub fn note_figure_settings(subject: &Subject, used: &[&str]) {
    let place = "here; it is for `patchscope plot`, or a preset made by `run --save`";
    note_for_figures(subject, |name| used.contains(&name), place);
}

/// One view of one experiment, as `patchscope plot` is asked to draw it.
pub struct Drawing<'a> {
    pub view: View,
    pub experiment: &'a Experiment,
    pub is_animated: bool,
}

impl Drawing<'_> {
    /// Whether the flag `name` can change the figure.
    fn uses(&self, name: &str) -> bool {
        use View::{
            Budget, Contour, Cut, Error, History, Map, Mass, Patches, Phase, Schedule, Solution,
            Surface, Tradeoff,
        };
        let is_pde = self.experiment.pde().is_some();
        let is_any = |views: &[View]| views.contains(&self.view);
        let in_plane = |views: &[View]| self.experiment.is_plane() && is_any(views);
        let on_line = |views: &[View]| !self.experiment.is_plane() && is_any(views);
        let has_time_axis = self.is_animated
            || is_any(&[History, Error, Mass, Budget])
            || on_line(&[Contour, Surface])
            || (self.view == Solution && !is_pde)
            || (self.view == Schedule && self.experiment.adapt.is_some());
        let shows_error = is_any(&[Error, Surface]) || in_plane(&[Contour]);
        match name {
            "colors" => is_any(&[Contour, Surface]) || in_plane(&[Solution, Cut, Patches]),
            "error-axis" => shows_error,
            "absolute" => shows_error || is_any(&[Budget, Map, Tradeoff]),
            "time-axis" => has_time_axis,
            "time-range" => has_time_axis || on_line(&[Solution, Phase]),
            "times" => {
                let has_profiles =
                    is_any(&[Solution, Cut, Patches]) || in_plane(&[Contour, Surface]);
                is_pde && has_profiles && !self.is_animated
            }
            "probes" => is_pde && is_any(&[History, Patches]),
            "cut" => self.view == Cut,
            "portrait" => self.view == Phase,
            "field" => is_any(&[
                Solution, Cut, History, Contour, Error, Surface, Patches, Mass, Budget,
            ]),
            _ => true,
        }
    }

    pub fn note_unused(&self, subject: &Subject, is_absolute: bool) {
        let place = format!("on the view `{}`", self.view.name());
        note_for_figures(subject, |name| self.uses(name), &place);
        if is_absolute && !self.uses("absolute") {
            say("note", format!("--absolute has no effect {place}"));
        }
        let varied: &[&str] = match self.view {
            View::Map | View::Convergence => &["adapt"],
            View::Tradeoff => &["type", "shares", "adapt"],
            _ => &[],
        };
        note_varied(subject, varied, "this view chooses its own schedules");
    }
}
