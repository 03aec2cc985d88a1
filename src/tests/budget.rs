//! The parts of the error, and their orders.

use std::f64::consts::PI;

use super::{assert_close, experiment, run};
use crate::base::Cancel;
use crate::figure::export::tabular;
use crate::figure::views;
use crate::run::Lab;
use crate::study::budget::convergence::{Convergence, Refined};
use crate::study::budget::{Budget, Limits, Part, Patience, Split};

fn limits(line: &str, patience: Patience) -> Limits {
    Limits::find(
        &Lab::default(),
        &experiment(line),
        patience,
        &Cancel::default(),
    )
    .unwrap()
}

/// In percent, at the worst point.
fn split(line: &str) -> Split {
    let budget = Budget {
        run: &run(line),
        limits: &limits(line, Patience::Long),
        in_percent: true,
    };
    budget.at(budget.worst().unwrap())
}

#[test]
fn the_best_published_result_is_what_is_left_of_larger_errors() {
    let rows = [
        ("--groups 24 --nt 1000", -2.2327, -1.8995),
        ("--groups 24 --nt 600", -4.7088, -4.3755),
        ("--groups 12x2 --nt 600", -0.3672, -0.0339),
        ("--groups 24x1 --nt 600", -0.1668, 0.1665),
    ];
    for (flags, jumps, total) in rows {
        let split = split(&format!("paper {flags}"));
        for (part, expected) in Part::ALL.into_iter().zip([2.0484, -0.0444, -1.6707, jumps]) {
            assert_close(split.part(part), expected, 5e-4);
        }
        assert_close(split.total(), total, 1e-4);
    }
    assert_close(
        split("paper --groups 12x2 --nt 600").cancellation(),
        122.0,
        0.5,
    );
}

#[test]
fn the_grid_part_is_that_of_central_differences_under_either_coupling() {
    let rate = 400.0 * (2.0 * (PI * 0.1).cos() - 2.0);
    let expected = 100.0 * (0.1 * (rate + 4.0 * PI * PI)).exp_m1();
    for coupling in ["slopes", "flux"] {
        let line = format!(
            "paper --rhs u_xx --periodic --initial sin(2*pi*x) --t-end 0.1 --groups 2 \
            --exact exp(-4*pi^2*t)*sin(2*pi*x) --coupling {coupling}"
        );
        assert_close(split(&line).part(Part::Grid).abs(), expected, 1e-3);
    }
}

#[test]
fn an_ode_has_the_parts_of_eulers_formula() {
    let split =
        split("paper --ode x=-x --start x=1 --exact x=exp(-t) --tau 1e-3 --nt 10 --groups 20");
    let percent = |value: f64| 100.0 * value * 1_f64.exp();
    let alone = 0.999_f64.powi(1000);
    let jumping = (0.999_f64.powi(20) * 0.92).powi(10);
    assert_eq!([split.part(Part::Grid), split.part(Part::Tau)], [0.0; 2]);
    assert_close(split.part(Part::Micro), percent(alone) - 100.0, 1e-6);
    assert_close(split.part(Part::Jumps), percent(jumping - alone), 1e-6);
}

#[test]
fn a_nonlinear_model_keeps_its_other_parts_when_the_jumps_are_halved() {
    let line = "burgers --t-end 0.2 --groups 1 --outer euler";
    let limits = limits(line, Patience::Long);
    let [coarse, fine] = [200, 400].map(|nt| {
        let budget = Budget {
            run: &run(&format!("{line} --nt {nt}")),
            limits: &limits,
            in_percent: false,
        };
        budget.at(crate::study::budget::Point { t: 0.2, column: 7 })
    });
    assert_eq!(coarse.part(Part::Grid), fine.part(Part::Grid));
    assert_close(coarse.part(Part::Jumps) / fine.part(Part::Jumps), 2.0, 0.1);
}

#[test]
fn a_limit_that_is_out_of_reach_is_named() {
    let limits = limits(
        "michaelis-menten --param eps=1e-11 --tau 5e-12",
        Patience::Brief,
    );
    assert_eq!(limits.unknown, [Part::Micro]);
    assert!(limits.doubts[0].contains("more work than is allowed"));
    assert!(limits.if_complete().is_err());
}

#[test]
fn each_part_converges_at_its_order() {
    let cases = [
        ("paper", Refined::Dx, 2.0),
        ("paper", Refined::Dt, 1.0),
        ("paper", Refined::Tau, 1.0),
        ("paper", Refined::Micro, 1.0),
        ("paper --outer rk2", Refined::Dt, 2.0),
        ("paper --outer ab2 --nt 2000", Refined::Dt, 2.0),
        ("paper-improved", Refined::Dt, 2.0),
        ("paper-improved", Refined::Micro, 2.0),
        (
            "michaelis-menten --outer rk2 --t-end 1 --nt 5",
            Refined::Dt,
            2.0,
        ),
        (
            "paper --ode x=-x^2 --start x=1 --exact x=1/(1+t) --tau 0.05 --nt 4 --groups 1 \
             --micro-solver rk4",
            Refined::Tau,
            4.0,
        ),
    ];
    for (line, refined, order) in cases {
        let found = Convergence::find(
            &Lab::default(),
            &experiment(line),
            refined,
            &Cancel::default(),
            |_| (),
        )
        .unwrap();
        assert_eq!(found.expected_order, order, "{line}");
        let observed = found.observed_order().unwrap_or(f64::NAN);
        assert!((observed - order).abs() < 0.15, "{line}: {found:?}");
        let latex = tabular(&views::convergence::table(&found), 0);
        assert!(latex.contains(&format!("{observed:.2}")), "{latex}");
    }
}

#[test]
fn the_grid_is_refined_under_patches_that_a_medium_sets() {
    let line = experiment("heterogeneous");
    let found = Convergence::find(
        &Lab::default(),
        &line,
        Refined::Dx,
        &Cancel::default(),
        |_| (),
    )
    .unwrap();
    assert!(
        found.rows.len() >= 3 && found.rows[0].error < 0.02,
        "{found:?}"
    );
    assert_close(found.observed_order().unwrap(), 2.0, 0.15);
}
