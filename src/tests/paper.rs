//! The results of Karmakar and Dalal, "Generalized Patch Dynamics Scheme in Equation-Free
//! Multiscale Modelling" (2024).

use super::{assert_close, percent, run};
use crate::base::Cancel;
use crate::run::{Lab, Verdict};
use crate::schedule::Kind;
use crate::study::published::{self, LAST_PLACE, Row};

#[test]
fn every_published_error_is_reproduced() {
    let rows: Vec<Vec<&str>> = include_str!("../../tests/data/published.csv")
        .lines()
        .skip(3)
        .map(|line| line.split(',').collect())
        .collect();
    assert_eq!(rows.len(), 34);
    for row in rows {
        let line = format!(
            "paper --type {} --groups {} --nt {}",
            row[1], row[2], row[3]
        );
        assert_close(percent(&line), row[4].parse().unwrap(), LAST_PLACE);
    }
}

#[test]
fn the_non_uniform_examples_are_reproduced() {
    assert_close(percent("nonuniform-1"), 0.2282, LAST_PLACE);
    assert_close(percent("nonuniform-2"), 0.1373, LAST_PLACE);
}

#[test]
fn the_fourth_table_is_reproduced() {
    let rows = published::tables(&Lab::default(), &Cancel::default()).unwrap();
    let groups = |kind| {
        let own = rows
            .iter()
            .filter(|row| row.table == 4 && row.experiment.schedule.kind == kind);
        own.map(|row| (row.experiment.nt, row.experiment.schedule.groups.len()))
            .collect::<Vec<_>>()
    };
    assert_eq!(
        groups(Kind::I),
        [(600, 1), (500, 2), (400, 2), (300, 3), (200, 4), (100, 8)]
    );
    assert_eq!(
        groups(Kind::II),
        [(600, 1), (500, 3), (400, 3), (300, 4), (200, 5), (100, 12)]
    );
    assert!(rows.iter().all(Row::agrees));
}

#[test]
fn the_stencil_is_that_of_the_micro_steps_in_extended_precision() {
    let stencil = run("paper").stencil().unwrap();
    for (weight, expected) in stencil.into_iter().zip([
        0.004_006_725_973_253,
        0.991_996_548_103_491,
        0.004_006_725_973_253,
    ]) {
        assert_close(weight, expected, 1e-13);
    }
}

#[test]
fn small_errors_come_from_cancellation() {
    assert_close(
        percent("paper --nt 600 --micro-intervals 450 --micro-steps 10500"),
        4.9103,
        LAST_PLACE,
    );
    for (groups, expected) in [("24", 2.77), ("24x1", 1.83)] {
        let [coarse, fine] = [16, 600].map(|n| {
            percent(&format!(
                "paper --nt 600 --edge-order 2 --micro-intervals {n} --groups {groups}"
            ))
        });
        assert_close(fine, expected, 0.005);
        assert_close(coarse, fine, 0.001);
    }
    let signed = |line| run(line).summary.percent.unwrap().value;
    assert!(signed("gpd-24x1 --groups 12x2") < 0.0 && signed("gpd-24x1") > 0.0);
}

#[test]
fn upd_diverges_at_500_and_both_cures_converge() {
    let summary = run("upd-diverges").summary;
    assert_eq!(summary.verdict, Verdict::Diverged);
    assert!(
        summary.diverged_at.unwrap() <= summary.t && summary.t < 0.6,
        "it must stop early"
    );
    for cure in ["cure-type-1", "cure-type-2"] {
        assert_eq!(run(cure).summary.verdict, Verdict::Stable);
        assert_close(percent(cure), 2.6562, LAST_PLACE);
    }
}

#[test]
fn every_gtt_and_jump_is_counted() {
    let cases = [
        ("--groups 8,8,8", 27, 3),
        ("--groups 8,8,8 --type II", 26, 2),
        ("--groups 24 --type II", 25, 1),
        ("--groups 0", 1, 1),
        ("--groups 50,50", 100, 0),
        ("--groups 8,8,8 --outer ab2", 27, 3),
        ("--groups 8,8,8 --outer rk2", 30, 3),
        ("--groups 8,8,8 --outer rk4", 36, 3),
    ];
    for (flags, steps, jumps) in cases {
        let work = run(&format!("paper {flags}")).summary.work;
        assert_eq!(
            (work.steps, work.jumps),
            (1000 * steps, 1000 * jumps),
            "{flags}"
        );
    }
}

#[test]
fn higher_order_does_better_without_cancellation() {
    let improved = run("paper-improved");
    assert_eq!(improved.experiment.pde().unwrap().micro.edge_order, 2);
    assert!(improved.summary.work.steps <= 4800 && percent("paper-improved") <= 0.05);
}
