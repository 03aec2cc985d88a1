//! Runs that are unstable or wrong are called so, with their causes.

use super::{ROBERTSON, assert_close, experiment, run, threshold};
use crate::base::Cancel;
use crate::figure::{Mark, views};
use crate::run::{Accuracy, Cause, Lab, Run, Verdict};
use crate::study::knob::{Knob, Range};
use crate::study::map::{Layout, Map};

fn accuracy(run: &Run) -> Option<Accuracy> {
    run.summary.judgement.accuracy
}

fn cause(run: &Run) -> Cause {
    run.explanation
        .as_ref()
        .expect("it has no explanation")
        .cause
}

#[test]
fn only_the_models_own_growth_excuses_a_radius_above_one() {
    let layered =
        run("paper --rhs 0 --diffusivity 1 - 0.9*(0.25 <= x < 0.75) --initial 0 --right slope:1");
    let radius = layered.summary.radius.unwrap();
    assert!(radius.rho > 1.01 && radius.limit == 1.0);
    assert_eq!(layered.summary.verdict, Verdict::Diverged);
    assert!(matches!(
        cause(&layered),
        Cause::CouplingGrows { at: Some(_) }
    ));

    let spiral = run("spiral").summary;
    assert_eq!(spiral.verdict, Verdict::Stable);
    assert!(
        spiral
            .radius
            .unwrap()
            .held_against()
            .contains("the model's own growth")
    );
}

#[test]
fn a_wrong_run_is_given_its_cause() {
    let shock = run("paper --rhs -u*u_x + 0.01/pi*u_xx --domain -1,1 --initial -sin(pi*x)");
    assert_eq!(
        (shock.summary.verdict, accuracy(&shock)),
        (Verdict::Stable, Some(Accuracy::Wrong))
    );
    assert!(matches!(cause(&shock), Cause::ThinFeature { at } if at.x.abs() < 0.1));

    let missed = run("paper --ode z=-z + 1000*(0.55 < t < 0.551) --start z=0.01 --nt 10");
    assert_eq!(
        (missed.summary.verdict, accuracy(&missed)),
        (Verdict::Stable, Some(Accuracy::Wrong))
    );
    assert!(matches!(cause(&missed), Cause::JumpOverEvent { t } if (t - 0.55).abs() < 2e-3));

    let overshoot = run("paper --ode z=-3e5*z --start z=1");
    assert!(
        matches!(cause(&overshoot), Cause::TauTooLong { longest: Some(tau) } if (tau * 3e5 - 2.0).abs() < 1e-9)
    );

    assert_eq!(
        accuracy(&run(&format!("{ROBERTSON} --nt 1"))),
        Some(Accuracy::Wrong)
    );
    assert_eq!(run("paper").explanation, None);
}

#[test]
fn the_relative_error_is_over_the_range_of_each_variable() {
    // One Euler jump misses by 1/2 a rise of 1/2, however large the offset or the other variable.
    let line = "paper --ode z=t --ode big=0 --start z=1000 --start big=1e9 --groups 0 --tau 1e-9";
    for (nt, expected, grade) in [
        (1, 1.0, Accuracy::Wrong),
        (4, 0.25, Accuracy::Poor),
        (25, 0.04, Accuracy::Good),
    ] {
        let judgement = run(&format!("{line} --nt {nt}")).summary.judgement;
        assert_close(judgement.relative_error().unwrap(), expected, 1e-6);
        assert_eq!(judgement.accuracy, Some(grade));
    }
}

#[test]
fn an_error_past_the_solution_is_never_not_yet_visible() {
    let summary = run("paper --nt 3 --groups 12,12").summary;
    assert_eq!(
        (summary.verdict, summary.judgement.accuracy),
        (Verdict::Diverged, Some(Accuracy::Wrong))
    );
}

#[test]
fn the_map_gives_no_colour_of_its_bar_to_a_run_that_falls_short() {
    let base = experiment("paper --ode z=cos(20*t) --start z=0");
    let across = Range {
        knob: Knob::Nt,
        from: 1.0,
        to: 200.0,
    };
    let up = Range {
        knob: Knob::Groups,
        from: 1.0,
        to: 1.0,
    };
    let map = Map::fill(
        &Lab::default(),
        &Layout::new(&base, across, up),
        2,
        &Cancel::default(),
        |_| (),
    )
    .unwrap();
    let codes = views::map::plot(&map, false).raster.unwrap().codes.clone();
    assert_eq!(codes[2], Mark::Wrong.code());
    assert_eq!(codes[49], Mark::Poor.code());
    let fine = Layout::new(
        &base,
        Range {
            from: 300.0,
            to: 499.0,
            ..across
        },
        up,
    );
    let map = Map::fill(&Lab::default(), &fine, 2, &Cancel::default(), |_| ()).unwrap();
    assert!(
        views::map::plot(&map, false)
            .raster
            .unwrap()
            .codes
            .iter()
            .all(|&code| code < Mark::Poor.code())
    );
}

#[test]
fn without_a_radius_stability_is_unknown() {
    let resting = run("paper --ode z=-sqrt(z) --start z=0");
    assert_eq!(
        (resting.summary.verdict, resting.summary.radius),
        (Verdict::Stable, None)
    );
    assert_eq!(resting.verdict(), "stability unknown");
}

#[test]
fn a_nonlinear_threshold_has_real_runs_on_both_sides() {
    for line in [
        "paper --ode y=y^2-y^3 --start y=1e-4 --t-end 2e4",
        &format!("{ROBERTSON} --tau 1e-4"),
    ] {
        let least = threshold(line).unwrap();
        let at = run(&format!("{line} --nt {least}")).summary;
        let below = run(&format!("{line} --nt {}", least - 1)).summary;
        assert!(
            least > 100 && at.verdict == Verdict::Stable && below.verdict != Verdict::Stable,
            "{line}: {least}"
        );
    }
}

#[test]
fn no_nt_is_stable_if_tau_is_not_along_the_solution() {
    // At the start every rate is slow. By t = 40 the fastest is 3,400.
    let found = Lab::default()
        .threshold(
            &experiment(&format!("{ROBERTSON} --tau 1e-3")),
            &Cancel::default(),
        )
        .unwrap();
    assert_eq!(found.min_stable_nt, None);
    assert!(matches!(found.obstacle, Some(Cause::TauTooLong { .. })));
}
