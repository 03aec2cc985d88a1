//! The comparison table as LaTeX that needs no package.

use crate::base::format::join;
use crate::figure::comparison::Comparison;

fn escape(text: &str) -> String {
    let one = |c: char| match c {
        '#' | '$' | '%' | '&' | '_' | '{' | '}' => format!("\\{c}"),
        // After a row's `\\`, a bracket or a star would be read as its argument.
        '[' | ']' | '*' => format!("{{{c}}}"),
        '<' | '>' | '|' => format!("${c}$"),
        _ => match c {
            '\\' => r"\textbackslash{}",
            '~' => r"\textasciitilde{}",
            '^' => r"\textasciicircum{}",
            '−' => "$-$",
            '–' => "--",
            '…' => r"\ldots{}",
            '×' => r"$\times$",
            'ρ' => r"$\rho$",
            'τ' => r"$\tau$",
            'η' => r"$\eta$",
            'ε' => r"$\varepsilon$",
            'π' => r"$\pi$",
            'Δ' => r"$\Delta$",
            _ if c.is_control() => " ",
            _ => return c.to_string(),
        }
        .into(),
    };
    text.chars().map(one).collect()
}

pub fn latex(table: &Comparison) -> String {
    let columns = table.columns();
    let line = |cells: Vec<String>| format!("{} \\\\\n", join(cells.iter().map(|cell| escape(cell)), " & "));
    let headings =
        ["run".into(), "status".into()].into_iter().chain(columns.iter().map(|&column| table.heading(column)));
    let rows = table.rows.iter().map(|(name, score)| {
        let figures = columns.iter().map(|column| column.text(score, &table.baseline));
        line([name.clone(), score.verdict.status().into()].into_iter().chain(figures).collect())
    });
    format!(
        "\\begin{{tabular}}{{ll{}}}\n\\hline\n{}\\hline\n{}\\hline\n\\end{{tabular}}\n",
        "r".repeat(columns.len()),
        line(headings.collect()),
        join(rows, "")
    )
}
