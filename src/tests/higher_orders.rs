//! Third and fourth derivatives.

use std::f64::consts::PI;

use super::{absolute, assert_close, experiment, refusal, run};
use crate::run::{Accuracy, Verdict};

const RING: &str = "--domain 0,2*pi --periodic --initial sin(x) --h 0.04 --groups 1";
/// The first root of cos(k)·cosh(k) = 1.
const CLAMPED: f64 = 4.730_040_745;

/// Checks the `error` on a grid and on one twice as fine against its bound, and its order.
#[track_caller]
fn assert_converges(error: impl Fn(usize) -> f64, intervals: usize, most: f64, order: f64) {
    let coarse = error(intervals).abs();
    assert!(coarse <= most, "{coarse} is above {most}");
    assert_close((coarse / error(2 * intervals).abs()).log2(), order, 0.15);
}

#[test]
fn a_high_derivative_converges_two_orders_below_the_degree() {
    for coupling in ["slopes", "flux"] {
        for (degree, most_in_rate, most_in_phase) in [(4, 2.6e-2, 3.9e-2), (6, 7.1e-4, 1.4e-3)] {
            let grid =
                |n: usize| format!("{RING} --dx 2*pi/{n} --degree {degree} --coupling {coupling}");
            let of_decay = |n| {
                absolute(&format!(
                    "paper --rhs -u_xxxx --exact exp(-t)*sin(x) {} --tau 1e-10 --nt \
                     10000 --outer rk2",
                    grid(n)
                )) * 1_f64.exp()
            };
            let of_phase = |n| {
                absolute(&format!(
                    "paper --rhs -u_xxx --exact sin(x + t) {} --tau 1e-9 --outer rk4",
                    grid(n)
                ))
            };
            assert_converges(of_decay, 16, most_in_rate, f64::from(degree - 2));
            assert_converges(of_phase, 16, most_in_phase, f64::from(degree - 2));
        }
    }
}

#[test]
fn hinged_clamped_and_closed_ends_have_their_lowest_rates() {
    let cases = [
        ("value:0; curvature:0", PI.powi(4), 4.2e-3),
        ("value:0; slope:0", CLAMPED.powi(4), 5.3e-3),
        ("slope:0; third:0", PI.powi(4), 5.3e-3),
    ];
    for (end, rate, most) in cases {
        let error = |n: usize| {
            let line = format!(
                "paper --rhs -u_xxxx --left {end} --right {end} --dx 1/{n} --h 0.01 --tau 1e-13 \
                 --groups 1 --t-end 1e-9"
            );
            let run = run(&line);
            let stability = run.summary.stability.unwrap();
            let eigenvalues = stability
                .eigenvalues(&run.timing, &Default::default())
                .unwrap()
                .unwrap();
            let rates = eigenvalues
                .iter()
                .map(|eigenvalue| (1.0 - eigenvalue.re) / 1e-13);
            rates
                .filter(|&found| found > 1.0)
                .fold(f64::INFINITY, f64::min)
                / rate
                - 1.0
        };
        assert_converges(error, 20, most, 2.0);
    }
}

#[test]
fn the_presets_match_their_known_values() {
    assert!(absolute("soliton") < 1.5 * 7.7e-3);
    let chaotic = run("kuramoto-sivashinsky");
    assert_close(chaotic.summary.state[0], -1.261_452, 3.2e-3);
    assert_close(
        chaotic.history.levels().next_back().unwrap().reference[0],
        -1.261_452,
        3e-5,
    );
    // From a Fourier method with LSODA, in SciPy.
    let rolls = run("swift-hohenberg").summary.state;
    assert_close(rolls[62], 0.618_980, 1e-3);
    assert_close(rolls[94], 0.628_504, 1e-3);
}

#[test]
fn a_third_derivative_takes_two_conditions_where_its_short_waves_start() {
    let exact = "--exact sin(x + t) --initial sin(x) --t-end 0.05 --tau 1e-10 --groups 1 --outer \
        rk4 --nt 4000";
    let line = format!(
        "paper --rhs -u_xxx --left value:sin(t) --right value:sin(1 + t); slope:cos(1 + t) {exact}"
    );
    assert_converges(|n| absolute(&format!("{line} --dx 1/{n}")), 10, 1e-3, 2.0);
    assert!(
        refusal("paper --rhs -u_xxx").starts_with("right end (--right): a condition is missing")
    );
    assert!(refusal("paper --rhs u_xxx").starts_with("left end (--left): a condition is missing"));
}

#[test]
fn cahn_hilliard_keeps_its_mass_between_closed_ends() {
    let run = run(
        "paper --rhs 0 --flux -(u^3 - u - 0.004*u_xx)_x --left slope:0;third:0 --right \
         slope:0;third:0 \
        --initial 0.2 + 0.1*cos(2*pi*x) --t-end 0.02 --nt 100 --groups 40x0 --tau 1e-11 --degree 6",
    );
    assert_eq!(run.summary.verdict, Verdict::Stable);
    assert_eq!(run.summary.judgement.accuracy, Some(Accuracy::Good));
    run.history
        .levels()
        .for_each(|level| assert_close(level.mean, 0.2, 1e-11));
}

#[test]
fn the_order_brings_its_degree_its_steps_and_its_tau() {
    let typed = experiment("paper --rhs -u_xxxx --periodic");
    assert_eq!(typed.pde().unwrap().degree, 4);
    assert!(
        typed
            .system(&Default::default())
            .unwrap()
            .micro_steps()
            .unwrap()
            <= 16
    );
    assert_eq!(
        experiment("paper --rhs -u_xxxx --periodic --tau 1e-9 --degree 6").tau,
        1e-9
    );
    // Its micro steps are at most δx⁴/8.
    let steps = experiment("paper --rhs -u_xxxx --periodic --h 0.016 --tau 1e-11")
        .system(&Default::default())
        .unwrap()
        .micro_steps();
    assert_eq!(steps, Some(80));
}

#[test]
fn what_cannot_be_solved_is_refused_with_its_reason() {
    let cases = [
        ("--rhs u_xxxx --periodic", "ill-posed"),
        ("--rhs u_xxx - u_xx --periodic", "ill-posed"),
        ("--pde u_tt=-u_xx", "ill-posed"),
        ("--pde u_tt=u_xxxx --periodic", "ill-posed"),
        ("--pde u=v_x --pde v=-u_x --periodic", "ill-posed"),
        (
            "--rhs -u_xxxx",
            "needs two conditions at this end, and has 1",
        ),
        (
            "--rhs -u_xxxx --left value:0;value:1",
            "`value` is given twice",
        ),
        ("--left value:0;slope:0", "takes one condition"),
        ("--left curvature:0", "`curvature` cannot be given"),
        ("--rhs -u_xxxx --periodic --degree 2", "need 4 or 6"),
        ("--rhs -u_xxxx --periodic --tau 1e-5", "past the limit"),
        (
            "--rhs -u_xxxx --periodic --tau 1e-9 --micro-steps 1",
            "unstable",
        ),
        ("--rhs u_xxxxx", "up to the fourth"),
        ("--flux u_xxxx --periodic", "up to the third"),
    ];
    for (flags, cause) in cases {
        let message = refusal(&format!("paper {flags}"));
        assert!(message.contains(cause), "{flags}: {message}");
    }
    // A long band of growing waves is no fault, if the shortest decay.
    experiment("paper --pde u=-u_xx - 1e-9*u_xxxx --pde v=0 --periodic")
        .check_problem()
        .unwrap();
}
