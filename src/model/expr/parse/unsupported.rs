//! What an expression cannot say, by name and with the way round.

use super::names::{Scope, words};

pub const NOT_LOCAL: &str = "integrals, sums and other non-local terms are not supported, since a \
    patch sees only its own neighbourhood. For an integral over time, add an equation that has \
    the integrand as its rate";

pub const COMPLEX: &str = "complex numbers are not supported; give the real and imaginary parts \
    as two real fields or variables";

const RANDOM: &str = "random terms are not supported in expressions. --perturb adds seeded noise \
    to the start, and a simulator of your own can run in the patches as a `MicroModel` of the \
    Rust library";

pub const SHIFTED: &str = "values at other places, as on a lattice, are not supported; for a \
    small shift d, expand u(x + d) as u + d*u_x + d^2/2*u_xx";

pub const DELAYED: &str = "there are no delays; for a short delay d, replace u(t - d) by a new \
    unknown w with the rate (u - w)/d";

pub const THIRD_DIMENSION: &str = "there are at most two dimensions, x and y";

/// Functions of other languages, in lower case, with the limit that they meet.
#[rustfmt::skip]
const FUNCTIONS: &[(&[&str], &str)] = &[
    (
        &[
            "sum", "cumsum", "trapz", "trapezoid", "cumtrapz", "cumulative_trapezoid", "simpson",
            "quad", "int", "integral", "integrate", "nintegrate", "mean", "average", "norm",
            "conv", "convolve", "fft", "ifft", "rfft", "irfft", "hilbert",
        ],
        NOT_LOCAL,
    ),
    (&["conj", "conjugate", "real", "imag", "re", "im", "complex", "cis"], COMPLEX),
    (
        &[
            "rand", "randn", "random", "rnorm", "runif", "normal", "normrnd", "uniform",
            "randomreal", "randomvariate", "noise",
        ],
        RANDOM,
    ),
    (&["roll", "circshift"], SHIFTED),
];

/// The limit that the function `name` meets, if it is one that is out of scope.
pub fn function(name: &str) -> Option<&'static str> {
    let name = name.to_lowercase();
    let (_, limit) = FUNCTIONS
        .iter()
        .find(|(names, _)| names.contains(&name.as_str()))?;
    Some(limit)
}

/// Whether `name` is how some language writes √−1.
pub fn is_imaginary_unit(name: &str) -> bool {
    ["i", "I", "j", "im", "ⅈ"].contains(&name)
}

/// Why the grammar stops between `before` and `after`, if something out of scope is the cause.
/// Calls such as `randn()` and `Integrate[u, {x, 0, 1}]` fail before their names are looked up.
pub fn in_syntax(before: &str, after: &str, scope: &Scope<'_>) -> Option<String> {
    let is_unknown = |name: &&str| scope.lookup(name).is_none();
    let follows_number = before.ends_with(|c: char| c.is_ascii_digit() || c == '.');
    let next_word = words(after).next().filter(is_unknown);
    if follows_number && next_word.is_some_and(is_imaginary_unit) {
        return Some(COMPLEX.into());
    }
    if after.starts_with(['∫', '∑']) {
        return Some(NOT_LOCAL.into());
    }
    // A name that is not called may be a parameter that has yet to be defined.
    let mut callees = before
        .match_indices(['(', '['])
        .map(|(bracket, _)| &before[..bracket])
        .chain(after.starts_with('.').then_some(before))
        .filter_map(|text| words(text).last())
        .filter(is_unknown);
    callees.find_map(|name| Some(format!("`{name}` cannot be used; {}", function(name)?)))
}

/// The refusal of an equation whose `left` side has no derivative in time.
pub fn constraint(left: &str, is_of_a_pde: bool) -> String {
    let (why, example) = if is_of_a_pde {
        ("it is not local", "v=1000*(v_xx - u) for v_xx - u = 0")
    } else {
        (
            "every variable needs a rate",
            "y=1000*(x^2 - y) for x^2 - y = 0",
        )
    };
    format!(
        "`{left}` is not a derivative in t, and a constraint is not supported, since {why}; \
         relax it with a fast rate, as in {example}"
    )
}
