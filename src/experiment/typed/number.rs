//! One number.

use super::{FIXED_SPACES, Reading, clip};
use crate::base::Setting;
use crate::base::format::short;
use crate::model::expr::{Expr, Scope};

/// The digits between two thousands separators.
const THOUSANDS: usize = 3;
/// Just under 2⁵³, above which a float no longer holds every whole number.
const LARGEST_WHOLE: f64 = 9e15;

/// `1e-5`, `1E-05`, `1/20`, `2*pi`, or `0,05` with a decimal comma.
pub fn number(text: &str) -> Reading<f64> {
    number_with(text, &[])
}

/// A [`number`] that may be made of `parameters`.
pub fn number_with(text: &str, parameters: &[(String, f64)]) -> Reading<f64> {
    let text = text.trim();
    let with_point = with_decimal_point(text)?;
    if with_point
        .parse::<f64>()
        .is_ok_and(|value| !value.is_finite())
    {
        return Err(format!("it must be a finite number, not `{text}`"));
    }
    let scope = Scope {
        variables: &[],
        parameters,
    };
    match Expr::parse(&with_point, &scope, Setting::Parameters).map(|expr| expr.as_constant()) {
        Ok(Some(value)) => Ok(value),
        _ if text.is_empty() => Err("type a number".into()),
        Err(cause) if text.contains(['/', '(', '*', '^']) => {
            Err(format!("`{}` has no value: {}", clip(text), cause.cause()))
        }
        _ => Err(format!(
            "`{}` is not a number; write it like 0.05, 1e-5 or 1/20",
            clip(text)
        )),
    }
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether `text` could stand before the first thousands separator.
fn could_lead_thousands(text: &str) -> bool {
    (1..=THOUSANDS).contains(&text.len()) && !text.starts_with('0')
}

/// `text` with a point for its decimal comma. Where there are brackets, a comma parts arguments.
fn with_decimal_point(text: &str) -> Reading<String> {
    let Some((before, after)) = text.split_once(',').filter(|_| !text.contains(['(', '['])) else {
        return Ok(text.to_owned());
    };
    if text.contains('.') || after.contains(',') {
        return Err(format!(
            "`{text}` is not one number; leave out thousands separators"
        ));
    }
    let units = before.trim_start_matches(['-', '+', '−']);
    if is_digits(units)
        && could_lead_thousands(units)
        && is_digits(after)
        && after.len() == THOUSANDS
    {
        return Err(format!(
            "`{text}` is ambiguous; write {before}{after} or {before}.{after}"
        ));
    }
    Ok(format!("{before}.{after}"))
}

pub fn to_whole<T: TryFrom<u64>>(value: f64) -> Reading<T> {
    if value < 0.0 || value.fract() != 0.0 {
        return Err(format!(
            "it must be a whole number that is not negative, not {}",
            short(value)
        ));
    }
    let exact = T::try_from(value as u64)
        .ok()
        .filter(|_| value < LARGEST_WHOLE);
    exact.ok_or_else(|| format!("{} is past the limit", short(value)))
}

/// A count, such as `600` or `1e6`. Since it has no decimals, `1,000,000` can only mean a million.
pub fn whole<T: TryFrom<u64>>(text: &str) -> Reading<T> {
    let text = text.trim();
    // A single comma or point before three digits could be a decimal one, as in `1,000` or `1.000`.
    if text.strip_suffix(".000").is_some_and(could_lead_thousands) {
        return Err(format!("`{text}` is ambiguous; write it without the point"));
    }
    let parts: Vec<&str> = text
        .split(|c| [',', '_', ' '].contains(&c) || FIXED_SPACES.contains(&c))
        .collect();
    let has_one_comma = parts.len() == 2 && text.contains(',');
    if are_thousands(&parts) && !has_one_comma {
        return to_whole(number(&parts.concat())?);
    }
    to_whole(number(text)?)
}

fn are_thousands(parts: &[&str]) -> bool {
    let Some((first, rest)) = parts.split_first() else {
        return false;
    };
    parts.iter().all(|part| is_digits(part))
        && first.len() <= THOUSANDS
        && rest.iter().all(|part| part.len() == THOUSANDS)
}
