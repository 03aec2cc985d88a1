//! A run is not called good where it and its reference could share a blind spot.

use std::f64::consts::PI;

use super::{assert_close, experiment, run};
use crate::Accuracy;
use crate::base::Cancel;
use crate::experiment::Kept;
use crate::model::PdeSystem;
use crate::reference::Resolution;
use crate::run::{Cause, Lab, Measure};
use crate::study::advice::advise;
use crate::study::fit::{Request, fit};

const CLOSED: &str = "--left slope:0 --right slope:0";
const CLOSED_SQUARE: &str =
    "--domain-y 0,1 --left slope:0 --right slope:0 --bottom slope:0 --top slope:0";
const SPIKE: &str = "exp(-((x-0.5137)/3e-3)^2)/(3e-3*sqrt(pi))";

fn system(flags: &str) -> PdeSystem {
    let experiment = experiment(&format!("paper {flags}"));
    experiment
        .pde()
        .unwrap()
        .system(&experiment.parameters)
        .unwrap()
}

fn resolution(flags: &str) -> Resolution {
    Resolution::of(&system(flags), 1.0, &Cancel::default()).unwrap()
}

/// The total of the last field at t = 1, by its balance law.
fn total(flags: &str) -> Option<f64> {
    let system = system(flags);
    let total = system.total(system.fields.len() - 1, 1.0, &Cancel::default());
    total.unwrap().map(|total| total.value)
}

#[test]
fn a_narrow_feature_is_found_whatever_its_form() {
    for feature in [
        "exp(-((x-0.507)^2+(y-0.313)^2)/1e-3^2)",
        "exp(-((x+y-0.82)^2+(x-y-0.194)^2)/1e-3^2)",
        "1/(1+((x-0.507)^2+(y-0.313)^2)/1e-3^2)",
        "u/(1+((x-0.507)^2+(y-0.313)^2)/1e-3^2)",
        "(hypot(x-0.507,y-0.313)<1e-3)",
        "(abs(x-0.507)<1e-3)*(abs(y-0.313)<1e-3)",
        "max(0,1-hypot(x-0.507,y-0.313)/1e-3)",
        "(tanh((x-0.506)/1e-7)-tanh((x-0.508)/1e-7))",
        "exp(-((x-0.507)^2+(y-0.313)^2)/1e-3^2-((t-0.6)/0.01)^2)",
    ] {
        let found = resolution(&format!(
            "--domain-y 0,1 --rhs laplace(u)+100*x*y+{feature}"
        ));
        assert!(
            (900.0..1e4).contains(&found.intervals.x),
            "{feature}: {found:?}"
        );
        assert_close(found.narrowest.unwrap().x, 0.507, 2e-3);
    }
}

#[test]
fn thin_curves_and_features_on_the_boundary_are_found() {
    for flags in [
        "--initial abs(hypot(x-0.5,y-0.5)-0.3)<1e-3",
        "--initial (x+y>0.9)-(x+y>0.902)",
        "--initial exp(-(x^2+y^2)/1e-3^2)",
        "--left slope:-100*(0.3<y<0.302)",
        "--top value:1/(1+((x-0.3)/1e-3)^2)",
        "--diffusivity 1-0.995*(0.71<x<0.712)",
    ] {
        let found = resolution(&format!("--domain-y 0,1 --rhs laplace(u) {flags}")).intervals;
        assert!(
            (900.0..1e4).contains(&found.x.max(found.y)),
            "{flags}: {found:?}"
        );
    }
}

#[test]
fn wide_shapes_and_poles_ask_for_no_fine_grid() {
    for flags in [
        "--initial hypot(x-0.4,y-0.6)<0.25",
        "--initial (hypot(x-0.4,y-0.5)<0.25)+(hypot(x-0.6,y-0.5)<0.25)",
        "--initial x>0.2 and y>0.2 and x+y<1",
        "--initial sin(x)/x+(x<=0)+(y==0.5)",
        "--initial log(x+1e-12)",
        "--rhs laplace(u)+u_x/(x+1e-9)",
    ] {
        let found = resolution(&format!("--domain-y 0,1 {flags}")).intervals;
        assert!(found.x.max(found.y) < 64.0, "{flags}: {found:?}");
    }
}

#[test]
fn a_balance_law_gives_the_total() {
    let narrow_spot = "exp(-((x-0.507)^2+(y-0.507)^2)/0.002^2)/(pi*0.002^2)";
    for (flags, expected) in [
        (format!("--rhs u_xx --initial {SPIKE} {CLOSED}"), 1.0),
        (
            format!("--rhs u_xx-2*u+3 --initial 1 {CLOSED}"),
            1.5 - 0.5 * (-2_f64).exp(),
        ),
        (
            "--rhs (u^3)_xx-u*u_x+(0.3<t<0.3001)*1e4*x --initial 1 --periodic".into(),
            1.5,
        ),
        (
            "--rhs 2*u_xx --initial 0 --left slope:-t --right slope:3".into(),
            7.0,
        ),
        (
            "--rhs 0.2*u_xx-u_x --initial x --left slope:5*u --right slope:5*u".into(),
            0.5,
        ),
        (
            format!("--pde c=c_xx-c^2 --pde n=(n_x-n*c_x)_x --initial n=2 {CLOSED}"),
            2.0,
        ),
        (
            format!("--rhs laplace(u)+{narrow_spot} --initial cos(pi*x) {CLOSED_SQUARE}"),
            1.0,
        ),
        (
            format!("--rhs laplace(u) --initial 0 {CLOSED_SQUARE} --left slope:-100*(0.3<y<0.31)"),
            1.0,
        ),
        (
            format!("--rhs div((1+u)*grad(u)) --initial hypot(x-0.3,y-0.6)<0.004 {CLOSED_SQUARE}"),
            PI * 16e-6,
        ),
    ] {
        let found = total(&flags).unwrap_or_else(|| panic!("{flags} has no total"));
        assert_close(found, expected, 1e-4 * expected);
    }
}

#[test]
fn a_total_that_depends_on_the_solution_is_not_claimed() {
    for flags in [
        "--rhs u_xx --left slope:0".to_owned(),
        "--rhs u_xx --left slope:0 --right slope:-u".to_owned(),
        "--rhs u_xx-u_x --left slope:0 --right slope:0".to_owned(),
        "--rhs u_xx-(x*u)_x --periodic".to_owned(),
        format!("--rhs u_xx+u*(1-u) {CLOSED}"),
        format!("--rhs u_xx+max(u-5,0) {CLOSED}"),
        format!("--rhs u_xx-u*(0.3<x<0.301) {CLOSED}"),
        format!("--rhs (1+(x<0.5))*u_xx {CLOSED}"),
        format!("--rhs (1-0.9*exp(-((x-0.3)/0.001)^2))*u_xx {CLOSED}"),
        format!("--rhs u_xx+u_x^2 {CLOSED}"),
    ] {
        assert_eq!(total(&flags), None, "{flags}");
    }
}

#[test]
fn a_missed_inflow_is_wrong_even_without_a_reference() {
    let run = run(&format!(
        "paper --rhs laplace(u) --initial 0 {CLOSED_SQUARE} --left slope:-1000*(0.3<y<0.301) --dx 0.125 --nt 500"
    ));
    assert_eq!(
        run.accuracy(),
        "wrong: the total of u ends at 0, where the start, the sources and the boundary give 1"
    );
    assert!(run.warnings().concat().contains("near x = 0, y = 0.3"));
    let cures = advise(&Lab::default(), &run, &Cancel::default()).unwrap();
    assert!(cures.is_empty(), "{}", cures[0].change);
}

#[test]
fn a_layer_that_no_grid_resolves_leaves_the_accuracy_unknown() {
    let run = run(
        "paper --domain-y 0,1 --rhs 0 --diffusivity 1-0.995*(0.71<x<0.715) --initial x --right value:1 \
         --bottom slope:0 --top slope:0 --dx 0.125 --nt 500",
    );
    assert_eq!(run.summary.judgement.accuracy, None);
    assert!(run.warnings().concat().contains("too fine"));
}

#[test]
fn a_tall_start_does_not_hide_a_wrong_ending() {
    for ends in [CLOSED, "--left value:0", "--left value:300 --right slope:0"] {
        let offset = if ends.contains("300") { 300 } else { 0 };
        let run = run(&format!(
            "paper --rhs u_xx --initial {offset}+{SPIKE} {ends} --dx 1/125 --h 0.002 --tau 1e-8 --groups 400x0 --nt 100"
        ));
        let judgement = run.summary.judgement;
        assert!(
            judgement.relative_error() < Some(0.05),
            "{ends}: {judgement:?}"
        );
        assert_eq!(
            judgement.deciding().unwrap().0,
            Measure::LaterPart,
            "{ends}"
        );
        assert_eq!(judgement.accuracy, Some(Accuracy::Poor), "{ends}");
        assert_eq!(run.explanation.unwrap().cause, Cause::UnfairStart, "{ends}");
    }
}

#[test]
fn a_solution_that_decays_or_settles_is_not_blamed() {
    for flags in [
        "--rhs u_xx --t-end 20 --nt 8000 --groups 8,8,8".to_owned(),
        format!("--rhs u_xx --initial 1+x^3 {CLOSED} --t-end 20 --nt 8000 --groups 8,8,8"),
        "--ode x=-30*x --start x=1 --nt 500".to_owned(),
        "--ode x=300*(2-x) --start x=1 --nt 4000 --groups 4".to_owned(),
    ] {
        let judgement = run(&format!("paper {flags}")).summary.judgement;
        assert_eq!(
            judgement.accuracy,
            Some(Accuracy::Good),
            "{flags}: {judgement:?}"
        );
        assert!(
            judgement.late_error() < Some(0.03),
            "{flags}: {judgement:?}"
        );
    }
}

#[test]
fn cells_hold_the_whole_mass_of_a_narrow_start() {
    let lorentzian = "1e-5/(1e-10+(x-0.3137)^2)";
    let of_lorentzian = (0.3137_f64 / 1e-5).atan() + (0.6863_f64 / 1e-5).atan();
    for (start, mass) in [
        (SPIKE.replace("3e-3", "3e-7"), 1.0),
        (lorentzian.into(), of_lorentzian),
    ] {
        let run = run(&format!(
            "paper --rhs u_xx --initial {start} {CLOSED} --coupling flux --t-end 1e-3 --nt 2"
        ));
        assert_close(run.history.levels().next().unwrap().mean, mass, 1e-6);
    }
}

#[test]
fn an_exact_solution_is_also_tested_on_narrow_features() {
    for flags in [
        "--initial sin(pi*x)+1e3*(0.31<x<0.311)",
        "--rhs u_xx+u+1e3/(1+((x-0.31)/1e-5)^2)^4",
        "--left value:(0.6<t<0.601)",
    ] {
        assert!(
            !experiment(&format!("paper {flags}")).has_exact(),
            "{flags}"
        );
    }
    assert!(experiment("paper --rhs u+u_xx").has_exact());
}

#[test]
fn a_pulse_in_both_time_and_space_reaches_the_reference() {
    let pulse = "exp(-((x-0.513)/0.01)^2-((t-0.6123)/1e-5)^2)/(pi*1e-7)";
    let run = run(&format!(
        "paper --rhs u_xx+{pulse} --initial 0 {CLOSED} --groups 8,8,8"
    ));
    assert_close(run.prepared.reference.field_at(0, 1.0, 0.25), 1.0, 0.01);
    assert_eq!(run.summary.judgement.accuracy, Some(Accuracy::Wrong));
}

#[test]
fn a_narrow_coefficient_is_not_moved_into_a_flux() {
    let run =
        run("paper --rhs (1-0.9*exp(-((x-0.3)/0.01)^2))*u_xx --coupling flux --t-end 0.01 --nt 10");
    assert!(run.warnings().concat().contains("not those of a flux"));
}

#[test]
fn a_typed_divergence_of_several_fields_keeps_its_total() {
    let run = run(&format!(
        "paper --pde n=(0.1*n_x-3.8*n*c_x)_x --pde c=c_xx+n-c --initial n=1+x^2 --initial c=cos(pi*x)/20 \
         {CLOSED} --coupling flux --t-end 0.1 --nt 200 --groups 4,4"
    ));
    assert_eq!(run.doubts(), [""; 0]);
    assert_close(
        run.history.levels().next_back().unwrap().mean,
        4.0 / 3.0,
        1e-12,
    );
}

#[test]
fn a_peak_between_the_levels_is_reported() {
    // u = 4·(exp(−1000t) − exp(−2000t)) peaks at 1, when t = ln(2)/1000.
    let line = format!(
        "paper --rhs u_xx-1000*u+4000*exp(-2000*t) --initial 0 {CLOSED} --tau 1e-8 --groups 200x1 --nt 50"
    );
    assert_eq!(
        run(&format!("{line} --t-end 0.005"))
            .summary
            .missed_extremum,
        None
    );
    let missed = run(&line).summary.missed_extremum.unwrap().extremum;
    assert_close(missed.value, 1.0, 1e-4);
    assert_close(missed.t, 2_f64.ln() / 1000.0, 1e-5);
}

#[test]
fn only_two_passes_that_blow_up_together_show_a_singularity() {
    for (flags, is_singular) in [
        ("--rhs u_xx+u^2 --initial 30*sin(pi*x)", true),
        ("--pde u=u_xx+u^2 --pde v=0 --initial 30*sin(pi*x)", true),
        ("--rhs u_xx+exp(u) --initial 5*sin(pi*x)", true),
        // The solver gives up where the root has no value, and nothing has grown.
        ("--rhs u_xx+sqrt(u)-1e3*(t>0.5)*(abs(x-0.512)<0.01)", false),
    ] {
        let prepared =
            Lab::default().prepare(&experiment(&format!("paper {flags}")), &Cancel::default());
        let reference = &prepared.unwrap().reference;
        assert!(reference.is_cut_short(), "{flags}");
        assert_eq!(reference.meets_a_singularity(), is_singular, "{flags}");
    }
}

#[test]
fn a_fit_keeps_the_mass_of_a_narrow_start() {
    let spike = experiment(
        &format!("paper --rhs u_xx --initial {SPIKE} {CLOSED} --t-end 0.5").replace("3e-3", "1e-3"),
    );
    let request = Request::new(0.01, Kept::default());
    let lab = Lab::default();
    let found = fit(&lab, &spike, request, &Cancel::default(), |_| ()).unwrap();
    assert_eq!(found.obstacle, None);
    let run = lab
        .record(&found.experiment, &Cancel::default(), |_| Ok(()))
        .unwrap();
    assert_close(run.summary.state[0], 1.0, 1e-3);
}
