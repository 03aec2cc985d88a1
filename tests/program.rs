//! The program and the public interface, from outside.

use std::path::Path;
use std::process::{Command, Output};

use patchscope::{Experiment, MicroModel, Patch, Verdict};
use serde_json::{Value, json};

/// Runs the program in `folder`, away from the checkout and without a display.
fn patchscope_in(folder: &Path, line: &str) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_patchscope"));
    command
        .args(line.split_whitespace())
        .current_dir(folder)
        .env_remove("DISPLAY")
        .env_remove("WAYLAND_DISPLAY")
        .output()
        .unwrap()
}

fn stdout_in(folder: &Path, line: &str) -> String {
    let output = patchscope_in(folder, line);
    assert!(
        output.status.success(),
        "{line}: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout).unwrap()
}

fn stdout(line: &str) -> String {
    stdout_in(&std::env::temp_dir(), line)
}

fn object(line: &str) -> Value {
    serde_json::from_str(&stdout(&format!("{line} --json"))).unwrap()
}

#[test]
fn run_prints_the_promised_keys() {
    let pde = object("run --groups 8,8,8 --nt 600");
    assert_eq!(
        [&pde["status"], &pde["gtts"], &pde["extrapolations"]],
        [&json!("ok"), &json!(16_200), &json!(1800)]
    );
    for (key, expected) in [
        ("max_percent_error", 1.2304),
        ("max_abs_error", 5.13e-4),
        ("spectral_radius", 0.9853),
    ] {
        assert!(
            (pde[key].as_f64().unwrap() / expected - 1.0).abs() < 1e-3,
            "{key}"
        );
    }
    assert_eq!(
        (&pde["x"][20], &pde["u"][20], &pde["u"][21]),
        (&json!(1.0), &json!(0.0), &Value::Null)
    );
    let ode = object("run --ode y=-y --ode x=0 --start x=7 --start y=1");
    assert!(
        ode["x"].is_null()
            && ode["u"][1] == 7.0
            && (ode["u"][0].as_f64().unwrap() - 0.3678).abs() < 1e-3
    );
    assert_eq!(
        [
            object("run --nt 555")["status"].clone(),
            object("run upd-diverges")["status"].clone()
        ],
        ["unstable", "diverged"]
    );
    assert!(stdout("run upd-diverges").contains("diverged at t = 0."));
}

#[test]
fn a_number_after_a_flag_is_its_value_even_where_that_is_optional() {
    for (spaced, joined) in [
        ("run paper --adapt 1e-3", "run paper --adapt=1e-3"),
        ("run --fit 0.1%", "run --fit=1e-3"),
        ("run --adapt stiff-linear", "run stiff-linear --adapt=1e-4"),
    ] {
        assert_eq!(object(spaced)["u"], object(joined)["u"], "{spaced}");
    }
}

#[test]
fn the_patches_of_a_rectangle_can_be_played() {
    let folder = tempfile::tempdir().unwrap();
    stdout_in(
        folder.path(),
        "plot square --dx 0.25 --view patches --size 30x4cm --out patches.gif",
    );
    let file = std::fs::File::open(folder.path().join("patches.gif")).unwrap();
    let frames = gif::Decoder::new(file).unwrap().into_iter();
    let frames: Vec<_> = frames.map(|frame| frame.unwrap().buffer).collect();
    assert!(frames.len() > 50 && frames[0] != frames[1]);
}

#[test]
fn bad_input_has_status_2_and_names_its_cause() {
    let cases = [
        ("run --h -1", "--h"),
        ("run --rhs u_xx+2u", "u_xx+2u\n          ^"),
        ("run fishr", "did you mean `fisher`?"),
        ("run missing.ron", "missing.ron"),
        ("run --csv no/such/folder.csv", "folder does not exist"),
        ("threshold --dx 0.03", "--dx"),
        ("optimize --max-percent-error 0", "--max-percent-error"),
        ("plot --view phase --out x.svg", "needs a system of ODEs"),
        ("plot --view solution --out x.eps", ".svg or .png"),
        ("run --fit-budget 4", "add --fit"),
        ("run --fit --fit-budget -1", "from 0.001 to 10,000"),
        ("--nonsense", "--nonsense"),
        ("thresold --nt 5", "did you mean `threshold`?"),
        ("fishr", "did you mean `fisher`?"),
        ("fisher --nt 5", "--nt needs a command"),
        ("run --groups --nt 600", "--groups needs a value"),
        ("run --csv --json", "--csv needs a value"),
        ("run --csv - --json", "both write to standard output"),
    ];
    for (line, expected) in cases {
        let output = patchscope_in(&std::env::temp_dir(), line);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(2)
                && output.stdout.is_empty()
                && message.contains(expected),
            "{line}: {message}"
        );
    }
}

#[cfg(target_os = "linux")]
#[test]
fn without_a_display_it_points_to_the_command_line() {
    let output = patchscope_in(&std::env::temp_dir(), "");
    assert!(
        output.status.code() == Some(1)
            && String::from_utf8_lossy(&output.stderr).contains("`patchscope run`")
    );
}

#[test]
fn threshold_optimize_compare_tables_and_presets() {
    assert_eq!(
        (
            &object("threshold --nt 1e6")["min_stable_nt"],
            &object("threshold --tau 0.002")["min_stable_nt"]
        ),
        (&json!(559), &Value::Null)
    );
    assert!(stdout("threshold --tau 0.002").contains("No valid Nt is stable"));
    let best = object("optimize --max-percent-error 10");
    let again = object(&format!(
        "run --type {} --groups {} --shares {} --nt {}",
        best["type"].as_str().unwrap(),
        best["groups"],
        best["shares"],
        best["nt"]
    ));
    assert!(
        ["gtts", "max_percent_error", "spectral_radius"]
            .iter()
            .all(|key| again[key] == best[key] && best[key].is_number())
    );
    assert_eq!(
        object("compare stiff-linear")["methods"]
            .as_array()
            .unwrap()
            .len(),
        9
    );
    assert_eq!(stdout("tables").matches(" yes").count(), 34 + 12);
    assert!(
        stdout("presets").contains("upd-diverges") && stdout("presets river").contains("schedule:")
    );
}

#[test]
fn a_saved_preset_repeats_its_run() {
    let folder = tempfile::tempdir().unwrap();
    let state = |line: &str| {
        serde_json::from_str::<Value>(&stdout_in(folder.path(), line)).unwrap()["u"].clone()
    };
    assert_eq!(
        state("run burgers --dx 1/30 --nt 333 --save mine.ron --csv mine.csv --json"),
        state("run mine.ron --json")
    );
    assert!(
        std::fs::read_to_string(folder.path().join("mine.csv"))
            .unwrap()
            .starts_with("t,x,u,reference,error,percent_error\n0,0,")
    );
}

#[test]
fn no_command_loses_a_file() {
    let folder = tempfile::tempdir().unwrap();
    let old_files = ["keep.ron", "keep.csv", "keep.svg"].map(|name| folder.path().join(name));
    for path in &old_files {
        std::fs::write(path, "(nt: 600)").unwrap();
    }
    // The invalid Δx shows that the file is refused first, before any work.
    let cases = [
        (
            "run --rhs u_xx+sqrt(-1-u^2) --save keep.ron",
            "not a number",
        ),
        ("run --rhs u_xx+sqrt(0.5-t) --csv keep.csv", "not a number"),
        (
            "run keep.ron --csv ./keep.ron",
            "the preset that is being read",
        ),
        (
            "budget keep.ron --csv keep.ron",
            "the preset that is being read",
        ),
        ("run --save new --csv ./new", "--csv writes there too"),
        (
            "plot --view map --out keep.svg --csv keep.svg",
            "--out writes there too",
        ),
        (
            "plot --view convergence --out a.svg --csv b --latex b",
            "--csv writes there too",
        ),
        (
            "plot --dx 0.03 --view contour --out missing/a.png",
            "folder does not exist",
        ),
        (
            "run --dx 0.03 --csv keep.csv --save missing/a.ron",
            "folder does not exist",
        ),
        ("budget --dx 0.03 --csv .", "names a folder"),
    ];
    for (line, expected) in cases {
        let output = patchscope_in(folder.path(), line);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(2) && message.contains(expected),
            "{line}: {message}"
        );
        assert_eq!(
            std::fs::read_dir(&folder).unwrap().count(),
            old_files.len(),
            "{line}"
        );
        for path in &old_files {
            assert_eq!(
                std::fs::read_to_string(path).unwrap(),
                "(nt: 600)",
                "{line}"
            );
        }
    }
    stdout_in(folder.path(), "run keep.ron --nt 700 --save keep.ron");
    assert!(
        std::fs::read_to_string(&old_files[0])
            .unwrap()
            .contains("nt: 700")
    );
}

#[test]
fn a_command_names_the_flags_that_it_does_not_use() {
    let folder = tempfile::tempdir().unwrap();
    let messages =
        |line: &str| String::from_utf8(patchscope_in(folder.path(), line).stderr).unwrap();
    for (line, expected) in [
        ("run --size column", "--size has no effect"),
        ("threshold --nt 5", "--nt is not kept"),
        ("compare stiff-linear --method hmm", "--method is not kept"),
        (
            "plot --view history --times 0.5 --out a.svg",
            "--times has no effect",
        ),
        (
            "plot --view solution --absolute --out a.svg",
            "--absolute has no effect",
        ),
    ] {
        assert!(messages(line).contains(expected), "{line}");
    }
    for line in [
        "run --size column --save a.ron",
        "plot --view solution --times 0.5 --size column --out a.svg",
    ] {
        assert_eq!(messages(line), "", "{line}");
    }
    let warnings = object("run --pde u_t=u_xx+f --pde f=u^2")["warnings"].to_string();
    assert!(warnings.contains("taken as the rate of change f_t"));
}

#[test]
fn a_png_states_its_printed_width() {
    let folder = tempfile::tempdir().unwrap();
    for (size, millimetres) in [("column", 85.0), ("auto", 127.0), ("600x40mm", 600.0)] {
        stdout_in(
            folder.path(),
            &format!("plot --view solution --size {size} --out a.png"),
        );
        let bytes = std::fs::read(folder.path().join("a.png")).unwrap();
        let reader = png::Decoder::new(std::io::Cursor::new(bytes))
            .read_info()
            .unwrap();
        let per_metre = reader.info().pixel_dims.unwrap().xppu;
        let width = 1000.0 * f64::from(reader.info().width) / f64::from(per_metre);
        assert!((width - millimetres).abs() < 0.05, "{size}: {width}");
    }
}

#[cfg(unix)]
#[test]
fn a_full_disk_leaves_the_old_preset_whole() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("mine.ron"), "(nt: 600)").unwrap();
    // With a file size limit of zero, the write fails or, if the signal is not ignored, kills the
    // program.
    for signal in ["trap '' XFSZ;", ""] {
        let script = format!("ulimit -c 0; ulimit -f 0; {signal} exec \"$0\" run --save mine.ron");
        let output = Command::new("sh")
            .args(["-c", &script, env!("CARGO_BIN_EXE_patchscope")])
            .current_dir(&folder)
            .output();
        assert!(!output.unwrap().status.success());
        assert_eq!(
            std::fs::read_to_string(folder.path().join("mine.ron")).unwrap(),
            "(nt: 600)"
        );
    }
}

#[test]
fn every_view_is_exported_with_its_axes_named() {
    let folder = tempfile::tempdir().unwrap();
    let views = [
        ("--view solution", &["x", "U", "exact", "t = 0.1"][..]),
        ("--view history", &["t", "U", "x = 0.25"]),
        ("--view contour", &["x", "t", "U", "Scheme"]),
        ("--view error", &["x", "t", "error (%)"]),
        ("upd-diverges --view surface", &["x", "t", "U"]),
        ("--view schedule", &["GTTs", "jumps"]),
        ("--view stability", &["Nt", "threshold Nt = 559"]),
        ("--view patches", &["lifted", "evolved", "polynomial"]),
        (
            "--view map --nt 100 --csv map.csv",
            &["Nt", "groups", "stability boundary"],
        ),
        (
            "--view tradeoff --nt 100",
            &["cost in GTTs", "Pareto front"],
        ),
        (
            "michaelis-menten --view phase",
            &["x", "y", "bursts", "jumps"],
        ),
        ("spiral --view history", &["sqrt(x^2 + y^2)"]),
    ];
    for (flags, labels) in views {
        stdout_in(folder.path(), &format!("plot {flags} --out figure.svg"));
        let svg = std::fs::read_to_string(folder.path().join("figure.svg")).unwrap();
        assert!(
            labels
                .iter()
                .all(|label| svg.contains(&format!(">{label}</text>")))
                && svg.contains("fill=\"#ffffff\""),
            "{flags}"
        );
    }
    assert_eq!(
        std::fs::read_to_string(folder.path().join("map.csv"))
            .unwrap()
            .lines()
            .count(),
        1 + 200 * 24
    );
    stdout_in(folder.path(), "plot --view contour --out figure.PNG");
    let image = resvg::tiny_skia::Pixmap::load_png(folder.path().join("figure.PNG")).unwrap();
    let count = |test: fn([u8; 3]) -> bool| {
        image
            .pixels()
            .iter()
            .filter(|p| test([p.red(), p.green(), p.blue()]))
            .count()
    };
    assert!(
        count(|[r, g, b]| r > 200 && g > 200 && b < 80) > 1000,
        "the contours are filled"
    );
    let title = (12..52)
        .flat_map(|x| (30..70).map(move |y| (2 * x, y)))
        .filter(|&(x, y)| image.pixel(x, y).unwrap().red() < 80);
    assert!(title.count() > 20, "the text is rendered");
}

/// `u_t = −u`, whatever the patch.
struct Decay;

impl MicroModel for Decay {
    fn evolve(&self, patch: &mut Patch<'_>) -> Result<(), String> {
        patch
            .u
            .iter_mut()
            .for_each(|u| *u *= (-patch.duration).exp());
        if patch.time > 1.5 {
            Err("out of fuel".into())
        } else {
            Ok(())
        }
    }
}

#[test]
fn a_micro_model_runs_through_the_public_interface() {
    let settings = [
        ("exact", "sin(pi*x)*exp(-t)"),
        ("micro-intervals", "4"),
        ("nt", "50"),
        ("outer", "rk4"),
        ("groups", "2"),
    ];
    let experiment = Experiment::open("paper").unwrap().with(settings).unwrap();
    let outcome = experiment.run_with(&Decay).unwrap();
    assert!(
        outcome.verdict == Verdict::Stable
            && outcome.max_percent_error.unwrap() < 1e-3
            && outcome.gtts == 300
    );
    assert!((outcome.spectral_radius.unwrap() - (-0.02_f64).exp()).abs() < 1e-6);
    let failure = experiment
        .with([("t-end", "2")])
        .unwrap()
        .run_with(&Decay)
        .unwrap_err()
        .to_string();
    assert!(
        failure.contains("x = 0.05, t = 1.5") && failure.contains("out of fuel"),
        "{failure}"
    );
    assert_eq!(Experiment::default().min_stable_nt(), Ok(Some(559)));
    assert!(experiment.with([("ntt", "1")]).is_err());
}

#[test]
fn several_fields_reach_json_csv_and_figures() {
    let flags = "--pde u_tt=u_xx --initial u=sin(pi*x) --t-end 0.5 --nt 10 --groups 4x1 --outer \
        rk4 --degree 4";
    let run = object(&format!("run {flags}"));
    assert_eq!(run["u"], run["fields"]["u"]);
    assert!((run["fields"]["u_t"][10].as_f64().unwrap() + std::f64::consts::PI).abs() < 1e-3);
    let folder = tempfile::tempdir().unwrap();
    stdout_in(folder.path(), &format!("run {flags} --csv wave.csv"));
    stdout_in(
        folder.path(),
        &format!("plot {flags} --view contour --out all.svg"),
    );
    stdout_in(
        folder.path(),
        &format!("plot {flags} --view contour --field u_t --out one.svg"),
    );
    let [table, all, one] = ["wave.csv", "all.svg", "one.svg"]
        .map(|name| std::fs::read_to_string(folder.path().join(name)).unwrap());
    assert!(table.starts_with("t,x,u,reference,error,percent_error,field\n"));
    assert_eq!(
        table.lines().filter(|line| line.ends_with(",u_t")).count(),
        11 * 21
    );
    assert!(all.contains("u: Scheme") && one.contains("u_t: Scheme") && !one.contains("u: Scheme"));
}
