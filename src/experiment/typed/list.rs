//! Lists on one line: of numbers, group sizes or shares.

use super::number::one_number;
use super::{FIXED_SPACES, Reading, clip, number, whole_within};
use crate::base::format::count;
use crate::base::limits;

const BRACKETS: [(char, char); 3] = [('{', '}'), ('[', ']'), ('(', ')')];

/// How far shares that were rounded for typing may miss their total, as a fraction of it.
const ROUNDING: f64 = 1e-5;

/// `text` without the brackets around it, and without the spaces that stand within an item.
fn bare(text: &str) -> String {
    let text = text.trim();
    let inner = BRACKETS
        .iter()
        .find_map(|&(open, close)| text.strip_prefix(open)?.strip_suffix(close));
    let text = inner
        .unwrap_or(text)
        .trim()
        .trim_end_matches([',', ';'])
        .replace(FIXED_SPACES, " ");
    text.replace(" %", "%")
        .replace(" × ", "×")
        .replace(" x ", "×")
        .replace(" / ", "/")
}

/// A leading zero, as in `0,05` or `1,000`, shows that a comma was not meant to part two items.
fn is_tail_of_a_number(part: &str) -> bool {
    part.strip_prefix('0')
        .is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
}

/// The items of a list. If semicolons or spaces part them, a comma within one is a decimal comma.
fn items(text: &str) -> Reading<Vec<String>> {
    let text = bare(text);
    if text.is_empty() {
        return Err("the list is empty".into());
    }
    let parts: Vec<&str> = if text.contains(';') {
        text.split(';').collect()
    } else if text.contains(", ") || text.contains(" ,") || !text.contains(char::is_whitespace) {
        text.split(',').collect()
    } else {
        text.split_whitespace().collect()
    };
    if parts.len() > limits::GROUPS {
        return Err(format!(
            "{} entries are past the limit of {}",
            parts.len(),
            count(limits::GROUPS as u64)
        ));
    }
    if parts.iter().any(|part| part.trim().is_empty()) {
        return Err("the list has an empty entry".into());
    }
    if text.contains(',') && parts.iter().skip(1).any(|part| is_tail_of_a_number(part)) {
        return Err(
            "the commas are ambiguous; use them only between the numbers, \
             or part those with semicolons"
                .into(),
        );
    }
    Ok(parts
        .into_iter()
        .map(|part| part.trim().to_owned())
        .collect())
}

/// A list of numbers.
pub fn numbers(text: &str) -> Reading<Vec<f64>> {
    items(text)?
        .iter()
        .map(|item| one_number(item, &[]))
        .collect()
}

/// Group sizes: `8,8,8`, `{8, 8, 8}`, `8 8 8`, or `3×8` for three groups of 8.
pub fn groups(text: &str) -> Reading<Vec<u32>> {
    let mut groups = Vec::new();
    for item in items(text)? {
        if item.contains(['*', ',']) {
            return Err(format!(
                "`{}` is ambiguous; list the groups like 8,8,8, or write 3x8",
                clip(&item)
            ));
        }
        let (repeats, size) = item.split_once(['x', '×']).unwrap_or(("1", &item));
        let repeats: usize = whole_within(limits::GROUPS as u64)(repeats)?;
        if repeats == 0 || groups.len() + repeats > limits::GROUPS {
            return Err(format!(
                "there must be from 1 to the limit of {} groups",
                count(limits::GROUPS as u64)
            ));
        }
        let size: u32 = whole_within(limits::GROUP_SIZE.into())(size)?;
        groups.extend(std::iter::repeat_n(size, repeats));
    }
    Ok(groups)
}

/// One share: `0.25`, `1/4` or `25 %`.
pub fn share(text: &str) -> Reading<f64> {
    match text.trim().strip_suffix('%') {
        Some(percent) => Ok(number(percent)? / 100.0),
        None => number(text),
    }
}

fn add_up_to(values: &[f64], total: f64) -> bool {
    (values.iter().sum::<f64>() / total - 1.0).abs() <= ROUNDING
}

pub(super) fn shares_of(items: &[impl AsRef<str>]) -> Reading<Vec<f64>> {
    let values = items
        .iter()
        .map(|item| share(item.as_ref()))
        .collect::<Reading<Vec<_>>>()?;
    let signs = items
        .iter()
        .filter(|item| item.as_ref().ends_with('%'))
        .count();
    if signs == 0 && add_up_to(&values, 100.0) {
        return Ok(values.iter().map(|percent| percent / 100.0).collect());
    }
    if signs != 0 && signs != items.len() && !add_up_to(&values, 1.0) {
        return Err(
            "it is ambiguous which are percentages; give every share a % sign, or none".into(),
        );
    }
    Ok(values)
}

/// Shares as fractions or percentages. Without a sign, they are percentages if they add up to 100.
pub fn shares(text: &str) -> Reading<Vec<f64>> {
    let items = items(text)?;
    // `0,5,0,5` is two halves with decimal commas, or four shares.
    if items.len() > 1 && items.iter().step_by(2).all(|item| item == "0") && !text.contains('.') {
        return Err(
            "the commas are ambiguous; part the shares with semicolons, or use decimal points"
                .into(),
        );
    }
    shares_of(&items)
}
