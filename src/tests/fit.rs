//! A fit meets its target, keeps what was given, and says when it cannot.

use super::{ROBERTSON, assert_close, experiment, settings, try_run};
use crate::base::{Cancel, Halt};
use crate::experiment::Kept;
use crate::run::{Lab, Run, Verdict};
use crate::study::fit::{Fit, Request, fit};

const BURGERS: &str = "paper --rhs -u*u_x + 0.01/pi*u_xx --domain -1,1 --initial -sin(pi*x)";

fn fit_to(line: &str, target: f64) -> Fit {
    fit_within(line, target, 1.0)
}

fn fit_within(line: &str, target: f64, budget: f64) -> Fit {
    let request = Request {
        budget,
        ..Request::new(target, settings(line).unwrap().kept())
    };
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

#[test]
fn a_fit_does_not_depend_on_pauses_or_threads() {
    let request = Request {
        budget: 0.1,
        ..Request::new(0.01, Kept::default())
    };
    let fit_burgers = |report: &mut dyn FnMut(f32)| {
        fit(
            &Lab::default(),
            &experiment(BURGERS),
            request,
            &Cancel::default(),
            report,
        )
        .unwrap()
    };
    let found = fit_burgers(&mut |_| ());
    assert_eq!(found.experiment.pde().unwrap().intervals(), Ok(600));
    assert_close(found.score.unwrap().relative_error.unwrap(), 0.0026, 5e-5);
    // The pause is longer than the whole budget would take.
    let mut pause = Some(std::time::Duration::from_secs(2));
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(3)
        .build()
        .unwrap();
    let paused = pool
        .install(|| fit_burgers(&mut |_| pause.take().into_iter().for_each(std::thread::sleep)));
    assert_eq!(
        (paused.experiment, paused.reasons),
        (found.experiment, found.reasons)
    );
}

#[test]
fn a_larger_budget_takes_a_fit_further() {
    let brief = fit_within("paper", 1e-12, 0.002);
    assert!(
        brief
            .obstacle
            .unwrap()
            .contains("more work than the budget allows")
    );
    let longer = fit_within("paper", 1e-12, brief.larger_budget.unwrap());
    let [brief, longer] =
        [brief.score, longer.score].map(|score| score.unwrap().relative_error.unwrap());
    assert!(longer < brief && brief < 1e-3, "{brief}, {longer}");
}

#[test]
fn the_interface_says_how_to_raise_the_budget() {
    let paper = crate::Experiment::default();
    let fitted = paper.fit_with_budget(1e-300, 0.005).unwrap();
    assert_eq!(fitted.larger_budget, Some(0.02));
    assert!(
        fitted
            .obstacle
            .unwrap()
            .contains("`fit_with_budget` with a budget of 0.02")
    );
    // An impossible target still gets the best that the budget can buy.
    assert!(fitted.experiment.run().unwrap().relative_error.unwrap() < 1e-7);
    for budget in [0.0, -1.0, 1e9, f64::NAN] {
        let refusal = paper.fit_with_budget(0.01, budget).unwrap_err().to_string();
        assert!(refusal.contains("from 0.001 to 10,000"), "{refusal}");
    }
}

#[test]
fn settings_that_were_not_run_say_so_and_claim_nothing_else() {
    let found = fit_within(
        "paper --rhs u_xx + u^2 --dx 0.01 --nt 1e7 --tau 1e-9",
        0.01,
        0.1,
    );
    assert!(
        found
            .obstacle
            .unwrap()
            .starts_with("These settings have not been run")
    );
    assert!(found.score.is_none() && found.reasons.is_empty() && found.larger_budget.is_some());
}

#[test]
fn work_that_no_forecast_knows_is_counted() {
    // The first run chooses its own steps. In the second, the micro steps multiply as u grows.
    for line in [
        "michaelis-menten --adapt --param eps=1e-9 --tau 1e-16",
        "paper --rhs (u + 1e-6)*u_xx + 1e3 --initial 0 --periodic --exact 1e3*t --t-end 1e-2 \
         --dx 0.05 --h 1e-4 --micro-intervals 4 --tau 2e-7 --nt 20000 --groups 1 --degree 2 --coupling slopes",
    ] {
        let found = fit_within(line, 0.01, 0.01);
        assert!(
            found.obstacle.unwrap().contains("have not been run"),
            "{line}"
        );
    }
}

#[test]
fn a_fit_is_never_worse_than_its_advice() {
    // This budget allows the search itself only a coarse grid.
    let found = fit_within(BURGERS, 0.01, 0.001);
    let run = try_run(&found.experiment).unwrap();
    assert_eq!(run.explanation, None);
    assert_eq!(
        run.summary.judgement.relative_error(),
        found.score.unwrap().relative_error
    );
    // A cure that would change a given setting is left as advice.
    let coarse = fit_to(&format!("{BURGERS} --dx 0.05"), 0.01);
    assert_eq!(coarse.experiment.pde().unwrap().dx, 0.05);
    assert!(!coarse.advice.unwrap().is_empty());
}

#[test]
fn a_start_that_jumps_has_stable_schedules() {
    let found = fit_to(
        "paper --pde h=0 --pde q=0 --flux h=q-0.1*h_x --flux q=q^2/h+h^2/2-0.1*q_x --domain -2,2 \
         --initial h=1+2*(x<=0) --initial q=0 --left slope:0 --right slope:0 --t-end 0.5 --dx 0.02",
        0.05,
    );
    assert_eq!(found.obstacle, None);
    assert_eq!(
        found.experiment.pde().unwrap().micro.intervals,
        4,
        "the search chose them"
    );
}

#[test]
#[ignore = "its references take about 15 seconds"]
fn a_viscous_dam_break_has_its_plateau() {
    let run = fitted(
        "paper --pde h=0 --pde q=0 --flux h=q-0.02*h_x --flux q=q^2/h+h^2/2-0.02*q_x --domain -5,5 \
         --initial h=1+2*(x<=0) --initial q=0 --left slope:0 --right slope:0 --t-end 2 --probes 1",
    );
    assert_close(last_at(&run, 1.0), 1.8486, 0.002);
}

#[test]
#[ignore = "the three fits take about a minute"]
fn costly_problems_are_fitted_within_the_usual_budget() {
    let kdv_burgers = fitted(
        "paper --rhs 1e-4*u_xx + 2e-4*u_xxx - u*u_x --domain 0,10 --periodic --t-end 10 --probes 5 \
         --initial log(1+cosh(20)^2/cosh(20*(x-2))^2)/40",
    );
    assert_close(last_at(&kdv_burgers, 5.0), 0.36234, 0.01);
    let chemotaxis = fitted(
        "paper --pde n=(1e-3*n_x - 3.8*n*c_x)_x + 2.64*n*(1-n) --pde c=c_xx + 3*(n/(n+1)-c) \
         --initial n=1+0.05*(0.3<=x<=0.6) --initial c=0.5*(1+0.0005*(0.3<=x<=0.6)) \
         --left slope:0 --right slope:0 --t-end 200",
    );
    assert_close(last_at(&chemotaxis, 1.0), 1.05191, 0.001);
    fitted("paper --rhs 3*u*(1-u) --diffusivity 1.1+sin(2*pi*x/0.001)");
}
