//! The program among pipes, signals, displays and fonts.

#![cfg(target_os = "linux")]

use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

const HEADINGS: &str = "t,x,u,reference,error,percent_error";
/// A run that takes hours.
const ENDLESS: &str = "patchscope run --nt 1e8 --tau 1e-11";

/// A shell in `folder` that finds the program by its name, and has no display.
fn shell(folder: &Path, script: &str) -> Command {
    let programs = Path::new(env!("CARGO_BIN_EXE_patchscope"))
        .parent()
        .unwrap();
    let mut command = Command::new("bash");
    command
        .args(["-o", "pipefail", "-c", script])
        .current_dir(folder);
    command.env(
        "PATH",
        format!("{}:{}", programs.display(), std::env::var("PATH").unwrap()),
    );
    command
        .env("PATCHSCOPE_STATE_DIR", folder)
        .env_remove("DISPLAY")
        .env_remove("WAYLAND_DISPLAY");
    command
}

/// Runs a script that must succeed without an error message, and returns what it prints.
fn succeed(folder: &Path, script: &str) -> String {
    let output = shell(folder, script).output().unwrap();
    let messages = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.success() && !messages.contains("error:"),
        "{script}: {}: {messages}",
        output.status
    );
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn a_reader_that_leaves_early_ends_the_run_quietly() {
    let folder = tempfile::tempdir().unwrap();
    for target in ["/dev/stdout", "-", "/dev/fd/3 3>&1 >/dev/null"] {
        let script = format!("timeout 60 {ENDLESS} --csv {target} | head -n 1");
        assert_eq!(succeed(folder.path(), &script).trim_end(), HEADINGS);
    }
}

#[test]
fn a_hyphen_is_standard_output_or_standard_input() {
    let folder = tempfile::tempdir().unwrap();
    let table = "patchscope run --nt 600 --csv table.csv >/dev/null; cat table.csv; rm table.csv";
    let table = succeed(folder.path(), table);
    for script in [
        "patchscope run --nt 600 --csv -",
        "patchscope run --nt 600 --save - | patchscope run - --csv -",
        "echo '(nt: 600)' | patchscope run /dev/stdin --csv -",
        "patchscope run <(echo '(nt: 600)') --csv -",
    ] {
        assert!(succeed(folder.path(), script) == table, "{script}");
    }
    assert_eq!(files_in(folder.path()), 0);
}

#[test]
fn an_output_that_would_be_lost_has_status_2() {
    let folder = tempfile::tempdir().unwrap();
    for (script, cause) in [
        ("patchscope run >/dev/full", "cannot write the result"),
        ("patchscope run --csv out >out", "redirected there too"),
        (
            "patchscope run --csv - --save /dev/stdout",
            "writes there too",
        ),
        (
            "ln -s a b; patchscope run --csv a --save b",
            "writes there too",
        ),
        ("echo '()' >p; patchscope run - --csv p <p", "being read"),
    ] {
        let output = shell(folder.path(), script).output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(2) && message.contains(cause),
            "{script}: {message}"
        );
    }
}

#[test]
fn the_examples_in_the_help_work() {
    let folder = tempfile::tempdir().unwrap();
    for command in [
        "",
        "run",
        "threshold",
        "budget",
        "optimize",
        "compare",
        "plot",
        "presets",
    ] {
        let help = succeed(folder.path(), &format!("patchscope {command} --help"));
        let (_, ending) = help.split_once("Examples:\n").unwrap();
        let (examples, statuses) = ending.split_once("Exit status:").unwrap();
        assert!(statuses.contains("2  bad input"));
        succeed(folder.path(), &format!("set -e\n{examples}"));
    }
}

/// Without any font that has these letters, they are drawn as boxes but are still text.
#[test]
#[ignore = "needs pdftotext"]
fn a_pdf_keeps_its_text_in_any_script() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("none.conf"), "<fontconfig/>").unwrap();
    for fonts in ["", "FONTCONFIG_FILE=$PWD/none.conf"] {
        for name in ["温度", "ℓ", "חום", "سلام"] {
            let plot =
                format!("{fonts} patchscope plot --ode {name}=-{name} --start 1 --view history");
            let script =
                format!("{plot} --out f.pdf >/dev/null; head -n 1 f.pdf; pdftotext f.pdf -");
            let text = succeed(folder.path(), &script);
            assert!(
                text.starts_with("%PDF-1.4") && text.contains(name),
                "{text}"
            );
        }
    }
}

#[test]
fn a_reader_that_leaves_early_costs_no_other_output() {
    let folder = tempfile::tempdir().unwrap();
    assert!(
        succeed(
            folder.path(),
            "patchscope run --csv >(head -n 1 >/dev/null)"
        )
        .contains("verdict")
    );
    succeed(
        folder.path(),
        "patchscope plot --view map --nt 100 --csv /dev/stdout --out map.svg | head -n 1",
    );
    assert!(folder.path().join("map.svg").is_file());
    succeed(
        folder.path(),
        "patchscope run --nt 20000 --groups 1 --csv - --save a.ron | head -n 1",
    );
    assert!(folder.path().join("a.ron").is_file());
}

#[test]
fn csv_on_standard_output_goes_into_a_file_with_the_report_after_it() {
    let folder = tempfile::tempdir().unwrap();
    let table = succeed(
        folder.path(),
        "patchscope run --csv table.csv >/dev/null; cat table.csv",
    );
    let cases = [
        ("echo old >out; patchscope run --csv /dev/stdout >out", ""),
        (
            "echo old >out; patchscope run --csv /dev/stdout >>out",
            "old\n",
        ),
        (
            "{ echo before; patchscope run --csv /dev/fd/1; } >out",
            "before\n",
        ),
        (
            "echo old >out; patchscope run --csv /dev/fd/3 3>>out >>out",
            "old\n",
        ),
    ];
    for (script, start) in cases {
        let written = succeed(folder.path(), &format!("{script}; cat out"));
        let report = written.strip_prefix(&format!("{start}{table}"));
        assert!(
            report.is_some_and(|report| report.contains("verdict")),
            "{script}"
        );
    }
}

fn files_in(folder: &Path) -> usize {
    fs::read_dir(folder).unwrap().count()
}

/// Starts to replace `old.csv` by way of `env`, and returns once the temporary file exists.
fn start_export(folder: &Path, env_option: &str) -> Child {
    fs::write(folder.join("old.csv"), "old").unwrap();
    let script = format!("exec env {env_option} {ENDLESS} --csv old.csv");
    let mut child = shell(folder, &script)
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let deadline = Instant::now() + Duration::from_secs(60);
    while files_in(folder) < 2 && Instant::now() < deadline && child.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(2));
    }
    child
}

#[test]
fn an_interrupted_export_leaves_only_the_old_file() {
    for signal in [1, 2, 15] {
        let folder = tempfile::tempdir().unwrap();
        let mut child = start_export(folder.path(), "--default-signal");
        let files_meanwhile = files_in(folder.path());
        succeed(folder.path(), &format!("kill -{signal} {}", child.id()));
        assert_eq!(child.wait().unwrap().signal(), Some(signal));
        assert_eq!((files_meanwhile, files_in(folder.path())), (2, 1));
        assert_eq!(
            fs::read_to_string(folder.path().join("old.csv")).unwrap(),
            "old"
        );
    }
}

#[test]
fn a_hang_up_stays_ignored_under_nohup() {
    let folder = tempfile::tempdir().unwrap();
    let mut child = start_export(folder.path(), "--default-signal nohup");
    succeed(
        folder.path(),
        &format!("kill -HUP {0}; sleep 0.2; kill -TERM {0}", child.id()),
    );
    assert_eq!(child.wait().unwrap().signal(), Some(15));
}

#[cfg(feature = "gui")]
#[test]
fn a_display_that_does_not_work_is_not_blamed_on_the_graphics() {
    let folder = tempfile::tempdir().unwrap();
    let cases = [
        (
            "WAYLAND_DISPLAY=$PWD/gone patchscope",
            "WAYLAND_DISPLAY does not work",
        ),
        (
            "WAYLAND_DISPLAY=$PWD/gone DISPLAY=nonsense patchscope",
            "the display is not usable",
        ),
    ];
    for (script, cause) in cases {
        let output = shell(folder.path(), script).output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(1) && message.contains(cause),
            "{message}"
        );
        assert!(
            !message.contains("graphics") && !message.contains(".rs:"),
            "{message}"
        );
    }
}

#[cfg(feature = "gui")]
#[test]
fn a_png_takes_letters_that_its_font_lacks_from_the_system() {
    let folder = tempfile::tempdir().unwrap();
    let fonts = folder.path().join("fonts");
    let settings = format!("<fontconfig><dir>{}</dir></fontconfig>", fonts.display());
    fs::create_dir(&fonts).unwrap();
    fs::write(folder.path().join("fonts.conf"), settings).unwrap();
    fs::write(fonts.join("empty.ttf"), "").unwrap();
    // Inter has no Armenian, and egui's Hack has.
    assert!(
        figure_of(folder.path(), 'ա') == figure_of(folder.path(), 'բ'),
        "both are the same empty box"
    );
    let latin = figure_of(folder.path(), 'y');
    fs::write(
        fonts.join("hack.ttf"),
        egui::FontDefinitions::default().font_data["Hack"].bytes(),
    )
    .unwrap();
    assert!(figure_of(folder.path(), 'ա') != figure_of(folder.path(), 'բ'));
    assert!(figure_of(folder.path(), 'y') == latin);
}

/// The PNG of an ODE in `variable`, on a system whose fonts are those that `folder` sets.
#[cfg(feature = "gui")]
fn figure_of(folder: &Path, variable: char) -> Vec<u8> {
    let plot = format!(
        "patchscope plot --ode {variable}=-{variable} --start {variable}=1 --view history --out f.png"
    );
    succeed(folder, &format!("FONTCONFIG_FILE=$PWD/fonts.conf {plot}"));
    fs::read(folder.join("f.png")).unwrap()
}
