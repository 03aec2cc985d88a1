//! A progress bar on standard error, which shows only on a terminal and only once work takes a
//! while.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::say;
use crate::base::Halt;
use crate::base::format::duration;
use crate::run::Event;

/// A run forecast to take longer than this many seconds says so before it starts.
const LONG: f64 = 30.0;

fn bar(length: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{wide_bar} {percent:>3} %  {eta} left {msg}");
    ProgressBar::new(length)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        .with_finish(ProgressFinish::AndClear)
}

/// A bar for work that knows only what fraction of it is done.
pub struct Fraction(ProgressBar);

impl Fraction {
    const STEPS: u16 = 1000;

    pub fn new() -> Self {
        Self(bar(Self::STEPS.into()))
    }

    pub fn show(&self, done: f32) {
        self.0.set_position((f32::from(Self::STEPS) * done) as u64);
    }
}

/// Follows a run of `nt` macro steps.
pub fn follow(nt: u64) -> impl FnMut(Event<'_>) -> Result<(), Halt> {
    let bar = bar(nt);
    let mut has_warned = false;
    move |event| {
        match event {
            Event::Forecast(seconds) if seconds > LONG && !has_warned => {
                say(
                    "note",
                    format!(
                        "this run will take roughly {}; Ctrl-C cancels it",
                        duration(seconds)
                    ),
                );
                bar.enable_steady_tick(Duration::from_millis(500));
                has_warned = true;
            }
            Event::Progress(n, _) => bar.set_position(n),
            _ => {}
        }
        Ok(())
    }
}
