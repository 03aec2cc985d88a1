//! The window. Only this module knows egui.

mod app;
mod axes;
mod card;
mod chart;
mod chooser;
mod cures;
mod desktop;
mod dialogs;
mod document;
mod exports;
mod files;
mod fitting;
mod form;
mod gallery;
mod help;
mod launch;
mod look;
mod menu;
mod notices;
mod paint;
mod panel;
mod results;
mod saved_state;
mod schedule_edits;
mod status;
#[cfg(test)]
mod tests;
mod theme;
mod timeline;
mod transport;
mod views;

pub use app::{App, Setup};
pub use launch::{launch, launch_as_guest};
