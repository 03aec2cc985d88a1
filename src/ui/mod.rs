//! The window. Only this module knows egui.

mod app;
mod chart;
mod dialogs;
mod document;
mod files;
mod form;
mod help;
mod launch;
mod menu;
mod paint;
mod panel;
mod results;
mod saved_state;
mod status;
#[cfg(test)]
mod tests;
mod theme;
mod timeline;
mod transport;
mod views;

pub use app::{App, Setup};
pub use launch::launch;
