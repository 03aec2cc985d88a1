//! A fit meets its target, keeps what was given, and says when it cannot.

use super::{ROBERTSON, assert_close, experiment, settings, try_run};
use crate::base::{Cancel, Halt};
use crate::experiment::Kept;
use crate::run::{Lab, Run, Verdict};
use crate::study::fit::{Fit, Request, fit};

fn fit_to(line: &str, target: f64) -> Fit {
    let request = Request::new(target, settings(line).unwrap().kept());
    fit(
        &Lab::default(),
        &experiment(line),
        request,
        &Cancel::default(),
        |_| (),
    )
    .unwrap()
}

/// A fresh run of what a fit to 1 % chose.
fn fitted(line: &str) -> Run {
    let found = fit_to(line, 0.01);
    assert_eq!(found.obstacle, None, "{line}");
    let run = try_run(&found.experiment).unwrap();
    assert_eq!(run.summary.verdict, Verdict::Stable, "{line}");
    assert!(
        run.summary.judgement.relative_error().unwrap() <= 0.01,
        "{line}"
    );
    assert!(
        run.summary.work.jumps > 0 && run.work_share() < 0.6,
        "{line}"
    );
    run
}

fn last_at(run: &Run, x: f64) -> f64 {
    let [_, u] = *run.probe(x).unwrap().run.last().unwrap();
    u
}

#[test]
fn stiff_systems_are_fitted() {
    let robertson = fitted(ROBERTSON).summary;
    assert_close(robertson.state[0], 0.715_827_069, 0.003);
    assert!(
        robertson.work.steps < 10_000,
        "the micro solver alone needs 68,000"
    );
    let brusselator =
        fitted("paper --ode x=1+x^2*y-4*x --ode y=3*x-x^2*y --start x=1.5 --start y=3 --t-end 20");
    assert_close(brusselator.summary.state[0], 0.498_637, 0.035);
    let oscillator = fitted("paper --ode x''=-x --start x=1 --start x'=0 --t-end 100");
    assert_close(oscillator.summary.state[0], 100_f64.cos(), 0.02);
}

#[test]
fn fields_of_any_size_are_fitted() {
    // A half-space cools as erf(x/2√(κt)), and this one is far thicker than that length.
    let rock = fitted(
        "paper --rhs 1e-6*u_xx --domain 0,1e5 --t-end 1e14 --initial 1300 --right value:1300",
    );
    assert_close(last_at(&rock, 1e4), 1300.0 * libm::erf(0.5), 13.0);
    let option = fitted(
        "paper --rhs 0.02*x^2*u_xx + 0.05*x*u_x - 0.05*u --domain 0,300 --initial max(x - 100, 0) \
         --right value:300 - 100*exp(-0.05*t)",
    );
    assert_close(last_at(&option, 100.0), 10.4506, 0.5);
    let wall = fitted(
        "paper --rhs 0 --diffusivity 1 - 0.9*(0.25 <= x < 0.75) --initial 0 --right slope:1",
    );
    assert!(wall.follows_mass());
    assert_close(last_at(&wall, 0.75), 1.9359, 0.005);
}

#[test]
fn a_front_between_the_points_is_resolved() {
    let run = fitted(
        "paper --rhs 1e-4*u_xx + 5*u - 5*u^3 --domain -1,1 --periodic --initial x^2*cos(pi*x)",
    );
    assert!(run.channels().points.len() > 100);
}

#[test]
fn what_is_given_stays() {
    let found = fit_to("paper --dx 0.1 --groups 3,3 --tau 1e-6 --outer ab2", 0.01).experiment;
    assert_eq!(
        (
            found.pde().unwrap().dx,
            found.tau,
            &found.schedule.groups[..]
        ),
        (0.1, 1e-6, &[3, 3][..])
    );
    assert_eq!(fitted(&format!("{ROBERTSON} --nt 20")).experiment.nt, 20);
}

#[test]
fn a_target_out_of_reach_gives_the_best_with_its_obstacle() {
    let coarse = fit_to("paper --dx 0.25 --degree 2", 0.001);
    assert!(
        coarse
            .obstacle
            .unwrap()
            .contains("the settings that were given")
    );
    assert!(coarse.score.unwrap().relative_error.unwrap() < 0.03);
    let blowing_up = fit_to("paper --ode z=z^2 --start z=2", 0.01);
    assert!(blowing_up.obstacle.unwrap().contains("stops at t = 0.5"));
}

#[test]
fn a_fit_reports_its_progress_and_can_be_cancelled() {
    let cancel = Cancel::default();
    let outcome = fit(
        &Lab::default(),
        &experiment(ROBERTSON),
        Request::new(0.01, Kept::default()),
        &cancel,
        |_| cancel.cancel(),
    );
    assert_eq!(outcome.err(), Some(Halt::Cancelled));
}
