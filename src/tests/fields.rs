//! Systems of several fields.

use std::f64::consts::PI;

use super::{absolute, assert_close, distance, experiment, refusal, run, threshold, try_run};
use crate::base::Cancel;
use crate::experiment::Kept;
use crate::run::{Accuracy, CloseUp, Lab, Run, Verdict};
use crate::study::advice::advise;
use crate::study::budget::{Budget, Limits, Part, Patience};
use crate::study::fit::{Request, fit};
use crate::{MicroModel, Patch, Pde};

const WAVE: &str = "paper --pde u=v --pde v=u_xx --domain 0,2*pi --periodic --initial u=sin(x) \
    --initial v=-cos(x) \
    --exact u=sin(x - t) --exact v=-cos(x - t) --t-end 2*pi --h 0.05 --groups 2,2 --outer \
    rk4 --nt 200";

#[track_caller]
fn assert_good(run: &Run) {
    assert_eq!(
        run.summary.verdict,
        Verdict::Stable,
        "{}",
        run.experiment.command()
    );
    assert_eq!(
        run.summary.judgement.accuracy,
        Some(Accuracy::Good),
        "{}",
        run.experiment.command()
    );
}

#[test]
fn a_wave_converges_at_the_degree_of_either_coupling() {
    assert!(absolute(&format!("{WAVE} --dx 2*pi/32 --degree 4 --tau 1e-4")) < 2e-4);
    for coupling in ["slopes", "flux"] {
        for degree in [2, 4, 6] {
            let [coarse, fine] = [12, 24].map(|n| {
                absolute(&format!(
                    "{WAVE} --dx 2*pi/{n} --h \
                1e-3 --tau 1e-9 --degree {degree} --coupling {coupling}"
                ))
            });
            assert_close((coarse / fine).log2(), degree.into(), 0.15);
        }
    }
}

#[test]
fn spreading_the_gtts_cuts_the_kinetic_models_error_sixty_fold() {
    let rows = [
        ("24", 1.03e-3),
        ("12,12", 5.0e-4),
        ("3x8", 3.2e-4),
        ("8x3", 1.05e-4),
        ("24x1", 1.7e-5),
    ];
    for (groups, expected) in rows {
        let run = run(&format!("kinetic --groups {groups}"));
        assert_close(
            ((-PI * PI * 0.1).exp() - run.summary.state[10]).abs() / expected,
            1.0,
            0.03,
        );
    }
    assert_eq!(run("kinetic --groups 0").summary.verdict, Verdict::Diverged);
}

#[test]
fn the_presets_match_their_known_values() {
    assert!(absolute("travelling-wave") < 1e-3);
    // From cosine series with LSODA and RK45, in SciPy.
    let known = [
        (
            "brusselator",
            [(0, 5.825_030), (40, 0.749_046), (81, 1.175_763)],
        ),
        (
            "nerve-pulse",
            [(50, -0.226_368), (85, 0.949_234), (171, 0.095_647)],
        ),
    ];
    for (preset, values) in known {
        let run = run(preset);
        let mut reference = vec![0.0; run.channels().len()];
        run.prepared
            .reference
            .reader()
            .read(run.timing.t_end, &mut reference);
        for (index, value) in values {
            assert_close(run.summary.state[index], value, 4e-3);
            assert_close(reference[index], value, 1e-4);
        }
    }
}

#[test]
fn the_stencil_is_the_direct_engine() {
    let lines = [
        "kinetic --t-end 0.01 --nt 10",
        "paper --pde u=(1 + x)*u_xx - v_x + x --pde v=u - v --diffusivity v=0.5 + x --right \
         u=slope:t - u --left v=value:1 --degree 4 --t-end 0.01 --nt 50 --groups 2",
    ];
    for line in lines
        .into_iter()
        .flat_map(|line| ["slopes", "flux"].map(|coupling| format!("{line} --coupling {coupling}")))
    {
        let [stencil, direct] =
            ["auto", "direct"].map(|engine| run(&format!("{line} --engine {engine}")));
        assert_eq!(
            [stencil.engine(), direct.engine()],
            [Some("stencil"), Some("direct")]
        );
        assert!(
            distance(&stencil.summary.state, &direct.summary.state) < 1e-11,
            "{line}"
        );
    }
}

#[test]
fn fields_that_do_not_meet_behave_as_each_does_alone() {
    let alone = "paper --rhs u_xx + u --groups 12,12";
    let together = "paper --pde u=u_xx + u --pde v=0.5*v_xx --initial v=sin(2*pi*x) --groups 12,12";
    assert!(
        distance(
            &run(alone).summary.state,
            &run(together).summary.state[..21]
        ) < 1e-12
    );
    assert_eq!(threshold(together), threshold(alone));
    let by_rk4 = run(&format!("{alone} --micro-solver rk4")).summary.state;
    // The two formulas differ by the error of some Euler steps within τ.
    assert!((1e-14..1e-8).contains(&distance(&run(alone).summary.state, &by_rk4)));
}

#[test]
fn waves_stay_stable_between_ends() {
    let cases = [
        "--pde u_tt=u_xx --exact u=sin(pi*x)*cos(pi*t)",
        "--pde p=-q_x --pde q=-p_x --initial p=sin(pi*x) --exact p=sin(pi*x)*cos(pi*t) --exact \
         q=-cos(pi*x)*sin(pi*t)",
        "--pde c=-c_x --left value:sin(2*t) --initial -sin(2*x) --exact sin(2*(t - x))",
    ];
    for flags in cases {
        for coupling in ["slopes", "flux"] {
            for degree in [2, 4, 6] {
                assert_good(&run(&format!(
                    "paper {flags} --t-end 2 --nt 200 --tau 1e-6 --groups 1 --outer rk4 --degree \
                     {degree} --coupling {coupling}"
                )));
            }
        }
    }
    // Euler's jumps amplify every wave.
    assert_ne!(
        run("travelling-wave --outer euler").summary.verdict,
        Verdict::Stable
    );
}

#[test]
fn an_end_can_turn_one_field_into_another() {
    let run = run(
        "paper --pde a=a_xx --pde b=0.5*b_xx --initial a=1 --left slope:0 --right a=slope:-2*a^2 \
         --right b=slope:4*a^2 \
        --coupling flux --tau 1e-7 --groups 2x0 --degree 4",
    );
    assert_good(&run);
    let masses: Vec<f64> = run
        .fields()
        .map(|field| field.history.levels().next_back().unwrap().mean)
        .collect();
    assert!(masses[1] > 0.4);
    assert_close(masses[0] + masses[1], 1.0, 1e-9);
}

#[test]
fn a_wrong_exact_solution_is_not_believed() {
    let run = run("travelling-wave --exact u=exp(2*cos(x - 2 - 1.1*t) - 2)");
    assert_eq!(run.summary.judgement.accuracy, None);
    assert!(run.warnings()[0].contains("does not seem to satisfy"));
}

#[test]
fn a_reference_ends_at_a_pole() {
    let run = run("paper --pde u=u_xx + u^2*v --pde v=0 --periodic --initial u=4 --initial v=1");
    assert_close(
        *run.prepared
            .reference
            .busy_times(usize::MAX)
            .last()
            .unwrap(),
        0.25,
        1e-6,
    );
    assert_eq!(
        run.explanation.unwrap().cause,
        crate::run::Cause::Singularity
    );
}

#[test]
fn a_field_that_only_reacts_has_its_eigenvalues() {
    // They agree to nine digits.
    assert!(
        run("paper --pde u=u_xx + 50*(0.3 < t < 0.301) --pde v=u - v --degree 4 --groups 4")
            .summary
            .radius
            .is_some()
    );
}

#[test]
fn fit_advice_budget_and_adaptive_runs_serve_a_system() {
    let lab = Lab::default();
    let cancel = Cancel::default();
    let typed = experiment(
        "paper --pde u_tt=u_xx - sin(u) --domain -10,10 --periodic --initial u=0 --initial \
         u_t=4*sech(x) --t-end 3",
    );
    let fitted = fit(
        &lab,
        &typed,
        Request::new(0.01, Kept::default()),
        &cancel,
        |_| (),
    )
    .unwrap()
    .experiment;
    let state = try_run(&fitted).unwrap().summary.state;
    // A kink and an antikink part as 4·atan(t·sech x).
    assert_close(state[state.len() / 4], 4.0 * 3_f64.atan(), 0.05);

    let cures = advise(&lab, &run("kinetic --groups 0"), &cancel).unwrap();
    assert_good(&try_run(&cures[0].tried.experiment).unwrap());
    assert_good(&run("kinetic --adapt"));

    let wave = run(&format!("{WAVE} --dx 2*pi/16 --tau 1e-6"));
    let limits = Limits::find(&lab, &wave.experiment, Patience::Long, &cancel).unwrap();
    let budget = Budget {
        run: &wave.later_fields[0],
        limits: &limits,
        in_percent: false,
    };
    let split = budget.at(budget.worst().unwrap());
    assert_close(split.part(Part::Grid) / split.total(), 1.0, 0.01);
}

#[test]
fn each_field_has_its_own_history_and_close_up() {
    let run = run("kinetic --exact none --groups 24x1");
    let current = run.named(Some("j")).unwrap();
    let last = current.history.levels().next_back().unwrap();
    assert_eq!(last.u, &run.summary.state[41..]);
    assert_close(
        current.probe(0.01).unwrap().reference.last().unwrap()[1],
        -PI * (-0.1 * PI * PI).exp() * (0.01 * PI).cos(),
        1e-3,
    );
    let view = CloseUp::new(&run, 1, 0.1, 0.25, &Cancel::default()).unwrap();
    assert_close(view.polynomial.constant(), last.u[5], 1e-3);
}

/// The kinetic model, by the steps that the typed one takes.
struct Particles;

impl MicroModel for Particles {
    fn evolve(&self, patch: &mut Patch<'_>) -> Result<(), String> {
        let [current] = &mut *patch.others else {
            return Err("it needs a current".into());
        };
        let slopes = |values: &[f64], edges: [f64; 2]| {
            let inner = values
                .array_windows()
                .map(|[left, _, right]| (right - left) / (2.0 * patch.spacing));
            [edges[0]]
                .into_iter()
                .chain(inner)
                .chain([edges[1]])
                .collect::<Vec<_>>()
        };
        let dt = patch.duration / 4.0;
        for _ in 0..4 {
            let r_x = slopes(patch.u, patch.slopes);
            let j_x = slopes(&current.u, current.slopes);
            patch
                .u
                .iter_mut()
                .zip(j_x)
                .for_each(|(r, j_x)| *r -= dt * j_x);
            current
                .u
                .iter_mut()
                .zip(r_x)
                .for_each(|(j, r_x)| *j -= dt * (*j + r_x) / 1e-5);
        }
        Ok(())
    }
}

#[test]
fn a_micro_model_in_rust_can_have_several_fields() {
    let density = Pde::new("-j_x", "sin(pi*x)")
        .named("r")
        .domain(0.0..=2.0)
        .periodic();
    let experiment = crate::Experiment::open("kinetic")
        .unwrap()
        .with_pde(density.and(Pde::new("-(j + r_x)/eps", "0").named("j")));
    let typed = experiment.run().unwrap();
    let own = experiment.run_with(&Particles).unwrap();
    assert_eq!(own, experiment.run_parallel(&Particles).unwrap());
    assert_eq!(
        (own.verdict, own.fields[1].0.as_str()),
        (Verdict::Stable, "j")
    );
    assert!(
        distance(&own.u, &typed.u) < 1e-5 && distance(&own.fields[1].1, &typed.fields[1].1) < 1e-4
    );
}

#[test]
fn a_faulty_system_is_refused_by_name() {
    let nine: String = (1..=9).map(|i| format!(" --pde f{i}=0")).collect();
    let cases = [
        ("--pde u=u_xx --pde u=0", "`u` has two equations"),
        ("--pde x=1", "`x` would stand for two things"),
        (
            "--pde u=u_xx --pde u_x=1",
            "`u_x` would stand for two things",
        ),
        ("--pde u_ttt=0", "past the second derivative"),
        (nine.trim_start(), "past the limit of 8"),
        (
            "--pde u=v --pde v=w",
            "equation of v (--pde): column 1: unknown name `w`",
        ),
        (
            "--pde u=v --pde v=u --initial w=1",
            "`w`, which has no equation",
        ),
        ("--pde u=v --pde v=u --param v=1", "`v` is a variable"),
        ("--pde u=u_xx --pde v=ln(u - 2)", "equation of v"),
        (
            "--pde u=u_xx --pde v=v_xx --left v=none",
            "left end of v (--left): a condition is missing",
        ),
        (
            "--pde p=-p_x --pde q=-2*q_x --left p=value:1",
            "give a value of q",
        ),
        ("--pde u=u_xx --pde v=u --edge-order 1", "need edge order 2"),
        (
            "--pde u=u_xx --pde v=u --degree 6 --dx 1/7",
            "needs 8 intervals",
        ),
        ("--pde u=u_xx --pde v=u --field w", "give one of u, v"),
    ];
    for (flags, cause) in cases {
        let message = refusal(&format!("paper {flags}"));
        assert!(message.contains(cause), "{flags}: {message}");
    }
}
