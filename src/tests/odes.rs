//! Projective integration and its relatives.

use super::{absolute, assert_close, distance, experiment, percent, run, threshold};
use crate::experiment::NamedMethod;
use crate::reference::Source;
use crate::run::{Arrival, Verdict};
use crate::study::methods;

const SPIRAL_RESOLVED: u64 = 4 * 150_000;

fn final_error(line: &str) -> f64 {
    run(line).summary.last_error.unwrap().abs()
}

#[test]
fn michaelis_menten_errors_are_reproduced() {
    let run = run("michaelis-menten");
    assert_eq!(run.source(), Source::StiffSolver);
    assert!(
        distance(
            run.history.levels().next_back().unwrap().reference,
            &[0.120_028_47, 0.107_165_93]
        ) < 1e-8
    );
    for (groups, expected) in [
        ("48", 4.13e-3),
        ("24,24", 2.06e-3),
        ("12,12,12,12", 1.03e-3),
    ] {
        assert_close(
            final_error(&format!("michaelis-menten --groups {groups}")),
            expected,
            5e-6,
        );
    }
}

#[test]
fn the_cost_does_not_grow_with_stiffness() {
    for eps in [1e-3, 1e-4, 1e-5, 1e-6, 1e-7] {
        let line = format!(
            "michaelis-menten --groups 48 --param eps={eps} --tau {}",
            eps / 2.0
        );
        assert!(
            absolute(&line) < 5e-3 && run(&line).summary.work.steps == 60 * 49,
            "{line}"
        );
    }
}

#[test]
fn flavors_and_vshmm_follow_the_spiral() {
    let [flavors, vshmm] = ["spiral --method flavors", "spiral --method vshmm"].map(run);
    for run in [&flavors, &vshmm] {
        assert!(
            run.summary.evaluations.unwrap().full <= SPIRAL_RESOLVED / 10
                && run.summary.verdict == Verdict::Stable
        );
    }
    assert_eq!(flavors.summary.evaluations, vshmm.summary.evaluations);
    // With one group to a macro step, the error is measured after every jump.
    assert_close(
        percent("spiral --method flavors --groups 1 --nt 7500"),
        1.4,
        0.05,
    );
    assert!(
        percent("spiral") < 2.0 && percent("spiral") < percent("spiral --method flavors") / 2.0
    );
}

#[test]
fn hmm_averages_a_rapid_forcing() {
    let hmm = run("fast-forcing");
    assert!(absolute("fast-forcing") < 0.02 && hmm.summary.work.steps <= 150_000 / 10);
    assert_eq!(hmm.summary.work.steps, 60 * 64, "HMM takes no extra step");
    assert!(
        absolute("fast-forcing --method pi") > 0.05,
        "one extra step samples the force at a single phase"
    );
    assert!(
        absolute(
            "fast-forcing --ode x=-x --fast x=2*sin(t/eps)^2 --kernel exponential \
             --exact x=1-exp(-t)"
        ) < 0.02
    );
    assert!(
        absolute("michaelis-menten --method hmm") < 0.01,
        "the fast variable is held over a jump"
    );
}

#[test]
fn the_error_of_boosting_is_proportional_to_its_epsilon() {
    // The jumps are RK4's, so that their own error does not mix in.
    let error = |factor: u32| {
        let line = "stiff-linear --param eps=1e-5 --tau 1e-7 --nt 30 --method boosting --groups \
            200x1 --outer rk4";
        final_error(&format!("{line} --boost {factor}"))
    };
    assert_close(error(100) / error(50), 2.0, 0.05);
    assert_close(error(200) / error(100), 2.0, 0.1);
}

#[test]
fn each_method_does_its_own_arithmetic() {
    let base = experiment("michaelis-menten --param eps=1e-3 --tau 5e-4 --groups 6,6");
    let candidates = methods::candidates(&base);
    assert_eq!(
        candidates
            .iter()
            .map(|candidate| NamedMethod::of(candidate).unwrap())
            .collect::<Vec<_>>(),
        NamedMethod::ALL
    );
    let states: Vec<_> = candidates
        .iter()
        .map(|candidate| super::try_run(candidate).unwrap().summary.state)
        .collect();
    assert!((0..states.len()).all(|i| (0..i).all(|k| states[i] != states[k])));
    assert_eq!(
        methods::candidates(&experiment("fast-forcing")).len(),
        6,
        "three methods need a fast part"
    );
}

#[test]
fn one_group_is_the_method_of_gear_and_kevrekidis() {
    let eps = 1e-5;
    let tau = 5e-6;
    let k = 48;
    let euler = |[x, y]: [f64; 2]| {
        [
            x + tau * (-x + (x + 0.5) * y),
            y + tau * (x - (x + 1.0) * y) / eps,
        ]
    };
    let mut z = [1.0, 0.0];
    let projected = 0.1 / tau - f64::from(k + 1);
    for _ in 0..60 {
        let before = (0..k).fold(z, |z, _| euler(z));
        let after = euler(before);
        z = [0, 1].map(|i| (projected + 1.0) * after[i] - projected * before[i]);
    }
    assert!(distance(&run("michaelis-menten --groups 48").summary.state, &z) < 1e-10);
}

#[test]
fn the_stability_boundary_matches_the_closed_form() {
    for (lambda, k) in [
        (-500.0, 2),
        (-900.0, 1),
        (-100.0, 7),
        (-1500.0, 3),
        (-300.0, 0),
    ] {
        let line = format!(
            "paper --ode z={lambda}*z --start z=1 --exact z=exp({lambda}*t) --tau 1e-3 --t-end \
             9.7 --groups {k}"
        );
        let rho = 1.0 + 1e-3 * lambda;
        let sigma = |nt: u64| {
            let projected = 9.7 / nt as f64 / 1e-3 - f64::from(k + 1);
            (((projected + 1.0) * rho - projected) * f64::powi(rho, k)).abs()
        };
        let least = threshold(&line).unwrap();
        assert!(
            sigma(least) <= 1.0 + 1e-9 && sigma(least - 1) > 1.0,
            "{line}"
        );
        assert_close(
            run(&format!("{line} --nt {least}"))
                .summary
                .radius
                .unwrap()
                .rho,
            sigma(least),
            1e-10,
        );
    }
}

#[test]
fn bursts_succeed_where_upd_fails_at_the_same_cost() {
    let fails = run("pi-upd-fails");
    let succeeds = run("pi-gpd-succeeds");
    assert_eq!(
        (fails.summary.verdict, succeeds.summary.verdict),
        (Verdict::Diverged, Verdict::Stable)
    );
    assert_eq!(
        (fails.timing.gtts(), fails.experiment.equation()),
        (succeeds.summary.work.steps, succeeds.experiment.equation())
    );
    assert!(absolute("pi-gpd-succeeds") < 4e-3);
}

#[test]
fn the_stiff_solver_agrees_with_exact_solutions_and_finds_pulses() {
    assert_close(
        absolute("stiff-linear --exact none"),
        absolute("stiff-linear"),
        1e-8,
    );
    let pulse = run("paper --ode z=1000*(0.7 < t < 0.701) --start z=0");
    assert_close(
        pulse.history.levels().next_back().unwrap().reference[0],
        1.0,
        1e-6,
    );
    assert!(run("paper --ode z=z^2 --start z=2").warnings()[0].contains("stops at t = 0.5"));
}

#[test]
fn a_trace_tells_bursts_from_jumps() {
    let run = run("stiff-linear");
    let count = |arrival| {
        run.trace
            .points()
            .skip(1)
            .filter(|point| point.arrival == arrival)
            .count()
    };
    assert_eq!(
        (count(Arrival::Burst), count(Arrival::Jump)),
        (15 * 36, 15 * 2)
    );
}

#[test]
fn runge_kutta_jumps_show_their_order_on_a_stiff_system() {
    let with_a_burst_before_each_stage = run(
        "michaelis-menten --param eps=1e-4 --t-end 2 --nt 20 --tau 4e-5 --method pi --groups \
         24 --outer rk2",
    );
    assert_close(
        with_a_burst_before_each_stage.summary.state[1],
        0.361_904,
        1e-6,
    );
    for (outer, order) in [("euler", 1.0), ("rk2", 2.0), ("rk4", 4.0)] {
        let line = format!(
            "michaelis-menten --param eps=1e-10 --tau 5e-11 --t-end 4 --method pi --groups 60 \
             --outer {outer}"
        );
        let [coarse, fine] = [8, 16].map(|nt| final_error(&format!("{line} --nt {nt}")));
        assert_close((coarse / fine).log2(), order, 0.3);
    }
}

#[test]
fn a_rapid_forcing_holds_a_pendulum_upright() {
    let line = "paper --ode q=w --ode w=9.8*sin(q) --fast w=1e5*cos(1e4*t)*sin(q) --start \
        q=0.2 --start w=0 \
                --t-end 0.2 --nt 10 --tau 2e-5 --micro-solver rk4";
    for method in ["flavors", "vshmm"] {
        let run = run(&format!("{line} --method {method}"));
        let truth = run.history.levels().next_back().unwrap().reference[0];
        assert!(
            truth < 0.1,
            "it swings back, where it would fall without the forcing"
        );
        assert_close(run.summary.state[0], truth, 5e-3);
    }
    assert!(super::refusal(&format!("{line} --method hmm")).contains("use FLAVORS or VSHMM"));
}

#[test]
fn hmm_reports_current_values_of_its_fast_variables() {
    let run = run("michaelis-menten --param eps=1e-7 --tau 5e-8 --nt 20 --method hmm --outer rk4");
    for level in run.history.levels() {
        assert!(
            distance(level.u, level.reference) < 1e-6,
            "at t = {}",
            level.t
        );
    }
}
