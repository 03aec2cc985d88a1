//! Groups and their shares, pasted from a spreadsheet.

use super::list::shares_of;
use super::{Reading, groups, whole};
use crate::base::format::count;
use crate::base::limits;

#[derive(Debug, PartialEq)]
pub struct Distribution {
    pub groups: Vec<u32>,
    pub shares: Option<Vec<f64>>,
}

struct Row<'a> {
    size: &'a str,
    /// Empty if there is none.
    share: &'a str,
    has_more_cells: bool,
}

impl<'a> Row<'a> {
    fn read(line: &'a str) -> Self {
        let cells: Vec<&str> = match line {
            _ if line.contains('\t') => line.split('\t').collect(),
            _ if line.contains(';') => line.split(';').collect(),
            _ if line.contains(", ") || !line.trim().contains(' ') => line.splitn(2, ',').collect(),
            _ => line.trim().splitn(2, ' ').collect(),
        };
        let mut cells = cells.into_iter().map(|cell| cell.trim().trim_matches('"'));
        let size = cells.next().unwrap_or("");
        let share = cells.next().unwrap_or("");
        Self {
            size,
            share,
            has_more_cells: cells.any(|cell| !cell.is_empty()),
        }
    }
}

fn is_header(line: &str) -> bool {
    line.trim_start_matches([' ', '"'])
        .starts_with(char::is_alphabetic)
}

/// Groups, and shares if there are any: a list, or two columns from a spreadsheet.
pub fn distribution(text: &str) -> Reading<Distribution> {
    let lines: Vec<&str> = text
        .split(['\n', '\r'])
        .filter(|line| !line.trim().is_empty())
        .collect();
    let is_bracketed = text.trim_start().starts_with(['{', '[']);
    match &lines[..] {
        [line] if line.trim().split('\t').count() == 2 => {
            Err("one row of two cells is ambiguous; for two groups, part them with a comma".into())
        }
        _ if lines.len() <= 1 || is_bracketed => Ok(Distribution {
            groups: groups(&lines.join(" "))?,
            shares: None,
        }),
        [first, rest @ ..] if is_header(first) => columns(rest),
        _ => columns(&lines),
    }
}

fn columns(lines: &[&str]) -> Reading<Distribution> {
    let rows: Vec<Row<'_>> = lines.iter().map(|line| Row::read(line)).collect();
    if let Some(i) = rows.iter().position(|row| row.has_more_cells) {
        return Err(format!(
            "row {} has more than two columns; paste group sizes, then shares",
            i + 1
        ));
    }
    if rows.len() > limits::GROUPS {
        return Err(format!(
            "{} rows are past the limit of {}",
            rows.len(),
            count(limits::GROUPS as u64)
        ));
    }
    let mut groups = Vec::new();
    for (i, row) in rows.iter().enumerate() {
        groups.push(whole(row.size).map_err(|cause| format!("row {}: {cause}", i + 1))?);
    }
    Ok(Distribution {
        groups,
        shares: share_column(&rows)?,
    })
}

/// Under type II the last group has no jump, so its share may be blank.
fn share_column(rows: &[Row<'_>]) -> Reading<Option<Vec<f64>>> {
    if rows.iter().all(|row| row.share.is_empty()) {
        return Ok(None);
    }
    let cells: Vec<&str> = rows
        .iter()
        .map(|row| row.share)
        .take_while(|cell| !cell.is_empty())
        .collect();
    if cells.len() + 1 < rows.len() {
        return Err(format!(
            "row {} has no share; only the last may have none",
            cells.len() + 1
        ));
    }
    shares_of(&cells).map(Some)
}
