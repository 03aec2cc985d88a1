//! The real window without a screen: the UI thread's CPU time for each frame, layout and
//! tessellation included, and how long a picture is waited for.

use std::hint::black_box;
use std::time::{Duration, Instant};

use patchscope::internals::{App, Setup, presets};

use super::{MANY, experiment, report};

/// Of a screen, in milliseconds.
const FRAME: u64 = 16;
/// A long run is watched for this many frames, and a finished one is played for so many.
const MOST_FRAMES: usize = 1200;
const PLAYED_FRAMES: usize = 40;

pub struct Window {
    context: egui::Context,
    app: App,
}

/// In milliseconds.
pub struct Watched {
    pub first_picture: f64,
    pub end: f64,
    /// In rising order.
    frames: Vec<f64>,
}

impl Watched {
    pub fn slowest_frame(&self) -> f64 {
        self.frames[self.frames.len() - 1]
    }
}

impl Window {
    /// With its fonts laid out, on the paper's problem.
    pub fn new() -> Self {
        let context = egui::Context::default();
        let mut window = Self {
            app: App::new(&context, Setup::default()),
            context,
        };
        window.watch("paper");
        window
    }

    fn frame(&mut self) -> f64 {
        let input = egui::RawInput {
            screen_rect: Some(egui::Rect::from_min_size(
                [0.0; 2].into(),
                [1280.0, 720.0].into(),
            )),
            ..Default::default()
        };
        let started = cpu_time::ThreadTime::now();
        let mut output = self.context.run_ui(input, |ui| self.app.show(ui));
        black_box(
            self.context
                .tessellate(std::mem::take(&mut output.shapes), 1.0),
        );
        output.textures_delta.clear();
        let cost = started.elapsed();
        std::thread::sleep(Duration::from_millis(FRAME).saturating_sub(cost));
        cost.as_secs_f64() * 1e3
    }

    /// Takes the settings in `line` as an edit, follows their run, and then plays it.
    pub fn watch(&mut self, line: &str) -> Watched {
        self.watch_for(line, MOST_FRAMES)
    }

    fn watch_for(&mut self, line: &str, most_frames: usize) -> Watched {
        self.app.edit(experiment(line));
        let started = Instant::now();
        let elapsed = || started.elapsed().as_secs_f64() * 1e3;
        let mut watched = Watched {
            first_picture: f64::INFINITY,
            end: f64::INFINITY,
            frames: Vec::new(),
        };
        while watched.end.is_infinite() && watched.frames.len() < most_frames {
            let before = elapsed();
            let cost = self.frame();
            watched.frames.push(cost);
            match self.app.shows() {
                Some(is_finished) => {
                    watched.first_picture = watched.first_picture.min(before + cost);
                    watched.end = if is_finished {
                        before + cost
                    } else {
                        f64::INFINITY
                    };
                }
                None => continue,
            }
        }
        if watched.end.is_finite() {
            self.app.play(true);
            watched
                .frames
                .extend((0..PLAYED_FRAMES).map(|_| self.frame()));
            self.app.play(false);
        }
        watched.frames.sort_by(f64::total_cmp);
        watched
    }
}

pub fn frames() {
    let mut window = Window::new();
    let long_runs = [
        ("Nt = 20,000,000", "paper --nt 2e7 --tau 1e-9".into()),
        (
            "1,000 patches",
            format!("paper {MANY} --nt 400000 --t-end 0.15"),
        ),
        (
            "the spiral",
            "spiral --nt 4000 --t-end 12 --tau 1e-7 --param eps=5e-7 --groups 1500x1".into(),
        ),
    ];
    for (name, line) in long_runs {
        let watched = window.watch_for(&line, 300);
        let median = watched.frames[watched.frames.len() / 2];
        report(
            &format!("a frame while results stream, {name}: the median"),
            median,
            "ms",
            ..=8.0,
        );
        report("  the slowest", watched.slowest_frame(), "ms", ..=8.0);
    }
    let mut slowest: Vec<(f64, &str)> = presets()
        .map(|id| (window.watch(id).slowest_frame(), id))
        .collect();
    slowest.sort_by(|a, b| b.0.total_cmp(&a.0));
    for (cost, id) in &slowest[..3] {
        report(
            &format!("the slowest frame of any preset, run and played: {id}"),
            *cost,
            "ms",
            ..=8.0,
        );
    }
    for line in [
        "turing --param D=21",
        "plume --param D=0.016",
        "nerve-pulse --nt 20000",
        "heterogeneous --engine direct",
        "fisher --micro-intervals 200",
    ] {
        let wait = window.watch_for(line, 30).first_picture;
        report(
            &format!("the first picture after an edit: {line}"),
            wait,
            "ms",
            ..=100.0,
        );
    }
}
