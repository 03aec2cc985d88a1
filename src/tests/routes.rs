//! Each fast route against the general one.

use proptest::prelude::*;
use proptest::sample::select;

use super::engines::linear_setting;
use super::{distance, refusal, run, seeded};
use crate::base::Setting;
use crate::model::Pde;
use crate::model::expr::{Expr, Program, Registers, Scope};

/// How far apart two runs end.
fn gap(first: &str, second: &str) -> f64 {
    distance(&run(first).summary.state, &run(second).summary.state)
}

#[test]
fn a_polynomial_model_has_the_same_digits_on_any_number_of_threads() {
    // Lots then end at every place in a register, and within the windows that shift or wrap.
    for intervals in 960..968 {
        let coupling = ["", "--degree 6", "--degree 4 --periodic"][intervals % 3];
        let flags = format!("--dx 1/{intervals} {coupling}");
        let line = format!("fisher --h 2e-4 --tau 1e-8 --nt 1 --t-end 5e-7 {flags}");
        let [alone, shared] = [1, 4].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
            pool.unwrap().install(|| run(&line).summary.state)
        });
        assert_eq!(alone, shared, "{flags}");
    }
}

/// How far a run by the stencil ends from the same by the direct engine.
fn gap_between_engines(line: &str) -> f64 {
    let [auto, direct] = ["auto", "direct"].map(|engine| run(&format!("{line} --engine {engine}")));
    assert_eq!(
        [auto.engine(), direct.engine()],
        [Some("stencil"), Some("direct")],
        "{line}"
    );
    distance(&auto.summary.state, &direct.summary.state)
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn a_polynomial_gives_what_its_disguise_does(
        line in linear_setting(),
        term in select(vec!["6*u*(1 - u)", "u*(1 - u)*(u - 0.3) + 2", "-u*u_x", "(1 - 2*u)*(u_x + u^2/4)", "u^3/2 - (1 - u)*u_x", "u_x^2", "u^4/9"]),
    ) {
        let with = |term: &str| line.replace("--rhs ", &format!("--rhs ({term}) + "));
        let disguised = format!("max(u, u) - u + {term}");
        prop_assert!(gap(&with(term), &with(&disguised)) < 1e-9);
    }

    #[test]
    fn a_forcing_gives_what_the_direct_engine_does(
        line in linear_setting(),
        source in select(vec![
            "40*sin(900*t)",
            "cos(5*x - 300*t) + x",
            "(x - 100*t)^2/(1 + x)",
            "90*exp(-9*x)*(mod(t, 2.6e-4) < 1.3e-5)",
            "(x < 0.4 and t > 1e-5 ? 30*x : 0)",
            "50*sin(2e6*t)",
        ]),
    ) {
        let forced = line.replace("--rhs ", &format!("--rhs {source} + "));
        prop_assert!(gap_between_engines(&forced) < 1e-9);
    }
}

#[test]
fn a_forcing_takes_the_stencil_in_flux_form_in_systems_and_in_the_plane() {
    for line in [
        "burgers --rhs 0.1*u_xx + x*sin(40*t) + (x > 0.33) --coupling flux --left slope:1 --exact 0",
        "burgers --rhs 0.1*u_xx + x*sin(40*t) + (x > 0.33) --coupling flux --micro-intervals 2 --exact 0",
        "kinetic --pde r=-j_x + sin(pi*x - 50*t) --pde j=-(j + r_x)/eps + (t > 0.003001) --exact r=0",
        "square --dx 0.125 --rhs laplace(u) + x*y*cos(30*t) + 9*(t < 0.004001) --exact 0",
    ] {
        assert!(
            gap_between_engines(&format!("{line} --t-end 0.01 --nt 10")) < 1e-10,
            "{line}"
        );
    }
}

#[test]
fn a_forcing_without_a_value_is_named_where_the_run_meets_it() {
    let message = refusal("burgers --rhs u_xx + sqrt(0.5 - t) --exact 0");
    assert!(
        message.contains("sqrt(") && message.contains("t = 0.5"),
        "{message}"
    );
    assert!(refusal("burgers --rhs u_xx + t*sqrt(x - 0.5) --exact 0").contains("sqrt("));
}

#[test]
fn a_pair_of_fields_gives_what_its_disguise_does() {
    let reactions = [
        "u_xx + a - (b + 1)*u + u^2*v",
        "u_xx - 0.4*u_x + a - (b + 1)*u + u^2*v - v^3/50 + u*v^2/20",
    ];
    let settings = [
        "",
        "--periodic --degree 2 --micro-steps 5",
        "--degree 6 --micro-steps 4 --buffer 0.1",
        "--dx 20/1003 --h 0.01 --tau 1e-6 --t-end 2e-3",
        "--tau 1e-15",
    ];
    for (reaction, flags) in reactions
        .into_iter()
        .flat_map(|reaction| settings.map(|flags| (reaction, flags)))
    {
        let line = |rhs: &str| {
            format!(
                "brusselator --t-end 0.1 --nt 20 --pde u={rhs} --pde v=D*v_xx + b*u - u^2*v --exact u=1 {flags}"
            )
        };
        assert!(
            gap(
                &line(reaction),
                &line(&format!("{reaction} + (max(u, u) - u)"))
            ) < 1e-11,
            "{flags}"
        );
    }
}

#[test]
fn a_polynomial_whose_terms_would_cancel_is_taken_as_it_was_typed() {
    let about = |level: f64| {
        let flags = format!(
            "burgers --rhs u_xx - 50*(u - {level})^3 --initial {level} + sin(pi*x) \
             --left value:{level} --right value:{level} --exact 1 --t-end 0.05 --nt 50"
        );
        run(&flags).summary.state[10] - level
    };
    assert!((about(1e5) - about(0.0)).abs() < 1e-5);
}

#[test]
fn functions_in_lanes_agree_with_the_library_to_a_few_digits_in_the_last_place() {
    let mut random = fastrand::Rng::with_seed(7);
    let special = [
        0.0,
        -0.0,
        1.0,
        -1.0,
        5e-324,
        708.5,
        -740.0,
        -800.0,
        710.0,
        1e300,
        f64::INFINITY,
        f64::NEG_INFINITY,
        f64::NAN,
        std::f64::consts::PI,
        0.06,
        3e15,
    ];
    let mut values = special.to_vec();
    values.extend((0..4000).map(|_| (random.f64() - 0.5) * 10_f64.powf(14.0 * random.f64() - 9.0)));
    let symbols = Pde::symbols();
    let names = symbols.names();
    let scope = Scope {
        variables: &names,
        parameters: &[],
    };
    for (text, units) in [
        ("exp(u)", 2.0),
        ("ln(u)", 2.0),
        ("sin(u)", 2.0),
        ("cos(u)", 2.0),
        ("tanh(u)", 3.0),
        ("cosh(u)", 2.0),
        ("sech(u)", 3.0),
        ("u^1.7", 16.0),
        ("0.3^u", 16.0),
        ("mod(u, 0.02)", 0.0),
        ("mod(7, u)", 0.0),
        ("max(u, 0.5)", 0.0),
        ("(u < 1 ? erf(u) : 2)", 0.0),
    ] {
        let expr = Expr::parse(text, &scope, Setting::Rhs).unwrap();
        let program = Program::new(&expr);
        let mut registers = Registers::default();
        program.fit(&mut registers, values.len());
        let found = program.eval(pulp::Scalar::new(), 0.0, &[], &[&values], &mut registers);
        for (&u, found) in values.iter().zip(found.iter()) {
            let expected = expr.eval(&[0.0, 0.0, u]);
            let agrees = found == expected
                || (found.is_nan() && expected.is_nan())
                || (found - expected).abs() <= units * f64::EPSILON * expected.abs();
            assert!(agrees, "{text} at {u}: {found} for {expected}");
        }
    }
}

#[test]
fn stretches_of_euler_steps_keep_the_state_the_peaks_and_the_faults() {
    // Euler's method multiplies x + iy by 1 − iτ, which is known in closed form.
    let spring = run(
        "paper --ode x=y --ode y=-x --start x=1 --start y=0 --tau 1e-4 --groups 100000 --nt 1 --t-end 10",
    );
    let factor = num_complex::Complex64::new(1.0, -1e-4).powi(100_000);
    assert!(distance(&spring.summary.state, &[factor.re, factor.im]) < 1e-9);
    let trace = &spring.trace;
    let lowest = trace
        .points()
        .map(|point| point.values[0])
        .fold(0.0, f64::min);
    assert!(
        (lowest + (1.5e-4 * std::f64::consts::PI).exp()).abs() < 1e-8,
        "{lowest}"
    );
    let message = refusal(
        "paper --ode x=sqrt(0.25005 - t) --start x=1 --tau 1e-4 --groups 10000 --nt 1 --t-end 1",
    );
    assert!(message.contains("t = 0.2501"), "{message}");
}
