//! The stencil against the direct engine, and orders of convergence.

use proptest::prelude::*;
use proptest::sample::select;

use super::{absolute, assert_close, distance, run, seeded};
use crate::base::Cancel;
use crate::run::CloseUp;

pub fn linear_setting() -> impl Strategy<Value = String> {
    let models = select(vec![
        "u_xx + u",
        "0.3*u_xx - 2*u + 1",
        "u_xx + sin(3*x)",
        "0.5*u_xx - 2*u_x",
        "(1 + x^2)*u_xx + x*u_x - cos(x)*u + x",
        "-(u - x)/2 --diffusivity 1 + 0.5*sin(2*pi*x)",
        "u --diffusivity 0.7",
    ]);
    let ends = select(vec![
        "--left value:0",
        "--left value:1+t --right slope:-1",
        "--left slope:sin(9*t) --right slope:0",
        "--periodic",
    ]);
    let edges = select(vec!["--edge-order 1", "--edge-order 2", "--buffer 0.07"]);
    let schedules = select(vec![
        "3",
        "0",
        "2,1,4 --shares 0.5,0.2,0.3",
        "2,2,1 --type II",
    ]);
    let outers = select(vec!["euler", "ab2", "rk2", "rk4"]);
    let degrees = select(vec![2, 4, 6]);
    (models, ends, edges, schedules, outers, degrees, 7..24, prop_oneof![9 => 1..24, 1 => 63..70], 0.01..0.04, 1e-7..3e-5).prop_map(
        |(model, ends, edge, groups, outer, degree, intervals, half, h, tau)| {
            // The longer runs take their macro steps by matrix.
 let nt = if half < 6 { 50 } else { 2 };
            format!(
                "paper --rhs {model} --initial 1 + sin(2*pi*x) --exact 1 {ends} {edge} --groups \
                 {groups} --outer {outer} \
                 --degree {degree} --dx 1/{intervals} --micro-intervals {} --h {h} --tau {tau} \
                 --nt {nt} --t-end {}",
                2 * half, f64::from(nt) * 2.5e-4
            )
        },
    )
}

proptest! {
    #![proptest_config(seeded(250))]

    #[test]
    fn the_engines_agree(line in linear_setting()) {
        let [auto, direct] = ["auto", "direct"].map(|engine| run(&format!("{line} \
            --engine {engine}")));
        prop_assert_eq!((auto.engine(), direct.engine()), (Some("stencil"), Some("direct")));
        prop_assert_eq!(auto.summary.work, direct.summary.work);
        prop_assert!(distance(&auto.summary.state, &direct.summary.state) < 1e-11);
    }

    /// A term that only looks nonlinear sends the same model down the general path.
    #[test]
    fn the_nonlinear_path_agrees_on_linear_models(line in linear_setting()) {
        let disguised = line.replace("--rhs ", "--rhs (max(u, u) - u) + ");
let linear = run(&line);
let general = run(&disguised);
        prop_assert_eq!(general.engine(), Some("direct"));
        prop_assert!(distance(&linear.summary.state, &general.summary.state) < 1e-9);
    }
}

#[test]
fn the_engines_agree_on_the_papers_micro_grid() {
    let [auto, direct] = ["auto", "direct"].map(|engine| {
        run(&format!(
            "paper --groups 2 --nt 1 --t-end 1e-3 --engine {engine}"
        ))
    });
    assert!(distance(&auto.summary.state, &direct.summary.state) < 1e-12);
}

#[test]
fn a_tiny_tau_loses_no_digits() {
    let [small, tiny] = ["1e-10", "1e-16"].map(|tau| {
        run(&format!("paper --edge-order 2 --groups 0 --tau {tau}"))
            .summary
            .state
    });
    assert!(distance(&small, &tiny) < 1e-12);
}

#[test]
fn linearity_is_read_off_the_expression() {
    let engine = |rhs: &str| {
        run(&format!(
            "paper --rhs {rhs} --param k=0 --exact 0 --nt 1 --t-end 1e-3"
        ))
        .engine()
        .unwrap()
    };
    for rhs in [
        "u_xx",
        "2*(u_xx - x*u)/3 + exp(x)",
        "u_xx + k*u^2",
        "-(u^1 - u_xx)",
        "u_xx + (x < 0.5)*u",
        "u_xx + sin(t)",
    ] {
        assert_eq!(engine(rhs), "stencil", "{rhs}");
    }
    for rhs in [
        "u_xx + u*u",
        "u_xx + abs(u)",
        "u_xx + t*u",
        "u_xx + sin(x*t)",
        "u_xx + 1/(2 + u)",
        "u_xx + (u > 5)",
    ] {
        assert_eq!(engine(rhs), "direct", "{rhs}");
    }
}

#[test]
fn coupling_of_degree_eta_has_order_eta_up_to_the_ends() {
    let problems = [
        "--initial exp(2*x) --exact exp(2*x + 4*t) --left value:exp(4*t) --right \
         value:exp(2 + 4*t)",
        "--initial exp(2*x) --exact exp(2*x + 4*t) --left slope:2*exp(4*t) --right \
         slope:2*exp(2 + 4*t)",
        "--initial cos(2*pi*x) --exact cos(2*pi*x)*exp(-4*pi^2*t) --periodic",
    ];
    for (problem, degree) in problems
        .iter()
        .flat_map(|problem| [2, 4, 6].map(|degree| (problem, degree)))
    {
        let error = |intervals: u32| {
            absolute(&format!(
                "paper --rhs u_xx {problem} --degree {degree} --dx 1/{intervals} --h 1e-4 --tau \
                 1e-13 --groups 0 \
                 --outer rk4 --t-end 0.05 --nt 2000"
            ))
        };
        // Slope ends come into their asymptotic range on finer grids than the others.
        let intervals = if problem.contains("slope") { 32 } else { 16 };
        let order = (error(intervals) / error(2 * intervals)).log2();
        // Where the ends limit the accuracy, one-sided windows gain an order.
        assert!(
            (-0.25..1.25).contains(&(order - f64::from(degree))),
            "degree {degree} has order {order} for {problem}"
        );
    }
}

#[test]
fn each_outer_integrator_has_its_order_on_unequal_jumps() {
    for (outer, expected) in [("euler", 1.0), ("ab2", 2.0), ("rk2", 2.0), ("rk4", 4.0)] {
        let state = |nt: u32| {
            let line = "paper --rhs 0.2*u_xx + u --left value:sin(5*t) --exact 0 --dx 0.25 --tau \
                1e-13 --groups 3,1,2";
            run(&format!(
                "{line} --shares 0.5,0.15,0.35 --outer {outer} --nt {nt}"
            ))
            .summary
            .state
        };
        assert_close(
            (distance(&state(40), &state(80)) / distance(&state(80), &state(160))).log2(),
            expected,
            0.1,
        );
    }
}

#[test]
fn adams_bashforth_is_exact_for_a_linear_slope_across_long_bursts() {
    // z' = t. RK4 bursts are exact, so only the first jump, which is Euler's, errs: by t₁²/2, less
    // the lead of its slope.
    let line = "paper --ode z=t --start z=0 --micro-solver rk4 --outer ab2 --groups 5,1,9 \
        --shares 0.2,0.7,0.1 --tau 0.01 --nt 4";
    let first_jump = 0.02;
    let lead = 0.005 * 4.0 * 0.1;
    assert_close(
        run(line).summary.state[0],
        0.5 - first_jump * first_jump / 2.0 + lead,
        1e-14,
    );
}

#[test]
fn a_close_up_restricts_to_the_gtt() {
    for flags in [
        "--edge-order 1",
        "--edge-order 2",
        "--rhs u_xx + u^2 --exact 0",
        "--rhs u_xx --exact 0 --buffer 0.04",
    ] {
        let one = run(&format!(
            "paper {flags} --micro-intervals 20 --groups 1 --nt 1 --t-end 1e-5"
        ));
        let change = CloseUp::new(&one, 0, 0.0, 0.3, &Cancel::default())
            .unwrap()
            .profile
            .change;
        let tooth = &change[(change.len() - 21) / 2..][..21];
        let simpson: f64 = tooth
            .windows(3)
            .step_by(2)
            .map(|v| (v[0] + 4.0 * v[1] + v[2]) / 60.0)
            .sum();
        assert_close(
            simpson,
            one.summary.state[6] - one.history.levels().next().unwrap().u[6],
            1e-14,
        );
    }
}
