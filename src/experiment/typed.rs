//! Numbers and lists as people type or paste them. What is ambiguous is refused.

use crate::base::format::{count, short};
use crate::base::{Setting, limits};
use crate::model::expr::{Expr, Scope};

type Reading<T> = Result<T, String>;

/// `1e-5`, `1E-05`, `1/20`, `2*pi`, or `0,05` with a decimal comma.
pub fn number(text: &str) -> Reading<f64> {
    let text = text.trim();
    let with_point = match text.split_once(',') {
        Some((before, after)) if !text.contains('(') => {
            let digits = |s: &str| !s.is_empty() && s.bytes().all(|b| b.is_ascii_digit());
            let units = before.trim_start_matches(['-', '+', '−']);
            if text.contains('.') || after.contains(',') {
                return Err(format!("`{text}` is not one number; leave out thousands separators"));
            }
            if digits(units) && units.len() <= 3 && !units.starts_with('0') && digits(after) && after.len() == 3 {
                return Err(format!("`{text}` is ambiguous; write {before}{after} or {before}.{after}"));
            }
            format!("{before}.{after}")
        }
        _ => text.to_owned(),
    };
    if with_point.parse::<f64>().is_ok_and(|value| !value.is_finite()) {
        return Err(format!("it must be a finite number, not `{text}`"));
    }
    match Expr::parse(&with_point, &Scope::default(), Setting::Parameters).map(|expr| expr.as_constant()) {
        Ok(Some(value)) => Ok(value),
        _ if text.is_empty() => Err("type a number".into()),
        Err(cause) if text.contains(['/', '(', '*', '^']) => {
            Err(format!("`{}` has no value: {}", clip(text), cause.cause()))
        }
        _ => Err(format!("`{}` is not a number; write it like 0.05, 1e-5 or 1/20", clip(text))),
    }
}

fn clip(text: &str) -> String {
    text.chars().take(40).collect()
}

pub(super) fn to_whole<T: TryFrom<u64>>(value: f64) -> Reading<T> {
    if value < 0.0 || value.fract() != 0.0 {
        return Err(format!("it must be a whole number that is not negative, not {}", short(value)));
    }
    let exact = (value < 9e15).then(|| T::try_from(value as u64).ok());
    exact.flatten().ok_or_else(|| format!("{} is past the limit", short(value)))
}

/// A count, such as `600` or `1e6`. Since it has no decimals, `1,000,000` can only mean a million.
pub fn whole<T: TryFrom<u64>>(text: &str) -> Reading<T> {
    let text = text.trim();
    let parts: Vec<&str> = text.split([',', '_', ' ', '\u{a0}', '\u{202f}']).collect();
    let digits = parts.iter().all(|part| !part.is_empty() && part.bytes().all(|b| b.is_ascii_digit()));
    let grouped = digits && parts[0].len() <= 3 && parts[1..].iter().all(|part| part.len() == 3);
    // A single comma or point before three digits could be a decimal one, as in `1,000` or `1.000`.
    if text.strip_suffix(".000").is_some_and(|units| (1..=3).contains(&units.len()) && !units.starts_with('0')) {
        return Err(format!("`{text}` is ambiguous; write it without the point"));
    }
    let unambiguous = grouped && (parts.len() > 2 || !text.contains(','));
    to_whole(number(&if unambiguous { parts.concat() } else { text.to_owned() })?)
}

/// The items of a list. If semicolons or spaces part them, a comma within one is a decimal comma.
fn items(text: &str) -> Reading<Vec<String>> {
    let text = text.trim();
    let brackets = [('{', '}'), ('[', ']'), ('(', ')')];
    let inner = brackets.iter().find_map(|&(open, close)| text.strip_prefix(open)?.strip_suffix(close));
    let text = inner.unwrap_or(text).trim().trim_end_matches([',', ';']).replace(['\u{a0}', '\u{202f}'], " ");
    let text = text.replace(" %", "%").replace(" × ", "×").replace(" x ", "×").replace(" / ", "/");
    let parts: Vec<&str> = match &text {
        _ if text.is_empty() => return Err("the list is empty".into()),
        _ if text.contains(';') => text.split(';').collect(),
        _ if text.contains(", ") || text.contains(" ,") || !text.contains(char::is_whitespace) => {
            text.split(',').collect()
        }
        _ => text.split_whitespace().collect(),
    };
    if parts.len() > limits::GROUPS {
        return Err(format!("{} entries are past the limit of {}", parts.len(), count(limits::GROUPS as u64)));
    }
    if parts.iter().any(|part| part.trim().is_empty()) {
        return Err("the list has an empty entry".into());
    }
    // A leading zero, as in `0,05` or `1,000`, shows that a comma was not meant to part two items.
    let is_tail = |part: &&str| part.starts_with('0') && part[1..].starts_with(|c: char| c.is_ascii_digit());
    if text.contains(',') && parts[1..].iter().any(is_tail) {
        return Err("the commas are ambiguous; use them only between the numbers, or part those with semicolons".into());
    }
    Ok(parts.into_iter().map(|part| part.trim().to_owned()).collect())
}

/// A list of numbers.
pub fn numbers(text: &str) -> Reading<Vec<f64>> {
    items(text)?.iter().map(|item| number(item)).collect()
}

/// Group sizes: `8,8,8`, `{8, 8, 8}`, `8 8 8`, or `3×8` for three groups of 8.
pub fn groups(text: &str) -> Reading<Vec<u32>> {
    let mut groups = Vec::new();
    for item in items(text)? {
        if item.contains(['*', ',']) {
            return Err(format!("`{}` is ambiguous; list the groups like 8,8,8, or write 3x8", clip(&item)));
        }
        let (repeats, size) = item.split_once(['x', '×']).unwrap_or(("1", &item));
        let repeats: usize = whole(repeats)?;
        if repeats == 0 || groups.len() + repeats > limits::GROUPS {
            return Err(format!("there must be from 1 to the limit of {} groups", count(limits::GROUPS as u64)));
        }
        groups.extend(std::iter::repeat_n(whole::<u32>(size)?, repeats));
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

fn shares_of(items: &[impl AsRef<str>]) -> Reading<Vec<f64>> {
    let values = items.iter().map(|item| share(item.as_ref())).collect::<Reading<Vec<_>>>()?;
    let signs = items.iter().filter(|item| item.as_ref().ends_with('%')).count();
    let adds_up_to = |total: f64| (values.iter().sum::<f64>() / total - 1.0).abs() <= 1e-5;
    if signs == 0 && adds_up_to(100.0) {
        return Ok(values.iter().map(|percent| percent / 100.0).collect());
    }
    if signs != 0 && signs != items.len() && !adds_up_to(1.0) {
        return Err("it is ambiguous which are percentages; give every share a % sign, or none".into());
    }
    Ok(values)
}

/// Shares as fractions or percentages. Without a sign, they are percentages if they add up to 100.
pub fn shares(text: &str) -> Reading<Vec<f64>> {
    let items = items(text)?;
    if items.len() > 1 && items.iter().step_by(2).all(|item| item == "0") && !text.contains('.') {
        return Err("the commas are ambiguous; part the shares with semicolons, or use decimal points".into());
    }
    shares_of(&items)
}

/// Groups, and shares if there are any: a list, or two columns from a spreadsheet.
pub fn distribution(text: &str) -> Reading<(Vec<u32>, Option<Vec<f64>>)> {
    fn cells(line: &str) -> Vec<&str> {
        let cells: Vec<&str> = match line {
            _ if line.contains('\t') => line.split('\t').collect(),
            _ if line.contains(';') => line.split(';').collect(),
            _ if line.contains(", ") || !line.trim().contains(' ') => line.splitn(2, ',').collect(),
            _ => line.trim().splitn(2, ' ').collect(),
        };
        cells.into_iter().map(|cell| cell.trim().trim_matches('"')).collect()
    }
    let lines: Vec<&str> = text.split(['\n', '\r']).filter(|line| !line.trim().is_empty()).collect();
    if lines.len() <= 1 || text.trim_start().starts_with(['{', '[']) {
        if lines.len() == 1 && lines[0].trim().split('\t').count() == 2 {
            return Err("one row of two cells is ambiguous; for two groups, part them with a comma".into());
        }
        return Ok((groups(&lines.join(" "))?, None));
    }
    let has_header = lines[0].trim_start_matches([' ', '"']).starts_with(char::is_alphabetic);
    let rows: Vec<Vec<&str>> = lines[usize::from(has_header)..].iter().map(|line| cells(line)).collect();
    if let Some(row) = rows.iter().position(|row| row.iter().skip(2).any(|cell| !cell.is_empty())) {
        return Err(format!("row {} has more than two columns; paste group sizes, then shares", row + 1));
    }
    if rows.len() > limits::GROUPS {
        return Err(format!("{} rows are past the limit of {}", rows.len(), count(limits::GROUPS as u64)));
    }
    let size = |(i, row): (usize, &Vec<&str>)| whole(row[0]).map_err(|cause| format!("row {}: {cause}", i + 1));
    let sizes = rows.iter().enumerate().map(size).collect::<Reading<Vec<u32>>>()?;
    let second: Vec<&str> = rows.iter().map(|row| row.get(1).copied().unwrap_or("")).collect();
    match second.iter().position(|cell| cell.is_empty()) {
        _ if second.iter().all(|cell| cell.is_empty()) => Ok((sizes, None)),
        Some(row) if row + 1 < rows.len() => Err(format!("row {} has no share; only the last may have none", row + 1)),
        blank => Ok((sizes, Some(shares_of(&second[..blank.unwrap_or(rows.len())])?))),
    }
}
