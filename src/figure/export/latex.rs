//! Tables as LaTeX that needs no package.

use super::tex_text::{definitions, escape};
use crate::base::format::join;
use crate::figure::comparison::{Comparison, Row};

fn line(cells: &[String]) -> String {
    format!(
        "{} \\\\\n",
        join(cells.iter().map(|cell| escape(cell)), " & ")
    )
}

#[cfg_attr(not(feature = "gui"), allow(dead_code))]
pub fn latex(table: &Comparison) -> String {
    let columns = table.columns();
    let mut headings = ["run", "stability", "accuracy"].map(String::from).to_vec();
    headings.extend(columns.iter().map(|&column| table.heading(column)));
    let mut rows = vec![headings];
    for Row { name, score } in &table.rows {
        let verdicts = score.verdicts();
        let mut cells = vec![
            name.clone(),
            verdicts.stability_word().into(),
            verdicts.accuracy_word().into(),
        ];
        cells.extend(
            columns
                .iter()
                .map(|column| column.text(score, &table.baseline)),
        );
        rows.push(cells);
    }
    tabular(&rows, 3)
}

/// The first of `rows` has the headings.
/// The first `left` columns are aligned left, and the rest right.
pub fn tabular(rows: &[Vec<String>], left: usize) -> String {
    let columns = "l".repeat(left) + &"r".repeat(rows[0].len() - left);
    let body: String = rows[1..].iter().map(|cells| line(cells)).collect();
    let tabular = format!(
        "\\begin{{tabular}}{{{columns}}}\n\\hline\n{}\\hline\n{body}\\hline\n\\end{{tabular}}\n",
        line(&rows[0])
    );
    format!("{}{tabular}", definitions(&tabular))
}
