//! A bad run is offered cures, and their flags really cure it.

use super::{ROBERTSON, run, settings};
use crate::base::Cancel;
use crate::experiment::Experiment;
use crate::run::{Accuracy, Cause, Lab, Verdict};
use crate::study::advice::advise;

/// The flags of each cure, once they have been seen to work after the run's own.
pub fn cures(line: &str) -> Vec<String> {
    let base = Experiment::open(line.split(' ').next().unwrap().as_ref()).unwrap();
    let cures = advise(&Lab::default(), &run(line), &Cancel::default()).unwrap();
    assert!(cures.len() <= 3);
    let all = cures.iter().map(|cure| {
        let flags = settings(line)
            .unwrap()
            .flags_to_reach(&base, &cure.tried.experiment)
            .join(" ");
        let cured = run(&format!("{line} {flags}")).summary;
        assert_eq!(
            (cured.verdict, cured.judgement.accuracy),
            (Verdict::Stable, Some(Accuracy::Good)),
            "{line} {flags}"
        );
        flags
    });
    all.collect()
}

#[test]
fn upd_gets_the_cures_of_the_paper() {
    assert_eq!(cures("paper --nt 500")[..2], ["--groups=12,12", "--nt=559"]);
    assert_eq!(cures("paper"), Vec::<String>::new());
}

#[test]
fn each_cause_gets_its_own_cure_first() {
    for (line, flag) in [
        (ROBERTSON, "--tau="),
        ("paper --ode z=-3e5*z + 3e5*cos(t) --start z=1", "--tau="),
        (
            "paper --rhs u_xx --initial 0.4<x<0.6 --left slope:0 --right slope:0",
            "--coupling=flux",
        ),
        (
            "paper --rhs 0 --diffusivity 1 - 0.9*(0.25 <= x < 0.75) --initial 0 --right slope:1",
            "--coupling=flux",
        ),
        ("paper --micro-intervals 6", "--edge-order=2"),
        (
            "paper --groups 12,12 --shares 0.9,0.1 --nt 300",
            "--shares=equal",
        ),
        ("paper --ode z=z^2 --start z=2", "--t-end="),
    ] {
        let found = cures(line);
        assert!(
            found.first().is_some_and(|flags| flags.contains(flag)),
            "{line}: {found:?}"
        );
    }
}

#[test]
fn a_cure_undoes_what_it_would_move_by_the_way() {
    // Here τ follows Nt, since the bursts would not fit otherwise.
    assert!(
        !cures("paper --ode z=cos(4e4*t) --start z=0 --t-end 0.01 --groups 400 --nt 300")
            .is_empty()
    );
}

#[test]
fn an_overshoot_is_laid_to_tau_and_not_to_the_equation() {
    let system = "paper --ode w=-1.1*w --ode n=0.3*w-9.2e7*n^2.5-3.7e5*n^1.1 --start w=1 --start \
        n=0 --t-end 25";
    let overshot = run(system);
    assert_eq!(
        overshot.explanation.as_ref().unwrap().cause,
        Cause::TauOvershoots
    );
    assert!(overshot.warnings()[0].contains("τ or a jump is too long"));
    let at_once = run(&format!("{system} --tau 1e-4"));
    assert!(matches!(
        at_once.explanation.unwrap().cause,
        Cause::TauTooLong { .. }
    ));
    assert!(!cures(system).is_empty());
}

#[test]
fn no_cure_is_offered_that_leaves_the_cause() {
    // A finer grid is good here only because its patches lie at one phase of the medium.
    let of_a_medium = cures("paper --rhs 0 --diffusivity 1/(2-cos(2*pi*x/0.001)) --t-end 0.2");
    assert!(!of_a_medium.is_empty());
    for flags in of_a_medium {
        assert!(
            flags.contains("--micro-intervals=320") && !flags.contains("--dx"),
            "{flags}"
        );
    }
    // Other edges or another degree would be stable only through the Nt that came with them.
    for flags in cures("paper --nt 500") {
        assert!(
            !flags.contains("--edge-order") && !flags.contains("--degree"),
            "{flags}"
        );
    }
}
