//! Any text as LaTeX that compiles with no package.

/// Prints a character that the document's engine and encodings know, and otherwise its code point.
/// pdflatex stops at a character for which no `u8:` command exists; only Unicode engines have
/// `\Umathchar`.
const CHARACTER_MACRO: &str = "\\providecommand{\\patchscopechar}[2]{\\ifdefined\\Umathchar#1\\else\
    \\ifcsname u8:\\detokenize{#1}\\endcsname#1\\else[U+#2]\\fi\\fi}\n";

/// LaTeX knows these, but its default font encoding does not have them.
const NEED_T1: &str = "«»‹›‚„˛ÐðÞþĐđŊŋĄąĘęĮįŲųǪǫ";

/// Pairs of a character and what it is in a line of text.
const TEXT: [(char, &str); 12] = [
    ('\\', r"\textbackslash{}"),
    ('~', r"\textasciitilde{}"),
    ('^', r"\textasciicircum{}"),
    ('"', r"{\ttfamily\char34}"),
    ('`', r"\`{}"),
    ('–', "--"),
    ('—', "---"),
    ('…', r"\ldots{}"),
    ('‘', "{`}"),
    ('’', "{'}"),
    ('“', "{``}"),
    ('”', "{''}"),
];

/// Each character, followed by what it is in a formula. Greek letters that look like Latin ones
/// have no command.
const MATH: &str = r"
    α\alpha β\beta γ\gamma δ\delta ε\varepsilon ϵ\epsilon ζ\zeta η\eta θ\theta ϑ\vartheta ι\iota
    κ\kappa ϰ\kappa λ\lambda μ\mu µ\mu ν\nu ξ\xi οo π\pi ϖ\varpi ρ\rho ϱ\varrho σ\sigma ς\varsigma
    τ\tau υ\upsilon φ\varphi ϕ\phi χ\chi ψ\psi ω\omega
    Α\mathrm{A} Β\mathrm{B} Γ\Gamma Δ\Delta Ε\mathrm{E} Ζ\mathrm{Z} Η\mathrm{H} Θ\Theta Ι\mathrm{I}
    Κ\mathrm{K} Λ\Lambda Μ\mathrm{M} Ν\mathrm{N} Ξ\Xi Ο\mathrm{O} Π\Pi Ρ\mathrm{P} Σ\Sigma
    Τ\mathrm{T} Υ\Upsilon Φ\Phi Χ\mathrm{X} Ψ\Psi Ω\Omega
    ₀_0 ₁_1 ₂_2 ₃_3 ₄_4 ₅_5 ₆_6 ₇_7 ₈_8 ₉_9 ₊_+ ₋_- ₌_= ₍_( ₎_)
    ₐ_a ₑ_e ₕ_h ᵢ_i ⱼ_j ₖ_k ₗ_l ₘ_m ₙ_n ₒ_o ₚ_p ᵣ_r ₛ_s ₜ_t ᵤ_u ᵥ_v ₓ_x
    ⁰^0 ¹^1 ²^2 ³^3 ⁴^4 ⁵^5 ⁶^6 ⁷^7 ⁸^8 ⁹^9 ⁺^+ ⁻^- ⁼^= ⁽^( ⁾^) ⁱ^i ⁿ^n ᵀ^T
    ′' ″'' ‴''' °^\circ
    << >> || −- ±\pm ∓\mp ×\times ÷\div ·\cdot ⋅\cdot ∗\ast ∘\circ •\bullet √\surd
    ≈\approx ≃\simeq ∼\sim ≡\equiv ≠\neq ≤\leq ≥\geq ≪\ll ≫\gg ∝\propto ∈\in
    ∞\infty ∂\partial ∇\nabla ∆\Delta ∑\sum ∏\prod ∫\int ℓ\ell ℏ\hbar ‖\| ⟨\langle ⟩\rangle
    →\rightarrow ←\leftarrow ↔\leftrightarrow ↑\uparrow ↓\downarrow ⇒\Rightarrow
";

/// `text` as LaTeX that prints it, and does nothing else.
pub fn escape(text: &str) -> String {
    let mut escaped = String::new();
    let mut previous = None;
    for character in text.chars() {
        // TeX would join two hyphens into a dash.
        if character == '-' && previous == Some('-') {
            escaped.push_str("{}");
        }
        escaped.push_str(&escape_character(character));
        previous = Some(character);
    }
    escaped
}

/// What must come before `escaped`, which is nothing for most text.
pub fn definitions(escaped: &str) -> &'static str {
    if escaped.is_ascii() {
        ""
    } else {
        CHARACTER_MACRO
    }
}

fn escape_character(character: char) -> String {
    if let Some((_, text)) = TEXT.iter().find(|(known, _)| *known == character) {
        return (*text).into();
    }
    if let Some(formula) = MATH
        .split_whitespace()
        .find_map(|entry| entry.strip_prefix(character))
    {
        return format!("${formula}$");
    }
    match character {
        '#' | '$' | '%' | '&' | '_' | '{' | '}' => format!("\\{character}"),
        // After a row's `\\`, a bracket or a star would be read as its argument.
        '[' | ']' | '*' => format!("{{{character}}}"),
        _ if character.is_control() || character.is_whitespace() => " ".into(),
        _ if character.is_ascii() => character.into(),
        _ if NEED_T1.contains(character) => {
            format!("{{\\fontencoding{{T1}}\\selectfont {character}}}")
        }
        _ => format!(
            "\\patchscopechar{{{character}}}{{{:04X}}}",
            u32::from(character)
        ),
    }
}
