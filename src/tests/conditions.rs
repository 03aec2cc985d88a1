//! The boundary conditions that are solved are those that were typed, or that follow from them.

use super::{assert_close, distance, refusal, run};
use crate::Accuracy;

const SCHEDULE: &str = "--degree 4 --h 0.01 --tau 1e-7 --groups 4x0 --outer rk4";

#[test]
fn a_driven_value_gives_its_time_derivative_to_u_t() {
    let flags = format!("--initial 0 --left value:0 --right value:1-cos(2*t) --t-end 3 {SCHEDULE}");
    let second_order = run(&format!("paper --pde u_tt=u_xx+0.1*u_t_xx {flags}"));
    assert_close(second_order.summary.state[10], -0.39461, 1e-4);
    let two_fields = run(&format!("paper --pde u=w --pde w=u_xx+0.1*w_xx {flags}"));
    assert_eq!(two_fields.summary.state, second_order.summary.state);
}

#[test]
fn a_driven_slope_gives_its_time_derivative_to_u_t() {
    let slope = "slope:sin(t)-cos(t)";
    let run = run(&format!(
        "paper --pde u_tt=(u+u_t)_xx --initial 0 --left {slope} --right {slope} --t-end 10 --nt 3000 {SCHEDULE}"
    ));
    assert_close(run.summary.state[20], 0.18548, 1e-3);
}

#[test]
fn a_condition_that_reads_the_field_is_differentiated_by_the_chain_rule() {
    // u = exp(x + rt) solves u_tt = u_xx + u_t_xx if r² = 1 + r, and has the slope u.
    let run = run(&format!(
        "paper --pde u_tt=(u+u_t)_xx --param r=(1+sqrt(5))/2 --initial u=exp(x) --initial u_t=r*exp(x) \
         --left slope:u --right slope:u {SCHEDULE}"
    ));
    let golden_ratio = 1_f64.midpoint(5_f64.sqrt());
    assert_close(run.summary.state[0], golden_ratio.exp(), 1e-3);
}

#[test]
fn a_field_that_only_accumulates_another_leaves_its_conditions_alone() {
    let run = run(
        "paper --pde u=v --pde v=v_xx --initial 0 --left value:1 --right value:1 --groups 8,8,8",
    );
    assert_close(run.summary.state[21], 1.0, 1e-12);
}

#[test]
fn a_condition_without_a_time_derivative_is_refused() {
    let damped = "paper --pde u_tt=(u+u_t)_xx --initial 0";
    for (condition, cause) in [
        ("value:t>0.5", "jumps at t = 0.5"),
        ("slope:u_t", "give u_t a condition of its own"),
        ("u_t=value:sin(t)", "give the condition on u"),
    ] {
        let message = refusal(&format!("{damped} --left {condition}"));
        assert!(message.contains(cause), "{message}");
    }
    let ramp = run(&format!(
        "{damped} --left value:where(t<0.5, t^2, 0.25) {SCHEDULE}"
    ));
    assert_close(ramp.summary.state[0], 0.25, 1e-12);
}

#[test]
fn an_outflow_gets_no_condition() {
    for (equation, inflow, end, value) in [
        ("--rhs -u_x", "--left value:sin(-t)", 20, 0.0),
        ("--rhs u_x", "--right value:sin(1+t)", 0, 1_f64.sin()),
        (
            "--rhs -t*u_x",
            "--left value:sin(-t^2/2)",
            20,
            0.5_f64.sin(),
        ),
        ("--rhs -u", "", 20, 1_f64.sin() / 1_f64.exp()),
    ] {
        let line = format!("paper {equation} --initial sin(x) {SCHEDULE} --nt 100 {inflow}");
        let run = run(line.trim_end());
        assert_close(run.summary.state[end], value, 1e-3);
        assert_eq!(
            run.summary.judgement.accuracy,
            Some(Accuracy::Good),
            "{equation}"
        );
    }
}

#[test]
fn an_outflow_in_the_plane_gets_no_condition() {
    let run = run(&format!(
        "paper --domain-y 0,1 --rhs -u_x-0.5*u_y --initial sin(x+y) --left value:sin(y-1.5*t) \
         --bottom value:sin(x-1.5*t) --dx 0.1 --nt 20 {SCHEDULE}"
    ));
    assert_close(run.summary.state[120], 0.5_f64.sin(), 5e-3);
}

#[test]
fn a_value_that_is_given_at_an_outflow_is_kept_with_a_warning() {
    let run = run(
        "paper --rhs -u_x --initial sin(x) --left value:sin(-t) --right value:0 --t-end 0.3 --nt 300",
    );
    assert_eq!(run.summary.state[20], 0.0);
    assert!(
        run.warnings()
            .iter()
            .any(|warning| warning.contains("needs no condition"))
    );
}

#[test]
fn the_name_of_a_single_field_changes_nothing() {
    for flags in [
        "NAME=0 --diffusivity 1.1+sin(2*pi*x/0.01) --buffer 0.04 --micro-intervals 32 --t-end 0.1 --nt 100",
        "NAME=-NAME_x --periodic --nt 4000",
        "NAME=NAME_xx-NAME^3 --right slope:-NAME --degree 4 --groups 8,8,8",
        "NAME=laplace(NAME) --domain-y 0,1 --dx 0.125 --degree 4 --left slope:1 --t-end 0.05 --nt 50",
    ] {
        let [u, heat] = ["u", "heat"].map(|name| {
            run(&format!(
                "paper --initial sin(2*pi*x) --pde {}",
                flags.replace("NAME", name)
            ))
        });
        assert_eq!(
            distance(&u.summary.state, &heat.summary.state),
            0.0,
            "{flags}"
        );
        assert_eq!(u.summary.verdicts(), heat.summary.verdicts(), "{flags}");
        assert_eq!(heat.channel().name, "heat");
    }
}
