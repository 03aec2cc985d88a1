//! Equations and settings are read as they were meant, and shown whole.

use super::{assert_close, experiment, refusal, run, try_experiment};
use crate::experiment::Experiment;
use crate::experiment::settings::{self, Applied, Settings};

/// A plain RK4 step of Δt, so that the result is the equation's and not a scheme's.
const RESOLVED: &str = "--groups 0 --outer rk4 --micro-solver rk4 --tau 1e-9 --nt 200";

const OSCILLATOR: &str = "paper --ode x''=-x --start x=1 --start x'=0";

fn names(experiment: &Experiment) -> Vec<String> {
    experiment
        .ode()
        .unwrap()
        .variables
        .iter()
        .map(|variable| variable.name.clone())
        .collect()
}

fn applied(preset: &str, pairs: &[(&str, &str)]) -> Applied {
    Settings::from_pairs(pairs.iter().copied())
        .unwrap()
        .apply(&experiment(preset))
        .unwrap()
}

#[track_caller]
fn assert_ends_at(line: &str, expected: &[f64]) {
    let state = run(&format!("{line} {RESOLVED}")).summary.state;
    assert_eq!(state.len(), expected.len());
    for (actual, expected) in state.iter().zip(expected) {
        assert_close(*actual, *expected, 1e-6);
    }
}

#[test]
fn higher_orders_become_systems() {
    let (sin, cos) = 1_f64.sin_cos();
    assert_eq!(names(&experiment(OSCILLATOR)), ["x", "x'"]);
    assert_ends_at(OSCILLATOR, &[cos, -sin]);
    // x = sin t, y = ∫x' and z = t·x, where z'' = 2x' + t·x''.
    let coupled = "paper --ode y=x' --ode x'''=-x' --ode z''=2*dx/dt + t*x''(t) \
                   --start x=0 --start x'=1 --start x''=0 --start y=0 --start z=0 --start z'=0";
    assert_eq!(
        names(&experiment(coupled)),
        ["y", "x", "x'", "x''", "z", "z'"]
    );
    assert_ends_at(coupled, &[sin, sin, cos, -sin, sin, sin + cos]);
}

#[test]
fn a_derivative_has_many_spellings() {
    for left in [
        "x″",
        "x′′",
        "x’’",
        "x''(t)",
        "d2x/dt2",
        "d^2x/dt^2",
        "d²x/dt²",
        " d^2 x / dt^2 ",
    ] {
        for start in ["x'(0)", "x′", "dx/dt", "dx/dt(0)", "x'[0]"] {
            let line = format!("paper --ode {left}=-x --start x(0)=1 --start {start}=0");
            assert_eq!(experiment(&line), experiment(OSCILLATOR), "{line}");
        }
    }
    for left in ["x'", "x′", "x'(t)", "dx/dt", "d/dt x", "d/dt(x)", "x'[t]="] {
        let line = format!("paper --ode {left}=-x --start x=1");
        assert_eq!(
            experiment(&line),
            experiment("paper --ode x=-x --start 1"),
            "{line}"
        );
    }
    assert_ends_at(
        "paper --ode x=dx/dt --param dx=6 --param dt=2 --start x=0",
        &[3.0],
    );
    assert_ends_at(
        "paper --ode x''[t]==-2*x'[t] --start x[0]==0 --start x'[0]==2",
        &[0.864_664_717, 0.270_670_566],
    );
}

#[test]
fn a_derivative_serves_wherever_a_variable_does() {
    let line = format!(
        "{OSCILLATOR} --exact x=cos(t) --exact x'=-sin(t) --fast x=0*x' --observable x^2 + x'^2"
    );
    assert!(experiment(&line).exact_is_verified());
    assert!(
        !experiment(&format!("{OSCILLATOR} --exact x=cos(t) --exact x'=sin(t)"))
            .exact_is_verified()
    );
    for name in ["x", "x'", "x''"] {
        let damped = format!("paper --ode x''=-x --fast {name}=-2*x' --start x=1 --start x'=-1");
        assert_ends_at(&damped, &[(-1_f64).exp(), -(-1_f64).exp()]);
    }
}

#[test]
fn an_equation_of_higher_order_is_saved_copied_and_replaced() {
    let typed = experiment(&format!(
        "{OSCILLATOR} --ode y=x' --start y=2 --fast x=-x'/2 --exact x'=t"
    ));
    assert_eq!(
        Experiment::from_ron(&typed.to_ron().unwrap()).as_ref(),
        Ok(&typed)
    );
    let repeated = Settings::from_words(typed.arguments())
        .unwrap()
        .apply(&Experiment::default())
        .unwrap();
    assert_eq!(repeated.experiment, typed);
    assert!(
        repeated.warnings.is_empty() && typed.command().contains(r#"--ode "x''=-x""#),
        "{}",
        typed.command()
    );
    assert_eq!(
        names(&applied(OSCILLATOR, &[("ode", "x'=-x")]).experiment),
        ["x"]
    );
    assert_eq!(
        names(&experiment("stiff-linear --ode x''=-x")),
        ["x", "x'", "y"]
    );
}

#[test]
fn what_does_not_fit_the_order_is_named() {
    let too_high = format!("--ode x{}=1", "'".repeat(33));
    let cases = [
        (
            "--ode x''=-x --start x=1",
            "`x'` needs a finite starting value",
        ),
        (
            "--ode x''=-x --start x=1 --start x'=0 --start x''=1",
            "`x''`, which follows from its equation",
        ),
        (
            "--ode x'=-x --start x=1 --start x'=0",
            "`x'`, which follows from its equation",
        ),
        ("--ode x'=-x --start x''=0", "the equation is for x'"),
        ("--ode x'=-x --start x(1)=0", "NAME(0)="),
        ("--ode x''=-x --ode x'=1", "`x` has two equations"),
        (
            "--ode x''=-x'' --start x=1 --start x'=0",
            "equation of x (--ode): column 2: unknown name `x''`; only",
        ),
        ("--ode x=-x(t - 1) --start x=1", "no delays"),
        ("--ode x''+x=0", "put the highest alone on the left"),
        ("--ode d2x/dt=0", "put the highest alone on the left"),
        ("--ode y[0]=1", "write y0"),
        ("--ode y0=y[0] --start 1", "`y` takes no index; write y0"),
        ("--ode x=laplace(x) --start 1", "must name its variable"),
        ("--ode d99999999999x/dt99999999999=1", "limit"),
        (&too_high, "limit"),
    ];
    for (flags, expected) in cases {
        let message = refusal(&format!("paper {flags}"));
        assert!(message.contains(expected), "{flags}: {message}");
    }
    let mut broken = experiment(OSCILLATOR);
    broken.ode_mut().unwrap().variables[0].rate = "2*x'".into();
    assert!(
        broken
            .ode()
            .unwrap()
            .model(&[])
            .unwrap_err()
            .to_string()
            .contains("`x'` is a derivative")
    );
}

#[test]
fn a_prime_in_the_start_of_a_first_order_equation_is_warned_of() {
    let primed = applied("paper", &[("ode", "x'=-x"), ("start", "x'=1")]);
    assert_eq!(
        primed.experiment,
        experiment("paper --ode x=-x --start x=1")
    );
    assert!(
        primed
            .warnings
            .concat()
            .contains("--start x' is taken to mean x")
    );
}

#[test]
fn parameters_are_made_of_each_other_in_any_order() {
    let pairs = [
        ("param", "k₁=2*a"),
        ("param", "a=r + e"),
        ("param", "e=1.e-0"),
        ("rhs", "k₁²*u_xx"),
    ];
    let made = applied("fisher", &pairs);
    let values: Vec<_> = made
        .experiment
        .parameters
        .iter()
        .map(|(name, value)| (name.as_str(), *value))
        .collect();
    assert_eq!(values, [("r", 6.0), ("k₁", 14.0), ("a", 7.0), ("e", 1.0)]);
    assert!(
        !made.notes.concat().contains("no expression uses"),
        "{:?}",
        made.notes
    );
    assert_ends_at("paper --ode x=0 --start x=2*a --param a=1.5", &[3.0]);
    assert!(
        refusal("paper --param c=a --param a=2*b --param b=a")
            .contains("`a` is defined by itself (a → b → a)")
    );
    assert!(refusal("fisher --param r=2*r").contains("(r → r)"));
    assert!(refusal("paper --param k=2*a").contains("unknown name `a`"));
}

#[test]
fn the_equation_is_shown_whole() {
    let cases = [
        ("paper", "u_t = u_xx + u"),
        ("paper --diffusivity 0.1", "u_t = u_xx + u + (0.1*u_x)_x"),
        (
            "paper --rhs 0 --diffusivity 1 + k*x --param k=2",
            "u_t = ((1 + k*x)*u_x)_x, where k = 2",
        ),
        (
            "paper --rhs x < 0.5 --diffusivity exp(-x)",
            "u_t = (x < 0.5) + (exp(-x)*u_x)_x",
        ),
        (
            "paper --ode x''=-x --fast x=-x' --ode y=0 --fast y=x - y",
            "x'' = -x + (-x'); y' = x - y",
        ),
    ];
    for (line, expected) in cases {
        assert_eq!(experiment(line).equation_text(), expected);
    }
}

#[test]
fn a_diffusivity_beside_the_papers_equation_is_warned_of() {
    let alone = run("paper --diffusivity 0.1");
    assert_eq!(
        alone.summary.state,
        run("paper --rhs u_xx+u --diffusivity 0.1").summary.state
    );
    let warnings = alone.warnings().concat();
    assert!(
        warnings.contains("`u_xx + u`") && warnings.contains("--rhs 0"),
        "{warnings}"
    );
    assert!(
        !run("paper --rhs 0 --diffusivity 0.1")
            .warnings()
            .concat()
            .contains("--rhs 0")
    );
}

#[test]
fn the_last_of_two_values_wins_with_a_warning() {
    let cases = [
        (
            "paper",
            "nt",
            "500",
            "600",
            "--nt is given as `500` and again as `600`",
        ),
        ("paper", "times", "1,5", "1,50", "`1,5` and again as `1,50`"),
        (
            "paper",
            "exact",
            "x",
            "t",
            "--exact is given as `x` and again as `t`",
        ),
        (
            "fisher",
            "param",
            "r=1",
            "r = 2",
            "--param r is given as `1` and again as `2`",
        ),
        (
            "stiff-linear",
            "start",
            "x=1",
            "x(0)=2",
            "--start x is given as `1` and again as `2`",
        ),
        (
            "stiff-linear",
            "fast",
            "y=-y",
            "y'=-2*y",
            "--fast y is given as `-y` and again as `-2*y`",
        ),
        (
            "stiff-linear",
            "exact",
            "x=t",
            "none",
            "--exact x is given as `t` and again as `none`",
        ),
        (
            OSCILLATOR,
            "start",
            "3",
            "x=4",
            "--start x is given as `3` and again as `4`",
        ),
    ];
    for (preset, flag, first, last, expected) in cases {
        let twice = applied(preset, &[(flag, first), (flag, last)]);
        assert_eq!(
            twice.experiment,
            applied(preset, &[(flag, last)]).experiment
        );
        assert!(
            twice.warnings.len() == 1 && twice.warnings[0].contains(expected),
            "{:?}",
            twice.warnings
        );
    }
    let harmless = [
        ("nt", "600"),
        ("nt", "6e2"),
        ("start", "x=1"),
        ("start", "y=2"),
        ("exact", "none"),
        ("exact", "x=t"),
    ];
    assert_eq!(
        applied("stiff-linear", &harmless).warnings,
        Vec::<String>::new()
    );
}

#[test]
fn pairs_are_refused_as_flags_are() {
    let cases = [
        ("--colour red", "unexpected argument '--colour'"),
        ("--nt --tau 1", "a value is required for '--nt <N>'"),
        ("--periodic 1", "unexpected value '1'"),
        (
            "--periodic --right value:0",
            "'--periodic' cannot be used with '--right <KIND:EXPR>'",
        ),
    ];
    for (flags, expected) in cases {
        let message = try_experiment(&format!("paper {flags}"))
            .unwrap_err()
            .to_string();
        assert!(message.contains(expected), "{flags}: {message}");
    }
}

#[test]
fn every_setting_has_one_entry_and_is_in_the_manual() {
    let manual = include_str!("../../docs/command-line.md");
    for entry in settings::entries() {
        let name = entry.name;
        assert_eq!(
            settings::entries()
                .filter(|other| other.name == name)
                .count(),
            1,
            "{name}"
        );
        assert!(
            manual.contains(&format!("`--{name}`")) || manual.contains(&format!("`--{name} ")),
            "{name}"
        );
    }
}
