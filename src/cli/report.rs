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
pub fn facts<const N: usize>(facts: [(&str, Option<String>); N]) -> String {
    table(
        &facts
            .into_iter()
            .filter_map(|(name, value)| Some(vec![name.to_owned(), value?]))
            .collect::<Vec<_>>(),
        2,
    )
}
