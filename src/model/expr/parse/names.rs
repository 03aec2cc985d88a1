//! Names, and what they stand for.

use std::f64::consts::{E, PI};

use pest::Parser as _;

use super::{Grammar, Rule};
use crate::model::expr::{Binary, Op, Unary, Y};

/// A variable or a parameter may take any of these names but `pi` and `π`, and then hides the
/// constant.
const CONSTANTS: [(&str, f64); 7] = [
    ("pi", PI),
    ("π", PI),
    ("e", E),
    ("Pi", PI),
    ("PI", PI),
    ("M_PI", PI),
    ("ℯ", E),
];

const RESERVED: [&str; 5] = ["t", "pi", "π", "and", "or"];

/// Characters in a name, so that it fits a label.
const LONGEST_NAME: usize = 32;

/// The names that an expression may use.
#[derive(Clone, Copy, Default)]
pub struct Scope<'a> {
    /// Variables in the order of their slots.
    pub variables: &'a [&'a str],
    pub parameters: &'a [(String, f64)],
}

impl Scope<'_> {
    pub(super) fn slot(&self, name: &str) -> Option<usize> {
        self.variables.iter().position(|variable| *variable == name)
    }

    /// The parameters, then the constants.
    fn values(&self) -> impl Iterator<Item = (&str, f64)> {
        let parameters = self
            .parameters
            .iter()
            .map(|(name, value)| (name.as_str(), *value));
        parameters.chain(CONSTANTS)
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.variables
            .iter()
            .copied()
            .chain(self.values().map(|(name, _)| name))
    }

    pub(super) fn lookup(&self, name: &str) -> Option<Op> {
        let mixed = name.strip_suffix("_yx").map(|field| format!("{field}_xy"));
        if let Some(slot) = self.slot(name).or_else(|| self.slot(&mixed?)) {
            return Some(Op::Variable(slot));
        }
        let (_, value) = self.values().find(|(known, _)| *known == name)?;
        Some(Op::Constant(value.to_bits()))
    }

    /// Whether `name` is a function of space, as u is, whose slope is a variable too.
    pub(super) fn is_field(&self, name: &str) -> bool {
        self.slot(name).is_some() && self.slot(&format!("{name}_x")).is_some()
    }

    pub fn has_fields(&self) -> bool {
        self.variables.iter().any(|name| self.is_field(name))
    }

    /// Whether its fields are functions of y too.
    pub fn is_plane(&self) -> bool {
        let has_y = |name: &&str| self.is_field(name) && self.slot(&format!("{name}_xy")).is_some();
        self.slot("y") == Some(Y) && self.variables.iter().any(has_y)
    }

    /// Whether `name` is x, or y in the plane.
    pub(super) fn is_of_space(&self, name: &str) -> bool {
        (name == "x" && self.has_fields()) || (name == "y" && self.is_plane())
    }

    /// The field of which `name` is a derivative in space: `u` for `u_xxx`.
    pub(super) fn field_of<'n>(&self, name: &'n str) -> Option<&'n str> {
        let (field, letters) = name.rsplit_once('_')?;
        let is_in_space =
            !letters.is_empty() && letters.chars().all(|letter| "xy".contains(letter));
        (is_in_space && self.is_field(field)).then_some(field)
    }
}

/// Says why `name` is not spelt like a name, if it is not.
pub(super) fn check_spelling(name: &str) -> Result<(), String> {
    let is_one_name =
        Grammar::parse(Rule::plain_name, name).is_ok_and(|pairs| pairs.as_str() == name);
    if is_one_name && name.chars().count() <= LONGEST_NAME {
        return Ok(());
    }
    Err(format!(
        "`{name}` is not a name: use up to {LONGEST_NAME} letters, digits and underscores, \
         starting with a letter"
    ))
}

/// Says why `name` cannot name a variable or a parameter, if it cannot.
pub fn check_name(name: &str) -> Result<(), String> {
    check_spelling(name)?;
    if RESERVED.contains(&name) || is_function(name) {
        return Err(format!(
            "`{name}` already has a meaning; choose another name"
        ));
    }
    Ok(())
}

pub(super) fn is_name_char(c: char) -> bool {
    c == '_' || (c.is_alphanumeric() && !"²³⁴".contains(c))
}

/// The names in the text of an expression.
pub fn words(text: &str) -> impl Iterator<Item = &str> {
    // A run that starts with a digit is a number, with the `e` of its exponent, as in `1.e-3`.
    let runs = text.split(|c| !is_name_char(c) && c != '.');
    runs.filter(|run| !run.starts_with(|c: char| c.is_ascii_digit()))
        .flat_map(|run| run.split('.'))
}

/// The functions that are operations of the graph. Their names are reserved.
pub(super) fn function_names() -> impl Iterator<Item = &'static str> {
    let unary = Unary::NAMES.iter().map(|(name, _)| *name);
    let binary = Binary::NAMES.iter().map(|(name, _)| *name);
    unary.chain(binary)
}

pub(super) fn is_function(name: &str) -> bool {
    function_names().any(|known| known == name)
}

/// `np.sin` is `sin`.
pub(super) fn without_module(name: &str) -> &str {
    name.rsplit('.').next().unwrap_or(name)
}
