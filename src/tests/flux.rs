//! Conservation laws, and conditions that depend on the field.

use std::f64::consts::PI;

use super::{absolute, assert_close, distance, refusal, run, threshold};
use crate::base::Cancel;
use crate::run::{Accuracy, Cause, CloseUp, Run, Verdict};

const WALL: &str =
    "paper --rhs 0 --diffusivity 1 - 0.9*(0.25 <= x < 0.75) --initial 0 --right slope:1";
const BOX: &str = "paper --rhs u_xx --initial 0.4<x<0.6 --left slope:0 --right slope:0";

fn masses(run: &Run) -> Vec<f64> {
    run.history
        .levels()
        .map(|level| run.mass(level.mean).unwrap())
        .collect()
}

#[test]
fn heat_crosses_a_layered_wall() {
    let line = format!("{WALL} --coupling flux --groups 24x1");
    assert_close(run(&line).summary.state[15], 1.9359, 0.004);
    // In series, the resistances add up to 0.5 + 0.5/0.1.
    assert_close(
        run(&format!("{line} --t-end 60 --nt 3000")).summary.state[20],
        5.5,
        1e-6,
    );
    assert!(run(WALL).warnings()[0].contains("--coupling flux"));
}

#[test]
fn closed_and_periodic_ends_keep_the_mass_to_round_off() {
    let cases = [
        (format!("{BOX} --coupling flux"), 0.2),
        ("paper --rhs u_xx --initial 0.413<x<0.6 --periodic --coupling flux --degree 6 --groups \
            8x3".into(), 0.187),
        ("paper --rhs 0 --flux u^2/2 - 0.1*u_x --periodic --initial 1 + sin(2*pi*x) --groups 2 \
            --outer rk2 --degree 4".into(), 1.0),
        ("paper --rhs 0.1*u_xx - u*u_x --periodic --initial 1 + sin(2*pi*x) --groups 2 \
            --coupling flux".into(), 1.0),
        ("paper --rhs 0 --flux u - 0.3*u_x --left slope:u/0.3 --right slope:u/0.3 --initial 2*x \
            --groups 2".into(), 1.0),
        ("porous-front".into(), 8.0 / 3.0_f64.sqrt()),
    ];
    for (line, mass) in cases {
        let run = run(&line);
        assert_eq!(run.summary.verdict, Verdict::Stable, "{line}");
        masses(&run)
            .into_iter()
            .for_each(|found| assert_close(found, mass, 1e-11));
    }
}

#[test]
fn a_start_that_the_points_sample_unfairly_is_warned_of() {
    let sampled = run(BOX);
    assert!(sampled.warnings()[0].contains("mass of 0.15, where it has 0.2"));
    assert_eq!(sampled.explanation.unwrap().cause, Cause::UnfairStart);
    assert!(
        run("paper --rhs u_xx --initial 0.425<x<0.575")
            .warnings()
            .iter()
            .all(|warning| !warning.contains("fairly"))
    );
}

#[test]
fn a_porous_front_follows_barenblatt() {
    for change in [
        "",
        " --exact none",
        " --diffusivity none --rhs (u^2)_xx --coupling flux",
        " --diffusivity none --flux -2*u*u_x",
    ] {
        let run = run(&format!("porous-front{change}"));
        let exact = run
            .channels()
            .points
            .iter()
            .map(|x| (0.011_f64.powf(-1.0 / 3.0) - x * x / 0.132).max(0.0));
        assert!(
            distance(&run.summary.state, &exact.collect::<Vec<_>>()) < 0.03,
            "{change}"
        );
        assert!(
            run.summary.judgement.relative_error().unwrap() < 0.01,
            "{change}"
        );
    }
}

#[test]
fn the_stencil_and_the_direct_engine_agree_on_a_flux() {
    let model = "paper --rhs x - u --flux (1 + x)*u - (0.2 + x^2)*u_x --t-end 0.02 --nt 20 \
        --groups 3,2 --tau 2e-5";
    for variant in [
        "--left slope:u - t",
        "--left value:t --right slope:-u^3 --degree 4",
        "--periodic --degree 6 --buffer 0.03",
        "--coupling slopes --right slope:1",
    ] {
        let by_stencil = run(&format!("{model} {variant}"));
        let direct = run(&format!("{model} {variant} --engine direct"));
        assert_eq!(
            [by_stencil.engine(), direct.engine()],
            [Some("stencil"), Some("direct")]
        );
        assert!(
            distance(&by_stencil.summary.state, &direct.summary.state) < 1e-12,
            "{variant}"
        );
    }
}

#[test]
fn the_threshold_under_flux_coupling_is_that_of_the_finest_mode() {
    // The eigenvalues are those of central differences, of which the largest is 4·sin²(19π/40)/Δx².
    let fastest = 1600.0 * (19.0 * PI / 40.0).sin().powi(2);
    assert_eq!(
        threshold("paper --rhs u_xx --coupling flux --groups 0"),
        Some((fastest / 2.0).ceil() as u64)
    );
}

#[test]
fn a_face_is_shown_with_its_flux() {
    let run =
        run("paper --rhs 0 --flux -3*u_x --initial 2*x --right slope:2 --groups 24x1 --t-end 0.1");
    let view = CloseUp::new(&run, 0, 0.1, 0.98, &Cancel::default()).unwrap();
    assert_close(view.centre, 0.975, 1e-12);
    view.profile
        .flux
        .unwrap()
        .into_iter()
        .for_each(|flux| assert_close(flux, -6.0, 1e-9));
}

#[test]
fn a_medium_may_vary_in_time() {
    // A uniform one only changes the clock.
    let line = "paper --rhs 0 --diffusivity (1 + cos(10*t))/4 --exact sin(pi*x)*exp(-pi^2*(t + \
        sin(10*t)/10)/4) \
        --degree 4 --groups 1,1 --outer rk2 --tau 1e-6 --t-end 0.5";
    for coupling in ["slopes", "flux"] {
        assert!(
            absolute(&format!("{line} --coupling {coupling}")) < 1e-4,
            "{coupling}"
        );
    }
    let fine =
        run("paper --rhs 0 --diffusivity (3+cos(200*pi*x)+cos(2e4*pi*t))/30 --t-end 0.002 --nt 2");
    assert_eq!(fine.summary.judgement.accuracy, Some(Accuracy::Good));
}

#[test]
fn convection_cools_a_slab() {
    for coupling in ["slopes", "flux"] {
        let line = "paper --rhs u_xx --initial 100 --left slope:0 --right slope:-5*(u-20) \
            --degree 4 --groups 8x3 --outer rk2";
        let state = run(&format!("{line} --coupling {coupling}")).summary.state;
        assert_close(state[0], 37.658, 0.005);
        assert_close(state[20], 24.488, 0.001);
    }
}

#[test]
fn radiation_keeps_the_order_of_the_coupling() {
    let line = "paper --rhs u_xx --initial cos(2*x) + 2 --exact exp(-4*t)*cos(2*x) + 2 --left \
        value:exp(-4*t) + 2 \
        --right slope:-2*exp(-4*t)*sin(2) - u^4 + (exp(-4*t)*cos(2) + 2)^4 \
        --t-end 0.1 --tau 1e-11 --nt 50 --groups 40x0 --outer rk4 --h 0.002";
    for coupling in ["slopes", "flux"] {
        for degree in [2, 4, 6] {
            let [coarse, fine] = [20, 40].map(|n| {
                absolute(&format!(
                    "{line} --coupling {coupling} --degree {degree} --dx 1/{n}"
                ))
            });
            assert_close((coarse / fine).log2(), degree.into(), 0.3);
        }
    }
}

#[test]
fn a_thermostat_holds_its_end_on_the_switch() {
    let state = run(
        "paper --rhs u_xx --initial 0 --right slope:5*(u < 1) --exact x --groups 8x3 --t-end 2",
    )
    .summary
    .state;
    assert_close(state[20], 1.0, 1e-9);
}

#[test]
fn what_a_flux_or_a_condition_cannot_be_is_named() {
    for (flags, expected) in [
        (
            "--flux u_xxxx",
            "flux (--flux): it may use derivatives up to",
        ),
        ("--rhs 0 --flux u_x", "flux (--flux): the diffusivity is -1"),
        (
            "--rhs 0 --flux -u_x*sqrt(u - 2)",
            "flux (--flux): column 6: sqrt(",
        ),
        (
            "--left value:u/2",
            "left end (--left): a value cannot depend on u",
        ),
        (
            "--right slope:u_x",
            "right end (--right): it cannot use a derivative",
        ),
        (
            "--right slope:1e3 + u^2",
            "no value of the field meets this condition",
        ),
    ] {
        let message = refusal(&format!("paper {flags}"));
        assert!(message.contains(expected), "{flags}: {message}");
    }
}
