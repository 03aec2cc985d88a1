//! Reading and evaluating expressions.

use proptest::prelude::*;
use proptest::sample::select;

use super::seeded;
use crate::base::{Error, Setting};
use crate::model::expr::{Expr, Program, Registers, Scope, Tape};
use crate::model::{Pde, Terms};

/// t, x, u, u_x and u_xx.
const POINT: [f64; 5] = [0.5, 0.25, 3.0, -2.0, 7.0];

fn parse(text: &str) -> Result<Expr, Error> {
    Expr::parse(
        text,
        &Scope {
            variables: &Pde::symbols().names(),
            parameters: &[("ν".into(), 0.1)],
        },
        Setting::Rhs,
    )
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
    assert_values(&cases);
}

#[test]
fn errors_point_at_their_column_with_a_hint() {
    let cases = [
        (
            "2u",
            "column 2: an operator is missing; to multiply, write 2*u",
        ),
        ("6u(1-u)", "column 2"),
        ("u(1-u)", "column 1: `u` is not a function"),
        ("(u)(u)", "column 4: an operator is missing"),
        ("2 3", "column 3"),
        (
            "π − uxx",
            "column 5: unknown name `uxx`; did you mean `u_xx`?",
        ),
        (
            "sin(πx)",
            "column 5: unknown name `πx`; to multiply, write π*x",
        ),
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
    assert_refusals(&cases);
}

#[track_caller]
fn assert_values(cases: &[(&str, f64)]) {
    for (text, expected) in cases {
        let value = parse(text)
            .unwrap_or_else(|error| panic!("{text}: {error}"))
            .eval(&POINT);
        assert!(
            (value - expected).abs() <= 1e-12,
            "{text} is {value}, not {expected}"
        );
    }
}

#[track_caller]
fn assert_refusals(cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        let message = parse(text)
            .err()
            .unwrap_or_else(|| panic!("{text} was read"))
            .to_string();
        assert!(message.contains(expected), "{text}: {message}");
    }
}

#[test]
fn other_languages_are_read_as_meant() {
    assert_values(&[
        ("(Pi + PI + M_PI + Math.PI + sp.pi)/pi + log(ℯ)", 6.0),
        ("Sin[Pi/2] + Exp[0] + ArcTan[0] + Max[u, 1]", 5.0),
        (
            "np.where(u > 0, 2, 5) + ifelse(u < 0, 10, 20) + If[x < 1, 100, 200]",
            122.0,
        ),
        ("np.where(u_x > 0, sqrt(u_x), 4)", 4.0),
        ("where(ν > 1, 1/(ν - 0.1), 4) + (ν < 1 ? 1 : log(-ν))", 5.0),
        ("u < 0 ? 1 : u < 2 ? 2 : u < 4 ? 3 : 4", 3.0),
        ("1 if u < 0 else 2 if u < 4 else 3", 2.0),
        ("u > 0 ? (x > 1 ? 1 : 2) : 3", 2.0),
        (
            "np.heaviside(u - 3, 1) + np.heaviside(u - 3, 0.25) + heaviside(u - 3)",
            1.75,
        ),
        (
            "np.heaviside(u, 0) + np.heaviside(-u, 1) + UnitStep[u - 3] + Boole[u > 4]",
            2.0,
        ),
        (
            "np.clip(u, 0, 1) + clamp(u_x, -1, 1) + np.square(u) + abs2(u_x)",
            13.0,
        ),
        (
            "sec(u)*cos(u) + coth(u)*tanh(u) + sinpi(t) + np.logical_not(u < 0)",
            4.0,
        ),
        ("u(x, t) + u_x[t, x]", 1.0),
    ]);
    let hiding = Scope {
        variables: &["t"],
        parameters: &[("Pi".into(), 2.0), ("where".into(), 3.0)],
    };
    assert_eq!(
        Expr::parse("Pi*where", &hiding, Setting::Rhs)
            .unwrap()
            .as_constant(),
        Some(6.0)
    );
}

#[test]
fn typed_derivatives_are_expanded() {
    assert_values(&[
        ("laplace(u) + Laplacian[u] + div(grad(u))", 21.0),
        (
            "diff(u, 2) + diff(u, x, 2) + diff(u, x, x) + D[u, x, x] + (u_x)_x",
            35.0,
        ),
        ("diff(u) + du/dx + ∂u/∂x + ∂²u/∂x² + d^2u/dx^2", 8.0),
        ("(u^2)_xx", 2.0 * 4.0 + 2.0 * 3.0 * 7.0),
        ("-(u^2/2)_x", 6.0),
        ("(x*t*u_x)_x", 0.5 * (-2.0 + 0.25 * 7.0)),
        ("exp(u)_{x}/exp(u) + (x*t^2)_t", -1.75),
        ("(abs(u_x)*u_x)_x", 28.0),
        ("((t > 0)*u)_x + (where(t > 1, u, x))_x", -1.0),
        ("(u_x/sqrt(1 + u_x^2))_x", 7.0 / 5_f64.powf(1.5)),
    ]);
}

#[test]
fn a_derivative_never_drops_a_jump() {
    let jumps = [
        "(1 + (x < 0.5))*u_x",
        "heaviside(u)",
        "heaviside(x, 1)*u",
        "where(x, u, 0)",
        "x < 0.5 ? u : 2*u",
        "floor(x)",
        "mod(x, 0.1)",
        "(abs(u))_x",
        "(max(u, 0))_x",
        "abs(x - 0.5)/(x - 0.5)",
        "u/(2*sqrt(u^2))",
        "atan(1/(x - 0.5))",
    ];
    for text in jumps {
        assert_refusals(&[(&format!("({text})_x"), "would lose the jump")]);
    }
}

#[test]
fn what_is_not_read_gets_the_spelling_that_works() {
    let growing = format!(
        "{}exp(sin(x)/cos(x^x)){}",
        "diff(".repeat(20),
        ", x, 8)".repeat(20)
    );
    assert_refusals(&[
        ("u_xxxxx", "up to the fourth"),
        (
            "diff(u, 3)",
            "needs `u_xxx`; derivatives in space go up to the fourth",
        ),
        ("(u*u_x)_xxxx", "up to the fourth"),
        ("d5u/dx5", "up to the fourth"),
        ("u + u_t", "cannot stand on the right"),
        ("u''", "u_x, u_xx"),
        ("(u)_y", "`y` is not a variable"),
        ("np.diff(u, 2)", "write u_x or u_xx"),
        ("del2(u)", "write u_xx"),
        ("∇²u", "u_xx"),
        ("Δu", "u_xx"),
        ("d/dx(u^2)", "(…)_x"),
        ("D[u, {x, 2}]", "diff(u, x, 2)"),
        ("D(u)*u_xx", "unknown function `D`"),
        ("u_{xx}", "without braces"),
        ("y[0]", "`y` takes no index"),
        ("u[1:-1]", "no arrays"),
        ("[u + 1]*2", "round brackets"),
        ("sin(u]", "has no `[`"),
        ("u > 0 ? 1", "write c ? a : b"),
        ("where(u > 0, 1)", "three arguments"),
        ("!(u > 0)", "== 0"),
        ("|u|", "abs"),
        ("E^x", "write e"),
        ("diff(x, x, 1000000)", "limit"),
        (&growing, "limit"),
        (&("u^".repeat(1990) + "u"), "depth limit of 64"),
    ]);
}

#[test]
fn the_deepest_and_longest_expressions_fit_on_a_small_stack() {
    let texts = [
        format!("{}u{}", "sin(".repeat(64), ")".repeat(64)),
        format!("{}u{}", "If[x, 1, ".repeat(64), "]".repeat(64)),
        "x?x:".repeat(999) + "u",
        "-".repeat(3999) + "u",
        "x^".repeat(64) + "x",
        "u+".repeat(1999) + "u",
    ];
    let work = move || {
        texts
            .iter()
            .all(|text| parse(text).unwrap().eval(&POINT).is_finite())
    };
    assert!(
        std::thread::Builder::new()
            .stack_size(1 << 20)
            .spawn(work)
            .unwrap()
            .join()
            .unwrap()
    );
}

/// The value of `text` at `u` by each evaluator: at a point, on a tape, and in SIMD lanes.
fn by_every_evaluator(text: &str, u: f64) -> [f64; 3] {
    struct InLanes<'a>(&'a Program, f64);
    impl pulp::WithSimd for InLanes<'_> {
        type Output = f64;

        fn with_simd<S: pulp::Simd>(self, simd: S) -> f64 {
            let mut registers = Registers::default();
            self.0.fit(&mut registers, 1);
            self.0
                .eval(simd, 0.0, &[], &[&[self.1; 8]], &mut registers)
                .at(0)
        }
    }
    let expr = parse(text).unwrap();
    let point = [0.0, 0.0, u, 0.0, 0.0];
    let mut on_tape = [0.0];
    Tape::new(5, [vec![&expr]]).eval(0.0, &point[1..], &mut on_tape);
    let in_lanes = pulp::Arch::new().dispatch(InLanes(&Program::new(&expr), u));
    [expr.eval(&point), on_tape[0], in_lanes]
}

#[test]
fn functions_are_exact_where_people_rely_on_it() {
    let mut cases = vec![
        ("10^u", -2.0, 0.01),
        ("u^1.5", 4.0, 8.0),
        ("u^(1/3)", 8.0, 2.0),
        ("u^-1", 4.0, 0.25),
        ("u^u", 3.0, 27.0),
        ("u^2.5", 1.0, 1.0),
        ("3^u", 0.0, 1.0),
        ("exp(u)", 0.0, 1.0),
        ("cos(u)", 0.0, 1.0),
        ("cosh(u) + sin(u) + tanh(u)", 0.0, 1.0),
        ("log(u)", 1.0, 0.0),
        ("log(u)", std::f64::consts::E, 1.0),
        ("round(u)", 2.5, 3.0),
        ("np.round(u)", 2.5, 2.0),
        ("np.round(u)", 3.5, 4.0),
        ("np.rint(u) + Round[u] + Base.round(u)", -2.5, -6.0),
        ("Math.round(u)", -2.5, -2.0),
    ];
    for n in 1..=22_u8 {
        let whole = f64::from(n);
        let sign = if n % 2 == 0 { 1.0 } else { -1.0 };
        let [two, ten] = [2_u128, 10].map(|base| base.pow(n.into()) as f64);
        cases.extend([
            ("2^u", whole, two),
            ("10^u", whole, ten),
            ("u^5", whole, u32::from(n).pow(5).into()),
            ("log2(u)", two, whole),
            ("log10(u)", ten, whole),
            ("sqrt(u)", whole * whole, whole),
            ("cbrt(u)", whole * whole * whole, whole),
            ("sinpi(u)", whole, 0.0),
            ("sinpi(u)", whole + 0.5, sign),
            ("cospi(u)", whole, sign),
            ("cospi(u)", whole + 0.5, 0.0),
            ("floor(u/49)", 49.0 * whole, whole),
            ("(u + 1)/3 == 2", whole, f64::from(n == 5)),
        ]);
    }
    cases.retain(|&(text, u, exact)| by_every_evaluator(text, u) != [exact; 3]);
    assert!(cases.is_empty(), "{cases:?}");
    let floored = super::run("paper --pde u=0 --pde v=floor(2^u) --initial u=3 --periodic --nt 10");
    super::assert_close(*floored.summary.state.last().unwrap(), 8.0, 1e-9);
}

/// Text with its value at [`POINT`], worked out independently.
fn formula() -> impl Strategy<Value = (String, f64)> {
    let leaves = prop_oneof![
        (0..5_usize).prop_map(|i| (Pde::symbols().names()[i].to_owned(), POINT[i])),
        (0..40).prop_map(|n| (format!("{}", f64::from(n) / 8.0), f64::from(n) / 8.0))
    ];
    leaves.prop_recursive(5, 40, 2, |inner| {
        (inner.clone(), inner, 0..10).prop_map(|((a, p), (b, q), op)| match op {
            0 => (format!("({a} + {b})"), p + q),
            1 => (format!("({a}-{b})"), p - q),
            2 | 3 => (format!("({a}*{b})"), p * q),
            4 => (format!("({a}/(2 + sin({b})))"), p / (2.0 + q.sin())),
            5 => (format!("(-{a}^2)"), -p * p),
            6 => (format!("max({a}, {b})"), p.max(q)),
            7 => (format!("tanh({a})"), p.tanh()),
            8 => (format!("(u > x ? {a} : sqrt(-u) + {b})"), p),
            _ => (format!("({a}/4)"), p / 4.0),
        })
    })
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn every_evaluator_gives_the_value((text, expected) in formula()) {
        let expr = parse(&text).unwrap();
        let [t, x, state @ ..] = POINT;
        let mut on_tape = [0.0];
        Tape::new(5, [vec![&expr]]).eval(t, &POINT[1..], &mut on_tape);
        let program = Program::new(&expr);
        let mut registers = Registers::default();
        let inputs = state.map(|value| [value; 8]);
        program.fit(&mut registers, 3);
        let tables = program.tabulate(&[x; 3]);
        let in_lanes = program.eval(pulp::Scalar::new(), t, &tables, &inputs.each_ref().map(|input| &input[..]), &mut registers).iter().nth(2);
        let terms = Terms::split(&expr, &Pde::symbols());
        let linear: f64 = terms.coefficients.as_array().into_iter().zip(state).map(|(c, value)| c.eval(&POINT) * value).sum();
        let split = linear + terms.source.iter().chain(&terms.rest).map(|part| part.eval(&POINT)).sum::<f64>();
        for value in [expr.eval(&POINT), on_tape[0], in_lanes.unwrap(), split] {
            prop_assert!((value - expected).abs() <= 1e-8 * (1.0 + expected.abs()), "{value} \
                for {expected}");
        }
    }

    #[test]
    fn any_text_is_read_or_refused_within_itself(
        tokens in proptest::collection::vec(select("u x 2 1e . ( ) ( ) , + - * ** ^ / < = & sin \
            max π − ² é ? : [ ] ' _x diff d /dx ∂ if else \u{0} \
            💥".split(' ').collect::<Vec<_>>()), 0..14),
    ) {
        let text = tokens.concat();
        match parse(&text) {
            Ok(expr) => prop_assert!(expr.as_constant().is_none_or(f64::is_finite)),
            Err(error) => prop_assert!(error.pointer(99).is_none_or(|lines| lines.lines().last().unwrap().len() <= text.chars().count() + 1)),
        }
    }
}
