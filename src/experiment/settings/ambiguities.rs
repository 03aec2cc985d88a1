//! Warnings that say which meaning was taken, where a spelling has two likely ones.

use super::{Settings, Value};
use crate::experiment::LeftSide;
use crate::model::expr::{Derivative, words};

/// The settings that take one real number, and so read `1,5` as 1.5.
const REAL_NUMBERS: [&str; 10] = [
    "param", "start", "t-end", "dx", "dy", "h", "tau", "buffer", "boost", "perturb",
];

/// An equation as it was typed after `--pde` or `--ode`.
struct TypedEquation<'a> {
    left: &'a str,
    right: &'a str,
    /// The field or variable that it is for.
    name: String,
    is_of_first_order: bool,
}

impl<'a> TypedEquation<'a> {
    fn read(value: Value<'a>) -> Option<Self> {
        let assignment = value.assignment().ok()?;
        let left = assignment.left;
        let (name, is_of_first_order) = if value.flag == "pde" {
            let side = LeftSide::read(left).ok()?;
            (side.name, !side.is_of_second_order)
        } else {
            let side = Derivative::read(left, "t").ok()?;
            (side.name, side.order <= 1)
        };
        Some(Self {
            left,
            right: assignment.right.text,
            name,
            is_of_first_order,
        })
    }

    /// Whether the left side is written as a derivative in time, and not as a bare name.
    fn shows_its_derivative(&self) -> bool {
        self.left.split(['(', '[']).next() != Some(&self.name)
    }

    /// Whether the right side uses the unknown itself, as no definition could.
    fn is_recursive(&self) -> bool {
        words(self.right).any(|word| word == self.name || differentiated(word) == Some(&self.name))
    }
}

/// `u` for `u_xx` or `u_xt`.
fn differentiated(word: &str) -> Option<&str> {
    let (field, letters) = word.rsplit_once('_')?;
    let are_coordinates = !letters.is_empty() && letters.chars().all(|c| "xyt".contains(c));
    are_coordinates.then_some(field)
}

impl Settings {
    /// A warning for each value that has two likely meanings, which says the one that was taken.
    pub fn ambiguities(&self) -> Vec<String> {
        let mut warnings = self.ambiguous_left_sides("pde", "_t");
        warnings.extend(self.ambiguous_left_sides("ode", "'"));
        let numbers = REAL_NUMBERS.iter().flat_map(|name| self.values(name));
        warnings.extend(numbers.filter_map(ambiguous_comma));
        warnings
    }

    /// A bare name on the left always stands for its rate of change, which `mark` makes explicit.
    /// But it may have been meant as a definition, or as a derivative in space.
    fn ambiguous_left_sides(&self, flag: &str, mark: &str) -> Vec<String> {
        let values = self.values(flag).into_iter();
        let (explicit, bare): (Vec<_>, Vec<_>) = values
            .filter_map(TypedEquation::read)
            .partition(TypedEquation::shows_its_derivative);
        let explicit_rate = explicit.iter().find(|other| other.is_of_first_order);
        let warnings = bare.iter().filter_map(|equation| {
            let name = &equation.name;
            let other_meaning = match (differentiated(name), explicit_rate) {
                _ if explicit.iter().any(|other| other.name == *name) => return None,
                (Some(field), _) if flag == "pde" => {
                    format!("`{name}` is a field of its own, not a derivative of {field}")
                }
                (_, Some(other)) if !equation.is_recursive() => format!(
                    "it is not a definition of {name}, even beside `{}=`; for a definition, \
                     write the expression wherever {name} is used",
                    other.left
                ),
                _ => return None,
            };
            Some(format!(
                "--{flag} {name}=… is taken as the rate of change {name}{mark}=…: {other_meaning}"
            ))
        });
        warnings.collect()
    }
}

/// `1,5` may have been meant as two values. With a leading zero on either side, it cannot.
fn ambiguous_comma(value: Value<'_>) -> Option<String> {
    let number = value.text.rsplit('=').next()?.trim();
    let (units, decimals) = number.split_once(',')?;
    let could_stand_alone = |part: &str| !part.starts_with('0') && part.parse::<u64>().is_ok();
    (could_stand_alone(units.trim_start_matches('-')) && could_stand_alone(decimals)).then(|| {
        format!(
            "--{} {} is taken as the one number {units}.{decimals}, not as two values",
            value.flag, value.text
        )
    })
}
