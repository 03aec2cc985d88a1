//! The operations of the expression language.

use std::f64::consts::{FRAC_1_PI, PI};

use crate::base::format::short;

macro_rules! operations {
    ($(#[$doc:meta])* $kind:ident $arguments:tt { $($variant:ident [$($name:literal),*] => $value:expr,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum $kind { $($variant),* }

        impl $kind {
            /// The names by which the operations are called.
            pub const NAMES: &[(&str, Self)] = &[$($(($name, Self::$variant),)*)*];
            operations!(@apply $arguments { $($variant => $value,)* });
        }
    };
    (@apply ($($argument:ident),*) { $($variant:ident => $value:expr,)* }) => {
        #[inline(always)]
        pub fn apply(self, $($argument: f64),*) -> f64 {
            match self { $(Self::$variant => $value),* }
        }
    };
}

operations! {
    /// A function of one number.
    Unary (a) {
        Neg [] => -a,
        Abs ["abs"] => a.abs(),
        Sign ["sign"] => if a == 0.0 { 0.0 } else { a.signum() },
        Heaviside ["heaviside"] => if a == 0.0 { 0.5 } else { 0.5 + 0.5 * a.signum() },
        Floor ["floor"] => a.floor(),
        Ceil ["ceil"] => a.ceil(),
        Round ["round"] => a.round(),
        RoundEven [] => a.round_ties_even(),
        Sqrt ["sqrt"] => a.sqrt(),
        Cbrt ["cbrt"] => libm::cbrt(a),
        Exp ["exp"] => a.exp(),
        Ln ["log", "ln"] => a.ln(),
        Log2 ["log2"] => a.log2(),
        Log10 ["log10"] => a.log10(),
        Sin ["sin"] => a.sin(),
        Cos ["cos"] => a.cos(),
        // For `sinpi` and `cospi`, whose operand here is already multiplied by π.
        ExactSin [] => if is_multiple_of_pi(a, 0.0) { 0.0 } else { a.sin() },
        ExactCos [] => if is_multiple_of_pi(a, 0.5) { 0.0 } else { a.cos() },
        Tan ["tan"] => a.tan(),
        Asin ["asin", "arcsin"] => a.asin(),
        Acos ["acos", "arccos"] => a.acos(),
        Atan ["atan", "arctan"] => a.atan(),
        Sinh ["sinh"] => a.sinh(),
        Cosh ["cosh"] => a.cosh(),
        Tanh ["tanh"] => a.tanh(),
        Sech ["sech"] => 1.0 / a.cosh(),
        Asinh ["asinh", "arcsinh"] => a.asinh(),
        Acosh ["acosh", "arccosh"] => a.acosh(),
        Atanh ["atanh", "arctanh"] => a.atanh(),
        Erf ["erf"] => libm::erf(a),
        Erfc ["erfc"] => libm::erfc(a),
    }
}

operations! {
    /// A function of two numbers.
    /// Only `When` hides a NaN: it is `b` where `a` holds, and else zero.
    Binary (a, b) {
        Add [] => a + b,
        Sub [] => a - b,
        Mul [] => a * b,
        Div [] => a / b,
        Pow ["pow", "power"] => a.powf(b),
        Mod ["mod"] => floored_remainder(a, b),
        Min ["min", "minimum"] => unless_nan(a, b, a.min(b)),
        Max ["max", "maximum"] => unless_nan(a, b, a.max(b)),
        Atan2 ["atan2", "arctan2"] => a.atan2(b),
        Hypot ["hypot"] => a.hypot(b),
        Less [] => unless_nan(a, b, f64::from(a < b)),
        LessOrEqual [] => unless_nan(a, b, f64::from(a <= b)),
        Equal [] => unless_nan(a, b, f64::from(a == b)),
        Unequal [] => unless_nan(a, b, f64::from(a != b)),
        And [] => unless_nan(a, b, f64::from(a != 0.0 && b != 0.0)),
        Or [] => unless_nan(a, b, f64::from(a != 0.0 || b != 0.0)),
        When [] => if a == 0.0 { 0.0 } else { unless_nan(a, b, b) },
    }
}

#[inline(always)]
fn unless_nan(a: f64, b: f64, value: f64) -> f64 {
    if a.is_nan() || b.is_nan() {
        f64::NAN
    } else {
        value
    }
}

/// Whether `angle` is the rounded product of π and a whole number plus `offset`.
#[inline(always)]
pub(super) fn is_multiple_of_pi(angle: f64, offset: f64) -> bool {
    let multiple = (angle * FRAC_1_PI - offset).round_ties_even() + offset;
    multiple * PI - angle == 0.0
}

/// The remainder with the sign of the divisor, as in Python and MATLAB.
fn floored_remainder(a: f64, b: f64) -> f64 {
    let remainder = a % b;
    if remainder != 0.0 && (remainder < 0.0) != (b < 0.0) {
        remainder + b
    } else {
        remainder
    }
}

impl Unary {
    /// Whether the function is constant between jumps.
    pub fn is_stepwise(self) -> bool {
        use Unary::{Ceil, Floor, Heaviside, Round, RoundEven, Sign};
        matches!(self, Sign | Heaviside | Floor | Ceil | Round | RoundEven)
    }

    /// Whether the function is a sine or a cosine.
    pub fn is_wave(self) -> bool {
        matches!(
            self,
            Self::Sin | Self::Cos | Self::ExactSin | Self::ExactCos
        )
    }

    /// Why a finite `a` gave no finite value, unless the value is merely too large.
    pub fn undefined(self, a: f64) -> Option<String> {
        if matches!(self, Self::Exp | Self::Sinh | Self::Cosh) {
            return None;
        }
        let name = Self::NAMES.iter().find(|(_, op)| *op == self)?.0;
        let value = if self.apply(a).is_nan() {
            "not a number (NaN)"
        } else {
            "infinite"
        };
        Some(format!("{name}({}) is {value}", short(a)))
    }
}

impl Binary {
    /// Whether the value can jump as an operand passes through a single point.
    pub fn can_jump(self) -> bool {
        use Binary::{And, Atan2, Equal, Less, LessOrEqual, Mod, Or, Unequal};
        matches!(
            self,
            Less | LessOrEqual | Equal | Unequal | And | Or | Mod | Atan2
        )
    }

    /// Why finite `a` and `b` gave no finite value, unless the value is merely too large.
    pub fn undefined(self, a: f64, b: f64) -> Option<String> {
        match self {
            Self::Div | Self::Mod if b == 0.0 => Some("division by zero".into()),
            Self::Pow if a == 0.0 => Some("division by zero (0 to a negative power)".into()),
            Self::Pow if a < 0.0 && b.fract() != 0.0 => {
                Some(format!("({})^{} is not a number (NaN)", short(a), short(b)))
            }
            _ => None,
        }
    }
}
