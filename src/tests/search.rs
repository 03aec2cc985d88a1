//! The search without cancellation, and over more than the schedule.

use super::{assert_close, experiment, try_run};
use crate::base::Cancel;
use crate::run::{Lab, Verdict};
use crate::study::budget::{Budget, Limits, Patience};
use crate::study::search::{Finding, Free, Goal, search};

fn find(line: &str, goal: Goal) -> Finding {
    search(
        &Lab::default(),
        &experiment(line),
        goal,
        &Cancel::default(),
        |_| (),
    )
    .unwrap()
}

fn honest(max_percent_error: f64, free: Free) -> Goal {
    Goal {
        forbids_cancellation: true,
        free,
        ..Goal::plain(max_percent_error, 1)
    }
}

#[test]
fn a_hundredth_of_a_percent_is_earned_in_few_gtts() {
    let best = find(
        "paper",
        honest(0.01, Free::read("outer, degree,tau").unwrap()),
    )
    .best
    .unwrap();
    assert_eq!(best.experiment.pde().unwrap().dx, 0.05);
    let run = try_run(&best.experiment).unwrap();
    assert_eq!(run.summary.verdict, Verdict::Stable);
    assert!(run.summary.work.steps <= 4800);
    let limits = Limits::find(
        &Lab::default(),
        &best.experiment,
        Patience::Long,
        &Cancel::default(),
    )
    .unwrap();
    let budget = Budget {
        run: &run,
        limits: &limits,
        in_percent: true,
    };
    assert!(budget.at(budget.worst().unwrap()).sum_of_sizes() <= 0.01);
}

#[test]
fn luck_is_refused_with_the_parts_that_stand_in_the_way() {
    assert_eq!(
        find("paper", Goal::plain(0.1, 1)).best.unwrap().score.steps,
        14_432
    );
    let finding = find("paper", honest(0.1, Free::default()));
    assert!(finding.best.is_none() && finding.obstacle.unwrap().contains("3.76 %"));
    assert!(
        Free::read("outer,h")
            .unwrap_err()
            .to_string()
            .contains("`h`")
    );
}

#[test]
fn a_gtt_of_fewer_patches_costs_less() {
    let best = find("paper-improved", honest(1.0, Free::read("dx").unwrap()))
        .best
        .unwrap();
    let patches = (1.0 / best.experiment.pde().unwrap().dx).round() - 1.0;
    assert!(patches < 19.0);
    assert_close(best.cost, best.score.steps as f64 * patches / 19.0, 1e-9);
}

#[test]
fn every_ode_method_can_be_searched() {
    for method in ["pi", "hmm", "flavors", "vshmm", "boosting"] {
        let line = format!("michaelis-menten --t-end 1 --method {method}");
        let best = find(&line, Goal::plain(1.0, 1))
            .best
            .unwrap_or_else(|| panic!("{method}"));
        assert_eq!(
            best.experiment.ode().unwrap().method,
            experiment(&line).ode().unwrap().method
        );
        assert!(
            try_run(&best.experiment)
                .unwrap()
                .summary
                .errors()
                .percent
                .unwrap()
                .abs()
                <= 1.0
        );
    }
}
