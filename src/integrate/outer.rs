//! The outer integrators, which make the jumps.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Outer {
    Euler,
    /// Adams-Bashforth of order 2. Its first jump is Euler's.
    Ab2,
    /// Heun's method.
    Rk2,
    /// The classical Runge-Kutta method.
    Rk4,
}

/// One slope of a jump. Its trial state is reached along the slope before it.
#[derive(Clone, Copy, Debug)]
pub struct Slope {
    /// The fraction of the jump at which it is taken.
    pub fraction: f64,
    pub weight: f64,
}

impl Outer {
    pub const ALL: [(&str, Self); 4] = [
        ("euler", Self::Euler),
        ("ab2", Self::Ab2),
        ("rk2", Self::Rk2),
        ("rk4", Self::Rk4),
    ];

    pub fn label(self) -> &'static str {
        match self {
            Self::Euler => "Euler",
            Self::Ab2 => "AB2",
            Self::Rk2 => "RK2",
            Self::Rk4 => "RK4",
        }
    }

    pub fn stages(self) -> &'static [Slope] {
        match self {
            Self::Euler | Self::Ab2 => &[Slope {
                fraction: 0.0,
                weight: 1.0,
            }],
            Self::Rk2 => &[
                Slope {
                    fraction: 0.0,
                    weight: 0.5,
                },
                Slope {
                    fraction: 1.0,
                    weight: 0.5,
                },
            ],
            Self::Rk4 => &[
                Slope {
                    fraction: 0.0,
                    weight: 1.0 / 6.0,
                },
                Slope {
                    fraction: 0.5,
                    weight: 1.0 / 3.0,
                },
                Slope {
                    fraction: 0.5,
                    weight: 1.0 / 3.0,
                },
                Slope {
                    fraction: 1.0,
                    weight: 1.0 / 6.0,
                },
            ],
        }
    }

    /// Its order of accuracy.
    pub fn order(self) -> i32 {
        match self {
            Self::Euler => 1,
            Self::Ab2 | Self::Rk2 => 2,
            Self::Rk4 => 4,
        }
    }

    /// Whether a jump depends on the one before it, and not on the state alone.
    pub fn has_memory(self) -> bool {
        self == Self::Ab2
    }
}
