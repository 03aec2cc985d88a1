//! Scales follow the domain and the final time, but only where they must.

use super::{experiment, refusal, run};
use crate::run::Accuracy;

#[test]
fn a_domain_that_refuses_the_scales_carries_them_along() {
    let line = "paper --rhs 1e-14*u_xx --domain 0,8.5e-6 --t-end 3600 --initial sin(pi*x/8.5e-6)";
    let particle = experiment(line);
    let pde = particle.pde().unwrap();
    assert_eq!(
        [pde.dx, pde.h, particle.tau],
        [8.5e-6 / 20.0, 1.7e-7, 0.036]
    );
    assert_eq!(
        (particle.times, particle.probes),
        (vec![36.0, 360.0, 720.0], vec![2.125e-6, 4.25e-6])
    );
    assert_eq!(run(line).summary.judgement.accuracy, Some(Accuracy::Good));
}

#[test]
fn scales_that_work_or_were_given_stay() {
    let long = experiment("paper --domain 0,100 --t-end 600");
    assert_eq!(
        [long.pde().unwrap().dx, long.pde().unwrap().h, long.tau],
        [0.05, 0.02, 1e-5]
    );
    assert_eq!(
        experiment("paper --domain 0,1e-3 --h 2e-4")
            .pde()
            .unwrap()
            .dx,
        2e-4
    );
    assert_eq!(
        experiment("paper --domain 0,1e-3 --dx 1e-4")
            .pde()
            .unwrap()
            .h,
        4e-5
    );
    assert!(refusal("paper --domain 0,1e-3 --dx 0.05").contains("--dx"));
}

#[test]
fn a_short_run_makes_room_for_its_bursts() {
    assert_eq!(experiment("paper --t-end 0.01").tau, 1e-7);
    assert_eq!(experiment("paper --t-end 0.01 --tau 1e-5").nt, 10);
    assert!(refusal("paper --t-end 0.01 --tau 1e-5 --nt 1000").contains("exceeds Δt"));
}
