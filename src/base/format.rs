//! Numbers as people read them.

/// The shortest text that reads back as exactly `x`.
pub fn exact(x: f64) -> String {
    if x == 0.0 || (1e-3..1e9).contains(&x.abs()) {
        format!("{x}")
    } else {
        format!("{x:e}")
    }
}

/// `x` rounded to `digits` significant digits.
pub fn round(x: f64, digits: usize) -> f64 {
    format!("{x:.*e}", digits.saturating_sub(1))
        .parse()
        .unwrap_or(x)
}

/// The largest number of `digits` significant digits that is not above a positive `x`, but for
/// rounding error.
pub fn round_down(x: f64, digits: usize) -> f64 {
    let unit = 10_f64.powf(x.log10().floor() + 1.0 - digits as f64);
    round((x / unit * (1.0 + 1e-12)).floor() * unit, digits)
}

/// The least whole number of two significant digits that is not below `n`.
pub fn round_up_count(n: u64) -> u64 {
    n.next_multiple_of(10_u64.pow(n.max(1).ilog10().saturating_sub(1)))
}

/// A fraction as a percentage of two significant digits.
pub fn percent(fraction: f64) -> String {
    format!("{} %", significant(100.0 * fraction, 2))
}

/// `x` to `digits` significant digits, without trailing zeros.
pub fn significant(x: f64, digits: usize) -> String {
    let x = round(x, digits) + 0.0;
    if x.abs() >= 1e6 {
        format!("{x:e}")
    } else {
        exact(x)
    }
}

/// `x` to six significant digits, for messages.
pub fn short(x: f64) -> String {
    significant(x, 6)
}

/// `x` to three significant digits, for explanations.
pub fn brief(x: f64) -> String {
    significant(x, 3)
}

/// `text` with typographic minus signs in place of hyphens.
pub fn minus(text: &str) -> String {
    text.replace('-', "−")
}

/// A percentage with its sign and the four decimals of the published tables.
pub fn signed_percent(x: f64) -> String {
    if x == 0.0 || (1e-3..1e5).contains(&x.abs()) {
        format!("{x:+.4} %")
    } else {
        format!("{x:+.2e} %")
    }
}

/// A spectral radius, with enough decimals to tell it from 1.
pub fn radius(rho: f64) -> String {
    match (rho - 1.0).abs() {
        gap if gap > 1e-9 && gap < 1e-4 => format!("{rho:.8}"),
        _ if (1e-3..100.0).contains(&rho) => format!("{rho:.4}"),
        _ if rho == f64::INFINITY => "∞".into(),
        _ => format!("{rho:.2e}"),
    }
}

/// A whole number with thousands separators.
pub fn count(n: u64) -> String {
    let digits = n.to_string();
    let mut text = String::new();
    for (i, digit) in digits.chars().enumerate() {
        if i > 0 && (digits.len() - i).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// A length of time in the unit that suits it.
pub fn duration(seconds: f64) -> String {
    let (value, unit) = match seconds {
        s if s < 1.0 => (s * 1e3, "ms"),
        s if s < 120.0 => (s, "s"),
        s if s < 7200.0 => (s / 60.0, "minutes"),
        s if s < 172_800.0 => (s / 3600.0, "hours"),
        s => (s / 86_400.0, "days"),
    };
    format!("{} {unit}", significant(value, 2))
}

/// The items of a list, separated.
pub fn join<T: ToString>(items: impl IntoIterator<Item = T>, separator: &str) -> String {
    items
        .into_iter()
        .map(|item| item.to_string())
        .collect::<Vec<_>>()
        .join(separator)
}
