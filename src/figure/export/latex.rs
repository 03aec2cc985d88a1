//! The comparison table as LaTeX that needs no package.

use super::tex_text::{definitions, escape};
use crate::base::format::join;
use crate::figure::comparison::{Comparison, Row};

fn line(cells: &[String]) -> String {
    format!(
        "{} \\\\\n",
        join(cells.iter().map(|cell| escape(cell)), " & ")
    )
}

pub fn latex(table: &Comparison) -> String {
    let columns = table.columns();
    let mut headings = ["run", "stability", "accuracy"].map(String::from).to_vec();
    headings.extend(columns.iter().map(|&column| table.heading(column)));
    let mut rows = String::new();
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
        rows += &line(&cells);
    }
    let tabular = format!(
        "\\begin{{tabular}}{{lll{}}}\n\\hline\n{}\\hline\n{rows}\\hline\n\\end{{tabular}}\n",
        "r".repeat(columns.len()),
        line(&headings),
    );
    format!("{}{tabular}", definitions(&tabular))
}
