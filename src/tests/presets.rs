//! Presets on disk.

use std::fs;

use proptest::prelude::*;
use proptest::sample::select;

use super::{assert_close, experiment, seeded, try_run};
use crate::base::{Error, atomic_file};
use crate::experiment::{Experiment, builtin, decode::decode, settings::Settings};

/// Between them, these use every field.
fn samples() -> Vec<Experiment> {
    let more = [
        "river --diffusivity 0.01*(1 + x) --degree 4 --buffer 0.02 --micro-steps 99 --engine \
         direct --outer ab2 --perturb 1e-9 --seed 18446744073709551615",
        "paper --periodic --domain -pi,pi --dx pi/10",
        "plume --dy 0.1 --bottom slope:-u --top value:x*t",
        "paper --pde w_tt=-w_xxxx --diffusivity w=2 --initial w_t=x --left w=value:0;slope:0 \
         --right w=curvature:0;third:0 --micro-solver rk4",
        "michaelis-menten --method boosting --boost 7.5 --kernel uniform --observable -x*y",
    ];
    builtin::ALL
        .iter()
        .map(|builtin| builtin.id)
        .chain(more)
        .map(experiment)
        .collect()
}

#[test]
fn every_file_is_built_in_commented_and_runs_without_warnings() {
    assert_eq!(
        fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/presets"))
            .unwrap()
            .count(),
        builtin::ALL.len()
    );
    for builtin in builtin::ALL {
        let preset = builtin::find(builtin.id).unwrap();
        assert!(
            builtin.text.starts_with("//") && !preset.name.is_empty() && !preset.about.is_empty()
        );
        assert_eq!(
            try_run(&preset).unwrap().doubts(),
            Vec::<String>::new(),
            "{}",
            builtin.id
        );
    }
    assert_eq!(
        experiment("paper").essence(),
        Experiment::default().essence()
    );
}

#[test]
fn a_preset_and_a_command_each_hold_the_whole_run() {
    for sample in samples() {
        assert_eq!(
            Experiment::from_ron(&sample.to_ron().unwrap()).as_ref(),
            Ok(&sample)
        );
        let repeated = Settings::from_words(sample.arguments())
            .unwrap()
            .apply(&Experiment::default())
            .unwrap()
            .experiment;
        assert_eq!(
            Experiment {
                times: sample.times.clone(),
                ..repeated
            }
            .essence(),
            sample.essence()
        );
    }
}

#[test]
fn the_frozen_presets_of_format_1_open_whole() {
    let frozen = |text| Experiment::from_ron(text).unwrap();
    let pde = frozen(include_str!("../../tests/data/preset-v1-pde.ron"));
    let ode = frozen(include_str!("../../tests/data/preset-v1-ode.ron"));
    assert_eq!(
        [&pde, &ode].map(|preset| preset.name.as_str()),
        ["Frozen PDE", "Frozen ODE"]
    );
    let flags = "paper --rhs D*u_xx - u_x --diffusivity 0.01*(1 + x) --initial 1 + x --exact 1 \
        --domain 0,2 --left value:1 + t \
                 --right slope:0 --dx 0.1 --h 0.04 --degree 4 --buffer 0.08 --micro-intervals 8 \
                 --micro-steps 5 --edge-order 1 \
                 --engine direct --param D=0.1 --t-end 0.5 --nt 50 --tau 1e-4 --type II --groups \
                 3,2,1 --shares 0.25,0.75 \
                 --outer ab2 --perturb 1e-6 --seed 7 --times 0.1,0.4 --probes 1.5";
    assert_eq!(
        Experiment {
            name: String::new(),
            about: String::new(),
            ..pde.clone()
        },
        experiment(flags)
    );
    let flags = "paper --ode x=-x --ode y=0 --fast y=(x - y)/eps --start x=1 --start y=0 --exact \
        x=exp(-t) --observable x + y \
                 --observable-exact 2*exp(-t) --micro-solver rk4 --kernel exponential --boost 10 \
                 --param eps=0.001 --nt 50 \
                 --tau 5e-4 --method boosting --groups 1,1";
    assert_eq!(ode.essence(), experiment(flags).essence());
    // The first point's noise, which a seed must give in every release.
    assert_close(
        try_run(&pde).unwrap().history.levels().next().unwrap().u[1],
        1.1 + 1e-6 * (2.0 * 0.016_788_294_528_156 - 1.0),
        1e-15,
    );
}

#[test]
fn the_frozen_preset_with_a_flux_opens_whole() {
    let frozen = Experiment::from_ron(include_str!("../../tests/data/preset-v1-flux.ron")).unwrap();
    let flags = "paper --rhs 0 --diffusivity 0.1 + u^2 --flux u/2 --initial 1 --left value:1 \
        --right slope:-2*u --coupling slopes --t-end 0.5";
    assert_eq!(frozen.essence(), experiment(flags).essence());
}

#[test]
fn the_frozen_adaptive_preset_opens_whole() {
    let frozen =
        Experiment::from_ron(include_str!("../../tests/data/preset-v1-adapt.ron")).unwrap();
    assert_eq!(
        frozen.essence(),
        experiment("paper --nt 50 --adapt 0.003").essence()
    );
}

#[test]
fn the_frozen_preset_with_several_fields_opens_whole() {
    let frozen =
        Experiment::from_ron(include_str!("../../tests/data/preset-v1-fields.ron")).unwrap();
    let flags = "paper --pde a=-a_xxxx + b --pde b=a --initial a=x*(1 - x) --initial \
        b=1 --exact b=1 \
        --left a=value:0; curvature:0 --right a=slope:t; third:b --left b=slope:-b \
        --diffusivity b=1 + x --flux b=b/2 --degree 6 --micro-solver rk4 --tau 1e-12 --field b";
    assert_eq!(
        Experiment {
            name: String::new(),
            ..frozen.clone()
        },
        experiment(flags)
    );
    frozen.check().unwrap();
}

#[test]
fn the_frozen_preset_in_two_dimensions_opens_whole() {
    let frozen =
        Experiment::from_ron(include_str!("../../tests/data/preset-v1-plane.ron")).unwrap();
    let flags = "paper --pde u=laplace(u) + u_xy*v/10 --pde v=u - v --diffusivity v=1 + y^2 \
        --initial x*y --domain-y -1,0.5 --right u=slope:-u --bottom u=value:x --top u=slope:0 \
        --bottom v=slope:t --top v=value:1 --dy 0.1 --micro-intervals 4 \
        --probes 0.5,-0.5; 0.25,0 --cut (0, -1), (1, 0.5)";
    assert_eq!(
        Experiment {
            name: String::new(),
            ..frozen.clone()
        },
        experiment(flags)
    );
    frozen.check().unwrap();
}

#[test]
fn a_file_gives_the_same_result_however_it_was_saved() {
    let clean = "// Größe\n(version: 1, name: \"café ×\", nt: 600, t_end: 1.0, schedule: (type: I, groups: [8, 8, 8]))\n";
    let expected = Experiment::from_ron(clean).unwrap();
    let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(order).collect::<Vec<u8>>()
    };
    let marked = format!("\u{feff}{clean}");
    let variants = [
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(clean, u16::to_le_bytes),
        encoding_rs::WINDOWS_1252.encode(clean).0.into_owned(),
        clean.replace('\n', "\r\n").into_bytes(),
        clean.replace('\n', "\r").into_bytes(),
        clean
            .replace("1.0", "1 /* one */")
            .replace("600", "6e2")
            .replace("8]", "8.0,]")
            .into_bytes(),
        clean
            .replace("version: 1, ", "")
            .replace("t_end: 1.0,", "")
            .replace("type: I,", "")
            .into_bytes(),
    ];
    for (i, bytes) in variants.iter().enumerate() {
        assert_eq!(
            Experiment::from_ron(&decode(bytes).unwrap()).as_ref(),
            Ok(&expected),
            "variant {i}"
        );
    }
    assert_eq!(expected.name, "café ×");
}

#[test]
fn a_fault_in_a_file_is_named_with_its_line() {
    let paper = builtin::ALL[0].text;
    let cases = [
        (
            paper.replace("tau:", "tua:"),
            "line 18, column 8: unknown field `tua`; did you mean `tau`?",
        ),
        (
            paper.replace("edge_order", "edgeorder"),
            "did you mean `edge_order`?",
        ),
        (paper.replace("type: I", "type: III"), "did you mean `II`?"),
        (paper.replace("nt: 1000", "nt: 10.5"), "line 17"),
        (paper.replace("nt: 1000", "nt: 1000, nt: 5"), "line 17"),
        (
            paper.replace("version: 1", "version: 2, hologram: (depth: 3)"),
            "format version 2, from a newer patchscope",
        ),
        (paper[..paper.len() - 9].to_owned(), "line 19"),
        ("(".repeat(100_000), "line 1"),
        (String::new(), "empty"),
    ];
    for (text, expected) in cases {
        let message = Experiment::from_ron(&text).unwrap_err().to_string();
        assert!(message.contains(expected), "{expected}: {message}");
    }
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("big.ron"), " ".repeat(2 << 20)).unwrap();
    assert!(
        Experiment::load(&folder.path().join("big.ron"))
            .unwrap_err()
            .to_string()
            .contains("size limit")
    );
    assert!(
        Experiment::load(folder.path()).is_err()
            && decode(&[0x89, b'P', b'N', b'G', 0, 0]).is_err()
    );
}

#[test]
fn a_failed_write_leaves_the_old_file_whole() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("mine.ron");
    experiment("fisher").save(&path).unwrap();
    let failed: Result<(), Error> = atomic_file::replace(&path, |file| {
        file.write_all(&[b'x'; 100_000])
            .and_then(|()| file.flush())
            .unwrap();
        // This is what a kill would leave.
        assert_eq!(Experiment::load(&path), Ok(experiment("fisher")));
        Err(Error::other("the disk is full"))
    });
    assert!(failed.is_err() && Experiment::load(&path) == Ok(experiment("fisher")));
    assert_eq!(
        fs::read_dir(folder.path()).unwrap().count(),
        1,
        "no temporary file is left"
    );
}

#[cfg(unix)]
#[test]
fn saving_keeps_links_and_permissions() {
    use std::os::unix::fs::PermissionsExt;
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("mine.ron");
    let link = folder.path().join("link.ron");
    fs::write(&path, "")
        .and_then(|()| fs::set_permissions(&path, fs::Permissions::from_mode(0o640)))
        .unwrap();
    std::os::unix::fs::symlink(&path, &link).unwrap();
    experiment("river").save(&link).unwrap();
    assert!(link.is_symlink() && Experiment::load(&path) == Ok(experiment("river")));
    assert_eq!(
        fs::metadata(&path).unwrap().permissions().mode() & 0o777,
        0o640
    );
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn any_values_round_trip_exactly(
        mut sample in select(samples()),
        name in any::<String>(),
        values in proptest::collection::vec(proptest::num::f64::NORMAL | proptest::num::f64::SUBNORMAL, 3),
        nt in 0..9_000_000_000_000_000_u64,
    ) {
        sample.nt = nt;
        sample.tau = values[0];
        sample.t_end = values[1];
        sample.schedule.shares = Some(values.clone());
        sample.parameters.push((name.clone(), values[2]));
        sample.name = name;
        prop_assert_eq!(Experiment::from_ron(&decode(sample.to_ron().unwrap().as_bytes()).unwrap()), Ok(sample));
    }

    #[test]
    fn a_damaged_file_is_read_or_refused(index in 0..builtin::ALL.len(), edits in proptest::collection::vec((any::<usize>(), any::<u8>()), 1..5)) {
        let mut bytes = builtin::ALL[index].text.as_bytes().to_vec();
        let len = bytes.len();
        edits.into_iter().for_each(|(place, byte)| bytes[place % len] = byte);
        match decode(&bytes).map(|text| Experiment::from_ron(&text)) {
            Ok(Ok(read)) => prop_assert_eq!(Experiment::from_ron(&read.to_ron().unwrap()), Ok(read)),
            Ok(Err(error)) => prop_assert!(["line", "version"].iter().any(|word| error.to_string().contains(word))),
            Err(message) => prop_assert!(message.contains("not text")),
        }
    }
}
