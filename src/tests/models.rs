//! Typed PDEs against their references.

use super::{absolute, assert_close, experiment, percent, run};
use crate::reference::Source;
use crate::run::Verdict;

#[test]
fn fisher_and_burgers_follow_their_exact_solutions() {
    assert_close(absolute("fisher"), 4.0e-5, 5e-7);
    assert_close(absolute("burgers"), 7.8e-4, 5e-6);
}

#[test]
fn a_resolved_simulation_stands_in_for_an_exact_solution() {
    let problems = [
        "fisher --nt 300",
        "burgers --nt 100",
        "paper --rhs 0.1*u_xx - u_x --periodic --initial 2 + sin(2*pi*x) --exact 2 + exp(-0.4*pi^2*t)*sin(2*pi*(x - t))",
        "paper --rhs u_xx --initial cos(x) --left slope:0 --right slope:-sin(1)*exp(-t) --exact cos(x)*exp(-t)",
        "paper --rhs 0 --diffusivity 0.2*(1 + x)^2 --initial 1 + x --left value:exp(0.4*t) --right slope:exp(0.4*t) --exact (1 + x)*exp(0.4*t)",
        "paper --rhs u_xx + (pi^2*t + 1)*sin(pi*x) --initial 0 --exact t*sin(pi*x) --nt 300 --groups 2,2,2",
    ];
    for line in problems {
        let (exact, simulated) = (run(line), run(&format!("{line} --exact none")));
        assert_eq!(
            (exact.source(), simulated.source()),
            (Source::Exact, Source::Resolved)
        );
        assert!(
            exact.warnings().is_empty() && simulated.warnings().is_empty(),
            "{line}"
        );
        let gaps = exact
            .history
            .levels()
            .zip(simulated.history.levels())
            .map(|(a, b)| super::distance(a.reference, b.reference));
        assert!(gaps.fold(0.0, f64::max) < 2e-5, "{line}");
    }
}

#[test]
fn the_reference_crosses_a_jump_in_the_data() {
    for flags in [
        "--left value:t > 0.5",
        "--left value:t >= 0.5",
        "--left value:1e6*(t > 0.4321)",
        "--right slope:t > 0.5",
    ] {
        let jump = run(&format!("paper --rhs u_xx --initial 0 {flags}"));
        let last = jump.history.levels().next_back().unwrap();
        assert_close(last.u[10] / last.reference[10], 1.0, 0.005);
    }
    let value = run("paper --rhs u_xx --initial 0 --left value:t > 0.5")
        .history
        .levels()
        .next_back()
        .unwrap()
        .reference[10];
    assert_close(
        value,
        0.5 - 2.0 / std::f64::consts::PI * (-0.5 * std::f64::consts::PI.powi(2)).exp(),
        1e-6,
    );
}

#[test]
fn percentages_are_not_taken_of_a_references_noise() {
    for ends in ["", " --periodic"] {
        assert!(percent(&format!("paper --rhs u_xx --initial sin(2*pi*x){ends}")) < 10.0);
    }
    assert!(
        percent("paper --rhs u_xx --dx 0.25 --groups 24x1 --nt 1") > 10.0,
        "a long step does not hide its error"
    );
    assert_eq!(
        run("paper --rhs u_xx --dx 0.25 --groups 99x1 --nt 1 --t-end 3")
            .summary
            .percent,
        None
    );
    let crossing = run("paper --rhs 0.01*u_xx - u_x --initial sin(2*pi*x) --periodic");
    assert!(crossing.warnings()[0].contains("near zero"));
}

#[test]
fn buffers_find_the_harmonic_mean() {
    let rate = |line: &str| -run(line).summary.state[10].ln();
    let uniform = rate("heterogeneous --diffusivity sqrt(0.21) --buffer none --micro-intervals 16");
    assert_close(rate("heterogeneous") / uniform, 1.0, 0.02);
    assert!(
        rate("heterogeneous --buffer none") / uniform > 2.0,
        "without buffers, patches see a(x) at their edges"
    );
}

#[test]
fn a_fine_medium_is_warned_about() {
    let warnings = |flags: &str| {
        run(&format!("heterogeneous --nt 1 --t-end 1e-3{flags}"))
            .warnings()
            .join(" ")
    };
    assert_eq!(warnings(""), "");
    assert!(warnings(" --buffer none").contains("without buffers"));
    assert!(warnings(" --micro-intervals 20").contains("not resolved"));
    assert!(warnings(" --param eps=1e-6").contains("not resolved"));
    assert!(!warnings(" --param eps=1 --buffer none --exact none").contains("rapidly"));
}

#[test]
fn a_schedule_that_covers_the_pulse_is_ten_times_more_accurate() {
    let covering = run("river");
    assert_eq!(
        covering.summary.work.steps,
        run("river --groups 12,12").summary.work.steps
    );
    for other in ["river --groups 24", "river --groups 12,12"] {
        assert!(
            10.0 * absolute("river") < absolute(other) && 10.0 * percent("river") < percent(other)
        );
    }
}

#[test]
fn an_exact_solution_goes_when_it_no_longer_belongs() {
    for line in [
        "paper --rhs u_xx",
        "paper --initial sin(2*pi*x)",
        "paper --right slope:0",
        "paper --domain 0,1.5",
        "fisher --param r=5",
    ] {
        assert!(!experiment(line).has_exact(), "{line}");
    }
    for line in [
        "paper --rhs u + u_xx",
        "paper --dx 0.1",
        "burgers --param nu=0.2",
        "spiral --param eps=1e-3",
        "stiff-linear --param eps=0.01",
    ] {
        assert!(experiment(line).has_exact(), "{line}");
    }
    assert!(
        !experiment("stiff-linear --start x=2").has_exact()
            && !experiment("spiral --ode x=x").has_exact()
    );
    assert!(
        run("paper --exact sin(pi*x)*exp(-t)").warnings()[0].contains("does not seem to satisfy")
    );
}

#[test]
fn a_typed_model_starts_with_second_order_edges() {
    let micro = |line| {
        experiment(line)
            .pde()
            .map(|pde| (pde.micro.edge_order, pde.micro.intervals))
    };
    assert_eq!(micro("paper --rhs u_xx"), Some((2, 16)));
    assert_eq!(
        micro("paper --rhs u_xx --edge-order 1 --micro-intervals 600"),
        Some((1, 600))
    );
}

#[test]
fn micro_steps_follow_a_diffusivity_that_grows() {
    let growing = "paper --rhs (1 + 30*t)*u_xx --exact sin(pi*x)*exp(-pi^2*(t + 15*t^2)) --t-end 0.1 --nt 400 --groups 2";
    assert!(percent(growing) < 1.0);
    assert!(super::refusal(&format!("{growing} --micro-steps 13")).contains("unstable from t ="));
}

#[test]
fn true_growth_is_not_divergence_but_true_blow_up_is() {
    for outer in ["euler", "ab2", "rk2", "rk4"] {
        let summary = run(&format!(
            "paper --rhs u_xx + 40*u --outer {outer} --groups 8,8,8"
        ))
        .summary;
        assert!(
            summary.verdict == Verdict::Stable
                && summary.radius.unwrap().rho > 1.0
                && summary.state[10] > 1e12
        );
    }
    let summary = run("paper --rhs 0.01*u_xx + u^2 --initial 4*sin(pi*x) --nt 200").summary;
    assert_close(summary.diverged_at.unwrap(), 0.28, 0.06);
}

#[test]
fn a_long_history_is_bounded_and_keeps_its_peaks() {
    let long = run(
        "paper --ode z=1e4*((0.50001 < t < 0.50011) - (0.50011 < t < 0.50021)) --start z=0 --exact z=0 --groups 0 --nt 300000 --tau 1e-9",
    );
    let worst = long.summary.absolute.unwrap().value;
    assert!(
        long.history.levels().len() < 9000 && long.trace.points().count() < 20_000 && worst > 0.9
    );
    assert!(
        long.history
            .levels()
            .any(|level| level.errors.absolute == worst)
            && long.trace.points().any(|point| point.values[0] == worst)
    );
    let wide = run(
        "paper --dx 1/3000 --h 1e-4 --tau 1e-10 --t-end 1e-8 --nt 2 --initial abs(x - 1234/3000) < 1e-5 --exact 0",
    );
    assert!(wide.history.x.len() <= 512 && wide.history.levels().next().unwrap().u.contains(&1.0));
}
