//! Systems of fields, and higher derivatives.

use patchscope::internals::{Cancel, Frame, Lab};

use super::{cold, experiment, report, run, time};

const PRESETS: [&str; 7] = [
    "kinetic",
    "travelling-wave",
    "brusselator",
    "nerve-pulse",
    "soliton",
    "kuramoto-sivashinsky",
    "swift-hohenberg",
];

pub fn all() {
    let lab = Lab::default();
    for (name, preset, target) in [("one field", "paper", 5.0), ("two fields", "kinetic", 10.0)] {
        run(&lab, &experiment(preset));
        let edited = experiment(&format!("{preset} --groups 8,8,8"));
        let framed = || Frame::new(run(&lab, &edited), &Cancel::default()).unwrap();
        report(
            &format!("a change of the table with its images: {name}"),
            time(21, framed).0,
            "ms",
            ..=target,
        );
    }
    for preset in PRESETS {
        report(
            &format!("{preset}, from cold"),
            time(3, || cold(preset)).0,
            "ms",
            ..=2000.0,
        );
    }
}
