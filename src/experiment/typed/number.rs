//! One number.

use super::{FIXED_SPACES, Reading, clip};
use crate::base::Setting;
use crate::base::format::{count, short};
use crate::model::expr::{Expr, Scope, words};

/// The digits between two thousands separators.
const THOUSANDS: usize = 3;
/// Just under 2⁵³, above which a float no longer holds every whole number.
const LARGEST_WHOLE: u64 = 9_000_000_000_000_000;
/// The functions with which other languages make a list of values.
const RANGES: [&str; 4] = ["linspace", "logspace", "arange", "range"];

/// `1e-5`, `1E-05`, `1/20`, `2*pi`, or `0,05` with a decimal comma.
pub fn number(text: &str) -> Reading<f64> {
    number_with(text, &[])
}

/// A [`number`] that may be made of `parameters`.
pub fn number_with(text: &str, parameters: &[(String, f64)]) -> Reading<f64> {
    let text = text.trim();
    one_number(text, parameters).map_err(|cause| {
        if !is_several_values(text) {
            return cause;
        }
        format!(
            "`{}` is several values, and sweeps are not supported; give one number, \
             and run once for each value",
            clip(text)
        )
    })
}

/// Whether `text` is a list or a range, such as `1,2,3`, `[1 2]` or `0:0.5:2`.
fn is_several_values(text: &str) -> bool {
    let inner = text.trim_matches(['[', ']', '{', '}', '(', ')']);
    let parts: Vec<&str> = inner
        .split([',', ';', ':', ' '])
        .filter(|part| !part.is_empty())
        .collect();
    // Here the separators are those of thousands, as in `1,000.5` and `1.000,5`.
    let has_thousands = inner == text
        && !text.contains([';', ':'])
        && text
            .split([',', '.', ' '])
            .nth(1)
            .is_some_and(|group| is_digits(group) && group.len() == THOUSANDS)
        && !text.starts_with('0');
    let is_list = parts.len() > 1 && parts.iter().all(|part| part.parse::<f64>().is_ok());
    (is_list && !has_thousands) || words(text).any(|word| RANGES.contains(&word))
}

/// A [`number_with`] parameters, whose refusal says nothing of sweeps.
pub(super) fn one_number(text: &str, parameters: &[(String, f64)]) -> Reading<f64> {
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
        Err(cause) if text.contains(['/', '(', '*', '^']) || text.ends_with(['i', 'j']) => {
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
            "`{text}` is not one number; leave out thousands separators, \
             or if these are several values, run once for each"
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
    let holds_any_count = T::try_from(LARGEST_WHOLE).is_ok();
    let largest = if holds_any_count {
        LARGEST_WHOLE
    } else {
        u32::MAX.into()
    };
    to_whole_within(value, largest)
}

fn to_whole_within<T: TryFrom<u64>>(value: f64, limit: u64) -> Reading<T> {
    if value < 0.0 || value.fract() != 0.0 {
        return Err(format!(
            "it must be a whole number that is not negative, not {}",
            short(value)
        ));
    }
    let exact = T::try_from(value as u64)
        .ok()
        .filter(|_| value < LARGEST_WHOLE as f64);
    exact.ok_or_else(|| format!("{} is past the limit of {}", short(value), count(limit)))
}

/// A count, such as `600` or `1e6`.
pub fn whole<T: TryFrom<u64>>(text: &str) -> Reading<T> {
    to_whole(number_without_decimals(text)?)
}

/// Reads a [`whole`] number for a setting that has this `limit`, which is named if the number is
/// too large to be held. Any other is accepted, since the experiment's own check has more to say.
pub fn whole_within<T: TryFrom<u64>>(limit: u64) -> impl Fn(&str) -> Reading<T> {
    move |text| to_whole_within(number_without_decimals(text)?, limit)
}

/// Where there are no decimals, `1,000,000` can only mean a million.
fn number_without_decimals(text: &str) -> Reading<f64> {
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
        return number(&parts.concat());
    }
    number(text)
}

fn are_thousands(parts: &[&str]) -> bool {
    let Some((first, rest)) = parts.split_first() else {
        return false;
    };
    parts.iter().all(|part| is_digits(part))
        && first.len() <= THOUSANDS
        && rest.iter().all(|part| part.len() == THOUSANDS)
}
