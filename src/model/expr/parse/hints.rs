//! What to say of text that cannot be read: its cause, and the spelling that works.

use super::functions::Call;
use super::names::{Scope, function_names, is_function, words};
use super::{Derivative, unsupported};
use crate::base::nearest_name;

const DERIVATIVES: &str = "write derivatives in space as u_x, u_xx, (…)_x or laplace(u)";

/// Functions of other languages that are not read, in lower case, with what to write instead.
const INSTEAD: &[(&[&str], &str)] = &[
    (
        &["diff", "gradient"],
        "on an array it is a difference; write u_x or u_xx",
    ),
    (
        &["del2"],
        "write u_xx for the second derivative, of which del2 is a quarter",
    ),
    (&["dx", "dxx", "lap", "nabla", "δ"], DERIVATIVES),
    (
        &["piecewise", "select", "which"],
        "write where(condition, a, b), or c1 ? a : c2 ? b : z",
    ),
    (
        &["step"],
        "write heaviside(x), or heaviside(x, 1) to choose its value at 0",
    ),
    (&["not"], "write (…) == 0"),
    (
        &["square"],
        "write (…)^2, or sign(sin(t)) for a square wave",
    ),
    (&["expm1"], "write exp(x) - 1"),
    (&["log1p"], "write log(1 + x)"),
    (&["sinc"], "write sin(x)/x, or sin(pi*x)/(pi*x)"),
    (&["rem", "fmod"], "write mod(a, b), which has the sign of b"),
    (
        &["dirac", "diracdelta"],
        "write a narrow pulse, such as (abs(t - 1) < w)/(2*w)",
    ),
];

fn is_word_char(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '.'
}

/// Why the grammar stops between `before` and `after`.
pub fn syntax(before: &str, after: &str) -> String {
    let before = before.trim_end();
    let after = after.trim_start();
    let follows_operand = before.ends_with(|c| is_word_char(c) || ")]'′″".contains(c));
    let is_in_choice = before.contains('?') || before.contains(" if ");
    let hint = match after.chars().next() {
        None | Some(')' | ',' | '?') if follows_operand && is_in_choice => {
            "this choice is not complete; write c ? a : b, \
             with brackets around a choice in the place of a"
        }
        None => "the expression ends too early; a number or a name must follow",
        Some('.') if after.starts_with(".diff") => "write diff(u, x), or u_x",
        Some(c) if follows_operand && c != '.' && (is_word_char(c) || c == '(') => {
            return missing_operator(before, after);
        }
        Some(',' | '{')
            if ["diff(", "Derivative(", "D["]
                .iter()
                .any(|call| before.contains(call)) =>
        {
            "write the variable and the order without brackets: diff(u, x, 2)"
        }
        Some(',') => "unexpected `,`; in an expression, write decimals with a point",
        Some('=') => "unexpected `=`; type only the right-hand side, or `==` to compare",
        Some('{') if before.ends_with('_') => "write a subscript without braces, as in u_xx",
        Some('[' | ']' | '{' | '}') => "use round brackets",
        Some(':')
            if before.ends_with('[')
                || before.matches('[').count() > before.matches(']').count() =>
        {
            "there are no arrays to slice; write derivatives as u_x and u_xx, and variables by name"
        }
        Some('∇' | '∂' | '∆') => DERIVATIVES,
        Some('|') if !follows_operand => "unexpected `|`; for a magnitude, write abs(…)",
        Some('!' | '~') if !follows_operand => "to negate a condition, write (…) == 0",
        Some('√') => "write sqrt(…)",
        Some('"') => "unexpected `\"`; for a second derivative, write two primes: x''",
        Some('\'' | '′') => "a prime may only follow the name of a variable",
        Some(c) => return format!("unexpected `{}`", c.escape_debug()),
    };
    hint.into()
}

fn missing_operator(before: &str, after: &str) -> String {
    let left = before
        .rsplit(|c| !is_word_char(c) && c != '\'')
        .next()
        .filter(|word| !word.is_empty());
    let right = after
        .split(|c| !is_word_char(c))
        .next()
        .filter(|word| !word.is_empty());
    match left.unwrap_or("…)") {
        "not" => "to negate a condition, write (…) == 0".into(),
        "if" => "write where(condition, a, b), or condition ? a : b".into(),
        _ if before.ends_with("d/dx") => DERIVATIVES.into(),
        left if is_function(left) => format!(
            "a function needs brackets: write {left}({})",
            right.unwrap_or("…")
        ),
        left => format!(
            "an operator is missing; to multiply, write {left}*{}",
            right.unwrap_or("(…")
        ),
    }
}

/// Why there is no variable `name`, if it is the derivative of one.
pub fn missing_derivative(name: &str, scope: &Scope<'_>) -> Option<String> {
    if let Some(field) = scope.field_of(name) {
        return Some(if scope.is_plane() {
            "in two dimensions, derivatives go up to the second".into()
        } else if name[field.len()..].contains('y') {
            "a derivative by y needs two dimensions (--domain-y)".into()
        } else {
            format!("derivatives in space go up to the fourth, {field}_xxxx")
        });
    }
    let primed = Derivative::from_primes(name);
    let timed = name.strip_suffix("_t").or(name.strip_suffix("_tt"));
    if timed.is_some_and(|field| scope.is_field(field))
        || (primed.order > 0 && scope.is_field(&primed.name))
    {
        return Some(format!(
            "{DERIVATIVES}; one in time cannot stand on the right"
        ));
    }
    let is_of_variable =
        primed.order > 0 && primed.name != "t" && scope.slot(&primed.name).is_some();
    is_of_variable.then(|| {
        format!(
            "only the derivatives below the order of {}'s equation are variables, \
             so write this one out",
            primed.name
        )
    })
}

/// `k1` for `k₁`, `k_1` and `k1`, and `uxx` for `uₓₓ`.
fn without_subscripts(name: &str) -> String {
    let level = name.chars().filter(|c| *c != '_').map(|c| match c {
        '₀'..='₉' => char::from(b'0' + (u32::from(c) - u32::from('₀')) as u8),
        'ₓ' => 'x',
        _ => c,
    });
    level.collect()
}

/// Two known names that make up `name`, as a product.
fn as_product(name: &str, scope: &Scope<'_>) -> Option<String> {
    scope.names().find_map(|first| {
        let second = name.strip_prefix(first)?;
        scope.lookup(second).map(|_| format!("{first}*{second}"))
    })
}

/// Whether `name` is the coordinate z in the plane, or a field's derivative by z.
fn is_along_z(name: &str, scope: &Scope<'_>) -> bool {
    let is_derivative = name.rsplit_once('_').is_some_and(|(field, letters)| {
        scope.is_field(field) && letters.contains('z') && letters.chars().all(|c| "xyz".contains(c))
    });
    is_derivative || (name == "z" && scope.is_plane())
}

/// The limit that a variable meets when it is called, as in `x(t - 1)` or `u(x + d)`.
fn elsewhere(call: &Call<'_>, scope: &Scope<'_>) -> Option<&'static str> {
    let arguments = || {
        call.arguments
            .iter()
            .map(|argument| argument.as_str().trim())
    };
    let is_delayed = |text: &str| words(text).next() == Some("t") && text.contains('-');
    let is_a_place =
        |text: &str| text.parse::<f64>().is_ok() || words(text).any(|word| scope.is_of_space(word));
    if scope.slot(&call.name).is_some() && arguments().any(is_delayed) {
        Some(unsupported::DELAYED)
    } else if scope.is_field(&call.name) && arguments().any(is_a_place) {
        Some(unsupported::SHIFTED)
    } else {
        None
    }
}

/// Of a `name` that the scope lacks. `after` is the text that follows it.
pub fn unknown_name(name: &str, after: &str, scope: &Scope<'_>) -> String {
    if is_function(name) {
        return format!("a function needs brackets: write {name}(…)");
    }
    let is_operator = name
        .strip_prefix('Δ')
        .is_some_and(|field| scope.is_field(field))
        || (name == "d" && after.trim_start().starts_with("/dx"));
    let near = nearest_name(name, scope.names())
        .filter(|(near, distance)| *distance <= 1 && near.chars().count() > 2);
    let twin = scope
        .names()
        .find(|known| without_subscripts(known) == without_subscripts(name));
    let hint = if let Some(why) = missing_derivative(name, scope) {
        why
    } else if is_operator {
        DERIVATIVES.into()
    } else if unsupported::is_imaginary_unit(name) {
        format!(
            "define it as a parameter if it is real. If it is √−1, {}",
            unsupported::COMPLEX
        )
    } else if is_along_z(name, scope) {
        format!(
            "{}; or define it as a parameter",
            unsupported::THIRD_DIMENSION
        )
    } else if let Some(known) = twin.or(near.map(|(near, _)| near)) {
        format!("did you mean `{known}`?")
    } else if let Some(product) = as_product(name, scope) {
        format!("to multiply, write {product}")
    } else if name == "y" && scope.slot("x").is_some() && scope.has_fields() {
        "it is a coordinate only in two dimensions (--domain-y); or define it as a parameter".into()
    } else if name == "E" {
        "write e for Euler's number, or define it as a parameter".into()
    } else if scope.variables.is_empty() {
        "a number is needed here".into()
    } else {
        format!(
            "use {}, or define it as a parameter",
            scope.variables.join(", ")
        )
    };
    format!("unknown name `{name}`; {hint}")
}

/// Of a call of something that is not a function.
pub fn unknown_function(call: &Call<'_>, scope: &Scope<'_>) -> String {
    let name = &call.name;
    let is_known = scope.lookup(name).is_some();
    let first = call
        .arguments
        .first()
        .map_or("", |argument| argument.as_str().trim());
    let lower = name.to_lowercase();
    let instead = INSTEAD
        .iter()
        .find(|(names, _)| names.contains(&lower.as_str()));
    let near = nearest_name(name, function_names()).filter(|(_, distance)| *distance <= 2);
    let is_indexed = first.parse::<u32>().is_ok() && !is_known && name.chars().count() == 1;
    if let Some(why) = missing_derivative(name, scope).filter(|_| !is_known) {
        format!("unknown name `{name}`; {why}")
    } else if (call.has_square_brackets && (is_known || first.parse::<u32>().is_ok())) || is_indexed
    {
        no_indices(name, first, scope)
    } else if let Some(limit) = elsewhere(call, scope) {
        format!("`{name}` is not a function, and {limit}. To multiply, write {name}*(…)")
    } else if is_known {
        format!("`{name}` is not a function; to multiply, write {name}*(…)")
    } else if let Some(limit) = unsupported::function(name) {
        format!("`{name}` cannot be used; {limit}")
    } else if let Some((_, instead)) = instead {
        format!("unknown function `{}`; {instead}", call.callee.as_str())
    } else if let Some((near, _)) = near {
        format!("unknown function `{name}`; did you mean `{near}`?")
    } else {
        format!("unknown function `{name}`")
    }
}

/// Of `y[0]`, which cannot be guessed: some languages count from 0, and some from 1.
fn no_indices(name: &str, index: &str, scope: &Scope<'_>) -> String {
    let joined = format!("{name}{index}");
    let cure = if scope.is_field(name) {
        format!("lattices are not supported, so write {name}, {name}_x or {name}_xx")
    } else if let Some(known) = scope
        .names()
        .find(|known| without_subscripts(known) == joined)
    {
        format!("write {known}")
    } else if scope.variables.is_empty() {
        "a number is needed here".into()
    } else {
        format!(
            "write each variable or parameter by its name; the variables are {}",
            scope.variables.join(", ")
        )
    };
    format!("`{name}` takes no index; {cure}")
}
