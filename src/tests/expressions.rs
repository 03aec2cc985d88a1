//! Reading and evaluating expressions.

use proptest::prelude::*;
use proptest::sample::select;

use super::{assert_close, seeded};
use crate::base::{Error, Setting};
use crate::model::expr::{Expr, Program, Registers, Scope, Tape};
use crate::model::{Terms, slot};

/// t, x, u, u_x and u_xx.
const POINT: [f64; 5] = [0.5, 0.25, 3.0, -2.0, 7.0];

fn parse(text: &str) -> Result<Expr, Error> {
    Expr::parse(text, &Scope { variables: &slot::NAMES, parameters: &[("ν".into(), 0.1)] }, Setting::Rhs)
}

#[test]
fn expressions_read_as_people_type_them() {
    let pi = std::f64::consts::PI;
    let cases = [
        ("-u^2", -9.0),
        ("-u**2", -9.0),
        ("(-u)^2", 9.0),
        ("2^3^2", 512.0),
        ("2^-1^2", 0.5),
        ("2*-u", -6.0),
        ("1/2", 0.5),
        ("8/2/2 - 1 - 1", 0.0),
        ("1/2*u", 1.5),
        ("1e-3 + 1E+1 + .5 + 2.", 12.501),
        ("pi + π + np.pi", 3.0 * pi),
        ("u − 1e−1", 2.9),
        ("u.^2 .* x ./ 2", 1.125),
        ("-u² + 2·ν", -8.8),
        ("log(e) + np.exp(0) + log10(100)", 4.0),
        ("min(u, 1, x) + max(u_x, -5)", -1.75),
        ("mod(-1, 3) + 7 % 4", 5.0),
        ("(t < 1) + (t >= 1) + (u == 3) + (u ~= 3)", 2.0),
        ("0 < u < 2", 0.0),
        ("0 < x <= 0.25", 1.0),
        ("t > 0 and u < 0 or x > 0", 1.0),
        ("(t > 0) & (u < 0)", 0.0),
        ("erf(0) + heaviside(u) + sign(u_x) + abs(u_x)", 2.0),
        ("\u{a0}u_xx\t", 7.0),
    ];
    for (text, expected) in cases {
        assert_close(parse(text).unwrap_or_else(|error| panic!("{text}: {error}")).eval(&POINT), expected, 1e-12);
    }
}

#[test]
fn errors_point_at_their_column_with_a_hint() {
    let cases = [
        ("2u", "column 2: an operator is missing; to multiply, write 2*u"),
        ("6u(1-u)", "column 2"),
        ("u(1-u)", "column 1: `u` is not a function"),
        ("(u)(u)", "column 4: an operator is missing"),
        ("2 3", "column 3"),
        ("π − uxx", "column 5: unknown name `uxx`; did you mean `u_xx`?"),
        ("sin(πx)", "column 5: unknown name `πx`; to multiply, write π*x"),
        ("u + k", "column 5: unknown name `k`"),
        ("sni(x)", "did you mean `sin`?"),
        ("sin x", "write sin(x)"),
        ("sin(x, u)", "takes one argument"),
        ("u +", "column 4: the expression ends too early"),
        ("u * (1 - u", "column 5: this `(` is never closed"),
        ("u)", "column 2"),
        ("0,5*u", "column 2: unexpected `,`"),
        ("u = 1", "column 3: unexpected `=`"),
        ("u // 2", "column 4"),
        ("u/(1 - 1)", "column 2: division by zero"),
        ("1e999", "too large"),
        ("sqrt(-1)", "not a number"),
        ("  ", "empty"),
    ];
    for (text, expected) in cases {
        let message = parse(text).unwrap_err().to_string();
        assert!(message.contains(expected), "{text}: {message}");
    }
}

#[test]
fn the_deepest_and_longest_expressions_fit_on_a_small_stack() {
    let texts = [
        format!("{}u{}", "sin(".repeat(64), ")".repeat(64)),
        "-".repeat(3999) + "u",
        "x^".repeat(1999) + "x",
        "u+".repeat(1999) + "u",
    ];
    let work = move || texts.iter().all(|text| parse(text).unwrap().eval(&POINT).is_finite());
    assert!(std::thread::Builder::new().stack_size(1 << 20).spawn(work).unwrap().join().unwrap());
}

/// Text with its value at [`POINT`], worked out independently.
fn formula() -> impl Strategy<Value = (String, f64)> {
    let leaves = prop_oneof![
        (0..5_usize).prop_map(|i| (slot::NAMES[i].to_owned(), POINT[i])),
        (0..40).prop_map(|n| (format!("{}", f64::from(n) / 8.0), f64::from(n) / 8.0))
    ];
    leaves.prop_recursive(5, 40, 2, |inner| {
        (inner.clone(), inner, 0..9).prop_map(|((a, p), (b, q), op)| match op {
            0 => (format!("({a} + {b})"), p + q),
            1 => (format!("({a}-{b})"), p - q),
            2 | 3 => (format!("({a}*{b})"), p * q),
            4 => (format!("({a}/(2 + sin({b})))"), p / (2.0 + q.sin())),
            5 => (format!("(-{a}^2)"), -p * p),
            6 => (format!("max({a}, {b})"), p.max(q)),
            7 => (format!("tanh({a})"), p.tanh()),
            _ => (format!("({a}/4)"), p / 4.0),
        })
    })
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn every_evaluator_gives_the_value((text, expected) in formula()) {
        let (expr, [t, x, state @ ..]) = (parse(&text).unwrap(), POINT);
        let mut on_tape = [0.0];
        Tape::new(5, [vec![&expr]]).eval(t, &POINT[1..], &mut on_tape);
        let (program, mut registers, inputs) = (Program::new(&expr), Registers::default(), state.map(|value| [value; 8]));
        program.fit(&mut registers, 3);
        let tables = program.tabulate(&[x; 3]);
        let in_lanes = program.eval(pulp::Scalar::new(), t, &tables, inputs.each_ref().map(|input| &input[..]), &mut registers).iter().nth(2);
        let terms = Terms::split(&expr);
        let linear: f64 = terms.coefficients.iter().zip(state).map(|(c, value)| c.eval(&POINT) * value).sum();
        let split = linear + terms.source.iter().chain(&terms.rest).map(|part| part.eval(&POINT)).sum::<f64>();
        for value in [expr.eval(&POINT), on_tape[0], in_lanes.unwrap(), split] {
            prop_assert!((value - expected).abs() <= 1e-8 * (1.0 + expected.abs()), "{value} for {expected}");
        }
    }

    #[test]
    fn any_text_is_read_or_refused_within_itself(
        tokens in proptest::collection::vec(select("u x 2 1e . ( ) ( ) , + - * ** ^ / < = & sin max π − ² é \u{0} 💥".split(' ').collect::<Vec<_>>()), 0..14),
    ) {
        let text = tokens.concat();
        match parse(&text) {
            Ok(expr) => prop_assert!(expr.as_constant().is_none_or(f64::is_finite)),
            Err(error) => prop_assert!(error.pointer(99).is_none_or(|lines| lines.lines().last().unwrap().len() <= text.chars().count() + 1)),
        }
    }
}
