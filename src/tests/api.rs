//! The typed interface does what the named settings do, and gives the whole run back.

use std::sync::Mutex;

use super::assert_close;
use crate::{
    Accuracy, End, Experiment, MicroModel, Outer, Patch, Pde, ScheduleType, Variable, Verdict,
};

#[test]
fn typed_settings_equal_named_ones() {
    let pde = Pde::new("k*u_xx", "x")
        .diffusivity("1 + x")
        .domain(0.0..=2.0)
        .ends(End::Value("0"), End::Slope("1"));
    let typed = Experiment::default()
        .with_pde(pde)
        .with_parameter("k", 0.5)
        .with_type(ScheduleType::II)
        .with_groups([3, 2, 1])
        .with_shares([0.25, 0.75])
        .with_outer(Outer::Rk2)
        .with_nt(70)
        .with_t_end(0.1)
        .with_tau(1e-6)
        .with_dx(0.1)
        .and_then(|experiment| {
            experiment
                .with_h(0.05)?
                .with_degree(4)?
                .with_micro_intervals(8)
        });
    let named = super::experiment(
        "paper --rhs k*u_xx --initial x --diffusivity 1 + x --domain 0,2 --left value:0 --right slope:1 --param k=0.5 --type II \
         --groups 3,2,1 --shares 0.25,0.75 --outer rk2 --nt 70 --t-end 0.1 --tau 1e-6 --dx 0.1 --h 0.05 --degree 4 \
         --micro-intervals 8",
    );
    assert_eq!(typed.unwrap().spec, named);
}

#[test]
fn an_outcome_holds_every_level_and_both_verdicts() {
    let decay = Experiment::default()
        .with_odes([Variable::new("z", "-2*z", 1.0)])
        .with_groups([0])
        .with_tau(1e-9);
    let outcome = decay.clone().with_nt(50).run().unwrap();
    assert_eq!(
        (outcome.verdict, outcome.accuracy),
        (Verdict::Stable, Some(Accuracy::Good))
    );
    assert_eq!(
        (outcome.history.levels().len(), outcome.history.stride()),
        (51, 1)
    );
    for (n, level) in (0..).zip(outcome.history.levels()) {
        assert_close(level.u[0], 0.96_f64.powi(n), 1e-12);
        assert_close(level.reference[0], (-2.0 * level.t).exp(), 1e-9);
    }
    let coarse = decay.clone().with_nt(2).run().unwrap();
    assert_eq!(
        (coarse.verdict, coarse.accuracy),
        (Verdict::Stable, Some(Accuracy::Poor))
    );
    assert!(coarse.explanation.unwrap().contains("jumps are too long"));
    assert!(
        decay
            .with_dx(0.1)
            .unwrap_err()
            .to_string()
            .contains("only to a PDE")
    );
}

#[test]
fn a_setting_given_twice_is_mentioned_in_the_outcome() {
    let twice = Experiment::default()
        .with([("nt", "600"), ("nt", "700")])
        .unwrap();
    assert_eq!(twice, Experiment::default().with_nt(700));
    assert!(twice.run().unwrap().warnings[0].contains("the last is used"));
}

/// Decays, and notes where its working memory lay.
#[derive(Default)]
struct Decay {
    addresses: Mutex<Vec<usize>>,
}

impl MicroModel for Decay {
    fn evolve(&self, patch: &mut Patch<'_>) -> Result<(), String> {
        self.addresses
            .lock()
            .unwrap()
            .push(patch.scratch.as_ptr().addr());
        for u in &mut *patch.u {
            *u *= (-patch.duration).exp();
        }
        Ok(())
    }
}

#[test]
fn a_model_gives_the_same_on_all_cores_and_keeps_its_memory() {
    let experiment = Experiment::default()
        .with_pde(Pde::new("0", "sin(pi*x)"))
        .with_nt(20);
    let model = Decay::default();
    let parallel = experiment.run_parallel(&model).unwrap();
    assert_eq!(parallel, experiment.run_with(&Decay::default()).unwrap());
    assert_eq!(
        parallel.accuracy, None,
        "only an exact solution can judge a model"
    );
    assert_close(parallel.u[10], (-1.0_f64).exp(), 0.01);
    let mut addresses = model.addresses.into_inner().unwrap();
    let patches = addresses.len();
    addresses.sort_unstable();
    addresses.dedup();
    assert!(
        addresses.len() < patches / 20,
        "{} buffers for {patches} patches",
        addresses.len()
    );
}

#[test]
fn a_rectangle_is_posed_run_and_read_from_rust() {
    struct Still;
    impl MicroModel for Still {
        fn evolve(&self, _: &mut Patch<'_>) -> Result<(), String> {
            Ok(())
        }
    }
    // A plane is steady, and the sides alone decide which.
    let plate = Pde::new("laplace(u)", "x + 3*y")
        .domain_y(0.0..=0.5)
        .ends(End::Slope("1"), End::Value("1 + 3*y"))
        .bottom_and_top(End::Value("x"), End::Slope("3"));
    let experiment = Experiment::default()
        .with_pde(plate)
        .with_t_end(0.01)
        .with_nt(30);
    let outcome = experiment.run().unwrap();
    assert_eq!([outcome.x.len(), outcome.y.len()], [21, 11]);
    let places = outcome
        .y
        .iter()
        .flat_map(|y| outcome.x.iter().map(move |x| x + 3.0 * y));
    for (&u, plane) in outcome.u.iter().zip(places) {
        assert_close(u, plane, 1e-9);
    }
    let refusal = experiment.run_with(&Still).unwrap_err().to_string();
    assert!(refusal.contains("dimension"), "{refusal}");
}
