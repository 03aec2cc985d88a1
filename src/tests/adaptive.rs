//! Runs that choose their own bursts and jumps.

use super::{ROBERTSON, assert_close, refusal, run};
use crate::run::{Accuracy, Verdict};

#[test]
fn errors_follow_the_tolerance_at_a_bounded_cost() {
    let robertson = format!("{ROBERTSON} --t-end 4000 --tau 1e-4");
    for (line, most_steps) in [("michaelis-menten", 6000), (&robertson, 35_000)] {
        for tolerance in [1e-3, 1e-4, 1e-5, 1e-6] {
            let summary = run(&format!("{line} --adapt {tolerance}")).summary;
            assert_eq!(summary.verdict, Verdict::Stable);
            assert!(
                summary.judgement.relative_error().unwrap() < tolerance,
                "{line} at {tolerance}"
            );
            assert!(
                tolerance < 1e-4 || summary.work.steps <= most_steps,
                "{:?}",
                summary.work
            );
        }
    }
    let state = run(&format!("{robertson} --adapt 1e-6")).summary.state;
    for (found, known) in state
        .iter()
        .zip([0.183_202_258, 8.942_371_25e-7, 0.816_796_848])
    {
        assert_close(found / known, 1.0, 1e-5);
    }
}

#[test]
fn patches_stay_stable_with_no_threshold_known() {
    // With a table, this Nt diverges.
    let run = run("paper --nt 20 --adapt");
    assert_eq!(run.summary.verdict, Verdict::Stable);
    assert!(run.summary.work.steps <= 4800);
    // Gap-tooth alone errs by 0.333 %.
    assert_close(run.summary.errors().percent.unwrap(), 0.333, 0.1);
}

#[test]
fn no_jump_crosses_a_release_into_the_river() {
    let run = run("river --t-end 0.3 --adapt");
    assert_eq!(run.warnings(), Vec::<String>::new());
    assert_eq!(run.summary.judgement.accuracy, Some(Accuracy::Good));
    let jumps = &run.summary.adapted.as_ref().unwrap().choices.accepted.kept;
    assert!(jumps.len() > 30);
    for switch in (0..15).flat_map(|i| [0.0047, 0.0067].map(|at| at + 0.02 * f64::from(i))) {
        assert!(
            jumps
                .iter()
                .all(|jump| !(jump.t + 1e-9..jump.t + jump.length).contains(&switch))
        );
    }
}

#[test]
fn where_no_jump_is_safe_it_is_as_right_as_micro_steps() {
    let line =
        "paper --ode x=y --ode y=((1-x^2)*y-x)/1e-6 --start x=2 --start y=-0.66 --t-end 2 --adapt";
    let tau = 1e-7;
    let mut state = [2.0_f64, -0.66];
    for _ in 0..20_000_000 {
        let [x, y] = state;
        state = [x + tau * y, y + tau * ((1.0 - x * x) * y - x) / 1e-6];
    }
    let by_euler = run(&format!("{line} --tau {tau}"));
    assert_close(by_euler.summary.state[0], state[0], 1e-4);
    assert!(by_euler.warnings()[0].contains("τ is too long"));
    let by_rk4 = run(&format!("{line} --tau {tau} --micro-solver rk4"));
    assert_close(by_rk4.summary.state[0], 1.706_167, 2e-4);
    assert!(by_rk4.summary.work.steps < 200_000);
}

#[test]
fn a_hopeless_run_ends_and_names_tau() {
    assert!(
        refusal("michaelis-menten --adapt --param eps=1e-9 --tau 1e-16")
            .contains("τ is the obstacle")
    );
    for tolerance in ["0", "-1", "1e-300", "5"] {
        assert!(refusal(&format!("paper --adapt={tolerance}")).contains("--adapt"));
    }
}
