//! The error budget, and the search that rests on it.

use patchscope::internals::{Budget, Cancel, Free, Goal, Lab, Limits, Patience, search};

use super::{experiment, report, run, time};

pub fn all() {
    let cancel = Cancel::default();
    let paper = experiment("paper");
    let limits = |lab: &Lab| Limits::find(lab, &paper, Patience::Long, &cancel).unwrap();
    let split = |lab: &Lab, limits: &Limits, line: &str| {
        let budget = Budget {
            run: &run(lab, &experiment(line)),
            limits,
            in_percent: true,
        };
        budget.against_time(budget.worst().unwrap().column)
    };
    report(
        "the paper's run alone, from cold",
        time(9, || run(&Lab::default(), &paper)).0,
        "ms",
        ..,
    );
    let cold = || {
        let lab = Lab::default();
        split(&lab, &limits(&lab), "paper")
    };
    report("  with its budget", time(9, cold).0, "ms", ..=50.0);
    let lab = Lab::default();
    let known = limits(&lab);
    report(
        "  after a change of the table",
        time(21, || split(&lab, &known, "paper --groups 8,8,8")).0,
        "ms",
        ..=5.0,
    );

    let goal = Goal {
        forbids_cancellation: true,
        free: Free::read("outer,degree,tau").unwrap(),
        ..Goal::plain(0.01, 1)
    };
    let (milliseconds, finding) = time(3, || {
        search(&Lab::default(), &paper, goal, &cancel, |_| ()).unwrap()
    });
    report(
        "a search for 0.01 % with no cancellation",
        milliseconds / 1e3,
        "s",
        ..=10.0,
    );
    report(
        "  its GTTs",
        finding.best.map_or(f64::NAN, |best| best.cost),
        "",
        ..=4800.0,
    );
}
