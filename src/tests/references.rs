//! References against values that are known another way.

use super::{ROBERTSON, absolute, assert_close, run};
use crate::figure::views::fields::Quantity;
use crate::figure::views::{Runs, ode, profiles};
use crate::figure::{Ink, Plot};
use crate::run::Accuracy;

/// The reference at the final time.
fn last(line: &str) -> Vec<f64> {
    run(line)
        .history
        .levels_to_the_end()
        .last()
        .unwrap()
        .reference
        .to_vec()
}

#[test]
fn each_variable_has_a_tolerance_on_its_own_scale() {
    for (found, expected) in
        last(ROBERTSON)
            .into_iter()
            .zip([0.715_827_069, 9.185_534_76e-6, 0.284_163_746])
    {
        assert_close(found / expected, 1.0, 2e-9);
    }
    let epidemic = "paper --ode S=-0.5*S*I/8e9 --ode I=0.5*S*I/8e9-0.1*I --start S=8e9 --start I=1 --t-end 160";
    assert!(absolute(&format!("{epidemic} --groups 0 --outer rk4 --nt 16000")) < 1.0);
    let alone = last(ROBERTSON);
    let beside_a_giant = last(&format!("{ROBERTSON} --ode giant=0 --start giant=1e9"));
    for (alone, beside) in alone.into_iter().zip(beside_a_giant) {
        assert_close(beside / alone, 1.0, 1e-10);
    }
}

#[test]
fn pulses_are_found_in_time_and_in_the_state() {
    for pulse in [
        "10*(abs(s - 30.03) < 0.05)",
        "10*(abs(t - 30.03) < 0.05)",
        "exp(-((s - 30.03)/0.01)^2)/0.01/sqrt(pi)",
    ] {
        let line =
            format!("paper --ode s=1 --ode u={pulse} --start s=0 --start u=1 --t-end 100 --nt 10");
        assert_close(last(&line)[1], 2.0, 1e-7);
    }
    // The heat that a flash puts into an insulated rod.
    let flash =
        "paper --rhs u_xx + 1e4*(0.5003 < t < 0.5004) --initial 0 --left slope:0 --right slope:0";
    assert_close(last(flash)[10], 1.0, 1e-6);
}

#[test]
fn a_steep_start_is_followed_and_a_solver_that_gives_up_says_so() {
    assert_close(
        last("paper --ode c=1e50/c --start c=1e6 --t-end 2")[0] / 2e25,
        1.0,
        1e-8,
    );
    let warnings = run("paper --ode z=-1/z --start z=1 --nt 7")
        .warnings()
        .join(" ");
    assert!(
        warnings.contains("gave up") && !warnings.contains("blows up"),
        "{warnings}"
    );
}

#[test]
fn a_sphere_and_a_cylinder_may_include_their_centre() {
    let sphere = last(
        "paper --rhs u_xx + 2/x*u_x --initial sin(x)/x --left slope:0 --right value:exp(-t)*sin(1)",
    );
    assert_close(sphere[0], (-1.0_f64).exp(), 1e-6);
    assert_close(sphere[10], (-1.0_f64).exp() * 0.5_f64.sin() / 0.5, 1e-6);
    let cylinder =
        last("paper --rhs u_xx + u_x/x --initial x^2 --left slope:0 --right value:1 + 4*t");
    assert_close(cylinder[0], 4.0, 1e-6);
}

#[test]
fn figures_near_the_references_own_error_are_marked() {
    let line = "paper --rhs u_xx --initial sin(pi*x) --t-end 0.1 --nt 400";
    assert!(!run(line).summary.judgement.is_approximate);
    let fine = run(&format!(
        "{line} --degree 6 --dx 0.025 --h 1e-3 --tau 1e-10 --groups 0 --outer rk4"
    ));
    assert!(fine.summary.judgement.is_approximate && fine.accuracy().contains('≈'));
    assert_eq!(fine.summary.judgement.accuracy, Some(Accuracy::Good));
}

#[test]
fn a_wrong_exact_solution_is_warned_of_and_judges_nothing() {
    for line in [
        "paper --ode x=-x --start x=1 --exact x=exp(-2*t)",
        "paper --exact sin(pi*x)*exp(-t)",
    ] {
        let run = run(line);
        assert!(run.warnings()[0].contains("does not seem to satisfy"));
        assert_eq!(run.summary.judgement.accuracy, None);
    }
}

#[test]
fn probes_read_the_point_that_was_asked_for() {
    let rod = run(
        "paper --rhs 1.1e-4*u_xx --initial 20 --left value:100 --right value:20 --domain 0,100 --t-end 600 --probes 0.25,0.5",
    );
    for x in [0.25, 0.5] {
        let probe = rod.probe(x).unwrap();
        let exact = 20.0 + 80.0 * libm::erfc(x / (2.0 * (1.1e-4_f64 * 600.0).sqrt()));
        assert_eq!(probe.reference[0], [0.0, 20.0]);
        assert_close(probe.reference.last().unwrap()[1], exact, 0.02);
        assert_close(probe.run.last().unwrap()[1], exact, 0.3);
    }
    let between = run("paper").probe(0.33).unwrap();
    assert_close(between.run[0][1], (0.33 * std::f64::consts::PI).sin(), 2e-5);
}

fn end_of_the_reference(plot: &Plot) -> f64 {
    let reference = plot
        .items
        .iter()
        .find(|item| item.ink == Ink::Reference)
        .unwrap();
    reference.points().last().unwrap()[0].min(plot.x.range[1])
}

#[test]
fn a_diverged_runs_reference_is_drawn_to_the_final_time() {
    let pde = run("upd-diverges");
    assert_close(
        end_of_the_reference(&profiles::history(&Runs::alone(&pde, ""), &[0.5.into()])),
        1.0,
        1e-12,
    );
    assert_close(
        Quantity::Reference
            .plot(&pde, &Runs::alone(&pde, "").scales, 1)
            .raster
            .unwrap()
            .corners[1][1],
        1.0,
        1e-12,
    );
    let odes = run("pi-upd-fails");
    assert_close(
        end_of_the_reference(&ode::against_time(&Runs::alone(&odes, ""), 0)),
        odes.timing.t_end,
        1e-12,
    );
}

#[test]
fn a_reference_ends_at_a_pole_and_does_not_leap_it() {
    // With no flux at its ends u stays uniform, and is 1/(0.25 − t).
    let run =
        run("paper --rhs 0.01*u_xx + u^2 --initial 4 --left slope:0 --right slope:0 --nt 200");
    assert!(
        run.warnings()[0].contains("stops at t = 0.25: the solver gave up"),
        "{:?}",
        run.warnings()
    );
    let mut later = run
        .history
        .levels_to_the_end()
        .filter(|level| level.t > 0.2501);
    assert!(later.all(|level| level.reference[10].is_nan()));
}

#[test]
fn every_pulse_of_a_long_train_is_found() {
    // At some multiples of these periods, t over the period rounds to a whole number too early.
    for period in [0.02, 0.003, 0.07] {
        let pulse = format!("({period}/4 <= mod(t, {period}) < {period}/4 + {period}/100)");
        let flags = format!("--t-end {} --nt 100 --groups 1 --tau 1e-5", 100.0 * period);
        let of_ode = last(&format!("paper --ode x={pulse} --start x=0 {flags}"));
        assert_close(of_ode[0], period, 1e-9);
        let of_pde = last(&format!(
            "burgers --rhs 1e-3*u_xx + {pulse} --initial 0 --periodic --exact none {flags}"
        ));
        // One pulse is a hundredth of that, and the solver's tolerance is 3e-7.
        assert_close(of_pde[3], period, 1e-6 * period);
    }
}
