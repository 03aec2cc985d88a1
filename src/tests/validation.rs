//! Bad input is refused by name, and never panics or hangs.

use std::time::Duration;

use proptest::prelude::*;
use proptest::sample::select;

use super::{experiment, refusal, seeded, try_experiment};
use crate::base::{Cancel, Halt};
use crate::experiment::settings::Settings;
use crate::run::Lab;

#[test]
fn each_refusal_names_the_setting_and_what_is_valid() {
    let cases = [
        ("--h 0.06", "--h", "h ≤ Δx"),
        ("--nt 5000", "--nt", "Nt ≤ 4166"),
        ("--tau 0.1", "--tau", "τ ≤"),
        ("--dx 0.03", "--dx", "0.0303030303"),
        ("--dx 1", "--dx", "too coarse"),
        ("--dx 0.25 --degree 6", "--dx", "needs 6 intervals"),
        ("--degree 3", "--degree", "2, 4 or 6"),
        ("--edge-order 3", "--edge-order", "1 or 2"),
        ("--micro-intervals 15", "--micro-intervals", "nearest is 16"),
        ("--micro-steps 17999", "--micro-steps", "at least 18000"),
        ("--groups 8,8,8 --shares 0.5,0.5", "--shares", "needs 3"),
        (
            "--groups 8,8,8 --type II --shares 0.2,0.3,0.5",
            "--shares",
            "needs 2",
        ),
        ("--groups 8,8 --shares 0.5,0.6", "--shares", "add up to 1"),
        ("--groups 8,8 --shares 1.5,-0.5", "--shares", "above 0"),
        ("--buffer 0.01", "--buffer", "above h"),
        ("--domain 1,0", "--domain", "smaller number"),
        ("--left 0", "--left", "value:EXPR"),
        ("--rhs -u_xx", "--rhs", "ill-posed"),
        ("--diffusivity u_xxxx", "--diffusivity", "up to the third"),
        ("--param u=1", "--param", "is a variable"),
        ("--param sin=1", "--param", "has a meaning"),
        ("--outer rk3", "--outer", "rk4"),
        ("--method hmm", "--method", "only to ODEs"),
        ("--ode x=-x", "--start", "`x` needs a finite starting value"),
        ("--ode x=-x --start y=1", "--start", "no equation"),
        (
            "--ode x=-x --start x=1 --method flavors",
            "--method",
            "fast part",
        ),
        (
            "--ode x=-x --start x=1 --method vshmm",
            "--method",
            "fast part",
        ),
        (
            "--ode x=-x --start x=1 --method boosting",
            "--method",
            "fast part",
        ),
        (
            "--ode x=-x --start x=1 --method hmm --groups 0",
            "--groups",
            "at least 1",
        ),
        ("--ode x=-x --start x=1 --dx 0.1", "--dx", "only to a PDE"),
    ];
    for (flags, setting, advice) in cases {
        let message = refusal(&format!("paper {flags}"));
        assert!(
            message.contains(setting) && message.contains(advice),
            "{flags}: {message}"
        );
    }
}

#[test]
fn a_suggested_tau_is_valid() {
    for flags in [
        "--tau 4.16667e-5",
        "--nt 7 --groups 9 --tau 1",
        "--groups 10 --tau 1",
    ] {
        let message = refusal(&format!("paper {flags}"));
        let suggested = message
            .split("τ ≤ ")
            .nth(1)
            .unwrap()
            .split(' ')
            .next()
            .unwrap();
        assert!(
            experiment(&format!("paper {flags} --tau {suggested}"))
                .timing()
                .is_ok(),
            "{message}"
        );
    }
}

#[test]
fn flags_without_effect_get_a_note() {
    let settings =
        Settings::from_pairs([("param", "r=5"), ("param", "q=1"), ("times", "5")]).unwrap();
    let notes = settings
        .apply(&experiment("fisher"))
        .unwrap()
        .notes
        .join("\n");
    assert!(
        notes.contains("`q`") && !notes.contains("`r`") && notes.contains("--times"),
        "{notes}"
    );
}

#[test]
fn zero_negative_and_nan_are_refused_everywhere() {
    for flag in [
        "dx",
        "h",
        "tau",
        "nt",
        "t-end",
        "buffer",
        "micro-intervals",
        "micro-steps",
        "shares",
        "perturb",
        "degree",
    ] {
        for value in ["0", "-1", "NaN", "inf", "1e999", "ten"] {
            assert!(
                refusal(&format!("paper --{flag} {value}")).contains(&format!("--{flag}")),
                "--{flag} {value}"
            );
        }
    }
}

#[test]
fn what_is_past_a_limit_is_refused() {
    let many: String = (0..33)
        .map(|i| format!(" --ode z{i}=0 --start z{i}=0"))
        .collect();
    let cases = [
        "--nt 1e9 --groups 0".into(),
        "--dx 1e-6 --h 1e-7".into(),
        "--groups 10001x1".into(),
        "--groups 2e8".into(),
        "--micro-intervals 20000".into(),
        "--h 1e-12".into(),
        "--tau 1e-300".into(),
        "--rhs x*u_xx --dx 1e-5 --h 1e-5 --micro-intervals 10000".into(),
        format!("--rhs {}u{}", "(".repeat(65), ")".repeat(65)),
        format!("--rhs {}u", "u+".repeat(3000)),
        many.trim().to_owned(),
    ];
    for flags in cases {
        assert!(
            refusal(&format!("paper {flags}")).contains("limit"),
            "{flags}"
        );
    }
}

#[test]
fn a_model_without_a_value_says_where() {
    let cases = [
        (
            "--rhs u_xx + 1/(x - 0.5)",
            "column 9: division by zero at x = 0.5",
        ),
        (
            "--rhs u_xx + 1/(t - 0.5)",
            "column 9: division by zero at x = 0.04, t = 0.5",
        ),
        ("--rhs u_xx + sqrt(0.3 - t)", "column 8: sqrt("),
        ("--rhs u_xx - 5 + log(u)", "column 12: log("),
        ("--rhs u_xx + max(0, sqrt(-1 - u))", "column 15: sqrt("),
        (
            "--initial 1/(x - 0.25)",
            "(--initial): column 2: division by zero at x = 0.25",
        ),
        (
            "--left value:log(0.5 - t)",
            "(--left): column 1: log(0) is infinite at t = 0.5",
        ),
        (
            "--ode z=-1 - sqrt(z) --start z=0.1",
            "equation of z (--ode): column 6: sqrt(",
        ),
    ];
    for (flags, expected) in cases {
        let message = refusal(&format!("paper {flags}"));
        assert!(message.contains(expected), "{flags}: {message}");
    }
}

/// Runs `line`, and cancels it once it has had time to get well into its work.
fn cancelled_while_running(line: &str) -> Option<Halt> {
    let cancel = Cancel::default();
    let switch = cancel.clone();
    std::thread::spawn(move || {
        std::thread::sleep(Duration::from_millis(30));
        switch.cancel();
    });
    Lab::default()
        .record(&experiment(line), &cancel, |_| Ok(()))
        .err()
}

/// Runs and draws `line`, and finds its threshold. Only what is forecast to be costly is left out,
/// so the same cases are checked on every machine.
fn exercise(line: &str) -> Result<(), Halt> {
    const MOST_WORK: f64 = 0.025;
    let experiment = try_experiment(line)?;
    let (lab, cancel) = (Lab::default(), Cancel::default());
    let run = lab.record(&experiment, &cancel, |event| match event {
        crate::run::Event::Forecast(work) if work > MOST_WORK => Err(Halt::Cancelled),
        _ => Ok(()),
    })?;
    let name = "run";
    let error = crate::figure::views::fields::Quantity::Error { in_percent: true };
    let runs = crate::figure::views::Runs::alone(&run, name);
    let mut plots = vec![crate::figure::views::error::against_time(&runs, true)];
    plots.extend(experiment.pde().map(|_| error.plot(&run, &runs.scales, 1)));
    let svg = crate::figure::export::svg(&crate::figure::export::Page::new(&plots, None));
    assert!(
        !svg.contains("NaN,") && !svg.contains("\"NaN") && !svg.contains("inf,"),
        "{line}"
    );
    lab.threshold_within(&experiment, MOST_WORK, &cancel)
        .map(drop)
}

#[test]
fn work_that_would_take_days_says_so_and_can_be_cancelled() {
    for line in [
        "paper --engine direct --h 1e-5",
        "paper --rhs x*u_xx --h 1e-7",
        "michaelis-menten --groups 1e8 --tau 1e-16 --nt 1e5",
    ] {
        assert_eq!(
            cancelled_while_running(line),
            Some(Halt::Cancelled),
            "{line}"
        );
        let mut forecast = 0.0;
        let stopped = Lab::default().record(&experiment(line), &Cancel::default(), |event| {
            if let crate::run::Event::Forecast(seconds) = event {
                forecast = seconds;
            }
            Err(Halt::Cancelled)
        });
        assert!(stopped.is_err() && forecast > 3600.0, "{line}: {forecast}");
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn extreme_settings_end_in_a_result_or_a_message(
        preset in select(vec!["paper --micro-intervals 2", "paper-improved", "burgers --nt 20", "stiff-linear", "spiral --groups 3x1"]),
        changes in proptest::collection::vec(
            (
                select(vec![
                    "dx #", "h #", "tau #", "nt #", "t-end #", "groups #,#", "buffer \
                     #", "micro-intervals #", "micro-steps #", "perturb #",
                    "domain -#;#", "initial #", "exact #", "rhs #*u_xx", "rhs u_xx + #*u", "rhs \
                     #*u_x", "rhs #*u^3", "diffusivity #", "left slope:#",
                    "param eps=#", "param nu=#", "start x=#", "boost #", "times #", "dx 0.5 --h \
                     #", "periodic --dx #",
                ]),
                select(vec!["0", "1", "2", "1/3", "1e-3", "1e-9", "1e-29", "1e-300", "7", "1e4", "1e29", "1e200", "1.7e308"]),
            ),
            1..4,
        ),
    ) {
        let flags: String = changes.iter().map(|(flag, value)| format!(" \
            --{}", flag.replace('#', value))).collect();
        if let Err(halt) = exercise(&format!("{preset}{flags}")) {
            prop_assert!(crate::base::Error::from(halt).to_string().len() > 10);
        }
    }
}
