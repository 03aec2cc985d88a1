//! Text laid out for a terminal.

/// Rows in aligned columns. The first `left` columns are aligned left, and the rest right.
pub fn table(rows: &[Vec<String>], left: usize) -> String {
    let width = |i: usize| {
        rows.iter()
            .filter_map(|row| row.get(i))
            .map(|cell| cell.chars().count())
            .max()
            .unwrap_or(0)
    };
    let cell = |(i, cell): (usize, &String)| {
        if i < left {
            format!("{cell:<0$}", width(i))
        } else {
            format!("{cell:>0$}", width(i))
        }
    };
    let line = |row: &Vec<String>| {
        row.iter()
            .enumerate()
            .map(cell)
            .collect::<Vec<_>>()
            .join("  ")
            .trim_end()
            .to_owned()
            + "\n"
    };
    rows.iter().map(line).collect()
}

/// Names and values, leaving out those without a value.
pub fn facts<'a>(facts: impl IntoIterator<Item = (&'a str, Option<String>)>) -> String {
    table(
        &facts
            .into_iter()
            .filter_map(|(name, value)| Some(vec![name.to_owned(), value?]))
            .collect::<Vec<_>>(),
        2,
    )
}

/// Several lines under one name, for [`facts`].
pub fn under(
    name: &str,
    lines: impl IntoIterator<Item = String>,
) -> impl Iterator<Item = (&str, Option<String>)> {
    lines
        .into_iter()
        .enumerate()
        .map(move |(i, line)| (if i == 0 { name } else { "" }, Some(line)))
}
