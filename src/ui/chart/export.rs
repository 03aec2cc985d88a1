//! Charts on their way to a file.

use egui::{RichText, Ui};

use crate::experiment::display::Size;
use crate::figure::Plot;
use crate::figure::export::{self, Page};
use crate::ui::files::Export;
use crate::ui::form;
use crate::ui::results::LIVE;

pub const FORMATS: [&str; 3] = ["svg", "png", "pdf"];

/// Makes a plot for a file, off the UI thread.
pub type Maker = Box<dyn FnOnce() -> Plot + Send>;

/// Exports a plot as it is.
pub fn as_shown(plot: &Plot) -> Maker {
    let plot = plot.clone();
    Box::new(move || plot)
}

/// A figure that is being put together in this frame.
pub(super) struct Figure {
    pub extension: &'static str,
    /// Whether every chart that is drawn joins it.
    pub takes_all: bool,
    pub makers: Vec<Maker>,
}

impl Figure {
    /// `name` is what the live run is called in the file.
    pub fn into_export(self, name: String, size: Option<Size>) -> Export {
        Export::new("figure", self.extension, move |path, _, _| {
            let mut plots: Vec<Plot> = self.makers.into_iter().map(|make| make()).collect();
            let labels = plots
                .iter_mut()
                .flat_map(|plot| &mut plot.items)
                .filter_map(|item| item.label.as_mut());
            for label in labels.filter(|label| *label == LIVE) {
                label.clone_from(&name);
            }
            export::save(&Page::new(&plots, size), path)
        })
    }
}

/// The button that exports one plot. Gives the format once it is chosen.
pub(super) fn menu(ui: &mut Ui, name: &str) -> Option<&'static str> {
    let button = ui.add(
        egui::Button::new(RichText::new("↓").weak())
            .small()
            .frame_when_inactive(false),
    );
    let button = form::named(button, &format!("Export {name}"))
        .on_hover_text("Save this plot as SVG, PNG or PDF");
    let mut chosen = None;
    egui::Popup::menu(&button).show(|ui| {
        for extension in FORMATS {
            if form::is_chosen(&ui.button(format!("Save as {}…", extension.to_uppercase()))) {
                chosen = Some(extension);
            }
        }
    });
    chosen
}
