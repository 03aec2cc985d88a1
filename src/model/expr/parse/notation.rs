//! The ways in which people write a derivative, and the brackets that an expression needs inside
//! another.

use std::fmt;

use super::names::{Scope, check_spelling, is_name_char, words};
use super::unsupported;
use crate::base::limits;

/// A variable, or one of its derivatives in time. It is displayed with plain primes: `x''`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Derivative {
    pub name: String,
    /// Zero for the variable itself.
    pub order: usize,
}

impl fmt::Display for Derivative {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.name, "'".repeat(self.order))
    }
}

/// How many derivatives a mark stands for. Word processors turn `'` into `’`.
fn primes_in(mark: char) -> usize {
    match mark {
        '\'' | '′' | '’' => 1,
        '″' => 2,
        '‴' => 3,
        '⁗' => 4,
        _ => 0,
    }
}

impl Derivative {
    /// Takes the primes off the end of `text`, whatever stands before them.
    pub fn from_primes(text: &str) -> Self {
        let name = text.trim_end_matches(|mark| primes_in(mark) > 0);
        let order = text[name.len()..].chars().map(primes_in).sum();
        Self {
            name: name.to_owned(),
            order,
        }
    }

    /// Reads the left side of an equation: `x`, `x''`, `d2x/dt2` or `d/dt x`, with or without
    /// `(argument)`.
    pub fn read(text: &str, argument: &str) -> Result<Self, String> {
        let text = text.trim();
        let bare = text
            .strip_suffix(&format!("({argument})"))
            .or_else(|| text.strip_suffix(&format!("[{argument}]")))
            .map_or(text, str::trim_end);
        let derivative = match (Quotient::at_start_of(bare), bare.strip_prefix("d/dt")) {
            (Some(quotient), _) if quotient.by == 't' && quotient.length == bare.len() => Self {
                name: quotient.of.to_owned(),
                order: quotient.order,
            },
            (_, Some(operand)) => Self {
                name: operand.trim_matches([' ', '(', ')']).to_owned(),
                order: 1,
            },
            _ => Self::from_primes(bare),
        };
        if derivative.order > limits::VARIABLES {
            return Err(format!(
                "an order of {} is past the limit of {}",
                derivative.order,
                limits::VARIABLES
            ));
        }
        check_spelling(&derivative.name)
            .map_err(|cause| explain_left_side(text, argument).unwrap_or(cause))?;
        Ok(derivative)
    }
}

fn explain_left_side(text: &str, argument: &str) -> Option<String> {
    if let Some((name, index)) = text.split_once(['[', '(']) {
        let index = index.trim_end_matches(|c| c == ']' || c == ')' || primes_in(c) > 0);
        if index.parse::<u32>().is_ok() && check_spelling(name).is_ok() {
            return Some(format!(
                "`{text}` is not a name: variables have no indices, so write {name}{index}"
            ));
        }
    }
    let is_of_a_pde = argument.contains('x');
    let is_in_time = |word: &str| word.ends_with("_t") || word.ends_with("_tt");
    let has_derivative = text.contains(|c| primes_in(c) > 0)
        || text.contains("/dt")
        || text.contains("/∂t")
        || text.contains("diff")
        || words(text).any(is_in_time);
    if has_derivative {
        let example = if is_of_a_pde {
            "u_tt = u_xx - u_t"
        } else {
            "x'' = -x or dx/dt = -x"
        };
        return Some(format!(
            "`{text}` is not one derivative in t; put the highest alone on the left, \
             as in {example}"
        ));
    }
    let is_an_expression =
        text.parse::<f64>().is_ok() || text.contains(['+', '-', '−', '*', '/', '^', '(']);
    is_an_expression.then(|| unsupported::constraint(text, is_of_a_pde))
}

/// A derivative written as a fraction: `dx/dt`, `d2x/dt2`, `d^2x/dt^2` or `∂²u/∂x²`.
struct Quotient<'a> {
    of: &'a str,
    by: char,
    order: usize,
    /// The word below the line, such as `dt`. It is empty for `∂t`, which is no name.
    denominator: &'a str,
    /// Of its text, in bytes.
    length: usize,
}

impl<'a> Quotient<'a> {
    fn at_start_of(text: &'a str) -> Option<Self> {
        let mut rest = text.strip_prefix(['d', '∂'])?;
        let order = take_order(&mut rest)?;
        let (of, rest) = split_name(rest.trim_start());
        let below = rest.trim_start().strip_prefix('/')?.trim_start();
        let mut rest = below.strip_prefix(['d', '∂'])?;
        let by = rest
            .chars()
            .next()
            .filter(|by| ['t', 'x', 'y'].contains(by))?;
        rest = &rest[by.len_utf8()..];
        let is_whole = take_order(&mut rest)? == order && !rest.starts_with(is_name_char);
        let (denominator, _) = split_name(below);
        let length = text.len() - rest.len();
        (is_whole && order > 0 && !of.is_empty()).then_some(Self {
            of,
            by,
            order,
            denominator,
            length,
        })
    }

    /// The same derivative as one name, if it takes no more room.
    fn as_name(&self, room: usize) -> Option<String> {
        let marks = self.order.min(room);
        let name = match self.by {
            't' => format!("{}{}", self.of, "'".repeat(marks)),
            by => format!("{}_{}", self.of, by.to_string().repeat(marks)),
        };
        (name.chars().count() <= room).then_some(name)
    }
}

fn split_name(text: &str) -> (&str, &str) {
    text.split_at(text.find(|c| !is_name_char(c)).unwrap_or(text.len()))
}

/// Takes `2`, `^2`, `**2` or `²` off the start of `text`. Without any, the order is 1.
fn take_order(text: &mut &str) -> Option<usize> {
    for (mark, order) in [('²', 2), ('³', 3), ('⁴', 4)] {
        if let Some(rest) = text.strip_prefix(mark) {
            *text = rest;
            return Some(order);
        }
    }
    let digits = text
        .strip_prefix('^')
        .or(text.strip_prefix("**"))
        .unwrap_or(text);
    let rest = digits.trim_start_matches(|c: char| c.is_ascii_digit());
    if rest.len() == digits.len() {
        return Some(1);
    }
    *text = rest;
    digits[..digits.len() - rest.len()].parse().ok()
}

/// `text` with `x'` for `dx/dt` and `u_xx` for `d2u/dx2`. Spaces fill the rest, so that every
/// column stays.
///
/// Where `dt` is a parameter, `dx/dt` remains a division.
pub(super) fn without_quotients(text: &str, scope: &Scope<'_>) -> String {
    let mut plain = String::with_capacity(text.len());
    let mut rest = text;
    while let Some(first) = rest.chars().next() {
        let starts_word = !plain.ends_with(is_name_char);
        if starts_word
            && let Some(quotient) = Quotient::at_start_of(rest)
            && scope.slot(quotient.of).is_some()
            && scope.lookup(quotient.denominator).is_none()
            && (quotient.by != 'y' || scope.is_plane())
            && let room = rest[..quotient.length].chars().count()
            && let Some(name) = quotient.as_name(room)
        {
            plain += &format!("{name:room$}");
            rest = &rest[quotient.length..];
        } else {
            plain.push(first);
            rest = &rest[first.len_utf8()..];
        }
    }
    plain
}

/// What is left of `text` without all that stands in brackets.
fn outside_brackets(text: &str) -> String {
    let mut outside = String::new();
    let mut depth = 0_usize;
    for c in text.chars() {
        match c {
            '(' | '[' => depth += 1,
            ')' | ']' => {
                depth = depth.saturating_sub(1);
                outside.push(' ');
            }
            _ if depth == 0 => outside.push(c),
            _ => {}
        }
    }
    outside
}

/// `text`, in brackets if it holds a comparison, logic or one of `operators` outside any.
fn bracketed_for(text: &str, operators: &str) -> String {
    let outside = outside_brackets(text);
    let has_symbol = outside.contains(|c| "<>=≤≥≠&|?".contains(c) || operators.contains(c));
    let has_word = words(&outside).any(|word| ["and", "or", "if"].contains(&word));
    if has_symbol || has_word {
        format!("({text})")
    } else {
        text.to_owned()
    }
}

/// An expression as it must be written in a sum.
pub fn as_term(text: &str) -> String {
    bracketed_for(text, "")
}

/// An expression as it must be written in a product.
pub fn as_factor(text: &str) -> String {
    bracketed_for(text, "+-−–/÷%")
}
