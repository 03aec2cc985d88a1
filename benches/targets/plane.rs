//! Two dimensions.

use patchscope::internals::{Cancel, Lab};

use super::window::Window;
use super::{cold, experiment, memory, report, time};

pub fn all() {
    report(
        "the paper's problem on the square, from cold",
        time(9, || cold("square")).0,
        "ms",
        ..=50.0,
    );
    let square = experiment("square");
    let threshold = || {
        Lab::default()
            .threshold(&square, &Cancel::default())
            .unwrap()
    };
    report(
        "  its threshold, from cold",
        time(9, threshold).0,
        "ms",
        ..=50.0,
    );
    report(
        "the plume, from cold",
        time(3, || cold("plume")).0,
        "ms",
        ..,
    );
    let watched = Window::new().watch("turing");
    report(
        "Turing spots in the window: the first picture",
        watched.first_picture,
        "ms",
        ..=200.0,
    );
    report("  the end", watched.end / 1e3, "s", ..=15.0);
    report("  the slowest frame", watched.slowest_frame(), "ms", ..=8.0);
    scaling();
}

fn scaling() {
    const FINE: &str = "--h 1e-3 --tau 1e-8 --t-end 2e-4 --nt 200";
    for (name, model) in [
        ("stencil", ""),
        (
            "direct",
            "--engine direct --micro-intervals 2 --micro-steps 1 --groups 2",
        ),
    ] {
        for sides in [[26, 80], [82, 257]] {
            let lines = sides.map(|side| format!("square --dx 1/{side} {FINE} {model}"));
            let [few, many] = lines.each_ref().map(|line| time(3, || cold(line)).0);
            let patches = (sides[0] - 1) * (sides[0] - 1);
            report(
                &format!("{name}, from {patches} patches to ten times as many: time"),
                many / few,
                "×",
                ..=12.0,
            );
            report(
                "  memory",
                memory(&lines[1]) / memory(&lines[0]),
                "×",
                ..=12.0,
            );
        }
    }
    let large = "square --dx 1/257 --h 1e-3 --tau 1e-8 --t-end 0.05 --nt 10000 --groups 2,2";
    let (took, megabytes) = time(1, || memory(large));
    report(
        "256 × 256 patches over 10,000 macro steps: peak memory",
        megabytes,
        "MB",
        ..=500.0,
    );
    report("  time", took / 1e3, "s", ..);
}
