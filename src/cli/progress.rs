//! A progress bar on standard error, which shows only on a terminal and only once work takes a while.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::say;
use crate::base::Halt;
use crate::base::format::duration;
use crate::run::Event;

/// A run forecast to take longer than this many seconds says so before it starts.
const LONG: f64 = 30.0;

pub fn bar(length: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{wide_bar} {percent:>3} %  {eta} left {msg}");
    ProgressBar::new(length)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        .with_finish(ProgressFinish::AndClear)
}

/// Follows a run of `nt` macro steps.
pub fn follow(nt: u64) -> impl FnMut(Event<'_>) -> Result<(), Halt> {
    let (bar, mut has_warned) = (bar(nt), false);
    move |event| {
        match event {
            Event::Forecast(seconds) if seconds > LONG && !has_warned => {
                say("note", format!("this run will take roughly {}; Ctrl-C cancels it", duration(seconds)));
                bar.enable_steady_tick(Duration::from_millis(500));
                has_warned = true;
            }
            Event::Progress(n, _) => bar.set_position(n),
            _ => {}
        }
        Ok(())
    }
}
