//! Where files go, and the text in them.

use std::fs;

use super::run;
use crate::figure::comparison::{Comparison, Row};
use crate::figure::export::latex;
use crate::study::Score;

#[cfg(unix)]
mod links {
    use std::os::unix::fs::symlink;

    use super::fs;
    use crate::base::atomic_file;

    #[test]
    fn links_to_a_file_yet_to_be_made_are_followed() {
        let folder = tempfile::tempdir().unwrap();
        let first = folder.path().join("first.csv");
        let second = folder.path().join("results/second.csv");
        fs::create_dir(folder.path().join("results")).unwrap();
        symlink("results/second.csv", &first).unwrap();
        symlink("real.csv", &second).unwrap();
        atomic_file::write(&first, b"t,x").unwrap();
        assert!(first.is_symlink() && second.is_symlink());
        assert_eq!(
            fs::read(folder.path().join("results/real.csv")).unwrap(),
            b"t,x"
        );
    }

    #[test]
    fn a_link_that_leads_nowhere_is_an_error_and_stays() {
        for (target, cause) in [
            ("link.csv", "in a circle"),
            ("no/such/folder.csv", "folder does not exist"),
        ] {
            let folder = tempfile::tempdir().unwrap();
            let link = folder.path().join("link.csv");
            symlink(target, &link).unwrap();
            let message = atomic_file::write(&link, b"t,x").unwrap_err().to_string();
            assert!(message.contains(cause) && link.is_symlink(), "{message}");
        }
    }
}

/// The LaTeX of a table with one row for each name.
fn table_of(names: impl IntoIterator<Item = String>) -> String {
    let score = Score::new(&run("paper").summary, 0.5);
    let rows = names.into_iter().map(|name| Row { name, score }).collect();
    latex(&Comparison {
        rows,
        baseline: score,
    })
}

#[test]
fn greek_and_mathematical_signs_become_latex_commands() {
    let greek = ('α'..='ω')
        .chain('Α'..='Ω')
        .filter(|letter| letter.is_alphabetic());
    let table = table_of([greek.collect(), "λ₁′ ≈ 10⁻³ --nt".into()]);
    assert!(
        table.is_ascii() && table.starts_with(r"\begin{tabular}"),
        "{table}"
    );
    assert!(
        table.contains(r"$\lambda$$_1$$'$ $\approx$ 10$^-$$^3$ -{}-nt & "),
        "{table}"
    );
}

#[test]
fn other_scripts_are_left_to_the_document_that_knows_them() {
    let table = table_of(["é日".into()]);
    assert!(table.starts_with(r"\providecommand{\patchscopechar}"));
    assert!(
        table.contains(r"\patchscopechar{é}{00E9}\patchscopechar{日}{65E5} & "),
        "{table}"
    );
}

#[test]
#[ignore = "needs pdflatex"]
fn a_table_compiles_whatever_its_names() {
    // Every block of which LaTeX knows a character, and some of which it knows none.
    let blocks = [
        '\0'..='\u{5ff}',
        '\u{e00}'..='\u{e7f}',
        '\u{1d00}'..='\u{30ff}',
        '\u{fb00}'..='\u{ffff}',
        '😀'..='😏',
    ];
    let characters: Vec<char> = blocks.into_iter().flatten().collect();
    let table = table_of(characters.chunks(16).map(String::from_iter));
    let folder = tempfile::tempdir().unwrap();
    let document =
        format!("\\documentclass{{article}}\\begin{{document}}\n{table}\\end{{document}}\n");
    fs::write(folder.path().join("table.tex"), document).unwrap();
    let mut pdflatex = std::process::Command::new("pdflatex");
    let output = pdflatex
        .args(["-interaction=nonstopmode", "table.tex"])
        .current_dir(&folder)
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stdout)
    );
}
